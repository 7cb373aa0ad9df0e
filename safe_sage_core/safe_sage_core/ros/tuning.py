"""Keeping what was set with `ros2 param set` when a node restarts.

Several nodes each hold the record of every live change, and publish it latched. A node that
restarts reads it from the others, and sets its own parameters again. The record ends with the last
of them, so a new launch starts from its parameter files.
"""

import json
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import String

from safe_sage_core import topics
from safe_sage_core.config.live import TUNED_ON
from safe_sage_core.errors import ConfigError, DataError

KEEPERS = {*TUNED_ON.values(), "tracker"}
"""The nodes that hold the record. Each node with live parameters gets its input from one."""


class Tuning:
    """One node's copy of the record: for each parameter, when it was set, and to what.

    `followers` are called with all the changes of the node that each is listed under. `on_kept`
    is called with what `keep` was given before this node restarted.
    """

    def __init__(self, node: Any) -> None:
        self._node = node
        self._record: dict[str, tuple[int, Any]] = {}
        self._heard = False
        self.followers: dict[str, Callable[[Mapping[str, Any]], None]] = {}
        self.on_kept: Callable[[Any], None] | None = None
        self._kept = f"state.{node.get_name()}"
        self._publisher = node.advertise(topics.TUNED)
        node.subscribe(topics.TUNED, self._receive)
        self._publish()

    @property
    def restored(self) -> bool:
        """False while there is another node whose record this one has still to read."""
        return self._heard or self._node.count_publishers(self._publisher.topic_name) < 2

    def note(self, changes: Mapping[str, Any]) -> None:
        """Record values that this node has accepted."""
        stamp = self._stamp()
        known = {name: value for name, (_, value) in self._record.items()}
        mine = self._mine(changes).items()
        self._merge({name: (stamp, value) for name, value in mine if known.get(name) != value})

    def keep(self, state: Any) -> None:
        """Record one value of this node's that is not a parameter."""
        self._merge({self._kept: (self._stamp(), state)})

    def _stamp(self) -> int:
        """Later than every other change, even if the clock has been set back."""
        return max([time.time_ns(), *(stamp + 1 for stamp, _ in self._record.values())])

    def _receive(self, message: Any) -> None:
        try:
            sent = json.loads(message.data)
            theirs = {name: (int(stamp), v) for name, (stamp, v) in sent["changes"].items()}
            self._heard |= sent["node"] != self._node.get_name()
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
            raise DataError("it is not a record of live changes") from None
        newer = {n: entry for n, entry in theirs.items() if entry[0] > self._record.get(n, [0])[0]}
        self._merge(newer)
        if self.on_kept and self._kept in newer:
            self.on_kept(newer[self._kept][1])
        if values := self._mine({name: value for name, (_, value) in newer.items()}):
            parameters = [Parameter(name, value=value) for name, value in values.items()]
            result = self._node.set_parameters_atomically(parameters)
            if not result.successful:
                raise ConfigError(f"earlier live changes were not restored: {result.reason}")
            self._node.get_logger().info(f"restored earlier live changes: {json.dumps(values)}")
        for owner, follower in self.followers.items() if newer else ():
            follower(_of(owner, {name: value for name, (_, value) in self._record.items()}))

    def _mine(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return _of(self._node.get_name(), values)

    def _merge(self, entries: Mapping[str, tuple[int, Any]]) -> None:
        if entries:
            self._record |= entries
            self._publish()

    def _publish(self) -> None:
        record = {"node": self._node.get_name(), "changes": self._record}
        self._publisher.publish(String(data=json.dumps(record)))


def _of(node: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {n: v for n, v in values.items() if TUNED_ON.get(n.partition(".")[0]) == node}
