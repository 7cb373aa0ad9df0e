"""Running the nodes as processes on this machine alone, where they can reach no robot."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from safe_sage_bringup.deployment import LAYER_NODES
from safe_sage_core.config import Config, dump_parameters
from safe_sage_core.errors import SafeSageError

PACKAGES = LAYER_NODES | {"segmentation": "safe_sage_perception", "simulator": "safe_sage_sim"}
LAYER = tuple(LAYER_NODES)
"""The nodes that need no camera."""

_EMPTY_NODE = """
import rclpy
rclpy.init()
node = rclpy.create_node("empty")
node.get_logger().info("ready")
rclpy.spin(node)
"""
_DOMAINS = range(40, 100)  # clear of the low ids that robots use, and of Linux's ephemeral ports
_claims: list[socket.socket] = []


def isolate() -> None:
    """Keep all ROS traffic of this process and its children on loopback, in a domain of its own."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "CYCLONEDDS_URI"):
        os.environ.pop(name, None)
    for name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    start = os.getpid()
    for offset in range(len(_DOMAINS)):
        domain = _DOMAINS[(start + offset) % len(_DOMAINS)]
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0safe_sage_domain_{domain}")  # released when this process ends
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        return
    raise SafeSageError("every ROS domain set aside for tests is in use")


class Processes:
    """Nodes that share one parameter file. Each one's output goes to `<folder>/<name>.log`."""

    def __init__(self, config: Config, folder: Path, sim_time: bool) -> None:
        self.folder = folder
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._file = folder / "parameters.yaml"
        self._file.write_text(dump_parameters({**config.flat(), "use_sim_time": sim_time}), "utf-8")
        self._environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._environment |= {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false"}
        self._environment["ROS_LOG_DIR"] = str(folder / "ros")

    def command(self, name: str) -> Sequence[str]:
        """What starts this node."""
        call = f"from safe_sage_core.ros.entry import start; start({PACKAGES[name]!r}, {name!r})"
        return [sys.executable, "-c", call]

    def start(self, name: str, parameters: Mapping[str, Any] | None = None) -> None:
        """Start a node, or start it again."""
        words = [*self.command(name), "--ros-args", "--params-file", str(self._file)]
        for key, value in (parameters or {}).items():
            words += ["-p", f"{key}:={value}"]
        self._spawn(name, words)

    def start_empty(self, name: str) -> None:
        """Start an rclpy node that does nothing, to compare ours with."""
        self._spawn(name, [sys.executable, "-c", _EMPTY_NODE])

    def _spawn(self, name: str, words: Sequence[str]) -> None:
        with (self.folder / f"{name}.log").open("wb") as log:
            self.running[name] = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self._environment
            )

    def log(self, name: str) -> str:
        """All that a node has printed since it was last started."""
        return (self.folder / f"{name}.log").read_text("utf-8", errors="replace")

    def ready(self) -> bool:
        """Whether every node has finished starting. One that has died is an error."""
        self.check()
        return all("]: ready" in self.log(name) for name in self.running)

    def check(self) -> None:
        """Raise if a node has ended by itself."""
        for name, process in self.running.items():
            if process.poll() is not None:
                status, last_words = process.returncode, self.log(name)[-2000:]
                raise SafeSageError(f"the {name} node ended with status {status}: {last_words}")

    def freeze(self, name: str) -> None:
        """Suspend a node, its middleware's threads included."""
        self.running[name].send_signal(signal.SIGSTOP)

    def thaw(self, name: str) -> None:
        """Let a frozen node go on."""
        self.running[name].send_signal(signal.SIGCONT)

    def end(self, name: str, number: int = signal.SIGINT) -> int:
        """Signal a node, wait until it has gone, and return its exit status."""
        process = self.running.pop(name)
        process.send_signal(number)
        process.send_signal(signal.SIGCONT)
        try:
            return process.wait(timeout=60)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def close(self) -> None:
        """End every node."""
        for process in self.running.values():
            process.send_signal(signal.SIGINT)
        for name in list(self.running):
            self.end(name)
