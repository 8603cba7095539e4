"""The guards against steps of a position that are no motion: glitches and jumps."""

from collections import deque
from math import hypot

import numpy as np

from ..clock import SECOND, SamplePeriod
from ..mechanics.rotations import Array
from . import thresholds
from .events import StreamEvents
from .readings import Mask, Noise, Space, StreamReading, seconds_between, step_in_parent
from .thresholds import NOMINAL_STEP, SAME_STEP, SPIKE_STEP, VIOLENT_STEP


class JumpGuard:
    """A reading whose step no rate explains is a suspect, and the next ones show what it was.

    If the position comes back, it was a glitch. If it goes on as before from its new place, it was
    a jump. If it keeps its new slope, it was an impact.

    A glitch is dropped, and a jump cuts the stream. But if only a few joints have it, the others go
    on: those few are interpolated over a glitch, and their jump is marked as the reading's `leap`.

    Attributes:
        suspects: the readings that wait for a verdict.
        step_size: the size of the first suspect's step, in units of `Scale.impact`.
    """

    def __init__(
        self, space: Space, period: SamplePeriod, noise: Noise, events: StreamEvents
    ) -> None:
        self._space, self._period, self._noise, self._events = space, period, noise, events
        self.suspects: list[StreamReading] = []
        self.step_size = 0.0

    def examine(
        self, history: deque[StreamReading], reading: StreamReading, ignored: Mask
    ) -> list[StreamReading]:
        """The readings that may now follow `history`: none while `reading` is a suspect."""
        if not history:
            return [reading]
        if not self.suspects:
            return self._screen(history[-1], history, reading, ignored)
        suspects, columns = self.suspects, self._columns
        leap = self._leap[columns]
        # The next step, as a share of the suspect one.
        # −1: it is back. 0: it stays. 1: it goes on at its new slope.
        next_step = self._departure(suspects[-1], reading)[columns].dot(leap) / leap.dot(leap)
        # Half a turn and the way back are the same rotation, so only the place tells of a return.
        left = self._departure(history[-1], reading)[columns]
        if self.step_size > VIOLENT_STEP and hypot(*left) < SAME_STEP * hypot(*leap):
            next_step = -1.0
        is_first = len(suspects) == 1
        is_back = (
            abs(next_step + 1.0) < SAME_STEP
            if is_first and self.step_size <= SPIKE_STEP
            else next_step < -0.5
        )
        if not is_back and (abs(next_step) < SAME_STEP or (not is_first and next_step < 0.5)):
            return self._wait(history[-1], reading)
        self.suspects = []
        if not (
            is_back or (self.step_size > VIOLENT_STEP and not (is_first and 0.5 < next_step < 2.0))
        ):
            return [*suspects, reading]
        self._events.glitch(columns, dropped=0 if self._is_in_few else len(suspects))
        if not self._is_in_few:
            return self._screen(history[-1], history, reading, ignored)
        last, slope = history[-1], self._slope
        if is_back:
            slope = self._space.step(last, reading) / seconds_between(last, reading, self._period)
        for suspect in suspects:
            on_line = last.position + slope * (suspect.time - last.time) / SECOND
            suspect.position = np.where(columns, on_line, suspect.position)
        return suspects + self._screen(suspects[-1], history, reading, ignored)

    def finish(self, last: StreamReading) -> list[StreamReading]:
        """The input has ended before the position came back: the suspects, as after a jump.

        A lone small step that was handed on already may have been an impact, and is left at that.
        """
        if len(self.suspects) == 1 and self.suspects[0].is_sent:
            self.suspects = []
        return self._confirm_jump(last) if self.suspects else []

    def _screen(
        self,
        last: StreamReading,
        history: deque[StreamReading],
        reading: StreamReading,
        ignored: Mask,
    ) -> list[StreamReading]:
        space = self._space
        self._slope = np.zeros(space.size)
        if len(history) > 1:
            self._slope = space.step(history[-2], history[-1])
            self._slope /= seconds_between(history[-2], history[-1], self._period)
        rates = [np.zeros(space.size), self._slope]
        if last.rate is not None:
            rates.append(last.rate)
            if reading.given_rate is not None:
                change = abs(np.subtract(reading.given_rate, last.rate))
                rates.append(np.where(change < VIOLENT_STEP * space.impact, reading.given_rate, 0))
        seconds, step = seconds_between(last, reading, self._period), space.step(last, reading)
        reach = np.array(rates) * seconds
        beyond = np.maximum(step - reach.max(axis=0), reach.min(axis=0) - step)
        sizes = (beyond - space.rounding - self._noise.of_position()) / (space.impact * seconds)
        sizes[ignored] = 0.0
        self.step_size, columns = sizes.max(), sizes > NOMINAL_STEP
        if not columns.any() or self._ends_a_hold(history, reading, columns):
            return [reading]
        few = thresholds.FEW_JOINTS * space.size if space.group == 1 else 0.0
        self._is_in_few = np.count_nonzero(sizes > 0.0) <= few
        if seconds * SECOND > thresholds.LOW_RATE_PERIOD:
            of_few, of_pose = thresholds.LOW_RATE_STEPS
            is_limb = np.count_nonzero(columns) <= few
            if self.step_size < (of_few if is_limb else of_pose if space.group > 1 else 0.0):
                return [reading]
        self.suspects, self._columns = [reading], columns
        self._leap = self._departure(last, reading)
        return []

    def _ends_a_hold(
        self, history: deque[StreamReading], reading: StreamReading, columns: Mask
    ) -> bool:
        """A held reading stands still, and then makes up for all that time in one step."""
        if self._slope[columns].any() or len(history) < 2:
            return False
        space = self._space
        steps = space.steps(np.array([x.position for x in history]))
        moves = np.flatnonzero(steps[:, columns].any(axis=1))
        if len(moves):
            since = history[moves[-1] + 1]
            was_moving = (abs(steps[moves[-1]]) > space.rounding).any()
        else:
            since, was_moving = history[0], not (self._noise.windows or history[0].follows_jump)
        seconds = seconds_between(since, reading, self._period)
        is_in_reach = (abs(space.step(history[-1], reading)) < space.impact * seconds).all()
        return bool(was_moving and is_in_reach and seconds * SECOND < thresholds.LONGEST_HOLD)

    def _wait(self, last: StreamReading, reading: StreamReading) -> list[StreamReading]:
        suspects, first = self.suspects, self.suspects[0]
        suspects.append(reading)
        if (
            len(suspects) <= thresholds.LONGEST_GLITCH_SAMPLES
            and reading.time - first.time < thresholds.LONGEST_GLITCH
        ):
            return []
        return self._confirm_jump(last)

    def _confirm_jump(self, last: StreamReading) -> list[StreamReading]:
        suspects, first = self.suspects, self.suspects[0]
        self.suspects = []
        if self._is_in_few:
            first.leap = self._leap * self._space.impact * self._columns
        else:
            first.follows_jump = True
        self._events.jump(self._space.step(last, first), self._columns, int(first.follows_jump))
        return suspects

    def _departure(self, start: StreamReading, end: StreamReading) -> Array:
        """From the slope that the position had, scaled so that metres and radians compare."""
        expected = self._slope * seconds_between(start, end, self._period)
        return (self._space.step(start, end) - expected) / self._space.impact


class PoseStepGuard:
    """Keeps a pose's small steps out of its differences, as when a marker comes and goes.

    They are too small for `JumpGuard`, but far beyond this stream's own noise. Nothing waits: the
    step is marked as the reading's `leap` at once, and unmarked if its slope turns out to last.
    """

    def __init__(self, period: SamplePeriod, noise: Noise, events: StreamEvents) -> None:
        self._period, self._noise, self._events = period, noise, events
        self.suspects: list[StreamReading] = []

    def examine(self, before: StreamReading, last: StreamReading, reading: StreamReading) -> bool:
        """Of three readings in a row. Returns whether earlier ones were unmarked."""
        if not self.suspects:
            rows = zip(before.position, last.position, reading.position, strict=True)
            bend = hypot(*[a - 2.0 * b + c for a, b, c in rows])
            if bend < thresholds.SMALLEST_POSE_STEP[0] or not self._noise.windows:
                return False
            if reading.time - last.time > thresholds.LONGEST_POSE_STEP:
                return False  # between readings this far apart, a step is like any landing
            self._velocity = np.array(step_in_parent(before, last))
            self._velocity /= seconds_between(before, last, self._period)
        seconds, window = seconds_between(last, reading, self._period), self._noise.windows[-1]
        expected = self._velocity * seconds
        leap = step_in_parent(last, reading) - expected
        # A rounded pose mostly has no bend at all. The calmer window is one without such a step.
        rounding = np.minimum(window.largest_bend, self._noise.windows[0].largest_bend)
        noise = _halves(
            np.maximum(thresholds.POSE_STEP_NOISE_FACTOR * window.median_bend, rounding)
        )
        plausible = np.multiply(thresholds.PLAUSIBLE_ACCELERATION, seconds**2)
        tolerance = np.maximum(np.maximum(noise, plausible), thresholds.SMALLEST_POSE_STEP)
        # Where stamps are uneven, a late one can take a whole step away, or add one.
        intervals = np.append(window.seconds, (reading.time - last.time) / SECOND)
        jitter = min(2.0 * np.ptp(intervals) / seconds, 1.0)
        is_outlier = any(_halves(leap) > tolerance + jitter * _halves(expected))
        leaps = [x.leap for x in self.suspects if x.leap is not None]
        if not leaps:
            is_taken = is_outlier
        elif is_outlier:
            is_short = len(leaps) * seconds * SECOND < thresholds.LONGEST_POSE_STEP
            is_taken = is_short and (window.is_noisy or leap.dot(leaps[-1]) < 0.0)
        else:
            is_taken = False
        if is_taken:
            reading.leap = leap
            self.suspects.append(reading)
            return False
        suspects, self.suspects = self.suspects, []
        if not leaps:
            return False
        largest = max(hypot(*x) for x in leaps)
        if is_outlier or hypot(*leap) > thresholds.POSE_STEP_RETURN * largest:
            for suspect in suspects:
                suspect.leap = None
            return True
        total, everything = np.sum(leaps, axis=0), np.ones(6, dtype=bool)
        if hypot(*self._velocity, *leap) < 1e-9 < window.largest_bend.max():
            self._events.repeats(dropped=0)
        elif hypot(*total) < thresholds.POSE_STEP_RETURN * largest:
            self._events.glitch(everything, dropped=0)
        else:
            self._events.jump(total, everything, dropped=0)
        return False


def _halves(twist: Array) -> Array:
    """The lengths of the linear and the angular part."""
    return np.array((hypot(*twist[:3]), hypot(*twist[3:])))
