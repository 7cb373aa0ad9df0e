"""`safe-sage scenario`."""

import math
import shlex
from typing import Annotated

import typer

from safe_sage.cli import bag_options, options


def command(
    bag: bag_options.BagPath,
    profile: options.Profile = "generic",
    assignments: options.Assignments = None,
    out: options.Out = None,
    start: Annotated[float, typer.Option(metavar="S", min=0, help="Begin this far in.")] = 0.0,
    end: Annotated[float | None, typer.Option(metavar="S", min=0, help="End this far in.")] = None,
    route: Annotated[
        bool, typer.Option("--route", help="Follow the driven path instead of the commands.")
    ] = False,
    scan: bag_options.Scan = None,
    odom: bag_options.Odom = None,
    cmd: bag_options.Cmd = None,
    drive: bag_options.Drive = None,
    image: bag_options.Image = None,
    vision: bag_options.Vision = None,
    vision_rate: bag_options.VisionRate = 5.0,
) -> None:
    """Turn a recording into a scenario, to try other values on it in closed loop."""
    from safe_sage.recording import outputs
    from safe_sage.replay.scenario import FILES, scenario_from_bag, write_scenario

    config, choices = bag_options.configure(
        profile,
        assignments,
        scan=scan,
        odom=odom,
        cmd=cmd,
        image=image,
        drive=drive,
        vision=vision,
        vision_rate=vision_rate,
    )
    folder = (out or outputs.new_folder(f"{bag_options.title(bag)}-scenario")).expanduser()
    outputs.protect([bag, profile], [folder / name for name in FILES])
    with bag_options.progress_bar() as progress:
        scenario = scenario_from_bag(
            bag,
            config,
            choices,
            start=start,
            end=math.inf if end is None else end,
            route=route,
            say=bag_options.say,
            progress=progress,
        )
    file = write_scenario(scenario, folder)
    bag_options.say(
        f"Wrote {file}: {scenario.duration:.1f} s, {len(scenario.cells.at)} occupied cells, "
        f"{len(scenario.people)} tracks of people"
    )
    bag_options.say("Run it: " + shlex.join(["safe-sage", "sim", str(file), "--profile", profile]))
