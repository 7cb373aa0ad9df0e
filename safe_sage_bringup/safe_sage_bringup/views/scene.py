"""Views of what the layer sees."""

import numpy as np

from safe_sage_bringup.views.markers import (
    ARROW,
    CUBE_LIST,
    CYLINDER,
    TEXT,
    Fields,
    class_colour,
    marker,
    pose,
)
from safe_sage_bringup.views.snapshot import Snapshot
from safe_sage_core.types import DEFAULT_CLASS

_CELL_HEIGHT = 0.1
_TRACK_HEIGHT = 0.6


def grid(now: Snapshot) -> list[Fields]:
    """The occupied cells: one marker a class."""
    if now.field is None:
        return []
    scene = now.field.scene
    side = scene.frame.resolution
    # Cells are given from the window's corner, since rviz2 draws in single precision.
    centres = (np.floor((scene.points - scene.frame.origin) / side) + 0.5) * side
    at = pose(*scene.frame.origin, now.pose.floor + _CELL_HEIGHT / 2)
    labels = np.array([*(track.label for track in scene.tracks), DEFAULT_CLASS])[scene.owners]
    size = (side, side, _CELL_HEIGHT)
    return [
        marker(CUBE_LIST, label, at, size, class_colour(label), points=centres[labels == label])
        for label in np.unique(labels).tolist()
    ]


def tracks(now: Snapshot) -> list[Fields]:
    """Each track's disc and name, and an arrow to where it will be in one second.

    Drops and keep-outs are left to `grid`, since each is cut into many tracks.
    """
    markers = []
    for track in now.field.scene.tracks if now.field else ():
        if track.id < 0:
            continue
        colour, width = class_colour(track.label), max(2 * track.radius, 0.05)
        middle = pose(*track.position, now.pose.floor + _TRACK_HEIGHT / 2)
        above = pose(*track.position, now.pose.floor + _TRACK_HEIGHT + 0.15)
        markers += [
            marker(CYLINDER, "discs", middle, (width, width, _TRACK_HEIGHT), colour, 0.35),
            marker(TEXT, "names", above, (0, 0, 0.15), colour, text=f"{track.label} {track.id}"),
        ]
        if any(track.velocity):
            ends = [(0.0, 0.0), track.velocity]
            markers.append(marker(ARROW, "velocity", middle, (0.04, 0.1, 0), colour, points=ends))
    return markers
