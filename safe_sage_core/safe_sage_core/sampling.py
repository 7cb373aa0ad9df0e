"""Reading a safety field between its cells and slices."""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.types import Array, SafetyField


class Sample(NamedTuple):
    """The field at one pose. Outside its window, `h` is NaN and the rest is zero."""

    h: float
    vx: float
    vy: float
    dh_dt: float
    dh_dx: float
    dh_dy: float
    dh_dyaw: float


class Lattice(NamedTuple):
    """A field as compiled code takes it. (x, y) is the centre of cell (0, 0)."""

    h: Array
    vx: Array
    vy: Array
    dh_dt: Array
    x: float
    y: float
    resolution: float
    yaw_step: float


def lattice_of(field: SafetyField) -> Lattice:
    """The field's arrays, of one type whatever made them, so that nothing is compiled twice."""
    h, vx, vy, dh_dt = map(_plain, (field.h, field.vx, field.vy, field.dh_dt))
    size = float(field.frame.resolution)
    x, y = field.frame.origin
    return Lattice(h, vx, vy, dh_dt, x + size / 2, y + size / 2, size, field.yaw_period / len(h))


def _plain(values: Array) -> Array:
    values = np.ascontiguousarray(values, np.float32)
    return values if values.flags.writeable else values.copy()


def sample(field: SafetyField, x: float, y: float, yaw: float) -> Sample:
    """The field at a pose in the odometry frame, by trilinear interpolation."""
    return Sample(*interpolate(lattice_of(field), float(x), float(y), float(yaw)))


@kernel
def interpolate(
    field: Lattice, x: float, y: float, yaw: float
) -> tuple[float, float, float, float, float, float, float]:
    """The values of a `Sample`. The gradient is that of the interpolant."""
    slices, rows, columns = field.h.shape
    u, v = (x - field.x) / field.resolution, (y - field.y) / field.resolution
    w = yaw / field.yaw_step
    if not (0.0 <= u < columns - 1 and 0.0 <= v < rows - 1 and math.isfinite(w)):
        return math.nan, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    column, row, first = int(u), int(v), math.floor(w)
    u, v, w = u - column, v - row, w - first
    h = vx = vy = dh_dt = dh_dx = dh_dy = dh_dyaw = 0.0
    for k in range(2):
        layer, share_k = (first + k) % slices, w if k else 1.0 - w
        for i in range(2):
            share_i = v if i else 1.0 - v
            for j in range(2):
                share_j = u if j else 1.0 - u
                cell = (layer, row + i, column + j)
                share, value = share_k * share_i * share_j, field.h[cell]
                h += share * value
                vx += share * field.vx[cell]
                vy += share * field.vy[cell]
                dh_dt += share * field.dh_dt[cell]
                dh_dx += (2 * j - 1) * share_k * share_i * value
                dh_dy += (2 * i - 1) * share_k * share_j * value
                dh_dyaw += (2 * k - 1) * share_i * share_j * value
    size = field.resolution
    return h, vx, vy, dh_dt, dh_dx / size, dh_dy / size, dh_dyaw / field.yaw_step
