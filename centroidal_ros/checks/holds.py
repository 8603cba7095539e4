"""The guard against readings that are held, and sent again under new stamps."""

from collections import deque
from dataclasses import replace
from math import dist
from typing import NamedTuple

import numpy as np

from ..clock import SECOND
from ..mechanics.rotations import Array
from . import thresholds
from .events import StreamEvents
from .readings import Mask, Space, StreamReading, Window
from .thresholds import LONGEST_HOLD


def find_held_columns(steps: list[Array]) -> Mask:
    """The columns that often stand still and then catch up, from the steps of a few windows.

    A coarse encoder also repeats itself, but then steps by one count; a held reading, by more.
    """
    sizes = abs(np.concatenate(steps))
    moved = sizes != 0.0
    resumes = moved[1:] & ~moved[:-1]
    count = np.where(moved, sizes, np.inf).min(axis=0)
    holds = (resumes & (sizes[1:] > 1.01 * count + 1e-6)).sum(axis=0)
    is_held = (holds >= thresholds.FEWEST_HOLDS) & (holds >= 0.7 * resumes.sum(axis=0))
    # Noise repeats itself only now and then, and goes nowhere.
    net = sum(abs(part.sum(axis=0)) for part in steps)
    return is_held & (holds >= 0.3 * moved.sum(axis=0)) & (net > 0.4 * sizes.sum(axis=0))


class Holds(NamedTuple):
    """What a review has found, as in `HoldGuard`. `columns` are those that show a whole hold."""

    duration: float
    columns: list[int]
    slow_joints: Mask


class HoldGuard:
    """Deals with three kinds of hold.

    If the whole stream is held again and again, its repeats are dropped. If only some joints are,
    the others go on, and their steps are no jumps. And a moving pose that freezes once, as motion
    capture does, is kept back until it moves on, and then dropped.

    Attributes:
        duration: how long the whole stream's holds last, in nanoseconds; zero if it has none.
        slow_joints: the joints that are held while others move.
        frozen: the readings that are kept back.
    """

    def __init__(self, space: Space, events: StreamEvents) -> None:
        self._space, self._events = space, events
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=thresholds.HOLD_WINDOWS)
        self._held_columns: list[int] = []
        self._changed_at = 0
        self.duration = 0.0
        self.slow_joints = np.zeros(space.size, dtype=bool)
        self._refreshed: Array | None = None
        self.frozen: list[StreamReading] = []

    def review(self, window: Window) -> Holds:
        """Find which columns are held. The window has every message, also the repeats."""
        self._recent.append((np.diff(window.positions, axis=0), window.seconds))
        was_slow = self.slow_joints
        none_slow = np.zeros(self._space.size, dtype=bool)
        if not (self.duration or was_slow.any()) and self._recent[-1][0].all():
            return Holds(0.0, [], none_slow)
        steps, seconds = zip(*self._recent, strict=True)
        is_held, moved = find_held_columns(list(steps)), np.concatenate(steps) != 0.0
        if self._space.group == 1:
            # Once slow, a joint stays so while it turns round or rests.
            slow = is_held | (was_slow & (moved.mean(axis=0) < 0.6))
            in_repeats = moved[~moved[:, slow].any(axis=1)]
            if slow.any() and len(in_repeats) and in_repeats.any(axis=1).mean() > 0.2:
                if is_held.any():
                    self._events.slow_joints(is_held)
                return Holds(0.0, [], slow)
        if not is_held.any():
            return Holds(0.0, [], none_slow)
        holds = np.diff(np.concatenate(seconds).cumsum()[moved[:, is_held].any(axis=1)])
        duration = min(float(np.quantile(holds, 0.8)) * SECOND, LONGEST_HOLD)
        return Holds(duration, np.flatnonzero(is_held).tolist(), none_slow)

    def adopt(self, holds: Holds) -> None:
        """From now on, act on what a review has found."""
        self.duration, self._held_columns, self.slow_joints = holds
        if not holds.slow_joints.any():
            self._refreshed = None

    def has_changed(self, last: StreamReading, reading: StreamReading) -> bool:
        """Whether a held column has a new value. The time of that is remembered."""
        old, new = last.position, reading.position
        if differs := any(old[k] != new[k] for k in self._held_columns):
            self._changed_at = reading.time
        return differs

    def is_repeat(self, last: StreamReading, reading: StreamReading) -> bool:
        """A repeat that lasts longer than the holds do is a robot at rest."""
        if not self.duration or self.has_changed(last, reading):
            return False
        return reading.time - self._changed_at < 1.5 * self.duration

    def begins_freeze(self, history: deque[StreamReading], reading: StreamReading) -> bool:
        """Whether a pose that is differenced repeats itself in the middle of a motion."""
        if self._space.group == 1 or len(history) < 3 or self.duration:
            return False
        first, before, last = history[-3], history[-2], history[-1]
        if reading.position != last.position or not last.is_differenced:
            return False
        least = thresholds.FREEZE_SPEED * (last.time - before.time) / SECOND
        steps = dist(first.position, before.position), dist(before.position, last.position)
        return min(steps) > least

    def without_freezes(
        self, history: deque[StreamReading], reading: StreamReading
    ) -> list[StreamReading]:
        """The readings to go on with: none during a freeze, and all of it if it was a rest."""
        if not (self.frozen or self.begins_freeze(history, reading)):
            return [reading]
        if reading.position != history[-1].position:
            self._events.repeats(dropped=len(self.frozen))
            self.frozen = []
            return [reading]
        self.frozen.append(reading)
        if reading.time - history[-1].time < thresholds.LONGEST_FREEZE:
            return []
        at_rest, self.frozen = self.frozen, []
        return at_rest

    def with_slow_rates(self, reading: StreamReading) -> StreamReading:
        """A copy in which each slow joint has the slope between its last two readings as its rate.

        A given rate is kept if it is near that. The positions stay: a guess at them overshoots.
        """
        position, now = reading.position, reading.time / SECOND
        if self._refreshed is None:
            self._refreshed = np.array((position, 0 * position + now, 0 * position, 0 * position))
        value, at, interval, slope = self._refreshed
        is_new = (position != value) & (now > at)
        interval[is_new] = now - at[is_new]
        slope[is_new] = (position - value)[is_new] / interval[is_new]
        value[is_new], at[is_new] = position[is_new], now
        if reading.rate is None:
            return reading
        rate = slope * (now - at < np.minimum(1.5 * interval, LONGEST_HOLD / SECOND))
        if reading.given_rate is not None:
            # A driver that differences the held position sends zeros and spikes.
            given, reach = reading.given_rate, abs(slope) + self._space.impact
            rate = np.where((given != 0.0) & (abs(given - slope) < reach), given, rate)
        return replace(reading, rate=np.where(self.slow_joints, rate, reading.rate))
