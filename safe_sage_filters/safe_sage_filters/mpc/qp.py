"""The SQP's subproblem on OSQP, set up once with a fixed sparsity pattern.

    min ½ δᵀHδ + gᵀδ + ½‖s‖²   subject to   c + Jδ + s ≥ 0,   low ≤ δ ≤ high

The slacks s make it feasible whatever the constraints are.
"""

import signal
from typing import NamedTuple

import numpy as np
import osqp
from scipy import sparse

from safe_sage_core.types import Array

ROWS = 48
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
        self._upper = np.flatnonzero(np.tri(variables))  # if symmetric, column by column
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
        size, count = self._size, len(problem.values)
        # Rows of very unlike size slow ADMM down; this evens them out half way, which is quickest.
        scale, values, columns = np.ones(ROWS), np.ones(ROWS), np.zeros((size, ROWS + 1))
        scale[:count] = np.maximum(np.square(problem.jacobian).sum(axis=0), 0.01) ** -0.25
        values[:count] = problem.values
        columns[:, :count], columns[:, ROWS] = problem.jacobian * scale[:count], 1.0
        slack, none = np.maximum(-values, 0.0), np.zeros(size)
        try:
            self._solver.update(
                Px=np.concatenate([problem.hessian.take(self._upper), np.ones(ROWS)]),
                Ax=np.concatenate([columns.ravel(), scale]),
                q=np.concatenate([problem.gradient, np.zeros(ROWS)]),
                l=np.concatenate([-values * scale, problem.low]),
                u=np.concatenate([np.full(ROWS, np.inf), problem.high]),
            )
            self._solver.warm_start(
                np.concatenate([none, slack]), np.concatenate([-slack / scale, none])
            )
            result = self._solver.solve(raise_error=False)
        except (ValueError, osqp.OSQPException):
            return None
        if result.info.status == "interrupted":
            signal.raise_signal(signal.SIGINT)  # OSQP keeps a Ctrl-C to itself
        step = np.array(result.x[:size], dtype=np.float64)
        if result.info.status not in _USABLE or not np.isfinite(step).all():
            return None
        return np.clip(step, problem.low, problem.high)
