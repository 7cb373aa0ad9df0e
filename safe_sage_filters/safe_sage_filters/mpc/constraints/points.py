"""Clearance from the mapped points, exact where the field is only as fine as its cells.

At each pose, the gap in metres from the footprint to the nearest point on its left, and to that on
its right, is held firmly to gap ≥ `mpc.clearance`, whatever the point's class. So is
the gap at the pose where the robot would stop, or the guard would have to brake.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.commands import scaled
from safe_sage_core.config import Config
from safe_sage_core.footprint import Body, body_of, gap_to, gaps_at
from safe_sage_core.types import Array, SafetyField
from safe_sage_filters.mpc.compiled import allocating_kernel, subroutine
from safe_sage_filters.mpc.constraints.soft import (
    FIRM,
    NEAR,
    RECOVERY,
    STOPPING_HORIZON,
    STOPPING_WEIGHT,
    ZERO,
    Constraints,
    impose,
)
from safe_sage_filters.mpc.model import Horizon, stopping_time

_CELL = 0.05  # m
_PROBE_SPACING = 0.18  # m
_BLOCKED = 0.03  # m past the least gap

_Gap = tuple[float, float, float, float]
"""A gap, and its slopes by x, y and yaw."""


class Points(NamedTuple):
    """Still `points` (N, 2), and for each cell from (x, y) on the index of the `nearest`, or −1.

    The `body` looks that table up at its `probes` (K, 2). It keeps `least` metres from the points
    it finds. It stops within the way that it covers in `stopping` seconds.
    """

    points: Array
    nearest: Array
    x: float
    y: float
    body: Body
    probes: Array
    least: float
    stopping: float


def points_of(config: Config, field: SafetyField) -> Points:
    """The still points that the robot could reach within the horizon."""
    robot, mpc, scene = config.robot, config.mpc, field.scene
    predicted = [mpc.predict_tracks and any(track.velocity) for track in scene.tracks]
    kept = ~np.array([*predicted, False])[scene.owners] & mpc.avoid_points
    points = np.ascontiguousarray(scene.points[kept], dtype=np.float64)
    half = robot.top_speed * (mpc.horizon + 0.5) + robot.bounds.length
    x, y = field.frame.centre
    x, y, size = float(x - half), float(y - half), int(2 * half / _CELL) if len(points) else 0
    body = body_of(robot)
    box = body.box
    reach = mpc.clearance + NEAR / 2 + _PROBE_SPACING
    nearest = _nearest(points, x, y, size, reach)
    along, across = (np.linspace(-n, n, math.ceil(2 * n / _PROBE_SPACING) + 1) for n in box[:2])
    probes = np.array([(a + box[2], b) for a in along for b in across])
    probes = probes[gaps_at(probes, body, ZERO) < _PROBE_SPACING / math.sqrt(2)]
    return Points(points, nearest, x, y, body, probes, mpc.clearance, stopping_time(config))


@subroutine
def point_cost(
    world: Points, horizon: Horizon, poses: Array, out: Constraints
) -> tuple[float, int]:
    """The cost, and the first blocked step (−1 if none is)."""
    cost, blocked = 0.0, -1
    left, right = _gaps(world, poses[0, 0], poses[0, 1], poses[0, 2])
    first = min(left[0], right[0])
    for k in range(len(horizon.dt)):
        x, y, yaw, dt = poses[k + 1, 0], poses[k + 1, 1], poses[k + 1, 2], horizon.dt[k]
        least = min(world.least, first + RECOVERY * (horizon.ends[k] - horizon.dt[0]))
        for gap, by_x, by_y, by_yaw in _gaps(world, x, y, yaw):
            gradient = ZERO, (by_x, by_y, by_yaw), ZERO
            cost += impose(out, k, gap - least, FIRM * math.sqrt(dt), gradient)
            if blocked < 0 and gap < least - _BLOCKED:
                blocked = k
        if horizon.ends[k] > STOPPING_HORIZON:
            continue
        on = world.stopping / dt
        x, y = x + on * (x - poses[k, 0]), y + on * (y - poses[k, 1])
        for gap, by_x, by_y, by_yaw in _gaps(world, x, y, yaw + on * (yaw - poses[k, 2])):
            by_pose = by_x, by_y, by_yaw
            gradient = scaled(by_pose, -on), scaled(by_pose, 1 + on), ZERO
            cost += impose(
                out, k, gap - least, STOPPING_WEIGHT * math.sqrt(horizon.weight[k]), gradient
            )
    return cost, blocked


@subroutine
def _gaps(world: Points, x: float, y: float, yaw: float) -> tuple[_Gap, _Gap]:
    """The least gap on the left of a pose, and that on its right."""
    size, cos, sin = len(world.nearest), math.cos(yaw), math.sin(yaw)
    left = right = (math.inf, 0.0, 0.0, 0.0)
    for probe in range(len(world.probes)):
        px, py = world.probes[probe, 0], world.probes[probe, 1]
        column = (x + cos * px - sin * py - world.x) * (1 / _CELL)
        row = (y + sin * px + cos * py - world.y) * (1 / _CELL)
        if not (0.0 <= column < size and 0.0 <= row < size):
            continue
        index = world.nearest[int(row), int(column)]
        if index < 0:
            continue
        dx, dy = world.points[index, 0] - x, world.points[index, 1] - y
        gap, nx, ny = gap_to(world.body, cos, sin, dx, dy)
        if cos * dy > sin * dx:
            if gap < left[0]:
                left = (gap, -nx, -ny, nx * dy - ny * dx)
        elif gap < right[0]:
            right = (gap, -nx, -ny, nx * dy - ny * dx)
    return left, right


@allocating_kernel
def _nearest(points: Array, x: float, y: float, size: int, reach: float) -> Array:
    """The table `Points.nearest`, of the points within `reach` metres of each cell."""
    nearest = np.full((size, size), -1, np.int32)
    best = np.full((size, size), np.float32((reach / _CELL) ** 2))
    span = int(reach / _CELL) + 1
    for index in range(len(points)):
        u, v = (points[index, 0] - x) / _CELL - 0.5, (points[index, 1] - y) / _CELL - 0.5
        for row in range(max(int(v) - span, 0), min(int(v) + span + 1, size)):
            for column in range(max(int(u) - span, 0), min(int(u) + span + 1, size)):
                distance = (column - u) ** 2 + (row - v) ** 2
                if distance < best[row, column]:
                    best[row, column], nearest[row, column] = distance, index
    return nearest
