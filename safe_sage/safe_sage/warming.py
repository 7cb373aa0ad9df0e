"""Compiling every stage ahead of the first launch, each in a process of its own.

A stage compiles all that it will use when it is constructed, so warming it is constructing it.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from safe_sage_bringup.profiles import load_profile
from safe_sage_core.errors import ConfigError, SafeSageError
from safe_sage_core.types import STILL
from safe_sage_fields.builder import FieldBuilder
from safe_sage_filters.mpc import Mpc
from safe_sage_filters.safety_filter import SafetyFilter
from safe_sage_perception.occupancy import Occupancy
from safe_sage_perception.tracking.tracker import Tracker
from safe_sage_sim.scenario import load_scenario
from safe_sage_sim.simulator import Simulator

_PROFILE = "go2"  # it has everything switched on
_POLL = 0.2  # s


def _perception() -> None:
    config = load_profile(_PROFILE)
    Occupancy(config)
    Tracker(config)


def _fields() -> None:
    FieldBuilder(load_profile(_PROFILE, {"field.backend": "cpu"}))


def _mpc() -> None:
    Mpc(load_profile(_PROFILE))


def _filter() -> None:
    for form in ("qp", "sontag"):
        SafetyFilter(load_profile(_PROFILE, {"barrier.form": form}))


def _simulator() -> None:
    simulator = Simulator(load_scenario("hallway"), load_profile(_PROFILE))
    while not any(len(cloud.points) for cloud in simulator.step(STILL).clouds):
        pass


_STAGES = (_perception, _fields, _mpc, _filter, _simulator)  # the slowest first


def warm(jobs: int, on_progress: Callable[[int, int], None]) -> int:
    """Compile what is not yet in the cache, and return how many functions that was.

    `on_progress` is called with that count so far, and with the number of functions in all.
    """
    kernels = _kernels()
    _check_cache(kernels)
    context = multiprocessing.get_context("spawn")
    count = context.Value("i", 0)
    with ProcessPoolExecutor(min(jobs, len(_STAGES)), context, _start_worker, (count,)) as pool:
        futures = [pool.submit(stage) for stage in _STAGES]
        try:
            while wait(futures, _POLL).not_done:
                on_progress(count.value, len(kernels))
            for future in futures:
                future.result()
        except BrokenProcessPool:
            raise SafeSageError(
                "a compiling process was killed, perhaps for lack of memory: try --jobs 1"
            ) from None
        finally:
            pool.shutdown(cancel_futures=True)
    return int(count.value)


def _kernels() -> set[Any]:
    ours = [module for name, module in sys.modules.items() if name.startswith("safe_sage")]
    return {value for module in ours for value in vars(module).values() if is_jitted(value)}


def _check_cache(kernels: set[Any]) -> None:
    """Numba would silently use another folder than the one asked for."""
    asked = os.environ.get("NUMBA_CACHE_DIR")
    if asked and not all(Path(each.stats.cache_path).is_relative_to(asked) for each in kernels):
        raise ConfigError(f"NUMBA_CACHE_DIR is {asked}, which cannot be written to")


def _start_worker(count: Any) -> None:
    """Have this process add each kernel that it compiles to `count`."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C ends a worker quietly
    kernels = _kernels()

    class Counter(event.Listener):
        def on_start(self, started: Any) -> None:
            pass

        def on_end(self, ended: Any) -> None:
            with count.get_lock():
                count.value += ended.data["dispatcher"] in kernels

    event.register("numba:compile", Counter())
