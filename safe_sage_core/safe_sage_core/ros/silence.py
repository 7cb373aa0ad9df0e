"""Noticing that a topic has gone silent, and finding out why."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rclpy.qos import ReliabilityPolicy

from safe_sage_core.topics import Topic

_DISCOVERY = 3  # checks after start-up in which silence is no news


@dataclass
class Watched:
    """A topic whose reader sets `arrival`. Its silence is blamed on `source`."""

    source: str
    topic: Topic
    timeout: float
    arrival: float = -math.inf


class Watchdog:
    """Watches the topics that a node reads."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._watched: list[Watched] = []
        self._checks = 0

    def watch(self, source: str, topic: Topic, timeout: float) -> Watched:
        """Start watching `topic`."""
        self._watched.append(Watched(source, topic, timeout))
        return self._watched[-1]

    def forget(self, topic: Topic) -> None:
        """Stop watching `topic`."""
        self._watched = [each for each in self._watched if each.topic != topic]

    def check(self, now: float) -> Iterator[tuple[str, str]]:
        """Each source that has a problem, and the problem. Call it once a second."""
        self._checks += 1
        for watched in self._watched if self._checks > _DISCOVERY else ():
            silence = abs(now - watched.arrival)
            if silence <= min(watched.timeout, 1.0):
                continue
            if problem := self._why_silent(watched.topic, silence > watched.timeout):
                yield watched.source, problem

    def _why_silent(self, topic: Topic, overdue: bool) -> str:
        name = self._node.resolve_topic_name(topic.name)
        publishers = self._node.get_publishers_info_by_topic(name)
        offers = {p.qos_profile.reliability for p in publishers if p.topic_type == topic.type}
        if publishers and not offers:
            return f"{name} carries {publishers[0].topic_type}, but {topic.type} is expected"
        if not overdue:
            return ""
        if not publishers:
            return f"nothing publishes {name}"
        if topic.qos.reliable and offers == {ReliabilityPolicy.BEST_EFFORT}:
            return f"QoS mismatch: {name} is best effort, but is read as reliable"
        return f"{name} is silent"
