"""Safe-SAGE on a bag, on simulated time, in <namespace>/replay. It cannot command a robot."""

from launch import LaunchDescription

from safe_sage_bringup.nodes.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("replay")
