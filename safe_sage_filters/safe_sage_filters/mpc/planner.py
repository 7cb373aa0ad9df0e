"""The MPC: pose the problem, choose where to start, iterate, and name the cause."""

import math
from collections.abc import Sequence

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.sampling import lattice_of
from safe_sage_core.types import STILL, Array, Command, Plan, RobotState, SafetyField
from safe_sage_filters.barrier import rule_of
from safe_sage_filters.blame import nearest_class
from safe_sage_filters.envelope import Bounds, as_command, authority, clip, limits
from safe_sage_filters.guard import age, stale
from safe_sage_filters.mpc.field_constraints import Barrier
from safe_sage_filters.mpc.motion import horizon_of, intent, roll_out, start_of
from safe_sage_filters.mpc.point_constraints import points_of
from safe_sage_filters.mpc.problem import Problem, Wish, evaluate, scratch_of
from safe_sage_filters.mpc.side_constraints import gates_of
from safe_sage_filters.mpc.sqp import Sqp
from safe_sage_filters.mpc.starts import Manoeuvres, best_manoeuvre, shifted
from safe_sage_filters.mpc.track_constraints import OWNER, discs_of
from safe_sage_filters.rehearsal import rehearsal

_MEMORY = 0.3  # s; an older plan is no guide
_SETTLED = 0.98  # of the cost before an iteration
_NEGLIGIBLE = 0.015  # m/s and rad/s
_WALKING_SPEED = 0.8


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
        self._scratch = scratch_of(config.mpc.steps)
        self._time, self._controls = -math.inf, np.zeros((config.mpc.steps, 3))
        self._correction = STILL
        self._field: SafetyField | None = None
        state, field = rehearsal(config)
        self.plan(0.0, (1.0, 0.0, 0.0), state, field)
        shifted(horizon, self._controls, 0.0, limits(config.robot))
        nearest_class(config.robot, state.pose, field)
        self._time = -math.inf

    def prepare(self, field: SafetyField) -> None:
        """Do the work that is needed once a field, so that the next `plan` need not."""
        if field is not self._field:
            self._world = points_of(self._config, field), discs_of(self._config, field)
            self._field, self._lattice = field, lattice_of(field)

    def plan(
        self,
        t: float,
        command: Sequence[float] | None,
        state: RobotState | None,
        field: SafetyField | None,
    ) -> Plan | None:
        """The plan, or None if there is nothing to plan on or the solver fails."""
        asked = as_command(command)
        if not self._config.mpc.enabled or asked is None or state is None or field is None:
            return None
        if not math.isfinite(t):
            return None
        nominal = clip(asked, limits(self._config.robot))
        bounds = authority(self._config, nominal)
        problem = self.pose(t, nominal, bounds, state, field)
        controls: Array | None = problem.wish.controls
        _, slack, _, _, blame = evaluate(problem, problem.wish.controls, self._scratch, math.inf)
        if slack != 0.0 and bounds[0] != bounds[1]:
            controls = self._optimise(t, problem, bounds)
        if controls is None or not math.isfinite(slack):
            self._time = -math.inf
            return None
        vx, vy, wz = controls[0].tolist()
        self._time, self._controls = t, controls
        self._correction = vx - nominal[0], vy - nominal[1], wz - nominal[2]
        roll_out(self._horizon, problem.start, controls, *self._scratch[:2])
        path = self._scratch.poses.copy()
        if math.hypot(*self._correction) < _NEGLIGIBLE:
            return Plan(t, asked, nominal, path)
        if blame >= 0:
            cause = field.scene.tracks[int(problem.discs.table[blame, OWNER])].label
        else:
            cause = nearest_class(self._config.robot, state.pose, field)
        return Plan(t, asked, (vx, vy, wz), path, cause)

    def pose(
        self, t: float, nominal: Command, bounds: Bounds, state: RobotState, field: SafetyField
    ) -> Problem:
        """The optimisation problem for this tick."""
        config, horizon = self._config, self._horizon
        mpc, robot = config.mpc, config.robot
        self.prepare(field)
        fresh = not stale(t, self._time, _MEMORY)
        delay = robot.delay if mpc.model_lag else 0.0
        sent = self._controls[0].tolist() if fresh else state.velocity
        start = start_of(state, sent, delay, robot.lag)
        wanted, flow = intent(horizon, nominal, bounds), np.empty((mpc.steps, 2))
        roll_out(horizon, start, wanted, self._scratch.poses, flow)
        speed = math.hypot(nominal[0], nominal[1])
        wish = Wish(
            wanted,
            flow,
            self._correction if fresh else STILL,
            (mpc.along_weight, mpc.across_weight, mpc.turn_weight),
            mpc.smoothing,
            max(speed / _WALKING_SPEED, 0.1),
            mpc.along_weight * speed**2 * self._weight,
        )
        ahead = age(t, field.scene) + delay
        barrier = Barrier(self._lattice, self._rule, ahead, self._field_steps)
        gates = gates_of(self._world[1], ahead, *start.pose[:2], *flow[0].tolist())
        return Problem(horizon, start, wish, barrier, *self._world, gates)

    def _optimise(self, t: float, problem: Problem, bounds: Bounds) -> Array | None:
        """Iterate from the last plan, or from a manoeuvre that is cheaper."""
        controls = problem.wish.controls
        if not stale(t, self._time, _MEMORY):
            controls = shifted(self._horizon, self._controls, float(t - self._time), bounds)
        cost = evaluate(problem, controls, self._scratch, math.inf)[0]
        if self._config.mpc.many_starts:
            moves = self._moves.due(t - self._time)
            rival = best_manoeuvre(problem, moves, bounds, self._scratch, cost)
            cost, controls = rival if rival[0] < cost else (cost, controls)
        for _ in range(self._config.mpc.iterations):
            improved = self._sqp.improve(problem, controls, bounds)
            if improved is None:
                return None
            before, (cost, controls) = cost, improved
            if cost > _SETTLED * before:
                break
        return controls
