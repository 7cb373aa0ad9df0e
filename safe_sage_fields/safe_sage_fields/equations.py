"""The linear systems of the fields, on flat (slices, rows, columns) arrays.

A boundary lies between cell centres, where the distance crosses zero. If that is a share θ of
the way to a neighbour, the link to it weighs 1/θ (Gibou et al., 2002). The system stays
symmetric, and h moves smoothly as an obstacle crosses a cell.
"""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel

_F = np.float32
_ZERO, _ONE = _F(0), _F(1)
_NEAREST = _F(1e-3)  # metres: bounds 1/θ


@kernel
def _cut(distance: Array, neighbour: int, closeness: np.float32) -> np.float32:
    """1/θ."""
    return _ONE - min(distance[at(neighbour)], _ZERO) * closeness


@kernel
def diagonal(distance: Array, size: int, held: Array, out: Array, unheld: Array) -> None:
    """Σ 1/θ on free cells, and 0 in obstacles; in `unheld`, 0 wherever v is prescribed.

    The rim of `out` is left for the caller to clear.
    """
    for i in range(len(distance) - 2 * size):
        cell = i + size
        closeness = _ONE / max(distance[at(cell)], _NEAREST)
        total = _cut(distance, cell - 1, closeness) + _cut(distance, cell + 1, closeness)
        total += _cut(distance, cell - size, closeness) + _cut(distance, cell + size, closeness)
        out[at(cell)] = total if distance[at(cell)] > _ZERO else _ZERO
        unheld[at(cell)] = total * (_ONE - held[at(cell)])


@kernel
def inflow(distance: Array, size: int, values: Array, out: Array) -> None:
    """Σ value/θ over each cell's neighbours: how prescribed `values` enter the source."""
    for i in range(len(distance) - 2 * size):
        cell = i + size
        closeness = _ONE / max(distance[at(cell)], _NEAREST)
        out[at(cell)] = (
            values[at(cell - 1)] * _cut(distance, cell - 1, closeness)
            + values[at(cell + 1)] * _cut(distance, cell + 1, closeness)
            + values[at(cell - size)] * _cut(distance, cell - size, closeness)
            + values[at(cell + size)] * _cut(distance, cell + size, closeness)
        )


@kernel
def softplus(z: np.float32) -> np.float32:
    """ln(1 + eᶻ) to 1e-5, and always positive. Series vectorise, where exp and log do not."""
    u = min(abs(z), _F(16)) * _F(-1 / 32)
    e = _ONE + u * (_ONE + u * (_F(1 / 2) + u * (_F(1 / 6) + u * _F(1 / 24))))
    for _ in range(5):
        e *= e
    s = e / (_F(2) + e)
    q = s * s
    return max(z, _ZERO) + s * (_F(2) + q * (_F(2 / 3) + q * (_F(2 / 5) + q * _F(0.313))))


@kernel
def forcing(v: Array, h: Array, size: int, step: np.float32, beta: np.float32, out: Array) -> None:
    """The source of Δh = f, with f = −ln(1 + e^(−β∇·v))/β and the positive `h` of the rim."""
    vx, vy = v[0], v[1]
    gain, scale = -beta / (_F(2) * step), step * step / beta
    for i in range(len(out) - 2 * size):
        cell = i + size
        spread = vx[at(cell + 1)] - vx[at(cell - 1)] + vy[at(cell + size)] - vy[at(cell - size)]
        rim = max(h[at(cell - 1)], _ZERO) + max(h[at(cell + 1)], _ZERO)
        rim += max(h[at(cell - size)], _ZERO) + max(h[at(cell + size)], _ZERO)
        out[at(cell)] = scale * softplus(gain * spread) + rim


@kernel
def times_slope(distance: Array, h: Array, values: Array) -> None:
    """Multiply `values` by h/distance, which is ‖∇h‖ on either side of a boundary."""
    for i in range(len(values)):
        values[i] *= abs(h[i]) / max(abs(distance[i]), _NEAREST)


@kernel
def _free(distance: Array, solved: Array, cell: int) -> np.float32:
    return distance[at(cell)] * _F(solved[at(cell)] > _ZERO)


@kernel
def extend(distance: Array, size: int, solved: Array, given: Array, out: Array) -> None:
    """h everywhere: `solved` in free space and `given` elsewhere.

    The first cells inside an obstacle carry the outside slope on, so that interpolation finds
    h = 0 on the true boundary. At no more than twice their given value, h still falls inward.
    """
    for i in range(size):
        out[i], out[at(len(out) - 1 - i)] = given[i], given[at(len(out) - 1 - i)]
    for i in range(len(out) - 2 * size):
        cell = i + size
        rise = solved[at(cell - 1)] + solved[at(cell + 1)]
        rise += solved[at(cell - size)] + solved[at(cell + size)]
        run = _free(distance, solved, cell - 1) + _free(distance, solved, cell + 1)
        run += _free(distance, solved, cell - size) + _free(distance, solved, cell + size)
        own = given[at(cell)]
        carried = max(distance[at(cell)] * rise / max(run, _NEAREST), _F(2) * own)
        beside = (own < _ZERO) & (run > _NEAREST)
        out[at(cell)] = carried if beside else own + solved[at(cell)]
