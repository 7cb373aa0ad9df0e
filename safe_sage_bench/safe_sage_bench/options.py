"""The flags that several benchmarks share."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Annotated

import typer

Suites = Annotated[
    list[str] | None,
    typer.Option("--suite", help="Suites, or episodes such as crossing/7. By default, all."),
]
Seed = Annotated[int, typer.Option(min=0, help="Another seed draws other episodes.")]
Jobs = Annotated[int, typer.Option(min=1, help="Processes to run at once.")]
Data = Annotated[
    Path | None,
    typer.Option(
        envvar="SAFE_SAGE_DATA",
        exists=True,
        file_okay=False,
        help="Folder with pedestrians/, barn/ and maps/.",
    ),
]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy", help="go2_cts, go2_himloco, g1_rl_gym, g1_robomimic. By default, all."
    ),
]
Plot = Annotated[bool, typer.Option("--plot", help="Draw each episode that fails or is named.")]


def without_limbs(assignments: Iterable[str] | None) -> list[str]:
    """`--set` values for the simulated box, which has no limbs unless they say otherwise."""
    given = list(assignments or ())
    return given if any("robot.swing" in each for each in given) else ["robot.swing=0", *given]


def words(flags: Iterable[str] | None) -> list[str]:
    """The values of a flag that may be repeated, or hold several separated by commas."""
    found = (word.strip() for flag in flags or () for word in flag.split(","))
    return list(dict.fromkeys(word for word in found if word))


def usable(suites: Iterable[str], need_data: Collection[str], data: Path | None) -> list[str]:
    """The suites to run when none is named. Says which are left out because they need data."""
    left_out = [] if data else [suite for suite in suites if suite in need_data]
    if left_out:
        typer.echo(f"Left out, because they need --data: {', '.join(left_out)}", err=True)
    return [suite for suite in suites if suite not in left_out]
