"""The scenario's operator, who sees where the robot is and avoids nothing."""

import math
from bisect import bisect_right

import numpy as np

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.geometry import wrap
from safe_sage_core.types import STILL, Command, Pose
from safe_sage_sim.scenario import Operator
from safe_sage_sim.terrain import Point

_TURN_GAIN = 1.5  # 1/s
_DRIFT_TIME = 2.0  # s over which the error of aim forgets itself
_SPACING = 0.05


class Pilot:
    """Gives the command that goes into the layer."""

    def __init__(
        self, operator: Operator, body: RobotConfig, start: Point, rng: np.random.Generator
    ) -> None:
        self._operator, self._body, self._rng = operator, body, rng
        self._error = rng.normal(0.0, operator.drift)
        self._t, self._progress = 0.0, 0
        self._route = None
        if operator.via:
            points = np.array([start, *operator.via, operator.goal])
            along = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))
            marks = np.linspace(0.0, along[-1], math.ceil(along[-1] / _SPACING) + 1)
            self._route = np.column_stack([np.interp(marks, along, axis) for axis in points.T])

    def arrived(self, pose: Pose) -> bool:
        """Whether there is a goal, and the robot is at it."""
        goal = self._operator.goal
        return goal is not None and math.dist(goal, (pose.x, pose.y)) <= self._operator.tolerance

    def command(self, pose: Pose) -> Command:
        """The command for the robot's true pose and time."""
        operator, body = self._operator, self._body
        if operator.goal is None:
            row = bisect_right(operator.commands, pose.t + 1e-9, key=lambda row: row[0])
            return operator.commands[row - 1][1:] if row else STILL
        if self.arrived(pose) or pose.t < operator.start:
            return STILL
        x, y = self._aim(pose) or operator.goal
        bearing = wrap(math.atan2(y - pose.y, x - pose.x) + self._drift(pose.t) - pose.yaw)
        turn = min(max(_TURN_GAIN * bearing, -body.max_turn), body.max_turn)
        vx, vy = operator.speed * math.cos(bearing), operator.speed * math.sin(bearing)
        if radius := body.min_turning_radius:
            speed = min(operator.speed, body.max_forward)
            # A goal inside the turning circle can only be reached by driving on first.
            inside = math.dist(operator.goal, (pose.x, pose.y)) < 2 * radius * abs(
                math.sin(bearing)
            )
            return speed, 0.0, 0.0 if inside else min(max(turn, -speed / radius), speed / radius)
        if not body.max_sideways:
            return min(max(vx, 0.0), body.max_forward), 0.0, turn
        backward = -vx / max(body.max_backward, 1e-9)
        excess = max(vx / body.max_forward, backward, abs(vy) / body.max_sideways, 1.0)
        return vx / excess, vy / excess, operator.spin or (turn if operator.turns else 0.0)

    def _aim(self, pose: Pose) -> Point | None:
        """The point of the route that lies `lookahead` beyond the robot."""
        if self._route is None:
            return None
        steps = round(self._operator.lookahead / _SPACING)
        ahead = self._route[self._progress : self._progress + 2 * steps + 1]
        self._progress += int(np.hypot(ahead[:, 0] - pose.x, ahead[:, 1] - pose.y).argmin())
        x, y = self._route[min(self._progress + steps, len(self._route) - 1)].tolist()
        return x, y

    def _drift(self, t: float) -> float:
        if self._operator.drift and t > self._t:
            kept, self._t = math.exp((self._t - t) / _DRIFT_TIME), t
            fresh = self._rng.normal(0.0, self._operator.drift * math.sqrt(1 - kept**2))
            self._error = kept * self._error + fresh
        return self._error
