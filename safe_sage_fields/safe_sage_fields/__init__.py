"""Yaw slices, the guidance field, the safety function, and their CPU and CUDA solvers."""

from safe_sage_core.kernel_cache import discard_if_stale
from safe_sage_fields.poisson import SolverError, solve_poisson

__all__ = ["SolverError", "solve_poisson"]

discard_if_stale(__file__)
