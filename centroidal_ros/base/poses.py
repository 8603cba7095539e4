"""The sources that measure a link's whole pose."""

from ..inputs.measurements import BaseMessage, LinkMessage, TfMessage
from ..inputs.tf_chain import TfChain
from .sensor import SourceContext
from .source import SensorSource, SourceTopic

ODOMETRY = SourceTopic("odometry", "odom", ("nav_msgs/msg/Odometry",))
POSE = SourceTopic(
    "pose", "pose", ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped")
)
TF = SourceTopic("tf", "/tf", ("tf2_msgs/msg/TFMessage",))


class OdometrySource(SensorSource):
    """A pose and a twist, from a state estimator or a simulator."""

    topic = ODOMETRY
    measures_pose = True
    has_twist = True
    world_is_on_tf = True


class PoseSource(SensorSource):
    """A pose alone, as from motion capture. It is differenced for the twist."""

    topic = POSE
    measures_pose = True


class TfSource(SensorSource):
    """The pose that tf has, along the chain from tf.parent_frame."""

    topic = TF
    measures_pose = True
    reads_tf = True
    world_is_parent_frame = True
    world_is_on_tf = True

    def __init__(self, context: SourceContext) -> None:
        super().__init__(context)
        self._tf = TfChain(context.engine.tree.root, context.settings, context.diagnostics)

    def adapt(self, message: BaseMessage) -> list[LinkMessage]:
        return self._tf.adapt(message) if isinstance(message, TfMessage) else []

    def _explain_absence(self, topic: str, stamp: int) -> str:
        return self._tf.trouble(stamp) or self.advice
