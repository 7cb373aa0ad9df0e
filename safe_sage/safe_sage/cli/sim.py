"""`safe-sage sim`."""

from typing import TYPE_CHECKING, Annotated

import typer

from safe_sage.cli import options

if TYPE_CHECKING:
    from safe_sage_sim.outcome import Outcome


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            help="hallway, gap, enclosure, offset, open_area, cafeteria, or your own YAML file."
        ),
    ] = "hallway",
    profile: options.Profile = "go2",
    assignments: options.Assignments = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the sensors' noise.")] = 0,
    out: options.Out = None,
    mcap: options.Mcap = False,
    gif: options.Gif = False,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND[,KEY=VALUE...]",
            help="A sensor fault, such as frozen_odometry,start=2,duration=1. May be repeated.",
        ),
    ] = None,
    physics: Annotated[
        bool, typer.Option("--physics", help="The robot walks in MuJoCo. Needs the physics extra.")
    ] = False,
    policy: Annotated[
        str, typer.Option(help="Walking policy: go2_cts, go2_himloco, g1_rl_gym or g1_robomimic.")
    ] = "",
    robots: options.Robots = None,
    mount: Annotated[
        str,
        typer.Option(
            help="Where the main lidar is: profile (as in the profile) or upright (on the head)."
        ),
    ] = "profile",
    points_only: options.PointsOnly = False,
) -> None:
    """Run a scenario in closed loop, and write a report."""
    from safe_sage.simulation import simulate
    from safe_sage_core.errors import ConfigError
    from safe_sage_sim.physics.robots import load_robot, mounted
    from safe_sage_sim.scenario import load_scenario
    from safe_sage_sim.sensors.faults import Fault

    if not physics and (policy or robots or points_only):
        raise ConfigError("--policy, --robots and --points-only need --physics")
    config = mounted(options.configure(profile, assignments), mount)
    loaded = load_scenario(scenario)
    if points_only:
        loaded = loaded.changed({"physics.points_only": True})
    robot = load_robot(config, policy, robots) if physics else None
    faults = [Fault.parse(text) for text in fault or ()]
    inputs = [scenario, profile, *loaded.files]
    with options.recording(loaded.name, out, inputs=inputs, mcap=mcap, gif=gif) as recorder:
        outcome = simulate(loaded, config, seed, recorder, faults, robot)
        injected = {"faults": list(map(str, faults))} if faults else {}
        walked = {"policy": robot.policy} if robot else {}
        recorder.finish(outcome.summary() | {"seed": seed} | injected | walked)
        typer.echo(_verdict(outcome))


def _verdict(outcome: "Outcome") -> str:
    ending = {True: "Arrived", False: "Had not arrived", None: "Ended"}[outcome.arrived]
    ending = ending if outcome.fell_at is None else "Fell"
    contacts = f"Contacts: {len(outcome.contacts)}." if outcome.contacts else "No contact."
    lines = [f"{ending} after {outcome.duration:.1f} s. {contacts}"]
    for met in sorted(sorted(outcome.encounters, key=lambda m: m.gap)[:5], key=lambda m: m.t):
        verb = "went" if met.kind == "crossing" else "kept"
        lines.append(f"At {met.t:.1f} s, {met.kind}: {verb} {met.side}, {met.gap:.2f} m clear.")
    return "\n".join(lines)
