"""A Go2 or a G1 that walks in MuJoCo, which is imported only once a robot is to walk.

MuJoCo steps every 2 ms, and the policy acts at 50 Hz. The Go2's own lidar is Unitree's L1 as its
specification has it: 21,600 rays a second over a half sphere, from 0.05 m, with 2 cm of noise. It
draws 180 lines a second while it turns 11 times. Its range of 15 m and the sizes of the leg
odometry's errors are our estimates.
"""

from collections.abc import Sequence

from safe_sage_core.config import Config
from safe_sage_sim.physics.robots import WalkingRobot
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.sensors.faults import Fault
from safe_sage_sim.simulator import Simulator


def make_simulator(
    scenario: Scenario,
    config: Config,
    robot: WalkingRobot | None,
    seed: int = 0,
    faults: Sequence[Fault] = (),
) -> Simulator:
    """The physics simulator for a `robot` from `robots.load_robot`, or else the kinematic one."""
    if robot is None:
        return Simulator(scenario, config, seed, faults=faults)
    from safe_sage_sim.physics.simulator import PhysicsSimulator

    return PhysicsSimulator(scenario, config, robot, seed, faults=faults)
