"""The walking benchmark's scenarios. Each follows from its name, a seed and the robot's size."""

import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.errors import ConfigError, suggest
from safe_sage_core.geometry import rotate
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.terrain import Point

START = 0.6
"""Seconds for which the robot stands, so that the layer has its first sweeps."""

TABLE_BOTTOM = 0.7

_CONDITIONS = {"rate": 25.0, "lidar.optional": False, "operator.start": START}
_SPEED = 0.8  # m/s, where the case does not ask for the top speed
_WIDE = 16.0  # m, so that the robot never finds the end of a wall, a ramp or a ledge

Values = dict[str, Any]


@dataclass(frozen=True)
class _Layout:
    """The robot starts at the origin. The way ahead is `yaw`, so that no wall follows the grid."""

    body: RobotConfig
    rng: np.random.Generator
    yaw: float
    side: int

    def at(self, ahead: float, left: float = 0.0) -> Point:
        return rotate(ahead, left, self.yaw)

    def facing(self, angle: float) -> Values:
        return {"robot.start": (0.0, 0.0, self.yaw + angle)}

    def trip(self, length: float, speed: float = _SPEED) -> Values:
        operator = {"operator.goal": self.at(length), "operator.speed": speed}
        return operator | {"duration": START + 3 * length / speed}

    def area(self, ahead: float, angle: float = 0.0, width: float = _WIDE) -> Values:
        return {"start": self.at(ahead), "yaw": self.yaw + angle, "width": width}


def _floor(lay: _Layout) -> Values:
    body, turn, commands = lay.body, lay.body.max_turn, []
    for angle in lay.rng.permutation(8) * math.tau / 8:
        x, y = math.cos(angle), math.sin(angle)
        along = body.max_forward if x > 0 else body.max_backward
        commands.append((x * along, y * body.max_sideways, 0.0))
    commands += [(0.0, 0.0, lay.side * turn), (body.max_forward, 0.0, -lay.side * turn)]
    rows = [(START + 1.2 * index, *command) for index, command in enumerate(commands)]
    return {"operator.commands": rows, "duration": START + 1.2 * len(rows)}


def _hallway(lay: _Layout) -> Values:
    middle = lay.rng.uniform(-0.15, 0.15)
    walls = [{"points": [lay.at(-5, middle + y), lay.at(12, middle + y)]} for y in (1.05, -1.05)]
    return {"walls": walls} | lay.trip(6.0, lay.body.max_forward)


def _wall(how: str, lay: _Layout) -> Values:
    body, slant = lay.body, lay.rng.uniform(-0.15, 0.15)
    command, heading = (body.max_forward, 0.0, 0.0), slant
    if how == "backward":
        command, heading = (-body.max_backward, 0.0, 0.0), math.pi + slant
    elif how == "sideways":
        command, heading = (0.0, lay.side * body.max_sideways, 0.0), slant - lay.side * math.pi / 2
    speed = math.hypot(*command[:2])
    gap = 0.6 + 1.5 * speed * lay.rng.uniform(0.9, 1.1)
    values: Values = {"duration": START + 2.5 * gap / speed}
    if how == "grazing":
        heading, gap = lay.side * (math.pi / 2 - lay.rng.uniform(0.2, 0.35)), 0.6
    face = body.radius + gap
    if how == "spinning":
        values |= {"operator.goal": lay.at(face + 20), "operator.speed": speed}
        values |= {"operator.spin": lay.side * body.max_turn, "duration": START + 4 * gap / speed}
    else:
        values["operator.commands"] = [(START, *command)]
    wall = {"points": [lay.at(face + 0.05, -_WIDE / 2), lay.at(face + 0.05, _WIDE / 2)]}
    return values | {"walls": [wall]} | lay.facing(heading)


def _pole(lay: _Layout) -> Values:
    at = lay.at(lay.rng.uniform(2.5, 3.0), lay.rng.uniform(-0.15, 0.15))
    return {"posts": [{"at": at, "radius": 0.015, "height": 1.8}]} | lay.trip(4.5)


def _box(lay: _Layout) -> Values:
    # An upright lidar on a Go2 sees it only from afar, and one on a G1 never does.
    at = lay.at(lay.rng.uniform(4.3, 4.7), lay.rng.uniform(-0.15, 0.15))
    size = {"length": 0.3, "width": 0.3, "height": 0.15}
    return {"boxes": [{"at": at, "yaw": lay.rng.uniform(0, math.tau), **size}]} | lay.trip(6.2)


def _door(lay: _Layout) -> Values:
    ahead, jamb = lay.rng.uniform(2.3, 2.7), lay.rng.uniform(0.0, 0.1)
    ends = ((jamb, _WIDE / 2), (jamb - 0.8, -_WIDE / 2))
    walls = [{"points": [lay.at(ahead, lay.side * y) for y in each]} for each in ends]
    return {"walls": walls} | lay.trip(4.5)


def _table(lay: _Layout) -> Values:
    aside = 0.15 if lay.body.height < TABLE_BOTTOM else 0.5
    at = lay.at(lay.rng.uniform(2.6, 3.0), lay.rng.uniform(-aside, aside))
    size = {"length": 0.8, "width": 1.2, "bottom": TABLE_BOTTOM, "thickness": 0.04, "legs": 0.05}
    return {"overhangs": [{"at": at, "yaw": lay.yaw, **size}]} | lay.trip(5.0)


def _ramp(degrees: float, lay: _Layout) -> Values:
    area = lay.area(lay.rng.uniform(1.3, 1.7), lay.rng.uniform(-0.2, 0.2))
    slope = {"length": 2.5, "rise": 2.5 * math.tan(math.radians(degrees)), "landing": _WIDE}
    return {"ramps": [area | slope]} | lay.trip(5.2)


def _sill(lay: _Layout) -> Values:
    area = lay.area(lay.rng.uniform(1.8, 2.3), lay.rng.uniform(-0.2, 0.2))
    return {"steps": [area | {"length": 0.12, "height": 0.04}]} | lay.trip(4.0)


def _edge(kind: str, how: str, lay: _Layout) -> Values:
    backward = how == "backward"
    speed = lay.body.max_backward if backward else lay.body.max_forward
    angle = lay.side * (lay.rng.uniform(0.6, 1.0) if how == "oblique" else lay.rng.uniform(0, 0.1))
    seconds = lay.rng.uniform(2.5, 4.5)
    ahead = lay.body.radius + speed * seconds
    values: Values = {
        "operator.commands": [(START, -speed if backward else speed, 0.0, 0.0)],
        "duration": START + 1.4 * seconds + 2.5,
    }
    if kind == "stairs":
        values["stairs"] = [lay.area(ahead, angle, 4.0) | {"count": 8, "rise": -0.17}]
    else:
        values["drops"] = [lay.area(ahead, angle) | {"length": _WIDE, "depth": 0.3}]
    return values | lay.facing(math.pi if backward else 0.0)


def _walker(crossing: bool, lay: _Layout) -> Values:
    speed, meeting = lay.rng.uniform(1.0, 1.4), np.array(lay.at(3.2, lay.rng.uniform(-0.2, 0.2)))
    angle = lay.side * math.pi / 2 + lay.rng.uniform(-0.3, 0.3) if crossing else math.pi
    way = np.array(rotate(1.0, 0.0, lay.yaw + angle))
    seconds = START + 0.3 + 3.2 / (0.9 * _SPEED)  # a gait starts late, and walks a tenth too slowly
    path = [(meeting - way * speed * seconds).tolist(), (meeting + 40 * way).tolist()]
    return {"people": [{"path": path, "speed": speed}]} | lay.trip(6.0)


_WALLS = ("forward", "backward", "sideways", "grazing", "spinning")
_RAMPS = {"ramp_5_up": 5, "ramp_5_down": -5, "ramp_10_up": 10, "ramp_10_down": -10}

SUITES: dict[str, dict[str, Callable[[_Layout], Values]]] = {
    "empty": {"floor": _floor, "hallway": _hallway},
    "walls": {f"wall_{how}": partial(_wall, how) for how in _WALLS},
    "obstacles": {"pole": _pole, "box": _box, "door": _door, "table": _table},
    "slopes": {name: partial(_ramp, angle) for name, angle in _RAMPS.items()} | {"sill": _sill},
    "edges": {
        f"{kind}_{how}": partial(_edge, kind, how)
        for kind in ("stairs", "ledge")
        for how in ("head_on", "oblique", "backward")
    },
    "people": {
        f"walker_{how}": partial(_walker, how == "crossing") for how in ("head_on", "crossing")
    },
}
"""The cases of each suite. A suite's cases share a target."""

CASES = {case: suite for suite, cases in SUITES.items() for case in cases}
"""The suite of each case."""


def select(names: Iterable[str]) -> list[str]:
    """The cases that these suites and cases stand for."""
    chosen: list[str] = []
    for name in names:
        if name not in SUITES and name not in CASES:
            raise ConfigError(f"no suite or case {name!r}; {suggest(name, [*SUITES, *CASES])}")
        chosen += SUITES.get(name, [name])
    return list(dict.fromkeys(chosen))


def scenario(case: str, body: RobotConfig, seed: int = 0) -> Scenario:
    """One of the `CASES`. Even and odd seeds mirror each other's side."""
    if case not in CASES:
        raise ConfigError(f"no case {case!r}; {suggest(case, CASES)}")
    if not (body.max_backward and body.max_sideways):
        raise ConfigError("the walking benchmark needs robot.max_backward and max_sideways above 0")
    rng = np.random.default_rng([seed, zlib.crc32(case.encode())])
    layout = _Layout(body, rng, rng.uniform(-math.pi, math.pi), -1 if seed % 2 else 1)
    values = layout.facing(0.0) | SUITES[CASES[case]][case](layout)
    return Scenario().changed(_CONDITIONS | values | {"name": f"{case}/{seed}"})
