"""How this package's loops are compiled.

They allocate nothing, so they need no reference counting: a call then costs a few cycles, and
compiles sooner. They are given only finite numbers.
"""

from typing import Any

from numba import njit

OPTIONS: Any = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

# No reordering of sums: code from the cache would round otherwise than code just compiled.
_FAST = {"nnan", "ninf", "nsz", "contract"}

kernel: Any = njit(fastmath=_FAST, **OPTIONS)

inlined: Any = njit(fastmath=_FAST, forceinline=True, **(OPTIONS | {"no_cpython_wrapper": True}))
"""For a step of a loop, whose vectors must stay in registers. Python cannot call it."""

exact_kernel: Any = njit(fastmath=False, **OPTIONS)
"""For a loop that must round exactly as written, or see a NaN."""
