"""Zones in which the robot must stop or slow down."""

import math
from functools import partial
from typing import Annotated, Literal

from pydantic import BeforeValidator, PlainSerializer, model_validator

from safe_sage_core.config.section import Section, setting
from safe_sage_core.limits import MAX_COORDINATE, MAX_OUTLINE, MAX_POINTS, MAX_ZONE_REACH
from safe_sage_core.shapes.polygon import Polygon, perimeter, reach_of, read_polygon, write_polygon
from safe_sage_core.types import Command

BodyPolygon = Annotated[
    Polygon,
    BeforeValidator(partial(read_polygon, reach=MAX_ZONE_REACH)),
    PlainSerializer(write_polygon),
]
"""A polygon in the base's frame."""

MapPolygon = Annotated[
    Polygon,
    BeforeValidator(partial(read_polygon, reach=MAX_COORDINATE)),
    PlainSerializer(write_polygon),
]
"""A polygon in the map's frame."""

_ANY = 100.0  # m/s and rad/s: faster than any command


class VelocityPolygon(Section):
    """The shape of a zone while the operator's command lies in a range."""

    points: BodyPolygon = setting(..., "Its corners, as for a zone.", "m", live=True)
    linear_min: float = setting(
        -_ANY, "Lowest vx of its range. If the zone is holonomic, lowest speed.", "m/s", live=True
    )
    linear_max: float = setting(
        _ANY, "Highest vx of its range. If the zone is holonomic, highest speed.", "m/s", live=True
    )
    theta_min: float = setting(-_ANY, "Lowest turn rate of its range.", "rad/s", live=True)
    theta_max: float = setting(_ANY, "Highest turn rate of its range.", "rad/s", live=True)
    direction_start_angle: float = setting(
        -math.pi, "If holonomic: where its range of directions starts.", "rad", live=True
    )
    direction_end_angle: float = setting(
        math.pi, "If holonomic: where that range ends, counter-clockwise.", "rad", live=True
    )
    order: int = setting(
        0,
        "If several polygons fit a command, those with the lowest order apply. If none fits, all "
        "apply.",
        live=True,
    )

    def fits(self, command: Command, holonomic: bool) -> bool:
        """Whether `command` lies in its ranges."""
        vx, vy, wz = command
        linear = math.hypot(vx, vy) if holonomic else vx
        fits = (
            self.linear_min <= linear <= self.linear_max and self.theta_min <= wz <= self.theta_max
        )
        if not (fits and holonomic):
            return fits
        start, end = self.direction_start_angle, self.direction_end_angle
        direction = math.atan2(vy, vx) if linear else 0.0
        return start <= direction <= end if start <= end else not end < direction < start

    @model_validator(mode="after")
    def _consistent(self) -> "VelocityPolygon":
        if not self.points:
            raise ValueError("points: a polygon needs at least three points, and it has 0")
        if self.linear_min > self.linear_max or self.theta_min > self.theta_max:
            raise ValueError("a minimum is above its maximum, so no command fits")
        return self


class ZoneConfig(Section):
    """A zone fixed to the body. It acts while an obstacle is inside it, and can only slow."""

    action: Literal["stop", "slowdown", "limit"] = setting(
        "stop", "What the robot does while an obstacle is in the zone.", live=True
    )
    enabled: bool = setting(True, "Set false to switch it off.", live=True)
    points: BodyPolygon = setting(
        (),
        "A polygon in the base's frame: [[x, y], ...], [x, y, ...], or either as text. "
        f"It may reach {MAX_ZONE_REACH:g} m.",
        "m",
        live=True,
    )
    radius: float = setting(
        0.0, "Instead of points: a circle about the origin.", "m", 0.0, MAX_ZONE_REACH, live=True
    )
    velocity_polygons: dict[str, VelocityPolygon] = {}  # noqa: RUF012
    holonomic: bool = setting(
        False, "Choose a velocity polygon by speed and direction, instead of by vx.", live=True
    )
    min_points: int = setting(
        1,
        "The zone acts when this many returns of the newest scans, or this many occupied cells, "
        "lie inside it. A sonar's echo or a drop is always enough.",
        "",
        1,
        MAX_POINTS,
        live=True,
    )
    min_cells: int = setting(
        1, "The zone never acts on fewer occupied cells than this.", "", 1, 1000, live=True
    )
    let_leave: bool = setting(
        False, "For stop: allow motion that brings the robot no closer to those cells.", live=True
    )
    slowdown_ratio: float = setting(
        0.5, "For slowdown: the share of the commanded speed.", "", 0.0, 1.0, live=True
    )
    linear_limit: float = setting(0.5, "For limit: top speed.", "m/s", 0.0, _ANY, live=True)
    angular_limit: float = setting(0.5, "For limit: top turn rate.", "rad/s", 0.0, _ANY, live=True)

    @property
    def reach(self) -> float:
        """How far it can reach from the base's origin (m)."""
        polygons = self.points, *(each.points for each in self.velocity_polygons.values())
        return max(self.radius, *map(reach_of, polygons))

    def polygons(self, command: Command) -> list[Polygon]:
        """Its shape while the operator asks for `command`, unless it is a circle."""
        choices = self.velocity_polygons.values()
        if fitting := [each for each in choices if each.fits(command, self.holonomic)]:
            first = min(each.order for each in fitting)
            return [each.points for each in fitting if each.order == first]
        return [each.points for each in choices] or [self.points]

    @model_validator(mode="after")
    def _has_one_shape(self) -> "ZoneConfig":
        if sum(map(bool, (self.points, self.radius, self.velocity_polygons))) != 1:
            raise ValueError("give it one shape: points, radius or velocity_polygons")
        return self


class MapZoneConfig(Section):
    """A zone fixed in the map: the robot keeps out of it, or slows down inside it."""

    action: Literal["keep_out", "limit"] = setting(
        "keep_out", "Keep the robot out of the zone, or limit its speed inside.", live=True
    )
    enabled: bool = setting(True, "Set false to switch it off.", live=True)
    points: MapPolygon = setting((), "A polygon in odometry.map_frame.", "m", live=True)
    linear_limit: float = setting(
        0.3, "For limit with points: top speed.", "m/s", 0.0, _ANY, live=True
    )
    mask: str = setting("", "Instead of points: the YAML file of a Nav2 filter mask.")
    mask_base: float = setting(
        0.0, "For limit with a mask: top speed is this + mask_multiplier × the cell's value.", "m/s"
    )
    mask_multiplier: float = setting(
        0.01, "Speed for each unit of a cell's value, which runs from 1 to 100.", "m/s"
    )

    @model_validator(mode="after")
    def _has_one_shape(self) -> "MapZoneConfig":
        if bool(self.points) == bool(self.mask):
            raise ValueError("give it one shape: points or mask")
        if perimeter(self.points) > MAX_OUTLINE:
            raise ValueError(
                f"points: its outline is longer than the limit of {MAX_OUTLINE:,.0f} m"
            )
        return self
