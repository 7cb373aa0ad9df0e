"""Chooses the solver, and turns its failures into words."""

from safe_sage_core.types import Array
from safe_sage_fields.multigrid import Multigrid


class Backend:
    """The solver named by `field.backend`. `problem` tells of the last failure."""

    def __init__(self, choice: str, size: int) -> None:
        self.problem = ""
        self._cpu = Multigrid(size, size)

    def solve(
        self, name: str, diagonal: Array, source: Array, x: Array, tolerance: float, floor: float
    ) -> None:
        """As `Multigrid.solve`. `name` says what is being solved for."""
        error = self._cpu.solve(diagonal, source, x, tolerance, floor)
        if not error <= tolerance:
            self.problem = f"the {name} did not converge: its error is about {error:.2%}"
