"""`safe-sage bench reckless`."""

from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage.cli.bench_behaviour import Data, Jobs, Plot, Seed, Suites


def command(
    suite: Suites = None,
    profile: options.Profile = "go2",
    episodes: Annotated[int, typer.Option(min=1, help="Episodes in all.")] = 5000,
    seed: Seed = 0,
    assignments: options.Assignments = None,
    jobs: Jobs = 1,
    data: Data = None,
    out: options.Out = None,
    plot: Plot = False,
) -> None:
    """Operators who try to crash. Exits with status 1 if one succeeds.

    Suites: wall, corner, pole, backward, sideways, spin, clutter, maps, leave, alongside.
    """
    from safe_sage.bench import reckless, traps
    from safe_sage.bench.behaviour import run_all
    from safe_sage.bench.behaviour_files import collect, usable, words
    from safe_sage.recording.outputs import new_folder

    config, out = options.configure(profile, assignments), out or new_folder("reckless")
    chosen = words(suite) or usable(traps.KINDS, traps.NEED_DATA, data)
    named, kinds = [name for name in chosen if "/" in name], [k for k in chosen if "/" not in k]
    drawn = [f"{kinds[i % len(kinds)]}/{i // len(kinds)}" for i in range(episodes if kinds else 0)]
    for name in named + drawn[: len(kinds)]:
        reckless.episode(name, config.robot, seed, data)  # a wrong name fails before any run
    work = [
        reckless.Job(name, profile, config, seed, data, out if plot else None, name in named)
        for name in named + drawn
    ]
    settings = {"seed": seed, "overrides": assignments or []}
    results = collect(
        run_all(reckless.score, work, jobs), reckless.report, out, [profile], settings
    )
    if any(result["faults"] for result in results):
        raise typer.Exit(1)
