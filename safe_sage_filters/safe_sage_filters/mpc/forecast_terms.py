"""What the MPC's cost needs of v and h, worked out once for each cell of the forecast.

h is no distance: its slope depends on the flux, and on how much room there is. But a parabola
through h, along its steepest bend κ, gives one, as in Spalding's wall distance:

    gap = 2h / (‖∇h‖ + √(‖∇h‖² + 2κh))

That is exact beside a wall and across a corridor. Near a thing of flux b, ‖v‖ is about b, so the
gap that is wanted there is `mpc.berth` × ‖v‖.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64 as unsigned

from safe_sage_core.types import Array, Command, Forecast
from safe_sage_filters.mpc.compiled import allocating_kernel, subroutine

GAP, SPARE, MOVING, GX, GY, B = np.arange(6)
"""The terms. `SPARE` is the gap less the berth. `MOVING` goes from 0 to 1 with the speed of the
level set. The barrier is g·ẋ + b ≥ 0."""

Cell = tuple[int, int, int, int, float, float, float]
"""The slices before and after a time, a row and a column, and the three shares beyond them."""

_f = np.float32
_FLAT = _f(0.05)  # the least slope of h, which is 0 in the open
_ROOMY = _f(0.3)  # m; more room makes no difference, and would spoil the interpolation
_WALKING = _f(0.4)  # m/s at which a level set counts as moving; at half that it counts as still
_HEAD_ON = _f(0.7)  # how much of v's part along ∇h counts; all of its part across does
_BRIEF = _f(0.8)  # how much more the part across counts beside a walker, who is soon passed
_MOST_CORNER = 0.06  # m added to the berth, since a rectangle sticks out of the discs that fill it
_GAMMA, _ALLOWANCE = _f(0.3), _f(0.2)  # 1/s; and m/s at which the default class may be approached
_MAX_RATIO = _f(3.0)


class Terms(NamedTuple):
    """`values` is (terms, slices, size, size), with slices `period` seconds apart.

    (x, y) is the centre of cell (0, 0).
    """

    values: Array
    x: float
    y: float
    resolution: float
    period: float


def terms_of(forecast: Forecast | None, berth: float, flux: float) -> Terms:
    """`flux` is the default class's. Without a forecast, every place is outside the window."""
    if forecast is None:
        return Terms(np.zeros((6, 1, 0, 0), _f), 0.0, 0.0, 1.0, 1.0)
    step, period = float(forecast.frame.resolution), float(forecast.period)
    h, vx, vy = (np.array(each, _f).ravel() for each in (forecast.h, forecast.vx, forecast.vy))
    corner = min((math.sqrt(2) - 1) * forecast.radius, _MOST_CORNER)
    numbers = np.array([step, period, berth, flux, corner], _f)
    values = _work_out(h, vx, vy, forecast.h.shape[-1], numbers).reshape(6, *forecast.h.shape)
    x, y = forecast.frame.origin
    return Terms(values, float(x + step / 2), float(y + step / 2), step, period)


@subroutine
def locate(terms: Terms, x: float, y: float, t: float) -> Cell:
    """Its first item is −1 outside the window, whose outermost cells have no terms."""
    _, slices, _, size = terms.values.shape
    u, v = (x - terms.x) / terms.resolution, (y - terms.y) / terms.resolution
    w = min(t / terms.period, slices - 1.0)
    if not (1.0 <= u < size - 2 and 1.0 <= v < size - 2 and w >= 0.0):
        return -1, 0, 0, 0, 0.0, 0.0, 0.0
    layer, row, column = int(w), int(v), int(u)
    return layer, min(layer + 1, slices - 1), row, column, w - layer, v - row, u - column


@subroutine
def read(terms: Terms, cell: Cell, term: int) -> Command:
    """One term's value, and its slopes along x and y, by trilinear interpolation."""
    early, late, row, column, w, v, u = cell

    def at(i: int, j: int) -> float:
        first = terms.values[term, unsigned(early), unsigned(row + i), unsigned(column + j)]
        second = terms.values[term, unsigned(late), unsigned(row + i), unsigned(column + j)]
        return float(first + w * (second - first))

    a, b, c, d = at(0, 0), at(0, 1), at(1, 0), at(1, 1)
    south, north = a + u * (b - a), c + u * (d - c)
    by_x = (b - a + v * (d - c - b + a)) / terms.resolution
    return south + v * (north - south), by_x, (north - south) / terms.resolution


@allocating_kernel(error_model="numpy", fastmath={"nnan", "nsz", "contract"})
def _work_out(h: Array, vx: Array, vy: Array, size: int, numbers: Array) -> Array:
    """(terms, cells) from the flat fields, by central differences. It is written to vectorise."""
    step, period, berth, flux, corner = numbers
    zero, half, one, two = _f(0), _f(0.5), _f(1), _f(2)
    values = np.zeros((6, len(h)), _f)
    # Numba knows that a row is contiguous only if it is taken by its index.
    gaps, spares, moving = values[GAP], values[SPARE], values[MOVING]
    gx, gy, b = values[GX], values[GY], values[B]
    cells, per_step = size * size, half / step
    for first in range(0, len(h), cells):
        early, late = max(first - cells, 0), min(first + cells, len(h) - cells)
        per_second = _f(cells / (max(late - early, 1) * period))
        for n in range(size + 1, cells - size - 1):
            i = first + n
            here, x, y = h[unsigned(i)], vx[unsigned(i)], vy[unsigned(i)]
            west, east = h[unsigned(i - 1)], h[unsigned(i + 1)]
            south, north = h[unsigned(i - size)], h[unsigned(i + size)]
            before, after = h[unsigned(early + n)], h[unsigned(late + n)]
            dx, dy = (east - west) * per_step, (north - south) * per_step
            xx, yy = east + west - two * here, north + south - two * here
            xy = h[unsigned(i + size + 1)] + h[unsigned(i - size - 1)]
            xy = (xy - h[unsigned(i + size - 1)] - h[unsigned(i - size + 1)]) * half
            bend = max(np.sqrt((xx - yy) * (xx - yy) + xy * xy) - xx - yy, zero) / (step * step)
            square, strength = dx * dx + dy * dy, np.sqrt(x * x + y * y)
            slope = np.sqrt(square)
            metres = one / max(half * (slope + np.sqrt(square + max(here, zero) * bend)), _FLAT)
            gaps[unsigned(i)] = min(here * metres, _ROOMY)
            spares[unsigned(i)] = min(here * metres - corner - berth * max(strength, flux), _ROOMY)

            speed = (abs(after - here) + abs(here - before)) * per_second * metres
            moving[unsigned(i)] = moves = min(max(two * speed / _WALKING - one, zero), one)

            across = (
                (one - _HEAD_ON + _BRIEF * moves) * (dx * y - dy * x) / (square + _FLAT * _FLAT)
            )
            gx[unsigned(i)], gy[unsigned(i)] = (
                _HEAD_ON * x - across * dy,
                _HEAD_ON * y + across * dx,
            )
            drift = min(strength / (slope + _FLAT), _MAX_RATIO) * (after - before) * per_second
            b[unsigned(i)] = max(_HEAD_ON * drift + _GAMMA * here, zero) + _ALLOWANCE * flux
    return values
