"""`safe-sage bench behaviour`."""

from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Data, Jobs, Plot, Seed, Suites


def command(
    suite: Suites = None,
    controller: Annotated[
        list[str] | None,
        typer.Option(
            help="Profiles, none, orca, or nav2_model: our model of the collision monitor's rule. "
            "By default go2,paper,baseline,generic and those three."
        ),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes in each suite.")] = 20,
    seed: Seed = 0,
    assignments: options.Assignments = None,
    jobs: Jobs = 1,
    data: Data = None,
    out: options.Out = None,
    plot: Plot = False,
) -> None:
    """Contacts, clearance, passing side and trip time, in closed loop from sensor data alone.

    Suites: head_on, crossing, overtaking, eth, zara01, reacting, dense, barn, maps, standing,
    doorway, detour, empty_hallway, beside_wall.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.behaviour import benchmark, suites
    from safe_sage_bench.behaviour.report import report
    from safe_sage_bench.options import usable, words
    from safe_sage_bench.runner import collect, run_all
    from safe_sage_core.config import parse_assignments

    overrides, out = parse_assignments(assignments or ()), out or new_folder("behaviour")
    controllers = words(controller) or ["go2", "paper", "baseline", "generic", *benchmark.PEERS]
    work = []
    for name in words(suite) or usable(suites.SUITES, suites.NEED_DATA, data):
        named = "/" in name
        chosen = (
            [suites.episode(name, seed, data)]
            if named
            else suites.episodes(name, episodes, seed, data)
        )
        for each in controllers:
            benchmark.configure(chosen[0], each, overrides)  # a wrong name fails before any run
            work += [
                benchmark.Job(e, each, overrides, out if plot else None, named) for e in chosen
            ]
    results = run_all(benchmark.score, work, jobs)
    collect(results, report, out, controllers, {"seed": seed, "overrides": overrides})
