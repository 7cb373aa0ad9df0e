"""Commands as requests to a Unitree robot's motion service, behind a watchdog."""

import json
import math
from dataclasses import dataclass
from typing import Literal

from safe_sage_core.config.section import Section, setting
from safe_sage_core.types import STILL, Command

REQUEST_TOPIC = "/api/sport/request"
REQUEST_TYPE = "unitree_api/msg/Request"

_GO2_MOVE, _G1_SET_VELOCITY = 1008, 7105
_STOPS_LAST = 1.0  # s, which is as long as a Go2 holds a move that a lost stop would leave


class BridgeSettings(Section):
    """The bridge's own parameters."""

    unitree: Literal["go2", "g1"] = setting(..., "Which robot's requests to send.")
    watchdog: float = setting(0.25, "Stop after this long without a command.", "s", 0.05, 1.0)


@dataclass(frozen=True)
class Request:
    """What varies in a unitree_api/Request. `parameter` is JSON."""

    api_id: int
    parameter: str


class Bridge:
    """Passes each command on, and stops the robot when they cease. `t` is a steady clock.

    It starts as if commands had just ceased, since it may replace a bridge that died in motion.
    """

    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self._heard = -math.inf
        self._first_stop: float | None = None

    def command(self, t: float, command: Command) -> Request:
        """The request for a command that arrived at `t`. One that is not finite is a stop."""
        self._heard, self._first_stop = t, None
        return self._request(command if all(map(math.isfinite, command)) else STILL)

    def watch(self, t: float) -> Request | None:
        """A stop, for the first second of a silence. Then nothing, so that others may command."""
        if t - self._heard <= self._settings.watchdog:
            return None
        if self._first_stop is None:
            self._first_stop = t
        return self.stop() if t - self._first_stop <= _STOPS_LAST else None

    def stop(self) -> Request:
        """The request to stand still."""
        return self._request(STILL)

    def _request(self, command: Command) -> Request:
        vx, vy, wz = command
        if self._settings.unitree == "go2":
            return Request(_GO2_MOVE, json.dumps({"x": vx, "y": vy, "z": wz}))
        # The G1 drops a velocity after its duration, which covers the death of this process.
        parameter = {"velocity": [vx, vy, wz], "duration": self._settings.watchdog}
        return Request(_G1_SET_VELOCITY, json.dumps(parameter))
