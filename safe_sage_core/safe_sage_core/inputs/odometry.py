"""Recent poses: lookup by stamp, velocity, prediction, and noticing a jump or a restart."""

import math
from bisect import bisect_right
from dataclasses import replace

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.geometry import apply, heading, planar, rotate, transform_from_rpy, wrap
from safe_sage_core.inputs.sensor_clock import REORDERING
from safe_sage_core.limits import MAX_COORDINATE
from safe_sage_core.types import STILL, Array, Command, Pose, RobotState

HISTORY = 3.0
"""Seconds of poses kept, which bounds how late sensor data may be."""

MAX_PREDICTION = 0.5
"""Seconds for which a velocity is trusted to hold."""

VELOCITY_WINDOW = 0.095
"""Seconds over which velocity is measured: a period of 10 Hz odometry. Less amplifies noise."""

MAX_POSES = 1024
"""Poses kept. Faster odometry has its history thinned."""

MAX_TILT = math.radians(60)
"""A base that leans further has fallen, or its odometry is set up wrongly."""

ODOMETRY_JUMPED = "odometry: it jumped or restarted"

_JUMP_METRES, _JUMP_RADIANS = 0.12, 0.15  # off the prediction, on top of the next two
_SPEED_CHANGE, _TURN_CHANGE = 1.5, 3.0  # m/s and rad/s; twice these if the velocity is unknown
_STRIDE = 0.65  # s, or two of a trot
_JUMPS_APART = 0.5  # s
_FASTEST = 100.0  # m/s and rad/s that a velocity is reported as, at most


class Odometry:
    """A short history of poses. The twist that odometry reports is often empty, so it is unused.

    `epoch` counts the jumps in place and the `restarts` of time, and `since` is when the latest
    was. `jumps` is the 4 × 4 product of all jumps: a map that is moved by it stays with the robot.
    """

    def __init__(self) -> None:
        self.epoch = self.restarts = 0
        self.since = -math.inf
        self.jumps: Array = np.eye(4)
        self._poses: list[Pose] = []
        self._tilts: list[tuple[float, float]] = []  # roll and pitch, one pair for each pose
        self._velocity = STILL
        self._mean_turn: float | None = None
        self._runaway: Command | None = None
        self._arrival = -math.inf

    @property
    def latest(self) -> Pose | None:
        """The newest pose, if there is one."""
        return self._poses[-1] if self._poses else None

    @property
    def earliest(self) -> float:
        """The time from which poses are known in the present epoch."""
        return max(self._poses[0].t, self.since) if self._poses else math.inf

    def add(
        self, pose: Pose, arrival: float | None = None, roll: float = 0.0, pitch: float = 0.0
    ) -> bool:
        """Remember a pose. Returns True if time or position jumped, which starts a new epoch."""
        try:
            # Plain floats, since compiled code would be compiled again for any other kind.
            values = [float(value) for value in (pose.t, pose.x, pose.y, pose.yaw, pose.floor)]
            tilt = float(roll), float(pitch)
        except (TypeError, ValueError, OverflowError):
            raise DataError("odometry: the pose is not made of numbers") from None
        pose = Pose(*values)
        if not all(math.isfinite(value) for value in (*values, *tilt)):
            raise DataError("odometry: the pose is not finite")
        if max(abs(pose.x), abs(pose.y), abs(pose.floor)) > MAX_COORDINATE:
            raise DataError(f"odometry: the pose is over {MAX_COORDINATE:g} m from the origin")
        if max(abs(tilt[0]), abs(tilt[1])) > MAX_TILT:
            raise DataError(f"odometry: its roll or pitch is over {MAX_TILT:.2f} rad")
        last, epoch = self.latest, self.epoch
        if last is not None and pose.t < last.t - REORDERING:
            self.epoch, self.restarts, self.since = epoch + 1, self.restarts + 1, -math.inf
            self._poses.clear()
        elif last is not None and pose.t <= last.t:
            return False
        self._runaway = None
        if self._poses:
            self._follow_jump(pose)
        if len(self._poses) > 1 and self._poses[-1].t - self._poses[-2].t < HISTORY / MAX_POSES:
            self._poses.pop()
            self._tilts.pop()
        self._poses.append(pose)
        self._tilts.append(tilt)
        del self._poses[: max(self._index(pose.t - HISTORY) - 1, 0)]
        del self._tilts[: -len(self._poses)]
        first = self._poses[max(self._index(pose.t - VELOCITY_WINDOW) - 1, 0)]
        self._velocity = _velocity_between(first, pose) if pose.t - first.t >= 1e-3 else STILL
        first = self._poses[max(self._index(pose.t - _STRIDE) - 1, 0)]
        known = _STRIDE <= pose.t - first.t < 2 * _STRIDE
        self._mean_turn = wrap(pose.yaw - first.yaw) / (pose.t - first.t) if known else None
        self._arrival = pose.t if arrival is None else arrival
        return self.epoch != epoch

    def at(self, t: float) -> Pose | None:
        """The pose at `t`: interpolated, held before the first, and predicted after the last."""
        if not self._poses:
            return None
        index = self._index(t)
        if index == len(self._poses):
            return self._predict(t)
        after = self._poses[index]
        if index == 0:
            return after
        before = self._poses[index - 1]
        share = (t - before.t) / (after.t - before.t)
        return Pose(
            t,
            before.x + share * (after.x - before.x),
            before.y + share * (after.y - before.y),
            wrap(before.yaw + share * wrap(after.yaw - before.yaw)),
            before.floor + share * (after.floor - before.floor),
        )

    def tilt(self, t: float) -> tuple[float, float]:
        """Roll and pitch at `t`. A gait rocks too fast to predict, so the last ones are held."""
        index = self._index(t)
        if not 0 < index < len(self._poses):
            return self._tilts[max(index - 1, 0)] if self._tilts else (0.0, 0.0)
        before, after = self._poses[index - 1].t, self._poses[index].t
        share = (t - before) / (after - before)
        (roll, pitch), (next_roll, next_pitch) = self._tilts[index - 1 : index + 1]
        return roll + share * (next_roll - roll), pitch + share * (next_pitch - pitch)

    def transform(self, t: float, base_height: float) -> Array:
        """The base's 4 × 4 pose at `t`, with its roll and pitch. There must be a pose."""
        pose = self.at(t)
        assert pose is not None
        position = pose.x, pose.y, pose.floor + base_height
        return transform_from_rpy(position, (*self.tilt(t), pose.yaw))

    def state(self, t: float) -> RobotState | None:
        """The robot at `t`, or None before the first pose."""
        if not self._poses:
            return None
        velocity, age = self._runaway or self._velocity, t - self._poses[-1].t
        return RobotState(self._predict(t), velocity, self._arrival, age, self._mean_turn)

    def _index(self, t: float) -> int:
        return bisect_right(self._poses, t, key=lambda pose: pose.t)

    def _predict(self, t: float) -> Pose:
        last = self._poses[-1]
        vx, vy, wz = self._velocity
        ahead = min(max(float(t) - last.t, 0.0), MAX_PREDICTION)
        dx, dy = rotate(vx * ahead, vy * ahead, last.yaw + wz * ahead / 2)
        return Pose(t, last.x + dx, last.y + dy, wrap(last.yaw + wz * ahead), last.floor)

    def _follow_jump(self, pose: Pose) -> None:
        """If `pose` is further off than a base can get, take it that the frame has moved."""
        last, expected = self._poses[-1], self._predict(pose.t)
        # The robot is stopped during a longer silence, so that cannot excuse a longer jump.
        elapsed = min(pose.t - last.t, MAX_PREDICTION) * (1 if len(self._poses) > 1 else 2)
        shift = math.hypot(pose.x - expected.x, pose.y - expected.y)
        turn = abs(wrap(pose.yaw - expected.yaw))
        if (
            shift <= _JUMP_METRES + _SPEED_CHANGE * elapsed
            and turn <= _JUMP_RADIANS + _TURN_CHANGE * elapsed
        ):
            return
        recent = self._poses[max(self._index(last.t - VELOCITY_WINDOW) - 1, 0) :]
        if pose.t - self.since < _JUMPS_APART:
            # Jump upon jump is a runaway: the guard is told its speed, and stops the robot.
            vx, vy, wz = np.clip(_velocity_between(last, pose), -_FASTEST, _FASTEST).tolist()
            self._runaway, expected, recent = (vx, vy, wz), last, []
        jump = planar(pose.x, pose.y, pose.yaw)
        jump = jump @ np.linalg.inv(planar(expected.x, expected.y, expected.yaw))
        self._poses = [_moved(each, jump) for each in recent]
        self.epoch, self.since, self.jumps = self.epoch + 1, pose.t, jump @ self.jumps


def _moved(pose: Pose, transform: Array) -> Pose:
    x, y, _ = apply(transform, np.array([pose.x, pose.y, 0.0])).tolist()
    return replace(pose, x=x, y=y, yaw=wrap(pose.yaw + heading(transform)))


def _velocity_between(first: Pose, last: Pose) -> Command:
    elapsed, turn = last.t - first.t, wrap(last.yaw - first.yaw)
    dx, dy = rotate(last.x - first.x, last.y - first.y, -first.yaw - turn / 2)
    return dx / elapsed, dy / elapsed, turn / elapsed
