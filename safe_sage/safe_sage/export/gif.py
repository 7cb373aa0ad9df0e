"""An animated top view, drawn from what the report holds."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from safe_sage.recording.frames import unpack
from safe_sage.recording.outputs import printable, replacing
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.geometry import rotate
from safe_sage_core.shapes.polygon import Polygon
from safe_sage_core.types import DEFAULT_CLASS, PERSON_CLASS, Array, Pose

_WIDTH, _HEIGHT, _BAR = 800, 300, 34
_FINE = 2  # drawn this many times larger and then reduced, which smooths the lines
_RATE, _MOST_FRAMES = 10, 300
_WIDEST, _AROUND = 22.0, 2.4  # m: the widest fixed view, and what is shown beside the path

_INK, _GREY, _FAINT, _ROBOT, _PLAN = "#1c2530", "#7b8ba0", "#c9ced5", "#1f62c4", "#0c9aa8"
_STATES = {"clear": "#2b8a5a", "steering": "#c77c02", "braking": "#d1342f", "stopped": "#59617a"}
_CLASSES = {DEFAULT_CLASS: _INK, PERSON_CLASS: "#e0452f"}
_OTHER_CLASS = "#8a4fbf"
_BANDS = ("#fbe3de", "#f4f8fd", "#e6f0fa", "#d7e7f6", "#c7ddf3", "#b7d3ef", "#a7c9eb")


def write_gif(path: Path, run: Mapping[str, Any], robot: RobotConfig) -> Path:
    """Animate `Recorder.report_data`. A run of over 30 s is sped up to last that long."""
    details = unpack(run["details"])
    ticks = {name: np.array(column, float) for name, column in details["ticks"].items()}
    duration = details["summary"]["duration"]
    times = np.linspace(0, duration, min(int(duration * _RATE) + 1, _MOST_FRAMES))
    frame_times = [t for t, _ in run["frames"]]
    painter, palette = _Painter(details, ticks, robot), _palette()

    def picture(t: float) -> Image.Image:
        number = np.searchsorted(frame_times, t + 1e-6) - 1
        image = painter.paint(t, unpack(run["frames"][number][1]) if number >= 0 else None)
        return image.reduce(_FINE).quantize(palette=palette, dither=Image.Dither.NONE)

    with replacing(path) as draft:
        rest = map(picture, times[1:])
        picture(0).save(draft, "GIF", save_all=True, append_images=rest, duration=100, loop=0)
    return path


def _palette() -> Image.Image:
    """Few colours, the same in every frame, so that what does not change costs nothing."""
    lines = (_INK, _GREY, _ROBOT, _PLAN, _OTHER_CLASS, _CLASSES[PERSON_CLASS], *_STATES.values())
    solid = np.array([ImageColor.getrgb(name) for name in (*lines, *_BANDS, _FAINT, "white")])
    colours = np.concatenate([solid, (solid[: len(lines)] + 245) // 2])
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours.astype(np.uint8).tobytes())
    return palette


class _Painter:
    """Holds the camera still if the whole path fits, and otherwise follows the robot."""

    def __init__(
        self, details: Mapping[str, Any], ticks: dict[str, Array], robot: RobotConfig
    ) -> None:
        self._details, self._ticks, self._robot = details, ticks, robot
        self._map = np.array(details["map"]["cells"], float).T
        self._font = ImageFont.load_default(14 * _FINE)
        self._path = np.column_stack([ticks["x"], ticks["y"]])
        known = self._path[np.isfinite(ticks["x"])]
        known = known if len(known) else np.zeros((1, 2))
        size = np.ptp(known, axis=0) + _AROUND
        metres = max(size[0], size[1] * _WIDTH / _HEIGHT, 10.0)
        self._follow = metres > _WIDEST
        self._scale = _FINE * _WIDTH / (14.0 if self._follow else metres)
        self._centre = (known.min(axis=0) + known.max(axis=0)) / 2

    def paint(self, t: float, frame: Mapping[str, Any] | None) -> Image.Image:
        self._image = Image.new("RGB", (_FINE * _WIDTH, _FINE * (_HEIGHT + _BAR)), "white")
        self._pen = ImageDraw.Draw(self._image)
        if not len(self._path):
            return self._image
        index = max(int(np.searchsorted(self._ticks["t"], t + 1e-6)) - 1, 0)
        tick = {name: float(column[index]) for name, column in self._ticks.items()}
        state = self._details["states"][int(tick["state"])]
        if math.isfinite(tick["x"]):
            if self._follow:
                self._centre = self._path[index]
            if frame:
                self._field(frame)
            seen = self._map[(self._map[:, 0] == tick["epoch"]) & (self._map[:, 3] >= 10), 1:3]
            self._squares(seen, self._details["map"]["size"], _FAINT)
            if frame:
                self._scene(frame)
            driven = (self._ticks["epoch"] == tick["epoch"]) & (self._ticks["t"] <= t)
            self._line(self._path[driven & np.isfinite(self._ticks["x"])][::4], _ROBOT, 1)
            self._body(tick, frame["outline"] if frame else self._robot.outline, _STATES[state])
        self._bar(t, tick["t"], state)
        return self._image

    def _pixels(self, points: Any) -> list[tuple[float, float]]:
        scaled = (np.reshape(points, (-1, 2)) - self._centre) * (self._scale, -self._scale)
        middle = np.array([_WIDTH, _HEIGHT]) * _FINE / 2
        return [(x, y) for x, y in np.clip(scaled + middle, -1e5, 1e5).tolist()]

    def _line(self, points: Any, colour: str, width: float) -> None:
        self._pen.line(self._pixels(points), colour, round(width * _FINE))

    def _arrow(self, tail: Sequence[float], by: Sequence[float], colour: str, width: float) -> None:
        length = math.hypot(*by) * self._scale / _FINE
        if length > 3:
            tip, head = np.add(tail, by), min(2 + 2.5 * width, length / 2) / length
            barbs = [tip - rotate(by[0] * head, by[1] * head, turn) for turn in (0.5, -0.5)]
            self._line([tail, tip, barbs[0], tip, barbs[1]], colour, width)

    def _squares(self, points: Array, side: float, colour: str) -> None:
        half = max(side * self._scale, _FINE) / 2
        for x, y in self._pixels(points):
            self._pen.rectangle((x - half, y - half, x + half, y + half), colour)

    def _field(self, frame: Mapping[str, Any]) -> None:
        x, y, step, side = frame["hLattice"]
        h = np.reshape(frame["h"], (side, side)).cumsum(axis=0).cumsum(axis=1)
        pixels = round(side * step * self._scale)
        levels = Image.fromarray((h[::-1] / max(h.max(), 1)).astype(np.float32))
        smooth = np.asarray(levels.resize((pixels, pixels), Image.Resampling.BILINEAR))
        bands = np.ceil(smooth.clip(0, 1) * (len(_BANDS) - 1)).astype(np.uint8)
        tile = Image.fromarray(bands)
        tile.putpalette([part for name in _BANDS for part in ImageColor.getrgb(name)])
        [(left, top)] = self._pixels((x - step / 2, y + (side - 0.5) * step))
        self._image.paste(tile.convert("RGB"), (round(left), round(top)))

    def _scene(self, frame: Mapping[str, Any]) -> None:
        x, y, step, side = frame["cellLattice"]
        rows, columns = np.divmod(np.cumsum(frame["cells"]), side)
        cells = np.column_stack([x + columns * step, y + rows * step])
        owners = np.array(frame["owners"])
        self._squares(cells[owners < 0], frame["cellSize"], _INK)
        for owner, (number, label, x, y, vx, vy, radius) in enumerate(frame["tracks"]):
            colour = _CLASSES.get(label, _OTHER_CLASS)
            self._squares(cells[owners == owner], frame["cellSize"], colour)
            if number < 0:  # one of the many parts of a drop or a keep-out
                continue
            box = self._pixels([(x - radius, y + radius), (x + radius, y - radius)])
            self._pen.ellipse(box, outline=colour, width=_FINE)
            self._arrow((x, y), (vx, vy), colour, 1.5)
            if label != DEFAULT_CLASS:
                [above] = self._pixels((x, y + radius + 0.05))
                self._pen.text(above, printable(label)[:30], colour, self._font, "md")
        self._squares(np.array(frame["plan"]), 0.04, _PLAN)

    def _body(self, tick: Mapping[str, float], outline: Polygon, colour: str) -> None:
        pose = Pose(tick["t"], tick["x"], tick["y"], tick["yaw"])
        corners = np.add([rotate(x, y, pose.yaw) for x, y in outline], (pose.x, pose.y))
        self._pen.polygon(self._pixels(corners), "white", _ROBOT, 2 * _FINE)
        for way, tint, width in (("in", _GREY, 1.5), ("out", colour, 3)):
            vx, vy = np.nan_to_num([tick[f"{way}_vx"], tick[f"{way}_vy"]]).clip(-10, 10)
            self._arrow((pose.x, pose.y), rotate(vx, vy, pose.yaw), tint, width)

    def _bar(self, t: float, moment: float, state: str) -> None:
        events = self._details["events"]
        causes = [e for e in events if e["state"] == state and e["start"] <= moment + 1e-3]
        reason = printable(causes[-1]["reason"])[:50] if causes else state
        text = reason if reason.startswith(state) else f"{state}: {reason}"
        width, height = self._image.size
        self._pen.rectangle((0, _FINE * _HEIGHT, width, height), "white")
        middle = _FINE * (_HEIGHT + _BAR / 2)
        self._pen.text((10 * _FINE, middle), text, _STATES[state], self._font, "lm")
        key = f"grey arrow: command in    bold arrow: command out    {t:4.1f} s"
        self._pen.text((width - 10 * _FINE, middle), key, _STATES["stopped"], self._font, "rm")
