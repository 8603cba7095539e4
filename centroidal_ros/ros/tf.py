"""Broadcasts the frames: through tf2_ros where it is installed, else straight on /tf."""

from importlib.util import find_spec
from typing import Any

from rclpy.node import Node

from ..process import StopRequest
from ..tracking.health import SECOND
from ..tracking.tracker import Tick
from ..wire.outputs import TF, Outputs
from .messages import deserialize, message_class
from .tf2_msgs_generator import ensure_tf2_msgs

_DEPTH = 100  # as in tf2_ros
_FAST_TICKS = SECOND // 250


class Broadcaster:
    """Publishes bytes on a TFMessage publisher."""

    def __init__(self, publisher: Any) -> None:
        self._handle = publisher.handle

    def send(self, outputs: Outputs, tick: Tick) -> None:
        self._handle.publish_raw(outputs.transforms(tick))

    def is_heard(self) -> bool:
        return bool(self._handle.get_subscription_count())


class Tf2RosBroadcaster(Broadcaster):
    """`sendTransform` adds a fifth to a tick, so fast ticks go to its publisher as bytes."""

    def __init__(self, node: Node) -> None:
        from tf2_ros import TransformBroadcaster

        self._broadcaster = TransformBroadcaster(node)
        publisher = getattr(self._broadcaster, "pub_tf", None)  # not in its documented API
        self._handle = publisher and publisher.handle
        self._last_stamp = -_FAST_TICKS

    def send(self, outputs: Outputs, tick: Tick) -> None:
        interval, self._last_stamp = tick.stamp - self._last_stamp, tick.stamp
        if self._handle and interval < _FAST_TICKS:
            super().send(outputs, tick)
        else:
            message = deserialize(outputs.transforms(tick), TF.type_name)
            self._broadcaster.sendTransform(message.transforms)

    def is_heard(self) -> bool:
        return not self._handle or super().is_heard()


def create_broadcaster(node: Node, stop: StopRequest) -> Broadcaster:
    """Raises CentroidalError, with the reason, if there can be no tf."""
    ensure_tf2_msgs(node.get_logger().info, lambda: stop.is_set)
    if find_spec("tf2_ros") is not None:
        try:
            return Tf2RosBroadcaster(node)
        except ImportError as error:
            node.get_logger().info(f"tf2_ros does not import ({error}); publishing /tf without it")
    return Broadcaster(node.create_publisher(message_class(TF.type_name), TF.name, _DEPTH))
