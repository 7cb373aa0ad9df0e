"""From an observation to findings, each of which says what to do."""

from collections.abc import Iterator
from statistics import median
from typing import Literal

from safe_sage.doctor.floor import check_floor, check_floor_view
from safe_sage.doctor.observation import Endpoint, Finding, Observation, Stream, Wiring
from safe_sage_bringup.deployment import LAYER_NODES
from safe_sage_bringup.sandbox import is_sandbox
from safe_sage_bringup.unitree.api import REQUEST_TYPE, SERVICES, request_topic
from safe_sage_bringup.unitree.responses import REFUSED
from safe_sage_core.topics import COMMAND_IN, COMMAND_OUT, carrying

_MOST_AHEAD, _MOST_BEHIND = 0.1, 0.5  # s between a stamp and the message's arrival
_LONGEST_DELAY = 60.0  # s
_LARGE_TYPES = ("PointCloud2", "CustomMsg", "Image")
_UNITREE_TOPICS = ("/utlidar/", "/dog_odom")  # the robot itself publishes these
_UNITREE_LINK = "Check the cable, RMW_IMPLEMENTATION, CYCLONEDDS_URI's interface and ROS_DOMAIN_ID"
_ROOMY_BUFFER = 4 * 2**20  # bytes: a colour image, its depth and a cloud at once


def diagnose(seen: Observation) -> list[Finding]:
    """Every finding, in the order in which data flows: the first problem is the one to fix."""
    findings = list(_nodes(seen))
    if seen.clock_ticks is False:
        text = (
            "use_sim_time is true, but /clock is silent or stands still. On a robot, set it false."
        )
        findings.append(Finding("problem", text))
    for stream in seen.streams:
        findings += _stream(seen, stream)
    if view := check_floor_view(seen.streams, seen.config.robot):
        findings.append(view)
    if seen.command_in:
        findings += _command_in(seen)
    if seen.command_out:
        kind = carrying(COMMAND_OUT, seen.config.command.output_type).type
        findings += _output(seen, seen.command_out, "filter", kind, "command.output_type")
    if f"{seen.namespace}/unitree" in seen.nodes:
        findings += _robot(seen)
    return [*findings, *_status(seen)]


def _nodes(seen: Observation) -> Iterator[Finding]:
    counts = {name: seen.nodes.count(f"{seen.namespace}/{name}") for name in LAYER_NODES}
    if missing := [name for name, count in counts.items() if count == 0]:
        yield Finding(
            "warning" if missing == ["mpc"] else "problem",
            f"Not running in {seen.namespace}: {', '.join(missing)}. See the launch's output.",
        )
    if doubled := [name for name, count in counts.items() if count > 1]:
        yield Finding("problem", f"Running twice: {', '.join(doubled)}. End the older launch.")
    if not missing and not doubled:
        yield Finding("ok", f"The layer's nodes are running in {seen.namespace}")


def _stream(seen: Observation, stream: Stream) -> Iterator[Finding]:
    level: Literal["problem", "warning"] = "problem" if stream.required else "warning"
    if broken := _unheard(seen, stream):
        yield Finding(level, f"{stream.key}: {broken}")
        return
    rate, lag = len(stream.lags) / seen.seconds, median(stream.lags)
    faults = [stream.fault.removeprefix(f"{stream.key}: ")] if stream.fault else []
    if rate * stream.timeout < 1:
        faults.append(
            f"{stream.topic} comes at {rate:.1f} Hz, too slowly for its timeout of "
            f"{stream.timeout:g} s. If its driver is faster, messages are being lost."
        )
    skewed = seen.clock_ticks is not False and not -_MOST_AHEAD <= lag <= _MOST_BEHIND
    if skewed and _on_the_robots_clock(seen, lag):
        yield Finding(
            "warning",
            f"{stream.key}: the robot's clock is {abs(lag):.1f} s "
            f"{'behind' if lag > 0 else 'ahead of'} this computer's. The layer allows for that.",
        )
        lag, skewed = 0.0, False
    if skewed:
        faults.append(
            f"clock skew: its stamps are {abs(lag):.1f} s {'behind' if lag > 0 else 'ahead of'} "
            "this computer's clock. Synchronise the clocks, or check use_sim_time."
        )
    yield from (Finding(level, f"{stream.key}: {fault}") for fault in faults)
    if not faults:
        age = f", {lag * 1e3:.0f} ms old" if lag else ""
        yield Finding("ok", f"{stream.key}: {stream.topic} at {rate:.0f} Hz{age}")
    if stream.size > seen.socket_buffer:
        yield Finding(
            "warning",
            f"{stream.key}: its messages have {stream.size / 1e3:.0f} kB, but Linux lets a socket "
            f"hold {seen.socket_buffer / 1e3:.0f} kB, so some may be lost. {_enlarge(stream.size)}",
        )
    if floor := check_floor(stream):
        yield floor


def _on_the_robots_clock(seen: Observation, lag: float) -> bool:
    """Whether odometry and a sensor share a skew that no delay could explain.

    A Unitree robot stamps both on its own clock, which its owner cannot set.
    """
    lags = {stream.key: median(stream.lags) for stream in seen.streams if stream.lags}
    alike = {key for key, other in lags.items() if abs(other - lag) <= _MOST_BEHIND}
    return not 0 < lag < _LONGEST_DELAY and alike > {"odometry"}


def _unheard(seen: Observation, stream: Stream) -> str:
    """Why the layer does not get a stream's messages, or an empty string."""
    wiring = seen.wiring.get(stream.topic, Wiring())
    if not wiring.publishers:
        alike = [
            topic
            for topic, other in seen.wiring.items()
            if any(publisher.type == stream.type for publisher in other.publishers)
        ]
        hint = f", or name another topic in {stream.key}: {', '.join(alike)}" if alike else ""
        remedy = "Start its driver"
        if stream.topic.startswith(_UNITREE_TOPICS):
            remedy = f"It comes from the robot itself. {_UNITREE_LINK}"
        return f"nothing publishes {stream.topic}. {remedy}{hint}."
    matching = [publisher for publisher in wiring.publishers if publisher.type == stream.type]
    if not matching:
        return (
            f"{stream.topic} carries {wiring.publishers[0].type}, but {stream.type} is expected. "
            f"Change the type or the topic in {stream.key}."
        )
    for reader in wiring.subscribers:
        mismatches = [_mismatch(stream.topic, publisher, reader) for publisher in matching]
        if reader.node.rpartition("/")[0] == seen.namespace and all(mismatches):
            return f"{mismatches[0]} Set {stream.key}.reliable to false."
    if not stream.lags:
        silent = f"{stream.topic} is silent, though {_name(matching[0])} offers it."
        if stream.type.endswith(_LARGE_TYPES) and seen.socket_buffer < _ROOMY_BUFFER:
            silent += f" Its messages may be too large for Linux's socket buffers. {_enlarge(0)}"
        return stream.fault or silent
    return ""


def _enlarge(size: int) -> str:
    return f"Run `sudo sysctl -w net.core.rmem_max={max(2 * size, _ROOMY_BUFFER)}`."


def _command_in(seen: Observation) -> Iterator[Finding]:
    topic, kind = seen.command_in, seen.config.command.input_type
    publishers = seen.wiring.get(topic, Wiring()).publishers
    wrong = [item for item in publishers if item.type != carrying(COMMAND_IN, kind).type]
    if not publishers:
        yield Finding("warning", f"Nothing publishes {topic}. Point the joystick or Nav2 at it.")
    elif wrong:
        yield Finding(
            "problem",
            f"{_name(wrong[0])} sends {wrong[0].type} on {topic}, but {kind} is expected. "
            "Set command.input_type.",
        )
    else:
        yield Finding("ok", f"Commands come from {', '.join(map(_name, publishers))} on {topic}")


def _robot(seen: Observation) -> Iterator[Finding]:
    """The Unitree bridge's link to the robot."""
    ours = seen.config.bridge.service
    offered = [
        name
        for name in (ours, *SERVICES)
        if seen.wiring.get(request_topic(name).name, Wiring()).subscribers
    ]
    if offered and ours not in offered:
        text = f"The robot's motion service is {offered[0]}, not {ours}. Set bridge.service to it."
        yield Finding("problem", text)
    else:
        topic = request_topic(ours).name
        yield from _output(seen, topic, "unitree", REQUEST_TYPE, "unitree_api's version")


def _output(seen: Observation, topic: str, owner: str, kind: str, key: str) -> Iterator[Finding]:
    """A topic that the robot obeys, on which only the node `owner` may publish."""
    wiring, ours = seen.wiring.get(topic, Wiring()), f"{seen.namespace}/{owner}"
    # A Unitree robot's own services publish requests too, as plain DDS programs.
    rivals = [
        item for item in wiring.publishers if item.node != ours and (item.node or owner == "filter")
    ]
    faults = [
        f"{name} is a second publisher on {topic}: its commands reach the robot unfiltered. "
        f"Stop it, or point it at {seen.command_in or 'cmd_vel_in'}."
        for name in dict.fromkeys(map(_name, rivals))
    ]
    if not wiring.subscribers and not is_sandbox(seen.namespace):
        remedy = {
            "filter": "Set command.output_topic to the topic that the base's driver reads. "
            "On a Unitree, launch without bridge:=false.",
            "unitree": f"{_UNITREE_LINK}.",
        }
        faults.append(f"Nothing listens to {topic}. {remedy[owner]}")
    for reader in wiring.subscribers:
        if reader.type != kind:
            faults.append(f"{_name(reader)} expects {reader.type} on {topic}. Change {key}.")
        elif mismatch := _mismatch(topic, Endpoint(ours, kind), reader):
            faults.append(mismatch)
    yield from (Finding("problem", fault) for fault in faults)
    if not faults:
        yield Finding("ok", f"Only {ours} publishes {topic}")


def _status(seen: Observation) -> Iterator[Finding]:
    decision = seen.decision
    if decision is None:
        if f"{seen.namespace}/filter" in seen.nodes:
            yield Finding("problem", "The filter publishes no status: it is starting, or frozen.")
        return
    # An idle joystick is the normal state of a robot that is being checked.
    halted = decision.state == "stopped" and not decision.reason.startswith("command")
    why = f" ({decision.reason})" if decision.reason else ""
    yield Finding("problem" if halted else "ok", f"The filter's state is {decision.state}{why}")
    # A missing input has its own finding. If it is required, the nodes after it fall silent too.
    missing = [stream for stream in seen.streams if not stream.lags]
    echoes = [f": nothing publishes {stream.topic}" for stream in missing]
    starved = any(stream.required for stream in missing)
    for text in decision.warnings:
        inner = f": {seen.namespace}/" in text and text.endswith(" is silent")
        if text.endswith(tuple(echoes)) or (starved and inner):
            continue
        refused = text.startswith(f"robot: {REFUSED}")
        yield Finding("problem" if refused else "warning", f"The layer reports: {text}")


def _mismatch(topic: str, publisher: Endpoint, reader: Endpoint) -> str:
    if reader.reliable and not publisher.reliable:
        offered, wanted = "best effort", "reliable"
    elif reader.latched and not publisher.latched:
        offered, wanted = "volatile", "transient local"
    else:
        return ""
    return (
        f"QoS mismatch on {topic}: {_name(publisher)} is {offered}, but {_name(reader)} "
        f"asks for {wanted}, and so hears nothing."
    )


def _name(endpoint: Endpoint) -> str:
    return endpoint.node or "a DDS program"
