"""How far the limbs reach beyond the footprint, from the returns that come from them."""

from collections.abc import Iterable

import numpy as np

from safe_sage.calibration.recording import Scan, Trajectory
from safe_sage.calibration.results import Calibration, Estimate, Unobservable
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.footprint import clearance
from safe_sage_core.geometry import apply
from safe_sage_core.types import Array, Pose

_FARTHEST, _RING = 0.4, 0.2  # m that a limb may reach; and beyond that, which must be empty
_CLEAR_FOR = 0.5  # s before and after anything is in that ring
_OFF_FLOOR = 0.08  # m
_STRAYS = 2  # returns in a scan that may be noise
_WALKING = 0.15  # m/s
_LEAST_SCANS = 20


def measure_limbs(
    lidars: Iterable[tuple[list[Scan], Array]], base: Trajectory, result: Calibration
) -> None:
    """Put the reach in `result`, from each lidar's scans and 4 × 4 mount. Raises `Unobservable`.

    A lidar sees only some limbs, so `robot.swing` is never lowered.
    """
    robot = result.config.robot
    found = [each for scans, mount in lidars if len(each := _reaches(scans, mount, base, robot))]
    if not found:
        raise Unobservable(
            "no lidar sees them while the robot walks 0.6 m clear of everything and everybody"
        )
    reaches = max(found, key=lambda each: np.quantile(each, 0.98))
    reach = max(float(np.quantile(reaches, 0.98)), 0.0)
    spread = max(float(np.std([part.max() for part in np.array_split(reaches, 5)])), 0.02)
    if reach:  # the feet cannot be told from the floor, and a leg may lean by 45°
        reach, spread = reach + _OFF_FLOOR / 2, spread + _OFF_FLOOR / 2
    result.set("robot", swing=max(reach + spread if reach else 0.0, robot.swing))
    remark = f"beyond the footprint; written as {result.config.robot.swing:.2f}"
    result.estimates["base limb reach"] = Estimate(reach, spread, "m", remark)


def beyond(robot: RobotConfig, points: Array) -> Array:
    """How far (N, 2) points in the base's frame lie outside the footprint."""
    if not robot.is_rectangle:
        return clearance(robot, Pose(0.0, 0.0, 0.0, 0.0), points)
    x, y = points.T
    return np.maximum(np.abs(x - robot.offset) - robot.length / 2, np.abs(y) - robot.width / 2)


def _reaches(scans: list[Scan], mount: Array, base: Trajectory, robot: RobotConfig) -> Array:
    """The reach in each scan that shows the robot walking in the open. Empty if too few do."""
    times = np.array([scan.t for scan in scans])
    poses = base.at(times)
    moves = base.at(times + 0.25)[:, :3, 3] - base.at(times - 0.25)[:, :3, 3]
    reaches, crowded = np.full(len(scans), -np.inf), np.zeros(len(scans), bool)
    up = base.poses[:, :3, 2].mean(axis=0)
    for index, scan in enumerate(scans):
        points = apply(mount, scan.points)
        heights = points @ (up @ poses[index, :3, :3]) + robot.base_height
        out = beyond(robot, points[(heights > _OFF_FLOOR) & (heights < robot.height), :2])
        crowded[index] = np.sum((out > _FARTHEST) & (out < _FARTHEST + _RING)) > _STRAYS
        if len(own := np.sort(out[out <= _FARTHEST])) > _STRAYS:
            reaches[index] = own[-1 - _STRAYS]
    clear = (np.abs(times[:, None] - times[crowded]) > _CLEAR_FOR).all(axis=1)
    walking = clear & (np.linalg.norm(moves, axis=1) > _WALKING / 2)
    shown = reaches[walking & np.isfinite(reaches)]
    # What is there only now and then is something that the robot passed.
    return shown if len(shown) >= max(_LEAST_SCANS, walking.sum() / 2) else shown[:0]
