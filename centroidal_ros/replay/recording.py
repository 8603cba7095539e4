"""Runs the node's tracker over a recording, and hands what it gives to sinks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from ..checks.diagnostics import Diagnostics, Problem
from ..checks.problems import Kind
from ..errors import CentroidalError
from ..settings import Settings
from ..tracking.curvature_samples import Curvature
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker

LOWEST_SMOOTHING = 0.1
"""Hz. The smoother keeps a few periods of its cutoff in memory."""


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


class Sink:
    """Hears what the node would have published. `time` is when the bag recorded its cause."""

    def start(self, tracker: Tracker) -> None:
        """Before the first tick, and whenever the robot description changes."""

    def add_tick(self, tick: Tick, time: int) -> None:
        pass

    def add_curvature(self, curvature: Curvature, time: int) -> None:
        pass

    def finish(self, time: int) -> None:
        pass


class _Counter(Sink):
    ticks = 0

    def add_tick(self, tick: Tick, time: int) -> None:
        self.ticks += 1


class Replay:
    """Each kind of recording is a subclass, which sets `tracker` and `base`."""

    tracker: Tracker
    base: str
    """Where the base's motion comes from."""

    def __init__(self) -> None:
        self.time_origin = 0
        """The stamp of the recording's time zero."""
        self._time = 0
        self.diagnostics = Diagnostics()
        """The recording's own problems, and those of the trackers that have finished."""
        self._running: Diagnostics | None = None

    def run(self, sinks: Sequence[Sink]) -> None:
        """Raises CentroidalError if there was not one tick."""
        sinks = [*sinks, counter := _Counter()]
        if (cutoff := self.tracker.settings.smooth) is not None:
            from .smoothing import Smoother  # it loads SciPy

            sinks = [Smoother(sinks, cutoff)]
        for ticks in self._play(sinks):
            for tick in ticks:
                for sink in sinks:
                    sink.add_tick(tick, self._time)
            if self.tracker.curvatures.due:
                for curvature in self.tracker.take_curvatures():
                    for sink in sinks:
                        sink.add_curvature(curvature, self._time)
            self.tracker.run_checks()
        for sink in sinks:
            sink.finish(self._time)
        self._collect_diagnostics()
        if not counter.ticks:
            reasons = " ".join(x.text for x in self.problems() if x.kind != Kind.MODEL_WARNING)
            raise CentroidalError(
                "the recording gives no tick. "
                + (reasons or "Check that it has every joint, and the base at the same stamps.")
            )

    def problems(self) -> list[Problem]:
        """All that were found, worst first."""
        by_key: dict[str, Problem] = {}
        for problem in sorted(self.diagnostics.problems.values(), key=lambda x: -x.kind.level):
            by_key.setdefault(problem.kind.key, problem)
        return list(by_key.values())

    def drops(self) -> Counter[str]:
        return self.diagnostics.drops

    def _play(self, sinks: Sequence[Sink]) -> Iterator[list[Tick]]:
        """Calls `_start` for each tracker, keeps `_time`, and ends with the tracker's `finish`."""
        raise NotImplementedError

    def _start(self, sinks: Sequence[Sink]) -> None:
        for sink in sinks:  # first, since a sink may have more to say of the last tracker
            sink.start(self.tracker)
        self._collect_diagnostics()
        self._running = self.tracker.diagnostics

    def _collect_diagnostics(self) -> None:
        if self._running is not None:
            self.diagnostics.absorb(self._running)
        self._running = None
