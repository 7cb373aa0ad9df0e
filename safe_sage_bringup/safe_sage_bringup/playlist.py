"""Choosing what to play from a bag: the layer's inputs, and nothing that a robot obeys."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rosbags.rosbag2 import Reader, ReaderError

from safe_sage_bringup.sandbox import TF_TOPICS, sensor_topics
from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError, DataError, suggest

_USUAL_COMMANDS = (f"/{topics.NAMESPACE}/{topics.COMMAND_IN.name}", "/cmd_vel")


@contextmanager
def open_bag(bag: str) -> Iterator[Reader]:
    """A reader of a rosbag2 recording."""
    path = Path(bag).expanduser()
    if path.suffix == ".bag" and path.is_file():
        raise DataError(f"{bag} is a ROS 1 bag: use safe-sage replay, or rosbags-convert it")
    if not path.exists():
        raise DataError(f"there is no bag at {bag}")
    try:
        with Reader(path) as reader:
            yield reader
    except (ReaderError, OSError) as error:
        raise DataError(f"cannot read {bag} ({error}); try ros2 bag reindex") from None


def playlist(reader: Reader, config: Config, command_topic: str) -> dict[str, str]:
    """For each of the bag's topics that is to be played, the topic on which the layer reads it.

    An empty `command_topic` takes a usual one. A bag that lacks what the layer needs, or has it
    with another type, raises a `ConfigError` that names the setting to change.
    """
    recorded = {link.topic: link.msgtype.rpartition("/")[2] for link in reader.connections}

    def require(topic: str, kind: str, topic_key: str, type_key: str) -> None:
        if topic not in recorded:
            raise ConfigError(
                f"the bag has no {topic}: set {topic_key}; {suggest(topic, recorded)}"
            )
        if recorded[topic] != kind:
            raise ConfigError(f"the bag's {topic} is {recorded[topic]}, not {kind}: set {type_key}")

    for name, source in config.active_sources.items():
        if source.required or source.topic in recorded:
            found = recorded.get(source.topic)
            kind = found if found in source.accepted_types else source.type
            require(source.topic, str(kind), f"sources.{name}.topic", f"sources.{name}.type")
    require(config.odometry.topic, "Odometry", "odometry_topic", "odometry_topic")
    played = {topic: topic for topic in (*sensor_topics(config), *TF_TOPICS) if topic in recorded}
    usual = config.command.input_topic, *_USUAL_COMMANDS  # /cmd_vel is often a monitor's output
    command = command_topic or next((topic for topic in usual if topic in recorded), "")
    if command:
        require(command, config.command.input_type, "cmd_vel_in", "input_type")
        played[command] = topics.COMMAND_IN.name
    return played
