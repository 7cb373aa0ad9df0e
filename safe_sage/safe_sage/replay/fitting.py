"""Fits a profile to a bag: its topics, frames and rates. Each choice is said in words."""

import math
import re
from collections.abc import Sequence
from typing import Any

from safe_sage.replay.options import ReplayOptions
from safe_sage.replay.reading.survey import Survey
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError, DataError, suggest
from safe_sage_core.geometry import heading
from safe_sage_core.inputs.frames import frame_name

_RANGE_KINDS = ("LaserScan", "CustomMsg", "PointCloud2")
_IMAGE_KINDS = ("Image", "CompressedImage")
_ZERO = [0.0, 0.0, 0.0]
_MOST_SOURCES = 4
_LONGEST_TIMEOUT = 5.0


class Fit:
    """`config` is the profile as it will run, and `notes` says what was chosen.

    `warnings` name the profile's topics for which others of the bag had to stand in.

    The profile's own topics win when the bag has them. The pose comes from the topic `odometry`,
    or else from the TF link `tf_odometry` (parent, child), or else the robot stands still.
    `tf_topics` are to be followed while replaying. A pinned topic that the bag lacks is a
    `ConfigError`.
    """

    def __init__(self, survey: Survey, config: Config, options: ReplayOptions) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.odometry: str | None = None
        self.tf_odometry: tuple[str, str] | None = None
        self.tf_topics: list[str] = []
        self.fixed_frame = "odom"
        self._survey, self._tf, self._options = survey, survey.transforms, options
        self._values = config.flat()
        # `generic` says nothing of a particular robot.
        generic = load_profile("generic")
        self._any_robot = self._unpinned_sources(config) == self._unpinned_sources(generic)
        self._fit_odometry(config)
        self._fit_sources(config)
        if config.map_zones:
            self.tf_topics = survey.moving_tf
        self.commands = self._choose_commands()
        wanted = config.camera.enabled if options.vision is None else options.vision
        fit = self._fit_boxes if config.camera.detections_topic else self._fit_camera
        self.has_camera = wanted and fit()
        self.config = config.changed(self._values, "replay")

    @property
    def _base(self) -> str:
        return frame_name(self._values["odometry.base_frame"])

    def _set(self, section: str, **values: Any) -> None:
        for name, value in values.items():
            if f"{section}.{name}" not in self._options.pinned:
                self._values[f"{section}.{name}"] = value

    def _own_topic(self, key: str, kinds: Sequence[str]) -> str | None:
        """The topic that the profile names under `key`, if the bag has it."""
        return self._match(self._values[key], kinds, key in self._options.pinned)

    def _match(self, wanted: str, kinds: Sequence[str], insist: bool) -> str | None:
        topics = self._survey.topics(*kinds)
        found = next((topic for topic in topics if topic.strip("/") == wanted.strip("/")), None)
        if found is None and insist:
            hint = suggest(wanted, topics) if topics else "it has none"
            raise ConfigError(f"the bag has no {' or '.join(kinds)} on {wanted!r}; {hint}")
        return found

    def _check_stand_in(self, key: str, topic: str) -> None:
        wanted = self._values.get(key, topic)
        if wanted.strip("/") != topic.strip("/") and not self._any_robot:
            self.warnings.append(
                f"the bag has no {wanted}, so {key} is now {topic}. "
                "Check that the profile is this robot's"
            )

    def _fit_odometry(self, config: Config) -> None:
        topic = self._own_topic("odometry.topic", ["Odometry"])
        own = topic is not None
        if topic is None:
            topic = next(iter(self._survey.topics("Odometry")), None)
        if topic is not None and (stream := self._survey.stream(topic)).message is not None:
            self.odometry, period = topic, stream.period
            parent, child = stream.frame, frame_name(stream.message.child_frame_id)
            self._check_stand_in("odometry.topic", topic)
            self._set("odometry", topic=topic)
            note = f"odometry: {topic} ({parent} → {child}{_rate(period)})"
            self._fit_timeout("odometry", period)
        elif link := self._odometry_link():
            self.tf_odometry, self.tf_topics = link, self._survey.moving_tf
            parent, child = link
            note = f"odometry: no Odometry topic (--odom), so TF's {parent} → {child}"
        else:
            self._set("odometry", mount="parameters", origin="level", xyz=_ZERO, rpy=_ZERO)
            self.notes.append("odometry: none in the bag (--odom), so the robot stands still")
            return
        self.fixed_frame = parent
        if self._base not in self._tf and child in self._tf:
            self._set("odometry", base_frame=child)
        # The profile's mount is that of its own odometry, unless this one too looks like FAST-LIO.
        named = "odometry.topic" in self._options.pinned
        if (not own or (named and "base" in child)) and parent != "camera_init":
            self._set("odometry", mount="parameters", origin="level", xyz=_ZERO, rpy=_ZERO)
        plain = self._values["odometry.xyz"] == self._values["odometry.rpy"] == _ZERO
        if plain or config.odometry.mount == "tf":
            joined = child != self._base and self._tf.joins(self._base, child)
            self._set("odometry", mount="tf" if joined else "parameters")
            self._follow(child)
            if parent == "camera_init":
                self._set("odometry", origin="first_pose")
                if not joined:
                    note += "; FAST-LIO, taken to be upright (--profile go2, or --set odometry.rpy)"
        self.notes.append(note)

    def _odometry_link(self) -> tuple[str, str] | None:
        links = [
            (parent, child)
            for child, parent in sorted(self._tf.parents.items())
            if child in self._tf.moving and ("odom" in parent.lower() or parent == "camera_init")
        ]
        return min(links, key=lambda link: link[1] != self._base, default=None)

    def _fit_sources(self, config: Config) -> None:
        names = list(config.active_sources)
        sonars = [name for name in names if config.sources[name].type == "Range"]
        own = {
            name: self._own_topic(
                f"sources.{name}.topic", ["Range"] if name in sonars else _RANGE_KINDS
            )
            for name in names
        }
        ranked = sorted(self._survey.topics(*_RANGE_KINDS), key=self._source_rank)
        if not (ranked or any(own.values())):
            raise DataError(
                "the bag has no LaserScan, PointCloud2 or Livox CustomMsg for --scan to name; "
                f"its topics are {', '.join(self._survey.bag.topics)}"
            )
        scanners = [name for name in names if name not in sonars] if ranked else []
        first = next((name for name in scanners or names if own[name]), names[0])
        own[first] = own[first] or ranked[0]
        self._values[f"sources.{first}.required"] = True
        if self._any_robot:  # it takes every sensor in the bag
            for topic in ranked:
                frames = {self._survey.stream(each).frame for each in own.values() if each}
                if len(own) < _MOST_SOURCES and self._is_another_sensor(topic, frames):
                    own[re.sub(r"\W+", "_", topic).strip("_") + f"_{len(own) + 1}"] = topic
        for name, chosen in own.items():
            if chosen is None:
                self._values[f"sources.{name}.enabled"] = False
                wanted = self._values[f"sources.{name}.topic"]
                self.notes.append(f"{name}: left out, as the bag has no {wanted}")
            else:
                self._fit_source(name, chosen)
        if unused := [topic for topic in ranked if topic not in own.values()]:
            self.notes.append(f"not used: {', '.join(unused)} (--scan chooses the first source)")

    def _unpinned_sources(self, config: Config) -> dict[str, Any]:
        keys = config.flat().keys() - self._options.pinned
        return {
            key: value
            for key, value in config.flat().items()
            if key in keys and key.startswith("sources.")
        }

    def _source_rank(self, topic: str) -> tuple[bool, bool, int]:
        stream = self._survey.stream(topic)
        derived = stream.frame == self.fixed_frame
        unusable = stream.message is None or "map" in topic.lower()
        return unusable, derived, _RANGE_KINDS.index(self._survey.kind(topic))

    def _is_another_sensor(self, topic: str, used_frames: set[str]) -> bool:
        frame = self._survey.stream(topic).frame
        if frame in (*used_frames, self._base) or not self._tf.joins(self._base, frame):
            return False
        from_base, from_sensor = self._tf.links(self._base, frame)
        return self._tf.moving.isdisjoint(from_base) and bool(from_sensor)

    def _fit_source(self, name: str, topic: str) -> None:
        section = f"sources.{name}"
        kind, stream = self._survey.kind(topic), self._survey.stream(topic)
        self._check_stand_in(f"{section}.topic", topic)
        replaced = self._values.get(f"{section}.topic", "").strip("/") != topic.strip("/")
        was_laser = self._values.get(f"{section}.type") == "LaserScan"
        # The profile's mount is that of another sensor.
        if was_laser != (kind == "LaserScan") and (
            replaced or f"{section}.topic" in self._options.pinned
        ):
            self._set(section, mount="tf", rpy=_ZERO)
        elif replaced:
            self._set(section, mount="tf")
        self._values |= {f"{section}.topic": topic, f"{section}.type": kind}
        mount = self._fit_mount(section, stream.frame)
        self.notes.append(f"{name}: {topic} ({kind}{_rate(stream.period)}), {mount}")
        self._fit_timeout(section, stream.period)

    def _fit_mount(self, section: str, frame: str) -> str:
        if frame in (self.fixed_frame, self._base) and section != "camera":
            return f"already in {frame}"
        pinned = self._options.pinned
        if not pinned.isdisjoint({f"{section}.xyz", f"{section}.rpy"}):
            self._set(section, mount="parameters")
        if self._values[f"{section}.mount"] == "parameters":
            return "mounted as the profile says"
        if self._base not in self._tf and frame in self._tf and self.odometry is None:
            self._set("odometry", base_frame=self._tf.parents.get(frame, frame))
        if not self._tf.joins(self._base, frame):
            if f"{section}.mount" in pinned:
                raise ConfigError(
                    f"the bag's TF does not join {frame!r} to {self._base!r}: "
                    f"--set {section}.mount=parameters, with {section}.xyz and {section}.rpy"
                )
            self._set(section, mount="parameters")
            xyz, rpy = (self._values.get(f"{section}.{key}", _ZERO) for key in ("xyz", "rpy"))
            return f"not in TF, so assumed at {xyz}, {rpy} (--set {section}.xyz, {section}.rpy)"
        links = self._follow(frame)
        pose = self._tf.lookup(self._base, frame, 0.0)
        position = ", ".join(f"{value:.2f}" for value in pose[:3, 3])
        note = f"from TF at ({position}) m, yaw {math.degrees(heading(pose)):.0f}°"
        if conflicts := sorted(self._tf.conflicts.intersection(links)):
            note += f"; TF has conflicting poses for {conflicts[0]}, and the last is used"
        return note

    def _follow(self, frame: str) -> list[str]:
        """The links from the base to `frame`. If one moves, TF must be replayed too."""
        if not self._tf.joins(self._base, frame):
            return []
        links = [link for side in self._tf.links(self._base, frame) for link in side]
        if not self._tf.moving.isdisjoint(links):
            self.tf_topics = self._survey.moving_tf
        return links

    def _fit_timeout(self, section: str, period: float) -> None:
        key = f"{section}.timeout"
        timeout = self._values.get(key, Config().odometry.timeout)
        if timeout < 1.5 * period and key not in self._options.pinned:
            self._values[key] = min(round(2 * period, 2), _LONGEST_TIMEOUT)
            self.notes.append(
                f"{key}: raised from {timeout:g} to {self._values[key]:g} s for this slow topic; "
                "copy that value into the robot's parameter file"
            )

    def _choose_commands(self) -> str | None:
        kinds, wanted = ("Twist", "TwistStamped"), self._options.commands
        if self._options.drive is not None:
            self.notes.append(f"commands: always {self._options.drive}")
            return None
        # A TwistStamped is as often a measurement, and cmd_vel_out has been filtered already.
        named = [topic for topic in self._survey.topics(*kinds) if re.search("cmd|command", topic)]
        named.sort(key=lambda topic: (not topic.endswith("cmd_vel_in"), topic.endswith("_out")))
        topic = self._match(wanted or self._values["command.input_topic"], kinds, bool(wanted))
        topic = topic or next(iter(named), None)
        if topic is None:
            self.notes.append("commands: none in the bag (--cmd, --drive), so always zero")
        else:
            self.notes.append(f"commands: {topic} ({self._survey.kind(topic)})")
        return topic

    def _fit_boxes(self) -> bool:
        """Another detector's topic, and for 2D boxes the camera's topics that the profile names."""
        topic = self._own_topic("camera.detections_topic", ["Detection2DArray", "Detection3DArray"])
        if topic is None:
            wanted = self._values["camera.detections_topic"]
            self.notes.append(f"camera: not used, as the bag has no vision_msgs on {wanted}")
            return False
        kind, mount = self._survey.kind(topic), self._survey.stream(topic).frame
        if mount not in (self.fixed_frame, self._base):
            mount = self._fit_mount("camera", mount)
        self._values |= {"camera.detections_topic": topic, "camera.detections_type": kind}
        for key, kinds in {
            "camera.info_topic": ["CameraInfo"],
            "camera.depth_topic": _IMAGE_KINDS,
        }.items():
            self._values[key] = (self._values[key] and self._own_topic(key, kinds)) or ""
        self.notes.append(f"camera: {topic} ({kind}), {mount}")
        return True

    def _fit_camera(self) -> bool:
        images = self._survey.topics(*_IMAGE_KINDS)
        depths = [topic for topic in images if self._is_depth(topic)]
        colours = [topic for topic in images if topic not in depths]
        colours.sort(key=lambda topic: "infra" in topic)
        image = self._own_topic("camera.image_topic", _IMAGE_KINDS) or next(iter(colours), None)
        info = self._own_topic("camera.info_topic", ["CameraInfo"])
        if image is not None:
            frame = self._survey.stream(image).frame
            infos = self._survey.topics("CameraInfo")
            infos.sort(key=lambda topic: not image.startswith(topic.rpartition("/")[0] + "/"))
            info = info or self._in_frame(infos, frame)
        if image is None or info is None:
            lack = "CameraInfo (--set camera.info_topic)" if image else "colour image (--image)"
            if self._options.vision:
                raise ConfigError(f"--vision: the bag has no {lack}")
            if images:
                self.notes.append(f"camera: not used, as the bag has no {lack}")
            return False
        depth = None
        if self._values["camera.depth_topic"] or "camera.depth_topic" not in self._options.pinned:
            # Depth that is aligned to the colour image has that image's frame.
            depth = self._own_topic("camera.depth_topic", _IMAGE_KINDS)
            depth = depth or self._in_frame(depths, frame)
        self._values |= {
            "camera.image_topic": image,
            "camera.info_topic": info,
            "camera.depth_topic": depth or "",
        }
        source = f"depth from {depth}" if depth else "the first source's points for depth"
        self.notes.append(f"camera: {image} with {source}, {self._fit_mount('camera', frame)}")
        return True

    def _in_frame(self, topics: list[str], frame: str) -> str | None:
        return next((topic for topic in topics if self._survey.stream(topic).frame == frame), None)

    def _is_depth(self, topic: str) -> bool:
        message = self._survey.stream(topic).message
        encoding = getattr(message, "encoding", None) or getattr(message, "format", "")
        return bool(re.search("16uc1|32fc1|mono16|depth", encoding.lower()))


def _rate(period: float) -> str:
    return f", {1 / period:.3g} Hz" if period > 0 else ""
