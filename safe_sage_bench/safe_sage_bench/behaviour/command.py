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

    The operator heads for the goal at 0.8 m/s, turns to face it, and avoids nothing. An episode
    follows from its name and --seed. The command writes table.md, and episodes.json with every run.
    The suites are:

    head_on: one person at 0 to 1.6 m/s, on a collision course in a 3 m hallway.

    crossing: the same in the open, from any side.

    overtaking: one person who walks the same way at 0.3 to 0.5 m/s, in a 4 m hallway.

    eth, zara01: 10 and 9 m across a recorded crowd, with four or more people within 5 m of the
    middle.

    reacting: 10 m through 8 to 16 people who give way.

    dense: 10 m through 32 people in two opposed streams, who do not give way.

    barn: a BARN world. The operator follows its path at 0.6 m/s, with an aim that drifts by 0.25
    rad.

    maps: a 10 m route in the map of a real building, with the same operator.

    standing: a person up to 0.75 m to either side, with pass_side right or left. The run is
    repeated with a post in their place.

    doorway: a 0.7 m doorway, up to 0.3 rad off square and 0.1 m off centre.

    detour: a bench, or a pocket 0.25 to 0.5 m deep, across the way. It is 0.8 to 1.8 m wide.

    empty_hallway: 12 m of a hallway that is 4 m wide.

    beside_wall: a zero command for 5 s.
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
