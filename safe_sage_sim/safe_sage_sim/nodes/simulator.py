"""The `simulator` node, which stands in for a robot, its sensors and its operator."""

import json
import math
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from safe_sage_core import topics
from safe_sage_core.config.section import Section, setting
from safe_sage_core.ros.messages.conversions import read_twist, stamped, write_twist
from safe_sage_core.ros.node import LayerNode, run
from safe_sage_core.types import STILL, Decision
from safe_sage_sim.nodes.drivers import Drivers
from safe_sage_sim.outcome import Tick, assess
from safe_sage_sim.physics import make_simulator
from safe_sage_sim.physics.robots import load_robot
from safe_sage_sim.scenario import load_scenario
from safe_sage_sim.sensors.faults import Fault

_HOLD = 1.0  # s for which the base keeps to its last command, as a Go2 does
_CATCH_UP = 0.2  # s; when it is further behind the clock than this, the world skips the time
_NEEDED = (topics.GRID, topics.SCENE, topics.FIELD, topics.PLAN, topics.STATUS)


class Settings(Section):
    """The simulator node's own parameters."""

    scenario: str = setting("hallway", "A shipped scenario's name, or a file.")
    seed: int = setting(0, "Seed of all noise.", "", 0, 2**31)
    faults: str = setting("", "Faults, as for `safe-sage sim --fault`, separated by spaces.")
    operator: bool = setting(True, "Publish the scenario's commands. Off: drive it yourself.")
    physics: bool = setting(False, "The robot walks in MuJoCo.")
    policy: str = setting("", "The policy that it walks with. Empty: its robot's first.")
    robots: str = setting("", "The folder of walking robots. Empty: SAFE_SAGE_ROBOTS.")
    speed: float = setting(
        1.0,
        "With use_sim_time, the pace of the /clock that it publishes; 0 follows another's.",
        low=0.0,
        high=10.0,
    )


class SimulatorNode(LayerNode):
    """Starts the scenario once the layer's nodes are up, and publishes its outcome at the end."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("simulator", values, Settings)
        scenario = load_scenario(self.settings.scenario)
        faults = [Fault.parse(text) for text in self.settings.faults.split()]
        config, own = self.config, self.settings
        robot = load_robot(config, own.policy, own.robots) if own.physics else None
        self._simulator = make_simulator(scenario, config, robot, own.seed, faults=faults)
        rehearsal = make_simulator(scenario, config, robot)
        while rehearsal.t <= 1 / scenario.lidar.rate:  # compiles what a step and a sweep need
            rehearsal.step(STILL)
        self._drivers = Drivers(self, self._simulator)
        self._command, self._commanded = STILL, -math.inf
        self._start: float | None = None
        self._ticks: list[Tick] | None = []
        self._outcome = self.advertise(topics.OUTCOME)
        kinds = self.config.command
        if self.settings.operator:
            self._operator = self.advertise(topics.carrying(topics.COMMAND_IN, kinds.input_type))
        self.subscribe(topics.carrying(topics.COMMAND_OUT, kinds.output_type), self._on_command)
        if self.get_parameter("use_sim_time").value and self.settings.speed:
            self._clock_out = self.create_publisher(Clock, "/clock", 1)
            self.every(1 / (scenario.rate * self.settings.speed), self._lead_clock, steady=True)
        else:
            self.every(1 / scenario.rate, self._follow_clock)

    def _on_command(self, message: Any) -> None:
        self._command, self._commanded = read_twist(message), self._simulator.t

    def _layer_is_up(self) -> bool:
        return all(map(self.publishers_of, _NEEDED))

    def _lead_clock(self) -> None:
        if self._start is None and not self._layer_is_up():
            return
        self._start = 1.0  # to ROS, a time of zero means that there is no clock yet
        t = self._start + self._simulator.t + 1 / self._simulator.scenario.rate
        self._clock_out.publish(Clock(clock=Time(seconds=t).to_msg()))
        self._step(self._start)

    def _follow_clock(self) -> None:
        now, simulator = self.now(), self._simulator
        if self._start is None and not self._layer_is_up():
            return
        if self._start is None or abs(now - self._start - simulator.t) > _CATCH_UP:
            self._start = now - simulator.t
        while self._start + simulator.t + 0.5 / simulator.scenario.rate < now:
            self._step(self._start)

    def _step(self, start: float) -> None:
        simulator = self._simulator
        wanted = simulator.operator_command()
        command = self._command if simulator.t - self._commanded <= _HOLD else STILL
        self._drivers.publish(simulator.step(command), start)
        if self.settings.operator:
            message = write_twist(wanted)
            if self.config.command.input_type == "TwistStamped":
                message = stamped(TwistStamped(twist=message), start + simulator.t)
            self._operator.publish(message)
        if self._ticks is not None:
            self._ticks.append(Tick.of(simulator, wanted, Decision(command, "clear", "")))
            if simulator.finished:
                summary = assess(simulator, self._ticks).summary()
                del summary["guard_share"]  # a robot is told the command, and not the state
                self._ticks = None
                self._outcome.publish(String(data=json.dumps(summary)))
                self.get_logger().info(f"finished: {json.dumps(summary)}")


def main() -> None:
    """Run the node."""
    run(SimulatorNode)


if __name__ == "__main__":
    main()
