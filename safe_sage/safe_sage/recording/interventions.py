"""The stretches of a run in which the layer changed the command, or warned."""

import re
from dataclasses import dataclass

MAX_LISTED = 1000
MAX_TEXT = 300
"""Characters of a name or reason that the report keeps."""

_LULL = 0.5  # s; an intervention that comes back sooner is the same one
_NUMBER = re.compile(r"\d+")


@dataclass
class Intervention:
    """From `start` to `end` on the run's timeline.

    `change` (m/s) and `turn` (rad/s) are the largest |out − in| of the velocity and the turn rate.
    """

    start: float
    end: float
    state: str
    reason: str
    change: float
    turn: float


class Interventions:
    """Groups ticks by state and reason. Past `MAX_LISTED`, the slightest are only counted."""

    def __init__(self) -> None:
        self.count = 0
        self._all: list[Intervention] = []
        self._open: dict[tuple[str, str], Intervention] = {}

    def add(self, t: float, state: str, reason: str, change: float = 0, turn: float = 0) -> None:
        """One tick that was not clear."""
        reason = reason[:MAX_TEXT]
        key = (state, _NUMBER.sub("", reason))  # a reason may quote a distance that changes
        current = self._open.get(key)
        if current is not None and t - current.end <= _LULL:
            current.end, current.change = t, max(current.change, change)
            current.turn = max(current.turn, turn)
            return
        if len(self._all) >= 2 * MAX_LISTED:
            self._all = self.listed()
        if len(self._open) >= MAX_LISTED:
            del self._open[min(self._open, key=lambda other: self._open[other].end)]
        self._open[key] = Intervention(t, t, state, reason, change, turn)
        self._all.append(self._open[key])
        self.count += 1

    def listed(self) -> list[Intervention]:
        """In order of time. Stops and braking are the last to be left out."""
        weightiest = sorted(
            self._all, key=lambda item: (item.state == "steering", item.start - item.end)
        )
        return sorted(weightiest[:MAX_LISTED], key=lambda item: item.start)
