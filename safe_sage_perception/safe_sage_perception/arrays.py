"""Checks of the points that callers hand in, and a filter for arrays that go by bearing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_core.errors import DataError
from safe_sage_core.limits import MAX_COORDINATE, MAX_POINTS
from safe_sage_core.types import Array


def as_points(xyz: ArrayLike, what: str) -> Array:
    """(N, 3) float64 in the one layout that is compiled for, or a `DataError` about `what`."""
    try:
        points = np.asarray(xyz)
    except (TypeError, ValueError):
        raise DataError(f"{what} is not an array of numbers") from None
    if points.dtype.kind not in "fiu":
        raise DataError(f"{what} is not an array of numbers")
    if points.size == 0:
        return np.empty((0, 3))
    if points.ndim != 2 or points.shape[1] != 3:
        raise DataError(f"{what} has shape {points.shape}, not (N, 3)")
    if len(points) > MAX_POINTS:
        raise DataError(f"{what} has {len(points):,} points, past the limit of {MAX_POINTS:,}")
    with np.errstate(invalid="ignore", over="ignore"):  # signalling NaNs are no-returns too
        return np.require(points, np.float64, ["C", "A", "W", "E"])


def as_origin(origin: Sequence[float]) -> Array:
    """A sensor's (3,) position, or a `DataError`."""
    try:
        sensor = np.array(origin, np.float64)
    except (TypeError, ValueError, OverflowError):
        sensor = np.empty(0)
    if sensor.shape != (3,) or not (np.abs(sensor) <= MAX_COORDINATE).all():
        raise DataError("its origin is not three finite coordinates")
    return sensor


def round_the_circle(choose: np.ufunc, values: Array, reach: int) -> Array:
    """The minimum or maximum of each row and the `reach` rows after it (or before), which wrap."""
    count = len(values)
    padded = values[np.arange(min(reach, 0), count + max(reach, 0)) % count]
    chosen = padded[:count].copy()
    for first in range(1, abs(reach) + 1):
        choose(chosen, padded[first : first + count], out=chosen)
    return chosen
