"""The ground: a level floor at z = 0, with a scenario's ramps, steps, stairs and drops."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_core.types import Array
from safe_sage_sim.geometry.convex import Shape, Shapes
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.terrain import Area

_FLOOR_REACH = 300.0  # m for which a floor with holes goes on beyond them and the robot's start
_THICKNESS = 1.0  # m of solid ground under the lowest point
_SLIVER = 1e-6  # m²


@dataclass(frozen=True, eq=False)
class Patch:
    """A plane rectangle of ground, of a `kind` such as "ramp".

    `corners` (4, 3) run counter-clockwise, and the first and last lie on the edge where it begins.
    """

    kind: str
    corners: Array

    def distance(self, xy: Array) -> Array:
        """(N,) distances in the plane from (N, 2) points; 0 inside it."""
        sides = self.corners[[1, 3], :2] - self.corners[0, :2]
        sizes = np.hypot(*sides.T)
        offsets = (xy - self.corners[:, :2].mean(axis=0)) @ sides.T / sizes
        return np.hypot(*np.maximum(np.abs(offsets) - sizes / 2, 0.0).T)

    def height(self, xy: Array) -> Array:
        """(N,) heights at (N, 2) points; −inf outside it."""
        along, across = self.corners[1] - self.corners[0], self.corners[3] - self.corners[0]
        offsets = xy - self.corners[0, :2]
        u, v = (offsets @ side[:2] / (side[:2] @ side[:2]) for side in (along, across))
        inside = (np.abs(u - 0.5) <= 0.5 + 1e-9) & (np.abs(v - 0.5) <= 0.5 + 1e-9)
        return np.where(inside, self.corners[0, 2] + u * along[2], -np.inf)


class Ground:
    """Where patches overlap, the highest is the ground. One below z = 0 cuts away the floor.

    It is solid as the union of `blocks`, each the (N, 3) vertices of a convex hull, and of all
    that lies under the height `floor`. That is 0, or −inf where the floor has holes.
    """

    def __init__(self, patches: Sequence[Patch] = (), start: Sequence[float] = (0.0, 0.0)) -> None:
        self.patches = tuple(patches)
        self._holes = [patch for patch in patches if patch.corners[:, 2].min() < 0]
        self.lowest = min((hole.corners[:, 2].min() for hole in self._holes), default=0.0)
        self.floor = -math.inf if self._holes else 0.0
        tops = [patch.corners for patch in patches]
        if self._holes:
            pieces = _floor_around([hole.corners[:, :2] for hole in self._holes], start)
            tops += [np.column_stack([piece, np.zeros(len(piece))]) for piece in pieces]
        underside = np.array([0, 0, self.lowest - _THICKNESS])
        self.blocks = [np.concatenate([top, top * (1, 1, 0) + underside]) for top in tops]
        self.shapes = Shapes([Shape.hull(block) for block in self.blocks])

    def height(self, xy: ArrayLike) -> Array:
        """(N,) heights at (N, 2) points."""
        points = np.reshape(np.asarray(xy, float), (-1, 2))
        heights = np.zeros(len(points))
        for hole in self._holes:
            heights[np.isfinite(hole.height(points))] = -np.inf
        for patch in self.patches:
            heights = np.maximum(heights, patch.height(points))
        return heights


def build_ground(scenario: Scenario) -> Ground:
    """The ground of a scenario."""
    return Ground(list(_patches(scenario)), scenario.robot.start[:2])


def _patches(scenario: Scenario) -> Iterator[Patch]:
    for ramp in scenario.ramps:
        end = ramp.level + ramp.rise
        yield _patch("ramp", ramp, 0.0, ramp.length, ramp.level, end)
        if ramp.landing:
            yield _patch("landing", ramp, ramp.length, ramp.landing, end, end)
    for step in scenario.steps:
        yield _patch("step", step, 0.0, step.length, step.height, step.height)
    for stairs in scenario.stairs:
        for index in range(stairs.count):
            height = stairs.level + (index + 1) * stairs.rise
            length = stairs.tread + stairs.landing * (index == stairs.count - 1)
            yield _patch("stairs", stairs, index * stairs.tread, length, height, height)
    for drop in scenario.drops:
        yield _patch("drop", drop, 0.0, drop.length, -drop.depth, -drop.depth)


def _patch(kind: str, area: Area, begin: float, length: float, first: float, last: float) -> Patch:
    along = np.array([begin, begin + length, begin + length, begin])
    across = np.array([-0.5, -0.5, 0.5, 0.5]) * area.width
    xy = complex(*area.start) + (along + 1j * across) * np.exp(1j * area.yaw)
    return Patch(kind, np.column_stack([xy.real, xy.imag, [first, last, last, first]]))


def _floor_around(holes: list[Array], start: Sequence[float]) -> list[Array]:
    """Convex polygons that cover the floor, less the holes."""
    points = np.vstack([*holes, start])
    (x0, y0), (x1, y1) = points.min(axis=0) - _FLOOR_REACH, points.max(axis=0) + _FLOOR_REACH
    pieces = [np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])]
    for hole in holes:
        pieces = [part for piece in pieces for part in _without(piece, hole)]
    return pieces


def _without(polygon: Array, hole: Array) -> list[Array]:
    parts, rest = [], polygon
    for edge in (3, 0, 2, 1):  # the edge where it begins first, so that no seam leads up to it
        begin, end = hole[edge], hole[(edge + 1) % 4]
        parts.append(_left_of(rest, end, begin))
        rest = _left_of(rest, begin, end)
    return [part for part in parts if _area(part) > _SLIVER] if _area(rest) > _SLIVER else [polygon]


def _left_of(polygon: Array, begin: Array, end: Array) -> Array:
    """The part of a convex polygon to the left of a line (Sutherland and Hodgman)."""
    side = (polygon - begin) @ (begin[1] - end[1], end[0] - begin[0])
    kept = []
    for i in range(len(polygon)):
        if side[i - 1] * side[i] < 0:
            kept.append(
                polygon[i] + (polygon[i - 1] - polygon[i]) * side[i] / (side[i] - side[i - 1])
            )
        if side[i] >= 0:
            kept.append(polygon[i])
    return np.reshape(kept, (-1, 2))


def _area(polygon: Array) -> float:
    x, y = (polygon - polygon[:1]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
