"""How far the noise of a cloud's floor returns reaches above the floor."""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel

RING, RINGS = 0.5, 8
"""The width in metres, and the number, of the rings round a sensor. The last has no end."""

_SAMPLE, _FEWEST = 1500, 20  # points tried in all, and needed in a ring
_THICKEST = 0.16  # whatever stands higher is an obstacle, however noisy the floor
_DEVIATIONS = 5.5  # a scan has thousands of floor returns, and one stray would stop the robot


def floor_noise(points: Array, sensor: Array, above: Array) -> Array:
    """(RINGS,) heights under which a return may be the floor's, by range.

    `above` (N,) are the points' heights above their own ground.

    Obstacles widen the upper half of the heights, and ranges that read long the lower half. So
    the deviation is read from whichever is narrower.
    """
    heights, counts = _by_ring(points, sensor, above)
    tops = np.zeros(RINGS)
    for ring, count in enumerate(counts.tolist()):
        if count >= _FEWEST:
            ordered = np.sort(heights[ring, :count])
            middle = min(ordered[count // 2], 0.0)
            upper = 3 * (ordered[2 * count // 3] - ordered[count // 2])  # 1.3 σ, to be rarely less
            deviation = min(middle - ordered[count // 6], upper)
            tops[ring] = min(middle + _DEVIATIONS * deviation, _THICKEST)
    return tops


@kernel
def _by_ring(points: Array, sensor: Array, above: Array) -> tuple[Array, Array]:
    """A row of heights for each ring, from a sample of the low points, and each row's length."""
    stride = len(points) // _SAMPLE | 1
    heights, counts = np.empty((RINGS, len(points) // stride + 1)), np.zeros(RINGS, np.int64)
    for i in range(0, len(points), stride):
        height, floor = above[i], points[i, 2] - above[i]
        if abs(height) < _THICKEST:
            # By where each ray meets the floor: its measured end would sort the noise by its sign.
            dx, dy = points[i, 0] - sensor[0], points[i, 1] - sensor[1]
            meets = math.sqrt(dx * dx + dy * dy) * (floor - sensor[2]) / (points[i, 2] - sensor[2])
            ring = int(abs(meets) / RING) if abs(meets) < RING * RINGS else RINGS - 1
            heights[ring, counts[ring]] = height
            counts[ring] += 1
    return heights, counts
