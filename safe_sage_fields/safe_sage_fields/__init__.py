"""From a scene to its guidance field v, safety function h and ∂h/∂t.

Start at `builder`, which runs one grid cycle, and `method`, which is the paper's steps in order:
`guidance` (Laplace's equation), `safety` (Poisson's) and `time_derivative`. `passing_side`
chooses each track's side, and `forecast` moves the tracks to future times. `domain/` works out
where the robot fits, and `solvers/` solves.
"""

from safe_sage_core.compiling.stale_cache import discard_if_stale
from safe_sage_fields.solvers import SolverError, solve_poisson

__all__ = ["SolverError", "solve_poisson"]

discard_if_stale(__file__)
