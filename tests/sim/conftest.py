import pytest

from safe_sage_bringup.profiles import load_profile
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.simulator import Simulator

EXACT = {
    "lidar": {"noise": 0, "dropout": 0, "tilt_error": 0},
    "camera": {"noise": 0, "misses": 0},
    "odometry": {"noise": 0},
}


@pytest.fixture(scope="session")
def simulator():
    """Makes a simulator from dotted values. Its sensors are exact unless those say otherwise."""

    def make(values, profile="go2", seed=0, sensing=True):
        scenario = Scenario().changed(EXACT).changed(values)
        return Simulator(scenario, load_profile(profile), seed, sensing)

    return make
