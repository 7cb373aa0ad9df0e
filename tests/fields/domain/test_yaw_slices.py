import math

import numpy as np
import pytest

from safe_sage_core.config import Config
from safe_sage_core.footprint import clearance
from safe_sage_core.sampling import sample
from safe_sage_core.types import GridFrame, Pose
from safe_sage_fields.domain.obstacles import gather
from safe_sage_fields.domain.yaw_slices import YawSlices
from safe_sage_fields.method import Stack
from tests.fields.scenes import build, centres, scene, wall


@pytest.mark.parametrize(
    ("key", "value", "period"),
    [
        ("offset", 0.0, math.pi),
        ("offset", 0.2, math.tau),
        ("diameter", 0.6, math.tau),
        ("footprint", [0.5, 0, 0.5, -0.3, -0.3, -0.3, -0.3, 0.4, 0, 0.4, 0, 0], math.tau),
        ("footprint", [0.5, 0, 0, -0.3, -0.5, 0, 0, 0.3], math.pi),
    ],
)
def test_each_slice_is_free_where_the_footprint_is(key, value, period):
    points = np.random.default_rng(0).uniform(-3, 3, (25, 2))
    field = build(scene(points), classes__default__margin=0.07, **{f"robot__{key}": value})
    robot = Config().changed({f"robot.{key}": value}).robot
    assert field.yaw_period == period
    x, y = (values.ravel()[::7] for values in centres(field.frame))
    for k, h in enumerate(field.h):
        poses = (Pose(0, *place, k * period / 10) for place in zip(x, y, strict=True))
        gap = np.array([clearance(robot, pose, points).min() for pose in poses]) - 0.07
        sure = (gap < -1e-4) | (gap > (0.01 if key == "footprint" else 1e-4))
        assert np.array_equal(h.ravel()[::7][sure] > 0, gap[sure] > 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_polygon_is_never_further_off_than_it_truly_is(seed):
    rng = np.random.default_rng(seed)
    count, size, step = rng.integers(5, 30), (61, 64)[seed % 2], 0.05
    angles = (np.arange(count) + rng.uniform(0, 0.9, count)) * math.tau / count
    corners = rng.uniform(0.15, 0.6, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    config = Config().changed({"robot.footprint": np.add(corners, (0.2, -0.1)).tolist()})
    frame, points = GridFrame(step, 0, 0, size), rng.uniform(-0.5, 3.7, (12, 2))
    margin = (0.0, 0.3)[seed // 4]
    obstacles = gather(points, np.full(12, -1), frame, np.array([(0.5, margin, 0)]), 3.0)
    stack, body = Stack(10, size, step), YawSlices.of(config)
    stack.pose(0, obstacles, body, config.field, 0.4)
    offsets = points[:, None] - np.stack(centres(frame), axis=-1).reshape(-1, 2)
    for k, distance in enumerate(stack.planes.distance):
        pose = Pose(0, 0, 0, k * body.period / 10)
        true = np.min([clearance(config.robot, pose, each) for each in offsets], axis=0) - margin
        assert (distance[true < -0.002] < 0).all()
        errors = (distance - true)[(true > -0.02) & (true < 0.09)]
        assert -step / 2 < errors.min() <= errors.max() < 0.002
        assert np.median(np.abs(errors)) < 0.003


@pytest.mark.parametrize("shift", np.linspace(0, 0.05, 6))
def test_the_boundary_follows_an_obstacle_within_a_cell(shift):
    edge = 1 + shift - 0.35
    for world in (scene(wall((1 + shift, -4), (1 + shift, 4))), scene([1 + shift, 0.01])):
        field = build(world)
        assert sample(field, edge - 0.005, 0, 0).h > 0 > sample(field, edge + 0.005, 0, 0).h


@pytest.mark.parametrize("width", [0.45, 0.7])
@pytest.mark.parametrize("y", [0.0, 0.013, 0.025])
def test_a_narrow_door_is_open_lengthwise_and_shut_crosswise(width, y):
    gap = width / 2 - 0.005
    field = build(scene(wall((1, y + gap), (1, 4)), wall((1, y - gap), (1, -4))))
    assert min(sample(field, x, y, 0).h for x in np.linspace(0, 2, 50)) > 0.01
    assert sample(field, 1, y + 0.02, math.pi / 2).h < 0


def test_inside_an_obstacle_h_falls_and_v_points_out():
    thick = [wall((x, -4), (x, 4)) for x in np.arange(1.0, 2.0, 0.05)]
    field = build(scene(*thick))
    depths = np.linspace(0.1, 0.7, 7)
    inside = [sample(field, 0.65 + depth, 0.3, 0) for depth in depths]
    assert [value.h for value in inside] == pytest.approx(-0.5 * depths, abs=0.01)
    assert [value.vx for value in inside] == pytest.approx([-0.5] * 7, abs=0.01)


def test_a_window_that_is_all_obstacle_is_finite_and_negative():
    x, y = np.meshgrid(*[np.arange(-3.2, 3.2, 0.1)] * 2)
    field = build(scene(np.column_stack([x.ravel(), y.ravel()])))
    assert -10 < field.h.min() <= field.h.max() < 0
    assert np.isfinite(field.vx + field.vy).all()
