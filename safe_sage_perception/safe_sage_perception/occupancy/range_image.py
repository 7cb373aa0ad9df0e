"""A scan as a range image, and what its rays say about one place.

The image is (BEARINGS, ELEVATIONS) int32. A bin holds its shortest ray, or EMPTY: the horizontal
range in steps of 2 mm, shifted left by 16 bits, plus the ray's `tilt`. Asking the image about the
few occupied cells costs far less than casting every ray through the grid.
"""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.arrays import round_the_circle
from safe_sage_perception.compiled import step, subroutine

BEARINGS, ELEVATIONS = 720, 96
EMPTY = 2**31 - 1
ROWS_APART = 0.035
"""Radians between the rings of a sparse lidar."""

UNKNOWN, THERE, FREE, SILENT = range(4)
"""Hidden or never crossed; a return came from it; rays passed through; nothing came back."""

_BIN = math.tau / BEARINGS
_STEPS = 500  # of range in a metre
_LONGEST = 64.0  # longer rays are entered as this long
_WIDEST_GAP = 5  # bins searched on each side for a ray: lasers have beams up to 2.5° apart
_FILL = 8  # bins searched on each side in a sparse scan, whose lines are 4° apart
_WIDEST_SEARCH = 40  # bins on each side, for a return
_LEVEL = 3  # elevation bins on each side of the horizon that a swaying planar laser sweeps


@step
def bearing_bin(dx: float, dy: float) -> int:
    """The bin of the direction (dx, dy). A polynomial, good to 0.04°, stands in for atan2."""
    ax, ay = abs(dx), abs(dy)
    ratio = (ay if ax > ay else ax) / ((ax if ax > ay else ay) + 1e-9)
    square = ratio * ratio
    angle = ratio * (0.995354 + square * (-0.288679 + square * 0.079331))
    angle = math.pi / 2 - angle if ay > ax else angle
    angle = math.pi - angle if dx < 0 else angle
    angle = math.tau - angle if dy < 0 else angle
    return np.int32(angle * (0.9999999 / _BIN))  # type: ignore[return-value]


@step
def tilt(rise: float, distance: float) -> int:
    """A ray's slope in 16 bits. A bin of these is 1.2° high at the horizon."""
    return np.int32((rise / (distance + abs(rise) + 1e-9) + 1) * 32767.5)  # type: ignore[return-value]


@step
def encode(dx: float, dy: float, rise: float, distance: float) -> tuple[int, int]:
    """The index of a ray's bin in the flattened image, and its entry there."""
    slope = tilt(rise, distance)
    length = np.int32((distance if distance < _LONGEST else _LONGEST) * _STEPS)
    return bearing_bin(dx, dy) * ELEVATIONS + (slope * ELEVATIONS >> 16), int(length) << 16 | slope


@subroutine
def probe(
    image: Array, dx: float, dy: float, low: float, high: float, noise: float, width: float
) -> tuple[int, float]:
    """What the scan says of the upright segment from `low` to `high` at (dx, dy) from the sensor.

    It is THERE if a ray ends within `noise` of it along the ray and `width` across. It is FREE only
    if rays pass it on both sides, since one side of a wall seen edge-on is always clear. Also
    returns the gap between those rays, in metres: anything thinner may have been missed.
    """
    distance = math.sqrt(dx * dx + dy * dy)
    if not 0.02 < distance < _LONGEST:
        return UNKNOWN, 0.0
    centre = bearing_bin(dx, dy)
    least, most = tilt(low, distance), tilt(high, distance)
    before, behind = int((distance - noise) * _STEPS), int((distance + noise) * _STEPS)
    near = min(int(width / (distance * _BIN)) + 1, _WIDEST_SEARCH)
    level = low - ROWS_APART * distance <= 0 <= high + ROWS_APART * distance
    verdict, gap = FREE, 0
    for side in range(-1, 2, 2):
        found, out = SILENT, 0
        while out <= near or (found == SILENT and out <= _WIDEST_GAP):
            column = (centre + side * out) % BEARINGS
            passed = stopped = False
            for row in range(least * ELEVATIONS >> 16, (most * ELEVATIONS >> 16) + 1):
                ray = image[column, row]
                if ray != EMPTY and least <= ray & 0xFFFF <= most:
                    if before <= ray >> 16 <= behind:
                        return THERE, 0.0
                    passed |= ray >> 16 > behind
                    stopped = True
            if out == 0:
                verdict = UNKNOWN if stopped and not passed else verdict
            elif found == SILENT:
                gap += 1
                found = FREE if passed else UNKNOWN if stopped else SILENT
            out += 1
        if found == UNKNOWN or (found == SILENT and not level):
            verdict = UNKNOWN
        elif found == SILENT and verdict != UNKNOWN:
            verdict = SILENT
            # Rays that went a little over or under it explain the silence.
            for out in range(1, _WIDEST_GAP + 1):
                for row in range(ELEVATIONS // 2 - _LEVEL, ELEVATIONS // 2 + _LEVEL):
                    if image[(centre + side * out) % BEARINGS, row] != EMPTY:
                        verdict = UNKNOWN
    return verdict, gap * _BIN * distance


@step
def steepest_tilt(image: Array) -> int:
    """The `tilt` of the highest ray in a scan, or −1 if it has none."""
    steepest = np.int32(-1)
    for column in range(BEARINGS):
        for row in range(ELEVATIONS):
            ray = image[column, row]
            steepest = max(steepest, np.int32(-1 if ray == EMPTY else ray & 0xFFFF))
    return int(steepest)


def fill_gaps(image: Array) -> None:
    """Give each bin between two near rays the shorter one, so that a sparse scan can show motion.

    A thin pole may stand between two rays, so such an image must not clear anything.
    """
    left = round_the_circle(np.minimum, image, -_FILL)
    right = np.roll(left, -_FILL, axis=0)
    between = (image == EMPTY) & (left != EMPTY) & (right != EMPTY)
    np.minimum(left, right, out=image, where=between)


def coverage(image: Array, yaw: float) -> Array:
    """(BEARINGS,) bool: the bearings, in the body frame, at which a scan has rays."""
    return np.roll(image.min(axis=1) != EMPTY, -round(yaw / _BIN))


def field_of_view(covered: Array) -> Array:
    """(BEARINGS,) uint8 from a `coverage`: 1 between rays, 2 if also well away from an edge.

    Inside it, silence means open space. Outside, it means that the sensor does not look there.
    """
    sums = np.cumsum(np.tile(covered, 3))
    bins = np.arange(BEARINGS, 2 * BEARINGS)
    view = np.zeros(BEARINGS, np.uint8)
    for inset in (0, _WIDEST_GAP - 1):
        left = sums[bins + inset + _WIDEST_GAP] > sums[bins + inset - 1]
        view += left & (sums[bins - inset] > sums[bins - inset - _WIDEST_GAP - 1])
    return view


@step
def in_view(view: Array, dx: float, dy: float, yaw: float) -> int:
    """The value of a `field_of_view` in the direction (dx, dy), with the body heading `yaw`."""
    return view[(bearing_bin(dx, dy) - math.floor(yaw / _BIN + 0.5)) % BEARINGS]
