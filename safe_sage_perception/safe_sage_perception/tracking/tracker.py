"""Follows what moves or has a label, and turns the grid into a semantic scene."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from safe_sage_core.config import Config
from safe_sage_core.errors import DataError
from safe_sage_core.inputs.odometry import HISTORY
from safe_sage_core.types import (
    DEFAULT_CLASS,
    DROP_CLASS,
    KEEP_OUT_CLASS,
    PERSON_CLASS,
    Array,
    CameraView,
    Detection,
    Scene,
    SourceHealth,
    Track,
)
from safe_sage_perception.grid import Grid
from safe_sage_perception.liveness import Liveness
from safe_sage_perception.tracking.clusters import components, measure
from safe_sage_perception.tracking.detections import read_frame
from safe_sage_perception.tracking.fixed import split_off, with_edge
from safe_sage_perception.tracking.labels import CameraFrame, update_labels
from safe_sage_perception.tracking.scan_update import (
    MISSED,
    Scan,
    delete_tracks,
    is_lost,
    update_tracks,
)
from safe_sage_perception.tracking.track_table import TRAIL, TrackTable

_WAITING_FRAMES = 8  # camera frames kept between updates; older ones are dropped
_LONGEST_LOOK = 0.5  # the most seconds of looking that one frame stands for
_LEAST_PERSON = 0.2  # m: the radius of a person of whom only a leg is seen


class Tracker:
    """Range scans give positions and velocities; the camera gives labels.

    Without a camera, whatever moves is a person.
    """

    def __init__(self, config: Config) -> None:
        self._config = config.tracker
        self._camera_timeout, self._has_camera = config.camera.timeout, config.camera.enabled
        self._table = TrackTable(self._config)
        self._frames: deque[CameraFrame] = deque(maxlen=_WAITING_FRAMES)
        self._forget_camera()
        self._epoch: int | None = None
        self._time = -math.inf
        self._stamps: dict[int, float] = {}
        # Load the compiled steps now, so that the first scan does not wait for them.
        point, member = np.zeros(1, complex), np.ones(1, bool)
        measure(point, member, components(point, member, 1.0)[0], 0j)

    def add_detections(
        self,
        t: float,
        detections: Sequence[Detection],
        view: CameraView | None = None,
        arrival: float | None = None,
    ) -> None:
        """One camera frame, taken at `t`. A bad one is dropped, and named in its health."""
        arrival = t if arrival is None else arrival
        if arrival < self._camera.arrival - _LONGEST_LOOK:  # our own clock has restarted
            self._forget_camera()
        previous = self._camera.time
        try:
            planar = read_frame(detections, view)
            if self._camera.admit(t, arrival):
                self._camera.arrival = arrival
        except DataError as error:
            self._camera.drop(str(error))
            return
        period = min(self._camera.time - previous, _LONGEST_LOOK)
        self._frames.append(CameraFrame(self._camera.time, period, planar, view))

    def update(self, t: float, grid: Grid, keep_outs: Array | None = None) -> Scene:
        """The scene as of `grid.t`. `t` is now, and decides whether the camera is alive.

        `keep_outs` are (N, 2) points on the edges of the zones that the robot must not enter.
        """
        if self._epoch is not None and (grid.epoch != self._epoch or t < self._time - HISTORY):
            self._table = TrackTable(self._config, self._table.next_id)
            self._stamps.clear()
            self._frames.clear()
            if t < self._camera.arrival:
                self._forget_camera()
        self._epoch, self._time = grid.epoch, t
        grid, echoes, drops = split_off(grid)
        table = self._table
        table.set_grid(grid)
        for source in grid.stamps.argsort().tolist():
            stamp = float(grid.stamps[source])
            if stamp > self._stamps.get(source, -math.inf):
                period = stamp - self._stamps.get(source, stamp)
                self._stamps[source] = stamp
                update_tracks(table, Scan(source, stamp, period, complex(*grid.origins[source])))
        while self._frames:
            update_labels(table, self._frames.popleft())
        blind = t - self._camera.arrival > self._camera_timeout
        for track in table.tracks:
            if blind and track.confirmed and track.moving and not track.labelled:
                track.label = PERSON_CLASS
        delete_tracks(table, grid.t)
        scene = with_edge(self._scene(grid, blind), echoes, DEFAULT_CLASS)
        scene = with_edge(scene, drops, DROP_CLASS)
        return scene if keep_outs is None else with_edge(scene, keep_outs, KEEP_OUT_CLASS)

    def _forget_camera(self) -> None:
        self._camera = Liveness("camera", False, self._camera_timeout, max_lag=HISTORY)
        self._frames.clear()

    def _scene(self, grid: Grid, blind: bool) -> Scene:
        """The cells, but with each moving track's outline, at `grid.t`, in place of its own."""
        table = self._table
        owners = np.full(len(grid.points), -1, np.int32)
        shown = table.owners != TRAIL
        tracks: list[Track] = []
        outlines: list[Array] = []
        outline_owners: list[int] = []
        for track in table.tracks:
            if not (track.moving or track.labelled) or is_lost(table, track, grid.t):
                continue
            cells, unseen = table.cells_of(track), max(grid.t - track.t, 0.0)
            centre, velocity = (
                track.position_at(grid.t),
                track.mean_velocity if track.moving else 0j,
            )
            if len(cells) and not track.moving:
                owners[cells] = len(tracks)
            elif track.moving or unseen <= MISSED:
                shown[cells] = False
                for outline in track.outlines():
                    outlines.append(outline + centre)
                    outline_owners += [len(tracks)] * len(outline)
            else:
                continue
            label = PERSON_CLASS if blind and not track.labelled else track.label
            radius = max(track.radius, _LEAST_PERSON if label == PERSON_CLASS else 0.0)
            tracks.append(Track(track.id, label, _xy(centre), _xy(velocity), radius, unseen))
        return Scene(
            grid.t,
            grid.epoch,
            grid.frame,
            np.concatenate([table.points[shown], *outlines]).view(np.float64).reshape(-1, 2),
            np.concatenate([owners[shown], np.array(outline_owners, np.int32)]),
            tuple(tracks),
            (*grid.sources, self._camera_health(blind)) if self._has_camera else grid.sources,
        )

    def _camera_health(self, blind: bool) -> SourceHealth:
        health = self._camera.health
        if not blind:
            return health
        problem = f"{health.problem or 'it sends no frames'}, so whatever moves is a person"
        return SourceHealth(health.name, False, health.arrival, health.timeout, problem)


def _xy(vector: complex) -> tuple[float, float]:
    return vector.real, vector.imag
