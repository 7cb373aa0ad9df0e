"""Which class to name for an intervention by the field, which keeps no record of it."""

import numpy as np

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import clearance
from safe_sage_core.types import DEFAULT_CLASS, Pose, SafetyField


def nearest_class(robot: RobotConfig, pose: Pose, field: SafetyField) -> str:
    """The class whose margin is nearest, a stronger flux counting as nearer."""
    scene = field.scene
    if not scene.tracks or not len(scene.points):
        return DEFAULT_CLASS
    table = np.array([(each.margin, each.flux) for each in (*field.manners, field.default)])
    margin, flux = table[scene.owners].T
    owner = scene.owners[np.argmin((clearance(robot, pose, scene.points) - margin) / flux)]
    return scene.tracks[owner].label if owner >= 0 else DEFAULT_CLASS
