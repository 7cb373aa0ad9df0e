"""Yaw slices, the guidance field, the safety function, and their CPU and CUDA solvers."""

from safe_sage_fields.poisson import SolverError, solve_poisson

__all__ = ["SolverError", "solve_poisson"]
