"""Everything in a scenario that stands still."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from safe_sage_core.errors import ConfigError
from safe_sage_core.types import Array
from safe_sage_sim.geometry.solids import Row, box, corners, cylinder, stack, stood_on
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.terrain import Barn, Overhang
from safe_sage_sim.world.datasets import BARN_POST_RADIUS, load_barn
from safe_sage_sim.world.ground import Ground, build_ground
from safe_sage_sim.world.maps import load_map, map_of_points


@dataclass(frozen=True, eq=False)
class World:
    """`solids` as in `geometry.solids`, and the class of those that have one, by row.

    The heights of `solids` count from the `ground` under each: see `placed`.
    """

    solids: Array
    labels: dict[int, str]
    ground: Ground

    def placed(self, solids: Array) -> Array:
        """Solids, of the world or of people, with their heights counted from z = 0."""
        if not self.ground.patches:
            return solids
        return stood_on(solids, self.ground.height(solids[:, :2]), self.ground.lowest)


def build_world(scenario: Scenario) -> World:
    """A scenario's ground, and its posts, boxes, walls, overhangs, cells, map and BARN world."""
    rows = [cylinder(*p.at, p.radius, p.bottom, p.height) for p in scenario.posts]
    rows += [box(*b.at, b.yaw, b.length, b.width, b.bottom, b.height) for b in scenario.boxes]
    things = (*scenario.posts, *scenario.boxes)
    labels = {row: thing.label for row, thing in enumerate(things) if thing.label}
    for wall in scenario.walls:
        for (x0, y0), (x1, y1) in pairwise(wall.points):
            yaw, length = math.atan2(y1 - y0, x1 - x0), math.hypot(x1 - x0, y1 - y0)
            rows.append(
                box((x0 + x1) / 2, (y0 + y1) / 2, yaw, length, wall.thickness, 0.0, wall.height)
            )
    rows += [row for overhang in scenario.overhangs for row in _slab_and_legs(overhang)]
    parts = [stack(rows)]
    if scenario.cells.at:
        parts.append(map_of_points(np.array(scenario.cells.at), scenario.cells.size).solids())
    if scenario.map:
        parts.append(load_map(scenario.map).solids())
    if scenario.barn:
        parts.append(_barn_posts(scenario.barn))
    return World(np.concatenate(parts), labels, build_ground(scenario))


def outlines(scenario: Scenario) -> list[tuple[str, Array]]:
    """The kind and the (4, 3) corners of each patch of ground, and of each overhang's underside."""
    found = [(patch.kind, patch.corners) for patch in build_ground(scenario).patches]
    for overhang in scenario.overhangs:
        outline = corners(stack(_slab_and_legs(overhang)))[0]
        found.append(("overhang", np.column_stack([outline, np.full(4, overhang.bottom)])))
    return found


def _slab_and_legs(slab: Overhang) -> list[Row]:
    top = slab.bottom + slab.thickness
    rows = [box(*slab.at, slab.yaw, slab.length, slab.width, slab.bottom, top)]
    if slab.legs:
        inner = box(*slab.at, slab.yaw, slab.length - slab.legs, slab.width - slab.legs, 0.0, top)
        rows += [cylinder(x, y, slab.legs / 2, 0.0, top) for x, y in corners(stack([inner]))[0]]
    return rows


def _barn_posts(barn: Barn) -> Array:
    worlds = load_barn(barn.file)
    if barn.world not in worlds:
        nearest = min(worlds, key=lambda number: abs(number - barn.world))
        raise ConfigError(f"{barn.file} has no world {barn.world}; the nearest is {nearest}")
    return stack([cylinder(x, y, BARN_POST_RADIUS, 0.0, 1.0) for x, y in worlds[barn.world][0]])
