"""Finding the floor in a cloud, to see whether the layer has it in the right place."""

import math

import numpy as np

from safe_sage.doctor.observation import Finding, Stream
from safe_sage_core.config import Config
from safe_sage_core.types import Array

_RANGE = 4.0  # m; further out, real floors are not flat
_THICKNESS = 0.025
_STEEPEST = math.radians(35)
_TRIALS, _MAX_POINTS, _MIN_POINTS = 400, 4000, 100
_LEAST_SHARE = 0.12  # of the points on a plane that is to count as the floor
_STRAY_SHARE = 0.05  # of the points that may lie beneath it, or of its own that may be marked
_BURIED_DEPTH, _BURIED_SHARE = 0.3, 0.25
_LOWEST_CEILING = 1.9
_MIRROR = np.array([1.0, 1.0, -1.0])


def check_floor(stream: Stream, config: Config) -> Finding | None:
    """What the stream's cloud says of its mount, or None if it shows no floor."""
    if stream.points is None:
        return None
    near = stream.points[np.hypot(*(stream.points - stream.sensor)[:, :2].T) < _RANGE]
    near = near[:: len(near) // _MAX_POINTS + 1]
    if len(near) < _MIN_POINTS:
        return None
    key, settings = stream.key, config.occupancy
    buried = np.mean(near[:, 2] < -_BURIED_DEPTH)
    if buried > _BURIED_SHARE:
        return Finding(
            "problem",
            f"{key}: {buried:.0%} of its points lie under the floor, where obstacles are not seen. "
            "Is its mount upside down, or robot.base_height too small?",
        )
    sensor = np.array(stream.sensor)
    plane = _fit_floor(near, sensor)
    if plane is None:
        overhead = _fit_floor(near * _MIRROR, sensor * _MIRROR)
        if overhead is None or -overhead[2] > _LOWEST_CEILING:
            return None
        return Finding(
            "problem",
            f"{key}: it sees no floor, but a ceiling {-overhead[2]:.2f} m up. "
            "Is its mount upside down?",
        )
    floor = near[np.abs(_above(near, plane)) < _THICKNESS]
    (ahead, left), height = np.degrees(np.arctan(plane[:2])).round(1) + 0.0, plane[2]
    found = (
        f"It is at {height:+.2f} m under the robot, and rises {ahead:+.1f}° ahead and {left:+.1f}° "
        "to the left. On level ground, correct a height in robot.base_height or the mount's xyz, "
        "and a slope in the mount's rpy."
    )
    allowed = settings.min_height + settings.floor_slope * np.hypot(*(floor - stream.sensor).T[:2])
    if np.mean(floor[:, 2] > allowed) > _STRAY_SHARE:
        return Finding("problem", f"{key}: the floor is seen as an obstacle. {found}")
    if np.mean(floor[:, 2] < -allowed) > _STRAY_SHARE:
        return Finding("problem", f"{key}: the floor is too low, which hides low things. {found}")
    return Finding("ok", f"{key}: the floor is where it should be ({height:+.2f} m)")


def _fit_floor(points: Array, sensor: Array) -> Array | None:
    """(a, b, c) of z = ax + by + c, by RANSAC: the fullest plane with next to nothing under it.

    It must pass below the sensor, which rules out a ceiling and the plane of a flat scan.
    """
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    samples = np.random.default_rng(0).integers(len(points), size=(_TRIALS, 3))
    planes = (np.linalg.pinv(design[samples]) @ points[samples, 2:])[..., 0]
    heights = points[:, 2] - planes @ design.T
    on_plane = np.abs(heights) < _THICKNESS
    plausible = (
        (np.hypot(*planes.T[:2]) < math.tan(_STEEPEST))
        & (sensor[2] - planes @ (*sensor[:2], 1.0) > 2 * _THICKNESS)
        & (np.mean(heights < -2 * _THICKNESS, axis=1) < _STRAY_SHARE)
    )
    best = np.argmax(on_plane.sum(axis=1) * plausible)
    if not plausible[best] or on_plane[best].mean() < _LEAST_SHARE:
        return None
    return np.linalg.lstsq(design[on_plane[best]], points[on_plane[best], 2], rcond=None)[0]


def _above(points: Array, plane: Array) -> Array:
    return points[:, 2] - points[:, :2] @ plane[:2] - plane[2]
