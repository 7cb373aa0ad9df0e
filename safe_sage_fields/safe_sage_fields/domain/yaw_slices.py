"""Yaw slices: how far the footprint is from the obstacles, at each cell and heading."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64 as unsigned

from safe_sage_core.config import Config
from safe_sage_core.footprint import body_of
from safe_sage_core.shapes.polygon import Polygon
from safe_sage_core.types import Array
from safe_sage_fields.compiled import (
    ONE,
    TWO,
    ZERO,
    aligned_zeros,
    inlined,
    lesser,
    subroutine,
)
from safe_sage_fields.domain.distance_table import distance_tables, stamp_table
from safe_sage_fields.domain.obstacles import Obstacles

FAR = np.float32(8.0)
"""The distance, in metres, given to a cell that no obstacle reaches."""

_UNREACHED = FAR * FAR
_DEEP = np.float32(-1e3)  # marks a cell whose depth is still to be found
_COLUMNS = 8  # of a strip


class Footprint(NamedTuple):
    """A rectangle with rounded corners at one heading. All are float32; lengths are in metres.

    Its centre is `offset` ahead of the base. `cos` and `sin` are those of the heading. With a
    `table` from `distance_tables`, the polygon within the rectangle takes its place.
    """

    half_length: np.float32
    half_width: np.float32
    offset: np.float32
    rounding: np.float32
    cos: np.float32
    sin: np.float32
    table: Array


class YawSlices(NamedTuple):
    """The robot's `footprints` at headings spread over `period`. Each lies within `radius`.

    A row of `footprints` holds the values of one `Footprint`. A `polygon`, if there is one, has
    its corners from that footprint's centre.
    """

    footprints: Array
    period: float
    radius: float
    polygon: Polygon = ()

    @classmethod
    def of(cls, config: Config) -> "YawSlices":
        """Those of the robot and grid in `config`. A single slice serves every heading: a disc."""
        robot, count = config.robot, config.grid.slices
        (along, across, offset), radius, rounding, _ = body_of(robot)
        if robot.is_round:
            return cls.disc(radius)
        period = math.pi if _is_symmetric(robot.outline) else math.tau
        if count == 1:
            return cls.disc(radius)._replace(period=period)
        yaws = np.arange(count) * period / count
        box = along - rounding, across - rounding, offset, rounding
        rows = [(*box, math.cos(yaw), math.sin(yaw)) for yaw in yaws]
        polygon = tuple((x - offset, y) for x, y in robot.footprint)
        return cls(np.array(rows, np.float32), period, radius, polygon)

    @classmethod
    def disc(cls, radius: float) -> "YawSlices":
        """The one slice of a disc."""
        return cls(np.array([(0, 0, 0, radius, 1, 0)], np.float32), math.tau, radius)

    def tables(self, step: float, reach: float) -> Array:
        """Each footprint's `table`, for gaps up to `reach`. Without a polygon they are empty."""
        count = len(self.footprints)
        if not self.polygon:
            return np.empty((count, 0, 0, 0, 0), np.float32)
        length, width, _, rounding = self.footprints[0, :4]
        yaws, extent = np.arange(count) * self.period / count, math.hypot(length, width) + rounding
        return distance_tables(self.polygon, yaws, step, extent + reach)


def _is_symmetric(polygon: Polygon) -> bool:
    """Whether half a turn about the origin leaves it as it was."""
    half = len(polygon) // 2
    return polygon[half:] == tuple((-x, -y) for x, y in polygon[:half])


class Clearance(NamedTuple):
    """One slice of `size` × `size` cells, each `step` metres wide. The arrays are flat float32.

    `distance` is the signed distance in metres from the footprint to the nearest group, less that
    group's margin. It is exact near boundaries and in tangent bands, too large further out, and
    `FAR` in the open. `flux` and `turn` are that group's, and mean nothing in the open. `second` is
    the distance to the next group.
    """

    size: int
    step: np.float32
    distance: Array
    second: Array
    flux: Array
    turn: Array


class Scratch(NamedTuple):
    """Room for `inflate`, as flat arrays. Only the last two are row-major.

    The others hold the grid as strips of `_COLUMNS` columns, one strip after another, so that the
    cells around a point are a few long runs. `x` and `y` place each cell, in metres, and `ahead`
    and `left` do so in the footprint's axes.
    """

    x: Array
    y: Array
    ahead: Array
    left: Array
    strips: Array
    keys: Array
    deep: Array

    @classmethod
    def of(cls, size: int, step: float) -> "Scratch":
        """Room for `size` × `size` cells, each `step` metres wide."""
        places = np.full(size + -size % _COLUMNS, 1e6)  # no point reaches past the edge
        places[:size] = np.arange(size) * step
        x, y = np.broadcast_arrays(places.reshape(-1, 1, _COLUMNS), places[:, None])
        room = aligned_zeros(6, x.size)
        room[0], room[1], room[4:] = x.ravel(), y.ravel(), _UNREACHED
        return cls._make([*room, np.empty(x.size, np.int32)])


@subroutine
def inflate(
    obstacles: Obstacles, reach: Array, body: Footprint, scratch: Scratch, out: Clearance
) -> None:
    """Work out the slice of one footprint, group by group. `reach` is from `reaches`."""
    for i in range(len(scratch.x)):
        scratch.ahead[i] = scratch.x[i] * body.cos + scratch.y[i] * body.sin
        scratch.left[i] = scratch.y[i] * body.cos - scratch.x[i] * body.sin
    for i in range(len(out.distance)):
        out.distance[i], out.second[i] = FAR, FAR
    for group in range(len(obstacles.flux)):
        own = slice(obstacles.starts[group], obstacles.starts[group + 1])
        first, stop = _stamp(obstacles.points[own], reach[own], body, out.size, out.step, scratch)
        margin = obstacles.margin[group] + body.rounding
        _merge(scratch.keys, first, stop, margin, obstacles.flux[group], obstacles.turn[group], out)
    _deepen(out.distance, out.size, out.step, scratch.deep)


@inlined
def _span(middle: np.float32, half: np.float32, step: np.float32, size: int) -> tuple[int, int]:
    """The range of cells within `half` of `middle`."""
    first, last = np.ceil((middle - half) * (ONE / step)), np.floor((middle + half) * (ONE / step))
    return max(int(first), 0), min(int(last) + 1, size)


@subroutine
def _stamp(
    points: Array, reach: Array, body: Footprint, size: int, step: np.float32, scratch: Scratch
) -> tuple[int, int]:
    """Fill in `scratch.keys` from the nearest of `points`, and return the range of cells touched.

    A key is the squared distance from the footprint to the point, or minus the point's depth in
    it. Keys sort as distances do, and need no square root.
    """
    length, width, offset, rounding, cos, sin, table = body
    wide = length * abs(cos) + width * abs(sin) + rounding
    tall = length * abs(sin) + width * abs(cos) + rounding
    strips, keys, rows = scratch.strips, scratch.keys, size + -size % _COLUMNS
    lowest, highest, leftmost, rightmost = size, 0, size, 0
    for index in range(len(points)):
        x, y = points[index, 0] - offset * cos, points[index, 1] - offset * sin
        bottom, top = _span(y, tall + reach[index], step, size)
        west, east = _span(x, wide + reach[index], step, size)
        if bottom >= top or west >= east:
            continue
        bottom, top = (bottom, top) if len(table) else (bottom - bottom % 2, top + top % 2)
        lowest, highest = min(lowest, bottom), max(highest, top)
        if len(table):
            stamp_table(table, (x / step, y / step), (bottom, top), (west, east), size, keys)
            continue
        west -= west % _COLUMNS
        leftmost, rightmost = min(leftmost, west), max(rightmost, east)
        ahead, left = x * cos + y * sin, y * cos - x * sin
        for column in range(west, east, _COLUMNS):
            first = unsigned(column * rows + bottom * _COLUMNS)
            stop = first + unsigned((top - bottom) * _COLUMNS)
            for i in range(first, stop):
                along = abs(ahead - scratch.ahead[i]) - length
                across = abs(left - scratch.left[i]) - width
                a, b = max(along, ZERO), max(across, ZERO)
                strips[i] = lesser(strips[i], a * a + (b * b + min(max(along, across), ZERO)))
    highest = min(highest, size)
    for row in range(lowest, highest):
        for column in range(leftmost, rightmost, _COLUMNS):
            cell, first = row * size + column, column * rows + row * _COLUMNS
            for n in range(_COLUMNS):
                keys[unsigned(cell + n)] = strips[unsigned(first + n)]
    for column in range(leftmost, rightmost, _COLUMNS):
        strips[column * rows + lowest * _COLUMNS : column * rows + highest * _COLUMNS] = _UNREACHED
    return lowest * size, highest * size


@subroutine
def _merge(
    keys: Array,
    first: int,
    stop: int,
    margin: np.float32,
    flux: np.float32,
    turn: np.float32,
    out: Clearance,
) -> None:
    """Add one group's keys to the slice, and clear them."""
    for cell in range(first, stop):
        i = unsigned(cell)
        key, old = keys[i], out.distance[i]
        new = np.sqrt(max(key, ZERO)) + min(key, ZERO) - margin
        new = _DEEP if key < -TWO * out.step else new
        new = new if key < _UNREACHED else FAR
        keys[i] = _UNREACHED
        out.second[i], out.distance[i] = lesser(out.second[i], max(old, new)), lesser(old, new)
        nearer = np.float32(new < old)  # a choice would become a masked store, which is slow
        out.flux[i] = nearer * flux + (ONE - nearer) * out.flux[i]
        out.turn[i] = nearer * turn + (ONE - nearer) * out.turn[i]


@subroutine
def _deepen(distance: Array, size: int, step: np.float32, deep: Array) -> None:
    """Give the cells marked `_DEEP` their depth in the union of all obstacles.

    One point's own depth stops at half the robot's width, and would not say which way is out.
    The depth comes from a chamfer transform: one pass forward and one back.
    """
    count = 0
    for row in range(size):
        for column in range(size):
            cell = row * size + column
            if distance[unsigned(cell)] == _DEEP:
                deep[unsigned(count)] = row << 16 | column
                count += 1
                _chamfer(distance, cell, row > 0, column > 0, column < size - 1, -1, size, step)
    for index in range(count - 1, -1, -1):
        row, column = deep[index] >> 16, deep[index] & 0xFFFF
        cell = row * size + column
        _chamfer(distance, cell, row < size - 1, column < size - 1, column > 0, 1, size, step)


@inlined
def _chamfer(
    distance: Array, cell: int, row: bool, near: bool, far: bool, way: int, size: int, step: float
) -> None:
    """Raise a cell to one step below its four neighbours in the direction `way`, which is ±1.

    The flags say whether the next row exists, the column in that direction, and the other column.
    """
    best, diagonal = max(distance[unsigned(cell)], -FAR), np.float32(math.sqrt(2)) * step
    if row:
        best = max(best, distance[unsigned(cell + way * size)] - step)
    if row and near:
        best = max(best, distance[unsigned(cell + way * (size + 1))] - diagonal)
    if row and far:
        best = max(best, distance[unsigned(cell + way * (size - 1))] - diagonal)
    if near:  # last, since it waits for the cell before
        best = max(best, distance[unsigned(cell + way)] - step)
    distance[unsigned(cell)] = min(best, -TWO * step)
