"""From Nav2's parameter files to one of ours, with an account of every key of the monitor."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from safe_sage.nav2.masks import carry_masks
from safe_sage.nav2.nodes import Node, read_nodes
from safe_sage.nav2.rig import Rig
from safe_sage.nav2.robot import carry_footprint, carry_limits
from safe_sage.nav2.sources import carry_sources
from safe_sage.nav2.zones import carry_zones
from safe_sage_bringup.deployment import ros_name
from safe_sage_bringup.profiles import profile_path
from safe_sage_core.config import read_parameters
from safe_sage_core.config.parameter_file import config_from
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.config.section import validate
from safe_sage_core.errors import ConfigError, suggest
from safe_sage_core.limits import MAX_GRID_CELLS

_MONITOR_KEYS = {"polygons", "cmd_vel_in_topic", "cmd_vel_out_topic"}
_ODOMETRY_READERS = ("velocity_smoother", "controller_server", "bt_navigator")
_SHAPE_KEYS = ("length", "width", "offset", "diameter", "footprint")
_DRAWING = "the layer draws the zones in its own views"
_NO_EQUIVALENT = {
    "use_sim_time": "it is a launch argument: add use_sim_time:=true in a simulator",
    "odom_frame_id": "the layer uses the frame of the odometry topic",
    "transform_tolerance": "the layer never waits for TF",
    "base_shift_correction": "the layer always corrects for the robot's motion",
    "use_realtime_priority": "the nodes run at normal priority",
    "bond_heartbeat_period": "the filter makes no bond with Nav2's lifecycle manager",
    "introspection_mode": "the layer has no service introspection",
    "collision_points_marker_3d": "the layer draws the map in its own views",
    "visualize": _DRAWING,
    "polygon_pub_topic": _DRAWING,
    "sources_names": "every zone uses every source",
    "trigger_consecutive_points": "a zone acts at once",
    "release_consecutive_points": "a zone lets go as soon as its cells are seen to be free",
    "obstacles_angle": "the whole arc of the cone is an obstacle",
    "min_range": "only returns inside the footprint are ignored",
    "use_global_height": "heights count from the floor under the robot",
    "transport_type": "only plain PointCloud2 is read",
    "exclusion_zones": "only returns inside the footprint are ignored",
    "min_height": "it has no effect on this type of source, in Nav2 either",
    "max_height": "it has no effect on this type of source, in Nav2 either",
    "footprint_topic": "only an approach zone without points reads it, in Nav2 too",
}


def import_nav2(files: Sequence[Path], namespace: str | None = None, node: str = "") -> Rig:
    """Our parameters for the collision monitor in `files`, and for the robot that they describe.

    `namespace` is the one that the monitor runs in, where the files do not say or hold several.
    `node` is its name, where they hold several. The values work on their own, or over `generic`.
    """
    rig = Rig(read_parameters(profile_path("generic")))
    nodes = read_nodes(files, rig.left)
    monitor = _find_monitor(nodes, namespace, node)
    others = _neighbours(nodes, monitor)
    _carry_topics(monitor, others, rig)
    carry_sources(monitor, rig)
    approach = carry_zones(monitor, rig)
    carry_footprint(others, approach, rig)
    carry_limits(others, rig)
    carry_masks(others, rig)
    _account_for_the_rest(monitor, nodes, rig)
    _fit_grid(rig)
    return rig


def _find_monitor(nodes: list[Node], namespace: str | None, name: str) -> Node:
    found = [
        node
        for node in nodes
        if "collision_monitor" in node.name or not _MONITOR_KEYS.isdisjoint(node.values)
        if node.name == name or (not name and "detector" not in node.name)
        if "lifecycle_manager" not in node.name
    ]
    found = [node for node in found if node.name != "**"] or found
    if namespace is not None:
        namespace = f"/{namespace.strip('/')}".rstrip("/")
        exact = [node for node in found if node.namespace == namespace]
        found = exact or [replace(n, namespace=namespace) for n in found if not n.namespace]
    if not found:
        known = [f"{node.namespace}/{node.name}" for node in nodes]
        hint = f"; it has {', '.join(known[:20])}" if known else ""
        raise ConfigError(f"no parameters of a {name or 'collision_monitor'} were found{hint}")
    if len(found) > 1:
        known = [f"{node.namespace}/{node.name}" for node in found]
        raise ConfigError(f"choose a monitor with --namespace or --node: {', '.join(known)}")
    return found[0]


def _neighbours(nodes: list[Node], monitor: Node) -> dict[str, Node]:
    """The nodes of the monitor's robot by name, each with the values given for every node."""
    mine = [node for node in nodes if node.namespace in ("", monitor.namespace)]
    others: dict[str, Node] = {}
    for node in sorted(mine, key=lambda node: node.namespace):
        general = others[node.name].values if node.name in others else {}
        values = general | node.values
        others[node.name] = replace(node, namespace=monitor.namespace, values=values)
    for name in {"**", monitor.name} & others.keys():
        for key, value in others[name].values.items():
            monitor.values.setdefault(key, value)
    return others


def _carry_topics(monitor: Node, others: dict[str, Node], rig: Rig) -> None:
    defaults = {"cmd_vel_in_topic": "cmd_vel_smoothed", "cmd_vel_out_topic": "cmd_vel"}
    for key, name in zip(defaults, ("command.input_topic", "command.output_topic"), strict=True):
        if monitor.get(key) is None and key == "cmd_vel_in_topic":
            rig.check.append(f"{name}: this is Jazzy's default; Humble's is cmd_vel_raw")
        topic = ros_name(monitor.path(key), monitor.topic(key, defaults[key]))
        rig.carry(name, topic, key if monitor.get(key) else f"Nav2's default {key}")
    if rig["command.input_topic"] == rig["command.output_topic"]:
        raise ConfigError(f"{monitor.path()}: cmd_vel_in_topic and cmd_vel_out_topic are one topic")
    if state := monitor.topic("state_topic", ""):
        rig.carry(
            "command.state_topic", ros_name(monitor.path("state_topic"), state), "state_topic"
        )
    rig.values["command.release_output"] = True
    rig.carry("command.release_after", monitor.number("stop_pub_timeout", 1.0), "stop_pub_timeout")
    if monitor.get("enable_stamped_cmd_vel") is None:
        rig.check.append(
            "command.input_type and command.output_type are Twist, as in Humble and Jazzy. "
            "From Kilted on, Nav2's default is TwistStamped"
        )
    else:
        kind = "TwistStamped" if monitor.flag("enable_stamped_cmd_vel", False) else "Twist"
        for name in ("command.input_type", "command.output_type"):
            rig.carry(name, kind, "enable_stamped_cmd_vel")
    rig.carry(
        "odometry.base_frame", monitor.frame("base_frame_id", "base_footprint"), "base_frame_id"
    )
    readers = [others[n] for n in _ODOMETRY_READERS if n in others and others[n].get("odom_topic")]
    if readers:
        origin = readers[0].path("odom_topic")
        rig.carry("odometry.topic", ros_name(origin, readers[0].topic("odom_topic", "")), origin)
    else:
        rig.values["odometry.topic"] = f"{monitor.namespace}/odom"
        rig.check.append(f"odometry.topic: {rig['odometry.topic']} is a guess; the layer needs it")
    if monitor.namespace:
        namespace = ros_name("the namespace", monitor.namespace)
        rig.carry("odometry.tf_namespace", namespace, "Nav2's launch files, which move TF there")
    elif not str(monitor.get("cmd_vel_out_topic", "")).startswith("/"):
        rig.check.append("if Nav2 is launched in a namespace, import again with --namespace")
    if not monitor.flag("enabled", True):
        rig.left.append(f"{monitor.path('enabled')}: the layer cannot be switched off as a whole")


def _account_for_the_rest(monitor: Node, nodes: list[Node], rig: Rig) -> None:
    """Say why each key of the monitor that has not been used is left out."""
    reasons: dict[str, list[str]] = {}
    for name in monitor.groups():
        group = monitor.group(name)
        if list(group.unused()) == group.keys_here():
            reason = "not listed in polygons or observation_sources, so unused in Nav2 too"
            reason = "the layer has its own QoS" if name == "qos_overrides" else reason
            reasons.setdefault(reason, []).append(name)
            group.skip()
    for key in list(monitor.unused()):
        group_name, _, leaf = key.rpartition(".")
        asked = [name.rpartition(".") for name in monitor.asked]
        known = {*_NO_EQUIVALENT, *(last for parent, _, last in asked if parent == group_name)}
        reason = _NO_EQUIVALENT.get(leaf, "Nav2 does not read it here either")
        if leaf not in known and get_close_matches(leaf.lower(), known, 1, 0.8):
            reason += f"; {suggest(leaf, known)}"
        reasons.setdefault(reason, []).append(key)
    rig.left += [f"{', '.join(keys)}: {reason}" for reason, keys in reasons.items()]
    if names := [f"{n.namespace}/{n.name}"[1:] for n in nodes if n.values is not monitor.values]:
        rig.left.append(f"all else in {', '.join(names)}: it stays with Nav2")


def _fit_grid(rig: Rig) -> None:
    """Widen the map and the field until the robot and its zones fit, and check every value."""
    shape = {key: rig[f"robot.{key}"] for key in _SHAPE_KEYS}
    length, width, offset = validate(RobotConfig, shape, "the result").bounds
    size = max(length, width) + 2 * abs(offset)
    resolution = rig["grid.resolution"]
    needed = math.ceil(2 * size / resolution)
    if needed >= rig["grid.size"]:
        rig.carry("grid.size", needed + 2, "the size of the footprint")
    roomy = config_from(rig.values | {"grid.map_size": MAX_GRID_CELLS}, "the result")
    needed = min(math.ceil(2 * roomy.local_reach / resolution), MAX_GRID_CELLS)
    if needed > rig["grid.map_size"]:
        rig.carry("grid.map_size", needed, "the stopping distance and the largest zone")
