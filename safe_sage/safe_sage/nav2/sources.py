"""The monitor's observation sources."""

from typing import Any

from safe_sage.nav2.nodes import Node
from safe_sage.nav2.rig import Rig
from safe_sage_bringup.deployment import ros_name
from safe_sage_core.config.inputs import SourceConfig
from safe_sage_core.errors import ConfigError

_TYPES = {
    **dict.fromkeys(("scan", "laserscan", "laser"), "LaserScan"),
    **dict.fromkeys(("pointcloud", "pointcloud2", "cloud"), "PointCloud2"),
    **dict.fromkeys(("range", "sonar"), "Range"),
}
_OUR_TIMEOUT = SourceConfig.model_fields["timeout"].default
_SHORTEST_TIMEOUT = 0.02


def carry_sources(monitor: Node, rig: Rig) -> None:
    """Each listed source that the layer can read. They replace the `generic` profile's."""
    laser = {k.rpartition(".")[2]: v for k, v in rig.values.items() if k.startswith("sources.")}
    rig.values = {k: v for k, v in rig.values.items() if not k.startswith("sources.")}
    timeout = monitor.number("source_timeout", 2.0)
    sources: dict[str, dict[str, Any]] = {}
    clouds = []
    for name in monitor.names(monitor.mend("observation_sources")):
        given = monitor.group(name)
        kind = _TYPES.get(given.word("type", "scan").removeprefix("sensormsgs").removeprefix("msg"))
        if kind is None:
            rig.left.append(
                f"source {name}: THE LAYER WILL NOT SEE WHAT IT REPORTS. Its type is "
                f"{given.get('type')!r:.60}, and only scan, pointcloud and range can be read"
            )
            given.skip()
            continue
        if not given.keys_here():
            rig.check.append(f"source {name} is listed but not defined, so it has Nav2's defaults")
        topic = ros_name(given.path("topic"), given.topic("topic", "scan"))
        source = {"topic": topic, "type": kind, "enabled": given.flag("enabled", True)}
        source |= _timing(name, given.number("source_timeout", timeout), rig)
        sources[name] = (laser if kind == "LaserScan" else {"mount": "tf"}) | source
        clouds += [given] if kind == "PointCloud2" else []
        off = "" if source["enabled"] else ", switched off"
        rig.carried.append(f"source {name}: {kind} on {topic}{off}")
    enabled = [name for name, source in sources.items() if source["enabled"]]
    if not enabled:
        raise ConfigError(
            f"{monitor.path('observation_sources')} lists no enabled scan, pointcloud or range"
        )
    if not any(sources[name]["required"] for name in enabled):
        sources[enabled[0]]["required"] = True
        rig.left.append(f"source {enabled[0]}: one source must be required, so its loss stops")
    # The launch file starts from `generic`, which would wait for a laser of this name.
    sources.setdefault("scan", laser | {"enabled": False, "required": False})
    for name, source in sources.items():
        rig.values |= {f"sources.{name}.{key}": value for key, value in source.items()}
    _carry_heights(clouds, rig)
    for name in (name for name in enabled if sources[name]["type"] != "Range"):
        key = f"sources.{name}.min_points"
        least = rig.values.setdefault(key, SourceConfig.model_fields["min_points"].default)
        rig.check.append(
            f"{key} = {least}: a scan with fewer beams counts as a fault"
            if sources[name]["type"] == "LaserScan"
            else f"{key} = {least}: a cloud with fewer points counts as a fault, "
            "so give the layer the cloud before the floor is filtered out"
        )


def _timing(name: str, timeout: float, rig: Rig) -> dict[str, object]:
    """As in Jazzy, a source that falls silent stops the robot unless its timeout is zero."""
    if timeout <= 0:
        rig.left.append(
            f"warning: source_timeout of {name} is off. The layer still takes it for lost after "
            f"{_OUR_TIMEOUT} s, but then only warns"
        )
    elif timeout > _OUR_TIMEOUT:
        rig.left.append(
            f"warning: source_timeout of {name} is {timeout:g} s, looser than our "
            f"{_OUR_TIMEOUT} s, which is kept. If it is under 4 Hz, raise sources.{name}.timeout"
        )
    else:
        rig.carried.append(f"source {name}: a timeout of {timeout:g} s")
        return {"required": True, "timeout": max(timeout, _SHORTEST_TIMEOUT)}
    return {"required": timeout > 0}


def _carry_heights(clouds: list[Node], rig: Rig) -> None:
    """The layer has one band of heights, so it takes in that of every cloud."""
    bands = [(each.number("min_height", 0.05), each.number("max_height", 0.5)) for each in clouds]
    if not bands:
        return
    low, high = min(band[0] for band in bands), max(band[1] for band in bands)
    if rig["odometry.base_frame"].endswith("footprint") and low >= rig["occupancy.min_height"]:
        rig.carry("occupancy.min_height", low, "the lowest min_height")
    else:
        rig.left.append(
            f"min_height {low:g} m: obstacles start at occupancy.min_height, "
            f"{rig['occupancy.min_height']:g} m above the floor that the layer measures"
        )
    headroom = max(high - rig["robot.height"], rig["occupancy.headroom"])
    rig.carry("occupancy.headroom", headroom, f"max_height {high:g} m, less robot.height")
