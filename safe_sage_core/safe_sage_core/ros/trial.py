"""Trying a node that colcon has installed, for `colcon test`."""

import os
import subprocess
from pathlib import Path

from ament_index_python import get_package_prefix

_OFF_THE_NETWORK = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_LOCALHOST_ONLY": "1",  # Humble's name for it
    "ROS_DOMAIN_ID": "100",
}


def refusal(package: str, node: str, parameter: str) -> str:
    """What a node says when it refuses to start with `name:=value`; empty if it ends otherwise."""
    command = [str(Path(get_package_prefix(package), "lib", package, node))]
    command += ["--ros-args", "-p", parameter]
    environment = os.environ | _OFF_THE_NETWORK
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    return result.stderr if result.returncode == 2 else ""
