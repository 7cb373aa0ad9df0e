"""Correlative scan matching between the points of one virtual scan and the ranges of another.

Points are (N, 2), relative to the sensor of the later scan, in the odometry frame's axes. A
correction (dx, dy, angle) turns them about that sensor and then moves them.
"""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, step
from safe_sage_perception.occupancy.range_image import bearing_bin

TOLERANCE = 0.05
"""Metres by which two scans of one surface may differ."""

Correction = tuple[float, float, float]

_SPACING = 0.1  # m between points, so that a count of them measures a length of surface
_FARTHEST = 10.0  # m
_STRAIGHT = 4  # points on each side of one that must lie on a line for it to be a wall
_STEP, _STEPS, _TURN = 0.08, 5, 0.012  # m between trials, trials each way, and the least angle
_PENALTY = 10.0  # points that a correction must gain for each metre


@kernel
def surface(virtual: Array) -> tuple[Array, Array, Array]:
    """A virtual scan as (N, 2) points, their unit normals, and which lie on a straight wall."""
    points, count = np.empty((len(virtual), 2)), 0
    x = y = math.inf
    for sector in virtual:
        if sector["range"] < _FARTHEST and math.hypot(sector["x"] - x, sector["y"] - y) >= _SPACING:
            x, y = sector["x"], sector["y"]
            points[count, 0], points[count, 1] = x, y
            count += 1
    normals, walls = np.zeros((count, 2)), np.zeros(count, np.bool_)
    for i in range(count):
        normals[i, 0], normals[i, 1], _ = _chord(points, max(i - 2, 0), min(i + 2, count - 1))
    for i in range(_STRAIGHT, count - _STRAIGHT):
        nx, ny, length = _chord(points, i - _STRAIGHT, i + _STRAIGHT)
        straight = length < 6 * _STRAIGHT * _SPACING
        for k in range(i - _STRAIGHT, i + _STRAIGHT + 1):
            off = nx * (points[k, 0] - points[i, 0]) + ny * (points[k, 1] - points[i, 1])
            straight &= abs(off) < TOLERANCE
        for k in range(i - _STRAIGHT, i + _STRAIGHT + 1):
            walls[k] |= straight
    return points[:count], normals, walls


@kernel
def range_bounds(virtual: Array) -> Array:
    """(SECTORS, 2) least and greatest range of each sector and its neighbours; NaN if none."""
    bounds = np.full((len(virtual), 2), np.nan)
    for i in range(len(virtual)):
        for k in range(i - 1, i + 2):
            distance = virtual[k % len(virtual)]["range"]
            if distance < math.inf:
                bounds[i, 0] = bounds[i, 0] if bounds[i, 0] < distance else distance
                bounds[i, 1] = bounds[i, 1] if bounds[i, 1] > distance else distance
    return bounds


@kernel
def residuals(points: Array, bounds: Array, correction: Correction) -> Array:
    """(N,) metres by which each point lies behind (+) or before (−) the scan; NaN if unseen."""
    cos, sin = math.cos(correction[2]), math.sin(correction[2])
    errors = np.empty(len(points))
    for i in range(len(points)):
        x = cos * points[i, 0] - sin * points[i, 1] + correction[0]
        y = sin * points[i, 0] + cos * points[i, 1] + correction[1]
        distance, sector = math.sqrt(x * x + y * y), bearing_bin(x, y) >> 1
        low, high = bounds[sector, 0], bounds[sector, 1]
        errors[i] = (
            distance - high if distance > high else 0.0 if distance >= low else distance - low
        )
    return errors


@kernel
def best_correction(points: Array, bounds: Array, guess: Correction) -> Correction:
    """The correction that fits best: from `guess`, a grid of shifts or a fan of turns, refined."""
    trials = [guess]
    for i in range(-_STEPS, _STEPS + 1):
        trials += [(i * _STEP, k * _STEP, 0.0) for k in range(-_STEPS, _STEPS + 1)]
        trials += [(0.0, 0.0, 4 * i * _TURN), (0.0, 0.0, (4 * i + 2) * _TURN)]
    best, top = guess, -math.inf
    for scale in (2.0, 2.0, 1.0, 1.0, 0.5, 0.25, 0.0):
        for trial in trials:
            score = -_PENALTY * min(math.hypot(trial[0], trial[1]), _STEP * _STEPS)
            for error in residuals(points, bounds, trial):
                if abs(error) < 2 * TOLERANCE:
                    score += 1 - (error / (2 * TOLERANCE)) ** 2
            if score > top:
                best, top = trial, score
        (x, y, angle), trials = best, trials[:0]
        for sign in (-scale, scale):
            shift = sign * _STEP / 2
            trials += [(x + shift, y, angle), (x, y + shift, angle), (x, y, angle + sign * _TURN)]
    return best


@step
def _chord(points: Array, first: int, last: int) -> tuple[float, float, float]:
    """The unit normal and the length of the line between two points."""
    dx, dy = points[last, 0] - points[first, 0], points[last, 1] - points[first, 1]
    length = math.hypot(dx, dy) + 1e-9
    return -dy / length, dx / length, length
