"""Each track's class values, and the side on which the robot is to pass it."""

import math
from dataclasses import dataclass

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.types import (
    DEFAULT_CLASS,
    PERSON_CLASS,
    Array,
    Manners,
    RobotState,
    Scene,
    Track,
)

_TURNS = {"right": 1, "left": -1, "none": 0}
_WALKING = 0.3  # m/s; slower than this, a track has no direction worth respecting
_PARALLEL = math.cos(math.radians(35))
_COMMITTED = 4.0  # m; nearer than this, only a change of course reopens the choice
_SAME_COURSE = math.cos(math.radians(50))
_COURSE_MEMORY = 1.5  # m of travel; a dodge must not turn a meeting into a crossing
_PAUSE = 2.0  # s; a walker who seems to stand for less than this keeps their direction
_ABREAST = 0.6  # m ahead of a track and behind it, within which a point narrows the passage
_SPARE = 0.15  # m that a passage needs beyond the robot's width


@dataclass(frozen=True)
class _Choice:
    """A side, and the directions of travel (unit, as x + iy; 0 for standing) it was made for."""

    turn: int
    ours: complex
    theirs: complex


class PassingSides:
    """Keep to `pass_side` when meeting, overtake on the other, cross behind; then stick to it."""

    def __init__(self, config: Config) -> None:
        self.reconfigure(config)
        self._epoch: int | None = None
        self._position = self._course = 0j

    def reconfigure(self, config: Config) -> None:
        """Take a new class table."""
        self._config = config
        self._choices: dict[int, _Choice] = {}
        self._walked: dict[int, float] = {}

    def choose(self, t: float, scene: Scene, state: RobotState) -> tuple[Manners, ...]:
        """The manners for each of `scene.tracks`."""
        self._follow(scene.epoch, state)
        before, self._choices = self._choices, {}
        self._walked = {key: at for key, at in self._walked.items() if abs(t - at) < _PAUSE}
        self._walked |= {k.id: t for k in scene.tracks if math.hypot(*k.velocity) > _WALKING / 2}
        moving = np.array([*(any(track.velocity) for track in scene.tracks), False])
        still = ~moving.take(scene.owners)
        places = np.ascontiguousarray(scene.points, float).view(complex)[:, 0]
        manners = []
        for index, track in enumerate(scene.tracks):
            kind = self._config.class_of(self._label(track))
            turn = _TURNS[kind.pass_side]
            if turn and self._config.sides.per_track:
                choice = self._decide(track, turn, before.get(track.id))
                others = places[still & (scene.owners != index)]
                turn = self._with_room(choice.turn, track, kind.margin, others)
                self._choices[track.id] = _Choice(turn or choice.turn, choice.ours, choice.theirs)
            manners.append(Manners(abs(kind.flux), kind.margin, turn))
        return tuple(manners)

    @property
    def direction(self) -> complex:
        """The robot's recent direction of travel, as a unit x + iy."""
        return self._course / (abs(self._course) or 1.0)

    def _label(self, track: Track) -> str:
        unknown_mover = track.label == DEFAULT_CLASS and any(track.velocity)
        as_person = unknown_mover and self._config.sides.movers_are_people
        return PERSON_CLASS if as_person else track.label

    def _follow(self, epoch: int, state: RobotState) -> None:
        """Average the robot's direction over its last steps; it starts as its heading."""
        position = complex(state.pose.x, state.pose.y)
        heading = complex(math.cos(state.pose.yaw), math.sin(state.pose.yaw))
        if epoch != self._epoch:
            self._epoch, self._position, self._course = epoch, position, 0.2 * heading
            self._choices = {}
        step, self._position = position - self._position, position
        self._course = self._course * math.exp(-abs(step) / _COURSE_MEMORY) + step
        if math.hypot(*state.velocity[:2]) < 0.05 and abs(state.velocity[2]) > 0.2:
            self._course = 0.2 * heading

    def _decide(self, track: Track, polite: int, last: _Choice | None) -> _Choice:
        velocity, ours = complex(*track.velocity), self.direction
        least = _WALKING / 2 if last and last.theirs else _WALKING
        theirs = velocity / abs(velocity) if abs(velocity) > least else 0j
        if last and not theirs and track.id in self._walked:
            theirs = last.theirs
        near = abs(complex(*track.position) - self._position) < _COMMITTED
        if last and near and _alike(ours, last.ours) and _alike(theirs, last.theirs):
            return last
        relative = theirs * ours.conjugate()
        if not theirs or relative.real < -_PARALLEL:
            return _Choice(polite, ours, theirs)
        if relative.real > _PARALLEL:
            return _Choice(-polite, ours, theirs)
        return _Choice(1 if relative.imag > 0 else -1, ours, theirs)

    def _with_room(self, turn: int, track: Track, margin: float, fixed: Array) -> int:
        """`turn` if the robot fits between the track and the `fixed` points (x + iy) on that
        side, else the other side if it fits there, else 0."""
        velocity, ours = complex(*track.velocity), self.direction
        if abs((velocity * ours.conjugate()).imag) > max(_WALKING, 0.6 * abs(velocity)):
            return turn  # someone crossing makes their own room
        local = (fixed - complex(*track.position)) * ours.conjugate()
        rightward = -local.imag[np.abs(local.real) < _ABREAST]
        passage = track.radius + margin + self._config.robot.bounds.width + _SPARE
        for side in (turn, -turn):
            if not np.any((side * rightward > track.radius) & (side * rightward < passage)):
                return side
        return 0


def _alike(first: complex, second: complex) -> bool:
    return first == second or (first * second.conjugate()).real > _SAME_COURSE
