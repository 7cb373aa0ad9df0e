"""Black-box multigrid (Dendy, 1982), written out as `instructions` for one shape of grid.

Each level solves L·x + source = 0, where L has a negative centre and links to its neighbours.
A fixed cell has neither. The interpolation P comes from L, and the next level's operator is
PᵀLP, so no correction crosses a wall, however thin.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from safe_sage_core.types import Array
from safe_sage_fields import instructions as ins
from safe_sage_fields.planes import (
    COARSE,
    COLOURS,
    CORNER,
    EDGES,
    Memory,
    Planes,
    Program,
    Spot,
    colour,
    plus,
)

_OVERSHOOT = 107  # percent: a Galerkin correction falls short, and this saves a cycle in four
_CENTRE = (0, 0)
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))
_CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))
_AROUND = (*_SIDES, *_CORNERS)
_STORED = (_CENTRE, (0, 1), (1, 0), (1, 1), (1, -1))  # L is symmetric: half of it is kept


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Programs for a work array of `size` zeros, with ones in the slice `ones`.

    `ports` has a `SPLIT` row each for the finest centre, source and x. `setup` follows a new
    centre, and `start` a new x. `sweep` relaxes every cell, and `cycle` is one V-cycle. `watch`
    gives the offset of the solution's black cells, that of as many spare values, and their number.
    """

    size: int
    ones: slice
    ports: Array
    setup: Array
    start: Array
    sweep: Array
    cycle: Array
    watch: tuple[int, int, int]


class _Level(Planes):
    """What the finest level and the coarser ones share."""

    def __init__(self, rows: int, columns: int, memory: Memory | None = None) -> None:
        super().__init__(rows, columns, memory)
        last = memory is not None and max(rows, columns) <= 2
        self.next = None if last else _Coarse((rows + 1) // 2, (columns + 1) // 2, self.memory)

    def weight(self, spot: Spot, of: Spot = (0, 0)) -> int:
        """The entry of P at `spot` for the coarse cell `of`."""
        spot = plus(spot, of, -2)
        if spot == COARSE:
            return self.one
        return self.single(("weight", spot), of) if spot in _AROUND else self.zero

    def invert(self) -> Program:
        """1/−centre, and 0 on fixed cells."""
        planes = ((self.at("inverse", spot), self.at(_CENTRE, spot)) for spot in COLOURS)
        return [(ins.INVERT, self.length, *pair, self.zero, self.zero) for pair in planes]

    def hand_down(self, name: object, pairs: list[Spot], base: int | None = None) -> Program:
        """Give base + Σ a·b to the next level, as its `name`."""
        assert self.next is not None
        port = self.next.port(ins.SPLIT, name, self.scratch(0), self.stride)
        return [*self.dot(self.scratch(0), pairs, base), port]

    def descend(self, spots: tuple[Spot, ...]) -> Program:
        """Leave in "answer" the next level's answer to Pᵀ·residual, which is 0 off `spots`."""
        assert self.next is not None
        terms = [(self.weight(spot), self.at("residual", spot)) for spot in spots]
        program = self.hand_down("source", terms, self.at("residual")) + self.next.cycle()
        return [*program, self.next.port(ins.MERGE, "x", self.single("answer"), self.stride)]

    def correct(self, spot: Spot, ends: tuple[Spot, Spot], gain: int = 100) -> Program:
        """Add to x at `spot` its share of the answers of two coarse cells."""
        terms = sum(((self.weight(spot, of), self.single("answer", of)) for of in ends), ())
        return [(ins.CORRECT, self.length, self.at("x", spot), *terms, gain)]


class _Finest(_Level):
    """Five points, with links of 1. Edges are black, and the other two colours red.

    P gives an edge 2/−centre of each free coarse neighbour, and a corner solves its own equation.
    Edges then drop out of PᵀLP, and out of the cycle, which relaxes them last.
    """

    def setup(self) -> Program:
        """From the centre: its inverse, P, and every coarser level."""
        assert self.next is not None
        sign, twice = self.scratch(0), self.single("answer")
        program = self.invert() + self.dot(sign, [(self.at("inverse"), self.at(_CENTRE))])
        program += self.dot(self.single("free"), [(sign, sign)])
        program += self.dot(twice, [(sign, sign), (sign, sign)])
        for corner in _CORNERS:
            beside = self.single(("beside", corner))
            edges = (corner[0], 0), (0, corner[1])
            program += self.dot(beside, [(twice, self.at("inverse", edge)) for edge in edges])
            program += self.dot(self.weight(corner), [(beside, self.at("inverse", corner))])
        for step in _STORED:
            theirs = {corner: plus(corner, step, -2) for corner in _CORNERS}
            shared = [
                (self.weight(corner), self.single(("beside", theirs[corner]), step))
                for corner in _CORNERS
                if theirs[corner] in _CORNERS
            ]
            program += self.hand_down(step, shared, self.at(_CENTRE) if step == _CENTRE else None)
        return program + self.next.setup()

    def stencil(self, kind: int, spots: tuple[Spot, ...], *names: object) -> Program:
        """For each spot, an instruction on the planes `names` and x at its four neighbours."""
        program: Program = []
        for spot in spots:
            sides = (self.at("x", plus(spot, step)) for step in _SIDES)
            program.append((kind, self.length, *(self.at(name, spot) for name in names), *sides))
        return program

    def relax(self, *spots: Spot) -> Program:
        """Gauss–Seidel on these colours."""
        return self.stencil(ins.RELAX, spots, "x", "source", "inverse")

    def release(self) -> Program:
        """Zero x on fixed black cells. A sweep does so on the red ones before it reads them."""
        planes = ((self.at("x", spot), self.at(_CENTRE, spot)) for spot in EDGES)
        return [(ins.GATE, self.length, x, x, self.one, centre) for x, centre in planes]

    def cycle(self) -> Program:
        """One V-cycle. It starts and ends with the black cells relaxed."""
        program = self.stencil(ins.RESIDUAL, (COARSE, CORNER), "residual", "source", _CENTRE, "x")
        program += self.descend(_CORNERS)
        terms = [self.single("free"), self.single("answer"), self.zero, self.zero]
        program.append((ins.CORRECT, self.length, self.at("x"), *terms, _OVERSHOOT))
        program += self.correct(CORNER, ((0, 0), (0, 1)), _OVERSHOOT)
        program += self.correct(CORNER, ((1, 0), (1, 1)), _OVERSHOOT)
        x, *terms = (self.at(name, CORNER) for name in ("x", "residual", "inverse"))
        program.append((ins.CORRECT, self.length, x, *terms, self.zero, self.zero, 100))
        program += self.relax(*EDGES, COARSE, CORNER)
        return program + self.stencil(ins.POLISH, EDGES, "x", "source", "inverse", _CENTRE)


class _Coarse(_Level):
    """Nine points, each link with its own weight."""

    def link(self, spot: Spot, step: Spot) -> int:
        """The entry of L that joins `spot` to the cell `step` away."""
        if step in _STORED:
            return self.at(step, spot)
        return self.at((-step[0], -step[1]), plus(spot, step))

    def setup(self) -> Program:
        """From L: its inverse centre, P, and every coarser level."""
        if self.next is None:
            return self.invert()
        return self.invert() + self._interpolation() + self._galerkin() + self.next.setup()

    def _interpolation(self) -> Program:
        """An edge cell's stencil is summed across its line; a corner solves its own equation."""
        program: Program = []
        back, middle, ahead, inverse = map(self.scratch, range(4))
        for edge in EDGES:
            for out, way in ((back, -1), (middle, 0), (ahead, 1)):
                line = [plus(plus(_CENTRE, edge, way), edge[::-1], k) for k in (0, -1, 1)]
                program += self.dot(out, [(self.link(edge, step), self.one) for step in line])
            program.append((ins.INVERT, self.length, inverse, middle, back, ahead))
            # With no link to a coarse cell, a wall may lie between: take nothing from it.
            for of, total, way in ((_CENTRE, back, -1), (edge, ahead, 1)):
                link = self.link(edge, plus(_CENTRE, edge, way))
                program.append((ins.GATE, self.length, self.weight(edge, of), total, inverse, link))
        for corner in _CORNERS:
            terms = self._applied(corner, _AROUND)
            program += self.dot(self.weight(corner), terms, scale=self.at("inverse", corner))
        return program

    def _applied(self, spot: Spot, steps: tuple[Spot, ...]) -> list[Spot]:
        """The terms of L·P at `spot`, for the coarse cell (0, 0)."""
        near = [(step, self.weight(plus(spot, step))) for step in steps]
        return [(self.link(spot, step), weight) for step, weight in near if weight != self.zero]

    def _galerkin(self) -> Program:
        """PᵀLP. LP is zero at corners, which solve their own equation."""
        program: Program = []
        applied: dict[Spot, int] = {}
        for step in _STORED:
            pairs = []
            for near in (COARSE, *_SIDES):
                spot = plus(near, step, 2)
                terms = self._applied(spot, (_CENTRE, *_AROUND))
                if terms and spot not in applied:
                    applied[spot] = self.scratch(1 + len(applied))
                    program += self.dot(applied[spot], terms)
                if terms:
                    pairs.append((self.weight(spot, of=step), applied[spot]))
            program += self.hand_down(step, pairs)
        return program

    def _pull(self, spot: Spot, colours: tuple[Spot, ...]) -> list[Spot]:
        """The terms link·x for the neighbours of `spot` that have one of `colours`."""
        near = [(step, plus(spot, step)) for step in _AROUND]
        return [(self.link(spot, s), self.at("x", to)) for s, to in near if colour(to) in colours]

    def _relax(self, spot: Spot, known: tuple[Spot, ...] = COLOURS) -> Program:
        """Gauss–Seidel on one colour. Colours that are not `known` count as zero."""
        x, source, inverse = (self.at(name, spot) for name in ("x", "source", "inverse"))
        return self.dot(x, self._pull(spot, known), source, inverse)

    def cycle(self) -> Program:
        """One V-cycle from x = 0."""
        program: Program = []
        for index, spot in enumerate(COLOURS):
            program += self._relax(spot, known=COLOURS[:index])
        if self.next is not None:
            for index, spot in enumerate(COLOURS[:3]):
                later = self._pull(spot, COLOURS[index + 1 :])
                program += self.dot(self.at("residual", spot), later)
            program += self.descend(_SIDES) + self.correct(COARSE, ((0, 0), (0, 1)))
            for edge in EDGES:
                program += self.correct(edge, ((0, 0), edge))
        # Corners go first: that is their interpolation.
        return program + [op for spot in (CORNER, *EDGES) for op in self._relax(spot)]


def _table(program: Program) -> Array:
    return np.array([op + (0,) * (ins.WIDTH - len(op)) for op in program], dtype=np.int64)


@lru_cache(maxsize=16)
def hierarchy(rows: int, columns: int) -> Hierarchy:
    """The programs for a grid of this shape."""
    top = _Finest(rows, columns)
    ports = [top.port(ins.SPLIT, name, 0, columns) for name in (_CENTRE, "source", "x")]
    relax = top.relax(COARSE, CORNER, *EDGES)
    programs = [top.setup(), top.release() + relax, relax, top.cycle()]
    level: _Level | None = top
    while level is not None:
        programs, level = [level.tiled(program) for program in programs], level.next
    setup, start, sweep, cycle = map(_table, programs)
    watch = top.at("x", EDGES[0]), top.single("previous", planes=2), 2 * top.plane
    ones = slice(top.one, top.one + top.length)
    return Hierarchy(top.memory.size, ones, _table(ports), setup, start, sweep, cycle, watch)
