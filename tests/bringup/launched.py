"""The real `ros2` command, run as a user's terminal runs it."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress

from safe_sage_bringup.deployment import LAYER_NODES
from tests.graph.harness import PATIENCE, Graph


class Launch:
    """`ros2 launch`, in a process group of its own as in a terminal."""

    def __init__(self, folder, name, arguments):
        self._log = folder / f"{name}.launch.log"
        words = [f"{key}:={value}" for key, value in arguments.items()]
        words.append(f"sigterm_timeout:={PATIENCE}")  # a busy machine is slow to end a process
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                ["ros2", "launch", "safe_sage_bringup", f"{name}.launch.py", *words],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
                env={**os.environ, "ROS_LOG_DIR": str(folder / "ros"), "PYTHONUNBUFFERED": "1"},
            )

    @property
    def output(self):
        return self._log.read_text("utf-8", errors="replace")

    def pids(self, node=r"\w+"):
        found = re.findall(rf"\[{node}-\d+\]: process started with pid \[(\d+)\]", self.output)
        return [int(pid) for pid in found]

    def ready(self):
        assert self.process.poll() is None and "Traceback" not in self.output, self.output
        return self.output.count("]: ready") >= max(len(self.pids()), len(LAYER_NODES))

    def ctrl_c(self):
        """Interrupt it, and check that it leaves no process and no traceback."""
        # Without a terminal, launch passes the signal on too: each node gets it twice.
        os.killpg(self.process.pid, signal.SIGINT)
        self.ends_cleanly()

    def ends_cleanly(self):
        assert self.process.wait(PATIENCE) == 0, self.output
        assert "Traceback" not in self.output, self.output
        assert "escalating" not in self.output, self.output
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, 0)
            raise AssertionError(f"a process outlived the launch\n{self.output}")

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()


@contextmanager
def launched(config, folder, name, **arguments):
    """A probe in a domain of its own, and a launch there whose nodes have all started."""
    with Graph(config, folder, nodes=()) as graph:
        launch = Launch(folder, name, arguments)
        try:
            graph.wait(launch.ready, "the launched nodes start")
            graph.down.clear()
            yield graph, launch
        finally:
            print(launch.output)
            launch.kill()


def ros2_says(*words):
    """What `ros2 param` or `ros2 lifecycle` prints.

    It runs without the daemon, which would outlive the test.
    """
    for spin_time in ("1", "5", "20"):
        command = ["ros2", *words, "--no-daemon", "--spin-time", spin_time]
        with suppress(subprocess.TimeoutExpired):
            result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE / 5)
            if "Node not found" not in result.stderr:
                return result.stdout + result.stderr
    raise AssertionError(f"ros2 {' '.join(words)} never got an answer")
