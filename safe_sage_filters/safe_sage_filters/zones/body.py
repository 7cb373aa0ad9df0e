"""Zones fixed to the body: which of them have an obstacle inside, and the limits that follow."""

import math

import numpy as np

from safe_sage_core.commands import speed_of
from safe_sage_core.config import Config
from safe_sage_core.config.zones import ZoneConfig
from safe_sage_core.shapes.polygon import contains
from safe_sage_core.types import Array, Command, LocalMap, Pose
from safe_sage_filters.envelope import within_limits
from safe_sage_filters.zones.limit import Limit


def body_limits(config: Config, asked: Command, pose: Pose, local_map: LocalMap) -> list[Limit]:
    """A limit for each zone that holds enough of the map. Without its returns, a cell is enough."""
    limits, returns = [], local_map.returns
    for name, zone in config.zones.items():
        if not zone.enabled:
            continue
        cells = _inside(zone, asked, pose, local_map.points)
        if len(cells) < zone.min_cells:
            continue
        seen = returns is None or _inside(zone, asked, pose, returns)[:, 2].sum() >= zone.min_points
        if seen or len(cells) >= zone.min_points:
            # What is only remembered must not hold every motion: no sensor might ever clear it.
            holds = seen and not zone.let_leave
            limits.append(_limit(config, name, asked, None if holds else cells))
    return limits


def _inside(zone: ZoneConfig, asked: Command, pose: Pose, rows: Array) -> Array:
    """Those of the `rows`, which start with x and y, that lie in a zone."""
    rows = rows[np.hypot(rows[:, 0] - pose.x, rows[:, 1] - pose.y) <= zone.reach]
    if zone.radius or not len(rows):
        return rows
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    local = (rows[:, :2] - (pose.x, pose.y)) @ np.array([[cos, -sin], [sin, cos]])
    return rows[np.any([contains(shape, local) for shape in zone.polygons(asked)], axis=0)]


def _limit(config: Config, name: str, asked: Command, may_leave: Array | None) -> Limit:
    zone = config.zones[name]
    if zone.action == "stop":
        return Limit(0.0, 0.0, f"stopping for zone {name}", name, may_leave)
    reason = f"slowing for zone {name}"
    if zone.action == "limit":
        return Limit(zone.linear_limit, zone.angular_limit, reason, name)
    nominal = within_limits(config.robot, asked)
    # A robot that is told to go straight may still turn, to steer round something.
    speed = speed_of(nominal)
    turn = max(abs(nominal[2]), speed / config.robot.radius)
    return Limit(zone.slowdown_ratio * speed, zone.slowdown_ratio * turn, reason, name)
