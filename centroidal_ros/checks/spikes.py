"""The guard against spikes: steps of a rate that its position does not follow."""

from typing import NamedTuple

import numpy as np

from ..clock import SamplePeriod
from ..mechanics.rotations import Array
from .events import StreamEvents
from .readings import Mask, Noise, Space, StreamReading, seconds_between
from .thresholds import (
    FOLLOWING_SHARES,
    LARGEST_NUMBER,
    LASTING_SHARE,
    NOMINAL_STEP,
    SPIKE_IS_OVER,
    SPIKE_STEP,
    VIOLENT_STEP,
)


class _RateStep(NamedTuple):
    """A step of the rate, of which it is not yet known whether the position follows."""

    reading: StreamReading
    rate_before: Array
    size: Array
    columns: Mask
    is_large: Mask
    is_followed: Mask
    """By the position, in the interval before the step."""


class SpikeGuard:
    """Tells a spike from an impact. Both begin with a step of the rate, but only after an impact
    does the position move at the new rate.

    That shows at the next reading. A step up to SPIKE_STEP is handed on meanwhile, and is replaced
    from then on if it lasts. A larger one waits for the next reading.

    Attributes:
        in_spike: the components whose rate is an outlier now.
        waiting: the reading that waits, if any.
        is_alert: the next reading must be shown to this guard, however ordinary it looks.
    """

    def __init__(
        self, space: Space, period: SamplePeriod, noise: Noise, events: StreamEvents
    ) -> None:
        self._space, self._period, self._noise, self._events = space, period, noise, events
        self._rate_before_spike = np.zeros(space.size)
        self.reset()

    def reset(self) -> None:
        self._step: _RateStep | None = None
        self.in_spike = np.zeros(self._space.size, dtype=bool)
        self.waiting: StreamReading | None = None
        self.is_alert = False

    def judge_last_step(self, reading: StreamReading, rate: Array | None) -> StreamReading | None:
        """Decide, by this next reading and its rate, whether the last step began a spike.

        Returns the reading that waited for that, if one did.
        """
        step, waited, self._step, self.waiting = self._step, self.waiting, None, None
        if step is None:
            return None
        moved, claimed = self._travel(step.reading, reading, step.rate_before, step.size)
        is_spike = step.is_large & ~self._follows(moved, claimed)
        if rate is not None:
            # A smaller step has passed already. It is a spike if it lasts, and nothing moves so.
            left = (rate - step.rate_before) * np.sign(step.size)
            lasts = left > LASTING_SHARE * abs(step.size)
            stays_behind = moved + self._noise.of_position() < FOLLOWING_SHARES[1] * claimed
            is_spike |= step.columns & lasts & stays_behind
        self._begin_spike(step, is_spike)
        return waited

    def finish(self) -> StreamReading | None:
        """The input has ended, so the interval before the last step must decide.

        Returns the reading that waited, if one did.
        """
        step, waited = self._step, self.waiting
        self._step = self.waiting = None
        if step is not None:
            self._begin_spike(step, step.is_large & ~step.is_followed)
        return waited

    def examine(
        self, last: StreamReading, reading: StreamReading, rate: Array, ignored: Mask
    ) -> None:
        """Look for a step from `last` to this reading's `rate`, outside the `ignored` columns."""
        space, noise = self._space, self._noise.of_rate()
        before, threshold = last.rate, SPIKE_STEP
        if before is None:
            seconds = seconds_between(last, reading, self._period)
            before, noise = space.step(last, reading) / seconds, self._noise.of_position() / seconds
            threshold = NOMINAL_STEP if last.follows_jump else threshold
        size = rate - before
        relative = (abs(size) - noise) / space.impact
        columns = (
            (relative > NOMINAL_STEP) & (relative < LARGEST_NUMBER) & ~(ignored | self.in_spike)
        )
        if columns.any():
            before = np.asarray(before)
            follows = self._follows(*self._travel(last, reading, before, size))
            is_large = columns & (relative > np.where(follows, VIOLENT_STEP, threshold))
            self._step = _RateStep(reading, before, size, columns, is_large, follows)
            self.waiting = reading if is_large.any() else None
        self.is_alert = self._step is not None or bool(self.in_spike.any())

    def examine_first(self, reading: StreamReading) -> None:
        """A first rate over SPIKE_STEP waits for the position to bear it out."""
        self.reset()
        size = np.asarray(reading.given_rate)
        columns = (abs(size) > SPIKE_STEP * self._space.impact) & (abs(size) < LARGEST_NUMBER)
        if columns.any() and not reading.follows_jump:
            self._step = _RateStep(reading, np.zeros(len(size)), size, columns, columns, columns)
            self.waiting, self.is_alert = reading, True

    def end_spikes(self, given_rate: Array, differenced: Array | None) -> None:
        """A spike is over when the rate is back where it was, or agrees with the position."""
        near = SPIKE_IS_OVER * self._space.impact + 0.5 * self._noise.of_rate()
        self.in_spike &= abs(given_rate - self._rate_before_spike) > near
        if differenced is not None:
            self.in_spike &= abs(given_rate - differenced) > near

    def _begin_spike(self, step: _RateStep, columns: Mask) -> None:
        if columns.any():
            self.in_spike |= columns
            self._rate_before_spike[columns] = step.rate_before[columns]
            self._events.spike(columns, step.size)

    def _travel(
        self, start: StreamReading, end: StreamReading, before: Array, size: Array
    ) -> tuple[Array, Array]:
        """How far the position went the way of the step, and how far the step says that it did."""
        seconds = seconds_between(start, end, self._period)
        moved = (self._space.step(start, end) - before * seconds) * np.sign(size)
        return moved, abs(size) * seconds

    def _follows(self, moved: Array, claimed: Array) -> Mask:
        least, _, most = FOLLOWING_SHARES
        return moved > np.minimum(least * claimed + self._noise.of_position(), most * claimed)
