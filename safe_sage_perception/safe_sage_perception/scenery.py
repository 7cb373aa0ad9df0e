"""Telling a piece of the scenery, whose returns come and go, from a body that has just arrived.

A real laser loses a wall that it meets at a slant or far away, and finds it again in patches. Each
patch fills space that gave no return a moment ago, and the patches slide along as the robot goes.
"""

import numpy as np

from safe_sage_core.types import Array

_SIDE, _SQUARES = 0.05, 512  # the memory wraps round, well past the default map's width
_LASTS = 15.0  # s
_AROUND = np.array([(over, up) for over in (-1, 0, 1) for up in (-1, 0, 1)])
_MOST = 0.85


class Haunts:
    """Where scenery has given returns, kept after its cells have gone from the map."""

    def __init__(self) -> None:
        self._seen = np.full((_SQUARES, _SQUARES), -np.inf)

    def note(self, points: Array, t: float) -> None:
        """Remember these (N, 2) returns."""
        columns, rows = (np.floor(points / _SIDE).astype(np.int64) % _SQUARES).T
        self._seen[rows, columns] = t

    def explain(self, points: Array, t: float) -> bool:
        """Whether most of these (N, 2) returns are where scenery was, to within a square."""
        squares = (np.floor(points / _SIDE).astype(np.int64)[:, None] + _AROUND) % _SQUARES
        ago = t - self._seen[squares[..., 1], squares[..., 0]]
        # What is there in this very scan may be someone who stood, and is now setting off.
        known = (ago > 0) & (ago < _LASTS)
        return bool(np.count_nonzero(known.any(axis=1)) >= _MOST * len(points))
