"""The cost that the MPC minimises over the controls u, given the operator's controls ū:

    Σₖ wₖ (‖velocityₖ − the operator's‖²_W + smoothing·‖Δ(uₖ − ūₖ)‖²/dtₖ²) + Σ (w·min(c, 0))²

The first sum is the tracking cost. The second, over the constraints, is the slack cost.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.types import Array
from safe_sage_filters.mpc.compiled import kernel, subroutine
from safe_sage_filters.mpc.constraints.dead_ends import Detours, detour_cost
from safe_sage_filters.mpc.constraints.field import Barrier, field_cost
from safe_sage_filters.mpc.constraints.forecast import Future, barrier_cost, berth_cost
from safe_sage_filters.mpc.constraints.points import Points, point_cost
from safe_sage_filters.mpc.constraints.soft import CONSTRAINT, Constraints
from safe_sage_filters.mpc.constraints.tracks import Tracks, track_cost
from safe_sage_filters.mpc.constraints.turning import turning_cost
from safe_sage_filters.mpc.model import Horizon, Reference, Start, roll_out


class Problem(NamedTuple):
    """All that the cost depends on. The field and its scene are `age` seconds old at `start`."""

    horizon: Horizon
    start: Start
    reference: Reference
    age: float
    barrier: Barrier
    future: Future
    points: Points
    tracks: Tracks
    detours: Detours
    turning_radius: float


class Trajectory(NamedTuple):
    """Room for what `evaluate` works out. The tracking cost is Σ `residuals`², six a step."""

    poses: Array
    velocities: Array
    residuals: Array
    constraints: Constraints

    @classmethod
    def empty(cls, steps: int, rows: int = 0) -> "Trajectory":
        """For `steps` controls. It records up to `rows` constraints."""
        constraints = Constraints(np.zeros(rows, CONSTRAINT), np.zeros(1, int))
        return cls(np.zeros((steps + 1, 3)), np.zeros((steps, 2)), np.zeros(6 * steps), constraints)


class Cost(NamedTuple):
    """The `total` and its `slack` part.

    The first `blocked` step, the `track` to blame and the `worst` step are −1 if there is none.
    """

    total: float
    slack: float
    blocked: int
    track: int
    worst: int


@subroutine
def tracking_cost(
    horizon: Horizon, start: Start, reference: Reference, controls: Array, out: Trajectory
) -> float:
    """Roll the controls out, fill in the residuals, and return the sum of their squares."""
    velocities, residuals, weights = out.velocities, out.residuals, reference.weights
    roll_out(horizon, start, controls, out.poses, velocities)
    along, across, turn = math.sqrt(weights[0]), math.sqrt(weights[1]), math.sqrt(weights[2])
    last = reference.correction
    for k in range(len(controls)):
        wx, wy = reference.velocities[k, 0], reference.velocities[k, 1]
        speed = math.sqrt(wx * wx + wy * wy)
        cos, sin = (wx / speed, wy / speed) if speed > 1e-6 else (1.0, 0.0)
        ex, ey = velocities[k, 0] - wx, velocities[k, 1] - wy
        correction = (
            controls[k, 0] - reference.controls[k, 0],
            controls[k, 1] - reference.controls[k, 1],
            controls[k, 2] - reference.controls[k, 2],
        )
        root = math.sqrt(horizon.weight[k])
        residuals[6 * k] = root * along * reference.progress[k] * (cos * ex + sin * ey)
        residuals[6 * k + 1] = root * across * (cos * ey - sin * ex)
        residuals[6 * k + 2] = root * turn * correction[2]
        rate = root * math.sqrt(reference.smoothing) / horizon.dt[k]
        for i in range(3):
            residuals[6 * k + 3 + i] = rate * (correction[i] - last[i])
        residuals[6 * k + 5] *= turn / across
        last = correction
    cost = 0.0
    for residual in residuals:
        cost += residual * residual
    return cost


@kernel
def evaluate(problem: Problem, controls: Array, out: Trajectory, bound: float) -> Cost:
    """The cost of `controls`. It gives up, with a total over `bound`, once that is certain."""
    horizon, reference, age, future = (
        problem.horizon,
        problem.reference,
        problem.age,
        problem.future,
    )
    poses, rows = out.poses, out.constraints
    rows.used[0] = 0
    tracking = tracking_cost(horizon, problem.start, reference, controls, out)
    if tracking > bound:
        return Cost(tracking, 0.0, -1, -1, -1)
    points, blocked = point_cost(problem.points, horizon, poses, rows)
    points += detour_cost(problem.detours, reference.standing_cost, poses, rows)
    if tracking + points > bound:
        return Cost(tracking + points, points, blocked, -1, -1)
    tracks, track = track_cost(problem.tracks, horizon, age, poses, rows)
    berth, worst = berth_cost(future, horizon, age, reference, poses, rows)
    slack = points + tracks + berth
    if tracking + slack > bound:
        return Cost(tracking + slack, slack, blocked, -1, -1)
    side, worst_side = barrier_cost(future.terms, horizon, age, reference, poses, rows)
    slack += side + field_cost(problem.barrier, horizon, age, controls, poses, rows)
    slack += turning_cost(problem.turning_radius, horizon, controls, rows)
    # Tracks are among the still points too, so they take the blame unless their cost is small.
    track = track if tracks > 0.05 * points else -1
    worst = blocked if blocked >= 0 else worst if berth > side else worst_side
    return Cost(tracking + slack, slack, blocked, track, worst)
