"""A small rosbag2 recording that holds, beside the layer's inputs, what a robot would obey."""

import numpy as np
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_HUMBLE)
OBEYED = ("/cmd_vel", "/safe_sage/cmd_vel_out", "/base/cmd_vel")


def new(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def write_bag(path, seconds=3.0):
    """A robot that stands in a round room of 2 m radius from t = 500 s, told to go forward."""
    zero, spread = new("geometry_msgs/Vector3", 0.0, 0.0, 0.0), np.zeros(36)
    forward = new("geometry_msgs/Twist", new("geometry_msgs/Vector3", 0.3, 0.0, 0.0), zero)
    level = new("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
    origin = new("geometry_msgs/Pose", new("geometry_msgs/Point", 0.0, 0.0, 0.0), level)
    pose = new("geometry_msgs/PoseWithCovariance", origin, spread)
    twist = new("geometry_msgs/TwistWithCovariance", new("geometry_msgs/Twist", zero, zero), spread)
    beams = (
        -3.14,
        3.14,
        6.28 / 359,
        0.0,
        0.1,
        0.1,
        10.0,
        np.full(360, 2.0, "f4"),
        np.zeros(0, "f4"),
    )
    mount = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", 0.0, 0.0, 0.2), level)
    links = {}
    with Writer(path, version=8) as writer:

        def write(topic, stamp, message):
            kind = message.__msgtype__
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(links[topic], stamp, STORE.serialize_cdr(message, kind))

        for step in range(round(seconds * 10)):
            stamp = 500 * 10**9 + step * 10**8
            time = new("builtin_interfaces/Time", *divmod(stamp, 10**9))
            odom, base, laser = (
                new("std_msgs/Header", time, frame) for frame in ("odom", "base_link", "laser")
            )
            if step == 0:
                fixed = new("geometry_msgs/TransformStamped", base, "laser", mount)
                write("/tf_static", stamp, new("tf2_msgs/TFMessage", [fixed]))
            write("/odom", stamp, new("nav_msgs/Odometry", odom, "base_link", pose, twist))
            write("/scan", stamp + 10**7, new("sensor_msgs/LaserScan", laser, *beams))
            for topic in OBEYED:
                write(topic, stamp + 2 * 10**7, forward)
    return path
