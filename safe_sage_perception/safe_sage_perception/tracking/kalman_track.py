"""One body followed over time by a constant-velocity Kalman filter."""

import math
from bisect import bisect_left
from collections import deque
from typing import NamedTuple

import numpy as np

from safe_sage_core.config.perception import TrackerConfig
from safe_sage_core.inputs.odometry import HISTORY
from safe_sage_core.types import DEFAULT_CLASS, Array

EVIDENCE_LASTS = 0.7
"""Seconds for which motion evidence counts."""

_INITIAL_SPEED = 1.5  # m/s: the standard deviation of a new track's velocity
_TOP_SPEED = 4.0  # m/s
_STRIDE_TIME = 0.5  # s over which the swing of a walker's legs averages out
_FAR = 4.0  # m; nearer, the prediction is shorter and a late one costs more
_MANOEUVRE = 0.7  # m/s; legs do not change the velocity by this much
_SAME_SCAN = 0.04  # s: of measurements this close together, the history keeps one
_SAME_MOMENT = 0.15  # s: outlines from several sensors this close together are all current


class Measurement(NamedTuple):
    """A body's unfiltered centre at `t`, and how many of its cells had just moved."""

    t: float
    centre: complex
    evidence: float


class KalmanTrack:
    """A `position` and `velocity` at the time `t` of the last measurement.

    The velocity is used only while `moving` is set, since a centre also shifts as more of a still
    thing comes into view. The times named `*_at` are when each thing last happened.
    """

    def __init__(self, number: int, first: Measurement, config: TrackerConfig) -> None:
        self.id, self._agility = number, config.agility
        self.t = self.born = first.t
        self.position, self.velocity = first.centre, 0j
        self.mean_velocity = 0j
        """Without the swing of each step, which would grow to a wide error over a plan."""
        self._covariance = config.position_noise**2, 0.0, _INITIAL_SPEED**2
        self.history = deque([first])
        self.start = first.centre
        self.radius = self.width = self.sensor_range = 0.0
        self.label, self.doubted_for = DEFAULT_CLASS, 0.0
        self.evidence_at = first.t if first.evidence else -math.inf
        self.moving_at = self.scanned_at = self.detected_at = self.claimed_at = -math.inf
        self.moving = False
        self.confirmed = False
        """It has gone far enough to leave no doubt that it can move."""
        self.seen_through = False
        """Scans have looked where it should be, and found only what lies beyond."""
        self.large = False
        """It has no steady centre in a scan, so the camera alone places it."""
        self._outlines: dict[int, tuple[float, Array]] = {}

    @property
    def labelled(self) -> bool:
        """Whether it has a class."""
        return self.label != DEFAULT_CLASS

    @property
    def established(self) -> bool:
        """Whether it has a label or has ever had a velocity. Until then it is tentative."""
        return self.moving_at > -math.inf or self.label != DEFAULT_CLASS

    @property
    def heading(self) -> complex:
        """The direction of its velocity, with length 1."""
        return self.velocity / abs(self.velocity) if self.velocity else 1 + 0j

    def position_at(self, t: float) -> complex:
        """Where it was, or will be, at `t`."""
        then, position = self.t, self.position
        if t < then:
            then, position, _ = self.measurement_since(t)
        if self.moving or (self.t - self.evidence_at <= EVIDENCE_LASTS and not self.established):
            return position + self.velocity * (t - then)
        return position

    def measurement_since(self, t: float) -> Measurement:
        """The first measurement at or after `t`, or else the latest."""
        return self.history[min(bisect_left(self.history, (t,)), len(self.history) - 1)]

    def position_sigma(self, t: float) -> float:
        """The standard deviation of `position_at(t)` along each axis, in metres."""
        return math.sqrt(self._predicted_covariance(abs(t - self.t))[0])

    def correct(self, measurement: Measurement, noise: float) -> None:
        """Take in a centre z whose standard deviation is `noise` metres.

        With x = (position, velocity), F = [[1, Δt], [0, 1]] and H = [1, 0]:
        K = P Hᵀ / (H P Hᵀ + noise²), x ← F x + K (z − H F x), P ← (I − K H) P.
        """
        t, centre, evidence = measurement
        if t < self.t:  # from a slower sensor: bring it up to date
            t, centre = self.t, centre + self.velocity * (self.t - t)
        pp, pv, vv = self._predicted_covariance(t - self.t)
        position_gain, velocity_gain = pp / (pp + noise**2), pv / (pp + noise**2)
        predicted = self.position + self.velocity * (t - self.t)
        self.position = predicted + position_gain * (centre - predicted)
        self.velocity += velocity_gain * (centre - predicted)
        self.velocity /= max(abs(self.velocity) / _TOP_SPEED, 1.0)
        self._average_velocity(t - self.t)
        self._covariance = pp - position_gain * pp, pv - position_gain * pv, vv - velocity_gain * pv
        self.t, self.seen_through = t, False
        if evidence:
            self.evidence_at = t
        if t - self.history[-1].t >= _SAME_SCAN:
            self.history.append(Measurement(t, centre, evidence))
        elif evidence > self.history[-1].evidence:
            self.history[-1] = Measurement(self.history[-1].t, centre, evidence)
        while t - self.history[0].t > HISTORY:
            self.history.popleft()

    def recentre(self, centre: complex) -> None:
        """Correct its centre from scanned cells, all along its history, so that is no motion."""
        shift, self.position, self.scanned_at = centre - self.position, centre, self.t
        self.history = deque(past._replace(centre=past.centre + shift) for past in self.history)

    def set_outline(self, source: int, t: float, points: Array) -> None:
        """Keep the (N,) points that one sensor saw on it at `t`, and fit `radius` round them."""
        offsets = points - (self.position - self.velocity * (self.t - t))
        self._outlines[source] = t, offsets
        reach = float(np.abs(offsets).max())
        self.radius = max(reach, 0.7 * self.radius + 0.3 * reach)  # it shrinks slowly

    def outlines(self) -> list[Array]:
        """Its latest (N,) points from each sensor that still sees it, relative to its centre."""
        newest = max((t for t, _ in self._outlines.values()), default=0.0)
        return [points for t, points in self._outlines.values() if newest - t < _SAME_MOMENT]

    def _average_velocity(self, dt: float) -> None:
        """A low-pass filter, which a large change passes at once. It starts once it moves."""
        change = self.velocity - self.mean_velocity
        settled = self.moving and self.t - self.born > _STRIDE_TIME
        memory = _STRIDE_TIME * min(self.sensor_range / _FAR, 1.0) ** 2 * settled
        share = dt / (dt + memory) + abs(change / _MANOEUVRE) ** 2 if memory else 1.0
        self.mean_velocity += min(share, 1.0) * change

    def _predicted_covariance(self, dt: float) -> tuple[float, float, float]:
        """P ← F P Fᵀ + agility² [[Δt³/3, Δt²/2], [Δt²/2, Δt]]. Both axes share this one P."""
        (pp, pv, vv), q = self._covariance, self._agility**2
        pp += 2 * dt * pv + dt**2 * vv + q * dt**3 / 3
        return pp, pv + dt * vv + q * dt**2 / 2, vv + q * dt
