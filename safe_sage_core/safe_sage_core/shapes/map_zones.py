"""Keep-out and speed zones that are fixed in the map, as seen from the odometry frame."""

import math
from pathlib import Path

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.config.zones import MapZoneConfig
from safe_sage_core.errors import ConfigError
from safe_sage_core.footprint import clearance
from safe_sage_core.geometry import rotate
from safe_sage_core.limits import MAX_OUTLINE
from safe_sage_core.shapes.polygon import contains, outline
from safe_sage_core.types import Array, MapTransform, Pose

_LETHAL = 100  # the value of a mask's cell that Nav2's keep-out filter forbids
_PLANNING = 1.0  # m by which the MPC looks further ahead than the guard


class Area:
    """The ground that one zone covers, in the map's frame. `edge` is (N, 2) points round it."""

    def __init__(self, zone: MapZoneConfig, spacing: float) -> None:
        from scipy.spatial import KDTree  # only a node with map zones pays for loading it

        self.zone = zone
        if zone.mask:
            from safe_sage_core.shapes.map_file import load_map  # it loads OpenCV

            self._mask = mask = load_map(Path(zone.mask).expanduser())
            least = _LETHAL if zone.action == "keep_out" else 1
            self.edge = mask.outline(mask.percent >= least, spacing, MAX_OUTLINE)
        else:
            self.edge = outline(zone.points, spacing)
        self._tree = KDTree(self.edge)

    def speeds(self, points: Array) -> Array:
        """The top speed at each of (N, 2) points: 0 in a keep-out, and inf outside the zone."""
        zone = self.zone
        if not zone.mask:
            speed = zone.linear_limit if zone.action == "limit" else 0.0
            return np.where(contains(zone.points, points), speed, np.inf)
        percent = self._mask.percent_at(points).astype(float)
        if zone.action == "keep_out":
            return np.where(percent >= _LETHAL, 0.0, np.inf)
        speeds = zone.mask_base + zone.mask_multiplier * percent
        return np.where((percent > 0) & (speeds > 1e-9), speeds, np.inf)  # as in Nav2

    def distance(self, x: float, y: float) -> float:
        """From a point to the edge; negative inside the zone."""
        inside = self.speeds(np.array([[x, y]]))[0] < math.inf
        distance = float(self._tree.query((x, y))[0])
        return -distance if inside else distance

    def edge_near(self, x: float, y: float, reach: float) -> Array:
        """The points of the edge within `reach` of a point."""
        return self.edge[self._tree.query_ball_point((x, y), reach, return_sorted=True)]


class MapZones:
    """`areas` holds the zones that are switched on. An unreadable mask is a `ConfigError`."""

    def __init__(self, config: Config) -> None:
        self._all: dict[str, Area] = {}
        self.reconfigure(config)

    def reconfigure(self, config: Config) -> None:
        """Take new zones. Only those whose shape has changed are built again."""
        built = {}
        for name, zone in config.map_zones.items():
            old = self._all.get(name)
            same = old and (old.zone.points, old.zone.action) == (zone.points, zone.action)
            try:
                built[name] = old if old and same else Area(zone, config.grid.resolution)
            except ConfigError as error:
                raise ConfigError(f"map_zones.{name}.mask: {error}") from None
        for name, area in built.items():
            area.zone = config.map_zones[name]
        self._config, self._all = config, built
        self.areas = {name: area for name, area in built.items() if area.zone.enabled}

    def touches(self, area: Area, pose: Pose, padding: float = 0.0) -> bool:
        """Whether the footprint, at this `pose` in the map, lies in an area or across its edge."""
        robot = self._config.robot
        near = area.edge_near(pose.x, pose.y, robot.radius + padding)
        crosses = bool((clearance(robot, pose, near) < padding).any())
        return crosses or area.distance(pose.x, pose.y) < 0

    def keep_out_edges(self, pose: Pose, transform: MapTransform | None) -> Array:
        """(N, 2) points of keep-outs near the robot, in the odometry frame.

        A zone that the robot is already in is left out, or its edge would shut the robot in.
        """
        return self._edges(pose, transform, "keep_out")

    def speed_zone_edges(self, pose: Pose, transform: MapTransform | None) -> Array:
        """The same for the speed zones, to draw them."""
        return self._edges(pose, transform, "limit")

    def _edges(self, pose: Pose, transform: MapTransform | None, action: str) -> Array:
        if transform is None or not self.areas:
            return np.empty((0, 2))
        here, reach = in_map(pose, transform), self._config.guard_reach + _PLANNING
        edges = [
            area.edge_near(here.x, here.y, reach)
            for area in self.areas.values()
            if area.zone.action == action and (action == "limit" or not self.touches(area, here))
        ]
        cos, sin = math.cos(transform.yaw), math.sin(transform.yaw)
        points = np.concatenate([np.empty((0, 2)), *edges]) - (transform.x, transform.y)
        return points @ np.array([[cos, -sin], [sin, cos]])


def in_map(pose: Pose, transform: MapTransform) -> Pose:
    """A pose of the odometry frame, in the map's."""
    dx, dy = rotate(pose.x, pose.y, transform.yaw)
    return Pose(pose.t, transform.x + dx, transform.y + dy, transform.yaw + pose.yaw)
