"""The promises of docs/reference/safety.md, through the public interface."""

import math

import numpy as np
import pytest

from safe_sage import ConfigError, Detection, SafetyLayer
from tests.layer.flatland import Flatland, room

STILL, AHEAD = (0.0, 0.0, 0.0), (0.8, 0.0, 0.0)


def moving(**options):
    world = Flatland(**options)
    assert world.run(1)[-1].command == AHEAD
    return world


def assert_stops_within_400_ms(world, named, command=AHEAD):
    for decision in world.run(1, command)[7:]:
        assert (decision.command, decision.state) == (STILL, "stopped")
        assert named in decision.reason


@pytest.mark.parametrize("given", ["nothing", "pose", "pose and update"])
def test_before_the_first_good_data_it_is_stopped(given):
    layer = SafetyLayer("go2")
    if given != "nothing":
        layer.add_pose(0.0, 0.0, 0.0, 0.0)
    if given != "pose":
        layer.update(0.0)
    decision = layer.filter(0.0, AHEAD)
    assert (decision.command, decision.state) == (STILL, "stopped")
    assert ("odometry" if given == "nothing" else "livox") in decision.reason


@pytest.mark.parametrize("profile", ["go2", "g1", "generic"])
@pytest.mark.parametrize("lost", ["lidar", "odometry", "updates"])
def test_silence_stops_it_and_data_resumes_it(profile, lost):
    world = moving(profile=profile)
    names = {"lidar": world.layer.config.first_source, "odometry": "odometry", "updates": "field"}
    setattr(world, lost, False)
    assert_stops_within_400_ms(world, names[lost])
    setattr(world, lost, True)
    assert world.run(0.5)[-1].command == AHEAD


@pytest.mark.parametrize(
    "alter",
    [
        lambda t, xyz: (t, xyz[:30]),
        lambda t, xyz: (t, xyz[:0]),
        lambda t, xyz: (t, np.full_like(xyz, np.nan)),
        lambda t, xyz: (t, np.full_like(xyz, np.inf)),
        lambda t, xyz: (t, np.zeros_like(xyz)),
        lambda t, xyz: (t, xyz[:, :2]),
        lambda t, xyz: (t, "points"),
        lambda t, xyz: (math.nan, xyz),
        lambda t, xyz: (0.9, xyz),
    ],
    ids=["few", "empty", "nan", "inf", "zeros", "shape", "text", "stamp", "frozen"],
)
def test_a_lidar_that_sends_nonsense_is_a_silent_one(alter):
    world = moving()
    good, world.alter = world.alter, alter
    world.run(0.1)
    assert_stops_within_400_ms(world, "livox")
    world.alter = good
    assert world.run(0.5)[-1].command == AHEAD


@pytest.mark.slow
@pytest.mark.parametrize("skew", [37.0, -37.0])
def test_a_skewed_clock_is_reported_and_still_sees(skew):
    world = moving(walls=room(-4, 5.5, -4, 4))
    world.alter = lambda t, xyz: (t + skew, xyz)
    decisions = world.run(9)
    assert "livox" in decisions[20].reason
    assert decisions[20].state != "stopped"
    assert 0 < world.least_gap < 0.6


def test_a_malformed_pose_command_or_detection_is_not_remembered():
    world = moving()
    layer = world.layer
    for bad in [(world.t, math.nan, 0, 0), (math.inf, 0, 0, 0), (world.t, 0, 0, math.inf)]:
        layer.add_pose(*bad)
    layer.add_detections(world.t, [Detection("person", np.full((5, 3), np.nan))])
    layer.update(math.nan)
    assert layer.filter(math.nan, AHEAD).state == "stopped"
    assert layer.filter(world.t, (math.nan, 0, 0)).state == "stopped"
    decision = world.run(0.2)[-1]
    assert decision.command == AHEAD
    assert "odometry" in decision.reason


def test_a_restart_of_time_forgets_the_old_world_and_resumes():
    world = Flatland(discs=[(1.2, 0, 0.25, "person")])
    world.run(1, STILL)
    assert [track.label for track in world.layer.tracks] == ["person"]
    world.discs = []
    world.t = 0.0
    assert world.run(0.5)[-1].command == AHEAD
    assert world.layer.tracks == []


def test_the_emergency_stop_latches_until_released():
    world = moving()
    world.layer.emergency_stop()
    assert {(d.command, d.reason) for d in world.run(1)} == {(STILL, "emergency stop")}
    world.layer.emergency_stop(False)
    assert world.run(0.1)[-1].command == AHEAD


def test_a_lost_camera_is_named_and_what_moves_becomes_a_person():
    world = moving(discs=[(-3 + 2j, 0.8, 0.25, None)])
    assert [track.label for track in world.layer.tracks] == ["default"]
    world.camera = False
    decision = world.run(1.5)[-1]
    assert decision.state != "stopped"
    assert "camera" in decision.reason
    assert [track.label for track in world.layer.tracks] == ["person"]


@pytest.mark.parametrize("label", ["person", None])
def test_from_inside_a_margin_it_backs_off_and_does_not_press_on(label):
    world = Flatland(discs=[(0.35 + 0.04 + 0.25, 0, 0.25, label)])
    world.run(0.5, STILL)
    world.run(0.5, (0.5, 0.0, 0.0))
    assert world.least_gap > 0.02
    world.run(1.5, (-0.4, 0.0, 0.0))
    assert world.gap() > 0.4


def test_odometry_at_10_hz_still_stops_it_short_of_a_wall():
    world = Flatland(room(-2, 3, -0.6, 0.6))
    for tick in range(120):
        world.odometry = tick % 2 == 0
        world.run(0.05, (1.0, 0.0, 0.0))
    assert world.least_gap > 0.02
    assert world.place.real > 2.3


def test_an_unknown_source_is_an_error_that_lists_the_known():
    with pytest.raises(ConfigError, match="livox"):
        SafetyLayer("go2").add_points(0.0, np.ones((200, 3)), (0, 0, 0), source="livx")


def test_a_map_too_small_to_stop_in_is_refused():
    with pytest.raises(ConfigError, match=r"grid\.map_size"):
        SafetyLayer("go2", {"grid.size": 32, "grid.map_size": 32, "robot.max_forward": 3})


def test_late_odometry_stops_it():
    world = moving()
    world.odometry = False
    for tick in range(20):
        world.layer.add_pose(0.96 + tick / 100, world.place.real, 0.0, 0.0, arrival=world.t)
        decision = world.run(0.05)[-1]
    assert (decision.command, "odometry" in decision.reason) == (STILL, True)


def test_a_pose_of_other_types_is_taken_as_floats_or_dropped():
    layer = SafetyLayer("go2")
    layer.add_pose(0, None, 0, 0)
    assert layer.odometry.latest is None
    for t in (0.0, 0.1):
        layer.add_pose(*np.array([t, t, 0, 0], np.float32))
    assert {type(part) for part in layer.odometry.state(0.1).velocity} == {float}
