"""Boundary values on the outermost cells of the window, which is not a wall.

At a distance d from the nearest obstacle, in the window or beyond it, the rim takes the field of
a corridor 2D wide: v = b·(1 − d/D)·n and h = b·(d − d²/2D), with d at most D. An obstacle then
enters the window without a jump, and open space has v = 0.
"""

import math

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel
from safe_sage_fields.guidance import Boundary
from safe_sage_fields.obstacles import Obstacles
from safe_sage_fields.slices import Slices

OPEN = 2.5
"""D: space this far from every obstacle, in metres, is open."""


class Rim:
    """The rim of one shape of window."""

    def __init__(self, slices: Slices, size: int, resolution: float) -> None:
        self._slices, self._resolution = slices, resolution
        self._turns = np.array([np.cos(slices.yaws), np.sin(slices.yaws)])
        spare = int((OPEN + slices.radius) / resolution) + 1
        self._nearest = np.zeros((5, size + 2 * spare), np.float32)

    def prescribe(self, boundary: Boundary, distance: Array, obstacles: Obstacles) -> None:
        """Fill in the rim of `boundary`."""
        flat = (boundary.held, *boundary.v, boundary.h, boundary.speed)
        _rim(
            obstacles.points,
            (self._slices.body, self._turns, self._slices.radius),
            (self._resolution, float(obstacles.flux[0])),
            self._nearest,
            distance,
            tuple(array.reshape(-1) for array in flat),
        )


@kernel
def _search(points: Array, axis: int, level: float, step: float, far: float, work: Array) -> None:
    """The nearest point to each cell of one side: its squared distance, and the way from it.

    Those are the first three rows of `work`. Of the points abreast of one cell only the nearest
    can count, and the other two rows collect them.
    """
    squares, alongs, acrosses = work[0], work[1 + axis], work[2 - axis]
    places, offsets = work[3], work[4]
    spare = int(far / step) + 1
    size = len(squares) - 2 * spare
    for i in range(len(squares)):
        squares[i], alongs[i], acrosses[i], offsets[i] = far * far, far, 0, far
    for index in range(len(points)):
        place, across = points[index, axis], np.float32(level - points[index, 1 - axis])
        abreast = int(place / step + spare)
        if 0 <= abreast < len(offsets) and abs(across) < abs(offsets[at(abreast)]):
            places[at(abreast)], offsets[at(abreast)] = place, across
    for index in range(len(offsets)):
        place, across, first = places[index], offsets[index], max(0, index - 2 * spare)
        if abs(across) >= np.float32(far):
            continue
        for i in range(min(size, index + 1) - first):
            cell = at(first + i)
            along = np.float32(np.int32(first + i)) * np.float32(step) - place
            square, old = along * along + across * across, squares[cell]
            nearer = np.float32(square < old)
            alongs[cell] += nearer * (along - alongs[cell])
            acrosses[cell] += nearer * (across - acrosses[cell])
            squares[cell] = min(square, old)


@kernel
def _rim(
    points: Array,
    robot: tuple[tuple[float, float, float, float], Array, float],
    scales: tuple[float, float],
    nearest: Array,
    distances: Array,
    out: tuple[Array, ...],
) -> None:
    held, vx, vy, h, speed = out
    (length, width, offset, rounding), turns, radius = robot
    step, flux = scales
    size = distances.shape[1]
    distance = distances.reshape(-1)
    for side in range(4):
        axis, line = side & 1, (side >> 1) * (size - 1)
        _search(points, axis, line * step, step, OPEN + radius, nearest)
        for i in range(size):
            centres = math.sqrt(nearest[0, i]) + 1e-9
            x, y = nearest[1, i] / centres, nearest[2, i] / centres
            place = i * size + line if axis else line * size + i
            for k in range(turns.shape[1]):
                cell = at(k * size * size + place)
                ahead, left = x * turns[0, k] + y * turns[1, k], y * turns[0, k] - x * turns[1, k]
                extent = length * abs(ahead) - offset * ahead + width * abs(left) + rounding
                gap = distance[cell]
                if gap > 0:
                    gap = min(max(centres - extent, 1e-3), gap, OPEN)
                share = max(gap, 0.0) / OPEN
                held[cell], speed[cell], h[cell] = 1, 0, flux * gap * (1 - share / 2)
                vx[cell], vy[cell] = flux * (1 - share) * x, flux * (1 - share) * y
