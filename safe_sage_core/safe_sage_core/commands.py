"""Arithmetic on commands (vx, vy, wz), for Python and for compiled code."""

import math

from safe_sage_core.compiling.decorators import subroutine
from safe_sage_core.types import Command


@subroutine
def scaled(command: Command, share: float) -> Command:
    """The same arc at a share of the speed. Adding zero turns −0.0 into 0.0."""
    return share * command[0] + 0.0, share * command[1] + 0.0, share * command[2] + 0.0


@subroutine
def speed_of(command: Command) -> float:
    """The speed of the base's origin (m/s)."""
    return math.hypot(command[0], command[1])


@subroutine
def dot(first: Command, second: Command) -> float:
    """The sum of the products along the three axes."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
