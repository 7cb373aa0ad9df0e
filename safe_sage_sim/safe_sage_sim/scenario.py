"""The scenario format: a world, its people, a robot, its sensors and an operator."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import field_validator, model_validator

from safe_sage_core.config.section import Section, setting, validate
from safe_sage_core.errors import ConfigError, suggest
from safe_sage_core.limits import MAX_YAML_BYTES
from safe_sage_core.shapes.map_file import image_of
from safe_sage_core.types import PERSON_CLASS
from safe_sage_core.yaml_file import flatten, nest, read_yaml
from safe_sage_sim.terrain import (
    Barn,
    Box,
    Cells,
    Drop,
    Overhang,
    Point,
    Post,
    Ramp,
    Stairs,
    Step,
    Triple,
    Wall,
)

SCENARIOS = {path.stem: path for path in sorted(Path(__file__).parent.glob("scenarios/*.yaml"))}
VERSION = 1

MAX_ROUTE = 10_000.0
"""Metres along an operator's route."""

SensorModel = Literal["mid360", "unitree_l1", "vlp16", "laser", "depth", "sonar"]


def _check_times(name: str, rows: tuple[tuple[float, ...], ...]) -> None:
    for index in range(1, len(rows)):
        if rows[index][0] <= rows[index - 1][0]:
            raise ValueError(f"{name}: times must increase, but row {index} is at {rows[index][0]}")


class Recording(Section):
    """People replayed from an ETH or UCY file."""

    file: Path = setting(..., "Rows of frame, id, x, z, y, …, or of frame, id, x, y.")
    start: float = setting(0.0, "Time into the file at which the scenario starts.", "s", 0.0)
    step: float = setting(0.4, "Time between two rows of one person.", "s", 0.001, 10.0)
    shape: Literal["legs", "cylinder"] = setting("legs", "What the sensors see of each.")


class Person(Section):
    """Someone who follows a `path` at a speed, or a timed `track`. Contact is with their disc."""

    path: tuple[Point, ...] = setting((), "Waypoints. One alone is someone standing.", "m")
    speed: float = setting(1.2, "Walking speed along the path.", "m/s", 0.01, 10.0)
    start: float = setting(0.0, "When they set off along the path.", "s")
    track: tuple[Triple, ...] = setting((), "Rows of t, x, y. They exist only during it.")
    reacts: bool = setting(False, "Whether they avoid the robot and others, along a path.")
    facing: float = setting(0.0, "Heading until they move.", "rad")
    shape: Literal["legs", "cylinder"] = setting("legs", "What the sensors see.")
    radius: float = setting(0.25, "Radius of the disc that holds the body.", "m", 0.05, 2.0)
    height: float = setting(1.72, "Height.", "m", 0.1, 3.0)
    label: str = setting(PERSON_CLASS, "The class that the camera sees, if any.")

    @model_validator(mode="after")
    def _moves_one_way(self) -> "Person":
        if bool(self.path) == bool(self.track):
            raise ValueError("give either a path or a track")
        if self.reacts and self.track:
            raise ValueError("someone who reacts needs a path, not a track")
        _check_times("track", self.track)
        return self


class Robot(Section):
    """How the base truly moves. Its footprint and top speeds are the profile's."""

    start: Triple = setting((0.0, 0.0, 0.0), "x, y and yaw at the start.")
    lag: float = setting(0.2, "Time constant with which it follows a command.", "s", 0.0, 5.0)
    delay: float = setting(0.05, "Time before it starts to follow a command.", "s", 0.0, 5.0)
    acceleration: float = setting(
        2.5, "Largest acceleration and deceleration.", "m/s²", 0.05, 100.0
    )
    turn_acceleration: float = setting(
        5.0, "Largest angular acceleration and deceleration.", "rad/s²", 0.05, 100.0
    )
    dead_band: float | None = setting(
        None, "It ignores speeds under this. Unset: the profile's.", "m/s", 0.0, 1.0
    )
    sway: float | None = setting(
        None,
        "Pitch of its gait. Unset: 0.03, or 0 for a differential drive.",
        "rad",
        0.0,
        0.5,
    )


class Operator(Section):
    """Heads for `goal` and avoids nothing, or else plays `commands`. With neither it stands."""

    goal: Point | None = setting(None, "Where to go. The run ends there.", "m")
    via: tuple[Point, ...] = setting((), "A route to follow to the goal.", "m")
    speed: float = setting(0.8, "Speed asked for.", "m/s", 0.01, 10.0)
    lookahead: float = setting(0.8, "How far along the route it aims.", "m", 0.05, 20.0)
    drift: float = setting(
        0.0, "Standard deviation of a slowly wandering error of aim.", "rad", 0.0, 1.5
    )
    turns: bool = setting(True, "Whether it faces its aim. A differential drive always does.")
    spin: float = setting(0.0, "A turn rate held on the way, in place of facing.", "rad/s", -10, 10)
    start: float = setting(0.0, "When it sets off for the goal.", "s", 0.0)
    tolerance: float = setting(0.3, "How near the goal counts as arrived.", "m", 0.01, 10.0)
    commands: tuple[tuple[float, float, float, float], ...] = setting(
        (), "Rows of t, vx, vy, wz, each held until the next."
    )

    @model_validator(mode="after")
    def _drives_one_way(self) -> "Operator":
        if self.goal is not None and self.commands:
            raise ValueError("give either a goal or commands")
        if self.goal is None and self.via:
            raise ValueError("via needs a goal")
        _check_times("commands", self.commands)
        return self


class Lidar(Section):
    """The profile's range sensors."""

    models: dict[str, SensorModel] = setting(
        {}, "Model of a source, by its name. Unset: judged from its type and topic."
    )
    optional: bool = setting(True, "Whether sources that are not required are simulated too.")
    rate: float = setting(10.0, "Scans a second.", "Hz", 0.5, 200.0)
    latency: float = setting(0.05, "Time from measuring to delivery.", "s", 0.0, 2.0)
    density: float = setting(1.0, "Rays of a 3D sensor, as a share of its model's.", "", 0.02, 10.0)
    noise: float = setting(0.015, "Standard deviation of a range.", "m", 0.0, 0.5)
    dropout: float = setting(0.05, "Share of rays that return nothing.", "", 0.0, 1.0)
    ghosts: float = setting(0.0, "Share of rays that return early, as from dust.", "", 0.0, 1.0)
    tilt_error: float = setting(
        0.002, "Standard deviation of a scan's roll and pitch.", "rad", 0.0, 0.2
    )

    @field_validator("models", mode="before")
    @classmethod
    def _any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {source: str(model).strip().lower() for source, model in given.items()}


class Camera(Section):
    """The camera and its segmentation, as one sensor that gives detections."""

    enabled: bool = setting(True, "Whether there is one.")
    rate: float = setting(10.0, "Frames a second.", "Hz", 0.5, 200.0)
    latency: float = setting(0.1, "Time from exposure to detections.", "s", 0.0, 2.0)
    fov: float = setting(1.2, "Horizontal field of view, of a 16:9 image.", "rad", 0.1, 2.8)
    range: float = setting(6.0, "Farthest detection.", "m", 0.5, 50.0)
    misses: float = setting(0.1, "Chance of missing something in view.", "", 0.0, 1.0)
    noise: float = setting(0.01, "Standard deviation of a depth, as a share of it.", "", 0.0, 0.2)


class Odometry(Section):
    """The pose that the robot reports."""

    rate: float = setting(50.0, "Poses a second; at most one a step.", "Hz", 0.5, 1000.0)
    latency: float = setting(0.0, "Time from measuring to delivery.", "s", 0.0, 2.0)
    noise: float = setting(
        0.001, "Standard deviation of x and y (m) and of yaw (rad).", "", 0.0, 0.5
    )


class Physics(Section):
    """What only the physics simulator reads. Its odometry's errors add to those of `odometry`."""

    latency: float = setting(0.02, "Time from measuring a pose to delivery.", "s", 0.0, 2.0)
    noise: float = setting(0.002, "Standard deviation of x, y and z.", "m", 0.0, 0.5)
    angle_noise: float = setting(
        0.002, "Standard deviation of roll, pitch and yaw.", "rad", 0.0, 0.5
    )
    drift: float = setting(0.01, "Error of position, as a share of the way walked.", "", 0.0, 0.5)
    yaw_drift: float = setting(0.002, "Error of heading gained in a second.", "rad/s", 0.0, 0.5)
    legs: bool | None = setting(
        None, "Whether odometry counts steps. Unset: if its topic is a Unitree robot's own."
    )
    leg_drift: float = setting(0.06, "Its drift along the way, and in height.", "", 0.0, 0.5)
    leg_slip: float = setting(0.02, "Its feet's random slip in a metre walked.", "m", 0.0, 0.5)
    mount_error: Triple = setting(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw of each range sensor from its stated mount.", "rad"
    )
    points_only: bool = setting(False, "Give the layer no times of points, and no roll or pitch.")


class Scenario(Section):
    """One closed-loop run. The floor is at z = 0, and things stand on the ground under them."""

    version: int = setting(VERSION, "Version of this format.", "", 1, VERSION)
    name: str = setting("", "Title. Unset: the file's name.")
    description: str = setting("", "What it shows.")
    duration: float = setting(30.0, "The run ends by this time.", "s", 0.01, 86_400.0)
    rate: float = setting(50.0, "Steps, and so commands, a second.", "Hz", 5.0, 1000.0)
    walls: tuple[Wall, ...] = ()
    boxes: tuple[Box, ...] = ()
    posts: tuple[Post, ...] = ()
    overhangs: tuple[Overhang, ...] = ()
    ramps: tuple[Ramp, ...] = ()
    steps: tuple[Step, ...] = ()
    stairs: tuple[Stairs, ...] = ()
    drops: tuple[Drop, ...] = ()
    cells: Cells = Cells()
    map: Path | None = setting(None, "The YAML file of a map_server map.")
    barn: Barn | None = None
    people: tuple[Person, ...] = ()
    recording: Recording | None = None
    robot: Robot = Robot()
    operator: Operator = Operator()
    lidar: Lidar = Lidar()
    camera: Camera = Camera()
    odometry: Odometry = Odometry()
    physics: Physics = Physics()

    @model_validator(mode="after")
    def _route_fits(self) -> "Scenario":
        if self.operator.via and self.operator.goal:
            route = (self.robot.start[:2], *self.operator.via, self.operator.goal)
            if sum(math.dist(*leg) for leg in pairwise(route)) > MAX_ROUTE:
                raise ValueError(
                    f"the operator's route is longer than the limit of {MAX_ROUTE:g} m"
                )
        return self

    def changed(self, overrides: dict[str, Any]) -> "Scenario":
        """A validated copy with some values replaced. Keys may be dotted or nested."""
        flat = flatten(self.model_dump(exclude_defaults=True)) | flatten(overrides)
        return validate(Scenario, nest(flat), self.name or "scenario")

    @property
    def files(self) -> list[Path]:
        """The other files that it names."""
        named = [part.file for part in (self.barn, self.recording) if part]
        return [self.map, image_of(self.map), *named] if self.map else named


def scenario_path(scenario: str | Path) -> Path:
    """The file of a shipped scenario's name, or the user's own file."""
    if isinstance(scenario, str) and scenario.lower() in SCENARIOS:
        return SCENARIOS[scenario.lower()]
    path = Path(scenario).expanduser()
    if not path.is_file():
        raise ConfigError(f"no scenario or file {str(scenario)!r}; {suggest(path.stem, SCENARIOS)}")
    return path


def load_scenario(scenario: str | Path) -> Scenario:
    """A scenario, by name or file. The files that it names are found from its own folder."""
    path = scenario_path(scenario)
    tree = read_yaml(path)
    try:
        flat = {"name": path.stem} | flatten(tree)
        for key in ("map", "barn.file", "recording.file"):
            if isinstance(flat.get(key), str):
                flat[key] = path.resolve().parent / Path(flat[key]).expanduser()
        tree = nest(flat)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return validate(Scenario, tree, str(path))


def dump_scenario(scenario: Scenario) -> str:
    """YAML that `load_scenario` reads back, without the values that are defaults."""
    tree = {"version": scenario.version} | scenario.model_dump(mode="json", exclude_defaults=True)
    text = yaml.safe_dump(
        tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )
    if len(text.encode()) > MAX_YAML_BYTES:
        raise ConfigError(f"the scenario is larger than the limit of {MAX_YAML_BYTES:,} bytes")
    return text
