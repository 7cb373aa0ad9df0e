"""Yaw slices: how far the footprint is from the obstacles, at each cell and heading."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64 as at

from safe_sage_core.config import Config
from safe_sage_core.types import Array
from safe_sage_fields.compiled import inlined, kernel
from safe_sage_fields.lanes import (
    LANES,
    any_below,
    deal,
    if_below,
    least,
    load,
    most,
    root,
    spread,
    store,
    zeros,
)
from safe_sage_fields.obstacles import Obstacles

FAR = np.float32(8.0)
"""The distance given to a cell that no obstacle reaches."""

_DEEP = np.float32(-1e3)  # marks a cell whose depth is still to be found
_WIDE = LANES // 2  # a vector of keys is a tile of 2 rows and this many columns, column by column


class Slices(NamedTuple):
    """A footprint at each heading, on one shape of grid.

    `body` is its half length, half width, offset and rounding, and `turns` (slices, 2) the cosine
    and sine of each heading. `xs` and `ys` place each lane of a row, and of a column, of tiles.
    """

    size: int
    step: np.float32
    radius: float
    period: float
    body: Array
    turns: Array
    xs: Array
    ys: Array

    @classmethod
    def of(cls, config: Config) -> "Slices":
        """Those of the robot and grid in `config`."""
        robot, grid = config.robot, config.grid
        period = math.pi if robot.offset == 0 else math.tau
        yaws = np.arange(grid.slices) * period / grid.slices
        turns = np.column_stack([np.cos(yaws), np.sin(yaws)]).astype(np.float32)
        radius = robot.radius
        body = np.array([robot.length / 2, robot.width / 2, robot.offset, 0], np.float32)
        if grid.slices == 1:  # it has to serve every heading
            body[:] = 0, 0, 0, radius
        places = np.full(-(-grid.size // LANES) * LANES, 1e6, np.float32)  # past the rim is afar
        places[: grid.size] = np.arange(grid.size) * grid.resolution
        xs, ys = np.repeat(places, 2), np.tile(places.reshape(-1, 2), _WIDE).ravel()
        return cls(grid.size, np.float32(grid.resolution), radius, period, body, turns, xs, ys)


class Clearance(NamedTuple):
    """Signed distances in metres, less margins, from the footprint to the nearest group.

    `distance` is exact near boundaries and in tangent bands, too large further out, and `FAR` in
    the open. `owner` is that group and `second` the distance to the next one. Each is one flat
    slice, with room for the tiles that overhang it. `keys` and `marked` are for `inflate` alone.
    """

    distance: Array
    owner: Array
    second: Array
    keys: Array
    marked: Array

    @classmethod
    def of(cls, slices: Slices) -> "Clearance":
        """Room for one of `slices`."""
        distance, owner, second = zeros(3, slices.size**2 + len(slices.xs))
        keys = zeros(1, len(slices.xs) * len(slices.ys) // LANES)[0]
        keys.fill(FAR * FAR)
        return cls(distance, owner, second, keys, np.empty(slices.size**2, np.int32))


@kernel
def inflate(
    obstacles: Obstacles, reach: Array, slices: Slices, k: int, out: Clearance, boxes: Array
) -> None:
    """Work out slice `k`. `boxes` (groups, 4) takes each group's range of rows and of columns.

    Each group is stamped alone, then merged into the nearest and second nearest distances.
    """
    for i in range(0, slices.size**2, LANES):
        store(out.distance, i, spread(FAR))
        store(out.owner, i, spread(0))
        store(out.second, i, spread(FAR))
    for group in range(len(boxes)):
        own = slice(obstacles.starts[group], obstacles.starts[group + 1])
        _stamp(obstacles.points[own], reach[own], slices, slices.turns[k], out.keys, boxes[group])
        _merge(slices, boxes[group], obstacles.margin[group] + slices.body[3], group, out)
    _deepen(out.distance, slices.size, out.marked, slices.step)


@inlined
def _span(
    middle: np.float32, half: np.float32, per_metre: np.float32, size: int
) -> tuple[int, int]:
    """The range of cells within `half` of `middle`. `math.floor` would be a call."""
    first, last = np.ceil((middle - half) * per_metre), np.floor((middle + half) * per_metre)
    return max(int(first), 0), min(int(last) + 1, size)


@kernel
def _stamp(
    points: Array, reach: Array, slices: Slices, turn: Array, keys: Array, box: Array
) -> None:
    """keys = min(keys, each point's): its squared distance from the footprint, or −depth.

    `box` takes the range of cells that are needed. Whole tiles are written.
    """
    size, step, body, xs, ys = slices.size, slices.step, slices.body, slices.xs, slices.ys
    length, width, zero = spread(body[0]), spread(body[1]), spread(0)
    cos, sin, per_metre = spread(turn[0]), spread(turn[1]), np.float32(1) / step
    wide = body[0] * abs(turn[0]) + body[1] * abs(turn[1]) + body[3]
    tall = body[0] * abs(turn[1]) + body[1] * abs(turn[0]) + body[3]
    ahead_x, ahead_y = body[2] * turn[0], body[2] * turn[1]
    middle = np.float32(size / 2) * step
    box[0], box[1], box[2], box[3] = size, 0, size, 0
    for index in range(len(points)):
        x, y = points[index, 0] - ahead_x, points[index, 1] - ahead_y
        if max(abs(x - middle) - wide, abs(y - middle) - tall) > middle + reach[index]:
            continue
        bottom, top = _span(y, tall + reach[index], per_metre, size)
        left, right = _span(x, wide + reach[index], per_metre, size)
        if bottom >= top or left >= right:
            continue
        box[0], box[1] = min(box[0], bottom), max(box[1], top)
        box[2], box[3] = min(box[2], left), max(box[3], right)
        for column in range(left // _WIDE, (right - 1) // _WIDE + 1):
            dx = spread(x) - load(xs, column * LANES)
            ahead, aside = dx * cos + spread(y) * sin, spread(y) * cos - dx * sin
            for row in range(bottom >> 1, (top + 1) >> 1):
                i, rise = row * len(xs) + column * LANES, load(ys, row * LANES)
                along, across = abs(ahead - rise * sin) - length, abs(aside - rise * cos) - width
                a, b, depth = most(along, zero), most(across, zero), most(along, across)
                store(keys, i, least(load(keys, i), if_below(depth, zero, depth, a * a + b * b)))


@kernel
def _merge(slices: Slices, box: Array, margin: np.float32, group: int, out: Clearance) -> None:
    """Add a group's keys to a slice, and clear them. Lanes past the rim are FAR, and do nothing."""
    size, step, xs = slices.size, slices.step, slices.xs
    nearest, owner, second, keys, _ = out
    zero, unreached, deep = spread(0), spread(FAR * FAR), spread(np.float32(-2) * step)
    for column in range(box[2] // LANES * LANES, box[3], LANES):
        for pair in range(box[0] >> 1, (box[1] + 1) >> 1):
            tile = pair * len(xs) + 2 * column
            rows = deal(load(keys, tile), load(keys, tile + LANES))
            if not any_below(least(rows[0], rows[1]), unreached):
                continue
            store(keys, tile, unreached)
            store(keys, tile + LANES, unreached)
            for row in range(2):
                key, i = rows[row], (2 * pair + row) * size + column
                new = root(most(key, zero)) + least(key, zero) - spread(margin)
                new = if_below(key, unreached, if_below(key, deep, spread(_DEEP), new), spread(FAR))
                old = load(nearest, i)
                store(second, i, least(load(second, i), most(old, new)))
                store(owner, i, if_below(new, old, spread(group), load(owner, i)))
                store(nearest, i, least(old, new))


@kernel
def _deepen(distance: Array, size: int, marked: Array, step: np.float32) -> None:
    """Give marked cells their depth in the union of all obstacles.

    One point's own depth stops at half the robot's width, and would not say which way is out.
    The depth comes from a chamfer transform: one pass forward and one back.
    """
    found = 0
    for row in range(size):
        for start in range(0, size, LANES):
            if not any_below(load(distance, row * size + min(start, size - LANES)), spread(-FAR)):
                continue
            for column in range(start, min(start + LANES, size)):
                if distance[at(row * size + column)] == _DEEP:
                    marked[at(found)] = row << 16 | column
                    found += 1
                    cell, near, far = row * size + column, column > 0, column < size - 1
                    _reach_in(distance, cell, row > 0, near, far, -1, size, step)
    for index in range(found - 1, -1, -1):
        row, column = marked[at(index)] >> 16, marked[at(index)] & 0xFFFF
        cell, near, far = row * size + column, column < size - 1, column > 0
        _reach_in(distance, cell, row < size - 1, near, far, 1, size, step)


@inlined
def _reach_in(
    distance: Array, cell: int, row: bool, near: bool, far: bool, way: int, size: int, step: float
) -> None:
    """Raise a marked cell to a step below its neighbours on one side, of those that exist."""
    best, diagonal = max(distance[at(cell)], -FAR), np.float32(math.sqrt(2)) * step
    if row:
        best = max(best, distance[at(cell + way * size)] - step)
    if row and near:
        best = max(best, distance[at(cell + way * (size + 1))] - diagonal)
    if row and far:
        best = max(best, distance[at(cell + way * (size - 1))] - diagonal)
    if near:  # last, since it waits for the cell before
        best = max(best, distance[at(cell + way)] - step)
    distance[at(cell)] = min(best, np.float32(-2) * step)
