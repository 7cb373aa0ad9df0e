"""One SQP iteration: linearise, solve the QP, and search along its answer on the true cost."""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.types import Array
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.problem import Problem, Trajectory, evaluate, tracking_cost
from safe_sage_filters.mpc.qp import ROWS, Qp, Subproblem

_TRUST_REGION = 0.5  # m/s and rad/s
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05)
_RECORDED = 1024  # constraints, of which the QP takes the tightest
_DELTA = 1e-5  # m/s and rad/s, for finite differences


class Sqp:
    """Improves sequences of `steps` controls."""

    def __init__(self, steps: int) -> None:
        self._qp = Qp(3 * steps)
        self._here, self._trial = Trajectory.empty(steps, _RECORDED), Trajectory.empty(steps)

    def build(self, problem: Problem, controls: Array, bounds: Bounds) -> tuple[float, Subproblem]:
        """The cost of `controls`, and half its Gauss-Newton model, on the tightest constraints."""
        here = self._here
        cost = evaluate(problem, controls, here, math.inf).total
        tightest = _tightest(here.constraints.rows[: here.constraints.used[0]])
        slopes, jacobian, values = _linearise(problem, controls, tightest, here, self._trial)
        room = (np.array(bounds)[:, None] - controls).reshape(2, -1)
        low, high = room.clip(-_TRUST_REGION, _TRUST_REGION)
        hessian, gradient = slopes @ slopes.T, slopes @ here.residuals
        return cost, Subproblem(hessian, gradient, jacobian, values, low, high)

    def improve(
        self, problem: Problem, controls: Array, bounds: Bounds
    ) -> tuple[float, Array] | None:
        """A cost and its controls, no worse than those given; None if the solver fails."""
        cost, subproblem = self.build(problem, controls, bounds)
        step = self._qp.solve(subproblem)
        if step is None:
            return None
        for length in _STEP_LENGTHS:
            trial = controls + length * step.reshape(-1, 3)
            if (lower := evaluate(problem, trial, self._trial, cost).total) < cost:
                return lower, trial
        return cost, controls


@kernel
def _linearise(
    problem: Problem, controls: Array, tightest: Array, here: Trajectory, trial: Trajectory
) -> tuple[Array, Array, Array]:
    """∂residuals/∂u (3N, 6N), and ∂(w·c)/∂u (3N, M) and w·c (M,) of the M `tightest` constraints.

    `here` is what `evaluate` has made of `controls`.
    """
    rows = here.constraints.rows
    slopes = np.empty((controls.size, len(here.residuals)))
    jacobian = np.zeros((controls.size, len(tightest)))
    values, poses = np.empty(len(tightest)), np.empty_like(here.poses)
    for column in range(controls.size):
        step, axis = divmod(column, 3)
        held = controls[step, axis]
        controls[step, axis] = held + _DELTA
        tracking_cost(problem.horizon, problem.start, problem.reference, controls, trial)
        controls[step, axis] = held
        for i in range(len(here.residuals)):
            slopes[column, i] = (trial.residuals[i] - here.residuals[i]) / _DELTA
        for k in range(len(poses)):
            for i in range(3):
                poses[k, i] = (trial.poses[k, i] - here.poses[k, i]) / _DELTA
        for m, index in enumerate(tightest):
            row = rows[index]
            k, values[m] = row.step, row.value * row.weight
            for i in range(3 if k >= step else 0):  # a control moves no earlier pose
                if k == step and i == axis:
                    jacobian[column, m] += row.weight * row.by_control[i]
                by_poses = row.by_pose[i] * poses[k, i] + row.by_next_pose[i] * poses[k + 1, i]
                jacobian[column, m] += row.weight * by_poses
    return slopes, jacobian, values


def _tightest(rows: Array) -> Array:
    """The indices of `ROWS` rows: the broken ones by their cost, then those nearest to breaking."""
    values = rows["value"]
    return np.where(values < 0, values * rows["weight"], values).argsort(kind="stable")[:ROWS]
