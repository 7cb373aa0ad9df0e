"""How a multigrid level lies in the work array.

A level keeps its four 2 × 2 colours in separate flat planes with zero padding. A `Spot` is a
place relative to a cell of colour (0, 0), which is also a cell of the next level. An operation on
a spot, for all such cells at once, is then one contiguous loop.
"""

from collections.abc import Sequence
from itertools import groupby

from safe_sage_fields import instructions as ins

Spot = tuple[int, int]
Program = list[tuple[int, ...]]

COARSE, CORNER = (0, 0), (1, 1)
EDGES = ((0, 1), (1, 0))
COLOURS = (COARSE, *EDGES, CORNER)

_TILE = 1024  # values of each plane that an instruction takes at a time, on a large grid


def plus(a: Spot, b: Spot, times: int = 1) -> Spot:
    """a + times·b."""
    return a[0] + times * b[0], a[1] + times * b[1]


def colour(spot: Spot) -> Spot:
    """Which of `COLOURS` a spot has."""
    return spot[0] & 1, spot[1] & 1


def _padded(count: int) -> int:
    return -(-count // ins.BLOCK) * ins.BLOCK


class Memory:
    """Hands out offsets into the work array, which starts with a plane of 0 and one of 1."""

    def __init__(self, longest: int) -> None:
        self.zero, self.one, self.size = 0, longest, 2 * longest

    def take(self, count: int) -> int:
        """The offset of `count` new values."""
        self.size += count
        return self.size - count


class Planes:
    """Named planes for a grid of one shape. Each gets its place when it is first asked for."""

    def __init__(self, rows: int, columns: int, memory: Memory | None = None) -> None:
        self.rows, self.columns = rows, columns
        self.stride = (columns + 1) // 2 + 1
        self.length = _padded((rows + 1) // 2 * self.stride)
        self.guard = _padded(self.stride + 1)
        self.plane = self.length + self.guard
        self.memory = memory or Memory(self.length)
        self.zero, self.one = self.memory.zero, self.memory.one
        self._offsets: dict[object, int] = {}

    def single(self, name: object, shift: Spot = (0, 0), planes: int = 1) -> int:
        """A plane with one value for each coarse cell, moved by `shift` coarse cells."""
        assert max(map(abs, shift)) <= 1, "the padding is one cell wide"
        if name not in self._offsets:
            self._offsets[name] = self.memory.take(planes * self.plane + self.guard) + self.guard
        return self._offsets[name] + shift[0] * self.stride + shift[1]

    def at(self, name: object, spot: Spot = COARSE) -> int:
        """A quantity that every cell has, at `spot`."""
        first = self.single(name, (spot[0] >> 1, spot[1] >> 1), planes=4)
        return first + COLOURS.index(colour(spot)) * self.plane

    def scratch(self, index: int) -> int:
        """A plane for passing values."""
        return self.single(("scratch", index))

    def port(self, kind: int, name: object, grid: int, pitch: int) -> tuple[int, ...]:
        """Copy between `name` and the row-major grid at the offset `grid`."""
        return kind, self.rows, grid, self.columns, pitch, self.at(name), self.plane, self.stride

    def dot(
        self, out: int, pairs: Sequence[Spot], base: int | None = None, scale: int | None = None
    ) -> Program:
        """out = (base + Σ a·b)·scale, over `pairs` of offsets."""
        terms = [pair for pair in pairs if self.zero not in pair]
        if base is None:  # a term that is only added can be the base
            plain = next((pair for pair in terms if self.one in pair), None)
            base = self.zero if plain is None else sum(terms.pop(terms.index(plain))) - self.one
        return [(ins.DOT, self.length, out, base, scale or 0, len(terms), *sum(terms, ()))]

    def tiled(self, program: Program) -> Program:
        """The same work, with this level's instructions taking turns on pieces that fit a cache.

        Each lags a row behind the one before it, and so finds its neighbours ready.
        """
        if self.length < 4 * _TILE:
            return program
        pieces: Program = []
        for ours, group in groupby(program, lambda op: op[0] < ins.SPLIT and op[1] == self.length):
            run = list(group)
            if not ours:
                pieces += run
                continue
            for front in range(0, self.length + len(run) * self.guard, _TILE):
                for index, (kind, _, *operands) in enumerate(run):
                    start = front - index * self.guard
                    start, stop = max(start, 0), min(start + _TILE, self.length)
                    # Constants, and the planes of 0 and 1, stay where they are.
                    moved = (at + start if at > self.one else at for at in operands)
                    if start < stop:
                        pieces.append((kind, stop - start, *moved))
        return pieces
