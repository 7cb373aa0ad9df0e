"""`safe-sage calibrate`, and the file that it writes."""

import math
import shutil

import numpy as np
import pytest

from safe_sage_bringup.deployment import deploy
from safe_sage_bringup.profiles import load_profile, profile_path
from safe_sage_core.config import dump_parameters, read_parameters
from safe_sage_core.errors import ConfigError, DataError
from tests.calibration.drives import record, simulated

pytestmark = pytest.mark.slow


def test_a_stock_go2_gets_a_file_that_is_a_profile_and_also_overrides_one(cli, tmp_path):
    run = simulated("go2_stock", {"robot.base_height": 0.37}, values={"robot.delay": 0.2})
    to_base = run[0].sensors["utlidar"].mount
    record(tmp_path / "bag", run, to_base, frame="base_link")
    file = tmp_path / "out" / "rig.yaml"
    file.parent.mkdir()
    file.write_text("mine")
    done = cli("calibrate", tmp_path / "bag", "--out", file.parent)
    assert done.exit_code == 0
    assert file.with_name("rig.yaml.1").read_text() == "mine"
    config, stock = load_profile(file), load_profile("go2_stock")
    assert deploy("go2_stock", {"params_file": str(file), "bridge": "false"}).config == config
    assert config.robot.base_height == pytest.approx(0.37, abs=0.01)
    assert 0.2 <= config.robot.delay < 0.28
    assert (config.sources, config.guard) == (stock.sources, stock.guard)
    assert "# base delay" in file.read_text("utf-8")


def test_a_real_laser_is_found_where_tf_has_it_without_being_told(cli, data, tmp_path):
    bag, file = data / "bags/turtlebot4_corridor", tmp_path / "my rig.yml"
    done = cli("calibrate", bag, "--out", file, "--set", "sources.scan.rpy=[3.14, 0, 0]")
    source = load_profile(file).sources["scan"]
    assert np.array(source.rpy) == pytest.approx((0, 0, math.pi / 2), abs=math.radians(2))
    assert source.point_times == "reversed"
    assert "Cannot measure scan height: a planar laser sees no floor" in done.output


def test_a_recording_that_shows_nothing_writes_nothing(cli, data, tmp_path):
    with pytest.raises(DataError, match="no file is written"):
        cli("calibrate", data / "bags/walkers_fixed_laser.bag", "--out", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_profile_is_calibrated_in_place_and_keeps_all_that_it_states(cli, data, tmp_path):
    file, words = tmp_path / "rig.yaml", {"params_file": str(tmp_path / "rig.yaml")}
    # This turn rate is the default, but not that of `generic`, which the launch starts from.
    own = {"robot.diameter": 0.44, "robot.max_turn": 1.0, "zones.near.radius": 0.6}
    file.write_text(before := dump_parameters(read_parameters(profile_path("generic")) | own))
    done = cli("calibrate", data / "bags/turtlebot4_corridor", "--profile", file, "--out", file)
    assert done.exit_code == 0 and "a round robot 0.44 m across" in done.output
    assert "Warning: the bag has no" not in done.output and "not in the new" not in done.output
    assert file.with_name("rig.yaml.1").read_text() == before
    launched = deploy("safe_sage", words).config.flat()
    assert own.items() <= launched.items() and launched["sources.scan.point_times"] == "reversed"


def test_another_robots_profile_is_warned_of_and_so_is_a_file_left_out(cli, data, tmp_path):
    (tmp_path / "rig.yaml").write_text("mine")
    bag = data / "bags/turtlebot4_corridor"
    said = cli("calibrate", bag, "--profile", "go2_stock", "--out", tmp_path).output
    for topic in ("/utlidar/cloud_base", "/utlidar/robot_odom"):
        assert f"Warning: the bag has no {topic}" in said
    assert f"repeat with --profile {tmp_path / 'rig.yaml.1'}" in said


def test_the_bag_is_not_written_over(cli, data, tmp_path):
    shutil.copytree(data / "bags/turtlebot4_corridor", tmp_path / "bag")
    with pytest.raises(ConfigError, match="would overwrite the input"):
        cli("calibrate", tmp_path / "bag", "--out", tmp_path / "bag/metadata.yaml")
