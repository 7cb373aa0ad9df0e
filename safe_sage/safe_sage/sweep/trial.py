"""One run of a sweep: what is sent to a worker, and what comes back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from safe_sage.replay import ReplayOptions, replay_bag
from safe_sage.simulation import simulate
from safe_sage.sweep import fingerprint
from safe_sage.sweep.candidates import Candidate
from safe_sage.target import Target
from safe_sage_core.errors import ConfigError, SafeSageError
from safe_sage_core.types import STILL, Decision
from safe_sage_sim.outcome import Outcome

_LEAST_PROGRESS = 0.1  # so that a robot that never moves has a long trip, not an endless one


@dataclass(frozen=True)
class Result:
    """Gaps are the least true ones (m). What was not measured is None.

    `changed_share` is the share of commands that the layer changed, and `command_change` the
    mean of ‖out − in‖ over (vx, vy), in m/s. `error` is empty unless the run failed.
    """

    trip_time: float | None = None
    arrived: bool | None = None
    person_gap: float | None = None
    static_gap: float | None = None
    contacts: int | None = None
    at_fault_contacts: int | None = None
    changed_share: float | None = None
    command_change: float | None = None
    error: str = ""

    @classmethod
    def failed(cls, error: BaseException) -> "Result":
        """The result of a run that raised `error`."""
        expected = isinstance(error, SafeSageError)
        return cls(error=str(error) if expected else f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Trial:
    """`contents` is the fingerprint of the target and how it is read; `code`, of the source."""

    candidate: Candidate
    target: Target
    seed: int
    contents: str
    options: ReplayOptions = field(default_factory=ReplayOptions)
    code: str = field(default_factory=fingerprint.of_code)

    @property
    def key(self) -> str:
        """The same for two trials only if they must give the same result."""
        config = self.candidate.config.flat()
        return fingerprint.of_values(self.code, self.contents, config, self.seed)


def run(trial: Trial) -> Result:
    """Never raises: one bad run must not cost the others."""
    try:
        if trial.code != fingerprint.of_code():
            raise ConfigError("the worker has another version of Safe-SAGE: install the same one")
        target, config, tally = trial.target, trial.candidate.config, _Tally()
        if target.scenario is None:
            replay_bag(target.path, config, trial.options, tally)
            return Result(**tally.figures())
        outcome = simulate(target.scenario, config, trial.seed)
        for tick in outcome.ticks:
            tally.tick(tick.pose.t, None, tick.wanted, tick.decision)
        return Result(
            trip_time(outcome),
            outcome.arrived,
            outcome.least_person_gap,
            outcome.least_static_gap,
            len(outcome.contacts),
            sum(contact.at_fault for contact in outcome.contacts),
            **tally.figures(),
        )
    except Exception as error:
        return Result.failed(error)


def trip_time(outcome: Outcome) -> float:
    """The run's duration. With no goal, how long its commands would take at the progress made."""
    asked = made = 0.0
    for tick in outcome.ticks if outcome.arrived is None else ():
        if speed := math.hypot(*tick.wanted[:2]):
            asked += speed
            made += (tick.velocity[0] * tick.wanted[0] + tick.velocity[1] * tick.wanted[1]) / speed
    return outcome.duration / max(made / asked, _LEAST_PROGRESS) if asked else outcome.duration


class _Tally:
    """Stands where a `Recorder` would, and only counts."""

    def __init__(self) -> None:
        self._ticks, self._changed, self._change = 0, 0, 0.0

    def cycle(self, t: float, layer: Any, seconds: float | None = None) -> None:
        pass

    def tick(
        self, t: float, layer: Any, command_in: Sequence[float] | None, decision: Decision
    ) -> None:
        change = math.dist((command_in or STILL)[:2], decision.command[:2])
        self._ticks += 1
        self._changed += decision.state in ("steering", "braking")
        self._change += change if math.isfinite(change) else 0.0

    def figures(self) -> dict[str, Any]:
        ticks = max(self._ticks, 1)
        return {"changed_share": self._changed / ticks, "command_change": self._change / ticks}
