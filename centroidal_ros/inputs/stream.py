"""One stream of positions and their rates, through the guards and with its repairs applied."""

from collections import deque
from copy import copy
from dataclasses import replace
from itertools import pairwise
from math import dist
from typing import Any, NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.holds import HoldGuard, Holds
from ..checks.jumps import JumpGuard, PoseStepGuard
from ..checks.readings import Mask, Noise, PoseSpace, StreamReading, Window
from ..checks.schedule import Reviewing, Reviews, ReviewSchedule
from ..checks.spikes import SpikeGuard
from ..checks.stream_checks import RateVerdict, Repair, StreamChecks
from ..checks.thresholds import LARGEST_NUMBER, ZERO_RATE_TOLERANCE
from ..clock import SECOND
from ..mechanics.rotations import Array
from .differences import HISTORY, Differentiator
from .stamps import BurstTimer

_LONGEST_WINDOW = 2048


class _Verdict(NamedTuple):
    holds: Holds
    rate: RateVerdict | None
    """None if the window had too few readings that were new."""


class Stream:
    """Readings go in by `add`, and come out with a rate that can be trusted.

    An ordinary reading passes one cheap test, `_is_nominal`. Any other is shown to the guards,
    which may keep it back until later ones show what it was. The `checks` review each window apart
    from that, and what they find takes effect at the stamp that the `ReviewSchedule` sets.

    `span` is the time over which positions are differenced, in nanoseconds.

    Attributes:
        empty: the components of the rate that stay at zero while their position moves. One is
            cleared as soon as it is filled.
    """

    def __init__(self, checks: StreamChecks, span: int, reviews: Reviews) -> None:
        self.checks = checks
        self._space, self._events = space, events = checks.space, checks.events
        self._bursts = BurstTimer()
        self.period, self._noise = period, noise = self._bursts.period, Noise(space)
        self._jumps = JumpGuard(space, period, noise, events)
        self._spikes = SpikeGuard(space, period, noise, events)
        self._pose_steps = PoseStepGuard(period, noise, events) if space.group > 1 else None
        self.holds = HoldGuard(space, events)
        self._differences = Differentiator(space, period, span)
        self._as_given = None if events.repairs else _AsGiven(copy(space), period, span)
        self.history: deque[StreamReading] = deque(maxlen=HISTORY)
        self._window: deque[StreamReading] = deque(maxlen=_LONGEST_WINDOW)
        self._gap = float(SECOND)
        self.empty = np.zeros(space.size, dtype=bool)
        self._rates = reviews.rates
        self._schedule = ReviewSchedule(reviews, self._begin_review, self._adopt)
        self._use(checks.repair(blames_time=False))
        self._update_flags()

    def add(self, reading: StreamReading, gap: float) -> list[StreamReading]:
        """The readings that are ready now: mostly just this one.

        Stamps must not decrease. Nothing is differenced or integrated over more than `gap`.
        """
        self._gap = gap
        if bunched := self._bursts.retime(reading):
            self._note_burst(bunched)
        unchanged = self._as_given.add(reading, gap) if self._as_given else None
        if self._is_nominal(reading):
            self.history.append(reading)
            self._window.append(reading)
            if reading.given_rate is None or self._has_repairs:
                self._repair_rate(reading)
            ready = [reading]
        else:
            ready = self._guarded(reading)
        if reading.stamp >= self._schedule.next_stamp:
            self._schedule.advance(reading.stamp)
        # With repair_input false, the guards and checks only name the problems.
        return ready if unchanged is None else unchanged

    def _guarded(self, reading: StreamReading) -> list[StreamReading]:
        ready = []
        for unfrozen in self.holds.without_freezes(self.history, reading):
            ready += self._guard(unfrozen)
        self._update_flags()
        return ready

    def flush(self) -> list[StreamReading]:
        """The input has ended: the readings that were kept back, as far as they can be judged.

        A pose that seemed frozen is at rest, and a position that has not come back has jumped.
        """
        at_rest, self.holds.frozen = self.holds.frozen, []
        ready = [x for reading in at_rest for x in self._guard(reading)]
        if self._jumps.suspects:
            ready += [x for y in self._jumps.finish(self.history[-1]) for x in self._accept(y)]
        if (waited := self._spikes.finish()) is not None:
            self._repair_rate(waited)
            if not waited.is_sent:
                ready.append(waited)
        return ready if self._as_given is None else []

    def cut(self, in_motion: bool) -> None:
        """What follows does not join what came before. `in_motion`: it does not start at rest."""
        self.history.clear()
        self._window.clear()
        self._jumps.suspects, self.holds.frozen = [], []
        self._spikes.reset()
        self._differences.forget(in_motion)
        if self._pose_steps:
            self._pose_steps.suspects = []

    def keeps_back(self, stamp: int) -> bool:
        """Whether a reading up to this stamp waits for later ones to show what it is."""
        if not self._is_alert or self._as_given:
            return False
        waiting = self._spikes.waiting, *self._jumps.suspects, *self.holds.frozen
        return any(x is not None and x.stamp <= stamp and not x.is_sent for x in waiting)

    def compare(self, stamp: int, position: Any) -> None:
        """Look in a message that came at the wrong time for the values of another publisher."""
        if self.history:
            last = self.history[-1]
            seconds = max(min(abs(stamp - last.stamp), self._gap), self.period.value) / SECOND
            step = self._space.step(last, replace(last, position=position))
            speed = self._space.impact if last.rate is None else np.abs(last.rate)
            self._events.contradiction(abs(step) > 3.0 * self._space.rounding + 2 * speed * seconds)

    def mark_empty(self, columns: slice) -> None:
        self.empty[columns] = self._has_repairs = True

    def _begin_review(self) -> Reviewing[_Verdict] | None:
        """Close the window. The guards use its noise from the next reading on."""
        if len(self._window) < thresholds.FEWEST_READINGS or self._bursts.may_be_stalled:
            return None
        readings = list(self._window)
        self._window.clear()
        self._window.append(readings[-1])
        whole = Window(self._space, readings)
        fresh: Window | None = whole
        if self.holds.duration:
            readings = [x for x in readings if not x.is_repeat]
            fresh = Window(self._space, readings) if len(readings) >= 3 else None
        if fresh is not None:
            self._noise.windows.append(fresh)
        return self._review(whole, fresh, self._gap, self.empty.copy())

    def _review(
        self, whole: Window, fresh: Window | None, gap: float, empty: Mask
    ) -> Reviewing[_Verdict]:
        """`fresh` is the window without its repeats. Nothing that `add` reads is changed here."""
        holds = self.holds.review(whole)
        if fresh is None:
            return _Verdict(holds, None)
        yield
        seconds = max(gap, 3.0 * holds.duration) / SECOND
        rate = yield from self.checks.review(fresh, seconds, holds.slow_joints, empty)
        return _Verdict(holds, rate)

    def _adopt(self, verdict: _Verdict, stamp: int) -> None:
        was_held = bool(self.holds.duration)
        self.holds.adopt(verdict.holds)
        if self.holds.duration and not was_held:
            self._forget_repeats()
        if verdict.rate is not None:
            self.empty |= verdict.rate.empty
            self._use(self.checks.adopt(verdict.rate, stamp, self._rates))
        self._update_flags()

    def _use(self, repair: Repair) -> None:
        self._repair = repair
        self._is_turned = bool(repair.turned.any())
        is_differenced = repair.differenced.any() or np.isfinite(repair.clipped_at).any()
        self._is_repaired = self._is_turned or bool(is_differenced)

    def _is_nominal(self, reading: StreamReading) -> bool:
        """Whether no guard could object to the reading. It is false for a NaN."""
        if self._is_alert or not self.history:
            return False
        last, space = self.history[-1], self._space
        step = _distance(last.position, reading.position)
        if not step < space.nominal_step + space.nominal_rate * (reading.time - last.time) / SECOND:
            return False
        if not step and self.holds.begins_freeze(self.history, reading):
            return False
        if last.given_rate is None or reading.given_rate is None:
            return last.given_rate is reading.given_rate
        return _distance(last.given_rate, reading.given_rate) < space.nominal_rate

    def _guard(self, reading: StreamReading) -> list[StreamReading]:
        jumps, holds = self._jumps, self.holds
        before = jumps.suspects or self.history
        if before and holds.is_repeat(before[-1], reading):
            reading.is_repeat = True
            self._window.append(reading)
            self._events.repeats(dropped=1)
            return []
        if real := jumps.examine(self.history, reading, holds.slow_joints):
            ready = [x for accepted in real for x in self._accept(accepted)]
        elif (
            len(jumps.suspects) == 1
            and jumps.step_size <= thresholds.SPIKE_STEP
            and not self._spikes.is_alert
        ):
            ready = self._send_in_doubt(reading)
        else:
            ready = []
        return list(map(holds.with_slow_rates, ready)) if holds.slow_joints.any() else ready

    def _send_in_doubt(self, reading: StreamReading) -> list[StreamReading]:
        """A small step of the position may be an impact, so it goes on, with the last rate."""
        last = self.history[-1]
        if last.rate is None:
            return []
        given = self._given_rate(reading)
        if last.is_differenced or given is None:
            rate, is_stale = last.rate, True
        elif (abs(given - last.rate) < self._space.impact).all():
            rate, is_stale = given, False
        else:
            return []
        reading.is_sent = True
        return [replace(reading, rate=rate, is_repaired=is_stale, is_differenced=is_stale)]

    def _accept(self, reading: StreamReading) -> list[StreamReading]:
        """Its position is believed. Show its rate to the spike guard."""
        spikes, history = self._spikes, self.history
        if reading.follows_jump:
            self.cut(in_motion=True)
        elif reading.leap is not None:
            self._window.clear()
            reading.is_repaired = True
        ready = []
        given = self._given_rate(reading)
        if (waited := spikes.judge_last_step(reading, given)) is not None:
            self._repair_rate(waited)
            ready.append(waited)
        if given is None:
            spikes.reset()
        elif history:
            is_empty = self.empty & (abs(given) <= ZERO_RATE_TOLERANCE)
            is_disputed = self._repair.disputed & ~self._repair.turned
            spikes.examine(
                history[-1], reading, given, is_empty | is_disputed | self.holds.slow_joints
            )
        else:
            spikes.examine_first(reading)
        history.append(reading)
        self._window.append(reading)
        if reading.follows_jump:
            reading.rate, reading.is_sent = None, False
            return [reading]
        if spikes.waiting is None:
            self._repair_rate(reading)
            ready.append(reading)
        return [x for x in ready if not x.is_sent]

    def _given_rate(self, reading: StreamReading) -> Array | None:
        """The message's own rate; turned, if it was found to be in the wrong axes."""
        if reading.given_rate is None:
            return None
        given = np.asarray(reading.given_rate)
        if self._is_turned and isinstance(self._space, PoseSpace):
            return np.where(self._repair.turned, self._space.turned(given, reading.position), given)
        return given

    def _repair_rate(self, reading: StreamReading) -> None:
        """Put differences in the place of a rate that is absent, empty, wrong, clipped or a spike.

        The reading is the newest of the history.
        """
        given, spikes, checks = self._given_rate(reading), self._spikes, self.checks
        if given is None:
            reading.rate, reading.is_differenced = self._differenced_rate(), True
            return
        sizes = np.abs(reading.given_rate)
        if self._is_turned:
            reading.rate = given
        self.empty &= (sizes <= ZERO_RATE_TOLERANCE) | spikes.in_spike
        replaced = ~(sizes < LARGEST_NUMBER) | self._repair.differenced
        replaced |= sizes == self._repair.clipped_at
        if not checks.trusts_rate:
            replaced |= self.empty
        if not (replaced | spikes.in_spike).any():
            return
        differenced = self._differenced_rate()
        if spikes.in_spike.any():
            spikes.end_spikes(given, None if differenced is None else np.asarray(differenced))
            if spikes.in_spike.any():
                reading.is_repaired = True
                self._events.replaced_spike()
        replaced |= spikes.in_spike
        if replaced.any():
            reading.is_differenced = True
            reading.rate = None if differenced is None else np.where(replaced, differenced, given)

    def _differenced_rate(self) -> Any:
        history, steps = self.history, self._pose_steps
        if steps and len(history) > 2 and steps.examine(history[-3], history[-2], history[-1]):
            self._differences.forget()
        return self._differences.rate(history, max(self._gap, 3.0 * self.holds.duration))

    def _note_burst(self, bunched: int) -> None:
        if bunched == 1:
            self._differences.forget()
        elif bunched == 2:
            self._events.burst()

    def _update_flags(self) -> None:
        holds = self.holds
        self._is_alert = bool(
            self._jumps.suspects
            or self._spikes.is_alert
            or holds.duration
            or holds.frozen
            or holds.slow_joints.any()
        )
        self._has_repairs = self._is_repaired or bool(self.empty.any())

    def _forget_repeats(self) -> None:
        fresh = [b for a, b in pairwise(self.history) if self.holds.has_changed(a, b)]
        for reading in fresh:
            reading.leap = None
        self.history.clear()
        self.history.extend(fresh)
        self._differences.forget()


class _AsGiven(Differentiator):
    """With repair_input false: every finite number as it came, and differences for the others."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._history: deque[StreamReading] = deque(maxlen=HISTORY)

    def add(self, reading: StreamReading, gap: float) -> list[StreamReading]:
        self._history.append(reading := replace(reading, time=reading.stamp))
        given = reading.given_rate
        if given is None or not np.isfinite(given).all():
            reading.rate, reading.is_differenced = self.rate(self._history, gap), True
            if given is not None and reading.rate is not None:
                reading.rate = np.where(np.isfinite(given), given, reading.rate)
        return [reading]


def _distance(a: Any, b: Any) -> float:
    return dist(a, b) if type(a) is tuple else dist(a.tolist(), b.tolist())
