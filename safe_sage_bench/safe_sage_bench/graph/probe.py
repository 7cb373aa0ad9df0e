"""Listening to the graph without disturbing it."""

import array
import time
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CameraInfo, Image

from safe_sage_bench.graph.processes import Processes
from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.errors import SafeSageError
from safe_sage_core.ros.inputs import source_topic
from safe_sage_core.ros.messages.conversions import stamped
from safe_sage_core.ros.node import message_type, qos_profile
from safe_sage_core.ros.transport import transport

_POLL = 0.1
_FRAME_PERIOD = 0.19
_WIDTH, _HEIGHT = 320, 240


class Probe:
    """`heard[name]` lists (when it was published, message), in seconds on the system clock.

    The middleware stamps each message as it is sent, so how late the probe reads it is no part
    of any figure.
    """

    def __init__(self, config: Config, processes: Processes) -> None:
        self._processes = processes
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        with transport():
            self._node = rclpy.create_node("probe", namespace=topics.NAMESPACE)
        self._camera: list[tuple[Any, Any]] = []
        self._filmed = 0.0
        wanted = {
            "scan": source_topic(config.sources[config.first_source]),
            "odometry": replace(topics.ODOMETRY, name=config.odometry.topic),
            "plan": topics.PLAN,
            "command": topics.carrying(topics.COMMAND_OUT, config.command.output_type),
            "status": topics.STATUS,
        }
        self.heard: dict[str, list[tuple[float, Any]]] = {name: [] for name in wanted}
        self._readers = {
            name: self._node.create_subscription(
                message_type(topic.type), topic.name, print, qos_profile(topics.Qos(True, 500))
            )
            for name, topic in wanted.items()
        }

    def film(self, config: Config) -> None:
        """From now on, send the `segmentation` node blank frames while listening."""

        def blank(encoding: str, size: int) -> Any:
            data, step = array.array("B", bytes(size * _WIDTH * _HEIGHT)), size * _WIDTH
            return Image(height=_HEIGHT, width=_WIDTH, encoding=encoding, step=step, data=data)

        matrix = [260.0, 0.0, _WIDTH / 2, 0.0, 260.0, _HEIGHT / 2, 0.0, 0.0, 1.0]
        frames = {
            config.camera.info_topic: CameraInfo(width=_WIDTH, height=_HEIGHT, k=matrix),
            config.camera.depth_topic: blank("16UC1", 2),
            config.camera.image_topic: blank("rgb8", 3),
        }
        self._camera = [
            (self._node.create_publisher(type(frame), name, 1), frame)
            for name, frame in frames.items()
        ]

    def forget(self) -> None:
        """Drop all that has been published so far."""
        self._read()
        for messages in self.heard.values():
            messages.clear()

    def listen(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        """Listen for so long, or until a condition holds. Returns whether it came to hold."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(_POLL)
            self._send_frame()
            self._read()
            self._processes.check()
            if until():
                return True
        return False

    def insist(self, condition: Callable[[], object], what: str, patience: float) -> None:
        """Listen until a condition holds, or else raise with the filter's last reason."""
        if not self.listen(patience, condition):
            said = [f"{each.state}: {each.reason}" for _, each in self.heard["status"][-1:]]
            last = said[0] if said else "the filter is silent"
            raise SafeSageError(f"the graph did not {what} within {patience:.0f} s ({last})")

    def first(
        self, condition: Callable[[Any], bool], what: str, patience: float, since: float
    ) -> float:
        """When the first status after `since` that meets a condition was published."""

        def times() -> list[float]:
            return [t for t, status in self.heard["status"] if t > since and condition(status)]

        self.insist(times, what, patience)
        return times()[0]

    def close(self) -> None:
        """Leave the graph."""
        self._node.destroy_node()
        rclpy.shutdown()

    def _send_frame(self) -> None:
        if (now := time.time()) - self._filmed > _FRAME_PERIOD:
            self._filmed = now
            for publisher, frame in self._camera:
                publisher.publish(stamped(frame, now))

    def _read(self) -> None:
        # No executor runs: only Jazzy's would hand a callback the time of publication.
        for name, reader in self._readers.items():
            while taken := reader.handle.take_message(reader.msg_type, False):
                message, info = taken
                kept = SimpleNamespace(header=message.header) if name == "scan" else message
                self.heard[name].append((info["source_timestamp"] * 1e-9, kept))
