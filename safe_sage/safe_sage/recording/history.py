"""What a run is remembered by: its figures, and the series that the report plots."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, get_args

import numpy as np

from safe_sage.recording.interventions import MAX_TEXT, Interventions
from safe_sage.recording.trace import Timeline, Trace
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import clearance
from safe_sage_core.limits import MAX_TRACKS
from safe_sage_core.types import DEFAULT_CLASS, STILL, Array, Decision, Pose, Scene, State

STATES: tuple[str, ...] = get_args(State)
_TICK_COLUMNS = (
    *("t", "state", "change", "h", "epoch", "x", "y", "yaw"),
    *("in_vx", "in_vy", "in_wz", "out_vx", "out_vy", "out_wz"),
)
_PLOTTED_CLASSES = 16


class History:
    """Takes every tick and cycle, and keeps a bounded amount."""

    def __init__(self) -> None:
        self.timeline = Timeline()
        self.state = "stopped"
        self._ticks = Trace(len(_TICK_COLUMNS), 16_384, _worse_tick)
        self._cycles = Trace(2 + _PLOTTED_CLASSES, 8192, _worse_cycle)
        self._interventions = Interventions()
        self._warnings = Interventions()
        self.idle_count = 0
        self._counts = dict.fromkeys(STATES, 0)
        self._clearance: dict[str, float] = {}
        self._min_h = math.inf
        self._change = self._distance = 0.0
        self._cycle_count, self._cycle_total, self._cycle_max = 0, 0.0, 0.0
        self._last: tuple[int, Pose] | None = None

    @property
    def tick_count(self) -> int:
        """How many commands have been filtered."""
        return sum(self._counts.values())

    def tick(
        self,
        t: float,
        epoch: int,
        pose: Pose | None,
        command: Sequence[float] | None,
        decision: Decision,
    ) -> None:
        """One filtered command."""
        now = self.timeline.advance(t)
        given = STILL if command is None else command
        change = math.dist(given, decision.command)
        if not math.isfinite(change):
            given, change = decision.command, 0.0
        self.state = decision.state
        self._counts[decision.state] += 1
        self.idle_count += command is None and decision.reason.startswith("command")
        self._change += change
        self._min_h = min(self._min_h, decision.h)
        if decision.state != "clear":
            vx, vy, wz = (out - each for out, each in zip(decision.command, given, strict=True))
            speed, turn = math.hypot(vx, vy), abs(wz)
            self._interventions.add(now, decision.state, decision.reason, speed, turn)
        for warning in decision.warnings:
            self._warnings.add(now, "warning", warning)
        place = (math.nan,) * 3 if pose is None else (pose.x, pose.y, pose.yaw)
        asked = (math.nan,) * 3 if command is None else command
        head = (now, STATES.index(decision.state), change, decision.h, epoch)
        self._ticks.add(np.array([*head, *place, *asked, *decision.command], float))

    def cycle(
        self, t: float, scene: Scene, pose: Pose, robot: RobotConfig, seconds: float | None
    ) -> None:
        """One grid cycle, which took `seconds` if it was timed."""
        gaps = clearances(scene, pose, robot)
        for label, gap in gaps.items():
            if label in self._clearance or len(self._clearance) < MAX_TRACKS:
                self._clearance[label] = min(gap, self._clearance.get(label, gap))
        row = np.full(2 + _PLOTTED_CLASSES, math.nan)
        row[0] = self.timeline.advance(t)
        for column, label in enumerate(list(self._clearance)[:_PLOTTED_CLASSES], 2):
            row[column] = gaps.get(label, math.nan)
        if seconds is not None:
            row[1] = 1000 * seconds
            self._cycle_count += 1
            self._cycle_total += row[1]
            self._cycle_max = max(self._cycle_max, row[1])
        self._cycles.add(row)
        if self._last is not None and self._last[0] == scene.epoch:
            self._distance += math.hypot(pose.x - self._last[1].x, pose.y - self._last[1].y)
        self._last = scene.epoch, pose

    def summary(self) -> dict[str, Any]:
        """The figures of summary.json. They count every tick, not only those that are plotted."""
        ticks, timed = max(self.tick_count, 1), self._cycle_count
        return {
            "start": self.timeline.start,
            "duration": self.timeline.now,
            "distance": self._distance,
            "ticks": self.tick_count,
            "state_share": {state: count / ticks for state, count in self._counts.items()},
            "interventions": self._interventions.count,
            "mean_change": self._change / ticks,
            "min_h": self._min_h,
            "seen_clearance": dict(self._clearance),
            "warnings": list(dict.fromkeys(item.reason for item in self._warnings.listed()))[:50],
            "cycle_ms": {"mean": self._cycle_total / timed, "max": self._cycle_max}
            if timed
            else None,
        }

    def series(self) -> dict[str, Any]:
        """Columns to plot, rounded to a thousandth, and the list of what happened."""
        ticks, cycles = self._ticks.rows.T.round(3), self._cycles.rows.T.round(3)
        events = [*self._interventions.listed(), *self._warnings.listed()[:200]]
        return {
            "states": STATES,
            "ticks": dict(zip(_TICK_COLUMNS, ticks, strict=True)),
            "cycles": {"t": cycles[0], "ms": cycles[1]},
            "clearance": list(zip(self._clearance, cycles[2:], strict=False)),
            "events": [asdict(event) for event in sorted(events, key=lambda event: event.start)],
        }


def clearances(scene: Scene, pose: Pose, robot: RobotConfig) -> dict[str, float]:
    """Metres from the footprint to the nearest occupied cell of each class that is in view."""
    nearest = np.full(len(scene.tracks) + 1, math.inf)  # the last is for owner −1
    np.minimum.at(nearest, scene.owners, clearance(robot, pose, scene.points))
    gaps: dict[str, float] = {}
    labels = [*(track.label[:MAX_TEXT] for track in scene.tracks), DEFAULT_CLASS]
    for label, gap in zip(labels, nearest.tolist(), strict=True):
        if gap < gaps.get(label, math.inf):
            gaps[label] = gap
    return gaps


def _worse_tick(earlier: Array, later: Array) -> Array:
    row = (later if tuple(later[1:3]) > tuple(earlier[1:3]) else earlier).copy()
    row[3] = np.fmin(earlier[3], later[3])
    return row


def _worse_cycle(earlier: Array, later: Array) -> Array:
    row = np.fmin(earlier, later)
    row[1] = np.fmax(earlier[1], later[1])
    return row
