"""From targets and candidates to trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from safe_sage.recording.outputs import write_text
from safe_sage.replay import ReplayOptions
from safe_sage.replay.scenario import scenario_from_bag
from safe_sage.sweep import fingerprint
from safe_sage.sweep.candidates import Candidate
from safe_sage.sweep.trial import Result, Trial
from safe_sage.target import Target
from safe_sage_core.config import Config
from safe_sage_sim.scenario import Scenario


@dataclass(frozen=True)
class Planner:
    """Unless `open_loop`, a bag is first made a scenario with `base`, and that is kept in `cache`.

    A replay cannot show clearance or trip time: the robot goes where it went, whatever the values.
    """

    base: Config
    options: ReplayOptions
    seeds: int
    open_loop: bool
    route: bool
    cache: Path
    say: Callable[[str], None]

    def trials(
        self, target: Target, candidates: Sequence[Candidate]
    ) -> list[tuple[Trial, Result | None]]:
        """Each trial on `target`, and its failure already if the target cannot be read."""
        failure, contents = None, str(target.path)
        try:
            contents = fingerprint.of_files(target.files)
            if target.scenario is None:
                reading = {**vars(self.options), "pinned": sorted(self.options.pinned)}
                model = fingerprint.of_files([Path(self.base.camera.model).expanduser()])
                contents = fingerprint.of_values(contents, reading, model, self.open_loop)
                if not self.open_loop:
                    code, base = fingerprint.of_code(), self.base.flat()
                    contents = fingerprint.of_values(contents, code, base, self.route)
                    target = replace(target, scenario=self._scenario(target, contents))
        except Exception as error:
            failure = Result.failed(error)
        return [
            (Trial(candidate, target, seed, contents, self.options), failure)
            for candidate in candidates
            for seed in range(self.seeds if target.scenario else 1)
        ]

    def _scenario(self, bag: Target, contents: str) -> Scenario:
        path = self.cache / f"{contents}.json"
        try:
            return Scenario.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            self.say(f"Making a scenario of {bag.name}, to run it in closed loop.")
        scenario = scenario_from_bag(bag.path, self.base, self.options, route=self.route)
        write_text(path, scenario.model_dump_json(exclude_defaults=True))
        return scenario
