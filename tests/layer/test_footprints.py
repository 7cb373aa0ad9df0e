"""Round, concave and car-like robots, in closed loop."""

import math

import numpy as np
import pytest

from safe_sage_core.errors import ConfigError
from tests.layer.flatland import Flatland, room

ELL = [[0.6, -0.1], [0.6, -0.4], [-0.3, -0.4], [-0.3, 0.4], [0.1, 0.4], [0.1, -0.1]]
CAR = {"robot.min_turning_radius": 1.0}


def flatland(overrides, walls=None, discs=()):
    return Flatland(walls, discs, "generic", overrides)


def post(place, radius=0.03):
    return place, 0j, radius, None


def test_a_round_robot_turns_on_the_spot_where_its_square_could_not():
    walls = room(-4, 4, -0.36, 0.36)
    round_one = flatland({"robot.diameter": 0.6}, walls)
    assert {each.command for each in round_one.run(2, (0, 0, 1.5))[2:]} == {(0, 0, 1.5)}
    square = flatland({"robot.length": 0.6, "robot.width": 0.6}, walls)
    square.run(2, (0, 0, 1.5))
    assert square.yaw < 0.3


def test_a_post_may_enter_the_notch_of_an_ell_and_is_still_seen_there():
    world = flatland({"robot.footprint": ELL, "robot.max_turn": 0.05}, discs=[post(1.2 + 0.2j)])
    world.run(6, (0.5, 0, 0))
    ahead = ((1.2 + 0.2j - world.place) * np.exp(-1j * world.yaw)).real
    assert 0.1 + 0.03 < ahead < 0.35


def test_returns_from_an_arm_are_the_robots_own():
    world = flatland({"robot.footprint": ELL}, discs=[post(0.5 - 0.25j, 0.08), post(0.5 + 0.25j)])
    world.run(0.5, (0, 0, 0))
    cells = world.layer.local_map.points
    assert set(np.sign(cells[np.hypot(*cells.T) < 1, 1])) == {1}


def test_a_cart_that_is_taken_on_is_no_obstacle_and_is_kept_clear():
    world = flatland({"mpc.enabled": False}, room(-4, 3, -4, 4), [post(0.8 + 0j, 0.05)])
    world.run(0.5, (0, 0, 0))
    world.layer.set_footprint(np.array([(1.1, 0.2), (-0.2, 0.2), (-0.2, -0.2), (1.1, -0.2)]))
    for _ in range(200):
        world.run(0.05, (0.8, 0, 0))
        world.discs = [post(world.place + 0.8 * np.exp(1j * world.yaw), 0.05)]
    nose = world.place + np.exp(1j * world.yaw) * np.array([1.1 + 0.2j, 1.1 - 0.2j])
    assert 2.7 < nose.real.max() < 3.0


@pytest.mark.parametrize("bad", [[], [(0, 0), (1, 1), (1, 0), (0, 1)], [(0, 0), (1,)], None, 0.3])
def test_a_bad_footprint_leaves_the_old_one_in_force(bad):
    layer = flatland({"robot.footprint": ELL}).layer
    with pytest.raises(ConfigError, match=r"robot\.footprint"):
        layer.set_footprint(bad)
    assert layer.config.robot.footprint == tuple(map(tuple, ELL))


def test_a_car_steers_round_a_post_that_it_could_not_turn_from_on_the_spot():
    world = flatland(CAR, discs=[post(3 + 0.05j, 0.25)])
    decisions = world.run(8, (0.8, 0, 0))
    assert world.place.real > 4
    assert world.least_gap > 0.02
    assert all(abs(each.command[2]) <= abs(each.command[0]) for each in decisions)


@pytest.mark.parametrize("planned", [True, False])
def test_no_output_breaks_the_turning_radius(planned):
    zone = {"action": "limit", "radius": 0.7, "linear_limit": 0.15, "angular_limit": 0.1}
    overrides = {"robot.dead_band": 0.08, "zones.near": zone, "mpc.enabled": planned}
    world = flatland(CAR | overrides, room(-1.2, 1.2, -0.22, 1.0))
    asked = np.random.default_rng(0).uniform(-1.5, 1.5, (12, 3))
    sent = np.array([each.command for command in asked for each in world.run(0.6, command)])
    speeds, turns = np.abs(sent[:, 0]), np.abs(sent[:, 2])
    assert (turns <= speeds * (speeds >= 0.08)).all()
    assert turns.max() > 0.05
    assert not sent[:, 1].any()


def test_a_car_that_is_asked_for_too_tight_a_turn_keeps_its_speed_and_says_so():
    world = flatland(CAR)
    eased, spun = world.run(0.5, (0.4, 0, -1.2))[-1], world.run(0.5, (0, 0, math.pi / 4))[-1]
    assert (eased.command, spun.command) == ((0.4, 0, -0.4), (0, 0, 0))
    assert eased.reason == spun.reason == "command: past the robot's limits"


@pytest.mark.parametrize("speed", [0.8, -0.3])
def test_a_round_robot_turns_away_from_a_wall_that_it_all_but_touches(speed):
    world = flatland({"robot.diameter": 0.5}, room(-8, 8, -4, 0.271))
    world.yaw = math.copysign(0.1, speed)
    world.run(9, (speed, 0, -math.copysign(0.15, speed)))
    assert max(place.imag for place in world.trail) < 0.01
    assert world.place.imag < -0.25
