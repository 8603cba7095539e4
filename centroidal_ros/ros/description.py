"""Listens to the robot_description topic."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_msgs.msg import String

from ..mechanics.urdf_text import decode_text
from ..wire.cdr import string_content

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class DescriptionListener:
    """Calls `on_change` with each text that differs from the last."""

    def __init__(self, node: Node, on_change: Callable[[str], None]) -> None:
        self._on_change = on_change
        self._last: bytes | None = None
        # A transient-local reader gets a latched description, but does not match a volatile
        # writer, such as some bags'. So there is one of each, and no warning of the mismatch.
        for durability, overrides in (
            (DurabilityPolicy.TRANSIENT_LOCAL, QoSOverridingOptions.with_default_policies()),
            (DurabilityPolicy.VOLATILE, None),
        ):
            node.create_subscription(
                String,
                "robot_description",
                self._receive,
                QoSProfile(depth=4, durability=durability),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                qos_overriding_options=overrides,
                raw=True,
            )

    def _receive(self, buffer: bytes) -> None:
        content = string_content(buffer)
        if content != self._last:
            self._last = content
            self._on_change(decode_text(content))
