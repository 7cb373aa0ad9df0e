"""Where will the commands already sent, and one more, take the footprint?

A base that is changing course follows neither the old arc nor the new one: its speed and its turn
rate each catch up at their own pace. So its response is simulated.
"""

import math

import numpy as np

from safe_sage_core.commands import scaled
from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.footprint import Body, fill_gaps, gaps_at
from safe_sage_core.types import Array, Command
from safe_sage_filters.guard.stopping import ROUNDING, kept, nearer_than

_STEP = 0.01  # s
_AT_REST = 0.005  # m/s and rad/s
_SHARES = (1.0, 0.5, 0.25)
_UNEXPLAINED = 0.15  # m/s and rad/s by which a velocity may differ from the commanded one
_STANDING = 0.06  # m/s and rad/s
_LONGEST_DOUBT = 0.5  # s
_REMEMBERED = 256  # commands

Base = tuple[float, float, float, float, float, float]
"""Delay and lag (s), accelerations (m/s², rad/s²), dead band (m/s) and least turning radius (m)."""

Motion = tuple[float, Command, Command, float]
"""The time, the pose predicted for then, the measured velocity, and that velocity's age (s)."""


def no_commands() -> Array:
    """A log of the commands sent: rows of t, vx, vy, wz, oldest first. Unused rows are NaN."""
    return np.full((_REMEMBERED, 4), np.nan)


def remember(sent: Array, span: float, t: float, command: Command) -> None:
    """Log a command, in place. One that comes so soon that the log would cover less than `span`
    seconds replaces the last. A clock that steps back by more than that starts a new log.
    """
    if not t >= sent[-1, 0] - span:
        sent[:] = np.nan
    if t - sent[-1, 0] < span / (len(sent) - 1):
        t = sent[-1, 0]
    else:
        sent[:-1] = sent[1:]
    sent[-1] = (t, *command)


@kernel
def as_commanded(base: Base, motion: Motion, sent: Array, since_scan: float) -> Motion:
    """The motion by dead reckoning from the commands sent, if odometry tells of another.

    The robot may have been pushed or held, but odometry may also be wrong. Then so is the way
    that it claims to have gone in the `since_scan` seconds since the map was last measured.
    """
    now, (x, y, yaw), velocity, age = motion
    followed = _followed(base, sent, now - age)
    excess = np.array(velocity) - np.array(followed)
    # Frozen odometry looks like standing, and has no noise to allow for.
    standing = max(_length(velocity[0], velocity[1]), abs(velocity[2])) < _STANDING
    if np.abs(excess).max() <= (_STANDING if standing else _UNEXPLAINED):
        return motion
    ahead, aside, turn = excess * min(max(since_scan, 0.0), _LONGEST_DOUBT)
    cos, sin = math.cos(yaw), math.sin(yaw)
    place = x - cos * ahead + sin * aside, y - sin * ahead - cos * aside, yaw - turn
    return now, place, followed, age


@subroutine
def _followed(base: Base, sent: Array, t: float) -> Command:
    """The velocity at `t` of a base that was at rest, and has followed the log with its lag."""
    (delay, lag, _, _, dead_band, _), vx, vy, wz = base, 0.0, 0.0, 0.0
    for row in range(np.isnan(sent[:, 0]).sum(), len(sent)):
        until = min(sent[row + 1, 0], t - delay) if row + 1 < len(sent) else t - delay
        closing = 1 - math.exp(-max(until - sent[row, 0], 0.0) / lag)
        moves = _length(sent[row, 1], sent[row, 2]) >= dead_band
        vx += closing * (moves * sent[row, 1] - vx)
        vy += closing * (moves * sent[row, 2] - vy)
        wz += closing * (sent[row, 3] - wz)
    return vx, vy, wz


@subroutine
def response(base: Base, motion: Motion, sent: Array, last: Command, end: float) -> Array:
    """The (K, 3) poses until rest, if `last` is sent now and a zero after `end` seconds."""
    (delay, lag, linear, angular, dead_band, radius), (now, here, velocity, age) = base, motion
    closing = 1 - math.exp(-_STEP / lag) if lag > 0 else 1.0
    most, most_turn = linear * _STEP, angular * _STEP
    (x, y, yaw), (vx, vy, wz), poses = here, velocity, [here]
    target, step, row = velocity, -round(age / _STEP), np.isnan(sent[:, 0]).sum()
    while step * _STEP < delay + end or max(_length(vx, vy), abs(wz)) > _AT_REST:
        heard = (step + 0.5) * _STEP - delay
        while row < len(sent) and sent[row, 0] - now < heard:
            target, row = (sent[row, 1], sent[row, 2], sent[row, 3]), row + 1
        ux, uy, uz = target if heard < 0 else last if heard < end else (0.0, 0.0, 0.0)
        if _length(ux, uy) < dead_band:
            ux, uy = 0.0, 0.0
        share = min(closing, most / max(_length(ux - vx, uy - vy), most))
        vx, vy = vx + share * (ux - vx), vy + share * (uy - vy)
        wz += min(max(closing * (uz - wz), -most_turn), most_turn)
        if abs(wz) * radius > abs(vx):
            wz = math.copysign(vx / radius, wz)
        counted = velocity if step < 0 else (0.0, 0.0, 0.0)
        ahead, aside = (vx - counted[0]) * _STEP, (vy - counted[1]) * _STEP
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y = x + cos * ahead - sin * aside, y + sin * ahead + cos * aside
        yaw += (wz - counted[2]) * _STEP
        poses.append((x, y, yaw))
        step += 1
    return np.array(poses)


@kernel
def share_in_flight(
    points: Array,
    body: Body,
    margin: float,
    base: Base,
    motion: Motion,
    sent: Array,
    command: Command,
    tick: float,
) -> tuple[float, int]:
    """The share of `command` that is safe for a tick, and the point that limits it (or −1).

    It is safe if the robot then stops outside the margin, or no nearer than if it stopped now.
    """
    gaps = gaps_at(points, body, motion[1])

    def least_gaps(share: float) -> Array:
        poses = response(base, motion, sent, scaled(command, share), tick)
        return _least_gaps(points, gaps, body, margin, poses)

    limit = -1
    for share in _SHARES:
        going = least_gaps(share)
        if np.all(going >= margin):
            return share, limit
        stopping = least_gaps(0.0)
        broken = going < np.minimum(stopping, kept(stopping, margin)) - ROUNDING
        if not broken.any():
            return share, limit
        limit = int(broken.argmax())
    return 0.0, limit


@subroutine
def _least_gaps(points: Array, gaps: Array, body: Body, margin: float, poses: Array) -> Array:
    """Each point's least gap along `poses`; its gap at the first, if it stays out of reach."""
    (x0, y0, yaw0), radius, travel = poses[0], body.radius, 0.0
    for x, y, yaw in poses:
        travel = max(travel, _length(x - x0, y - y0) + abs(yaw - yaw0) * radius)
    near, least = nearer_than(gaps, margin + travel), gaps.copy()
    xs, ys, own = points[:, 0][near], points[:, 1][near], gaps[near]  # packed, to vectorise
    there = np.empty_like(own)
    for x, y, yaw in poses:
        fill_gaps(xs, ys, body, (x, y, yaw), there)
        for i in range(len(near)):
            own[i] = min(own[i], there[i])
    for i in range(len(near)):
        least[near[i]] = own[i]
    return least


@subroutine
def _length(x: float, y: float) -> float:
    """Several times as quick as `hypot`, whose care for overflow no speed needs."""
    return math.sqrt(x * x + y * y)
