"""An imported Nav2 file under the real `ros2 launch` and `ros2 lifecycle`."""

import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics
from safe_sage_core.topics import Topic

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros2")]

ROUND_CAR = """
r1:
  local_costmap:
    local_costmap:
      ros__parameters: {robot_radius: 0.25}
  controller_server:
    ros__parameters:
      FollowPath: {motion_model: Ackermann, AckermannConstraints: {min_turning_r: 1.0}}
  collision_monitor:
    ros__parameters:
      base_frame_id: base_link
      cmd_vel_in_topic: cmd_vel_smoothed
      cmd_vel_out_topic: cmd_vel
      polygons: [Ring, Approach]
      Ring: {type: circle, radius: 1.5, action_type: stop, min_points: 20}
      Approach: {type: polygon, action_type: approach, footprint_topic: footprint}
      observation_sources: [scan]
      scan: {type: scan, topic: scan}
"""
# A post stands 1.2 m ahead and 0.7 m to the left. The arm of this L ends just short of it.
HOOK = [(0.3, -0.2), (-0.2, -0.2), (-0.2, 0.8), (1.0, 0.8), (1.0, 0.6), (0.3, 0.6)]
CROSSED = [(0.0, 0.0), (0.3, 0.3), (0.3, 0.0), (0.0, 0.3)]


def test_a_round_car_in_a_namespace_changes_shape_and_stays_inactive(cli, tmp_path):
    from geometry_msgs.msg import Point32, Polygon, PolygonStamped, TransformStamped, Twist
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan
    from tf2_msgs.msg import TFMessage

    from tests.bringup.launched import launched, ros2_says
    from tests.graph.rig import with_header

    (tmp_path / "nav2.yaml").write_text(ROUND_CAR)
    cli("import-nav2", tmp_path / "nav2.yaml", "--out", rig := tmp_path / "rig.yaml")
    arguments = {"params_file": rig, "use_sim_time": "true"}
    with launched(load_profile(rig), tmp_path, "safe_sage", **arguments) as (graph, launch):

        def publisher(name, kind, qos=topics.NEWEST):
            return graph.publisher(Topic(f"/r1/{name}", kind, qos, ""))

        scans = publisher("scan", "sensor_msgs/msg/LaserScan")
        poses = graph.publisher(replace(topics.ODOMETRY, name="/r1/odom"))
        nav = publisher("cmd_vel_smoothed", "geometry_msgs/msg/Twist")
        shapes = publisher("footprint", "geometry_msgs/msg/PolygonStamped")
        base = graph.listen(Topic("/r1/cmd_vel", "geometry_msgs/msg/Twist", topics.NEWEST, ""))
        mount = with_header(TransformStamped(child_frame_id="laser"), graph.t, "base_link")
        mount.transform.translation.z = 0.2
        tf = publisher("tf_static", "tf2_msgs/msg/TFMessage", topics.LATCHED)
        tf.publish(TFMessage(transforms=[mount]))
        rng, command, corners = np.random.default_rng(0), Twist(), []

        def robot(t):
            poses.publish(with_header(Odometry(child_frame_id="base_link"), t, "odom"))
            nav.publish(command)
            if round(t / graph.dt) % 5 == 0:
                ranges = rng.normal(4.0, 0.01, 360)
                ranges[28:34] -= 2.65
                scan = LaserScan(angle_increment=math.tau / 360, range_max=9.0)
                scan.ranges = ranges.tolist()
                scans.publish(with_header(scan, t, "laser"))
                if corners:
                    polygon = Polygon(points=[Point32(x=x, y=y) for x, y in corners])
                    shapes.publish(with_header(PolygonStamped(polygon=polygon), t, "base_link"))

        def sends(vx, wz):
            return base and (base[-1].linear.x, base[-1].angular.z) == pytest.approx((vx, wz))

        def lifecycle(*words):
            return ros2_says("lifecycle", words[0], "/safe_sage/filter", *words[1:])

        graph.actors.append(robot)
        command.linear.x, command.angular.z = 0.3, -1.0
        graph.until(lambda: sends(0.3, -0.3), "the turn is eased, and six returns set off no zone")

        command.angular.z = 0.0
        graph.until(lambda: sends(0.3, 0.0), "the circle clears the post")
        corners[:] = HOOK
        graph.until(lambda: "default" in graph.status.reason, "the arm does not")
        corners[:] = CROSSED
        graph.until(lambda: graph.warned("footprint", "crosses itself"), "the bad one is named")
        assert "default" in graph.status.reason
        corners[:] = [(0.25 * math.cos(a), 0.25 * math.sin(a)) for a in np.arange(16) * math.pi / 8]
        graph.until(lambda: sends(0.3, 0.0), "it is a circle again")

        assert "successful" in lifecycle("set", "deactivate")
        graph.until(lambda: sends(0.0, 0.0), "it stands")
        os.kill(launch.pids("filter")[-1], signal.SIGKILL)
        graph.forget()
        graph.until(lambda: "staying inactive" in launch.output, "it respawns")
        graph.run(1.0)
        assert "inactive" in lifecycle("get")
        assert not any(each.linear.x for each in base)
        assert "successful" in lifecycle("set", "activate")
        graph.until(lambda: sends(0.3, 0.0), "it drives again")

        assert graph.set_parameter("filter", "zones.Ring.min_points", 6).successful
        graph.until(lambda: "stopping for zone Ring" in graph.status.reason, "the zone acts")
        launch.ctrl_c()
