"""Where the SQP starts. It keeps the side that it starts on, so many manoeuvres are tried."""

import itertools
import math

import numpy as np
from numba import njit

from safe_sage_core.types import Array
from safe_sage_filters.envelope import Bounds
from safe_sage_filters.mpc.motion import Horizon, stacked
from safe_sage_filters.mpc.problem import Problem, Scratch, evaluate

_ANGLES = (0, 15, -15, 30, -30, 50, -50, 70, -70, 90, -90, 130, -130, 180)
_SPEEDS = (1.0, 0.5, 1.4)
_DURATIONS = (0.6, 1.3, 10.0)
_STEERING = 3.0  # 1/s
_ROUND = 0.15  # s in which all are tried
_LEAST_SHARE = 0.2


class Manoeuvres:
    """Rows of: an angle off the command, a share of its speed, for how long, and whether the
    body turns to face that way. After it, the command again."""

    def __init__(self, holonomic: bool) -> None:
        facing = (0.0, 1.0) if holonomic else (1.0,)
        moves = list(itertools.product(np.radians(_ANGLES), _SPEEDS, _DURATIONS, facing))
        self._moves = np.random.default_rng(0).permutation(moves)  # so that any part is varied
        self._waits = np.array([(0.0, 0.0, duration, 0.0) for duration in _DURATIONS])
        self._next = 0

    def due(self, elapsed: float) -> Array:
        """Standing still, and the others in turn: as many as `elapsed` seconds call for."""
        share = min(max(elapsed / _ROUND, _LEAST_SHARE), 1.0)
        turn = np.arange(self._next, self._next + math.ceil(share * len(self._moves)))
        self._next = int(turn[-1] + 1) % len(self._moves)
        return np.concatenate([self._waits, self._moves.take(turn, axis=0, mode="wrap")])


@njit(cache=True)
def shifted(horizon: Horizon, controls: Array, elapsed: float, bounds: Bounds) -> Array:
    """A plan made `elapsed` seconds ago, as of now and within `bounds`."""
    middles = horizon.ends - horizon.dt / 2
    later = middles + elapsed
    vx, vy, wz = [np.interp(later, middles, axis) for axis in controls.T]
    return stacked(vx, vy, wz, bounds)


@njit(cache=True)
def best_manoeuvre(
    problem: Problem, moves: Array, bounds: Bounds, scratch: Scratch, bound: float
) -> tuple[float, Array]:
    """The cheapest one's cost and controls; the cost is `bound` if none is cheaper than that."""
    controls, best = problem.wish.controls.copy(), problem.wish.controls.copy()
    for move in range(len(moves)):
        _perform(problem, moves[move], bounds, controls)
        halt = len(controls)
        for _ in range(3):
            cost, _, _, blocked, _ = evaluate(problem, controls, scratch, bound)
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


@njit(cache=True)
def _perform(problem: Problem, move: Array, bounds: Bounds, controls: Array) -> None:
    wish, horizon = problem.wish, problem.horizon
    low, high = bounds
    angle, share, duration, facing = move[0], move[1], move[2], move[3]
    turned = 0.0  # how far the body has turned from the heading that the operator expects
    for k in range(len(controls)):
        during = horizon.ends[k] - horizon.dt[k] / 2 < duration
        off, scale = (angle - turned, share) if during else (-turned, 1.0)
        # Straight back is for reversing, not for turning round.
        aim = off if abs(angle) < 2.0 else -turned
        wz = wish.controls[k, 2] + facing * min(_STEERING, 0.7 / horizon.dt[k]) * aim
        wz = min(max(wz, low[2]), high[2])
        turned += (wz - wish.controls[k, 2]) * horizon.dt[k]
        cos, sin = scale * math.cos(off), scale * math.sin(off)
        vx, vy = wish.controls[k, 0], wish.controls[k, 1]
        controls[k, 0] = min(max(cos * vx - sin * vy, low[0]), high[0])
        controls[k, 1] = min(max(sin * vx + cos * vy, low[1]), high[1])
        controls[k, 2] = wz
