"""The robot's footprint: its corners, and its distance to things."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.geometry import rotate
from safe_sage_core.shapes.polygon import Polygon
from safe_sage_core.types import STILL, Array, Command, Pose

_SLOW_TURN = 0.25  # of the top turn rate
_SAMPLES = 41  # along each axis, in the search for discs that fit
_DISC_SHARE = 0.7  # of the largest disc within; that one may fit only where two arms meet
_MOST_DISCS = 4
_NO_EDGES = np.empty((0, 5))

Box = tuple[float, float, float]
"""Half length, half width, and how far the centre lies ahead of the base's origin (m)."""


class Body(NamedTuple):
    """All that is within `rounding` of the polygon of `edges`. Without edges, it is the `box`.

    It lies within that box, and within `radius` of the base's origin. A row of `edges` (K, 5) is
    the x and y of a corner, those of the way to the next, and 1/length². A circle has one edge, of
    no length.
    """

    box: Box
    radius: float
    rounding: float
    edges: Array


def rectangle(box: Box) -> Body:
    """The body that fills a box."""
    return Body(box, math.hypot(box[0] + abs(box[2]), box[1]), 0.0, _NO_EDGES)


def padded(robot: RobotConfig, along: float = 0.0, across: float = 0.0) -> Body:
    """The footprint, grown on each axis. All but a rectangle grow by the greater, all round."""
    length, width, offset = robot.bounds
    if robot.is_rectangle:
        return rectangle((length / 2 + along, width / 2 + across, offset))
    extra = float(max(along, across))
    box, radius = (length / 2 + extra, width / 2 + extra, offset), robot.radius + extra
    return Body(box, radius, radius if robot.is_round else extra, _edges(robot.footprint))


def body_of(robot: RobotConfig, *velocities: Command) -> Body:
    """What is kept clear at rest, or at each of some velocities: the footprint and the limbs."""
    swings = [_swing(robot, velocity) for velocity in velocities or [STILL]]
    return padded(robot, *map(max, zip(*swings, strict=True)))


def _swing(robot: RobotConfig, velocity: Command) -> tuple[float, float]:
    """How far the limbs reach beyond the footprint, along it and across it.

    Half of `robot.swing` counts up to a creep. The other half comes with the speed along each axis,
    or half of it with the turn rate.
    """
    creep, turning = robot.creep_speed, (abs(velocity[2]) / robot.max_turn - _SLOW_TURN) / 1.5

    def reach(speed: float, top: float) -> float:
        moving = max(abs(speed) - creep, 0.0) / max(top - creep, creep)
        return robot.swing * (1 + min(max(moving, turning), 1.0)) / 2

    along = reach(velocity[0], max(robot.max_forward, robot.max_backward))
    return along, reach(velocity[1], robot.max_sideways)


def creep_share(robot: RobotConfig, command: Command) -> float:
    """The largest share of `command` at which the limbs reach no further than at rest."""
    turning = abs(command[2]) / (_SLOW_TURN * robot.max_turn)
    return 1 / max(math.hypot(command[0], command[1]) / robot.creep_speed, turning, 1.0)


def corners(robot: RobotConfig, pose: Pose) -> Array:
    """The (K, 2) corners of `robot.outline`, in the odometry frame."""
    turned = [rotate(x, y, pose.yaw) for x, y in robot.outline]
    return np.array(turned) + np.array([pose.x, pose.y])


def clearance(robot: RobotConfig, pose: Pose, points: Array) -> Array:
    """The distance from the footprint to each of (N, 2) points; negative inside it."""
    place = float(pose.x), float(pose.y), float(pose.yaw)
    return gaps_at(np.require(points, np.float64, ["C", "W"]), padded(robot), place)


def inner_radius(robot: RobotConfig) -> float:
    """The radius of a large disc that fits within the body at rest."""
    body = body_of(robot)
    if robot.footprint:
        return discs_within(robot.footprint)[0] + body.rounding
    return min(body.box[:2])


@lru_cache(maxsize=8)
def discs_within(polygon: Polygon) -> tuple[float, Array]:
    """The radius and the (K, 2) centres of a few discs that fit in a polygon and spread over it."""
    axes = np.linspace(np.min(polygon, axis=0), np.max(polygon, axis=0), _SAMPLES).T
    places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    depths = -gaps_at(places, Body((0.0, 0.0, 0.0), 0.0, 0.0, _edges(polygon)), (0.0, 0.0, 0.0))
    radius = max(_DISC_SHARE * float(depths.max()), 0.0)
    places = places[depths >= min(radius, depths.max())]  # a sliver may hold no sample
    centres = [places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmax()]]
    while len(centres) < _MOST_DISCS:
        apart = np.linalg.norm(places - np.array(centres)[:, None], axis=2).min(axis=0)
        if apart.max() <= radius / 2:
            break
        centres.append(places[apart.argmax()])
    return radius, np.array(centres)


@lru_cache(maxsize=8)
def _edges(polygon: Polygon) -> Array:
    """`Body.edges`. No corners give a circle's."""
    starts = np.array(polygon or [(0.0, 0.0)], float)
    ways = np.roll(starts, -1, axis=0) - starts
    return np.column_stack([starts, ways, 1 / np.maximum(np.square(ways).sum(axis=1), 1e-18)])


@kernel
def gaps_at(points: Array, body: Body, pose: Command) -> Array:
    """The signed distance of each of (N, 2) points from the body at a pose."""
    cos, sin, box = math.cos(pose[2]), math.sin(pose[2]), body.box
    gaps, flat = np.empty(len(points)), points.ravel()  # a known stride halves the time
    for i in range(len(points) if len(body.edges) else 0):
        gaps[i] = gap_of(body, cos, sin, flat[2 * i] - pose[0], flat[2 * i + 1] - pose[1])
    for i in range(0 if len(body.edges) else len(points)):
        gaps[i] = _box_gap(box, cos, sin, flat[2 * i] - pose[0], flat[2 * i + 1] - pose[1])
    return gaps


@subroutine(_nrt=False)  # it allocates nothing, so it need not count references
def fill_gaps(xs: Array, ys: Array, body: Body, pose: Command, gaps: Array) -> None:
    """As `gaps_at`, for packed coordinates and into `gaps`. A box has a loop that vectorises."""
    (x, y, yaw), box = pose, body.box
    cos, sin = math.cos(yaw), math.sin(yaw)
    for i in range(len(gaps) if len(body.edges) else 0):
        gaps[i] = gap_of(body, cos, sin, xs[i] - x, ys[i] - y)
    for i in range(0 if len(body.edges) else len(gaps)):
        gaps[i] = _box_gap(box, cos, sin, xs[i] - x, ys[i] - y)


@subroutine(forceinline=True, _nrt=False)
def gap_of(body: Body, cos: float, sin: float, dx: float, dy: float) -> float:
    """The distance of `gap_to` alone."""
    if len(body.edges):
        return to_edges(body.edges, cos * dx + sin * dy, cos * dy - sin * dx)[0] - body.rounding
    return _box_gap(body.box, cos, sin, dx, dy)


@subroutine(forceinline=True, _nrt=False)
def gap_to(body: Body, cos: float, sin: float, dx: float, dy: float) -> tuple[float, float, float]:
    """Signed distance to a point at (dx, dy) from the base, and the unit normal toward it.

    `cos` and `sin` are those of the heading. The offset and the normal are in odometry axes.
    """
    x, y = cos * dx + sin * dy, cos * dy - sin * dx
    gap, nx, ny = to_edges(body.edges, x, y) if len(body.edges) else _to_box(body.box, x, y)
    return gap - body.rounding, cos * nx - sin * ny, sin * nx + cos * ny


@subroutine(_nrt=False)
def to_edges(edges: Array, x: float, y: float) -> tuple[float, float, float]:
    """Signed distance from the polygon of `Body.edges` to a point, and the way that it grows."""
    least, nx, ny, inside = math.inf, 0.0, 0.0, False
    for k in range(len(edges)):
        dx, dy, ex, ey = x - edges[k, 0], y - edges[k, 1], edges[k, 2], edges[k, 3]
        along = min(max((dx * ex + dy * ey) * edges[k, 4], 0.0), 1.0)
        px, py = dx - along * ex, dy - along * ey
        if px * px + py * py < least:
            least, nx, ny = px * px + py * py, px, py
        # Whether a ray along x crosses this edge. Both edges at a corner read the same y there.
        spans = (edges[k, 1] > y) != (edges[k + 1 - len(edges), 1] > y)
        inside ^= spans & ((dx * ey < dy * ex) == (ey > 0.0))
    gap = -math.sqrt(least) if inside else math.sqrt(least)
    return (gap, nx / gap, ny / gap) if gap != 0.0 else (0.0, 0.0, 0.0)


@subroutine
def _box_gap(box: Box, cos: float, sin: float, dx: float, dy: float) -> float:
    """It has no branch, which suits a loop over many points."""
    ahead, beside = abs(cos * dx + sin * dy - box[2]) - box[0], abs(cos * dy - sin * dx) - box[1]
    x, y = max(ahead, 0.0), max(beside, 0.0)
    return math.sqrt(x * x + y * y) + min(max(ahead, beside), 0.0)


@subroutine
def _to_box(box: Box, x: float, y: float) -> tuple[float, float, float]:
    x -= box[2]
    ahead, beside = abs(x) - box[0], abs(y) - box[1]
    if ahead > 0.0 and beside > 0.0:
        gap = math.sqrt(ahead * ahead + beside * beside)
        return gap, math.copysign(ahead / gap, x), math.copysign(beside / gap, y)
    if ahead > beside:
        return ahead, math.copysign(1.0, x), 0.0
    return beside, 0.0, math.copysign(1.0, y)
