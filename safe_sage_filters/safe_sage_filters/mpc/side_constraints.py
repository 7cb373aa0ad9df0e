"""The side on which each track is passed."""

import math

import numpy as np
from numba import njit

from safe_sage_core.types import Array
from safe_sage_filters.mpc.motion import Horizon
from safe_sage_filters.mpc.rows import NONE, note, penalty
from safe_sage_filters.mpc.track_constraints import MARGIN, RADIUS, SPARE, TURN, VX, VY, Discs, X, Y

_SIDESTEP = 0.55  # of the commanded speed
_PULL_OUT = 0.22  # m aside for each metre gained on someone who is being overtaken
_SIDE_WEIGHT = 4.0
_POLITENESS = 0.45  # of the cost of standing still: the most that a side is worth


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
        receding = table[j, VX] * ex + table[j, VY] * ey
        coming = receding < -0.3
        hurried = coming and touching - offset > 1.2 * sidestep * (ahead / closing - 0.7)
        if ahead > 0.0 and offset > (0.0 if hurried else -discs.side_reach):
            needed = touching + table[j, MARGIN] + SPARE
            # A shallower wedge starts the move sooner, so that it never becomes a hurried one.
            slope = (0.65 if coming else 1.0) * sidestep / closing
            if receding > 0.15:
                # It must start outside the berth, or the robot would trail behind for ever.
                slope = min(slope, _PULL_OUT)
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
