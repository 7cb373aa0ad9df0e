"""`safe-sage calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from safe_sage.cli import bag_options, options
from safe_sage_core.errors import DataError

if TYPE_CHECKING:
    from safe_sage_core.config.robot import RobotConfig

_FILE = "rig.yaml"


def command(
    bag: bag_options.BagPath,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="The profile that you launch with. It may be the file to write. By default, "
            "go2_stock or g1_stock if the bag has that robot's odometry, and otherwise generic.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE|DIR", help="The file to write, or a folder for it.")
    ] = Path(_FILE),
    scan: bag_options.Scan = None,
    odom: bag_options.Odom = None,
    cmd: bag_options.Cmd = None,
) -> None:
    """Measure the lidars' mounts and the base's response from a recording, and write rig.yaml.

    It only reads the bag. Exits with 1 if the main lidar's rotation could not be measured.
    """
    from safe_sage.calibration import calibrate
    from safe_sage.recording.outputs import printable, protect, write_keeping
    from safe_sage.replay.reading.bag import locate
    from safe_sage_bringup.profiles import profile_path
    from safe_sage_core.config import read_parameters

    bag, say = locate(bag), bag_options.say
    profile = profile or _profile_for(bag)
    config, choices = bag_options.BagFlags(scan, odom, cmd).configure(profile, assignments)
    source = profile_path(profile)
    stated = read_parameters(source)
    path = out.expanduser()
    path = path if path.suffix.lower() in (".yaml", ".yml") else path / _FILE
    protect([bag, bag / "metadata.yaml"], [path])
    say(f"profile: {profile}, {_size(config.robot)}")
    result = calibrate(bag, config, choices, say=say)
    for line in ["", *result.lines()]:
        say(line)
    if not result.estimates:
        raise DataError("the recording shows nothing that can be measured, so no file is written")
    title = printable(f"Measured by safe-sage calibrate from {bag.name}, on the profile {profile}.")
    if kept := write_keeping(path, result.as_yaml(title, stated)):
        say(f"Kept the earlier file as {kept}")
        if not source.samefile(path):
            say(f"Its values are not in the new file. To keep them, repeat with --profile {kept}")
    say(f"Wrote {path}")
    raise typer.Exit(0 if result.mounted else 1)


def _size(robot: "RobotConfig") -> str:
    if robot.is_round:
        return f"a round robot {robot.diameter:g} m across"
    length, width, _ = robot.bounds
    return f"a robot {'of' if robot.is_rectangle else 'within'} {length:g} × {width:g} m"


def _profile_for(path: Path) -> str:
    from safe_sage.replay.reading.bag import Bag
    from safe_sage_bringup.profiles import load_profile

    with Bag(path) as bag:
        stock = ("go2_stock", "g1_stock")
        return next((p for p in stock if load_profile(p).odometry.topic in bag.topics), "generic")
