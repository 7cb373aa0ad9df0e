import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from safe_sage_core.errors import ConfigError
from safe_sage_core.limits import MAX_POINTS, MAX_TRACKS
from safe_sage_core.types import CameraView, Detection
from tests.perception.rig import Rig, body, distance_to, seen

POST = [(2.0, 0.0, 0.2, 1.0)]


def started(**options):
    rig = Rig(**options)
    for _ in rig.times(0.5):
        scene = rig.scan(POST)
    return rig, scene


def test_no_returns_are_dropped_and_do_not_count_as_life():
    rig = Rig()
    rig.pose, origin = (2.0, 1.0, 0.0), (2.5, 1.0, 0.3)
    nothing = [(math.nan, 1, 0.3), (1, math.inf, 0.3), (1, 1, -math.inf), origin, (0, 0, 0)]
    rig.feed(nothing * 100, origin)
    scene = rig.update()
    assert not len(scene.points) and scene.sources[0].arrival == -math.inf


def test_a_near_empty_cloud_is_a_fault_and_clears_nothing():
    rig, before = started()
    for _ in rig.times(1):
        xyz, origin = rig.cloud([])
        rig.feed(np.vstack([xyz[:15], xyz[-15:]]), origin)
    scene = rig.update()
    assert scene.sources[0].arrival == before.sources[0].arrival
    assert "min_points" in scene.sources[0].problem
    assert distance_to(scene, 1.8, 0) < 0.05
    rig.t += 0.1
    health = rig.scan(POST).sources[0]
    assert (health.arrival, health.problem) == (rig.t, "")


def open_scan(rig, posts):
    xyz, origin = rig.cloud(posts)
    angles = np.radians(np.flatnonzero(np.isnan(xyz[:, 0])))
    ends = origin + 6 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    rig.feed(xyz, origin, open_beams=ends)
    return rig.update()


def test_open_beams_keep_a_laser_alive_and_clear_but_never_mark():
    rig = Rig(walls=[])
    for t in rig.times(1.5):
        scene = open_scan(rig, POST if t < 0.5 else [])
    assert scene.sources[0].arrival == rig.t and not len(scene.points)


def test_a_laser_that_is_suddenly_covered_is_not_in_open_space():
    rig, before = started()
    rig.walls = []
    for _ in rig.times(1):
        scene = open_scan(rig, [])
    assert scene.sources[0].arrival == before.sources[0].arrival
    assert "covered" in scene.sources[0].problem and distance_to(scene, 1.8, 0) < 0.05


@pytest.mark.parametrize(("skew", "words"), [(37.0, "37.0 s ahead"), (-1e9, "s behind")])
def test_a_skewed_clock_is_reported_and_tracking_goes_on(skew, words):
    rig = Rig()
    for t in rig.times(2):
        rig.feed(*rig.cloud(body(4 - t, 1)), stamp=rig.t + (skew if t > 0.5 else 0))
        scene = rig.update()
        assert scene.t == scene.sources[0].arrival == rig.t
    assert words in scene.sources[0].problem
    assert math.dist(scene.tracks[0].velocity, (-1, 0)) < 0.2


def test_time_never_steps_back():
    rig, before = started()
    rig.t += 0.1
    rig.feed(*rig.cloud(POST), stamp=rig.t - 0.4)
    scene = rig.update()
    assert scene.t >= before.t and "stepped back" in scene.sources[0].problem


def test_a_sensor_that_repeats_one_stamp_is_not_alive():
    rig, before = started()
    for _ in rig.times(1):
        rig.feed(*rig.cloud(POST), stamp=before.t)
    health = rig.update().sources[0]
    assert health.arrival == before.t and "frozen" in health.problem


def test_a_scan_given_in_two_parts_is_one_scan():
    rig = Rig()
    for t in rig.times(1):
        xyz, origin = rig.cloud(body(4 - t, -1))
        rig.feed(xyz[:180], origin)
        rig.feed(xyz[180:], origin)
        scene = rig.update()
    assert scene.sources[0].problem == ""
    assert math.dist(scene.tracks[0].velocity, (-1, 0)) < 0.2


def test_points_that_come_before_the_first_pose_are_not_lost():
    rig = Rig()
    rig.occupancy.add("lidar", 0.0, *rig.cloud(POST), rig.odometry)
    assert distance_to(rig.update(), 1.8, 0) < 0.05


@pytest.mark.parametrize("clock", [0.0, 5.0])
def test_when_odometry_restarts_all_is_forgotten_and_then_resumes(clock):
    rig = Rig()
    rig.t = 4.0
    for t in rig.times(1):
        rig.look([seen(4 - t, 1)])
        before = rig.scan(POST + body(4 - t, 1))
    rig.t, rig.pose = clock, (-3.0, 0.0, 0.0)
    for t in rig.times(1):
        rig.look([seen(-1, 0.5 - t, "dog", eye=(-3, 0))])
        scene = rig.scan(body(-1, 0.5 - t))
    assert scene.epoch != before.epoch and distance_to(scene, 2, 0) > 1
    assert [track.label for track in scene.tracks] == ["dog"]
    assert [(source.arrival, source.problem) for source in scene.sources] == [(rig.t, "")] * 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"xyz": np.ones((99, 2))}, "shape"),
        ({"xyz": np.ones(99)}, "shape"),
        ({"xyz": [[1, 2, 3], [1, 2]]}, "numbers"),
        ({"xyz": None}, "numbers"),
        ({"xyz": "points"}, "numbers"),
        ({"xyz": np.broadcast_to(1.0, (MAX_POINTS + 1, 3))}, "limit"),
        ({"origin": (0, math.nan, 0)}, "origin"),
        ({"origin": (0, 0)}, "origin"),
        ({"origin": None}, "origin"),
        ({"stamp": math.nan}, "stamp"),
        ({"open_beams": np.ones((3, 4))}, "open beams"),
    ],
)
def test_a_malformed_cloud_is_reported_and_not_remembered(change, words):
    rig, before = started()
    rig.t += 0.1
    rig.feed(**{"xyz": np.ones((99, 3)) * (1, 1, 0.2)} | change)
    scene = rig.update()
    assert words in scene.sources[0].problem and scene.sources[0].arrival == before.t
    assert np.array_equal(scene.points, before.points)


@pytest.mark.parametrize("kind", ["f4", ">f8", "f2"])
def test_any_layout_of_a_cloud_gives_the_same_map(kind):
    plain, other = Rig(), Rig()
    xyz = np.asfortranarray(plain.cloud(POST)[0].astype(kind))
    xyz.flags.writeable = False
    plain.feed(xyz.tolist())
    other.feed(xyz)
    assert np.array_equal(plain.update().points, other.update().points)


def test_an_unknown_source_is_an_error_that_suggests_the_right_one():
    with pytest.raises(ConfigError, match="did you mean 'lidar'"):
        Rig().feed(np.ones((99, 3)), source="lidr")


@pytest.mark.parametrize(
    ("detections", "view", "words"),
    [
        ([Detection("person", np.ones((4, 2)))], None, "shape"),
        ([Detection(None, np.ones((4, 3)))], None, "label"),
        (None, None, "list"),
        ([1], None, "list"),
        ([seen(2, 0)], CameraView(0, 0, math.nan), "view"),
        ([seen(2, 0)], (0, 0, 0), "view"),
        ([seen(2, 0)] * (MAX_TRACKS + 1), None, "limit"),
    ],
)
def test_a_malformed_frame_is_reported_and_not_remembered(detections, view, words):
    rig, _ = started()
    rig.tracker.add_detections(rig.t, detections, view)
    scene = rig.update()
    assert words in scene.sources[-1].problem and not scene.tracks


def test_past_the_limit_on_tracks_everything_is_still_an_obstacle():
    rig = Rig()
    posts = [(x, y) for x in np.arange(-6.5, 7, 0.7) for y in np.arange(-6.5, 7, 0.7)]
    for _ in rig.times(0.2):
        rig.feed([(x, y, 0.3) for x, y in posts])
        for part in (posts[:200], posts[200:]):
            rig.look([Detection("cone", [(x, y, 0.3)]) for x, y in part])
        scene = rig.update()
    assert len(scene.tracks) == MAX_TRACKS
    assert all(distance_to(scene, x, y) < 0.05 for x, y in posts if math.hypot(x, y) > 0.5)


CLOUDS = arrays(
    float, st.tuples(st.integers(0, 60), st.just(3)), elements=st.floats(-3, 3) | st.floats()
)


@settings(max_examples=40)
@given(st.lists(st.tuples(CLOUDS, st.floats(-2, 2) | st.floats()), max_size=5))
def test_no_cloud_or_detection_makes_a_scene_that_is_not_finite(frames):
    rig, _ = started(overrides={"sources.lidar.min_points": 1})
    for xyz, skew in frames:
        rig.t += 0.1
        rig.feed(xyz, stamp=rig.t + skew)
        rig.look([Detection("person", xyz), Detection("car", xyz[::2])], stamp=rig.t + skew)
        scene = rig.update()
        assert np.isfinite(scene.points).all() and len(scene.owners) == len(scene.points)
        assert np.isfinite([(*k.position, *k.velocity, k.radius) for k in scene.tracks]).all()


def test_one_dropped_cloud_is_named_though_a_good_one_follows_before_the_update():
    rig = Rig()
    for t in rig.times(2.5):
        if 0.45 < t < 0.55:
            rig.feed(np.zeros((5, 2)), stamp=rig.t - 0.05)
        problem = rig.scan().sources[0].problem
        assert "shape" in problem if 0.45 < t < 1.25 else 1.25 < t < 1.55 or not problem


def test_a_sensor_that_falls_far_behind_is_not_taken_for_one_on_another_clock():
    rig = Rig()
    for t in rig.times(5):
        rig.feed(*rig.cloud([]), stamp=rig.t - min(max(t - 1, 0) * 0.9, 2))
    health = rig.update().sources[0]
    assert "2.0 s late" in health.problem and health.arrival < rig.t - 2
