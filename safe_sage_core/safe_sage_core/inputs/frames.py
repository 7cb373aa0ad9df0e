"""From the frames and clocks of messages to the layer's: one level frame, and one clock.

With O the frame that odometry reports in, I the frame it tracks and B the base, the base's pose
in the level frame W is T_WB = T_WO · T_OI · T_BI⁻¹. Ordinary odometry has T_WO = 1. FAST-LIO's O
is the first pose of I, upside down if the lidar is; W is then the base's first pose, and
T_WO = T_BI. That needs no history, so nodes that start at different times agree on W.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.config.inputs import Mounted
from safe_sage_core.errors import DataError
from safe_sage_core.geometry import apply, heading, transform_from_quaternion, transform_from_rpy
from safe_sage_core.inputs.mounts import BODY_FROM_OPTICAL, cloud_mount, inverted_twice
from safe_sage_core.inputs.odometry import MAX_TILT, Odometry
from safe_sage_core.inputs.sensor_clock import EARLIEST, LATEST, SensorClock
from safe_sage_core.limits import MAX_POINT_TIME
from safe_sage_core.types import Array, MapTransform, Pose

Lookup = Callable[[str, str, float], Array]
"""(target, source, stamp) to the 4 × 4 pose of `source` in `target`, or a `DataError`.

An infinite stamp asks for the newest pose.
"""

_BEFORE, _AFTER = 0.01, 0.5  # seconds outside the known poses at which data is still placed


@dataclass(frozen=True, eq=False)
class Sweep:
    """One decoded cloud or scan, in the frame and on the clock of its header.

    `points` (N, 3) are the valid returns. `open_beams` (M, 3) are the far ends of laser beams
    that met nothing. `times` (N,) are the seconds after the stamp at which the points were
    measured, as the message gives them: see `time_span`. `duration` is the time from a laser's
    first beam to its last, and `least_range` its `range_min`, where those are known.
    """

    stamp: float
    frame: str
    points: Array
    open_beams: Array = field(default_factory=lambda: np.empty((0, 3)))
    duration: float = 0.0
    times: Array | None = None
    least_range: float = 0.0


@dataclass(frozen=True, eq=False)
class PlacedSweep:
    """A sweep in the level frame, with the sensor's position.

    `t` is on the layer's clock. A sensor on a clock of its own keeps its stamp, so that the
    occupancy stage sees the skew and reports it. All points are placed by the one pose at `t`.
    `times` (N,) are their seconds after `t`, for de-skewing.
    """

    t: float
    points: Array
    origin: tuple[float, float, float]
    open_beams: Array
    times: Array | None = None
    least_range: float = 0.0


def time_span(times: Array | None) -> tuple[float, float] | None:
    """The least and the greatest of per-point times. None if they are absent or implausible."""
    if times is None or not len(times):
        return None
    first, last = float(times.min()), float(times.max())
    return (first, last) if first >= -MAX_POINT_TIME and last <= MAX_POINT_TIME else None


def stamp_of(message: Any) -> float:
    """The stamp of a message's header, in seconds."""
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def frame_name(name: str) -> str:
    """A frame's name without the leading slash that ROS 1 allowed."""
    return name.lstrip("/")


class Frames:
    """Follows the base in three dimensions, and places what its sensors saw.

    `arrival` is always the layer's clock when the message came. `odometry` holds the
    poses, and `skew` is how far odometry's stamps run ahead of the layer's clock (0: they agree).
    `fixed_frame` is the name of the frame that odometry reports in.
    """

    def __init__(self, config: Config, lookup: Lookup | None = None) -> None:
        self.odometry = Odometry()
        self.skew = 0.0
        self._config = config
        self._lookup = lookup
        self._base_frame = frame_name(config.odometry.base_frame)
        self._odometry_clock = SensorClock()
        self._source_clocks: dict[str, SensorClock] = defaultdict(SensorClock)
        self._stamped_at_end: set[str] = set()
        self.fixed_frame = self._tracked_frame = ""
        self._level_from_fixed = self._base_from_tracked = np.eye(4)

    def add_odometry(self, message: Any, arrival: float) -> Pose:
        """Remember a nav_msgs/Odometry, and return the base's pose. Raises `DataError`.

        `odometry.epoch` changes when it has restarted.
        """
        p, q = message.pose.pose.position, message.pose.pose.orientation
        try:
            tracked = transform_from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
        except DataError as error:
            raise DataError(f"odometry: {error}") from None
        return self.add_transform(
            stamp_of(message), message.header.frame_id, message.child_frame_id, tracked, arrival
        )

    def add_transform(
        self, stamp: float, parent: str, child: str, tracked: Array, arrival: float
    ) -> Pose:
        """As `add_odometry`, from the 4 × 4 pose of the frame `child` in the frame `parent`."""
        settings, child = self._config.odometry, frame_name(child)
        mount = self._mount("odometry", settings, child, stamp)
        # Another odometry's mount would mirror the robot's motion, and nothing would show it.
        if child == self._base_frame and not np.array_equal(mount, np.eye(4)):
            raise DataError(
                f"odometry: it tracks the base, {child!r}, but the profile gives it a mount; "
                "set odometry.xyz and odometry.rpy to zero, and odometry.origin to level"
            )
        level = mount if settings.origin == "first_pose" else np.eye(4)
        base = level @ tracked @ np.linalg.inv(mount)
        if base[2, 2] < math.cos(MAX_TILT):
            tilt = math.degrees(math.acos(max(base[2, 2], -1.0)))
            raise DataError(
                f"odometry: the base leans {tilt:.0f}°; "
                "if the robot is upright, check odometry.rpy and odometry.origin"
            )
        skew = self._odometry_skew(stamp, arrival)
        x, y, z = base[:3, 3].tolist()
        pose = Pose(stamp - skew, x, y, heading(base), z - self._config.robot.base_height)
        roll, pitch = math.atan2(base[2, 1], base[2, 2]), -math.asin(base[2, 0])
        self.odometry.add(pose, arrival, roll, pitch)
        self.skew = skew
        self.fixed_frame, self._tracked_frame = frame_name(parent), child
        self._level_from_fixed, self._base_from_tracked = level, mount
        return pose

    def time_of(self, stamp: float, arrival: float) -> float:
        """When a message was measured, on the layer's clock. Failing all else, when it came."""
        t = self._on_known_clock(stamp, arrival)
        return arrival if t is None else t

    def base(self, t: float) -> Array | None:
        """The base's 4 × 4 pose at `t`, roll and pitch included. None if odometry lacks it."""
        latest = self.odometry.latest
        if latest is None or not self.odometry.earliest - _BEFORE <= t <= latest.t + _AFTER:
            return None
        return self.odometry.transform(t, self._config.robot.base_height)

    def place(self, source: str, sweep: Sweep, arrival: float) -> PlacedSweep | None:
        """A source's sweep in the level frame, or None without odometry for its time.

        A sweep that is already in odometry's frame, or the base's, is not moved by the mount;
        its rays start at the source's `xyz`. One in a fixed frame needs no de-skewing, and loses
        its times. A mount that TF lacks is a `DataError`. So is one that the cloud contradicts,
        and a source that has fallen behind.
        """
        if (delay := self._source_clocks[source].delay(sweep.stamp, arrival)) > LATEST:
            raise DataError(f"its data comes {delay:.1f} s late")
        settings, frame = self._config.sources[source], frame_name(sweep.frame)
        registered = bool(frame) and frame == self.fixed_frame
        times = None if registered or settings.point_times == "ignored" else sweep.times
        span = time_span(times)
        middle = sweep.duration / 2 or (sum(span) / 2 if span else 0.0)
        t = self._time_of_middle(source, sweep, middle, arrival)
        if times is not None and span:
            times = middle - times if settings.point_times == "reversed" else times - middle
            if t is None:  # on an unknown clock, the sweep is taken to have ended on arrival
                times -= times.max()
        elif t is None:
            arrival -= middle
        base = self.base(arrival if t is None else t)
        if base is None:
            return None
        position = np.array(settings.xyz)
        if registered:
            transform = self._level_from_fixed
        elif frame == self._base_frame:
            transform = base
        elif settings.mount == "parameters":
            mount = cloud_mount(settings, "optical" in frame)
            if inverted_twice(mount, sweep.points):
                raise DataError(
                    "its mount is upside down, but its driver has already turned the cloud "
                    f"upright; correct sources.{source}.rpy, as safe-sage calibrate does"
                )
            transform = base @ mount
        elif frame and frame == self._tracked_frame:
            transform, position = base @ self._base_from_tracked, self._base_from_tracked[:3, 3]
        else:
            mount = self._mount(f"sources.{source}", settings, frame, sweep.stamp)
            transform = base @ mount
            if self._on_robot(mount):
                position = mount[:3, 3]
            else:  # a frame far from the robot is some other fixed frame, and no ray starts there
                times = None
        x, y, z = apply(base, position).tolist()
        return PlacedSweep(
            sweep.stamp if t is None else t,
            apply(transform, sweep.points),
            (x, y, z),
            apply(transform, sweep.open_beams),
            times,
            sweep.least_range,
        )

    def camera(self, frame: str, stamp: float, arrival: float) -> Array | None:
        """The 4 × 4 pose of an image's optical frame, or None without fresh odometry."""
        base = self.base(self.time_of(stamp, arrival))
        if base is None:
            return None
        settings = self._config.camera
        mount = self._mount("camera", settings, frame_name(frame), stamp)
        return base @ mount if settings.mount == "tf" else base @ mount @ BODY_FROM_OPTICAL

    def pose_of(self, frame: str, stamp: float, arrival: float) -> Array | None:
        """As `camera`, for a frame that may also be odometry's or the base's."""
        if frame_name(frame) == self.fixed_frame:
            return self._level_from_fixed
        if frame_name(frame) == self._base_frame:
            return self.base(self.time_of(stamp, arrival))
        return self.camera(frame, stamp, arrival)

    def seen_from_base(self, frame: str, stamp: float, arrival: float) -> Array | None:
        """The 4 × 4 pose of any frame in the base's, or None without odometry for that time.

        No name means the base's own frame. One that TF lacks is a `DataError`.
        """
        frame = frame_name(frame)
        if frame in ("", self._base_frame):
            return np.eye(4)
        if frame == self._tracked_frame:
            return self._base_from_tracked
        if frame == self.fixed_frame or not self.fixed_frame:
            t = self._on_known_clock(stamp, arrival) if stamp else arrival
            base = None if t is None else self.base(t)
            return None if base is None else np.linalg.inv(base) @ self._level_from_fixed
        if self._lookup is None:
            raise DataError(f"no transform from {frame!r}: TF is not available")
        return self._lookup(self._base_frame, frame, math.inf)

    def in_fixed_frame(self, pose: Array) -> Array:
        """A 4 × 4 pose of the level frame, in the frame that odometry reports in."""
        return np.linalg.inv(self._level_from_fixed) @ pose

    def map_transform(self, t: float) -> MapTransform:
        """The level frame's pose in `odometry.map_frame`, by TF's newest. Raises `DataError`."""
        frame, fixed = frame_name(self._config.odometry.map_frame), np.eye(4)
        if frame != self.fixed_frame:
            if self._lookup is None:
                raise DataError(f"no transform from {frame!r}: TF is not available")
            fixed = self._lookup(frame, self.fixed_frame, math.inf)
        level = fixed @ np.linalg.inv(self._level_from_fixed)
        return MapTransform(t, float(level[0, 3]), float(level[1, 3]), heading(level))

    def _mount(self, key: str, settings: Mounted, frame: str, stamp: float) -> Array:
        if settings.mount == "parameters":
            return transform_from_rpy(settings.xyz, settings.rpy)
        if frame == self._base_frame:
            return np.eye(4)
        problem = "TF is not available"
        if self._lookup is not None:
            try:
                return self._lookup(self._base_frame, frame, stamp)
            except DataError as error:
                problem = str(error)
        raise DataError(
            f"no mount for {frame!r} on {self._base_frame!r} ({problem}); "
            f"set {key}.mount to parameters, with {key}.xyz and {key}.rpy"
        )

    def _on_robot(self, mount: Array) -> bool:
        length, width, offset = self._config.robot.bounds
        return math.hypot(*mount[:2, 3]) < max(length, width) + abs(offset)

    def _time_of_middle(
        self, source: str, sweep: Sweep, middle: float, arrival: float
    ) -> float | None:
        """When the point `middle` seconds into a sweep was measured, if its clock is known."""
        t = self._on_known_clock(sweep.stamp, arrival)
        if t is None:
            return None
        # A stamp should be the first beam's, but many drivers stamp a scan as they send it. One
        # that arrives before it could have been completed shows that.
        if arrival - t < sweep.duration / 2:
            self._stamped_at_end.add(source)
        if source in self._stamped_at_end:
            t -= sweep.duration
        return t + middle - self._config.sources[source].delay

    def _on_known_clock(self, stamp: float, arrival: float) -> float | None:
        """The stamp on the layer's clock, if the sensor shares that clock or odometry's."""
        for t in (stamp - self.skew, stamp):
            if EARLIEST <= arrival - t <= LATEST:
                return t
        return None

    def _odometry_skew(self, stamp: float, arrival: float) -> float:
        if stamp == 0:
            return -arrival
        # A late pose keeps its age, which the guard judges.
        self._odometry_clock.delay(stamp, arrival)
        return self._odometry_clock.skew
