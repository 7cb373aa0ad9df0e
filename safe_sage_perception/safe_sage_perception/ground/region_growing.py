"""Grows the floor outward from under the robot, over every surface that it could walk onto."""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, step, subroutine
from safe_sage_perception.ground.cells import SIDE, Limits

_NEIGHBOURS = ((0, 1), (1, 0), (0, -1), (-1, 0))
_ADJACENT = 2  # cells; a surface that is further from the last floor must be a wide plane
_WIDE, _FLAT = 10, 0.02  # cells of the 5 × 5 round it, and their deviation from their plane (m)
_LEAST_RAMP = 0.06  # a gentler gradient may be a level top, seen from a tilted mount
_UNSURE_UP, _UNSURE_DOWN = 0.1, 0.2  # m by which unseen floor under the robot may be misjudged
_KERB = 0.25  # m; the side of anything lower may have passed for floor
_NEARBY = 10  # cells within which seen floor says more of the ground under the robot than odometry


@kernel
def grow(cells: Array, row: int, column: int, expected: float, limits: Limits) -> None:
    """Set every cell's `floor` and `height`. The robot is at (row, column), `expected` high."""
    size = len(cells)
    levels = np.full((size + 4) ** 2, np.nan, np.float32)  # a border spares the bounds checks
    for r in range(size):
        for c in range(size):
            levels[(r + 2) * (size + 4) + c + 2] = cells[r, c]["level"]
    start, width = (row + 2) * (size + 4) + column + 2, size + 4
    measured = abs(levels[start] - expected) < _UNSURE_DOWN
    levels[start] = levels[start] if measured else expected
    floor = _reachable(levels, width, start, measured, limits)
    floor[start] = measured
    floor[start] = measured or not _floor_nearby(levels, floor, width, start, expected)
    sources = _nearest(floor, width)
    floor[start] = measured
    for r in range(size):
        for c in range(size):
            cell, i = cells[r, c], (r + 2) * width + c + 2
            sunk = levels[sources[i]] < cell["crossed_at"] - limits.drop / 2
            if sunk or (floor[i] and not cell["floor"]):
                cell["hole"] = min(cell["hole"], 0.0)
            cell["floor"], cell["height"] = floor[i], levels[sources[i]]
    _lower_beside_kerbs(cells, limits)


@subroutine
def _floor_nearby(levels: Array, floor: Array, width: int, start: int, expected: float) -> bool:
    """Whether the nearest floor is close enough, in place and height, to stand for the robot's."""
    reach, least, level = min(_NEARBY, width // 2 - 3), np.inf, np.inf
    for dr in range(-reach, reach + 1):
        for dc in range(-reach, reach + 1):
            if floor[start + dr * width + dc] and abs(dr) + abs(dc) < least:
                least, level = abs(dr) + abs(dc), levels[start + dr * width + dc]
    return bool(abs(level - expected) <= _UNSURE_DOWN)


@subroutine
def _reachable(levels: Array, width: int, start: int, measured: bool, limits: Limits) -> Array:
    """Which cells are floor. A breadth-first search that crosses other cells only when it must."""
    floor, seen = np.zeros(len(levels), np.bool_), _border(width)
    inside, sources = ~seen, np.empty(len(levels), np.int64)
    queue, head, tail = np.empty(3 * len(levels), np.int64), len(levels), len(levels) + 1
    queue[head], sources[start], floor[start], seen[start] = start, start, True, True
    while head < tail:
        here, head = queue[head], head + 1
        source = sources[here]
        unsure = source == start and not measured
        up = max(limits.step, _UNSURE_UP) if unsure else limits.step
        down = max(limits.drop, _UNSURE_DOWN) if unsure else limits.drop
        for dr, dc in _NEIGHBOURS:
            i = here + dr * width + dc
            if floor[i] or not inside[i] or (seen[i] and not floor[here]):
                continue
            measured_here = levels[i] == levels[i] and not _ledge(levels, floor, width, i, limits)
            if measured_here and _continues(levels, width, source, i, up, down, limits):
                floor[i], sources[i], head = True, i, head - 1
                queue[head] = i
            elif not seen[i]:
                sources[i], queue[tail], tail = source, i, tail + 1
            seen[i] = True
    return floor


@step
def _continues(
    levels: Array, width: int, source: int, i: int, up: float, down: float, limits: Limits
) -> bool:
    """Whether the surface in cell `i` continues the floor of cell `source`."""
    rise = levels[i] - levels[source]
    along, across = _minmod(levels, i, 1), _minmod(levels, i, width)
    if along * along + across * across > (limits.gradient * SIDE) ** 2:
        # A level depends on where in the cell its few returns fell. A wide plane is surer.
        along, across, _ = _plane(levels, width, i)
        if not math.hypot(along, across) <= limits.gradient * SIDE:
            return False
    if abs(i - source) == 1 or abs(i - source) == width:
        return bool(-down <= rise <= up)
    rows, columns = i // width - source // width, i % width - source % width
    if abs(rows) + abs(columns) <= _ADJACENT:
        return bool(-down <= rise <= up)
    # The edge of a platform, with its side, would pass for a ramp. So look only inside a surface.
    if math.isnan(levels[i - 1] + levels[i + 1] + levels[i - width] + levels[i + width]):
        return False
    per_column, per_row, mean = _plane(levels, width, i)
    if math.isnan(mean):
        return False
    per_column *= _minmod(levels, i, 2) > abs(per_column)
    per_row *= _minmod(levels, i, 2 * width) > abs(per_row)
    sloping = math.hypot(per_column, per_row) >= _LEAST_RAMP * SIDE
    ramp, rise = sloping * (per_column * columns + per_row * rows), rise + max(mean, 0.0)
    return bool(min(ramp, 0.0) - down <= rise <= max(ramp, 0.0) + up)


@step
def _ledge(levels: Array, floor: Array, width: int, i: int, limits: Limits) -> bool:
    """Whether a cell is too far above floor two cells away. Its side could pass for two steps."""
    most = max(limits.step, 2 * SIDE * limits.gradient)
    for dr, dc in _NEIGHBOURS:
        other = i + 2 * (dr * width + dc)
        if floor[other] and levels[i] - levels[other] > most:
            return True
    return False


@step
def _minmod(levels: Array, i: int, stride: int) -> float:
    """The rise across a cell that both neighbours confirm. A single step or a wall gives none."""
    before, after = levels[i] - levels[i - stride], levels[i + stride] - levels[i]
    return min(abs(before), abs(after)) if before * after > 0 else 0.0


@subroutine
def _plane(levels: Array, width: int, i: int) -> tuple[float, float, float]:
    """The wide plane round a cell, or NaN: its rise per column and row, and its mean above it."""
    n = sx = sy = sz = sxx = sxy = syy = sxz = syz = szz = 0.0
    for y in range(-2, 3):
        for x in range(-2, 3):
            z = levels[i + y * width + x] - levels[i]
            if z == z:
                n, sx, sy, sz, szz = n + 1, sx + x, sy + y, sz + z, szz + z * z
                sxx, sxy, syy = sxx + x * x, sxy + x * y, syy + y * y
                sxz, syz = sxz + x * z, syz + y * z
    xx, xy, yy = sxx - sx * sx / n, sxy - sx * sy / n, syy - sy * sy / n
    xz, yz, determinant = sxz - sx * sz / n, syz - sy * sz / n, xx * yy - xy * xy
    b, c = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
    flat = szz - sz * sz / n - b * xz - c * yz < _FLAT**2 * n
    return (b, c, sz / n) if n >= _WIDE and flat else (np.nan, np.nan, np.nan)


@subroutine
def _nearest(floor: Array, width: int) -> Array:
    """For each cell, the nearest floor cell by steps along rows and columns, or −1."""
    sources, seen = np.full(len(floor), -1), _border(width) | floor
    queue, tail = np.empty(len(floor), np.int64), 0
    for i in range(len(floor)):
        if floor[i]:
            sources[i], queue[tail], tail = i, i, tail + 1
    head = 0
    while head < tail:
        here, head = queue[head], head + 1
        for dr, dc in _NEIGHBOURS:
            i = here + dr * width + dc
            if not seen[i]:
                seen[i], sources[i], queue[tail], tail = True, sources[here], i, tail + 1
    return sources


@step
def _border(width: int) -> Array:
    border = np.ones(width * width, np.bool_)
    for row in range(2, width - 2):
        border[row * width + 2 : (row + 1) * width - 2] = False
    return border


@subroutine
def _lower_beside_kerbs(cells: Array, limits: Limits) -> None:
    """Measure a low obstacle from the mean floor round it, not from a cell that holds its side."""
    size = len(cells)
    for row in range(2, size - 2):
        for column in range(2, size - 2):
            cell = cells[row, column]
            if cell["floor"] or not limits.step / 2 < cell["level"] - cell["height"] < _KERB:
                continue
            total = count = 0.0
            for near in range(25):
                other = cells[row + near // 5 - 2, column + near % 5 - 2]
                if other["floor"]:
                    total, count = total + other["level"], count + 1
            for near in range(9 if count else 0):
                other = cells[row + near // 3 - 1, column + near % 3 - 1]
                other["height"] = min(other["height"], total / count)
