"""What carries over from one field to the next, as the window scrolls."""

import math

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array, GridFrame
from safe_sage_fields.compiled import kernel
from safe_sage_fields.lanes import LANES, load, store


def offset(before: GridFrame, now: GridFrame) -> tuple[int, int]:
    """The rows and columns by which the window has moved, up to its own size."""
    rows, columns = now.row0 - before.row0, now.column0 - before.column0
    return max(-now.size, min(rows, now.size)), max(-now.size, min(columns, now.size))


def low_pass(elapsed: float, cutoff: float) -> tuple[float, float]:
    """The gains of a `rate_of_change` over `elapsed` seconds."""
    share = -math.expm1(-cutoff * elapsed)
    return 1 - share, share / elapsed if elapsed else cutoff


@kernel
def rate_of_change(before: Array, h: Array, gains: tuple[float, float], rate: Array) -> None:
    """The paper's ∂h/∂t: (h − the last h at the same place)/Δt, through a low-pass filter.

    `before` and `rate` come as the last field's h and ∂h/∂t, scrolled.
    """
    keep, gain = np.float32(gains[0]), np.float32(gains[1])
    for i in range(len(rate)):
        rate[i] = keep * rate[i] + gain * (h[i] - before[i])


@kernel
def scroll(old: Array, new: Array, size: int, moved: tuple[int, int]) -> None:
    """Copy a flat slice to the same places in the world, once the window has `moved` by an offset.

    Cells that have just entered take the old rim's values.
    """
    rows, columns = moved
    first, last = max(0, -columns), min(size, size - columns)
    for row in range(size):
        source, target = max(0, min(row + rows, size - 1)) * size, row * size
        for i in range(first):
            new[at(target + i)] = old[at(source)]
        for start in range(first, last if last - first >= LANES else 0, LANES):
            i = min(start, last - LANES)
            store(new, target + i, load(old, source + columns + i))
        for i in range(first, last if last - first < LANES else 0):
            new[at(target + i)] = old[at(source + columns + i)]
        for i in range(last, size):
            new[at(target + i)] = old[at(source + size - 1)]
