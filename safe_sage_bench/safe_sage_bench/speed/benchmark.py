"""Each stage's CPU time, as a ratio to a textbook solve that is timed in between."""

import gc
import os
import resource
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from safe_sage_bench.speed import peers
from safe_sage_bench.speed.loads import Replay, Run, free_space, fusing, room, square
from safe_sage_bench.speed.rows import Row
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError, SafeSageError
from safe_sage_core.types import Array
from safe_sage_fields import SolverError, solve_poisson
from safe_sage_filters.barrier import project
from safe_sage_sim.scenario import load_scenario

_CPU = {"field.backend": "cpu"}
_LARGE = {**_CPU, "grid.size": 320}
_SETTLING = 1.0  # s of a run that are not timed: the map is still filling
_MEMORY_SAMPLES = 12


def _in_turn(
    rounds: int, *calls: Callable[[], object], clock: Callable[[], float] = time.thread_time
) -> list[float]:
    """Median milliseconds of each call. Taking turns spreads a busy machine's noise evenly."""
    spent: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, times in zip(calls, spent, strict=True):
            began = clock()
            call()
            times.append(clock() - began)
    return [1e3 * median(times) for times in spent]


def _peak_memory(call: Callable[[], object]) -> float:
    """Most megabytes that `call` holds at once."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


class Bench:
    """The benchmark's parts. The unit "ref" is one reference solve of the room's grid."""

    def __init__(self, seconds: int, data: Path | None) -> None:
        self._seconds, self._data = seconds, data
        self._paper = load_profile("paper", _CPU)
        self._room = free_space(room(2.0), self._paper, 2.0)
        self._exact = peers.direct(self._room, peers.matrices(self._room))
        self._reference = peers.Reference(self._room, self._exact)

    def solver(self) -> Iterator[Row]:
        """`solve_poisson` against the other solvers, and on ten times the cells."""
        yield from self._solvers("room", self._room)
        hallway = free_space(load_scenario("hallway"), self._paper, 3.0)
        yield from self._solvers("hallway", hallway)
        if self._data:
            config, units = self._paper_on_a_laser(), []
            replay = Replay(self._data, config, lambda: units.extend(_in_turn(1, self._reference)))
            grids = list(replay.grids.values())
            yield from self._solvers("real corridor", grids[len(grids) // 2])
            unit, spent = median(units), 1e3 * median(replay.seconds)
            yield Row("`update`, real corridor, median", spent / unit, "ref", spent, at_most=0.3)
        cells = np.arange(320) * self._room.shape[1] // 320
        large = np.ascontiguousarray(self._room[:, cells][:, :, cells])
        calls = [_solve(self._room), _solve(large)]
        small, big = _in_turn(self._seconds, *calls)
        yield Row("`solve_poisson`, 320 × 320", big / small, "× the time", big, at_most=12)

    def _paper_on_a_laser(self) -> Config:
        paper = self._paper.flat()
        method = ("field.", "grid.", "classes.", "sides.", "robot.length", "robot.width")
        return load_profile("generic", {k: v for k, v in paper.items() if k.startswith(method)})

    def _solvers(self, name: str, free: Array) -> Iterator[Row]:
        systems = peers.matrices(free)
        exact = peers.direct(free, systems)
        reference = self._reference if free is self._room else peers.Reference(free, exact)
        others: dict[str, tuple[Callable[[], Array], float | None]] = {
            "textbook SOR": (reference, 10),
            "`splu`": (lambda: peers.direct(free, systems), None),
        }
        if find_spec("pyamg"):
            others["PyAMG"] = peers.pyamg(free, systems, exact), 60
        ours = _solve(free)
        error = 100 * peers.error(ours(), exact)
        yield Row(f"{name}: error of `solve_poisson`", error, "% of the peak", at_most=0.1)
        for label, (call, target) in others.items():
            if peers.error(call(), exact) > peers.ACCURACY:
                raise SolverError(f"{label} is not accurate enough on the {name} to be compared")
            rounds = self._seconds if call is reference else max(self._seconds // 4, 1)
            mine, theirs = _in_turn(rounds, ours, call)
            if call is reference:
                yield Row(f"{name}: `solve_poisson`, cold", mine / theirs, "of its SOR", mine)
            yield Row(f"{name}: {label}", theirs / mine, "× our time", theirs, at_least=target)

    def _timed(self, seconds: int, *runs: Run) -> float:
        """Advance `runs` in turn with their stages timed, and return a reference's milliseconds."""
        for run in runs:
            run.advance(_SETTLING)
            run.watch()
        units = []
        for _ in range(2 * seconds):
            for run in runs:
                run.advance(0.5)
            units += _in_turn(1, self._reference)
        return median(units)

    def update(self) -> Iterator[Row]:
        """One grid cycle of the `paper` profile, and of ten times its cells."""
        run = Run(room(self._seconds + 2), self._paper)
        unit = self._timed(self._seconds, run)
        yield Row("reference solve, between these cycles", 1, "ref", unit)
        parts = {"update": "`update`, `paper`", "tracker": "… tracking", "build": "… fields"}
        for stage, name in parts.items():
            spent, target = _percentile(run, stage, 50), 0.3 if stage == "update" else None
            yield Row(f"{name}, median", spent / unit, "ref", spent, at_most=target)
        configs = self._paper, load_profile("paper", _LARGE)
        small, large = (Run(room(self._seconds + 2), config) for config in configs)
        self._timed(max(self._seconds // 5, 1), small, large)
        spent = _percentile(large, "update", 50)
        ratio = spent / _percentile(small, "update", 50)
        yield Row("`update`, 320 × 320", ratio, "× the time", spent, at_most=14)
        little, much = (_peak_memory(lambda c=c: Run(room(1), c).advance(0.5)) for c in configs)  # type: ignore[misc]
        yield Row(f"… memory, {much:.0f} MB", much / little, "× as much", at_most=14)

    def fusion(self) -> Iterator[Row]:
        """Fusing clouds of three sizes."""
        config = load_profile("go2", _CPU)
        loads = (("livox", 20_000), ("livox", 200_000), ("d435", 300_000))
        calls = [fusing(config, source, count) for source, count in loads]
        unit, small, large, depth = _in_turn(self._seconds, self._reference, *calls)
        yield Row("fusing 20,000 points", small / unit, "ref", small, at_most=0.1)
        yield Row("fusing 200,000 points", large / small, "× the time", large, at_most=10)
        little, much = _peak_memory(calls[0]), _peak_memory(calls[1])
        yield Row(f"… memory, {much:.2g} MB", much / little, "× as much", at_most=14)
        yield Row("fusing 300,000 depth points", depth / unit, "ref", depth, at_most=0.3)

    def crowd(self) -> Iterator[Row]:
        """The `go2` profile among 5 people, and among 50."""
        seconds, config = max(self._seconds // 4, 1), load_profile("go2", _CPU)
        few, many = (Run(square(seconds + 2, count), config) for count in (5, 50))
        self._timed(seconds, few, many)
        for stage, name in (("update", "`update`"), ("tick", "`filter`")):
            spent = _percentile(many, stage, 50)
            ratio = spent / _percentile(few, stage, 50)
            yield Row(f"{name}, 50 people against 5", ratio, "× the time", spent, at_most=10)

    def filter(self) -> Iterator[Row]:
        """The `go2` profile's command path near people, and CBFpy."""
        run = Run(room(self._seconds + 2), load_profile("go2", _CPU))
        unit = self._timed(self._seconds, run)
        for stage, name, share, target in (
            ("update", "`update`, `go2`, median", 50, 0.25),
            ("filter", "`filter`, `go2`, near people, median", 50, None),
            ("filter", "`filter`, `go2`, near people, p99", 99, 0.06),
            ("step", "… analytic filter and guard, p99", 99, 0.012),
        ):
            spent = _percentile(run, stage, share)
            yield Row(name, spent / unit, "ref", spent, at_most=target)
        if find_spec("cbfpy"):
            wanted, g, b, limit = (0.9, 0.1, 0.2), (-1.2, -0.5, 0.1), 0.4, (1.0, 0.75, 1.0)
            bounds = (-1.0, -0.75, -1.0), limit
            calls = lambda: project(wanted, g, b, 1.0, bounds), peers.cbfpy(wanted, g, b, limit)
            if not np.allclose(calls[0](), calls[1](), atol=0.01):
                raise SolverError("CBFpy and the analytic filter do not agree on the same QP")
            # JAX works on a thread of its own.
            mine, theirs = _in_turn(300, *calls, clock=time.process_time)
            yield Row("CBFpy, on the analytic filter's QP", theirs / mine, "× our time", theirs)


def compiling() -> Iterator[Row]:
    """`safe-sage warm`, into an empty cache."""
    before, began = os.times(), time.monotonic()
    with TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "safe_sage", "warm"]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SafeSageError(f"`safe-sage warm` failed: {done.stderr.strip()[-300:]}")
    after = os.times()
    spent = sum(after[2:4]) - sum(before[2:4])  # the user and system time of child processes
    yield Row("`safe-sage warm`, CPU time", spent, "s", at_most=30)
    yield Row(f"… wall time on {os.cpu_count()} cores", time.monotonic() - began, "s")


def memory(minutes: float) -> Iterator[Row]:
    """The process's memory through a long run of `go2`, simulator included.

    A peak would hide a leak behind whatever compiling took. So would, for a while, the room that
    compiling leaves in the heap, which is why Python's live allocations are counted as well.
    """
    run = Run(room(60 * minutes + 1), load_profile("go2", _CPU))
    samples = []
    for _ in range(_MEMORY_SAMPLES):
        run.advance(60 * minutes / _MEMORY_SAMPLES)
        gc.collect()
        samples.append((_resident(), sys.getallocatedblocks()))
    settled = np.array(samples[_MEMORY_SAMPLES // 4 - 1 :])
    megabytes, blocks = (settled.max(axis=0) - settled[0]).tolist()
    largest = float(settled[:, 0].max())
    yield Row(f"memory in {minutes:g} simulated minutes", largest, "MB", at_most=400)
    yield Row("… growth after the first quarter", megabytes, "MB", at_most=2)
    yield Row("… and in live allocations", blocks / 1e3, "thousand", at_most=5)


def _resident() -> float:
    """Megabytes that this process has in RAM now."""
    try:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:
        raise ConfigError("the part `memory` needs Linux: name the others with --part") from None
    return pages * resource.getpagesize() / 1e6


def _solve(free: Array) -> Callable[[], Array]:
    forcing = np.full(free.shape, -1.0)
    return lambda: solve_poisson(free, forcing, 1.0)


def _percentile(run: Run, stage: str, share: float) -> float:
    return 1e3 * float(np.percentile(run.seconds[stage], share))
