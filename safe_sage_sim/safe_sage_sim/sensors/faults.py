"""Timed faults of the range sensors and the odometry."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import model_validator

from safe_sage_core.config.section import Section, setting, validate
from safe_sage_core.errors import ConfigError
from safe_sage_core.geometry import rotate, transform_from_rpy
from safe_sage_core.types import Array, Pose
from safe_sage_sim.geometry.raycast import NO_SOLID
from safe_sage_sim.sensors.camera import CameraFrame
from safe_sage_sim.sensors.lidar import Cloud

Kind = Literal[
    "repeated_cloud",
    "late_scans",
    "long_floor_ranges",
    "stray_beams",
    "narrow_view",
    "frozen_odometry",
    "runaway_odometry",
    "odometry_jump",
    "impossible_speed",
]

MEANINGS: dict[Kind, str] = {
    "repeated_cloud": "The last scan is sent again with new stamps.",
    "late_scans": "Scans arrive `size` seconds later than usual, with true stamps.",
    "long_floor_ranges": "The share `size` of the floor's returns reads 0 to 30% too long.",
    "stray_beams": "In each scan, `size` random beams read 0.4 to 1.5 m.",
    "narrow_view": "The sensor sees only `size` radians, centred on the robot's heading.",
    "frozen_odometry": "The pose stands still, with new stamps and its usual noise.",
    "runaway_odometry": "The pose accelerates away from the truth, at `size` m/s².",
    "odometry_jump": "The pose jumps once by `size` metres, and its yaw by `turn`.",
    "impossible_speed": "The pose moves away from the truth at `size` m/s.",
}

# The usual size of each kind that has one, and the largest.
SIZES: dict[Kind, tuple[float, float]] = {
    "late_scans": (0.9, 60.0),
    "long_floor_ranges": (0.3, 1.0),
    "stray_beams": (2.0, 10_000.0),
    "narrow_view": (math.pi, math.tau),
    "runaway_odometry": (4.0, 1e6),
    "odometry_jump": (1.0, 1e6),
    "impossible_speed": (30.0, 1e6),
}
_LONGEST_FLOOR_RANGE = 1.3  # times the true range
_STRAY_RANGES = (0.4, 1.5)  # m
_ROUNDING = 1e-9


class Fault(Section):
    """One fault. An error that odometry has gained stays after the fault ends."""

    kind: Kind = setting(..., "What goes wrong.")
    start: float = setting(0.0, "When it begins.", "s", 0.0, 86_400.0)
    duration: float | None = setting(None, "How long it lasts. Unset: to the end.", "s", 0.0)
    size: float | None = setting(None, "How large it is, in the unit of its kind.", "", 0.0)
    bearing: float = setting(0.0, "Direction of the odometry's error, in the world.", "rad")
    turn: float = setting(0.0, "How far the yaw of an odometry_jump changes.", "rad")
    source: str = setting("", "The range sensor that has it. Unset: all of them.")

    @model_validator(mode="after")
    def _suits_its_kind(self) -> "Fault":
        unused = {
            "size": self.kind not in SIZES,
            "bearing": not self.of_odometry or self.kind == "frozen_odometry",
            "turn": self.kind != "odometry_jump",
            "duration": self.kind == "odometry_jump",
            "source": self.of_odometry,
        }
        for key, meaningless in unused.items():
            if meaningless and getattr(self, key):
                raise ValueError(f"{self.kind} has no {key}")
        if self.size and self.size > SIZES[self.kind][1]:
            raise ValueError(f"the size of {self.kind} is at most {SIZES[self.kind][1]:g}")
        return self

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """A fault from text such as "late_scans,start=2,size=0.5". `str` writes that form."""
        kind, *settings = (part.strip() for part in text.split(","))
        values = {"kind": kind}
        for part in settings:
            key, equals, value = part.partition("=")
            if not equals:
                raise ConfigError(f"fault {text!r}: write KEY=VALUE, not {part!r}")
            values[key.strip()] = value.strip()
        return validate(cls, values, f"fault {text!r}")

    def __str__(self) -> str:
        given = self.model_dump(exclude_defaults=True, exclude={"kind"})
        return ",".join([self.kind, *(f"{key}={value}" for key, value in given.items())])

    @property
    def of_odometry(self) -> bool:
        """Whether odometry has it, and not a range sensor."""
        return "odometry" in self.kind or self.kind == "impossible_speed"

    @property
    def amount(self) -> float:
        """`size`, or else the usual one."""
        return SIZES[self.kind][0] if self.size is None else self.size

    @property
    def end(self) -> float:
        """When it is over."""
        return math.inf if self.duration is None else self.start + self.duration

    def active(self, t: float) -> bool:
        """Whether it is under way at `t`."""
        return self.start <= t + _ROUNDING < self.end


class FaultInjector:
    """Turns what healthy sensors measure into what faulty ones report.

    `error` is the 4 × 4 pose of the world in the odometry frame, or None while they agree.
    """

    def __init__(self, faults: Iterable[Fault], start: Pose, rng: np.random.Generator) -> None:
        self.error: Array | None = None
        self._faults, self._rng = tuple(faults), rng
        self._last_pose, self._last_time = start, -math.inf
        self._last_clouds: dict[str, Cloud] = {}

    def advance(self, pose: Pose) -> None:
        """Bring `error` up to the time of the robot's true `pose`. Call it once a step."""
        for fault in self._faults:
            if fault.of_odometry and pose.t + _ROUNDING >= fault.start:
                self.error = self._grown(
                    fault, np.eye(4) if self.error is None else self.error, pose
                )
        self._last_pose, self._last_time = pose, pose.t

    def in_view(self, cloud: Cloud, mount: Array) -> Cloud:
        """Only the rays that a narrow view leaves, of a sensor with this 4 × 4 mount."""
        for fault in self._active("narrow_view", cloud):
            on_base = mount[:3, :3] @ _planar(0.0, 0.0, cloud.spin)[:3, :3]
            x, y, _ = on_base @ cloud.directions.T
            kept = np.flatnonzero(np.abs(np.arctan2(y, x)) <= fault.amount / 2 + _ROUNDING)
            # A laser that faces backward numbers its beams from the middle of this view.
            breaks = np.flatnonzero(np.diff(kept) > 1)
            kept = np.roll(kept, -breaks[0] - 1) if len(breaks) == 1 else kept
            cloud = replace(
                cloud,
                directions=cloud.directions[kept],
                ranges=cloud.ranges[kept],
                struck=None if cloud.struck is None else cloud.struck[kept],
                offsets=None if cloud.offsets is None else cloud.offsets[kept],
            )
        return cloud

    def reported_cloud(self, cloud: Cloud) -> Cloud:
        """A scan as its driver reports it, placed by the odometry."""
        rng, count = self._rng, len(cloud.ranges)
        for fault in self._active("long_floor_ranges", cloud):
            long = (cloud.struck == NO_SOLID) & (rng.random(count) < fault.amount)
            factors = np.where(long, rng.uniform(1.0, _LONGEST_FLOOR_RANGE, count), 1.0)
            cloud = replace(cloud, ranges=cloud.ranges * factors)
        for fault in self._active("stray_beams", cloud):
            beams = rng.choice(count, min(round(fault.amount), count), replace=False)
            cloud = replace(cloud, ranges=cloud.ranges.copy())
            cloud.ranges[beams] = rng.uniform(*_STRAY_RANGES, len(beams))
        if self._active("repeated_cloud", cloud):
            stuck = self._last_clouds.get(cloud.source, cloud)
            cloud = replace(stuck, t=cloud.t, sensor=cloud.sensor)
        self._last_clouds[cloud.source] = cloud
        return cloud if self.error is None else replace(cloud, sensor=self.error @ cloud.sensor)

    def reported_frame(self, frame: CameraFrame) -> CameraFrame:
        """A camera's detections, placed by the odometry."""
        return frame if self.error is None else frame.moved(self.error)

    def delay(self, cloud: Cloud) -> float:
        """Seconds by which a scan arrives later than usual."""
        return sum(fault.amount for fault in self._active("late_scans", cloud))

    def _active(self, kind: Kind, cloud: Cloud) -> list[Fault]:
        ours = (f for f in self._faults if f.kind == kind and f.source in ("", cloud.source))
        return [fault for fault in ours if fault.active(cloud.t)]

    def _grown(self, fault: Fault, error: Array, pose: Pose) -> Array:
        """`error` with what one fault has added in the last step."""
        last, here = self._last_pose, _planar(pose.x, pose.y, pose.yaw)
        if fault.kind == "frozen_odometry":
            frozen = fault.start - _ROUNDING <= last.t < fault.end - _ROUNDING
            undone = _planar(last.x, last.y, last.yaw) @ np.linalg.inv(here)
            return error @ undone if frozen else error
        before, now = (min(max(t, fault.start), fault.end) - fault.start for t in (last.t, pose.t))
        if fault.kind == "odometry_jump":
            if self._last_time + _ROUNDING >= fault.start:
                return error
            error = error @ here @ _planar(0.0, 0.0, fault.turn) @ np.linalg.inv(here)
            gained = fault.amount
        elif fault.kind == "runaway_odometry":
            gained = fault.amount * (now**2 - before**2) / 2
        else:
            gained = fault.amount * (now - before)
        return _planar(*rotate(gained, 0.0, fault.bearing), 0.0) @ error


def _planar(x: float, y: float, yaw: float) -> Array:
    return transform_from_rpy((x, y, 0.0), (0.0, 0.0, yaw))
