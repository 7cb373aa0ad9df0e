"""A Go2 with an upside-down Mid360 and FAST-LIO, in a box of a room.

It shares no geometry with the product, and each of its sensors can be made to misbehave.
"""

import array
import math
from collections import deque
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2, PointField

from safe_sage_core import topics

LIDAR_ON_BASE = np.array([-0.05, 0.0, 0.18]), Rotation.from_euler("y", math.pi)
BASE_HEIGHT = 0.3
HALF_ROOM = 4.0
HOLD = 1.0  # s for which a Go2 keeps to its last command
CIRCLE = (0.5, 0.0, 0.5)  # of 1 m radius, so it can go on for ever
LIVOX_POINT = np.dtype(
    {"names": ["x", "y", "z"], "formats": ["<f4"] * 3, "offsets": [0, 4, 8], "itemsize": 26}
)


def cloud_message(xyz, layout=LIVOX_POINT, rows=1, row_padding=0):
    points = np.zeros(len(xyz), layout)
    points["x"], points["y"], points["z"] = np.transpose(xyz)
    data = np.pad(points.view(np.uint8).reshape(rows, -1), ((0, 0), (0, row_padding)))
    fields = [
        PointField(name=name, offset=offset, datatype=7 if kind.itemsize == 4 else 8, count=1)
        for name, (kind, offset) in layout.fields.items()
    ]
    return PointCloud2(
        height=rows,
        width=len(xyz) // rows,
        fields=fields,
        is_bigendian=layout["x"].byteorder == ">",
        point_step=layout.itemsize,
        row_step=data.shape[1],
        data=array.array("B", data.tobytes()),
    )


def with_header(message, t, frame):
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    return message


class Go2:
    """`boxes` are (low corner, high corner). The base was switched on at the room's origin."""

    def __init__(self, graph):
        self._graph = graph
        self._rng = np.random.default_rng(0)
        lidar = replace(topics.SOURCE, name="/livox/lidar", type="sensor_msgs/msg/PointCloud2")
        self.clouds = graph.publisher(lidar)
        self._poses = graph.publisher(replace(topics.ODOMETRY, name="/Odometry"))
        self._commands = graph.publisher(topics.carrying(topics.COMMAND_IN, "Twist"))
        self._heard = graph.heard["cmd_vel_out"]
        self._last, self._last_arrival = None, -math.inf
        self.last_sent = -math.inf
        self.mend()
        graph.actors.append(self)

    def mend(self):
        """Put everything right, and carry the robot to a new start, which restarts odometry."""
        self.command = CIRCLE
        self.silent = set()
        self.skew = {"lidar": 0.0, "odometry": 0.0}
        self.delay = {"lidar": 0.0, "odometry": 0.0}
        self._queues = {"lidar": deque(), "odometry": deque()}
        self.encode = cloud_message
        self.spoil_pose = lambda message: None
        self.boxes = []
        self.pitch = self.drift = self.dead_band = 0.0
        self.blind_range = 0.1
        self.rays = 3000
        self.velocity = np.zeros(3)
        yaw = getattr(self, "yaw", math.pi)
        self.yaw = 0.0 if math.cos(yaw) < 0 else math.pi
        self.position = np.array([0.0, -math.cos(self.yaw)])
        self._placed = self._graph.t

    @property
    def output(self):
        """The command that the legs are following."""
        if self._last is None or abs(self._graph.t - self._last_arrival) > HOLD:
            return np.zeros(3)
        return np.array([self._last.linear.x, self._last.linear.y, self._last.angular.z])

    @property
    def walks(self):
        status = self._graph.status
        settled = status.scan_time - self._placed > 0.2 or self._graph.t < self._placed
        return settled and status.state != "stopped" and self.output[0] > 0.2

    def stopped(self, cause):
        status = self._graph.status
        return status.state == "stopped" and cause in status.reason and not self.output.any()

    def ahead(self, near, far, half_width, height):
        """A box in front of a robot that faces along x."""
        (x, y), sign = self.position, round(math.cos(self.yaw))
        xs = sorted([x + sign * near, x + sign * far])
        return np.array([xs[0], y - half_width, 0.0]), np.array([xs[1], y + half_width, height])

    def gap(self, box):
        """The distance from the 0.70 × 0.31 m footprint's outline to a box."""
        u = np.linspace(-1, 1, 71)
        ones = np.ones_like(u)
        outline = np.hstack([[u, ones], [u, -ones], [ones, u], [-ones, u]]).T * (0.35, 0.155)
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        points = outline @ np.array([[cos, sin], [-sin, cos]]) + self.position
        outside = np.maximum(np.maximum(box[0][:2] - points, points - box[1][:2]), 0)
        return np.hypot(*outside.T).min()

    def __call__(self, t):
        if self._heard and self._heard[-1] is not self._last:
            self._last, self._last_arrival = self._heard[-1], t
        dt = self._graph.dt
        target = self.output
        if math.hypot(*target[:2]) < self.dead_band:
            target[:2] = 0.0
        self.velocity += (target - self.velocity) * (1 - math.exp(-dt / 0.15))
        vx, vy, wz = self.velocity
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        self.position = self.position + dt * np.array([cos * vx - sin * vy, sin * vx + cos * vy])
        self.yaw += dt * wz
        if abs(t - self.last_sent) < 0.1 - 1e-6:
            return
        self.last_sent = t
        if "command" not in self.silent:
            twist = Twist()
            twist.linear.x, twist.linear.y, twist.angular.z = self.command
            self._commands.publish(twist)
        if "odometry" not in self.silent:
            self._queues["odometry"].append((t, self._odometry(t)))
        if "lidar" not in self.silent:
            self._queues["lidar"].append((t, self.cloud(t)))
        for name, publisher in (("odometry", self._poses), ("lidar", self.clouds)):
            queue = self._queues[name]
            while queue and abs(t - queue[0][0]) >= self.delay[name]:
                publisher.publish(queue.popleft()[1])

    def cloud(self, t):
        position, rotation = self._lidar()
        # A Mid360 sees from −7° to 52°, so upside down it looks mostly at the floor.
        bearing = self._rng.uniform(0, math.tau, self.rays)
        elevation = np.radians(self._rng.triangular(-7, -7, 52, self.rays))
        level = np.cos(elevation)
        rays = np.column_stack(
            [level * np.cos(bearing), level * np.sin(bearing), np.sin(elevation)]
        )
        directions = rotation.apply(rays)
        room = np.array([[-HALF_ROOM, -HALF_ROOM, 0.0], [HALF_ROOM, HALF_ROOM, 3.0]])
        ranges = ((room[:, None] - position) / directions).max(axis=0).min(axis=1)
        for box in self.boxes:
            crossings = (np.array(box)[:, None] - position) / directions
            entry, leaving = crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)
            ranges = np.where((entry > 0) & (entry < leaving), np.minimum(entry, ranges), ranges)
        ranges[ranges * level < self.blind_range] = 0.0
        message = self.encode(rays * ranges[:, None])
        return with_header(message, t + self.skew["lidar"], "livox_frame")

    def _lidar(self):
        base = Rotation.from_euler("ZY", [self.yaw, self.pitch])
        return np.append(self.position, BASE_HEIGHT) + base.apply(
            LIDAR_ON_BASE[0]
        ), base * LIDAR_ON_BASE[1]

    def _odometry(self, t):
        """The lidar's pose in its own first pose, with an empty twist."""
        position, rotation = self._lidar()
        first_position = np.add(LIDAR_ON_BASE[0], (0, 0, BASE_HEIGHT - self.drift))
        into_first = LIDAR_ON_BASE[1].inv()
        message = Odometry(child_frame_id="body")
        p, q = message.pose.pose.position, message.pose.pose.orientation
        p.x, p.y, p.z = into_first.apply(position - first_position).tolist()
        q.x, q.y, q.z, q.w = (into_first * rotation).as_quat().tolist()
        self.spoil_pose(message)
        return with_header(message, t + self.skew["odometry"], "camera_init")
