"""Clearance from each track, as discs that keep their velocity.

In each step, the least gap in metres from the footprint to a disc is held firmly to
gap ≥ `mpc.clearance` + uncertainty·t, whatever its class. Only a moving disc has uncertainty.

The guard takes a walker's cells for still things. So a plan also keeps room to stop short of where
each walker will just have been, or the guard would halt it in the way of the next one.
"""

import math
from typing import NamedTuple

from safe_sage_core.config import Config
from safe_sage_core.discs import Discs, discs_of
from safe_sage_core.footprint import Body, body_of, gap_of, gap_to
from safe_sage_core.types import Array, Command, Scene
from safe_sage_filters.mpc.compiled import subroutine
from safe_sage_filters.mpc.constraints.soft import (
    FIRM,
    NEAR,
    RECOVERY,
    STOPPING_HORIZON,
    STOPPING_WEIGHT,
    ZERO,
    Constraints,
    impose,
)
from safe_sage_filters.mpc.model import Horizon, stopping_time

_STRIDE = 0.15  # m by which whatever moves may reach beyond what the last scan showed of it
_TRAIL = 0.25  # s for which a walker's cells stay on the map
_MOVING_WEIGHT = 4 * FIRM  # a brief contact must cost more than a long, close pass


class Tracks(NamedTuple):
    """The `discs` at their scene's time, from which the `body` keeps `least` metres.

    It stops within the way that it covers in `stopping` seconds.
    """

    discs: Discs
    body: Body
    least: float
    uncertainty: float
    stopping: float


def tracks_of(config: Config, scene: Scene) -> Tracks:
    """Discs that cover the tracks. A still one is left to its points, which are more exact."""
    mpc, discs = config.mpc, discs_of(scene)
    radius = discs.radius + _STRIDE * discs.velocity.any(axis=1)
    discs = discs._replace(radius=radius, velocity=discs.velocity * mpc.predict_tracks)
    kept = (discs.velocity.any(axis=1) | (not mpc.avoid_points)) & mpc.avoid_tracks
    discs, body = Discs(*(column[kept] for column in discs)), body_of(config.robot)
    return Tracks(discs, body, mpc.clearance, mpc.uncertainty, stopping_time(config))


@subroutine
def track_cost(
    tracks: Tracks, horizon: Horizon, age: float, poses: Array, out: Constraints
) -> tuple[float, int]:
    """The cost, and the track that costs most (or −1)."""
    cost, worst, track = 0.0, 0.0, -1
    discs, body = tracks.discs, tracks.body
    for i in range(len(discs.radius)):
        vx, vy, radius = discs.velocity[i, 0], discs.velocity[i, 1], discs.radius[i]
        dx = discs.position[i, 0] + vx * age - poses[0, 0]
        dy = discs.position[i, 1] + vy * age - poses[0, 1]
        moving, first, own = vx != 0.0 or vy != 0.0, math.inf, 0.0
        if not moving:
            first = gap_of(body, math.cos(poses[0, 2]), math.sin(poses[0, 2]), dx, dy) - radius
        for k in range(len(horizon.dt)):
            # The nearest approach within the step, or a fast pass would slip between two poses.
            ex = vx * horizon.dt[k] - (poses[k + 1, 0] - poses[k, 0])
            ey = vy * horizon.dt[k] - (poses[k + 1, 1] - poses[k, 1])
            late = min(max(-(dx * ex + dy * ey) / (ex * ex + ey * ey + 1e-12), 0.0), 1.0)
            late = late if moving else 1.0
            x, y = dx + late * ex, dy + late * ey
            dx, dy = dx + ex, dy + ey
            if moving and horizon.ends[k] <= STOPPING_HORIZON:
                trail = dx - vx * _TRAIL, dy - vy * _TRAIL, radius - _STRIDE
                own += _stopping_cost(tracks, horizon, poses, k, trail, out)
            possible = first + RECOVERY * (horizon.ends[k] - horizon.dt[0])
            least = min(tracks.least + moving * tracks.uncertainty * horizon.ends[k], possible)
            if x * x + y * y > (body.radius + radius + least + NEAR) ** 2:
                continue
            yaw = poses[k, 2] + late * (poses[k + 1, 2] - poses[k, 2])
            gap, nx, ny = gap_to(body, math.cos(yaw), math.sin(yaw), x, y)
            by_yaw, early = nx * y - ny * x, 1.0 - late
            before = (-nx * early, -ny * early, by_yaw * early)
            after = (-nx * late, -ny * late, by_yaw * late)
            # A prediction far ahead is too unsure to justify a violent move now.
            firm = _MOVING_WEIGHT * horizon.weight[k] / horizon.dt[k] if moving else FIRM
            firm *= math.sqrt(horizon.weight[k])
            own += impose(out, k, gap - radius - least, firm, (before, after, ZERO))
        cost += own
        if own > worst:
            worst, track = own, discs.track[i]
    return cost, track


@subroutine
def _stopping_cost(
    tracks: Tracks, horizon: Horizon, poses: Array, k: int, disc: Command, out: Constraints
) -> float:
    """The cost of stopping after step `k` in a still `disc`: its offset from there, and radius."""
    (x, y, radius), on = disc, tracks.stopping / horizon.dt[k]
    sx, sy = on * (poses[k + 1, 0] - poses[k, 0]), on * (poses[k + 1, 1] - poses[k, 1])
    nearest = min((x * sx + y * sy) / (sx * sx + sy * sy + 1e-12), 1.0)
    x, y, on = x - nearest * sx, y - nearest * sy, on * nearest
    if nearest <= 0.0 or x * x + y * y > (tracks.body.radius + radius + tracks.least + NEAR) ** 2:
        return 0.0
    gap, nx, ny = gap_to(tracks.body, math.cos(poses[k + 1, 2]), math.sin(poses[k + 1, 2]), x, y)
    gradient = (nx * on, ny * on, 0.0), (-nx * (1 + on), -ny * (1 + on), nx * y - ny * x), ZERO
    weight = STOPPING_WEIGHT * math.sqrt(horizon.weight[k])
    return impose(out, k, gap - radius - tracks.least, weight, gradient)
