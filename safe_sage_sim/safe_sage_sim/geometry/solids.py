"""Upright boxes and cylinders, and exact distances to them in the plane.

A set of solids is an (N, 9) float64 array with the columns named below. A cylinder has both
half sizes equal to its radius.
"""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.types import Array

X, Y, COS, SIN, HALF_LENGTH, HALF_WIDTH, BOTTOM, TOP, ROUND = range(9)
Row = tuple[float, ...]


def box(
    x: float, y: float, yaw: float, length: float, width: float, bottom: float, top: float
) -> Row:
    """The row of a box centred on (x, y)."""
    return x, y, math.cos(yaw), math.sin(yaw), length / 2, width / 2, bottom, top, 0.0


def cylinder(x: float, y: float, radius: float, bottom: float, top: float) -> Row:
    """The row of a cylinder."""
    return x, y, 1.0, 0.0, radius, radius, bottom, top, 1.0


def stack(rows: list[Row]) -> Array:
    """Rows as a set of solids."""
    return np.array(rows, dtype=np.float64).reshape(-1, 9)


def stood_on(solids: Array, heights: Array, lowest: float) -> Array:
    """Solids lifted by the (N,) `heights` of the ground under them.

    Those that stand on it reach down to `lowest`, so that no gap opens on a slope.
    """
    lifted = solids.copy()
    lifted[:, TOP] += heights
    lifted[:, BOTTOM] = np.where(solids[:, BOTTOM] > 0, solids[:, BOTTOM] + heights, lowest)
    return lifted


def corners(solids: Array) -> Array:
    """(N, 4, 2) corners, counter-clockwise, of each solid's bounding rectangle."""
    along = solids[:, None, [COS, SIN]] * solids[:, None, [HALF_LENGTH]]
    across = solids[:, None, [SIN, COS]] * (-1, 1) * solids[:, None, [HALF_WIDTH]]
    signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    return solids[:, None, :2] + signs[:, :1] * along + signs[:, 1:] * across


@subroutine
def _to_solid(solids: Array, index: int, x: float, y: float) -> float:
    dx, dy = x - solids[index, X], y - solids[index, Y]
    if solids[index, ROUND]:
        return max(math.sqrt(dx * dx + dy * dy) - solids[index, HALF_LENGTH], 0.0)
    cos, sin = solids[index, COS], solids[index, SIN]
    along = max(abs(cos * dx + sin * dy) - solids[index, HALF_LENGTH], 0.0)
    across = max(abs(cos * dy - sin * dx) - solids[index, HALF_WIDTH], 0.0)
    return math.sqrt(along * along + across * across)


@kernel
def distances(solids: Array, x: float, y: float) -> Array:
    """(N,) distances from a point to each solid's outline; 0 inside it."""
    result = np.empty(len(solids))
    for index in range(len(solids)):
        result[index] = _to_solid(solids, index, x, y)
    return result


@kernel
def distances_to(solid: Array, points: Array) -> Array:
    """(N,) distances in the plane from (N, 2) or (N, 3) points to one solid's outline."""
    solids, result = solid.reshape(1, -1), np.empty(len(points))
    for index in range(len(points)):
        result[index] = _to_solid(solids, 0, points[index, 0], points[index, 1])
    return result


@subroutine
def _from_corners(first: Array, i: int, second: Array, j: int) -> tuple[float, bool]:
    """Least distance from one box's corners to another, and whether its sides part them."""
    least, low_u, high_u, low_v, high_v = math.inf, math.inf, -math.inf, math.inf, -math.inf
    for corner in range(4):
        along = first[i, HALF_LENGTH] * (1 - 2 * (corner % 2))
        across = first[i, HALF_WIDTH] * (1 - 2 * (corner // 2))
        x = first[i, X] + first[i, COS] * along - first[i, SIN] * across
        y = first[i, Y] + first[i, SIN] * along + first[i, COS] * across
        least = min(least, _to_solid(second, j, x, y))
        dx, dy = x - second[j, X], y - second[j, Y]
        u, v = second[j, COS] * dx + second[j, SIN] * dy, second[j, COS] * dy - second[j, SIN] * dx
        low_u, high_u, low_v, high_v = min(low_u, u), max(high_u, u), min(low_v, v), max(high_v, v)
    length, width = second[j, HALF_LENGTH], second[j, HALF_WIDTH]
    return least, max(low_u, -high_u) > length or max(low_v, -high_v) > width


@kernel
def gaps(footprints: Array, solids: Array, velocities: Array, times: Array) -> Array:
    """(N,) least distance of each solid from any of K others; 0 where they overlap.

    Against the kth, a cylinder is first moved by its row of (N, 2) `velocities` × `times[k]`.
    """
    result = np.empty(len(solids))
    for j in range(len(solids)):
        least = math.inf
        for k in range(len(footprints)):
            if solids[j, ROUND]:
                x = solids[j, X] + velocities[j, 0] * times[k]
                y = solids[j, Y] + velocities[j, 1] * times[k]
                gap = max(_to_solid(footprints, k, x, y) - solids[j, HALF_LENGTH], 0.0)
            elif footprints[k, ROUND]:
                gap = _to_solid(solids, j, footprints[k, X], footprints[k, Y])
                gap = max(gap - footprints[k, HALF_LENGTH], 0.0)
            else:
                ours, parted = _from_corners(footprints, k, solids, j)
                theirs, parted_too = _from_corners(solids, j, footprints, k)
                gap = min(ours, theirs) if parted or parted_too else 0.0
            least = min(least, gap)
        result[j] = least
    return result
