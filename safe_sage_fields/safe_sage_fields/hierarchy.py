"""Black-box multigrid (Dendy, 1982), written out as `instructions` for one shape of grid.

Each level solves L·x + source = 0, where L has a negative centre and links to up to eight
neighbours. A fixed cell has neither. Interpolation weights come from the links and the coarse
operator is PᵀLP, so no correction crosses a wall, however thin.

A level keeps its four 2 × 2 colours in separate flat planes with zero padding. A `Spot` is a
place relative to a cell of colour (0, 0), which is also a cell of the next level; every operation
on a spot is then one contiguous loop over the whole plane.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from safe_sage_core.types import Array
from safe_sage_fields import instructions as ins

Spot = tuple[int, int]
Program = list[tuple[int, ...]]

_COARSE, _CORNER = (0, 0), (1, 1)
_EDGES = ((0, 1), (1, 0))
_COLOURS = (_COARSE, *_EDGES, _CORNER)
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))
_AROUND = (*_SIDES, (1, 1), (1, -1), (-1, 1), (-1, -1))
_STORED = ((0, 0), (0, 1), (1, 0), (1, 1), (1, -1))  # L is symmetric: half of it is kept
_DOTS = {2: ins.DOT2, 4: ins.DOT4, 8: ins.DOT8}
_OVERSHOOT = 107  # percent: a Galerkin correction falls short, and this saves a cycle in four
_BLOCK = 32  # lengths are multiples of this, so that no loop ends in a scalar tail


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Programs for a work array of `size` zeros, with ones in the slice `ones`.

    `ports` has a `SPLIT` row each for the finest centre, source and x. `setup` follows a new
    centre, `start` a new source or x, and `cycle` is one V-cycle. The `span` values from `x`
    hold the solution; as many from `previous` are spare.
    """

    size: int
    ones: slice
    ports: Array
    setup: Array
    start: Array
    cycle: Array
    x: int
    previous: int
    span: int


def _plus(a: Spot, b: Spot, times: int = 1) -> Spot:
    return a[0] + times * b[0], a[1] + times * b[1]


def _colour(spot: Spot) -> Spot:
    return spot[0] & 1, spot[1] & 1


def _padded(count: int) -> int:
    return -(-count // _BLOCK) * _BLOCK


class _Memory:
    """Hands out offsets into the work array."""

    def __init__(self, longest: int) -> None:
        self.zero, self.one, self.size = 0, longest, 2 * longest

    def take(self, count: int) -> int:
        self.size += count
        return self.size - count


class _Level:
    """The planes of one grid, and the instructions that act on them."""

    def __init__(self, rows: int, columns: int, memory: _Memory | None = None) -> None:
        self.rows, self.columns, self.finest = rows, columns, memory is None
        self.stride = (columns + 1) // 2 + 1
        self.length = _padded((rows + 1) // 2 * self.stride)
        self.guard = _padded(2 * self.stride + 2)
        self.plane = self.length + self.guard
        self.memory = memory or _Memory(self.length)
        self.zero, self.one = self.memory.zero, self.memory.one
        self.steps = _SIDES if self.finest else _AROUND
        self._offsets: dict[object, int] = {}
        small = max(rows, columns) <= 2
        self.next = None if small else _Level((rows + 1) // 2, (columns + 1) // 2, self.memory)

    def single(self, name: object, shift: Spot = (0, 0), planes: int = 1) -> int:
        """A plane with one value for each coarse cell, moved by `shift` coarse cells."""
        if name not in self._offsets:
            self._offsets[name] = self.memory.take(planes * self.plane + self.guard) + self.guard
        return self._offsets[name] + shift[0] * self.stride + shift[1]

    def at(self, name: object, spot: Spot = _COARSE) -> int:
        """A quantity that every cell has, at `spot`."""
        first = self.single(name, (spot[0] >> 1, spot[1] >> 1), planes=4)
        return first + _COLOURS.index(_colour(spot)) * self.plane

    def link(self, spot: Spot, step: Spot) -> int:
        """The entry of L that joins `spot` to the cell `step` away."""
        if step != (0, 0) and step not in self.steps:
            return self.zero
        if self.finest and step != (0, 0):
            return self.one  # P is zero on fixed cells, which cuts their links
        if step in _STORED:
            return self.at(step, spot)
        return self.at((-step[0], -step[1]), _plus(spot, step))

    def weight(self, spot: Spot, of: Spot = (0, 0)) -> int:
        """The entry of P at `spot` for the coarse cell `of`."""
        spot = _plus(spot, of, -2)
        if spot == _COARSE and not self.finest:
            return self.one
        return self.single(("weight", spot), of) if spot in (_COARSE, *_AROUND) else self.zero

    def port(self, kind: int, name: object, grid: int, pitch: int) -> tuple[int, ...]:
        """Copy between `name` and the row-major grid at the offset `grid`."""
        return kind, self.rows, grid, self.columns, pitch, self.at(name), self.plane, self.stride

    def dot(
        self, out: int, pairs: Sequence[Spot], base: int | None = None, scale: int | None = None
    ) -> Program:
        """out = (base + Σ a·b)·scale."""
        terms = [pair for pair in pairs if self.zero not in pair]
        if base is None:  # a term that is only added can be the base
            plain = next((pair for pair in terms if self.one in pair), None)
            base = self.zero if plain is None else sum(terms.pop(terms.index(plain))) - self.one
        count = next(count for count in _DOTS if count >= len(terms))
        operands = sum(terms + [(self.zero, self.zero)] * (count - len(terms)), ())
        return [(_DOTS[count], self.length, out, base, scale or self.one, *operands)]

    def pull(self, spot: Spot, colours: Sequence[Spot]) -> list[Spot]:
        """The terms link·x for the neighbours of `spot` that have one of `colours`."""
        near = [(step, _plus(spot, step)) for step in self.steps]
        return [(self.link(spot, s), self.at("x", to)) for s, to in near if _colour(to) in colours]

    def relax(self, spot: Spot, known: Sequence[Spot] = _COLOURS) -> Program:
        """Gauss–Seidel on one colour. Colours that are not `known` count as zero."""
        x, source, inverse = (self.at(name, spot) for name in ("x", "source", "inverse"))
        if self.finest:
            return [(ins.RELAX, self.length, x, source, inverse, *self._sides(spot))]
        return self.dot(x, self.pull(spot, known), source, inverse)

    def _sides(self, spot: Spot) -> list[int]:
        return [self.at("x", _plus(spot, step)) for step in _SIDES]

    def setup(self) -> Program:
        """From this level's operator: its inverse centre, P, and every coarser level."""
        program: Program = []
        for spot in _COLOURS:
            inverse, centre = self.at("inverse", spot), self.link(spot, (0, 0))
            program.append((ins.INVERT, self.length, inverse, centre, self.zero, self.zero))
        if self.next is None:
            return program
        return program + self._interpolation() + self._galerkin(self.next) + self.next.setup()

    def _interpolation(self) -> Program:
        """An edge cell's stencil is summed across its line; a corner solves its own equation."""
        program = self._halves() if self.finest else self._collapsed()
        for corner in _AROUND[4:]:
            terms = [(self.link(corner, s), self.weight(_plus(corner, s))) for s in self.steps]
            program += self.dot(self.weight(corner), terms, scale=self.at("inverse", corner))
        return program

    def _halves(self) -> Program:
        """On the finest level, plain averages of the free coarse cells do as well."""
        sign = self.single(("scratch", 0))
        program = self.dot(sign, [(self.at("inverse"), self.link(_COARSE, (0, 0)))])
        program += self.dot(self.weight(_COARSE), [(sign, sign)])
        for edge in _SIDES:
            half = self.weight(_COARSE), self.at("inverse", edge)
            program += self.dot(self.weight(edge), [half, half])
        return program

    def _collapsed(self) -> Program:
        """An edge cell's stencil is summed across its line."""
        program: Program = []
        back, middle, ahead, inverse = (self.single(("scratch", k)) for k in range(4))
        for edge in _EDGES:
            for out, way in ((back, -1), (middle, 0), (ahead, 1)):
                line = [_plus(_plus((0, 0), edge, way), edge[::-1], k) for k in (0, -1, 1)]
                program += self.dot(out, [(self.link(edge, step), self.one) for step in line])
            program.append((ins.INVERT, self.length, inverse, middle, back, ahead))
            program += self.dot(self.weight(edge), [(back, inverse)])
            program += self.dot(self.weight(edge, of=edge), [(ahead, inverse)])
        return program

    def _galerkin(self, coarse: "_Level") -> Program:
        """PᵀLP. LP is zero at corners, which solve their own equation."""
        program: Program = []
        applied: dict[Spot, int] = {}
        for step in _STORED:
            pairs = []
            for near in (_COARSE, *_SIDES):
                spot = _plus(near, step, 2)
                moves = ((0, 0), *self.steps)
                terms = [(self.link(spot, s), self.weight(_plus(spot, s))) for s in moves]
                if all(self.zero in term for term in terms):
                    continue
                if spot not in applied:
                    applied[spot] = self.single(("scratch", len(applied)))
                    program += self.dot(applied[spot], terms)
                pairs.append((self.weight(spot, of=step), applied[spot]))
            program += self.dot(self.single("coarse"), pairs)
            program.append(coarse.port(ins.SPLIT, step, self.single("coarse"), self.stride))
        return program

    def sweep(self, *colours: Spot) -> Program:
        """Gauss–Seidel on each of `colours` in turn."""
        return [op for spot in colours for op in self.relax(spot)]

    def cycle(self) -> Program:
        """One V-cycle. The finest level comes freshly swept; the others start from zero."""
        program: Program = []
        if self.finest:
            for spot in _COLOURS:
                operands = (self.at(name, spot) for name in ("residual", "source", (0, 0), "x"))
                program.append((ins.RESIDUAL, self.length, *operands, *self._sides(spot)))
        else:
            for index, spot in enumerate(_COLOURS):
                program += self.relax(spot, known=_COLOURS[:index])
            for index, spot in enumerate(_COLOURS[:3]):
                later = self.pull(spot, _COLOURS[index + 1 :])
                program += self.dot(self.at("residual", spot), later)
        if self.next is not None:
            program += self._correct(self.next)
        # Corners go first: that is their interpolation.
        return program + self.sweep(_CORNER, *_EDGES, _COARSE, *(_CORNER, *_EDGES) * self.finest)

    def _correct(self, coarse: "_Level") -> Program:
        """x += P·(the coarse level's answer to Pᵀ·residual)."""
        passed = self.single("coarse")
        # A corner's residual is only rounding, but that adds up over a large finest level.
        spots = _AROUND if self.finest else _SIDES
        terms = [(self.weight(spot), self.at("residual", spot)) for spot in spots]
        program = self.dot(passed, terms, self.at("residual"))
        program.append(coarse.port(ins.SPLIT, "source", passed, self.stride))
        program += coarse.cycle()
        program.append(coarse.port(ins.MERGE, "x", self.single("answer"), self.stride))
        gain = _OVERSHOOT if self.finest else 100
        for spot in (_COARSE, *_EDGES):
            far = self.zero if spot == _COARSE else self.weight(spot, of=spot)
            terms = self.weight(spot), self.single("answer"), far, self.single("answer", spot), gain
            program.append((ins.CORRECT, self.length, self.at("x", spot), *terms))
        return program


def _table(program: Program) -> Array:
    return np.array([op + (0,) * (ins.WIDTH - len(op)) for op in program], dtype=np.int64)


@lru_cache(maxsize=16)
def hierarchy(rows: int, columns: int) -> Hierarchy:
    """The programs for a grid of this shape."""
    top = _Level(rows, columns)
    ports = [top.port(ins.SPLIT, name, 0, columns) for name in ((0, 0), "source", "x")]
    tables = [_table(program) for program in (ports, top.setup(), top.sweep(*_EDGES), top.cycle())]
    x, previous = top.at("x"), top.at("previous")
    ones = slice(top.one, top.one + top.length)
    return Hierarchy(top.memory.size, ones, *tables, x=x, previous=previous, span=4 * top.plane)  # type: ignore[misc]
