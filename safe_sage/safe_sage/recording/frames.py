"""Top views of single grid cycles, packed small and kept within a budget of bytes."""

import base64
import json
import math
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from safe_sage.recording.interventions import MAX_TEXT
from safe_sage_core.config import Config
from safe_sage_core.types import Array, Command, GridFrame, Plan, Pose, SafetyField
from safe_sage_filters.mpc.model import horizon_of

# At most so many samples of h and arrows along a side, and h's step in metres.
_DETAIL, _FUTURE_DETAIL = (64, 17, 0.005), (32, 16, 0.02)
_FUTURE_STRIDE = 2  # slices
_POINTS = 12_000
_SUBCELLS = 3  # odd, so that a point at the centre of its cell is not on an edge between two


def pack(value: Any) -> str:
    """JSON, deflated, in base64: safe in a page whatever it holds, and a browser can unpack it."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 5)).decode()


def unpack(packed: str) -> Any:
    """The inverse of `pack`."""
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def top_view(field: SafetyField, pose: Pose, plan: Plan | None, truth: Array) -> dict[str, Any]:
    """One frame of the report.

    A lattice is [x, y, spacing, count]: its first node, and the nodes along a side, row by row.
    `h` holds differences along both axes, in steps of `hStep`; `cells` holds differences of
    sorted node numbers. Both deflate far better than the values would. `future` has the
    fields again, for some times `ahead`.
    """
    scene = field.scene
    now = [field.at_heading(values, pose.yaw) for values in (field.h, field.vx, field.vy)]
    future = []
    if forecast := field.forecast:
        values = forecast.h, forecast.vx, forecast.vy
        for index in range(0, len(forecast.h), _FUTURE_STRIDE):
            later = [forecast.at_time(each, index * forecast.period) for each in values]
            drawn = _fields(forecast.frame, later, *_FUTURE_DETAIL)
            future.append(drawn | {"ahead": index * forecast.period})

    step, side = scene.frame.resolution / _SUBCELLS, scene.frame.size * _SUBCELLS
    every = slice(None, None, 1 + len(scene.points) // _POINTS)
    nodes = np.clip((scene.points[every] - scene.frame.origin) // step, 0, side - 1).astype(int)
    numbers = nodes[:, 1] * side + nodes[:, 0]
    order = np.argsort(numbers)
    return {
        **_fields(field.frame, now, *_DETAIL),
        "future": future,
        "cellLattice": [*(corner + step / 2 for corner in scene.frame.origin), step, side],
        "cellSize": scene.frame.resolution,
        "cells": np.diff(numbers[order], prepend=0).tolist(),
        "owners": scene.owners[every][order].tolist(),
        "tracks": [
            [
                track.id,
                track.label[:MAX_TEXT],
                *_cm([*track.position, *track.velocity, track.radius]),
            ]
            for track in scene.tracks
        ],
        "plan": [] if plan is None else _cm(plan.path[:, :2]),
        "truth": _cm(truth),
    }


def shapes(config: Config, asked: Command, speed_zone_edges: Array) -> dict[str, Any]:
    """The part of a frame that may change live: the footprint and the zones.

    `outline` and the corners of `zones` are in the base's frame, and `edges` in the odometry's.
    """
    zones = [
        [name[:MAX_TEXT], zone.action, zone.radius, _cm(polygon)]
        for name, zone in config.zones.items()
        if zone.enabled
        for polygon in zone.polygons(asked)
    ]
    outline = np.round(config.robot.outline, 3).tolist()
    return {"outline": outline, "zones": zones, "edges": _cm(speed_zone_edges[::2])}


def planned(config: Config, plan: Plan | None) -> dict[str, Any]:
    """The time from now and the heading at each place of a frame's `plan`."""
    yaws = np.empty(0) if plan is None else np.unwrap(plan.path[:, 2])
    return {"planTimes": _cm([0, *horizon_of(config).ends]), "planYaws": _cm(yaws)}


def _fields(
    frame: GridFrame, fields: list[Array], samples: int, arrows: int, h_step: float
) -> dict[str, Any]:
    """One slice of h, vx and vy, with at most so many `samples` and `arrows` along a side."""

    def lattice(stride: int) -> list[float]:
        x, y = (corner + frame.resolution / 2 for corner in frame.origin)
        return [x, y, stride * frame.resolution, math.ceil(frame.size / stride)]

    fine, coarse = math.ceil(frame.size / samples), math.ceil(frame.size / arrows)
    values = np.clip(fields, -100, 100)
    h = np.rint(values[0, ::fine, ::fine] / h_step).astype(int)
    return {
        "hLattice": lattice(fine),
        "hStep": h_step,
        "h": np.diff(np.diff(h, axis=0, prepend=0), axis=1, prepend=0).ravel().tolist(),
        "arrowLattice": lattice(coarse),
        "arrows": np.rint(10 * values[1:, ::coarse, ::coarse]).astype(int).reshape(2, -1).tolist(),
    }


def _cm(values: Any) -> list[Any]:
    return list(np.nan_to_num(np.asarray(values, float), posinf=0, neginf=0).round(2).tolist())


class Frames:
    """Packed frames. Over budget, every other one goes; interventions stay four times as dense."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._kept: list[tuple[int, float, str]] = []
        self._bytes = 0
        self._offered = 0
        self._least_rank = 0

    def offer(self, t: float, intervening: bool, draw: Callable[[], dict[str, Any]]) -> None:
        """Call `draw` and keep its frame, if this one is among those that are being kept."""
        number = self._offered or 2**62
        rank = (number & -number).bit_length() - 1 + 2 * intervening
        self._offered += 1
        if rank < self._least_rank:
            return
        self._kept.append((rank, t, pack(draw())))
        self._bytes += len(self._kept[-1][2])
        while self._bytes > self._budget:
            self._least_rank += 1
            self._kept = [frame for frame in self._kept if frame[0] >= self._least_rank]
            self._bytes = sum(len(frame[2]) for frame in self._kept)

    def packed(self) -> list[tuple[float, str]]:
        """Each frame's time, and the frame."""
        return [(round(t, 3), frame) for _, t, frame in self._kept]
