import math

import numpy as np
import osqp
import pytest
from scipy import sparse

from safe_sage_core.config.filters import BarrierConfig
from safe_sage_core.sampling import lattice_of, sample
from safe_sage_filters.barrier import condition, half_sontag, project, rule_of
from tests.filters import made

BOUNDS = (-0.75, -0.75, -1.0), (1.0, 0.75, 1.0)
WIDE = (-99.0,) * 3, (99.0,) * 3


def solved_by_osqp(command, g, b, turn_weight, bounds):
    weights = np.array([1.0, 1.0, turn_weight])
    solver = osqp.OSQP()
    solver.setup(
        sparse.csc_matrix(np.diag(weights)),
        -weights * command,
        sparse.csc_matrix(np.vstack([g, np.eye(3)])),
        np.array([-b, *bounds[0]]),
        np.array([np.inf, *bounds[1]]),
        eps_abs=1e-9,
        eps_rel=1e-9,
        max_iter=100_000,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    return result.x if result.info.status == "solved" else None


@pytest.mark.parametrize("bounds", [BOUNDS, ((-0.3, 0.0, -1.5), (0.8, 0.0, 1.5))])
def test_the_closed_form_is_the_qp_solvers_answer(bounds):
    random, bent = np.random.default_rng(0), 0
    for _ in range(150):
        command, g = tuple(random.uniform(*bounds)), tuple(random.normal(size=3))
        b, weight = random.normal(0, 0.5), random.uniform(0.2, 2)
        expected = solved_by_osqp(command, g, b, weight, bounds)
        if expected is not None:
            answer = project(command, g, b, weight, bounds)
            assert answer == pytest.approx(expected, abs=1e-5)
            bent += answer != command
    assert bent > 30


def test_a_condition_out_of_reach_gets_the_best_that_the_limits_allow():
    assert project((0.5, 0.0, 0.2), (-1.0, 1.0, 0.0), -5.0, 0.5, BOUNDS) == (-0.75, 0.75, 0.2)


def test_half_sontag_is_the_published_formula_and_always_pushes():
    random, inverse = np.random.default_rng(1), np.array([0.5, 0.5, 1.0])
    for _ in range(50):
        u, g, b = random.normal(size=3), random.normal(size=3), random.normal()
        a, beta = g @ u + b, g @ (inverse * g)
        expected = u + inverse * g * (math.hypot(a, beta) - a) / (2 * beta)
        answer = half_sontag(tuple(u), tuple(g), b, 0.5, WIDE)
        assert g @ answer > g @ u
        assert g @ answer + b >= -1e-9
        if g @ expected + b >= 0:
            assert answer == pytest.approx(expected)


def terms(field, yaw=0.0, ahead=0.0, **settings):
    rule = rule_of(BarrierConfig(**settings), 2.0)
    return condition(lattice_of(field), rule, 0.0, 0.0, yaw, ahead)


def test_on_the_boundary_g_is_parallel_to_the_whole_gradient():
    field = made.field(h=lambda x, y, yaw: -0.8 * x + 0.3 * (yaw - 0.5), v=(-1.7, 0.0))
    _, gx, gy, gw, _ = terms(field, yaw=0.5)
    ratio = 1.7 / 0.8
    body = -0.8 * math.cos(0.5), 0.8 * math.sin(0.5), 0.3
    assert (gx, gy, gw) == pytest.approx([ratio * part for part in body], abs=1e-4)


def test_sigma_fades_the_rate_and_the_fields_age_counts():
    field = made.field(h=lambda x, y, yaw: 1.0 - x, v=(-0.5, 0.0), dh_dt=-1.0)
    sigma = 0.5 / (1.0 + 0.1 * (1 - math.exp(-5.0)))
    assert terms(field, ahead=0.2)[4] == pytest.approx(2 * (1 - 0.2 * sigma) - sigma, abs=1e-5)
    assert terms(field)[4] - terms(field, robustness=0.4)[4] == pytest.approx(0.4 * 0.25)


def test_only_a_robot_that_steps_aside_is_pushed_out_of_a_margin():
    field = made.field(h=lambda x, y, yaw: -0.1 - x, v=(-1.0, 0.0))
    assert terms(field)[4] == 0.0
    assert terms(field, step_aside=True)[4] == pytest.approx(-0.2, abs=1e-5)


def test_sampling_is_exact_for_a_linear_field_and_wraps_in_yaw():
    field = made.field(h=lambda x, y, yaw: 1 + 0.3 * x - 0.2 * y + 0.1 * yaw, v=(0.4, -0.6))
    expected = (1 + 0.3 * 0.52 + 0.2 * 1.13 + 0.1 * 0.7, 0.4, -0.6, 0.0, 0.3, -0.2, 0.1)
    assert sample(field, 0.52, -1.13, 0.7) == pytest.approx(expected, abs=1e-5)
    assert sample(field, 0.52, -1.13, 0.7 - math.pi) == pytest.approx(expected, abs=1e-5)
    assert math.isnan(sample(field, 2.6, 0.0, 0.0).h)
