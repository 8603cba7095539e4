"""Sends ticks, curvature and markers to whoever listens."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions

from ..messages.cdr import encode_float64
from ..messages.outputs import (
    BALANCE,
    CURVATURE,
    MARKERS,
    STABILITY_MARGIN,
    SUPPORT_POLYGON,
    TF,
    Encode,
    Outputs,
    Topic,
)
from ..tracking.curvature_samples import Curvature
from ..tracking.events import Finding, Start, Wanted
from ..tracking.tick import Tick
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

    def start(self, start: Start) -> None:
        """Then call `find_listeners`."""
        self._outputs = Outputs(start)
        self._markers = MarkerPublisher(self._publishers[MARKERS], start)

    def publish(self, ticks: list[Tick]) -> None:
        for tick in ticks:
            for send, encode in self._routes:
                if (buffer := encode(tick)) is not None:
                    send(buffer)

    def publish_curvature(self, curvature: Curvature) -> None:
        self._publishers[CURVATURE].publish(encode_float64(curvature.norm))

    def publish_markers(self, tick: Tick) -> None:
        if self.are_markers_heard:
            self._markers.add_tick(tick)
        else:
            self._markers.skip_tick()

    def refresh_markers(self, problems: tuple[Finding, ...]) -> None:
        self._markers.refresh(problems)

    def find_listeners(self) -> Wanted:
        """What the subscribers want. Until the next call, only their topics are built and sent."""
        # The handles' own methods skip a context manager that guards against other threads.
        handles = {topic: publisher.handle for topic, publisher in self._publishers.items()}
        heard = {topic for topic, handle in handles.items() if handle.get_subscription_count()}
        self._routes: list[tuple[Callable[[bytes], None], Encode]] = [
            (handles[topic].publish_raw, encode)
            for topic, encode in self._outputs.encoders.items()
            if topic in heard
        ]
        self.are_markers_heard = MARKERS in heard
        return Wanted(
            balance=not heard.isdisjoint((MARKERS, *BALANCE)),
            curvature=CURVATURE in heard,
            polygon=not heard.isdisjoint((MARKERS, SUPPORT_POLYGON, STABILITY_MARGIN)),
        )


def _create(node: Node, topic: Topic, depth: int) -> Any:
    return node.create_publisher(
        message_class(topic.type_name),
        topic.name,
        depth,
        qos_overriding_options=QoSOverridingOptions.with_default_policies(),
    )
