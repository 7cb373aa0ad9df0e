"""Range sensors that fire one ray after another from the moving body, and see its limbs."""

import math

import numpy as np

from safe_sage_core.compiling.decorators import kernel
from safe_sage_core.config import Config
from safe_sage_core.geometry import transform_from_rpy
from safe_sage_core.types import Array
from safe_sage_sim.geometry.convex import Shapes
from safe_sage_sim.geometry.raycast import NO_SOLID, cast
from safe_sage_sim.geometry.solids import distances
from safe_sage_sim.physics.odometry import DriftingOdometry
from safe_sage_sim.physics.walker import Walker
from safe_sage_sim.scenario import Scenario, SensorModel
from safe_sage_sim.sensors.lidar import Cloud, RangeSensor
from safe_sage_sim.world.static import World

_FIRING_RATES: dict[SensorModel, int] = {"mid360": 200_000, "unitree_l1": 21_600}  # rays a second
_LASERS = 4  # of a Mid360, which fire in turn
_L1_LINES, _L1_TURNS = 180.0, 11.0  # a second, of its mirror and of its head


class SweepingSensor(RangeSensor):
    """Its sweep lasts from one scan to the next; a depth camera's is an instant.

    Each ray has the sensor's attitude at its own time. Its origin, the limbs and the people are
    those of the nearest posture, at most 5 ms away.
    """

    def __init__(
        self,
        name: str,
        config: Config,
        scenario: Scenario,
        rng: np.random.Generator,
        pattern: Array,
        walker: Walker,
        world: World,
    ) -> None:
        settings = scenario.lidar
        rays = {k: round(n * settings.density / settings.rate) for k, n in _FIRING_RATES.items()}
        super().__init__(name, config, settings, rng, rays)
        self._pattern, self._walker, self._ground = pattern, walker, world.ground
        self._limbs = Shapes([walker.model.shapes[geom] for geom in walker.model.limbs])
        self._true_mount = transform_from_rpy((0, 0, 0), scenario.physics.mount_error) @ self.mount
        self._true_mount[:3, 3] = self.mount[:3, 3]
        self._timed = not scenario.physics.points_only
        self._duration = 0.0 if self.kind == "depth" else 1 / settings.rate
        index = np.arange(len(self._directions))
        self._offsets = index * self._duration / len(index)
        if self.kind == "mid360":
            self._fired = (index // _LASERS / settings.density).astype(
                int
            ) * _LASERS + index % _LASERS
            self._next = _LASERS * int(rng.integers(math.ceil(len(pattern) / _LASERS)))
        elif self.kind == "unitree_l1":
            self._switched_on = -rng.random()
        self._last: tuple[Array, Array, Array] = np.empty((0, 3)), np.empty((0, 3)), np.empty(0)

    @property
    def hits(self) -> Array:
        """Ground truth: (M, 3) where the rays of the last sweep ended, in the world's frame."""
        origins, rays, ranges = self._last
        found = np.isfinite(ranges)
        return origins[found] + rays[found] * ranges[found, None]

    def sweep(
        self, end: float, solids: Array, velocities: Array, odometry: DriftingOdometry
    ) -> Cloud:
        """The sweep that ends at `end`, stamped with its first ray's time, as a driver does.

        The `solids` are where they are now, and move at their (N, 2) `velocities`.
        """
        start = end - self._duration
        directions = self._next_directions(start)
        postures, reach = list(self._walker.postures), self.model.farthest
        times = np.array([posture.t for posture in postures])
        sensors = np.array([posture.base for posture in postures]) @ self._true_mount
        fired = start + self._offsets
        rays = _turned(directions, fired, times, sensors)
        near = np.flatnonzero(distances(solids, *sensors[-1, :2, 3]) < reach + 1.0)
        names = np.append(near, NO_SOLID)
        edges = [0, *np.searchsorted(fired, (times[1:] + times[:-1]) / 2).tolist(), len(rays)]
        origins, ranges, struck = np.empty_like(rays), np.empty(len(rays)), np.empty(len(rays), int)
        for index in np.flatnonzero(np.diff(edges)):
            part, posture, place = slice(*edges[index : index + 2]), postures[index], np.eye(4)
            origins[part] = place[:3, 3] = sensors[index, :3, 3]
            moved = solids[near]
            moved[:, :2] += velocities[near] * (posture.t - times[-1])
            beyond, met = cast(moved, place, rays[part], reach, self._ground)
            ranges[part], limbs = beyond, (posture.positions, posture.rotations)
            self._limbs.shorten(ranges[part], place[:3, 3], rays[part], limbs)
            struck[part] = np.where(ranges[part] < beyond, len(solids), names[met])
        self._last = origins, rays, ranges.copy()
        believed, offsets = odometry.at(start) @ self.mount, self._offsets if self._timed else None
        return Cloud(
            self.name, start, believed, directions, self._noisy(ranges), 0.0, struck, offsets
        )

    def _next_directions(self, start: float) -> Array:
        if self.kind == "mid360":
            fired = self._next + self._fired
            self._next += round(_FIRING_RATES["mid360"] * self._duration)
            return self._pattern.take(fired, axis=0, mode="wrap")
        if self.kind == "unitree_l1":
            return _l1_directions(start + self._offsets - self._switched_on)
        spin = transform_from_rpy((0, 0, 0), (0, 0, self._spin()))
        return self._directions @ spin[:3, :3].T


def _l1_directions(times: Array) -> Array:
    """(N, 3) rays of Unitree's L1, at these seconds after it was switched on.

    Its mirror draws lines from one side over the top to the other, while its head turns. So one
    sweep has a ray only every 11° or so along the rim, and it takes a second to fill the gaps.
    """
    over, around = math.pi * (_L1_LINES * times % 1), math.tau * _L1_TURNS * times
    level = np.cos(over)
    return np.column_stack([level * np.cos(around), level * np.sin(around), np.sin(over)])


@kernel
def _turned(directions: Array, fired: Array, times: Array, sensors: Array) -> Array:
    """Directions on the world's axes, by the sensor's poses at `times`, blended at each ray's."""
    rays, after = np.empty_like(directions), min(1, len(times) - 1)
    for ray in range(len(rays)):
        while after < len(times) - 1 and times[after] < fired[ray]:
            after += 1
        before = max(after - 1, 0)
        share = (fired[ray] - times[before]) / max(times[after] - times[before], 1e-9)
        share = min(max(share, 0.0), 1.0)
        for axis in range(3):
            total = 0.0
            for k in range(3):
                first, second = sensors[before, axis, k], sensors[after, axis, k]
                total += (first + share * (second - first)) * directions[ray, k]
            rays[ray, axis] = total
        length = math.sqrt(rays[ray, 0] ** 2 + rays[ray, 1] ** 2 + rays[ray, 2] ** 2)
        for axis in range(3):
            rays[ray, axis] /= length
    return rays
