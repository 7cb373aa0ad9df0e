"""The part of the scenario format that stands still: walls, things, uneven ground and maps."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, model_validator

from safe_sage_core.config.section import Section, setting
from safe_sage_core.limits import MAX_COORDINATE

_Value = Annotated[float, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Point = tuple[_Value, _Value]
Triple = tuple[_Value, _Value, _Value]


class Wall(Section):
    """A wall through two or more points."""

    points: tuple[Point, ...] = setting(..., "Its centre line.", "m")
    thickness: float = setting(0.1, "Thickness.", "m", 0.001, 10.0)
    height: float = setting(2.0, "Height.", "m", 0.01, 10.0)

    @model_validator(mode="after")
    def _has_length(self) -> "Wall":
        if len(set(self.points)) < 2:
            raise ValueError("a wall needs two different points")
        return self


class Thing(Section):
    """Something that stands still."""

    at: Point = setting(..., "Its centre.", "m")
    height: float = setting(1.0, "Height of its top.", "m", 0.01, 10.0)
    bottom: float = setting(0.0, "Height of its underside.", "m", 0.0, 10.0)
    label: str = setting("", "The class that the camera sees in it, if any.")

    @model_validator(mode="after")
    def _has_volume(self) -> "Thing":
        if self.bottom >= self.height:
            raise ValueError("bottom must be less than height")
        return self


class Post(Thing):
    """An upright cylinder."""

    radius: float = setting(0.1, "Radius.", "m", 0.001, 50.0)


class Box(Thing):
    """An upright box."""

    length: float = setting(0.5, "Size along its own x.", "m", 0.001, 1000.0)
    width: float = setting(0.5, "Size along its own y.", "m", 0.001, 1000.0)
    yaw: float = setting(0.0, "Heading.", "rad")


class Overhang(Section):
    """A slab above the ground: a table, a shelf or a beam."""

    at: Point = setting(..., "Its centre.", "m")
    length: float = setting(0.8, "Size along its own x.", "m", 0.001, 1000.0)
    width: float = setting(1.2, "Size along its own y.", "m", 0.001, 1000.0)
    yaw: float = setting(0.0, "Heading.", "rad")
    bottom: float = setting(0.7, "Height of its underside.", "m", 0.01, 10.0)
    thickness: float = setting(0.04, "Thickness.", "m", 0.001, 10.0)
    legs: float = setting(0.0, "Diameter of a leg under each corner; 0 for none.", "m", 0.0, 1.0)

    @model_validator(mode="after")
    def _legs_fit(self) -> "Overhang":
        if self.legs > min(self.length, self.width):
            raise ValueError("legs is the diameter of one leg, and must fit under the slab")
        return self


class Area(Section):
    """A rectangle of ground that is not the level floor."""

    start: Point = setting(..., "The middle of the edge where it begins.", "m")
    yaw: float = setting(0.0, "The direction in which it runs from there.", "rad")
    width: float = setting(2.0, "Size across that direction.", "m", 0.01, 1000.0)


class Ramp(Area):
    """A slope, up or down."""

    length: float = setting(2.0, "Size along its direction, seen from above.", "m", 0.01, 1000.0)
    rise: float = setting(0.2, "Height gained; negative goes down.", "m", -50.0, 50.0)
    level: float = setting(0.0, "Height at which it begins.", "m", -50.0, 50.0)
    landing: float = setting(2.0, "Length of the level ground after it.", "m", 0.0, 1000.0)


class Step(Area):
    """Raised level ground: a sill, a kerb or a platform."""

    length: float = setting(2.0, "Size along its direction.", "m", 0.01, 1000.0)
    height: float = setting(0.1, "Height of its top.", "m", 0.001, 50.0)


class Stairs(Area):
    """A straight flight, whose first riser is at its start."""

    count: int = setting(5, "Number of risers.", "", 1, 100)
    rise: float = setting(0.17, "Height gained at each; negative goes down.", "m", -1.0, 1.0)
    tread: float = setting(0.28, "Length of each tread.", "m", 0.05, 10.0)
    level: float = setting(0.0, "Height at which it begins.", "m", -50.0, 50.0)
    landing: float = setting(2.0, "Length added to the last tread.", "m", 0.0, 1000.0)


class Drop(Area):
    """Sunken level ground: a pit, or what lies below a ledge."""

    length: float = setting(2.0, "Size along its direction.", "m", 0.01, 1000.0)
    depth: float = setting(0.3, "Depth below the floor.", "m", 0.001, 50.0)


class Cells(Section):
    """A map written out: full-height squares on the lattice through the origin."""

    size: float = setting(0.05, "Side of a cell.", "m", 0.005, 5.0)
    at: tuple[Point, ...] = setting((), "A point in each occupied cell.", "m")


class Barn(Section):
    """One world of the BARN benchmark."""

    file: Path = setting(..., "An .npz file with the arrays cyl_N and path_N.")
    world: int = setting(0, "The number N of the world.", "", 0)
