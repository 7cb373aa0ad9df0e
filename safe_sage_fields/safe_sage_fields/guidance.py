"""Where the guidance field v is prescribed: in obstacles, in tangent bands, at the window's rim.

In an obstacle v = b·n, with n the unit normal into free space and b its class's flux.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import uint64 as at

from safe_sage_core.config.fields import FieldConfig
from safe_sage_core.types import Array
from safe_sage_fields.compiled import kernel
from safe_sage_fields.obstacles import Obstacles
from safe_sage_fields.slices import Clearance

_ZERO, _ONE, _TWO = np.float32(0), np.float32(1), np.float32(2)
_SHARE = np.float32(1.5)  # a band ends where another obstacle is less than this many times as far


@dataclass(frozen=True, eq=False)
class Boundary:
    """Prescribed values, each (slices, rows, columns) float32, and zero where there are none.

    `held` is 1 where v is prescribed, and `v` has a first axis for x and y. `h` is b·distance
    in obstacles, and set on the rim. `speed` is how fast the nearest surface draws away.
    """

    held: Array
    v: Array
    h: Array
    speed: Array


def prescribe(
    boundary: Boundary,
    clearance: Clearance,
    obstacles: Obstacles,
    settings: FieldConfig,
    resolution: float,
) -> None:
    """Fill `boundary` in, but for its rim."""
    distance = clearance.distance
    flat = tuple(a.reshape(-1) for a in (boundary.held, *boundary.v, boundary.h, boundary.speed))
    _obstacles(distance.reshape(-1), distance.shape[2], obstacles.flux[0], flat)
    band = settings.tangent_distance
    if settings.tangent == "band":
        shape = (0.0, band, settings.tilt, 1.0)
    else:
        shape = (
            max(band - resolution / 2, 1e-6),
            band + resolution / 2,
            math.pi / 2,
            settings.tangent_gain,
        )
    groups = (obstacles.flux, obstacles.turn, obstacles.velocity, clearance.boxes)
    _tracks(distance, clearance.owner, clearance.second, groups, np.array(shape, np.float32), flat)


@kernel
def _normal(distance: Array, cell: int, size: int) -> tuple[np.float32, np.float32]:
    """Sobel's gradient, made unit. It smooths the notches between the points of a wall."""
    rising = distance[at(cell + size + 1)] - distance[at(cell - size - 1)]
    falling = distance[at(cell - size + 1)] - distance[at(cell + size - 1)]
    x = rising + falling + _TWO * (distance[at(cell + 1)] - distance[at(cell - 1)])
    y = rising - falling + _TWO * (distance[at(cell + size)] - distance[at(cell - size)])
    scale = np.float32(1) / math.sqrt(x * x + y * y + np.float32(1e-10))
    return x * scale, y * scale


@kernel
def _obstacles(distance: Array, size: int, flux: np.float32, out: tuple[Array, ...]) -> None:
    """Treat every obstacle as unlabelled and still."""
    held, vx, vy, h, speed = out
    for i in range(len(distance) - 2 * size - 2):
        cell = at(i + size + 1)
        x, y = _normal(distance, i + size + 1, size)
        inside = np.float32(distance[cell] <= _ZERO)
        held[cell], speed[cell] = inside, _ZERO
        vx[cell], vy[cell] = inside * flux * x, inside * flux * y
        h[cell] = inside * flux * distance[cell]


@kernel
def _tracks(
    distances: Array,
    owner: Array,
    second: Array,
    groups: tuple[Array, Array, Array, Array],
    shape: Array,
    out: tuple[Array, ...],
) -> None:
    """Give each track its flux, its speed, and its band from `inner` to `outer`.

    The tilt fades as another obstacle comes within `outer`, and the band stops short of it:
    held any nearer, the track's larger flux would outweigh that obstacle's own normal.
    """
    held, vx, vy, h, speed = out
    fluxes, turns, velocity, boxes = groups
    inner, outer, tilt, gain = shape[0], shape[1], shape[2], shape[3]
    count, size, distance = len(distances), distances.shape[1], distances.reshape(-1)
    for group in range(1, len(fluxes)):
        flux, turn = fluxes[group], turns[group]
        reach = outer if turn else _ZERO
        left, right = max(boxes[group, 2], 1), min(boxes[group, 3], size - 1)
        for row in range(max(boxes[group, 0], 1), min(boxes[group, 1], size - 1)):
            for k in range(count):
                for column in range(left, right):
                    index = (k * size + row) * size + column
                    cell, gap = at(index), distance[at(index)]
                    if gap > reach or owner[at(row), at(column), at(k)] != group:
                        continue
                    other = second[at(row), at(column), at(k)]
                    if gap > 0 and (gap <= inner or other <= max(_SHARE * gap, outer / _SHARE)):
                        continue
                    x, y = _normal(distance, index, size)
                    along, across = flux, _ZERO
                    if gap <= 0:
                        h[cell] = flux * gap
                        speed[cell] = -(x * velocity[group, 0] + y * velocity[group, 1])
                    else:
                        share = _ONE if inner > 0 else gap / outer
                        cos, sin = _turned(tilt * share * min(other / outer, _ONE))
                        along, across = gain * flux * cos, gain * flux * sin * turn
                    held[cell] = 1
                    vx[cell], vy[cell] = along * x - across * y, along * y + across * x


@kernel
def _turned(angle: np.float32) -> tuple[np.float32, np.float32]:
    """Cosine and sine to 1e-4, for up to a right angle, from a series for the half angle."""
    half = angle / _TWO
    square = half * half
    sin = half * (_ONE - square / np.float32(6) * (_ONE - square / np.float32(20.3)))
    cos = _ONE - square / _TWO * (_ONE - square / np.float32(12) * (_ONE - square / np.float32(30)))
    return cos * cos - sin * sin, _TWO * sin * cos
