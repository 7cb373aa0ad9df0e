"""Whatever falls silent, the robot stops within 0.4 s, says why, and resumes by itself."""

from dataclasses import replace

import numpy as np
import pytest

from safe_sage_core import topics

pytestmark = pytest.mark.ros

ERROR = b"\x02"


def test_a_safe_command_passes_unchanged(walking):
    graph, _ = walking
    graph.until(lambda: graph.status.state == "clear", "clear", within=2.0)
    status = graph.status
    assert status.command_out == status.command_in
    assert (status.command_in.linear.x, status.command_in.angular.z) == (0.5, 0.5)
    assert status.h > 0


@pytest.mark.parametrize(
    ("silent", "cause"), [("lidar", "livox"), ("odometry", "odometry"), ("command", "command")]
)
def test_a_silent_input_stops_the_robot_until_it_returns(walking, silent, cause):
    graph, robot = walking
    robot.silent = {silent}
    graph.run(robot.last_sent + 0.38 - graph.t)
    assert graph.status.state == "stopped"
    graph.until(lambda: robot.stopped(cause), "it stops", within=0.2)
    graph.until(lambda: graph.diagnosed("filter", ERROR, cause), "/diagnostics says why")
    robot.silent = set()
    graph.until(lambda: robot.walks, "it resumes", within=1.0)


def test_the_loss_of_an_optional_source_is_only_reported(walking):
    graph, robot = walking
    graph.until(lambda: graph.warned("utlidar", "nothing publishes /utlidar/cloud"), "it is named")
    graph.until(lambda: robot.walks, "it walks on", within=0.5)


def test_frozen_simulated_time_stops_the_robot(walking):
    graph, robot = walking
    frozen, sent = graph.heard["frozen"], graph.heard["cmd_vel_out"]
    frozen.clear()
    graph.wait(lambda: frozen and sent[-1].linear.x == 0, "the steady clock stops it")
    assert frozen[-1].state == "stopped"
    graph.until(lambda: robot.walks, "it resumes", within=0.5)


def test_commands_hold_their_rate_on_a_predicted_pose_between_slow_odometry(walking):
    graph, robot = walking
    graph.run(0.8)
    graph.dt = 0.01
    try:
        graph.forget()
        graph.run(0.5)
    finally:
        graph.dt = 0.02
    poses = {round(s.pose.t, 3): (s.pose.x, s.pose.y) for s in graph.statuses[1:]}
    assert len(poses) >= 49
    assert len({s.odometry_time for s in graph.statuses}) <= 7
    steps = np.hypot(*np.diff(list(poses.values()), axis=0).T)
    assert np.median(steps) == pytest.approx(0.01 * robot.velocity[0], rel=0.3)


@pytest.mark.parametrize("qos", [topics.EVENTS, topics.SENSOR], ids=["reliable", "best effort"])
def test_an_emergency_stop_latches_until_its_service_clears_it(walking, qos):
    from std_msgs.msg import Bool

    graph, robot = walking
    topic = replace(topics.EMERGENCY_STOP, qos=qos)
    button = graph.publisher(topic, readers=4 if qos.reliable else 2)
    try:
        graph.until(
            lambda: robot.stopped("emergency") or button.publish(Bool(data=True)),
            "it stops",
        )
        button.publish(Bool(data=False))
        graph.run(0.5)
        assert robot.stopped("emergency")
    finally:
        graph.unpublish(topic)
        graph.clear_emergency_stop()
    graph.until(lambda: robot.walks, "it resumes", within=0.5)
