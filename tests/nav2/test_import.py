"""`safe-sage import-nav2`."""

import textwrap
from pathlib import Path

import pytest

from safe_sage_bringup.deployment import deploy
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config import read_parameters
from safe_sage_core.errors import ConfigError

SAMPLE = (Path(__file__).parent / "nav2_params.yaml").read_text()
MONITOR = SAMPLE[SAMPLE.index("collision_monitor:") :]
ROBOT = SAMPLE.removesuffix(MONITOR)


@pytest.fixture
def imported(cli, tmp_path):
    """The configuration of some files' text, and the three parts of what was printed."""

    def run(*texts, flags=()):
        files = [tmp_path / f"{index}.yaml" for index in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        said = cli("import-nav2", *files, "--out", tmp_path / "rig.yaml", *flags).output
        return load_profile(tmp_path / "rig.yaml"), *said.split("\n\n")[:3]

    return run


def edited(old, new, text=SAMPLE):
    assert old in text
    return text.replace(old, new, 1)


def test_the_values_are_carried_over(imported):
    config, *_ = imported(SAMPLE)
    robot, zones, sources = config.robot, config.zones, config.active_sources
    assert (robot.length, robot.width, robot.offset) == (0.6, 0.5, 0.1)
    assert (robot.max_forward, robot.max_backward, robot.max_sideways) == (0.6, 0.25, 0.0)
    assert (robot.max_turn, robot.braking, robot.turn_braking) == (1.2, 1.5, 2.5)
    assert (config.odometry.topic, config.odometry.base_frame) == ("/wheel/odom", "base_footprint")
    assert config.command.state_topic == "/collision_monitor/state"
    assert (config.command.release_output, config.command.release_after) == (True, 2.0)
    assert config.command.input_type == config.command.output_type == "TwistStamped"
    assert {name: (s.topic, s.type, s.timeout, s.required) for name, s in sources.items()} == {
        "front": ("/lidar/points", "PointCloud2", 0.35, True),
        "rear": ("/sonar", "Range", 0.2, True),
    }
    assert config.occupancy.min_height == 0.1
    assert robot.height + config.occupancy.headroom == pytest.approx(1.2)
    assert list(zones) == ["Stop", "Slow", "Hull"]
    assert zones["Stop"].points == ((0.6, 0.3), (0.6, -0.3), (0.0, -0.3), (0.0, 0.3))
    assert zones["Stop"].min_points == zones["Slow"].min_points == 4
    assert imported(edited("max_points: 3", "max_points: 19"))[0].zones["Stop"].min_points == 20
    slow = zones["Slow"]
    assert (slow.action, slow.radius, slow.slowdown_ratio, slow.enabled) == ("slowdown", 1, 0.5, 0)
    assert (zones["Hull"].linear_limit, zones["Hull"].angular_limit) == (0.2, 0.5)
    assert [shape[2][0] for vx in (0, -0.1) for shape in zones["Hull"].polygons((vx, 0, 0))] == [
        1.2,
        -0.8,
    ]


def test_whatever_is_left_out_is_named_with_the_reason(imported):
    _, _, left, check = imported(SAMPLE)
    for words in (
        "source_timeout of front is 5 s, looser than our 0.35 s",
        "source tags: THE LAYER WILL NOT SEE",
        "Approach.time_before_collision: the layer",
        "Spare: not listed",
        "Slow.slowdown_ration: Nav2 does not read it here either; did you mean 'slowdown_ratio'",
        "transform_tolerance: ",
    ):
        assert words in left
    assert "robot.delay" in check


def test_the_launch_file_needs_nothing_but_the_result(imported, tmp_path):
    config, *_ = imported(SAMPLE)
    arguments = {"params_file": str(tmp_path / "rig.yaml")}
    launched = deploy("safe_sage", arguments)
    assert launched.config == config
    assert launched.remappings["cmd_vel_in"] == "/cmd_vel_smoothed"
    assert launched.remappings["cmd_vel_out"] == "/base/cmd_vel"
    assert deploy("safe_sage", arguments | {"cmd_vel_out": "/x"}).remappings["cmd_vel_out"] == "/x"
    assert "/base/cmd_vel" not in deploy("sim", arguments).remappings.values()


def test_a_namespace_comes_from_the_file_or_the_flag(imported):
    nested = "r1:\n" + textwrap.indent(SAMPLE, "  ")
    config, *_ = imported(nested)
    assert config.sources["front"].topic == "/r1/lidar/points"
    assert config.odometry.tf_namespace == "/r1"
    assert (config.sources["rear"].topic, config.odometry.topic) == ("/sonar", "/r1/wheel/odom")
    for texts in (
        [SAMPLE],
        [MONITOR, ROBOT],
        ["/**:\n" + textwrap.indent(SAMPLE, "  ")],
        [ROBOT + "/r1/" + MONITOR + "/r2/" + edited("0.6, 0.3", "0.7, 0.3", MONITOR)],
        [edited('"lidar/points"', "<robot_namespace>/lidar/points")],
    ):
        assert imported(*texts, flags=["--namespace", "r1"])[0] == config
    with pytest.raises(ConfigError, match="/r1/collision_monitor, /r2/collision_monitor"):
        imported("/r1/" + MONITOR + "/r2/" + MONITOR)


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("[0.6, 0.3, 0.6, -0.3, 0.0, -0.3, 0.0, 0.3]", '"[[.6,.3],[.6,-.3],[0,-.3],[0,.3]]"', ""),
        ('["front", "rear", "tags"]', "front rear tags", ""),
        ('"PointCloud2"', "sensor_msgs/msg/PointCloud2", ""),
        ("points: [0.6", "pionts: [0.6", "Stop.pionts: misspelt, and read as 'points'"),
        ('"Circle"', "round", "Slow.type: missing or unknown"),
        ("observation_sources", "observation_source", "read as 'observation_sources'"),
        ("      radius: 1.0", "      radius: 3.0\n      radius: 1.0", "duplicate key 'radius'"),
        ("      radius: 1.0", "    Slow:\n      radius: 1.0", ""),
    ],
)
def test_other_ways_to_write_it_mean_the_same(imported, old, new, remark):
    config, _, left, _ = imported(edited(old, new))
    assert remark in left
    assert config == imported(SAMPLE)[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.0, -0.3, 0.0, 0.3]", "0.0, 0.3, 0.0, -0.3]", r"Stop\.points: it crosses itself"),
        ("[[0.4, 0.25],", "[[.nan, 0.25],", r"local_costmap\.footprint: a point is not finite"),
        ("[[0.4, 0.25],", "[[4, 0.25],", r"local_costmap\.footprint: .*limit is 3 m"),
        ('["Stop",', '["Stopp",', "lists 'Stopp', which is not defined; did you mean 'Stop'"),
        ('"limit"', '"limti"', r"Hull\.action_type is 'limti'; did you mean 'limit'"),
        ("radius: 1.0", "radius: wide", r"Slow\.radius: should be a finite number"),
        ("radius: 1.0", "radius: -1.0", r"Slow: radius: should be greater"),
        ('"/base/cmd_vel"', "cmd_vel_smoothed", "are one topic"),
        ('"lidar/points"', "$(var cloud)", r"front\.topic: .* is not a ROS name"),
        ('["front", "rear", "tags"]', "[tags]", "lists no enabled scan"),
        (MONITOR, "", "no parameters of a collision_monitor"),
    ],
)
def test_what_cannot_work_is_refused_and_nothing_is_written(imported, tmp_path, old, new, words):
    with pytest.raises(ConfigError, match=words):
        imported(edited(old, new))
    assert not (tmp_path / "rig.yaml").exists()


def test_without_a_smoother_the_controller_gives_the_limits(imported):
    robot = imported(edited("velocity_smoother", "something_else"))[0].robot
    assert (robot.max_forward, robot.max_backward, robot.max_sideways) == (0.9, 0.2, 0.0)
    assert (robot.max_turn, robot.braking) == (1.1, 1.2)


def test_an_approach_zone_is_the_footprint_unless_that_would_hide_a_zone(imported):
    def with_shape(points):
        return imported(edited("time_before_collision: 1.2", f"points: {points}", MONITOR))

    assert with_shape([0.3, 0.2, 0.3, -0.2, -0.3, -0.2, -0.3, 0.2])[0].robot.length == 0.6
    _, _, left, check = with_shape([0.8, 0.5, 0.8, -0.5, -0.5, -0.5, -0.5, 0.5])
    assert "zone Stop is in it" in left
    assert "no footprint was found" in check


def test_a_circle_a_polygon_and_a_topic_are_carried_as_they_are(imported):
    rectangle = '"[[0.4, 0.25], [0.4, -0.25], [-0.2, -0.25], [-0.2, 0.25]]"'
    robot = imported(edited(rectangle, '"[]"'))[0].robot
    assert (robot.is_round, robot.diameter) == (True, 0.2)
    # The stop zone is within this shape's bounds, but it reaches into the notch.
    ell = (0.7, 0.0), (0.7, -0.4), (-0.2, -0.4), (-0.2, 0.4), (0.2, 0.4), (0.2, 0.0)
    text = edited(rectangle, str([list(point) for point in ell]))
    config, _, left, _ = imported(
        edited("time_before_collision: 1.2", "footprint_topic: a/b", text)
    )
    assert (config.robot.footprint, config.robot.footprint_topic) == (ell, "/a/b")
    assert "IT WILL NOT ACT" not in left


@pytest.mark.parametrize(("model", "radius"), [("Ackermann", 0.8), ("DiffDrive", 0.0)])
def test_only_a_cars_controller_gives_a_turning_radius(imported, model, radius):
    text = edited('"DiffDrive"', f"{model}\n      AckermannConstraints: {{min_turning_r: 0.8}}")
    planner = "planner_server: {ros__parameters: {GridBased: {minimum_turning_radius: 0.4}}}"
    config, _, _, check = imported(text, planner)
    assert config.robot.min_turning_radius == radius
    assert "minimum_turning_radius = 0.4 only shapes plans" in check


def test_a_large_fast_robot_gets_a_map_to_stop_in(imported):
    text = edited("[0.6, 0.0, 1.2]", "[2.8, 0.0, 1.2]", edited("[-1.5,", "[-0.5,"))
    assert imported(text)[0].grid.map_size * 0.05 / 2 > 2.8**2 / (2 * 0.5)


def test_a_filter_mask_becomes_a_zone_in_the_map(imported, tmp_path):
    servers = (
        "costmap_filter_info_server: {ros__parameters: "
        "{type: 1, mask_topic: /speeds, base: 100.0, multiplier: -1.0}}\n"
        "filter_mask_server: {ros__parameters: {topic_name: speeds, yaml_filename: mask.yaml}}"
    )
    assert "the mask on /speeds: Nav2 goes on obeying it" in imported(SAMPLE, servers)[2]
    (tmp_path / "mask.pgm").write_bytes(b"P5 1 1 255\n\0")
    (tmp_path / "mask.yaml").write_text("{image: mask.pgm, resolution: 1, origin: [0, 0, 0]}")
    zone = imported(SAMPLE, servers)[0].map_zones["speeds"]
    assert (zone.action, zone.mask_base, zone.mask_multiplier) == ("limit", 0.6, -0.006)


def test_an_earlier_result_is_kept(imported, tmp_path):
    (tmp_path / "rig.yaml").write_text("tuned by hand")
    imported(SAMPLE)
    assert (tmp_path / "rig.yaml.1").read_text() == "tuned by hand"


def test_the_file_has_what_is_to_be_checked_and_only_the_size_that_counts(imported, tmp_path):
    costmap = "local_costmap: {local_costmap: {ros__parameters: {robot_radius: 0.22}}}"
    monitor = "collision_monitor: {ros__parameters: {polygons: [], observation_sources: [scan]}}"
    config, *lists = imported(monitor, costmap)
    stated = read_parameters(tmp_path / "rig.yaml")
    assert config.robot.diameter == 0.44 and not {"robot.length", "robot.width"} & stated.keys()
    for key in ("robot.delay", "robot.lag", "robot.braking", "sources.scan.min_points"):
        assert f"{key} = {stated[key]:g}" in lists[2]
