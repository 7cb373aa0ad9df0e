"""The options of the commands that read a bag, and their progress bar."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from safe_sage_core.errors import ConfigError

if TYPE_CHECKING:
    from safe_sage.replay import ReplayOptions
    from safe_sage_core.config import Config


def _topic(*names: str, meaning: str) -> object:
    return typer.Option(*names, metavar="TOPIC", help=f"{meaning} By default, found in the bag.")


BagPath = Annotated[
    Path, typer.Argument(metavar="BAG", help="A rosbag2 folder, or a .db3, .mcap or .bag file.")
]
Scan = Annotated[str | None, _topic("--scan", "--cloud", meaning="The main laser or lidar.")]
Odom = Annotated[str | None, _topic("--odom", meaning="The odometry.")]
Cmd = Annotated[str | None, _topic("--cmd", meaning="The operator's commands.")]
Image = Annotated[str | None, _topic("--image", meaning="The colour camera.")]
Drive = Annotated[
    str | None,
    typer.Option("--drive", metavar="VX,VY,WZ", help="One constant command, instead of the bag's."),
]
Vision = Annotated[
    bool | None,
    typer.Option(
        "--vision/--no-vision",
        help="Run the segmentation model. By default, if the bag has images and the model loads.",
    ),
]
VisionRate = Annotated[
    float,
    typer.Option("--vision-rate", metavar="HZ", min=0.1, help="Most frames a second to segment."),
]


def configure(
    profile: str,
    assignments: Iterable[str] | None,
    *,
    scan: str | None,
    odom: str | None,
    cmd: str | None,
    image: str | None,
    drive: str | None,
    vision: bool | None,
    vision_rate: float,
) -> tuple["Config", "ReplayOptions"]:
    """The configuration and options that the flags ask for."""
    from safe_sage.replay import ReplayOptions
    from safe_sage_bringup.profiles import load_profile
    from safe_sage_core.config import parse_assignments
    from safe_sage_core.yaml_file import flatten

    values = flatten(parse_assignments(assignments or ()))
    config = load_profile(profile, values)
    flags = {
        f"sources.{config.first_source}.topic": scan,
        "odometry.topic": odom,
        "camera.image_topic": image,
    }
    topics = {key: topic for key, topic in flags.items() if topic is not None}
    command = None if drive is None else _command(drive)
    options = ReplayOptions(frozenset(values | topics), cmd, command, vision, vision_rate)
    return config.changed(topics), options


def title(bag: Path) -> str:
    """A bag's name."""
    path = bag.expanduser().resolve()
    return (path.parent if path.name == "metadata.yaml" else path).stem


def say(note: str) -> None:
    """Print a line that may hold names from a bag."""
    from safe_sage.recording.outputs import printable

    typer.echo(printable(note))


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float], None]]:
    """A function of the seconds played and in all, which shows a bar on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Replaying")

    def show(played: float, duration: float) -> None:
        # Started late and stopped early, so that the notes before and after it stay whole.
        if played >= duration:
            bar.stop()
        elif not bar.live.is_started:
            bar.start()
        bar.update(task, completed=played, total=duration)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def _command(text: str) -> tuple[float, float, float]:
    try:
        vx, vy, wz = (float(word) for word in text.split(","))
    except ValueError:
        vx = vy = wz = math.nan
    if not math.isfinite(vx + vy + wz):
        raise ConfigError(f"--drive takes three numbers, as in 0.5,0,0, not {text!r}")
    return vx, vy, wz
