"""Rates, latencies, memory, and the times to stop and resume, of the real nodes in real time."""

import math
import time
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from rclpy.utilities import get_rmw_implementation_identifier

from safe_sage_bench.graph.probe import Probe
from safe_sage_bench.graph.processes import LAYER, Processes, isolate
from safe_sage_bench.graph.trials import HEADER, Trial, attempt, is_sound, row
from safe_sage_bench.graph.usage import Usage, watch
from safe_sage_bench.speed.rows import HEADER as ROWS_HEADER
from safe_sage_bench.speed.rows import Row
from safe_sage_core.config import Config
from safe_sage_core.errors import SafeSageError
from safe_sage_core.inputs.frames import stamp_of
from safe_sage_core.ros.transport import socket_buffer
from safe_sage_sim.scenario import Scenario, dump_scenario

_START_UP = 600.0  # s; the first start compiles
_DISCOVERY = 40.0
_SAME_STAMP = 0.004
_SETTLING = 2.0
_STANDING = {"operator.commands": [(0.0, 0.0, 0.0, 0.0)]}


def scenario() -> Scenario:
    """The robot circles in a room that three people keep crossing. Odometry is FAST-LIO's 10 Hz."""
    lanes = [[(-4.0, y), (4.0, y)] for y in (0.4, 2.6)] + [[(1.0, 5.0), (1.0, -2.5)]]
    return Scenario().changed(
        {
            "duration": 1.0,  # the world goes on; only its outcome is taken then
            "walls": [{"points": [(-5, -3.5), (5, -3.5), (5, 6), (-5, 6), (-5, -3.5)]}],
            "people": [{"path": lane * 200, "speed": 1.0, "reacts": True} for lane in lanes],
            "operator.commands": [(0.0, 0.6, 0.0, 0.4)],
            "lidar": {"optional": False, "latency": 0.0},
            "odometry": {"rate": 10.0, "noise": 0.0},
        }
    )


def measure(config: Config, seconds: float, repeats: int) -> Iterator[str]:
    """The lines of four Markdown tables. `repeats` is how often each node is harmed each way.

    After the last line, a `SafeSageError` tells of any trial that failed.
    """
    isolate()
    mounts = {f"sources.{name}.mount": "parameters" for name in config.sources}
    camera = {"mount": "parameters", "image_topic": "/blank/image", "depth_topic": "/blank/depth"}
    config = config.changed(mounts | {"odometry.mount": "parameters", "camera": camera})
    with TemporaryDirectory() as name:
        processes = Processes(config, Path(name), sim_time=False)
        probe = Probe(config, processes)
        try:
            yield from _tables(config, probe, processes, seconds, repeats)
        finally:
            processes.close()
            probe.close()


def delays(inputs: list[tuple[float, float]], uses: list[tuple[float, float]]) -> list[float]:
    """For each input, the time until a decision first rested on it or on a newer one.

    Both lists hold (when published, when the data was measured).
    """
    published, measured = np.array(uses).T
    newest = np.maximum.accumulate(np.nan_to_num(measured, nan=-math.inf))
    firsts = np.searchsorted(newest, [stamp - _SAME_STAMP for _, stamp in inputs])
    pairs = zip(inputs, firsts, strict=True)
    return [published[first] - sent for (sent, _), first in pairs if first < len(uses)]


def _tables(
    config: Config, probe: Probe, processes: Processes, seconds: float, repeats: int
) -> Iterator[str]:
    _start(probe, processes, _STANDING)  # this start may compile, so it is not the one timed
    probe.listen(_SETTLING)
    idle = watch(probe, processes, seconds)
    empty_start, empty = _empty_nodes(probe, processes)
    start = _start(probe, processes, {})
    probe.listen(_SETTLING)
    busy = watch(probe, processes, seconds)
    if not all(probe.heard.values()):
        raise SafeSageError("the graph fell silent while it was measured")

    latency = 1e3 * float(np.percentile(_delays(probe, "scan"), 99))
    period, count = 1e3 / scenario().lidar.rate, len(LAYER)
    rows = [
        Row(f"Launch of {count} empty rclpy nodes", empty_start, "s"),
        Row("Launch to first command", start, "s", at_most=2 * empty_start + 3),
        Row(f"PSS of {count} empty rclpy nodes", sum(each.shared_out for each in empty), "MB"),
        Row("PSS of the layer", sum(busy[node].shared_out for node in LAYER), "MB", at_most=450),
        Row("CPU while steering", sum(busy[node].cores for node in LAYER), "cores", at_most=0.5),
        Row("CPU while idle", sum(idle[node].cores for node in LAYER), "cores", at_most=0.25),
        Row("Scan to command, p99", latency, "ms", at_most=period / 3),
    ]
    yield from _rates(probe)
    yield from _nodes(busy, idle)
    trials: dict[tuple[str, bool], list[Trial]] = {}
    if repeats:
        yield from _failures(config, probe, processes, repeats, trials)
        respawns = [each.resumed for node in LAYER for each in trials[node, True]]
        rows.append(Row("A respawned node back at work", float(np.max(respawns)), "s", at_most=3))
    yield from ("", ROWS_HEADER, *(each.line() for each in rows))
    failures = [
        f"with {node} {'killed' if kill else 'frozen'}, {each.failure}"
        for (node, kill), repeated in trials.items()
        for each in repeated
        if each.failure
    ]
    if failures:
        raise SafeSageError("; ".join(failures))


def _start(probe: Probe, processes: Processes, changes: dict[str, Any]) -> float:
    """Start the simulator afresh, then the layer. Returns the layer's seconds to a first command.

    If `changes` to the scenario switch its camera off, the real model takes that place.
    """
    processes.close()
    world, room = scenario().changed(changes), processes.folder / "room.yaml"
    room.write_text(dump_scenario(world), "utf-8")
    processes.start("simulator", {"scenario": room})
    probe.insist(processes.ready, "start", _START_UP)
    probe.forget()
    launched = time.time()
    for node in LAYER if world.camera.enabled else (*LAYER, "segmentation"):
        processes.start(node)
    probe.insist(processes.ready, "start", _START_UP)
    return probe.first(is_sound, "start", _DISCOVERY, launched) - launched


def _empty_nodes(probe: Probe, processes: Processes) -> tuple[float, list[Usage]]:
    """The seconds in which as many empty nodes as the layer has are ready, and their usage."""
    processes.close()
    launched = time.monotonic()
    for node in LAYER:
        processes.start_empty(f"empty_{node}")
    probe.insist(processes.ready, "start", _START_UP)
    return time.monotonic() - launched, list(watch(probe, processes, 0.5).values())


def _delays(probe: Probe, name: str) -> list[float]:
    """From each "scan" or "odometry" message that the probe has heard to its first decision."""
    inputs = [(t, stamp_of(each)) for t, each in probe.heard[name]]
    uses = [(t, getattr(status, f"{name}_time")) for t, status in probe.heard["status"]]
    return delays(inputs, uses)


def _rates(probe: Probe) -> Iterator[str]:
    heard, statuses = probe.heard, [status for _, status in probe.heard["status"]]
    commands = [t for t, _ in heard["command"]]
    elapsed = commands[-1] - commands[0]
    fields = len({status.scan_time for status in statuses if not math.isnan(status.scan_time)})
    yield from ("| Figure | Value |", "|---|---|")
    yield f"| Transport | {get_rmw_implementation_identifier()}, {socket_buffer():,}-byte buffers |"
    yield f"| Scans | {len(heard['scan']) / elapsed:.1f} Hz |"
    yield f"| Fields in use | {(fields - 1) / elapsed:.1f} Hz |"
    yield f"| Plans | {len(heard['plan']) / elapsed:.0f} Hz |"
    yield f"| `cmd_vel_out` | {len(commands) / elapsed:.0f} Hz |"
    yield f"| Gap between commands | {_spread(np.diff(commands))} |"
    for name in ("scan", "odometry"):
        yield f"| {name.capitalize()} to command | {_spread(_delays(probe, name))} |"
    for state in ("steering", "stopped"):
        share = np.mean([status.state == state for status in statuses])
        yield f"| Decisions that were `{state}` | {share:.1%} |"


def _nodes(busy: Mapping[str, Usage], idle: Mapping[str, Usage]) -> Iterator[str]:
    yield from ("", "| Node | CPU, steering | CPU, idle | PSS | Resident | Growth |")
    yield "|---|---|---|---|---|---|"
    for node in (*LAYER, "simulator"):
        cores, shared_out, resident, growth = busy[node]
        memory = f"{shared_out:.0f} MB | {resident:.0f} MB | {growth:+.1f} MB"
        yield f"| `{node}` | {cores:.1%} | {idle[node].cores:.1%} | {memory} |"


def _failures(
    config: Config,
    probe: Probe,
    processes: Processes,
    repeats: int,
    found: dict[tuple[str, bool], list[Trial]],
) -> Iterator[str]:
    """`found` takes the trials of each node, frozen (False) and killed (True)."""
    yield from ("", *HEADER)
    has_model = find_spec("ultralytics") and Path(config.camera.model).expanduser().exists()
    for node in (*LAYER, "segmentation") if has_model else LAYER:
        changes = {"camera.enabled": node != "segmentation"}
        if node == "segmentation":
            probe.film(config)
            _start(probe, processes, changes)
        for kill in (False, True):
            trials = found[node, kill] = []
            for _ in range(repeats):
                trials.append(attempt(probe, processes, node, kill))
                if trials[-1].failure:
                    _start(probe, processes, changes)
            yield row(node, kill, trials)
    if not has_model:
        yield from ("", "`segmentation` was not tried: it needs ultralytics and `camera.model`.")


def _spread(seconds: Any) -> str:
    p50, p99 = np.percentile(seconds, [50, 99]) * 1e3
    return f"p50 {p50:.1f} ms, p99 {p99:.1f} ms"
