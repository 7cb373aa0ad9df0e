"""The rviz2 topics of a run, as one MCAP file that `ros2 bag play` and Foxglove open."""

import math
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from safe_sage_bringup.views import BASE_FRAME, VIEWS, Snapshot
from safe_sage_bringup.views.markers import Fields, header, pose
from safe_sage_core.topics import COMMAND_IN, COMMAND_OUT, NAMESPACE
from safe_sage_core.types import Command

_VIEW_PERIOD = 0.095
_BASIC = {"string": "", "bool": False}


class McapExport:
    """Streams snapshots to a hidden folder beside `path`, and moves the file there on `close`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._folder = Path(tempfile.mkdtemp(prefix=f".{path.name}.", dir=path.parent))
        # Version 8 is the newest that Humble reads.
        bag = self._folder / path.stem
        self._writer = Writer(bag, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self._connections: dict[str, Any] = {}
        self._viewed = -math.inf

    def add(self, now: Snapshot) -> None:
        """The base's transform and both commands, and ten times a second the views."""
        base = pose(now.pose.x, now.pose.y, now.pose.floor, now.pose.yaw)
        link = {
            "header": header(now),
            "child_frame_id": BASE_FRAME,
            "transform": {"translation": base["position"], "rotation": base["orientation"]},
        }
        self._write(now.t, "/tf", "tf2_msgs/msg/TFMessage", {"transforms": [link]})
        sent = now.decision.command if now.decision else None
        for topic, command in ((COMMAND_IN, now.command_in), (COMMAND_OUT, sent)):
            if command is not None:
                # Under names of their own, so that playing the file cannot drive a robot.
                name = f"/{NAMESPACE}/recorded/{topic.name}"
                self._write(now.t, name, "geometry_msgs/msg/Twist", _twist(command))
        if now.t - self._viewed >= _VIEW_PERIOD:
            self._viewed = now.t
            for view in VIEWS:
                self._write(now.t, f"/{NAMESPACE}/{view.topic}", view.type, view.build(now))

    def close(self) -> Path:
        """Finish the file."""
        self._writer.close()
        next(self._writer.path.glob("*.mcap")).replace(self.path)
        shutil.rmtree(self._folder)
        return self.path

    def _write(self, t: float, topic: str, kind: str, fields: Fields) -> None:
        if topic not in self._connections:
            connection = self._writer.add_connection(topic, kind, typestore=self._types)
            self._connections[topic] = connection
        data = self._types.serialize_cdr(self._message(kind, fields), kind)
        self._writer.write(self._connections[topic], round(max(t, 0.0) * 1e9), data)

    def _message(self, kind: str, fields: Fields) -> Any:
        members = self._types.fielddefs[kind][1]
        return self._types.types[kind](*[self._value(s, fields.get(name)) for name, s in members])

    def _value(self, shape: Any, given: Any) -> Any:
        """`given` as rosbags holds a field of this shape, or its default if it is None."""
        node, detail = shape
        if node == Nodetype.BASE:
            return _BASIC.get(detail[0], 0) if given is None else given
        if node == Nodetype.NAME:
            return self._message(detail, given or {})
        item = detail[0]
        items = () if given is None else given
        if item[0] == Nodetype.BASE:
            return np.asarray(items, item[1][0])
        return [self._value(item, each) for each in items]


def _twist(command: Command) -> Fields:
    return {"linear": {"x": command[0], "y": command[1]}, "angular": {"z": command[2]}}
