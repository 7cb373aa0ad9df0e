"""`safe-sage bench reckless`."""

import math
from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Data, Jobs, Plot, Seed, Suites, without_limbs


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
    faults: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KINDS", help="Give each episode one sensor fault of these kinds, or of all."
        ),
    ] = None,
    fov: Annotated[
        float | None,
        typer.Option(min=1, max=360, help="Narrow the range sensors' view to this many degrees."),
    ] = None,
) -> None:
    """Operators who try to crash. Exits with status 1 if one succeeds.

    A run fails if the robot touches anything, cannot leave a margin, or gets a command that is not
    finite and within its limits. The robot brakes no harder than configured. It has 50% more lag in
    three episodes of four, and in one of those 50% more delay too. The suites are:

    wall, corner, pole: full speed at a slanted wall, an inner or outer corner, or a 3 cm pole.

    backward, sideways: the same in those directions. A differential drive arcs into a wall.

    spin: a turn on the spot beside a wall.

    clutter, maps: random commands of up to 1.5 times the limits, in a random room or a real
    building.

    leave: start 2 to 8 cm from a wall, a corner or a person, push at it, and then back away.

    alongside: start parallel to a wall and 2 to 4 cm from it, and steer gently away.

    To look at one episode, name it, as in --suite pole/7, and keep the other options. It then gets
    a report of its own.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.options import usable, words
    from safe_sage_bench.reckless import benchmark, injection, traps
    from safe_sage_bench.runner import collect, run_all

    assignments = without_limbs(assignments)
    config, out = options.configure(profile, assignments), out or new_folder("reckless")
    chosen = words(suite) or usable(traps.KINDS, traps.NEED_DATA, data)
    named, kinds = [name for name in chosen if "/" in name], [k for k in chosen if "/" not in k]
    drawn = [f"{kinds[i % len(kinds)]}/{i // len(kinds)}" for i in range(episodes if kinds else 0)]
    for name in named + drawn[: len(kinds)]:
        benchmark.episode(name, config.robot, seed, data)  # a wrong name fails before any run
    sensors = injection.chosen_kinds(words(faults)), None if fov is None else math.radians(fov)
    common = profile, config, seed, data, out if plot else None
    work = [benchmark.Job(name, *common, True, *sensors, out) for name in named]
    work += [benchmark.Job(name, *common, False, *sensors) for name in drawn]
    settings = {"seed": seed, "overrides": assignments or [], "faults": sensors[0], "fov": fov}
    results = collect(
        run_all(benchmark.score, work, jobs), benchmark.report, out, [profile], settings
    )
    for name in named:
        typer.echo(f"Wrote {out / name.replace('/', '-') / 'report.html'}")
    if failed := [result["episode"] for result in results if result["faults"]]:
        if drawn:
            typer.echo(f"To look at one, run this command again with --suite {failed[0]} alone.")
        raise typer.Exit(1)
