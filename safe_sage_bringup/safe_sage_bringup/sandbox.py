"""Keeping a simulation or a replay apart from any robot on the same network.

Its nodes live in a namespace that a robot's launch files refuse, and every topic that they would
share with a robot (sensors, odometry, TF, the clock, diagnostics) is moved into that namespace.
"""

from safe_sage_core import topics
from safe_sage_core.config import Config

SANDBOXES = ("sim", "replay")
TF_TOPICS = ("/tf", "/tf_static")
CLOCK_TOPIC = "/clock"


def is_sandbox(namespace: str) -> bool:
    """Whether a namespace is that of a simulation or a replay."""
    return namespace.rpartition("/")[2] in SANDBOXES


def inside(namespace: str, topic: str) -> str:
    """The name that `topic` has in the sandbox `namespace`."""
    return f"{namespace}/{topic.lstrip('/')}"


def sensor_topics(config: Config) -> list[str]:
    """Every topic that the layer reads from the robot's drivers."""
    camera = config.camera
    names = [source.topic for source in config.sources.values()]  # any may be switched on
    names += [config.odometry.topic, camera.image_topic, camera.depth_topic, camera.info_topic]
    names += [camera.detections_topic, config.robot.footprint_topic]
    if namespace := config.odometry.tf_namespace.strip("/"):
        names += [f"/{namespace}{topic}" for topic in TF_TOPICS]
    return [name for name in dict.fromkeys(names) if name]


def remappings(namespace: str, config: Config) -> dict[str, str]:
    """The rules that move every shared topic into the sandbox `namespace`."""
    shared = (*sensor_topics(config), *TF_TOPICS, CLOCK_TOPIC, topics.DIAGNOSTICS.name)
    return {topic: inside(namespace, topic) for topic in shared}
