"""Listening to the graph without disturbing it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from safe_sage.bench.graph_processes import Processes
from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.errors import SafeSageError
from safe_sage_core.ros.inputs import source_topic
from safe_sage_core.ros.node import message_type, qos_profile

_POLL = 0.1


class Probe:
    """`heard[name]` lists (when it was published, message), in seconds on the system clock.

    The middleware stamps each message as it is sent, so how late the probe reads it is no part
    of any figure.
    """

    def __init__(self, config: Config, processes: Processes) -> None:
        self._processes = processes
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("probe", namespace=topics.NAMESPACE)
        output = f"geometry_msgs/msg/{config.command.output_type}"
        wanted = {
            "scan": source_topic(config.sources[config.first_source]),
            "odometry": replace(topics.ODOMETRY, name=config.odometry.topic),
            "plan": topics.PLAN,
            "command": replace(topics.COMMAND_OUT, type=output),
            "status": topics.STATUS,
        }
        self.heard: dict[str, list[tuple[float, Any]]] = {name: [] for name in wanted}
        self._readers = {
            name: self._node.create_subscription(
                message_type(topic.type), topic.name, print, qos_profile(topics.Qos(True, 500))
            )
            for name, topic in wanted.items()
        }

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
            self._read()
            self._processes.check()
            if until():
                return True
        return False

    def first(self, condition: Callable[[Any], bool], what: str, patience: float = 120.0) -> float:
        """When the first status since `forget` that meets a condition was published."""

        def times() -> list[float]:
            return [t for t, status in self.heard["status"] if condition(status)]

        if not self.listen(patience, times):
            last = [status.reason for _, status in self.heard["status"][-1:]]
            raise SafeSageError(f"the graph did not {what} within {patience:.0f} s: {last}")
        return times()[0]

    def close(self) -> None:
        """Leave the graph."""
        self._node.destroy_node()
        rclpy.shutdown()

    def _read(self) -> None:
        # No executor runs: only Jazzy's would hand a callback the time of publication.
        for name, reader in self._readers.items():
            while taken := reader.handle.take_message(reader.msg_type, False):
                message, info = taken
                kept = message.header if name in ("scan", "odometry") else message
                self.heard[name].append((info["source_timestamp"] * 1e-9, kept))
