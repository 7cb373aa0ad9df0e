"""Poisson's equation on the free cells of a grid."""

import math
import threading
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_core.errors import DataError, SafeSageError
from safe_sage_core.types import Array
from safe_sage_fields.compiled import exact_kernel, kernel
from safe_sage_fields.multigrid import Multigrid

_TOLERANCE = 7e-4  # less than what is promised, since the error is only estimated
_MAX_CELLS = 2**26


class SolverError(SafeSageError, RuntimeError):
    """A solve did not converge, or its back end failed."""


def solve_poisson(free: ArrayLike, forcing: ArrayLike, resolution: float) -> Array:
    """The h with Δh = `forcing` on `free` cells, and h = 0 on the others and outside the array.

    `free` is a (slices, rows, columns) or (rows, columns) mask, `forcing` anything that
    broadcasts to it, and `resolution` the side of a cell. Δ is the five-point Laplacian. Each
    slice is solved apart, to 0.1% of its peak. The result is float64 if `forcing` is, and
    otherwise float32.

    Raises `DataError` for bad input, and `SolverError` if the solve does not converge.
    """
    mask, values = _checked(free, forcing, resolution)
    h = np.empty(mask.shape, values.dtype)
    if h.size:
        workspace = _workspace(*mask.shape[-2:], threading.get_ident())
        for index in np.ndindex(mask.shape[:-2]):
            workspace.solve(mask[index], values[index], float(resolution), h[index])
    return h


class _Workspace:
    """Room for one slice, which then stays in the processor's cache."""

    def __init__(self, rows: int, columns: int) -> None:
        self._solver = Multigrid(rows, columns)
        self._diagonal, self._source, self._x = np.empty((3, rows * columns), np.float32)
        self._masked = np.empty(rows * columns)

    def solve(self, free: Array, forcing: Array, resolution: float, out: Array) -> None:
        if _mask(free.ravel(), forcing.ravel(), self._diagonal, self._masked):
            raise DataError("forcing is NaN or infinite on a free cell")
        peak = _normalise(self._masked, self._source)
        self._x.fill(0)
        error = self._solver.solve(self._diagonal, self._source, self._x, _TOLERANCE)
        if not error <= _TOLERANCE:
            raise SolverError(f"the Poisson solve did not converge: its error is about {error:.2%}")
        _scale(self._x, out.dtype.type(peak * resolution**2), out.reshape(-1))


@lru_cache(maxsize=2)
def _workspace(rows: int, columns: int, thread: int) -> _Workspace:
    """Kept between calls, since fresh memory costs as much as a solve; no two threads share."""
    return _Workspace(rows, columns)


@exact_kernel
def _mask(free: Array, forcing: Array, diagonal: Array, masked: Array) -> int:
    """Fill in the diagonal and the forcing of free cells. Count those where it is not finite."""
    bad = 0
    for i in range(len(free)):
        value = forcing[i]
        diagonal[i], masked[i] = (4.0, value * 1.0) if free[i] else (0.0, 0.0)
        bad += free[i] & (value - value != 0)
    return bad


@kernel
def _normalise(masked: Array, source: Array) -> float:
    """Bring −forcing to a peak of 1, which float32 can hold, and return the scale."""
    bits = np.float64(1e-300).view(np.int64)  # a maximum of floats would not vectorise
    for i in range(len(masked)):
        bits = max(bits, np.float64(abs(masked[i])).view(np.int64))
    peak = np.int64(bits).view(np.float64)
    for i in range(len(masked)):
        source[i] = masked[i] * (-1 / peak)
    return float(peak)


@exact_kernel
def _scale(x: Array, factor: float, out: Array) -> None:
    """NumPy would widen x in a pass of its own."""
    for i in range(len(x)):
        out[i] = x[i] * factor


def _checked(free: ArrayLike, forcing: ArrayLike, resolution: float) -> tuple[Array, Array]:
    if not (isinstance(resolution, Real) and 0 < float(resolution) < math.inf):
        raise DataError(f"resolution must be a positive number, not {resolution!r}")
    try:
        mask, values = np.asarray(free), np.asarray(forcing)
    except ValueError as error:
        raise DataError(f"free and forcing must be rectangular arrays: {error}") from None
    if mask.ndim not in (2, 3):
        raise DataError(f"free must have the shape (slices, rows, columns), not {mask.shape}")
    if mask.size > _MAX_CELLS:
        raise DataError(f"free has {mask.size:,} cells, past the limit of {_MAX_CELLS:,}")
    if mask.dtype != bool:
        if mask.dtype.kind not in "iuf" or not ((mask == 0) | (mask == 1)).all():
            raise DataError("free must hold only True and False, or 1 and 0")
        mask = mask != 0
    if values.dtype.kind not in "iuf":
        raise DataError(f"forcing must hold real numbers, not {values.dtype}")
    values = values.astype(np.float64 if values.itemsize >= 8 else np.float32, copy=False)
    try:
        return mask, np.broadcast_to(values, mask.shape)
    except ValueError:
        raise DataError(f"forcing has the shape {values.shape}, but free {mask.shape}") from None
