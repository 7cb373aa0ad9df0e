"""Vector instructions on one flat float32 array: the compiled half of the multigrid solver.

An instruction is a row of integers: its kind, a length, then offsets into the array. `hierarchy`
writes the rows once for a grid's shape, so that what is compiled is a few plain loops. Lengths
are multiples of `BLOCK`. Single indices are cast to unsigned because Numba's wrap-around for
negative ones would keep a loop from vectorising.
"""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import exact_kernel, kernel
from safe_sage_fields.lanes import LANES, deal, load, spread, store, weave

DOT, CORRECT, RELAX, POLISH, RESIDUAL, INVERT, GATE, SPLIT, MERGE = range(9)
BLOCK = 2 * LANES
WIDTH = 22
"""Integers in a row: enough for a `DOT` of eight pairs."""


@kernel
def _dot(w: Array, op: Array) -> None:
    """out = (base + Σ a·b)·scale, over `count` pairs. A base or scale at offset 0 is left out."""
    out, base, scale, count = op[2], op[3], op[4], op[5]
    for block in range(op[1] // BLOCK):
        i, j = block * BLOCK, block * BLOCK + LANES
        low = high = spread(0)
        if base:
            low, high = load(w, base + i), load(w, base + j)
        for pair in range(count):
            a, b = op[at(6 + 2 * pair)], op[at(7 + 2 * pair)]
            low = low + load(w, a + i) * load(w, b + i)
            high = high + load(w, a + j) * load(w, b + j)
        if scale:
            low, high = low * load(w, scale + i), high * load(w, scale + j)
        store(w, out + i, low)
        store(w, out + j, high)


@kernel
def _correct(w: Array, op: Array) -> None:
    """out += (a·b + c·d)·gain, with the gain in percent."""
    out, a, b, c, d = op[2], op[3], op[4], op[5], op[6]
    gain = spread(op[7] / 100)
    for i in range(0, op[1], LANES):
        total = load(w, a + i) * load(w, b + i) + load(w, c + i) * load(w, d + i)
        store(w, out + i, load(w, out + i) + gain * total)


@kernel
def _relax(w: Array, op: Array) -> None:
    """out = (source + four neighbours)·scale."""
    out, source, scale, a, b, c, d = op[2], op[3], op[4], op[5], op[6], op[7], op[8]
    for i in range(0, op[1], LANES):
        around = (load(w, a + i) + load(w, b + i)) + (load(w, c + i) + load(w, d + i))
        store(w, out + i, (load(w, source + i) + around) * load(w, scale + i))


@exact_kernel
def _residual(w: Array, op: Array) -> None:
    """out = source + four neighbours + centre·x.

    Differences of neighbours are exact. Sums would drown the source on a large grid.
    """
    out, source, centre, x = op[2], op[3], op[4], op[5]
    a, b, c, d = op[6], op[7], op[8], op[9]
    for i in range(0, op[1], LANES):
        own = load(w, x + i)
        around = (load(w, a + i) - own) + (load(w, b + i) - own)
        around = around + ((load(w, c + i) - own) + (load(w, d + i) - own))
        store(w, out + i, load(w, source + i) + around + (load(w, centre + i) + spread(4)) * own)


@exact_kernel
def _polish(w: Array, op: Array) -> None:
    """`_relax` by way of the residual, so that its rounding has no bias to add up."""
    x, source, scale, centre = op[2], op[3], op[4], op[5]
    a, b, c, d = op[6], op[7], op[8], op[9]
    for i in range(0, op[1], LANES):
        own = load(w, x + i)
        around = (load(w, a + i) - own) + (load(w, b + i) - own)
        around = around + ((load(w, c + i) - own) + (load(w, d + i) - own))
        residual = load(w, source + i) + around + (load(w, centre + i) + spread(4)) * own
        store(w, x + i, own + residual * load(w, scale + i))


@kernel
def _invert(w: Array, op: Array) -> None:
    """out = 1 / max(−a, b + c), or 0 where that is not positive."""
    out, a, b, c = op[2], op[3], op[4], op[5]
    for i in range(op[1]):
        value = max(-w[at(a + i)], w[at(b + i)] + w[at(c + i)])
        w[at(out + i)] = np.float32(1) / value if value > np.float32(1e-12) else np.float32(0)


@kernel
def _gate(w: Array, op: Array) -> None:
    """out = a·b, or 0 where c is."""
    out, a, b, c = op[2], op[3], op[4], op[5]
    for i in range(op[1]):
        w[at(out + i)] = w[at(a + i)] * w[at(b + i)] * np.float32(w[at(c + i)] != 0)


@kernel
def split(w: Array, op: Array, grid: Array, start: int, factor: np.float32) -> None:
    """Deal a row-major grid, times `factor`, into the four planes of its 2 × 2 colours."""
    rows, columns, pitch, first, plane, stride = op[1], op[3], op[4], op[5], op[6], op[7]
    pairs = columns >> 1
    for row in range(rows):
        source = start + row * pitch
        even = first + (row & 1) * 2 * plane + (row >> 1) * stride
        if pairs >= LANES:
            for step in range(0, pairs, LANES):
                i = min(step, pairs - LANES)  # the last step overlaps the one before
                left, right = deal(load(grid, source + 2 * i), load(grid, source + 2 * i + LANES))
                store(w, even + i, left * spread(factor))
                store(w, even + plane + i, right * spread(factor))
        else:
            for i in range(pairs):
                w[at(even + i)] = grid[at(source + 2 * i)] * factor
                w[at(even + plane + i)] = grid[at(source + 2 * i + 1)] * factor
        if columns & 1:
            w[at(even + pairs)] = grid[at(source + columns - 1)] * factor


@kernel
def merge(w: Array, op: Array, grid: Array, start: int) -> None:
    """The reverse of `split`."""
    rows, columns, pitch, first, plane, stride = op[1], op[3], op[4], op[5], op[6], op[7]
    pairs = columns >> 1
    for row in range(rows):
        target = start + row * pitch
        even = first + (row & 1) * 2 * plane + (row >> 1) * stride
        if pairs >= LANES:
            for step in range(0, pairs, LANES):
                i = min(step, pairs - LANES)
                low, high = weave(load(w, even + i), load(w, even + plane + i))
                store(grid, target + 2 * i, low)
                store(grid, target + 2 * i + LANES, high)
        else:
            for i in range(pairs):
                grid[at(target + 2 * i)] = w[at(even + i)]
                grid[at(target + 2 * i + 1)] = w[at(even + plane + i)]
        if columns & 1:
            grid[at(target + columns - 1)] = w[at(even + pairs)]


@kernel
def run(w: Array, program: Array) -> None:
    """Carry out each row of `program` in turn."""
    for index in range(len(program)):
        op = program[index]
        kind = op[0]
        if kind == DOT:
            _dot(w, op)
        elif kind == CORRECT:
            _correct(w, op)
        elif kind == RELAX:
            _relax(w, op)
        elif kind == POLISH:
            _polish(w, op)
        elif kind == RESIDUAL:
            _residual(w, op)
        elif kind == INVERT:
            _invert(w, op)
        elif kind == GATE:
            _gate(w, op)
        elif kind == SPLIT:
            split(w, op, w, op[2], np.float32(1))
        else:
            merge(w, op, w, op[2])
