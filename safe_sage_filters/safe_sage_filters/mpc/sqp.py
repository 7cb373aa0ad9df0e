"""One SQP iteration: linearise, solve the QP, and search along its answer on the true cost."""

import math

import numpy as np
from numba import njit

from safe_sage_core.types import Array, Command
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.problem import Problem, evaluate, jacobian, scratch_of, sensitivities
from safe_sage_filters.mpc.qp import ROWS, Qp, Subproblem
from safe_sage_filters.mpc.rows import VALUE, WEIGHT

_TRUST = 0.5  # m/s and rad/s
_SHARES = (1.0, 0.5, 0.2, 0.05)
_RECORDED = 1024


class Sqp:
    """Improves sequences of `steps` controls."""

    def __init__(self, steps: int) -> None:
        self._qp = Qp(3 * steps)
        self._here, self._trial = scratch_of(steps, _RECORDED), scratch_of(steps)

    def build(self, problem: Problem, controls: Array, bounds: Bounds) -> tuple[float, Subproblem]:
        """The cost of `controls`, and half its Gauss-Newton model, on the tightest constraints."""
        here = self._here
        cost, _, count, _, _ = evaluate(problem, controls, here, math.inf)
        errors, poses = sensitivities(*problem[:3], controls, here, self._trial)
        rows = here.rows[:count]
        values = rows[:, VALUE] * rows[:, WEIGHT]
        # The broken ones by their cost, then those nearest to breaking.
        kept = np.argsort(np.where(values < 0, values, rows[:, VALUE]), kind="stable")[:ROWS]
        low, high = _room(controls, bounds[0]), _room(controls, bounds[1])
        constraints = jacobian(rows[kept], poses), values[kept]
        return cost, Subproblem(errors @ errors.T, errors @ here.errors, *constraints, low, high)

    def improve(
        self, problem: Problem, controls: Array, bounds: Bounds
    ) -> tuple[float, Array] | None:
        """A cost and its controls, no worse than those given; None if the solver fails."""
        cost, subproblem = self.build(problem, controls, bounds)
        step = self._qp.solve(subproblem)
        if step is None:
            return None
        for share in _SHARES:
            trial = controls + share * step.reshape(-1, 3)
            new = evaluate(problem, trial, self._trial, cost)[0]
            if new < cost:
                return new, trial
        return cost, controls


@njit(cache=True)
def _room(controls: Array, limit: Command) -> Array:
    """How far each of the 3N controls may move toward `limit` in one iteration."""
    room = np.empty(controls.size)
    for i in range(controls.size):
        room[i] = min(max(limit[i % 3] - controls[i // 3, i % 3], -_TRUST), _TRUST)
    return room
