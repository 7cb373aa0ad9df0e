import math
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from safe_sage_bringup.profiles import load_profile
from safe_sage_core.footprint import clearance
from safe_sage_core.types import Manners, Pose
from safe_sage_filters.envelope import limits
from safe_sage_filters.mpc import Mpc
from safe_sage_filters.mpc.motion import Start, horizon_of, roll_out
from safe_sage_filters.mpc.problem import evaluate, scratch_of
from safe_sage_filters.mpc.qp import Qp
from safe_sage_filters.mpc.sqp import Sqp
from safe_sage_filters.mpc.starts import shifted
from tests.filters import made

AHEAD = (0.8, 0.0, 0.0)
GO2 = load_profile("go2")


def settled(field, command=AHEAD, config=GO2):
    mpc = Mpc(config)
    return [mpc.plan(0.0, command, made.state(command), field) for _ in range(8)][-1]


def gaps(plan, points, config=GO2):
    return [clearance(config.robot, Pose(0, *pose), np.array(points)).min() for pose in plan.path]


def test_in_the_open_the_plan_is_the_command():
    plan = settled(made.field(), (0.5, -0.3, 0.4))
    assert (plan.command, plan.cause) == ((0.5, -0.3, 0.4), "")


def test_the_model_follows_a_lagging_robot():
    horizon, command, lag = horizon_of(GO2), np.array([0.8, -0.3, 0.5]), GO2.robot.lag

    def rates(_, s):
        flow = complex(s[3], s[4]) * np.exp(1j * s[2])
        return [flow.real, flow.imag, s[5], *((command - s[3:]) / lag)]

    exact = solve_ivp(rates, (0, 3.01), [1, 2, 0.3, -0.2, 0.1, 0], t_eval=horizon.ends, rtol=1e-8)
    poses, flow = scratch_of(len(horizon.dt))[:2]
    start = Start((1.0, 2.0, 0.3), (-0.2, 0.1, 0.0))
    roll_out(horizon, start, np.tile(command, (len(flow), 1)), poses, flow)
    assert poses[1:] == pytest.approx(exact.y[:3].T, abs=0.005)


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


@pytest.mark.parametrize("turn", [1, -1])
def test_an_oncoming_walker_is_passed_on_the_chosen_side(turn):
    walker = made.scene(tracks=[made.person(5.0, 0.0, -1.2, 0.0)])
    plan = settled(made.field(walker, manners=Manners(1.7, 0.15, turn)))
    assert plan.cause == "person"
    assert -turn * plan.path[-1, 1] > 0.25 + 0.155 + 0.3


def test_the_papers_mpc_meets_the_barrier_condition_along_v():
    field = made.field(h=lambda x, y, yaw: 0.5 - x, v=(-1.2, -0.9))
    config = load_profile("paper", {"barrier.robustness": 0})
    vx, vy, _ = settled(field, config=config).command
    assert -1.2 * vx - 0.9 * vy >= -0.5 - 0.02
    assert vy < -0.05  # ∇h alone has no sideways part


def subproblem(field, config=GO2):
    bounds = limits(config.robot)
    problem = Mpc(config).pose(0.0, AHEAD, bounds, made.state(AHEAD), field)
    controls = problem.wish.controls + np.random.default_rng(0).normal(0, 0.03, (15, 3))
    return problem, controls, Sqp(15).build(problem, controls, bounds)[1]


CASES = {
    "points": made.field(made.scene([(1.5, 0.22), (2.0, -0.25)])),
    "track": made.field(made.scene(tracks=[made.person(2.0, 0.7)]), manners=Manners(1.7, 0.1, 0)),
    "side": made.field(made.scene(tracks=[made.person(2.8, 0.5)])),
    "field": made.field(h=lambda x, y, yaw: 0.5 - x + 0.2 * y, v=(-1.2, -0.9)),
}


@pytest.mark.parametrize("case", CASES)
def test_the_qps_gradient_is_the_costs(case):
    problem, controls, qp = subproblem(CASES[case])
    scratch = scratch_of(15)

    def cost(nudge):
        return evaluate(problem, controls + nudge.reshape(15, 3), scratch, math.inf)[0]

    numeric = np.array([(cost(nudge) - cost(-nudge)) / 2e-6 for nudge in 1e-6 * np.eye(45)])
    assert qp.values.min() < 0
    analytic = 2 * (qp.gradient + qp.jacobian @ np.minimum(qp.values, 0))
    assert np.linalg.norm(analytic - numeric) < 0.03 * np.linalg.norm(numeric)


@pytest.mark.parametrize("case", CASES)
def test_the_qp_gains_nearly_all_that_another_solver_does(case):
    qp = subproblem(CASES[case])[2]

    def model(step):
        slack = np.minimum(qp.values + step @ qp.jacobian, 0)
        return step @ qp.hessian @ step / 2 + qp.gradient @ step + slack @ slack / 2

    best = minimize(model, np.zeros(45), bounds=list(zip(qp.low, qp.high, strict=True))).fun
    assert model(Qp(45).solve(qp)) - best < 0.05 * (model(np.zeros(45)) - best)


@pytest.mark.parametrize(("status", "value"), [("solved", math.nan), ("primal infeasible", 0.0)])
@pytest.mark.parametrize("failures", [1, 2])
def test_a_failed_solve_is_retried_cold_then_left_to_the_analytic_filter(
    monkeypatch, status, value, failures
):
    mpc, solve, solvers = Mpc(GO2), osqp.OSQP.solve, []

    def failing(self, **options):
        solvers.append(self)
        if len(solvers) > failures:
            return solve(self, **options)
        return SimpleNamespace(x=np.full(200, value), info=SimpleNamespace(status=status))

    monkeypatch.setattr(osqp.OSQP, "solve", failing)
    plan = mpc.plan(0.0, AHEAD, made.state(), made.field(made.scene(made.wall(0.8))))
    assert solvers[0] is not solvers[1]
    assert plan is None if failures == 2 else plan.command[0] < 0.8


@pytest.mark.parametrize("elapsed", [-0.05, 0.0, 0.01, 0.3, 9.0])
def test_an_old_plan_is_moved_on_in_time_and_kept_within_bounds(elapsed):
    horizon, bounds = horizon_of(GO2), limits(GO2.robot, 0.5, 0.5)
    controls = np.random.default_rng(0).uniform(-1, 1, (len(horizon.dt), 3))
    middles, slopes = horizon.ends - horizon.dt / 2, (0.3, -0.2, 0.25)
    ramp = np.outer(np.clip(middles + elapsed, middles[0], middles[-1]), slopes)
    later = shifted(horizon, np.outer(middles, slopes), elapsed, bounds)
    assert later == pytest.approx(np.clip(ramp, *bounds))
    moved = np.column_stack([np.interp(middles + elapsed, middles, axis) for axis in controls.T])
    assert shifted(horizon, controls, elapsed, bounds) == pytest.approx(np.clip(moved, *bounds))


def compiled_by_planning():
    modules = [m for name, m in sys.modules.items() if name.startswith("safe_sage_filters.mpc.")]
    kernels = [f for module in modules for f in vars(module).values() if hasattr(f, "signatures")]
    mpc, field = Mpc(GO2), made.field(made.scene(made.wall(2.0), [made.person(1.2, 0.0, -0.5)]))
    before = [len(kernel.signatures) for kernel in kernels]
    for t in (0, np.float32(0.01), 0.02):
        assert mpc.plan(t, AHEAD, made.state(), field).cause
    return [k.__name__ for k, n in zip(kernels, before, strict=True) if len(k.signatures) > n]


def test_no_plan_waits_for_the_compiler():
    # In a new process: in this one, other tests have compiled what start-up may have missed.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        assert process.submit(compiled_by_planning).result() == []
