"""Copying between a dataclass and the message that mirrors it, field for field.

A released message never changes, so a field that was added to the dataclass later is left out.
"""

import array
import math
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.types import Array
from safe_sage_msgs import msg

T = TypeVar("T")

_RENAMED = {"default": "default_manners"}  # a keyword in the generated C
_MAX_DIMENSIONS = 3
_remembered: Any = cache  # mypy does not know that a class can be hashed


def pack(value: Any, **given: Any) -> Any:
    """The message named like `value`'s class. `given` fields are taken as they are."""
    message = getattr(msg, type(value).__name__)(**given)
    for name, slot, hint in _layout(type(value), type(message)):
        if slot not in given:
            item = getattr(value, name)
            if hint == Array:
                _fill(getattr(message, slot), item)
            else:
                setattr(message, slot, _packed(hint, item))
    return message


def unpack(kind: type[T], message: Any, **given: Any) -> T:
    """The `kind` that `message` mirrors, but for `given` fields. Arrays share its memory."""
    for name, slot, hint in _layout(kind, type(message)):
        if name not in given:
            given[name] = _unpacked(hint, getattr(message, slot))
    return kind(**given)


@_remembered
def _layout(kind: Any, message_kind: Any) -> list[tuple[str, str, Any]]:
    """Each field's name, its name in the message, and its type."""
    layout = ((each.name, _RENAMED.get(each.name, each.name), each.type) for each in fields(kind))
    return [entry for entry in layout if hasattr(message_kind, entry[1])]


def _packed(hint: Any, value: Any) -> Any:
    # The generated C aborts the process on an int or a NumPy scalar where it expects a float.
    if hint in (float, int, bool, str):
        return hint(value)
    if get_origin(hint) is tuple:
        return [_packed(get_args(hint)[0], item) for item in value]
    return pack(value)


def _unpacked(hint: Any, value: Any) -> Any:
    if hint in (float, int, bool, str):
        return hint(value)
    if get_origin(hint) is tuple:
        return tuple(_unpacked(get_args(hint)[0], item) for item in value)
    return _array(value) if hint == Array else unpack(hint, value)


def _fill(message: Any, values: Array) -> None:
    # Assigning a NumPy array would convert it one element at a time, a hundred times slower.
    data = array.array(message.data.typecode)
    data.frombytes(np.ascontiguousarray(values, data.typecode).ravel().view(np.uint8).data)
    message.shape, message.data = list(values.shape), data


def _array(message: Any) -> Array:
    shape, count = tuple(message.shape[: _MAX_DIMENSIONS + 1]), len(message.data)
    if not 1 <= len(shape) <= _MAX_DIMENSIONS or math.prod(shape) != count:
        raise DataError(f"an array of shape {shape} has {count} values")
    try:
        return np.frombuffer(message.data, message.data.typecode).reshape(shape)
    except ValueError:
        raise DataError(f"an array cannot have the shape {shape}") from None
