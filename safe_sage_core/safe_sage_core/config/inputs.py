"""Where sensor data, odometry and commands come from."""

from typing import Literal

from safe_sage_core.config.section import Section, Vector3, setting

CommandType = Literal["Twist", "TwistStamped"]


class Mounted(Section):
    """Something fixed to the base."""

    mount: Literal["tf", "parameters"] = setting(
        "tf", "Look the mount up in TF at each stamp, or take it from xyz and rpy."
    )
    xyz: Vector3 = setting((0.0, 0.0, 0.0), "Position on the base.", "m")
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
        "frame. Auto is the camera if the frame's name has 'optical' in it, and that body is then "
        "rolled under 20° and pitched under 80°.",
    )
    enabled: bool = setting(True, "Set false to switch it off.", live=True)
    required: bool = setting(False, "Stop without it. Otherwise its loss is only reported.")
    timeout: float = setting(0.35, "It is lost after this long without good data.", "s", 0.02, 5.0)
    delay: float = setting(
        0.0,
        "How much earlier than its stamps say it measures. Replay estimates a laser's.",
        "s",
        -0.2,
        0.5,
    )
    point_times: Literal["as_sent", "reversed", "ignored"] = setting(
        "as_sent",
        "How to read the point times that de-skew a sweep. Some laser drivers list the last beam "
        "first, which replay detects.",
    )
    integration_time: float = setting(
        0.0,
        "Time that a sparse lidar takes to cover its view; 0 if each cloud does. Its clouds are "
        "then read together over this long, and a direction without returns is not free.",
        "s",
        0.0,
        0.5,
    )
    min_points: int = setting(
        50, "A cloud with fewer valid points is a fault, not free space.", "", 1, 100_000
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
        "Whether the odometry frame has z up, or is the tracked frame's first pose (FAST-LIO).",
    )
    base_frame: str = setting("base_link", "TF name of the base.")
    tf_namespace: str = setting(
        "", "Read TF from NAMESPACE/tf, as Nav2 does in a namespace. Until it is heard, read /tf."
    )
    timeout: float = setting(0.35, "Stop after this long without a pose.", "s", 0.02, 5.0)
    map_frame: str = setting("map", "TF name of the frame of map_zones. It may be odometry's own.")
    map_timeout: float = setting(
        1.0, "After this long without that frame's transform, stop near a zone.", "s", 0.2, 60.0
    )


class CommandConfig(Section):
    """The operator's command and ours."""

    input_topic: str = setting("cmd_vel_in", "What the launch files remap cmd_vel_in to.")
    output_topic: str = setting("cmd_vel_out", "What they remap cmd_vel_out to.")
    state_topic: str = setting(
        "collision_monitor_state", "What they remap collision_monitor_state to."
    )
    input_type: CommandType = setting("Twist", "Message type of cmd_vel_in.")
    output_type: CommandType = setting("Twist", "Message type of cmd_vel_out.")
    timeout: float = setting(0.35, "Stop after this long without a command.", "s", 0.02, 60.0)
    rate: float = setting(100.0, "Rate of the MPC, and least rate of cmd_vel_out.", "Hz", 5, 500)
    release_after: float = setting(
        1.0,
        "The Unitree bridge repeats a stop for this long. It then falls silent until there is a "
        "command to move, so that others can command the robot.",
        "s",
        0.2,
        3600.0,
    )
    release_output: bool = setting(
        False, "cmd_vel_out falls silent in the same way, as a multiplexer after it may need."
    )


class CameraConfig(Sensor):
    """The camera. A mount given by parameters is that of its body: x forward, z up."""

    enabled: bool = setting(True, "Set false if there is none. Whatever moves is then a person.")
    image_topic: str = setting("/camera/camera/color/image_raw", "Colour image topic.")
    depth_topic: str = setting(
        "/camera/camera/aligned_depth_to_color/image_raw",
        "Depth aligned to the colour image. Empty: use the first source's cloud.",
    )
    info_topic: str = setting("/camera/camera/color/camera_info", "CameraInfo topic.")
    model: str = setting("yolo11n-seg.pt", "Any segmentation model that Ultralytics loads.")
    detections_topic: str = setting("", "Another detector's vision_msgs, in place of the model.")
    detections_type: Literal["Detection2DArray", "Detection3DArray"] = setting(
        "Detection2DArray", "Their type. 2D boxes need CameraInfo, and depth or a cloud."
    )
    class_names: str = setting(
        "", "If that detector numbers its classes: their names from 0 on, parted by commas."
    )
    confidence: float = setting(0.35, "Least confidence of a detection.", "", 0.01, 1.0)
    range: float = setting(6.0, "How far its detections are trusted.", "m", 0.5, 50.0)
    timeout: float = setting(1.0, "It is lost after this long without a frame.", "s", 0.05, 30.0)
    depth_slop: float = setting(
        0.02, "Most that the stamps of colour and its depth may differ.", "s", 0.0, 1.0
    )
    cloud_slop: float = setting(
        0.12, "The same for colour and the cloud, where there is no depth.", "s", 0.0, 1.0
    )
