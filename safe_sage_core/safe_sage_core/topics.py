"""Every topic and service of the node graph. Relative names lie in the nodes' namespace."""

from dataclasses import dataclass, replace

NAMESPACE = "safe_sage"


@dataclass(frozen=True)
class Qos:
    """How messages are delivered. A `latched` topic gives its last message to late joiners."""

    reliable: bool
    depth: int = 1
    latched: bool = False

    def __str__(self) -> str:
        delivery = "reliable" if self.reliable else "best effort"
        return f"{delivery}, depth {self.depth}" + (", transient local" if self.latched else "")


# A queue of one drops old frames, so a slow reader adds no delay.
SENSOR = Qos(reliable=False)
NEWEST = Qos(reliable=True)
EVENTS = Qos(reliable=True, depth=10)
LATCHED = Qos(reliable=True, latched=True)


@dataclass(frozen=True)
class Topic:
    """One topic. Where the name or type is in angle brackets, that parameter gives it.

    A message on a `large` topic goes in parts whenever it is too large to go whole.
    """

    name: str
    type: str
    qos: Qos
    meaning: str
    large: bool = False


@dataclass(frozen=True)
class Service:
    """One service."""

    name: str
    type: str
    meaning: str


SOURCE = Topic(
    "<sources.NAME.topic>",
    "<sources.NAME.type>",
    SENSOR,
    "A lidar, laser, depth cloud or sonar, read by `occupancy`.",
)
ODOMETRY = Topic(
    "<odometry.topic>",
    "nav_msgs/msg/Odometry",
    SENSOR,
    "The pose, read by `occupancy`, `segmentation`, `mpc` and `filter`. Its twist is unused.",
)
IMAGE = Topic(
    "<camera.image_topic>",
    "sensor_msgs/msg/Image",
    SENSOR,
    "Colour, read by `segmentation`. A CompressedImage if the name ends in /compressed.",
)
DEPTH = Topic(
    "<camera.depth_topic>", "sensor_msgs/msg/Image", SENSOR, "Depth, aligned to the colour image."
)
CAMERA_INFO = Topic(
    "<camera.info_topic>", "sensor_msgs/msg/CameraInfo", SENSOR, "The colour camera's intrinsics."
)
BOXES = Topic(
    "<camera.detections_topic>",
    "vision_msgs/msg/<camera.detections_type>",
    SENSOR,
    "Another detector's results, read by `segmentation` in place of running a model.",
)
FOOTPRINT = Topic(
    "<robot.footprint_topic>",
    "geometry_msgs/msg/PolygonStamped",
    SENSOR,
    "A new [footprint](../how-to/footprint.md#change-it-while-running), read by `occupancy`. "
    "The last one of a transient-local publisher is heard too.",
)
COMMAND_IN = Topic(
    "cmd_vel_in",
    "geometry_msgs/msg/<command.input_type>",
    SENSOR,
    "The operator's command, in the body frame, read by `mpc` and `filter`.",
)
COMMAND_OUT = Topic(
    "cmd_vel_out",
    "geometry_msgs/msg/<command.output_type>",
    NEWEST,
    "The safe command, from `filter`: on each pose and field, and at `command.rate` between. "
    "With `command.release_output`, not while the robot is idle.",
)
STATUS = Topic(
    "status",
    "safe_sage_msgs/msg/Status",
    EVENTS,
    "State, reason, h, warnings and both commands, from `filter`, for each decision.",
)
MONITOR_STATE = Topic(
    "collision_monitor_state",
    "nav2_msgs/msg/CollisionMonitorState",
    LATCHED,
    "Each change of what `filter` does, [as Nav2 reports it](../how-to/nav2.md#for-other-nodes). "
    "Only where `nav2_msgs` is installed.",
)
PATH = Topic(
    "path",
    "nav_msgs/msg/Path",
    NEWEST,
    "The predicted motion in the odometry's frame, from `mpc` at 10 Hz while someone subscribes.",
)
TRACKS = Topic(
    "tracks",
    "vision_msgs/msg/Detection3DArray",
    NEWEST,
    "A flat box round each track, with its id and class, in the odometry's frame, from `tracker`. "
    "Only where `vision_msgs` is installed.",
)
EMERGENCY_STOP = Topic(
    "emergency_stop",
    "std_msgs/msg/Bool",
    EVENTS,
    "True stops the robot until `clear_emergency_stop` is called; false does nothing. "
    "A best-effort publisher is heard too. So is a true that a reliable, transient-local one "
    "sent before the layer started.",
)
DIAGNOSTICS = Topic(
    "/diagnostics",
    "diagnostic_msgs/msg/DiagnosticArray",
    EVENTS,
    "Each node's health, once a second, and at once when the robot is stopped or resumes.",
)
GRID = Topic(
    "grid", "safe_sage_msgs/msg/Grid", NEWEST, "Occupied cells, from `occupancy`.", large=True
)
LOCAL_MAP = Topic(
    "local_map",
    "safe_sage_msgs/msg/LocalMap",
    NEWEST,
    "The cells near the robot and the edge of unseen space, from `occupancy` to the guard.",
    large=True,
)
MAP_TRANSFORM = Topic(
    "map_transform",
    "geometry_msgs/msg/PoseStamped",
    NEWEST,
    "With `map_zones`: the odometry frame's pose in the map, from `occupancy` while TF has it.",
)
COMMAND_SENT = Topic(
    "command_sent",
    "geometry_msgs/msg/Twist",
    SENSOR,
    "The safe command at 20 Hz, from `filter`. `occupancy` checks odometry and the scans by it.",
)
DETECTIONS = Topic(
    "detections",
    "safe_sage_msgs/msg/Detections",
    NEWEST,
    "What one camera frame showed, from `segmentation`.",
    large=True,
)
SCENE = Topic(
    "scene",
    "safe_sage_msgs/msg/Scene",
    NEWEST,
    "The labelled grid and tracks, from `tracker`.",
    large=True,
)
FIELD = Topic(
    "field",
    "safe_sage_msgs/msg/SafetyField",
    NEWEST,
    "The safety function, guidance field, scene and each track's flux, margin and side, "
    "from `field` while someone subscribes. The layer's own nodes read `parts/field`.",
)
PARTS = Topic(
    "parts/NAME",
    "safe_sage_msgs/msg/Part",
    Qos(reliable=True, depth=256),
    "Each field, the returns that zones count, and any `grid`, `local_map`, `detections` or "
    "`scene` that is [too large for one message](graph.md#dds-settings). "
    "Only for the layer's own nodes.",
)
PLAN = Topic("plan", "safe_sage_msgs/msg/Plan", NEWEST, "The predicted motion, from `mpc`.")
CLASSES = Topic(
    "classes", "safe_sage_msgs/msg/Classes", LATCHED, "The names in the class table, from `field`."
)
TUNED = Topic(
    "tuned",
    "std_msgs/msg/String",
    Qos(reliable=True, depth=10, latched=True),
    "Every change made with `ros2 param set`, as JSON, so that a node that restarts gets its own "
    "back, and others can follow it. From `occupancy`, `tracker`, `field`, `mpc`, `filter` and "
    "`views`.",
)
PROBLEMS = Topic(
    "problems",
    "std_msgs/msg/String",
    EVENTS,
    "Dropped data and silent inputs, from any node. `filter` shows them as warnings in `status`.",
)
EMERGENCY_LATCHED = Topic(
    "emergency_latched",
    "std_msgs/msg/Bool",
    LATCHED,
    "Each change of the emergency stop, from `filter`. `field` keeps it while `filter` restarts.",
)
EMERGENCY_HEARD = Topic(
    "emergency_heard",
    "std_msgs/msg/Empty",
    EVENTS,
    "From `field` to `filter`: an emergency stop that `filter` has not yet latched.",
)
OUTCOME = Topic(
    "outcome",
    "std_msgs/msg/String",
    LATCHED,
    "Contacts, gaps and sides as JSON, from `simulator` when its scenario ends.",
)

CLEAR_EMERGENCY_STOP = Service(
    "clear_emergency_stop", "std_srvs/srv/Trigger", "Releases the emergency stop."
)

TOPICS = tuple(value for value in list(globals().values()) if isinstance(value, Topic))
SERVICES = (CLEAR_EMERGENCY_STOP,)

RETURNS = replace(LOCAL_MAP, name="returns")
"""`LocalMap.returns`, which the released message lacks. It travels only in parts."""


def carrying(topic: Topic, kind: str) -> Topic:
    """A command topic whose messages are of this kind: Twist or TwistStamped."""
    return replace(topic, type=f"geometry_msgs/msg/{kind}")


def parts_of(topic: Topic) -> Topic:
    """The topic on which `topic`'s values travel in parts."""
    return replace(PARTS, name=PARTS.name.replace("NAME", topic.name))
