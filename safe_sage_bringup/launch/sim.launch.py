"""Safe-SAGE on a simulated robot, in <namespace>/sim. It cannot command a real one."""

from launch import LaunchDescription

from safe_sage_bringup.nodes.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("sim")
