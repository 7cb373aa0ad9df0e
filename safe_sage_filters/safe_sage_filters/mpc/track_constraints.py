"""Clearance from each track where it will be, and the side on which it is passed."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from safe_sage_core.config import Config
from safe_sage_core.footprint import Box, box_of, gap_to
from safe_sage_core.types import Array, SafetyField
from safe_sage_filters.mpc.motion import Horizon
from safe_sage_filters.mpc.rows import FIRM, NEAR, NONE, RECOVERY, note, penalty

X, Y, VX, VY, RADIUS, MARGIN, BERTH, TURN, OWNER = range(9)

_ROUND = 0.5  # m; a track of larger radius is covered by several discs
_PIECE = 0.25  # m
_SIDESTEP = 0.55  # of the commanded speed
_BERTH_WEIGHT = 8.0
_STROLL = 0.6  # m/s; the berth of anything slower yields, or it could herd the robot for ever
_SPARE = 0.1  # m; the wedge asks no more than a lane that is just wide enough can give
_SIDE_WEIGHT = 4.0
_POLITENESS = 0.45  # of the cost of standing still: the most that a side is worth


class Discs(NamedTuple):
    """`table` has one disc a row, at its scene's time; this module names its columns."""

    table: Array
    box: Box
    uncertainty: float
    side_reach: float


def discs_of(config: Config, field: SafetyField) -> Discs:
    """Discs that cover every track."""
    mpc, scene = config.mpc, field.scene
    table: list[tuple[float, ...]] = []
    for index, track in enumerate(scene.tracks if mpc.predict_tracks else ()):
        manners = field.manners[index]
        margin = max(manners.margin, mpc.clearance)
        berth = manners.margin + mpc.berth * manners.flux
        room = margin, min(berth, max(_lane(config, field, index), margin + _SPARE))
        points = scene.points[scene.owners == index] if track.radius > _ROUND else ()
        if not len(points):
            table.append(
                (*track.position, *track.velocity, track.radius, *room, manners.turn, index)
            )
            continue
        for cell in np.unique(np.floor(np.array(points) / _PIECE), axis=0):
            table.append((*(cell + 0.5) * _PIECE, *track.velocity, 0.71 * _PIECE, *room, 0, index))
    rows = np.array(table, dtype=np.float64).reshape(-1, 9)
    return Discs(rows, box_of(config.robot), mpc.uncertainty, mpc.side_reach)


def _lane(config: Config, field: SafetyField, index: int) -> float:
    """The gap to a walker that still leaves a wall on the chosen side its own berth.

    Asking for more would press the robot against that wall, or send it round the other side.
    """
    scene, track, turn = field.scene, field.scene.tracks[index], field.manners[index].turn
    place, velocity = complex(*track.position), complex(*track.velocity)
    if not turn or abs(velocity) < _STROLL:
        return math.inf
    middle = field.frame.size * field.frame.resolution / 2 * (1 + 1j)
    forward = abs(velocity) / velocity
    robot = (complex(*field.frame.origin) + middle - place) * forward
    walls = (scene.points[scene.owners < 0] @ (1, 1j) - place) * forward
    # Whoever comes toward a robot that keeps right has it on their left.
    beside = walls.imag * (turn if robot.real > 0 else -turn)
    beside = beside[(beside > track.radius) & (walls.real > 0) & (walls.real < max(robot.real, 1))]
    berth = field.default.margin + config.mpc.berth * field.default.flux
    return float(beside.min(initial=math.inf)) - track.radius - config.robot.width - berth


@njit(cache=True)
def track_cost(
    discs: Discs, horizon: Horizon, age: float, urge: float, poses: Array, rows: Array, count: int
) -> tuple[float, float, int, int]:
    """The cost, apart from it that of slow tracks' berths, the new count of `rows`, and the
    disc that costs most (−1 if none costs)."""
    table, box = discs.table, discs.box
    cost, berths, worst, culprit = 0.0, 0.0, 0.0, -1
    body = math.hypot(box[0] + abs(box[2]), box[1])
    for j in range(len(table)):
        vx, vy, radius = table[j, VX], table[j, VY], table[j, RADIUS]
        dx, dy = table[j, X] + vx * age - poses[0, 0], table[j, Y] + vy * age - poses[0, 1]
        moving, first = vx != 0.0 or vy != 0.0, math.inf
        if not moving:
            first = gap_to(box, math.cos(poses[0, 2]), math.sin(poses[0, 2]), dx, dy)[0] - radius
        near = crowding = 0.0
        slow = vx * vx + vy * vy < _STROLL**2
        for k in range(len(horizon.dt)):
            # The nearest approach within the step, or a fast pass would slip between two poses.
            ex = vx * horizon.dt[k] - (poses[k + 1, 0] - poses[k, 0])
            ey = vy * horizon.dt[k] - (poses[k + 1, 1] - poses[k, 1])
            late = min(max(-(dx * ex + dy * ey) / (ex * ex + ey * ey + 1e-12), 0.0), 1.0)
            late = late if moving else 1.0
            x, y = dx + late * ex, dy + late * ey
            dx, dy = dx + ex, dy + ey
            possible = first + RECOVERY * (horizon.ends[k] - horizon.dt[0])
            least = min(table[j, MARGIN] + moving * discs.uncertainty * horizon.ends[k], possible)
            berth = min(table[j, BERTH], possible)
            if x * x + y * y > (body + radius + max(least, berth) + NEAR) ** 2:
                continue
            yaw = poses[k, 2] + late * (poses[k + 1, 2] - poses[k, 2])
            gap, nx, ny = gap_to(box, math.cos(yaw), math.sin(yaw), x, y)
            gap, spin, early = gap - radius, nx * y - ny * x, 1.0 - late
            before = (-nx * early, -ny * early, spin * early)
            after = (-nx * late, -ny * late, spin * late)
            root = math.sqrt(horizon.weight[k])
            # A prediction far ahead is too unsure to justify a violent move now.
            firm = FIRM * root * (horizon.weight[k] / horizon.dt[k] if moving else 1.0)
            soft = _BERTH_WEIGHT * urge * (-root if slow else root)
            near += penalty(gap - least, firm)
            crowding += penalty(gap - berth, soft)
            for value, weight in ((gap - least, firm), (gap - berth, soft)):
                count = note(rows, count, k, value, weight, before, after, NONE)
        cost += near + (not slow) * crowding
        berths += slow * crowding
        if near + crowding > worst:
            worst, culprit = near + crowding, j
    return cost, berths, count, culprit


@njit(cache=True)
def gates_of(discs: Discs, age: float, x: float, y: float, vx: float, vy: float) -> Array:
    """The tracks whose side matters to a robot at (x, y) that means to move at (vx, vy).

    A row holds the disc, the unit direction of the approach, the offset to the polite side that
    the robot has now, the offset that it needs when abreast, and the offset that it can gain a
    metre of approach and a second.
    """
    table = discs.table
    gates, count = np.empty((len(table), 7)), 0
    sidestep = _SIDESTEP * math.hypot(vx, vy)
    for j in range(len(table)):
        ex, ey = vx - table[j, VX], vy - table[j, VY]
        closing = math.hypot(ex, ey)
        if table[j, TURN] == 0.0 or discs.side_reach == 0.0 or min(closing, 2 * sidestep) < 0.15:
            continue
        ex, ey = ex / closing, ey / closing
        dx, dy = table[j, X] + table[j, VX] * age - x, table[j, Y] + table[j, VY] * age - y
        ahead, offset = dx * ex + dy * ey, table[j, TURN] * (ex * dy - ey * dx)
        touching = table[j, RADIUS] + discs.box[1]
        # The robot can wait for what stands, but must not cut across someone who is coming.
        coming = table[j, VX] * ex + table[j, VY] * ey < -0.3
        hurried = coming and touching - offset > 1.2 * sidestep * (ahead / closing - 0.7)
        if ahead > 0.0 and offset > (0.0 if hurried else -discs.side_reach):
            needed = touching + table[j, MARGIN] + _SPARE
            # A shallower wedge starts the move sooner, so that it never becomes a hurried one.
            slope = (0.65 if coming else 1.0) * sidestep / closing
            for i, value in enumerate((j * 1.0, ex, ey, offset, needed, slope, sidestep)):
                gates[count, i] = value
            count += 1
    return gates[:count]


@njit(cache=True)
def side_cost(
    discs: Discs,
    gates: Array,
    horizon: Horizon,
    age: float,
    standing: float,
    poses: Array,
    rows: Array,
    count: int,
) -> tuple[float, int, int]:
    """As `track_cost`, for staying on the polite side of a wedge that ends beside each track.

    The cost is capped well under `standing`, the cost of not moving, so that manners give way to
    safety and never freeze the robot.
    """
    table = discs.table
    cost, culprit = 0.0, -1
    for gate in range(len(gates)):
        j, ex, ey = int(gates[gate, 0]), gates[gate, 1], gates[gate, 2]
        now, needed, slope, sidestep = (
            gates[gate, 3],
            gates[gate, 4],
            gates[gate, 5],
            gates[gate, 6],
        )
        turn, own, before = table[j, TURN], 0.0, count
        for k in range(len(horizon.dt)):
            dx = table[j, X] + table[j, VX] * (age + horizon.ends[k]) - poses[k + 1, 0]
            dy = table[j, Y] + table[j, VY] * (age + horizon.ends[k]) - poses[k + 1, 1]
            ahead, offset = dx * ex + dy * ey, turn * (ex * dy - ey * dx)
            wedge = needed - slope * max(ahead, 0.0)
            possible = now + 1.2 * sidestep * (horizon.ends[k] - horizon.dt[0])
            lean = slope if ahead > 0.0 and wedge < possible else 0.0
            by_pose = (turn * ey - lean * ex, -turn * ex - lean * ey, 0.0)
            value, weight = offset - min(wedge, possible), _SIDE_WEIGHT * math.sqrt(horizon.dt[k])
            if ahead < 0.0 and offset > 0.0:
                break
            own += penalty(value, weight)
            count = note(rows, count, k, value, weight, NONE, by_pose, NONE)
        cap = _POLITENESS * standing / len(gates)
        if own > cap:
            own, count = cap, before
        if own > 0.0:
            cost, culprit = cost + own, j
    return cost, count, culprit
