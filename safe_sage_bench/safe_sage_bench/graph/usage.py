"""What each running node takes of the computer, as Linux counts it."""

import os
import time
from pathlib import Path
from typing import NamedTuple

from safe_sage_bench.graph.probe import Probe
from safe_sage_bench.graph.processes import Processes


class Usage(NamedTuple):
    """A share of one core, and megabytes.

    `resident` memory counts a shared library whole, and `shared_out` (PSS) divides it among the
    processes that use it. `growth` is the change in resident memory.
    """

    cores: float
    shared_out: float
    resident: float
    growth: float


def watch(probe: Probe, processes: Processes, seconds: float) -> dict[str, Usage]:
    """Listen for so long, and return each node's usage in that time."""
    probe.forget()
    folders = {node: Path("/proc", str(each.pid)) for node, each in processes.running.items()}
    before = {node: (_cpu_time(each), _memory(each, "Rss")) for node, each in folders.items()}
    start = time.monotonic()
    probe.listen(seconds)
    elapsed, found = time.monotonic() - start, {}
    for node, folder in folders.items():
        cores, resident = (_cpu_time(folder) - before[node][0]) / elapsed, _memory(folder, "Rss")
        found[node] = Usage(cores, _memory(folder, "Pss"), resident, resident - before[node][1])
    return found


def _cpu_time(folder: Path) -> float:
    ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def _memory(folder: Path, kind: str) -> float:
    lines = (folder / "smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{kind}:")) * 1024e-6
