"""The monitor's polygons."""

import math
from typing import Any

from safe_sage.nav2.nodes import Node
from safe_sage.nav2.rig import Rig
from safe_sage_bringup.deployment import ros_name
from safe_sage_core.config.section import validate
from safe_sage_core.config.zones import ZoneConfig
from safe_sage_core.errors import ConfigError, suggest
from safe_sage_core.limits import MAX_POINTS, MAX_ZONE_REACH
from safe_sage_core.shapes.polygon import Polygon, read_polygon, write_polygon
from safe_sage_core.yaml_file import flatten

Shape = Polygon | float
"""A polygon, or the radius of a circle about the base's origin."""

_AMOUNTS = {"stop": (), "slowdown": ("slowdown_ratio",), "limit": ("linear_limit", "angular_limit")}
_ACTIONS = (*_AMOUNTS, "approach", "none")
_RANGES = ("linear_min", "linear_max", "theta_min", "theta_max")
_DIRECTIONS = ("direction_start_angle", "direction_end_angle")


def carry_zones(monitor: Node, rig: Rig) -> dict[str, Shape]:
    """Each listed zone. Returns the shapes of the approach zones, which the guard replaces."""
    approach: dict[str, Shape] = {}
    for name in monitor.names(monitor.mend("polygons")):
        given = monitor.group(name)
        if not given.keys_here():
            hint = f"; {suggest(name, monitor.groups())}" if monitor.groups() else ""
            raise ConfigError(
                f"{monitor.path('polygons')} lists {name!r}, which is not defined{hint}"
            )
        key = given.mend("action_type")
        action = given.word(key)
        if action not in _ACTIONS:
            problem = f"is {given.get(key)!r:.60}" if action else "is missing"
            raise ConfigError(f"{given.path(key)} {problem}; {suggest(action, _ACTIONS)}")
        if action == "none":
            rig.left.append(f"zone {name}: its action is none, so it changes no command")
            given.skip()
        elif action == "approach":
            approach |= _approach(name, given, rig)
        else:
            _carry_zone(name, action, given, rig)
    return approach


def read_points(given: Node, key: str) -> Polygon:
    """The polygon under `key`. A bad one is refused by name."""
    try:
        return read_polygon(given.get(key, ()), MAX_ZONE_REACH)
    except ConfigError as error:
        raise ConfigError(f"{given.path(key)}: {error}") from None


def _carry_zone(name: str, action: str, given: Node, rig: Rig) -> None:
    shape = _shape(given)
    if not shape:
        topic = given.get("polygon_sub_topic")
        if not topic:
            raise ConfigError(f"{given.path()} has no points, radius or velocity_polygons")
        rig.left.append(
            f"zone {name}: IT WILL NOT ACT. Its shape comes from the topic {topic}, which the "
            f"layer does not read. Set zones.{name}.points on the filter node instead"
        )
        given.skip()
        return
    zone = {"action": action, "enabled": given.flag("enabled", True), **shape}
    amounts = {key: given.number(key, 0.5) for key in _AMOUNTS[action]}
    amounts["min_points"] = _min_points(given, rig)
    validate(ZoneConfig, zone | amounts, given.path())
    rig.values |= flatten(zone | amounts, f"zones.{name}.")
    words = [action, *(f"{key} {value:g}" for key, value in amounts.items())]
    words += [] if zone["enabled"] else ["switched off"]
    rig.carried.append(f"zone {name}: {', '.join(words)}")


def _min_points(given: Node, rig: Rig) -> int:
    """As in Nav2, Humble's `max_points` wins, and is the most that a zone puts up with."""
    least, most = given.number("min_points", 4), given.number("max_points")
    count = math.ceil(least) if most is None else math.floor(most) + 1
    if most is not None and given.get("min_points") is not None and count != least:
        rig.left.append(f"{given.path('min_points')}: as in Nav2, max_points takes its place")
    if count < 1:
        rig.left.append(
            f"{given.path()}: IT NO LONGER ACTS ALL THE TIME, as it did at {count} points. "
            "It needs one. For a lasting limit, lower robot.max_forward"
        )
    return min(max(count, 1), MAX_POINTS)


def _shape(given: Node) -> dict[str, Any]:
    """Our parameters for a zone's shape. With a type that Nav2 lacks, its keys decide."""
    kind, keys = given.word(given.mend("type")), given.keys_here()
    if kind not in ("polygon", "circle", "velocitypolygon"):
        kind = "circle" if "radius" in keys and "points" not in keys else "polygon"
        kind = "velocitypolygon" if "velocity_polygons" in keys else kind
        given.remarks.append(f"{given.path('type')}: missing or unknown, so its keys decide")
    if kind == "circle":
        radius = given.number(given.mend("radius"))
        return {"radius": radius} if radius else {}
    if kind == "polygon":
        points = read_points(given, given.mend("points"))
        return {"points": write_polygon(points)} if points else {}
    holonomic, polygons = given.flag("holonomic", False), {}
    for order, name in enumerate(given.names(given.mend("velocity_polygons"))):
        each = given.group(name)
        values = {key: each.number(key) for key in _RANGES + _DIRECTIONS * holonomic}
        values |= {key: each.number(each.mend(key)) for key in _RANGES if values[key] is None}
        points = read_points(each, each.mend("points"))
        polygons[name] = {"points": write_polygon(points), "order": order}
        polygons[name] |= {key: value for key, value in values.items() if value is not None}
    return {"holonomic": holonomic, "velocity_polygons": polygons} if polygons else {}


def _approach(name: str, given: Node, rig: Rig) -> dict[str, Shape]:
    shape = _shape(given)
    rig.carried.append(f"zone {name}: approach; the layer always keeps the robot able to stop")
    timing = "time_before_collision", "simulation_time_step", "min_points", "max_points"
    if keys := [f"{name}.{key}" for key in timing if given.get(key) is not None]:
        rig.left.append(
            f"{', '.join(keys)}: the layer does not keep a fixed time. It keeps the robot able to "
            "stop short of any occupied cell, by robot.delay, robot.lag and robot.braking"
        )
    if not given.flag("enabled", True):
        rig.left.append(f"{name}.enabled: the layer always keeps the robot able to stop")
    if "velocity_polygons" in shape:
        rig.left.append(f"{name}.velocity_polygons: the layer always brakes by the footprint")
    if not shape:
        key = "polygon_sub_topic" if given.get("polygon_sub_topic") else "footprint_topic"
        if topic := given.topic(key, ""):
            rig.carry("robot.footprint_topic", ros_name(given.path(key), topic), f"{name}.{key}")
    if "points" in shape:
        return {name: read_polygon(shape["points"], MAX_ZONE_REACH)}
    return {name: shape["radius"]} if "radius" in shape else {}
