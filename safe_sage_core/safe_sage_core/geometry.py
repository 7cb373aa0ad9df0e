"""Angles, rotations and rigid transforms."""

import math
from collections.abc import Sequence

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.types import Array


def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def rotate(x: float, y: float, angle: float) -> tuple[float, float]:
    """The vector (x, y) turned counter-clockwise by `angle`."""
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


def transform_from_rpy(xyz: Sequence[float], rpy: Sequence[float]) -> Array:
    """The 4 × 4 transform of a URDF origin: roll, pitch and yaw about the fixed x, y and z."""
    cr, cp, cy = (math.cos(angle) for angle in rpy)
    sr, sp, sy = (math.sin(angle) for angle in rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, xyz[1]],
            [-sp, cp * sr, cp * cr, xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def planar(x: float, y: float, yaw: float) -> Array:
    """The 4 × 4 transform of a pose on the floor."""
    return transform_from_rpy((x, y, 0.0), (0.0, 0.0, yaw))


def transform_from_quaternion(xyz: Sequence[float], xyzw: Sequence[float]) -> Array:
    """The 4 × 4 transform of a ROS pose. A zero or non-finite one is a `DataError`."""
    norm = math.hypot(*xyzw)
    if not all(math.isfinite(value) for value in (*xyz, norm)):
        raise DataError("the pose is not finite")
    if norm < 1e-6:
        raise DataError("the pose has a zero quaternion")
    x, y, z, w = (value / norm for value in xyzw)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), xyz[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), xyz[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def quaternion_of(transform: Array) -> list[float]:
    """The x, y, z and w of a transform's rotation."""
    r = transform[:3, :3]
    trace, axis = r.trace(), (r - r.T)[[2, 0, 1], [1, 2, 0]]
    products = np.block([[r + r.T + (1 - trace) * np.eye(3), axis[:, None]], [axis, 1 + trace]])
    row = products[products.diagonal().argmax()]  # of 4qqᵀ: each is a multiple of q
    return list(map(float, row / np.linalg.norm(row)))


def apply(transform: Array, points: Array) -> Array:
    """(N, 3) points moved by a 4 × 4 transform."""
    return points @ transform[:3, :3].T + transform[:3, 3]


def heading(transform: Array) -> float:
    """The yaw of a transform's x axis."""
    return math.atan2(transform[1, 0], transform[0, 0])
