"""Node parameters: files as people write them, and live tuning."""

import subprocess

import numpy as np
import pytest
import yaml

from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics
from safe_sage_core.types import CameraView, Detection
from safe_sage_core.yaml_file import nest

pytestmark = pytest.mark.ros


def values_of(graph, node):
    from rcl_interfaces.msg import Parameter as Message
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import Parameter

    from safe_sage_core.ros.parameters import plain

    names = graph.call(ListParameters, f"{node}/list_parameters").result.names
    values = graph.call(GetParameters, f"{node}/get_parameters", names=names).values
    return {
        name: plain(Parameter.from_parameter_msg(Message(name=name, value=value)).value)
        for name, value in zip(names, values, strict=True)
    }


def show(graph, robot, label):
    """Put something of a class in view, and return how the next fields treat it."""
    from safe_sage_core.ros.messages.conversions import write_detections

    robot.mend()
    robot.command, robot.boxes = (0.0, 0.0, 0.0), [robot.ahead(1.5, 1.8, 0.15, 1.5)]
    points = np.random.default_rng(0).uniform(*robot.boxes[0], (300, 3))
    seen = [Detection(label, points - (0.0, 0.0, graph.config.robot.base_height))]
    camera = graph.publisher(topics.DETECTIONS, readers=1)

    def manners():
        camera.publish(write_detections(seen, CameraView(*robot.position, robot.yaw), graph.t))
        field = graph.field
        pairs = zip(field.scene.tracks, field.manners, strict=True)
        return next(((m.flux, m.margin) for track, m in pairs if track.label == label), None)

    return manners


def test_a_class_change_acts_on_the_next_field(walking):
    graph, robot = walking
    manners, person = show(graph, robot, "person"), graph.config.classes["person"]
    graph.until(
        lambda: manners() == (person.flux, person.margin), "the person is labelled", within=2.0
    )
    try:
        assert graph.set_parameter("field", "classes.person.flux", 3).successful  # an int
        changed = graph.t
        graph.until(lambda: graph.field.t > changed + 0.01, "the next field")
        assert manners() == (3.0, person.margin)
    finally:
        assert graph.set_parameter("field", "classes.person.flux", person.flux).successful


@pytest.mark.parametrize(
    ("node", "name", "value", "words"),
    [
        ("field", "classes.person.margin", -1.0, "out of range"),
        ("field", "classes.person.margin", 5, "less than or equal to 2"),
        ("field", "classes.person.flux", 0.0, "nothing repels"),
        ("field", "classes.person.flux", "lots", "valid number"),
        ("field", "classes.person.flux", None, "valid number"),
        ("field", "classes.person.pass_side", "up", "'right', 'left' or 'none'"),
        ("field", "classes.person.margn", 0.3, "did you mean 'margin'"),
        ("field", "classes.preson.margin", 0.3, "did you mean 'person'"),
        ("field", "grid.size", 120, "needs a restart"),
        ("filter", "robot.max_forward", 2.0, "needs a restart"),
        ("filter", "classes.person.flux", 2.5, "the field node"),
        ("filter", "use_sim_time", False, "needs a restart"),
    ],
)
def test_a_wrong_change_is_refused_with_the_reason(go2_graph, node, name, value, words):
    graph, _ = go2_graph
    before = values_of(graph, node)
    result = graph.set_parameter(node, name, value)
    assert not result.successful
    assert words in result.reason
    assert values_of(graph, node) == before


def test_every_parameter_is_described_with_its_range(go2_graph):
    from rcl_interfaces.srv import DescribeParameters

    graph, _ = go2_graph
    names = list(graph.config.flat())
    reply = graph.call(DescribeParameters, "mpc/describe_parameters", names=names)
    described = dict(zip(names, reply.descriptors, strict=True))
    assert all(descriptor.description for descriptor in described.values())
    (metres,) = described["classes.person.margin"].floating_point_range
    (cells,) = described["grid.size"].integer_range
    assert (metres.from_value, metres.to_value, cells.from_value) == (0.0, 2.0, 32)


def test_a_class_is_added_while_running_and_the_dump_loads_back_as_a_profile(walking, tmp_path):
    graph, robot = walking
    classes = graph.listen(topics.CLASSES)
    assert graph.set_parameter("field", "classes.dog.margin", 0.4).successful
    graph.wait(lambda: classes and "dog" in classes[-1].names, "the segmentation node is told")
    manners = show(graph, robot, "dog")
    graph.until(lambda: manners() == (0.5, 0.4), "the dog gets its margin", within=2.0)
    graph.until(lambda: "classes.dog.flux" in values_of(graph, "field"), "all of it is declared")
    dump = tmp_path / "dump.yaml"
    values = nest(values_of(graph, "field"))
    dump.write_text(yaml.safe_dump({"/safe_sage/field": {"ros__parameters": values}}))
    assert load_profile(dump) == graph.config.changed({"classes.dog.margin": 0.4})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("classes: {person: {margn: 0.5}}", "did you mean 'margin'"),
        ("classes: {person: {margin: 0.5, margin: 0.1}}", "duplicate key 'margin'"),
    ],
)
def test_a_typo_in_a_parameter_file_ends_the_node_with_one_line(go2_graph, tmp_path, text, words):
    graph, _ = go2_graph
    file = tmp_path / "typo.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n    {text}\n")
    command = [*graph.processes.command("tracker"), "--ros-args", "--params-file", file]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 2
    assert words in result.stderr
    assert "Traceback" not in result.stderr


def test_files_that_ros_would_refuse_or_skip_are_read_as_meant(ros, tmp_path):
    from safe_sage_core.ros.parameters import split_arguments

    first, second = tmp_path / "first.yaml", tmp_path / "second.yaml"
    first.write_text("/**: {ros__parameters: {camera.xyz: [0, 0, 0.2], robot.lag: 0.3}}", "utf-16")
    second.write_text("feild: {ros__parameters: {robot: {lag: 0.4}, use_sim_time: true}}")
    words = ["--ros-args", "--params-file", str(first), "--params-file", str(second), "-r", "a:=b"]
    rest, values = split_arguments(words)
    assert values == {"camera.xyz": [0, 0, 0.2], "robot.lag": 0.4}
    assert rest == ["--ros-args", "-p", "use_sim_time:=true", "-r", "a:=b"]


def test_a_zone_is_added_and_switched_while_running_and_a_bad_polygon_leaves_it(walking):
    graph, robot = walking
    robot.command, robot.boxes = (0.3, 0.0, 0.0), [robot.ahead(3.2, 3.5, 0.4, 1.5)]
    try:
        bow = "[[0, -0.5], [3.6, -0.5], [3.6, 0.5], [0, 0.5]]"  # past the guard's reach
        assert graph.set_parameter("filter", "zones.bow.points", bow).successful
        graph.until(lambda: "zone bow" in graph.status.reason, "the zone acts", within=1.0)
        refusal = graph.set_parameter("filter", "zones.bow.points", [0, 0, 1, 1, 1, 0, 0, 1])
        assert "zones.bow.points: it crosses itself" in refusal.reason
        graph.run(0.1)
        graph.until(lambda: "zone bow" in graph.status.reason, "it still acts", within=1.0)
        assert not robot.output.any()
    finally:
        assert graph.set_parameter("filter", "zones.bow.enabled", False).successful
    graph.until(lambda: robot.walks, "the robot goes on", within=1.0)


def test_a_passing_speed_that_is_set_on_the_field_node_reaches_the_filter(walking):
    graph, robot = walking
    robot.command, robot.boxes = (-0.5, 0.0, 0.0), [robot.ahead(-1.5, 1.0, 0.1, 1.5)]
    for corner in robot.boxes[0]:
        corner[1] += 0.42
    slowing = "slowing to pass an unlabelled obstacle (class default)"
    try:
        assert graph.set_parameter("field", "classes.default.passing_speed", 0.2).successful
        graph.until(lambda: slowing in graph.status.reason, "it slows", within=2)
    finally:
        assert graph.set_parameter("field", "classes.default.passing_speed", 5.0).successful


def test_live_values_come_back_when_their_nodes_restart(walking):
    graph, _ = walking
    step, flux = graph.config.robot.max_step, graph.config.classes["default"].flux
    tail = [-3.0, 0.0, -2.0, 0.1, -2.0, -0.1]
    try:
        assert graph.set_parameter("occupancy", "robot.max_step", 0.08).successful
        assert graph.set_parameter("filter", "zones.tail.points", tail).successful
        assert graph.set_parameter("field", "classes.goat.margin", 0.3).successful
        for value in (2.0, 1.25):
            assert graph.set_parameter("field", "classes.default.flux", value).successful
        records = graph.listen(topics.TUNED)
        graph.wait(
            lambda: any('"tracker"' in each.data and "1.25]" in each.data for each in records),
            "the tracker has the record",
        )
        for node in ("occupancy", "field", "filter"):
            graph.kill(node)
        graph.pause(lambda: False, 0.2)
        last = graph.packet
        for node in ("occupancy", "field", "filter"):
            graph.restart(node)
        graph.until(lambda: graph.packet is not last, "the first field")
        assert graph.packet.field.default.flux == 1.25
        graph.statuses.clear()
        graph.until(lambda: graph.status.scan_time > 0, "the filter uses a field")
        assert values_of(graph, "filter")["zones.tail.points"] == tail
        assert values_of(graph, "field")["classes.goat.margin"] == 0.3
        assert values_of(graph, "occupancy")["robot.max_step"] == 0.08
    finally:
        graph.set_parameter("occupancy", "robot.max_step", step)
        graph.set_parameter("filter", "zones.tail.enabled", False)
        graph.set_parameter("field", "classes.default.flux", flux)
