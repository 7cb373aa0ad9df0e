"""V-cycles, slice by slice, until the estimated error is small."""

from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel, subroutine
from safe_sage_fields.solvers.multigrid import coarse, finest
from safe_sage_fields.solvers.multigrid.layout import (
    COARSE,
    CORNER,
    DIAGONALS,
    EAST,
    NORTH,
    SIDES,
    Grids,
    allocate,
    invert,
    merge,
    restrict,
    split,
)

_MAX_CYCLES = 60
_FIRST_RATE = 0.25  # assumed until two cycles have shown the true one
_LEAST_RATE, _CAUTION = 0.15, 1.7  # early cycles flatter: the slowest error shows last
_RED_THEN_BLACK, _BLACK_THEN_RED = (COARSE, CORNER, EAST, NORTH), (EAST, NORTH, COARSE, CORNER)


class Multigrid:
    """Solves diagonal·x − Σ(free neighbours' x) = source on grids of one shape.

    `cycles` is how many V-cycles the last solve took, over all its slices.
    """

    def __init__(self, rows: int, columns: int) -> None:
        self._grids, self._levels = allocate(rows, columns)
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
        limits = float(tolerance), max(floor, 1e-30)
        error, self.cycles = solve(self._grids, self._levels, *flat, *limits)
        return float(error)


@kernel
def solve(
    grids: Grids,
    levels: Array,
    diagonal: Array,
    source: Array,
    x: Array,
    tolerance: float,
    floor: float,
) -> tuple[float, int]:
    """`Multigrid.solve` on flat arrays: the largest estimated error, and the number of cycles.

    Changes that shrink by ρ a cycle leave an error of ρ/(1 − ρ) times the last one.
    """
    top, worst, cycles = levels[0], 0.0, 0
    for first in range(0, len(diagonal), top.rows * top.columns):
        split(diagonal[first:], top.columns, top, grids.links)
        _set_up(grids, levels)
        for component in range(first, len(x), len(diagonal)):
            split(source[component:], top.columns, top, grids.source)
            split(x[component:], top.columns, top, grids.x)
            finest.clear_fixed_edges(grids, top)
            finest.relax(grids, top, _RED_THEN_BLACK)
            finest.progress(grids, top)
            error = last = 0.0
            for count in range(_MAX_CYCLES):
                _v_cycle(grids, levels)
                cycles += 1
                change, peak = finest.progress(grids, top)
                seen = _CAUTION * change / last if count else _FIRST_RATE
                rate = min(max(seen, _LEAST_RATE), 0.9)
                error, last = change * rate / (1 - rate) / max(peak, floor), change
                if error <= tolerance:
                    break
            # One more sweep serves pockets too small for a coarse cell, whose error is slowest.
            finest.relax(grids, top, _RED_THEN_BLACK)
            merge(grids.x, top, x[component:], top.columns)
            worst = max(worst, error)
    return worst, cycles


@subroutine
def _set_up(grids: Grids, levels: Array) -> None:
    """Derive every level's operator and interpolation from the finest diagonal."""
    invert(grids, levels[0])
    finest.coarsen(grids, levels[0], levels[1])
    for depth in range(1, len(levels)):
        invert(grids, levels[depth])
        if depth + 1 < len(levels):
            coarse.interpolation(grids, levels[depth])
            coarse.coarsen(grids, levels[depth], levels[depth + 1])


@subroutine
def _v_cycle(grids: Grids, levels: Array) -> None:
    """One V-cycle. It starts and ends with the finest level's black cells relaxed."""
    top = levels[0]
    finest.red_residual(grids, top)
    for depth in range(1, len(levels)):
        restrict(grids, levels[depth - 1], SIDES if depth > 1 else DIAGONALS, levels[depth])
        coarse.smooth_from_zero(grids, levels[depth])
    for depth in range(len(levels) - 1, 0, -1):
        level, above = levels[depth], levels[depth - 1]
        coarse.correct_and_smooth(grids, level)
        merge(grids.x, level, grids.up[above.cell[COARSE] :], above.stride)
    finest.correct(grids, top)
    finest.relax(grids, top, _BLACK_THEN_RED)
    finest.relax_edges_exactly(grids, top)
