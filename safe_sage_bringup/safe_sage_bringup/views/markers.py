"""visualization_msgs markers, as nested dictionaries with the messages' own field names."""

import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_bringup.views.snapshot import Snapshot
from safe_sage_core.types import DEFAULT_CLASS, PERSON_CLASS

Fields = dict[str, Any]
Colour = tuple[float, float, float]

ARROW, CYLINDER, LINE_STRIP, LINE_LIST, CUBE_LIST, TEXT = 0, 3, 4, 5, 6, 9
_DELETE_ALL = 3

WHITE: Colour = (1.0, 1.0, 1.0)
_CLASS_COLOURS: dict[str, Colour] = {
    DEFAULT_CLASS: (0.65, 0.65, 0.65),
    PERSON_CLASS: (0.95, 0.45, 0.1),
}
_OTHER_COLOURS: tuple[Colour, ...] = (
    (0.35, 0.7, 0.9),
    (0.0, 0.62, 0.45),
    (0.95, 0.9, 0.25),
    (0.8, 0.47, 0.65),
)


def class_colour(label: str) -> Colour:
    """A class's colour, which is the same in every run."""
    other = _OTHER_COLOURS[zlib.crc32(label.encode()) % len(_OTHER_COLOURS)]
    return _CLASS_COLOURS.get(label, other)


def header(now: Snapshot) -> Fields:
    """A std_msgs/Header."""
    sec, nanosec = divmod(round(max(now.t, 0.0) * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": now.frame_id}


def pose(x: float, y: float, z: float, yaw: float = 0.0) -> Fields:
    """A level geometry_msgs/Pose."""
    return {
        "position": {"x": float(x), "y": float(y), "z": float(z)},
        "orientation": {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)},
    }


def marker(
    kind: int,
    name: str,
    at: Fields,
    scale: tuple[float, float, float],
    colour: Colour,
    alpha: float = 1.0,
    points: ArrayLike = (),
    text: str = "",
) -> Fields:
    """One marker. `points` is (N, 2), in the level plane through `at`."""
    return {
        "type": kind,
        "ns": name,
        "pose": at,
        "scale": dict(zip("xyz", map(float, scale), strict=True)),
        "color": dict(zip("rgba", (*colour, alpha), strict=True)),
        "points": [{"x": x, "y": y, "z": 0.0} for x, y in np.asarray(points, float).tolist()],
        "text": text,
    }


def marker_array(now: Snapshot, markers: list[Fields]) -> Fields:
    """A MarkerArray that replaces all that its topic showed before."""
    stamped = header(now)
    shown = [{"action": _DELETE_ALL}, *markers]
    return {"markers": [{"header": stamped, "id": i, **fields} for i, fields in enumerate(shown)]}
