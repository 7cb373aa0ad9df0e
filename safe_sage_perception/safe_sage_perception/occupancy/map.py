"""Fuses clouds and laser scans into one scrolling grid of occupied cells."""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError, DataError
from safe_sage_core.footprint import clearance
from safe_sage_core.geometry import apply
from safe_sage_core.inputs.odometry import Odometry
from safe_sage_core.limits import MAX_POINTS
from safe_sage_core.types import Array, Command, GridFrame, LocalMap, Pose
from safe_sage_perception.arrays import as_origin, as_points
from safe_sage_perception.consistency.commands import CommandLog
from safe_sage_perception.consistency.odometry_check import OdometryCheck
from safe_sage_perception.consistency.scan_matching import best_correction, range_bounds, residuals
from safe_sage_perception.grid import ECHO_IDS, MAX_SOURCES, Grid
from safe_sage_perception.ground.elevation_map import ElevationMap
from safe_sage_perception.occupancy import cells as table
from safe_sage_perception.occupancy.clearing import clear, find_motion, misfit
from safe_sage_perception.occupancy.cones import free_sectors, obstacle_arc
from safe_sage_perception.occupancy.deskewing import deskew
from safe_sage_perception.occupancy.free_space import FreeSpace, blind_corners
from safe_sage_perception.occupancy.measurement import Measurement, measure
from safe_sage_perception.occupancy.projection import SECTORS, empty_virtual_scan
from safe_sage_perception.occupancy.range_image import fill_gaps
from safe_sage_perception.occupancy.source import Source, Sweep
from safe_sage_perception.occupancy.source_set import SourceSet
from safe_sage_perception.scan import SCAN

_FRESH = 0.6  # seconds for which a cell's sign of motion counts
_SKIN_PROOF = 4  # returns that tell a thing beside the robot from the noise of its own body
_STANDING, _SETTLING = 0.15, 1.0  # m/s and rad/s; and s after which the legs are at rest
_DROPS_LATER = 0.5  # m short of the guard's reach: from further off, a ramp down looks like one
_SILENT = 0.15  # s without odometry, after which a predicted pose is too rough to hold it to
_NO_POINTS, _NO_PLACES = np.empty((0, 3)), np.empty((0, 2))


class Occupancy:
    """The map around the robot.

    A return marks its cell at once. The cell goes when rays pass through it at the heights of its
    returns, or after `occupancy.memory` out of sight and away from the robot.
    """

    def __init__(self, config: Config) -> None:
        if len(config.sources) > MAX_SOURCES:
            raise ConfigError(f"sources: there are more than the limit of {MAX_SOURCES}")
        self._config = config
        self._size = max(config.grid.map_size, config.grid.size)
        # One scan may replace every cell before the old ones are swept away.
        self._cells = np.zeros(2 * self._size**2, table.CELL)
        self._index = np.empty((self._size, self._size), np.int32)
        self._reach, self._local_reach = config.guard_reach, config.local_reach
        self._blind_range = max(config.occupancy.blind_range, self._reach)
        self._odometry: Odometry | None = None
        self._epoch = -2  # two resets follow, and the first epoch in use is 0
        self._reset()
        self._warm_up()

    def follow(self, odometry: Odometry) -> None:
        """Keep the map with the robot if odometry has jumped; forget it if time has restarted."""
        if self._odometry and self._odometry.epoch != odometry.epoch:
            if self._odometry.restarts != odometry.restarts:
                self._reset()
            else:
                jump = odometry.jumps @ np.linalg.inv(self._odometry.jumps)
                self._move(jump)
                self._check.jumped(jump)
        self._odometry = copy(odometry)

    def reconfigure(self, config: Config) -> None:
        """Take new live settings, from the next scan on."""
        if config.robot != self._config.robot:
            self._ground.reconfigure(config)
            self._cells["on_floor"] = False
        before, self._config, self._local_reach = self._config, config, config.local_reach
        if config.robot.outline != before.robot.outline:
            self._reshape()
        if config.first_source != before.first_source:
            self._check = OdometryCheck(config.first_source, self._commands, config.robot.radius)
            self._corners = _NO_PLACES
        cells = self._cells[: self._count]
        for switched in self._sources.reconfigure(config):  # what only it has seen is forgotten
            cells["hits"] &= ~switched.bit
            cells["doubt"][(cells["source"] == switched.bit) & (cells["hits"] == 0)] = 1

    def add_command(self, t: float, command: Command) -> None:
        """Note the command that was sent to the base at `t`."""
        self._commands.add(t, command)

    def add(
        self,
        name: str,
        t: float,
        xyz: ArrayLike,
        origin: Sequence[float],
        odometry: Odometry,
        arrival: float | None = None,
        open_beams: ArrayLike | None = None,
        times: ArrayLike | None = None,
        least_range: float = 0.0,
    ) -> None:
        """Fuse (N, 3) returns, in the odometry frame, measured at `t` by a sensor at `origin`.

        `open_beams` (M, 3) are the far ends of beams that met nothing: they only clear. `times`
        (N,) are seconds after `t`, by which the points are de-skewed. `least_range` is a laser's
        `range_min`, or 0. Bad data is dropped, and named in the source's health. A Range sensor's
        returns are the arc of its echo.
        """
        self.follow(odometry)
        if not self._sources.is_on(name):
            return
        source = self._sources[name]
        arrival = t if arrival is None else arrival
        try:
            points, sensor = as_points(xyz, "its cloud"), as_origin(origin)
            beams = _NO_POINTS if open_beams is None else as_points(open_beams, "its open beams")
            new = source.life.admit(t, arrival)
        except DataError as error:
            source.life.drop(str(error))
            return
        source.least_range = max(0.0, float(least_range or 0.0))
        pose = odometry.at(source.life.time)
        if pose is None:
            points = points.copy()
            source.waiting = Sweep(points, points, beams.copy(), sensor, arrival)
        elif source.life.time >= odometry.since:  # or it may have been placed in the old frame
            source.waiting, raw = None, points
            if times is not None:
                try:
                    points = deskew(points, times, pose, odometry, self._config.robot)
                except DataError as error:
                    source.life.problem = f"{error}, so it is not de-skewed"
            self._fuse(source, Sweep(points, raw, beams, sensor, arrival), pose, new)

    def report(self, name: str, problem: str) -> None:
        """Note that a message from this source could not be read."""
        if self._sources.is_on(name):
            self._sources[name].life.drop(problem)

    def grid(self, t: float, pose: Pose) -> Grid:
        """The map as of the newest scan. `t` and `pose` place it only until there is one."""
        sources = self._sources
        for source in sources:
            if source.waiting is not None:
                self._fuse(source, source.waiting, pose, True)
                source.waiting = None
        frame = self._frame or self._window(pose)
        cells = self._cells[: self._count]
        sigma = self._config.occupancy.smoothing
        points = table.smooth(cells, self._index, frame.row0, frame.column0, sigma)
        unconfirmed = cells["skin"] & (cells["returns"] < _SKIN_PROOF)
        unconfirmed |= cells["stray"] & (cells["returns"] == 1)
        if unconfirmed.any():
            cells, points = cells[~unconfirmed], points[~unconfirmed]
        # Drops and echoes are not in the table, so they are listed as cells that stand still.
        drops = self._ground.drops(self._reach - _DROPS_LATER)
        echoes = sources.echoes(t, frame)
        if count := len(echoes) + len(drops):
            cells = np.concatenate([np.zeros(count, table.CELL), cells])
            cells["id"][:count] = np.arange(-count, 0)
            cells["id"][: len(echoes)] += ECHO_IDS
            points = np.concatenate([echoes, drops, points])
        return Grid(
            t=self._time if self._frame else t,
            epoch=self._epoch,
            frame=frame,
            points=points,
            ids=cells["id"].copy(),
            hits=cells["hits"].copy(),
            moved=cells["moved"] & (cells["last"] - cells["first"] < _FRESH),
            lasting=cells["last"] - cells["first"] >= table.LASTING,
            stamps=np.array([source.stamp for source in sources]),
            origins=np.array([source.origin for source in sources]),
            sources=sources.health(),
        )

    def local_map(self, t: float, pose: Pose, grid: Grid) -> LocalMap:
        """The part of `grid` that the guard needs while the robot is near `pose`."""
        offsets = grid.points - np.array([pose.x, pose.y])
        near = grid.points[np.einsum("ij,ij->i", offsets, offsets) < self._local_reach**2]
        frontier, corners = _NO_PLACES, _NO_PLACES
        if self._config.guard.brake and not self._config.guard.unseen_is_free:
            frontier, corners = self._free.frontier(grid.t, near), self._corners
        problem, returns = self._check.problem, self._returns(t, pose, grid)
        return LocalMap(t, grid.t, near, frontier, corners, grid.sources, problem, returns)

    def _returns(self, t: float, pose: Pose, grid: Grid) -> Array | None:
        """`LocalMap.returns`, if there are zones. An echo or a drop is enough for any zone."""
        config, step = self._config, self._config.grid.resolution
        if not config.zones:
            return None
        window = GridFrame.around(pose.x, pose.y, step, 2 * math.ceil(config.zone_reach / step))
        others = grid.points[grid.ids < 0]
        enough = np.column_stack([others, np.full(len(others), MAX_POINTS)])
        return np.concatenate([self._sources.count_returns(t, window), enough])

    def _reset(self) -> None:
        """Forget everything, and start a new epoch."""
        config, radius = self._config, self._config.robot.radius
        self._commands = CommandLog(config.robot)
        self._check = OdometryCheck(config.first_source, self._commands, radius)
        self._sources: SourceSet = SourceSet(config, self._commands)
        self._free, self._corners = FreeSpace(config), _NO_PLACES
        self._ground: ElevationMap = ElevationMap(config)
        self._vacated = np.full((self._size, self._size), -np.inf)
        self._frame: GridFrame | None = None
        self._odometry = None
        self._time = self._moved_at = -math.inf
        self._count = self._next_id = 0
        self._epoch += 1

    def _move(self, transform: Array) -> None:
        """Move everything by a 4 × 4 transform of the odometry frame, and start a new epoch."""
        if self._frame is None:
            return
        x, y, _ = apply(transform, np.array([*self._frame.centre, 0.0]))
        self._frame = frame = GridFrame.around(x, y, self._frame.resolution, self._size)
        cells = table.moved(self._cells[: self._count], transform, frame.resolution)
        rows, columns, inside = frame.cells(np.column_stack([cells["x"], cells["y"]]))
        self._count = int(inside.sum())
        self._cells[: self._count] = cells[inside]
        self._index.fill(-1)
        self._index[rows[inside], columns[inside]] = np.arange(self._count)
        self._free.move(transform)
        self._ground.move(transform)
        self._sources.move(transform)
        self._vacated.fill(-np.inf)
        self._corners = _NO_PLACES
        self._epoch += 1

    def _reshape(self) -> None:
        """Take a new footprint. What it now covers, such as a cart, is the robot's own body."""
        config, settings = self._config, self._config.occupancy
        self._reach = config.guard_reach
        self._blind_range = max(settings.blind_range, self._reach)
        self._free.reconfigure(config)
        if self._odometry and (pose := self._odometry.latest):
            cells = self._cells[: self._count]
            gaps = clearance(config.robot, pose, np.column_stack([cells["x"], cells["y"]]))
            cells["doubt"][gaps < settings.self_padding + settings.range_noise] = 1

    def _take_echo(self, source: Source, sweep: Sweep, pose: Pose) -> None:
        """Keep a Range sensor's arc, and count its cone as seen."""
        t, lowest = source.life.time, self._config.occupancy.min_height
        source.arc = obstacle_arc(sweep.points, sweep.sensor, pose.floor, lowest)
        source.life.arrival = sweep.arrival
        free = free_sectors(np.concatenate([sweep.points, sweep.beams]), sweep.sensor)
        self._free.observe(t, pose, sweep.sensor, free, np.zeros(SECTORS, bool), self._ground)
        scanned = max(each.stamp for each in self._sources)
        if self._frame is not None and t - scanned > _FRESH:  # no scan is scrolling the window
            self._frame, scan = self._window(pose), np.zeros(1, SCAN)
            scan["row0"], scan["column0"] = self._frame.row0, self._frame.column0
            scan["body_x"], scan["body_y"] = pose.x, pose.y
            self._sweep(scan, max(t - self._time, 0.0))
            self._time = max(self._time, t)

    def _window(self, pose: Pose) -> GridFrame:
        return GridFrame.around(pose.x, pose.y, self._config.grid.resolution, self._size)

    def _fuse(self, source: Source, sweep: Sweep, pose: Pose, new: bool) -> None:
        """Measure a sweep, check it against odometry, and then mark and clear."""
        if source.config.type == "Range":
            self._take_echo(source, sweep, pose)
            return
        t, frame = source.life.time, self._window(pose)
        if self._frame is None:
            # Ids go on rising even if this process restarts and the tracker's does not.
            self._next_id, self._time, self._frame = int(t % 1e10 * 1e8), t, frame
        if new := new or not source.order:
            source.start_scan(t)
        seen = measure(self._config, source, self._ground, sweep, pose, frame, new, self._walks(t))
        for height in ("low", "high") if seen.rise else ():
            self._cells[height][: self._count] += seen.rise
        if new and not seen.fault and source is self._sources[self._config.first_source]:
            self._check_odometry(source, sweep, seen, pose)
            self._corners = blind_corners(seen.virtual)
        if not seen.frozen:
            self._frame = frame
            self._update_cells(source, seen, new)
            returns = seen.obstacles[:, :2]
            source.returns = returns if new else np.concatenate([source.returns, returns])
            source.stamp = t - source.config.integration_time / 2  # the mean time of its hits
            source.origin = sweep.sensor[0], sweep.sensor[1]
        if seen.fault:
            source.order.pop()
            source.life.problem = seen.fault
            return
        rays = sweep.sensor, seen.virtual["free"], source.looks(pose.yaw)
        self._free.observe(t, pose, *rays, self._ground)
        source.life.arrival = sweep.arrival if new else source.life.arrival

    def _check_odometry(self, source: Source, sweep: Sweep, seen: Measurement, pose: Pose) -> None:
        """Move the map to where the scan has it, unless the pose is a guess for silent odometry."""
        state = self._odometry.state(pose.t) if self._odometry else None
        if state and sweep.arrival - state.arrival > _SILENT:
            return
        if (correction := self._check.correction(seen.virtual, sweep.sensor, pose)) is not None:
            order = source.order[-1:]
            self._move(correction)
            source.order = order

    def _walks(self, t: float) -> bool:
        """Whether the robot has lately moved, or been told to."""
        state = self._odometry.state(t) if self._odometry else None
        if state and math.hypot(*state.velocity) > _STANDING:
            self._moved_at = t
        return abs(t - self._moved_at) < _SETTLING or self._commands.moves_since(t - _SETTLING)

    def _update_cells(self, source: Source, seen: Measurement, new: bool) -> None:
        """Mark the returns, clear what the rays passed through, and note what has moved."""
        (scan, image), t = source.latest, source.life.time
        self._sweep(scan, max(t - self._time, 0.0))
        self._time = max(self._time, t)
        cells, index, start = self._cells, self._index, self._count
        window = source.config.integration_time
        if new:
            recent = t - cells["last"][:start] < window
            cells["hits"][:start] &= np.where(recent, ~np.uint32(0), ~source.bit)
        self._count = table.mark(cells, start, index, scan, seen.obstacles, self._next_id)
        self._next_id += self._count - start
        cells = cells[: self._count]
        if new and not seen.fault and source.may_clear():
            clear(cells, index, scan, image, source.view, self._vacated, window, source.least_range)
        if window:
            fill_gaps(image)
        past = source.scans, source.images, np.array(source.order), source.view
        find_motion(cells, start, index, *past, self._vacated, source.play(cells))
        self._ground.clear_floor(cells)
        self._sweep(scan, 0.0)

    def _sweep(self, scan: Array, elapsed: float) -> None:
        self._index.fill(-1)
        forgetting = elapsed, self._config.occupancy.memory, self._blind_range
        self._count = table.sweep(self._cells, self._count, self._index, scan, *forgetting)

    def _warm_up(self) -> None:
        odometry, pose = Odometry(), Pose(0.0, 0.0, 0.0, 0.0)
        odometry.add(pose)
        name = self._config.first_source
        source = self._sources[name]
        if source.config.type == "Range":  # another source may scan
            source.config = source.config.model_copy(update={"type": "LaserScan"})
        cloud = np.full((source.config.min_points, 3), 5.0)
        for t in (0.0, 0.1):
            self.add(name, t, cloud, (0.0, 0.0, 0.3), odometry, times=np.zeros(len(cloud)))
        self.local_map(0.0, pose, self.grid(0.0, pose))
        misfit(self._cells[:0], 1, source.scans[:1], source.images[0])
        bounds = range_bounds(empty_virtual_scan())
        residuals(_NO_PLACES, bounds, best_correction(_NO_PLACES, bounds, (0.0, 0.0, 0.0)))
        self._reset()
