"""Looking a sensor's mount up in TF, where tf2 is installed."""

import math
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from safe_sage_core.errors import DataError
from safe_sage_core.geometry import transform_from_quaternion
from safe_sage_core.inputs.frames import Lookup, stamp_of
from safe_sage_core.types import Array

_DEPTH = 100  # as in tf2
_MAX_LAG = 0.5  # s that a moving mount's newest transform may be behind
_MAX_LEAD = 5.0  # s; AMCL stamps the map's transform ahead, by its transform_tolerance


def tf_lookup(node: Any, namespace: str = "") -> Lookup | None:
    """A lookup in the TF that `node` hears from now on, or None without tf2. It never waits.

    Once TF is heard in `namespace`, only that is read: /tf may be another robot's.
    """
    try:
        import tf2_ros
    except ImportError:
        return None
    buffer = tf2_ros.Buffer()
    # The listener unsubscribes when it is collected.
    node.tf_listener = tf2_ros.TransformListener(buffer, node)
    own = tf2_ros.Buffer()

    def take(message: Any, static: bool) -> None:
        nonlocal buffer
        buffer = own
        for link in message.transforms:
            (own.set_transform_static if static else own.set_transform)(link, namespace)

    if namespace := namespace.strip("/"):
        from tf2_msgs.msg import TFMessage

        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for name, qos, static in (("tf", _DEPTH, False), ("tf_static", latched, True)):
            topic = f"/{namespace}/{name}"
            node.create_subscription(TFMessage, topic, partial(take, static=static), qos)

    def lookup(target: str, source: str, stamp: float) -> Array:
        try:
            if stamp == math.inf:
                found = newest(target, source, _MAX_LEAD)
            else:
                found = buffer.lookup_transform(target, source, Time(seconds=max(stamp, 0.0)))
        except tf2_ros.ExtrapolationException:
            found = newest(target, source, _MAX_LAG)
        except tf2_ros.TransformException as error:
            raise DataError(str(error).strip()) from None
        p, q = found.transform.translation, found.transform.rotation
        return transform_from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))

    def newest(target: str, source: str, lead: float) -> Any:
        try:
            found = buffer.lookup_transform(target, source, Time())
        except tf2_ros.TransformException as error:
            raise DataError(str(error).strip()) from None
        if stamp_of(found) == 0:  # every link is static
            return found
        age = node.get_clock().now().nanoseconds * 1e-9 - stamp_of(found)
        if age < -lead:
            buffer.clear()  # the clock has been rewound; static transforms are kept
        if not -lead <= age <= _MAX_LAG:
            raise DataError(f"its newest transform is {age:.1f} s old")
        return found

    return lookup
