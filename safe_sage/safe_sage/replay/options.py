"""What a replay may be told, beyond the profile."""

from dataclasses import dataclass

from safe_sage_core.types import Command


@dataclass(frozen=True)
class ReplayOptions:
    """With the defaults, everything is found in the bag.

    `pinned` are the dotted keys of the profile that the user chose: replay never changes them.
    `commands` is the operator's topic; `drive` is a constant command in its place. `vision`
    None runs the model if the bag has images and the model loads; `vision_rate` is the most
    frames a second that it is given. `rate` is how many commands are filtered a second: the
    robot's 100 would cost four times as much, and show nothing more in open loop.
    """

    pinned: frozenset[str] = frozenset()
    commands: str | None = None
    drive: Command | None = None
    vision: bool | None = None
    vision_rate: float = 5.0
    rate: float = 25.0
