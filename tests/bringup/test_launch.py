"""Every launch file under the real `ros2 launch`, with the real `ros2 param` and tf2."""

import json
import math
import os
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from safe_sage_bringup.arguments import ARGUMENTS
from safe_sage_bringup.profiles import load_profile
from safe_sage_bringup.unitree.api import request_topic
from safe_sage_core import topics
from safe_sage_core.topics import Topic
from tests.bringup.bags import write_bag

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros2")]

REQUESTS = request_topic("sport")
FIELD = "/safe_sage/field"


def foreign_topics(graph, namespace):
    """What the nodes in `namespace` publish or read outside it, but for ROS's own topics."""
    node, found = graph.node, set()
    names = [name for name, space in node.get_node_names_and_namespaces() if space == namespace]
    assert len(names) == 7, names
    for name in names:
        found |= dict(node.get_publisher_names_and_types_by_node(name, namespace)).keys()
        found |= dict(node.get_subscriber_names_and_types_by_node(name, namespace)).keys()
    assert f"{namespace}/cmd_vel_out" in found
    outside = {topic for topic in found if not topic.startswith(f"{namespace}/")}
    return outside - {"/rosout", "/parameter_events"}


def test_a_go2_is_driven_tuned_and_revived_and_stops_on_ctrl_c(unitree_api, tmp_path):
    from tests.bringup.launched import launched, ros2_says
    from tests.graph.rig import Go2

    mine = tmp_path / "my go2.yaml"
    mine.write_text("robot.max_forward: 0.4\r\nclasses.default.flux: 1\r\n", "utf-16")
    arguments = {"params_file": mine, "vision": "false", "use_sim_time": "true"}
    with launched(load_profile("go2"), tmp_path, "go2", **arguments) as (graph, launch):
        requests, robot = graph.listen(REQUESTS), Go2(graph)

        def speed():
            return json.loads(requests[-1].parameter).get("x", 0.0) if requests else 0.0

        graph.until(lambda: robot.walks and speed() > 0.3, "the robot is asked to walk")
        assert max(json.loads(request.parameter).get("x", 0) for request in requests) <= 0.4
        assert requests[-1].header.identity.api_id == 1008
        assert graph.field.default_manners.flux == 1.0

        assert "successful" in ros2_says("param", "set", FIELD, "classes.default.flux", "2")
        graph.until(lambda: graph.field.default_manners.flux == 2.0, "the field has the new flux")
        refusal = ros2_says("param", "set", FIELD, "classes.person.margin", "7.0")
        assert "failed" in refusal and "out of range" in refusal
        assert "needs a restart" in ros2_says("param", "set", FIELD, "grid.size", "120")
        assert "successful" in ros2_says("param", "set", FIELD, "classes.dog.flux", "1.2")
        dump = tmp_path / "dump.yaml"
        dump.write_text(ros2_says("param", "dump", FIELD), "utf-8")
        changes = {"robot.max_forward": 0.4, "classes.default.flux": 2, "classes.dog.flux": 1.2}
        assert load_profile(dump) == graph.config.changed(changes)

        graph.down.add("field")
        os.kill(launch.pids("field")[0], signal.SIGKILL)
        graph.until(lambda: graph.status.state == "stopped" and speed() == 0, "the robot stops")
        graph.wait(lambda: len(launch.pids("field")) == 2 and launch.ready(), "it respawns")
        graph.until(lambda: robot.walks and speed() > 0.3, "the robot walks again")
        assert graph.field.default_manners.flux == 2.0

        launch.ctrl_c()
        graph.wait(lambda: speed() == 0, "the last request is a stop")


def test_a_g1_gets_its_own_requests(unitree_api, tmp_path):
    from tests.bringup.launched import launched

    arguments = {"vision": "false", "namespace": "/fleet/g1"}
    with launched(load_profile("g1"), tmp_path, "g1", **arguments) as (graph, launch):
        requests = graph.listen(REQUESTS)
        graph.wait(lambda: requests, "a request comes")
        assert requests[-1].header.identity.api_id == 7105
        assert json.loads(requests[-1].parameter)["velocity"] == [0, 0, 0]
        graph.wait(lambda: graph.node.count_publishers("/fleet/g1/status"), "it is namespaced")
        launch.ctrl_c()


def test_another_base_takes_its_lasers_mount_from_tf2(tmp_path):
    import tf2_ros
    from geometry_msgs.msg import TransformStamped, Twist
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan

    from safe_sage_core.ros.messages.conversions import read_field
    from tests.bringup.launched import launched
    from tests.graph.rig import with_header

    arguments = {
        "cmd_vel_in": "/cmd_vel_nav",
        "cmd_vel_out": "/base/cmd_vel",
        "output_type": "TwistStamped",
        "source_topic": "/laser",
        "use_sim_time": "true",
    }
    with launched(load_profile("generic"), tmp_path, "safe_sage", **arguments) as (graph, launch):
        scans = graph.publisher(Topic("/laser", "sensor_msgs/msg/LaserScan", topics.SENSOR, ""))
        poses = graph.publisher(replace(topics.ODOMETRY, name="/odom"))
        nav = graph.publisher(Topic("/cmd_vel_nav", "geometry_msgs/msg/Twist", topics.NEWEST, ""))
        base = graph.listen(
            Topic("/base/cmd_vel", "geometry_msgs/msg/TwistStamped", topics.NEWEST, "")
        )
        # A wall 1.5 m along the laser's own x axis.
        angles = np.linspace(-0.5, 0.5, 101)
        scan = LaserScan(angle_min=-0.5, angle_max=0.5, angle_increment=0.01, range_max=10.0)
        scan.ranges = (1.5 / np.cos(angles)).tolist()
        command = Twist()
        command.linear.x = 0.2

        def robot(t):
            poses.publish(with_header(Odometry(child_frame_id="base_link"), t, "odom"))
            nav.publish(command)
            if round(t / graph.dt) % 5 == 0:
                scans.publish(with_header(scan, t, "laser"))

        graph.actors.append(robot)
        graph.until(lambda: graph.warned("no mount for 'laser'"), "the missing mount is named")
        assert graph.status.state == "stopped"

        mount = with_header(TransformStamped(child_frame_id="laser"), graph.t, "base_link")
        mount.transform.translation.y, mount.transform.translation.z = 0.1, 0.2
        mount.transform.rotation.z = mount.transform.rotation.w = math.sqrt(0.5)
        broadcaster = tf2_ros.StaticTransformBroadcaster(graph.node)
        broadcaster.sendTransform(mount)
        graph.until(lambda: base and base[-1].twist.linear.x > 0.1, "the base is driven")
        # The guard has the wall from `local_map`, which is ahead of the field.
        graph.until(lambda: len(graph.packet.field.scene.points), "the wall is in the field")
        wall = read_field(graph.field).scene.points
        assert len(wall) > 20 and wall[:, 1] == pytest.approx(1.6, abs=0.03)
        launch.ctrl_c()


def test_a_simulation_runs_and_shares_no_topic_with_a_robot(tmp_path):
    import tf2_ros
    from rclpy.time import Time

    from tests.bringup.launched import launched

    with launched(load_profile("go2"), tmp_path, "sim", speed=0.25) as (graph, launch):
        statuses = graph.listen(replace(topics.STATUS, name="sim/status"))
        grids = graph.listen(
            Topic("sim/views/grid", "visualization_msgs/msg/MarkerArray", topics.NEWEST, "")
        )
        moving = graph.listen(Topic("sim/tf", "tf2_msgs/msg/TFMessage", topics.EVENTS, ""))
        fixed = graph.listen(Topic("sim/tf_static", "tf2_msgs/msg/TFMessage", topics.LATCHED, ""))
        poses = graph.listen(replace(topics.ODOMETRY, name="sim/Odometry"))
        graph.wait(lambda: any(s.command_out.linear.x > 0.3 for s in statuses), "it walks")
        graph.wait(lambda: moving and grids and len(grids[-1].markers) > 1, "it is drawn")
        assert foreign_topics(graph, "/safe_sage/sim") == set()

        # FAST-LIO's frame is where the upside-down lidar started.
        buffer, frame = tf2_ros.Buffer(), grids[-1].markers[1].header.frame_id

        def linked():
            for transform in (item for message in moving + fixed for item in message.transforms):
                buffer.set_transform_static(transform, "test")
            return poses and buffer.can_transform(frame, poses[-1].header.frame_id, Time())

        graph.wait(linked, "the views hang under the odometry frame")
        link = buffer.lookup_transform(frame, poses[-1].header.frame_id, Time()).transform
        assert (link.translation.z, abs(link.rotation.y)) == pytest.approx((0.18, 1.0))
        assert buffer.can_transform(frame, "safe_sage/sim/base", Time())
        launch.ctrl_c()


def test_a_replay_filters_a_bag_and_shares_no_topic_with_a_robot(tmp_path):
    from tests.bringup.launched import launched

    arguments = {"bag": write_bag(tmp_path / "bag"), "speed": 0.25, "loop": "true"}
    with launched(load_profile("generic"), tmp_path, "replay", **arguments) as (graph, launch):
        statuses = graph.listen(replace(topics.STATUS, name="replay/status"))
        graph.wait(lambda: any(s.command_out.linear.x > 0.1 for s in statuses), "it is filtered")
        assert 500 <= statuses[-1].header.stamp.sec < 510, "the bag's time"
        assert foreign_topics(graph, "/safe_sage/replay") == set()
        launch.ctrl_c()


def test_a_replay_ends_with_its_bag(tmp_path):
    from tests.bringup.launched import launched

    bag = write_bag(tmp_path / "bag")
    with launched(load_profile("generic"), tmp_path, "replay", bag=bag) as (_, launch):
        launch.ends_cleanly()


def test_a_typo_is_named_before_any_node_starts(tmp_path):
    from safe_sage_bench.graph.processes import isolate
    from tests.bringup.launched import Launch

    isolate()
    mine = tmp_path / "mine.yaml"
    mine.write_text("classes.person.margn: 0.4\n", "utf-8-sig")
    launch = Launch(tmp_path, "safe_sage", {"params_file": mine})
    try:
        assert launch.process.wait(60) != 0
    finally:
        launch.kill()
    assert "did you mean 'margin'" in launch.output
    assert not launch.pids() and "Traceback" not in launch.output


@pytest.mark.parametrize("name", ["go2", "replay"])
def test_arguments_are_described(name):
    command = ["ros2", "launch", "safe_sage_bringup", f"{name}.launch.py", "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert all(argument.meaning in shown for argument in ARGUMENTS[name].values())
