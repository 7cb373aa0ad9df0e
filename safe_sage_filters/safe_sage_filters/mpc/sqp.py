"""One SQP iteration: linearise, solve the QP, and search along its answer on the true cost."""

import math

import numpy as np
from numba import njit

from safe_sage_core.types import Array, Command
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.problem import (
    Problem,
    Scratch,
    evaluate,
    jacobian,
    scratch_of,
    sensitivities,
)
from safe_sage_filters.mpc.qp import ROWS, Qp, Subproblem
from safe_sage_filters.mpc.rows import VALUE, WEIGHT, WIDTH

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
        cost, errors, limits = _linearised(problem, controls, bounds, self._here, self._trial)
        return cost, Subproblem(errors @ errors.T, errors @ self._here.errors, *limits)

    def improve(
        self, problem: Problem, controls: Array, bounds: Bounds
    ) -> tuple[float, Array] | None:
        """A cost and its controls, no worse than those given; None if the solver fails."""
        cost, subproblem = self.build(problem, controls, bounds)
        step = self._qp.solve(subproblem)
        return None if step is None else _searched(problem, controls, cost, step, self._trial)


@njit(cache=True)
def _linearised(
    problem: Problem, controls: Array, bounds: Bounds, here: Scratch, trial: Scratch
) -> tuple[float, Array, tuple[Array, Array, Array, Array]]:
    """The cost, the errors' derivatives, and the subproblem's constraints and bounds."""
    cost, _, count, _, _ = evaluate(problem, controls, here, math.inf)
    horizon, start, wish = problem.horizon, problem.start, problem.wish
    errors, poses = sensitivities(horizon, start, wish, controls, here, trial)
    rows, values = _tightest(here.rows[:count])
    low, high = _room(controls, bounds[0]), _room(controls, bounds[1])
    return cost, errors, (jacobian(rows, poses), values, low, high)


@njit(cache=True)
def _tightest(rows: Array) -> tuple[Array, Array]:
    """The broken rows by their cost, then those nearest to breaking; and their weighted values."""
    rank = np.empty(len(rows))
    for i in range(len(rows)):
        value = rows[i, VALUE] * rows[i, WEIGHT]
        rank[i] = value if value < 0 else rows[i, VALUE]
    order = np.argsort(rank, kind="mergesort")[:ROWS]
    kept, values = np.empty((len(order), WIDTH)), np.empty(len(order))
    for i, index in enumerate(order):
        values[i] = rows[index, VALUE] * rows[index, WEIGHT]
        for column in range(WIDTH):
            kept[i, column] = rows[index, column]
    return kept, values


@njit(cache=True)
def _searched(
    problem: Problem, controls: Array, cost: float, step: Array, scratch: Scratch
) -> tuple[float, Array]:
    """The cost and controls after the longest share of `step` that lowers `cost`, or as given."""
    trial = np.empty_like(controls)
    for share in _SHARES:
        for i in range(len(step)):
            trial[i // 3, i % 3] = controls[i // 3, i % 3] + share * step[i]
        new = evaluate(problem, trial, scratch, cost)[0]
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
