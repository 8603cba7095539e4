"""Sends ticks, curvature and markers to whoever listens."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions

from ..checks.diagnostics import Diagnostics
from ..messages.cdr import encode_float64
from ..messages.outputs import BALANCE, CURVATURE, MARKERS, TF, Encode, Outputs, Topic
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .marker_publisher import MarkerPublisher
from .messages import message_class
from .subscriptions import QUEUE_DEPTH


class Publishers:
    def __init__(self, node: Node, topics: tuple[Topic, ...], tf: Any) -> None:
        """`tf` is the publisher on /tf, or None."""
        self._publishers = {x: _create(node, x, QUEUE_DEPTH) for x in (*topics, CURVATURE)}
        self._publishers[MARKERS] = _create(node, MARKERS, 1)
        if tf is not None:
            self._publishers[TF] = tf

    def attach(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._outputs = Outputs(tracker)
        self._markers = MarkerPublisher(self._publishers[MARKERS], tracker)
        self.find_listeners()

    def publish(self, ticks: list[Tick]) -> None:
        for tick in ticks:
            for send, encode in self._routes:
                if (buffer := encode(tick)) is not None:
                    send(buffer)
        if self._tracker.curvatures.due:
            self._publish_curvatures()
        if self._markers_heard and ticks:
            self._markers.add_ticks(ticks)

    def refresh_markers(self, node_diagnostics: Diagnostics) -> None:
        if self._publishers[MARKERS].handle.get_subscription_count():
            self._markers.refresh(node_diagnostics)

    def find_listeners(self) -> None:
        """Only a topic that had a subscriber at the last call is built and sent."""
        # The handles' own methods skip a context manager that guards against other threads.
        handles = {topic: publisher.handle for topic, publisher in self._publishers.items()}
        heard = {topic for topic, handle in handles.items() if handle.get_subscription_count()}
        self._routes: list[tuple[Callable[[bytes], None], Encode]] = [
            (handles[topic].publish_raw, encode)
            for topic, encode in self._outputs.encoders.items()
            if topic in heard
        ]
        self._curvature_heard, self._markers_heard = CURVATURE in heard, MARKERS in heard
        self._tracker.follows_balance = self._markers_heard or not heard.isdisjoint(BALANCE)

    def _publish_curvatures(self) -> None:
        if not self._curvature_heard:
            self._tracker.curvatures.due.clear()
        for curvature in self._tracker.take_curvatures():
            self._publishers[CURVATURE].publish(encode_float64(curvature.norm))


def _create(node: Node, topic: Topic, depth: int) -> Any:
    return node.create_publisher(
        message_class(topic.type_name),
        topic.name,
        depth,
        qos_overriding_options=QoSOverridingOptions.with_default_policies(),
    )
