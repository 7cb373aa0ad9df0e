"""`safe-sage bench behaviour`."""

from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import options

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
Plot = Annotated[bool, typer.Option("--plot", help="Draw each episode that fails or is named.")]


def command(
    suite: Suites = None,
    controller: Annotated[
        list[str] | None,
        typer.Option(help="Profiles, none or orca. By default go2,paper,baseline,none,orca."),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes in each suite.")] = 20,
    seed: Seed = 0,
    assignments: options.Assignments = None,
    jobs: Jobs = 1,
    data: Data = None,
    out: options.Out = None,
    plot: Plot = False,
) -> None:
    """Contacts, room, manners and trip time, in closed loop from sensor data alone.

    Suites: head_on, crossing, overtaking, eth, zara01, reacting, barn, maps, standing,
    doorway, empty_hallway, beside_wall.
    """
    from safe_sage.bench import behaviour, suites
    from safe_sage.bench.behaviour_files import collect, usable, words
    from safe_sage.bench.behaviour_table import report
    from safe_sage.recording.outputs import new_folder
    from safe_sage_core.config import parse_assignments

    overrides, out = parse_assignments(assignments or ()), out or new_folder("behaviour")
    controllers = words(controller) or ["go2", "paper", "baseline", *behaviour.PEERS]
    work = []
    for name in words(suite) or usable(suites.SUITES, suites.NEED_DATA, data):
        named = "/" in name
        chosen = (
            [suites.episode(name, seed, data)]
            if named
            else suites.episodes(name, episodes, seed, data)
        )
        for each in controllers:
            behaviour.configure(chosen[0], each, overrides)  # a wrong name fails before any run
            work += [
                behaviour.Job(e, each, overrides, out if plot else None, named) for e in chosen
            ]
    results = behaviour.run_all(behaviour.score, work, jobs)
    collect(results, report, out, controllers, {"seed": seed, "overrides": overrides})
