"""How far the noise of a cloud's floor returns reaches above the floor."""

import numpy as np

from safe_sage_core.types import Array

RING, RINGS = 0.5, 8
"""The width in metres, and the number, of the rings round a sensor. The last has no end."""

_SAMPLE, _FEWEST = 1500, 20  # points tried in all, and needed in a ring
_THICKEST = 0.16  # whatever stands higher is an obstacle, however noisy the floor
_DEVIATIONS = 5.5  # a scan has thousands of floor returns, and one stray would stop the robot


def floor_noise(points: Array, sensor: Array, floor: float) -> Array:
    """(RINGS,) heights above `floor` under which a return may be the floor's, by range.

    The deviation is read from the lower half of the returns, to which no obstacle adds.
    """
    tops = np.zeros(RINGS)
    sample = points[:: len(points) // _SAMPLE | 1]
    sample = sample[np.abs(sample[:, 2] - floor) < _THICKEST]
    if len(sample) < _FEWEST:
        return tops
    with np.errstate(all="ignore"):
        # By where each ray meets the floor: its measured end would sort the noise by its sign.
        dx, dy, dz = (sample - sensor).T
        rings = np.fmin(np.abs(np.hypot(dx, dy) * (floor - sensor[2]) / dz) // RING, RINGS - 1)
    ordered = np.sort(rings + (sample[:, 2] - floor))
    edges = np.searchsorted(ordered, np.arange(RINGS + 1) - 0.5).tolist()
    for ring in range(RINGS):
        start, count = edges[ring], edges[ring + 1] - edges[ring]
        if count >= _FEWEST:
            middle = min(ordered[start + count // 2] - ring, 0.0)
            deviation = middle - (ordered[start + count // 6] - ring)
            tops[ring] = min(middle + _DEVIATIONS * deviation, _THICKEST)
    return tops
