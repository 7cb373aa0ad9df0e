"""Range sensors: each model's rays, its mount, and its noise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.geometry import transform_from_rpy
from safe_sage_core.inputs.mounts import BODY_FROM_OPTICAL, cloud_mount
from safe_sage_core.types import Array
from safe_sage_sim.geometry.raycast import cast, returns
from safe_sage_sim.scenario import Lidar, SensorModel

_ZERO = (0.0, 0.0, 0.0)
SONAR_CONE = 0.5
"""The full angle of a sonar's cone (rad)."""
_GOLDEN = (math.sqrt(5) - 1) / 2
HINTS: dict[str, SensorModel] = {
    "mid360": "mid360",
    "utlidar": "unitree_l1",
    "depth": "depth",
    "velodyne": "vlp16",
}
"""The model that a word in a topic's name stands for. The first that is found wins."""


@dataclass(frozen=True)
class Model:
    """Rays in a scan, their elevation in the sensor's frame (degrees), and its ranges (m).

    Its `noise` is a multiple of the scenario's.
    """

    rays: int
    lowest: float
    highest: float
    nearest: float
    farthest: float
    noise: float = 1.0


MODELS: dict[SensorModel, Model] = {
    "mid360": Model(20_000, -7.0, 52.0, 0.1, 20.0),
    "unitree_l1": Model(2_160, 0.0, 90.0, 0.05, 15.0, noise=4 / 3),
    "vlp16": Model(14_400, -15.0, 15.0, 0.4, 20.0),
    "laser": Model(720, 0.0, 0.0, 0.12, 12.0),
    "depth": Model(1_296, -29.0, 29.0, 0.28, 4.0),
    "sonar": Model(67, 0.0, 0.0, 0.02, 4.0),
}


@dataclass(frozen=True, eq=False)
class Cloud:
    """One scan of `source`, measured at `t`.

    `ranges` (N,) lie along the unit `directions` (N, 3) of the sensor's frame, and are inf where
    nothing returned. A laser's are evenly spaced. `sensor` is the 4 × 4 pose that the robot
    believes the sensor had.
    """

    source: str
    t: float
    sensor: Array
    directions: Array
    ranges: Array
    spin: float = 0.0
    """The pattern's turn about the sensor's z in this scan, to be applied to `directions`."""
    struck: Array | None = None
    """Ground truth: (N,) the row of the solid that each ray met, or `NO_SOLID`."""
    offsets: Array | None = None
    """(N,) seconds after `t` at which each ray was fired, if the sensor reports that."""

    @property
    def times(self) -> Array | None:
        """(M,) seconds after `t` at which the `points` were measured, if it reports that."""
        return None if self.offsets is None else self.offsets[np.isfinite(self.ranges)]

    @property
    def origin(self) -> tuple[float, float, float]:
        """The sensor's position in the odometry frame."""
        return tuple(self.sensor[:3, 3].tolist())

    @property
    def points(self) -> Array:
        """(M, 3) returns in the odometry frame."""
        return returns(self.sensor @ _about_z(self.spin), self.directions, self.ranges)

    @property
    def local_points(self) -> Array:
        """(M, 3) returns in the sensor's frame."""
        return returns(_about_z(self.spin), self.directions, self.ranges)


class RangeSensor:
    """One of the profile's sources. `mount` is its 4 × 4 pose on the base.

    `rays` gives the rays in a scan of the models that are not to have their usual number.
    """

    def __init__(
        self,
        name: str,
        config: Config,
        settings: Lidar,
        rng: np.random.Generator,
        rays: Mapping[SensorModel, int] | None = None,
    ) -> None:
        self.name = name
        self.kind = model_of(name, config, settings)
        self.model = MODELS[self.kind]
        self.mount = mount_of(name, config, settings)
        self._settings, self._rng = settings, rng
        density = 1.0 if self.kind in ("laser", "sonar") else settings.density
        count = (rays or {}).get(self.kind, round(self.model.rays * density))
        self._directions = _pattern(self.kind, count)
        # Each scan takes its errors from a random place in this pool: drawing them costs more
        # than casting the rays.
        size = len(self._directions) + 20_000
        self._errors = rng.normal(0.0, self.model.noise * settings.noise, size)
        self._errors[rng.random(size) < settings.dropout] = np.inf

    def scan(self, t: float, base: Array, solids: Array) -> Cloud:
        """What it measures from the base's true 4 × 4 pose."""
        spin = self._spin()
        sensor = base @ self.mount
        turned = sensor @ _about_z(spin)
        ranges, struck = cast(solids, turned, self._directions, self.model.farthest)
        ranges = self._noisy(ranges)
        roll, pitch = self._rng.normal(0.0, self._settings.tilt_error, 2)
        believed = base @ transform_from_rpy(_ZERO, (roll, pitch, 0.0)) @ self.mount
        return Cloud(self.name, t, believed, self._directions, ranges, spin, struck)

    def _spin(self) -> float:
        return self._rng.uniform(0.0, math.tau) if self.kind in ("mid360", "unitree_l1") else 0.0

    def _noisy(self, ranges: Array) -> Array:
        rng, count = self._rng, len(ranges)
        if self._settings.ghosts:
            early = rng.integers(count, size=rng.binomial(count, self._settings.ghosts))
            ranges[early] = np.minimum(ranges[early], self.model.farthest) * rng.random(len(early))
        first = rng.integers(len(self._errors) - count)
        ranges += self._errors[first : first + count]
        ranges[ranges < self.model.nearest] = np.inf
        if self.kind == "sonar":  # it hears the nearest echo, and not where that came from
            ranges[:] = ranges.min()
        return ranges


def pinhole(fov: float, vertical_fov: float, columns: int, rows: int) -> Array:
    """(N, 3) unit rays through a grid of pixels, with x forward and z up."""
    left, up = np.meshgrid(
        math.tan(fov / 2) * np.linspace(-1, 1, columns),
        math.tan(vertical_fov / 2) * np.linspace(-1, 1, rows),
        indexing="ij",
    )
    rays = np.column_stack([np.ones(left.size), left.ravel(), up.ravel()])
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def _about_z(angle: float) -> Array:
    return transform_from_rpy(_ZERO, (0.0, 0.0, angle))


def model_of(name: str, config: Config, settings: Lidar) -> SensorModel:
    """The sensor that stands in for a source."""
    source = config.sources[name]
    if name in settings.models:
        return settings.models[name]
    if source.type in ("LaserScan", "Range"):
        return "laser" if source.type == "LaserScan" else "sonar"
    return next((model for hint, model in HINTS.items() if hint in source.topic), "mid360")


def mount_of(name: str, config: Config, settings: Lidar) -> Array:
    """A source's 4 × 4 pose on the base. One that the profile leaves to TF is the usual one."""
    source, kind = config.sources[name], model_of(name, config, settings)
    if source.mount == "parameters" or any(source.xyz):
        return cloud_mount(source, optical=kind == "depth")
    if kind == "depth":
        return transform_from_rpy(config.camera.xyz, config.camera.rpy) @ BODY_FROM_OPTICAL
    robot = config.robot
    height = min(0.2, robot.height) if kind in ("laser", "sonar") else robot.height
    ahead = robot.bounds.offset + robot.bounds.length / 2 if kind == "sonar" else 0.0
    return transform_from_rpy((ahead, 0.0, height - robot.base_height), source.rpy)


@lru_cache(maxsize=16)
def _pattern(kind: SensorModel, rays: int) -> Array:
    model, index = MODELS[kind], np.arange(rays)
    low, high = math.radians(model.lowest), math.radians(model.highest)
    if kind == "depth":
        rows = round(math.sqrt(rays * 9 / 16))
        return pinhole(math.radians(87), high - low, rays // rows, rows) @ BODY_FROM_OPTICAL[:3, :3]
    rise: Array
    if kind == "laser":
        turn, rise = index / rays, np.zeros(rays)
    elif kind == "sonar":
        turn, rise = 0.5 + (index / (rays - 1) - 0.5) * SONAR_CONE / math.tau, np.zeros(rays)
    elif kind == "vlp16":
        turn, rise = index // 16 * 16 / rays, index % 16 / 15
    else:
        # Even cover with no rings. Neighbours are kept together, which halves the cost of a cast.
        turn = (index + np.random.default_rng(0).uniform(-20, 20, rays)) / rays
        rise = index * _GOLDEN % 1
        order = np.lexsort((rise, index * 64 // rays))
        turn, rise = turn[order], rise[order]
    azimuth, elevation = math.tau * turn - math.pi, low + rise * (high - low)
    level = np.cos(elevation)
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])
