"""Where sensor data, odometry and commands come from."""

from typing import Literal

from safe_sage_core.config.section import Section, Vector3, setting

CommandType = Literal["Twist", "TwistStamped"]


class Mounted(Section):
    """Something fixed to the base."""

    mount: Literal["tf", "parameters"] = setting(
        "tf",
        "Where the sensor's pose on the base comes from: TF at each stamp, or the parameters xyz "
        "and rpy.",
    )
    xyz: Vector3 = setting((0.0, 0.0, 0.0), "Position on the base: x forward, y left, z up.", "m")
    rpy: Vector3 = setting((0.0, 0.0, 0.0), "Roll, pitch and yaw on the base.", "rad")


class Sensor(Mounted):
    """Something mounted whose messages are large."""

    reliable: bool = setting(
        False,
        "Ask for reliable delivery, which large messages may need. The publisher must offer it.",
    )


class SourceConfig(Sensor):
    """One lidar, laser, depth cloud or sonar."""

    topic: str = setting(..., "Topic to read.")
    type: Literal["PointCloud2", "LaserScan", "CustomMsg", "Range"] = setting(
        "PointCloud2",
        "Message type. PointCloud2 and the Livox driver's CustomMsg each accept the other too.",
    )
    axes: Literal["auto", "camera", "cloud"] = setting(
        "auto",
        "What rpy describes: the body of a depth camera (x forward, z up), or the cloud's own "
        "frame. auto chooses the camera if the frame's name contains 'optical' and the camera "
        "would then be nearly level (roll under 20°, pitch under 80°).",
    )
    enabled: bool = setting(True, "Set false to switch the source off.", live=True)
    required: bool = setting(
        False,
        "If true, the robot stops when this source is lost. If false, there is only a warning.",
    )
    timeout: float = setting(
        0.35, "The source is lost after this long without good data.", "s", 0.02, 5.0
    )
    delay: float = setting(
        0.0,
        "How long before its stamp the sensor really measures. Replay and calibrate estimate it.",
        "s",
        -0.2,
        0.5,
    )
    point_times: Literal["as_sent", "reversed", "ignored"] = setting(
        "as_sent",
        "How to read the times of the points, which de-skew a scan. Use reversed if the driver "
        "lists the last beam first, and ignored if the times do not fit the stamp.",
    )
    integration_time: float = setting(
        0.0,
        "Time that a sparse lidar needs to cover its view, or 0 if each cloud covers it. The "
        "clouds of this time are read together, and a direction without returns is not taken to "
        "be free.",
        "s",
        0.0,
        0.5,
    )
    min_points: int = setting(
        50, "A cloud with fewer valid points counts as a sensor fault.", "", 1, 100_000
    )

    @property
    def accepted_types(self) -> tuple[str, ...]:
        """The message types that its topic may carry, `type` first."""
        clouds = () if self.type in ("LaserScan", "Range") else ("PointCloud2", "CustomMsg")
        return tuple(dict.fromkeys((self.type, *clouds)))


class OdometryConfig(Mounted):
    """The odometry. Its mount is that of the frame it tracks, where that is not the base."""

    topic: str = setting("/odom", "nav_msgs/Odometry topic to read.")
    mount: Literal["tf", "parameters"] = setting(
        "parameters", "Look the tracked frame's mount up in TF, or take it from xyz and rpy."
    )
    origin: Literal["level", "first_pose"] = setting(
        "level",
        "level if the odometry frame has z up. first_pose if it is the first pose of the tracked "
        "frame, as with FAST-LIO.",
    )
    base_frame: str = setting("base_link", "TF name of the base.")
    tf_namespace: str = setting(
        "", "Read TF from NAMESPACE/tf, as Nav2 does in a namespace. Until it is heard, read /tf."
    )
    timeout: float = setting(
        0.35, "The robot stops after this long without a pose.", "s", 0.02, 5.0
    )
    map_frame: str = setting("map", "TF name of the frame of map_zones. It may be odometry's own.")
    map_timeout: float = setting(
        1.0,
        "After this long without the map's transform, the robot stops if it is near a map zone.",
        "s",
        0.2,
        60.0,
    )


class CommandConfig(Section):
    """The command that comes in, and the safe command that goes out."""

    input_topic: str = setting(
        "cmd_vel_in", "Topic of the command to filter. The launch files remap cmd_vel_in to it."
    )
    output_topic: str = setting(
        "cmd_vel_out", "Topic of the safe command. The launch files remap cmd_vel_out to it."
    )
    state_topic: str = setting(
        "collision_monitor_state",
        "Topic of the Nav2 state. The launch files remap collision_monitor_state to it.",
    )
    input_type: CommandType = setting("Twist", "Message type of cmd_vel_in.")
    output_type: CommandType = setting("Twist", "Message type of cmd_vel_out.")
    timeout: float = setting(
        0.35, "The robot stops after this long without a command.", "s", 0.02, 60.0
    )
    rate: float = setting(100.0, "Rate of the MPC, and lowest rate of cmd_vel_out.", "Hz", 5, 500)
    release_after: float = setting(
        1.0,
        "The Unitree bridge repeats a stop for this long. It then sends nothing until there is a "
        "command to move, so that others can command the robot.",
        "s",
        0.2,
        3600.0,
    )
    release_output: bool = setting(
        False,
        "If true, cmd_vel_out also falls silent after release_after, so that another controller "
        "can share the base.",
    )


class CameraConfig(Sensor):
    """The camera. A mount given by parameters is that of its body: x forward, z up."""

    enabled: bool = setting(
        True, "Set false if there is no camera. Whatever moves is then treated as a person."
    )
    image_topic: str = setting("/camera/camera/color/image_raw", "Colour image topic.")
    depth_topic: str = setting(
        "/camera/camera/aligned_depth_to_color/image_raw",
        "Depth aligned to the colour image. Empty: use the first source's cloud.",
    )
    info_topic: str = setting("/camera/camera/color/camera_info", "CameraInfo topic.")
    model: str = setting("yolo11n-seg.pt", "Any segmentation model that Ultralytics loads.")
    detections_topic: str = setting(
        "", "Topic of another detector's vision_msgs. If set, the model is not run."
    )
    detections_type: Literal["Detection2DArray", "Detection3DArray"] = setting(
        "Detection2DArray",
        "Message type of detections_topic. 2D boxes also need CameraInfo, and depth or a cloud.",
    )
    class_names: str = setting(
        "", "If that detector gives numbers as classes: their names from 0 on, separated by commas."
    )
    confidence: float = setting(
        0.35, "Detections with a lower confidence are ignored.", "", 0.01, 1.0
    )
    range: float = setting(6.0, "Detections that are further away are ignored.", "m", 0.5, 50.0)
    timeout: float = setting(
        1.0, "The camera is lost after this long without a frame.", "s", 0.05, 30.0
    )
    depth_slop: float = setting(
        0.02,
        "Largest difference between the stamps of a colour image and its depth image.",
        "s",
        0.0,
        1.0,
    )
    cloud_slop: float = setting(
        0.12,
        "Largest difference between the stamps of a colour image and a cloud, if there is no "
        "depth image.",
        "s",
        0.0,
        1.0,
    )
