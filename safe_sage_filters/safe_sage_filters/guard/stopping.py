"""Can the footprint stop short of every point? The guard's geometry.

Points are (N, 2) and poses (x, y, yaw), in the odometry frame. A twist is followed along its arc.
"""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.footprint import Body, fill_gaps, gaps_at
from safe_sage_core.types import Array, Command

_STRIDE = 0.01  # m that any part of the body moves between two checks
ROUNDING = 1e-9

Brakes = tuple[float, float, float, float]
"""Reaction time and the time to the next command (s), and decelerations (m/s², rad/s²)."""


@kernel
def allowed_share(
    points: Array,
    body: Body,
    margin: float,
    brakes: Brakes,
    here: Command,
    velocity: Command,
    command: Command,
) -> tuple[float, int]:
    """The share of `command` that is safe, and the point that limits it (−1 if none does).

    Two motions must keep the margin: the command held until the robot could have stopped, and
    the command held for one tick from wherever the present `velocity` will carry the robot.
    """
    reaction, tick, _, _ = brakes
    wait, braking = reaction + tick, _braking(command, brakes)
    free, limit, _ = sweep(points, body, margin, here, command, wait + braking)
    share = 1.0  # exactly, so that a safe command passes bit for bit
    if limit >= 0:
        # A share s of the command covers s·wait + s²·braking seconds of the same arc.
        share = 2 * free / (wait + math.sqrt(wait * wait + 4 * braking * free))
    coasting = reaction + _braking(velocity, brakes)
    _, _, rest = sweep(points, body, margin, here, velocity, coasting)
    free, late, _ = sweep(points, body, margin, rest, command, tick * share)
    if late >= 0:
        return free / tick, late
    return share, limit


@kernel
def gains_clearance(
    points: Array, body: Body, margin: float, here: Command, twist: Command, duration: float
) -> bool:
    """Whether a robot that is about to touch something ends further off by following `twist`."""
    gaps = gaps_at(points, body, here)
    if not np.any(gaps < 2 * margin):
        return False
    _, limit, end = sweep(points, body, creep_gap(gaps, margin), here, twist, duration)
    return limit == -1 and gaps_at(points, body, end).min() > gaps.min() + margin / 3


@kernel
def creep_gap(gaps: Array, margin: float) -> float:
    """The gap that a way out keeps: it may give up a sixth of the margin, down to a quarter of it.

    A differential drive cannot turn from a wall without swinging its tail toward it.
    """
    return max(gaps.min() - margin / 6, margin / 4)


@subroutine
def sweep(
    points: Array, body: Body, margin: float, start: Command, twist: Command, duration: float
) -> tuple[float, int, Command]:
    """How long `twist` can be followed from the pose `start`, what ends it, and the pose then.

    Where the robot is already nearer than `margin` to something, it may keep that gap but not
    shrink it, so it can always leave.
    """
    travel = (math.hypot(twist[0], twist[1]) + abs(twist[2]) * body.radius) * duration
    gaps = gaps_at(points, body, start)
    near = nearer_than(gaps, margin + travel)
    xs, ys, own = points[:, 0][near], points[:, 1][near], gaps[near]  # packed, to vectorise
    least = np.minimum(own, kept(own, margin)) - ROUNDING
    steps = math.ceil(travel / _STRIDE)
    pose = start
    for step in range(steps):
        dt = duration / steps
        cos, sin = math.cos(pose[2] + twist[2] * dt / 2), math.sin(pose[2] + twist[2] * dt / 2)
        x = pose[0] + (cos * twist[0] - sin * twist[1]) * dt
        y = pose[1] + (sin * twist[0] + cos * twist[1]) * dt
        yaw = pose[2] + twist[2] * dt
        fill_gaps(xs, ys, body, (x, y, yaw), own)
        for i in range(len(near)):
            if own[i] < least[i]:
                return step * dt, int(np.int64(near[i])), pose
        pose = (x, y, yaw)
    return duration, -1, pose


@subroutine
def kept(gaps: Array, margin: float) -> float:
    """The gap to keep: the least that there is, within half of the margin and all of it.

    So something inside the footprint is no licence to touch anything else.
    """
    keep = margin
    for gap in gaps:
        keep = min(keep, max(gap, margin / 2))
    return keep


@subroutine
def nearer_than(gaps: Array, reach: float) -> Array:
    """The indices of the gaps below `reach`, in one pass. Unsigned ones are quicker to use."""
    near, count = np.empty(len(gaps), np.uint32), 0
    for i in range(len(gaps)):
        if gaps[i] < reach:
            near[count] = i
            count += 1
    return near[:count]


@subroutine
def _braking(twist: Command, brakes: Brakes) -> float:
    """The braking distance, as seconds at full speed."""
    _, _, linear, angular = brakes
    return max(math.hypot(twist[0], twist[1]) / linear, abs(twist[2]) / angular) / 2
