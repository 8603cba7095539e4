"""Sends the RViz markers, while someone listens."""

import time
from typing import Any

from ..checks.diagnostics import Diagnostics
from ..messages.markers import Markers
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker

# So long without a tick is a pause. It is drawn again as often, for an RViz that comes late.
_PAUSE_SECONDS = 0.5


class MarkerPublisher:
    def __init__(self, publisher: Any, tracker: Tracker) -> None:
        self._publisher = publisher
        self._tracker = tracker
        self._markers = Markers(tracker)
        self._node_diagnostics: list[Diagnostics] = []
        self._newest: Tick | None = None
        self._ticks_seen = 0
        self._pause_due = 0.0

    def add_ticks(self, ticks: list[Tick]) -> None:
        """Called only while there is a subscriber, and never with no tick."""
        self._remember(ticks[-1])
        if content := self._markers.encode(ticks[-1], self._node_diagnostics):
            self._publisher.publish(content)

    def refresh(self, node_diagnostics: Diagnostics) -> None:
        """Called ten times a second of wall time while there is a subscriber, ticks or not."""
        self._node_diagnostics = [node_diagnostics]
        if self._ticks_seen != self._tracker.ticks:
            self._remember(None)  # the robot moved on while nobody listened
        has_news = self._newest or node_diagnostics.active() or self._tracker.diagnostics.active()
        if has_news and time.monotonic() > self._pause_due:
            self._remember(self._newest)
            self._publisher.publish(
                self._markers.encode_pause(self._newest, self._node_diagnostics)
            )

    def _remember(self, tick: Tick | None) -> None:
        self._newest, self._ticks_seen = tick, self._tracker.ticks
        self._pause_due = time.monotonic() + _PAUSE_SECONDS
