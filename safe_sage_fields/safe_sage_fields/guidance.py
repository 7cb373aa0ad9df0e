"""Where the guidance field v is prescribed: in obstacles, in tangent bands, at the window's rim.

In an obstacle v = b·n, with n the unit normal into free space and b its class's flux.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.config.fields import FieldConfig
from safe_sage_core.types import Array
from safe_sage_fields.compiled import inlined, kernel
from safe_sage_fields.lanes import (
    LANES,
    any_below,
    if_below,
    least,
    load,
    most,
    root,
    spread,
    store,
)
from safe_sage_fields.obstacles import Obstacles
from safe_sage_fields.slices import FAR, Clearance

_SHARE = np.float32(1.5)  # a band ends where another obstacle is less than this many times as far
_TOUCHING = np.float32(1e-30)  # a distance below this is not positive


class Boundary(NamedTuple):
    """Prescribed values, each a flat float32 slice, and 0 where there are none.

    `held` is 1 where v is prescribed. `h` is b·distance in obstacles, and set on the rim.
    """

    held: Array
    vx: Array
    vy: Array
    h: Array


def band_shape(settings: FieldConfig, resolution: float) -> Array:
    """Where a tangent band starts and ends, its largest tilt, and its size over the flux."""
    band = settings.tangent_distance
    if settings.tangent == "band":
        return np.array([0.0, band, settings.tilt, 1.0], np.float32)
    inner, outer = max(band - resolution / 2, 1e-6), band + resolution / 2
    return np.array([inner, outer, math.pi / 2, settings.tangent_gain], np.float32)


@kernel
def prescribe(
    clearance: Clearance, boxes: Array, obstacles: Obstacles, shape: Array, size: int, out: Boundary
) -> None:
    """Fill in one slice, but for its rim. `shape` is the `band_shape`."""
    _obstacles(clearance.distance, size, obstacles.flux[0], out)
    for group in range(1, len(boxes)):
        _track(clearance, boxes[group], obstacles, group, shape, size, out)


@inlined
def _normal(distance: Array, i: int, size: int) -> tuple[Array, Array]:
    """Sobel's gradient, made unit. It smooths the notches between the points of a wall."""
    rising = load(distance, i + size + 1) - load(distance, i - size - 1)
    falling = load(distance, i - size + 1) - load(distance, i + size - 1)
    x = rising + falling + spread(2) * (load(distance, i + 1) - load(distance, i - 1))
    y = rising - falling + spread(2) * (load(distance, i + size) - load(distance, i - size))
    scale = spread(1) / root(x * x + y * y + spread(1e-10))
    return x * scale, y * scale


@kernel
def _obstacles(distance: Array, size: int, flux: np.float32, out: Boundary) -> None:
    """Treat every obstacle as unlabelled and still."""
    held, vx, vy, h = out
    zero, end = spread(0), size * size - size - 1
    for start in range(size + 1, end, LANES):
        i = min(start, end - LANES)
        gap, x, y = load(distance, i), zero, zero
        if any_below(gap, spread(_TOUCHING)):
            x, y = _normal(distance, i, size)
        inside = if_below(zero, gap, zero, spread(1))
        store(held, i, inside)
        store(vx, i, inside * spread(flux) * x)
        store(vy, i, inside * spread(flux) * y)
        store(h, i, inside * spread(flux) * gap)


@kernel
def _track(
    clearance: Clearance,
    box: Array,
    obstacles: Obstacles,
    group: int,
    shape: Array,
    size: int,
    out: Boundary,
) -> None:
    """Give a track its flux, and its band from `inner` to `outer`.

    The tilt fades as another obstacle comes within `outer`, and the band stops short of it:
    held any nearer, the track's larger flux would outweigh that obstacle's own normal.
    """
    distance, owner, second = clearance[:3]
    held, vx, vy, h = out
    flux, turn = spread(obstacles.flux[group]), obstacles.turn[group]
    inner, outer, tilt, gain = spread(shape[0]), spread(shape[1]), shape[2], spread(shape[3])
    zero, one, far = spread(0), spread(1), spread(FAR)
    reach = outer if turn else zero
    for start in range(max(box[2], 1), box[3], LANES):
        for row in range(max(box[0], 1), min(box[1], size - 1)):
            i = row * size + min(start, size - 1 - LANES)
            # A cell that is not this track's to prescribe is given a gap of FAR.
            gap, other = load(distance, i), load(second, i)
            gap = if_below(abs(load(owner, i) - spread(group)), one, gap, far)
            gap = if_below(reach, gap, far, gap)
            room = most(spread(_SHARE) * gap, outer / spread(_SHARE))
            in_band = if_below(inner, gap, if_below(room, other, gap, far), far)
            gap = if_below(zero, gap, in_band, gap)
            if not any_below(gap, far):
                continue
            x, y = _normal(distance, i, size)
            share = one if shape[0] > 0 else least(gap / outer, one)
            cos, sin = _turned(spread(tilt) * most(share, zero) * least(other / outer, one))
            along = if_below(zero, gap, gain * cos, one) * flux
            across = if_below(zero, gap, gain * sin * spread(turn), zero) * flux
            store(h, i, if_below(zero, gap, load(h, i), flux * gap))
            store(held, i, if_below(gap, far, one, load(held, i)))
            store(vx, i, if_below(gap, far, along * x - across * y, load(vx, i)))
            store(vy, i, if_below(gap, far, along * y + across * x, load(vy, i)))


@inlined
def _turned(angle: Array) -> tuple[Array, Array]:
    """Cosine and sine to 1e-4, for up to a right angle, from a series for the half angle."""
    one, half = spread(1), angle * spread(0.5)
    square = half * half
    sin = half * (one - square * spread(1 / 6) * (one - square * spread(1 / 20.3)))
    cos = one - square * spread(1 / 12) * (one - square * spread(1 / 30))
    cos = one - square * spread(0.5) * cos
    return cos * cos - sin * sin, spread(2) * sin * cos
