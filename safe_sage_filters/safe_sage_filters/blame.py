"""Which class to name for an intervention by the field, which keeps no record of it."""

import math

import numpy as np
from numba import njit

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import Box, box_of, gap_of
from safe_sage_core.types import DEFAULT_CLASS, Array, Command, Pose, SafetyField


def nearest_class(robot: RobotConfig, pose: Pose, field: SafetyField) -> str:
    """The class whose margin is nearest, a stronger flux counting as nearer."""
    scene = field.scene
    if not scene.tracks or not len(scene.points):
        return DEFAULT_CLASS
    table = np.array([(each.margin, each.flux) for each in (*field.manners, field.default)], float)
    place = float(pose.x), float(pose.y), float(pose.yaw)
    points = np.ascontiguousarray(scene.points, float)
    owners = np.ascontiguousarray(scene.owners, np.int32)
    owner = _nearest_owner(box_of(robot), place, points, owners, table)
    return scene.tracks[owner].label if owner >= 0 else DEFAULT_CLASS


@njit(cache=True)
def _nearest_owner(box: Box, pose: Command, points: Array, owners: Array, table: Array) -> int:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    least, nearest = math.inf, -1
    for i in range(len(points)):
        gap = gap_of(box, cos, sin, points[i, 0] - pose[0], points[i, 1] - pose[1])
        room = (gap - table[owners[i], 0]) / table[owners[i], 1]
        if room < least:
            least, nearest = room, owners[i]
    return nearest
