"""The linear systems of the fields, on one flat slice.

A boundary lies between cell centres, where the distance crosses zero. If that is a share θ of
the way to a neighbour, the link to it weighs 1/θ (Gibou et al., 2002). The system stays
symmetric, and h moves smoothly as an obstacle crosses a cell.

A loop's last vector overlaps the one before. Diagonals and sources stay 0 on the first and the
last row, which are never written.
"""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import inlined, kernel
from safe_sage_fields.lanes import LANES, any_below, if_below, least, load, most, spread, store

_NEAREST = np.float32(1e-3)  # metres: bounds 1/θ

_Four = tuple[Array, Array, Array, Array]


@inlined
def _around(values: Array, i: int, size: int) -> _Four:
    return load(values, i - 1), load(values, i + 1), load(values, i - size), load(values, i + size)


@inlined
def _links(distance: Array, i: int, size: int) -> _Four:
    """1/θ toward each neighbour."""
    zero, one = spread(0), spread(1)
    closeness = one / most(load(distance, i), spread(_NEAREST))
    a, b, c, d = _around(distance, i, size)
    return (
        one - least(a, zero) * closeness,
        one - least(b, zero) * closeness,
        one - least(c, zero) * closeness,
        one - least(d, zero) * closeness,
    )


@inlined
def _inflow(links: _Four, values: Array, i: int, size: int) -> Array:
    """Σ value/θ over the neighbours: how prescribed `values` enter the source."""
    a, b, c, d = _around(values, i, size)
    return a * links[0] + b * links[1] + c * links[2] + d * links[3]


@kernel
def assemble(distance: Array, size: int, held: Array, vx: Array, vy: Array, out: _Four) -> None:
    """The diagonals of h and of v, and the two sources of Δv = 0 for a prescribed `vx` and `vy`.

    A diagonal is Σ 1/θ on free cells. That of h is 0 in obstacles and on the rim, and that of v
    wherever v is `held`.
    """
    diagonal, unheld, source_x, source_y = out
    zero, end = spread(0), len(distance) - size
    for start in range(size, end, LANES):
        i = min(start, end - LANES)
        links = _links(distance, i, size)
        total = (links[0] + links[1]) + (links[2] + links[3])
        store(diagonal, i, if_below(zero, load(distance, i), total, zero))
        store(unheld, i, if_below(zero, load(held, i), zero, total))
        store(source_x, i, _inflow(links, vx, i, size))
        store(source_y, i, _inflow(links, vy, i, size))
    for row in range(size):
        diagonal[at(row * size)] = diagonal[at(row * size + size - 1)] = 0


@inlined
def _softplus(z: Array) -> Array:
    """ln(1 + eᶻ) to 1e-5, and always positive. Series vectorise, where exp and log do not."""
    one, two, u = spread(1), spread(2), least(abs(z), spread(16)) * spread(-1 / 32)
    e = one + u * (one + u * (spread(1 / 2) + u * (spread(1 / 6) + u * spread(1 / 24))))
    for _ in range(5):
        e = e * e
    s = e / (two + e)
    q = s * s
    series = two + q * (spread(2 / 3) + q * (spread(2 / 5) + q * spread(0.313)))
    return most(z, spread(0)) + s * series


@kernel
def forcing(
    vx: Array, vy: Array, h: Array, size: int, step: float, beta: float, out: Array
) -> None:
    """The source of Δh = f, with f = −ln(1 + e^(−β∇·v))/β and the positive `h` of the rim."""
    gain, scale = spread(-beta / (2 * step)), spread(step * step / beta)
    zero, end = spread(0), len(out) - size
    for start in range(size, end, LANES):
        i = min(start, end - LANES)
        outflow = load(vx, i + 1) - load(vx, i - 1) + load(vy, i + size) - load(vy, i - size)
        a, b, c, d = _around(h, i, size)
        rim = (most(a, zero) + most(b, zero)) + (most(c, zero) + most(d, zero))
        store(out, i, scale * _softplus(gain * outflow) + rim)


@inlined
def _free(distance: Array, solved: Array, i: int) -> Array:
    return if_below(spread(0), load(solved, i), load(distance, i), spread(0))


@kernel
def extend(distance: Array, size: int, solved: Array, given: Array, out: Array) -> None:
    """h everywhere: `solved` in free space and `given` elsewhere.

    The first cells inside an obstacle carry the outside slope on, so that interpolation finds
    h = 0 on the true boundary. At no more than twice their given value, h still falls inward.
    """
    zero, nearest, end = spread(0), spread(_NEAREST), len(out) - size
    for i in range(size):
        out[i], out[at(end + i)] = given[i], given[at(end + i)]
    for start in range(size, end, LANES):
        i = min(start, end - LANES)
        own = load(given, i)
        h = own + load(solved, i)
        if any_below(own, zero):
            a, b, c, d = _around(solved, i, size)
            run = _free(distance, solved, i - 1) + _free(distance, solved, i + 1)
            run = run + _free(distance, solved, i - size) + _free(distance, solved, i + size)
            carried = most(load(distance, i) * (a + b + c + d) / most(run, nearest), own + own)
            h = if_below(own, zero, if_below(nearest, run, carried, h), h)
        store(out, i, h)
