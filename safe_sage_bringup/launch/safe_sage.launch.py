"""Safe-SAGE on any base, between a joystick or Nav2 and the base's driver."""

from launch import LaunchDescription

from safe_sage_bringup.nodes.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("safe_sage")
