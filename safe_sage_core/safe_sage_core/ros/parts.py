"""Sending a value of any size between our nodes, as messages of under `MAX_MESSAGE` bytes.

With Linux's stock settings a socket holds about 400 kB. DDS sends a message in one burst, so most
of a larger one is lost whenever the reader is slow to wake.
"""

import secrets
import time
from collections.abc import Callable
from typing import Any

from rclpy.serialization import serialize_message

from safe_sage_core.ros.executor import take

MAX_MESSAGE = 2**17
"""Bytes in the largest message that one of our nodes needs from another."""

_PART = MAX_MESSAGE - 64  # leaves room for a part's own fields
_PAUSE = 0.001  # s between parts, in which the readers can empty their sockets


class PartsWriter:
    """Publishes bytes as safe_sage_msgs/Part. What fits a reader's `buffer` goes at once."""

    def __init__(self, publisher: Any, buffer: int = 0) -> None:
        self.publisher, self._buffer = publisher, buffer
        self._id = secrets.randbits(63)  # so that a restarted writer repeats none

    def publish(self, data: bytes) -> None:
        """Send one value."""
        self._id += 1
        starts = range(0, max(len(data), 1), _PART)
        for index, start in enumerate(starts):
            if index and len(data) > self._buffer:
                time.sleep(_PAUSE)
            part = self.publisher.msg_type(id=self._id, index=index, count=len(starts))
            part.data.frombytes(memoryview(data)[start : start + _PART])
            self.publisher.publish(part)


class SplittingPublisher:
    """Publishes a message whole if it is small enough, and otherwise in parts."""

    def __init__(self, whole: Any, parts: PartsWriter) -> None:
        self._whole, self._parts = whole, parts

    def publish(self, message: Any) -> None:
        """Send `message`. Another program's reader always gets it whole."""
        data = serialize_message(message)
        if len(data) > MAX_MESSAGE:
            self._parts.publish(data)
            # Each of our own readers is on both topics.
            ours = self._parts.publisher.get_subscription_count()
            if self._whole.get_subscription_count() <= ours:
                return
        self._whole.publish(data)


class Assembler:
    """Joins parts. A value with a part missing is dropped, and `on_loss` is called."""

    def __init__(self, on_loss: Callable[[], None] = lambda: None) -> None:
        self._on_loss = on_loss
        self._id = -1
        self._pieces: list[Any] = []

    def add(self, part: Any) -> bytes | None:
        """The value that `part` completes, if any."""
        if self._pieces and (part.id, part.index) != (self._id, len(self._pieces)):
            self._pieces = []
            self._on_loss()
        if part.index != len(self._pieces):
            return None
        self._id = part.id
        self._pieces.append(part.data)
        if len(self._pieces) < part.count:
            return None
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)

    def newest(self, part: Any, subscription: Any) -> bytes | None:
        """Add `part`, and all that wait behind it, so that a slow reader skips old values."""
        value = self.add(part)
        while (later := take(subscription)) is not None:
            value = self.add(later) or value
        return value
