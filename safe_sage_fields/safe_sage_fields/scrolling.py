"""What carries over from one field to the next, as the window scrolls."""

import math

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array, GridFrame
from safe_sage_fields.compiled import kernel


def scroll(old: Array, before: GridFrame, new: Array, now: GridFrame) -> None:
    """Copy `old` to the same places in the world. Cells that have just entered take its rim."""
    rows, columns = now.row0 - before.row0, now.column0 - before.column0
    _shift(old.reshape(-1), new.reshape(-1), now.size, rows, max(-now.size, min(columns, now.size)))


def rate_of_change(before: Array, elapsed: float, cutoff: float, h: Array, rate: Array) -> None:
    """The paper's ∂h/∂t: (h − the last h at the same place)/Δt, through a low-pass filter.

    `before` and `rate` come as the last field's h and ∂h/∂t, scrolled.
    """
    share = -math.expm1(-cutoff * elapsed)
    gains = np.float32(1 - share), np.float32(share / elapsed if elapsed else cutoff)
    _blend(before.reshape(-1), h.reshape(-1), *gains, rate.reshape(-1))


@kernel
def _blend(before: Array, h: Array, keep: np.float32, gain: np.float32, rate: Array) -> None:
    for i in range(len(rate)):
        rate[i] = keep * rate[i] + gain * (h[i] - before[i])


@kernel
def _shift(old: Array, new: Array, size: int, rows: int, columns: int) -> None:
    first, last = max(0, -columns), min(size, size - columns)
    for start in range(0, len(new), size * size):
        for row in range(size):
            source, target = start + max(0, min(row + rows, size - 1)) * size, start + row * size
            for i in range(first):
                new[at(target + i)] = old[at(source)]
            for i in range(last - first):
                new[at(target + first + i)] = old[at(source + first + columns + i)]
            for i in range(last, size):
                new[at(target + i)] = old[at(source + size - 1)]
