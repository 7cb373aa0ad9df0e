"""Zones and passing speeds, in closed loop."""

import math

import numpy as np
import pytest

from safe_sage import SafetyLayer
from safe_sage_core.errors import ConfigError
from tests.layer.flatland import Flatland, room

pytestmark = pytest.mark.slow


def test_a_zone_past_the_guards_reach_stops_the_robot_until_it_is_switched_off():
    bow = {"points": [[0, -0.4], [4.5, -0.4], [4.5, 0.4], [0, 0.4]]}
    world = Flatland(room(-4, 6, -4, 4), overrides={"zones.bow": bow})
    assert world.run(4)[-1].reason == "stopping for zone bow"
    assert 1.45 < world.place.real < 1.8
    with pytest.raises(ConfigError, match=r"zones\.bow\.points: it crosses itself"):
        world.layer.set_parameters({"zones.bow.points": [[0, 0], [1, 1], [1, 0], [0, 1]]})
    with pytest.raises(ConfigError, match="needs a restart"):
        world.layer.set_parameters({"zones.bow.enabled": False, "robot.length": 1.0})
    assert world.run(0.2)[-1].zone == "bow"
    world.layer.set_parameters({"zones.bow.enabled": False})
    assert world.run(0.2)[-1].state == "clear"


@pytest.mark.parametrize(("counts", "acts"), [((19, 0), False), ((20, 0), True), ((12, 8), True)])
def test_a_zone_acts_at_min_points_returns_in_the_newest_scans_of_all_sources(counts, acts):
    zone = {"radius": 1.5, "min_points": 20}
    layer = SafetyLayer("generic", {"zones.ring": zone, "sources.rear.topic": "/rear"})
    rng, ring = np.random.default_rng(0), np.exp(1j * np.linspace(0, math.tau, 360))

    def decide(t, counts):
        layer.add_pose(t, 0.0, 0.0, 0.0)
        for source, count in zip(("scan", "rear"), counts, strict=True):
            pole = 0.025 + 1.025j + np.linspace(-0.01, 0.01, count)
            hits = np.concatenate([pole, ring * rng.normal(3.0, 0.01, 360)])
            xyz = np.column_stack([hits.real, hits.imag, np.full(len(hits), 0.2)])
            layer.add_points(t, xyz, (0.0, 0.0, 0.2), source)
        layer.update(t)
        return layer.filter(t, (0.1, 0.0, 0.0)).zone == "ring"

    assert [decide(0.1 * k, counts) for k in range(4)] == [acts] * 4
    assert not decide(0.4, (2, 1))


def test_a_stop_zone_lets_the_robot_leave_what_is_out_of_sight_and_only_that():
    post = (1.0 + 0.9j, 0j, 0.1, None)
    world = Flatland(room(-4, 6, -4, 4), [post], overrides={"zones.ring.radius": 1.5})
    world.fov = 2.4
    assert not any(world.run(0.5, (-0.3, 0.0, 0.0))[-1].command)
    world.layer.set_parameters({"zones.ring.enabled": False})
    world.run(1.5, (0.0, 0.0, -1.0))
    world.run(0.5, (0.0, 0.0, 0.0))
    world.layer.set_parameters({"zones.ring.enabled": True})
    assert world.run(0.2, (0.0, 0.2, 0.0))[-1].reason == "stopping for zone ring"
    assert world.run(0.2, (0.3, 0.0, 0.0))[-1].command[0] > 0.2


def top_speeds(passing_speed, velocity):
    """The robot's, within 0.7 m of a person and once well past."""
    person = (4.5 + 0.7j, velocity, 0.2, "person")
    world = Flatland(room(-4, 12, -0.45, 1.2), [person], overrides={"robot.swing": 0})
    world.layer.set_parameters({"classes.person.passing_speed": passing_speed})
    near, past = [], []
    while world.t < 14 and len(past) < 30:
        world.run(0.05)
        offset = world.discs[0][0] - world.place
        gap = math.hypot(max(abs(offset.real) - 0.35, 0), abs(offset.imag) - 0.155) - 0.2
        if gap < 0.7 or offset.real < -1.3:
            (near if gap < 0.7 else past).append(math.hypot(*world.velocity[:2]))
    return max(near), max(past)


@pytest.mark.parametrize("velocity", [0j, -0.8 + 0j])
def test_the_robot_is_down_to_the_passing_speed_within_the_berth(velocity):
    near, past = top_speeds(0.35, velocity)
    assert near < 0.37
    assert past > 0.75


def test_without_a_passing_speed_it_passes_faster():
    assert top_speeds(5.0, 0j)[0] > 0.6
