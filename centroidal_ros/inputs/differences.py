"""A rate from positions."""

from collections import deque
from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np

from ..checks.readings import Space, StreamReading
from ..clock import SECOND, SamplePeriod
from ..mechanics.rotations import Array
from ..mechanics.slopes import SlopeFit

HISTORY = 256
"""Readings that a stream keeps."""
_SHORTEST_SPAN = SECOND // 250
_LONGEST_SPAN = SECOND // 5
# A stamp that is off by δ puts an error of about δ / span into a line's slope, and more into a
# parabola's.
_LINE_SPAN_PER_JITTER = 10.0
_PARABOLA_SPAN_PER_JITTER = 30.0
_JITTER_SAMPLES = 32
_BURST_SPAN = SECOND // 10
_RAGGED = 0.3
_SMOOTH_SHARE, _SMOOTH_SAMPLES = 0.4, 24


class Differentiator:
    """The slope, at the newest reading, of a least-squares fit through the last few.

    The fit is a parabola, which does not lag, unless the stamps are bunched: then a line, which
    they disturb less. It reaches back by `span`: further as the jitter grows, and less far if
    there is no noise to average out.
    """

    def __init__(self, space: Space, period: SamplePeriod, span: int) -> None:
        self._space, self._period = space, period
        self._span = span
        self._window = SlopeFit(space.size, HISTORY, centres=True)
        self._is_cut = self._is_smooth = False
        self._burst_at = -_BURST_SPAN
        self._jitter, self._is_bunched = 0.0, False
        self.forget()

    def forget(self, is_cut: bool | None = None) -> None:
        """The history has been changed. `is_cut`: it now begins in the middle of a motion."""
        self._window.clear()
        self._taken: StreamReading | None = None
        self._leaps: Array | None = None
        self._jitter_valid_for = 0
        self._is_cut = self._is_cut if is_cut is None else is_cut

    def rate(self, history: deque[StreamReading], gap: float) -> Any:
        """Per second; None until there is enough history. An interval over `gap` ends the fit."""
        self._take_new_readings(history, gap)
        window = self._window
        span, is_uneven = self._choose_fit(history, gap)
        times, start = window.times, window.start_of(span)
        reach, middle = times[-1] - times[start], times[-1] - times[(start + len(times)) // 2]
        if reach < _SHORTEST_SPAN or (
            self._is_cut and (2 * reach < min(span, self._span) or len(times) < 3)
        ):
            return None
        # A parabola needs samples well inside the span, and a span that outweighs the jitter.
        curved = not is_uneven and 2 * reach >= span and 0.2 < middle / reach < 0.8
        return self._space.rate_of(window.slope(start, curved, SECOND), history[-1].position)

    def _choose_fit(self, history: deque[StreamReading], gap: float) -> tuple[float, bool]:
        """Its span, and whether the readings' times are too doubtful for a parabola."""
        window = self._window
        if 0 <= window.times[-1] - self._burst_at < _BURST_SPAN:
            # A burst's readings were given even times. Even steps bear that out.
            steps = np.diff(window.rows(window.start_of(_BURST_SPAN)), axis=0)
            is_ragged = abs(np.diff(steps, axis=0)).sum() > _RAGGED * abs(steps).sum()
            self._jitter_valid_for = 0
            return (_BURST_SPAN, True) if is_ragged else (self._span, False)
        self._jitter_valid_for -= 1
        if self._jitter_valid_for < 0 or window.intervals[-1] < 0.5 * self._period.value:
            self._measure_jitter(history, gap)
        per_jitter = _LINE_SPAN_PER_JITTER if self._is_bunched else _PARABOLA_SPAN_PER_JITTER
        span = max(
            self._span * (_SMOOTH_SHARE if self._is_smooth else 1.0), per_jitter * self._jitter
        )
        return min(span, _LONGEST_SPAN), self._is_bunched

    def _take_new_readings(self, history: deque[StreamReading], gap: float) -> None:
        taken, window = self._taken, self._window
        if len(history) > 1 and history[-2] is taken:
            fresh = [history[-1]]
        else:
            fresh = list(takewhile(lambda reading: reading is not taken, reversed(history)))[::-1]
            if len(fresh) == len(history):
                window.clear()
        for reading in fresh:
            if window.times and reading.time - window.times[-1] > gap:
                window.clear()
                self._is_cut = True
            if reading.time != reading.stamp:
                self._burst_at = reading.time
            if reading.leap is not None:
                self._leaps = reading.leap if self._leaps is None else self._leaps + reading.leap
            if not window.times or reading.time > window.times[-1]:
                flat = self._space.flatten(reading.position)
                window.append(reading.time, flat if self._leaps is None else flat - self._leaps)
        self._taken = history[-1]

    def _measure_jitter(self, history: deque[StreamReading], gap: float) -> None:
        recent = islice(reversed(history), _JITTER_SAMPLES)
        stamps = [reading.time for reading in recent if reading.time > self._burst_at]
        intervals = [a - b for a, b in pairwise(stamps) if 0 < a - b <= gap] or [0]
        mean = sum(intervals) / len(intervals)
        self._jitter = sum([abs(interval - mean) for interval in intervals]) / len(intervals)
        self._is_bunched = min(intervals) < 0.5 * mean
        self._is_smooth = not self._is_bunched and self._lacks_noise()
        self._jitter_valid_for = 0 if self._is_bunched else len(stamps) // 2

    def _lacks_noise(self) -> bool:
        """As in a simulator. Each further difference shrinks a smooth motion, and swells noise."""
        rows = self._window.rows(max(len(self._window.times) - _SMOOTH_SAMPLES, 0))
        if len(rows) < 6:
            return False
        third = rows[3:] - rows[:-3] - 3.0 * (rows[2:-1] - rows[1:-2])
        shrinks = abs(third[1:] - third[:-1]) < 0.6 * abs(third[1:]) + 1e-12
        repeats = rows[1:] == rows[:-1]
        is_coarse = (repeats.any(axis=0) & ~repeats.all(axis=0)).any()
        return not is_coarse and bool(2 * shrinks.sum(axis=0).min() > len(shrinks))
