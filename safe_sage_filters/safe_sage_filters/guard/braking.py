"""Slows a command after which the robot could not stop short of the occupied cells."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from safe_sage_core.commands import scaled, speed_of
from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.config import Config
from safe_sage_core.footprint import Body, body_of, creep_share, gaps_at
from safe_sage_core.inputs.odometry import MAX_PREDICTION, VELOCITY_WINDOW
from safe_sage_core.types import DEFAULT_CLASS, Array, Command, LocalMap, RobotState, Scene
from safe_sage_filters.guard.in_flight import (
    Base,
    Motion,
    as_commanded,
    no_commands,
    remember,
    share_in_flight,
)
from safe_sage_filters.guard.stopping import (
    Brakes,
    allowed_share,
    creep_gap,
    gains_clearance,
)
from safe_sage_filters.guard.timeouts import age

_SHORTEST_TICK, _LONGEST_TICK = 0.05, 0.25  # s; the next command may come later than the last did
_NOW, _SOON = np.zeros(1), np.arange(7) * 0.2  # s ahead at which tracks count
_OLDEST_VELOCITY = MAX_PREDICTION + VELOCITY_WINDOW / 2  # s
_LEEWAY = 1.5  # a measured creep is noisy
_FRONTIER_MARGIN = 2  # cells, since the edge of unseen space is only known to a cell


class Guard:
    """The map's cells have the last word. Tracks can only slow the robot further."""

    def __init__(self, config: Config) -> None:
        self.reconfigure(config)
        self._sent = no_commands()
        self._last = -math.inf
        robot, slowest = config.robot, config.guard.latency_factor
        late = slowest * robot.delay, slowest * robot.lag
        braking = robot.braking, robot.turn_braking
        self._base: Base = (*late, *braking, robot.dead_band, robot.min_turning_radius)

    def reconfigure(self, config: Config) -> None:
        """Take a new footprint."""
        self._config, self._body = config, body_of(config.robot)

    def sent(self, t: float, command: Command) -> None:
        """Take note of the command that went to the base, whoever chose it."""
        self._last = t
        remember(self._sent, self._base[0] + _OLDEST_VELOCITY, float(t), scaled(command, 1.0))

    def without_rocking(self, state: RobotState) -> RobotState:
        """A gait rocks the body to and fro, and a turn rate from that does not last.

        So it counts only between the mean over a stride and the turn rate that was last sent.
        """
        if not self._config.robot.swing or state.mean_turn is None or math.isinf(self._last):
            return state
        low, high = sorted((state.mean_turn, float(self._sent[-1, 3])))
        vx, vy, wz = state.velocity
        return replace(state, velocity=(vx, vy, min(max(wz, low), high)))

    def brake(
        self,
        t: float,
        command: Command,
        state: RobotState,
        local_map: LocalMap,
        scene: Scene,
        planned: bool = True,
    ) -> tuple[Command, str]:
        """The command, slowed if need be, and the class that it was slowed for, if any.

        Unless the MPC has `planned` it, it must also stop short of where walkers are about to be.
        """
        if not (self._config.guard.brake and any(command)):
            return command, ""
        points, owners = _tracked(t, scene, _NOW if planned else _SOON)
        motion, brakes = _motion(t, state), self._brakes(t)
        checks = [(points, motion)] if len(points) else []
        checks.append((local_map.points, motion))
        commanded = as_commanded(self._base, motion, self._sent, float(t - local_map.measured))
        if commanded != motion:
            checks.append((local_map.points, commanded))
        best, label = 0.0, DEFAULT_CLASS
        for allowed, body in self._gaits(command, state, local_map.points):
            if allowed <= best:
                break
            robot, least = (body, self._config.guard.margin, brakes, self._base), 1.0
            for things, each in checks:
                share, index = _safe_share(
                    things, *robot, each, self._sent, scaled(command, allowed)
                )
                allowed *= share
                if share < least:
                    least = share
                    label = scene.tracks[owners[index]].label if things is points else DEFAULT_CLASS
            best = max(best, allowed)
        return (command, "") if best == 1.0 else (scaled(command, best), label)

    def share_in_sight(
        self, t: float, state: RobotState, local_map: LocalMap, command: Command
    ) -> float:
        """The share of `command` after which the robot can stop within the space seen free."""
        margin = _FRONTIER_MARGIN * self._config.grid.resolution
        motion = _place(state), state.velocity, command
        return allowed_share(local_map.frontier, self._body, margin, self._brakes(t), *motion)[0]

    def lets_leave(
        self, t: float, command: Command, state: RobotState, local_map: LocalMap, scene: Scene
    ) -> bool:
        """Whether `command` is a creep, from a creep or from rest, out of the margin."""
        robot, margin = self._config.robot, self._config.guard.margin
        speed, here = speed_of(command), _place(state)
        too_fast = max(speed, speed_of(state.velocity)) > _LEEWAY * robot.creep_speed
        if speed == 0.0 or too_fast or not len(local_map.points):
            return False
        history = self._base, _motion(t, state), self._sent, command, self._brakes(t)[1]
        with_tracks = np.concatenate([local_map.points, _tracked(t, scene, _SOON)[0]])
        way = here, command, 2 * robot.bounds.length / speed
        for points in (local_map.points, with_tracks):
            keep = creep_gap(gaps_at(points, self._body, here), margin)
            gains = gains_clearance(points, self._body, margin, *way)
            if share_in_flight(points, self._body, keep, *history)[0] < 1.0 or not gains:
                return False
        return True

    def _gaits(
        self, command: Command, state: RobotState, points: Array
    ) -> Iterator[tuple[float, Body]]:
        """Shares of `command` that swing no limb into the margin, fastest first, with bodies."""
        robot, here = self._config.robot, _place(state)
        if not (robot.swing and len(points)):
            yield 1.0, self._body
            return
        now, creep = body_of(robot, state.velocity), creep_share(robot, command)
        keep = min(self._config.guard.margin, gaps_at(points, now, here).min())
        for share in sorted({1.0, max(0.5, creep), creep}, reverse=True):
            body = body_of(robot, state.velocity, scaled(command, share))
            if share == creep or gaps_at(points, body, here).min() >= keep:
                yield share, body

    def _brakes(self, t: float) -> Brakes:
        delay, lag, linear, angular, _, _ = self._base
        tick = float(min(max(t - self._last, _SHORTEST_TICK), _LONGEST_TICK))
        return delay + lag, tick, linear, angular


def _tracked(t: float, scene: Scene, ahead: Array) -> tuple[Array, Array]:
    """The tracks' points where they were seen and where they will be, and whose each is."""
    velocities = np.array([track.velocity for track in scene.tracks], float).reshape(-1, 2)
    mine = np.flatnonzero((scene.owners >= 0) & (scene.owners < len(velocities)))
    points, owners = np.ascontiguousarray(scene.points, float), scene.owners.astype(np.int32)
    return _with_expected(points, owners, mine, velocities, age(t, scene) + ahead)


@kernel
def _with_expected(
    points: Array, owners: Array, mine: Array, velocities: Array, times: Array
) -> tuple[Array, Array]:
    each = len(times) + 1
    every, whose = np.empty((len(mine) * each, 2)), np.empty(len(mine) * each, np.int32)
    for i in range(len(mine)):
        for k in range(each):
            whose[i * each + k] = owner = owners[mine[i]]
            for axis in range(2):
                way = velocities[owner, axis] * times[k - 1] if k else 0.0
                every[i * each + k, axis] = points[mine[i], axis] + way
    return every, whose


@kernel
def _safe_share(
    points: Array,
    body: Body,
    margin: float,
    brakes: Brakes,
    base: Base,
    motion: Motion,
    sent: Array,
    command: Command,
) -> tuple[float, int]:
    """The share of `command` that every motion allows, and the point that limits it (or −1)."""
    (_, here, velocity, _), (_, tick, _, _), dead_band = motion, brakes, base[4]
    share, index = allowed_share(points, body, margin, brakes, here, velocity, command)
    slowed = scaled(command, share)
    further, limit = share_in_flight(points, body, margin, base, motion, sent, slowed, tick)
    share, index = share * further, index if limit < 0 else limit
    if share * speed_of(command) < dead_band:
        # The base will ignore the step and only turn, so the turn must be safe by itself.
        turn = 0.0, 0.0, share * command[2]
        turning, limit = allowed_share(points, body, margin, brakes, here, velocity, turn)
        share, index = share * turning, index if limit < 0 else limit
    return share, index


def _motion(t: float, state: RobotState) -> Motion:
    measured = float(min(max(state.age, 0.0) + VELOCITY_WINDOW / 2, _OLDEST_VELOCITY))
    return float(t), _place(state), state.velocity, measured


def _place(state: RobotState) -> Command:
    return float(state.pose.x), float(state.pose.y), float(state.pose.yaw)
