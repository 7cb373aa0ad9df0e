"""Recent planar poses: lookup by stamp, velocity, prediction, and noticing a restart."""

import math
from bisect import bisect_right

from safe_sage_core.errors import DataError
from safe_sage_core.geometry import rotate, wrap
from safe_sage_core.limits import MAX_COORDINATE
from safe_sage_core.sensor_clock import REORDERING
from safe_sage_core.types import STILL, Command, Pose, RobotState

HISTORY = 3.0
"""Seconds of poses kept, which bounds how late sensor data may be."""

MAX_PREDICTION = 0.5
"""Seconds for which a velocity is trusted to hold."""

VELOCITY_WINDOW = 0.095
"""Seconds over which velocity is measured: a period of 10 Hz odometry. Less amplifies noise."""

_JUMP_METRES, _JUMP_RADIANS = 0.25, 0.5  # on top of what the fastest base could cover
_FASTEST_SPEED, _FASTEST_TURN = 3.0, 5.0


class Odometry:
    """A short history of poses. The twist that odometry reports is often empty, so it is unused."""

    def __init__(self) -> None:
        self.epoch = 0
        self._poses: list[Pose] = []
        self._velocity = STILL
        self._arrival = -math.inf

    @property
    def latest(self) -> Pose | None:
        """The newest pose, if there is one."""
        return self._poses[-1] if self._poses else None

    def add(self, pose: Pose, arrival: float | None = None) -> bool:
        """Remember a pose. Returns True if time or position jumped, which starts a new epoch."""
        try:
            # Plain floats, since compiled code would be compiled again for any other kind.
            values = [float(value) for value in (pose.t, pose.x, pose.y, pose.yaw, pose.floor)]
        except (TypeError, ValueError, OverflowError):
            raise DataError("odometry: the pose is not made of numbers") from None
        pose = Pose(*values)
        if not all(math.isfinite(value) for value in values):
            raise DataError("odometry: the pose is not finite")
        if max(abs(pose.x), abs(pose.y), abs(pose.floor)) > MAX_COORDINATE:
            raise DataError(f"odometry: the pose is over {MAX_COORDINATE:g} m from the origin")
        last = self.latest
        restarted = last is not None and _jumped(last, pose)
        if restarted:
            self.epoch += 1
            self._poses.clear()
        elif last is not None and pose.t <= last.t:
            return False
        self._poses.append(pose)
        del self._poses[: max(self._index(pose.t - HISTORY) - 1, 0)]
        self._velocity = self._measure_velocity()
        self._arrival = pose.t if arrival is None else arrival
        return restarted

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

    def state(self, t: float) -> RobotState | None:
        """The robot at `t`, or None before the first pose."""
        if not self._poses:
            return None
        return RobotState(self._predict(t), self._velocity, self._arrival, t - self._poses[-1].t)

    def _index(self, t: float) -> int:
        return bisect_right(self._poses, t, key=lambda pose: pose.t)

    def _predict(self, t: float) -> Pose:
        last = self._poses[-1]
        vx, vy, wz = self._velocity
        ahead = min(max(float(t) - last.t, 0.0), MAX_PREDICTION)
        dx, dy = rotate(vx * ahead, vy * ahead, last.yaw + wz * ahead / 2)
        return Pose(t, last.x + dx, last.y + dy, wrap(last.yaw + wz * ahead), last.floor)

    def _measure_velocity(self) -> Command:
        last = self._poses[-1]
        first = self._poses[max(self._index(last.t - VELOCITY_WINDOW) - 1, 0)]
        elapsed = last.t - first.t
        if elapsed < 1e-3:
            return STILL
        turn = wrap(last.yaw - first.yaw)
        dx, dy = rotate(last.x - first.x, last.y - first.y, -first.yaw - turn / 2)
        return dx / elapsed, dy / elapsed, turn / elapsed


def _jumped(last: Pose, pose: Pose) -> bool:
    if pose.t < last.t - REORDERING:
        return True
    # The robot is stopped during a longer silence, so that cannot excuse a longer jump.
    elapsed = min(abs(pose.t - last.t), MAX_PREDICTION)
    return (
        math.hypot(pose.x - last.x, pose.y - last.y) > _JUMP_METRES + _FASTEST_SPEED * elapsed
        or abs(wrap(pose.yaw - last.yaw)) > _JUMP_RADIANS + _FASTEST_TURN * elapsed
    )
