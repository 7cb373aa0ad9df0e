"""Measures a laser's timing, from how well its scans overlap when the robot turns.

A delay δ turns a scan by ω·δ, and beams that are listed in reverse bend it. Both show between two
scans taken at different turn rates ω.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from safe_sage.replay.fitting import Fit
from safe_sage.replay.reading.survey import Survey
from safe_sage_core.config import Config
from safe_sage_core.errors import DataError
from safe_sage_core.geometry import apply
from safe_sage_core.inputs.frames import Frames, time_span
from safe_sage_core.types import Array
from safe_sage_perception.decoding import decode_sweep

_CANDIDATES = np.arange(-10, 31, 2) / 100
_LOOK_AT = 120.0  # seconds at the start of the bag
_APART = 0.5  # seconds between the scans of a pair
_PAIRS, _LEAST_PAIRS = 30, 5
_LEAST_CHANGE = 0.15  # rad/s between the scans of a pair
_FARTHEST_MATCH = 0.3
_GAIN = 0.95  # the misfit must fall to this share, or the stamps are left alone
_POINTS = 400


class _Scan(NamedTuple):
    """Points x + iy in the base's frame, and their `times` in seconds after `t`."""

    t: float
    points: Array
    times: Array


def fit_delays(survey: Survey, fit: Fit, pinned: Collection[str]) -> tuple[Config, list[str]]:
    """The fitted profile with each laser's `delay` and `point_times`, and a note on each change."""
    config, notes = fit.config, []
    for name, source in fit.config.active_sources.items():
        if source.type != "LaserScan" or not fit.odometry:
            continue
        misfit = _misfit(*_gather(survey, fit.config, name))
        if misfit is None:
            continue
        delay_key, order_key = f"sources.{name}.delay", f"sources.{name}.point_times"
        delays = [0.0] if source.delay or delay_key in pinned else _CANDIDATES.tolist()
        after, delay = min((misfit(delay, 1), delay) for delay in delays)
        changes: list[tuple[str, str | float, float]] = []
        order = 1
        if source.point_times == "as_sent" and order_key not in pinned:
            reverse = min((misfit(delay, -1), delay) for delay in delays)
            if reverse[0] < _GAIN * after:
                changes.append((order_key, "reversed", after))
                (after, delay), order = reverse, -1
        if after < _GAIN * misfit(0.0, order):
            changes.append((delay_key, delay, misfit(0.0, order)))
        for key, value, before in changes:
            config = config.changed({key: value})
            notes.append(
                f"{key}: set to {f'{value:g} s' if key == delay_key else value}, as scans in turns "
                f"then lie {100 * after:.1f} cm apart, not {100 * before:.1f}; "
                "copy that value into the robot's parameter file"
            )
    return config, notes


def _gather(survey: Survey, config: Config, name: str) -> tuple[Array, list[_Scan]]:
    """Rows of t, x, y, yaw; and the scans."""
    bag, topic = survey.bag, config.sources[name].topic
    frames = Frames(config, survey.transforms.lookup)
    poses, scans = [], []
    for record in bag.records([topic, config.odometry.topic]):
        now = record.time * 1e-9
        if now > bag.start + _LOOK_AT or frames.odometry.epoch:
            break
        with suppress(DataError):
            if record.topic != topic:
                pose = frames.add_odometry(bag.message(record), now)
                if pose == frames.odometry.latest and not frames.odometry.epoch:
                    poses.append((pose.t, pose.x, pose.y, pose.yaw))
                continue
            sweep = frames.place(name, decode_sweep("LaserScan", bag.message(record)), now)
            base = frames.base(sweep.t) if sweep and abs(sweep.t - now) < 1 else None
            if sweep and base is not None and len(sweep.points):
                some = slice(None, None, len(sweep.points) // _POINTS + 1)
                x, y, _ = apply(np.linalg.inv(base), sweep.points[some]).T
                times = sweep.times if time_span(sweep.times) else None
                scans.append(_Scan(sweep.t, x + 1j * y, 0 * x if times is None else times[some]))
    return np.array(poses), scans


def _misfit(poses: Array, scans: list[_Scan]) -> Callable[[float, int], float] | None:
    """The mean distance between paired scans, given a delay and the beams' order (1 or −1).

    None if the robot turns too little to tell.
    """
    if len(poses) < 2 or len(scans) < 2:
        return None
    stamps, places, yaws = poses[:, 0], poses[:, 1] + 1j * poses[:, 2], np.unwrap(poses[:, 3])
    times = np.array([scan.t for scan in scans])
    rates = (np.interp(times + 0.1, stamps, yaws) - np.interp(times - 0.1, stamps, yaws)) / 0.2
    partners = np.minimum(np.searchsorted(times, times + _APART), len(times) - 1)
    change = np.abs(rates[partners] - rates)
    firsts = [index for index in np.argsort(-change)[:_PAIRS] if change[index] > _LEAST_CHANGE]
    if len(firsts) < _LEAST_PAIRS:
        return None

    def placed(scan: _Scan, delay: float, order: int) -> Array:
        t = scan.t - delay + order * scan.times
        moved = scan.points * np.exp(1j * np.interp(t, stamps, yaws)) + np.interp(t, stamps, places)
        return np.column_stack([moved.real, moved.imag])

    @cache
    def misfit(delay: float, order: int) -> float:
        pairs = ([placed(scans[j], delay, order) for j in (i, partners[i])] for i in firsts)
        gaps = [KDTree(first).query(second)[0] for first, second in pairs]
        return float(np.minimum(np.concatenate(gaps), _FARTHEST_MATCH).mean())

    return misfit
