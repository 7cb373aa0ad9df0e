"""The `mpc` node: the operator's command and the field in, a plan out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.ros.inputs import CommandInput, FieldInput, LocalMapInput, OdometryInput
from safe_sage_core.ros.messages.conversions import stamped, write_poses
from safe_sage_core.ros.messages.mirror import pack
from safe_sage_core.ros.node import LayerNode, run
from safe_sage_core.types import STILL
from safe_sage_filters.mpc import Mpc

_PATH_PERIOD = 0.1  # s
_PLANS_PER_TIMEOUT = 4


class MpcNode(LayerNode):
    """Plans at `command.rate`, and at once when the command changes.

    A robot that is told to stand, and may not step aside, gets only the plans that show the filter
    that this node is alive.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("mpc", values)
        self._mpc = Mpc(self.config)
        self._odometry = OdometryInput(self)
        self._field = FieldInput(self, self._odometry)
        self._map = LocalMapInput(self, self._odometry)
        self._commands = CommandInput(self, self._on_new_command)
        self._plans = self.advertise(topics.PLAN)
        self._paths, self._path_time = self.advertise(topics.PATH), -math.inf
        self._plan_time = -math.inf
        self._timer = self.every(1 / self.config.command.rate, self._tick)
        self.follow("occupancy")

    def reconfigure(self, config: Config) -> None:
        """Use the new footprint from the next plan on."""
        self._mpc.reconfigure(config)

    def _on_new_command(self) -> None:
        self._timer.reset()
        self._plan()

    def _tick(self) -> None:
        t, config = self.now(), self.config
        stands = self._commands.at(t) == STILL and not config.barrier.step_aside
        if not (stands and abs(t - self._plan_time) < config.mpc.timeout / _PLANS_PER_TIMEOUT):
            self._plan()

    def _plan(self) -> None:
        t = self.now()
        command, state = self._commands.at(t), self._odometry.state(t)
        plan = self._mpc.plan(t, command, state, self._field.latest, self._map.latest)
        if plan is not None:
            self._plan_time = t
            self._plans.publish(stamped(pack(plan), t))
        if state and abs(t - self._path_time) >= _PATH_PERIOD:
            self._path_time = t
            if self._paths.get_subscription_count():
                self._publish_path(t, plan.path if plan else [], state.pose.floor)

    def _publish_path(self, t: float, places: Iterable[Sequence[float]], floor: float) -> None:
        """Without a plan the path is empty, so that a viewer drops the last one."""
        path, frames = stamped(Path(), t), self._odometry.frames
        path.header.frame_id = frames.fixed_frame
        poses = write_poses(frames, places, floor)
        path.poses = [PoseStamped(header=path.header, pose=pose) for pose in poses]
        self._paths.publish(path)


def main() -> None:
    """Run the node."""
    run(MpcNode)


if __name__ == "__main__":
    main()
