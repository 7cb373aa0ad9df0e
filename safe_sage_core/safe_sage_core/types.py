"""What the stages hand each other. SI units; positions in the odometry frame, z up."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Command = tuple[float, float, float]
"""(vx, vy, wz) in the body frame."""

State = Literal["clear", "steering", "braking", "stopped"]

STILL: Command = (0.0, 0.0, 0.0)
DEFAULT_CLASS = "default"
PERSON_CLASS = "person"
DROP_CLASS = "drop"
KEEP_OUT_CLASS = "keep_out"


@dataclass(frozen=True)
class Pose:
    """The base at time `t`. `floor` is the height of the ground under it."""

    t: float
    x: float
    y: float
    yaw: float
    floor: float = 0.0


@dataclass(frozen=True)
class RobotState:
    """The pose predicted for now, the measured body velocity, and when odometry last arrived.

    `age` is how long ago the pose that it is predicted from was measured. `mean_turn` is the turn
    rate over the last stride, where that is known.
    """

    pose: Pose
    velocity: Command
    arrival: float
    age: float = 0.0
    mean_turn: float | None = None


@dataclass(frozen=True)
class MapTransform:
    """The pose of the odometry frame in the map, last known to be right at time `t`."""

    t: float
    x: float
    y: float
    yaw: float


@dataclass(frozen=True, eq=False)
class Detection:
    """One object that the camera saw: its class name and (N, 3) points on it."""

    label: str
    points: Array
    confidence: float = 1.0


@dataclass(frozen=True)
class CameraView:
    """The wedge of floor that a camera frame covered. `fov` is the full horizontal angle."""

    x: float
    y: float
    yaw: float
    fov: float = 1.2
    range: float = 6.0


@dataclass(frozen=True)
class GridFrame:
    """A square window on the lattice of cells fixed in the odometry frame.

    Cell (row, column) has its centre at x = (column0 + column + ½)·resolution,
    y = (row0 + row + ½)·resolution, so two windows differ by a whole number of cells.
    """

    resolution: float
    row0: int
    column0: int
    size: int

    @classmethod
    def around(cls, x: float, y: float, resolution: float, size: int) -> "GridFrame":
        """The window of `size` cells a side with (x, y) in its middle."""
        row, column = math.floor(y / resolution), math.floor(x / resolution)
        return cls(resolution, row - size // 2, column - size // 2, size)

    @property
    def origin(self) -> tuple[float, float]:
        """(x, y) of the outer corner of cell (0, 0)."""
        return self.column0 * self.resolution, self.row0 * self.resolution

    @property
    def centre(self) -> tuple[float, float]:
        """(x, y) of the window's middle."""
        (x, y), half = self.origin, self.size * self.resolution / 2
        return x + half, y + half

    def cells(self, points: Array) -> tuple[Array, Array, Array]:
        """Rows and columns of (N, 2) points, and which of them lie inside the window."""
        rows = np.floor(points[:, 1] / self.resolution).astype(np.int64) - self.row0
        columns = np.floor(points[:, 0] / self.resolution).astype(np.int64) - self.column0
        inside = (rows >= 0) & (rows < self.size) & (columns >= 0) & (columns < self.size)
        return rows, columns, inside


@dataclass(frozen=True)
class SourceHealth:
    """One range sensor, or the camera.

    `arrival` is when its last good data arrived (−inf: never). `problem` says what is wrong
    with it (a dropped cloud, a skewed clock), and is empty when nothing is.
    """

    name: str
    required: bool
    arrival: float
    timeout: float
    problem: str = ""


@dataclass(frozen=True, eq=False)
class LocalMap:
    """What the guard gets straight from the occupancy stage, as of the time `t`.

    `points` (N, 2) are the occupied cells within its reach, `frontier` (M, 2) the edge of the
    space that no sensor has seen, and `corners` (K, 2) the ends of walls that could hide someone.
    `measured` is when its newest scan was taken. `problem` is empty unless odometry and the range
    data disagree. `returns` (R, 3) are the x, y and number of the newest scans' returns in each
    cell near the zones. They are there only if there are zones.
    """

    t: float
    measured: float
    points: Array
    frontier: Array
    corners: Array
    sources: tuple[SourceHealth, ...]
    problem: str = ""
    returns: Array | None = None


@dataclass(frozen=True)
class Track:
    """Something labelled or moving, as it was at its scene's time.

    `label` is "default" until a class is known. `velocity` is exactly zero for what stands
    still. A disc of `radius` about `position` covers it. `unseen` is how long it has coasted.
    """

    id: int
    label: str
    position: tuple[float, float]
    velocity: tuple[float, float]
    radius: float
    unseen: float = 0.0


@dataclass(frozen=True, eq=False)
class Scene:
    """The semantic grid, kept sparse, at the time `t` that its newest points were measured.

    `points` (N, 2) float64 has one row an occupied cell: the mean position of the returns in
    it, which is finer than the cell's centre. `owners` (N,) int32 indexes `tracks`, and is −1
    for unlabelled, still things. `epoch` changes when odometry restarts: forget the past then.
    """

    t: float
    epoch: int
    frame: GridFrame
    points: Array
    owners: Array
    tracks: tuple[Track, ...]
    sources: tuple[SourceHealth, ...]


@dataclass(frozen=True)
class Manners:
    """How one track is to be treated: its class's values, and the side chosen for it.

    `flux` is positive. `turn` is +1 to go round it counter-clockwise (the robot keeps right),
    −1 for clockwise, and 0 for no preference.
    """

    flux: float
    margin: float
    turn: int


@dataclass(frozen=True, eq=False)
class Forecast:
    """The guidance field and safety function of a scene at future times.

    `h` (m), `vx` and `vy` are (slices, size, size) float32 on `frame`. Slice k is k·`period`
    seconds after the scene's time, and the last holds from then on. They are the fields of a disc
    of `radius`, which is as wide as the robot, so that they serve every heading.
    """

    frame: GridFrame
    period: float
    radius: float
    h: Array
    vx: Array
    vy: Array

    def at_time(self, values: Array, ahead: float) -> Array:
        """(slices, rows, columns) values, `ahead` seconds after the scene's time. For drawing."""
        last = len(values) - 1
        below, share = divmod(min(max(ahead / self.period, 0.0), last), 1.0)
        first, second = values[int(below)], values[min(int(below) + 1, last)]
        return np.nan_to_num((1 - share) * first + share * second, posinf=0.0, neginf=0.0)


@dataclass(frozen=True, eq=False)
class SafetyField:
    """The safety function and guidance field of `scene`, built at time `t`.

    `h` (m), `vx`, `vy` (odometry axes) and `dh_dt` are (slices, size, size) float32 on `frame`.
    Slice k is the heading k·`yaw_period`/slices, and wraps. `h` is negative inside obstacles,
    where v points out. `manners` runs parallel to `scene.tracks`; `default` covers the other
    cells. `problem` is empty unless the field is not to be trusted. `forecast` has the fields at
    future times, by which the MPC steers.
    """

    t: float
    scene: Scene
    frame: GridFrame
    yaw_period: float
    h: Array
    vx: Array
    vy: Array
    dh_dt: Array
    manners: tuple[Manners, ...]
    default: Manners
    problem: str = ""
    forecast: Forecast | None = None

    def at_heading(self, values: Array, yaw: float) -> Array:
        """(slices, rows, columns) values, blended between the two slices beside `yaw`.

        For drawing only: what is not finite becomes 0.
        """
        slices = len(values)
        below, share = divmod(yaw / self.yaw_period * slices, 1.0)
        first, second = values[int(below) % slices], values[int(below + 1) % slices]
        return np.nan_to_num((1 - share) * first + share * second, posinf=0.0, neginf=0.0)


@dataclass(frozen=True, eq=False)
class Plan:
    """The MPC's answer at time `t` to the operator's command `nominal`.

    `command` is to be sent now, and `path` (K, 3) holds the predicted x, y, yaw. `cause` is the
    class that bent the command, and is empty when `command` is `nominal`.
    """

    t: float
    nominal: Command
    command: Command
    path: Array
    cause: str = ""


@dataclass(frozen=True)
class Decision:
    """The command for the robot, and why.

    `h` is the safety function at the robot (NaN without a field). `warnings` lists what is
    degraded without stopping the robot. `zone` names the zone that slowed the command, if any.
    """

    command: Command
    state: State
    reason: str
    h: float = math.nan
    warnings: tuple[str, ...] = ()
    zone: str = ""
