"""Our messages as the stages' types. What is malformed raises `DataError`, before it is used.

The compiled stages do not check bounds, so every size and index is checked here.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist

from safe_sage_core.errors import DataError
from safe_sage_core.geometry import (
    heading,
    quaternion_of,
    transform_from_quaternion,
    transform_from_rpy,
)
from safe_sage_core.inputs.frames import Frames
from safe_sage_core.limits import (
    MAX_COORDINATE,
    MAX_FIELD_VALUES,
    MAX_GRID_CELLS,
    MAX_POINTS,
    MAX_TRACKS,
)
from safe_sage_core.ros.messages.encoding import decode
from safe_sage_core.ros.messages.mirror import pack, unpack
from safe_sage_core.types import (
    STILL,
    Array,
    CameraView,
    Command,
    Decision,
    Detection,
    GridFrame,
    LocalMap,
    MapTransform,
    Plan,
    Pose,
    RobotState,
    SafetyField,
    Scene,
    SourceHealth,
)
from safe_sage_msgs import msg

_LARGEST = 1e3  # of a speed, radius, flux or margin: far past any real one, far short of overflow
_STRAY = 50.0  # m
_LATEST = 1e10  # s; ROS stamps end at 2³¹
_NOWHERE = Pose(math.nan, math.nan, math.nan, math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class FieldPacket:
    """What the field node sends to the MPC and the filter, through `encoding.encode`.

    `odometry_stamp` ties the field to one run of odometry. `emergency_stop` is whether one is
    still latched, which a filter node that has restarted takes over.
    """

    field: SafetyField
    odometry_stamp: float
    emergency_stop: bool


@dataclass(frozen=True, eq=False)
class ReturnsPacket:
    """The `returns` of the local map that was made at `t`, sent through `encoding.encode`."""

    t: float
    returns: Array


def require(condition: Any, problem: str) -> None:
    """Raise `DataError(problem)` unless `condition` holds."""
    if not condition:
        raise DataError(problem)


def within(values: Iterable[float], limit: float) -> bool:
    """Whether each value is a number no larger in size than `limit`."""
    return all(abs(value) <= limit for value in values)


def check_cells(t: float, frame: GridFrame, points: Array, sources: Sequence[SourceHealth]) -> None:
    """Check what a grid and a scene have in common."""
    require(within([t], _LATEST), "its time is not valid")
    _check_frame(frame)
    require(points.shape[1:] == (2,), f"its points have the shape {points.shape}, not (N, 2)")
    require(len(points) <= frame.size**2, "it has more points than cells")
    half = frame.size * frame.resolution / 2
    offsets = np.abs(points - frame.centre)
    # A track that walks out of the window takes its outline along until it is dropped.
    require((offsets <= half + _STRAY).all(), "it has points far outside its window")
    _check_sources(sources)


def _check_sources(sources: Sequence[SourceHealth]) -> None:
    require(any(source.required for source in sources), "it names no required source")
    for source in sources:
        valid = source.arrival < _LATEST and 0 < source.timeout <= _LARGEST
        require(valid, f"the times of {source.name!r} are not valid")


def check_resolution(frame: GridFrame, resolution: float) -> None:
    """Check that the sender's cells are as large as the receiver's."""
    same = frame.resolution == resolution
    require(same, "its grid.resolution differs: give every node the same profile")


def read_robot(message: Any) -> RobotState:
    """A safe_sage_msgs/RobotState."""
    state = unpack(RobotState, message)
    pose = state.pose
    require(
        within((pose.x, pose.y, pose.floor), MAX_COORDINATE)
        and within((pose.yaw, *state.velocity), _LARGEST)
        and within((pose.t, state.arrival, state.age), _LATEST),
        "the robot's state is not valid",
    )
    return state


def read_local_map(message: Any) -> LocalMap:
    """A safe_sage_msgs/LocalMap."""
    local_map = unpack(LocalMap, message)
    require(within([local_map.t, local_map.measured], _LATEST), "its time is not valid")
    for points in (local_map.points, local_map.frontier, local_map.corners):
        require(points.shape[1:] == (2,), f"its points have the shape {points.shape}, not (N, 2)")
        require(len(points) <= MAX_GRID_CELLS**2, "it has more points than a grid has cells")
        require((np.abs(points) <= MAX_COORDINATE + _LARGEST).all(), "a point is not valid")
    _check_sources(local_map.sources)
    return local_map


def read_returns(data: bytes) -> ReturnsPacket:
    """The bytes of a `ReturnsPacket`."""
    packet = decode(ReturnsPacket, data)
    valid = packet.returns.shape[1:] == (3,) and np.isfinite(packet.returns).all()
    require(valid and (packet.returns[:, 2] > 0).all(), "its returns are not valid")
    return packet


def read_scene(message: Any) -> Scene:
    """A safe_sage_msgs/Scene."""
    return _checked_scene(unpack(Scene, message))


def _checked_scene(scene: Scene) -> Scene:
    require(len(scene.tracks) <= MAX_TRACKS, f"it has over {MAX_TRACKS} tracks")
    check_cells(scene.t, scene.frame, scene.points, scene.sources)
    owners = scene.owners
    require(owners.shape == (len(scene.points),), "it does not have one owner for each point")
    require(((owners >= -1) & (owners < len(scene.tracks))).all(), "an owner is not a track")
    for track in scene.tracks:
        offset = np.subtract(track.position, scene.frame.origin)
        valid = within((*offset, *track.velocity, track.radius, track.unseen), _LARGEST)
        require(valid and track.radius >= 0, f"track {track.id} is not valid")
    return scene


def read_field(message: Any) -> SafetyField:
    """A safe_sage_msgs/SafetyField."""
    return _checked_field(unpack(SafetyField, message))


def read_field_packet(data: bytes) -> FieldPacket:
    """What the field node has sent in parts."""
    packet = decode(FieldPacket, data)
    _checked_field(packet.field)
    return packet


def _checked_field(field: SafetyField) -> SafetyField:
    tracks = _checked_scene(field.scene).tracks
    require(
        len(field.manners) == len(tracks), "it does not have a flux, margin and side for each track"
    )
    _check_frame(field.frame)
    require(within([field.t], _LATEST), "its time is not valid")
    require(0.1 < field.yaw_period < 7.0, "its yaw period is not valid")
    _check_slices(field.frame, (field.h, field.vx, field.vy, field.dh_dt), not field.problem)
    if forecast := field.forecast:
        _check_frame(forecast.frame)
        _check_slices(forecast.frame, (forecast.h, forecast.vx, forecast.vy), not field.problem)
        valid = 0.01 < forecast.period < _LARGEST and 0 <= forecast.radius < _LARGEST
        require(valid, "its forecast's period or radius is not valid")
    for manners in (*field.manners, field.default):
        valid = 0 < manners.flux <= _LARGEST and 0 <= manners.margin <= _LARGEST
        require(valid and abs(manners.turn) <= 1, "a flux, margin or turn is not valid")
    return field


def _check_slices(frame: GridFrame, arrays: tuple[Array, ...], trusted: bool) -> None:
    shape = (len(arrays[0]), frame.size, frame.size)
    require(0 < math.prod(shape) <= MAX_FIELD_VALUES, "it is empty, or past the limit on size")
    for values in arrays:
        require(values.shape == shape, f"an array has the shape {values.shape}, not {shape}")
        require(not trusted or np.isfinite(values).all(), "it is not finite")


def read_plan(message: Any) -> Plan:
    """A safe_sage_msgs/Plan."""
    plan = unpack(Plan, message)
    require(plan.path.shape[1:] == (3,), f"its path has the shape {plan.path.shape}, not (K, 3)")
    valid = within([plan.t], _LATEST) and within(plan.command, _LARGEST)
    require(valid and np.isfinite(plan.path).all(), "it is not finite")
    return plan


def read_detections(message: Any) -> tuple[list[Detection], CameraView]:
    """A safe_sage_msgs/Detections."""
    require(len(message.detections) <= MAX_TRACKS, f"it has over {MAX_TRACKS} detections")
    detections = [unpack(Detection, item) for item in message.detections]
    for points in (detection.points for detection in detections):
        require(points.shape[1:] == (3,), f"points have the shape {points.shape}, not (N, 3)")
        require(len(points) <= MAX_POINTS, f"a detection has over {MAX_POINTS:,} points")
    view = unpack(CameraView, message.view)
    valid = within((view.x, view.y), MAX_COORDINATE)
    require(valid and within((view.yaw, view.fov, view.range), _LARGEST), "its view is not valid")
    return detections, view


def write_detections(detections: Sequence[Detection], view: CameraView, t: float) -> Any:
    """The safe_sage_msgs/Detections of a frame taken at `t`."""
    message = msg.Detections(detections=[pack(item) for item in detections], view=pack(view))
    return stamped(message, t)


def read_map_transform(message: Any, t: float) -> MapTransform:
    """A PoseStamped that arrived at `t`."""
    p, q = message.pose.position, message.pose.orientation
    transform = transform_from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
    require(within((p.x, p.y), 2 * MAX_COORDINATE), "it lies too far from the origin")
    return MapTransform(t, p.x, p.y, heading(transform))


def write_pose(x: float, y: float, yaw: float, t: float, frame: str) -> Any:
    """The PoseStamped of a pose on the floor."""
    message = PoseStamped()
    position, rotation = message.pose.position, message.pose.orientation
    position.x, position.y = float(x), float(y)
    rotation.z, rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    message.header.frame_id = frame
    return stamped(message, t)


def write_poses(frames: Frames, places: Iterable[Sequence[float]], floor: float) -> list[Any]:
    """A geometry_msgs/Pose in `frames.fixed_frame` for each (x, y, yaw) on the floor."""
    poses = []
    for x, y, yaw in places:
        transform = frames.in_fixed_frame(transform_from_rpy((x, y, floor), (0.0, 0.0, yaw)))
        pose = PoseStamped().pose
        p, q = pose.position, pose.orientation
        p.x, p.y, p.z = transform[:3, 3].tolist()
        q.x, q.y, q.z, q.w = quaternion_of(transform)
        poses.append(pose)
    return poses


def read_twist(message: Any) -> Command:
    """A Twist or a TwistStamped."""
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.linear.y, twist.angular.z


def write_twist(command: Sequence[float]) -> Any:
    """The Twist of (vx, vy, wz)."""
    twist = Twist()
    _fill_twist(twist, command)
    return twist


def _fill_twist(twist: Any, command: Sequence[float]) -> None:
    twist.linear.x, twist.linear.y, twist.angular.z = map(float, command)


def read_status(message: Any) -> Decision:
    """The decision in a safe_sage_msgs/Status."""
    command = read_twist(message.command_out)
    return Decision(command, message.state, message.reason, message.h, tuple(message.warnings))


def write_status(decision: Decision, command: Command | None, pose: Pose | None) -> Any:
    """The safe_sage_msgs/Status of a decision on `command`, without its times."""
    status = msg.Status(state=decision.state, reason=decision.reason, h=float(decision.h))
    status.warnings, status.pose = list(decision.warnings), pack(pose or _NOWHERE)
    _fill_twist(status.command_in, command or STILL)
    _fill_twist(status.command_out, decision.command)
    return status


def stamped(message: Any, t: float) -> Any:
    """`message`, with its header stamped `t`."""
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(t * 1e9), 10**9)
    return message


def _check_frame(frame: GridFrame) -> None:
    require(2 <= frame.size <= MAX_GRID_CELLS, f"its size is not from 2 to {MAX_GRID_CELLS} cells")
    require(1e-3 <= frame.resolution <= 1.0, "its resolution is not valid")
    require(within(frame.origin, MAX_COORDINATE + _LARGEST), "it lies too far from the origin")
