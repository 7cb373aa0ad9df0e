"""Which clusters of a scan belong to which target, and which are new bodies."""

import math

import numpy as np

from safe_sage_core.types import Array
from safe_sage_perception.clusters import WIDEST_BODY, Cluster, join, measure, span
from safe_sage_perception.grid import Grid
from safe_sage_perception.target import Target

_REACH = 0.45  # from a person's centre to a foot
_SHOULDERS = 0.6  # what each of several people walking abreast takes up
_LEG = 0.25  # the widest that one leg looks
_EDGE_ON = 0.04  # the width of a wall along the line of sight
_SURE = 0.3  # a cluster this near a prediction needs no other proof
_STIRRED = 0.2  # the share of a cluster's cells that must show motion


def stirred(cluster: Cluster) -> float:
    """How many of its cells have moved, or 0 if that is too small a share to mean anything.

    One with no width counts for little: it may be a wall seen edge-on, with returns that slide.
    """
    if cluster.moved < _STIRRED * len(cluster.cells):
        return 0.0
    return cluster.moved if cluster.width > _EDGE_ON else 0.3


def divide(
    groups: list[Array], grid: Grid, origin: Array, centres: Array
) -> tuple[list[Cluster], list[Array]]:
    """Clusters no wider than one body, and the cells that are scenery.

    A wider group is shared out among the predicted `centres` (K, 2) of the bodies in it. What is
    left is people abreast if it moves, and a wall if not.
    """
    clusters, scenery = [], []
    for cells in groups:
        cluster = measure(grid.points, grid.moved, cells, origin)
        if cluster.length > _SHOULDERS and len(centres):
            offsets = grid.points[cells, None] - centres
            distances = np.hypot(offsets[..., 0], offsets[..., 1])
            nearest = np.where(distances.min(axis=1) < _REACH, distances.argmin(axis=1), -1)
            bodies = np.unique(nearest[nearest >= 0])
            if len(bodies) > 1 or (len(bodies) and cluster.length > WIDEST_BODY):
                for body in bodies:
                    clusters.append(
                        measure(grid.points, grid.moved, cells[nearest == body], origin)
                    )
                if (nearest >= 0).all():
                    continue
                cluster = measure(grid.points, grid.moved, cells[nearest < 0], origin)
        if cluster.length <= WIDEST_BODY:
            clusters.append(cluster)
        elif stirred(cluster):
            points = grid.points[cluster.cells]
            along = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
            parts = min(max(round(cluster.length / _SHOULDERS), 2), len(along))
            for part in np.array_split(cluster.cells[along], parts):
                clusters.append(measure(grid.points, grid.moved, part, origin))
        else:
            scenery.append(cluster.cells)
    return clusters, scenery


def assign(
    clusters: list[Cluster], targets: list[Target], t: float, gate: float
) -> tuple[dict[Target, Cluster], list[Cluster]]:
    """Each target's body in this scan, and the bodies that have no target.

    Greedy, likeliest pair first. A target then takes the other clusters within a body's reach of
    it, and those left over pair up, since two legs are one person.
    """
    taken: dict[Target, list[Cluster]] = {}
    free = set(range(len(clusters)))
    if clusters and targets:
        predicted = np.array([target.position(t) for target in targets])
        offsets = np.array([(c.x, c.y) for c in clusters])[:, None] - predicted
        distances = np.hypot(offsets[..., 0], offsets[..., 1])
        pairs = []
        for i, k in np.argwhere(distances < gate).tolist():
            target, distance = targets[k], float(distances[i, k])
            spread = math.hypot(target.spread(t), _SURE / 2)
            fresh = target.moving and t - target.t < 0.25
            if distance < min(3 * spread, gate) and (
                distance < _SURE or (fresh and distance < _REACH) or stirred(clusters[i])
            ):
                cost = (distance / spread) ** 2 / 2 + 2 * math.log(spread) - target.established
                pairs.append((cost, i, k))
        pairs.sort()
        for _, i, k in pairs:
            target, cluster = targets[k], clusters[i]
            if i not in free:
                continue
            if target not in taken:
                taken[target] = [cluster]
                free.remove(i)
        for _, i, k in pairs:
            parts = taken.get(targets[k])
            if i in free and parts and _one_body(parts, clusters[i], float(distances[i, k])):
                parts.append(clusters[i])
                free.remove(i)
        _reunite(taken, t)
    bodies: list[list[Cluster]] = []
    for i in sorted(free):
        parts = next((p for p in bodies[-16:] if _one_body(p, clusters[i], 0.0)), None)
        if parts is None:
            bodies.append([clusters[i]])
        else:
            parts.append(clusters[i])
    return {target: join(parts) for target, parts in taken.items()}, [join(p) for p in bodies]


def _one_body(parts: list[Cluster], other: Cluster, distance: float) -> bool:
    if distance > _REACH + _LEG / 2:
        return False
    for part in parts:
        legs = max(part.length, other.length) < _LEG
        if span(part, other) > (WIDEST_BODY if legs else _SHOULDERS + _LEG / 2):
            return False
    return True


def _reunite(taken: dict[Target, list[Cluster]], t: float) -> None:
    """Give a young target's clusters to an older one whose other leg, or other half, they are."""
    elders = sorted((target for target in taken if target.established), key=lambda k: k.born)
    for target in [target for target in taken if target.established or target.stirred >= target.t]:
        x, y = target.position(t)
        reach = _REACH + _LEG / 2 if t - target.born < 1.0 else _SURE
        for elder in elders:
            if elder is target:
                break
            if elder in taken and abs(elder.x - x) < 1 and abs(elder.y - y) < 1:
                near = math.dist(elder.position(t), (x, y)) < reach
                if near and all(_one_body(taken[elder], part, 0.0) for part in taken[target]):
                    taken[elder] += taken.pop(target)
                    target.absorbed = True
                    break
