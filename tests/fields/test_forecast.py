from dataclasses import replace

import numpy as np
import pytest

from tests.fields.scenes import HALLWAY, at, build, builder, centres, error, scene

WALKER = scene(people=[((2.5, 0.5), (-1.0, 0.0))])


@pytest.mark.parametrize("index", [0, 4, 8])
def test_a_slice_is_unsafe_where_the_walker_will_be_and_the_margin_has_grown(index):
    forecast = build(WALKER).forecast
    (x, y), t = centres(forecast.frame), index * forecast.period
    gap = np.hypot(x - (2.5 - t), y - 0.5) - (0.2 + 0.155 + 0.15 + 0.09 * t)
    clear = np.abs(gap) > 1e-3
    assert np.array_equal((forecast.h[index] > 0)[clear], (gap > 0)[clear])


def test_the_last_slice_also_covers_the_way_that_a_crossing_walker_goes_next():
    forecast = build(scene(people=[((1.5, 2.5), (0.0, -1.0))])).forecast
    (x, y), t = centres(forecast.frame), (len(forecast.h) - 1) * forecast.period
    nearest = np.clip(y, 2.5 - t - 1.5, 2.5 - t)
    gap = np.hypot(x - 1.5, y - nearest) - (0.2 + 0.155 + 0.15 + 0.09 * t)
    clear = np.abs(gap) > 0.02
    assert np.array_equal((forecast.h[-1] > 0)[clear], (gap > 0)[clear])


def test_a_slice_is_the_field_of_the_scene_at_its_time():
    settings = {"mpc__uncertainty": 0.0}
    future = build(scene(*HALLWAY, people=[((2.5, 0.5), (-1.0, 0.0))]), **settings).forecast
    moved = build(scene(*HALLWAY, people=[((0.9, 0.5), (0.0, 0.0))]), **settings).forecast
    for name in ("h", "vx", "vy"):
        assert error(getattr(future, name)[4], getattr(moved, name)[0]) < 0.02


def test_it_covers_the_horizon_and_has_one_slice_when_nothing_is_predicted():
    forecast = build(WALKER, mpc__horizon=2.0).forecast
    assert 2.0 < (len(forecast.h) - 1) * forecast.period < 2.6
    assert len(build(WALKER, mpc__predict_tracks=False).forecast.h) == 1
    assert len(build(scene(*HALLWAY)).forecast.h) == 1
    assert build(WALKER, forecast__enabled=False).forecast is None


def test_a_walker_who_is_hidden_for_a_moment_is_still_forecast():
    hidden = replace(WALKER, points=WALKER.points[:0], owners=WALKER.owners[:0])
    assert np.array_equal(build(hidden).forecast.h, build(WALKER).forecast.h)


def test_side_reach_sets_how_far_out_v_is_tilted():
    def tilt(reach):
        forecast = build(scene(people=[((0.0, 0.0), (0.0, 0.0))]), mpc__side_reach=reach).forecast
        x, y = centres(forecast.frame)
        across = (x * forecast.vy[0] - y * forecast.vx[0]) / np.hypot(x, y)
        return np.hypot(x, y).flat[across.argmax()] - (0.2 + 0.155 + 0.15)

    assert tilt(0.0) == pytest.approx(0.4, abs=0.15)
    assert tilt(1.0) == pytest.approx(1.5, abs=0.15)


def test_a_warm_start_from_another_number_of_slices_gives_the_same_field():
    fields = builder()
    for world in (scene(*HALLWAY), WALKER, scene(*HALLWAY)):
        warm = fields.build(0.0, world, at(0.3)).forecast
        assert error(warm.h, builder().build(0.0, world, at(0.3)).forecast.h) < 0.05
