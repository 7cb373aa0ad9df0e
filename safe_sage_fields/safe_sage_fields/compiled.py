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

kernel: Any = njit(fastmath=True, **OPTIONS)

inlined: Any = njit(fastmath=True, forceinline=True, **(OPTIONS | {"no_cpython_wrapper": True}))
"""For a step of a loop, whose vectors must stay in registers. Python cannot call it."""

exact_kernel: Any = njit(fastmath=False, **OPTIONS)
"""For a loop whose sums must be taken in the order written."""
