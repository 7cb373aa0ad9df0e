"""From the operator's command and the MPC's plan to the robot's command, with the reason."""

import math
from collections.abc import Sequence
from dataclasses import replace

from safe_sage_core.config import Config
from safe_sage_core.sampling import lattice_of
from safe_sage_core.types import STILL, Command, Decision, Plan, RobotState, SafetyField, State
from safe_sage_filters import barrier
from safe_sage_filters.blame import nearest_class
from safe_sage_filters.envelope import as_command, authority, clip, limits, over_dead_band, ways_out
from safe_sage_filters.guard import Guard, age, stale
from safe_sage_filters.rehearsal import rehearsal

_REPORT_LIFE = 1.0  # s
_SAME_COMMAND = 0.15  # m/s and rad/s; a plan for a command this near still applies


class SafetyFilter:
    """Limits, then the plan, then the analytic filter, then the guard."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._report = (-math.inf, "")
        self._field: SafetyField | None = None
        self._guard = Guard(config)
        state, field = rehearsal(config)
        self._filter(0.0, (1.0, 0.0, 0.0), state, field, None)
        nearest_class(config.robot, state.pose, field)
        self._guard.lets_leave(0.0, (0.1, 0.0, 0.0), replace(state, velocity=STILL), field.scene)
        self._guard.sent(0.0, STILL)
        self._guard = Guard(config)

    def emergency_stop(self, engaged: bool) -> None:
        """Latch the emergency stop, or release it."""
        self._guard.latched = engaged

    def report(self, t: float, message: str) -> None:
        """Have the next second's decisions say that some input was dropped."""
        self._report = (t, message)

    def step(
        self,
        t: float,
        command: Sequence[float] | None,
        state: RobotState | None,
        field: SafetyField | None,
        plan: Plan | None,
    ) -> Decision:
        """One tick. `command` is None when the operator is silent, `plan` when the MPC is."""
        decision = self._decide(t, command, state, field, plan)
        self._guard.sent(t, decision.command)
        return decision

    def _decide(
        self,
        t: float,
        command: Sequence[float] | None,
        state: RobotState | None,
        field: SafetyField | None,
        plan: Plan | None,
    ) -> Decision:
        asked = as_command(command)
        reason = self._guard.doubt(t, state, field)
        if not reason and asked is None:
            fault = "no recent command" if command is None else "not three finite numbers"
            reason = f"command: {fault}"
        lost, absent = self._degraded(t, field)
        if reason or asked is None or state is None or field is None:
            return _decision(STILL, "stopped", reason, math.nan, lost, absent)
        mpc = self._config.mpc
        if plan is not None and (stale(t, plan.t, mpc.timeout) or not as_command(plan.command)):
            plan = None
        if plan is None and mpc.enabled:
            lost.append("mpc: no recent plan; the analytic filter is in charge")
        return _decision(*self._filter(t, asked, state, field, plan), lost, absent)

    def _filter(
        self, t: float, asked: Command, state: RobotState, field: SafetyField, plan: Plan | None
    ) -> tuple[Command, State, str, float]:
        robot = self._config.robot
        nominal = clip(asked, limits(robot))
        bounds = authority(self._config, nominal)
        planned, cause = nominal, ""
        if plan is not None and plan.cause and math.dist(plan.nominal, asked) <= _SAME_COMMAND:
            planned, cause = clip(as_command(plan.command) or STILL, bounds), plan.cause
        if field is not self._field:
            self._field, self._lattice = field, lattice_of(field)
        corrected, h = barrier.correct(
            self._config.barrier, self._lattice, age(t, field.scene), state.pose, planned, bounds
        )
        if not math.isfinite(h + sum(corrected)):
            return STILL, "stopped", "field: it has no value where the robot is", math.nan
        if corrected != nominal:
            corrected = over_dead_band(robot, corrected, nominal)
        command, limit = self._guard.brake(t, corrected, state, field.scene, plan is not None)
        for creep in ways_out(self._config, nominal) if command != nominal else ():
            stuck = abs(command[0]) < abs(creep[0])
            if stuck and self._guard.lets_leave(t, creep, state, field.scene):
                cause = limit or nearest_class(robot, state.pose, field)
                return creep, "steering", f"creeping clear of {cause}", h
        if limit:
            return command, "braking", f"braking for {limit}", h
        if command != nominal:
            cause = cause or nearest_class(robot, state.pose, field)
            return command, "steering", f"steering for {cause}", h
        if command != asked:
            return command, "steering", "command: past the robot's limits", h
        return command, "clear", "", h

    def _degraded(self, t: float, field: SafetyField | None) -> tuple[list[str], list[str]]:
        """What has gone wrong without stopping the robot, and what was never there."""
        lost = [] if stale(t, self._report[0], _REPORT_LIFE) else [self._report[1]]
        absent: list[str] = []
        for source in field.scene.sources if field else ():
            silent = stale(t, source.arrival, source.timeout)
            if source.required and silent:
                continue  # the guard names it
            if source.arrival == -math.inf:
                absent.append(f"{source.name}: {source.problem or 'no data yet'}")
            elif silent or source.problem:
                lost.append(f"{source.name}: {source.problem or 'no recent data'}")
        return lost, absent


def _decision(
    command: Command, state: State, reason: str, h: float, lost: list[str], absent: list[str]
) -> Decision:
    return Decision(command, state, "; ".join(filter(None, [reason, *lost])), h, (*lost, *absent))
