"""Telling the user what is wrong, without flooding the log."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import String

SHOWN_FOR = 1.5
"""Seconds on the steady clock for which a problem stays in view."""

_SENT_EVERY = 0.5
_NEWS_LOGGED_EVERY, _REPEATS_LOGGED_EVERY = 5.0, 60.0

_MAX_LENGTH = 300


@dataclass
class _Problem:
    text: str = ""
    seen: float = -math.inf
    sent: float = -math.inf
    logged: float = -math.inf
    logged_text: str = ""


class Health:
    """A node's problems, by source, in the log, on /diagnostics and for the filter's status."""

    def __init__(self, node: Any, diagnostics: Any, problems: Any) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._problems = problems
        self._by_source: dict[str, _Problem] = {}
        self._stopped_by = ""
        self._warnings: Sequence[str] = ()

    def report(self, source: str, text: str, detail: str = "") -> None:
        """Note a problem with `source`. Call it as often as it happens. `detail` is only logged."""
        now = time.monotonic()
        problem = self._by_source.setdefault(source, _Problem())
        problem.text = f"{source}: {text.removeprefix(source + ': ')}"[:_MAX_LENGTH]
        problem.seen = now
        if now - problem.sent >= _SENT_EVERY:
            problem.sent = now
            self._problems.publish(String(data=problem.text))
        news = problem.text != problem.logged_text
        if now - problem.logged >= (_NEWS_LOGGED_EVERY if news else _REPEATS_LOGGED_EVERY):
            problem.logged, problem.logged_text = now, problem.text
            self._node.get_logger().warning(f"{problem.text}\n{detail}".rstrip())

    def summarise(self, stopped_by: str, warnings: Sequence[str]) -> None:
        """Set the filter's verdict. A change in what stops the robot is published at once."""
        changed = stopped_by.partition(":")[0] != self._stopped_by.partition(":")[0]
        self._stopped_by, self._warnings = stopped_by, warnings
        if changed:
            self.publish()

    def publish(self) -> None:
        """Send the node's state to /diagnostics."""
        now = time.monotonic()
        recent = [item.text for item in self._by_source.values() if now - item.seen < SHOWN_FOR]
        texts = list(dict.fromkeys([*self._warnings, *recent]))
        if self._stopped_by:
            level, message = DiagnosticStatus.ERROR, f"stopped: {self._stopped_by}"
        elif texts:
            level, message = DiagnosticStatus.WARN, "; ".join(texts)
        else:
            level, message = DiagnosticStatus.OK, "ok"
        status = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_namespace().rstrip('/')}/{self._node.get_name()}",
            message=message,
            hardware_id="safe_sage",
            values=[KeyValue(key="warning", value=text) for text in texts],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)
