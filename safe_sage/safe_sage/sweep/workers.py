"""Running trials on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from safe_sage.sweep.trial import Result, Trial, run
from safe_sage_core.errors import ConfigError

Finished = Generator[tuple[Trial, Result], None, None]
"""Results in the order in which they come. Closing it stops what is still running."""

_DIED = Result(error="its process died, perhaps because memory ran out")


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def locally(trials: Sequence[Trial], jobs: int, work: Callable[[Trial], Result] = run) -> Finished:
    """Each of `jobs` processes is a pool of its own, so that its death fails only its own trial."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    strangers = set(multiprocessing.active_children())
    waiting = list(reversed(trials))
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Result], tuple[Trial, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                pool = idle.pop() if idle else _pool()
                busy[pool.submit(work, waiting[-1])] = waiting[-1], pool
                waiting.pop()
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                trial, pool = busy.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    pool.shutdown()
                    yield trial, _DIED
                else:
                    idle.append(pool)
                    yield trial, future.result()
    finally:
        for pool in idle:
            pool.shutdown()
        for child in set(multiprocessing.active_children()) - strangers:
            child.terminate()
        for _, pool in busy.values():
            pool.shutdown()


def on_cluster(trials: Sequence[Trial], scheduler: str) -> Finished:
    """Workers need the same Safe-SAGE, and each file that a scenario names at the same path."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ConfigError("--scheduler needs Dask: pip install 'safe-sage[cluster]'") from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(f"no Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(run, trial, pure=False): trial for trial in trials}
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = Result.failed(error)
            yield futures[future], result


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
