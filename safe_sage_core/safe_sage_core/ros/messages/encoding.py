"""A dataclass as bytes, for values that only our own nodes read. It needs no message definition.

The bytes are a length, a JSON tree of that length, and then the data of each array. A dataclass
may hold numbers, strings, arrays, tuples, other dataclasses, and any of these or None.

Arrays of float32 hold fields. They travel as float16, which changes a value by at most 0.05%.
Everything else arrives exactly as it was sent.
"""

import json
import math
import struct
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.types import Array

T = TypeVar("T")

_LENGTH = struct.Struct("<I")
_LARGEST_HALF = float(np.finfo(np.float16).max)
_ALIGNMENT = 8  # bytes; NumPy is slow on data that does not start at a multiple of its size

# NumPy converts to and from float16 one value at a time. Moving the bits is several times as quick.
_SHIFT = 13  # float32 has this many more bits of mantissa
_REBIAS = np.float32(2.0**112)  # and an exponent whose bias is 112 greater


def encode(value: Any) -> bytes:
    """The bytes of a dataclass."""
    arrays: list[Array] = []
    tree = json.dumps(_tree(value, arrays), separators=(",", ":")).encode()
    tree += b" " * (-(_LENGTH.size + len(tree)) % _ALIGNMENT)
    flat = (each.ravel().view(np.uint8).data for each in arrays)
    return b"".join([_LENGTH.pack(len(tree)), tree, *flat])


def decode(kind: type[T], data: bytes) -> T:
    """The `kind` that `data` encodes. Anything else is a `DataError`."""
    try:
        end = _LENGTH.size + _LENGTH.unpack_from(data)[0]
        return _value(kind, json.loads(data[_LENGTH.size : end]), memoryview(data)[end:])
    except (struct.error, ValueError, TypeError, LookupError, OverflowError) as error:
        raise DataError(f"it is not a {kind.__name__} of this version: {error!r}") from None


def _tree(value: Any, arrays: list[Array]) -> Any:
    if is_dataclass(value):
        return {each.name: _tree(getattr(value, each.name), arrays) for each in fields(value)}
    if isinstance(value, tuple):
        return [_tree(item, arrays) for item in value]
    if isinstance(value, np.ndarray):
        offset = sum(each.nbytes for each in arrays)
        arrays.append(_halved(value) if value.dtype == np.float32 else value)
        return [value.dtype.str, arrays[-1].dtype.str, value.shape, offset]
    return value.item() if isinstance(value, np.generic) else value


def _value(hint: Any, tree: Any, data: memoryview) -> Any:
    if hint == Array:
        kind, sent_as, shape, offset = tree
        values = np.frombuffer(data, sent_as, math.prod(shape), offset).reshape(shape)
        if (kind, sent_as) == ("<f4", "<f2"):
            return _doubled(values)
        return values.astype(kind, casting="safe")
    if is_dataclass(hint) and isinstance(hint, type):
        return hint(
            **{each.name: _value(each.type, tree[each.name], data) for each in fields(hint)}
        )
    inner = get_args(hint)
    if get_origin(hint) is tuple:
        hints = inner[:1] * len(tree) if inner[-1] is ... else inner
        return tuple(_value(*pair, data) for pair in zip(hints, tree, strict=True))
    if get_origin(hint) in (Union, UnionType):
        (present,) = set(inner) - {NoneType}
        return None if tree is None else _value(present, tree, data)
    return hint(tree)


def _halved(values: Array) -> Array:
    """float32 `values` as float16, unless one is too large for that, or is not finite."""
    sizes = np.abs(values)
    if not sizes.max(initial=0.0) <= _LARGEST_HALF:
        return values
    sizes *= 1 / _REBIAS
    bits = sizes.view(np.uint32)
    bits += 1 << _SHIFT - 1  # to round
    bits >>= _SHIFT
    return (bits.astype(np.uint16) | np.signbit(values) * np.uint16(0x8000)).view(np.float16)


def _doubled(values: Array) -> Array:
    """Finite float16 `values` as float32."""
    bits = values.view(np.int16).astype(np.int32)  # the sign spreads to the top bit
    bits <<= _SHIFT
    bits &= ~0x70000000
    doubled = bits.view(np.float32)
    doubled *= _REBIAS
    return doubled
