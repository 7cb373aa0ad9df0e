"""`@kernel` is for a compiled function that Python calls, and `@subroutine` for the rest.

Both take Numba's options, as in `@kernel(error_model="numpy")`. To keep compiling short, write
loops: sorting, `np.where` and assigning an array to a slice each take seconds to compile.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit
from numba.extending import register_jitable

from safe_sage_core.compiling import shortcuts
from safe_sage_core.errors import ConfigError


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile `function` when it is first called, and keep the result for later runs."""
    if function is None:
        return partial(kernel, **options)
    options |= {"cache": True, "no_cfunc_wrapper": True, **shortcuts.KERNEL_OPTIONS}
    try:
        return shortcuts.with_quick_loading(njit(**options)(function))
    except RuntimeError as error:
        raise ConfigError(
            "compiled code cannot be saved beside the package or in ~/.cache: "
            "set NUMBA_CACHE_DIR to a folder that you can write to"
        ) from error


def subroutine(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile `function` into each kernel that calls it. Called from Python, it runs as Python."""
    if function is None:
        return partial(subroutine, **options)
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return register_jitable(**options, **shortcuts.SUBROUTINE_OPTIONS)(function)
