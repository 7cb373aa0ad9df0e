"""What every node shares: the configuration, the clock, reporting, and starting and stopping."""

import faulthandler
import gc
import importlib
import math
import signal
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from safe_sage_core import topics
from safe_sage_core.config import Config
from safe_sage_core.config.live import notes_on
from safe_sage_core.config.parameter_file import ROS_OWN, config_from
from safe_sage_core.config.section import Section, validate
from safe_sage_core.errors import ConfigError, SafeSageError
from safe_sage_core.ros.entry import GC_THRESHOLD, leave_on_signals, on_signals
from safe_sage_core.ros.executor import Executor, polled, take
from safe_sage_core.ros.health import Health
from safe_sage_core.ros.parameters import (
    describe,
    plain,
    split_arguments,
    tuned,
)
from safe_sage_core.ros.parts import Assembler, PartsWriter, SplittingPublisher
from safe_sage_core.ros.silence import Watchdog
from safe_sage_core.ros.transport import buffer_in_use, transport
from safe_sage_core.ros.tuning import KEEPERS, Tuning
from safe_sage_core.topics import Qos, Topic

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_REWIND = 0.2  # a clock that steps back further than this has been restarted
_RESENT_PARTS = 16  # a reader that was frozen must first be sent all that its writer has kept


def message_type(name: str) -> Any:
    """The class of an interface named like `std_msgs/msg/Bool`."""
    package, _, kind = name.rpartition("/")
    try:
        return getattr(importlib.import_module(package.replace("/", ".")), kind)
    except (ImportError, AttributeError) as error:
        raise ConfigError(f"cannot load {name}: build and source its package ({error})") from None


def qos_profile(qos: Qos) -> QoSProfile:
    """The rclpy form of `qos`."""
    return QoSProfile(
        depth=qos.depth,
        reliability=ReliabilityPolicy.RELIABLE if qos.reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if qos.latched else DurabilityPolicy.VOLATILE,
    )


class LayerNode(Node):
    """A node that declares the whole schema, and outlives any error in a callback.

    `values` come from parameter files; `-p` arguments override them. `own` is a group of further
    settings that only this node has. They end up in `settings`.
    """

    def __init__(self, name: str, values: Mapping[str, Any], own: type[Section] = Section) -> None:
        with transport():
            super().__init__(
                name,
                namespace=topics.NAMESPACE,
                allow_undeclared_parameters=True,  # a class can be added while running
                automatically_declare_parameters_from_overrides=True,
            )
        given = dict(values)
        for key, parameter in self.get_parameters_by_prefix("").items():
            if key.partition(".")[0] not in ROS_OWN:
                given[key] = plain(parameter.value)
                self.undeclare_parameter(key)
        mine = {key: given.pop(key) for key in own.model_fields if key in given}
        self.settings: Any = validate(own, mine, "parameters")
        self.config = config_from(given, "parameters")
        self._declare(self.settings, self.settings.model_dump(mode="json"))
        self._declare(self.config, self.config.flat())
        self._described = self.config
        self.add_on_set_parameters_callback(self._on_parameters)

        self._latest_time = -math.inf
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._watchdog = Watchdog(self)
        self.health = Health(
            self, self.advertise(topics.DIAGNOSTICS), self.advertise(topics.PROBLEMS)
        )
        self.every(1.0, self._check_up, steady=True)
        self._tuning = Tuning(self) if name in KEEPERS else None

    @property
    def restored(self) -> bool:
        """False until a node that has just started has had its earlier live changes back."""
        return self._tuning is None or self._tuning.restored

    def reconfigure(self, config: Config) -> None:
        """Called with each accepted live change."""

    def follow(self, owner: str) -> None:
        """Take over the live changes that are made on another node, as if they were made here."""
        self._tuning = self._tuning or Tuning(self)
        self._tuning.followers[owner] = lambda new: self._apply(tuned(self.config, new, owner))

    def close(self) -> None:
        """Called once on shutdown, while messages can still be published."""

    def now(self) -> float:
        """Seconds on the node's clock. It stands still rather than make a small step back."""
        t = self.get_clock().now().nanoseconds * 1e-9
        if not self._latest_time - _REWIND < t < self._latest_time:
            self._latest_time = t
        return self._latest_time

    def advertise(self, topic: Topic) -> Any:
        """A publisher on `topic`."""
        # Each of rclpy's own warnings about QoS adds to the cost of every wake-up.
        events = PublisherEventCallbacks(
            use_default_callbacks=topic.name == topics.COMMAND_OUT.name
        )
        kind, qos = message_type(topic.type), qos_profile(topic.qos)
        publisher = self.create_publisher(kind, topic.name, qos, event_callbacks=events)
        if topic.large:
            return SplittingPublisher(publisher, self.advertise_parts(topic))
        return publisher

    def advertise_if_installed(self, topic: Topic) -> Any:
        """A publisher on `topic`, or None without the package of its messages."""
        try:
            return self.advertise(topic)
        except ConfigError:
            return None

    def advertise_parts(self, topic: Topic) -> PartsWriter:
        """A publisher of bytes, of any length, for `subscribe_parts`."""
        parts = topics.parts_of(topic)
        qos = replace(parts.qos, depth=_RESENT_PARTS)
        return PartsWriter(self.advertise(replace(parts, qos=qos)), buffer_in_use())

    def subscribe(
        self,
        topic: Topic,
        callback: Callable[[Any], None],
        source: str = "",
        timeout: float = math.inf,
        raw: bool = False,
    ) -> None:
        """Read `topic`. Errors, and a silence of `timeout` seconds, are blamed on `source`.

        Without a timeout, only a publisher that cannot be heard is a problem.
        """
        receive = self.guarded(topic, callback, source, timeout)
        if not topic.large:
            self.read(topic, receive, raw)
            return
        last: tuple[Any, bool] = None, False

        def once(message: Any, in_parts: bool = False) -> None:
            # While another program reads the topic, a large message comes both ways.
            nonlocal last
            before, last = last, (message.header.stamp, in_parts)
            if before != (message.header.stamp, not in_parts):
                receive(message)

        kind = message_type(topic.type)
        self.read(topic, once)
        self.read_parts(topic, lambda data: once(deserialize_message(data, kind), True))

    def poll(
        self, topic: Topic, callback: Callable[[Any], None], source: str
    ) -> Callable[[], None]:
        """As `subscribe`, but a message waits until the function that this returns is called."""
        receive, subscription = (
            self.guarded(topic, callback, source, math.inf),
            self.read(topic, polled),
        )

        def check() -> None:
            if (message := take(subscription)) is not None:
                receive(message)

        return partial(self.attempt, source, check)

    def unsubscribe(self, topic: Topic) -> None:
        """Stop reading and watching `topic`."""
        self._watchdog.forget(topic)
        for each in list(self.subscriptions):
            if (each.topic, each.msg_type) == (topic.name, message_type(topic.type)):
                self.destroy_subscription(each)

    def subscribe_parts(
        self, topic: Topic, callback: Callable[[bytes], None], source: str, timeout: float
    ) -> None:
        """As `subscribe`, for the bytes that `advertise_parts` sends."""
        self.read_parts(topic, self.guarded(topics.parts_of(topic), callback, source, timeout))

    def read_parts(self, topic: Topic, callback: Callable[[bytes], None]) -> Any:
        """A subscription that gives `callback` the newest value whose parts have all arrived."""
        parts = topics.parts_of(topic)
        problem = f"{self.get_name()} lost part of a message on {topic.name}"
        assembler = Assembler(lambda: self.health.report("network", problem))

        def receive(part: Any) -> None:
            if value := assembler.newest(part, subscription):
                callback(value)

        subscription = self.read(parts, receive)
        return subscription

    def every(self, period: float, callback: Callable[[], None], steady: bool = False) -> Any:
        """A timer on the node's clock, or on one that simulated time cannot freeze."""
        return self.create_timer(period, callback, clock=self._steady_clock if steady else None)

    def attempt(self, source: str, action: Callable[..., None], *arguments: Any) -> None:
        """Run `action`, and report an error instead of raising it.

        What then goes unpublished turns stale downstream, which stops the robot.
        """
        try:
            action(*arguments)
        except SafeSageError as error:
            self.health.report(source, str(error))
        except Exception as error:
            self.health.report(source, f"internal error: {error!r}", traceback.format_exc())

    def publishers_of(self, topic: Topic) -> int:
        """How many publish `topic`. One that was killed counts until DDS has given it up."""
        return int(self.count_publishers(self.resolve_topic_name(topic.name)))

    def read(self, topic: Topic, callback: Callable[[Any], None], raw: bool = False) -> Any:
        """A subscription whose silence is not reported."""
        kind, qos = message_type(topic.type), qos_profile(topic.qos)
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(
            kind, topic.name, callback, qos, event_callbacks=events, raw=raw
        )

    def guarded(
        self, topic: Topic, callback: Callable[[Any], None], source: str, timeout: float
    ) -> Callable[[Any], None]:
        """`callback`, with its errors and its silences reported."""
        watched = self._watchdog.watch(source or topic.name, topic, timeout)

        def receive(message: Any) -> None:
            watched.arrival = self.now()
            self.attempt(watched.source, callback, message)

        return receive

    def _declare(self, model: Section, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if self.has_parameter(name):
                self.set_descriptor(name, describe(model, name))
            else:
                self.declare_parameter(name, value, describe(model, name), ignore_override=True)

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        changes = {parameter.name: plain(parameter.value) for parameter in parameters}
        own = type(self.settings).model_fields
        live = {k: changes.pop(k) for k in own if k in changes and notes_on(own[k]).get("live")}
        try:
            settings = validate(type(self.settings), dict(self.settings) | live, "refused")
            for name in list(changes):
                outside = name.partition(".")[0] in (*ROS_OWN, *own)
                if outside and changes.pop(name) != self.get_parameter(name).value:
                    raise ConfigError(f"{name} needs a restart")
            self._apply(tuned(self.config, changes, self.get_name()))
            self.settings = settings
            if self._tuning:
                self._tuning.note(changes)
        except SafeSageError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, config: Config) -> None:
        if config != self.config:
            self.reconfigure(config)
            self.config = config

    def _check_up(self) -> None:
        # Humble has no callback after a change, so a new entry's other settings are declared here.
        if self.config is not self._described:
            known, self._described = self._described.flat(), self.config
            self._declare(
                self.config, {k: v for k, v in self.config.flat().items() if k not in known}
            )
        for source, problem in self._watchdog.check(self.now()):
            self.health.report(source, problem)
        self.health.publish()


def run(make_node: Callable[[Mapping[str, Any]], LayerNode]) -> None:
    """Start a node, and spin it until it is signalled. A wrong parameter exits with status 2."""
    faulthandler.enable()  # a crash in compiled code then says where it happened
    stop: list[int] = []
    leave_on_signals()
    try:
        arguments, values = split_arguments(sys.argv)
        # rclpy's own handlers would shut the context down before a last command could be sent.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        node = make_node(values)
    except SafeSageError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    on_signals(lambda number, _: stop.append(number))
    # Taking a message can raise too, as when a string in it is not UTF-8.
    attempt = partial(node.attempt, node.get_name())
    executor = Executor(node, attempt)
    gc.set_threshold(*GC_THRESHOLD)
    gc.freeze()  # or each full collection would walk all of Numba, and miss several commands
    node.get_logger().info("ready")
    while not stop:  # the check-up timer ends each wait within a second
        attempt(executor.spin_once)
    on_signals(signal.SIG_IGN)  # launch repeats the terminal's SIGINT
    node.close()
    time.sleep(0.05)  # lets the middleware send what close() published
    node.destroy_node()
    rclpy.shutdown()
