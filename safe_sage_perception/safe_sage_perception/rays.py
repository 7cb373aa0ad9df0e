"""A scan as a range image, and what its rays say about one place.

The image is (BEARINGS, ELEVATIONS, 2) float32. A bin holds the horizontal range (0: no ray) and
the slope, rise over range, of its shortest ray. Asking it about the few occupied cells costs far
less than casting every ray through the grid.
"""

import math

from numba import njit

from safe_sage_core.types import Array

BEARINGS, ELEVATIONS = 720, 96

UNKNOWN, THERE, FREE, SILENT = range(4)
"""Hidden or never crossed; a return came from it; rays passed through; nothing came back."""

_BIN = math.tau / BEARINGS
_WIDEST_GAP = 5  # bins searched on each side for a ray: lasers have beams up to 2.5° apart
_LEVEL = 3  # elevation bins on each side of the horizon that a swaying planar laser sweeps


@njit(cache=True, inline="always")
def bearing_bin(dx: float, dy: float) -> int:
    """The bin of the direction (dx, dy) ≠ 0. A polynomial, good to 0.04°, stands in for atan2."""
    ax, ay = abs(dx), abs(dy)
    ratio = min(ax, ay) / max(ax, ay)
    square = ratio * ratio
    angle = ratio * (0.995354 + square * (-0.288679 + square * 0.079331))
    angle = math.pi / 2 - angle if ay > ax else angle
    angle = math.pi - angle if dx < 0 else angle
    angle = math.tau - angle if dy < 0 else angle
    return min(int(angle * (1 / _BIN)), BEARINGS - 1)


@njit(cache=True, inline="always")
def elevation_bin(slope: float) -> int:
    """The bin of a slope: 1.2° high at the horizon, coarser toward the poles."""
    return min(int((slope / (1 + abs(slope)) + 1) * (ELEVATIONS / 2)), ELEVATIONS - 1)


@njit(cache=True)
def probe(
    image: Array, dx: float, dy: float, low: float, high: float, noise: float, width: float
) -> tuple[int, float]:
    """What the scan says of the upright segment from `low` to `high` at (dx, dy) from the sensor.

    It is THERE if a ray ends within `noise` of it along the ray and `width` across. It is FREE only
    if rays pass it on both sides, since one side of a wall seen edge-on is always clear. Also
    returns the gap between those rays, in metres: anything thinner may have been missed.
    """
    distance = math.hypot(dx, dy)
    if distance < 0.02:
        return UNKNOWN, 0.0
    centre = bearing_bin(dx, dy)
    least, most = low / distance, high / distance
    first, last = elevation_bin(least), elevation_bin(most)
    near = min(int(width / (distance * _BIN)) + 1, 4 * _WIDEST_GAP)
    verdict, gap = FREE, 0
    for side in (-1, 1):
        found = SILENT
        for step in range(max(near, _WIDEST_GAP) + 1):
            if found != SILENT and step > near:
                break
            column = (centre + side * step) % BEARINGS
            passed = stopped = False
            for row in range(first, last + 1):
                reach = image[column, row, 0]
                if reach == 0 or not least <= image[column, row, 1] <= most:
                    continue
                if reach > distance + noise:
                    passed = True
                elif reach < distance - noise:
                    stopped = True
                else:
                    return THERE, 0.0
            if found == SILENT and step > 0:
                gap += 1
                found = FREE if passed else UNKNOWN if stopped else SILENT
        if found == SILENT:
            # Rays that went a little over or under it explain the silence.
            for step in range(_WIDEST_GAP + 1):
                column = (centre + side * step) % BEARINGS
                for row in range(ELEVATIONS // 2 - _LEVEL, ELEVATIONS // 2 + _LEVEL):
                    if image[column, row, 0] != 0:
                        found = UNKNOWN
        if found == UNKNOWN or (found == SILENT and not low <= 0 <= high):
            return UNKNOWN, 0.0
        if found == SILENT:
            verdict = SILENT
    return verdict, gap * _BIN * distance


@njit(cache=True)
def in_view(covered: Array, dx: float, dy: float, yaw: float, inset: int) -> bool:
    """Whether the sensor has ever had returns on both sides of this direction, `inset` bins out.

    `covered` (BEARINGS,) bool is in the body frame. Where it is set, silence means open space;
    elsewhere it means that the sensor does not look there.
    """
    centre = bearing_bin(dx, dy) - round(yaw / _BIN)
    left = right = False
    for step in range(inset, inset + _WIDEST_GAP + 1):
        left |= covered[(centre + step) % BEARINGS]
        right |= covered[(centre - step) % BEARINGS]
    return left and right
