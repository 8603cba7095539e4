"""Sends the RViz markers, while someone listens."""

import time
from typing import Any

from ..messages.markers import Markers
from ..tracking.events import Finding, Start
from ..tracking.tick import Tick

# So long without a tick is a pause. It is drawn again as often, for an RViz that comes late.
_PAUSE_SECONDS = 0.5


class MarkerPublisher:
    def __init__(self, publisher: Any, start: Start) -> None:
        self._publisher = publisher
        self._markers = Markers(start)
        self._problems: tuple[Finding, ...] = ()
        self._newest: Tick | None = None
        self._pause_due = 0.0

    def add_tick(self, tick: Tick) -> None:
        """Call this while there is a subscriber."""
        self._remember(tick)
        if content := self._markers.encode(tick, self._problems):
            self._publisher.publish(content)

    def skip_tick(self) -> None:
        """The robot has moved on while nobody listened, so the last picture is stale."""
        self._remember(None)

    def refresh(self, problems: tuple[Finding, ...]) -> None:
        """Call this ten times a second of wall time while there is a subscriber, ticks or not."""
        self._problems = problems
        if (self._newest or problems) and time.monotonic() > self._pause_due:
            self._remember(self._newest)
            self._publisher.publish(self._markers.encode_pause(self._newest, problems))

    def _remember(self, tick: Tick | None) -> None:
        self._newest = tick
        self._pause_due = time.monotonic() + _PAUSE_SECONDS
