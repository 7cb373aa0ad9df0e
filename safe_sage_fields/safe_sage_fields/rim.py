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


def survey(obstacles: Obstacles, slices: Slices) -> Array:
    """(4, size, 3): for each side and cell, how far the nearest point is, and the way from it."""
    far, step = OPEN + slices.radius, float(slices.step)
    work = np.zeros((5, slices.size + 2 * (int(far / step) + 1)), np.float32)
    nearest = np.empty((4, slices.size, 3), np.float32)
    _survey(obstacles.points, step, far, work, nearest)
    return nearest


@kernel
def _survey(points: Array, step: float, far: float, work: Array, out: Array) -> None:
    size = out.shape[1]
    for side in range(4):
        _search(points, side & 1, (side >> 1) * (size - 1) * step, step, far, size, work)
        for i in range(size):
            centres = math.sqrt(work[0, i]) + 1e-9
            out[side, i, 0] = centres
            out[side, i, 1], out[side, i, 2] = work[1, i] / centres, work[2, i] / centres


@kernel
def _search(
    points: Array, axis: int, level: float, step: float, far: float, size: int, work: Array
) -> None:
    """The nearest point to each cell of one side: its squared distance, and the way from it.

    Those are the first three rows of `work`. Of the points abreast of one cell only the nearest
    can count, and the other two rows collect them.
    """
    squares, alongs, acrosses = work[0], work[1 + axis], work[2 - axis]
    places, offsets = work[3], work[4]
    spare = (len(squares) - size) // 2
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
def prescribe_rim(
    nearest: Array, slices: Slices, k: int, flux: np.float32, distance: Array, out: Boundary
) -> None:
    """Fill in the rim of slice `k`, from the `survey`."""
    held, vx, vy, h = out
    length, width, offset, rounding = slices.body[0], slices.body[1], slices.body[2], slices.body[3]
    size, cos, sin = slices.size, slices.turns[k, 0], slices.turns[k, 1]
    for side in range(4):
        line = (side >> 1) * (size - 1)
        for i in range(size):
            centres, x, y = nearest[side, i, 0], nearest[side, i, 1], nearest[side, i, 2]
            cell = at(i * size + line if side & 1 else line * size + i)
            ahead, left = x * cos + y * sin, y * cos - x * sin
            extent = length * abs(ahead) - offset * ahead + width * abs(left) + rounding
            gap = distance[cell]
            if gap > 0:
                gap = min(max(centres - extent, 1e-3), gap, OPEN)
            share = max(gap, 0.0) / OPEN
            held[cell], h[cell] = 1, flux * gap * (1 - share / 2)
            vx[cell], vy[cell] = flux * (1 - share) * x, flux * (1 - share) * y
