"""Soft constraints. Each asks for c ≥ 0, and costs (w·min(c, 0))²."""

from typing import NamedTuple

import numpy as np

from safe_sage_core.types import Array, Command
from safe_sage_filters.mpc.compiled import subroutine

FIRM = 50.0
"""Weight of what must hold. A full-speed push gives way to it within about 5 mm."""

RECOVERY = 0.2
"""How fast a robot that is already too near to a still thing is asked to get clear (m/s)."""

STOPPING_HORIZON, STOPPING_WEIGHT = 1.8, 20.0
"""For how long (s), and how firmly, a plan keeps the room that the guard needs to stop."""

NEAR = 0.2
"""A constraint with more to spare than this is left out of the QP."""

_TINY = 1e-3

ZERO: Command = (0.0, 0.0, 0.0)

CONSTRAINT = np.dtype(
    (
        np.record,
        [
            ("step", int),  # k
            ("value", float),  # c
            ("weight", float),  # w
            ("by_pose", float, 3),  # ∂c/∂(pose k)
            ("by_next_pose", float, 3),  # ∂c/∂(pose k + 1)
            ("by_control", float, 3),  # ∂c/∂(control k)
            ("group", int),  # by which `saturate` finds it; 0 if it is firm
        ],
    )
)


class Constraints(NamedTuple):
    """The first `used[0]` `rows` hold a `CONSTRAINT` each. Without rows, none is recorded."""

    rows: Array
    used: Array


@subroutine
def impose(
    out: Constraints,
    step: int,
    value: float,
    weight: float,
    gradient: tuple[Command, Command, Command],
    group: int = 0,
) -> float:
    """Return a constraint's cost, and record it if it is `NEAR` to breaking and there is room.

    `gradient` is by the step's first pose, its last pose and its control.
    """
    if out.used[0] < len(out.rows) and not value > NEAR:
        row = out.rows[out.used[0]]
        row.step, row.value, row.weight, row.group = step, value, weight, group
        for i in range(3):
            row.by_pose[i], row.by_next_pose[i] = gradient[0][i], gradient[1][i]
            row.by_control[i] = gradient[2][i]
        out.used[0] += 1
    return (weight * value) ** 2 if value < 0.0 else 0.0


@subroutine
def saturate(cost: float, most: float, group: int, out: Constraints) -> float:
    """most·cost/(most + cost), for the `cost` of a `group` of rows. Their weights follow.

    So a berth is stiff where there is room for it, and never bars the way where there is none.
    """
    share = (most + _TINY) / (most + _TINY + cost)
    for row in out.rows[: out.used[0]]:
        if row.group == group:
            row.weight *= share
    return share * cost
