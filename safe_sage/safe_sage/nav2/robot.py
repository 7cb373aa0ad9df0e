"""The robot's footprint and limits, from the costmaps, the velocity smoother and the controller."""

from itertools import product
from math import inf
from operator import itemgetter

import numpy as np

from safe_sage.nav2.nodes import Node
from safe_sage.nav2.rig import Rig
from safe_sage.nav2.zones import Shape, read_points
from safe_sage_core.config.robot import RobotConfig, read_footprint
from safe_sage_core.errors import ConfigError
from safe_sage_core.shapes.polygon import contains, outline, read_polygon, write_polygon

_CONTROLLER_KEYS = {  # DWB, TEB, MPPI, regulated pure pursuit and the graceful controller
    "max_forward": ("max_vel_x", "vx_max", "desired_linear_vel", "max_linear_vel", "v_linear_max"),
    "max_backward": ("max_vel_x_backwards", "min_vel_x", "vx_min", "min_linear_vel"),
    "max_sideways": ("max_vel_y", "vy_max"),
    "max_turn": ("max_vel_theta", "wz_max", "max_angular_vel", "v_angular_max"),
    "braking": ("decel_lim_x", "ax_min", "max_linear_decel", "acc_lim_x"),
    "turn_braking": ("decel_lim_theta", "az_max", "max_angular_accel", "acc_lim_theta"),
}
_TURNING_RADIUS = ("min_turning_r", "min_turning_radius", "minimum_turning_radius")
_LONGEST, _FURTHEST_OFFSET = 3.0, 1.0  # m, as in `RobotConfig`
_CIRCLE = np.array(RobotConfig(diameter=2.0).outline)


def carry_footprint(others: dict[str, Node], approach: dict[str, Shape], rig: Rig) -> None:
    """A costmap's footprint. Failing that, the shape of an approach zone."""
    shapes: dict[str, Shape] = {}
    for costmap in (others[name] for name in ("local_costmap", "global_costmap") if name in others):
        points, radius = read_points(costmap, "footprint"), costmap.number("robot_radius")
        if not shapes and (points or radius):
            shapes[costmap.path("footprint" if points else "robot_radius")] = points or radius
            if (padding := costmap.number("footprint_padding", 0.0)) > rig["guard.margin"]:
                rig.carry("guard.margin", padding, costmap.path("footprint_padding"))
    for name, shape in approach.items():
        if hidden := [] if shapes else _zones_within(shape, rig):
            rig.left.append(
                f"the shape of {name}: it is no footprint, as zone {hidden[0]} is in it"
            )
        else:
            shapes[f"the approach zone {name}"] = shape
    if not shapes:
        rig.check.append(
            f"ROBOT.LENGTH AND ROBOT.WIDTH: no footprint was found, so {rig['robot.length']:g} × "
            f"{rig['robot.width']:g} m is a guess. Name the file with the costmaps too, or measure"
        )
        return
    (origin, shape), *unused = shapes.items()
    _set_footprint(shape, origin, rig)
    for name in _zones_within(shape, rig):
        rig.left.append(
            f"zone {name}: IT WILL NOT ACT. It lies within the footprint, where returns are taken "
            "for the robot's own body. The layer stops the robot sooner"
        )
    rig.left += [f"the shape of {name}: the layer uses {origin}" for name, _ in unused]
    if origin.startswith("the approach zone"):
        rig.check.append(
            f"the footprint is {origin}. If that is larger than the robot, give the true one: "
            "whatever is inside the footprint is taken for the robot's own body"
        )


def carry_limits(others: dict[str, Node], rig: Rig) -> None:
    """The velocity smoother's limits, which every command has passed. Else the controller's."""
    found = _controller_limits(others.get("controller_server"))
    found |= _smoother_limits(others.get("velocity_smoother"), rig)
    for name, (value, origin) in found.items():
        rig.carry(f"robot.{name}", value, origin)
    if "max_backward" not in found:
        rig.values["robot.max_backward"] = min(rig["robot.max_backward"], rig["robot.max_forward"])
    speeds = [f"robot.{name}" for name in _CONTROLLER_KEYS if "max" in name and name not in found]
    if speeds:
        guesses = ", ".join(f"{name} = {rig[name]:g}" for name in speeds)
        rig.check.append(f"{guesses}: not in the files. Faster commands are slowed to these")
    rig.values |= {key: rig[key] for key in ("robot.braking", "robot.delay", "robot.lag")}
    rig.check += [
        f"robot.braking = {rig['robot.braking']:g} m/s², robot.delay = {rig['robot.delay']:g} s "
        f"(until the base starts to follow a command), robot.lag = {rig['robot.lag']:g} s (the "
        "time constant of its speed after that): they give the stopping distance, so measure "
        "them with safe-sage calibrate",
        "robot.height, and robot.base_height if the odometry's z is not 0 on the floor",
    ]
    _carry_turning_radius(others, rig)


def _carry_turning_radius(others: dict[str, Node], rig: Rig) -> None:
    """A controller's radius is the base's. A planner's may only be there to smooth its paths."""
    radii: dict[str, float] = {}
    for name, node in others.items():
        for key in node.keys_here():
            if key.rpartition(".")[2] in _TURNING_RADIUS and _is_car(node, key):
                if name == "controller_server":
                    radii[node.path(key)] = abs(node.number(key, 0.0))
                else:
                    rig.check.append(
                        f"{node.path(key)} = {node.get(key)!s:.20} only shapes plans. If the base "
                        "cannot turn on the spot, robot.min_turning_radius must hold its own limit"
                    )
    if radii:
        origin = max(radii, key=radii.__getitem__)
        rig.carry("robot.min_turning_radius", float(radii[origin]), origin)
        if rig["robot.max_sideways"]:
            rig.carry("robot.max_sideways", 0.0, f"{origin}: a car cannot sidestep")


def _set_footprint(shape: Shape, origin: str, rig: Rig) -> None:
    """A circle, a rectangle about the base's x axis, or else a polygon."""
    del rig.values["robot.length"], rig.values["robot.width"]  # those of `generic`
    if isinstance(shape, float):
        if not 0 < 2 * shape <= _LONGEST:
            raise ConfigError(f"{origin}: a radius must be above 0, and {_LONGEST / 2:g} m at most")
        rig.carry("robot.diameter", 2 * shape, origin)
        return
    try:
        bounds = RobotConfig(footprint=read_footprint(shape)).bounds
    except ConfigError as error:
        raise ConfigError(f"{origin}: {error}") from None
    xs, half = [x for x, _ in shape], bounds.width / 2
    fits = max(bounds.length, bounds.width) <= _LONGEST and abs(bounds.offset) <= _FURTHEST_OFFSET
    if fits and set(shape) == set(product((min(xs), max(xs)), (-half, half))):
        for name, size in bounds._asdict().items():
            rig.carry(f"robot.{name}", size, origin)
    else:
        rig.carry("robot.footprint", write_polygon(shape), origin)


def _zones_within(footprint: Shape, rig: Rig) -> list[str]:
    """The zones of one shape that the footprint would cover."""
    names = []
    for key, value in rig.values.items():
        section, name, *rest = key.split(".")
        if section == "zones" and rest in (["points"], ["radius"]):
            # A little inside the zone's edge, which may lie on the footprint's.
            edge = (
                value * _CIRCLE if rest == ["radius"] else outline(read_polygon(value, inf), 0.01)
            )
            edge += 1e-6 * (edge.mean(axis=0) - edge)
            if isinstance(footprint, float):
                names += [name] if (np.hypot(*edge.T) <= footprint).all() else []
            elif contains(footprint, edge).all():
                names.append(name)
    return names


def _smoother_limits(smoother: Node | None, rig: Rig) -> dict[str, tuple[float, str]]:
    if smoother is None:
        return {}

    def axes(key: str) -> list[tuple[float, str]]:
        """x, y and yaw. Newer releases also take six axes."""
        values = smoother.numbers(key)
        if len(values) not in (0, 3, 6):
            raise ConfigError(f"{smoother.path(key)}: should be [x, y, theta]")
        return [(abs(value), smoother.path(key)) for value in values[:2] + values[-1:]]

    found: dict[str, tuple[float, str]] = {}
    high, low, braking = axes("max_velocity"), axes("min_velocity"), axes("max_decel")
    if high:
        _, sideways, turn = (
            max(pair, key=itemgetter(0)) for pair in zip(high, low or high, strict=True)
        )
        found |= {"max_forward": high[0], "max_sideways": sideways, "max_turn": turn}
    if low:
        found["max_backward"] = low[0]
    if braking:
        along, across, turn = braking
        holonomic = across[0] and found.get("max_sideways", (0,))[0]
        found |= {"braking": min(along, across) if holonomic else along, "turn_braking": turn}
    if (dead_band := axes("deadband_velocity")) and dead_band[0][0]:
        found["dead_band"] = dead_band[0]
    if axes("max_accel"):
        rig.left.append(
            f"{smoother.path('max_accel')}: the layer does not limit acceleration. "
            "Keep the smoother, before the layer"
        )
    return found


def _controller_limits(server: Node | None) -> dict[str, tuple[float, str]]:
    """Of several controllers, the highest speeds and the weakest braking."""
    found: dict[str, tuple[float, str]] = {}
    if server is None:
        return found
    for plugin in map(server.group, server.names("controller_plugins") or ["FollowPath"]):
        for name, keys in _CONTROLLER_KEYS.items():
            key = next((key for key in keys if plugin.number(key)), None)
            if key is None or (key == "vy_max" and plugin.word("motion_model") != "omni"):
                continue
            value = plugin.number(key)
            if name == "max_backward" and value > 0 and key != "max_vel_x_backwards":
                continue  # a least forward speed
            choices = [(abs(value), plugin.path(key)), *([found[name]] if name in found else [])]
            found[name] = min(choices) if "braking" in name else max(choices)
    return found


def _is_car(node: Node, key: str) -> bool:
    """MPPI's example file has a turning radius that only its Ackermann model reads."""
    model = node.group(key.split(".")[0]).word("motion_model", "ackermann")
    return model == "ackermann" and node.get(key) not in (0, None)
