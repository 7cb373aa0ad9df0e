"""Vector instructions on one flat float32 array: the compiled half of the multigrid solver.

An instruction is a row of integers: its kind, a length, then offsets into the array. `hierarchy`
writes the rows once for a grid's shape, so that what is compiled is a few plain loops, which
vectorise on any CPU. Indices are cast to unsigned because Numba's wrap-around for negative ones
would stop that, and so would an output that is also an operand.
"""

import numpy as np
from numba import uint64 as at

from safe_sage_core.types import Array
from safe_sage_fields.compiled import exact_kernel, kernel

DOT2, DOT4, DOT8, CORRECT, RELAX, POLISH, RESIDUAL, INVERT, GATE, SPLIT, MERGE = range(11)
WIDTH = 21
"""Integers in a row: enough for `DOT8`."""


@kernel
def _dot2(w: Array, op: Array) -> None:
    """out = (base + Σ a·b)·scale, over two pairs."""
    out, base, scale = op[2], op[3], op[4]
    a, b, c, d = op[5], op[6], op[7], op[8]
    for i in range(op[1]):
        total = w[at(base + i)] + w[at(a + i)] * w[at(b + i)] + w[at(c + i)] * w[at(d + i)]
        w[at(out + i)] = total * w[at(scale + i)]


@kernel
def _dot4(w: Array, op: Array) -> None:
    """The same over four pairs."""
    out, base, scale = op[2], op[3], op[4]
    a, b, c, d, e, f, g, h = op[5], op[6], op[7], op[8], op[9], op[10], op[11], op[12]
    for i in range(op[1]):
        total = w[at(base + i)] + w[at(a + i)] * w[at(b + i)] + w[at(c + i)] * w[at(d + i)]
        total += w[at(e + i)] * w[at(f + i)] + w[at(g + i)] * w[at(h + i)]
        w[at(out + i)] = total * w[at(scale + i)]


@kernel
def _dot8(w: Array, op: Array) -> None:
    """The same over eight pairs."""
    out, base, scale = op[2], op[3], op[4]
    a, b, c, d, e, f, g, h = op[5], op[6], op[7], op[8], op[9], op[10], op[11], op[12]
    j, k, m, n, p, q, r, s = op[13], op[14], op[15], op[16], op[17], op[18], op[19], op[20]
    for i in range(op[1]):
        total = w[at(base + i)] + w[at(a + i)] * w[at(b + i)] + w[at(c + i)] * w[at(d + i)]
        total += w[at(e + i)] * w[at(f + i)] + w[at(g + i)] * w[at(h + i)]
        total += w[at(j + i)] * w[at(k + i)] + w[at(m + i)] * w[at(n + i)]
        total += w[at(p + i)] * w[at(q + i)] + w[at(r + i)] * w[at(s + i)]
        w[at(out + i)] = total * w[at(scale + i)]


@kernel
def _correct(w: Array, op: Array) -> None:
    """out += (a·b + c·d)·gain, with the gain in percent."""
    out, a, b, c, d = op[2], op[3], op[4], op[5], op[6]
    gain = np.float32(op[7] / 100)
    for i in range(op[1]):
        total = w[at(a + i)] * w[at(b + i)] + w[at(c + i)] * w[at(d + i)]
        w[at(out + i)] += gain * total


@kernel
def _relax(w: Array, op: Array) -> None:
    """out = (source + four neighbours)·scale."""
    out, source, scale, a, b, c, d = op[2], op[3], op[4], op[5], op[6], op[7], op[8]
    for i in range(op[1]):
        around = (w[at(a + i)] + w[at(b + i)]) + (w[at(c + i)] + w[at(d + i)])
        w[at(out + i)] = (w[at(source + i)] + around) * w[at(scale + i)]


@exact_kernel
def _residual(w: Array, op: Array) -> None:
    """out = source + four neighbours + centre·x.

    Differences of neighbours are exact. Sums would drown the source on a large grid.
    """
    out, source, centre, x = op[2], op[3], op[4], op[5]
    a, b, c, d = op[6], op[7], op[8], op[9]
    for i in range(op[1]):
        own = w[at(x + i)]
        around = (w[at(a + i)] - own) + (w[at(b + i)] - own)
        around += (w[at(c + i)] - own) + (w[at(d + i)] - own)
        w[at(out + i)] = w[at(source + i)] + around + (w[at(centre + i)] + np.float32(4)) * own


@exact_kernel
def _polish(w: Array, op: Array) -> None:
    """`_relax` by way of the residual, so that its rounding has no bias to add up."""
    x, source, scale, centre = op[2], op[3], op[4], op[5]
    a, b, c, d = op[6], op[7], op[8], op[9]
    for i in range(op[1]):
        own = w[at(x + i)]
        around = (w[at(a + i)] - own) + (w[at(b + i)] - own)
        around += (w[at(c + i)] - own) + (w[at(d + i)] - own)
        residual = w[at(source + i)] + around + (w[at(centre + i)] + np.float32(4)) * own
        w[at(x + i)] = own + residual * w[at(scale + i)]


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
    for row in range(rows):
        source = start + row * pitch
        even = first + (row & 1) * 2 * plane + (row >> 1) * stride
        for i in range(columns >> 1):
            w[at(even + i)] = grid[at(source + 2 * i)] * factor
            w[at(even + plane + i)] = grid[at(source + 2 * i + 1)] * factor
        if columns & 1:
            w[at(even + (columns >> 1))] = grid[at(source + columns - 1)] * factor


@kernel
def merge(w: Array, op: Array, grid: Array, start: int) -> None:
    """The reverse of `split`."""
    rows, columns, pitch, first, plane, stride = op[1], op[3], op[4], op[5], op[6], op[7]
    for row in range(rows):
        target = start + row * pitch
        even = first + (row & 1) * 2 * plane + (row >> 1) * stride
        for i in range(columns >> 1):
            left, right = w[at(even + i)], w[at(even + plane + i)]
            grid[at(target + 2 * i)] = left
            grid[at(target + 2 * i + 1)] = right
        if columns & 1:
            grid[at(target + columns - 1)] = w[at(even + (columns >> 1))]


@kernel
def run(w: Array, program: Array) -> None:
    """Carry out each row of `program` in turn."""
    for index in range(len(program)):
        op = program[index]
        kind = op[0]
        if kind == DOT2:
            _dot2(w, op)
        elif kind == DOT4:
            _dot4(w, op)
        elif kind == DOT8:
            _dot8(w, op)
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
