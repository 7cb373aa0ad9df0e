"""What the speed benchmark works on: closed-loop runs with each stage timed, and their grids."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from safe_sage.layer import SafetyLayer
from safe_sage.replay import replay_bag
from safe_sage.simulation import LayerController
from safe_sage_core.config import Config
from safe_sage_core.config.section import validate
from safe_sage_core.errors import ConfigError
from safe_sage_core.types import STILL, Array, Command, Decision
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.simulator import Simulator

BAG = "bags/turtlebot4_corridor"
_NEAR = 2.5  # m: a tick counts as near people within this


def room(duration: float, **lidar: Any) -> Scenario:
    """The robot circles a furnished 8 m room, which four people cross back and forth."""
    ends = [(3.3, 0.4), (0.9, 3.3), (-2.3, 2.6), (2.5, 2.2)]
    laps = math.ceil(duration / 10)
    tree = {
        "duration": duration,
        "walls": [{"points": [[-4, -4], [4, -4], [4, 4], [-4, 4], [-4, -4]]}],
        "boxes": [{"at": [0.2, -2.7], "length": 1.2}, {"at": [-2.9, 1.0], "yaw": 0.5}],
        "posts": [{"at": [2.2, -1.0]}, {"at": [-0.9, 2.3]}],
        "people": [
            {"path": [[x, y], [-x, -y]] * laps, "speed": 0.8 + 0.1 * n, "start": n, "reacts": True}
            for n, (x, y) in enumerate(ends)
        ],
        "robot": {"start": [0.0, -1.2, 0.0]},
        "operator": {"commands": [[0.0, 0.6, 0.0, 0.5]]},
        "lidar": {"optional": False, **lidar},
    }
    return validate(Scenario, tree, "the room")


def square(duration: float, count: int) -> Scenario:
    """The robot circles in the open. Round it, `count` people walk to and fro."""
    turns = np.exp(1j * math.pi * (3 - math.sqrt(5)) * np.arange(count))  # a sunflower's seeds
    starts = turns * np.sqrt(4 + 26 * (np.arange(count) + 0.5) / count)
    ways = [(start, start + 5j * turn) for start, turn in zip(starts, turns, strict=True)]
    people = [
        {"path": [[end.real, end.imag] for end in way] * math.ceil(duration / 10), "reacts": True}
        for way in ways
    ]
    tree = {"duration": duration, "people": people, "lidar": {"optional": False}}
    tree |= {"robot": {"start": [0.0, -1.2, 0.0]}, "operator": {"commands": [[0.0, 0.6, 0.0, 0.5]]}}
    return validate(Scenario, tree, "the square")


class Run:
    """A closed loop that can be stepped a little at a time."""

    def __init__(self, scenario: Scenario, config: Config) -> None:
        self.simulator = Simulator(scenario, config)
        self._controller = LayerController(config)
        self.layer = self._controller.layer
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self._command = STILL

    def advance(self, duration: float) -> None:
        """Go on for this many simulated seconds."""
        end = self.simulator.t + duration
        while self.simulator.t < end:
            readings, wanted = self.simulator.step(self._command), self.simulator.operator_command()
            self._command = self._controller(self.simulator, readings, wanted).command

    def watch(self) -> None:
        """From now on, keep the CPU time of each stage in `seconds`."""
        layer = self.layer
        self._wrap(layer, "update", lambda: True)
        self._wrap(layer._tracker, "update", lambda: True, "tracker")
        self._wrap(layer._fields, "build", lambda: True)
        self._wrap(layer, "filter", self._near_people)
        self._wrap(layer, "filter", lambda: True, "tick")
        self._wrap(layer._filter, "step", self._near_people)

    def _near_people(self) -> bool:
        pose = self.simulator.base.pose
        gaps = np.hypot(*(self.simulator.crowd.positions - (pose.x, pose.y)).T)
        return bool(gaps.min() < _NEAR)

    def _wrap(self, owner: object, method: str, counts: Callable[[], bool], name: str = "") -> None:
        _keep_times(owner, method, self.seconds[name or method], counts)


def _keep_times(
    owner: object, method: str, seconds: list[float], counts: Callable[[], bool]
) -> None:
    """Have `seconds` take the CPU time of each later call of a method, if that call `counts`."""
    call = getattr(owner, method)

    def timed(*args: Any, **options: Any) -> Any:
        began = time.thread_time()
        result = call(*args, **options)
        spent = time.thread_time() - began
        if counts():
            seconds.append(spent)
        return result

    setattr(owner, method, timed)


def free_space(scenario: Scenario, config: Config, after: float) -> Array:
    """The (slices, rows, columns) free cells of the field, `after` seconds into a scenario."""
    run = Run(scenario, config)
    run.advance(after)
    assert run.layer.field is not None
    return run.layer.field.h > 0


def fusing(config: Config, source: str, count: int) -> Callable[[], None]:
    """A call that gives a layer its next cloud of the room: `count` returns of one source."""
    simulator = Simulator(room(60.0, optional=True, density=10.0), config)
    pose, sensor, base = simulator.base.pose, simulator.sensors[source], simulator.base.transform()
    solids = np.concatenate([simulator.world.solids, simulator.crowd.bodies()[0]])
    scans = [sensor.scan(0.0, base, solids)]
    while len(scans) * len(scans[0].points) < 1.1 * count:  # each has new rays and new noise
        scans.append(sensor.scan(0.0, base, solids))
    points = np.concatenate([scan.points for scan in scans])
    points = points[np.linspace(0, len(points) - 1, count).astype(int)].astype(np.float32)
    layer, stamps = SafetyLayer(config), itertools.count(0.0, 0.1)
    times = np.linspace(-0.1, 0.0, count) if source == config.first_source else None

    def fuse() -> None:
        t = next(stamps)
        layer.add_pose(t, pose.x, pose.y, pose.yaw)
        layer.add_points(t, points, scans[0].origin, source, times=times)

    return fuse


class Replay:
    """A real recording's `update` times, and the free cells of its fields, once a second.

    `between` is called as often, so that what it times meets the same machine.
    """

    def __init__(self, data: Path, config: Config, between: Callable[[], object]) -> None:
        if not (data / BAG).exists():
            raise ConfigError(f"{data} has no {BAG}: name another folder with --data")
        self.seconds: list[float] = []
        self.grids: dict[int, Array] = {}
        self._watching, self._between = False, between
        replay_bag(data / BAG, config, recorder=self)

    def cycle(self, t: float, layer: SafetyLayer, seconds: float | None = None) -> None:
        """Replay's own `seconds` are wall time, so CPU time is taken from the next cycle on."""
        if layer.field is not None:
            if int(t) not in self.grids:
                self._between()
            self.grids[int(t)] = layer.field.h > 0
        if not self._watching:
            self._watching = True
            _keep_times(layer, "update", self.seconds, lambda: True)

    def tick(
        self, t: float, layer: SafetyLayer, command_in: Command | None, decision: Decision
    ) -> None:
        """Nothing is kept of a tick."""
