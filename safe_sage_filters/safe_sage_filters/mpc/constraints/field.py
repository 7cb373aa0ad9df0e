"""The barrier of the present field, along the plan. It has two forms.

    continuous:   g·uₖ + b ≥ 0, the analytic filter's condition
    discrete:     h(ζₖ₊₁) ≥ e^(−γΔt) h(ζₖ), as the paper prints it

Both carry h forward by σ ∂h/∂t, and take v in place of its gradient.
"""

import math
from typing import NamedTuple

from safe_sage_core.commands import scaled
from safe_sage_core.sampling import Lattice
from safe_sage_core.types import Array
from safe_sage_filters.barrier import Rule, carried, condition
from safe_sage_filters.mpc.compiled import subroutine
from safe_sage_filters.mpc.constraints.soft import NEAR, ZERO, Constraints, impose
from safe_sage_filters.mpc.model import Horizon

_WEIGHT = 15.0
_DELTA = 0.02  # m and rad, for finite differences


class Barrier(NamedTuple):
    """The field, the condition's constants, and for how many steps the condition is imposed."""

    field: Lattice
    rule: Rule
    steps: int
    discrete: bool


@subroutine
def field_cost(
    barrier: Barrier, horizon: Horizon, age: float, controls: Array, poses: Array, out: Constraints
) -> float:
    """The cost of breaking the condition. The field is `age` seconds old at the first pose."""
    if barrier.discrete:
        return _discrete_cost(barrier, horizon, age, poses, out)
    cost = 0.0
    for k in range(barrier.steps):
        ahead = age + horizon.ends[k] - horizon.dt[k]
        value, g, by_pose = 0.0, ZERO, ZERO
        for moved in range(4):  # the pose itself, then with x, y and yaw moved in turn
            x = poses[k, 0] + _DELTA * (moved == 1)
            y = poses[k, 1] + _DELTA * (moved == 2)
            yaw = poses[k, 2] + _DELTA * (moved == 3)
            _, gx, gy, gw, b = condition(barrier.field, barrier.rule, x, y, yaw, ahead)
            spare = gx * controls[k, 0] + gy * controls[k, 1] + gw * controls[k, 2] + b
            if moved:
                by_pose = (by_pose[1], by_pose[2], (spare - value) / _DELTA)
                continue
            value, g = spare, (gx, gy, gw)
            if value > NEAR or not len(out.rows):
                break
        cost += impose(out, k, value, _WEIGHT * math.sqrt(horizon.weight[k]), (by_pose, ZERO, g))
    return cost


@subroutine
def _discrete_cost(
    barrier: Barrier, horizon: Horizon, age: float, poses: Array, out: Constraints
) -> float:
    """The constraint is divided by Δt, so that both forms weigh the same."""
    cost, field, rule = 0.0, barrier.field, barrier.rule
    h, g = carried(field, rule, poses[0, 0], poses[0, 1], poses[0, 2], age)
    for k in range(barrier.steps):
        dt, (x, y, yaw) = horizon.dt[k], poses[k + 1]
        next_h, next_g = carried(field, rule, x, y, yaw, age + horizon.ends[k])
        decay = math.exp(-rule.gamma * dt)
        if math.isfinite(h + next_h):
            gradient = scaled(g, -decay / dt), scaled(next_g, 1 / dt), ZERO
            weight = _WEIGHT * math.sqrt(horizon.weight[k])
            cost += impose(out, k, (next_h - decay * h) / dt, weight, gradient)
        h, g = next_h, next_g
    return cost
