"""Sends the RViz markers, while someone listens."""

from typing import Any

from ..tracking.health import Health
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from ..wire.markers import Markers
from ..wire.outputs import MARKERS
from .messages import build


class MarkerPublisher:
    def __init__(self, publisher: Any, tracker: Tracker) -> None:
        self._publisher = publisher
        self._markers = Markers(tracker.base_frame)

    def add_ticks(self, ticks: list[Tick]) -> None:
        """Called only while there is a subscriber, and never with no tick."""
        if fields := self._markers.describe(ticks[-1]):
            self._publisher.publish(build(MARKERS.type_name, fields))

    def refresh(self, node_health: Health) -> None:
        """Called ten times a second of wall time while there is a subscriber, ticks or not."""
