"""The options of the commands that read a bag, and their progress bar."""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from safe_sage_core.errors import ConfigError

if TYPE_CHECKING:
    from safe_sage.replay import ReplayOptions
    from safe_sage_core.config import Config

BagPath = Annotated[
    Path, typer.Argument(metavar="BAG", help="A rosbag2 folder, or a .db3, .mcap or .bag file.")
]


def _flag(names: str, meaning: str, **settings: Any) -> object:
    return typer.Option(*names.split(), help=meaning, **settings)


def _topic(names: str, meaning: str) -> object:
    return _flag(names, f"{meaning} By default, found in the bag.", metavar="TOPIC")


Scan = Annotated[str | None, _topic("--scan --cloud", "The main laser or lidar.")]
Odom = Annotated[str | None, _topic("--odom", "The odometry.")]
Cmd = Annotated[str | None, _topic("--cmd", "The operator's commands.")]


@dataclass(frozen=True)
class BagFlags:
    """How to read a bag. Each field is an option of the commands that are `with_bag_flags`."""

    scan: Scan = None
    odom: Odom = None
    cmd: Cmd = None
    drive: Annotated[
        str | None,
        _flag("--drive", "One constant command, instead of the bag's.", metavar="VX,VY,WZ"),
    ] = None
    image: Annotated[str | None, _topic("--image", "The colour camera.")] = None
    vision: Annotated[
        bool | None,
        _flag(
            "--vision/--no-vision",
            "Run the segmentation model. By default, if the bag has images and the model loads.",
        ),
    ] = None
    vision_rate: Annotated[
        float,
        _flag("--vision-rate", "Most images to segment in each second.", metavar="HZ", min=0.1),
    ] = 5.0

    def configure(
        self, profile: str, assignments: Iterable[str] | None
    ) -> tuple["Config", "ReplayOptions"]:
        """The configuration and options that these flags, `--profile` and `--set` ask for."""
        from safe_sage.replay import ReplayOptions
        from safe_sage_bringup.profiles import load_profile
        from safe_sage_core.config import parse_assignments
        from safe_sage_core.yaml_file import flatten

        values = flatten(parse_assignments(assignments or ()))
        config = load_profile(profile, values)
        flags = {
            f"sources.{config.first_source}.topic": self.scan,
            "odometry.topic": self.odom,
            "camera.image_topic": self.image,
        }
        topics = {key: topic for key, topic in flags.items() if topic is not None}
        drive = None if self.drive is None else _command(self.drive)
        pinned = frozenset(values | topics)
        options = ReplayOptions(pinned, self.cmd, drive, self.vision, self.vision_rate)
        return config.changed(topics), options

    def refuse(self) -> None:
        """For a command that was given no bag: raise rather than ignore a flag."""
        for name, value in vars(self).items():
            if value != getattr(BagFlags, name):
                raise ConfigError(f"--{name.replace('_', '-')} is for a bag, not a scenario")


def with_bag_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a command's parameter `flags` as one option for each field of `BagFlags`."""
    shared = inspect.signature(BagFlags).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "flags"]

    @wraps(command)
    def expanded(**given: Any) -> None:
        flags = BagFlags(**{name: given.pop(name) for name in shared})
        command(flags=flags, **given)

    expanded.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return expanded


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
