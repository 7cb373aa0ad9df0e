"""The whole safety layer in one process: the same objects that the nodes run."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config import Config
from safe_sage_core.config.live import live_changes
from safe_sage_core.errors import ConfigError, DataError, suggest
from safe_sage_core.geometry import apply, transform_from_rpy
from safe_sage_core.inputs.odometry import ODOMETRY_JUMPED, Odometry
from safe_sage_core.limits import MAX_COORDINATE
from safe_sage_core.shapes.map_zones import MapZones
from safe_sage_core.types import (
    Array,
    CameraView,
    Decision,
    Detection,
    LocalMap,
    MapTransform,
    Plan,
    Pose,
    SafetyField,
    Track,
)
from safe_sage_fields.builder import FieldBuilder
from safe_sage_filters.mpc import Mpc
from safe_sage_filters.safety_filter import SafetyFilter
from safe_sage_perception.decoding.ranges import arcs_of
from safe_sage_perception.occupancy import Occupancy
from safe_sage_perception.tracking.tracker import Tracker

_GROUND_LIMITS = ("max_step", "max_drop", "max_slope")


class SafetyLayer:
    """Turns poses, points, detections and a command into a safe command.

    SI units. Points and poses are in the odometry frame, z up; commands are (vx, vy, wz) in the
    body frame. Every `t` is seconds on one clock. Malformed sensor data is dropped, and named in
    decisions while it lasts; a wrong profile, override or source name raises `ConfigError`.
    """

    def __init__(
        self, profile: str | Path | Config = "go2", overrides: Mapping[str, Any] | None = None
    ) -> None:
        self.config = load_profile(profile, overrides)
        self.odometry = Odometry()
        self.local_map: LocalMap | None = None
        self.field: SafetyField | None = None
        self.plan: Plan | None = None
        self._occupancy = Occupancy(self.config)
        self._tracker = Tracker(self.config)
        self._fields = FieldBuilder(self.config)
        self._mpc = Mpc(self.config)
        self._filter = SafetyFilter(self.config)
        self._zones = MapZones(self.config)
        self._map_transform: MapTransform | None = None
        self._now = -math.inf

    @property
    def tracks(self) -> list[Track]:
        """What is labelled or moving, as of the last `update`."""
        return list(self.field.scene.tracks) if self.field else []

    def speed_zone_edges(self, pose: Pose) -> Array:
        """(N, 2) points on the edges of the map's speed zones near `pose`, for drawing."""
        return self._zones.speed_zone_edges(pose, self._map_transform)

    def add_pose(
        self,
        t: float,
        x: float,
        y: float,
        yaw: float,
        floor: float = 0.0,
        arrival: float | None = None,
        roll: float = 0.0,
        pitch: float = 0.0,
    ) -> None:
        """The base's pose at `t`. `floor` is the height of the ground under it.

        `arrival` is when a pose that comes late arrived; its timeout counts from then. `roll` and
        `pitch` are the base's, about the fixed x and y as in a URDF. De-skewing uses them.
        """
        try:
            jumped = self.odometry.add(Pose(t, x, y, yaw, floor), arrival, roll, pitch)
        except DataError as error:
            self._filter.report(self._now, str(error))
            return
        now = float(t if arrival is None else arrival)
        self._now = now if jumped else max(self._now, now)
        if jumped:
            self.local_map = self.field = self.plan = self._map_transform = None
            self._filter.report(self._now, ODOMETRY_JUMPED)

    def add_points(
        self,
        t: float,
        xyz: ArrayLike,
        origin: Sequence[float],
        source: str | None = None,
        open_beams: ArrayLike | None = None,
        times: ArrayLike | None = None,
        least_range: float = 0.0,
    ) -> None:
        """(N, 3) returns measured at `t` by a sensor at `origin`. Keep the floor's: they clear.

        `open_beams` are the far ends of a laser's beams that hit nothing. With `times`, the (N,)
        seconds after `t` at which each point was measured, the sweep is de-skewed: place all of
        `xyz` by the one pose at `t`. `least_range` is a laser's `range_min`, or 0 if unknown.
        """
        name = self.config.first_source if source is None else source
        self._occupancy.add(
            name, t, xyz, origin, self.odometry, self._arrival(t), open_beams, times, least_range
        )

    def add_range(
        self, t: float, source: str, distance: float, fov: float, max_range: float
    ) -> None:
        """One reading of a Range source, placed by its `xyz` and `rpy`. With no echo, give inf."""
        if source not in self.config.sources or self.config.sources[source].type != "Range":
            raise ConfigError(f"sources.{source}.type is not Range")
        settings = self.config.sources[source]
        try:
            arcs = arcs_of(float(distance), float(fov), 0.0, float(max_range))
        except DataError as error:
            self.report(source, str(error))
            return
        if math.isfinite(t) and self.odometry.latest is not None:
            base = self.odometry.transform(t, self.config.robot.base_height)
            sensor = base @ transform_from_rpy(settings.xyz, settings.rpy)
            points, beams = (apply(sensor, arc) for arc in arcs)
            self.add_points(t, points, sensor[:3, 3].tolist(), source, beams)

    def add_detections(
        self, t: float, detections: Sequence[Detection], view: CameraView | None = None
    ) -> None:
        """One camera frame taken at `t`. Give it even when it is empty: that fades wrong labels."""
        self._tracker.add_detections(t, detections, view, arrival=self._arrival(t))

    def add_map_transform(self, t: float, x: float, y: float, yaw: float) -> None:
        """The odometry frame's pose in the map, as in TF. `map_zones` need it to be fresh."""
        if all(abs(value) <= 2 * MAX_COORDINATE for value in (x, y, yaw)) and math.isfinite(t):
            self._map_transform = MapTransform(float(t), float(x), float(y), float(yaw))
        else:
            self._filter.report(self._now, "map: its transform is not valid")

    def report(self, source: str, problem: str) -> None:
        """Have decisions say that data from a source, "camera" or "odometry" was dropped."""
        if source in self.config.sources:
            self._occupancy.report(source, problem)
        else:
            self._filter.report(self._now, f"{source}: {problem.removeprefix(f'{source}: ')}")

    def update(self, t: float) -> None:
        """One grid cycle: track, label, solve."""
        state = self.odometry.state(t) if math.isfinite(t) else None
        if state is None:
            return
        self._now = t
        self._occupancy.follow(self.odometry)
        grid = self._occupancy.grid(t, state.pose)
        self.local_map = self._occupancy.local_map(t, state.pose, grid)
        keep_outs = self._zones.keep_out_edges(state.pose, self._map_transform)
        scene = self._tracker.update(t, grid, keep_outs)
        self.field = self._fields.build(t, scene, state)
        self._mpc.prepare(self.field)

    def filter(self, t: float, command: Sequence[float] | None) -> Decision:
        """The safe command nearest to `command`, which is None when the operator is silent."""
        if math.isfinite(t):
            self._now = t
        state = self.odometry.state(t)
        self.plan = self._mpc.plan(t, command, state, self.field, self.local_map)
        self._filter.locate(self._map_transform)
        decision = self._filter.step(t, command, state, self.local_map, self.field, self.plan)
        self._occupancy.add_command(self._now, decision.command)
        return decision

    def emergency_stop(self, engaged: bool = True) -> None:
        """Latch the emergency stop, or release it."""
        self._filter.emergency_stop(engaged)

    def set_ground_limits(self, **limits: float) -> None:
        """Change `max_step`, `max_drop` or `max_slope` of `robot`, as for taking stairs."""
        for name in limits.keys() - _GROUND_LIMITS:
            raise ConfigError(f"no ground limit {name!r}; {suggest(name, _GROUND_LIMITS)}")
        self.set_parameters({"robot": limits})

    def set_footprint(self, points: ArrayLike) -> None:
        """Change the footprint to a polygon: (N, 2) corners in the base's frame.

        A bad one is refused with a `ConfigError`, and the old one stays in force.
        """
        corners = np.asarray(points, dtype=object).tolist()
        if not corners:
            raise ConfigError("refused: robot.footprint: a polygon needs at least three points")
        self.set_parameters({"robot.footprint": corners})

    def set_parameters(self, changes: Mapping[str, Any]) -> None:
        """Change live parameters. If one is refused with a `ConfigError`, all stay as they were."""
        config = self.config.changed(changes, "refused")
        sections = {name.partition(".")[0] for name in live_changes(self.config, config)}
        self._zones.reconfigure(config)
        reshaped = config.robot.outline != self.config.robot.outline
        if reshaped or sections & {"classes", "field"}:
            self._fields.reconfigure(config)
        if reshaped:
            self._mpc.reconfigure(config)
        self._occupancy.reconfigure(config)
        self._filter.reconfigure(config)
        self.config = config

    def _arrival(self, stamp: float) -> float:
        """Liveness goes by the layer's own clock, since a sensor's may be skewed."""
        return self._now if math.isfinite(self._now) else stamp
