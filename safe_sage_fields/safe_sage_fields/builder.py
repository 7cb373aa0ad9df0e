"""From a scene to its guidance field and safety function, now and at future times."""

import math

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.rehearsal import rehearsal
from safe_sage_core.types import (
    DEFAULT_CLASS,
    Array,
    Forecast,
    GridFrame,
    Manners,
    Pose,
    RobotState,
    SafetyField,
    Scene,
)
from safe_sage_fields.domain.obstacles import check_owners, gather
from safe_sage_fields.domain.window import OPEN
from safe_sage_fields.domain.yaw_slices import YawSlices
from safe_sage_fields.forecast import Prediction, predict
from safe_sage_fields.method import Posed, Stack, solve
from safe_sage_fields.passing_side import PassingSides
from safe_sage_fields.solvers import Backend
from safe_sage_fields.time_derivative import History

_FORECAST_TOLERANCE = 0.02  # a prediction is far less sure than that


class FieldBuilder:
    """Builds one `SafetyField` a grid cycle, starting each solve from the last."""

    def __init__(self, config: Config) -> None:
        self._sides = PassingSides(config)
        self._config, self._backend = config, Backend(config.field.backend)
        self._slices = YawSlices.of(config)
        self._stacks: dict[tuple[str, int], Stack] = {}
        self._last: SafetyField | None = None
        self._rehearse()

    @property
    def warning(self) -> str:
        """Why `field.backend: auto` gave the GPU up; empty if it did not."""
        return self._backend.warning

    def reconfigure(self, config: Config) -> None:
        """Take new settings from the next build on. If this raises, the old ones all stay."""
        old, new = (
            (each.grid, each.forecast, each.field.backend) for each in (self._config, config)
        )
        if new != old:
            self._backend, self._stacks = Backend(config.field.backend), {}
        self._config, self._slices = config, YawSlices.of(config)
        self._sides.reconfigure(config)
        self._last = None  # h is about to jump, and that is no motion
        if new != old:
            self._rehearse()

    def build(self, t: float, scene: Scene, state: RobotState) -> SafetyField:
        """The field of `scene`, on a window about the robot."""
        check_owners(scene)
        field = self._solve(t, scene, self._sides.choose(t, scene, state), state.pose)
        self._last = None if field.problem else field
        return field

    def _rehearse(self) -> None:
        """Choose the faster back end. This also loads the compiled code, before a command waits."""
        state, _, field = rehearsal(self._config)
        self._backend.take_faster(lambda: self._solve(0.0, field.scene, field.manners, state.pose))

    def _solve(
        self, t: float, scene: Scene, manners: tuple[Manners, ...], pose: Pose
    ) -> SafetyField:
        config, settings = self._config, self._config.field
        rest = config.classes[DEFAULT_CLASS]
        default = Manners(abs(rest.flux), rest.margin, 0)
        table = np.array([(each.flux, each.margin, each.turn) for each in (default, *manners)])
        frame = GridFrame.around(pose.x, pose.y, config.grid.resolution, config.grid.size)
        history = History.since(self._last, scene, frame, settings.rate_cutoff)

        batch, future = [self._pose_present(scene, table, frame, history)], None
        if config.forecast.enabled and config.mpc.enabled:
            future = predict(config, scene, table, pose, self._sides.direction)
            batch.append(self._pose_future(future, history.of_forecast(future.frame)))
        self._backend.problem = ""
        now, *later = solve(self._backend, batch, settings.sharpness, default.flux)

        rate, forecast = np.empty_like(now[2]), None
        history.differentiate(now[2], rate)
        if future:
            vx, vy, h = later[0].reshape(3, -1, future.frame.size, future.frame.size)
            forecast = Forecast(future.frame, config.forecast.period, future.radius, h, vx, vy)
        vx, vy, h, rate = (each.reshape(-1, frame.size, frame.size) for each in (*now, rate))
        period, problem = self._slices.period, _fault(scene) or self._backend.problem
        return SafetyField(
            t, scene, frame, period, h, vx, vy, rate, manners, default, problem, forecast
        )

    def _pose_present(
        self, scene: Scene, table: Array, frame: GridFrame, history: History
    ) -> Posed:
        """One slice for each heading."""
        settings, body = self._config.field, self._slices
        beyond = body.radius + max(OPEN, table[:, 1].max() + settings.tangent_distance)
        obstacles = gather(scene.points, scene.owners, frame, table, beyond)
        stack = self._stack("present", len(body.footprints), frame)
        stack.pose(0, obstacles, body, settings, settings.tangent_distance)
        return Posed(stack, history, settings.guidance_tolerance, settings.tolerance)

    def _pose_future(self, future: Prediction, history: History) -> Posed:
        """One slice for each time."""
        stack = self._stack("future", len(future.obstacles), future.frame)
        body = YawSlices.disc(future.radius)
        for index, obstacles in enumerate(future.obstacles):
            stack.pose(index, obstacles, body, self._config.field, future.band)
        return Posed(stack, history, _FORECAST_TOLERANCE, _FORECAST_TOLERANCE)

    def _stack(self, name: str, slices: int, frame: GridFrame) -> Stack:
        if (name, slices) not in self._stacks:
            self._stacks[name, slices] = Stack(slices, frame.size, frame.resolution)
        return self._stacks[name, slices]


def _fault(scene: Scene) -> str:
    """What is not finite has been left out of the field, which must then not be trusted."""
    speeds = sum(sum(track.velocity) for track in scene.tracks)
    finite = math.isfinite(scene.t + speeds + scene.points.sum())
    return "" if finite else "the scene has a time, point or velocity that is not finite"
