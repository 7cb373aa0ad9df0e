import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from safe_sage.doctor.diagnosis import diagnose
from safe_sage.doctor.floor import check_floor
from safe_sage.doctor.observation import Endpoint, Observation, Stream, Wiring
from safe_sage_bringup.profiles import load_profile
from safe_sage_core import topics
from safe_sage_core.types import STILL, Decision

CONFIG = load_profile("generic")
SCAN, TWIST = "sensor_msgs/msg/LaserScan", "geometry_msgs/msg/Twist"
REQUEST = "unitree_api/msg/Request"
LASER, FILTER = Endpoint("/laser", SCAN, reliable=False), Endpoint("/safe_sage/filter", TWIST)
BASE, BRIDGE = Endpoint("/base", TWIST), Endpoint("/safe_sage/unitree", REQUEST)
STREAM = Stream("sources.scan", "/scan", SCAN, 0.35, True, [0.03] * 40)
NODES = tuple(
    f"/safe_sage/{name}" for name in ("occupancy", "tracker", "field", "mpc", "filter", "unitree")
)
SOUND = Observation(
    CONFIG,
    "/safe_sage",
    4.0,
    NODES,
    {
        "/scan": Wiring((LASER,), (replace(LASER, node="/safe_sage/occupancy"),)),
        "/joy_vel": Wiring((Endpoint("/teleop", TWIST),), (FILTER,)),
        "/cmd_vel": Wiring((FILTER,), (BASE,)),
        "/api/sport/request": Wiring((BRIDGE, Endpoint("", REQUEST)), (Endpoint("", REQUEST),)),
    },
    (STREAM,),
    "/joy_vel",
    "/cmd_vel",
    Decision(STILL, "stopped", "command: no recent command"),
)


def wired(topic, **changes):
    wiring = replace(SOUND.wiring[topic], **changes)
    return replace(SOUND, wiring={**SOUND.wiring, topic: wiring})


def heard(**changes):
    return replace(SOUND, streams=(replace(STREAM, **changes),))


def test_a_sound_graph_with_an_idle_joystick_has_no_fault():
    assert {finding.level for finding in diagnose(SOUND)} == {"ok"}


FAULTS = {
    "Start its driver, or name another topic in sources.scan: /scan": heard(topic="/lidar"),
    "/scan is silent, though /laser offers it": heard(lags=[]),
    "2.0 Hz, too slowly": heard(lags=[0.03] * 8),
    "37.0 s ahead of": heard(lags=[-37.0] * 40),
    "2.0 s behind": heard(lags=[2.0] * 40),
    "no mount for 'laser'": heard(fault="no mount for 'laser'"),
    "carries sensor_msgs/msg/LaserScan": heard(type="sensor_msgs/msg/PointCloud2"),
    "QoS mismatch on /scan": wired("/scan", subscribers=(Endpoint("/safe_sage/occupancy", SCAN),)),
    "asks for transient local": wired("/cmd_vel", subscribers=(replace(BASE, latched=True),)),
    "/nav2 is a second publisher": wired("/cmd_vel", publishers=(FILTER, Endpoint("/nav2", TWIST))),
    "/demo is a second publisher on /api/sport/request": wired(
        "/api/sport/request", publishers=(BRIDGE, Endpoint("/demo", REQUEST))
    ),
    "/cmd_vel. Set command.output_topic": wired("/cmd_vel", subscribers=()),
    "CYCLONEDDS_URI": wired("/api/sport/request", subscribers=()),
    "motion service is loco, not sport": replace(
        SOUND,
        wiring=wired("/api/sport/request", subscribers=()).wiring
        | {"/api/loco/request": Wiring((), (Endpoint("", REQUEST),))},
    ),
    "it refused the last move": replace(
        SOUND, decision=replace(SOUND.decision, warnings=("robot: it refused the last move",))
    ),
    "command.output_type": wired("/cmd_vel", subscribers=(replace(BASE, type=f"{TWIST}Stamped"),)),
    "command.input_type": wired("/joy_vel", publishers=(Endpoint("/nav2", f"{TWIST}Stamped"),)),
    "Not running in /safe_sage: occupancy": replace(SOUND, nodes=NODES[1:]),
    "Running twice: occupancy": replace(SOUND, nodes=(*NODES, NODES[0])),
    "/clock is silent": replace(heard(lags=[-1e9] * 40), clock_ticks=False),
    "publishes no status": replace(SOUND, decision=None),
    "emergency stop": replace(SOUND, decision=Decision(STILL, "stopped", "emergency stop")),
}


@pytest.mark.parametrize("words", FAULTS)
def test_one_fault_is_one_problem_in_plain_words(words):
    (finding,) = (finding for finding in diagnose(FAULTS[words]) if finding.level != "ok")
    assert finding.level == "problem" and words in finding.text


@pytest.mark.parametrize(
    ("scan", "odometry", "worst"),
    [(-1.7e9, -1.7e9, "warning"), (900, 900, "warning"), (900, 0.01, "problem"), (2, 2, "problem")],
)
def test_a_robots_own_clock_is_only_a_warning_unless_it_could_be_a_delay(scan, odometry, worst):
    streams = (
        replace(STREAM, lags=[scan + 0.1] * 40),
        replace(STREAM, key="odometry", lags=[odometry] * 40),
    )
    assert {item.level for item in diagnose(replace(SOUND, streams=streams))} - {"ok"} == {worst}


def test_the_loss_of_an_optional_source_is_only_a_warning():
    assert {item.level for item in diagnose(heard(lags=[], required=False))} == {"ok", "warning"}


def test_only_clouds_that_outgrow_the_socket_buffers_need_a_sysctl():
    def faults(buffer, **stream):
        findings = diagnose(replace(heard(**stream), socket_buffer=buffer))
        return [(each.level, each.text) for each in findings if each.level != "ok"]

    assert faults(212_992, size=130_000) == faults(4_194_304, size=520_000) == []
    ((level, text),) = faults(212_992, size=520_000)
    assert level == "warning" and "520 kB" in text and "net.core.rmem_max=4194304" in text
    cloud = "sensor_msgs/msg/PointCloud2"
    silent = wired("/scan", publishers=(replace(LASER, type=cloud),))
    silent = replace(silent, streams=(replace(STREAM, type=cloud, lags=[]),))
    for buffer, named in ((212_992, True), (4_194_304, False)):
        findings = diagnose(replace(silent, socket_buffer=buffer))
        assert any("rmem_max" in each.text for each in findings) == named


def in_a_room(elevations=(-50, 7), roll=0.0, pitch=0.0, raised=0.0):
    """Of a lidar 0.5 m up in a room 6 × 4 × 2.5 m, whose mount is wrong by so much."""
    rng, sensor = np.random.default_rng(0), np.array([0.0, 0.0, 0.5])
    angles = np.column_stack([rng.uniform(0, 360, 6000), -rng.uniform(*elevations, 6000)])
    rays = Rotation.from_euler("ZY", angles, degrees=True).apply([1, 0, 0]) + 1e-12
    ranges = ((np.array([[[-3, -2, 0]], [[3, 2, 2.5]]]) - sensor) / rays).max(axis=0).min(axis=1)
    seen = rays * (ranges + rng.normal(0, 0.02, 6000))[:, None]
    sensor[2] += raised
    points = Rotation.from_euler("xy", [roll, pitch], degrees=True).apply(seen) + sensor
    return replace(STREAM, points=points, sensor=tuple(sensor))


@pytest.mark.parametrize(
    ("error", "level", "words"),
    [
        ({}, "ok", ["where it should be"]),
        ({"pitch": 0.5, "raised": 0.02}, "ok", ["+0.02 m"]),
        ({"pitch": -2, "raised": 0.05}, "ok", ["+0.05 m"]),
        ({"roll": 2, "raised": -0.05}, "ok", ["-0.05 m"]),
        ({"raised": 0.15}, "problem", ["seen as an obstacle", "+0.15 m"]),
        ({"pitch": -8}, "problem", ["seen as an obstacle", "+8.0° ahead"]),
        ({"roll": 25}, "problem", ["seen as an obstacle", "+25.0° to the left"]),
        ({"raised": -0.2}, "problem", ["too low", "-0.20 m"]),
        ({"elevations": (-7, 52), "roll": 180}, "problem", ["upside down"]),
        ({"roll": 180}, "problem", ["upside down"]),
    ],
)
def test_a_wrong_mount_is_measured_from_the_floor(error, level, words):
    finding = check_floor(in_a_room(**error))
    assert finding.level == level and all(word in finding.text for word in words), finding
    assert "safe-sage calibrate" in finding.text


@pytest.mark.parametrize("elevations", [(0, 52), (0, 0), (-5, 5)])
def test_walls_a_ceiling_and_a_flat_scan_are_not_taken_for_the_floor(elevations):
    assert check_floor(in_a_room(elevations)) is None


def floor_view(*streams):
    findings = diagnose(replace(SOUND, streams=streams))
    (finding,) = (each for each in findings if "guard.needs_floor" in each.text)
    return finding


def test_the_unseen_floor_is_given_from_the_robots_edge():
    finding, radius = floor_view(in_a_room((-30, 7))), 0.5 / np.tan(np.radians(30))
    assert finding.level == "ok"
    for direction, edge in (("ahead", CONFIG.robot.length), ("to the left", CONFIG.robot.width)):
        (gap,) = re.findall(rf"first ([\d.]+) m [^;.]*{direction}[,;.]", finding.text)
        assert float(gap) == pytest.approx(radius - edge / 2, abs=0.1)


def test_a_side_without_floor_is_named_until_another_sensor_sees_it():
    whole = in_a_room()
    behind = whole.points[:, 0] < -2 * np.abs(whole.points[:, 1])
    front, back = (replace(whole, points=whole.points[part]) for part in (~behind, behind))
    finding = floor_view(front)
    assert finding.level == "warning" and "for all of 4 m behind;" in finding.text
    assert floor_view(front, back).level == "ok"


def test_a_lidar_that_sees_no_floor_is_a_warning_and_a_planar_laser_is_not():
    finding = floor_view(in_a_room((0, 52)))
    assert finding.level == "warning" and "all round" in finding.text
    finding = floor_view(STREAM)
    assert finding.level == "ok" and "planar laser" in finding.text


def test_a_real_road_is_found_and_a_real_ceiling_is_not(data):
    (scan,) = (data / "scans" / "kitti_000000").glob("*.bin")
    road = np.fromfile(scan, np.float32).reshape(-1, 4)[:, :3] * 0.25  # to a robot's scale
    for height, level in ((1.73 / 4, "ok"), (0.6, "problem")):
        stream = replace(STREAM, points=road + np.array([0, 0, height]), sensor=(0, 0, height))
        assert check_floor(stream).level == level
    room = np.loadtxt(data / "scans" / "mid360_room.pcd", skiprows=11)[:, :3]
    room = room[room.any(axis=1)] + (0, 0, 0.5)
    assert check_floor(replace(STREAM, points=room, sensor=(0, 0, 0.5))) is None


def run_doctor(graph, folder, *words):
    """Its exit status and output, with the graph running meanwhile."""
    command = [sys.executable, "-m", "safe_sage", "doctor", *words]
    with (folder / "doctor.txt").open("w+") as output:
        with subprocess.Popen(command, stdout=output, stderr=output) as doctor:
            try:
                graph.until(lambda: doctor.poll() is not None, "the doctor has finished")
            finally:
                doctor.kill()
        output.seek(0)
        return doctor.returncode, output.read()


@pytest.mark.ros
def test_the_doctor_finds_the_faults_of_a_live_graph(ros, tmp_path):
    from tests.graph.harness import Graph
    from tests.graph.rig import Go2, with_header

    wrong = {
        "robot.base_height": 0.45,
        "sources.utlidar.reliable": True,
        "sources.gimbal.topic": "/gimbal",
    }
    with Graph(load_profile("go2", wrong), tmp_path) as graph:
        robot = Go2(graph)
        robot.command = STILL
        cloud = replace(topics.SOURCE, type="sensor_msgs/msg/PointCloud2")
        graph.publisher(replace(cloud, name="/utlidar/cloud"))
        graph.publisher(replace(cloud, name="/camera/camera/depth/color/points"))
        graph.publisher(topics.carrying(topics.COMMAND_OUT, "Twist"))
        gimbal, points = graph.publisher(replace(cloud, name="/gimbal")), np.ones((100, 3))
        graph.actors.append(
            lambda t: gimbal.publish(with_header(robot.encode(points), t + 37, "g"))
        )
        graph.until(lambda: graph.status.state != "stopped", "the layer runs")
        status, text = run_doctor(graph, tmp_path)
    print(text)
    assert status == 1
    for words in (
        "ok      odometry: /Odometry",
        "problem sources.livox: the floor may be seen as an obstacle. It is at +0.15 m",
        "warning sources.utlidar: QoS mismatch on /utlidar/cloud",
        "warning sources.d435: /camera/camera/depth/color/points is silent",
        "warning sources.gimbal: no mount for 'g'",
        "warning sources.gimbal: clock skew: its stamps are 37.0 s ahead",
        "problem /safe_sage/probe is a second publisher on /safe_sage/cmd_vel_out",
    ):
        assert words in text


def test_a_robot_that_is_unplugged_gets_one_finding_for_each_topic_and_no_echoes():
    streams = (
        replace(STREAM, key="odometry", topic="/utlidar/robot_odom", lags=[]),
        replace(STREAM, key="sources.utlidar", topic="/utlidar/cloud_base", lags=[]),
    )
    warnings = (
        "odometry: nothing publishes /utlidar/robot_odom",
        "utlidar: nothing publishes /utlidar/cloud_base",
        "tracker: /safe_sage/scene is silent",
        "network: a part was lost",
    )
    decision = replace(SOUND.decision, warnings=warnings)
    findings = diagnose(replace(SOUND, streams=streams, decision=decision))
    first, second, other = (each.text for each in findings if each.level != "ok")
    assert "Check the cable" in first and "driver" not in second and "network" in other
    assert sum(each.level == "warning" for each in diagnose(replace(SOUND, decision=decision))) == 4
