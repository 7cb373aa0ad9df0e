"""Rays in three dimensions against upright solids and the ground."""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.types import Array
from safe_sage_sim.geometry.solids import (
    BOTTOM,
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    ROUND,
    SIN,
    TOP,
    X,
    Y,
    distances,
)
from safe_sage_sim.world.ground import Ground

NO_SOLID = -1
_SECTORS = 512
_TINY = 1e-12


def cast(
    solids: Array, sensor: Array, directions: Array, reach: float, ground: Ground | None = None
) -> tuple[Array, Array]:
    """(N,) ranges, inf for a miss, and the solid that each ray hit, or `NO_SOLID`.

    `sensor` is the 4 × 4 pose of the frame that holds the (N, 3) unit `directions`. A solid that
    the sensor is inside is not seen. Without a `ground`, the floor is level at z = 0.
    """
    near = distances(solids, sensor[0, 3], sensor[1, 3])
    order = np.flatnonzero(near < reach)
    order = order[np.argsort(near[order])]
    nearby, near = solids[order], near[order]
    starts, members = _sort_into_sectors(nearby, near, sensor[0, 3], sensor[1, 3])
    floor = ground.floor if ground else 0.0
    ranges, struck = _trace(nearby, near, order, starts, members, sensor, directions, reach, floor)
    if ground and ground.blocks:
        cut = np.minimum(ranges, reach)
        ground.shapes.shorten(cut, sensor[:3, 3], directions @ sensor[:3, :3].T)
        nearer = cut < np.minimum(ranges, reach)
        ranges[nearer], struck[nearer] = cut[nearer], NO_SOLID
    return ranges, struck


@subroutine(error_model="numpy")
def _bearing(x: float, y: float) -> float:
    """A cheap stand-in for the angle, in sectors: monotonic, and half a turn is half of them."""
    share = y / (abs(x) + abs(y) + _TINY)
    return (1.0 + share if x >= 0.0 else 3.0 - share) * (_SECTORS / 4)


@kernel(error_model="numpy")
def _sort_into_sectors(solids: Array, near: Array, x: float, y: float) -> tuple[Array, Array]:
    """For each sector of bearing, the solids that reach into it, in their given order."""
    spans = np.empty((len(solids), 2), np.int64)
    starts = np.empty(_SECTORS + 2, np.int64)
    for sector in range(_SECTORS + 2):
        starts[sector] = 0
    for i in range(len(solids)):
        dx, dy = solids[i, X] - x, solids[i, Y] - y
        middle, low, high = _bearing(dx, dy), 0.0, 0.0
        for corner in range(4):
            along = solids[i, HALF_LENGTH] * (1 - 2 * (corner % 2))
            across = solids[i, HALF_WIDTH] * (1 - 2 * (corner // 2))
            bearing = _bearing(
                dx + solids[i, COS] * along - solids[i, SIN] * across,
                dy + solids[i, SIN] * along + solids[i, COS] * across,
            )
            turn = (bearing - middle + 1.5 * _SECTORS) % _SECTORS - 0.5 * _SECTORS
            low, high = min(low, turn), max(high, turn)
        spans[i, 0], spans[i, 1] = int(middle + low + _SECTORS), int(middle + high + _SECTORS) + 1
        if near[i] <= 0.5 * solids[i, ROUND] * solids[i, HALF_LENGTH]:  # within those corners
            spans[i, 0], spans[i, 1] = 0, _SECTORS
        for sector in range(spans[i, 0], spans[i, 1]):
            starts[sector % _SECTORS + 2] += 1
    for sector in range(2, _SECTORS + 2):
        starts[sector] += starts[sector - 1]
    members = np.empty(starts[_SECTORS + 1], np.int64)
    for i in range(len(solids)):
        for sector in range(spans[i, 0], spans[i, 1]):
            members[starts[sector % _SECTORS + 1]] = i
            starts[sector % _SECTORS + 1] += 1
    return starts, members


@kernel(error_model="numpy")
def _trace(
    solids: Array,
    near: Array,
    names: Array,
    starts: Array,
    members: Array,
    sensor: Array,
    directions: Array,
    reach: float,
    floor: float,
) -> tuple[Array, Array]:
    ranges, struck = np.empty(len(directions)), np.empty(len(directions), np.int64)
    x, y, z = sensor[0, 3], sensor[1, 3], sensor[2, 3]
    for ray in range(len(directions)):
        a, b, c = directions[ray, 0], directions[ray, 1], directions[ray, 2]
        dx = sensor[0, 0] * a + sensor[0, 1] * b + sensor[0, 2] * c
        dy = sensor[1, 0] * a + sensor[1, 1] * b + sensor[1, 2] * c
        dz = sensor[2, 0] * a + sensor[2, 1] * b + sensor[2, 2] * c
        per_z, level = 1.0 / (dz + _TINY), dx * dx + dy * dy + _TINY
        best, hit = min((floor - z) * per_z, reach) if per_z < 0.0 else reach, NO_SOLID
        sector = int(_bearing(dx, dy)) & (_SECTORS - 1)
        for member in range(starts[sector], starts[sector + 1]):
            i = members[member]
            if near[i] * near[i] > best * best * level:
                break
            # The ray is inside the solid between `enter` and `leave`.
            low, high = (solids[i, BOTTOM] - z) * per_z, (solids[i, TOP] - z) * per_z
            enter, leave = min(low, high), max(low, high)
            if leave < 0.0 or enter > best:
                continue
            px, py = solids[i, X] - x, solids[i, Y] - y
            if solids[i, ROUND]:
                toward = px * dx + py * dy
                square = toward**2 - level * (px * px + py * py - solids[i, HALF_LENGTH] ** 2)
                if square < 0.0:
                    continue
                root = math.sqrt(square)
                enter = max(enter, (toward - root) / level)
                leave = min(leave, (toward + root) / level)
            else:
                cos, sin = solids[i, COS], solids[i, SIN]
                per_u, per_v = 1 / (cos * dx + sin * dy + _TINY), 1 / (cos * dy - sin * dx + _TINY)
                u, v = (cos * px + sin * py) * per_u, (cos * py - sin * px) * per_v
                half_u = solids[i, HALF_LENGTH] * abs(per_u)
                half_v = solids[i, HALF_WIDTH] * abs(per_v)
                enter = max(enter, max(u - half_u, v - half_v))
                leave = min(leave, min(u + half_u, v + half_v))
            if 0.0 < enter <= leave and enter < best:
                best, hit = enter, names[i]
        ranges[ray], struck[ray] = best if best < reach else math.inf, hit
    return ranges, struck


@kernel
def returns(sensor: Array, directions: Array, ranges: Array) -> Array:
    """(M, 3) ends of the rays whose range is finite, in the frame that `sensor` is posed in."""
    points, count = np.empty((len(ranges), 3)), 0
    for ray in range(len(ranges)):
        a, b, c = directions[ray, 0], directions[ray, 1], directions[ray, 2]
        for axis in range(3):
            along = sensor[axis, 0] * a + sensor[axis, 1] * b + sensor[axis, 2] * c
            points[count, axis] = sensor[axis, 3] + ranges[ray] * along
        count += ranges[ray] < math.inf
    return points[:count]
