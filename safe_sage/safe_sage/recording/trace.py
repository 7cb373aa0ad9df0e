"""Histories of bounded size, however long the run."""

import math
from collections.abc import Callable

import numpy as np

from safe_sage_core.types import Array


class Timeline:
    """Seconds since the run began. It runs on when the stamps jump, as when a bag loops."""

    _BACK, _AHEAD = 0.5, 60.0

    def __init__(self) -> None:
        self.start = math.nan
        self.now = 0.0
        self._offset = math.nan

    def advance(self, t: float) -> float:
        """The place of the stamp `t`, which is never before the last one's."""
        if math.isfinite(t):
            if math.isnan(self.start):
                # A simulator's clock starts at 0: keep its times, so that they match the CSV's.
                self.start = self._offset = 0.0 if 0 <= t < 1 else t
            if not -self._BACK <= t - self._offset - self.now <= self._AHEAD:
                self._offset = t - self.now
            self.now = max(self.now, t - self._offset)
        return self.now


class Trace:
    """At most `capacity` rows, an even number. When it is full, neighbours merge in pairs.

    `merge` makes one row of an earlier and a later one, and should keep the worse of them: a
    plot that loses a short spike hides the very moment that its reader is looking for.
    """

    def __init__(self, width: int, capacity: int, merge: Callable[[Array, Array], Array]) -> None:
        self._rows = np.empty((capacity, width))
        self._merge = merge
        self._used = 0
        self._stride = 1
        self._room = 0

    @property
    def rows(self) -> Array:
        """(N, width), oldest first."""
        return self._rows[: self._used]

    def add(self, row: Array) -> None:
        """Append a row, or merge it into the last."""
        rows = self._rows
        if self._room:
            rows[self._used - 1] = self._merge(rows[self._used - 1], row)
            self._room -= 1
            return
        if self._used == len(rows):
            self._used //= 2
            self._stride *= 2
            for index in range(self._used):
                rows[index] = self._merge(rows[2 * index], rows[2 * index + 1])
        rows[self._used] = row
        self._used += 1
        self._room = self._stride - 1
