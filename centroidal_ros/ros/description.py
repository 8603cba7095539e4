"""Listens to the robot_description topic."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_msgs.msg import String

from ..errors import CentroidalError
from ..mechanics.engine import Engine
from ..messages.decoders import string_content
from ..model.urdf_text import decode_text
from .subscriptions import LATCHED_AND_NOT, quiet_events


class DescriptionListener:
    """Calls `on_change` with each text that differs from the last."""

    def __init__(self, node: Node, on_change: Callable[[str], None]) -> None:
        self._on_change = on_change
        self._last: bytes | None = None
        overrides = QoSOverridingOptions.with_default_policies(), None
        for qos, overriding in zip(LATCHED_AND_NOT, overrides, strict=True):
            node.create_subscription(
                String,
                "robot_description",
                self._receive,
                qos,
                event_callbacks=quiet_events(),
                qos_overriding_options=overriding,
                raw=True,
            )

    def _receive(self, buffer: bytes) -> None:
        content = string_content(buffer)
        if content != self._last:
            self._last = content
            self._on_change(decode_text(content))


def is_sound(urdf: str) -> bool:
    """Whether the description can be used if no parameter asks anything of it."""
    try:
        Engine(urdf)
    except CentroidalError:
        return False
    return True
