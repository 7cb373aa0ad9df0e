"""Vector instructions on one flat float32 array: the compiled half of the multigrid solver.

An instruction is a row of integers: its kind, a length, then offsets into the array. `hierarchy`
writes the rows once for a grid's shape, so that what is compiled is a few plain loops. Lengths
are multiples of `BLOCK`. Single indices are cast to unsigned because Numba's wrap-around for
negative ones would keep a loop from vectorising.
"""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import exact_kernel, inlined, kernel
from safe_sage_fields.lanes import LANES, deal, if_below, load, most, spread, store, weave

DOT, CORRECT, RELAX, POLISH, RESIDUAL, INVERT, GATE, SPLIT, MERGE = range(9)
BLOCK = 2 * LANES
WIDTH = 22
"""Integers in a row: enough for a `DOT` of eight pairs."""


@inlined
def _product(w: Array, a: int, b: int, i: int) -> Array:
    return load(w, a + i) * load(w, b + i)


@inlined
def _dot_of(w: Array, op: Array, count: int) -> None:
    """Written out, so that the offsets stay in registers."""
    out, base, scale = op[2], op[3], op[4]
    a, b, c, d, e, f, g, h = op[6], op[7], op[8], op[9], op[10], op[11], op[12], op[13]
    j, k, m, n, p, q, r, s = op[14], op[15], op[16], op[17], op[18], op[19], op[20], op[21]
    for i in range(0, op[1], LANES):
        total = load(w, base + i) if base else spread(0)
        if count > 0:
            total = total + _product(w, a, b, i)
        if count > 1:
            total = total + _product(w, c, d, i)
        if count > 2:
            total = total + _product(w, e, f, i)
        if count > 3:
            total = total + _product(w, g, h, i)
        if count > 4:
            total = total + _product(w, j, k, i)
        if count > 5:
            total = total + _product(w, m, n, i)
        if count > 6:  # a missing eighth pair is 0·0, from the plane at offset 0
            total = total + (_product(w, p, q, i) + _product(w, r, s, i))
        store(w, out + i, total * load(w, scale + i) if scale else total)


@kernel
def _dot(w: Array, op: Array) -> None:
    """out = (base + Σ a·b)·scale, over `count` pairs. A base or scale at offset 0 is left out."""
    count = op[5]
    if count == 2:  # the commonest counts get loops of their own
        _dot_of(w, op, np.int64(2))
    elif count == 8:
        _dot_of(w, op, np.int64(8))
    else:
        _dot_of(w, op, count)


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


@exact_kernel
def _invert(w: Array, op: Array) -> None:
    """out = 1 / max(−a, b + c), or 0 where that is not positive."""
    out, a, b, c = op[2], op[3], op[4], op[5]
    zero, tiny = spread(0), spread(1e-12)
    for i in range(0, op[1], LANES):
        value = most(zero - load(w, a + i), load(w, b + i) + load(w, c + i))
        store(w, out + i, if_below(tiny, value, spread(1) / most(value, tiny), zero))


@kernel
def _gate(w: Array, op: Array) -> None:
    """out = a·b, or 0 where c is."""
    out, a, b, c = op[2], op[3], op[4], op[5]
    zero = spread(0)
    for i in range(0, op[1], LANES):
        product = load(w, a + i) * load(w, b + i)
        store(w, out + i, if_below(zero, abs(load(w, c + i)), product, zero))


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
