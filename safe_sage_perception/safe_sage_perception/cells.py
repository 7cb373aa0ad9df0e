"""Compiled steps on the table of occupied cells: mark, clear, find motion, smooth.

The table is `cells[:count]`, in order of id. `index` (size, size) int32 maps the window, whose
first cell is (row0, column0) on the lattice, to rows of the table, and is −1 where it is empty.
"""

import math

import numpy as np
from numba import njit

from safe_sage_core.limits import MAX_COORDINATE
from safe_sage_core.types import Array
from safe_sage_perception.rays import (
    BEARINGS,
    FREE,
    SILENT,
    THERE,
    bearing_bin,
    elevation_bin,
    in_view,
    probe,
)

CELL = np.dtype(
    [
        ("id", "i8"),
        ("x", "f8"),  # mean of its returns
        ("y", "f8"),
        ("first", "f8"),  # stamps of its first and last return
        ("last", "f8"),
        ("row", "i8"),  # on the lattice
        ("column", "i8"),
        ("weight", "f8"),  # returns, fading with time
        ("low", "f4"),  # heights of its returns above the floor
        ("high", "f4"),
        ("doubt", "f4"),  # evidence that it is free; it goes at 1
        ("unseen", "f4"),  # seconds out of sight, counted only away from the robot
        ("hits", "u4"),  # sources whose latest scan hit it
        ("source", "u4"),  # the bit of the last one to do so
        ("lone", "?"),  # it has had one return only
        ("moved", "?"),
    ],
    align=True,
)

SCAN = np.dtype(
    [
        (name, "f8")
        for name in (
            *("t", "x", "y", "height", "floor", "yaw"),  # the sensor; yaw is the body's
            *("body_x", "body_y", "half_length", "half_width"),  # the self mask
            *("bottom", "floor_slope", "highest_bottom", "top"),  # the height band
            *("noise", "resolution"),
            *("nearest", "farthest"),  # horizontal ranges that this sensor has ever returned
        )
    ]
    + [("row0", "i8"), ("column0", "i8"), ("bit", "u4")],
    align=True,
)

LASTING = 1.5
"""Seconds of returns after which a cell is not that of a passer-by."""

_REVISIT = 0.5  # after this long without a return, a briefly occupied cell starts afresh
_STRAY = 0.5  # seconds for which one return with no neighbour is believed
_THINNEST = 0.03  # the thinnest pole
_LEAST_DOUBT = 0.25  # so four scans clear a cell however coarse their rays are
_LONGEST_BLIND = 1.0  # no sensor's least range is longer
_STRIDE = 0.35  # the furthest a walker goes between scans
_WEIGHT_FADE = 1.0  # s


@njit(cache=True)
def sweep(
    cells: Array,
    count: int,
    index: Array,
    scan: Array,
    elapsed: float,
    memory: float,
    blind_range: float,
) -> int:
    """Age the cells, drop the spent ones and rebuild `index`. Returns the new count."""
    s = scan[0]
    size = index.shape[0]
    fade = math.exp(-elapsed / _WEIGHT_FADE)
    cos, sin = math.cos(s["yaw"]), math.sin(s["yaw"])
    index[:] = -1
    kept = 0
    for i in range(count):
        cell = cells[i]
        row, column = cell["row"] - s["row0"], cell["column"] - s["column0"]
        dx, dy = cell["x"] - s["body_x"], cell["y"] - s["body_y"]
        if dx * dx + dy * dy > blind_range * blind_range:
            cell["unseen"] += elapsed
        # The robot stands there, so it is free; and no ray could ever say so.
        under = (
            abs(cos * dx + sin * dy) < s["half_length"] / 2
            and abs(cos * dy - sin * dx) < s["half_width"] / 2
        )
        inside = 0 <= row < size and 0 <= column < size
        if inside and cell["doubt"] < 1 and cell["unseen"] <= memory and not under:
            cell["weight"] *= fade
            if kept != i:
                cells[kept] = cell
            index[row, column] = kept
            kept += 1
    return kept


@njit(cache=True)
def mark(
    cells: Array,
    count: int,
    index: Array,
    scan: Array,
    image: Array,
    points: Array,
    returns: bool,
    next_id: int,
) -> tuple[int, int]:
    """Enter (N, 3) ray ends in the range image and, if they are `returns`, in the table.

    Returns the new count, and how many were neither a no-return nor the robot's own body, which
    is the hyper-ellipse (x/a)⁸ + (y/b)⁸ ≤ 1.
    """
    s = scan[0]
    x0, y0, z0, floor, t = s["x"], s["y"], s["height"], s["floor"], s["t"]
    cos, sin = math.cos(s["yaw"]), math.sin(s["yaw"])
    per_metre, size = 1 / s["resolution"], index.shape[0]
    body = math.hypot(s["half_length"], s["half_width"])
    nearest, farthest, valid = s["nearest"], s["farthest"], 0
    for i in range(points.shape[0]):
        x, y, height = points[i, 0], points[i, 1], points[i, 2] - floor
        dx, dy, dz = x - x0, y - y0, height - z0
        distance = math.sqrt(dx * dx + dy * dy)
        if not (1e-3 < distance < MAX_COORDINATE and abs(dz) < MAX_COORDINATE):
            continue
        if x == 0 and y == 0 and points[i, 2] == 0:
            continue
        slope = dz / distance
        bearing, elevation = bearing_bin(dx, dy), elevation_bin(slope)
        shortest = image[bearing, elevation, 0]
        if shortest == 0 or distance < shortest:
            image[bearing, elevation, 0], image[bearing, elevation, 1] = distance, slope
        bx, by = x - s["body_x"], y - s["body_y"]
        if abs(bx) < body and abs(by) < body:
            along = (cos * bx + sin * by) / s["half_length"]
            across = (cos * by - sin * bx) / s["half_width"]
            if along**8 + across**8 <= 1:
                continue
        valid += 1
        nearest, farthest = min(nearest, distance), max(farthest, distance)
        bottom = min(s["bottom"] + s["floor_slope"] * distance, s["highest_bottom"])
        if not (returns and bottom <= height <= s["top"]):
            continue
        row = math.floor(y * per_metre) - s["row0"]
        column = math.floor(x * per_metre) - s["column0"]
        if not (0 <= row < size and 0 <= column < size):
            continue
        slot = index[row, column]
        if slot >= 0 and cells[slot]["moved"]:
            old = cells[slot]
            if t - old["last"] > _REVISIT and old["last"] - old["first"] < LASTING:
                old["doubt"], slot = 1, -1
        if slot < 0:
            index[row, column] = count
            cell = cells[count]
            cell["id"], cell["first"], cell["last"] = next_id, t, t
            cell["row"], cell["column"] = row + s["row0"], column + s["column0"]
            cell["x"], cell["y"], cell["low"], cell["high"] = x, y, height, height
            cell["weight"], cell["hits"], cell["lone"], cell["moved"] = 1, 0, True, False
            count, next_id = count + 1, next_id + 1
        else:
            cell = cells[slot]
            cell["weight"] += 1
            share = 1 / cell["weight"]
            cell["x"] += share * (x - cell["x"])
            cell["y"] += share * (y - cell["y"])
            cell["low"], cell["high"] = min(cell["low"], height), max(cell["high"], height)
            cell["last"], cell["lone"] = max(cell["last"], t), False
        cell["hits"] |= s["bit"]
        cell["source"], cell["doubt"], cell["unseen"] = s["bit"], 0, 0
    s["nearest"], s["farthest"] = nearest, farthest
    return count, valid


@njit(cache=True)
def cover(covered: Array, image: Array, yaw: float) -> None:
    """Add the bearings at which this scan has rays to `covered`, which is in the body frame."""
    turn = round(yaw / math.tau * BEARINGS)
    for bearing in range(BEARINGS):
        own = (bearing - turn) % BEARINGS
        if not covered[own]:
            for row in range(image.shape[1]):
                covered[own] |= image[bearing, row, 0] != 0


@njit(cache=True)
def _span(low: float, high: float, own: bool) -> tuple[float, float]:
    """The heights, from the sensor's, at which a ray would have met returns from `low` to `high`.

    It stops short of the top, where noise would let a ray that passes over count as through.
    """
    top = max(high - 0.04, low + 0.005)
    if own and low - 0.06 <= 0 <= high + 0.06:
        return min(low, 0) - 0.03, max(top, 0.02)
    return low - 0.03, top


@njit(cache=True)
def _has_neighbour(cells: Array, index: Array, row: int, column: int, span: float) -> bool:
    """Whether another cell within two of this one has had returns for `span` seconds or more."""
    size = index.shape[0]
    for r in range(max(row - 2, 0), min(row + 3, size)):
        for c in range(max(column - 2, 0), min(column + 3, size)):
            if index[r, c] >= 0 and (r != row or c != column):
                other = cells[index[r, c]]
                if other["doubt"] == 0 and other["last"] - other["first"] >= span:
                    return True
    return False


@njit(cache=True)
def clear(
    cells: Array, index: Array, scan: Array, image: Array, covered: Array, vacated: Array
) -> None:
    """Doubt the cells that this scan saw through, and stamp in `vacated` those just left."""
    s = scan[0]
    size = index.shape[0]
    for i in range(len(cells)):
        cell = cells[i]
        idle = s["t"] - cell["last"]
        if cell["hits"] & s["bit"] or idle <= 0:
            continue
        if cell["lone"] and idle > _STRAY:
            cell["lone"] = False
            row, column = cell["row"] - s["row0"], cell["column"] - s["column0"]
            if not _has_neighbour(cells, index, row, column, 0.0):
                cell["doubt"] = 1
                continue
        dx, dy, own = cell["x"] - s["x"], cell["y"] - s["y"], cell["source"] == s["bit"]
        low, high = _span(cell["low"] - s["height"], cell["high"] - s["height"], own)
        verdict, gap = probe(image, dx, dy, low, high, s["noise"], _THINNEST)
        if verdict == SILENT and own:
            blind = math.hypot(dx, dy) < min(s["nearest"] + 0.05, _LONGEST_BLIND)
            if not blind and in_view(covered, dx, dy, s["yaw"], 4):
                verdict = FREE
        if verdict == FREE:
            cell["doubt"] += max(2 * _THINNEST / gap, _LEAST_DOUBT)
            if idle < _REVISIT:
                vacated[cell["row"] % size, cell["column"] % size] = s["t"]
        elif verdict == THERE:
            cell["unseen"] = 0


@njit(cache=True)
def find_motion(
    cells: Array,
    start: int,
    index: Array,
    scans: Array,
    images: Array,
    order: Array,
    covered: Array,
    vacated: Array,
) -> None:
    """Set `moved` on the new cells, `cells[start:]`. `order` lists the scans, oldest first.

    What comes nearer or crosses fills space that an earlier scan saw free. What recedes stands
    right behind space that it has just left. A wall coming into view does neither.
    """
    now = scans[order[-1]]
    size, resolution = index.shape[0], now["resolution"]
    for i in range(start, len(cells)):
        cell = cells[i]
        row, column = cell["row"] - now["row0"], cell["column"] - now["column0"]
        if _has_neighbour(cells, index, row, column, LASTING):
            continue
        for slot in order[:-1]:
            s = scans[slot]
            dx, dy = cell["x"] - s["x"], cell["y"] - s["y"]
            # Whatever moves stands on the floor, but may be missing from a single ray.
            low, high = _span(cell["low"] - s["height"], cell["high"] - s["height"], True)
            verdict, _ = probe(images[slot], dx, dy, low - 0.1, high, s["noise"], 2 * _THINNEST)
            in_range = s["nearest"] < math.hypot(dx, dy) < now["farthest"] - _STRIDE / 4
            if verdict == FREE or (
                verdict == SILENT and in_range and in_view(covered, dx, dy, s["yaw"], 0)
            ):
                cell["moved"] = True
            if cell["moved"] or verdict == THERE:
                break
        dx, dy = now["x"] - cell["x"], now["y"] - cell["y"]
        scale = resolution / math.hypot(dx, dy)
        for step in range(1, int(_STRIDE / resolution) + 1):
            row = math.floor((cell["y"] + step * scale * dy) / resolution)
            column = math.floor((cell["x"] + step * scale * dx) / resolution)
            cell["moved"] |= now["t"] - vacated[row % size, column % size] < _REVISIT / 2


@njit(cache=True)
def smooth(cells: Array, index: Array, row0: int, column0: int, sigma: float) -> Array:
    """(N, 2) positions, each drawn toward its much heavier neighbours.

    p' = Σ kⱼpⱼ / Σ kⱼ, with k = w for the cell itself and max(wⱼ − 2w, 0)·exp(−d²/2σ²) for the
    others. The tail of a wall's noise falls back onto the wall; a pole and a corner stay put.
    """
    size = index.shape[0]
    points = np.empty((len(cells), 2))
    for i in range(len(cells)):
        cell = cells[i]
        row, column = cell["row"] - row0, cell["column"] - column0
        total, shift_x, shift_y = cell["weight"] + 1e-12, 0.0, 0.0
        for r in range(max(row - 1, 0), min(row + 2, size) if sigma > 0 else 0):
            for c in range(max(column - 1, 0), min(column + 2, size)):
                if index[r, c] < 0:
                    continue
                other = cells[index[r, c]]
                excess = other["weight"] - 2 * cell["weight"]
                if excess > 0:
                    dx, dy = other["x"] - cell["x"], other["y"] - cell["y"]
                    pull = excess * math.exp(-(dx * dx + dy * dy) / (2 * sigma * sigma))
                    total, shift_x, shift_y = total + pull, shift_x + pull * dx, shift_y + pull * dy
        points[i, 0], points[i, 1] = cell["x"] + shift_x / total, cell["y"] + shift_y / total
    return points
