"""Registers a scan to the remembered floor, in height, roll and pitch."""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, subroutine
from safe_sage_perception.ground.cells import SIDE, index

PARTS = 12
"""Runs of consecutive points that are each given a plane. A sensor lists its points as it fires
them, so each run was taken at nearly one attitude, even if the cloud has no times."""

_SAMPLE, _FEWEST = 2400, 30  # points tried, and those that must fit
_GATE, _GATE_SLOPE = 0.2, 0.06  # m and m/m from the floor, within which a point may be on it
_SCALES = (0.08, 0.04, 0.02)  # m: of the Cauchy weights, in each iteration
_PRIOR = 3.0  # points, 1 m away, that the last plane counts as


@kernel
def align(
    cells: Array, corner: tuple[float, float], points: Array, sensor: Array, offset: float
) -> tuple[Array, Array, bool]:
    """Planes z = a + b·dx + c·dy by which (N, 3) points lie above the floor cells' levels + offset.

    (dx, dy) is a point's place from the sensor. Returns the (3,) plane of the whole scan, a
    (PARTS, 4) row for each part, and whether the floor was found at all. A row is the part's plane
    less the whole scan's, and the tilt that may be left in it.
    """
    size, stride = len(cells), len(points) // _SAMPLE | 1
    rows, ends, count = np.empty((len(points) // stride + 1, 3)), np.zeros(PARTS + 1, np.int64), 0
    for i in range(0, len(points), stride):
        dx, dy = points[i, 0] - sensor[0], points[i, 1] - sensor[1]
        distance = math.sqrt(dx * dx + dy * dy)
        if distance < size * SIDE / 2 and points[i, 2] < sensor[2]:
            row, column = (
                index(points[i, 1] - corner[1], size),
                index(points[i, 0] - corner[0], size),
            )
            above = points[i, 2] - cells[row, column]["level"] - offset
            if cells[row, column]["floor"] and abs(above) < _GATE + _GATE_SLOPE * distance:
                rows[count, 0], rows[count, 1], rows[count, 2] = dx, dy, above
                count += 1
        ends[i * PARTS // len(points) + 1] = count
    for part in range(PARTS):
        ends[part + 1] = max(ends[part + 1], ends[part])
    whole, parts, inliers, sway = np.zeros(3), np.zeros((PARTS, 4)), np.zeros(PARTS), 0.0
    _fit(rows[:count], whole)
    last = whole.copy()
    for part in range(PARTS):
        inliers[part] = _fit(rows[ends[part] : ends[part + 1]], last)
        for axis in range(3):
            parts[part, axis] = last[axis] - whole[axis]
        sway = max(sway, math.hypot(parts[part, 1], parts[part, 2]))
    found = inliers.sum() >= max(_FEWEST, 0.4 * count)
    for part in range(PARTS):
        parts[part, 3] = 0.0 if inliers[part] >= _FEWEST else 2 * sway
        for axis in range(0 if found else 4):
            parts[part, axis] = 0.0 if axis < 3 else np.inf
    return whole if found else np.zeros(3), parts, found


@kernel
def misalignment(cells: Array) -> tuple[float, float, float]:
    """The plane by which the floor in view lies above its references, as `raise_by` takes it.

    That is what the errors of `align` have added up to. A cell without a reference gets one.
    """
    middle, count, rows = len(cells) / 2, 0, np.empty((cells.size, 3))
    for row in range(len(cells)):
        for column in range(len(cells)):
            cell = cells[row, column]
            change = cell["level"] - cell["reference"]
            if math.isnan(cell["reference"]):
                cell["reference"] = cell["level"]
            if cell["floor"] and cell["returns"] and abs(change) < _SCALES[0]:
                x, y = (column + 0.5 - middle) * SIDE, (row + 0.5 - middle) * SIDE
                rows[count, 0], rows[count, 1], rows[count, 2] = x, y, change
                count += 1
    plane = np.zeros(3)
    _fit(rows[:count], plane)
    return plane[0] - (plane[1] + plane[2]) * middle * SIDE, plane[1], plane[2]


@kernel
def levelled(xyz: Array, sensor: Array, parts: Array) -> Array:
    """A flattened (N, 3) cloud, less the plane of each of its `parts`. No-returns stay zero."""
    total, result, x0, y0 = len(xyz) // 3, np.empty(len(xyz)), sensor[0], sensor[1]
    for part in range(PARTS):
        a, b, c = parts[part, 0], parts[part, 1], parts[part, 2]
        first, last = 3 * (part * total // PARTS), 3 * ((part + 1) * total // PARTS)
        given, out = xyz[first:last], result[first:last]
        for i in range(len(given) // 3):
            x, y, z = given[3 * i], given[3 * i + 1], given[3 * i + 2]
            plane = a + b * (x - x0) + c * (y - y0) if (x != 0) | (y != 0) else 0.0
            out[3 * i], out[3 * i + 1], out[3 * i + 2] = x, y, z - plane
    return result


@subroutine
def _fit(rows: Array, plane: Array) -> float:
    """Refit `plane` to rows of dx, dy, z, by reweighted least squares. Sums the weights."""
    a0, b0, c0, total = plane[0], plane[1], plane[2], 0.0
    for scale in _SCALES:
        a, b, c = plane[0], plane[1], plane[2]
        sw = sxx = syy = _PRIOR
        sz, sxz, syz, sx, sy, sxy = _PRIOR * a0, _PRIOR * b0, _PRIOR * c0, 0.0, 0.0, 0.0
        for i in range(len(rows)):
            x, y, z = rows[i, 0], rows[i, 1], rows[i, 2]
            w = scale * scale / (scale * scale + (z - a - b * x - c * y) ** 2)
            sw, sx, sy, sz = sw + w, sx + w * x, sy + w * y, sz + w * z
            sxx, sxy, syy = sxx + w * x * x, sxy + w * x * y, syy + w * y * y
            sxz, syz = sxz + w * x * z, syz + w * y * z
        xx, xy, yy = sxx - sx * sx / sw, sxy - sx * sy / sw, syy - sy * sy / sw
        xz, yz, determinant = sxz - sx * sz / sw, syz - sy * sz / sw, xx * yy - xy * xy
        b, c = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
        plane[0], plane[1], plane[2], total = (sz - b * sx - c * sy) / sw, b, c, sw - _PRIOR
    return total
