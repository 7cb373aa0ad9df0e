"""The CPU solver: V-cycles, slice by slice, until the estimated error is small."""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel
from safe_sage_fields.hierarchy import hierarchy
from safe_sage_fields.instructions import merge, run, split
from safe_sage_fields.lanes import zeros

_MAX_CYCLES = 60
_FIRST_RATE = 0.25  # assumed until two cycles have shown the true one
_LEAST_RATE, _CAUTION = 0.15, 1.7  # early cycles flatter: the slowest error shows last

Solver = tuple[Array, tuple[Array, Array, Array, Array, Array], tuple[int, int, int]]
"""A work array, the programs that run on it, and where to watch the solution."""


class Multigrid:
    """Solves diagonal·x − Σ(free neighbours' x) = source on grids of one shape.

    `solver` is what compiled code hands to `solve` in its place.
    """

    def __init__(self, rows: int, columns: int) -> None:
        plan = hierarchy(rows, columns)
        work = zeros(1, plan.size)[0]
        work[plan.ones] = 1
        programs = plan.ports, plan.setup, plan.start, plan.sweep, plan.cycle
        self.solver: Solver = work, programs, plan.watch
        self.cycles, self._cells = 0, rows * columns

    def solve(
        self, diagonal: Array, source: Array, x: Array, tolerance: float, floor: float = 0.0
    ) -> float:
        """Improve `x` in place, and return the largest estimated error, as a share of the peak.

        All arrays are finite, C-ordered float32. `diagonal` is (slices, rows, columns): 4 or more
        on free cells, and 0 on fixed ones, where `x` ends as 0. `source` and `x` have a further
        first axis of components. A peak under `floor` counts as `floor`.
        """
        if diagonal.size % self._cells or x.size % diagonal.size or source.size != x.size:
            raise ValueError(f"the arrays are not the same whole slices of {self._cells} cells")
        flat = diagonal.reshape(-1), source.reshape(-1), x.reshape(-1)
        error, self.cycles = solve(self.solver, *flat, float(tolerance), max(floor, 1e-30))
        return float(error)


@kernel
def _advance(w: Array, x: int, previous: int, span: int) -> tuple[np.float32, np.float32]:
    """The largest change in x since the last call, and the largest x."""
    change = peak = np.int32(0)  # a maximum vectorises over a float's bits, but not over floats
    for i in range(span):
        value = w[at(x + i)]
        change = max(change, np.float32(abs(value - w[at(previous + i)])).view(np.int32))
        peak = max(peak, np.float32(abs(value)).view(np.int32))
        w[at(previous + i)] = value
    return np.int32(change).view(np.float32), np.int32(peak).view(np.float32)


@kernel
def solve(
    solver: Solver,
    diagonal: Array,
    source: Array,
    x: Array,
    tolerance: float,
    floor: float,
) -> tuple[float, int]:
    """The error and the cycles of `Multigrid.solve`.

    Changes that shrink by ρ a cycle leave an error of ρ/(1 − ρ) times the last one.
    """
    w, (ports, setup, start, sweep, cycle), solution = solver
    cells = ports[0, 1] * ports[0, 3]
    worst, cycles = 0.0, 0
    for first in range(0, len(diagonal), cells):
        split(w, ports[0], diagonal, first, np.float32(-1))
        run(w, setup)
        for offset in range(first, len(x), len(diagonal)):
            split(w, ports[1], source, offset, np.float32(1))
            split(w, ports[2], x, offset, np.float32(1))
            run(w, start)
            _advance(w, solution[0], solution[1], solution[2])
            error = last = 0.0
            for count in range(_MAX_CYCLES):
                run(w, cycle)
                cycles += 1
                change, peak = _advance(w, solution[0], solution[1], solution[2])
                seen = _CAUTION * change / last if count else _FIRST_RATE
                rate = min(max(seen, _LEAST_RATE), 0.9)
                error, last = change * rate / (1 - rate) / max(peak, floor), change
                if error <= tolerance:
                    break
            run(w, sweep)  # for pockets too small for a coarse cell, whose error is slowest
            worst = max(worst, error)
            merge(w, ports[2], x, offset)
    return worst, cycles
