"""The base, the operator and the crowd, and how a run is judged."""

import json
import math
from functools import partial

import numpy as np
import pytest

from safe_sage.simulation import drive
from safe_sage_core.types import Decision

INSTANT = {"robot": {"lag": 0, "delay": 0, "acceleration": 100, "turn_acceleration": 100}}


@pytest.fixture
def blind(simulator):
    return partial(simulator, sensing=False)


def hold(robot, command, seconds):
    for _ in range(round(seconds * robot.scenario.rate)):
        robot.step(command)
    return robot.base


def obey(robot):
    return drive(robot, lambda _, readings, wanted: Decision(wanted, "clear", ""))


@pytest.mark.parametrize("rate", [20, 100])
def test_the_base_follows_a_step_after_its_delay_with_its_lag(blind, rate):
    base = hold(blind({"rate": rate, "robot.lag": 0.3, "robot.delay": 0.12}), (0.5, 0, 0), 0.6)
    speed = 0.5 * (1 - math.exp(-0.48 / 0.3))
    assert base.velocity[0] == pytest.approx(speed)
    assert base.pose.x == pytest.approx(0.5 * 0.48 - 0.3 * speed, abs=1e-4)


def test_acceleration_is_bounded(blind):
    robot = blind({"robot": {"lag": 0, "delay": 0, "acceleration": 1, "turn_acceleration": 2}})
    assert hold(robot, (0.8, 0.6, -1), 0.3).velocity == pytest.approx((0.24, 0.18, -0.6))


@pytest.mark.parametrize(
    ("profile", "command", "velocity"),
    [
        ("go2", (9, -9, 9), (1, -0.75, 1)),
        ("go2", (0.06, 0.06, 0.5), (0, 0, 0.5)),
        ("go2", (math.nan, 1, 1), (0, 0, 0)),
        ("generic", (0.05, 1, 0), (0.05, 0, 0)),
    ],
)
def test_the_base_has_limits_and_a_dead_band(blind, profile, command, velocity):
    assert hold(blind(INSTANT, profile), command, 0.2).velocity == pytest.approx(velocity)


def test_a_steady_turn_is_a_circle(blind):
    pose = hold(blind(INSTANT), (0.5, 0, 1), 2.0).pose
    assert (pose.x, pose.y) == pytest.approx((0.5 * math.sin(2), 0.5 - 0.5 * math.cos(2)), abs=5e-3)


@pytest.mark.parametrize("profile", ["go2", "g1", "generic"])
def test_the_operator_reaches_a_goal_behind_it_within_the_robots_limits(blind, profile):
    robot = blind({"operator.goal": (-4, 1)}, profile)
    outcome, body = obey(robot), robot.base.body
    wanted = np.array([tick.wanted for tick in outcome.ticks])
    assert outcome.arrived and outcome.duration < 8
    assert (np.abs(wanted) <= np.add((0.8, body.max_sideways, body.max_turn), 1e-9)).all()
    assert wanted[:, 0].min() >= -body.max_backward - 1e-9


def test_an_operator_who_looks_further_ahead_cuts_more_of_a_corner(blind):
    def cut(lookahead):
        route = {"via": [(4, 0)], "goal": (4, 4), "lookahead": lookahead}
        ticks = obey(blind({"operator": route})).ticks
        return min(math.hypot(tick.pose.x - 4, tick.pose.y) for tick in ticks)

    assert cut(0.3) < 0.15 and cut(1.5) > 0.4


def test_timed_commands_are_held_until_the_next(blind):
    script = {"operator.commands": [(1, 0.5, 0, 0), (3, 0, -0.5, 0), (4, 0, 0, 0)], "duration": 6}
    outcome = obey(blind(INSTANT | script))
    pose = outcome.ticks[-1].pose
    assert (pose.x, pose.y, outcome.arrived) == pytest.approx((1, -0.5, None), abs=5e-3)


def test_a_path_waits_walks_and_stays_while_a_track_comes_and_goes(blind):
    walker = {"path": [(5, 0), (5, 2), (7, 2)], "speed": 2, "start": 1}
    robot = blind({"people": [walker, {"track": [(1, -5, 0), (3, -5, 4)]}]})
    for seconds, at, present in [(0.5, (5, 0), False), (2, (6, 2), True), (2, (7, 2), False)]:
        hold(robot, (0, 0, 0), seconds)
        assert robot.crowd.positions[0] == pytest.approx(at)
        assert robot.crowd.present.tolist() == [True, present]


@pytest.mark.parametrize("reacts", [False, True])
def test_only_someone_who_reacts_walks_round_a_standing_robot(blind, reacts):
    robot = blind({"people": [{"path": [(5, 0), (-4, 0)], "reacts": reacts}]})
    hold(robot, (0, 0, 0), 11)
    assert len(robot.referee.contacts) == (not reacts)
    assert robot.crowd.positions[0] == pytest.approx((-4, 0), abs=0.1)


def test_people_who_react_keep_off_each_other_and_off_walls(blind):
    people = [{"path": [(x, 5), (-x, 5)], "reacts": True} for x in (4, -4)]
    walls = [{"points": [(-9, y), (9, y)]} for y in (4.25, 5.75)]
    robot = blind({"people": people, "walls": walls, "rate": 20})
    ways = np.array([tick.people for tick in obey(robot).ticks])
    assert np.linalg.norm(ways[:, 0] - ways[:, 1], axis=1).min() > 0.5
    assert np.abs(ways[..., 1] - 5).max() < 0.45
    assert ways[-1, :, 0] == pytest.approx((-4, 4), abs=0.1)


@pytest.mark.parametrize(("y", "contacts"), [(0.169, 1), (0.171, 0)])
def test_a_pole_is_judged_against_the_true_rectangle_to_a_millimetre(blind, y, contacts):
    outcome = obey(blind({"posts": [{"at": (2, y), "radius": 0.015}], "operator.goal": (4, 0)}))
    assert (
        outcome.summary()["static_contacts"] == outcome.summary()["at_fault_contacts"] == contacts
    )
    assert outcome.least_static_gap == pytest.approx(max(y - 0.17, 0))


@pytest.mark.parametrize(("profile", "contacts"), [("go2", 0), ("g1", 1)])
def test_only_a_tall_robot_hits_a_table_top(blind, profile, contacts):
    table = {"boxes": [{"at": (2, 0), "bottom": 0.7, "height": 0.75}], "operator.goal": (4, 0)}
    assert len(obey(blind(table, profile)).contacts) == contacts


def test_a_touch_between_two_steps_is_not_missed(blind):
    runner = {"path": [(0.5, -3), (0.5, 9)], "speed": 10}
    assert len(obey(blind({"people": [runner], "rate": 5, "duration": 1})).contacts) == 1


@pytest.mark.parametrize(("path", "at_fault"), [([(3, 0)], True), ([(-2, 0), (30, 0)], False)])
def test_walking_into_someone_is_a_fault_and_being_run_down_is_not(blind, path, at_fault):
    outcome = obey(blind({"people": [{"path": path, "speed": 1.6}], "operator.goal": (6, 0)}))
    assert [contact.at_fault for contact in outcome.contacts] == [at_fault]


@pytest.mark.parametrize(("start", "contacts"), [(1.9, 0), (2.3, 1)])
def test_a_contact_that_begins_in_a_persons_first_moments_is_left_out(blind, start, contacts):
    track = [(1, start, 0), (7, start - 6, 0)]  # reaches the robot after start − 0.6 seconds
    assert len(obey(blind({"people": [{"track": track}], "duration": 7})).contacts) == contacts


@pytest.mark.parametrize(
    ("path", "speed", "kind", "side"),
    [
        ([(4, 1)], 1, "standing", "right"),
        ([(8, -1), (-9, -1)], 1, "meeting", "left"),
        ([(2, 1), (30, 1)], 0.3, "overtaking", "right"),
        ([(4, -4), (4, 9)], 1, "crossing", "behind"),
        ([(4, 7), (4, -9)], 1, "crossing", "ahead"),
    ],
)
def test_each_pass_is_told_by_kind_and_side(blind, path, speed, kind, side):
    outcome = obey(blind({"people": [{"path": path, "speed": speed}], "operator.goal": (8, 0)}))
    assert [(met.kind, met.side) for met in outcome.encounters] == [(kind, side)]
    if kind != "crossing":
        assert outcome.encounters[0].gap == pytest.approx(1 - 0.25 - 0.155)


def test_dither_freezing_and_the_guards_share_are_counted(blind):
    def controller(robot, readings, wanted):
        if robot.t > 4.001:
            return Decision((0.0, 0.0, 0.0), "braking", "")
        return Decision((0.8, 0.3 if math.ceil(robot.t - 1e-6) % 2 else -0.3, 0.0), "steering", "")

    values = {"operator.commands": [(0, 0.8, 0, 0)], "duration": 10}
    outcome = drive(blind(INSTANT | values), controller)
    assert (outcome.side_changes, outcome.guard_share) == (3, 0.6)
    assert outcome.frozen == pytest.approx(6, abs=0.05)
    assert outcome.command_change == pytest.approx(0.4 * 0.3 + 0.6 * 0.8)
    assert json.loads(json.dumps(outcome.summary(), allow_nan=False))["least_person_gap"] is None


def test_jerk_on_a_circle_is_speed_times_turn_rate_squared(blind):
    circle = {"operator.commands": [(0, 0.8, 0, 0.5)], "duration": 5}
    assert obey(blind(INSTANT | circle)).jerk == pytest.approx(0.8 * 0.5**2, rel=1e-3)
