"""The MPC's model of the robot, and of the commands that the operator will give.

The body velocity follows the command u with a lag, dv/dt = (u − v)/lag, and moves the pose.
Controls are (N, 3) commands in m/s and rad/s, each held for one step. Poses are (N + 1, 3): x, y
and yaw in the odometry frame, starting at the moment when a command sent now first acts.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.geometry import rotate
from safe_sage_core.types import Array, Command, RobotState
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.compiled import kernel

_FIRST_STEP = 0.1  # s
_TURN_DECAY = 0.7  # s; an operator who is turning is taken to be about to straighten out


class Horizon(NamedTuple):
    """Each step's length and end (s), its weight in costs, and its response to a change.

    The velocity goes `settle` of the way to the command by the step's end, and `mean` on average.
    Without `turns`, it keeps the axes that the body had at the start: ζₖ₊₁ = ζₖ + Δt uₖ.
    """

    dt: Array
    ends: Array
    weight: Array
    settle: Array
    mean: Array
    turns: bool


class Start(NamedTuple):
    """The pose and body velocity at which the plan begins."""

    pose: Command
    velocity: Command


class Reference(NamedTuple):
    """The operator's `controls` (N, 3), their `velocities` (N, 2) and `poses`, and the costs.

    `correction` is the last command less the operator's, and `weights` is W: along, across and
    turning. At each step, an error along the way is first multiplied by its `progress` (N,).
    `speed_scale` scales the soft terms, so that a slow robot takes a quick one's path.
    """

    controls: Array
    velocities: Array
    poses: Array
    correction: Command
    weights: Command
    progress: Array
    smoothing: float
    speed_scale: float
    standing_cost: float


def horizon_of(config: Config) -> Horizon:
    """Steps that grow evenly from 0.1 s, or equal ones if those are shorter."""
    mpc = config.mpc
    even = mpc.horizon / mpc.steps
    first = min(_FIRST_STEP, even)
    dt = np.linspace(first, 2 * even - first, mpc.steps)
    ends = np.cumsum(dt)
    lag = config.robot.lag if mpc.model_lag else 1e-9
    settle = 1 - np.exp(-dt / lag)
    weight = dt * np.exp(-mpc.discount * (ends - dt))
    return Horizon(dt, ends, weight, settle, 1 - settle * lag / dt, mpc.model == "body")


def stopping_time(config: Config) -> float:
    """The guard's stopping distance at top speed, as seconds of travel."""
    robot = config.robot
    reaction = config.guard.latency_factor * (robot.delay + robot.lag)
    return reaction + robot.top_speed / (2 * robot.braking)


def start_of(state: RobotState, sent: Command, delay: float, lag: float) -> Start:
    """Where the commands already `sent` will have taken the robot after `delay`."""
    share = 1 - math.exp(-delay / lag)
    vx, vy, wz = (v + share * (u - v) for v, u in zip(state.velocity, sent, strict=True))
    pose, (was_x, was_y, was_w) = state.pose, state.velocity
    dx, dy = rotate((vx + was_x) * delay / 2, (vy + was_y) * delay / 2, pose.yaw)
    place = float(pose.x + dx), float(pose.y + dy), float(pose.yaw + (wz + was_w) * delay / 2)
    return Start(place, (float(vx), float(vy), float(wz)))


def expected_controls(horizon: Horizon, nominal: Command, bounds: Bounds) -> Array:
    """The controls that the operator is expected to give.

    A turn bends the path, except so far as it only brings the body to face where it is going.
    """
    if not horizon.turns:
        return np.tile(np.array(nominal, float), (len(horizon.dt), 1))
    fade = np.exp(-(horizon.ends - horizon.dt) / _TURN_DECAY)
    turned = nominal[2] * _TURN_DECAY * (1 - fade)
    bearing = math.atan2(nominal[1], nominal[0]) if nominal[1] else 0.0
    held = np.minimum(np.maximum(turned, min(bearing, 0.0)), max(bearing, 0.0))
    velocity = complex(*nominal[:2]) * np.exp(-1j * held)
    return np.array([velocity.real, velocity.imag, nominal[2] * fade]).T.copy().clip(*bounds)


@kernel
def roll_out(
    horizon: Horizon, start: Start, controls: Array, poses: Array, velocities: Array
) -> None:
    """Fill in `poses`, and `velocities` (N, 2) with each control's (vx, vy) in odometry axes."""
    x, y, yaw = start.pose
    vx, vy, wz = start.velocity
    poses[0, 0], poses[0, 1], poses[0, 2] = x, y, yaw
    for k in range(len(controls)):
        ux, uy, uw = controls[k, 0], controls[k, 1], controls[k, 2]
        dt, mean, settle = horizon.dt[k], horizon.mean[k], horizon.settle[k]
        forward, sideways = vx + mean * (ux - vx), vy + mean * (uy - vy)
        turn = (wz + mean * (uw - wz)) * dt
        heading = yaw + turn / 2 if horizon.turns else start.pose[2]
        cos, sin = math.cos(heading), math.sin(heading)
        x += (cos * forward - sin * sideways) * dt
        y += (sin * forward + cos * sideways) * dt
        yaw += turn
        vx, vy, wz = vx + settle * (ux - vx), vy + settle * (uy - vy), wz + settle * (uw - wz)
        poses[k + 1, 0], poses[k + 1, 1], poses[k + 1, 2] = x, y, yaw
        velocities[k, 0], velocities[k, 1] = cos * ux - sin * uy, sin * ux + cos * uy
