import math

import numpy as np
import pytest

from safe_sage_core.types import Pose
from tests.perception.rig import ROOM, SENSORS, Rig, body, distance_to


def grid_of(rig):
    return rig.occupancy.grid(rig.t, Pose(rig.t, *rig.pose))


def run(rig, seconds, posts=()):
    for _ in rig.times(seconds):
        rig.feed(*rig.cloud(posts))
    return grid_of(rig)


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_thin_pole_is_marked_by_the_first_scan_and_never_lost(sensor):
    rig = Rig(sensor)
    for t in rig.times(2):
        rig.pose = (0.5 * t, 0.0, 0.1 * t)
        assert distance_to(rig.scan([(1.5, 0.0, 0.015, 1.0)]), 1.5, 0.0) < 0.05


@pytest.mark.parametrize("sensor", SENSORS)
def test_noise_does_not_fatten_a_wall(sensor):
    gaps = {}
    for sigma in (0.0, 0.04):
        walls = [*ROOM, (1.02, -1, 1.02, 1)]
        rig = Rig(sensor, walls, noise=0.02, overrides={"occupancy.smoothing": sigma})
        points = run(rig, 3).points
        gaps[sigma] = 1.02 - points[(abs(points - (1, 0)) < 0.9).all(axis=1), 0].min()
    assert gaps[0.04] < min(0.035, gaps[0.0] - 0.005)


def test_points_are_finer_than_cells():
    rig = Rig("rings", noise=0.005)
    points = run(rig, 1, [(1.013, 0.207, 0.075, 1.0)]).points
    radii = np.hypot(*(points - (1.013, 0.207)).T)
    assert abs(radii[radii < 0.5] - 0.075).max() < 0.012


@pytest.mark.parametrize("ground", [0.0, 3.0, -2.0])
def test_the_floor_never_marks_and_heights_count_from_it(ground):
    rig = Rig("dome", walls=[])
    rig.ground = ground
    points = run(rig, 1, [(2.0, 0.0, 0.1, 0.2)]).points
    assert len(points) and np.hypot(*(points - (2, 0)).T).max() < 0.2


def test_what_the_robot_fits_under_is_not_marked():
    rig = Rig("dome", walls=[])
    floor, origin = rig.cloud([])
    rig.feed(np.vstack([floor, [(1, 1, 0.55), (1, -1, 0.8)]]), origin)
    assert grid_of(rig).points.tolist() == [[1, 1]]


@pytest.mark.parametrize("origin_height", [None, 0.48])
@pytest.mark.parametrize("height", [0.15, 0.55])
def test_a_level_ring_marks_and_clears_whatever_its_origin(height, origin_height):
    rig = Rig()
    for t in rig.times(1):
        xyz, _ = rig.cloud([(2.0, 0.0, 0.2, 1.0)] if t < 0.45 else [])
        xyz[:, 2] = height
        rig.feed(xyz, (0, 0, origin_height or height))
        assert (distance_to(grid_of(rig), 2, 0) < 0.3) == (t < 0.45) or 0.45 < t < 0.65


@pytest.mark.parametrize("height", [0.0, 0.04, 1.2])
def test_a_laser_at_any_height_marks(height):
    rig = Rig()
    xyz, _ = rig.cloud([(2.0, 0.0, 0.2, 1.0)])
    xyz[:, 2] = height + rig.rng.normal(0, 0.01, len(xyz))
    rig.feed(xyz, (0, 0, height))
    assert distance_to(grid_of(rig), 1.8, 0) < 0.05


@pytest.mark.parametrize("sensor", ["rings", "dome"])
@pytest.mark.parametrize("height", [0.15, 0.3])
def test_a_low_obstacle_is_kept_in_the_blind_zone(sensor, height):
    rig = Rig(sensor, overrides={"occupancy.memory": 1.0})
    rig.least_range = 0.7
    for t in rig.times(6):
        rig.pose = (min(t, 2.45), 0.0, 0.0)
        scene = rig.scan([(3.0, 0.0, 0.15, height)])
    assert distance_to(scene, 2.85, 0.0) < 0.04


def test_what_comes_under_a_lasers_least_range_is_kept():
    rig = Rig(walls=ROOM[:3])
    rig.least_range = 0.5
    for t in rig.times(5):
        rig.pose = (max(-0.5 * t, -0.6), 0.0, 0.0)
        scene = rig.scan([(-1.05, 0.0, 0.05, 1.0)])
    assert distance_to(scene, -1.0, 0.0) < 0.04


@pytest.mark.parametrize("sensor", ["rings", "dome"])
def test_floor_returns_clear_a_low_obstacle_that_has_gone(sensor):
    rig = Rig(sensor, walls=[])
    assert distance_to(run(rig, 1, [(1.5, 0.0, 0.15, 0.3)]), 1.5, 0) < 0.2
    assert distance_to(run(rig, 1.5), 1.5, 0) > 1


def test_a_laser_that_passes_over_does_not_clear_what_another_sensor_saw():
    rig = Rig(overrides={"sources.depth.topic": "/depth"})
    kerb = [(1.0, y, z) for y in np.linspace(-0.2, 0.2, 30) for z in (0.1, 0.17)]
    rig.feed(kerb, source="depth")
    assert distance_to(run(rig, 2), 1, 0) < 0.03


@pytest.mark.parametrize("sensor", SENSORS)
def test_someone_who_leaves_open_space_is_cleared_with_no_return_behind_them(sensor):
    rig = Rig(sensor, walls=[(-1, -3, -1, 3)])
    rig.floor_returns = False
    for t in rig.times(7):
        scene = rig.scan(body(2.0, min(t - 1.5, 0) + max(t - 4, 0)))
    assert distance_to(scene, 2.0, 0.0) > 1.5


def test_a_walker_in_the_open_leaves_no_cell_level_with_the_sensor():
    rig = Rig("dome", walls=[])
    for t in rig.times(8):
        rig.feed(*rig.cloud(body(3.0, 1.4 * t - 4) if t < 6 else []))
    assert distance_to(grid_of(rig), 3.0, 0.0) > 2.5


def test_what_leaves_the_field_of_view_is_kept_nearby_and_fades_far_off():
    rig = Rig(overrides={"occupancy.memory": 3.0})
    rig.fov, posts = math.pi, [(1.5, 0.5, 0.1, 1.0), (5.0, 0.0, 0.2, 1.0)]
    for t in rig.times(3):
        rig.pose = (0.0, 0.0, min(1.5 * t, math.pi))
        scene = rig.scan(posts)
    assert distance_to(scene, 5.0, 0.0) < 0.25
    grid = run(rig, 3, posts)
    assert distance_to(grid, 1.5, 0.5) < 0.12 and distance_to(grid, 5.0, 0.0) > 1


def test_a_lone_return_in_space_just_seen_free_waits_for_a_second_one():
    rig = Rig()
    run(rig, 0.5)
    for expected in (False, True):
        next(rig.times(1))
        xyz, origin = rig.cloud([])
        rig.feed(np.vstack([xyz, [(1.01, 1.01, 0.2)]]), origin)
        assert (distance_to(grid_of(rig), 1.01, 1.01) < 0.01) == expected


def test_a_lone_return_stays_where_no_ray_has_been():
    rig = Rig()
    xyz, origin = rig.cloud([])
    rig.feed(np.vstack([xyz, [(1, 1, 0.45)]]), origin)
    assert distance_to(run(rig, 2), 1, 1) == 0


@pytest.mark.parametrize("arrives", [0.0, 0.5])
def test_rays_over_a_low_box_do_not_clear_it_after_someone_has_stood_against_it(arrives):
    rig, box = Rig("dome"), (1.6, 0.0, 0.1, 0.14)
    for t in rig.times(4):
        person = body(1.6, 0.33 + max(arrives - t, 0, t - 1.5)) if t < 3.5 else []
        xyz, origin = rig.cloud([box, *person])
        low = xyz[:, 2] < 0.48 - 0.2 * np.hypot(xyz[:, 0], xyz[:, 1])
        rig.feed(xyz[~low] if t > 0.85 else xyz, origin)
    grid = grid_of(rig)
    assert max(distance_to(grid, x, y) for x, y in [(1.5, 0), (1.55, -0.08), (1.55, 0.08)]) < 0.07


def test_the_body_is_masked_where_it_was_at_the_stamp_but_what_is_3_cm_off_is_not():
    rig = Rig(overrides={"robot.offset": 0.1})
    xyz, origin = rig.cloud([])
    own = [(x, y, 0.3) for x in (-0.2, 0.4) for y in (-0.12, 0.12)]
    close = [(0.48, 0.0, 0.3), (0.1, 0.185, 0.3)]
    rig.odometry.add(Pose(0.0, 0.0, 0.0, 0.0))
    rig.t, rig.pose = 0.3, (-0.4, -0.3, 0.5)
    rig.feed(np.vstack([xyz, own, close]), origin, stamp=0.0)
    points = grid_of(rig).points
    assert np.allclose(points[np.hypot(*points.T) < 1], np.array(close)[:, :2])


def test_a_map_far_from_the_origin_keeps_its_precision():
    x, y = 500_000.0, -4_000_000.0
    rig = Rig(walls=[(x + 1, y - 3, x + 1, y + 3)], noise=0.0)
    rig.pose = (x, y, 0.0)
    assert abs(run(rig, 0.3).points[:, 0] - x - 1).max() < 1e-6


def test_nothing_piles_up_on_a_long_way():
    rig = Rig(walls=[(-10, 1.5, 200, 1.5), (-10, -1.5, 200, -1.5)])
    cells, targets = [], []
    for t in rig.times(60):
        rig.pose = (t, 0.0, 0.0)
        rig.scan(body(t + 7 - 2 * t % 14, 0.7))
        cells.append(len(grid_of(rig).points))
        targets.append(len(rig.tracker._table.tracks))
    assert max(cells[400:]) < 1.2 * max(cells[100:300])
    assert max(targets[400:]) <= max(targets[:300]) + 3


@pytest.mark.parametrize(("along_ray", "upright"), [(0.04, 0.0), (0.0, 0.025)])
def test_a_noisy_floor_is_not_an_obstacle_but_a_box_on_it_is(along_ray, upright):
    rig = Rig("dense", walls=[], noise=along_ray)
    for _ in rig.times(2):
        xyz, origin = rig.cloud([(1.0, 0.0, 0.1, 0.2)])
        xyz[:, 2] += rig.rng.normal(0, upright, len(xyz))
        rig.feed(xyz, origin)
    points = grid_of(rig).points
    on_box = np.hypot(*(points - (1, 0)).T) < 0.3
    assert on_box.any() and (np.hypot(*points[~on_box].T) > 1.5).all()


def beside_its_trunk(rig, posts=()):
    """One scan in which the robot also sees its own back, with 4 cm of noise."""
    xyz, origin = rig.cloud(posts)
    trunk = np.column_stack([rig.rng.uniform(-0.28, 0.28, 300), rig.rng.uniform(-0.09, 0.09, 300)])
    trunk += rig.rng.normal(0, 0.04, trunk.shape)
    rig.feed(np.vstack([xyz, np.column_stack([trunk, np.full(300, 0.3)])]), origin)
    return rig.update()


def test_the_noise_of_the_robots_own_body_does_not_pile_up_beside_it():
    rig = Rig("dome")
    beside = [distance_to(beside_its_trunk(rig), 0, 0) < 1 for _ in rig.times(5)]
    assert sum(beside) < 0.2 * len(beside) and not all(beside[-5:])


def test_a_pole_that_appears_right_beside_the_robot_is_marked_at_once_and_kept():
    rig = Rig("dome")
    for t in rig.times(2):
        scene = beside_its_trunk(rig, [(0.0, 0.22, 0.015, 1.0)] * (t > 0.5))
        assert t < 0.55 or distance_to(scene, 0.0, 0.22) < 0.04


def glimpse(rig, x, height):
    """Mark a cell above the sensor with two returns, as the edge of a passing leg does."""
    xyz, origin = rig.cloud([(0.0, 3.0, 0.25, 1.7)])
    rig.feed(np.vstack([xyz, [(x, 0.02, height)] * 2]), origin)
    assert distance_to(grid_of(rig), x, 0.02) < 0.03


def test_the_last_cell_of_a_passer_by_goes_in_the_open_where_the_floor_is_densely_seen():
    rig = Rig("dense", walls=[])
    glimpse(rig, 0.62, 0.53)
    assert distance_to(run(rig, 1, [(0.0, 3.0, 0.25, 1.7)]), 0.62, 0.02) > 0.5


def test_such_a_cell_stays_while_it_is_above_the_sensors_view():
    rig = Rig("dense", walls=[])
    glimpse(rig, 0.47, 0.55)
    assert distance_to(run(rig, 1, [(0.0, 3.0, 0.25, 1.7)]), 0.47, 0.02) < 0.03


@pytest.mark.parametrize("stated", [0.0, 0.12])
def test_a_laser_in_the_open_clears_the_trail_of_the_nearest_walker_it_has_seen(stated):
    rig = Rig(walls=[(-6, -8, -6, 8), (6, -9, 9, -3), (6, 9, 9, 3)])
    run(rig, 1, [(3 * math.cos(a), 3 * math.sin(a), 0.3, 1.0) for a in np.arange(0, 6.3, 0.15)])
    for t in rig.times(5):
        rig.pose = (min(0.3 * t, 0.9), 0.0, 0.0)
        rig.feed(*rig.cloud(body(1.7, 3.0 - 1.2 * t)), least_range=stated)
    assert distance_to(grid_of(rig), 1.5, 0.0) > 0.8


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("least_range", [0.45, 0.6, 0.7])
@pytest.mark.parametrize("half_width", [0.0, 0.2, 1.0])
def test_what_is_put_down_and_comes_under_the_least_range_at_once_is_kept(
    half_width, least_range, stated
):
    rig = Rig(walls=ROOM[:3])
    rig.least_range = least_range
    run(rig, 1)
    x, across = -least_range - 0.15, np.arange(-half_width, half_width + 0.01, 0.05)
    for t in rig.times(3):
        rig.pose = (max(-0.5 * t, -0.25), 0.0, 0.0)
        cloud = rig.cloud([(x - 0.05, y, 0.05, 1.0) for y in across])
        rig.feed(*cloud, least_range=least_range * stated)
    assert max(distance_to(grid_of(rig), x, y) for y in across) < 0.08


def test_a_person_who_stood_before_a_laser_in_the_open_leaves_no_cells():
    rig = Rig(walls=[(-6, -8, -6, 8), (6, -9, 9, -3), (6, 9, 9, 3)])
    run(rig, 1, [(3 * math.cos(a), 3 * math.sin(a), 0.3, 1.0) for a in np.arange(0, 6.3, 0.15)])
    for t in rig.times(6):
        rig.feed(*rig.cloud(body(0.8, 1.2 * max(t - 3, 0.0))), least_range=0.12)
    assert distance_to(grid_of(rig), 0.7, 0.0) > 0.8


@pytest.mark.parametrize("speed", [0.1, 0.5])
@pytest.mark.parametrize("half_width", [0.0, 1.0])
def test_what_has_stood_there_is_kept_if_the_laser_understates_its_least_range(half_width, speed):
    rig = Rig(walls=ROOM[:3])
    rig.least_range = 0.45
    across = np.arange(-half_width, half_width + 0.01, 0.05)
    for t in rig.times(1 + 0.7 / speed):
        rig.pose = (max(-speed * t, -0.65), 0.0, 0.0)
        rig.feed(*rig.cloud([(-1.05, y, 0.05, 1.0) for y in across]), least_range=0.12)
    assert max(distance_to(grid_of(rig), -1.0, y) for y in across) < 0.08
