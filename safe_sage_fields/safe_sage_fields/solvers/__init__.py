"""Solvers of diagonal·x − Σ(free neighbours' x) = source, on stacks of slices.

The method uses only `Backend`, which chooses between `multigrid` on the CPU and SOR in `cuda`.
`solve_poisson` is the public call to the CPU solver.

A solve stops on an estimate, not a bound: changes that shrink by ρ a cycle leave ρ/(1 − ρ) of the
last change. The compiled loops check no index, so after changing one, run `SAFE_SAGE_SEEDS=100 make
test-bounds COMPILED=tests/fields`.
"""

from safe_sage_fields.solvers.backend import Backend, System
from safe_sage_fields.solvers.poisson import SolverError, solve_poisson

__all__ = ["Backend", "SolverError", "System", "solve_poisson"]
