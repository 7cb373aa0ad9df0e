"""The nodes as a user of Nav2 runs them: a wheeled base with a laser and a sonar, standing."""

import math
from dataclasses import replace

import numpy as np
import pytest

from safe_sage.replay.reading.bag import VISION_MESSAGES
from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics
from tests.graph import workspace

pytestmark = pytest.mark.ros

STATE = {"CollisionMonitorState": "uint8 action_type\nstring polygon_name"}
BOXES = {name: text for name, text in VISION_MESSAGES.items() if "2D" not in name}
RIG = {
    "sources.scan.mount": "parameters",
    "sources.sonar": {"topic": "/sonar", "type": "Range", "mount": "parameters", "required": True},
    "zones.bow": {"points": [0, 0.3, 0, -0.3, 1, -0.3, 1, 0.3], "min_points": 50},
    "map_zones.ward": {"action": "limit", "points": [4, 0, 6, 0, 5, 4], "enabled": False},
    "map_zones.pit": {"points": [5.7, 1, 7, 1, 7, 3, 5.7, 3], "enabled": False},
    "robot.footprint_topic": "/shape",
    "grid.size": 130,
    "odometry.map_frame": "odom",
    "camera": {"detections_topic": "/boxes", "detections_type": "Detection3DArray"},
}
PLACE, POST = (5.0, 2.0), (5.0, 3.5)


class Base:
    """It is told to go ahead, but is held where it is. A post stands 1.5 m to its left."""

    def __init__(self, graph):
        self._graph, self._rng = graph, np.random.default_rng(0)
        self.echo = math.inf

    def __call__(self, t):
        from geometry_msgs.msg import Twist, Vector3
        from nav_msgs.msg import Odometry
        from sensor_msgs.msg import LaserScan, Range

        ranges = self._rng.normal(3.0, 0.01, 360)
        ranges[85:96] -= 1.6
        scan = LaserScan(angle_increment=math.tau / 360, range_max=9.0, ranges=ranges.tolist())
        pose = Odometry(child_frame_id="base_link")
        pose.pose.pose.position.x, pose.pose.pose.position.y = PLACE
        self.send("/odom", pose, "odom")
        self.send("/scan", scan, "laser")
        if self.echo:
            self.send("/sonar", Range(field_of_view=0.4, max_range=2.0, range=self.echo), "nose")
        self.send("cmd_vel_in", Twist(linear=Vector3(x=0.5)))

    def send(self, name, message, frame=None):
        from tests.graph.rig import with_header

        kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
        publisher = self._graph.publisher(replace(topics.SOURCE, name=name, type=kind))
        publisher.publish(with_header(message, self._graph.t, frame) if frame else message)


@pytest.fixture(scope="module")
def started(ros, tmp_path_factory):
    from tests.graph.harness import LAYER, Graph

    for package, messages in (("nav2_msgs", STATE), ("vision_msgs", BOXES)):
        workspace.build_messages(tmp_path_factory.mktemp(package), package, messages)
    config, folder = load_profile("generic", RIG), tmp_path_factory.mktemp("nav2")
    with Graph(config, folder, (*LAYER, "segmentation"), dt=0.05) as graph:
        graph.actors.append(base := Base(graph))
        graph.listen(topics.MONITOR_STATE)
        yield graph, base


@pytest.fixture
def driving(started):
    graph, base = started
    base.echo = math.inf
    until(graph, 0, "", 0.5)
    return graph, base


def until(graph, action, name, speed):
    """Step until the monitor's state and the command out are these."""

    def holds():
        states, commands = graph.heard[topics.MONITOR_STATE.name], graph.heard["cmd_vel_out"]
        if not (states and commands and states[-1].action_type == action):
            return False
        return name in states[-1].polygon_name and commands[-1].linear.x == pytest.approx(speed)

    graph.until(holds, f"action {action} for {name!r}")


def test_a_sonar_sets_off_a_zone_and_is_switched_while_running(driving):
    graph, base = driving
    base.echo = 0.9
    until(graph, 1, "bow", 0.0)
    assert graph.set_parameter("occupancy", "sources.sonar.enabled", False).successful
    until(graph, 0, "", 0.5)
    base.echo = None
    assert graph.set_parameter("occupancy", "sources.sonar.enabled", True).successful
    until(graph, 1, "invalid source", 0.0)


def test_a_zone_counts_the_returns_of_the_newest_scan(driving):
    graph, _ = driving
    # The post gives 11 returns, which are enough however few cells they mark.
    for name, value in (("radius", 2.0), ("min_points", 30)):
        assert graph.set_parameter("filter", f"zones.ring.{name}", value).successful
    until(graph, 0, "", 0.5)
    assert graph.set_parameter("filter", "zones.ring.min_points", 11).successful
    graph.run(0.3)
    until(graph, 1, "ring", 0.0)
    assert graph.set_parameter("filter", "zones.ring.enabled", False).successful


def test_zones_in_the_map_are_switched_while_running(driving):
    graph, _ = driving
    assert graph.set_parameter("filter", "map_zones.ward.enabled", True).successful
    until(graph, 4, "ward", 0.3)
    assert graph.set_parameter("filter", "map_zones.ward.enabled", False).successful
    assert graph.set_parameter("filter", "map_zones.pit.enabled", True).successful
    graph.until(lambda: "keep_out" in graph.status.reason, "it steers for the keep-out")
    assert graph.set_parameter("filter", "map_zones.pit.enabled", False).successful


def test_a_footprint_from_a_topic_reaches_the_other_nodes_and_outlasts_a_bad_one(driving):
    from geometry_msgs.msg import Point32, Polygon, PolygonStamped

    graph, base = driving

    def send(*corners):
        points = [Point32(x=PLACE[0] + x, y=PLACE[1] + y) for x, y in corners]
        base.send("/shape", PolygonStamped(polygon=Polygon(points=points)), "odom")

    def hooked():
        # An arm that reaches out to the left, and ends just behind the post.
        send((0.2, 0.0), (-0.2, 0.2), (-0.19, 1.5), (-0.3, 1.2), (-0.4, -0.2))
        return graph.status.state != "clear" and "default" in graph.status.reason

    def refused():
        send((0.0, 0.0), (0.3, 0.3), (0.3, 0.0), (0.0, 0.3))
        return any("crosses itself" in each for each in graph.status.warnings)

    def free():
        send((0.2, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.2, -0.2))
        return graph.status.state == "clear"

    graph.until(hooked, "it minds the post")
    graph.until(refused, "the bad footprint is named")
    assert graph.status.state != "clear"
    graph.until(free, "the arm is drawn in")


def test_a_detectors_box_comes_back_as_a_track_and_the_plan_as_a_path(driving):
    from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

    graph, base = driving
    tracks, paths = graph.listen(topics.TRACKS), graph.listen(topics.PATH)
    box = Detection3D(results=[ObjectHypothesisWithPose()])
    box.results[0].hypothesis.class_id, box.results[0].hypothesis.score = "person", 0.9
    box.bbox.center.position.y = 1.5

    def labelled():
        base.send("/boxes", Detection3DArray(detections=[box]), "base_link")
        return tracks and tracks[-1].detections and paths and paths[-1].poses

    graph.until(labelled, "the post is a person")
    (track,), start = tracks[-1].detections, paths[-1].poses[0].pose.position
    assert tracks[-1].header.frame_id == paths[-1].header.frame_id == "odom"
    assert track.results[0].hypothesis.class_id == "person"
    assert math.dist((track.bbox.center.position.x, track.bbox.center.position.y), POST) < 0.2
    assert math.dist((start.x, start.y), PLACE) < 0.2 < paths[-1].poses[-1].pose.position.x - 5


def test_nothing_moves_the_robot_unless_the_filter_is_active(driving):
    from lifecycle_msgs.msg import Transition
    from lifecycle_msgs.srv import ChangeState, GetState

    graph, _ = driving

    def change(label):
        graph.call(ChangeState, "filter/change_state", transition=Transition(label=label))
        return graph.call(GetState, "filter/get_state").current_state.label

    def stands():
        until(graph, 1, "filter: not active", 0.0)
        graph.forget()
        graph.run(0.3)
        return not any(command.linear.x for command in graph.heard["cmd_vel_out"])

    configure = Transition(id=Transition.TRANSITION_CONFIGURE)
    assert not graph.call(ChangeState, "filter/change_state", transition=configure).success
    assert change("deactivate") == "inactive" and stands()
    graph.kill("filter")
    graph.forget()
    graph.restart("filter")
    graph.until(lambda: graph.heard["cmd_vel_out"], "it is back")
    graph.run(0.3)
    assert not any(command.linear.x for command in graph.heard["cmd_vel_out"])
    assert stands()
    assert change("activate") == "active"
    until(graph, 0, "", 0.5)
    graph.kill("filter")
    graph.restart("filter", {"autostart": "false"})
    assert stands()
    assert change("configure") == "inactive" and stands()
    assert change("activate") == "active"
    until(graph, 0, "", 0.5)
    assert change("shutdown") == "finalized" and stands()
    graph.kill("filter")
    graph.restart("filter")
    assert stands()
    assert change("activate") == "active"
