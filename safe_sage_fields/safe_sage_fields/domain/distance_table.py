"""A polygon's signed distance as a table, so that its corners cost nothing in a grid cycle.

Bilinear interpolation in it is exact beside an edge. Round a corner it would read too much, so the
samples there are lowered, by up to half a cell.
"""

import math
from functools import lru_cache

import numpy as np
from numba import uint64 as unsigned

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import clearance
from safe_sage_core.shapes.polygon import Polygon
from safe_sage_core.types import Array, Pose
from safe_sage_fields.compiled import ONE, ZERO, lesser, subroutine

_SAMPLES = 3  # along the side of a cell
_RUN = 8  # cells that are worked on at once


def distance_tables(polygon: Polygon, yaws: Array, step: float, extent: float) -> Array:
    """(yaws, `_SAMPLES`, `_SAMPLES`, rows, columns) float32: a table for each heading.

    It holds the distance from a point to the polygon, for each place of the polygon's base within
    `extent` of that point along both axes. The point is in the middle. Samples that lie whole cells
    apart share a plane, so that a row of cells reads consecutive values.
    """
    cells = _RUN * math.ceil((extent / step + 2) / _RUN)  # so that few sizes are ever asked for
    return _tabulate(polygon, tuple(yaws), step, cells)


@lru_cache(maxsize=4)
def _tabulate(polygon: Polygon, yaws: tuple[float, ...], step: float, cells: int) -> Array:
    robot = RobotConfig().model_copy(update={"footprint": polygon})  # it has been checked
    axis = np.arange(-cells * _SAMPLES - 1, cells * _SAMPLES + 1) * step / _SAMPLES
    points = -np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    tables = []
    for yaw in yaws:
        exact = clearance(robot, Pose(0.0, 0.0, 0.0, yaw), points).reshape(len(axis), -1)
        # A chord of a convex function lies under it once each end drops by half its second
        # difference.
        bends = np.diff(exact, 2, axis=0)[:, 1:-1].clip(0) + np.diff(exact, 2, axis=1)[1:-1].clip(0)
        lowered = (exact[1:-1, 1:-1] - bends / 2).astype(np.float32)
        planes = lowered.reshape(2 * cells, _SAMPLES, 2 * cells, _SAMPLES).transpose(1, 3, 0, 2)
        # `stamp_table` rounds a row up to whole runs. What it then reads must never be the least.
        tables.append(np.pad(planes, [(0, 0)] * 3 + [(_RUN, _RUN)], constant_values=1e3))
    return np.ascontiguousarray(tables)


@subroutine
def stamp_table(
    table: Array,
    point: tuple[np.float32, np.float32],
    rows: tuple[int, int],
    columns: tuple[int, int],
    size: int,
    keys: Array,
) -> None:
    """Lower the row-major `keys` to those of one `point`, in a range of rows and of columns.

    The point is given in cells. Keys are as in `yaw_slices`.
    """
    width = min(columns[1] - columns[0] + (columns[0] - columns[1]) % _RUN, size)
    west = min(columns[0], size - width)
    x = (west - point[0] + table.shape[3] // 2) * _SAMPLES
    y = (rows[0] - point[1] + table.shape[2] // 2) * _SAMPLES
    u, v = np.float32(x - int(x)), np.float32(y - int(y))
    (left, i), (right, j) = divmod(int(x), _SAMPLES), divmod(int(x) + 1, _SAMPLES)
    (below, k), (above, m) = divmod(int(y), _SAMPLES), divmod(int(y) + 1, _SAMPLES)
    for row in range(rows[1] - rows[0]):
        a, b = table[k, i, below + row, left:], table[k, j, below + row, right:]
        c, d = table[m, i, above + row, left:], table[m, j, above + row, right:]
        first = unsigned((rows[0] + row) * size + west)
        for n in range(unsigned(width)):
            gap = (ONE - v) * (a[n] + u * (b[n] - a[n])) + v * (c[n] + u * (d[n] - c[n]))
            outside = max(gap, ZERO)
            keys[first + n] = lesser(keys[first + n], outside * outside + min(gap, ZERO))
