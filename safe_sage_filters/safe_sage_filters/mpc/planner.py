"""The MPC: pose the problem, choose where to start, iterate, and name the cause."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.geometry import rotate
from safe_sage_core.rehearsal import rehearsal
from safe_sage_core.sampling import lattice_of
from safe_sage_core.types import (
    STILL,
    Array,
    Command,
    LocalMap,
    Plan,
    Pose,
    RobotState,
    SafetyField,
)
from safe_sage_filters.barrier import rule_of
from safe_sage_filters.blame import nearest_class
from safe_sage_filters.envelope import (
    SAME_COMMAND,
    Bounds,
    as_command,
    authority,
    clip,
    within_limits,
    within_lock,
)
from safe_sage_filters.guard import age, stale
from safe_sage_filters.mpc.constraints.dead_ends import find_detours
from safe_sage_filters.mpc.constraints.field import Barrier
from safe_sage_filters.mpc.constraints.forecast import future_of
from safe_sage_filters.mpc.constraints.points import points_of
from safe_sage_filters.mpc.constraints.tracks import tracks_of
from safe_sage_filters.mpc.initial_guess import Manoeuvres, best_manoeuvre, shifted
from safe_sage_filters.mpc.model import Reference, expected_controls, horizon_of, roll_out, start_of
from safe_sage_filters.mpc.problem import Cost, Problem, Trajectory, evaluate
from safe_sage_filters.mpc.sqp import Sqp
from safe_sage_filters.visibility.blind_corners import round_corners

_MEMORY = 0.3  # s; an older plan is no guide
_CONVERGED = 0.98  # of the cost before an iteration
_NEGLIGIBLE = 0.015  # m/s and rad/s
_WORTH_A_CHANGE = 0.85  # of the last plan's cost, which a manoeuvre must beat
_GAIT_NOISE = 0.07  # m/s and rad/s; the sway of a body that walks is no reason to start steering
_WALKING_SPEED = 0.8  # m/s
_BARRED_DISCOUNT = 1.8  # 1/s, on top of mpc.discount
_BARRED_TURN = 20.0  # times mpc.turn_weight


class Mpc:
    """Plans the controls nearest to the operator's that stay safe over the horizon."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._horizon = horizon = horizon_of(config)
        self._weight = float(horizon.weight.sum())
        self._rule = rule_of(config.barrier, config.mpc.gamma)
        self._field_steps = int(np.sum(horizon.ends - horizon.dt < config.mpc.field_horizon))
        self._moves = Manoeuvres(config.robot.max_sideways > 0)
        self._sqp = Sqp(config.mpc.steps)
        self._trial = Trajectory.empty(config.mpc.steps)
        self._time, self._controls = -math.inf, np.zeros((config.mpc.steps, 3))
        self._correction, self._asked, self._cause = STILL, STILL, ""
        self._field: SafetyField | None = None
        state, local_map, field = rehearsal(config)
        self.plan(0.0, (1.0, 0.0, 0.0), state, field, local_map)
        nearest_class(config.robot, state.pose, field)
        self._time = -math.inf

    def reconfigure(self, config: Config) -> None:
        """Take a new footprint."""
        self._config, self._field = config, None

    def prepare(self, field: SafetyField) -> None:
        """Do the work that is needed once a field, so that the next `plan` need not."""
        if field is not self._field:
            discrete = self._config.mpc.barrier == "discrete"
            self._points = points_of(self._config, field)
            self._tracks = tracks_of(self._config, field.scene)
            self._future = future_of(self._config, field)
            self._barrier = Barrier(lattice_of(field), self._rule, self._field_steps, discrete)
            self._field = field

    def plan(
        self,
        t: float,
        command: Sequence[float] | None,
        state: RobotState | None,
        field: SafetyField | None,
        local_map: LocalMap | None = None,
    ) -> Plan | None:
        """The plan, or None if there is nothing to plan on or the solver fails."""
        asked = as_command(command)
        if not self._config.mpc.enabled or asked is None or state is None or field is None:
            return None
        if not math.isfinite(t):
            return None
        limited = within_limits(self._config.robot, asked)
        bounds = authority(self._config, limited)
        self.prepare(field)
        nominal = clip(self._round_corners(limited, state.pose, local_map), bounds)
        problem = self.pose(t, nominal, bounds, state, field)
        controls: Array | None = problem.reference.controls
        unchanged = evaluate(problem, problem.reference.controls, self._trial, math.inf)
        # While the operator holds the command, a correction comes and goes smoothly.
        held = not stale(t, self._time, _MEMORY) and math.dist(asked, self._asked) < SAME_COMMAND
        held = held and self._config.mpc.smoothing > 0
        fading = held and math.hypot(*self._correction) >= _NEGLIGIBLE
        if (unchanged.slack != 0.0 or fading) and bounds[0] != bounds[1]:
            controls = self._optimise(t, problem, bounds)
        if controls is None or not math.isfinite(unchanged.slack):
            self._time = -math.inf
            return None

        # The cost has the command reach the first control over one step, however short a tick is.
        share = min(max(t - self._time, 0.0) / self._horizon.dt[0], 1.0) if held else 1.0
        last = np.add(nominal, self._correction)
        first = clip((controls[0] + (1 - share) * (last - controls[0])).tolist(), bounds)
        vx, vy, wz = within_lock(self._config.robot, first)
        self._time, self._controls, self._asked = t, controls, asked
        self._correction = vx - nominal[0], vy - nominal[1], wz - nominal[2]
        path = np.empty_like(self._trial.poses)
        roll_out(self._horizon, problem.start, controls, path, self._trial.velocities)
        least = _GAIT_NOISE if self._config.robot.swing and not (held and self._cause) else 0.0
        if math.hypot(*self._correction) < max(least, _NEGLIGIBLE):
            self._cause = ""
            return Plan(t, asked, nominal, path, "a blind corner" if nominal != limited else "")
        if unchanged.slack or not self._cause:
            self._cause = self._blame(problem, unchanged, field)
        return Plan(t, asked, (vx, vy, wz), path, self._cause)

    def pose(
        self, t: float, nominal: Command, bounds: Bounds, state: RobotState, field: SafetyField
    ) -> Problem:
        """The optimisation problem for this tick."""
        config, horizon = self._config, self._horizon
        mpc, robot = config.mpc, config.robot
        self.prepare(field)
        fresh = not stale(t, self._time, _MEMORY)
        delay = robot.delay if mpc.model_lag else 0.0
        sent = np.add(nominal, self._correction).tolist() if fresh else state.velocity
        if robot.swing:  # a gait rocks the body to and fro about the turn that it follows
            state = replace(state, velocity=(state.velocity[0], state.velocity[1], sent[2]))
        start = start_of(state, sent, delay, robot.lag)
        wanted, velocities = expected_controls(horizon, nominal, bounds), np.empty((mpc.steps, 2))
        poses = np.empty_like(self._trial.poses)
        roll_out(horizon, start, wanted, poses, velocities)
        speed, way = math.hypot(nominal[0], nominal[1]), (poses[-1, :2] - poses[0, :2]).tolist()
        detours = find_detours(self._future.terms, *start.pose[:2], *way)
        # Before a wall the robot must stop anyway, and gains nothing by slowing early or turning.
        discount, stiffness = (_BARRED_DISCOUNT, _BARRED_TURN) if detours.barred else (0.0, 1.0)
        progress = np.exp(-discount / 2 * (horizon.ends - horizon.dt))
        reference = Reference(
            controls=wanted,
            velocities=velocities,
            poses=poses,
            correction=self._correction if fresh else STILL,
            weights=(mpc.along_weight, mpc.across_weight, stiffness * mpc.turn_weight),
            progress=progress,
            smoothing=mpc.smoothing,
            speed_scale=max(speed / _WALKING_SPEED, 0.1),
            standing_cost=mpc.along_weight * speed**2 * self._weight,
        )
        constraints = self._barrier, self._future, self._points, self._tracks
        limits = *constraints, detours, robot.min_turning_radius
        return Problem(horizon, start, reference, age(t, field.scene) + delay, *limits)

    def _round_corners(self, command: Command, pose: Pose, local_map: LocalMap | None) -> Command:
        """The corners of something that bars the way do not count: they are not being passed."""
        if local_map is None or not len(local_map.corners):
            return command
        horizon = self._config.mpc.horizon
        way = rotate(horizon * command[0], horizon * command[1], pose.yaw)
        barred = find_detours(self._future.terms, *map(float, (pose.x, pose.y, *way))).needed
        return command if barred else round_corners(self._config, command, pose, local_map)

    def _blame(self, problem: Problem, cost: Cost, field: SafetyField) -> str:
        """The class that the operator's own way would come too near to."""
        if cost.track >= 0:
            return field.scene.tracks[cost.track].label
        ahead = problem.age + self._horizon.ends[cost.worst] * (cost.worst >= 0)
        pose = Pose(0.0, *problem.reference.poses[cost.worst + 1].tolist())
        return nearest_class(
            self._config.robot, pose, field, ahead * self._config.mpc.predict_tracks
        )

    def _optimise(self, t: float, problem: Problem, bounds: Bounds) -> Array | None:
        """Iterate from the last plan, and from a manoeuvre if one is cheaper than that.

        Both are improved before they are compared, or one noisy scan would change the side.
        """
        controls = problem.reference.controls
        if not stale(t, self._time, _MEMORY):
            controls = shifted(self._horizon, self._controls, float(t - self._time), bounds)
        best = self._iterate(problem, controls, bounds)
        if best and self._config.mpc.many_starts:
            moves = self._moves.due(t - self._time)
            bound = evaluate(problem, controls, self._trial, math.inf).total
            cost, controls = best_manoeuvre(problem, moves, bounds, self._trial, bound)
            rival = self._iterate(problem, controls, bounds) if cost < bound else None
            if rival and rival[0] < _WORTH_A_CHANGE * best[0]:
                best = rival
        return best[1] if best else None

    def _iterate(
        self, problem: Problem, controls: Array, bounds: Bounds
    ) -> tuple[float, Array] | None:
        """The cost and the controls that the SQP comes to, or None if the solver fails."""
        cost = math.inf
        for _ in range(self._config.mpc.iterations):
            improved = self._sqp.improve(problem, controls, bounds)
            if improved is None:
                return None
            before, (cost, controls) = cost, improved
            if cost > _CONVERGED * before:
                break
        return cost, controls
