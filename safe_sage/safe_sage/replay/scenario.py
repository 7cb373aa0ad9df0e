"""Turns a recording into a scenario: what stood still, who moved, and what the operator asked."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml
from scipy.spatial import KDTree

from safe_sage.layer import SafetyLayer
from safe_sage.recording import outputs
from safe_sage.replay.options import ReplayOptions
from safe_sage.replay.reading.bag import locate
from safe_sage.replay.run import Replayed, replay_bag
from safe_sage_core.config import Config
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.config.section import validate
from safe_sage_core.errors import DataError
from safe_sage_core.footprint import gaps_at, padded
from safe_sage_core.types import DEFAULT_CLASS, PERSON_CLASS, STILL, Array, Command, Decision, Track
from safe_sage_sim.scenario import Scenario, dump_scenario
from safe_sage_sim.terrain import Cells
from safe_sage_sim.world.maps import map_of_points

FILES = ("scenario.yaml", "map.yaml", "map.png")

_SAMPLE_PERIOD = 0.19  # of the map, the tracks and the path
_COMMAND_PERIOD = 0.095
_LEAST_SAMPLES = 5  # about a second, for a cell or a track
_LEAST_WALK = 0.7  # metres
_ON_A_WALL = 0.15  # a track mostly this near to the map is a flaw of the odometry
_ROUTE_STEP = 0.25
_ROUTE_PATIENCE = 2.0  # times the recorded duration: values that steer or wait must still arrive


class Witness:
    """Watches a replay up to the first restart of its odometry, and makes a scenario of it."""

    def __init__(self) -> None:
        self.restarted = False
        self._epoch: int | None = None
        self._began = math.nan
        self._cells: Counter[tuple[int, int]] = Counter()
        self._tracks: dict[int, list[tuple[float, Track]]] = defaultdict(list)
        self._path: list[tuple[float, float, float, float]] = []
        self._commands: list[tuple[float, Command]] = []

    def cycle(self, t: float, layer: SafetyLayer, seconds: float | None = None) -> None:
        """Sample the scene."""
        pose = layer.odometry.at(t)
        if layer.field is None or pose is None:
            return
        if self._epoch is None:
            self._epoch, self._began = layer.odometry.epoch, t
        self.restarted |= layer.odometry.epoch != self._epoch
        if self.restarted or (self._path and t - self._began - self._path[-1][0] < _SAMPLE_PERIOD):
            return
        scene, now = layer.field.scene, t - self._began
        self._path.append((now, pose.x, pose.y, pose.yaw))
        cells = np.floor(scene.points[scene.owners < 0] / scene.frame.resolution).astype(int)
        self._cells.update({(column, row) for column, row in cells.tolist()})
        for track in scene.tracks:
            if not track.unseen:
                self._tracks[track.id].append((now, track))

    def tick(
        self, t: float, layer: SafetyLayer, command_in: Command | None, decision: Decision
    ) -> None:
        """Note each change of the command."""
        if self._epoch is None or self.restarted:
            return
        vx, vy, wz = command_in if command_in and np.isfinite(command_in).all() else STILL
        now, command = t - self._began, (round(vx, 3), round(vy, 3), round(wz, 3))
        last = self._commands[-1] if self._commands else (-math.inf, None)
        if command != last[1] and now - last[0] >= _COMMAND_PERIOD:
            self._commands.append((now, command))

    def scenario(
        self, name: str, replayed: Replayed, start: float, end: float, route: bool
    ) -> Scenario:
        """The run from `start` to `end`, in seconds, on the map of the whole of it."""
        path = np.array([row for row in self._path if start <= row[0] <= end])
        if len(path) < 2:
            length = self._path[-1][0] if self._path else 0.0
            raise DataError(
                f"nothing to make a scenario of after {start:g} s: the layer ran for {length:.1f} s"
            )
        start, end = path[0, 0], path[-1, 0]
        config = replayed.config
        size = config.grid.resolution
        lasting = sorted(cell for cell, count in self._cells.items() if count >= _LEAST_SAMPLES)
        cells = (np.array(lasting).reshape(-1, 2) + 0.5) * size
        cells = _off_the_path(cells, np.array(self._path), config.robot, size)
        has_camera = bool(replayed.used.get("camera"))
        tree = {
            "name": name,
            "description": f"From the recording {name}, {start:.1f} to {end:.1f} s.",
            "duration": round((end - start) * (_ROUTE_PATIENCE if route else 1), 2),
            "cells": {"size": size, "at": cells.round(4).tolist()},
            **self._objects(cells, start, end, has_camera),
            "robot": {"start": path[0, 1:].round(3).tolist()},
            "operator": _route(path) if route else {"commands": self._held(start, end)},
            "camera": {"enabled": has_camera},
        }
        return validate(Scenario, tree, name)

    def _held(self, start: float, end: float) -> list[tuple[float, ...]]:
        # Whatever came before the start lands on time zero, where the last of it wins.
        rows = {round(max(t - start, 0), 2): command for t, command in self._commands if t < end}
        return [(t, *command) for t, command in rows.items()]

    def _objects(self, cells: Array, start: float, end: float, has_camera: bool) -> dict[str, Any]:
        people, posts = [], []
        walls = KDTree(cells)
        for samples in self._tracks.values():
            rows = np.array([(t, *track.position) for t, track in samples])
            shown = rows[(rows[:, 0] >= start) & (rows[:, 0] <= end)] - (start, 0, 0)
            if len(rows) < _LEAST_SAMPLES or len(shown) < 2:
                continue
            labels = Counter(track.label for _, track in samples if track.label != DEFAULT_CLASS)
            # Without a camera the layer calls every mover a person, which is no evidence.
            known = labels.most_common(1)[0][0] if labels and has_camera else ""
            walked = math.hypot(*np.ptp(rows[:, 1:], axis=0)) >= _LEAST_WALK
            walked &= bool(np.median(walls.query(rows[:, 1:])[0]) > _ON_A_WALL)
            if walked or known == PERSON_CLASS:
                people.append({"track": shown.round(2).tolist(), "label": known or PERSON_CLASS})
            elif known:
                radius = max(round(float(np.median([each.radius for _, each in samples])), 2), 0.05)
                centre = np.median(rows[:, 1:], axis=0).round(2).tolist()
                posts.append({"at": centre, "radius": radius, "label": known})
        return {"people": people, "posts": posts}


def scenario_from_bag(
    path: str | Path,
    config: Config,
    options: ReplayOptions | None = None,
    *,
    start: float = 0.0,
    end: float = math.inf,
    route: bool = False,
    **reporting: Any,
) -> Scenario:
    """Replay a bag, and return what the layer saw as a scenario in the odometry frame.

    The operator plays the recorded commands, or with `route` follows the path that was driven.
    `reporting` is `replay_bag`'s `say` and `progress`.
    """
    witness = Witness()
    replayed = replay_bag(path, config, options, witness, **reporting)
    if witness.restarted and "say" in reporting:
        reporting["say"]("odometry restarts, so the scenario ends there")
    return witness.scenario(locate(path).stem, replayed, start, end, route)


def write_scenario(scenario: Scenario, folder: Path) -> Path:
    """Write `FILES`. The cells go in a map_server map, which is small and can be painted on."""
    target, description, image = (folder / name for name in FILES)
    if not scenario.cells.at:
        return outputs.write_text(target, dump_scenario(scenario))
    text = dump_scenario(scenario.model_copy(update={"cells": Cells(), "map": Path(FILES[1])}))
    grid = map_of_points(np.array(scenario.cells.at), scenario.cells.size)
    with outputs.replacing(image) as draft:
        pixels = np.where(grid.occupied[::-1], 0, 254).astype(np.uint8)
        draft.write_bytes(cv2.imencode(".png", pixels)[1].tobytes())
    fields = {
        "image": image.name,
        "resolution": grid.resolution,
        "origin": [round(float(value), 6) for value in grid.origin],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    outputs.write_text(description, yaml.safe_dump(fields, default_flow_style=None))
    return outputs.write_text(target, text)


def _off_the_path(cells: Array, path: Array, robot: RobotConfig, size: float) -> Array:
    """Nothing that stays put can be where the robot has been: it is drift, or someone who left."""
    body, free = padded(robot, size, size), np.ones(len(cells), bool)
    places = np.array(cells[:, :2], float, order="C")
    for x, y, yaw in np.unique(path[:, 1:].round(2), axis=0).tolist():
        free &= gaps_at(places, body, (x, y, yaw)) > 0
    return cells[free]


def _route(path: Array) -> dict[str, Any]:
    points = [path[0, 1:3]]
    for point in path[:, 1:3]:
        if math.dist(point, points[-1]) >= _ROUTE_STEP:
            points.append(point)
    if len(points) < 2:
        raise DataError("--route: the robot did not move, so there is no route to follow")
    speeds = np.hypot(*np.diff(path[:, 1:3], axis=0).T) / np.diff(path[:, 0])
    speed = np.average(speeds, weights=speeds)  # by distance, so that pauses do not count
    *via, goal = np.round(points[1:], 2).tolist()
    return {"goal": goal, "via": via, "speed": max(round(float(speed), 2), 0.05)}
