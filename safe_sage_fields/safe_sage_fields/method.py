"""The method itself: boundary values, then v, then h, then ∂h/∂t, a batch of slices at a time.

A GPU takes all slices at once, with Python between its solves. A CPU takes one at a time, which
then stays in its caches, and there the same function is compiled whole.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import overload

from safe_sage_core.config import Config
from safe_sage_core.config.fields import FieldConfig
from safe_sage_core.types import Array, GridFrame, Manners, Scene
from safe_sage_fields import multigrid, steps
from safe_sage_fields.backend import Backend
from safe_sage_fields.compiled import OPTIONS, kernel
from safe_sage_fields.guidance import band_shape
from safe_sage_fields.lanes import zeros
from safe_sage_fields.obstacles import Obstacles, gather, reaches
from safe_sage_fields.rim import survey
from safe_sage_fields.scrolling import low_pass
from safe_sage_fields.slices import Clearance, Slices

_EXACT_CELLS = 2  # normals need distances this far from a boundary

_NAMES = "v", "h"
_V, _H = range(2)
_TOLERANCE, _FLOOR, _ERROR = range(3)  # rows of `solves`, which has a column for each of _NAMES


@dataclass(frozen=True, eq=False)
class Past:
    """The last `values` of the same `Method`, the window's offset since, and the time since."""

    values: Array
    offset: tuple[int, int]
    elapsed: float


class Method:
    """Room to work out the fields of one robot on one shape of grid."""

    def __init__(self, config: Config) -> None:
        grid = self._grid = config.grid
        self.backend = Backend(config.field.backend, grid.size)
        self.slices = Slices.of(config)
        self._clearance = Clearance.of(self.slices)
        self._compiled = not self.backend.on_gpu
        batch = 1 if self._compiled else grid.slices
        self._work = zeros(steps.PLANES, batch * grid.size**2).reshape(steps.PLANES, batch, -1)
        self._warm(config.field)

    def values(self, obstacles: Obstacles, settings: FieldConfig, past: Past | None) -> Array:
        """vx, vy, h and ∂h/∂t, as new (4, slices, cells) float32."""
        grid, slices, backend = self._grid, self.slices, self.backend
        out = np.empty((4, grid.slices, grid.size**2), np.float32)
        history = (past.values, past.offset, grid.size) if past else (out[:, :0], (0, 0), grid.size)
        near = _EXACT_CELLS * grid.resolution
        around = steps.Surroundings(
            reaches(obstacles, slices.radius, settings.tangent_distance, near),
            survey(obstacles, slices),
            band_shape(settings, grid.resolution),
            np.zeros((len(obstacles.flux), 4), np.int64),
        )
        gains = low_pass(past.elapsed, settings.rate_cutoff) if past else (0.0, 0.0)
        tolerances = settings.guidance_tolerance, settings.tolerance
        solves = np.array([tolerances, (float(obstacles.flux[0]), 0.01), (0, 0)])
        scene = obstacles, around, slices, self._clearance
        given = scene, (grid.resolution, settings.sharpness, gains), history, solves
        backend.problem = ""
        if self._compiled:
            _work_out(backend.cpu.solver, *given, self._work, out)
            for name, error, tolerance in zip(_NAMES, solves[_ERROR], tolerances, strict=True):
                backend.judge(name, error, tolerance)
        else:
            _work_out.py_func(backend, *given, self._work, out)
        return out

    def _warm(self, settings: FieldConfig) -> None:
        """Compile, or load from the cache, before a command waits on it."""
        frame = GridFrame.around(0, 0, self._grid.resolution, self._grid.size)
        scene = Scene(0.0, 0, frame, np.zeros((1, 2)), np.full(1, -1, np.int32), (), ())
        obstacles = gather(scene, frame, (Manners(1.0, 0.0, 0),), 1.0)
        self.values(obstacles, settings, None)


@kernel
def _work_out(
    solver: Backend | multigrid.Solver,
    scene: tuple[Obstacles, steps.Surroundings, Slices, Clearance],
    settings: tuple[float, float, tuple[float, float]],
    past: steps.History,
    solves: Array,
    work: Array,
    out: Array,
) -> None:
    obstacles, around, slices, clearance = scene
    step, sharpness, gains = settings
    sources, xs = work[steps.SOURCE : steps.SOURCE + 2], work[steps.X : steps.X + 2]
    for first in range(0, out.shape[1], work.shape[1]):
        steps.pose_guidance(obstacles, around, slices, clearance, past, first, work, out)
        _solve(solver, _V, work[steps.UNHELD], sources, xs, solves)
        steps.pose_safety_function(step, sharpness, past, first, work, out)
        _solve(solver, _H, work[steps.DIAGONAL], sources[:1], xs[:1], solves)
        steps.finish(gains, past, first, work, out)


def _solve(
    solver: Any, which: int, diagonal: Array, source: Array, x: Array, solves: Array
) -> None:
    """Ask the `Backend`. Compiled code has `_solve_here` in place of this."""
    if isinstance(solver, Backend):
        solver.solve(_NAMES[which], diagonal, source, x, *solves[:_ERROR, which].tolist())
    else:  # under NUMBA_DISABLE_JIT
        _solve_here(solver, which, diagonal, source, x, solves)


def _solve_here(
    solver: Any, which: int, diagonal: Array, source: Array, x: Array, solves: Array
) -> None:
    """Solve one slice by multigrid, and leave the worst error so far in `solves`."""
    flat = diagonal.reshape(-1), source.reshape(-1), x.reshape(-1)
    limits = solves[_TOLERANCE, which], solves[_FLOOR, which]
    error, _ = multigrid.solve(solver, *flat, *limits)
    solves[_ERROR, which] = max(solves[_ERROR, which], error)


overload(_solve, jit_options=OPTIONS, strict=False)(lambda *kinds: _solve_here)
