"""The record of what the sensors have seen free, and where that ends."""

import math
from dataclasses import replace

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.footprint import Body, body_of, gap_of
from safe_sage_core.types import Array, GridFrame, Pose
from safe_sage_perception.compiled import kernel
from safe_sage_perception.ground.elevation_map import ElevationMap
from safe_sage_perception.occupancy.projection import SECTORS
from safe_sage_perception.occupancy.range_image import bearing_bin
from safe_sage_perception.scrolling import moved, scrolled

BETWEEN_RAYS = 5  # sectors without a ray that are only the spacing of a sensor's beams
_BEHIND_SURFACE = 0.15  # m; unseen space this near an occupied cell is that obstacle's inside
_CORNER_RANGE = 3.0  # m
_HIDING_DEPTH = 0.6  # m by which the view must open past a wall's end to hide someone
_SHORTEST_WALL = 0.8  # m; anything shorter is a post or a person
_WALL_SPACING = 0.5  # m between the returns from a wall that is seen nearly edge-on


class FreeSpace:
    """When each cell round the robot was last crossed by a ray, or was under the robot."""

    def __init__(self, config: Config) -> None:
        self._size, self._seen = 0, _never(0)
        self._frame = GridFrame(config.grid.resolution, 0, 0, 0)
        self.reconfigure(config)

    def reconfigure(self, config: Config) -> None:
        """Take a new footprint. The window grows if the guard now looks further."""
        self._config, old = config, self._frame
        more = max(math.ceil(config.guard_reach / old.resolution) + 2 - self._size // 2, 0)
        self._size += 2 * more
        self._frame = replace(
            old, row0=old.row0 - more, column0=old.column0 - more, size=self._size
        )
        self._seen = np.pad(self._seen, more, constant_values=-np.inf)

    def observe(
        self, t: float, pose: Pose, sensor: Array, free: Array, looks: Array, ground: ElevationMap
    ) -> None:
        """Take in a scan whose rays ran `free` (SECTORS,) metres from `sensor`.

        Where the sensor is known to look, by the (SECTORS,) bool `looks`, silence is open space.
        """
        old = self._frame
        self._frame = new = GridFrame.around(pose.x, pose.y, old.resolution, self._size)
        self._seen = scrolled(self._seen, old, new, _never)
        x, y = new.origin
        place = float(pose.x - x), float(pose.y - y), float(pose.yaw)
        rays = sensor[0] - x, sensor[1] - y, _filled(free, looks)
        counts = np.ones(self._seen.shape, bool)
        if self._config.guard.needs_floor:
            centres = (np.indices(counts.shape)[::-1].reshape(2, -1).T + 0.5) * new.resolution
            counts = ground.is_floor(centres + np.array([x, y])).reshape(counts.shape)
        body = body_of(self._config.robot)
        _stamp(self._seen, counts, new.resolution, float(t), *rays, body, place)

    def move(self, transform: Array) -> None:
        """Move the record by a 4 × 4 transform of the odometry frame."""
        self._seen, self._frame = moved(self._seen, self._frame, transform, _never)

    def frontier(self, t: float, occupied: Array) -> Array:
        """(M, 2) centres of the unseen cells that border seen ones, away from (N, 2) `occupied`."""
        frame, memory = self._frame, self._config.occupancy.memory
        rows, columns, _ = frame.cells(occupied)
        thickness = math.ceil(_BEHIND_SURFACE / frame.resolution)
        cells = _frontier(self._seen, t - memory, rows, columns, thickness)
        return (cells + 0.5) * frame.resolution + np.array(frame.origin)


def _never(size: int) -> Array:
    return np.full((size, size), -np.inf)


def blind_corners(virtual: Array) -> Array:
    """(K, 2) ends of walls in a virtual scan, from behind which someone could step out."""
    return _wall_ends(virtual, np.flatnonzero(virtual["free"] > 0))


@kernel
def _wall_ends(virtual: Array, hit: Array) -> Array:
    corners, count = np.empty((2 * len(hit), 2)), 0
    for i in range(len(hit)):
        end = virtual[hit[i]]
        for side in range(-1, 2 if end["range"] < _CORNER_RANGE else -1, 2):
            # Two rays must pass it, since noise lengthens one now and then.
            first, second = hit[(i + side) % len(hit)], hit[(i + 2 * side) % len(hit)]
            beyond = min(virtual[first]["free"], virtual[second]["free"])
            if beyond < end["free"] + _HIDING_DEPTH or end["free"] > end["range"] + _HIDING_DEPTH:
                continue
            last = end
            for k in range(1, len(hit)):
                wall = virtual[hit[(i - side * k) % len(hit)]]
                spacing = math.hypot(wall["x"] - last["x"], wall["y"] - last["y"])
                if wall["free"] > wall["range"] + _HIDING_DEPTH or not spacing < _WALL_SPACING:
                    break
                if math.hypot(wall["x"] - end["x"], wall["y"] - end["y"]) > _SHORTEST_WALL:
                    corners[count, 0], corners[count, 1] = end["x"], end["y"]
                    count += 1
                    break
                last = wall
    return corners[:count]


def _filled(free: Array, looks: Array) -> Array:
    """`free`, with a value in the sectors that had no ray."""
    return _fill(np.where(looks, np.inf, 0.0), np.ascontiguousarray(free), np.flatnonzero(free > 0))


@kernel
def _fill(filled: Array, free: Array, hit: Array) -> Array:
    for i in range(len(hit)):
        before, after = hit[i - 1], hit[i]
        filled[after], gap = free[after], (after - before - 1) % SECTORS
        for k in range(1, gap + 1 if gap <= BETWEEN_RAYS else 0):
            filled[(before + k) % SECTORS] = min(free[before], free[after])
    return filled


@kernel
def _stamp(
    seen: Array,
    counts: Array,
    resolution: float,
    t: float,
    x: float,
    y: float,
    free: Array,
    body: Body,
    place: tuple[float, float, float],
) -> None:
    cos, sin = math.cos(place[2]), math.sin(place[2])
    for row in range(len(seen)):
        for column in range(len(seen)):
            cx, cy = (column + 0.5) * resolution, (row + 0.5) * resolution
            dx, dy = cx - x, cy - y
            crossed = dx * dx + dy * dy < free[bearing_bin(dx, dy) >> 1] ** 2
            dx, dy = cx - place[0], cy - place[1]
            if (crossed and counts[row, column]) or (
                abs(dx) <= body.radius and gap_of(body, cos, sin, dx, dy) <= 0
            ):
                seen[row, column] = t


@kernel
def _frontier(seen: Array, since: float, rows: Array, columns: Array, thickness: int) -> Array:
    """(M, 2) columns and rows."""
    size = len(seen)
    free, inside = seen >= since, np.zeros((size, size), np.bool_)
    for i in range(len(rows)):
        for row in range(max(rows[i] - thickness, 0), min(rows[i] + thickness + 1, size)):
            for column in range(
                max(columns[i] - thickness, 0), min(columns[i] + thickness + 1, size)
            ):
                inside[row, column] = True
    cells, count = np.empty((size * size, 2)), 0
    for r in range(1, size - 1):
        for c in range(1, size - 1):
            borders = free[r - 1, c] | free[r + 1, c] | free[r, c - 1] | free[r, c + 1]
            if borders and not (free[r, c] or inside[r, c]):
                cells[count, 0], cells[count, 1] = c, r
                count += 1
    return cells[:count]
