"""A deployment as launch actions."""

import tempfile
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_prefix, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.logging import launch_config
from launch_ros.actions import Node

from safe_sage_bringup.arguments import ARGUMENTS
from safe_sage_bringup.deployment import Deployment, Process, deploy
from safe_sage_core import topics
from safe_sage_core.config import dump_parameters
from safe_sage_core.errors import ConfigError

_RESPAWN_DELAY = 1.0


def describe(launch: str) -> LaunchDescription:
    """The description of `<launch>.launch.py`."""
    declarations = [
        DeclareLaunchArgument(name, default_value=argument.default, description=argument.meaning)
        for name, argument in ARGUMENTS[launch].items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start, args=[launch])])


def _start(context: LaunchContext, launch: str) -> list[Any]:
    deployment = deploy(launch, context.launch_configurations)
    # Beside the log, this file outlives the run as a record of the values that it used.
    folder = Path(tempfile.mkdtemp(prefix="safe_sage_", dir=launch_config.log_dir))
    parameters = folder / "parameters.yaml"
    parameters.write_text(dump_parameters(deployment.config), encoding="utf-8")
    actions = [_node(deployment, process, parameters) for process in deployment.processes]
    if deployment.rviz:
        actions.append(_rviz(deployment, folder))
    return [LogInfo(msg=f"Safe-SAGE runs in {deployment.namespace} with {parameters}"), *actions]


def _node(deployment: Deployment, process: Process, parameters: Path) -> Node:
    return Node(
        package=process.package,
        executable=process.name,
        name=process.name,
        namespace=deployment.namespace,
        parameters=[parameters, {"use_sim_time": deployment.use_sim_time, **process.parameters}],
        remappings=list(deployment.remappings.items()),
        output="screen",
        respawn=process.respawn,
        respawn_delay=_RESPAWN_DELAY,
        on_exit=None if process.respawn else _end,
    )


def _end(event: Any, context: LaunchContext) -> Shutdown | None:
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has ended")


def _rviz(deployment: Deployment, folder: Path) -> Node:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise ConfigError(
            "rviz2 is not installed: install it, or launch with rviz:=false"
        ) from None
    shipped = Path(get_package_share_directory("safe_sage_bringup"), "rviz", "safe_sage.rviz")
    layout = folder / shipped.name
    # Both the topics and the frames of the views start with the namespace.
    text = shipped.read_text(encoding="utf-8")
    layout.write_text(text.replace(f"{topics.NAMESPACE}/", f"{deployment.namespace[1:]}/"), "utf-8")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=deployment.namespace,
        arguments=["-d", str(layout)],
        parameters=[{"use_sim_time": deployment.use_sim_time}],
        remappings=list(deployment.remappings.items()),
    )
