"""Sixteen float32 values that compiled code treats as one, with +, −, *, / and abs.

Numba's own vector loops check for overlap first and end in a scalar tail, which on a row of a
grid costs as much as the work. These are plain LLVM vectors: each becomes as many registers as
the CPU at hand needs. Bounds are checked only under NUMBA_BOUNDSCHECK=1, as Numba's own are.
A function's body says what its compiled form does.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global

from safe_sage_core.types import Array

LANES = 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_numba: Any = extending


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("float32x16")


@_numba.register_model(_Lanes)
class _Model(_numba.models.PrimitiveModel):
    def __init__(self, models: Any, kind: Any) -> None:
        super().__init__(models, kind, _VECTOR)


_LANES, _FLAT = _Lanes(), types.Array(types.float32, 1, "C")


def zeros(count: int, length: int) -> Array:
    """`count` flat arrays, as the rows of one. The first starts on a whole vector."""
    spare = np.zeros(count * length + LANES, np.float32)
    return spare[-spare.ctypes.data // 4 % LANES :][: count * length].reshape(count, length)


def load(array: Array, start: int) -> Array:
    """The values of a flat array from `start` on."""
    return array[start : start + LANES].copy()


def store(array: Array, start: int, values: Array) -> None:
    """The reverse of `load`."""
    array[start : start + LANES] = values


def spread(value: float | np.float32) -> Array:
    """One value in every lane."""
    return np.full(LANES, value, np.float32)


def least(a: Array, b: Array) -> Array:
    """The smaller in each lane."""
    return np.where(a < b, a, b)


def most(a: Array, b: Array) -> Array:
    """The larger in each lane."""
    return np.where(a > b, a, b)


def root(a: Array) -> Array:
    """The square root in each lane."""
    return np.sqrt(a)


def if_below(a: Array, b: Array, then: Array, otherwise: Array) -> Array:
    """`then` in the lanes where a < b, and `otherwise` in the others."""
    return np.where(a < b, then, otherwise)


def any_below(a: Array, b: Array) -> bool:
    """Whether a < b in any lane."""
    return bool((a < b).any())


def deal(a: Array, b: Array) -> tuple[Array, Array]:
    """The even and the odd values of `a` followed by `b`."""
    both = np.concatenate([a, b])
    return both[::2], both[1::2]


def weave(even: Array, odd: Array) -> tuple[Array, Array]:
    """The reverse of `deal`."""
    both = np.stack([even, odd], axis=1).ravel()
    return both[:LANES], both[LANES:]


def _compile(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Have `emit(context, builder, *arguments)` write `function` into whatever calls it."""

    def kinds(arguments: tuple[Any, ...]) -> list[Any]:
        return [types.Number if isinstance(kind, types.Number) else kind for kind in arguments]

    class Typing(AbstractTemplate):
        key = function

        def generic(self, given: tuple[Any, ...], named: Any) -> Any:
            return signature if kinds(given) == kinds(signature.args) else None

    infer_global(function, types.Function(Typing))
    _numba.lower_builtin(function, *signature.args)(
        lambda context, builder, _, arguments: emit(context, builder, *arguments)
    )


def _address(context: Any, builder: Any, array: Any, start: Any) -> Any:
    flat = context.make_array(_FLAT)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, flat.nitems)
    return builder.bitcast(builder.gep(flat.data, [start]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(context, builder, array, start), align=4)


def _store(context: Any, builder: Any, array: Any, start: Any, values: Any) -> Any:
    builder.store(values, _address(context, builder, array, start), align=4)
    return context.get_dummy_value()


def _pick(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _spread(context: Any, builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return _pick(builder, first, first, [0] * LANES)


def _abs(context: Any, builder: Any, a: Any) -> Any:
    bits = ir.VectorType(_INDEX, LANES)
    unsigned = builder.and_(builder.bitcast(a, bits), ir.Constant(bits, [2**31 - 1] * LANES))
    return builder.bitcast(unsigned, _VECTOR)


def _intrinsic(name: str, *flags: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, values, fastmath=flags)

    return emit


def _if_below(context: Any, builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_below(context: Any, builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda _, builder, a, b: getattr(builder, name)(a, b)


def _shuffle(order: list[int]) -> Callable[..., Any]:
    return lambda context, builder, a, b: context.make_tuple(
        builder, _PAIR, [_pick(builder, a, b, half) for half in (order[:LANES], order[LANES:])]
    )


_PAIR, _BINARY = types.UniTuple(_LANES, 2), _LANES(_LANES, _LANES)
_DEALT = [*range(0, 2 * LANES, 2), *range(1, 2 * LANES, 2)]

_compile(load, _LANES(_FLAT, types.int64), _load)
_compile(store, types.none(_FLAT, types.int64, _LANES), _store)
_compile(spread, _LANES(types.float32), _spread)
_compile(abs, _LANES(_LANES), _abs)
_compile(operator.add, _BINARY, _arithmetic("fadd"))
_compile(operator.sub, _BINARY, _arithmetic("fsub"))
_compile(operator.mul, _BINARY, _arithmetic("fmul"))
_compile(operator.truediv, _BINARY, _arithmetic("fdiv"))
_compile(root, _LANES(_LANES), _intrinsic("sqrt"))
_compile(if_below, _LANES(_LANES, _LANES, _LANES, _LANES), _if_below)
_compile(any_below, types.boolean(_LANES, _LANES), _any_below)
# Written as a choice, a least that is stored back becomes a masked store, which is slow on AMD.
_compile(least, _BINARY, _intrinsic("minnum", "nnan", "nsz"))
_compile(most, _BINARY, _intrinsic("maxnum", "nnan", "nsz"))
_compile(deal, _PAIR(_LANES, _LANES), _shuffle(_DEALT))
_compile(weave, _PAIR(_LANES, _LANES), _shuffle([_DEALT.index(i) for i in range(2 * LANES)]))
