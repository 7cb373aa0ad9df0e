"""A car-like base's least turning radius R, held firmly in each step: |vx|/R − |wz| ≥ 0."""

import math

from safe_sage_core.types import Array
from safe_sage_filters.mpc.compiled import subroutine
from safe_sage_filters.mpc.constraints.soft import FIRM, ZERO, Constraints, impose
from safe_sage_filters.mpc.model import Horizon

_ROUNDING = 1e-9  # rad/s, so that a command at full lock costs nothing


@subroutine
def turning_cost(radius: float, horizon: Horizon, controls: Array, out: Constraints) -> float:
    """The cost of turning too tightly. A `radius` of 0 is no limit."""
    cost = 0.0
    for k in range(len(controls) if radius else 0):
        by_speed = math.copysign(1 / radius, controls[k, 0])
        by_turn = -math.copysign(1.0, controls[k, 2])
        spare = by_speed * controls[k, 0] + by_turn * controls[k, 2] + _ROUNDING
        gradient = ZERO, ZERO, (by_speed, 0.0, by_turn)
        cost += impose(out, k, spare, FIRM * math.sqrt(horizon.dt[k]), gradient)
    return cost
