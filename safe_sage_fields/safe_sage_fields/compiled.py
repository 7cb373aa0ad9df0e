"""How this package's loops are compiled, and how to write one that LLVM vectorises.

Keep the innermost loop long, over contiguous float32 values, with float32 constants. Its indices
count up from 0 or are unsigned, since Numba checks any other index for a negative value.
"""

from typing import Any

import numpy as np

from safe_sage_core.compiling import decorators
from safe_sage_core.types import Array

ZERO, HALF, ONE, TWO = np.array([0, 0.5, 1, 2], np.float32)

_OPTIONS: Any = {
    "error_model": "numpy",
    "_nrt": False,  # these loops allocate nothing, so they need no reference counting
    # No reordering of sums: code from the cache would round otherwise than code just compiled.
    "fastmath": {"nnan", "ninf", "nsz", "contract"},
}

kernel = decorators.kernel(nogil=True, **_OPTIONS)
"""For a loop that Python calls, with finite numbers only."""

exact_kernel = decorators.kernel(nogil=True, **(_OPTIONS | {"fastmath": False}))
"""For a loop that may be given a NaN or an infinity."""

subroutine = decorators.subroutine(**_OPTIONS)
"""For a loop that only compiled code calls."""

inlined = decorators.subroutine(forceinline=True, **_OPTIONS)
"""For a part of a loop's body."""


@decorators.subroutine(forceinline=True, fastmath=False)
def lesser(old: np.float32, new: np.float32) -> np.float32:
    """`min`, to be stored over `old`. Without the sum, LLVM uses a masked store, which is slow."""
    return min(old, new) + ZERO


def aligned_zeros(*shape: int) -> Array:
    """A float32 array that starts on a cache line."""
    count = int(np.prod(shape))
    spare = np.zeros(count + 16, np.float32)
    return spare[-spare.ctypes.data // 4 % 16 :][:count].reshape(shape)
