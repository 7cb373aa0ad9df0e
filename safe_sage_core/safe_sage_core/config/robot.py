"""The robot's body and how it answers a command."""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainSerializer, model_validator

from safe_sage_core.config.section import Section, setting
from safe_sage_core.errors import ConfigError
from safe_sage_core.limits import MAX_FOOTPRINT_POINTS, MAX_FOOTPRINT_REACH
from safe_sage_core.shapes.polygon import Polygon, reach_of, read_polygon, write_polygon

_SMALLEST = 0.05  # m across
_DRAWN_SIDES = 64  # of a circle


class Rectangle(NamedTuple):
    """A rectangle whose centre lies `offset` ahead of the base's origin (m)."""

    length: float
    width: float
    offset: float


def read_footprint(value: Any) -> Polygon:
    """As `read_polygon`, within the limits of a footprint."""
    polygon = read_polygon(value, MAX_FOOTPRINT_REACH)
    if len(polygon) > MAX_FOOTPRINT_POINTS:
        raise ConfigError(f"it has {len(polygon)} points; the limit is {MAX_FOOTPRINT_POINTS}")
    if any(max(axis) - min(axis) < _SMALLEST for axis in zip(*polygon, strict=True)):
        raise ConfigError(f"it is under {_SMALLEST:g} m across")
    return polygon


class RobotConfig(Section):
    """The robot's shape and limits, and how it answers a command.

    Its shape is the polygon `footprint`. Without one it is the circle of `diameter`, and without
    that the rectangle of `length`, `width` and `offset`.
    """

    length: float = setting(
        0.70, "Length of a rectangular footprint.", "m", _SMALLEST, 3.0, common=True
    )
    width: float = setting(
        0.31, "Width of a rectangular footprint.", "m", _SMALLEST, 3.0, common=True
    )
    offset: float = setting(
        0.0, "How far that rectangle's centre lies ahead of the base's origin.", "m", -1.0, 1.0
    )
    diameter: float = setting(
        0.0,
        "Diameter of a round footprint about the base's origin. It replaces the rectangle. 0 for "
        "none.",
        "m",
        0.0,
        3.0,
        live=True,
    )
    footprint: Annotated[
        Polygon, BeforeValidator(read_footprint), PlainSerializer(write_polygon)
    ] = setting(
        (),
        "Instead of either: a polygon in the base's frame, as [[x, y], ...], [x, y, ...] or text. "
        f"It may have {MAX_FOOTPRINT_POINTS} corners, within {MAX_FOOTPRINT_REACH:g} m.",
        "m",
        live=True,
    )
    footprint_topic: str = setting(
        "", "A topic of PolygonStamped. Each message replaces the footprint. Empty for none."
    )
    swing: float = setting(
        0.0,
        "How far the limbs reach beyond the footprint at top speed. 0 for a wheeled robot.",
        "m",
        0,
        1,
    )
    height: float = setting(0.5, "Height of the robot's top above the floor.", "m", 0.05, 2.5)
    base_height: float = setting(0.3, "Height of the base's origin above the floor.", "m", 0.0, 2.0)
    max_forward: float = setting(1.0, "Top forward speed.", "m/s", 0.05, 3.0, common=True)
    max_backward: float = setting(0.75, "Top backward speed.", "m/s", 0.0, 3.0)
    max_sideways: float = setting(
        0.75, "Top sideways speed; 0 for a differential drive.", "m/s", 0.0, 3.0
    )
    max_turn: float = setting(1.0, "Top turn rate.", "rad/s", 0.05, 4.0, common=True)
    min_turning_radius: float = setting(
        0.0,
        "For a car-like base: the tightest arc that its origin can follow. 0 for none.",
        "m",
        0.0,
        20.0,
    )
    max_step: float = setting(
        0.05, "Highest step that the robot may climb.", "m", 0.0, 1.0, live=True
    )
    max_drop: float = setting(
        0.1, "Deepest drop that the robot may step down.", "m", 0.0, 10.0, live=True
    )
    max_slope: float = setting(
        0.26, "Steepest slope that the robot may take.", "rad", 0, 1.2, live=True
    )
    delay: float = setting(
        0.1, "Time before the base starts to follow a command.", "s", 0.0, 1.0, common=True
    )
    lag: float = setting(
        0.15,
        "Time constant with which the base's speed then approaches the command.",
        "s",
        0.01,
        1.0,
        common=True,
    )
    braking: float = setting(
        2.0,
        "Deceleration that the base can always reach. The guard relies on it.",
        "m/s²",
        0.1,
        20.0,
        common=True,
    )
    turn_braking: float = setting(
        4.0, "Angular deceleration that the base can always reach.", "rad/s²", 0.1, 50.0
    )
    dead_band: float = setting(
        0.0, "The base ignores commanded speeds under this.", "m/s", 0.0, 0.3
    )

    @property
    def is_rectangle(self) -> bool:
        """Whether `length`, `width` and `offset` give its shape."""
        return not (self.footprint or self.diameter)

    @property
    def is_round(self) -> bool:
        """Whether `diameter` gives its shape."""
        return bool(self.diameter) and not self.footprint

    @property
    def bounds(self) -> Rectangle:
        """The smallest rectangle round the footprint that is centred on the base's x axis."""
        if self.footprint:
            xs, ys = zip(*self.footprint, strict=True)
            return Rectangle(max(xs) - min(xs), 2 * max(map(abs, ys)), (max(xs) + min(xs)) / 2)
        if self.diameter:
            return Rectangle(self.diameter, self.diameter, 0.0)
        return Rectangle(self.length, self.width, self.offset)

    @property
    def outline(self) -> Polygon:
        """The footprint's corners in the base's frame. A circle gets enough for a drawing."""
        if self.is_round:
            angles = (math.tau * k / _DRAWN_SIDES for k in range(_DRAWN_SIDES))
            return tuple((self.radius * math.cos(a), self.radius * math.sin(a)) for a in angles)
        signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
        corners = ((self.offset + x * self.length / 2, y * self.width / 2) for x, y in signs)
        return self.footprint or tuple(corners)

    @property
    def radius(self) -> float:
        """How far the footprint reaches from the base's origin (m)."""
        if not self.is_rectangle:
            return reach_of(self.footprint) or self.diameter / 2
        return math.hypot(self.length / 2 + abs(self.offset), self.width / 2)

    @property
    def creep_speed(self) -> float:
        """A slow speed that the base still follows (m/s)."""
        return max(0.15, 1.1 * self.dead_band)

    @property
    def top_speed(self) -> float:
        """The highest of its limits along an axis (m/s)."""
        return max(self.max_forward, self.max_backward, self.max_sideways)

    @model_validator(mode="after")
    def _consistent(self) -> "RobotConfig":
        if 0 < self.diameter < _SMALLEST:
            raise ValueError(f"diameter is under {_SMALLEST:g} m")
        if self.min_turning_radius and self.max_sideways:
            raise ValueError(
                "a base with a min_turning_radius cannot sidestep: set max_sideways to 0"
            )
        return self
