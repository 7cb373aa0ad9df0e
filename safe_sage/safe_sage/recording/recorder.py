"""Watches a `SafetyLayer` and writes the run's files."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from safe_sage.recording import outputs
from safe_sage.recording.frames import Frames, pack, planned, shapes, top_view
from safe_sage.recording.history import History
from safe_sage.recording.seen_map import SeenMap
from safe_sage.recording.signals import uninterrupted
from safe_sage.report import render
from safe_sage_bringup.views import Snapshot
from safe_sage_core.config import Config, dump_parameters
from safe_sage_core.types import STILL, Decision

if TYPE_CHECKING:
    from safe_sage.export.mcap import McapExport
    from safe_sage.layer import SafetyLayer

FORMAT_VERSION = 1
FRAME_BYTES = 10_000_000
"""What the top views may add to a report. All else in it is bounded too, to about 2 MB a run."""

_COLUMNS = "t,in_vx,in_vy,in_wz,out_vx,out_vy,out_wz,h,state,reason,x,y,yaw,warnings"
_MAP_PERIOD = 0.2
_NO_PLACES = np.empty((0, 2))


class Recorder:
    """Writes commands.csv, summary.json and report.html in `out_dir`, in bounded memory.

    Nothing is written before the first tick, and an earlier run's files are replaced only by
    `finish`. Until then the commands go, line by line, to commands.csv.partial. As a context
    manager it also saves a run that an error or Ctrl-C cuts short. `inputs` are files and folders
    that must not be overwritten.
    """

    def __init__(
        self,
        out_dir: str | Path,
        title: str,
        *,
        inputs: Iterable[str | Path] = (),
        mcap: bool = False,
        gif: bool = False,
        frame_bytes: int = FRAME_BYTES,
    ) -> None:
        self.out_dir, self.title = Path(out_dir).expanduser(), title
        self.summary: dict[str, Any] = {}
        self.written: list[Path] = []
        names = [*outputs.RUN_FILES, *["run.mcap"] * mcap, *["run.gif"] * gif]
        outputs.protect(inputs, [self.out_dir / name for name in names])
        self._wants_mcap, self._wants_gif = mcap, gif
        self._mcap: McapExport | None = None
        self._history = History()
        self._frames = Frames(frame_bytes)
        self._config: Config | None = None
        self._map: SeenMap | None = None
        self._mapped = -math.inf
        self._truth, self._asked = _NO_PLACES, STILL
        self._terrain: list[dict[str, Any]] = []
        self._file: TextIO | None = None

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self.written:
            return
        if error is None:
            self.finish()
        elif self._history.tick_count:
            self.finish({"incomplete": str(error) or "interrupted"})

    @uninterrupted()
    def cycle(self, t: float, layer: "SafetyLayer", seconds: float | None = None) -> None:
        """Call after each `layer.update`, with how long that took."""
        field, state = layer.field, layer.odometry.state(t)
        self._config = layer.config
        if field is None or state is None or not math.isfinite(t):
            return
        self._history.cycle(t, field.scene, state.pose, layer.config.robot, seconds)
        now = self._history.timeline.now
        self._map = self._map or SeenMap(layer.config.grid.resolution)
        if now - self._mapped >= _MAP_PERIOD:
            self._map.add(field.scene)
            self._mapped = now
        intervening = self._history.state in ("steering", "braking")

        def draw() -> dict[str, Any]:
            edges = layer.speed_zone_edges(state.pose) if layer.config.map_zones else _NO_PLACES
            view = top_view(field, state.pose, layer.plan, self._truth)
            return (
                view | planned(layer.config, layer.plan) | shapes(layer.config, self._asked, edges)
            )

        self._frames.offer(now, intervening, draw)

    @uninterrupted()
    def tick(
        self, t: float, layer: "SafetyLayer", command_in: Sequence[float] | None, decision: Decision
    ) -> None:
        """Call after each `layer.filter`. A silent operator (None) is written as zeros."""
        self._config = layer.config
        pose = layer.odometry.at(t) if math.isfinite(t) else None
        self._history.tick(t, layer.odometry.epoch, pose, command_in, decision)
        asked = STILL if command_in is None else command_in
        self._asked = asked[0], asked[1], asked[2]
        place = (math.nan,) * 3 if pose is None else (pose.x, pose.y, pose.yaw)
        csv.writer(self._commands(), lineterminator="\n").writerow(
            [
                *(round(float(value), 6) for value in (t, *asked, *decision.command, decision.h)),
                decision.state,
                outputs.csv_text(decision.reason),
                *(round(float(value), 4) for value in place),
                outputs.csv_text(" | ".join(decision.warnings)),
            ]
        )
        if self._wants_mcap and pose is not None:
            given = None if command_in is None else self._asked
            stamp = self._history.timeline.start + self._history.timeline.now
            robot, field, plan = layer.config.robot, layer.field, layer.plan
            now = Snapshot(
                stamp, robot, pose, field, plan, given, decision, zones=layer.config.zones
            )
            self._export().add(now)

    @property
    def idle_share(self) -> float:
        """The share of ticks that were `stopped` only because the operator was silent."""
        return self._history.idle_count / max(self._history.tick_count, 1)

    def truth(self, people_xy: ArrayLike) -> None:
        """Where the people really are, (N, 2), if a simulator knows."""
        self._truth = np.array(people_xy, float).reshape(-1, 2)

    def terrain(self, outlines: Iterable[tuple[str, ArrayLike]]) -> None:
        """The kind and the (4, 3) corners of each ramp, step, drop or overhang, if known."""
        self._terrain = [{"kind": kind, "corners": np.array(at).round(3)} for kind, at in outlines]

    def finish(self, extra_summary: Mapping[str, Any] | None = None) -> Path:
        """Write the files, with `extra_summary` added to the figures. Returns the report's path."""
        run = self._save(extra_summary or {})
        if self._wants_gif and self._config:
            from safe_sage.export.gif import write_gif

            self.written.append(write_gif(self.out_dir / "run.gif", run, self._config.robot))
        return self.out_dir / "report.html"

    def report_data(self) -> dict[str, Any]:
        """The finished run, as `safe_sage.report.render` takes it."""
        config = self._config
        cells = self._map.cells() if self._map else np.empty((0, 4))
        details = {
            "title": self.title,
            "summary": self.summary,
            "profile": dump_parameters(config) if config else "",
            "parameters": config.flat() if config else {},
            "map": {"cells": cells.T.round(2), "size": self._map.resolution if self._map else 0},
            "terrain": self._terrain,
            "hasTruth": len(self._truth) > 0,
            **self._history.series(),
        }
        return {"details": pack(outputs.plain(details)), "frames": self._frames.packed()}

    @uninterrupted()
    def _save(self, extra_summary: Mapping[str, Any]) -> dict[str, Any]:
        figures = {"title": self.title, **self._history.summary(), **extra_summary}
        self.summary = outputs.plain({"format_version": FORMAT_VERSION, **figures})
        commands, report = self.out_dir / "commands.csv", self.out_dir / "report.html"
        if not self._commands().closed:
            self._commands().close()
            outputs.partial(commands).replace(commands)
        self.written = [commands, outputs.write_json(self.out_dir / "summary.json", self.summary)]
        run = self.report_data()
        self.written.append(outputs.write_text(report, render(self.title, [run])))
        if self._wants_mcap:
            self._wants_mcap = False
            self.written.append(self._export().close())
        return run

    def _export(self) -> "McapExport":
        if self._mcap is None:
            from safe_sage.export.mcap import McapExport

            self._mcap = McapExport(self.out_dir / "run.mcap")
        return self._mcap

    def _commands(self) -> TextIO:
        if self._file is None:
            draft = outputs.start_draft(self.out_dir / "commands.csv")
            self._file = draft.open("w", 1, encoding="utf-8", errors="replace", newline="")
            self._file.write(_COLUMNS + "\n")
        return self._file
