"""The targets that are being followed, and which of them each occupied cell belongs to."""

import math

import numpy as np

from safe_sage_core.config.perception import TrackerConfig
from safe_sage_core.limits import MAX_TRACKS
from safe_sage_core.types import Array
from safe_sage_perception.grid import Grid
from safe_sage_perception.scenery import Haunts
from safe_sage_perception.target import Target

NOBODY, STILL, TRAIL = 0, -1, -2
"""Owners besides targets: not yet known; scenery; left behind by something that moved on."""

_PATCH, _PATCHES = 0.25, 256  # the map of clutter wraps round after more than the widest window
_CLUTTER_LASTS = 8.0  # s


class Population:
    """`owners` (N,) runs parallel to the latest grid's cells; a positive one is a target's id."""

    def __init__(self, config: TrackerConfig, first_id: int = 1) -> None:
        self.config, self.next_id = config, first_id
        self.targets: list[Target] = []
        self.owners = np.empty(0, np.int64)
        self.haunts = Haunts()
        self._ids = np.empty(0, np.int64)
        self._lasting = np.empty(0, bool)
        self._clutter = np.full((_PATCHES, _PATCHES), -np.inf)

    def carry_over(self, grid: Grid) -> None:
        """Move on to a new grid: a cell that is still there keeps its owner."""
        owners = np.zeros(len(grid.ids), np.int64)
        if len(self._ids):
            rows = np.minimum(np.searchsorted(self._ids, grid.ids), len(self._ids) - 1)
            owners = np.where(self._ids[rows] == grid.ids, self.owners[rows], NOBODY)
        self.owners, self._ids, self._lasting = owners, grid.ids, grid.lasting

    def add(self, t: float, x: float, y: float) -> Target | None:
        """A new target, or None at the limit. Its cells are obstacles either way."""
        if len(self.targets) >= MAX_TRACKS:
            return None
        self.targets.append(Target(self.next_id, t, x, y, self.config))
        self.next_id += 1
        return self.targets[-1]

    def note_clutter(self, points: Array, t: float) -> None:
        """Remember that there were returns at these (N, 2) places from nothing that walks."""
        columns, rows = (np.floor(points / _PATCH).astype(np.int64) % _PATCHES).T
        self._clutter[rows, columns] = t

    def in_clutter(self, x: float, y: float, t: float) -> bool:
        """Whether scenery has lately been seen near here, if only in glimpses."""
        row, column = math.floor(y / _PATCH), math.floor(x / _PATCH)
        return any(
            t - self._clutter[(row + up) % _PATCHES, (column + over) % _PATCHES] < _CLUTTER_LASTS
            for up in (-1, 0, 1)
            for over in (-1, 0, 1)
        )

    def cells_of(self, target: Target) -> Array:
        """The rows that a target owns."""
        return (self.owners == target.id).nonzero()[0]

    def leave_behind(self, target: Target) -> None:
        """Its cells become its trail, but for those that were there too long to be a walker's."""
        cells = self.cells_of(target)
        self.owners[cells] = np.where(self._lasting[cells], STILL, TRAIL)

    def remove(self, target: Target, heir: int) -> None:
        """Stop following a target, and give its cells to `heir`."""
        self.owners[self.owners == target.id] = heir
        self.targets.remove(target)
