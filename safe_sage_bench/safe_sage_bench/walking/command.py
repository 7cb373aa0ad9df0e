"""`safe-sage bench walking`."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Jobs, Policies


def command(
    suite: Annotated[
        list[str] | None,
        typer.Option(help="Suites, cases, or runs such as pole/3. By default, all."),
    ] = None,
    policy: Policies = None,
    mount: Annotated[
        list[str] | None, typer.Option(help="profile or upright. By default, both.")
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Runs of each case.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="The first seed.")] = 0,
    assignments: options.Assignments = None,
    scenario_set: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Change each scenario, as in lidar.optional=true."),
    ] = None,
    robots: options.Robots = None,
    jobs: Jobs = 1,
    out: options.Out = None,
    profile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|FILE",
            help="Such as go2_stock, or a rig.yaml, each with its own mount and its robot's "
            "policies. By default, go2 and g1.",
        ),
    ] = None,
) -> None:
    """The layer on a Go2 and a G1 that walk in MuJoCo. Exits with status 1 if a target is missed.

    No run may have a contact or a fall. The suites, their cases and their further targets are:

    empty: floor (every direction) and hallway (2 m wide). 99% of commands pass unchanged, and there
    is no false track.

    walls: wall_forward, wall_backward, wall_sideways, wall_grazing and wall_spinning, at top speed.
    The robot comes within 0.4 m of the wall.

    obstacles: a 3 cm pole, a 0.15 m high box, a 0.8 m door and a table. 95% arrive, and a Go2 goes
    under the table.

    slopes: ramp_5_up, ramp_5_down, ramp_10_up, ramp_10_down and a 4 cm sill. The trip is at most
    10% slower than without the layer.

    edges: stairs_head_on, stairs_oblique and stairs_backward, and the same three for a 0.3 m ledge.
    No foot crosses the edge.

    people: walker_head_on and walker_crossing. All arrive.

    A run is listed but not judged if the edge that it crossed was never in view, or if the robot
    fails on that slope without the layer too. A run that is named, as in --suite pole/3, gets a
    report of its own.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.options import words
    from safe_sage_bench.runner import collect, run_all
    from safe_sage_core.config import parse_assignments
    from safe_sage_core.errors import ConfigError
    from safe_sage_sim.physics.robots import need_mujoco

    need_mujoco()
    from safe_sage_bench.walking import benchmark, cases, report

    overrides, changes = parse_assignments(assignments or ()), parse_assignments(scenario_set or ())
    out = out or new_folder("walking")
    runs: dict[tuple[str, int], Path | None] = {}
    for name in words(suite) or cases.SUITES:
        group, named, number = name.partition("/")
        if named and not number.isdecimal():
            raise ConfigError(f"a run is named like pole/3, not {name!r}")
        chosen = [int(number)] if named else range(seed, seed + seeds)
        runs |= dict.fromkeys(product(cases.select([group]), chosen), out if named else None)
    rigs = _rigs(profile or [], words(policy), words(mount))
    work = [
        benchmark.Job(case, gait, place, each, overrides, changes, robots, reports, name)
        for (case, each), reports in runs.items()
        for name, gait, place in rigs
    ]
    for job in work[: len(rigs)]:
        benchmark.prepare(job)  # a wrong name or a missing file fails before any run
    settings: dict[str, object] = {"overrides": overrides, "scenario": changes}
    results = collect(run_all(benchmark.score, work, jobs), report.report, out, [], settings)
    if report.misses(results):
        raise typer.Exit(1)


def _rigs(
    profiles: Sequence[str], policies: Sequence[str], mounts: Sequence[str]
) -> list[tuple[str, str, str]]:
    """Each profile, policy and mount to run. An empty profile is that of the policy's robot."""
    from safe_sage_bringup.profiles import load_profile
    from safe_sage_sim.physics.robots import MOUNTS, POLICIES, kind_of, look_up

    if not profiles:
        return list(product([""], policies or POLICIES, mounts or MOUNTS))
    rigs: list[tuple[str, str, str]] = []
    for name in (name.strip() for given in profiles for name in given.split(",")):
        kind = kind_of(load_profile(name))
        gaits = [each for each in policies or POLICIES if look_up(each)[0] is kind]
        # With none of its own robot, the policies that were named fail with the reason.
        rigs += product([name], gaits or policies, mounts or MOUNTS[:1])
    return rigs
