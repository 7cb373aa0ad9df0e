"""Rays in three dimensions against convex shapes at any attitude."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.types import Array


@dataclass(frozen=True, eq=False)
class Shape:
    """In its own frame, the points p with n·p + d ≤ 0 for each row (n, d) of `planes`.

    With a `radius`, they also lie within that of the origin (a `ball`) or of the z axis.
    The shape is the hull of its (N, 3) `vertices`, widened by that radius. No point is farther
    than `bound` from the origin.
    """

    planes: Array
    vertices: Array
    bound: float
    radius: float = 0.0
    ball: bool = False

    @classmethod
    def hull(cls, vertices: Array) -> "Shape":
        """The convex hull of (N, 3) points."""
        planes = np.unique(ConvexHull(vertices).equations.round(9), axis=0)
        # Faces that look up come first: most rays that miss a piece of ground miss its top.
        planes = planes[np.argsort(-planes[:, 2])]
        return cls(planes, vertices, float(np.linalg.norm(vertices, axis=1).max()))

    @classmethod
    def sphere(cls, radius: float) -> "Shape":
        """A sphere about the origin."""
        return cls(np.empty((0, 4)), np.zeros((1, 3)), radius, radius, ball=True)

    @classmethod
    def cylinder(cls, radius: float, half_length: float) -> "Shape":
        """A cylinder along z."""
        caps = np.array([[0, 0, 1, -half_length], [0, 0, -1, -half_length]], float)
        return cls(caps, half_length * caps[:, :3], math.hypot(radius, half_length), radius)

    def extent(self, directions: Array) -> Array:
        """How far it reaches along each of the (..., 3) unit `directions` of its own frame."""
        widening = 1.0 if self.ball else np.hypot(directions[..., 0], directions[..., 1])
        return (directions @ self.vertices.T).max(axis=-1) + self.radius * widening


class Shapes:
    """A set of shapes, packed for casting."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        self._planes = np.concatenate([np.empty((0, 4)), *(shape.planes for shape in shapes)])
        self._starts = np.cumsum([0, *(len(shape.planes) for shape in shapes)])
        sizes = [(shape.bound, shape.radius, shape.ball) for shape in shapes]
        self._sizes = np.array(sizes, float).reshape(-1, 3)
        self._unmoved = np.zeros((len(shapes), 3)), np.tile(np.eye(3), (len(shapes), 1, 1))

    def shorten(
        self,
        ranges: Array,
        origin: Array,
        directions: Array,
        poses: tuple[Array, Array] | None = None,
    ) -> None:
        """Cut each of the (N,) `ranges` where its ray first enters a shape.

        `poses` are the shapes' (K, 3) positions and (K, 3, 3) rotations in the frame of `origin`
        and the (N, 3) unit `directions`. A shape that the origin is inside is not seen.
        """
        packed = self._planes, self._starts, self._sizes
        _shorten(ranges, origin.copy(), directions, *packed, *(poses or self._unmoved))


@kernel(error_model="numpy")
def _shorten(
    ranges: Array,
    origin: Array,
    directions: Array,
    planes: Array,
    starts: Array,
    sizes: Array,
    positions: Array,
    rotations: Array,
) -> None:
    outside = np.empty(len(planes))
    for shape in range(len(sizes)):
        bound, radius, ball = sizes[shape, 0], sizes[shape, 1], sizes[shape, 2]
        turn, first, last = rotations[shape], starts[shape], starts[shape + 1]
        x, y = origin[0] - positions[shape, 0], origin[1] - positions[shape, 1]
        z = origin[2] - positions[shape, 2]
        beyond = x * x + y * y + z * z - bound * bound
        least = math.sqrt(beyond) if beyond > 0.0 else -math.inf  # of a ray that meets the bound
        px, py, pz = _into(turn, x, y, z)
        for i in range(first, last):
            outside[i] = planes[i, 0] * px + planes[i, 1] * py + planes[i, 2] * pz + planes[i, 3]
        for ray in range(len(ranges)):
            a, b, c = directions[ray, 0], directions[ray, 1], directions[ray, 2]
            if -(a * x + b * y + c * z) < least:
                continue
            dx, dy, dz = _into(turn, a, b, c)
            enter, leave = 0.0, ranges[ray]
            if radius:
                rate = dx * dx + dy * dy + ball * dz * dz + 1e-18
                toward = -(px * dx + py * dy + ball * pz * dz)
                square = toward**2 - rate * (px * px + py * py + ball * pz * pz - radius * radius)
                if square < 0.0:
                    continue
                enter = max(enter, (toward - math.sqrt(square)) / rate)
                leave = min(leave, (toward + math.sqrt(square)) / rate)
            for i in range(first, last):
                closing = -(planes[i, 0] * dx + planes[i, 1] * dy + planes[i, 2] * dz)
                if closing > 0.0:
                    enter = max(enter, outside[i] / closing)
                elif outside[i] > 0.0:
                    leave = -1.0
                elif closing < 0.0:
                    leave = min(leave, outside[i] / closing)
                if enter > leave:
                    break
            if 0.0 < enter <= leave:
                ranges[ray] = enter


@subroutine(forceinline=True)
def _into(rotation: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A vector on the axes of a rotated frame."""
    return (
        rotation[0, 0] * x + rotation[1, 0] * y + rotation[2, 0] * z,
        rotation[0, 1] * x + rotation[1, 1] * y + rotation[2, 1] * z,
        rotation[0, 2] * x + rotation[1, 2] * y + rotation[2, 2] * z,
    )
