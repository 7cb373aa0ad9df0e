"""The constraints c ≥ 0 of one trajectory. Each has a slack, and costs (w·min(c, 0))².

A row holds its step k, c, w, and c's gradient by pose k, pose k + 1 and control k. The berth of a
still or slow thing is noted with a negative w, which `yielding` turns into the true one.
"""

from numba import njit

from safe_sage_core.types import Array, Command

STEP, VALUE, WEIGHT, BY_POSE, BY_NEXT_POSE, BY_CONTROL, WIDTH = 0, 1, 2, 3, 6, 9, 12
NONE: Command = (0.0, 0.0, 0.0)

FIRM = 50.0
"""Weight of what must hold. A full-speed push gives way to it within about 5 mm."""

RECOVERY = 0.2
"""How fast a robot that is already too near to a still thing is asked to get clear (m/s)."""

NEAR = 0.2
"""A constraint with more to spare than this is left out of the QP."""


@njit(cache=True)
def note(
    rows: Array,
    count: int,
    step: int,
    value: float,
    weight: float,
    by_pose: Command,
    by_next_pose: Command,
    by_control: Command,
) -> int:
    """Add a row if it matters and `rows` has room; returns the new count."""
    if count == len(rows) or value > NEAR:
        return count
    rows[count, STEP], rows[count, VALUE], rows[count, WEIGHT] = step, value, weight
    for i in range(3):
        rows[count, BY_POSE + i] = by_pose[i]
        rows[count, BY_NEXT_POSE + i] = by_next_pose[i]
        rows[count, BY_CONTROL + i] = by_control[i]
    return count + 1


@njit(cache=True)
def penalty(value: float, weight: float) -> float:
    """The cost of a constraint's slack."""
    return (weight * value) ** 2 if value < 0.0 else 0.0


@njit(cache=True)
def yielding(berths: float, most: float, rows: Array, count: int) -> float:
    """The cost of slow things' `berths`, which levels off at `most`; reweights their rows.

    So a berth is stiff where there is room for it, and never bars the way where there is none.
    """
    share = most / (most + berths) if berths > 0.0 else 1.0
    for index in range(count):
        if rows[index, WEIGHT] < 0.0:
            rows[index, WEIGHT] *= -share
    return share * berths
