"""Scenery whose returns come and go, as it does on real lasers."""

import math

import numpy as np
import pytest

from tests.perception.rig import ROOM, Rig, body


@pytest.mark.parametrize("speed", [-0.8, 0.8])
def test_a_patch_of_returns_that_slides_along_a_known_wall_does_not_move(speed):
    rig = Rig(walls=[(-8, -2, 12, -2), (-8, 2.5, 12, 2.5)])
    for t in rig.times(5.5):
        xyz, origin = rig.cloud([])
        if t > 1:
            patch = speed * (t - 4)
            xyz[(xyz[:, 1] > 0) & (abs(xyz[:, 0] - patch) > 0.2 * (t > 2))] = np.nan
        rig.feed(xyz, origin)
        assert not rig.update().tracks


@pytest.mark.parametrize("degrees", [7.5, 9.5])
def test_a_glimpse_of_one_thing_and_then_of_another_is_not_a_walk(degrees):
    rig = Rig()
    here, there = ((4 * math.cos(a), 4 * math.sin(a), 0.06, 1) for a in np.radians([0.5, degrees]))
    for t in rig.times(3):
        first, second = 0.95 < t < 1.05, t > 1.25
        assert not rig.scan([here] * first + [there] * second).tracks


@pytest.mark.parametrize("legs", [False, True])
def test_someone_who_walks_along_a_known_wall_has_a_velocity_within_a_second(legs):
    rig = Rig(walls=[*ROOM, (-8, 2.5, 12, 2.5)])
    for t in rig.times(2):
        scene = rig.scan(body(4 - t, 2.24, -1, 0, t, legs) if t > 0.95 else [])
    (track,) = scene.tracks
    assert math.dist(track.position, (4 - t, 2.24)) < 0.2
    assert math.dist(track.velocity, (-1, 0)) < 0.5


def test_someone_who_stood_like_scenery_has_a_velocity_soon_after_setting_off():
    rig = Rig()
    for t in rig.times(3.2):
        rig.pose = (0.2 * t, 0.0, 0.0)
        scene = rig.scan(body(3, 0.5 * max(t - 1.2, 0)))
        assert t < 1.85 or scene.tracks[0].velocity[1] > 0
    (track,) = scene.tracks
    assert math.dist(track.velocity, (0, 0.5)) < 0.15
