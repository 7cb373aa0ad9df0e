"""What a scan's rays say about the table of cells: which have gone, and which have just come."""

import math

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, step
from safe_sage_perception.occupancy.cells import LASTING, REVISIT
from safe_sage_perception.occupancy.range_image import (
    FREE,
    ROWS_APART,
    SILENT,
    THERE,
    UNKNOWN,
    in_view,
    probe,
    steepest_tilt,
    tilt,
)

_SETTLING = 0.25  # seconds of returns after which a cell is scenery, unless it came by moving
_STRAY = 0.5  # seconds for which a stray return waits for a second one
_GLIMPSE = 3  # returns in all; anything that stayed in view would have given more
_LEAKS, _LEAK_LASTS = 8, 0.25  # the returns, and seconds without one, of the robot's own noise
_THINNEST = 0.03  # the thinnest pole
_LEAST_DOUBT = 0.25  # so four scans clear a cell however coarse their rays are
_LONGEST_BLIND = 1.0  # no sensor's least range is longer
_LASER_BLIND = 0.3  # nor is a laser's taken to be shorter than this, until it returns from nearer
_RANGE_SLACK = 0.05  # beyond a least range, where returns come and go with the noise
_NEXT_STEP = 8  # cells within which a walker is still seen once they have left a place
_STRIDE = 0.35  # the furthest a walker goes between scans
_PLANE = 0.2  # a scan whose returns span less height than this is a noisy planar laser's
_NOISE_SHARE = 0.012  # of the range, which two scans of one wall may differ by besides
_SAMPLE, _LEAST_MISFIT = 256, 0.02  # cells tried, and the smallest angle
_SPARSE_BEYOND = 4.0  # m: nearer, a wall seen edge-on has returns within the noise of each other
_FRINGE = 0.5  # a neighbour with this share of a cell's returns, or less, is its noise
_BRIM = 0.04  # below a top, where noise would let a ray that passes over count as through


@step
def _span(low: float, high: float, planar: bool) -> tuple[float, float]:
    """The heights, from the sensor's, at which a ray would have met returns from low to high."""
    top = max(high - _BRIM, low + 0.005)
    if planar and low - 0.06 <= 0 <= high + 0.06:
        return min(low, 0.0) - 0.03, max(top, 0.02)
    return low - 0.03, top


@step
def _has_neighbour(cells: Array, index: Array, row: int, column: int, settled: bool) -> bool:
    """Whether there is another cell within two of this one, and if asked, a settled one."""
    size = index.shape[0]
    for near in range(25):
        r, c = row + near // 5 - 2, column + near % 5 - 2
        if near != 12 and 0 <= r < size and 0 <= c < size and index[r, c] >= 0:
            other = cells[index[r, c]]
            old = other["last"] - other["first"] >= (LASTING if other["moved"] else _SETTLING)
            if not settled or (old and other["doubt"] == 0):
                return True
    return False


@step
def _has_gone_on(cells: Array, index: Array, row: int, column: int, since: float) -> bool:
    """Whether the latest scan has hits within a step of a cell, all on cells newer than `since`."""
    size, found = index.shape[0], False
    for r in range(max(row - _NEXT_STEP, 0), min(row + _NEXT_STEP + 1, size)):
        for c in range(max(column - _NEXT_STEP, 0), min(column + _NEXT_STEP + 1, size)):
            if index[r, c] >= 0 and cells[index[r, c]]["hits"]:
                if cells[index[r, c]]["first"] <= since:
                    return False
                found = True
    return found


@kernel
def clear(
    cells: Array,
    index: Array,
    scan: Array,
    image: Array,
    view: Array,
    vacated: Array,
    integration_time: float,
    least_range: float,
) -> None:
    """Add evidence that the cells which this scan saw through are free; `cells.sweep` removes them.

    `vacated` is stamped where something has just left. `cells.CELL` explains a cell's flags, and
    `range_image.probe` the verdicts. `integration_time` and `least_range` are the source's.
    """
    s = scan[0]
    size = index.shape[0]
    blind, steepest = min(s["nearest"] + _RANGE_SLACK, _LONGEST_BLIND), steepest_tilt(image)
    for i in range(len(cells)):
        cell = cells[i]
        idle = s["t"] - cell["last"]
        dx, dy, own = cell["x"] - s["x"], cell["y"] - s["y"], cell["source"] == s["bit"]
        if cell["hits"] & s["bit"] or idle <= 0:
            over, top = cell["high"] + _BRIM - s["height"], s["top"] - s["height"]
            if not cell["capped"] and over < 0:
                verdict, _ = probe(image, dx, dy, over, top, s["noise"], _THINNEST)
                cell["capped"] = verdict in (FREE, SILENT)
                young = verdict == THERE and cell["last"] == cell["first"]
                if young and probe(image, dx, dy, -_BRIM, top, s["noise"], _THINNEST)[0] == THERE:
                    cell["high"] = s["height"]  # it is the foot of something tall, and goes with it
            continue
        row, column = cell["row"] - s["row0"], cell["column"] - s["column0"]
        if cell["skin"] and cell["returns"] <= _LEAKS and idle > _LEAK_LASTS:
            cell["doubt"] = 1  # no ray could clear it: they all end on the body just before it
            continue
        if cell["stray"] and cell["returns"] == 1 and idle > _STRAY:
            cell["doubt"] = 1
            continue
        # One cloud of a sparse lidar often has too few obstacle returns to show that it is not.
        planar = own and not integration_time and s["highest"] - s["lowest"] < _PLANE
        low, high = _span(cell["low"] - s["height"], cell["high"] - s["height"], planar)
        verdict, gap = probe(image, dx, dy, low, high, s["noise"], _THINNEST)
        seen_for = cell["last"] - cell["first"]
        # One line of a sparse lidar gives a cell many returns, and is still only a glimpse.
        glimpse = cell["returns"] <= _GLIMPSE or seen_for < integration_time
        passer_by = seen_for < LASTING and (cell["moved"] or (glimpse and idle > _STRAY))
        undecided = verdict == UNKNOWN or (verdict == SILENT and integration_time > 0)
        if undecided and passer_by and own and not planar:
            # Its few returns came from something that stood on the floor, so rays under them count.
            # The lowest rays are left out, since they end on the floor there and seem to be it.
            under, distance = 0.0, math.sqrt(dx * dx + dy * dy)
            if integration_time:
                under = 2 * s["bottom"]
            elif tilt(high, distance) < steepest:  # so it would have given a return
                under = s["height"] * 2 * s["noise"] / (distance + 2 * s["noise"])
            under = min(under - s["height"], low)
            verdict, gap = probe(image, dx, dy, under, high, s["noise"], _THINNEST)
            verdict = FREE if verdict == FREE else UNKNOWN
        # In the open, the nearest return ever may be a walker's, and then is no least range. But a
        # stated one may be too short, so only what has been seen to come or go is cleared there.
        least = blind
        if verdict == SILENT and planar and (least_range or seen_for < REVISIT):
            came = least_range > 0 and cell["moved"] and seen_for < LASTING
            since = max(cell["first"], cell["last"] - REVISIT)
            if came or cell["doubt"] > 0 or _has_gone_on(cells, index, row, column, since):
                least = min(blind, max(least_range + _RANGE_SLACK, _LASER_BLIND))
        if verdict == THERE:
            cell["unseen"] = 0
        elif verdict == FREE or (
            verdict == SILENT
            and own
            and dx * dx + dy * dy > least * least
            and in_view(view, dx, dy, s["yaw"]) == 2
        ):
            cell["doubt"] += max(2 * _THINNEST / gap if verdict == FREE else 0.0, _LEAST_DOUBT)
            if idle < REVISIT and (planar or cell["high"] - cell["low"] > _BRIM):
                vacated[cell["row"] % size, cell["column"] % size] = s["t"]
            # No ray may cross the few heights of its fringe of noise again, so one under will do.
            for near in range(9 if cell["doubt"] >= 1 else 0):
                r, c = row + near // 3 - 1, column + near % 3 - 1
                if 0 <= r < size and 0 <= c < size and index[r, c] >= 0:
                    other = cells[index[r, c]]
                    faint = other["returns"] <= _FRINGE * cell["returns"]
                    if faint and other["hits"] == 0 and other["first"] >= cell["first"]:
                        top = other["high"] - s["height"]
                        if probe(image, dx, dy, -s["height"], top, s["noise"], 0.0)[0] == FREE:
                            other["doubt"] = 1


@kernel
def find_motion(
    cells: Array,
    start: int,
    index: Array,
    scans: Array,
    images: Array,
    order: Array,
    view: Array,
    vacated: Array,
    play: float,
) -> None:
    """Set `moved` and `stray` on `cells[start:]`, which are new. `order` lists the scans by age.

    What comes nearer or crosses fills space that an earlier scan saw free. What recedes stands
    right behind space that it has just left. A wall coming into view does neither, and nor does
    one that a turn of the scan by the angle `play` would put back where it was.
    """
    now = scans[order[len(order) - 1]]
    size, resolution = index.shape[0], now["resolution"]
    planar = now["highest"] - now["lowest"] < _PLANE
    for i in range(start, len(cells)):
        cell = cells[i]
        row, column = cell["row"] - now["row0"], cell["column"] - now["column0"]
        if _has_neighbour(cells, index, row, column, True):
            continue
        verdict = UNKNOWN
        for earlier in range(len(order) - 1):
            s = scans[order[earlier]]
            dx, dy = cell["x"] - s["x"], cell["y"] - s["y"]
            distance = math.sqrt(dx * dx + dy * dy)
            low, high = _span(cell["low"] - s["height"], cell["high"] - s["height"], planar)
            if high < 0 and cell["high"] - cell["low"] < _BRIM:
                # This may be the top of something low, which an earlier ray just cleared.
                low, high = low - 0.05, high - 0.02
            low = low if planar else min(low, high - ROWS_APART * distance)
            noise = s["noise"] + _NOISE_SHARE * distance
            width = 2 * _THINNEST + play * distance
            verdict, _ = probe(images[order[earlier]], dx, dy, low, high, noise, width)
            in_range = min(s["nearest"], _LONGEST_BLIND) < distance < now["farthest"] - noise
            silent = verdict == SILENT and in_range and in_view(view, dx, dy, s["yaw"]) > 0
            cell["moved"] = verdict == FREE or silent
            # A wall seen edge-on is too sparse to be found again: it shows as rays that stop short.
            swung = cell["moved"] and play > 0 and distance > _SPARSE_BEYOND
            for side in range(-1, 2 if swung else -1, 2):
                x, y = dx - side * play * dy, dy + side * play * dx
                if probe(images[order[earlier]], x, y, low, high, noise, 0.0)[0] == UNKNOWN:
                    cell["moved"] = False
            if cell["moved"] or verdict == THERE:
                break
        cell["stray"] = cell["moved"] and not _has_neighbour(cells, index, row, column, False)
        if verdict == THERE and play > 0:
            continue
        dx, dy = now["x"] - cell["x"], now["y"] - cell["y"]
        scale = resolution / math.sqrt(dx * dx + dy * dy)
        for back in range(1, int(_STRIDE / resolution) + 1):
            row = math.floor((cell["y"] + back * scale * dy) / resolution)
            column = math.floor((cell["x"] + back * scale * dx) / resolution)
            cell["moved"] |= now["t"] - vacated[row % size, column % size] < REVISIT / 2


@kernel
def misfit(cells: Array, bit: int, earlier: Array, image: Array) -> float:
    """The angle by which the cells with `bit` set typically miss the returns of an earlier scan.

    A real laser's stamp is some hundredths of a second out, so its walls swing as the robot turns.
    """
    s = earlier[0]
    matched, total = 0, 0.0
    for i in range(0, len(cells), len(cells) // _SAMPLE + 1):
        cell = cells[i]
        if not cell["hits"] & bit:
            continue
        dx, dy = cell["x"] - s["x"], cell["y"] - s["y"]
        distance = math.sqrt(dx * dx + dy * dy)
        low, high = cell["low"] - s["height"] - _PLANE, cell["high"] - s["height"] + _PLANE
        for doubling in range(4):
            angle = _LEAST_MISFIT * (2**doubling - 1)
            width = 2 * _THINNEST + angle * distance
            if probe(image, dx, dy, low, high, s["noise"], width)[0] == THERE:
                matched, total = matched + 1, total + angle
                break
    return total / max(matched, 1)
