"""LaserScan."""

import math
from typing import Any

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.inputs.frames import Sweep, stamp_of
from safe_sage_core.limits import MAX_POINT_TIME, MAX_POINTS
from safe_sage_core.types import Array

_FARTHEST = 1000.0  # stands in for a range_max that is left at zero, or infinite
_MISS_SHARE = 0.5  # range_max is rated on white; dark clothes are seen about half as far
_MAX_MISS = 20.0  # m along a beam that met nothing


def decode_scan(message: Any) -> Sweep:
    """The returns of a sensor_msgs/LaserScan, and the beams that met nothing.

    As in REP 117, +∞ or a range at or past `range_max` means that nothing is within range. Such
    a beam is open when its neighbours are too; a lone one is a drop-out on some surface. NaN,
    −∞, zero and ranges under `range_min` say nothing, and are dropped.
    """
    count = len(message.ranges)
    if count > MAX_POINTS:
        raise DataError(f"the scan has {count:,} beams; the limit is {MAX_POINTS:,}")
    first, step = float(message.angle_min), float(message.angle_increment)
    nearest, farthest = float(message.range_min), float(message.range_max)
    if not (math.isfinite(first) and math.isfinite(step)) or (step == 0 and count > 1):
        raise DataError(f"the scan's angles start at {first:g} and step by {step:g}")
    if abs(step) * (count - 1) > 2 * math.tau:
        raise DataError(f"{count:,} beams {step:g} rad apart span over two turns")
    farthest = min(farthest, _FARTHEST) or _FARTHEST
    if not nearest < farthest:
        raise DataError(f"the scan's range_min is {nearest:g} and its range_max {farthest:g}")
    with np.errstate(invalid="ignore"):
        ranges = np.asarray(message.ranges, np.float64)
    angles = first + step * np.arange(count)
    hit = (ranges > 0) & (ranges >= nearest) & (ranges < farthest)
    interval = float(message.time_increment)
    duration = abs(interval) * count
    # With a negative interval, the last beam listed was the first one fired.
    order = np.flatnonzero(hit) if interval > 0 else count - 1 - np.flatnonzero(hit)
    with np.errstate(invalid="ignore", over="ignore"):
        times = abs(interval) * order if interval else None
    return Sweep(
        stamp_of(message),
        message.header.frame_id,
        _ends(angles[hit], ranges[hit]),
        open_ends(angles, ranges, farthest),
        duration if duration <= MAX_POINT_TIME else 0.0,
        times,
        nearest,
    )


def open_ends(angles: Array, ranges: Array, farthest: float) -> Array:
    """(M, 3) in the laser's frame: how far each beam that met nothing is taken to be free."""
    empty = np.pad(ranges >= farthest, 1, constant_values=True)
    miss = empty[:-2] & empty[1:-1] & empty[2:]
    return _ends(angles[miss], min(_MISS_SHARE * farthest, _MAX_MISS))


def _ends(angles: Array, ranges: Array | float) -> Array:
    return np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles), 0 * angles])
