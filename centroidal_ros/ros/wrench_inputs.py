"""The subscriptions to the feet's force-torque sensors."""

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ..checks.diagnostics import Diagnostics
from ..errors import CentroidalError
from ..feet.sensors import wrench_topics
from ..messages.inputs import WRENCH, Reader, create_wrench_reader
from ..settings import Settings
from ..tracking.tracker import Tracker
from .messages import deserialize
from .subscriptions import QUEUE_DEPTH, RawSubscription


class WrenchInputs:
    """The node does not wake for these: it reads them just before it makes a tick."""

    def __init__(self, node: Node, settings: Settings, diagnostics: Diagnostics) -> None:
        self._subscriptions = {
            topic: _subscribe(node, topic, diagnostics) for topic in wrench_topics(settings)
        }
        self._readers: list[tuple[RawSubscription, Reader]] = []

    def attach(self, tracker: Tracker) -> None:
        self._readers = [
            (subscription, create_wrench_reader(tracker, topic, deserialize))
            for topic, subscription in self._subscriptions.items()
        ]

    def read(self) -> None:
        """All that have come."""
        for subscription, read in self._readers:
            for _ in range(QUEUE_DEPTH):
                if (buffer := subscription.take()) is None:
                    break
                read(buffer)


def _subscribe(node: Node, topic: str, diagnostics: Diagnostics) -> RawSubscription:
    try:
        node.resolve_topic_name(topic)
    except (InvalidTopicNameException, RuntimeError, ValueError) as error:
        raise CentroidalError(
            f"wrench_topics has {topic!r}, which is no valid name for a topic. "
            'Write them as a list, such as ["left_foot/wrench", "right_foot/wrench"].'
        ) from error
    return RawSubscription(node, WRENCH, topic, diagnostics)
