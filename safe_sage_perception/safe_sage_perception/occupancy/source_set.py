"""The range sensors together: which are switched on, and what each last reported."""

import math
from collections.abc import Iterator

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError, suggest
from safe_sage_core.geometry import apply
from safe_sage_core.types import Array, GridFrame, SourceHealth
from safe_sage_perception.consistency.commands import CommandLog
from safe_sage_perception.consistency.repeats import RepeatCheck
from safe_sage_perception.occupancy.source import Source


class SourceSet:
    """A `Source` for each sensor that has been switched on, in the order of their bits."""

    def __init__(self, config: Config, commands: CommandLog) -> None:
        self._config, self._commands = config, commands
        self._sources: dict[str, Source] = {}
        for name in config.active_sources:
            self._start(name)

    def __getitem__(self, name: str) -> Source:
        return self._sources[name]

    def __iter__(self) -> Iterator[Source]:
        return iter(self._sources.values())

    def reconfigure(self, config: Config) -> list[Source]:
        """Take new settings. Returns the sources that they switch on or off, each begun afresh."""
        before, self._config = self._config.sources, config
        names = [name for name in before if before[name].enabled != config.sources[name].enabled]
        return [self._start(name) for name in names]

    def is_on(self, name: str) -> bool:
        """Whether a source is switched on. An unknown name is a `ConfigError`."""
        sources = self._config.sources
        if name not in sources:
            raise ConfigError(f"unknown source {name!r}; {suggest(str(name), sources)}")
        return sources[name].enabled

    def health(self) -> tuple[SourceHealth, ...]:
        """That of each source. One that is switched off is not required."""
        return tuple(
            source.life.health
            if self.is_on(name)
            else SourceHealth(name, False, -math.inf, source.config.timeout, "switched off")
            for name, source in self._sources.items()
        )

    def move(self, transform: Array) -> None:
        """Move what they last saw by a 4 × 4 transform, and forget their earlier scans."""
        for source in self:
            source.order, source.recent = [], []
            source.arc = source.arc @ transform[:2, :2].T + transform[:2, 3]
            source.returns = source.returns @ transform[:2, :2].T + transform[:2, 3]
            source.origin = tuple(apply(transform, np.array([*source.origin, 0.0]))[:2])

    def echoes(self, t: float, frame: GridFrame) -> Array:
        """The (N, 2) points in the window of the arcs of the Range sensors that are alive."""
        arcs = [each.arc for each in self._alive(t) if len(each.arc)]
        if not arcs:
            return np.empty((0, 2))
        points = np.concatenate(arcs)
        return points[frame.cells(points)[2]]

    def count_returns(self, t: float, frame: GridFrame) -> Array:
        """(N, 3): the mean x and y, and the number, of the newest scans' returns in each cell."""
        points = np.concatenate([np.empty((0, 2)), *(each.returns for each in self._alive(t))])
        rows, columns, inside = frame.cells(points)
        cells = (rows * frame.size + columns)[inside]
        counts = np.bincount(cells)
        hit = np.flatnonzero(counts)
        means = [np.bincount(cells, axis[inside])[hit] / counts[hit] for axis in points.T]
        return np.column_stack([*means, counts[hit]])

    def _alive(self, t: float) -> Iterator[Source]:
        return (each for each in self if t - each.life.arrival <= each.config.timeout)

    def _start(self, name: str) -> Source:
        """Begin a source's record afresh. It keeps its place, which is its bit in each cell."""
        number = [*self._sources, name].index(name)
        repeats = RepeatCheck(self._commands, self._config.robot.radius)
        self._sources[name] = Source(name, self._config.sources[name], number, repeats)
        return self._sources[name]
