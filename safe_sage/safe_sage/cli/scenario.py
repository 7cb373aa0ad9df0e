"""`safe-sage scenario`."""

import math
import shlex
from typing import Annotated

import typer

from safe_sage.cli import bag_options, options
from safe_sage_core.errors import ConfigError


@bag_options.with_bag_flags
def command(
    flags: bag_options.BagFlags,
    bag: bag_options.BagPath,
    profile: options.Profile = "generic",
    assignments: options.Assignments = None,
    out: options.Out = None,
    start: Annotated[
        float, typer.Option(metavar="S", min=0, help="Start at this second of the bag.")
    ] = 0.0,
    end: Annotated[
        float | None, typer.Option(metavar="S", min=0, help="End at this second of the bag.")
    ] = None,
    route: Annotated[
        bool, typer.Option("--route", help="Follow the driven path instead of the commands.")
    ] = False,
) -> None:
    """Turn a recording into a scenario, to try other values on it in closed loop."""
    from safe_sage.recording import outputs
    from safe_sage.replay.reading.bag import locate
    from safe_sage.replay.scenario import FILES, scenario_from_bag, write_scenario

    if end is not None and end <= start:
        raise ConfigError(f"--end must be after --start, which is {start:g} s into the bag")
    config, choices = flags.configure(profile, assignments)
    folder = (out or outputs.new_folder(f"{locate(bag).stem}-scenario")).expanduser()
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
    changes = (word for each in assignments or () for word in ("--set", each))
    bag_options.say(
        f"Run it: safe-sage sim {shlex.join([str(file), '--profile', profile, *changes])}"
    )
