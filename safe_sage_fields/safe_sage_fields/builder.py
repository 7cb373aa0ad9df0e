"""From a scene to its guidance field, safety function and ∂h/∂t."""

import math

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.types import (
    DEFAULT_CLASS,
    Array,
    GridFrame,
    Manners,
    Pose,
    RobotState,
    SafetyField,
    Scene,
)
from safe_sage_fields import equations
from safe_sage_fields.backend import Backend
from safe_sage_fields.guidance import Boundary, prescribe
from safe_sage_fields.obstacles import gather
from safe_sage_fields.rim import OPEN, Rim
from safe_sage_fields.scrolling import rate_of_change, scroll
from safe_sage_fields.sides import Sides
from safe_sage_fields.slices import Slices

_RATE_TOLERANCE = 0.1  # a track's velocity is known no better


class FieldBuilder:
    """Builds one `SafetyField` a grid cycle, starting each solve from the last."""

    def __init__(self, config: Config) -> None:
        self._sides = Sides(config)
        self._config = config
        self._last: SafetyField | None = None
        self._allocate()
        self._warm()

    @property
    def warning(self) -> str:
        """Why `field.backend: auto` gave the GPU up; empty if it did not."""
        return self._backend.warning

    def reconfigure(self, config: Config) -> None:
        """Take new settings from the next build on."""
        old, self._config = self._config, config
        self._sides.reconfigure(config)
        if (old.grid, old.robot, old.field.backend) != (
            config.grid,
            config.robot,
            config.field.backend,
        ):
            self._allocate()
        self._last = None  # h is about to jump, and that is no motion

    def build(self, t: float, scene: Scene, state: RobotState) -> SafetyField:
        """The field of `scene`, on a window about the robot."""
        return self._build(t, scene, state.pose, self._sides.choose(t, scene, state))

    def _allocate(self) -> None:
        grid = self._config.grid
        shape = (grid.slices, grid.size, grid.size)
        self._slices = Slices(self._config)
        self._rim = Rim(self._slices, grid.size, grid.resolution)
        self._backend = Backend(self._config.field.backend, grid.size)
        held, h, speed = np.zeros((3, *shape), np.float32)
        self._boundary = Boundary(held, np.zeros((2, *shape), np.float32), h, speed)
        self._diagonal, self._unheld, self._solved = np.zeros((3, *shape), np.float32)
        self._source = np.zeros((2, *shape), np.float32)
        self._last = None

    def _warm(self) -> None:
        """Compile, or load from the cache, before a command waits on it."""
        frame = GridFrame.around(0, 0, self._config.grid.resolution, self._config.grid.size)
        scene = Scene(0.0, 0, frame, np.zeros((0, 2)), np.zeros(0, np.int32), (), ())
        field = self._build(0.0, scene, Pose(0, 0, 0, 0), ())
        scroll(field.h, frame, self._solved, frame)
        rate_of_change(self._solved, 0.1, 1.0, field.h, field.dh_dt)
        self._rate_of_tracks(field.h.reshape(-1), field.h, field.dh_dt)
        self._last = None

    def _build(
        self, t: float, scene: Scene, pose: Pose, manners: tuple[Manners, ...]
    ) -> SafetyField:
        grid, settings = self._config.grid, self._config.field
        frame = GridFrame.around(pose.x, pose.y, grid.resolution, grid.size)
        rest = self._config.classes[DEFAULT_CLASS]
        default = Manners(abs(rest.flux), rest.margin, 0)
        last = self._last
        if last is not None and (last.scene.epoch != scene.epoch or not scene.t >= last.scene.t):
            last = None
        self._backend.problem = ""

        widest = max(item.margin for item in (default, *manners)) + settings.tangent_distance
        beyond = self._slices.radius + max(OPEN, widest)
        obstacles = gather(scene, frame, (default, *manners), beyond)
        clearance = self._slices.clearance(obstacles, settings.tangent_distance)
        prescribe(self._boundary, clearance, obstacles, settings, grid.resolution)
        self._rim.prescribe(self._boundary, clearance.distance, obstacles)
        distance = clearance.distance.reshape(-1)
        diagonals = self._diagonal.reshape(-1), self._unheld.reshape(-1)
        equations.diagonal(distance, grid.size, self._boundary.held.reshape(-1), *diagonals)
        self._diagonal[:, :: grid.size - 1] = self._diagonal[:, :, :: grid.size - 1] = 0

        values = np.empty((4, *self._diagonal.shape), np.float32)
        v, h, rate = values[:2], values[2], values[3]
        if last is None:
            values.fill(0)
            self._solved.fill(0)
        else:
            for old, new in ((last.vx, v[0]), (last.vy, v[1]), (last.h, self._solved)):
                scroll(old, last.frame, new, frame)
        self._guidance(distance, v, default.flux)
        self._safety_function(distance, v, h)
        if settings.rate == "tracks" and obstacles.velocity.any():
            if last is not None:
                scroll(last.dh_dt, last.frame, rate, frame)
            self._rate_of_tracks(distance, h, rate)
        elif settings.rate == "difference" and last is not None:
            scroll(last.h, last.frame, self._solved, frame)
            scroll(last.dh_dt, last.frame, rate, frame)
            rate_of_change(self._solved, scene.t - last.scene.t, settings.rate_cutoff, h, rate)
        else:
            rate.fill(0)

        period, problem = self._slices.period, _fault(scene) or self._backend.problem
        field = SafetyField(t, scene, frame, period, h, v[0], v[1], rate, manners, default, problem)
        self._last = None if problem else field
        return field

    def _guidance(self, distance: Array, v: Array, flux: float) -> None:
        """Δv = 0 wherever v is not prescribed."""
        for given, source in zip(self._boundary.v, self._source, strict=True):
            self._inflow(distance, given, source)
        tolerance = self._config.field.guidance_tolerance
        self._backend.solve("v", self._unheld, self._source, v, tolerance, flux)
        v += self._boundary.v

    def _safety_function(self, distance: Array, v: Array, h: Array) -> None:
        """Δh = f(∇·v) in free space, with h = 0 on obstacles."""
        grid, settings = self._config.grid, self._config.field
        given, source, solved = (
            array.reshape(-1) for array in (self._boundary.h, self._source[0], self._solved)
        )
        scales = np.float32(grid.resolution), np.float32(settings.sharpness)
        equations.forcing(v.reshape(2, -1), given, grid.size, *scales, source)
        tolerance = settings.tolerance
        self._backend.solve("h", self._diagonal, source, solved, tolerance, 0.01)
        equations.extend(distance, grid.size, solved, given, h.reshape(-1))

    def _rate_of_tracks(self, distance: Array, h: Array, rate: Array) -> None:
        """∂h/∂t is harmonic, and −∇h·w on a surface that moves at w."""
        speed, source = self._boundary.speed, self._source[0]
        self._inflow(distance, speed, source)
        for values in (speed, source):
            equations.times_slope(distance, h.reshape(-1), values.reshape(-1))
        self._backend.solve("∂h/∂t", self._diagonal, source, rate, _RATE_TOLERANCE, 0.1)
        rate += speed

    def _inflow(self, distance: Array, given: Array, source: Array) -> None:
        size = self._config.grid.size
        equations.inflow(distance, size, given.reshape(-1), source.reshape(-1))


def _fault(scene: Scene) -> str:
    """What is not finite has been left out of the field, which must then not be trusted."""
    speeds = sum(sum(track.velocity) for track in scene.tracks)
    finite = math.isfinite(scene.t + speeds + scene.points.sum())
    return "" if finite else "the scene has a time, point or velocity that is not finite"
