"""Runs the node's tracker over a recording, and hands its events to sinks."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from ..balance.advice import noise_finding
from ..checks.diagnostics import Diagnostics, Problem
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import CentroidalError
from ..settings import Settings
from ..tracking.events import End, Event, Sink, Time, Wanted, wanted_by_any
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker

LOWEST_SMOOTHING = 0.1
"""Hz. The smoother keeps a few periods of its cutoff in memory."""
_STATUS_PERIOD = SECOND // 5
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

Step = tuple[Tracker, list[Tick]]
"""A tracker that has just been given a message, and the ticks that it returned."""


def with_smoothing(settings: Settings, smooth: object) -> Settings:
    """`smooth` is False or None, a cutoff in Hz, or True for the choice of rate_cutoff."""
    if smooth is None or smooth is False:
        return settings
    if smooth is True:
        return replace(settings, smooth=settings.rate_cutoff)
    if not (isinstance(smooth, int | float) and LOWEST_SMOOTHING <= smooth < inf):
        raise CentroidalError(
            f"smooth is {smooth!r:.100}. Give True, False, or {LOWEST_SMOOTHING} Hz or more."
        )
    return replace(settings, smooth=float(smooth))


@contextmanager
def _collecting_garbage_seldom() -> Iterator[None]:
    """A replay keeps thousands of ticks for a moment, and Python would search them all for cycles.

    In the benchmark that takes 6% of the time of `track`.
    """
    young, *older = gc.get_threshold()
    if young:  # zero has turned the collector off
        gc.set_threshold(max(young, _OBJECTS_BETWEEN_COLLECTIONS), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


class Replay:
    """Each kind of recording is a subclass, which sets `settings` and `base`, and has `_feed`."""

    settings: Settings
    """Those in use, with the base's source that was chosen."""
    base: str
    """Where the base's motion comes from."""

    def __init__(self) -> None:
        self.time_origin = 0
        """The stamp of the recording's time zero."""
        self.assumptions: dict[str, str] = {}
        """Lines for the summary, on what the recording left unsaid or was not read."""
        self.diagnostics = Diagnostics()
        """The recording's own problems, and those of the trackers that have finished."""
        self._time = 0

    @_collecting_garbage_seldom()
    def run(self, sinks: Sequence[Sink]) -> None:
        """Raises CentroidalError if there was not one tick."""
        wanted, cutoff = wanted_by_any(sink.wants for sink in sinks), self.settings.smooth
        if cutoff is None:
            events = self.play(wanted)
        else:
            from .smoothing import smoothed  # it loads SciPy

            events = smoothed(self.play(wanted._replace(balance=False)), cutoff)
        has_ticked = False
        for event in events:
            for sink in sinks:
                sink.add(event)
            if isinstance(event, Tick):
                has_ticked = True
            elif isinstance(event, End):
                self._name_noise(event)
        if not has_ticked:
            reasons = " ".join(x.text for x in self.problems() if x.kind != Kind.MODEL_WARNING)
            raise CentroidalError(
                "the recording gives no result. "
                + (reasons or "Check that it has every joint, and the base at the same stamps.")
            )

    def play(self, wanted: Wanted) -> Iterator[Event]:
        """The events that the node would have had, in order."""
        running: Tracker | None = None
        status_due = 0
        for tracker, ticks in self._feed():
            if tracker is not running:
                if running is not None:
                    yield from self._close(running)
                running, status_due = tracker, 0
                tracker.wanted = wanted
                yield tracker.start
            for tick in ticks:
                if wanted.time:
                    yield Time(self._time_of(tick))
                yield tick
                if tracker.has_curvatures:
                    yield from tracker.take_curvatures(until=tick.stamp)
            is_status_due = tracker.clock.elapsed >= status_due
            if not ticks and (is_status_due or tracker.has_curvatures):
                yield Time(self._time)
                yield from tracker.take_curvatures()
            tracker.run_checks()
            if is_status_due and tracker.clock.stamp is not None:
                status_due = tracker.clock.elapsed + _STATUS_PERIOD
                yield tracker.status()
        if running is not None:
            yield from self._close(running)

    def problems(self) -> list[Problem]:
        """All that were found, worst first."""
        by_key: dict[str, Problem] = {}
        for problem in sorted(self.diagnostics.problems.values(), key=lambda x: -x.kind.level):
            by_key.setdefault(problem.kind.key, problem)
        return list(by_key.values())

    def drops(self) -> Counter[str]:
        return self.diagnostics.drops

    def _feed(self) -> Iterator[Step]:
        """Give the messages to the trackers one by one, and keep `_time`.

        A tracker's first step comes before its first message, and its last is from `finish`.
        """
        raise NotImplementedError

    def _time_of(self, tick: Tick) -> int:
        """When the recording got the message that completed this tick."""
        return self._time

    def _close(self, tracker: Tracker) -> Iterator[Event]:
        yield tracker.status()
        self.diagnostics.absorb(tracker.diagnostics)
        yield tracker.end()

    def _name_noise(self, end: End) -> None:
        """The smoother measures its own noise, so the tracker has said nothing of it."""
        if self.settings.smooth is None or end.noise is None:
            return
        if found := noise_finding(end.noise, self.settings, is_log=True):
            self.diagnostics.report(found.kind, found.cause, remedy=found.remedy)
