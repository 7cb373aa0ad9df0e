"""The `player` node: a bag's sensor data and commands, on simulated time, inside a sandbox.

Unlike `ros2 bag play`, it waits until the layer has compiled its code, and it has no way to
publish a recorded command where a robot listens.
"""

import signal
import time
from collections.abc import Iterator, Mapping
from typing import Any

from rosgraph_msgs.msg import Clock

from safe_sage_bringup.deployment import LAYER_NODES
from safe_sage_bringup.playlist import open_bag, playlist
from safe_sage_bringup.sandbox import CLOCK_TOPIC, TF_TOPICS, inside, is_sandbox
from safe_sage_core import topics
from safe_sage_core.config.section import Section, setting
from safe_sage_core.errors import ConfigError
from safe_sage_core.ros.node import LayerNode, run
from safe_sage_core.topics import Qos, Topic

_PERIOD = 0.005
_MAX_STEP = 0.05  # s; a player that falls behind slows the bag down, rather than skip ahead
_LEAD_IN = 200_000_000  # ns of clock before the first message, so that the nodes have the time
_STATIC = Qos(reliable=True, depth=100, latched=True)


class PlayerSettings(Section):
    """The player's own parameters."""

    bag: str = setting(..., "The rosbag2 recording to play.")
    command_topic: str = setting("", "The bag's topic with the operator's command.")
    speed: float = setting(1.0, "Seconds of the bag played in one second.", "", 0.01, 100.0)
    loop: bool = setting(False, "Start again at the end.")


class PlayerNode(LayerNode):
    """Plays once every node of the layer has reported, and exits at the end of the bag."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("player", values, PlayerSettings)
        if not is_sandbox(self.get_namespace()):
            raise ConfigError("the player could command a robot here: use replay.launch.py")
        self._outputs: dict[str, Any] = {}
        with open_bag(self.settings.bag) as reader:
            played = playlist(reader, self.config, self.settings.command_topic)
            for topic, kind in {link.topic: link.msgtype for link in reader.connections}.items():
                if topic in played:
                    self.attempt(topic, self._offer, topic, played[topic], kind)
        self._ticks = self._advertise_inside(CLOCK_TOPIC, "rosgraph_msgs/msg/Clock", topics.NEWEST)
        self._awaited = {f"{self.get_namespace()}/{name}" for name in LAYER_NODES}
        self._steps = self._play()
        self.subscribe(topics.DIAGNOSTICS, self._on_diagnostics)
        self.every(_PERIOD, self._step, steady=True)

    def _offer(self, recorded: str, played: str, kind: str) -> None:
        qos = _STATIC if recorded.endswith(TF_TOPICS[1]) else topics.EVENTS
        self._outputs[recorded] = self._advertise_inside(played, kind, qos)

    def _advertise_inside(self, topic: str, kind: str, qos: Qos) -> Any:
        return self.advertise(Topic(inside(self.get_namespace(), topic), kind, qos, ""))

    def _on_diagnostics(self, message: Any) -> None:
        self._awaited -= {status.name for status in message.status}

    def _step(self) -> None:
        if not self._awaited and not next(self._steps, False):
            signal.raise_signal(signal.SIGINT)

    def _play(self) -> Iterator[bool]:
        """Publish what is due, and yield whenever the next message is not."""
        while True:
            self.get_logger().info(f"playing {', '.join(self._outputs)}")
            with open_bag(self.settings.bag) as reader:
                links = [link for link in reader.connections if link.topic in self._outputs]
                now, before = max(reader.start_time - _LEAD_IN, 0), time.monotonic()
                for link, stamp, data in reader.messages(links):
                    while stamp > now:
                        yield True
                        elapsed = time.monotonic() - before
                        before += elapsed
                        now += round(min(elapsed, _MAX_STEP) * self.settings.speed * 1e9)
                        self._tick(now)
                    self._outputs[link.topic].publish(bytes(data))
            if not self.settings.loop:
                return
            yield True

    def _tick(self, nanoseconds: int) -> None:
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(nanoseconds, 10**9)
        self._ticks.publish(message)


def main() -> None:
    run(PlayerNode)


if __name__ == "__main__":
    main()
