"""The scene at future times: what the forecast's fields are solved on.

Each track moves on at its velocity, and its margin grows, since a longer prediction is less sure.
The robot is a disc, because its future headings are not known yet.

In the last slices, a track that crosses the robot's course also covers the way that it goes next.
That is the MPC's terminal cost: without it, running on ahead of a walker would always seem cheaper
than letting them by.
"""

import math
from typing import NamedTuple

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.discs import Discs, discs_of
from safe_sage_core.footprint import inner_radius
from safe_sage_core.types import Array, GridFrame, Pose, Scene
from safe_sage_fields.domain.obstacles import Obstacles, gather
from safe_sage_fields.domain.window import OPEN

_BAND_PER_REACH = 1.5  # a band turns the robot from about two thirds of its own width
_FIELD_AGE = 0.2  # s by which the plan's end lies beyond mpc.horizon, counted from the scan
_CROSSING = math.sin(math.radians(35))  # of the angle from the course, past which a track crosses
_SWEEP = 1.5  # s of its way that a track covers in the last slice
_SWEEP_FROM = 0.6  # of the last slice's time; the sweep grows evenly from there
_SWEEP_STEP = 0.25  # s between the discs that make up a sweep


class Prediction(NamedTuple):
    """The `obstacles` of each slice, on `frame`, for a disc of `radius` and bands `band` wide."""

    frame: GridFrame
    radius: float
    band: float
    obstacles: list[Obstacles]


def slice_count(config: Config) -> int:
    """How many slices cover the MPC's horizon."""
    return 1 + math.ceil((config.mpc.horizon + _FIELD_AGE) / config.forecast.period - 1e-9)


def predict(
    config: Config, scene: Scene, manners: Array, pose: Pose, course: complex
) -> Prediction:
    """`manners` is as `gather` takes it, and `course` is the robot's direction, as a unit x + iy.

    One slice serves all times if nothing is to move.
    """
    settings, mpc = config.forecast, config.mpc
    frame = GridFrame.around(pose.x, pose.y, settings.resolution, settings.size)
    radius = inner_radius(config.robot)
    band = max(config.field.tangent_distance, _BAND_PER_REACH * mpc.side_reach)

    discs = discs_of(scene)
    # A still track with no passing side keeps its outline, since a disc would close gaps beside it.
    plain = np.array([True, *(not any(each.velocity) for each in scene.tracks)])
    plain[1:] &= manners[1:, 2] == 0
    discs = Discs(*(column[~plain[discs.track + 1]] for column in discs))
    still = np.flatnonzero(plain[scene.owners + 1])
    still = still[_thinned(scene.points[still], settings.resolution / 2)]
    owners, still = scene.owners[still], scene.points[still]
    velocities = discs.velocity * mpc.predict_tracks
    across = np.abs(velocities @ np.array([-course.imag, course.real]))
    onward = velocities * (across > _CROSSING * np.hypot(*velocities.T))[:, None]
    table = manners.copy()
    table[discs.track + 1, 1] += discs.radius
    growth = np.zeros_like(table)
    growth[discs.track + 1, 1] = mpc.uncertainty * velocities.any(axis=1)

    times = np.arange(slice_count(config) if velocities.any() else 1) * settings.period
    beyond = radius + max(OPEN, table[:, 1].max() + mpc.uncertainty * times[-1] + band)
    slices = []
    for t in times.tolist():
        sweep = _SWEEP * max(t / times[-1] - _SWEEP_FROM, 0.0) / (1 - _SWEEP_FROM) if t else 0.0
        count = 1 + math.ceil(sweep / _SWEEP_STEP)
        centres, step = discs.position + t * velocities, onward * sweep / max(count - 1, 1)
        points = np.concatenate([still, *(centres + index * step for index in range(count))])
        whose = np.concatenate([owners, *[discs.track] * count])
        slices.append(gather(points, whose, frame, table + t * growth, beyond))
    return Prediction(frame, radius, band, slices)


def _thinned(points: Array, spacing: float) -> Array:
    """The index of one of the (N, 2) points in each square of side `spacing`."""
    squares = np.floor(points / spacing)
    return np.unique(squares[:, 0] * 2**20 + squares[:, 1], return_index=True)[1]
