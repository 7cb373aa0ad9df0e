"""Where the floor ends: beside holes that rays have passed through, or that return nothing."""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, step
from safe_sage_perception.ground.cells import SAMPLES, SIDE, SURELY_HOLE, Limits
from safe_sage_perception.occupancy.range_image import BEARINGS, bearing_bin

DENSITY_SHAPE = 24, 20
"""Sectors round the body, and rings a cell wide, in which a sensor's floor returns are counted."""

_LEARNING = 0.1  # the weight of one cell in one scan
_SPARSE = 0.7  # returns to a cell, under which silence means nothing
_IN_VIEW = 0.8  # of its usual height, that the sensor must be above the missing floor
_EVIDENCE = 1.5 * SURELY_HOLE  # within two cells, so one cell is never enough
_SHADOW = 2  # cells under an edge that may have few returns, or none


@kernel
def find_missing_floor(
    cells: Array, corner: tuple[float, float], scan: Array, virtual: Array, density: Array
) -> None:
    """Add evidence of a hole where this sensor has been seeing floor, and now sees nothing.

    `density` is updated with its returns to a floor cell. Only cells that are in plain view, beyond
    floor that this scan does show, count. So the edge of a sensor's view is no drop.
    """
    s, size, (sectors, rings) = scan[0], len(cells), density.shape
    x0, y0 = (s["x"] - corner[0]) / SIDE, (s["y"] - corner[1]) / SIDE
    row0, column0 = int(y0), int(x0)
    if not (3 <= row0 < size - 3 and 3 <= column0 < size - 3):
        return
    usual = s["height"] - cells[row0, column0]["height"]
    heading = math.floor(s["yaw"] / math.tau * BEARINGS)
    for row in range(max(row0 - rings, 3), min(row0 + rings, size - 3)):
        for column in range(max(column0 - rings, 3), min(column0 + rings, size - 3)):
            cell, dx, dy = cells[row, column], column + 0.5 - x0, row + 0.5 - y0
            distance = math.sqrt(dx * dx + dy * dy)
            if not 1 < distance < rings - 2:
                continue
            bearing, ring = bearing_bin(dx, dy), int(distance)
            sector = (bearing - heading) % BEARINGS * sectors // BEARINGS
            if cell["floor"]:
                density[sector, ring] += _LEARNING * (cell["hits"] - density[sector, ring])
                continue
            expected = np.inf
            for side in range(-1, 2):
                expected = min(expected, density[(sector + side) % sectors, ring + 2])
            if expected < _SPARSE or s["height"] - cell["height"] < _IN_VIEW * usual:
                continue
            before = beyond = 0
            for k in range(3):
                dr, dc = round(k * dy / distance), round(k * dx / distance)
                nearer, further = cells[row - dr, column - dc], cells[row + dr, column + dc]
                before += nearer["hits"] * nearer["floor"]
                beyond += further["hits"] + further["floor"]
            for side in range(-3, 4):
                beyond += (
                    virtual[(bearing // 2 + side) % len(virtual)]["range"] < (distance + 3) * SIDE
                )
            if before and not beyond:
                cell["hole"] = min(cell["hole"] + min(expected / 2, 2.0), SURELY_HOLE)
                cell["crossed_at"] = cell["height"]


@kernel
def edges(cells: Array, row0: int, column0: int, reach: int, limits: Limits) -> Array:
    """(M, 2) points, in half cells from the map's corner, that cover the last floor before drops.

    They lie within `reach` cells of (row0, column0), and are in order of row and column.
    """
    size = len(cells)
    marked = np.zeros((2 * size + 1, 2 * size + 1), np.bool_)
    rows = range(max(row0 - reach, 2), min(row0 + reach + 1, size - 2))
    columns = range(max(column0 - reach, 2), min(column0 + reach + 1, size - 2))
    for row in rows:
        for column in columns:
            cell, last, cliff, evidence = cells[row, column], False, False, 0.0
            if not cell["floor"] or (row - row0) ** 2 + (column - column0) ** 2 > reach**2:
                continue
            for dr, dc in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                last |= not cells[row + dr, column + dc]["floor"]
                cliff |= _is_cliff(cells, row, column, dr, dc, limits)
            for near in range(25 if last else 0):
                other = cells[row + near // 5 - 2, column + near % 5 - 2]
                evidence += 0.0 if other["floor"] else max(other["hole"], 0.0)
            if cliff or evidence >= _EVIDENCE:
                marked[2 * row : 2 * row + 3, 2 * column : 2 * column + 3] = True
    points, count = np.empty((9 * len(rows) * len(columns), 2), np.int64), 0
    for row in range(2 * rows.start, 2 * rows.stop + 1):
        for column in range(2 * columns.start, 2 * columns.stop + 1):
            if marked[row, column]:
                points[count, 0], points[count, 1], count = column, row, count + 1
    return points[:count]


@step
def _is_cliff(cells: Array, row: int, column: int, dr: int, dc: int, limits: Limits) -> bool:
    """Whether the next well-seen cell in the direction (dr, dc) is floor, but a drop lower.

    Floor below an edge can be reached by a way round, and then has no holes to give it away.
    """
    cell, size = cells[row, column], len(cells)
    for skipped in range(_SHADOW + 1 if cell["count"] >= SAMPLES else 0):
        r, c = row + (skipped + 1) * dr, column + (skipped + 1) * dc
        if 0 <= r < size and 0 <= c < size and cells[r, c]["count"] >= SAMPLES:
            most = 1.5 * max(limits.drop, limits.step) + skipped * SIDE * limits.gradient
            return bool(cells[r, c]["floor"] and cell["level"] - cells[r, c]["level"] > most)
    return False
