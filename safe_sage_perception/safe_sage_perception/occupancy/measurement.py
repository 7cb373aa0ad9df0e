"""From one sweep's points to what it shows: the ground, obstacle returns and a range image."""

import math
from typing import Any, NamedTuple

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.footprint import inner_radius, padded
from safe_sage_core.limits import MAX_FOOTPRINT_POINTS
from safe_sage_core.types import Array, GridFrame, Pose
from safe_sage_perception.arrays import round_the_circle
from safe_sage_perception.ground.elevation_map import ElevationMap
from safe_sage_perception.ground.noise import RINGS, floor_noise
from safe_sage_perception.occupancy.free_space import BETWEEN_RAYS
from safe_sage_perception.occupancy.projection import count_own, empty_virtual_scan, project
from safe_sage_perception.occupancy.range_image import BEARINGS, ELEVATIONS, EMPTY
from safe_sage_perception.occupancy.source import Source, Sweep

_HOLD = 0.95  # one scan's estimate of noise is itself noisy, so it may only fall to this share
_LOWEST_VIEW = 0.15  # m; from a sensor that is lower, floor cannot be told from obstacles
_OWN_RETURNS = 5  # that show a sensor to see its own robot
_LIMB_TOP = 0.8  # of the robot's height


class Measurement(NamedTuple):
    """`obstacles` (M, 3) and the `virtual` scan are as from `project`.

    `rise` is how much higher still things lie than at the last sweep, above the robot's floor.
    A sweep with a `fault` says nothing of free space. A `frozen` one says nothing at all.
    """

    obstacles: Array
    virtual: Array
    rise: float
    fault: str
    frozen: bool


def measure(
    config: Config,
    source: Source,
    ground: ElevationMap,
    sweep: Sweep,
    pose: Pose,
    frame: GridFrame,
    new: bool,
    walking: bool,
) -> Measurement:
    """Fill in the source's latest scan record and range image, and update the `ground`.

    A sweep that is not `new` is a further part of the last one.
    """
    scan, image = source.latest
    scan[0] = _describe(config, source, sweep, pose, frame)
    # A standing robot's limbs reach less far, and only a sensor that sees its body sees them.
    if config.robot.swing and not source.sees_body:
        source.sees_body = count_own(scan, sweep.raw) >= _OWN_RETURNS
    scan["limb_reach"] = config.robot.swing * (1.0 if walking else source.sees_body / 2)
    sees_floor = source.config.type != "LaserScan" and scan["height"][0] > _LOWEST_VIEW
    sees_floor = sees_floor and not source.repeats.frozen
    points, rise = ground.add(scan, sweep.points, pose, sees_floor)
    above, virtual = ground.above(points), empty_virtual_scan()
    noise = floor_noise(points, sweep.sensor, above)
    source.floors = np.maximum(noise, _HOLD * source.floors)
    scan["sway"] = source.sway = max(ground.sway, _HOLD * source.sway)
    obstacles, valid = project(scan, points.ravel(), above, source.floors, image.ravel(), virtual)
    if new and source.repeats.is_frozen(sweep.raw, sweep.sensor, pose, virtual, noise.max()):
        return Measurement(
            obstacles, virtual, rise, "it sends the same cloud again and again", True
        )
    source.learn(scan, image)
    fault = source.fault(valid, _add_open_beams(source, sweep.beams, virtual)) if new else ""
    if len(earlier := source.earlier_points(points)):
        heights = ground.above(earlier), source.floors
        project(scan.copy(), earlier.ravel(), *heights, image.ravel(), virtual)
        # Its steep rays reach every sector, and would hide that long ones passed on both sides.
        longest = round_the_circle(np.maximum, virtual["free"], BETWEEN_RAYS)
        virtual["free"] = round_the_circle(np.minimum, longest, -BETWEEN_RAYS)
    if sees_floor and not fault:
        ground.find_missing_floor(scan, virtual, source.floor_density)
    return Measurement(obstacles, virtual, rise, fault, False)


def _add_open_beams(source: Source, beams: Array, virtual: Array) -> int:
    """Open beams show where the sensor looks. Returns how many there are.

    Black and glass give them too, so what they pass through is cleared as slowly as by any other
    silence.
    """
    if not len(beams):
        return 0
    scan, image = source.latest[0].copy(), np.full((BEARINGS, ELEVATIONS), EMPTY, np.int32)
    scan["bottom"] = scan["highest_bottom"] = np.inf
    heights = np.zeros(len(beams)), np.zeros(RINGS)
    _, count = project(scan, beams.ravel(), *heights, image.ravel(), virtual)
    source.learn(scan, image)
    return count


def _describe(
    config: Config, source: Source, sweep: Sweep, pose: Pose, frame: GridFrame
) -> tuple[Any, ...]:
    """One `SCAN` record."""
    robot, settings, (x, y, z) = config.robot, config.occupancy, sweep.sensor
    robot_top = max(robot.height, z - pose.floor)
    top = robot_top + settings.headroom
    height, highest_bottom = source.plane(sweep.points, pose.floor, z - pose.floor, top)
    mask = padded(robot, settings.self_padding, settings.self_padding)
    (half_length, half_width, offset), edges = mask.box, np.zeros((MAX_FOOTPRINT_POINTS, 5))
    edges[: len(mask.edges)] = mask.edges
    depth = settings.self_padding + inner_radius(robot) / 2
    return (
        *(source.life.time, x, y, height, pose.floor, pose.yaw),
        pose.x + offset * math.cos(pose.yaw),
        pose.y + offset * math.sin(pose.yaw),
        *(half_length, half_width),
        *(0.0, _LIMB_TOP * robot.height),
        *(settings.min_height, settings.floor_slope, highest_bottom, robot.max_step),
        *(robot_top, top),
        *(0.0, settings.range_noise, frame.resolution, source.nearest, source.farthest),
        *(math.inf, -math.inf),
        *(frame.row0, frame.column0, 0, int(source.bit)),
        *(len(mask.edges), mask.rounding, depth, offset, edges),
    )
