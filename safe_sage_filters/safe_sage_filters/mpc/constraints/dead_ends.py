"""Dead ends: places from which no path leads on within 45° of the operator's way.

The horizon is too short to show that a bench or a pocket must be passed on one side. So a plan
pays for ending in a dead end, and pays more the longer the detour from there is. If there is no
way round nearby, as before a long wall, nothing is paid and the robot goes up to it.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.types import Array
from safe_sage_filters.mpc.compiled import allocating_kernel, subroutine
from safe_sage_filters.mpc.constraints.soft import ZERO, Constraints, impose
from safe_sage_filters.mpc.forecast_terms import GAP, Terms, locate, read

_CELL = 0.1  # m
_ASIDE, _BEHIND, _BEYOND = 22, 6, 8  # cells beside the way, behind its start and past its end
_WALL = 7  # cells to each side; something narrower may be worth passing, even with a wall behind it
_INSIDE = -0.02  # m; a tight gap may lie between two cells
_LONGEST = 3.0  # m; no longer detour is taken
_BLOCKED = 2 * _LONGEST
_LEAST_COST = 0.7  # of the cost of standing still


class Detours(NamedTuple):
    """The `lengths` (ahead, aside) of sidesteps and reversing that each cell needs, in metres.

    The cells lie around the way that starts at (x, y), along the unit vector (ux, uy).
    """

    lengths: Array
    x: float
    y: float
    ux: float
    uy: float

    @property
    def needed(self) -> bool:
        """Whether the operator's own way leads into a dead end."""
        way = self.lengths[_BEHIND:, _ASIDE]
        return bool(np.any((way > 0.0) & (way < _BLOCKED)))

    @property
    def barred(self) -> bool:
        """Whether the way leads straight to a wall, with no way round."""
        if self.lengths[_BEHIND, _ASIDE] != _LONGEST:
            return False
        blocked = self.lengths[:, _ASIDE - _WALL : _ASIDE + _WALL + 1] == _BLOCKED
        first = _BEHIND + int(blocked[_BEHIND:, _WALL].argmax())
        return bool(blocked[first - _BEHIND : first + _BEHIND].any(axis=0).all())


@allocating_kernel
def find_detours(terms: Terms, x: float, y: float, dx: float, dy: float) -> Detours:
    """Those around the way (dx, dy) from (x, y), by dynamic programming.

    Only what is there both at the start of the forecast and at its end blocks a cell.
    """
    length = math.sqrt(dx * dx + dy * dy)
    rows, columns = _BEHIND + int(length / _CELL) + _BEYOND, 2 * _ASIDE + 1
    ux, uy = dx / max(length, _CELL), dy / max(length, _CELL)
    lengths = np.zeros((rows, columns))
    for row in range(rows - 1 if length > _CELL else -1, -1, -1):
        for column in range(columns):
            ahead, left = _CELL * (row - _BEHIND), _CELL * (column - _ASIDE)
            at_x, at_y = x + ahead * ux - left * uy, y + ahead * uy + left * ux
            if _is_inside(terms, at_x, at_y, 0.0) and _is_inside(terms, at_x, at_y, math.inf):
                lengths[row, column] = _BLOCKED
            elif row < rows - 1:
                lengths[row, column] = _LONGEST
                for near in range(max(column - 1, 0), min(column + 2, columns)):
                    _relax(lengths, row, column, lengths[row + 1, near])
        _sidestep(lengths, row)
    for row in range(1, rows):
        for column in range(columns):
            _relax(lengths, row, column, lengths[row - 1, column] + _CELL)
        _sidestep(lengths, row)
    return Detours(lengths, x, y, ux, uy)


@subroutine
def detour_cost(detours: Detours, standing_cost: float, poses: Array, out: Constraints) -> float:
    """The cost of the detour from the last pose. The longest costs four times the shortest."""
    lengths, ux, uy = detours.lengths, detours.ux, detours.uy
    rows, columns = lengths.shape
    dx, dy = (poses[-1, 0] - detours.x) / _CELL, (poses[-1, 1] - detours.y) / _CELL
    if lengths[_BEHIND, _ASIDE] >= _LONGEST or not math.isfinite(dx + dy):
        return 0.0
    ahead = min(max(dx * ux + dy * uy + _BEHIND, 1.0), rows - 2.0)
    left = min(max(dy * ux - dx * uy + _ASIDE, 1.0), columns - 2.0)
    row, column = int(ahead + 0.5), int(left + 0.5)
    if lengths[row, column] == 0.0:
        return 0.0
    shortest, forward, sideways = _LONGEST, 0.0, 0.0
    for near in range(9):
        r, c = row + near // 3 - 1, column + near % 3 - 1
        apart = math.sqrt((r - ahead) ** 2 + (c - left) ** 2) + 1e-9
        if lengths[r, c] == 0.0 and lengths[row, column] == _BLOCKED:
            return 0.0  # it runs along a wall, whose gap is for other constraints to judge
        if near != 4 and lengths[r, c] + _CELL * apart < shortest:
            shortest = lengths[r, c] + _CELL * apart
            forward, sideways = (r - ahead) / apart, (c - left) / apart
    gradient = ZERO, (forward * ux - sideways * uy, forward * uy + sideways * ux, 0.0), ZERO
    weight = math.sqrt(_LEAST_COST * standing_cost) / _LONGEST
    return impose(out, len(poses) - 2, -_LONGEST - shortest, weight, gradient)


@subroutine
def _is_inside(terms: Terms, x: float, y: float, t: float) -> bool:
    cell = locate(terms, x, y, t)
    return cell[0] >= 0 and read(terms, cell, GAP)[0] < _INSIDE


@subroutine
def _sidestep(lengths: Array, row: int) -> None:
    last = lengths.shape[1] - 1
    for column in range(last):
        _relax(lengths, row, column + 1, lengths[row, column] + _CELL)
    for column in range(last, 0, -1):
        _relax(lengths, row, column - 1, lengths[row, column] + _CELL)


@subroutine
def _relax(lengths: Array, row: int, column: int, length: float) -> None:
    if length < lengths[row, column] < _BLOCKED:
        lengths[row, column] = length
