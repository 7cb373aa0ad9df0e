"""Running the walking benchmark's cases.

result = score(Job("pole", "g1_rl_gym", seed=3))
assert not report.misses([result])
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from safe_sage.recording import Recorder
from safe_sage.simulation import LayerController, drive
from safe_sage_bench.tables import Result
from safe_sage_bench.walking import cases
from safe_sage_bench.walking.observer import Observer
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config import Config
from safe_sage_core.geometry import rotate
from safe_sage_core.types import Command, Decision
from safe_sage_sim.outcome import Outcome
from safe_sage_sim.physics.robots import WalkingRobot, load_robot, look_up, mounted
from safe_sage_sim.physics.simulator import PhysicsSimulator
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.sensors.lidar import model_of
from safe_sage_sim.simulator import Readings, Simulator
from safe_sage_sim.terrain import Overhang
from safe_sage_sim.world.static import outlines

_SAME = 1e-6  # m/s or rad/s
_L1_RATE = 15.4  # Hz, at which a Go2 publishes its lidar's points


@dataclass(frozen=True)
class Job:
    """One run. `overrides` change the `profile`, and `changes` the scenario.

    Without a `profile`, it is that of the policy's robot.
    `robots` is the folder of robots. With `reports`, the run's report goes into a folder there.
    """

    case: str
    policy: str = "go2_cts"
    mount: str = "profile"
    seed: int = 0
    overrides: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    robots: Path | None = None
    reports: Path | None = None
    profile: str = ""

    @property
    def rig(self) -> str:
        """What its results are listed under: the mount, and the profile if one is named."""
        if not self.profile:
            return self.mount
        return f"{Path(self.profile).stem}-{self.mount}".removesuffix("-profile")


def prepare(job: Job) -> tuple[Scenario, Config, WalkingRobot]:
    """What `safe_sage.simulation.simulate` needs to run a job."""
    profile = job.profile or look_up(job.policy)[0].profile
    config = mounted(load_profile(profile, job.overrides), job.mount)
    scenario = cases.scenario(job.case, config.robot, job.seed)
    if model_of(config.first_source, config, scenario.lidar) == "unitree_l1":
        scenario = scenario.changed({"lidar.rate": _L1_RATE})
    scenario = scenario.changed(dict(job.changes))
    return scenario, config, load_robot(config, job.policy, job.robots)


def score(job: Job) -> Result:
    """Run a job, and on a slope the same run without the layer."""
    if not job.reports:
        return _score(job, None)
    name = f"{job.case}-{job.seed}-{job.policy}-{job.rig}"
    with Recorder(job.reports / name, name) as recorder:
        result = _score(job, recorder)
        recorder.finish(result)
    return result


def _score(job: Job, recorder: Recorder | None) -> Result:
    scenario, config, robot = prepare(job)
    if recorder:
        recorder.terrain(outlines(scenario))
    simulator = PhysicsSimulator(scenario, config, robot, job.seed)
    observer = Observer(LayerController(config, recorder), simulator)
    outcome = drive(simulator, observer, until_contact=True)
    asked = [tick for tick in outcome.ticks if tick.pose.t >= cases.START]
    result = {"episode": scenario.name, "suite": cases.CASES[job.case], "case": job.case}
    result |= {"policy": job.policy, "robot": robot.kind.profile, "mount": job.rig}
    scored: Result = outcome.summary() | result | observer.summary()
    scored |= {
        "seed": job.seed,
        "commands": len(asked),
        "unchanged": sum(math.dist(k.wanted, k.decision.command) < _SAME for k in asked),
        "last_reason": outcome.ticks[-1].decision.reason,
    }
    if job.case == "table" and config.robot.height < cases.TABLE_BOTTOM:
        scored["under"] = _passed_under(outcome, scenario.overhangs[0])
    if scored["suite"] == "slopes":
        free = drive(PhysicsSimulator(scenario, config, robot, job.seed, False), _obey, True)
        scored["fails_unfiltered"] = not free.succeeded
        if free.succeeded and outcome.succeeded:
            scored["trip_ratio"] = (outcome.duration - cases.START) / (free.duration - cases.START)
    return scored


def _obey(simulator: Simulator, readings: Readings, wanted: Command) -> Decision:
    return Decision(wanted, "clear", "")


def _passed_under(outcome: Outcome, table: Overhang) -> bool:
    x, y = table.at
    path = np.array([rotate(k.pose.x - x, k.pose.y - y, -table.yaw) for k in outcome.ticks])
    return bool((np.abs(path) < (table.length / 2, table.width / 2)).all(axis=1).any())
