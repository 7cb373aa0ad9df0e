"""The inputs that several nodes follow: odometry, the command, the field, the emergency stop."""

import math
import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from safe_sage_core import topics
from safe_sage_core.config.inputs import Mounted, SourceConfig
from safe_sage_core.inputs.frames import Frames, stamp_of
from safe_sage_core.ros.messages.conversions import (
    FieldPacket,
    ReturnsPacket,
    read_field,
    read_field_packet,
    read_local_map,
    read_map_transform,
    read_returns,
    read_twist,
)
from safe_sage_core.ros.mounts import tf_lookup
from safe_sage_core.ros.node import LayerNode, message_type
from safe_sage_core.topics import Topic
from safe_sage_core.types import Command, LocalMap, MapTransform, RobotState, SafetyField

UPSTREAM_TIMEOUT = 0.5
"""Seconds of silence after which a node names the one before it."""

_LEAD = 1.0  # s by which another node may be ahead of this one in reading odometry
_PUBLISHER_CHECK = 0.5  # s between looks at who publishes a topic, and as what
_ROUNDING = 1e-6  # s that a stamp may lose on its way through a header
_POSE_GAP = 0.004  # s; a G1 sends a thousand poses a second, and using each would take a core
_RETURNS_LAG = 0.2  # s, a little more than the longest gap between maps
_RUN = secrets.randbits(40) << 20


def shared_epoch(epoch: int) -> int:
    """An epoch as this process tells it to others: no restart can repeat an earlier one."""
    return _RUN ^ epoch


def watch_emergency_stop(node: LayerNode, engage: Callable[[], None]) -> None:
    """Call `engage` whenever an emergency stop is asked for, or was before this node started."""
    # No one reader serves every publisher. A reliable one loses nothing, and a transient-local one
    # gets what was sent before it existed, but each hears only publishers that offer as much.
    for reliable, latched in ((True, True), (True, False), (False, False)):
        qos = replace(topics.EMERGENCY_STOP.qos, reliable=reliable, latched=latched)
        topic = replace(topics.EMERGENCY_STOP, qos=qos)
        node.subscribe(topic, lambda message: engage() if message.data else None)


def _nothing() -> None:
    pass


def source_topic(source: SourceConfig) -> Topic:
    """The topic of a range sensor."""
    package = "livox_ros_driver2" if source.type == "CustomMsg" else "sensor_msgs"
    qos = topics.NEWEST if source.reliable else topics.SOURCE.qos
    return replace(topics.SOURCE, name=source.topic, type=f"{package}/msg/{source.type}", qos=qos)


def as_published(node: Any, source: SourceConfig, topic: str) -> SourceConfig:
    """The source with the other Livox format for its `type`, if `topic` carries only that."""
    offered = {info.topic_type for info in node.get_publishers_info_by_topic(topic)}
    variants = (source.model_copy(update={"type": kind}) for kind in source.accepted_types)
    return next((each for each in variants if source_topic(each).type in offered), source)


def image_topic(topic: Topic, name: str, reliable: bool) -> Topic:
    """`topics.IMAGE` or `topics.DEPTH` under this name, which says whether it is compressed."""
    compressed = name.endswith(("/compressed", "/compressedDepth"))
    kind = "sensor_msgs/msg/CompressedImage" if compressed else topic.type
    return replace(topic, name=name, type=kind, qos=topics.NEWEST if reliable else topic.qos)


class SourceInput:
    """Follows a range sensor, and calls `on_sweep` with each message's type and the message.

    The Livox driver has two formats on one topic, and a process can read a topic as only one type.
    So the subscription follows the publisher.
    """

    def __init__(
        self,
        node: LayerNode,
        name: str,
        on_sweep: Callable[[str, Any], None],
        timeout: float = math.inf,
    ) -> None:
        self._node, self._name, self._on_sweep, self._timeout = node, name, on_sweep, timeout
        self._source = node.config.sources[name]
        self._subscribe()
        self._timer = None
        if len(self._source.accepted_types) > 1:
            follow = partial(node.attempt, name, self._follow)
            self._timer = node.every(_PUBLISHER_CHECK, follow, steady=True)

    def close(self) -> None:
        """Stop reading the sensor."""
        self._node.unsubscribe(source_topic(self._source))
        if self._timer:
            self._node.destroy_timer(self._timer)

    def _subscribe(self) -> None:
        topic, kind = source_topic(self._source), self._source.type
        raw = kind == "CustomMsg"  # unpacking one would make a Python object of every point
        receive = partial(self._on_sweep, kind)
        self._node.subscribe(topic, receive, self._name, self._timeout, raw)

    def _follow(self) -> None:
        topic = self._node.resolve_topic_name(self._source.topic)
        source = as_published(self._node, self._source, topic)
        if source.type != self._source.type:
            message_type(source_topic(source).type)  # raises if its package is missing
            self._node.unsubscribe(source_topic(self._source))
            self._source = source
            self._subscribe()


class OdometryInput:
    """Follows odometry, and calls `on_pose` after each good message.

    `mounted` lists what else `frames` will place: TF is only listened to if a mount needs it,
    or if `tf` is set.
    """

    def __init__(
        self,
        node: LayerNode,
        on_pose: Callable[[], None] = _nothing,
        mounted: Iterable[Mounted] = (),
        tf: bool = False,
    ) -> None:
        settings = node.config.odometry
        needs_tf = tf or any(item.mount == "tf" for item in (settings, *mounted))
        lookup = tf_lookup(node, settings.tf_namespace) if needs_tf else None
        self.frames = Frames(node.config, lookup)
        self.stamp = -math.inf
        self._first_stamp = math.inf
        self._node, self._on_pose = node, on_pose
        topic = replace(topics.ODOMETRY, name=settings.topic)
        node.subscribe(topic, self._receive, "odometry", settings.timeout)

    def state(self, t: float) -> RobotState | None:
        """The robot at `t`, or None before the first pose."""
        return self.frames.odometry.state(t)

    def covers(self, stamp: float) -> bool:
        """Whether the message with this stamp belongs to the present run of odometry.

        Each node counts epochs from its own start, so only stamps can be compared between nodes.
        """
        return self._first_stamp - _ROUNDING <= stamp <= self.stamp + _LEAD

    def _receive(self, message: Any) -> None:
        if 0 < stamp_of(message) - self.stamp < _POSE_GAP:
            return
        epoch = self.frames.odometry.epoch
        self.frames.add_odometry(message, self._node.now())
        self.stamp = stamp_of(message)
        restarted = self.frames.odometry.epoch != epoch
        self._first_stamp = self.stamp if restarted else min(self._first_stamp, self.stamp)
        self._on_pose()


class CommandInput:
    """Follows the operator, and calls `on_change` when the command is a different one."""

    def __init__(self, node: LayerNode, on_change: Callable[[], None] = _nothing) -> None:
        self._node, self._on_change = node, on_change
        self._command: Command | None = None
        self._arrival = -math.inf
        topic = topics.carrying(topics.COMMAND_IN, node.config.command.input_type)
        node.subscribe(topic, self._receive, "command")

    def at(self, t: float) -> Command | None:
        """The command in force at `t`, or None if the operator is silent."""
        return (
            self._command if 0 <= t - self._arrival <= self._node.config.command.timeout else None
        )

    def forget(self) -> None:
        """Count the operator as silent until the next command."""
        self._command = None

    def _receive(self, message: Any) -> None:
        t = self._node.now()
        before = self.at(t)
        self._command, self._arrival = read_twist(message), t
        if self._command != before:
            self._on_change()


class LocalMapInput:
    """Follows the occupancy node's map of the robot's surroundings, and if asked its `returns`."""

    def __init__(self, node: LayerNode, odometry: OdometryInput, returns: bool = False) -> None:
        self._node, self._odometry = node, odometry
        self._map: LocalMap | None = None
        self._odometry_stamp = math.nan
        self._returns: ReturnsPacket | None = None
        node.subscribe(topics.LOCAL_MAP, self._receive, "occupancy", UPSTREAM_TIMEOUT)
        if returns:
            node.subscribe_parts(topics.RETURNS, self._receive_returns, "occupancy", math.inf)

    @property
    def latest(self) -> LocalMap | None:
        """The newest map, unless odometry has jumped since it was made."""
        return self._map if self._odometry.covers(self._odometry_stamp) else None

    def stand_in(self, fields: "FieldInput") -> LocalMap | None:
        """The field's own points, if another program has taken the place of the occupancy node.

        That program then publishes `grid` or `field`, and nothing has ever published a map.
        """
        node, field = self._node, fields.latest
        if self._map or not field or node.publishers_of(topics.LOCAL_MAP):
            return None
        if not (fields.replaced or node.publishers_of(topics.GRID)):
            return None
        node.health.report("guard", "without local_map, the robot is not slowed for unseen space")
        scene, none = field.scene, field.scene.points[:0]
        return LocalMap(field.t, scene.t, scene.points, none, none, scene.sources)

    def _receive(self, message: Any) -> None:
        self._map, self._odometry_stamp = read_local_map(message), message.odometry_stamp
        self._join()

    def _receive_returns(self, data: bytes) -> None:
        self._returns = read_returns(data)
        self._join()

    def _join(self) -> None:
        """The two are sent together, and either may arrive first."""
        if self._map and self._returns and abs(self._map.t - self._returns.t) < _RETURNS_LAG:
            self._map = replace(self._map, returns=self._returns.returns)


class MapTransformInput:
    """Follows the map's transform. `stamp` is that of the odometry message that it goes with."""

    def __init__(self, node: LayerNode) -> None:
        self._node = node
        self.transform: MapTransform | None = None
        self.stamp = math.nan
        node.subscribe(topics.MAP_TRANSFORM, self._receive, "map")

    def _receive(self, message: Any) -> None:
        self.transform = read_map_transform(message, self._node.now())
        self.stamp = stamp_of(message)


class FieldInput:
    """Follows the field. `on_packet` sees each well-formed one.

    Our field node sends it in parts. Another program can take that node's place by publishing on
    `field`, which is read only then: any reader makes our node send each field a second time.
    """

    def __init__(
        self,
        node: LayerNode,
        odometry: OdometryInput,
        on_packet: Callable[[FieldPacket], None] | None = None,
    ) -> None:
        self._node, self._odometry, self._on_packet = node, odometry, on_packet
        self._packet: FieldPacket | None = None
        self._whole: Any = None
        self._parts_time = -math.inf
        parts = topics.parts_of(topics.FIELD)
        self._deliver = node.guarded(parts, self._receive, "field", UPSTREAM_TIMEOUT)
        node.read_parts(topics.FIELD, self._on_parts)
        node.every(_PUBLISHER_CHECK, self._follow_publishers, steady=True)

    @property
    def replaced(self) -> bool:
        """Whether another program publishes on `field`."""
        return self._whole is not None

    @property
    def latest(self) -> SafetyField | None:
        """The newest field, unless odometry has restarted since its grid was made."""
        packet = self._packet if self._node.restored else None  # which keeps the robot standing
        return packet.field if packet and self._odometry.covers(packet.odometry_stamp) else None

    def _follow_publishers(self) -> None:
        node = self._node
        ours = node.publishers_of(topics.parts_of(topics.FIELD))
        if node.publishers_of(topics.FIELD) > ours:
            self._whole = self._whole or node.read(topics.FIELD, self._on_whole)
        elif self._whole:
            node.destroy_subscription(self._whole)
            self._whole = None

    def _on_parts(self, data: bytes) -> None:
        self._parts_time = self._node.now()
        self._deliver(data)

    def _on_whole(self, message: Any) -> None:
        if abs(self._node.now() - self._parts_time) > UPSTREAM_TIMEOUT:  # our own node comes first
            self._deliver(message)

    def _receive(self, sent: Any) -> None:
        if isinstance(sent, bytes):
            self._packet = read_field_packet(sent)
        else:
            field = read_field(sent)
            self._packet = FieldPacket(field, sent.scene.odometry_stamp, sent.emergency_stop)
        if self._on_packet:
            self._on_packet(self._packet)
