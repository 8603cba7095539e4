"""Broadcasts the frames: through tf2_ros where it is installed, else straight on /tf."""

from importlib.util import find_spec

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from ..process import StopRequest
from ..tracking.health import SECOND
from ..tracking.tracker import Tick
from ..wire.outputs import TF, Outputs
from .messages import message_class
from .tf2_msgs_generator import ensure_tf2_msgs

_DEPTH = 100  # as in tf2_ros


class Tf2RosBroadcaster:
    def __init__(self, node: Node) -> None:
        from tf2_ros import TransformBroadcaster

        self._broadcaster = TransformBroadcaster(node)
        # Filling messages costs a fraction of building them, and sending copies them.
        self._transforms: list[TransformStamped] = []

    def send(self, outputs: Outputs, tick: Tick) -> None:
        if not self._transforms or self._transforms[0].header.frame_id != tick.odometry_frame:
            self._transforms = [TransformStamped(child_frame_id=name) for name in outputs.frames]
            first = self._transforms[0]
            first.header.frame_id = tick.odometry_frame
            for other in self._transforms[1:]:
                other.header, other.transform.translation = (
                    first.header,
                    first.transform.translation,
                )
        poses = outputs.poses(tick)
        stamp, center = self._transforms[0].header.stamp, self._transforms[0].transform.translation
        stamp.sec, stamp.nanosec = divmod(tick.stamp, SECOND)
        center.x, center.y, center.z = poses[0][:3]
        for transform, pose in zip(self._transforms[1:], poses[1:], strict=True):
            q = transform.transform.rotation
            q.x, q.y, q.z, q.w = pose[3:]
        self._broadcaster.sendTransform(self._transforms)

    def is_heard(self) -> bool:
        publisher = getattr(self._broadcaster, "pub_tf", None)  # not part of its documented API
        return publisher is None or publisher.get_subscription_count() > 0


class PlainBroadcaster:
    def __init__(self, node: Node) -> None:
        self._handle = node.create_publisher(message_class(TF.type_name), TF.name, _DEPTH).handle

    def send(self, outputs: Outputs, tick: Tick) -> None:
        self._handle.publish_raw(outputs.transforms(tick))

    def is_heard(self) -> bool:
        return bool(self._handle.get_subscription_count())


Broadcaster = Tf2RosBroadcaster | PlainBroadcaster


def create_broadcaster(node: Node, stop: StopRequest) -> Broadcaster:
    """Raises CentroidalError, with the reason, if there can be no tf."""
    ensure_tf2_msgs(node.get_logger().info, lambda: stop.is_set)
    if find_spec("tf2_ros") is not None:
        try:
            return Tf2RosBroadcaster(node)
        except ImportError as error:
            node.get_logger().info(f"tf2_ros does not import ({error}); publishing /tf without it")
    return PlainBroadcaster(node)
