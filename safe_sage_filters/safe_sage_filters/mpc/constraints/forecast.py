"""Steering by the forecast: v and h at the place and the time of each step of the plan.

    the safe set, firm:   h ≥ 0
    the berth, soft:      the gap that h implies ≥ `mpc.berth` × ‖v‖
    the barrier, soft:    v·ẋ + ρ ∂h/∂t + γh ≥ 0

The barrier brings the passing side, since v is tilted that way. `forecast_terms` has the details.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.footprint import body_of, discs_within
from safe_sage_core.types import Array, SafetyField
from safe_sage_filters.mpc.compiled import subroutine
from safe_sage_filters.mpc.constraints.soft import (
    NEAR,
    RECOVERY,
    ZERO,
    Constraints,
    impose,
    saturate,
)
from safe_sage_filters.mpc.forecast_terms import (
    GAP,
    GX,
    GY,
    MOVING,
    SPARE,
    B,
    Terms,
    locate,
    read,
    terms_of,
)
from safe_sage_filters.mpc.model import Horizon, Reference

_SAFE_WEIGHT, _BARRIER_WEIGHT = 40.0, 7.0
_STILL_WEIGHT, _MOVING_WEIGHT = 14.0, 9.0  # of the berth
_MOST_BERTH, _MOST_BARRIER = 1.3, 1.1  # of the cost of standing still
_BERTH_ROWS, _BARRIER_ROWS = np.array([1, 2])


class Future(NamedTuple):
    """The `terms` are those of a disc, and the body is discs at `centres` (K, 2)."""

    terms: Terms
    centres: Array


def future_of(config: Config, field: SafetyField) -> Future:
    """The forecast as the cost reads it."""
    terms = terms_of(field.forecast, config.mpc.berth, field.default.flux)
    if config.robot.footprint:
        return Future(terms, discs_within(config.robot.footprint)[1])
    along, across, offset = body_of(config.robot).box
    radius = min(along, across)
    half = np.array([along, across]) - radius
    gaps = math.ceil(half.max() / max(2 * radius, 0.25) - 0.1)
    centres = np.linspace(-half, half, gaps + 1) if gaps else np.zeros((1, 2))
    return Future(terms, centres + np.array([offset, 0.0]))


@subroutine
def berth_cost(
    future: Future, horizon: Horizon, age: float, wanted: Reference, poses: Array, out: Constraints
) -> tuple[float, int]:
    """The cost of the safe set and the berth, and the step that costs most (or −1).

    The berth of still things saturates, so that it never bars the way. That of walkers does not,
    since the robot can wait for them. The forecast is `age` seconds old at the first pose.
    """
    cost, still, worst, step, first = 0.0, 0.0, 0.0, -1, 0.0
    terms, scale = future.terms, wanted.speed_scale / math.sqrt(len(future.centres))
    for k in range(-1, len(horizon.dt)):
        cos, sin, before = math.cos(poses[k + 1, 2]), math.sin(poses[k + 1, 2]), cost + still
        t, root = age + horizon.ends[k] * (k >= 0), math.sqrt(horizon.weight[k])
        for centre in range(len(future.centres)):
            ahead, left = future.centres[centre, 0], future.centres[centre, 1]
            dx, dy = cos * ahead - sin * left, sin * ahead + cos * left
            cell = locate(terms, poses[k + 1, 0] + dx, poses[k + 1, 1] + dy, t)
            if cell[0] < 0:
                continue
            gap, by_x, by_y = read(terms, cell, GAP)
            if k < 0:
                first = min(first, gap)
                continue
            least = min(first + RECOVERY * (horizon.ends[k] - horizon.dt[0]), 0.0)
            gradient = ZERO, (by_x, by_y, dx * by_y - dy * by_x), ZERO
            cost += impose(out, k, gap - least, _SAFE_WEIGHT * root, gradient)

            spare, by_x, by_y = read(terms, cell, SPARE)
            gradient = ZERO, (by_x, by_y, dx * by_y - dy * by_x), ZERO
            moving = read(terms, cell, MOVING)[0] if spare < NEAR else 0.0
            if moving > 0.0:
                weight = _MOVING_WEIGHT * scale * root * math.sqrt(moving)
                cost += impose(out, k, spare, weight, gradient)
            if moving < 1.0:
                weight = _STILL_WEIGHT * scale * root * math.sqrt(1.0 - moving)
                still += impose(out, k, spare, weight, gradient, _BERTH_ROWS)
        if cost + still - before > worst:
            worst, step = cost + still - before, k
    return cost + saturate(still, _MOST_BERTH * wanted.standing_cost, _BERTH_ROWS, out), step


@subroutine
def barrier_cost(
    terms: Terms, horizon: Horizon, age: float, wanted: Reference, poses: Array, out: Constraints
) -> tuple[float, int]:
    """The cost of the barrier, which saturates, and the step that costs most (or −1).

    It is imposed where the plan would be if it kept to the operator's speed. So only steering
    meets it; slowing down would merely put off the choice of a side.
    """
    cost, worst, step = 0.0, 0.0, -1
    way = complex(wanted.poses[-1, 0] - poses[0, 0], wanted.poses[-1, 1] - poses[0, 1])
    nx, ny = -way.imag / (abs(way) + 1e-9), way.real / (abs(way) + 1e-9)
    x, y = poses[0, 0], poses[0, 1]
    for k in range(len(horizon.dt)):
        wx, wy, dt = wanted.poses[k + 1, 0], wanted.poses[k + 1, 1], horizon.dt[k]
        aside = (poses[k + 1, 0] - wx) * nx + (poses[k + 1, 1] - wy) * ny
        ux, uy = (wx + aside * nx - x) / dt, (wy + aside * ny - y) / dt
        x, y = x + ux * dt, y + uy * dt
        cell = locate(terms, x, y, age + horizon.ends[k])
        if cell[0] < 0:
            continue
        gx, gy, b = read(terms, cell, GX), read(terms, cell, GY), read(terms, cell, B)
        value = gx[0] * ux + gy[0] * uy + b[0] * wanted.speed_scale
        by_x = gx[1] * ux + gy[1] * uy + b[1] * wanted.speed_scale
        by_y = gx[2] * ux + gy[2] * uy + b[2] * wanted.speed_scale
        earlier = -(gx[0] * nx + gy[0] * ny) / dt
        later = by_x * nx + by_y * ny - earlier
        gradient = (earlier * nx, earlier * ny, 0.0), (later * nx, later * ny, 0.0), ZERO
        weight = _BARRIER_WEIGHT * math.sqrt(horizon.weight[k])
        own = impose(out, k, value, weight, gradient, _BARRIER_ROWS)
        cost += own
        if own > worst:
            worst, step = own, k
    return saturate(cost, _MOST_BARRIER * wanted.standing_cost, _BARRIER_ROWS, out), step
