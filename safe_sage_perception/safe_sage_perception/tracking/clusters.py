"""Clusters: the connected components of occupied cells, and the centre of the body behind each."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.compiled import kernel, subroutine

BODY_LENGTH = 0.9
"""Metres across the longest cluster that is one body: a person in full stride."""

BODY_RADIUS = BODY_LENGTH / 2
"""Metres from a person's centre to a foot."""

CENTRE_DEPTH = 0.68
"""A disc's centre lies between 2/π and π/4 radii behind the mean of its near side."""

TORSO_RADIUS = 0.26
"""Metres. A wider body is no deeper: the width is shoulders, or a bag."""

_OUTLINE_GAP = 0.025  # m by which the outermost returns fall short of the true outline
_MOVED_SHARE = 0.2  # of a cluster's cells
_EDGE_ON_WIDTH, _EDGE_ON_EVIDENCE = 0.04, 0.3  # m, cells
_BUCKETS, _BUCKETS_PER_ROW = 4096, 67  # of the spatial hash


class Cluster(NamedTuple):
    """Rows of the grid that touch, of which `moved` have just moved, and their body's centre.

    `width` is measured across the line of sight and `length` along the longest axis, in metres.
    """

    cells: Array
    centre: complex
    width: float
    length: float
    moved: int

    @property
    def motion_evidence(self) -> float:
        """How many of its cells have moved, or 0. Moved-share rule: a small share is noise."""
        if self.moved < _MOVED_SHARE * len(self.cells):
            return 0.0
        # Edge-on rule: the returns from a wall along the line of sight slide as the robot goes.
        return self.moved if self.width > _EDGE_ON_WIDTH else _EDGE_ON_EVIDENCE


@subroutine
def _bucket(point: complex, link: float) -> int:
    column, row = int(np.floor(point.real / link)), int(np.floor(point.imag / link))
    return (column + _BUCKETS_PER_ROW * row) % _BUCKETS


@kernel
def flood_fill(points: Array, members: Array, others: Array, link: float) -> tuple[Array, Array]:
    """Join the `members` (N,) of `points` (N,) that are within `link` metres of each other.

    Returns each point's component (−1 for the rest), and whether that touches one of the `others`.
    """
    first_in_bucket, next_in_bucket = np.full(_BUCKETS, -1), np.full(len(points), -1)
    for i in range(len(points)):
        if members[i] or others[i]:
            bucket = _bucket(points[i], link)
            next_in_bucket[i], first_in_bucket[bucket] = first_in_bucket[bucket], i
    component, touching = np.full(len(points), -1), np.zeros(len(points), np.bool_)
    for seed in range(len(points)):
        if not members[seed] or component[seed] >= 0:
            continue
        component[seed], found, touches = seed, [seed], False
        for i in found:  # which grows
            home = _bucket(points[i], link)
            for near in range(9):
                bucket = home + near % 3 - 1 + _BUCKETS_PER_ROW * (near // 3 - 1)
                j = first_in_bucket[bucket % _BUCKETS]
                while j >= 0:
                    offset = points[j] - points[i]
                    if component[j] < 0 and offset.real**2 + offset.imag**2 <= link**2:
                        touches |= others[j]
                        if members[j]:
                            component[j] = seed
                            found.append(j)
                    j = next_in_bucket[j]
        for i in found:
            touching[i] = touches
    return component, touching


def components(points: Array, members: Array, link: float) -> list[Array]:
    """The rows of each connected component of the `members` (N,) of `points` (N,)."""
    component, _ = flood_fill(points, members, members, link)
    rows = members.nonzero()[0]
    component = component[rows]
    return [rows[component == seed] for seed in rows[component == rows]]


@kernel
def _shape(points: Array, origin: complex) -> tuple[complex, float, float]:
    """The centre, width and length of (N,) `points`, as `Cluster` defines them."""
    mean = points.mean()
    bearing = cmath.phase(mean - origin)
    width = length = 0.0
    for eighth in range(4):
        turn, least, most = cmath.rect(1.0, -bearing - eighth * math.pi / 4), 0.0, 0.0
        for point in points:
            along = ((point - mean) * turn).real
            least, most = min(least, along), max(most, along)
        length = max(length, most - least)
        width = most - least if eighth == 2 else width
    depth = CENTRE_DEPTH * min(width / 2 + _OUTLINE_GAP, TORSO_RADIUS)
    return mean + cmath.rect(depth, bearing), width, length


def measure(points: Array, moved: Array, cells: Array, origin: complex) -> Cluster:
    """The cluster of the rows `cells`. A sensor at `origin` sees only the near side of a body."""
    centre, width, length = _shape(points[cells], origin)
    return Cluster(cells, centre, width, length, int(np.count_nonzero(moved[cells])))


def join(first: Cluster, second: Cluster) -> Cluster:
    """Two clusters, such as two legs, as one body."""
    cells = np.concatenate([first.cells, second.cells])
    centre = first.centre + (second.centre - first.centre) * len(second.cells) / len(cells)
    length = max(first.length, second.length, span(first, second))
    return Cluster(cells, centre, first.width + second.width, length, first.moved + second.moved)


def span(first: Cluster, second: Cluster) -> float:
    """The distance across two clusters together."""
    return abs(first.centre - second.centre) + (first.length + second.length) / 2


def line_of_sight(points: Array, origin: complex, centre: complex, radius: float) -> Array:
    """Where `points` (N,) lie in the wedge that a disc fills as seen from `origin`.

    Each becomes (metres behind the centre) + i (metres to its left), or NaN outside the wedge.
    """
    distance = abs(centre - origin)
    turned = (points - origin) * cmath.rect(1.0, -cmath.phase(centre - origin))
    inside = np.abs(turned.imag) * distance < turned.real * radius
    return np.where(inside, turned - distance, np.nan)
