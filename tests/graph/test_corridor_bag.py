"""A real recording, published into the graph."""

from dataclasses import replace

import numpy as np
import pytest
from rosbags.rosbag2 import Reader

from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics

pytestmark = pytest.mark.ros

SECONDS = 10.0
# From the bag's /tf_static. The wheels have no tf2, so the mount has to be a parameter.
SETTINGS = {
    "sources.scan.mount": "parameters",
    "sources.scan.xyz": [-0.04, 0.0, 0.193],
    "sources.scan.rpy": [0.0, 0.0, np.pi / 2],
    "command.output_type": "TwistStamped",
}


def test_the_corridor_bag_gives_filtered_commands(ros, data, tmp_path):
    from geometry_msgs.msg import Twist, Vector3
    from sensor_msgs.msg import LaserScan

    from tests.graph.harness import Graph
    from tests.graph.rig import with_header

    with Reader(data / "bags" / "turtlebot4_corridor") as bag:
        wanted = [each for each in bag.connections if each.topic in ("/scan", "/odom")]
        records = [(each, t * 1e-9, bytes(raw)) for each, t, raw in bag.messages(wanted)]
    start = records[0][1] + 10.0
    records = [record for record in reversed(records) if record[1] >= start]
    with Graph(load_profile("generic", SETTINGS), tmp_path, start=start, dt=0.04) as graph:
        publishers = {
            each.topic: graph.publisher(
                replace(topics.SOURCE, name=each.topic, type=each.msgtype), 1
            )
            for each in wanted
        }
        operator = graph.publisher(topics.carrying(topics.COMMAND_IN, "Twist"), readers=2)

        def play(t):
            while records[-1][1] <= t:
                connection, _, raw = records.pop()
                publishers[connection.topic].publish(raw)
            # Gently along the corridor, and then at full speed into its wall.
            vx, wz = (0.2, 0.0) if t < start + SECONDS / 2 else (0.8, 0.8)
            operator.publish(Twist(linear=Vector3(x=vx), angular=Vector3(z=wz)))

        graph.until(lambda: graph.heard["cmd_vel_out"], "the filter speaks before any data")
        assert (graph.status.state, graph.heard["cmd_vel_out"][-1].twist) == ("stopped", Twist())
        graph.jump(start)
        graph.actors.append(play)
        graph.run(SECONDS)
        sent, statuses = list(graph.heard["cmd_vel_out"]), list(graph.statuses)
        walls = np.reshape(graph.field.scene.points.data, (-1, 2))

        records[:] = [record for record in records if record[0].topic == "/odom"]
        spoilt = LaserScan(angle_increment=np.nan, range_max=10.0, ranges=[1.0] * 100)
        graph.actors.append(lambda t: publishers["/scan"].publish(with_header(spoilt, t, "laser")))
        graph.until(lambda: graph.status.state == "stopped", "a malformed scan stops it", 0.44)
        graph.until(lambda: graph.warned("scan: ", "angle"), "it is named", within=1.0)

    assert {message.header.frame_id for message in sent} == {"base_link"}
    commands = np.array([(m.twist.linear.x, m.twist.linear.y, m.twist.angular.z) for m in sent])
    assert (np.abs(commands) <= (0.8, 0.0, 1.5)).all()
    assert (commands == (0.2, 0.0, 0.0)).all(axis=1).any()
    gentle = [s.state for s in statuses if s.command_in.linear.x == 0.2]
    reckless = [s for s in statuses if s.command_in.linear.x == 0.8]
    assert gentle.count("clear") > len(gentle) / 2
    assert any(
        s.state in ("steering", "braking") and s.command_out != s.command_in for s in reckless
    )
    assert len(walls) > 200
