"""A made-up moment, run once at start-up so that no real command waits for the compiler."""

import math

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.types import (
    PERSON_CLASS,
    STILL,
    Forecast,
    GridFrame,
    LocalMap,
    Manners,
    Pose,
    RobotState,
    SafetyField,
    Scene,
    Track,
)


def rehearsal(config: Config) -> tuple[RobotState, LocalMap, SafetyField]:
    """A robot at the origin at time 0, with a person and a post in its way."""
    frame = GridFrame.around(0.0, 0.0, 0.25, 8)
    ahead = config.robot.bounds.offset + config.robot.bounds.length / 2 + 0.2
    person = Track(0, PERSON_CLASS, (ahead, 0.0), (-0.5, 0.0), 0.1)
    points = np.array([[ahead, 0.0], [ahead, 0.1]])
    scene = Scene(0.0, 0, frame, points, np.array([0, -1], np.int32), (person,), ())
    ones = np.ones((1, 8, 8), np.float32)
    manners = Manners(1.0, 0.1, 1)
    values = 0 * ones, -ones, ones
    forecast = Forecast(frame, 0.3, 0.1, *values)
    field = SafetyField(
        0.0, scene, frame, math.pi, *values, -ones, (manners,), manners, "", forecast
    )
    local_map = LocalMap(0.0, 0.0, points, points, points, ())
    return RobotState(Pose(0.0, 0.0, 0.0, 0.0), STILL, 0.0), local_map, field
