"""The `occupancy` node: clouds and scans in, a grid out."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.errors import DataError
from safe_sage_core.ros.inputs import OdometryInput, SourceInput, shared_epoch
from safe_sage_core.ros.messages.conversions import ReturnsPacket, read_twist, stamped, write_pose
from safe_sage_core.ros.messages.encoding import encode
from safe_sage_core.ros.messages.mirror import pack
from safe_sage_core.ros.node import LayerNode, run
from safe_sage_perception.decoding import decode_sweep
from safe_sage_perception.nodes.footprint_input import FootprintInput
from safe_sage_perception.occupancy import Occupancy

_SHORTEST_GAP = 0.045  # s between grids, so that a fast sensor cannot swamp the nodes downstream
_LONGEST_GAP = 0.15  # grids go on without scans: they tell the filter which source is silent


class OccupancyNode(LayerNode):
    """Publishes a grid after each scan of a required source."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("occupancy", values)
        sources = self.config.sources
        self._occupancy = Occupancy(self.config)
        footprints = self.config.robot.footprint_topic
        self._odometry = OdometryInput(
            self, mounted=sources.values(), tf=bool(self.config.map_zones or footprints)
        )
        self._footprint = FootprintInput(self, self._odometry.frames) if footprints else None
        self._sent = -math.inf
        self._maps = self.advertise(topics.LOCAL_MAP)  # first, or it looks like another program
        self._grids = self.advertise(topics.GRID)
        self._returns = self.advertise_parts(topics.RETURNS)
        self._map_transforms = self.advertise(topics.MAP_TRANSFORM)
        self.subscribe(topics.COMMAND_SENT, self._on_command)
        self.follow("filter")
        self._timer = self.every(_LONGEST_GAP, self._publish)
        self._sources: dict[str, SourceInput] = {}
        self._listen(self.config)

    def reconfigure(self, config: Config) -> None:
        """Use the new settings from the next scan on."""
        self._listen(config)
        self._occupancy.reconfigure(config)

    def _listen(self, config: Config) -> None:
        """Read the sources that are switched on, and no others."""
        for name, source in config.sources.items():
            if source.enabled and name not in self._sources:
                on_sweep = partial(self._on_sweep, name)
                self._sources[name] = SourceInput(self, name, on_sweep, source.timeout)
            elif not source.enabled and name in self._sources:
                self._sources.pop(name).close()

    def _on_command(self, message: Any) -> None:
        self._occupancy.add_command(self.now(), read_twist(message))

    def _on_sweep(self, name: str, kind: str, message: Any) -> None:
        now, source, frames = self.now(), self.config.sources[name], self._odometry.frames
        try:
            sweep = frames.place(name, decode_sweep(kind, message), now)
        except DataError as error:
            self._occupancy.report(name, str(error))
            raise
        if sweep is None:
            return
        cloud = sweep.t, sweep.points, sweep.origin
        extras = sweep.open_beams, sweep.times, sweep.least_range
        self._occupancy.add(name, *cloud, frames.odometry, now, *extras)
        if source.required and abs(now - self._sent) >= _SHORTEST_GAP:
            self._publish()
            self._timer.reset()

    def _publish(self) -> None:
        self._sent = t = self.now()
        state = self._odometry.state(t)
        if state is None or not self.restored:
            return
        if any(zone.enabled for zone in self.config.map_zones.values()):
            self.attempt("map", self._publish_map_transform, t)
        self._occupancy.follow(self._odometry.frames.odometry)
        grid = self._occupancy.grid(t, state.pose)
        local_map = self._occupancy.local_map(t, state.pose, grid)
        if local_map.returns is not None:
            self._returns.publish(encode(ReturnsPacket(t, local_map.returns)))
        self._maps.publish(stamped(pack(local_map, odometry_stamp=self._odometry.stamp), t))
        message = pack(
            grid,
            epoch=shared_epoch(grid.epoch),
            robot=pack(state),
            odometry_stamp=self._odometry.stamp,
        )
        self._grids.publish(stamped(message, t))
        if skew := self._odometry.frames.skew:
            way = "ahead" if skew > 0 else "behind"
            self.health.report("odometry", f"its clock is {abs(skew):.1f} s {way}")
        for source in grid.sources:
            if source.problem and self.config.sources[source.name].enabled:
                self.health.report(source.name, source.problem)

    def _publish_map_transform(self, t: float) -> None:
        found, stamp = self._odometry.frames.map_transform(t), self._odometry.stamp
        frame = self.config.odometry.map_frame
        self._map_transforms.publish(write_pose(found.x, found.y, found.yaw, stamp, frame))


def main() -> None:
    """Run the node."""
    run(OccupancyNode)


if __name__ == "__main__":
    main()
