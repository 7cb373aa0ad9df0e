"""The points that can bear on the window, in groups, and how far each one's distance is needed."""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.types import Array, GridFrame, Manners, Scene
from safe_sage_fields.compiled import exact_kernel

_UNOWNED = "each of a scene's points needs an x, a y, and a track or −1 as its owner"
_THINNED = 0.25  # m between the points that tell a band how near its neighbours are


class Obstacles(NamedTuple):
    """Points in groups, each of which is treated as one thing. Group 0 is the unlabelled rest.

    `points` (N, 2) float32 are sorted by group, and count from the centre of cell (0, 0), so that
    float32 is enough far from the origin. Group g has the rows from `starts[g]` to
    `starts[g + 1]`. The other arrays have a row a group.
    """

    points: Array
    starts: Array
    flux: Array
    margin: Array
    turn: Array


def check_owners(scene: Scene) -> None:
    """Raise `DataError` unless each point has an owner that can index the tracks."""
    owners = np.asarray(scene.owners)
    known = owners.min(initial=-1) >= -1 and owners.max(initial=-1) < len(scene.tracks)
    if np.shape(scene.points) != (len(owners), 2) or not known:
        raise DataError(_UNOWNED)


def gather(
    scene: Scene, frame: GridFrame, manners: tuple[Manners, ...], beyond: float
) -> Obstacles:
    """The points within `beyond` metres of the window. `manners` starts with the default."""
    points = np.array(scene.points, np.float64, order="C")
    owners = np.array(scene.owners, np.int64)
    x, y = (edge + frame.resolution / 2 for edge in frame.origin)
    half = (frame.size - 1) * frame.resolution / 2
    ordered, ends = np.empty(points.shape, np.float32), np.zeros(len(manners), np.int64)
    if points.shape != (len(owners), 2) or not _sort(
        points, owners, (x, y, half, half + beyond), ordered, ends
    ):
        raise DataError(_UNOWNED)
    starts = [0]
    rows: list[tuple[float, ...]] = []
    for end, manner in zip(ends.tolist(), manners, strict=True):
        if end > starts[-1] or not rows:
            starts.append(end)
            rows.append((manner.flux, manner.margin, manner.turn))
    flux, margin, turn = np.ascontiguousarray(np.array(rows, np.float32).T)
    return Obstacles(ordered[: starts[-1]], np.array(starts, np.int64), flux, margin, turn)


def reaches(obstacles: Obstacles, radius: float, band: float, near: float) -> Array:
    """To what gap between each point and a footprint within `radius` the distance is needed.

    That is `near` past its margin, and past its `band` if its group has a turn. A few of the
    points about such a group reach further, to tell its band how much room there is.
    """
    points = obstacles.points
    reach = np.empty(len(points), np.float32)
    blocks = int(np.abs(points).max(initial=0) / _THINNED) + 2
    groups = points, obstacles.starts, obstacles.margin, obstacles.turn
    seen, circles = np.zeros((2 * blocks, 2 * blocks), bool), np.empty((len(obstacles.turn), 3))
    _reach(groups, (float(radius), float(band), float(near)), seen, circles, reach)
    return reach


@exact_kernel
def _sort(
    points: Array, owners: Array, window: tuple[float, float, float, float], out: Array, ends: Array
) -> bool:
    """A counting sort by owner, which notes where each group ends. False if an owner is unknown."""
    left, bottom, half, limit = window
    for placing in (False, True):
        for i in range(len(points)):
            x, y, group = points[i, 0] - left, points[i, 1] - bottom, owners[i] + 1
            if abs(x - half) < limit and abs(y - half) < limit:
                if not 0 <= group < len(ends):
                    return False
                if placing:
                    out[ends[group], 0], out[ends[group], 1] = x, y
                ends[group] += 1
        total = 0
        for group in range(0 if placing else len(ends)):
            ends[group], total = total, total + ends[group]
    return True


@exact_kernel
def _reach(
    groups: tuple[Array, Array, Array, Array],
    lengths: tuple[float, float, float],
    seen: Array,
    circles: Array,
    reach: Array,
) -> None:
    """`seen` has a cell for each block of the plane, and `circles` a row for each group."""
    points, starts, margins, turns = groups
    radius, band, near = lengths
    turning, middle = 0, len(seen) // 2
    for group in range(len(margins)):
        own = margins[group] + near + (band if turns[group] else 0.0)
        x = y = 0.0
        for i in range(starts[group], starts[group + 1]):
            x, y, reach[i] = x + points[i, 0], y + points[i, 1], own
        if turns[group]:
            count = starts[group + 1] - starts[group]
            circles[turning, 0], circles[turning, 1] = x / count, y / count
            circles[turning, 2] = radius + own
            turning += 1
    for group in range(len(margins) if turning else 0):
        wide = margins[group] + 1.5 * band
        for i in range(starts[group], starts[group + 1]):
            x, y = points[i, 0], points[i, 1]
            block = middle + int(np.floor(x / _THINNED)), middle + int(np.floor(y / _THINNED))
            if seen[block]:
                continue
            seen[block] = True
            for k in range(turning):
                dx, dy = x - circles[k, 0], y - circles[k, 1]
                if math.sqrt(dx * dx + dy * dy) - circles[k, 2] < radius + wide + near:
                    reach[i] = max(reach[i], wide)
