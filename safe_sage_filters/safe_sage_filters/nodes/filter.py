"""The `filter` node: the last gate before the robot."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.inputs.odometry import ODOMETRY_JUMPED
from safe_sage_core.ros.inputs import (
    CommandInput,
    FieldInput,
    LocalMapInput,
    MapTransformInput,
    OdometryInput,
)
from safe_sage_core.ros.messages.conversions import FieldPacket, read_plan
from safe_sage_core.ros.node import run
from safe_sage_core.types import STILL, Decision, Plan
from safe_sage_filters.nodes.emergency import EmergencyStop
from safe_sage_filters.nodes.lifecycle import ManagedNode
from safe_sage_filters.nodes.output import Output
from safe_sage_filters.safety_filter import SafetyFilter

_DRAINING_TIME = 0.2  # s in which messages that queued up during a freeze have all been read


class FilterNode(ManagedNode):
    """Decides on each pose and field, and between them on a timer that nothing can freeze."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("filter", values)
        self._filter = SafetyFilter(self.config)
        self._output = Output(self)
        self._emergency = EmergencyStop(self, self._on_emergency)
        self._odometry = OdometryInput(self, self._on_news)
        self._field = FieldInput(self, self._odometry, self._on_field)
        self._map = LocalMapInput(self, self._odometry, returns=True)
        self._located = MapTransformInput(self)
        self._commands = CommandInput(self)
        self._plan: Plan | None = None
        self._time, self._epoch = math.nan, 0
        self._clock_moved = self._awake = self._thawed = time.monotonic()
        self.follow("field")
        self.follow("occupancy")
        self._take_plan = self.poll(topics.PLAN, self._on_plan, "mpc")
        self._timer = self.every(1 / self.config.command.rate, self._tick, steady=True)
        self.start_if_asked()

    def activity_changed(self) -> None:
        """While it is not active, it sends zeros."""
        self._decide()

    def reconfigure(self, config: Config) -> None:
        """Use the new zones, passing speeds and footprint from the next decision on."""
        self._filter.reconfigure(config)

    def close(self) -> None:
        """Many bases hold their last command."""
        self._output.send(self.now(), Decision(STILL, "stopped", "filter: shut down"))

    def _on_news(self) -> None:
        self._timer.reset()
        self._decide()

    def _on_field(self, packet: FieldPacket) -> None:
        self._emergency.take_over(packet)
        self._on_news()

    def _on_plan(self, message: Any) -> None:
        self._plan = read_plan(message)

    def _on_emergency(self, engaged: bool) -> None:
        self._filter.emergency_stop(engaged)
        if engaged:
            self._output.take_hold()
        self._decide()

    def _tick(self) -> None:
        self._distrust_backlog()
        # Simulated time moves in steps, and between them there is nothing new to decide.
        if self.now() == self._time and not self._clock_is_frozen():
            self._output.repeat(self._time)
        else:
            self._decide()

    def _distrust_backlog(self) -> None:
        """After this process was frozen, a command that arrives now may be long out of date."""
        steady = time.monotonic()
        if steady - self._awake > self.config.command.timeout + 1 / self.config.command.rate:
            self._thawed = steady
        self._awake = steady
        if steady - self._thawed < _DRAINING_TIME:
            self._commands.forget()

    def _clock_is_frozen(self) -> bool:
        return time.monotonic() - self._clock_moved > self.config.odometry.timeout

    def _decide(self) -> None:
        self._distrust_backlog()
        self._take_plan()
        t = self.now()
        if t != self._time:
            self._time, self._clock_moved = t, time.monotonic()
        held = "clock: simulated time stands still" if self._clock_is_frozen() else ""
        held = held if self.active else "filter: not active; see ros2 lifecycle"
        command = None if held else self._commands.at(t)
        odometry, field = self._odometry.frames.odometry, self._field.latest
        state = odometry.state(t)
        if odometry.epoch != self._epoch:
            self._epoch = odometry.epoch
            self._filter.report(t, ODOMETRY_JUMPED)
        located = self._located
        self._filter.locate(located.transform if self._odometry.covers(located.stamp) else None)
        local_map = self._map.latest or self._map.stand_in(self._field)
        local_map = local_map if self.restored else None  # the footprint may have changed
        decision = Decision(STILL, "stopped", "filter: internal error; see its log")
        try:
            decision = self._filter.step(t, command, state, local_map, field, self._plan)
            if held and not self._emergency.engaged:
                decision = replace(decision, command=STILL, state="stopped", reason=held)
        finally:
            self._output.send(
                t,
                decision,
                command,
                state.pose if state else None,
                scan_time=field.scene.t if field else math.nan,
                odometry_time=odometry.latest.t if odometry.latest else math.nan,
            )


def main() -> None:
    """Run the node."""
    run(FilterNode)


if __name__ == "__main__":
    main()
