"""Everything still that was seen during a run."""

import numpy as np

from safe_sage_core.types import Array, Scene

_MAX_CELLS = 60_000
_BATCH = 100_000


class SeenMap:
    """Mean positions of the returns in each cell. Cells double in size to stay within a limit."""

    def __init__(self, resolution: float) -> None:
        self.resolution = resolution
        self._batches = [np.empty((0, 4))]
        self._pending = 0

    def add(self, scene: Scene) -> None:
        """The cells of `scene` that belong to no track."""
        points = scene.points[scene.owners < 0]
        ones = np.ones(len(points))
        self._batches.append(np.column_stack([scene.epoch * ones, points, ones]))
        self._pending += len(points) + 1
        if self._pending > _BATCH:
            self.cells()

    def cells(self) -> Array:
        """(N, 4): the odometry epoch, x, y, and how many times it was seen."""
        cells = self._merge(np.concatenate(self._batches))
        while len(cells) > _MAX_CELLS:
            oldest = cells[:, 0] == cells[0, 0]
            if oldest.sum() < _MAX_CELLS / 4:  # many restarts: a coarser cell would not help
                cells = cells[len(cells) - _MAX_CELLS :]
            else:
                self.resolution *= 2
                cells = self._merge(cells)
        self._batches, self._pending = [cells], 0
        return cells

    def _merge(self, cells: Array) -> Array:
        if not len(cells):
            return cells
        keys = np.column_stack([np.floor(cells[:, 1:3] / self.resolution), cells[:, 0]])
        order = np.lexsort(keys.T)
        keys, cells = keys[order], cells[order]
        starts = np.flatnonzero(np.r_[True, (keys[1:] != keys[:-1]).any(axis=1)])
        seen = np.add.reduceat(cells[:, 3], starts)
        sums = np.add.reduceat(cells[:, 1:3] * cells[:, 3:], starts)
        return np.column_stack([cells[starts, 0], sums / seen[:, None], seen])
