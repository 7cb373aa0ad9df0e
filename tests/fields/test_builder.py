import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from numba import typeof

from safe_sage_core.config import Config
from safe_sage_core.footprint import clearance
from safe_sage_core.sampling import sample
from safe_sage_core.types import Pose
from safe_sage_fields import SolverError, equations, method
from tests.fields.scenes import RING, at, build, builder, centres, scene, wall

STANDING = [((1.0, 0.0), (0.0, 0.0))]
HALLWAY = wall((-9, 1.5), (9, 1.5)), wall((-9, -1.5), (9, -1.5))
DISC_ROBOT = {"grid__slices": 1, "robot__length": 0.3, "robot__width": 0.4}  # radius 0.25 m


def direction(field, x, y):
    value = sample(field, x, y, 0.0)
    return math.degrees(math.atan2(value.vy, value.vx))


@pytest.mark.parametrize(("offset", "period"), [(0.0, math.pi), (0.2, math.tau)])
def test_each_slice_is_free_exactly_where_the_footprint_is(offset, period):
    points = np.random.default_rng(0).uniform(-3, 3, (25, 2))
    field = build(scene(points), robot__offset=offset, classes__default__margin=0.07)
    robot = Config().changed({"robot.offset": offset}).robot
    assert field.yaw_period == period
    x, y = (values.ravel()[::7] for values in centres(field.frame))
    for k, h in enumerate(field.h):
        poses = (Pose(0, *place, k * period / 10) for place in zip(x, y, strict=True))
        gap = np.array([clearance(robot, pose, points).min() for pose in poses]) - 0.07
        sure = np.abs(gap) > 1e-4
        assert np.array_equal(h.ravel()[::7][sure] > 0, gap[sure] > 0)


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


@pytest.mark.parametrize("flux", [0.5, -1.0])
def test_a_corridor_has_the_exact_parabola(flux):
    field = build(
        scene(wall((-9, 1.155), (9, 1.155)), wall((-9, -1.155), (9, -1.155))),
        classes__default__flux=flux,
        field__sharpness=100,
    )
    for y in (-0.9, -0.4, 0.0, 0.7):
        value = sample(field, 0, y, 0)
        assert value.h == pytest.approx(abs(flux) * (1 - y * y) / 2, abs=0.015 * abs(flux))
        assert (value.vx, value.vy) == pytest.approx((0, -abs(flux) * y), abs=0.02)


def test_an_empty_scene_neither_pushes_nor_ends_at_the_window():
    field = build(scene())
    assert not field.problem
    assert field.h.min() > 0.6
    assert max(np.abs(values).max() for values in (field.vx, field.vy, field.dh_dt)) < 1e-6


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


def test_each_class_has_its_own_margin_and_flux():
    world = scene((-1, 0) + 0.2 * RING, people=STANDING)
    field = build(world, classes__person__pass_side="none")
    for x, way, flux in ((1 - 0.2 - 0.15 - 0.35, -1, 1.7), (-1 + 0.2 + 0.35, 1, 0.5)):
        assert sample(field, x + 0.01 * way, 0, 0).h > 0 > sample(field, x - 0.01 * way, 0, 0).h
        assert sample(field, x - 0.03 * way, 0, 0).vx == pytest.approx(way * flux, rel=0.03)


@pytest.mark.parametrize(("side", "turn"), [("right", 1), ("left", -1)])
def test_the_band_tilts_from_the_normal_toward_the_chosen_side(side, turn):
    field = build(scene(people=STANDING), classes__person__pass_side=side, **DISC_ROBOT)
    for gap in (0.0, 0.2, 0.35):
        tilt = (direction(field, 1 - 0.6 - gap, 0) + 360) % 360 - 180
        assert tilt == pytest.approx(turn * 50 * gap / 0.4, abs=3)


def test_the_papers_interface_is_a_pure_tangent():
    settings = {"field__tangent": "interface", "field__tangent_gain": 0.5, **DISC_ROBOT}
    field = build(scene(people=STANDING), **settings)
    x, y = centres(field.frame)
    radius = np.hypot(x - 1, y)
    ring = np.abs(radius - 1.0) < 0.02
    assert field.vx[0][ring] == pytest.approx((-0.85 * y / radius)[ring], abs=0.06)
    assert field.vy[0][ring] == pytest.approx((0.85 * (x - 1) / radius)[ring], abs=0.06)
    assert abs(direction(field, 0.42, 0)) > 175


@pytest.mark.parametrize("tangent", ["band", "interface"])
def test_next_to_any_obstacle_v_leads_away_from_it(tangent):
    people = [((0.5, 0.55), (0.0, 0.0)), ((-1.2, 0.2), (0.0, 0.0)), ((0.3, -0.7), (0.0, 0.0))]
    field = build(scene(*HALLWAY, people=people), field__tangent=tangent, **DISC_ROBOT)
    x, y = centres(field.frame)
    gaps = [np.hypot(x - px, y - py) - 0.6 for (px, py), _ in people] + [1.25 - np.abs(y)]
    normals = [x - px + 1j * (y - py) for (px, py), _ in people] + [-1j * y]
    alone = np.sort(gaps, axis=0)[1] > 0.15
    for gap, normal in zip(gaps, normals, strict=True):
        beside = (np.abs(gap) < 0.03) & alone & (np.abs(x) < 2)
        v = field.vx[0][beside] + 1j * field.vy[0][beside]
        assert np.degrees(np.abs(np.angle(v / normal[beside]))).max() < 35


def test_v_is_harmonic_and_h_has_the_softplus_forcing():
    world = scene(*HALLWAY, [-1, 0.3], people=STANDING)
    tight = {"field__tolerance": 1e-4, "field__guidance_tolerance": 1e-4}
    field = build(world, classes__person__pass_side="none", **tight)
    h, vx, vy = (values[3].astype(float) for values in (field.h, field.vx, field.vy))

    def around(a):
        return np.array([a[1:-1, 2:], a[1:-1, :-2], a[2:, 1:-1], a[:-2, 1:-1]])

    def laplacian(a):
        return (around(a).sum(axis=0) - 4 * a[1:-1, 1:-1])[inner]

    inner = (around(h) > 0).all(axis=0) & (h[1:-1, 1:-1] > 0)
    spread = (around(vx)[0] - around(vx)[1] + around(vy)[2] - around(vy)[3])[inner] / 0.1
    assert max(np.abs(laplacian(vx)).max(), np.abs(laplacian(vy)).max()) < 1e-4
    assert laplacian(h) / 0.05**2 == pytest.approx(-np.logaddexp(0, -10 * spread) / 10, abs=0.01)


def test_the_softplus_is_exact_and_never_zero():
    z = np.linspace(-60, 60, 2001)
    vy, (zero, source) = np.zeros(2003, np.float32), np.zeros((2, 2003), np.float32)
    for parity in range(2):  # on a grid one cell wide, ∇·v is then −z
        vy[2 + parity :: 2] = -np.cumsum(z[parity::2], dtype=float)
    z = vy[:-2] - vy[2:]
    equations.forcing(zero, vy, zero, 1, 0.5, 1.0, source)
    found = 4 * source[1:-1]
    assert found == pytest.approx(np.logaddexp(0, z), abs=1e-5)
    assert found.min() > 0


def test_a_warm_field_is_the_cold_one_and_earlier_fields_are_kept():
    fields = builder()
    first = fields.build(0, scene(*HALLWAY, people=[((-1.0, 0.5), (1.0, 0.0))]), at(0.3, 0.2))
    kept = np.array([first.h, first.vx, first.vy, first.dh_dt])
    world = scene(*HALLWAY, people=STANDING, t=0.1)
    warm, cold = fields.build(0.1, world, at()), build(world)
    assert np.abs(warm.h - cold.h).max() < 0.003
    assert np.abs(warm.vx - cold.vx).max() < 0.02
    assert np.array_equal(kept, [first.h, first.vx, first.vy, first.dh_dt])


def test_far_from_the_origin_the_field_is_the_same():
    far = np.array([500_000.0, 4_000_000.0])
    points = np.vstack([*HALLWAY, [[1.0, 0.3]]])
    here = builder().build(0, scene(points), at(0.02, 0.02))
    there = builder().build(0, scene(points + far), at(*(far + 0.02)))
    assert np.abs(here.h - there.h).max() < 1e-3


def test_a_still_world_stands_still_for_a_moving_robot():
    fields = builder()
    for step in range(60):
        t, x = step / 10, step / 10 - 3
        world = scene(*HALLWAY, (0.5, 0.9) + 0.3 * RING, [-1.0, -0.8], t=t)
        field = fields.build(t, world, at(x, 0.2 * math.sin(t), t))
        assert np.abs(field.dh_dt[:, 40:60, 40:60]).max() <= 0.03


def test_a_walker_changes_h_as_fields_built_apart_do():
    def world(t):
        return scene(*HALLWAY, people=[((1.9 - t, 0.0), (-1.0, 0.0))], t=t)

    fields = builder(field__rate_cutoff=100)
    for t in (0.45, 0.5, 0.55, 0.6):
        field = fields.build(t, world(t), at(t / 2, 0, t))
    before, after = build(world(0.55)), build(world(0.65))
    for x in (0.3, 0.45):
        change = (sample(after, x, 0, 0).h - sample(before, x, 0, 0).h) / 0.1
        assert change < -0.3
        assert sample(field, x, 0, 0).dh_dt == pytest.approx(change, rel=0.3)


def test_the_difference_decays_at_its_cutoff():
    fields = builder()
    places = [(0.0, 1.2), (0.1, 1.1), (0.2, 1.1), (0.4, 1.1)]
    found = [sample(fields.build(t, scene([x, 0], t=t), at()), 0.5, 0, 0) for t, x in places]
    jump = (found[1].h - found[0].h) / 0.1 * (1 - math.exp(-1))
    expected = [0, jump, jump * math.exp(-1), jump * math.exp(-3)]
    assert [value.dh_dt for value in found] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("restart", [{"epoch": 1, "t": 5.1}, {"t": 1.0}])
def test_a_restart_forgets_the_past(restart):
    fields = builder()
    fields.build(5.0, scene(*HALLWAY, t=5.0), at())
    world = scene([1, 0], **restart)
    field = fields.build(world.t, world, at())
    assert not field.dh_dt.any()
    assert np.array_equal(field.h, build(world).h)


def test_a_jump_past_the_window_is_survived():
    fields = builder()
    fields.build(0, scene(*HALLWAY), at(40, -70))
    assert np.abs(fields.build(0, scene(*HALLWAY), at()).h - build(scene(*HALLWAY)).h).max() < 0.003


def test_new_settings_apply_and_are_not_taken_for_motion():
    fields, world = builder(), scene(people=STANDING)
    assert sample(fields.build(0, world, at()), 0.1, 0, 0).h > 0
    changed = {"field.backend": "cpu", "classes.person.margin": 0.5}
    fields.reconfigure(Config().changed(changed))
    field = fields.build(0.1, replace(world, t=0.1), at())
    assert sample(field, 0.1, 0, 0).h < 0
    assert not field.dh_dt.any()


@pytest.mark.parametrize(
    "world", [scene([np.nan, 0]), scene(people=[((1.0, 0.0), (np.inf, 0.0))]), scene(t=np.nan)]
)
def test_a_scene_that_is_not_finite_is_a_problem_and_leaves_no_trace(world):
    fields = builder()
    assert "not finite" in fields.build(0, world, at()).problem
    assert np.array_equal(fields.build(0, scene([1, 0]), at()).h, build(scene([1, 0])).h)


def test_what_a_new_builder_compiles_serves_every_later_scene(monkeypatch):
    kernel, kinds = method._work_out, []

    def noting(*arguments):
        kinds.append(typeof(arguments))
        kernel(*arguments)

    monkeypatch.setattr(method, "_work_out", noting)
    fields = builder()
    (warmed,) = set(kinds)
    for t, world in enumerate([scene(), scene(*HALLWAY, people=[((1, 0), (1, 0))]), scene()]):
        fields.build(t, replace(world, t=t), at(t, 0))
    assert set(kinds) == {warmed}


def test_settings_that_are_refused_change_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    fields, world = builder(), scene(people=STANDING)
    with pytest.raises(SolverError):
        fields.reconfigure(Config().changed({"grid.size": 400, "field.backend": "cuda"}))
    assert np.array_equal(fields.build(0, world, at()).h, build(world).h)


@pytest.mark.parametrize(("setting", "name"), [("tolerance", "h"), ("guidance_tolerance", "v")])
def test_a_solve_that_falls_short_is_a_problem(setting, name):
    fields, config = builder(), Config().changed({"field.backend": "cpu"})
    impossible = config.field.model_copy(update={setting: -1.0})
    fields.reconfigure(config.model_copy(update={"field": impossible}))
    assert f"{name} did not converge" in fields.build(0, scene(), at()).problem
    fields.reconfigure(config)
    assert not fields.build(0, scene(), at()).problem
