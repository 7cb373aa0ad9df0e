"""The closed loop: the simulator's sensors into the layer, and its command back to the robot."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from safe_sage.layer import SafetyLayer
from safe_sage_core.config import Config
from safe_sage_core.geometry import apply, heading
from safe_sage_core.types import STILL, Array, Command, Decision
from safe_sage_perception.decoding.scans import open_ends
from safe_sage_sim.outcome import Outcome, Tick, assess
from safe_sage_sim.physics import make_simulator
from safe_sage_sim.physics.robots import WalkingRobot
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.sensors.faults import Fault
from safe_sage_sim.sensors.lidar import Cloud, RangeSensor
from safe_sage_sim.simulator import Readings, Simulator
from safe_sage_sim.world.static import outlines

if TYPE_CHECKING:
    from safe_sage.recording import Recorder

Controller = Callable[[Simulator, Readings, Command], Decision]
"""Answers the operator's command, once a step."""


def simulate(
    scenario: Scenario,
    config: Config,
    seed: int = 0,
    recorder: "Recorder | None" = None,
    faults: Sequence[Fault] = (),
    robot: WalkingRobot | None = None,
) -> Outcome:
    """Run a scenario through the layer, which gets only sensor data.

    With a `robot` from `load_robot`, it walks in MuJoCo. The caller finishes the `recorder`.
    """
    simulator = make_simulator(scenario, config, robot, seed, faults=faults)
    if recorder:
        recorder.terrain(outlines(scenario))
    return drive(simulator, LayerController(config, recorder))


def drive(simulator: Simulator, controller: Controller, until_contact: bool = False) -> Outcome:
    """Run any controller until the robot arrives or time is up, or else `until_contact`."""
    ticks: list[Tick] = []
    command = STILL
    while not (ticks and simulator.finished):
        readings = simulator.step(command)
        wanted = simulator.operator_command()
        decision = controller(simulator, readings, wanted)
        command = decision.command
        ticks.append(Tick.of(simulator, wanted, decision))
        if until_contact and simulator.referee.contacts:
            break
    return assess(simulator, ticks)


class LayerController:
    """Feeds a `SafetyLayer`, with one grid cycle for each scan of its first source."""

    def __init__(self, config: Config, recorder: "Recorder | None" = None) -> None:
        self.layer = SafetyLayer(config)
        self._recorder = recorder
        self._first_source = config.first_source

    def __call__(self, simulator: Simulator, readings: Readings, wanted: Command) -> Decision:
        t, layer, recorder = simulator.t, self.layer, self._recorder
        for fix in readings.fixes:
            pose, tilt = fix.pose, {"roll": fix.roll, "pitch": fix.pitch}
            layer.add_pose(pose.t, pose.x, pose.y, pose.yaw, pose.floor, **tilt)
        if readings.fixes and layer.config.map_zones:
            located = simulator.map_transform
            layer.add_map_transform(t, located[0, 3], located[1, 3], heading(located))
        for cloud in readings.clouds:
            sensor = simulator.sensors[cloud.source]
            least_range = sensor.model.nearest if sensor.kind == "laser" else 0.0
            extras = _open_beams(cloud, sensor), cloud.times, least_range
            layer.add_points(cloud.t, cloud.points, cloud.origin, cloud.source, *extras)
        for frame in readings.frames:
            layer.add_detections(frame.t, frame.detections, frame.view)
        if any(cloud.source == self._first_source for cloud in readings.clouds):
            began = time.perf_counter()
            layer.update(t)
            seconds = time.perf_counter() - began
            if recorder:
                recorder.truth(simulator.crowd.positions[simulator.crowd.present])
                recorder.cycle(t, layer, seconds)
        decision = layer.filter(t, wanted)
        if recorder:
            recorder.tick(t, layer, wanted, decision)
        return decision


def _open_beams(cloud: Cloud, sensor: RangeSensor) -> Array | None:
    """A laser or a sonar also reports the beams that met nothing; a cloud leaves them out."""
    if sensor.kind == "sonar":
        return apply(cloud.sensor, cloud.directions[np.isinf(cloud.ranges)] * sensor.model.farthest)
    if sensor.kind != "laser":
        return None
    angles = np.arctan2(cloud.directions[:, 1], cloud.directions[:, 0])
    return apply(cloud.sensor, open_ends(angles, cloud.ranges, sensor.model.farthest))
