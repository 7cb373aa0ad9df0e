"""Where the SQP starts: from the last plan, or from the best of many manoeuvres.

It is a local method, and would otherwise keep to whichever side of an obstacle it starts on.
"""

import itertools
import math
from typing import Any

import numpy as np

from safe_sage_core.types import Array
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.compiled import allocating_kernel, subroutine
from safe_sage_filters.mpc.model import Horizon
from safe_sage_filters.mpc.problem import Problem, Trajectory, evaluate

_ANGLES = (0, 15, -15, 30, -30, 50, -50, 70, -70, 90, -90, 130, -130, 180)
_SPEEDS = (1.0, 0.5, 1.4)
_DURATIONS = (0.7, 1.8, 10.0)
_STEERING = 3.0  # 1/s
_PERIOD = 0.15  # s in which all are tried
_LEAST_SHARE = 0.05

# Leave the command by `angle` (rad) at a share of its `speed` for `duration` (s), then follow it
# again. If `facing` is 1, the body turns to face that way.
_MANOEUVRE = np.dtype(
    (np.record, [(name, float) for name in ("angle", "speed", "duration", "facing")])
)


class Manoeuvres:
    """The manoeuvres that a robot can make, handed out a few each tick."""

    def __init__(self, holonomic: bool) -> None:
        facing = (0.0, 1.0) if holonomic else (1.0,)
        moves = list(itertools.product(np.radians(_ANGLES), _SPEEDS, _DURATIONS, facing))
        waits = [(0.0, 0.0, duration, 0.0) for duration in _DURATIONS]
        order = np.random.default_rng(0).permutation(len(moves))  # so that any part is varied
        self._all = np.array([*waits, *(moves[i] for i in order)], _MANOEUVRE)
        self._next = 0

    def due(self, elapsed: float) -> Array:
        """Standing still, and the others in turn: as many as `elapsed` seconds call for."""
        waits, others = len(_DURATIONS), len(self._all) - len(_DURATIONS)
        count = math.ceil(min(max(elapsed / _PERIOD, _LEAST_SHARE), 1.0) * others)
        turn = (self._next + np.arange(count)) % others
        self._next = (self._next + count) % others
        return self._all.take(np.concatenate([np.arange(waits), waits + turn]))


def shifted(horizon: Horizon, controls: Array, elapsed: float, bounds: Bounds) -> Array:
    """A plan made `elapsed` seconds ago, as of now and within `bounds`."""
    middles = horizon.ends - horizon.dt / 2
    axes = [np.interp(middles + elapsed, middles, axis) for axis in controls.T]
    return np.array(axes).T.copy().clip(*bounds)


@allocating_kernel
def best_manoeuvre(
    problem: Problem, moves: Array, bounds: Bounds, trial: Trajectory, bound: float
) -> tuple[float, Array]:
    """The cheapest one's cost and controls; the cost is `bound` if none is cheaper than that."""
    controls, best = problem.reference.controls.copy(), problem.reference.controls.copy()
    for move in moves:
        _perform(problem, move, bounds, controls)
        halt = len(controls)
        for _ in range(3):
            cost, _, blocked, _, _ = evaluate(problem, controls, trial, bound)
            if cost < bound:
                bound = cost
                best = controls.copy()
            if blocked < 0 or halt == 0:
                break
            # One that runs into something may still be good as far as it goes.
            halt = min(blocked, halt - 1)
            for k in range(halt, len(controls)):
                controls[k, 0] = controls[k, 1] = controls[k, 2] = 0.0
    return bound, best


@subroutine
def _perform(problem: Problem, move: Any, bounds: Bounds, controls: Array) -> None:
    """Fill in the `controls` of one `_MANOEUVRE`."""
    wanted, horizon = problem.reference.controls, problem.horizon
    low, high = bounds
    turned = 0.0  # how far the body has turned from the heading that the operator expects
    reference, radius = problem.reference, problem.turning_radius
    settling = math.sqrt(reference.smoothing / reference.weights[1]) + 1e-9
    dx, dy = reference.correction[0], reference.correction[1]
    for k in range(len(controls)):
        during = horizon.ends[k] - horizon.dt[k] / 2 < move.duration
        off, scale = (move.angle - turned, move.speed) if during else (-turned, 1.0)
        # Straight back is for reversing, not for turning round.
        aim = off if abs(move.angle) < 2.0 else -turned
        wz = wanted[k, 2] + move.facing * min(_STEERING, 0.7 / horizon.dt[k]) * aim
        wz = min(max(wz, low[2]), high[2])
        cos, sin = scale * math.cos(off), scale * math.sin(off)
        if radius:  # a car must keep rolling to turn
            cos, sin = -scale if during and abs(move.angle) >= 2.0 else scale, 0.0
        vx, vy = wanted[k, 0], wanted[k, 1]
        # A correction that came at once would cost too much to win against the last plan.
        share = horizon.dt[k] / (horizon.dt[k] + settling)
        dx += share * (min(max(cos * vx - sin * vy, low[0]), high[0]) - vx - dx)
        dy += share * (min(max(sin * vx + cos * vy, low[1]), high[1]) - vy - dy)
        controls[k, 0] = min(max(vx + dx, low[0]), high[0])
        controls[k, 1] = min(max(vy + dy, low[1]), high[1])
        if k == 0:  # this one is sent; the later ones must steer without lag
            sent = min(max(wanted[0, 2] + reference.correction[2], low[2]), high[2])
            wz = sent + share * (wz - sent)
        if abs(wz) * radius > abs(controls[k, 0]):
            wz = math.copysign(controls[k, 0] / radius, wz)
        controls[k, 2] = wz
        turned += (wz - wanted[k, 2]) * horizon.dt[k]
