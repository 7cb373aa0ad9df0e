"""Feeds a bag's messages to a `SafetyLayer`, on the clock of the recording."""

import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import numpy as np

from safe_sage.layer import SafetyLayer
from safe_sage.replay.fitting import Fit
from safe_sage.replay.options import ReplayOptions
from safe_sage.replay.reading.survey import Survey
from safe_sage_core.errors import ConfigError, DataError
from safe_sage_core.inputs.footprints import FootprintFeed
from safe_sage_core.inputs.frames import Frames, frame_name, stamp_of
from safe_sage_core.types import STILL, Command, Decision, Pose
from safe_sage_perception.decoding import decode_sweep
from safe_sage_perception.segmentation.boxes import Boxes, look
from safe_sage_perception.segmentation.feed import CameraFeed
from safe_sage_perception.segmentation.segmenter import Segmenter

_SHORTEST_CYCLE = 0.045  # a 40 Hz laser needs no more fields than a 20 Hz one
_LONGEST_CYCLE = 0.3  # the nodes go on cycling when a sensor falls silent
_LONGEST_SILENCE = 5.0  # the robot has long stopped by then, so the rest is skipped
_OLDEST_TRANSFORM = 0.5  # as the nodes have it
_MOST_PROBLEMS = 100


class Observer(Protocol):
    """What watches a replay. `safe_sage.recording.Recorder` is one."""

    def cycle(self, t: float, layer: SafetyLayer, seconds: float | None = None) -> None:
        """Called after each `layer.update`, which took `seconds`."""

    def tick(
        self, t: float, layer: SafetyLayer, command_in: Command | None, decision: Decision
    ) -> None:
        """Called after each `layer.filter`."""


class Player:
    """Does what the nodes do with each message. `dropped` counts bad ones by their problem."""

    def __init__(
        self,
        survey: Survey,
        fit: Fit,
        options: ReplayOptions,
        segmenter: Segmenter | Boxes | None,
        observer: Observer | None,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.used: Counter[str] = Counter()
        self._bag, self._tf, self._fit = survey.bag, survey.transforms, fit
        self._config, self._options = fit.config, options
        self._segmenter, self._observer = segmenter, observer
        pinned = "command.rate" in options.pinned
        self._rate = fit.config.command.rate if pinned else options.rate
        self._layer = SafetyLayer(fit.config)
        self._frames = Frames(fit.config, survey.transforms.lookup)
        self._feed = CameraFeed(fit.config, self._frames)
        self._footprints = FootprintFeed(self._frames)
        self._command: Command | None = None if fit.commands else options.drive or STILL
        self._commanded = self._cycled = self._looked = -math.inf
        self._fresh = False

    def play(self, progress: Callable[[float], None]) -> None:
        """Run to the end of the bag. `progress` gets the seconds of it that have been played."""
        handlers = self._handlers()
        period = 1 / self._rate
        start = now = self._bag.start
        ticks = 0
        for record in self._bag.records(handlers):
            arrival = max(record.time * 1e-9, now)
            while (t := start + ticks * period) < arrival:
                if t > now + _LONGEST_SILENCE:
                    ticks = math.ceil((arrival - start) / period)
                    break
                self._tick(t)
                ticks += 1
            now = arrival
            name, handle = handlers[record.topic]
            try:
                handle(self._bag.message(record), now)
            except DataError as error:
                self._drop(name, error)
            if self._segmenter is not None:
                self._look(self._segmenter, now)
            progress(now - start)
        self._tick(start + ticks * period)

    def _handlers(self) -> dict[str, tuple[str, Callable[[Any, float], None]]]:
        fit, camera = self._fit, self._config.camera
        handlers: dict[str, tuple[str, Callable[[Any, float], None]]] = {
            source.topic: (name, partial(self._on_sweep, name))
            for name, source in self._config.active_sources.items()
        }
        handlers |= dict.fromkeys(fit.tf_topics, ("tf", self._on_tf))
        if fit.odometry:
            handlers[fit.odometry] = "odometry", self._on_odometry
        if fit.commands:
            handlers[fit.commands] = "command", self._on_command
        if footprints := self._config.robot.footprint_topic:
            handlers[footprints] = "footprint", self._on_footprint
        if isinstance(self._segmenter, Boxes) and camera.detections_type == "Detection3DArray":
            handlers[camera.detections_topic] = "camera", partial(self._on_boxes, self._segmenter)
        elif self._segmenter is not None:
            handlers[camera.detections_topic or camera.image_topic] = "camera", self._feed.add_image
            handlers[camera.info_topic] = "camera", lambda info, _: self._feed.add_info(info)
            handlers[camera.depth_topic] = "camera", lambda depth, _: self._feed.add_depth(depth)
        return handlers

    def _on_odometry(self, message: Any, now: float) -> None:
        self._add_pose(self._frames.add_odometry(message, now), now)

    def _on_tf(self, message: Any, now: float) -> None:
        self._tf.add(message, static=False)
        for link in message.transforms:
            names = frame_name(link.header.frame_id), frame_name(link.child_frame_id)
            if names == self._fit.tf_odometry:
                stamp = stamp_of(link)
                pose = self._tf.lookup(*names, stamp)
                self._add_pose(self._frames.add_transform(stamp, *names, pose, now), now)

    def _stand(self, now: float) -> None:
        if self._fit.odometry is None and self._fit.tf_odometry is None:
            frames = self._fit.fixed_frame, self._config.odometry.base_frame
            self._add_pose(self._frames.add_transform(now, *frames, np.eye(4), now), now)

    def _add_pose(self, pose: Pose, now: float) -> None:
        roll, pitch = self._frames.odometry.tilt(pose.t)
        self._layer.add_pose(pose.t, pose.x, pose.y, pose.yaw, pose.floor, now, roll, pitch)
        self.used["odometry"] += 1

    def _on_sweep(self, name: str, message: Any, now: float) -> None:
        self._stand(now)
        source = self._config.sources[name]
        sweep = self._frames.place(name, decode_sweep(source.type, message), now)
        if sweep is None:
            return
        extras = sweep.open_beams, sweep.times, sweep.least_range
        self._layer.add_points(sweep.t, sweep.points, sweep.origin, name, *extras)
        self.used[name] += 1
        self._fresh |= source.required
        if name == self._config.first_source and not self._config.camera.depth_topic:
            self._feed.add_sweep(sweep, now)

    def _on_command(self, message: Any, now: float) -> None:
        twist = getattr(message, "twist", message)
        self._command, self._commanded = (twist.linear.x, twist.linear.y, twist.angular.z), now
        self.used["command"] += 1

    def _on_footprint(self, message: Any, now: float) -> None:
        if not hasattr(message, "polygon"):
            raise DataError("it is not a PolygonStamped")
        self._stand(now)
        try:
            if changes := self._footprints.changes(self._layer.config.robot, message, now):
                self._layer.set_parameters(changes)
        except ConfigError as error:
            raise DataError(str(error)) from None
        self.used["footprint"] += 1

    def _on_boxes(self, boxes: Boxes, message: Any, now: float) -> None:
        found = boxes.in_space(message, self._frames, now)
        self._layer.add_detections(found.t, found.detections, found.view)
        self.used["camera"] += 1

    def _look(self, segmenter: Segmenter | Boxes, now: float) -> None:
        if now - self._looked < 1 / self._options.vision_rate:
            return
        frame = self._feed.take(now)
        if frame is None:
            return
        self._looked = now
        try:
            found = look(segmenter, frame)
        except DataError as error:
            self._drop("camera", error)
            return
        self._layer.add_detections(found.t, found.detections, found.view)
        self.used["camera"] += 1

    def _tick(self, t: float) -> None:
        self._stand(t)
        if t - self._cycled >= (_SHORTEST_CYCLE if self._fresh else _LONGEST_CYCLE):
            self._locate(t)
            began = time.perf_counter()
            self._layer.update(t)
            self._cycled, self._fresh = t, False
            if self._observer is not None:
                self._observer.cycle(t, self._layer, time.perf_counter() - began)
        if self._fit.commands and t - self._commanded > self._config.command.timeout:
            self._command = None
        decision = self._layer.filter(t, self._command)
        if self._observer is not None:
            self._observer.tick(t, self._layer, self._command, decision)

    def _locate(self, t: float) -> None:
        if not self._config.map_zones or self._frames.odometry.latest is None:
            return
        frames = frame_name(self._config.odometry.map_frame), self._fit.fixed_frame
        with suppress(DataError):  # each decision says that the transform is missing
            if t - (self._tf.newest(*frames) - self._frames.skew) <= _OLDEST_TRANSFORM:
                found = self._frames.map_transform(t)
                self._layer.add_map_transform(t, found.x, found.y, found.yaw)

    def _drop(self, name: str, error: DataError) -> None:
        self._layer.report(name, str(error))
        problem = f"{name}: {str(error).removeprefix(f'{name}: ')}"
        known = problem in self.dropped or len(self.dropped) < _MOST_PROBLEMS
        self.dropped[problem if known else f"{name}: other problems"] += 1

    def remarks(self) -> list[str]:
        """What the user should know about the messages played so far."""
        notes = [f"dropped {count} × {problem}" for problem, count in self.dropped.most_common(5)]
        if self._frames.skew:
            notes.append(
                f"odometry's stamps are {self._frames.skew:+.1f} s off the recorder's clock"
            )
        if self._segmenter is not None and not self.used["camera"]:
            notes.append(f"camera: no frame could be used: {self._feed.problem}")
        return notes
