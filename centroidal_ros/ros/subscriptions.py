"""The fast inputs, taken as bytes and outside the executor.

The default executor costs more than a whole tick. EventsExecutor is missing from Humble, and queues
events without bound under overload. So these are waited for as `rclpy.wait_for_message` does
it, and the executor is left the services and the slow topics.
"""

import time
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.subscription import Subscription
from rclpy.utilities import get_rmw_implementation_identifier

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from .messages import message_class
from .queue_overflow import QueueOverflow

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

QUEUE_DEPTH = 400
_MOST_SPINS = 32
# A transient-local reader gets what was latched, but does not match a volatile writer, such as
# some bags'. So there is one of each, and no warning of the mismatch.
LATCHED_AND_NOT = tuple(
    QoSProfile(depth=100, durability=durability)
    for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE)
)


def quiet_events() -> Any:
    return SubscriptionEventCallbacks(use_default_callbacks=False)


class _HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription)  # its QoS events still go to the executor


class RawSubscription:
    def __init__(
        self, node: Node, type_name: str, topic: str, diagnostics: Diagnostics, qos: Any = None
    ) -> None:
        """Best effort, which users can override, unless `qos` is given."""
        self.type_name = type_name
        self._type = message_class(type_name)
        self._subscription = node.create_subscription(
            self._type,
            topic,
            lambda _: None,
            qos or QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
            callback_group=_HiddenFromExecutor(),
            event_callbacks=quiet_events() if qos else None,
            qos_overriding_options=None if qos else QoSOverridingOptions.with_default_policies(),
            raw=True,
        )
        self.handle = self._subscription.handle
        self.topic: str = self._subscription.topic_name
        self._node = node
        self._diagnostics = diagnostics
        self._next_number: int | None = None
        self._overflow = QueueOverflow(self._subscription.qos_profile.depth)
        self._only_publisher = False
        # Cyclone DDS gives the time at which a message is taken as the time at which it came.
        self._knows_age = self._age_wanted = "cyclone" not in get_rmw_implementation_identifier()
        self.received = 0
        self.queue_delay = 0.0 if self._knows_age else None
        """In seconds, of one message since the last `review`."""

    def take(self) -> bytes | None:
        """The oldest message in the queue, if there is one."""
        taken = self.handle.take_message(self._type, True)
        if taken is None:
            self._overflow.note_empty()
            return None
        buffer: bytes = taken[0]
        info = taken[1]
        self.received += 1
        number = info.get("publication_sequence_number")  # not on Humble, nor from Cyclone DDS
        if number is None:
            lost = self._overflow.lost_before(info["source_timestamp"], time.time_ns())
        else:
            lost, self._next_number = number - (self._next_number or number), number + 1
        if lost > 0:
            self._report_lost(lost, is_estimate=number is None)
        if self._age_wanted and info["received_timestamp"]:
            self._age_wanted = False
            self.queue_delay = (time.time_ns() - info["received_timestamp"]) * 1e-9
        return buffer

    def discard(self) -> None:
        for _ in range(QUEUE_DEPTH):
            if self.take() is None:
                return

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def review(self) -> None:
        """Count the publishers, and have the next message's time in the queue measured."""
        self._age_wanted = self._knows_age
        self._only_publisher = self._node.count_publishers(self.topic) == 1

    def _report_lost(self, count: int, is_estimate: bool) -> None:
        # Each publisher has its own numbers and clock, and ROS does not say which one sent this.
        if not self._only_publisher:
            return
        self.review()
        if self._only_publisher:
            cause = f"{self.topic} lost before it was read"
            self._diagnostics.drops[cause] += count
            total = self._diagnostics.drops[cause]
            amount = f"about {total}" if is_estimate else total
            self._diagnostics.report(
                Kind.LOST_MESSAGES,
                f"The node fell behind, and has lost {amount} messages of {self.topic}.",
                meanwhile="The robot is taken to have moved straight across the gaps.",
            )


class Waiter:
    """Waits for the fast inputs, and has the executor do the node's other work."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._inputs = rclpy_implementation.WaitSet(3, 0, 0, 0, 0, 0, node.context.handle)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.asked_at = 0
        """When a request last waited, in monotonic nanoseconds."""

    def wait(self, subscriptions: tuple[RawSubscription, ...], nanoseconds: int) -> None:
        """Until one of them has a message."""
        wait_set = self._inputs
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        wait_set.wait(nanoseconds)

    def serve(self) -> bool:
        """Answer all waiting requests, and read the slow topics. Returns whether there were any."""
        spins = 0
        # Asking first is cheaper: with nothing to do, a spin costs as much as two ticks.
        while spins < _MOST_SPINS and self._has_other_work():
            self._executor.spin_once(timeout_sec=0.0)
            spins += 1
        return spins > 0

    def handle_events(self) -> None:
        """Such as the warning of a publisher whose QoS does not match."""
        for _ in range(2):  # on Humble every second spin does nothing
            self._executor.spin_once(timeout_sec=0.0)

    def close(self) -> None:
        self._executor.shutdown()

    def _has_other_work(self) -> bool:
        """Whether a request or a message waits for the executor."""
        node = self._node
        services = [service.handle for service in node.services]
        slow = [x.handle for x in node.subscriptions if x.callback_group.can_execute(x)]
        wait_set = rclpy_implementation.WaitSet(
            len(slow), 0, 0, 0, len(services), 0, node.context.handle
        )
        for subscription in slow:
            wait_set.add_subscription(subscription)
        for service in services:
            wait_set.add_service(service)
        wait_set.wait(0)
        if wait_set.get_ready_entities("service"):
            self.asked_at = time.monotonic_ns()
            return True
        return bool(wait_set.get_ready_entities("subscription"))
