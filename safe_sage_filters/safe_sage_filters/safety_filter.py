"""From the operator's command and the MPC's plan to the robot's command, with the reason."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from safe_sage_core.commands import scaled, speed_of
from safe_sage_core.config import Config
from safe_sage_core.footprint import clearance
from safe_sage_core.inputs.odometry import ODOMETRY_JUMPED
from safe_sage_core.rehearsal import rehearsal
from safe_sage_core.sampling import lattice_of
from safe_sage_core.types import (
    STILL,
    Command,
    Decision,
    LocalMap,
    MapTransform,
    Plan,
    RobotState,
    SafetyField,
    State,
)
from safe_sage_filters import barrier
from safe_sage_filters.blame import nearest_class
from safe_sage_filters.envelope import (
    SAME_COMMAND,
    as_command,
    authority,
    clip,
    over_dead_band,
    steerable,
    ways_out,
    within_limits,
    within_lock,
)
from safe_sage_filters.guard import Guard, age, doubt, stale
from safe_sage_filters.reasons import described, steering
from safe_sage_filters.visibility.unseen import keep_in_sight, may_go_blind
from safe_sage_filters.zones.body import body_limits
from safe_sage_filters.zones.fixed import FixedZones
from safe_sage_filters.zones.limit import Limit, slowed
from safe_sage_filters.zones.passing import passing_limits

_REPORT_LIFE = 1.0  # s
_DEAD_BAND_TRIES = 3
_GRAZING = 0.1  # the share of a creep's speed that may go toward the wall that it is leaving


class SafetyFilter:
    """Limits, the plan, the barrier, unseen space, the guard, zones, and the guard again."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._report = (-math.inf, "")
        self._emergency = False
        self._fixed = FixedZones(config)
        self._field: SafetyField | None = None
        self._guard = Guard(config)
        state, local_map, field = rehearsal(config)
        self._filter(0.0, (1.0, 0.0, 0.0), state, local_map, field, None)
        nearest_class(config.robot, state.pose, field)
        clearance(config.robot, state.pose, local_map.points)
        standing = replace(state, velocity=STILL)
        self._guard.lets_leave(0.0, (0.1, 0.0, 0.0), standing, local_map, field.scene)
        self._guard.sent(0.0, STILL)
        self._guard = Guard(config)

    def reconfigure(self, config: Config) -> None:
        """Take new zones, passing speeds or a new footprint."""
        self._fixed.reconfigure(config)
        self._guard.reconfigure(config)
        self._config = config

    def locate(self, transform: MapTransform | None) -> None:
        """Take the map's newest transform, or None if there is none for this odometry frame."""
        self._fixed.locate(transform)

    def emergency_stop(self, engaged: bool) -> None:
        """Latch the emergency stop, or release it."""
        self._emergency = engaged

    def report(self, t: float, message: str) -> None:
        """Have the next second's decisions say that some input was dropped."""
        self._report = (t, message)

    def step(
        self,
        t: float,
        command: Sequence[float] | None,
        state: RobotState | None,
        local_map: LocalMap | None,
        field: SafetyField | None,
        plan: Plan | None,
    ) -> Decision:
        """One tick. `command` is None when the operator is silent, `plan` when the MPC is."""
        config, asked = self._config, as_command(command)
        reason = "emergency stop" if self._emergency else doubt(config, t, state, local_map, field)
        if not reason and asked is None:
            fault = "no recent command" if command is None else "not three finite numbers"
            reason = f"command: {fault}"
        lost, absent = self._degraded(t, local_map, field)
        if ODOMETRY_JUMPED in lost and not (self._emergency or (local_map and field)):
            reason = "odometry: waiting for a map in its new frame"
        if state is not None and not reason:
            reason, warning = self._fixed.doubt(t, state.pose)
            lost += filter(None, [warning])
        if reason or asked is None or state is None or local_map is None or field is None:
            decision = Decision(STILL, "stopped", reason)
        else:
            if not plan or stale(t, plan.t, config.mpc.timeout) or not as_command(plan.command):
                plan = None
                if config.mpc.enabled:
                    lost.append("mpc: no recent plan, so the robot brakes more and steers less")
            elif not math.dist(plan.nominal, asked) <= SAME_COMMAND:
                plan = None
            state = self._guard.without_rocking(state)
            limits = body_limits(config, asked, state.pose, local_map)
            local_map = self._fixed.with_keep_outs(local_map, state.pose)
            decision = Decision(*self._filter(t, asked, state, local_map, field, plan))
            if decision.state != "stopped":
                decision = self._obey_zones(t, asked, decision, limits, state, local_map, field)
        # Braking and zones keep the arc, so this only mends rounding, or halts in the dead band.
        sent = steerable(config.robot, decision.command)
        self._guard.sent(t, sent)
        reason = "; ".join(filter(None, [decision.reason, *lost]))
        return replace(decision, command=sent, reason=reason, warnings=(*lost, *absent))

    def _filter(
        self,
        t: float,
        asked: Command,
        state: RobotState,
        local_map: LocalMap,
        field: SafetyField,
        plan: Plan | None,
    ) -> tuple[Command, State, str, float]:
        config, scene = self._config, field.scene
        if field is not self._field:
            self._field, self._lattice = field, lattice_of(field)
        here = barrier.condition_at(config.barrier, self._lattice, age(t, scene), state.pose)
        nominal = within_limits(config.robot, asked)
        cause = plan.cause if plan else ""
        steered = self._steer(nominal, as_command(plan.command) if plan and cause else None, here)
        if not math.isfinite(here.h + sum(steered)):
            return STILL, "stopped", "field: it has no value where the robot is", math.nan
        in_sight = partial(self._guard.share_in_sight, t, state, local_map)
        sighted = keep_in_sight(config, steered, nominal, here, in_sight)
        as_planned = plan is not None and (sighted == steered or not cause)
        command, limit = self._guard.brake(t, sighted, state, local_map, scene, as_planned)

        halted = max(speed_of(command), speed_of(state.velocity)) < config.robot.creep_speed
        for other in _alternatives(nominal, sighted, here) if limit and halted else ():
            other = keep_in_sight(config, other, nominal, here, in_sight)
            other, _ = self._guard.brake(t, other, state, local_map, scene, planned=False)
            if speed_of(other) > max(speed_of(command), config.robot.dead_band):
                command = other
        if limit and halted and config.robot.is_round:  # its turn brings it no nearer to anything
            turning = within_lock(config.robot, (command[0], command[1], sighted[2]))
            turning = scaled(turning, in_sight(turning))
            turning, _ = self._guard.brake(t, turning, state, local_map, scene, planned=False)
            command = turning if abs(turning[2]) > abs(command[2]) else command
        for creep in ways_out(config, nominal) if command != nominal else ():
            if (
                abs(command[0]) < abs(creep[0])
                and here.slack(creep) >= -_GRAZING * speed_of(creep) * speed_of(here.g)
                and self._guard.lets_leave(t, creep, state, local_map, scene)
                and (may_go_blind(config, creep, nominal) or in_sight(creep) == 1.0)
            ):
                cause = limit or nearest_class(config.robot, state.pose, field)
                return creep, "steering", f"creeping away from {described(cause)}", here.h
        if limit or sighted != steered:
            return command, "braking", f"braking for {described(limit) or 'unseen space'}", here.h
        if command != nominal:
            cause = cause or nearest_class(config.robot, state.pose, field)
            return command, "steering", steering(cause), here.h
        if command != asked:
            return command, "steering", "command: past the robot's limits", here.h
        return command, "clear", "", here.h

    def _obey_zones(
        self,
        t: float,
        asked: Command,
        allowed: Decision,
        limits: list[Limit],
        state: RobotState,
        local_map: LocalMap,
        field: SafetyField,
    ) -> Decision:
        """What the guard has `allowed`, slowed for zones and passing speeds, and checked again."""
        config, pose, scene = self._config, state.pose, field.scene
        limits = [*limits, *self._fixed.limits(allowed.command, pose)]
        limits += passing_limits(config, t, allowed.command, pose, field)
        command, limit = slowed(config, allowed.command, limits, pose)
        if allowed.command == STILL:  # a zone that forbids the motion is still what to name
            _, limit = slowed(config, asked, [each for each in limits if not each.speed], pose)
        if limit is None:
            return allowed
        if not self._guard.lets_leave(t, command, state, local_map, scene):
            command, _ = self._guard.brake(t, command, state, local_map, scene, planned=False)
        return Decision(command, "braking", limit.reason, allowed.h, zone=limit.zone)

    def _steer(self, nominal: Command, planned: Command | None, here: barrier.Condition) -> Command:
        """The command that meets the barrier, and is out of the dead band if that allows it."""
        config, bounds = self._config, authority(self._config, nominal)
        start = nominal if planned is None else clip(planned, bounds)
        steered = tried = barrier.correct(config.barrier, here, start, bounds)
        if (eased := within_lock(config.robot, steered)) != steered:
            steered = here.slowed(eased)
        for _ in range(
            _DEAD_BAND_TRIES if steered != nominal and config.barrier.over_dead_band else 0
        ):
            raised = over_dead_band(config.robot, tried, nominal)
            if here.slack(raised) >= min(here.slack(steered), 0.0):
                return raised
            tried = barrier.project(raised, here.g, here.b, config.barrier.turn_weight, bounds)
        return steered

    def _degraded(
        self, t: float, local_map: LocalMap | None, field: SafetyField | None
    ) -> tuple[list[str], list[str]]:
        """What has gone wrong without stopping the robot, and what was never there."""
        lost = [] if stale(t, self._report[0], _REPORT_LIFE) else [self._report[1]]
        absent: list[str] = []
        sources = {source.name: source for source in field.scene.sources} if field else {}
        sources |= {source.name: source for source in local_map.sources} if local_map else {}
        for source in sources.values():
            silent = stale(t, source.arrival, source.timeout)
            if source.required and silent:
                continue  # the guard names it
            if source.arrival == -math.inf:
                absent.append(f"{source.name}: {source.problem or 'no data yet'}")
            elif silent or source.problem:
                lost.append(f"{source.name}: {source.problem or 'no recent data'}")
        return lost, absent


def _alternatives(nominal: Command, refused: Command, here: barrier.Condition) -> list[Command]:
    """What to try when the guard has halted a corrected command.

    At a corner, its sidestep alone gets round. Inside a margin, its least turn is refused although
    the operator's own way leads out.
    """
    if refused == nominal:
        return []
    sidestep = here.slowed((0.0, refused[1], 0.0))
    return [sidestep, nominal] if here.slack(nominal) >= 0.0 else [sidestep]
