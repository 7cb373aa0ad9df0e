import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from safe_sage_bringup.profiles import load_profile
from safe_sage_core.footprint import clearance
from safe_sage_core.types import Manners, Pose
from safe_sage_fields.builder import FieldBuilder
from safe_sage_filters.mpc import Mpc
from tests.filters import made

AHEAD = (0.8, 0.0, 0.0)
GO2 = load_profile("go2")


def settled(field, command=AHEAD, config=GO2):
    mpc = Mpc(config)
    return [mpc.plan(0.01 * n, command, made.state(command), field) for n in range(25)][-1]


def gaps(plan, points, config=GO2):
    return [clearance(config.robot, Pose(0, *pose), np.array(points)).min() for pose in plan.path]


def test_in_the_open_the_plan_is_the_command():
    plan = settled(made.field(), (0.5, -0.3, 0.4))
    assert (plan.command, plan.cause) == ((0.5, -0.3, 0.4), "")


def test_the_plan_stops_short_of_a_wall():
    plan = settled(made.field(made.scene(made.wall(1.2))))
    assert min(gaps(plan, made.wall(1.2))) > 0.02
    assert plan.cause == "default"


@pytest.mark.parametrize("profile", ["go2", "generic"])
def test_the_plan_goes_round_a_post_dead_ahead(profile):
    config = load_profile(profile)
    plan = settled(made.field(made.scene([(1.2, 0.0)])), config=config)
    assert min(gaps(plan, [(1.2, 0.0)], config)) > 0.02
    assert plan.path[-1, 0] > 1.8


FIELD_ALONE = {"mpc.avoid_points": False, "mpc.avoid_tracks": False}
WALKER = made.scene(tracks=[made.person(4.5, 0.0, -1.2, 0.0)])


@pytest.mark.parametrize(("side", "turn"), [("right", 1), ("left", -1)])
def test_the_forecast_alone_passes_an_oncoming_walker_on_the_chosen_side(side, turn):
    config = GO2.changed(FIELD_ALONE | {"classes.person.pass_side": side})
    plan = settled(made.with_forecast(WALKER, config), config=config)
    assert plan.cause == "person"
    assert -turn * plan.path[-1, 1] > 0.25 + 0.155 + 0.3


def test_without_the_forecast_nothing_knows_a_class():
    plans = [
        settled(made.field(WALKER, manners=manners))
        for manners in (Manners(3.0, 0.6, 1), Manners(0.5, 0.0, -1))
    ]
    assert plans[0].cause == "person"
    assert np.array_equal(plans[0].path, plans[1].path)


def test_without_prediction_a_far_walker_changes_nothing():
    config = GO2.changed({"mpc.predict_tracks": False})
    far = made.scene(tracks=[made.person(2.0, 3.6, 0.0, -1.5)])
    assert settled(made.with_forecast(far, GO2)).cause == "person"
    assert settled(made.with_forecast(far, config), config=config).command == AHEAD


def test_a_correction_is_smooth_at_any_rate_and_a_new_safe_command_passes_at_once():
    field = made.with_forecast(WALKER, GO2)
    for period in (0.01, 0.05):
        mpc, state = Mpc(GO2.changed({"robot.swing": 0.0})), made.state(AHEAD)
        mpc.plan(-period, AHEAD, state, made.field())
        sent = [mpc.plan(t, AHEAD, state, field).command for t in np.arange(0, 0.25, period)]
        assert 0.3 < np.abs(np.diff([AHEAD, *sent], axis=0)).max() / period < 3.0
        assert mpc.plan(0.26, (-0.5, 0.0, 0.0), state, made.field()).command == (-0.5, 0.0, 0.0)


@pytest.mark.parametrize(("swing", "steers"), [(0.0, True), (0.17, False)])
def test_a_robot_that_walks_does_not_begin_a_correction_that_its_sway_could_explain(swing, steers):
    config = GO2.changed({"robot.swing": swing, "robot.width": 0.48 - swing})
    plan = settled(made.field(made.scene([(2.2, 0.2)])), config=config)
    assert (plan.command != AHEAD) == steers


def test_the_plan_leaves_a_pocket_for_the_way_round_it():
    sides = [np.linspace((2.0, y), (2.4, y), 9) for y in (-0.7, 0.7)]
    pocket = np.vstack([*sides, np.linspace((2.4, -0.7), (2.4, 0.7), 29)])

    def field_of(points):
        return FieldBuilder(load_profile("go2")).build(0.0, made.scene(points), made.state())

    x, y, _ = settled(field_of(pocket)).path[-1]
    assert abs(y) > 0.3
    assert abs(y) + 2.0 - x > 0.7 + 0.155  # from there, 45° clears the pocket's side
    assert abs(settled(field_of(made.wall(2.4))).path[-1, 1]) < 0.1


def test_the_continuous_barrier_is_met_along_v():
    field = made.field(h=lambda x, y, yaw: 0.5 - x, v=(-1.2, -0.9))
    config = load_profile(
        "paper", {"mpc.barrier": "continuous", "mpc.gamma": 1.0, "barrier.robustness": 0}
    )
    vx, vy, _ = settled(field, config=config).command
    assert -1.2 * vx - 0.9 * vy >= -0.5 - 0.02
    assert vy < -0.05  # ∇h alone has no sideways part


def compiled_by_planning():
    modules = [m for name, m in sys.modules.items() if name.startswith("safe_sage_filters.mpc.")]
    kernels = [f for module in modules for f in vars(module).values() if hasattr(f, "signatures")]
    mpc, field = Mpc(GO2), made.field(made.scene(made.wall(2.0), [made.person(1.2, 0.0, -0.5)]))
    before = [len(kernel.signatures) for kernel in kernels]
    for t in (0, np.float32(0.01), 0.02):
        assert mpc.plan(t, AHEAD, made.state(), field).cause
    return [k.__name__ for k, n in zip(kernels, before, strict=True) if len(k.signatures) > n]


@pytest.mark.slow
def test_no_plan_waits_for_the_compiler():
    # In a new process: in this one, other tests have compiled what start-up may have missed.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        assert process.submit(compiled_by_planning).result() == []
