"""Yaw slices: how far the footprint is from the obstacles, at each cell and heading."""

import math
from dataclasses import dataclass

import numpy as np
from numba import uint64 as at

from safe_sage_core.config import Config
from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel
from safe_sage_fields.lanes import LANES, least, load, most, spread, store
from safe_sage_fields.obstacles import Obstacles, reaches

FAR = np.float32(8.0)
"""The distance given to a cell that no obstacle reaches."""

_DEEP = np.float32(-1e3)  # marks a cell whose depth is still to be found
_EXACT_CELLS = 2  # normals need distances this far from a boundary
_ZERO = np.float32(0)


@dataclass(frozen=True, eq=False)
class Clearance:
    """Signed distances in metres, less margins, from the footprint to the nearest group.

    `distance` is (slices, rows, columns). It is exact near boundaries and in tangent bands, and
    `FAR` in the open. `owner` is that group and `second` the distance to the next one, both
    (rows, columns, slices). `boxes` has each group's range of rows and of columns.
    """

    distance: Array
    owner: Array
    second: Array
    boxes: Array


class Slices:
    """Inflates obstacles by the footprint. Its arrays are reused by the next call."""

    def __init__(self, config: Config) -> None:
        robot, grid = config.robot, config.grid
        self.period = math.pi if robot.offset == 0 else math.tau
        self.yaws = np.arange(grid.slices) * self.period / grid.slices
        self.radius = math.hypot(robot.length / 2 + abs(robot.offset), robot.width / 2)
        # (half length, half width, offset, rounding). One slice has to serve every heading.
        self.body = (robot.length / 2, robot.width / 2, robot.offset, 0.0)
        if grid.slices == 1:
            self.body = (0.0, 0.0, 0.0, self.radius)
        self._resolution = grid.resolution
        # Headings are innermost here: a point then touches long, contiguous runs.
        x = np.repeat(np.arange(grid.size) * grid.resolution, grid.slices)
        turns = np.tile([np.cos(self.yaws), np.sin(self.yaws)], grid.size)
        # A vector may run past the end of a row. What it finds there is too far to count.
        beyond = np.tile([[1e6], [1], [0]], LANES)
        self._lanes = np.hstack([np.vstack([x, turns]), beyond]).astype(np.float32)
        shape = (grid.size, grid.size, grid.slices)
        self._keys = np.full(math.prod(shape) + LANES, FAR * FAR, np.float32)
        self._nearest, self._second = np.full((2, *shape), FAR * FAR, np.float32)
        self._owner = np.zeros(shape, np.int32)
        self._boxes = np.zeros((0, 4), np.int64)
        self._marked = np.empty(math.prod(shape), np.int32)
        self._distance = np.empty((grid.slices, grid.size, grid.size), np.float32)

    def clearance(self, obstacles: Obstacles, band: float) -> Clearance:
        """The distances, out to `band` for groups that have a turn."""
        for bottom, top, left, right in self._boxes[1:].tolist():  # only tracks wrote there
            self._second[bottom:top, left:right] = FAR
            self._owner[bottom:top, left:right] = 0
        boxes = self._boxes = np.zeros((len(obstacles.flux), 4), np.int64)
        reach = reaches(obstacles, self.radius, band, _EXACT_CELLS * self._resolution)
        body = np.array([*self.body, self._resolution], np.float32)
        _inflate(
            (obstacles.points, reach, obstacles.starts, obstacles.margin),
            (self._keys, self._nearest, self._second),
            self._owner,
            self._lanes,
            body,
            boxes,
        )
        _deepen(self._nearest, self._distance, self._marked, body[4])
        return Clearance(self._distance, self._owner, self._second, boxes)


@kernel
def _stamp(
    keys: Array, size: int, lanes: Array, body: Array, x: float, y: float, reach: float
) -> None:
    """keys = min(keys, one point's): its squared distance from the footprint, or −depth."""
    length, width, offset, step = spread(body[0]), spread(body[1]), spread(body[2]), body[4]
    xs, cosines, sines, zero = lanes[0], lanes[1], lanes[2], spread(0)
    line = len(xs) - LANES
    count = line // size
    top = min(size, math.floor((y + reach) / step) + 1)
    for row in range(max(0, math.ceil((y - reach) / step)), top):
        rise = y - np.float32(row) * step
        half, dy = math.sqrt(max(reach * reach - rise * rise, _ZERO)), spread(rise)
        first = max(0, math.ceil((x - half) / step)) * count
        last = min(size, math.floor((x + half) / step) + 1) * count
        # Whole vectors: a few cells more cost less than a scalar tail.
        for i in range(first, last, LANES):
            dx, cos, sin = spread(x) - load(xs, i), load(cosines, i), load(sines, i)
            along = abs(dx * cos + dy * sin - offset) - length
            across = abs(dy * cos - dx * sin) - width
            ahead, aside = most(along, zero), most(across, zero)
            key = ahead * ahead + aside * aside + least(most(along, across), zero)
            store(keys, row * line + i, least(load(keys, row * line + i), key))


@kernel
def _distance(key: np.float32, margin: np.float32, deep: np.float32) -> np.float32:
    distance = np.float32(math.sqrt(max(key, _ZERO))) + min(key, _ZERO) - margin
    return FAR if key >= FAR * FAR else (_DEEP if key < deep else distance)


@kernel
def _inflate(
    groups: tuple[Array, Array, Array, Array],
    grids: tuple[Array, Array, Array],
    owners: Array,
    lanes: Array,
    body: Array,
    boxes: Array,
) -> None:
    """Stamp each group alone, then merge it into the nearest and second nearest distances."""
    points, reach, starts, margins = groups
    size, count, step = owners.shape[1], owners.shape[2], body[4]
    keys, nearest, second = grids[0], grids[1].reshape(-1), grids[2].reshape(-1)
    owner, deep = owners.reshape(-1), np.float32(-2) * step
    for group in range(len(margins)):
        bottom, top, left, right = size, 0, size, 0
        for i in range(starts[group], starts[group + 1]):
            x, y, far = points[i, 0], points[i, 1], reach[i]
            _stamp(keys, size, lanes, body, x, y, far)
            bottom, top = min(bottom, int((y - far) / step)), max(top, int((y + far) / step) + 2)
            left, right = min(left, int((x - far) / step)), max(right, int((x + far) / step) + 2)
        margin = margins[group] + body[3]
        if group == 0:
            for i in range(len(nearest)):
                nearest[i], keys[i] = _distance(keys[i], margin, deep), FAR * FAR
            continue
        bottom, top = max(bottom, 0), max(min(top, size), 0)
        left, right = max(left, 0), max(min(right + 15 // count + 1, size), 0)
        boxes[group, 0], boxes[group, 1], boxes[group, 2], boxes[group, 3] = (
            bottom,
            top,
            left,
            right,
        )
        for row in range(bottom, top):
            start = (row * size + left) * count
            for i in range((right - left) * count):
                cell = at(start + i)
                new, old = _distance(keys[cell], margin, deep), nearest[cell]
                keys[cell] = FAR * FAR
                second[cell] = min(second[cell], max(old, new))
                owner[cell] = np.int32(group) if new < old else owner[cell]
                nearest[cell] = min(old, new)


@kernel
def _deepen(nearest: Array, distances: Array, marked: Array, step: np.float32) -> None:
    """Put headings outermost, and give marked cells their depth in the union of all obstacles.

    One point's own depth stops at half the robot's width, and would not say which way is out.
    The depth comes from a chamfer transform: one pass forward and one back.
    """
    count, size = len(distances), distances.shape[1]
    source, distance, found = nearest.reshape(-1), distances.reshape(-1), 0
    for row in range(size):
        for k in range(count):
            for column in range(size):
                value = source[at((row * size + column) * count + k)]
                distance[at((k * size + row) * size + column)] = value
        deep = 0
        for i in range(size * count):
            deep += source[at(row * size * count + i)] == _DEEP
        # Headings take turns, since a cell has to wait for the one before it in its own slice.
        for column in range(size if deep else 0):
            for k in range(count):
                cell = (k * size + row) * size + column
                if distance[at(cell)] == _DEEP:
                    marked[at(found)] = cell
                    found += 1
                    _reach_in(
                        distance, cell, row > 0, column > 0, column < size - 1, -1, size, step
                    )
    for index in range(found - 1, -1, -1):
        cell = marked[at(index)]
        line, place = divmod(np.uint32(cell), np.uint32(size))
        above = line % np.uint32(size) < size - 1
        _reach_in(distance, cell, above, place < size - 1, place > 0, 1, size, step)


@kernel
def _reach_in(
    distance: Array, cell: int, row: bool, near: bool, far: bool, way: int, size: int, step: float
) -> None:
    """Raise a marked cell to a step below its neighbours on one side, of those that exist."""
    best, diagonal = max(distance[at(cell)], -FAR), np.float32(math.sqrt(2)) * step
    if near:
        best = max(best, distance[at(cell + way)] - step)
    if row:
        best = max(best, distance[at(cell + way * size)] - step)
    if row and near:
        best = max(best, distance[at(cell + way * (size + 1))] - diagonal)
    if row and far:
        best = max(best, distance[at(cell + way * (size - 1))] - diagonal)
    distance[at(cell)] = min(best, np.float32(-2) * step)
