import math
from dataclasses import replace

import numpy as np
import pytest

from safe_sage_bringup.profiles import load_profile
from safe_sage_filters.guard import Guard
from tests.filters import made

SETTINGS = {
    "robot.swing": 0.0,
    "robot.delay": 0.1,
    "robot.lag": 0.2,
    "robot.braking": 2.0,
    "robot.turn_braking": 0.5,
    "guard.latency_factor": 1.5,
    "guard.margin": 0.02,
    "guard.field_timeout": 0.3,
    "odometry.timeout": 0.2,
}
AHEAD = (1.0, 0.0, 0.0)


def guard(**changes):
    return Guard(load_profile("go2", SETTINGS | changes))


@pytest.mark.parametrize(("before", "tick"), [(None, 0.25), (4.9, 0.1), (4.99, 0.05), (6.0, 0.05)])
def test_it_leaves_room_for_the_latency_the_tick_and_braking(before, tick):
    gate, scene = guard(), made.seen(made.wall(0.35 + 0.425))
    if before is not None:
        gate.sent(before, (0.0, 0.0, 0.0))
    (speed, *rest), label = gate.brake(5.0, AHEAD, made.state(), *scene)
    assert (rest, label) == ([0.0, 0.0], "default")
    assert 0.395 <= speed * (1.5 * 0.3 + tick) + speed**2 / (2 * 2.0) <= 0.405


def test_it_scales_every_axis_alike_at_the_robots_own_pose():
    state = made.state(x=0.3, y=2.0, yaw=math.pi / 2)
    (vx, vy, wz), _ = guard().brake(0.0, (0.8, 0.1, 0.2), state, *made.seen([(0.3, 2.6)]))
    assert 0 < vx < 0.4
    assert (vy, wz) == pytest.approx((vx / 8, vx / 4))


def test_a_turn_brakes_at_the_turn_rates_own_deceleration():
    post = made.seen([(0.3 * math.cos(1.4), 0.3 * math.sin(1.4))])
    rate = guard().brake(0.0, (0.0, 0.0, 1.0), made.state(), *post)[0][2]
    room = 1.4 - math.asin(0.175 / 0.3)
    assert room - 0.03 <= rate * 0.7 + rate**2 / (2 * 0.5) <= room


def test_the_measured_velocity_counts():
    scene = made.seen(made.wall(0.7))
    assert guard().brake(0.0, (0.2, 0.0, 0.0), made.state(), *scene) == ((0.2, 0.0, 0.0), "")
    assert guard().brake(0.0, (0.2, 0.0, 0.0), made.state(AHEAD), *scene)[0] == (0.0, 0.0, 0.0)


@pytest.mark.parametrize(("y", "vy"), [(1.0, -2.0), (0.0, 3.0)])
def test_a_walker_is_both_where_seen_and_where_expected(y, vy):
    tracks = [made.person(-2.0, 0.0, label="dog"), made.person(0.9, y, 0.0, vy)]
    for order in (tracks, tracks[::-1]):
        command, label = guard().brake(0.4, AHEAD, made.state(), *made.seen([(0, -2)], order))
        assert (label, command[0] < 0.5) == ("person", True)


@pytest.mark.parametrize("others", range(6))
def test_a_person_is_braked_for_however_many_tracks_are_listed_first(others):
    tracks = [*[made.person(-2.0, 0.0, label="dog")] * others, made.person(0.9, 0.0)]
    command, label = guard().brake(0.0, AHEAD, made.state(), *made.seen(tracks=tracks))
    assert (label, command[0] < 0.5) == ("person", True)


def test_a_walker_who_has_not_got_there_yet_is_not_braked_for():
    scene = made.seen(tracks=[made.person(0.9, 1.0, 0.0, -2.0)])
    assert guard().brake(0.1, AHEAD, made.state(), *scene) == (AHEAD, "")


def test_the_very_first_point_counts():
    assert guard().brake(0.0, AHEAD, made.state(), *made.seen([(0.5, 0.0)]))[1] == "default"


def test_with_braking_off_the_command_passes():
    gate = guard(**{"guard.brake": False})
    assert gate.brake(0.0, AHEAD, made.state(), *made.seen(made.wall(0.4))) == (AHEAD, "")


def test_a_halted_command_has_no_negative_zero():
    command, _ = guard().brake(0.0, (-1.0, -0.1, -0.1), made.state(), *made.seen([(-0.36, 0.0)]))
    assert repr(command) == "(0.0, 0.0, 0.0)"


@pytest.mark.parametrize(("dead_band", "braked"), [(0.1, True), (0.06, False)])
def test_a_turn_is_judged_without_a_sidestep_that_the_base_ignores(dead_band, braked):
    gate, command = guard(**{"robot.dead_band": dead_band}), (0.0, 0.06, 0.14)
    scene = made.seen([(5.0, 5.0), (-0.3, -0.185)])
    (_, vy, wz), label = gate.brake(0.0, command, made.state(), *scene)
    assert (label == "default", wz < 0.06) == (braked, braked)
    assert vy == pytest.approx(wz * 0.06 / 0.14)


def test_a_command_slowed_into_the_dead_band_is_judged_without_its_step_too():
    command, tail = (0.0, 0.6, 1.0), (-0.3, -0.185)
    for points in ([tail, (0.0, 0.22)], [(0.0, 0.22), tail]):
        free = guard(**{"robot.dead_band": 0}).brake(0.0, command, made.state(), *made.seen(points))
        held = guard().brake(0.0, command, made.state(), *made.seen(points))
        assert 0.01 < held[0][2] < 0.05 < free[0][2] < 0.1


def test_a_step_slowed_into_the_dead_band_is_still_blamed_on_its_obstacle():
    scene = made.seen(tracks=[made.person(0.65, 0.0), made.person(-3.0, 0.0, label="dog")])
    command, label = guard().brake(0.0, AHEAD, made.state(), *scene)
    assert (label, 0 < command[0] < 0.1) == ("person", True)


@pytest.mark.parametrize(("arrives", "braked"), [(0.2, True), (1.2, True), (1.5, False)])
def test_with_no_plan_it_stops_short_of_where_a_walker_is_about_to_be(arrives, braked):
    scene = made.seen(tracks=[made.person(0.9, 2.0 * (0.3 + arrives), 0.0, -2.0, radius=0.1)])
    assert guard().brake(0.3, AHEAD, made.state(), *scene) == (AHEAD, "")
    label = guard().brake(0.3, AHEAD, made.state(), *scene, planned=False)[1]
    assert label == ("person" if braked else "")


def lets_leave(command, velocity=(0.0, 0.0, 0.0), others=(), tracks=()):
    wall = [(x, -0.17) for x in np.arange(-2, 2, 0.02)]
    scene = made.seen([*wall, *others], tracks)
    return guard().lets_leave(0.0, command, made.state(velocity), *scene)


@pytest.mark.parametrize(
    ("speed", "velocity", "allowed"),
    [
        (0.15, (0.0, 0.0, 0.0), True),
        (-0.22, (0.15, 0.15, 0.3), True),
        (0.23, (0.0, 0.0, 0.0), False),
        (0.15, (0.17, -0.17, 0.0), False),
        (0.0, (0.0, 0.0, 0.0), False),
    ],
)
def test_only_a_creep_may_swing_the_tail_into_the_margin(speed, velocity, allowed):
    assert lets_leave((speed, 0.0, 0.04 * speed), velocity) == allowed


def test_a_creep_needs_two_body_lengths_that_are_free_of_things_and_walkers():
    creep = (0.15, 0.0, 0.006)
    assert lets_leave(creep, others=[(1.8, 0.0)])
    assert not lets_leave(creep, others=[(1.7, 0.0)])
    assert not lets_leave(creep, tracks=[made.person(1.0, 1.2, 0.0, -1.0)])


def after(commands, points, state):
    """What becomes of a slow command, 0.05 s after these ones, which began long ago."""
    gate = guard(**{"robot.dead_band": 0})
    for t, command in commands:
        gate.sent(t, command)
    gate.sent(9.95, commands[-1][1] if commands else (0.0, 0.0, 0.0))
    return gate.brake(10.0, (0.2, 0.0, 0.0), state, *made.seen(points))


@pytest.mark.parametrize(("age", "travel"), [(-1.0, 0.17), (0.1, 0.27), (9.0, 0.68)])
def test_commands_that_odometry_has_not_shown_yet_count(age, travel, monkeypatch):
    # Dead reckoning would brake sooner still, and hide what is tested here.
    monkeypatch.setattr("safe_sage_filters.guard.braking.as_commanded", lambda _, same, *__: same)
    state = replace(made.state(), age=age)
    for slack, label in ((0.008, ""), (-0.008, "default")):
        post = [(0.35 + 0.02 + travel + slack, 0.0)]
        assert after([(0.0, AHEAD)], post, state)[1] == label
        assert after([], post, state) == ((0.2, 0.0, 0.0), "")


@pytest.mark.parametrize("order", [1, -1])
def test_the_obstacle_that_limits_most_is_blamed_wherever_it_is_listed(order):
    """The arc ends at a box far off, and the commands in flight at a walker's first point."""
    walker = made.scene([(0.72, 0.0)], [made.person(0.3, -0.3, radius=0.01)])
    walker = replace(walker, points=walker.points[:2][::order], owners=walker.owners[:2][::order])
    gate = guard()
    assert gate.brake(0.0, AHEAD, made.state(), made.local_map(walker), walker)[1] == "default"
    gate.sent(0.0, (0.0, -1.0, 0.0))
    assert gate.brake(0.25, AHEAD, made.state(), made.local_map(walker), walker)[1] == "person"


@pytest.mark.parametrize("order", [1, -1])
def test_a_turn_that_is_unsafe_by_itself_is_blamed_on_its_own_obstacle(order):
    scene = made.scene([(5.0, 5.0)], [made.person(-0.31, -0.185, radius=0.01)])
    scene = replace(scene, points=scene.points[:2][::order], owners=scene.owners[:2][::order])
    gate = guard()
    gate.sent(-0.05, (0.0, 0.0, 0.0))
    assert (
        gate.brake(0.0, (0.0, 0.06, 0.14), made.state(), made.local_map(scene), scene)[1]
        == "person"
    )


@pytest.mark.parametrize(("turn", "allowed"), [(0.0, True), (0.2, False)])
def test_a_creep_waits_for_a_turn_in_flight_that_swings_the_tail_in(turn, allowed):
    gate, scene = guard(), made.seen([(x, -0.17) for x in np.arange(-2, 2, 0.02)])
    gate.sent(-0.9, (0.0, 0.0, turn))
    assert gate.lets_leave(0.0, (0.15, 0.0, 0.006), made.state(), *scene) == allowed


def test_a_fast_filter_remembers_as_far_back_as_a_slow_base_and_late_odometry_need():
    gate, state = guard(**{"robot.delay": 0.5}), replace(made.state(), age=0.5)
    for t in np.arange(-3.0, 0.0, 0.001):
        gate.sent(t, AHEAD if t < -1.0 else (0.0, 0.0, 0.0))
    assert gate.brake(0.0, (0.11, 0.0, 0.0), state, *made.seen([(0.35 + 0.02 + 0.24, 0.0)]))[1]


def test_with_nothing_mapped_there_is_nothing_to_creep_from():
    assert not guard().lets_leave(0.0, (0.15, 0.0, 0.0), made.state(), *made.seen())


def test_a_cell_that_the_scene_lacks_is_braked_for():
    cells = made.local_map(made.scene(made.wall(0.371)))
    assert guard().brake(0.0, AHEAD, made.state(), cells, made.scene()) == ((0, 0, 0), "default")


def test_a_track_on_the_robot_is_no_licence_to_come_nearer_to_a_cell():
    scene = made.scene(tracks=[made.person(0.0, 0.0, radius=0.01)])
    cells = made.local_map(made.scene([(0.369, 0.0)]))
    assert guard().brake(0.0, AHEAD, made.state(), cells, scene)[0] == (0.0, 0.0, 0.0)


def test_a_wall_that_limits_more_than_a_walker_is_blamed():
    seen = made.seen([(0.4, 0.0)], [made.person(1.3, 0.0)])
    assert guard().brake(0.0, AHEAD, made.state(), *seen)[1] == "default"


def test_the_robot_must_be_able_to_stop_two_cells_short_of_unseen_space():
    def share(x, command=AHEAD):
        cells = made.local_map(frontier=made.wall(x))
        return guard().share_in_sight(0.0, made.state(), cells, command)

    room = 0.35 + 0.1 + 0.7 + 1 / (2 * 2.0)
    assert share(room + 0.01) == 1.0 > share(room - 0.01) > 0.95
    assert (share(0.4), share(0.4, (-0.5, 0.0, 0.0))) == (0.0, 1.0)


@pytest.mark.parametrize(("claimed", "braked"), [(-0.1, False), (-0.8, True)])
def test_a_velocity_that_no_command_explains_earns_no_room(claimed, braked):
    """By odometry the robot has backed off since the scan, though it was told to stand."""
    gate, (cells, scene) = guard(), made.seen(made.wall(0.55))
    for t in np.arange(-1.0, 0.0, 0.05):
        gate.sent(t, (0.0, 0.0, 0.0))
    state, cells = made.state((claimed, 0.0, 0.0)), replace(cells, measured=-0.2)
    assert bool(gate.brake(0.0, (0.2, 0.0, 0.0), state, cells, scene)[1]) == braked


@pytest.mark.parametrize(
    ("gap", "command", "share"),
    [
        (0.23, (0.0, -0.75, 0.0), 1.0),
        (0.2, (0.0, -0.75, 0.0), 0.5),
        (0.16, (0.0, -0.75, 0.0), 0.5),
        (0.15, (0.0, -0.75, 0.0), 0.2),
        (0.11, (0.0, -0.75, 0.0), 0.2),
        (0.125, (1.0, 0.0, 0.0), 1.0),
    ],
)
def test_a_gait_that_would_swing_a_leg_into_a_wall_is_slowed_even_on_the_way_off(
    gap, command, share
):
    wall = made.seen([(x, 0.155 + gap) for x in np.arange(-3, 3, 0.002)])
    sent, label = guard(**{"robot.swing": 0.2}).brake(0.0, command, made.state(), *wall)
    assert sent == pytest.approx(np.multiply(command, share), abs=1e-6)
    assert label == ("" if share == 1.0 else "default")


def test_a_slower_gait_is_taken_where_a_faster_one_would_be_halted():
    gate, wall = guard(**{"robot.swing": 0.2}), made.seen(made.wall(0.35 + 0.2 + 0.025))
    (speed, _, _), label = gate.brake(0.0, AHEAD, made.state(), *wall)
    assert (label, 0.13 < speed <= 0.15) == ("default", True)


def test_the_limbs_reach_by_the_measured_gait_too():
    gate, post = guard(**{"robot.swing": 0.2}), made.seen([(0.62, -0.33)])
    assert gate.brake(0.0, (0.2, 0.0, 0.0), made.state(), *post)[1] == ""
    assert gate.brake(0.0, (0.2, 0.0, 0.0), made.state((0.0, 0.0, 2.0)), *post)[1] == "default"
    assert gate.brake(0.0, AHEAD, made.state(), *made.seen()) == (AHEAD, "")


@pytest.mark.parametrize(
    ("swing", "sent", "mean", "counted"),
    [
        (0.1, 0.0, 0.1, 0.1),  # rocking
        (0.1, 1.0, 0.1, 0.9),  # a turn that has just been commanded
        (0.1, 0.0, 0.8, 0.8),  # one that lasts without a command
        (0.1, None, 0.1, 0.9),
        (0.1, 0.0, None, 0.9),
        (0.0, 0.0, 0.1, 0.9),  # a rigid base does not rock
    ],
)
def test_only_the_rocking_of_a_gait_is_taken_out_of_the_turn_rate(swing, sent, mean, counted):
    gate = guard(**{"robot.swing": swing})
    if sent is not None:
        gate.sent(0.0, (0.5, 0.0, sent))
    state = replace(made.state((0.5, 0.2, 0.9)), mean_turn=mean)
    assert gate.without_rocking(state).velocity == (0.5, 0.2, counted)
