"""What is remembered of one range sensor."""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.config.inputs import SourceConfig
from safe_sage_core.geometry import wrap
from safe_sage_core.types import Array
from safe_sage_perception.consistency.repeats import RepeatCheck
from safe_sage_perception.ground.drops import DENSITY_SHAPE
from safe_sage_perception.ground.noise import RINGS
from safe_sage_perception.liveness import STAMP_ERROR, Liveness
from safe_sage_perception.occupancy.clearing import misfit
from safe_sage_perception.occupancy.projection import SECTORS
from safe_sage_perception.occupancy.range_image import (
    BEARINGS,
    ELEVATIONS,
    EMPTY,
    coverage,
    field_of_view,
)
from safe_sage_perception.scan import SCAN

_HISTORY = 5  # scans kept, to tell what was free a moment ago
_HISTORY_STEP = 0.08  # the least time between them
_HISTORY_SPAN = 0.6  # and the greatest age
_LEVEL = 0.02  # a cloud no thicker than this is a level ring
_NOISY_RING = 0.25  # and one no thicker than this may be, with noise or sway
_UNDER_SENSOR = 0.04  # the floor is at least this far below a sensor that sees it
_UNTRIED = 0.03  # s of misfit that are assumed until the robot has turned
_BRISK_TURN = 0.5  # rad/s; in a slower turn, the misfit is noise and not a wrong stamp
_MISFIT_FADE = 2.0  # s of turning
_WORST_TO_MEAN = 6.0  # most of a wall still fits after a turn, since it slides along itself
_NO_PLAY = 0.015  # rad
_LATE = 0.4  # s from a stamp to its arrival, past which a warning is given
_WIDEST_GAP = 45  # sectors without a ray that still lie within a field of view
_COLLAPSE = 4  # returns that fall from this many times min_points, to as many times fewer


class Sweep(NamedTuple):
    """(N, 3) `points`, de-skewed, and `raw` as they came; open `beams`; the `sensor`'s position."""

    points: Array
    raw: Array
    beams: Array
    sensor: Array
    arrival: float


class Source:
    """Its health, its last few scans, and where it has been seen to look.

    No datasheet is needed: the field of view and the range come from the data.
    """

    def __init__(self, name: str, config: SourceConfig, number: int, repeats: RepeatCheck) -> None:
        self.repeats = repeats
        self.config = config
        self.bit = np.uint32(1 << number)
        self.life = Liveness(name, config.required, config.timeout, late=_LATE)
        self.scans = np.zeros(_HISTORY, SCAN)
        self.images = np.empty((_HISTORY, BEARINGS, ELEVATIONS), np.int32)
        self.order: list[int] = []
        """The slots of `scans` and `images` in use, oldest first."""
        self.view = np.zeros(BEARINGS, np.uint8)
        self.nearest, self.farthest = math.inf, 0.0
        self.least_range = 0.0
        """As a laser states it, or 0."""
        self.floors, self.floor_density = np.zeros(RINGS), np.zeros(DENSITY_SHAPE)
        self.sway, self.sees_body = 0.0, False
        self.stamp, self.origin = -math.inf, (0.0, 0.0)
        self.arc = np.empty((0, 2))
        """A Range sensor's newest echo."""
        self.returns = np.empty((0, 2))
        """The obstacle returns of any other sensor's newest scan."""
        self.waiting: Sweep | None = None
        """A scan that came before the first pose."""
        self.recent: list[tuple[float, Array]] = []
        """The times and (N, 3) points of a sparse lidar's clouds within its `integration_time`."""
        self._cleared = -math.inf
        self._looks = np.zeros(SECTORS, bool)
        self._covered = np.zeros(BEARINGS, bool)
        self._all_round = self._covered_up = False
        self._thickness, self._misfit, self._returns = 0.0, _UNTRIED, 0

    @property
    def latest(self) -> tuple[Array, Array]:
        """The newest scan's (1,) record and range image."""
        slot = self.order[-1]
        return self.scans[slot : slot + 1], self.images[slot]

    def start_scan(self, t: float) -> None:
        """Make `latest` an empty range image, in place of the one least worth keeping."""
        stamps = self.scans["t"].tolist()
        order = [slot for slot in self.order if t - stamps[slot] < _HISTORY_SPAN]
        if len(order) > 1 and stamps[order[-1]] - stamps[order[-2]] < _HISTORY_STEP:
            order.pop()
        order = order[1 - _HISTORY :]
        slot = next(slot for slot in range(_HISTORY) if slot not in order)
        self.order = [*order, slot]
        self.images[slot].fill(EMPTY)

    def earlier_points(self, points: Array) -> Array:
        """Remember the newest cloud, and return the (M, 3) points that are to be read with it."""
        t, window = self.life.time, self.config.integration_time
        earlier = [each for each in self.recent if t - each[0] < window]
        self.recent = [*earlier, (t, points.copy())] if window else []
        return np.concatenate([points[:0], *(each for _, each in earlier)])

    def may_clear(self) -> bool:
        """Whether the latest scan has only rays that have not yet been counted as clearing."""
        due = not 0 <= self.life.time - self._cleared < self.config.integration_time
        self._cleared = self.life.time if due else self._cleared
        return due

    def plane(self, points: Array, floor: float, height: float, top: float) -> tuple[float, float]:
        """The height that rays start from, and a height above which nothing is floor.

        However low a laser is, what is level with it is an obstacle. The rays of a level ring run
        in its plane, whatever origin comes with it.
        """
        if self._thickness <= _NOISY_RING:
            z = points[np.isfinite(points[:, 2]) & (points[:, 0] != 0), 2]
            if len(z):
                self._thickness = max(self._thickness, float(z.max()) - float(z.min()))
                if self._thickness <= _LEVEL and 2 * _UNDER_SENSOR < z[0] - floor <= top:
                    height = float(z[0]) - floor
        if height > 1.5 * _UNDER_SENSOR:
            return height, height - _UNDER_SENSOR
        # Nothing this low can see the floor, so a thick cloud has come with a wrong origin.
        laser = self.config.type == "LaserScan" or self._thickness <= _NOISY_RING
        return height, -math.inf if laser else math.inf

    def learn(self, scan: Array, image: Array) -> None:
        """Widen the ranges and the field of view to take in a scan.

        A sparse lidar gets no field of view, since its silence does not mean open space.
        """
        self.nearest, self.farthest = scan["nearest"][0], max(self.farthest, scan["farthest"][0])
        if not (self._all_round or self.config.integration_time):
            covered = self._covered | coverage(image, scan["yaw"][0])
            if (covered != self._covered).any():
                self._covered, self.view = covered, field_of_view(covered)
                self._all_round = bool(self.view.min() == 2)
                hit = np.unique(np.flatnonzero(covered) // 2)
                gaps = np.diff(hit, prepend=hit[-1] - SECTORS, append=hit[0] + SECTORS)
                self._looks = gaps[np.searchsorted(hit, np.arange(SECTORS))] <= _WIDEST_GAP

    def looks(self, yaw: float) -> Array:
        """(SECTORS,) bool: where the sensor looks while the body has this heading."""
        return self._looks[np.arange(SECTORS) - round(yaw / math.tau * SECTORS) % SECTORS]

    def play(self, cells: Array) -> float:
        """The angle by which the latest scan may be turned against those before it.

        It is measured, so exact sensors lose nothing; and bounded by the turn rate, so a crowd
        cannot pass for it.
        """
        t, yaw = (self.scans[name][self.order].tolist() for name in ("t", "yaw"))
        rates = [abs(wrap(yaw[i] - yaw[i - 1])) / (t[i] - t[i - 1]) for i in range(1, len(t))]
        rate, oldest = max(rates, default=0.0), self.order[0]
        if STAMP_ERROR * rate < _NO_PLAY:
            return 0.0
        self._misfit *= math.exp((t[-2] - t[-1]) / _MISFIT_FADE)
        measured = misfit(
            cells, int(self.bit), self.scans[oldest : oldest + 1], self.images[oldest]
        )
        self._misfit = max(self._misfit, measured / max(rate, _BRISK_TURN))
        play = min(_WORST_TO_MEAN * self._misfit * max(rate, _BRISK_TURN), STAMP_ERROR * rate)
        return play if play >= _NO_PLAY else 0.0

    def fault(self, returns: int, open_beams: int) -> str:
        """Why a scan with these counts says nothing of free space; empty if it is sound."""
        least = self.config.min_points
        collapsed = self._returns >= _COLLAPSE * least and _COLLAPSE * returns < least
        self._covered_up = returns < least and (collapsed or self._covered_up)
        self._returns = returns
        if returns + open_beams < least:
            return f"it has {returns} valid points, under min_points = {least}"
        if self._covered_up:
            return f"it suddenly has only {returns} returns: it may be covered"
        return ""
