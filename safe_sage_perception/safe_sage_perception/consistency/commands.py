"""Dead reckoning from the commands that were sent to the base."""

import cmath
import math
from collections import deque

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.types import Command

PERIOD = 0.05
"""Seconds between the commands that are kept."""

_HELD = 0.3  # s for which a base is taken to follow its last command
_KEPT = 100


class CommandLog:
    """The last few seconds of commands, each at the time when the base should be following it."""

    def __init__(self, robot: RobotConfig) -> None:
        self._robot = robot
        self._log: deque[tuple[float, Command]] = deque(maxlen=_KEPT)

    def add(self, t: float, command: Command) -> None:
        """Note that `command` was sent at `t`."""
        if not math.isfinite(t + sum(command)):
            return
        t += self._robot.delay + self._robot.lag
        if self._log and t < self._log[-1][0]:
            self._log.clear()
        if not self._log or t - self._log[-1][0] > 0.9 * PERIOD:
            self._log.append((t, command))

    def moves_since(self, start: float) -> bool:
        """Whether any command from `start` on asks for motion."""
        return any(t >= start and any(command) for t, command in reversed(self._log))

    def motion(self, start: float, end: float) -> tuple[complex, float]:
        """The displacement x + iy (m, in the body frame at `start`) and turn (rad) asked for."""
        place, turn = 0j, 0.0
        log = [entry for entry in self._log if entry[0] + _HELD > start]
        ends = [*(t for t, _ in log), math.inf][1:]
        for (t, (vx, vy, wz)), until in zip(log, ends, strict=False):
            dt = min(until, t + _HELD, end) - max(t, start)
            if dt > 0:
                if math.hypot(vx, vy) >= self._robot.dead_band:
                    place += complex(vx, vy) * cmath.exp(1j * (turn + wz * dt / 2)) * dt
                turn += wz * dt
        return place, turn
