"""Telling a sensor that repeats old clouds under new stamps from a noiseless one."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from safe_sage_core.geometry import wrap
from safe_sage_core.types import Array, Pose
from safe_sage_perception.compiled import kernel
from safe_sage_perception.consistency.commands import CommandLog
from safe_sage_perception.consistency.scan_matching import TOLERANCE, range_bounds, residuals

_SAMPLE, _FEWEST = 256, 8  # points that identify a cloud, and valid ones that show its noise
_REMEMBERED = 8  # clouds, since a driver may cycle through its buffers
_SAME = 1e-4  # m
_ROUGH = 0.002  # m; no real sensor is more exact
_MOVED, _ASKED = 0.02, 0.1  # m, of any part of the body


class _Cloud(NamedTuple):
    ranges: Array
    xs: Array
    pose: Pose
    virtual: Array


class RepeatCheck:
    """One sensor's last few clouds."""

    def __init__(self, commands: CommandLog, radius: float) -> None:
        self._commands, self._radius = commands, radius
        self._clouds: deque[_Cloud] = deque(maxlen=_REMEMBERED)
        self.frozen = False

    def is_frozen(
        self, points: Array, sensor: Array, pose: Pose, virtual: Array, floor_noise: float
    ) -> bool:
        """Whether this cloud is an earlier one again, when it should not be.

        A cloud with noise in it is frozen if two of three things hold: odometry has moved since
        it first came, the robot was told to move, and the sensor used to send fresh noise. One
        without is frozen if the robot was told to move, and by odometry things should have come
        nearer. So a featureless corridor is no fault, and nor is a robot that stands. A few
        returns, as from a lone pole, can be the same by chance, so they need all three.
        """
        ranges, xs = _sample(points, sensor)
        for first in self._clouds if ranges.any() else ():
            follows_robot = _same(ranges, first.ranges)
            if follows_robot or _same(xs, first.xs):
                break
        else:
            self._clouds.append(_Cloud(ranges, xs, pose, virtual))
            self.frozen = False
            return False
        before = first.pose
        moved = math.hypot(pose.x - before.x, pose.y - before.y)
        moved += abs(wrap(pose.yaw - before.yaw)) * self._radius
        shift, turn = self._commands.motion(before.t, pose.t)
        asked = abs(shift) + abs(turn) * self._radius > _ASKED
        if not (asked or moved > _MOVED):
            return self.frozen
        was_live = len(self._clouds) > 2
        if np.count_nonzero(ranges) < _FEWEST:
            self.frozen |= moved > _MOVED and asked and was_live and follows_robot
        elif max(_roughness(virtual), floor_noise) > _ROUGH:
            self.frozen |= (moved > _MOVED) + asked + was_live >= 2 and (follows_robot or was_live)
        elif follows_robot and moved > _MOVED and asked:
            hit = first.virtual[np.isfinite(first.virtual["range"])]
            old = np.column_stack([hit["x"] - sensor[0], hit["y"] - sensor[1]])
            errors = residuals(old, range_bounds(virtual), (0.0, 0.0, 0.0))
            self.frozen |= int(np.sum(errors < -TOLERANCE)) > 1
        return self.frozen


@kernel
def _sample(points: Array, sensor: Array) -> tuple[Array, Array]:
    """The ranges and the x of some points; 0 for a no-return."""
    chosen = points[:: len(points) // _SAMPLE + 1]
    ranges, xs = np.zeros(len(chosen)), np.zeros(len(chosen))
    for i in range(len(chosen)):
        x, y, z = chosen[i]
        distance = math.sqrt((x - sensor[0]) ** 2 + (y - sensor[1]) ** 2 + (z - sensor[2]) ** 2)
        if distance < math.inf and (x != 0 or y != 0 or z != 0):
            ranges[i], xs[i] = distance, x
    return ranges, xs


@kernel
def _same(first: Array, second: Array) -> bool:
    same = len(first) == len(second)
    for i in range(len(first)):
        same = same and abs(first[i] - second[i]) < _SAME
    return same


def _roughness(virtual: Array) -> float:
    """The median distance of a return from the line between its neighbours (m)."""
    hit = virtual[np.isfinite(virtual["range"])]
    z = hit["x"] + 1j * hit["y"]
    chords, offsets = z[2:] - z[:-2], z[1:-1] - z[:-2]
    return float(np.median(np.abs((offsets / chords).imag * chords))) if len(z) > _FEWEST else 0.0
