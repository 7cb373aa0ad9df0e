"""The SQP's subproblem on OSQP, set up once with a fixed sparsity pattern.

    min ½ δᵀHδ + gᵀδ + ½‖s‖²   subject to   c + Jδ + s ≥ 0,   low ≤ δ ≤ high

The slacks s make it feasible whatever the constraints are.
"""

import signal
from typing import NamedTuple

import numpy as np
import osqp
from scipy import sparse

from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.types import Array

ROWS = 32
"""Constraints in one QP. The line search still sees all the others."""

_USABLE = ("solved", "solved inaccurate", "maximum iterations reached")


class Subproblem(NamedTuple):
    """H, g, Jᵀ (variables, at most `ROWS`), c, and the bounds on δ."""

    hessian: Array
    gradient: Array
    jacobian: Array
    values: Array
    low: Array
    high: Array


class Qp:
    """Solves subproblems of one size."""

    def __init__(self, variables: int) -> None:
        self._size = variables
        self._solver = self._set_up()

    def solve(self, problem: Subproblem) -> Array | None:
        """δ, or None if neither the running solver nor a new one gives a finite answer."""
        step = self._attempt(problem)
        if step is None:
            self._solver = self._set_up()
            step = self._attempt(problem)
        return step

    def _set_up(self) -> osqp.OSQP:
        size = self._size
        cost = sparse.block_diag([np.triu(np.ones((size, size))), sparse.identity(ROWS)])
        blocks = [[np.ones((ROWS, size)), sparse.identity(ROWS)], [sparse.identity(size), None]]
        cost, constraints = sparse.csc_matrix(cost), sparse.csc_matrix(sparse.bmat(blocks))
        cost.eliminate_zeros()
        solver = osqp.OSQP()
        # By default ρ is adapted on a timer, which would make runs unrepeatable.
        solver.setup(
            cost,
            np.zeros(size + ROWS),
            constraints,
            -np.ones(ROWS + size),
            np.ones(ROWS + size),
            verbose=False,
            scaling=0,
            rho=0.5,
            adaptive_rho=False,
            max_iter=60,
            check_termination=10,
            eps_abs=2e-3,
            eps_rel=2e-3,
        )
        return solver

    def _attempt(self, problem: Subproblem) -> Array | None:
        # Rows of very unlike size slow ADMM down; this evens them out half way, which is quickest.
        scale = np.maximum(np.square(problem.jacobian).sum(axis=0), 0.01) ** -0.25
        cost, constraints, linear, low, high, primal, dual = _osqp_arrays(problem, scale)
        try:
            self._solver.update(Px=cost, Ax=constraints, q=linear, l=low, u=high)
            self._solver.warm_start(primal, dual)
            result = self._solver.solve(raise_error=False)
        except (ValueError, osqp.OSQPException):
            return None
        if result.info.status == "interrupted":
            signal.raise_signal(signal.SIGINT)  # OSQP keeps a Ctrl-C to itself
        step = np.array(result.x[: self._size], dtype=np.float64)
        if result.info.status not in _USABLE or not np.isfinite(step).all():
            return None
        return np.minimum(np.maximum(step, problem.low), problem.high)


@kernel
def _osqp_arrays(problem: Subproblem, scale: Array) -> tuple[Array, ...]:
    """OSQP's P, A, q, l and u, the matrices column by column, and a first x and y.

    Its variables are δ then s, and its rows the constraints then the bounds. Spare rows hold.
    """
    size, count = len(problem.gradient), len(problem.values)
    cost, constraints = np.ones(size * (size + 1) // 2 + ROWS), np.ones(size * (ROWS + 1) + ROWS)
    linear, primal, dual = np.zeros(size + ROWS), np.zeros(size + ROWS), np.zeros(size + ROWS)
    low, high = np.full(ROWS + size, -1.0), np.full(ROWS + size, np.inf)
    for column in range(size):
        for i in range(column + 1):
            cost[column * (column + 1) // 2 + i] = problem.hessian[column, i]
        for i in range(ROWS):
            entry = problem.jacobian[column, i] * scale[i] if i < count else 0.0
            constraints[column * (ROWS + 1) + i] = entry
        linear[column] = problem.gradient[column]
        low[ROWS + column], high[ROWS + column] = problem.low[column], problem.high[column]
    for i in range(count):
        slack = max(-problem.values[i], 0.0)
        constraints[size * (ROWS + 1) + i], low[i] = scale[i], -problem.values[i] * scale[i]
        primal[size + i], dual[i] = slack, -slack / scale[i]
    return cost, constraints, linear, low, high, primal, dual
