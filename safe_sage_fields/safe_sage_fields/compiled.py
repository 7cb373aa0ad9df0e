"""How this package's loops are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop that allocates nothing and is given only finite numbers.

    Without reference counting, a call costs a few cycles and compiles in half the time.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
    return njit(cache=True, nogil=True, fastmath=True, error_model="numpy", **options)(function)
