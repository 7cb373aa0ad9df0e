"""Checked views into a message's bytes."""

from typing import Any

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.types import Array


def as_bytes(data: Any) -> Array:
    """A `uint8[]` field as a flat array, without a copy."""
    if isinstance(data, np.ndarray):
        return np.ascontiguousarray(data).reshape(-1).view(np.uint8)
    return np.frombuffer(bytes(data) if isinstance(data, list) else data, np.uint8)


def strided(
    data: Array, dtype: str, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]
) -> Array:
    """The values at `offset` + index·`strides` bytes. The last needs no padding after it."""
    if 0 in shape:
        return np.empty(shape, dtype)
    last = offset + sum((count - 1) * stride for count, stride in zip(shape, strides, strict=True))
    needed = last + np.dtype(dtype).itemsize
    if needed > data.size:
        raise DataError(f"the data is cut short: {data.size:,} bytes of {needed:,}")
    return np.ndarray(shape, dtype, data, offset, strides)
