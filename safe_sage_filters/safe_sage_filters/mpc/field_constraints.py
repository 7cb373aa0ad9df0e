"""The paper's constraint: the barrier condition, with v in place of ∇h, at each step."""

import math
from typing import NamedTuple

from numba import njit

from safe_sage_core.sampling import Lattice
from safe_sage_core.types import Array
from safe_sage_filters.barrier import Rule, condition
from safe_sage_filters.mpc.motion import Horizon
from safe_sage_filters.mpc.rows import NEAR, NONE, note, penalty

_WEIGHT = 15.0
_NUDGE = 0.02  # m and rad


class Barrier(NamedTuple):
    """The field, the rule, the field's age at the plan's start (s), and the steps it holds for."""

    field: Lattice
    rule: Rule
    age: float
    steps: int


@njit(cache=True)
def field_cost(
    barrier: Barrier, horizon: Horizon, controls: Array, poses: Array, rows: Array, count: int
) -> tuple[float, int]:
    """The cost of breaking the condition, and the new count of `rows`."""
    cost = 0.0
    for k in range(barrier.steps):
        ahead = barrier.age + horizon.ends[k] - horizon.dt[k]
        weight = _WEIGHT * math.sqrt(horizon.weight[k])
        values, g = NONE, NONE
        value = 0.0
        for probe in range(4):
            x = poses[k, 0] + _NUDGE * (probe == 1)
            y = poses[k, 1] + _NUDGE * (probe == 2)
            yaw = poses[k, 2] + _NUDGE * (probe == 3)
            _, gx, gy, gw, b = condition(barrier.field, barrier.rule, x, y, yaw, ahead)
            spare = gx * controls[k, 0] + gy * controls[k, 1] + gw * controls[k, 2] + b
            if probe > 0:
                values = (values[1], values[2], (spare - value) / _NUDGE)
                continue
            value, g = spare, (gx, gy, gw)
            if value > NEAR or not len(rows):
                break
        cost += penalty(value, weight)
        count = note(rows, count, k, value, weight, values, NONE, g)
    return cost, count
