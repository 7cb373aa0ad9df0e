"""The paper's steps in order: free space, the guidance field v, the safety function h.

They are the same for a slice of the present at some heading and for one at a future time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from safe_sage_core.config.fields import FieldConfig
from safe_sage_core.types import Array
from safe_sage_fields import guidance, safety
from safe_sage_fields.compiled import aligned_zeros, kernel
from safe_sage_fields.domain.cut_cells import Boundary, Systems, assemble
from safe_sage_fields.domain.obstacles import Obstacles, reaches
from safe_sage_fields.domain.window import Edge, nearest_to_edge, prescribe_edge
from safe_sage_fields.domain.yaw_slices import Clearance, Footprint, Scratch, YawSlices, inflate
from safe_sage_fields.solvers import Backend, System
from safe_sage_fields.time_derivative import History

_EXACT_CELLS = 2  # normals need distances this far from a boundary
_LEAST_PEAK = 0.01  # m: the error of h is measured against a peak of at least this


class Planes(NamedTuple):
    """What the steps hand on: the float32 arrays of `Clearance`, `Boundary` and `Systems`.

    The first four are (cells,), and serve each slice in turn. The next four are (slices, cells),
    and the last two (2, slices, cells).
    """

    second: Array
    flux: Array
    turn: Array
    fixed: Array
    distance: Array
    given_h: Array
    h_diagonal: Array
    v_diagonal: Array
    given_v: Array
    sources: Array


class Stack:
    """Room for a number of slices of `size` × `size` cells, each `step` metres wide."""

    def __init__(self, slices: int, size: int, step: float) -> None:
        self.slices, self.size, self.step = slices, size, step
        shapes = (4,), (4, slices), (2, 2, slices)
        self.planes = Planes(*(each for n in shapes for each in aligned_zeros(*n, size**2)))
        self._scratch = Scratch.of(size, step)

    def pose(
        self, first: int, obstacles: Obstacles, body: YawSlices, settings: FieldConfig, band: float
    ) -> None:
        """Find the free space and boundary values for each of the footprints, from slice `first`.

        `band` is how far the tangent bands reach (m).
        """
        reach = reaches(obstacles, body.radius, band, _EXACT_CELLS * self.step)
        edge = nearest_to_edge(obstacles.points, self.size, self.step, body.radius)
        tangent, room = guidance.Band.of(settings, band, self.step), (self._scratch, self.planes)
        tables = body.tables(self.step, float(reach.max(initial=0)))
        _pose(obstacles, reach, edge, tangent, body.footprints, tables, first, self.step, *room)


class Posed(NamedTuple):
    """A posed `stack`, the `history` to start from, and the tolerances of its solves."""

    stack: Stack
    history: History
    guidance_tolerance: float
    tolerance: float


def solve(backend: Backend, batch: Sequence[Posed], sharpness: float, flux: float) -> list[Array]:
    """vx, vy and h of each stack, as a new (3, slices, cells) float32 array.

    The error of v is measured against a peak of at least `flux`.
    """
    found = [np.empty((3, *each.stack.planes.distance.shape), np.float32) for each in batch]

    # Laplace's equation for v.
    systems = []
    for (stack, history, tolerance, _), values in zip(batch, found, strict=True):
        history.recall("vx", values[0])
        history.recall("vy", values[1])
        given = stack.planes.v_diagonal, stack.planes.sources
        systems.append(System(stack.size, *given, values[:2], tolerance, flux))
    backend.solve("v", systems)

    # Poisson's equation for h.
    systems = []
    for (stack, history, _, tolerance), values in zip(batch, found, strict=True):
        planes, (source, solved) = stack.planes, stack.planes.sources
        values[:2] += planes.given_v
        safety.forcing(*values[:2], planes.given_h, stack.size, stack.step, sharpness, source)
        history.recall("h", solved)
        given = planes.h_diagonal, source
        systems.append(System(stack.size, *given, solved, tolerance, _LEAST_PEAK))
    backend.solve("h", systems)
    for (stack, *_), system, values in zip(batch, systems, found, strict=True):
        safety.extend(stack.planes.distance, stack.size, system.x, stack.planes.given_h, values[2])
    return found


@kernel
def _pose(
    obstacles: Obstacles,
    reach: Array,
    edge: Edge,
    band: guidance.Band,
    footprints: Array,
    tables: Array,
    first: int,
    step: float,
    scratch: Scratch,
    out: Planes,
) -> None:
    """For each slice, find the free space, prescribe v and h, and assemble the linear systems."""
    size = edge.distance.shape[1]
    for k in range(first, first + len(footprints)):
        half_length, half_width, offset, rounding, cos, sin = footprints[k - first]
        body = Footprint(half_length, half_width, offset, rounding, cos, sin, tables[k - first])
        distance, v, sources = out.distance[k], out.given_v, out.sources
        clearance = Clearance(size, np.float32(step), distance, out.second, out.flux, out.turn)
        given = Boundary(out.fixed, v[0, k], v[1, k], out.given_h[k])
        systems = Systems(out.h_diagonal[k], out.v_diagonal[k], sources[0, k], sources[1, k])
        inflate(obstacles, reach, body, scratch, clearance)
        guidance.prescribe(clearance, band, given)
        prescribe_edge(edge, body, obstacles.flux[0], distance, given)
        assemble(distance, size, given, systems)
