"""Another program can take the place of our nodes, through the released topics."""

from dataclasses import replace

import pytest

from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics
from tests.filters import made

pytestmark = pytest.mark.ros


def test_another_programs_field_feeds_the_mpc_and_the_filter(ros, tmp_path):
    from safe_sage_core.ros.messages.mirror import pack
    from tests.graph.harness import Graph
    from tests.graph.rig import Go2

    with Graph(load_profile("go2"), tmp_path, nodes=("mpc", "filter")) as graph:
        robot, points = Go2(graph), []
        publisher = graph.publisher(topics.FIELD, readers=2)

        def publish(t):
            field = made.field(made.scene(points, t=t))
            scene = pack(field.scene, odometry_stamp=robot.last_sent)
            frame = type(field.frame).around(*robot.position, 0.05, 100)
            publisher.publish(pack(replace(field, frame=frame), scene=scene))

        graph.actors.append(lambda t: round(t / graph.dt) % 5 or publish(t))
        graph.until(lambda: robot.walks and not graph.warned("mpc"), "the robot walks to a plan")
        graph.until(lambda: graph.warned("guard", "unseen space"), "what is missing is named")
        assert not graph.warned("parts/field")

        # The field is flat, so only the guard can act on its points.
        graph.kill("mpc")
        points += list(made.wall(0.5) + robot.position)
        graph.until(lambda: graph.status.state == "braking", "the guard brakes", within=0.5)

        graph.actors.pop()
        graph.until(lambda: robot.stopped("field"), "its silence stops the robot", within=0.5)
