"""Running a node's callbacks, in place of rclpy's executor.

For each callback, that one builds a new wait set twice and starts a task. At a few hundred
messages a second, this takes more time than all that the callbacks do. This one keeps its wait set,
and calls the same functions of rclpy in the same order. It serves no clients and no coroutines.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation

_FOREVER = -1
_SERVICE_PAUSE = 40_000_000  # ns


class Executor:
    """Calls back on one thread. `attempt(action, *arguments)` must call it, and catch errors.

    Each thing that is waited for adds to the cost of a wake-up. So services and QoS events, which
    are many and rare, are left out for a moment after each look at them.
    """

    def __init__(self, node: Any, attempt: Callable[..., None]) -> None:
        self._node, self._attempt = node, attempt
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None
        self._services_due = 0

    def spin_once(self) -> None:
        """Wait until something is ready, and then serve each thing that is, once."""
        node = self._node
        events, timers, guards = list(node.waitables), list(node.timers), list(node.guards)
        subscriptions = [each for each in node.subscriptions if each.callback is not polled]
        services = list(node.services)
        sizes = len(subscriptions), len(guards), len(timers), 0, len(services), len(events)
        if sizes != self._sizes:
            self._sizes = sizes
            self._wait_set = rclpy_implementation.WaitSet(*sizes, node.context.handle)
        waiting, pause = self._wait_set, self._services_due - time.monotonic_ns()
        if pause > 0:
            services, events = [], []
        kinds: tuple[Any, ...] = (
            ("timer", timers, waiting.add_timer, _fire),
            ("subscription", subscriptions, waiting.add_subscription, _deliver),
            ("guard_condition", guards, waiting.add_guard_condition, _wake),
            ("service", services, waiting.add_service, _answer),
        )
        waiting.clear_entities()
        for _, entities, add, _ in kinds:
            for entity in entities:
                add(entity.handle)
        for event in events:
            event.add_to_wait_set(waiting)
        waiting.wait(pause if pause > 0 else _FOREVER)
        if pause <= 0:
            self._services_due = time.monotonic_ns() + _SERVICE_PAUSE

        due = [(_notify, event) for event in events if event.is_ready(waiting)]
        for kind, entities, _, step in kinds:
            if entities and (ready := waiting.get_ready_entities(kind)):
                due += [(step, each) for each in entities if each.handle.pointer in ready]
        for step, entity in due:
            self._attempt(_unless_destroyed, step, entity)


def polled(message: Any) -> None:
    """The callback for a subscription that must not wake its node, which calls `take` instead."""


def take(subscription: Any) -> Any:
    """The oldest message that waits, or None."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return None if taken is None else taken[0]


def _unless_destroyed(step: Callable[[Any], None], entity: Any) -> None:
    with suppress(InvalidHandle):  # by an earlier callback
        step(entity)


def _fire(timer: Any) -> None:
    with timer.handle:
        if not timer.handle.is_timer_ready():  # an earlier callback has reset it
            return
        timer.handle.call_timer()
    timer.callback()


def _deliver(subscription: Any) -> None:
    if (message := take(subscription)) is not None:
        subscription.callback(message)


def _wake(guard: Any) -> None:
    guard.callback()


def _answer(service: Any) -> None:
    with service.handle:
        request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)


def _notify(event: Any) -> None:
    """A change of QoS, such as a reader that cannot hear a publisher."""
    if (data := event.take_data()) is not None:
        event.callback(data)
