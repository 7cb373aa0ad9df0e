"""Which class to name for an intervention by the field, which keeps no record of it."""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import Body, body_of, gap_of
from safe_sage_core.types import DEFAULT_CLASS, Array, Command, Pose, SafetyField


def nearest_class(robot: RobotConfig, pose: Pose, field: SafetyField, ahead: float = 0.0) -> str:
    """The class whose margin is nearest in `ahead` seconds. A stronger flux counts as nearer."""
    scene = field.scene
    if not scene.tracks or not len(scene.points):
        return DEFAULT_CLASS
    velocities = [*(track.velocity for track in scene.tracks), (0.0, 0.0)]
    things = zip((*field.manners, field.default), velocities, strict=True)
    table = np.array([(m.margin, m.flux, vx * ahead, vy * ahead) for m, (vx, vy) in things], float)
    place = float(pose.x), float(pose.y), float(pose.yaw)
    points = np.ascontiguousarray(scene.points, float)
    owners = np.ascontiguousarray(scene.owners, np.int32)
    owner = _nearest_owner(body_of(robot), place, points, owners, table)
    return scene.tracks[owner].label if owner >= 0 else DEFAULT_CLASS


@kernel
def _nearest_owner(body: Body, pose: Command, points: Array, owners: Array, table: Array) -> int:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    least, nearest = math.inf, -1
    for i in range(len(points)):
        margin, flux, dx, dy = table[owners[i]]
        gap = gap_of(body, cos, sin, points[i, 0] + dx - pose[0], points[i, 1] + dy - pose[1])
        room = (gap - margin) / flux
        if room < least:
            least, nearest = room, owners[i]
    return nearest
