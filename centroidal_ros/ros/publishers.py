"""Sends ticks, curvature and markers to whoever listens."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions

from ..tracking.tracker import Tick, Tracker
from ..wire.cdr import encode_float64
from ..wire.markers import Markers
from ..wire.outputs import CURVATURE, MARKERS, Outputs, Topic
from .messages import build, message_class
from .subscriptions import QUEUE_DEPTH
from .tf import Broadcaster


class Publishers:
    def __init__(self, node: Node, topics: tuple[Topic, ...], tf: Broadcaster | None) -> None:
        self._tick_publishers = {topic: _create(node, topic, QUEUE_DEPTH) for topic in topics}
        self._curvature = _create(node, CURVATURE, QUEUE_DEPTH)
        self._marker_publisher = _create(node, MARKERS, 1)
        self._tf = tf
        self._routes: list[tuple[Any, Callable[[Tick], bytes]]] = []

    def attach(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._outputs = Outputs(tracker)
        self._markers = Markers()
        encoders = self._outputs.encoders
        # The handles' own methods skip a context manager that guards against other threads.
        self._routes = [(p.handle, encoders[topic]) for topic, p in self._tick_publishers.items()]

    def publish(self, ticks: list[Tick]) -> None:
        for tick in ticks:
            for handle, encode in self._routes:
                if handle.get_subscription_count():
                    handle.publish_raw(encode(tick))
            if self._tf is not None:
                self._tf.send(self._outputs, tick)
        if self._tracker.curvatures.due:
            self._publish_curvatures()
        if ticks and self._marker_publisher.handle.get_subscription_count():
            fields = self._markers.describe(ticks[-1])
            if fields is not None:
                self._marker_publisher.publish(build(MARKERS.type_name, fields))

    def _publish_curvatures(self) -> None:
        if not self._curvature.get_subscription_count():
            self._tracker.curvatures.due.clear()
        for curvature in self._tracker.take_curvatures():
            self._curvature.publish(encode_float64(curvature.norm))


def _create(node: Node, topic: Topic, depth: int) -> Any:
    return node.create_publisher(
        message_class(topic.type_name),
        topic.name,
        depth,
        qos_overriding_options=QoSOverridingOptions.with_default_policies(),
    )
