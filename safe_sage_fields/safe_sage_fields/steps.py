"""The compiled steps between the solves of a batch of slices, which starts at slice `first`."""

from typing import NamedTuple

from safe_sage_core.types import Array
from safe_sage_fields import equations
from safe_sage_fields.compiled import kernel
from safe_sage_fields.guidance import Boundary, prescribe
from safe_sage_fields.obstacles import Obstacles
from safe_sage_fields.rim import prescribe_rim
from safe_sage_fields.scrolling import rate_of_change, scroll
from safe_sage_fields.slices import Clearance, Slices, inflate

VX, VY, H, RATE = range(4)
"""The first axis of a field's values, which are (4, slices, cells)."""

PLANES = 9
DIAGONAL, UNHELD, SOURCE, SOURCE_Y, X, X_Y, HELD, GIVEN, DISTANCE = range(PLANES)
"""The first axis of `work`, which is (`PLANES`, slices of a batch, cells)."""

History = tuple[Array, tuple[int, int], int]
"""The last values (with no slices if there are none), the window's offset since, and its size."""


class Surroundings(NamedTuple):
    """What a scene's slices share: `reaches`, `survey` and `band_shape`, and room for boxes."""

    reach: Array
    rim: Array
    band: Array
    boxes: Array


@kernel
def _recall(past: History, which: int, k: int, out: Array) -> None:
    """The last values at the same places in the world, or zeros."""
    values, moved, size = past
    if values.shape[1]:
        scroll(values[which, k], out, size, moved)
    else:
        for i in range(len(out)):
            out[i] = 0


@kernel
def _add(x: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] += x[i]


@kernel
def pose_guidance(
    obstacles: Obstacles,
    around: Surroundings,
    slices: Slices,
    clearance: Clearance,
    past: History,
    first: int,
    work: Array,
    out: Array,
) -> None:
    """Set up Δv = 0 wherever v is not prescribed, and put what is prescribed in `out`."""
    for j in range(work.shape[1]):
        k, size, distance = first + j, slices.size, work[DISTANCE, j]
        given = Boundary(work[HELD, j], out[VX, k], out[VY, k], work[GIVEN, j])
        inflate(obstacles, around.reach, slices, k, clearance, around.boxes)
        for i in range(len(distance)):
            distance[i] = clearance.distance[i]
        prescribe(clearance, around.boxes, obstacles, around.band, size, given)
        prescribe_rim(around.rim, slices, k, obstacles.flux[0], distance, given)
        system = work[DIAGONAL, j], work[UNHELD, j], work[SOURCE, j], work[SOURCE_Y, j]
        equations.assemble(distance, size, given.held, given.vx, given.vy, system)
        _recall(past, VX, k, work[X, j])
        _recall(past, VY, k, work[X_Y, j])


@kernel
def pose_safety_function(
    step: float, beta: float, past: History, first: int, work: Array, out: Array
) -> None:
    """Finish v, and set up Δh = f(∇·v) in free space, with h = 0 on obstacles."""
    for j in range(work.shape[1]):
        k = first + j
        vx, vy = out[VX, k], out[VY, k]
        _add(work[X, j], vx)
        _add(work[X_Y, j], vy)
        equations.forcing(vx, vy, work[GIVEN, j], past[2], step, beta, work[SOURCE, j])
        _recall(past, H, k, work[X, j])


@kernel
def finish(gains: tuple[float, float], past: History, first: int, work: Array, out: Array) -> None:
    """Finish h, and take ∂h/∂t from the last one. Gains of 0 give 0."""
    for j in range(work.shape[1]):
        k = first + j
        equations.extend(work[DISTANCE, j], past[2], work[X, j], work[GIVEN, j], out[H, k])
        _recall(past, H, k, work[X, j])
        _recall(past, RATE, k, out[RATE, k])
        rate_of_change(work[X, j], out[H, k], gains, out[RATE, k])
