"""One tick's optimisation: its cost, and that cost's quadratic model.

min  Σ wₖ ‖velocity − the operator's‖²_W + smoothing Σ ‖Δ(uₖ − operator's uₖ)‖²/dt + Σ slack²
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from safe_sage_core.types import Array, Command
from safe_sage_filters.mpc import rows as row
from safe_sage_filters.mpc.field_constraints import Barrier, field_cost
from safe_sage_filters.mpc.motion import Horizon, Start, roll_out
from safe_sage_filters.mpc.point_constraints import Points, point_cost
from safe_sage_filters.mpc.side_constraints import side_cost
from safe_sage_filters.mpc.track_constraints import Discs, track_cost

_NUDGE = 1e-5
_PATIENCE = 0.6  # of the cost of standing still: the most that slow things' berths are worth


class Wish(NamedTuple):
    """The operator's `controls` and their `flow`; the last `correction`; the costs of straying.

    `urge` scales the berths with the commanded speed, so that a slow robot takes the path that a
    quick one would. `standing` is the cost of not moving.
    """

    controls: Array
    flow: Array
    correction: Command
    weights: Command
    smoothing: float
    urge: float
    standing: float


class Problem(NamedTuple):
    """Everything that the cost of a sequence of controls depends on."""

    horizon: Horizon
    start: Start
    wish: Wish
    barrier: Barrier
    points: Points
    discs: Discs
    gates: Array


class Scratch(NamedTuple):
    """Room for one trajectory. With no `rows`, constraints are costed and not recorded."""

    poses: Array
    flow: Array
    errors: Array
    rows: Array


def scratch_of(steps: int, rows: int = 0) -> Scratch:
    """Room for `steps` controls."""
    shapes = (steps + 1, 3), (steps, 2), (6 * steps,), (rows, row.WIDTH)
    return Scratch(*(np.zeros(shape) for shape in shapes))


@njit(cache=True)
def straying(
    horizon: Horizon, start: Start, wish: Wish, controls: Array, scratch: Scratch
) -> float:
    """Roll the controls out, and give the cost's first two sums: that of `scratch.errors`²."""
    flow, errors = scratch.flow, scratch.errors
    roll_out(horizon, start, controls, scratch.poses, flow)
    along, across, turn = (
        math.sqrt(wish.weights[0]),
        math.sqrt(wish.weights[1]),
        math.sqrt(wish.weights[2]),
    )
    last = wish.correction
    for k in range(len(controls)):
        wx, wy = wish.flow[k, 0], wish.flow[k, 1]
        speed = math.sqrt(wx * wx + wy * wy)
        cos, sin = (wx / speed, wy / speed) if speed > 1e-6 else (1.0, 0.0)
        ex, ey = flow[k, 0] - wx, flow[k, 1] - wy
        change = (
            controls[k, 0] - wish.controls[k, 0],
            controls[k, 1] - wish.controls[k, 1],
            controls[k, 2] - wish.controls[k, 2],
        )
        root = math.sqrt(horizon.weight[k])
        errors[6 * k] = root * along * (cos * ex + sin * ey)
        errors[6 * k + 1] = root * across * (cos * ey - sin * ex)
        errors[6 * k + 2] = root * turn * change[2]
        rate = root * math.sqrt(wish.smoothing) / horizon.dt[k]
        for i in range(3):
            errors[6 * k + 3 + i] = rate * (change[i] - last[i])
        last = change
    cost = 0.0
    for error in errors:
        cost += error * error
    return cost


@njit(cache=True)
def evaluate(
    problem: Problem, controls: Array, scratch: Scratch, bound: float
) -> tuple[float, float, int, int, int]:
    """The cost; its slacks' part; the rows recorded; the first blocked step; the disc to blame.

    It gives up, with a cost over `bound`, as soon as that is certain.
    """
    horizon, wish, age = problem.horizon, problem.wish, problem.barrier.age
    poses, rows = scratch.poses, scratch.rows
    own = straying(horizon, problem.start, wish, controls, scratch)
    if own > bound:
        return own, 0.0, 0, -1, -1
    none = int(np.int64(0))  # a literal 0 would have its callees compiled a second time
    fixed, near, count, blocked = point_cost(problem.points, horizon, wish.urge, poses, rows, none)
    if own + fixed > bound:
        return own + fixed, fixed, count, blocked, -1
    tracks, crowding, count, culprit = track_cost(
        problem.discs, horizon, age, wish.urge, poses, rows, count
    )
    berths = row.yielding(near + crowding, _PATIENCE * wish.standing + 1e-3, rows, count)
    sides, count, slighted = side_cost(
        problem.discs, problem.gates, horizon, age, wish.standing, poses, rows, count
    )
    field, count = field_cost(problem.barrier, horizon, controls, poses, rows, count)
    slack = fixed + tracks + berths + sides + field
    # Tracks are among the still points too, so they take the blame unless they are a trifle.
    trifle = tracks + crowding + sides < 0.05 * (fixed + near)
    blame = -1 if trifle else (culprit if culprit >= 0 else slighted)
    return own + slack, slack, count, blocked, blame


@njit(cache=True)
def sensitivities(
    horizon: Horizon, start: Start, wish: Wish, controls: Array, scratch: Scratch, trial: Scratch
) -> tuple[Array, Array]:
    """Derivatives by the 3N controls of the errors (3N, 6N) and the poses (3N, N + 1, 3).

    `scratch` holds the trajectory of `controls`.
    """
    steps = len(controls)
    errors, poses = np.empty((3 * steps, 6 * steps)), np.empty((3 * steps, steps + 1, 3))
    for column in range(3 * steps):
        held = controls[column // 3, column % 3]
        controls[column // 3, column % 3] = held + _NUDGE
        straying(horizon, start, wish, controls, trial)
        controls[column // 3, column % 3] = held
        for i in range(6 * steps):
            errors[column, i] = (trial.errors[i] - scratch.errors[i]) / _NUDGE
        for k in range(steps + 1):
            for i in range(3):
                poses[column, k, i] = (trial.poses[k, i] - scratch.poses[k, i]) / _NUDGE
    return errors, poses


@njit(cache=True)
def jacobian(rows: Array, poses: Array) -> Array:
    """(3N, rows): each weighted constraint's derivative by the controls, from the poses'."""
    matrix = np.zeros((len(poses), len(rows)))
    for index in range(len(rows)):
        k, weight = int(rows[index, row.STEP]), rows[index, row.WEIGHT]
        for i in range(3):
            matrix[3 * k + i, index] += weight * rows[index, row.BY_CONTROL + i]
            for column in range(3 * k + 3):
                matrix[column, index] += weight * (
                    rows[index, row.BY_POSE + i] * poses[column, k, i]
                    + rows[index, row.BY_NEXT_POSE + i] * poses[column, k + 1, i]
                )
    return matrix
