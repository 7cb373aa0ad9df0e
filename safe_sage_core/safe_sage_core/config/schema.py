"""All parameters, in one tree."""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import field_validator, model_validator

from safe_sage_core.config.bridge import BridgeConfig
from safe_sage_core.config.classes import BUILT_IN_CLASSES, ClassConfig
from safe_sage_core.config.fields import FieldConfig, ForecastConfig, SidesConfig
from safe_sage_core.config.filters import BarrierConfig, GuardConfig, MpcConfig
from safe_sage_core.config.inputs import CameraConfig, CommandConfig, OdometryConfig, SourceConfig
from safe_sage_core.config.perception import GridConfig, OccupancyConfig, TrackerConfig
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.config.section import Section, validate
from safe_sage_core.config.zones import MapZoneConfig, ZoneConfig
from safe_sage_core.limits import MAX_FIELD_VALUES
from safe_sage_core.types import DEFAULT_CLASS, PERSON_CLASS
from safe_sage_core.yaml_file import flatten, nest

_TYPO_LIKENESS = 0.82  # "preson" is a typo of "person"; "personnel" is not
_REACH_TO_SPARE = 0.75  # m, for a late scan, a slow filter and a robot that overshoots its limits


class Config(Section):
    """Every parameter of the layer."""

    robot: RobotConfig = RobotConfig()
    classes: dict[str, ClassConfig] = BUILT_IN_CLASSES
    sources: dict[str, SourceConfig] = {"lidar": SourceConfig(topic="/points", required=True)}  # noqa: RUF012
    odometry: OdometryConfig = OdometryConfig()
    command: CommandConfig = CommandConfig()
    bridge: BridgeConfig = BridgeConfig()
    camera: CameraConfig = CameraConfig()
    grid: GridConfig = GridConfig()
    occupancy: OccupancyConfig = OccupancyConfig()
    tracker: TrackerConfig = TrackerConfig()
    sides: SidesConfig = SidesConfig()
    field: FieldConfig = FieldConfig()
    forecast: ForecastConfig = ForecastConfig()
    mpc: MpcConfig = MpcConfig()
    barrier: BarrierConfig = BarrierConfig()
    guard: GuardConfig = GuardConfig()
    zones: dict[str, ZoneConfig] = {}  # noqa: RUF012
    map_zones: dict[str, MapZoneConfig] = {}  # noqa: RUF012

    @property
    def active_sources(self) -> dict[str, SourceConfig]:
        """The enabled sources, required ones first: a parameter dump does not keep file order."""
        enabled = [item for item in self.sources.items() if item[1].enabled]
        return dict(sorted(enabled, key=lambda x: (not x[1].required, x[1].type == "Range")))

    @property
    def first_source(self) -> str:
        """The name of the source that unnamed points belong to."""
        return next(iter(self.active_sources))

    @property
    def guard_reach(self) -> float:
        """How far from the base's origin something can matter to the guard (m)."""
        robot = self.robot
        speed = math.hypot(max(robot.max_forward, robot.max_backward), robot.max_sideways)
        # A creep looks two body lengths ahead.
        travel = max(self._stopping_distance(speed), 2 * robot.bounds.length)
        return travel + robot.radius + robot.swing + self.guard.margin + _REACH_TO_SPARE

    @property
    def local_reach(self) -> float:
        """How far from the base's origin something can matter to the guard or to a zone (m)."""
        return max(self.guard_reach, self.zone_reach)

    @property
    def zone_reach(self) -> float:
        """How far from the base's origin something can matter to a zone (m)."""
        return max((zone.reach + _REACH_TO_SPARE for zone in self.zones.values()), default=0.0)

    def class_of(self, label: str) -> ClassConfig:
        """The class with this name, or the default one."""
        return self.classes.get(label, self.classes[DEFAULT_CLASS])

    def flat(self) -> dict[str, Any]:
        """Every value under its dotted name. An empty table has none."""
        values = flatten(self.model_dump(mode="json"))
        return {name: value for name, value in values.items() if value != {}}

    def changed(self, overrides: Mapping[str, Any], where: str = "override") -> "Config":
        """A validated copy with some values replaced. Keys may be dotted or nested."""
        return validate(Config, nest({**self.flat(), **flatten(overrides)}), where)

    def _stopping_distance(self, speed: float) -> float:
        """From the time of the oldest map that is still trusted."""
        robot, guard = self.robot, self.guard
        wait = guard.latency_factor * (robot.delay + robot.lag) + guard.field_timeout
        return speed * wait + speed**2 / (2 * robot.braking)

    @field_validator("classes", mode="before")
    @classmethod
    def _over_built_in_classes(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        table: dict[str, Any] = dict(BUILT_IN_CLASSES)
        for name, values in given.items():
            if name not in BUILT_IN_CLASSES:
                # Any name makes a new class, so a typo would quietly leave the old one as it was.
                known = DEFAULT_CLASS, PERSON_CLASS  # too many real words are like "drop"
                meant = get_close_matches(name.lower(), known, 1, _TYPO_LIKENESS)
                if meant:
                    raise ValueError(f"unknown class {name!r}; did you mean {meant[0]!r}?")
            elif isinstance(values, Mapping):
                values = {**BUILT_IN_CLASSES[name].model_dump(), **values}
            table[name] = values
        return table

    @model_validator(mode="after")
    def _consistent(self) -> "Config":
        if not any(source.required for source in self.active_sources.values()):
            raise ValueError("sources: at least one must be enabled and required")
        if self.grid.slices * self.grid.size**2 > MAX_FIELD_VALUES:
            raise ValueError(f"grid.slices × grid.size² is past the limit of {MAX_FIELD_VALUES:,}")
        length, width, offset = self.robot.bounds
        reach = max(length, width) + 2 * abs(offset)
        if self.grid.size * self.grid.resolution < 2 * reach:
            raise ValueError(
                "grid.size × grid.resolution must be twice the robot's length or more: "
                f"{2 * reach:.3g} m for this footprint"
            )
        needed = self._stopping_distance(self.robot.top_speed) + reach / 2
        mapped = max(self.grid.size, self.grid.map_size) * self.grid.resolution / 2
        if mapped < needed:
            raise ValueError(
                f"grid.map_size reaches {mapped:.1f} m, but the robot needs {needed:.1f} m to stop"
            )
        for name, zone in self.zones.items():
            if zone.reach > mapped:
                raise ValueError(f"zones.{name} reaches past the {mapped:.1f} m of grid.map_size")
        return self
