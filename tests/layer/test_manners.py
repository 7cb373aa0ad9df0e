"""The behaviour through the public interface, in a simulator that it was not tuned in."""

import numpy as np
import pytest

from tests.layer.flatland import Flatland, room

pytestmark = pytest.mark.slow

GOAL = 8 + 0j


def arrives(world, seconds=20):
    decisions = world.run(seconds, goal=GOAL)
    assert abs(world.place - GOAL) < 0.3
    assert world.least_gap > 0
    return decisions


def abreast(world, x):
    return min(world.trail, key=lambda place: abs(place.real - x)).imag


@pytest.mark.parametrize(("side", "y"), [("right", -0.75), ("right", 0.75), ("left", 0.4)])
def test_a_person_is_passed_on_their_side_with_more_room_than_a_post(side, y):
    person, post = (
        Flatland(discs=[(4 + 1j * y, 0, 0.25, label)], overrides={"classes.person.pass_side": side})
        for label in ("person", None)
    )
    assert any("person" in decision.reason for decision in arrives(person))
    assert not any("person" in decision.reason for decision in arrives(post))
    assert (abreast(person, 4) < y) == (side == "right")
    assert person.least_gap > post.least_gap + 0.3


def test_a_class_of_the_users_own_gets_its_margin():
    world = Flatland(discs=[(4, 0, 0.2, "dog")], overrides={"classes.dog.margin": 0.8})
    assert any("dog" in decision.reason for decision in arrives(world))
    assert world.least_gap > 0.75


@pytest.mark.parametrize(("width", "y"), [(1.6, 0.3), (1.6, -0.3), (2.0, 0.0)])
def test_a_berth_never_bars_a_narrow_hallway(width, y):
    walls, person = room(-2, 12, -width / 2, width / 2), (4 + 1j * y, 0, 0.25, "person")
    world = Flatland(walls, [person], overrides={"robot.swing": 0})
    arrives(world, 14)


def test_it_goes_between_two_people_who_stand_talking():
    people = [(4 + 1j * y, 0, 0.25, "person") for y in (-0.8, 0.8)]
    arrives(Flatland(room(-2, 12, -1.2, 1.2), people), 14)


@pytest.mark.parametrize("camera", [True, False])
@pytest.mark.parametrize("velocity", [-1.6, 1.6j, 1.2 - 0.8j, 1.6])
def test_a_walker_who_never_gives_way_is_avoided(velocity, camera):
    world = Flatland(room(-9, 14, -9, 9), [(4 - 5.2 * velocity, velocity, 0.25, "person")])
    world.camera = camera
    decisions = arrives(world)
    assert world.least_gap > 0.15
    assert np.mean([decision.state == "braking" for decision in decisions]) < 0.05


@pytest.mark.parametrize("profile", ["go2", "generic"])
def test_it_goes_straight_up_to_a_wall_and_stops_there(profile):
    world = Flatland(room(-2, 3, -9, 9), profile=profile)
    world.run(2)
    assert world.velocity[0] > 0.72
    world.run(5)
    assert 0 < world.least_gap < 0.35
    assert abs(world.yaw) < 0.15
    assert abs(world.place.imag) < 0.3


def test_a_differential_drive_passes_a_post_that_has_a_wall_behind_it():
    world = Flatland(room(-2, 4, -9, 9), [(2.2, 0, 0.2, None)], profile="generic")
    world.run(6)
    assert world.place.real > 2.8
    assert world.least_gap > 0


def test_a_differential_drive_steers_round_a_person():
    world = Flatland(discs=[(3, 0, 0.25, "person")], profile="generic")
    assert all(decision.command[1] == 0 for decision in world.run(7))
    assert world.place.real > 3.5
    assert abreast(world, 3) < 0 < world.least_gap


def test_an_empty_hallway_changes_nothing():
    decisions = Flatland(room(-2, 30, -2, 2)).run(4)
    assert {(decision.command, decision.state) for decision in decisions} == {
        ((0.8, 0.0, 0.0), "clear")
    }


def test_a_robot_told_to_stand_stands_while_someone_brushes_past():
    world = Flatland(room(-4, 4, -0.2, 4), [(2 + 0.5j, -1.0, 0.25, "person")])
    assert {decision.command for decision in world.run(3, (0, 0, 0))} == {(0.0, 0.0, 0.0)}


STAYS = pytest.mark.xfail(reason="from this far over, the hallway's walls leave too short a band")


@pytest.mark.parametrize("y", [-0.1, pytest.param(-0.25, marks=STAYS)])
def test_it_crosses_to_its_side_of_an_oncoming_walker_without_brushing_the_wall(y):
    world = Flatland(room(-4, 16, -1.5, 1.5), [(10 + 1j * y, -1.2, 0.25, "person")])
    arrives(world)
    assert -1.5 + 0.155 + 0.12 < min(place.imag for place in world.trail) < y - 0.4


@pytest.mark.parametrize("profile", ["go2", "g1"])
def test_it_goes_round_a_wedge_whose_sides_both_lead_inward(profile):
    wedge = [(3 + 0.9j, 4.2 + 0j), (3 - 0.9j, 4.2 + 0j)]
    world = Flatland(room(-4, 12, -4, 4) + wedge, profile=profile)
    arrives(world)
    assert abs(abreast(world, 3)) > 0.9


def test_it_keeps_room_to_stop_behind_a_walker_so_that_the_guard_need_not_brake():
    walker = (1.4 + 0j, 0.5, 0.25, "person")
    near = {"classes.person.flux": 0.1, "classes.person.margin": 0.0, "robot.swing": 0}
    world = Flatland(room(-2, 14, -0.5, 0.5), [walker], overrides=near | {"mpc.uncertainty": 0})
    decisions = world.run(8, (1.0, 0, 0))
    assert world.place.real > 3.5
    assert not any(decision.state == "braking" for decision in decisions[40:])
