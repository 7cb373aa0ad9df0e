"""Observing a live graph. It reads parameters and subscribes, and never publishes a command."""

import math
import os
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from safe_sage.doctor.observation import Endpoint, Observation, Stream, Wiring
from safe_sage_bringup import sandbox
from safe_sage_bringup.deployment import LAYER_NODES
from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.config.inputs import SourceConfig
from safe_sage_core.config.section import validate
from safe_sage_core.errors import ConfigError, DataError, SafeSageError
from safe_sage_core.geometry import transform_from_rpy
from safe_sage_core.inputs.frames import Frames, stamp_of
from safe_sage_core.ros.inputs import as_published, image_topic, source_topic
from safe_sage_core.ros.messages.conversions import read_status
from safe_sage_core.ros.mounts import tf_lookup
from safe_sage_core.ros.node import message_type, qos_profile
from safe_sage_core.ros.transport import socket_buffer, transport
from safe_sage_core.topics import Qos
from safe_sage_core.types import Decision
from safe_sage_core.yaml_file import nest
from safe_sage_perception.decoding import decode_sweep

_DISCOVERY = 8.0  # s allowed for finding a node, and again for each of its answers
_DECODE_EVERY = 0.5  # s; decoding every cloud would load a robot that is already in trouble
_TWISTS = {"geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"}


def observe(namespace: str, seconds: float, config: Config | None = None) -> Observation:
    """Listen to the layer in `namespace`. Without `config`, its own parameters are read."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        return _Listener(context, "/" + namespace.strip("/")).observe(seconds, config)
    finally:
        context.shutdown()


class _Listener:
    def __init__(self, context: Any, namespace: str) -> None:
        self._namespace = namespace
        shared = (*sandbox.TF_TOPICS, sandbox.CLOCK_TOPIC)
        rules = [word for topic in shared for word in ("-r", f"{topic}:={self._resolve(topic)}")]
        with transport():
            self._node = rclpy.create_node(
                f"safe_sage_doctor_{os.getpid()}", context=context, cli_args=["--ros-args", *rules]
            )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self._decision: Decision | None = None

    def observe(self, seconds: float, config: Config | None) -> Observation:
        layer = {f"{self._namespace}/{name}" for name in LAYER_NODES}
        self._spin(_DISCOVERY, lambda: layer <= set(self._nodes()))
        values = self._parameters()
        if config is None and not values:
            raise ConfigError(self._no_layer())
        sim_time = bool(values.get("use_sim_time"))
        self._node.set_parameters([Parameter("use_sim_time", value=sim_time)])
        ours = {key: v for key, v in values.items() if key.split(".")[0] in Config.model_fields}
        config = config or validate(Config, nest(ours), "the running layer")
        streams = self._subscribe(config)
        # Rates are counted only once the subscriptions have found their publishers.
        self._spin(min(seconds, _DISCOVERY), lambda: all(stream.lags for stream in streams))
        for stream in streams:
            stream.lags.clear()
        start = self._now()
        self._spin(seconds)
        elapsed = self._now() - start
        return Observation(
            config,
            self._namespace,
            elapsed if elapsed > 0 else seconds,
            self._nodes(),
            {topic: self._wiring(topic) for topic, _ in self._node.get_topic_names_and_types()},
            streams,
            self._command_topic(self._node.get_subscriber_names_and_types_by_node),
            self._command_topic(self._node.get_publisher_names_and_types_by_node),
            self._decision,
            elapsed != 0 if sim_time else None,
            socket_buffer(),
        )

    def _subscribe(self, config: Config) -> tuple[Stream, ...]:
        frames = Frames(config, tf_lookup(self._node, config.odometry.tf_namespace))
        settings = config.odometry
        odometry = self._stream("odometry", settings.topic, topics.ODOMETRY.type, settings.timeout)
        self._follow(odometry, lambda message: frames.add_odometry(message, self._now()), 0.0)
        streams = [odometry]
        for name, configured in config.active_sources.items():
            source = as_published(self._node, configured, self._resolve(configured.topic))
            kind = source_topic(source).type
            stream = self._stream(f"sources.{name}", source.topic, kind, source.timeout)
            stream.required = source.required
            self._follow(
                stream, self._placer(source, frames, name, stream), reliable=source.reliable
            )
            streams.append(stream)
        if f"{self._namespace}/segmentation" in self._nodes():
            streams += self._camera(config, frames)
        status = f"{self._namespace}/{topics.STATUS.name}"
        self._node.create_subscription(
            message_type(topics.STATUS.type), status, self._on_status, qos_profile(topics.SENSOR)
        )
        return tuple(streams)

    def _camera(self, config: Config, frames: Frames) -> list[Stream]:
        def place(message: Any) -> None:
            frames.camera(message.header.frame_id, stamp_of(message), self._now())

        camera, streams = config.camera, []
        kinds = {camera.image_topic: topics.IMAGE, camera.depth_topic: topics.DEPTH}
        if camera.detections_topic:  # the node itself reports a detector that is silent
            if camera.detections_type == "Detection3DArray":
                return []
            del kinds[camera.image_topic]
        for topic, usual in (kinds | {camera.info_topic: topics.CAMERA_INFO}).items():
            if topic:
                kind = image_topic(usual, topic, camera.reliable).type
                stream = self._stream("camera", topic, kind, camera.timeout)
                stream.required = False
                use = place if topic == camera.image_topic else stamp_of
                self._follow(stream, use, reliable=camera.reliable)
                streams.append(stream)
        return streams

    def _stream(self, key: str, topic: str, kind: str, timeout: float) -> Stream:
        return Stream(key, self._resolve(topic), kind, timeout, required=True)

    def _placer(
        self, source: SourceConfig, frames: Frames, name: str, stream: Stream
    ) -> Callable[[Any], None]:
        def place(message: Any) -> None:
            sweep = decode_sweep(source.type, message)
            count = len(sweep.points) + len(sweep.open_beams)
            if count < source.min_points and source.type != "Range":
                raise DataError(f"only {count} valid points; min_points is {source.min_points}")
            placed, pose = frames.place(name, sweep, self._now()), frames.odometry.latest
            if placed and pose and source.type not in ("LaserScan", "Range"):
                base = transform_from_rpy((pose.x, pose.y, pose.floor), (0.0, 0.0, pose.yaw))
                stream.points = (placed.points - base[:3, 3]) @ base[:3, :3]
                stream.sensor = tuple((placed.origin - base[:3, 3]) @ base[:3, :3])

        return place

    def _follow(
        self,
        stream: Stream,
        use: Callable[[Any], Any],
        every: float = _DECODE_EVERY,
        reliable: bool = False,
    ) -> None:
        """Time each of a stream's messages, and `use` one every so many seconds."""
        used = -math.inf

        def receive(data: bytes) -> None:
            nonlocal used
            # Each input starts with a header. CDR's second byte gives the byte order.
            seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
            stream.lags.append(self._now() - seconds - 1e-9 * nanoseconds)
            stream.size = max(stream.size, len(data))
            if time.monotonic() - used >= every:
                used, stream.fault = time.monotonic(), ""
                try:
                    # A Livox message would hold a Python object for every point.
                    use(data if "CustomMsg" in stream.type else deserialize_message(data, kind))
                except DataError as error:
                    stream.fault = str(error)

        try:
            kind, qos = message_type(stream.type), qos_profile(Qos(reliable, depth=5))
            self._node.create_subscription(kind, stream.topic, receive, qos, raw=True)
        except SafeSageError as error:
            stream.fault = str(error)

    def _on_status(self, message: Any) -> None:
        self._decision = read_status(message)

    def _parameters(self) -> dict[str, Any]:
        """The parameters of a node of the layer. The field node's include the live changes."""
        for node in (f"{self._namespace}/{name}" for name in ("field", "filter", "occupancy")):
            if node not in self._nodes():
                continue
            listed = self._call(ListParameters, f"{node}/list_parameters")
            got = listed and self._call(
                GetParameters, f"{node}/get_parameters", names=listed.result.names
            )
            if got:
                return dict(zip(listed.result.names, map(_value, got.values), strict=True))
        return {}

    def _call(self, kind: Any, service: str, **request: Any) -> Any:
        client = self._node.create_client(kind, service)
        self._spin(_DISCOVERY, client.service_is_ready)
        # An answer is lost if the server has not yet found this client, so ask more than once.
        futures: list[Any] = []
        for _ in range(4):
            futures.append(client.call_async(kind.Request(**request)))
            self._spin(_DISCOVERY / 4, lambda: any(future.done() for future in futures))
            for future in futures:
                if future.done():
                    return future.result()
        return None

    def _no_layer(self) -> str:
        found = sorted({name.rpartition("/")[0] for name in self._nodes() if name.endswith("/mpc")})
        if self._namespace in found:
            return f"the nodes in {self._namespace} do not answer: they are starting, or frozen"
        if found:
            return f"no layer runs in {self._namespace}; try --namespace {' or '.join(found)}"
        return (
            f"no layer runs in {self._namespace}. Launch it with this terminal's ROS_DOMAIN_ID "
            "and RMW_IMPLEMENTATION, or give --profile to check the sensors alone"
        )

    def _command_topic(self, topics_of: Callable[[str, str], Any]) -> str:
        with suppress(RuntimeError):  # there is no filter node
            for topic, kinds in topics_of("filter", self._namespace):
                if _TWISTS.intersection(kinds):
                    return topic
        return ""

    def _wiring(self, topic: str) -> Wiring:
        def endpoints(infos: Any) -> tuple[Endpoint, ...]:
            return tuple(_endpoint(i) for i in infos if i.node_name != self._node.get_name())

        return Wiring(
            endpoints(self._node.get_publishers_info_by_topic(topic)),
            endpoints(self._node.get_subscriptions_info_by_topic(topic)),
        )

    def _resolve(self, topic: str) -> str:
        if sandbox.is_sandbox(self._namespace) or not topic.startswith("/"):
            return sandbox.inside(self._namespace, topic)
        return topic

    def _nodes(self) -> tuple[str, ...]:
        named = self._node.get_node_names_and_namespaces()
        return tuple(f"{namespace.rstrip('/')}/{name}" for name, namespace in named)

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9

    def _spin(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not done():
            self._executor.spin_once(timeout_sec=0.05)


def _endpoint(info: Any) -> Endpoint:
    # The middleware names what is no ROS node _CREATED_BY_BARE_DDS_APP_ or _NODE_NAME_UNKNOWN_.
    named = info.node_namespace.startswith("/")
    return Endpoint(
        f"{info.node_namespace.rstrip('/')}/{info.node_name}" if named else "",
        info.topic_type,
        info.qos_profile.reliability != ReliabilityPolicy.BEST_EFFORT,
        info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
    )


def _value(message: Any) -> Any:
    """An rcl_interfaces/ParameterValue, whose fields are named after its types."""
    kind = Parameter.Type(message.type).name.lower()
    value: Any = getattr(message, f"{kind}_value", None)
    return list(value) if kind.endswith("array") else value
