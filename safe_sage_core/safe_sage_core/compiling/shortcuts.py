"""Leaving out work that Numba does for nothing, when it compiles our code and when it loads it.

This is the only file that touches Numba's internals, and it affects only our own functions. With a
release of Numba that it was not tried on, it does nothing: the code works as before, but start-up
takes longer and each node needs more memory.
"""

import gc
from functools import cache, partial
from typing import Any

import numba
from llvmlite.binding import add_symbol, parse_bitcode
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import _nrt_python  # type: ignore[attr-defined]
from numba.extending import is_jitted

_TRIED = (0, 59) <= numba.version_info.short <= (0, 68)


class _SubroutineCode(JITCodeLibrary):
    """Each kernel that calls it optimises it again and makes its machine code, so that waits."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self  # Numba asks for it only to call `set_env`

    def set_env(self, name: str, environment: Any) -> None:
        """An environment holds Python objects, and a subroutine uses none."""


class _SubroutineCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SubroutineCode(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and keeps most until it is done
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class _Entry(CompileResultCacheImpl):
    def reduce(self, result: Any) -> Any:
        """Without its callees' unused environments, each of which would import its module."""
        return *super().reduce(result)[:-1], ()

    def rebuild(self, context: Any, payload: Any) -> Any:
        """LLVM's form of the code is large, and needed only to compile a caller."""
        result, (_, _, (_, bitcode)) = super().rebuild(context, payload), payload[0]
        result.library._shared_module = None
        result.library._get_module_for_linking = partial(parse_bitcode, bitcode)
        return result


class _Cache(FunctionCache):
    _impl_class = _Entry

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it can compile, and SciPy's linear algebra."""
        _link_runtime()
        return self._load_overload(signature, context)


@cache
def _link_runtime() -> None:
    """Name the C functions that manage arrays, which is all that compiled code needs of Numba."""
    for name, address in _nrt_python.c_helpers.items():
        add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


KERNEL_OPTIONS: dict[str, Any] = {"pipeline_class": _KernelCompiler} if _TRIED else {}
SUBROUTINE_OPTIONS: dict[str, Any] = {"pipeline_class": _SubroutineCompiler} if _TRIED else {}


def with_quick_loading(kernel: Any) -> Any:
    """`kernel`, which now loads from the cache without loading the compiler."""
    if _TRIED and is_jitted(kernel):
        kernel._cache = _Cache(kernel.py_func)  # type: ignore[attr-defined]
    return kernel
