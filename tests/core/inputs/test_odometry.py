import math

import pytest

from safe_sage_core.errors import DataError
from safe_sage_core.geometry import wrap
from safe_sage_core.inputs.odometry import HISTORY, MAX_POSES, Odometry
from safe_sage_core.types import Pose

SPEED, TURN = 0.8, 0.9


def on_circle(t):
    radius, yaw = SPEED / TURN, TURN * t
    return Pose(t, radius * math.sin(yaw), radius * (1 - math.cos(yaw)), wrap(yaw))


def driven(until, rate=10):
    odometry = Odometry()
    for step in range(round(until * rate) + 1):
        assert not odometry.add(on_circle(step / rate))
    return odometry


def test_nothing_is_known_before_the_first_pose():
    assert (Odometry().at(0.0), Odometry().state(0.0), Odometry().latest) == (None, None, None)


@pytest.mark.parametrize("rate", [10, 200])
def test_velocity_comes_from_the_poses(rate):
    assert driven(3.5, rate).state(3.5).velocity == pytest.approx((SPEED, 0, TURN), abs=1e-3)


@pytest.mark.parametrize("t", [1.53, 3.48, 3.495, 4.0, 4.09], ids="{} s".format)
def test_poses_between_and_after_messages_lie_on_the_path(t):
    pose, true = driven(4.0).at(t), on_circle(t)  # the heading wraps at 3.49 s
    assert (pose.x, pose.y, wrap(pose.yaw - true.yaw)) == pytest.approx(
        (true.x, true.y, 0), abs=2e-3
    )


def test_prediction_does_not_run_on_through_a_silence():
    odometry = driven(1.0)
    late, last = odometry.at(100.0), odometry.latest
    assert math.hypot(late.x - last.x, late.y - last.y) < SPEED
    assert odometry.state(100.0).arrival == 1.0


def test_only_recent_poses_are_kept():
    assert driven(20.0).at(0.0).t == pytest.approx(20.0 - HISTORY, abs=0.11)


def test_a_late_or_repeated_pose_changes_nothing():
    odometry = driven(2.0)
    before = odometry.state(2.0)
    assert not odometry.add(on_circle(1.9), arrival=2.1)
    assert not odometry.add(on_circle(2.0), arrival=2.2)
    assert odometry.state(2.0) == before


def test_a_bag_that_loops_starts_a_new_epoch_at_rest():
    odometry = driven(2.0)
    assert odometry.add(on_circle(0.0))
    assert (odometry.epoch, odometry.restarts, odometry.latest) == (1, 1, on_circle(0.0))
    assert odometry.state(0.0).velocity == (0, 0, 0)


@pytest.mark.parametrize("pose", [Pose(2.1, 5.0, 5.0, 1.8), Pose(2.1, 0.86, 1.1, -1.0)])
def test_a_jump_moves_the_frame_and_keeps_the_velocity(pose):
    odometry, true = driven(2.0), on_circle(2.1)
    velocity = odometry.state(2.0).velocity
    assert odometry.add(pose)
    assert (odometry.epoch, odometry.restarts, odometry.latest) == (1, 0, pose)
    assert odometry.state(2.1).velocity == pytest.approx(velocity, abs=0.01)
    moved = odometry.jumps @ (true.x, true.y, 0.0, 1.0)
    assert moved[:2] == pytest.approx((pose.x, pose.y), abs=0.01)


def test_jump_upon_jump_is_reported_as_a_speed():
    odometry = driven(2.0)
    for t in (2.1, 2.2):
        odometry.add(Pose(t, 30 * t, 0.0, 0.0))
    assert odometry.state(2.2).velocity == pytest.approx((30.0, 0.0, 0.0))


def test_very_fast_odometry_has_its_history_thinned():
    odometry = Odometry()
    for tick in range(20_000):
        odometry.add(Pose(tick / 5000, tick / 5000, 0.0, 0.0))
    assert len(odometry._poses) <= MAX_POSES + 2
    assert odometry.at(1.5).x == pytest.approx(1.5)


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e30])
def test_a_bad_pose_is_refused_and_not_remembered(bad):
    odometry = driven(2.0)
    before = odometry.state(2.1)
    with pytest.raises(DataError, match="odometry"):
        odometry.add(Pose(2.1, bad, 0.0, 0.0))
    assert odometry.state(2.1) == before


def test_the_mean_turn_rate_is_known_after_a_stride_and_leaves_rocking_out():
    odometry = Odometry()
    for step in range(100):
        t = step / 50
        odometry.add(Pose(t, 0.0, 0.0, wrap(3 + 0.3 * t + 0.1 * math.sin(math.tau * t / 0.66))))
        mean = odometry.state(t).mean_turn
        assert mean is None if t < 0.65 else mean == pytest.approx(0.3, abs=0.02)
