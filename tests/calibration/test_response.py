"""The base's response, against the kinematic simulator's true one."""

import numpy as np
import pytest

from safe_sage.calibration.limbs import beyond
from safe_sage.calibration.recording import Trajectory
from safe_sage.calibration.response import drive_of, facing, measure_base, turns_as_told
from safe_sage.calibration.results import Calibration, Unobservable
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.geometry import planar, transform_from_rpy
from safe_sage_sim.robot import Base
from safe_sage_sim.scenario import Robot
from tests.calibration.drives import commands

CONFIG = load_profile("go2")


def driven(creep=6.0, **truth):
    """Poses at 100 Hz with 2 mm of noise, and rows of commands."""
    base, rng, poses, sent = Base(CONFIG.robot, Robot(**truth)), np.random.default_rng(0), [], []
    for command in commands(CONFIG.robot, creep=creep):
        sent.append((base.pose.t, *command))
        for _ in range(2):
            poses.append(planar(*rng.normal((base.pose.x, base.pose.y, base.pose.yaw), 0.002)))
            base.step(base.pose.t + 0.01, command)
    return Trajectory(0.01 * np.arange(len(poses)), np.array(poses)), np.array(sent)


def measured(trajectory, sent):
    result = Calibration(CONFIG)
    measure_base(drive_of(trajectory, sent), result)
    return result


@pytest.mark.parametrize(
    ("delay", "lag", "braking", "dead_band"), [(0.04, 0.1, 3.0, 0.0), (0.3, 0.3, 0.9, 0.18)]
)
def test_each_value_is_near_the_truth_and_written_on_its_cautious_side(
    delay, lag, braking, dead_band
):
    result = measured(*driven(delay=delay, lag=lag, acceleration=braking, dead_band=dead_band))
    robot = result.config.robot
    assert delay <= robot.delay <= delay + 0.08
    assert lag <= robot.lag <= 1.3 * lag + 0.03
    assert 0.7 * braking <= robot.braking <= braking
    assert dead_band <= robot.dead_band <= dead_band + 0.05
    for name, truth in (("delay", delay), ("lag", lag), ("braking", braking)):
        estimate = result.estimates[f"base {name}"]
        assert abs(estimate.value - truth) <= estimate.spread + 1e-6


def test_commands_that_the_base_did_not_obey_give_no_values():
    trajectory, sent = driven(creep=0)
    sent[:, 1:] = np.roll(sent[:, 1:], 190, axis=0)
    result = measured(trajectory, sent)
    assert "does not follow" in result.refusals["base lag"]
    assert "too few slow speeds" in result.refusals["base dead band"]
    assert result.config == CONFIG
    with pytest.raises(Unobservable, match="no commands"):
        drive_of(trajectory, sent[:0])


def test_the_commands_show_where_a_tracked_frame_is_on_the_base():
    trajectory, sent = driven(creep=0)
    tracked = trajectory.of(np.linalg.inv(planar(0.25, -0.1, 2.2)))
    found = facing(drive_of(tracked, sent))
    assert found.yaw == pytest.approx(2.2, abs=0.01)
    assert found.place == pytest.approx(0.25 - 0.1j, abs=0.02)
    assert turns_as_told(drive_of(tracked, sent))
    assert not turns_as_told(
        drive_of(tracked.of(transform_from_rpy((0, 0, 0), (3.14, 0, 0))), sent)
    )


@pytest.mark.parametrize(
    "shape",
    [{"diameter": 1.0}, {"footprint": [0.5, 0.5, -0.5, 0.5, 0, -1]}, {"length": 1.0, "width": 1.0}],
)
def test_limbs_are_measured_from_the_shape_that_counts(shape):
    reach = beyond(RobotConfig(swing=0.2, **shape), np.array([[0.0, 0.6]]))
    assert reach == pytest.approx([0.1])
