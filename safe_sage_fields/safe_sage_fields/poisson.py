"""Poisson's equation on the free cells of a grid."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_core.errors import DataError, SafeSageError
from safe_sage_core.types import Array
from safe_sage_fields.multigrid import Multigrid

_TOLERANCE = 5e-4  # half of what is promised, since the error is only estimated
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
    if not mask.any():
        return np.zeros(mask.shape, values.dtype)
    shape = (-1, *mask.shape[-2:])
    values = np.where(mask, values, 0).reshape(shape)
    peak = np.maximum(values.max(axis=(1, 2)), -values.min(axis=(1, 2)))[:, None, None]
    if not np.isfinite(peak).all():
        raise DataError("forcing is NaN or infinite on a free cell")
    # The solver works in float32, so each slice's forcing is brought to a peak of 1.
    peak[peak == 0] = 1
    source = np.divide(values, -peak, out=np.empty(values.shape, np.float32))
    diagonal = np.multiply(mask, np.float32(4), dtype=np.float32, order="C")
    h = np.zeros_like(source)
    error = Multigrid(*shape[1:]).solve(diagonal, source, h, _TOLERANCE)
    if not error <= _TOLERANCE:
        raise SolverError(f"the Poisson solve did not converge: its error is about {error:.2%}")
    return (h * (peak * float(resolution) ** 2)).reshape(mask.shape)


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
