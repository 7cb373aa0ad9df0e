"""The speed at which the robot may pass each class of object."""

import math

import numpy as np

from safe_sage_core.commands import speed_of
from safe_sage_core.config import Config
from safe_sage_core.footprint import clearance
from safe_sage_core.geometry import rotate
from safe_sage_core.types import DEFAULT_CLASS, Command, Pose, SafetyField
from safe_sage_filters.guard import age
from safe_sage_filters.reasons import described
from safe_sage_filters.zones.limit import Limit, slowing_ahead


def passing_limits(
    config: Config, t: float, command: Command, pose: Pose, field: SafetyField
) -> list[Limit]:
    """A limit for each object whose berth the robot is in, or must now slow down for.

    The berth is the class's margin, and `mpc.berth` more for each unit of its flux.
    """
    robot, scene = config.robot, field.scene
    fastest = math.hypot(robot.top_speed, robot.max_sideways)
    if all(each.passing_speed >= fastest for each in config.classes.values()):
        return []
    times, excess = slowing_ahead(config, speed_of(command))
    driven = times[:, None] * rotate(command[0], command[1], pose.yaw)
    things = [(DEFAULT_CLASS, (0.0, 0.0)), *((each.label, each.velocity) for each in scene.tracks)]
    limits = []
    for owner, manners in enumerate((field.default, *field.manners), start=-1):
        label, velocity = things[owner + 1]
        speed = config.class_of(label).passing_speed
        if speed >= fastest or not len(points := scene.points[scene.owners == owner]):
            continue
        shifts = (age(t, scene) + times[:, None]) * velocity - driven
        gaps = clearance(robot, pose, (points + shifts[:, None]).reshape(-1, 2))
        berth = manners.margin + config.mpc.berth * manners.flux
        within = np.flatnonzero(gaps.reshape(len(times), -1).min(axis=1) < berth)
        if len(within):
            speed += float(excess[within[0]])
            limits.append(Limit(speed, speed / robot.radius, f"slowing to pass {described(label)}"))
    return limits
