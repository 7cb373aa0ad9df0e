"""When the data cannot be trusted."""

import math

from safe_sage_core.config import Config
from safe_sage_core.inputs.odometry import HISTORY, MAX_PREDICTION
from safe_sage_core.types import LocalMap, RobotState, SafetyField, Scene

_TOO_FAST = 2.0  # times the robot's limits, and then by the next two
_SPEED_NOISE, _TURN_NOISE = 0.5, 2.0  # m/s and rad/s


def doubt(
    config: Config,
    t: float,
    state: RobotState | None,
    local_map: LocalMap | None,
    field: SafetyField | None,
) -> str:
    """Why the robot must stand, or an empty string."""
    robot, timeout, source = config.robot, config.guard.field_timeout, config.first_source
    if not math.isfinite(t):
        return "the time is not finite"
    if state is None:
        return "odometry: no pose yet"
    if stale(t, state.arrival, config.odometry.timeout):
        return "odometry: no recent pose"
    if state.age > max(config.odometry.timeout, MAX_PREDICTION):
        return "odometry: its poses are too old when they arrive"
    speed, turn = math.hypot(state.velocity[0], state.velocity[1]), abs(state.velocity[2])
    if not speed <= _TOO_FAST * robot.top_speed + _SPEED_NOISE:
        return f"odometry: the robot cannot be moving at {speed:.1f} m/s"
    if not turn <= _TOO_FAST * robot.max_turn + _TURN_NOISE:
        return f"odometry: the robot cannot be turning at {turn:.1f} rad/s"
    if field is None or local_map is None:
        return f"field: not built yet, waiting for source {source}"
    if stale(t, field.t, timeout):
        return f"field: not updated, because source {source} is silent or a node is slow or dead"
    if stale(t, local_map.t, timeout):
        return "occupancy: the obstacle map is not updated"
    if local_map.problem:
        return local_map.problem
    for health in local_map.sources:
        if health.required and stale(t, health.arrival, health.timeout):
            return f"source {health.name}: {health.problem or 'no recent data'}"
    return f"field: {field.problem}" if field.problem else ""


def stale(t: float, arrival: float, timeout: float) -> bool:
    """Whether `arrival` is too long ago, or is not a time on the present clock at all."""
    return not abs(t - arrival) <= timeout


def age(t: float, scene: Scene) -> float:
    """How far to predict the scene's tracks to reach `t` (s). No scan is placed that is older."""
    return float(min(max(t - scene.t, 0.0), HISTORY))
