"""Tells a rate's spikes from impacts: after an impact the position follows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...mechanics.rotations import Array
from .pace import Pace
from .reading import LARGEST, Reading
from .space import DOUBT, VIOLENT, Mask, Space
from .stretch import Noise

_CALM_AGAIN = 0.1  # impacts


class _Kick(NamedTuple):
    """A step of the rate, of which it is not yet known whether the position follows."""

    reading: Reading
    before: Array
    size: Array
    columns: Mask
    is_large: Mask


class Spikes:
    """At its first reading a spike looks like an impact that has only just happened.

    So a step no larger than an impact passes at once, and a larger one waits for the next reading.
    """

    def __init__(
        self, space: Space, pace: Pace, noise: Noise, on_spike: Callable[[Mask, float], None]
    ) -> None:
        self._space, self._pace, self._noise = space, pace, noise
        self._on_spike = on_spike
        self._before = np.zeros(space.size)
        self.forget()

    def forget(self) -> None:
        self._kick: _Kick | None = None
        self.wild = np.zeros(self._space.size, dtype=bool)
        self.is_alert = False
        self.held: Reading | None = None

    def settle(self, reading: Reading) -> Reading | None:
        """Judge the last kick by this next reading. Returns the reading that waited for that."""
        kick, held, self._kick, self.held = self._kick, self.held, None, None
        if kick is None:
            return None
        moved, claimed = self._following(kick.reading, reading, kick.before, kick.size)
        noise = self._noise.of_position()
        wild = kick.is_large & ~self._follows(moved, claimed)
        if reading.given is not None:
            lasts = (reading.given - kick.before) * kick.size > 0.75 * kick.size**2
            wild |= kick.columns & lasts & (moved + noise < 0.25 * claimed)
        if wild.any():
            self.wild |= wild
            self._before[wild] = kick.before[wild]
            self._on_spike(wild, abs(kick.size[wild]).max())
        return held

    def examine(self, last: Reading, reading: Reading, unused: Mask) -> None:
        """Sets `held` if the reading must wait. The rates of `unused` are replaced anyway."""
        space, noise = self._space, self._noise.of_rate()
        before, trusted = last.rate, 1.0
        if before is None:
            seconds = self._pace.seconds(last, reading)
            before, noise = space.step(last, reading) / seconds, self._noise.of_position() / seconds
            trusted = DOUBT if last.follows_jump else trusted
        size = np.subtract(reading.given, before)
        impacts = (abs(size) - noise) / space.impact
        columns = (impacts > DOUBT) & (impacts < LARGEST) & ~(unused | self.wild)
        if columns.any():
            before = np.asarray(before)
            follows = self._follows(*self._following(last, reading, before, size))
            is_large = columns & (impacts > np.where(follows, VIOLENT, trusted))
            self._kick = _Kick(reading, before, size, columns, is_large)
            self.held = reading if is_large.any() else None
        self.is_alert = self._kick is not None or bool(self.wild.any())

    def examine_first(self, reading: Reading) -> None:
        """With nothing before it, only a violent rate waits for the position to bear it out."""
        self.forget()
        size = np.asarray(reading.given)
        columns = (abs(size) > VIOLENT * self._space.impact) & (abs(size) < LARGEST)
        if columns.any() and not reading.follows_jump:
            self._kick = _Kick(reading, np.zeros(len(size)), size, columns, columns)
            self.held, self.is_alert = reading, True

    def review(self, given: Array, differenced: Array | None) -> None:
        """A spike is over when the rate is back where it was, or agrees with the position."""
        near = _CALM_AGAIN * self._space.impact + 0.5 * self._noise.of_rate()
        self.wild &= abs(given - self._before) > near
        if differenced is not None:
            self.wild &= abs(given - differenced) > near

    def _following(
        self, start: Reading, end: Reading, before: Array, size: Array
    ) -> tuple[Array, Array]:
        """How far the position went the way of the kick, and how far the kick says that it did."""
        seconds = self._pace.seconds(start, end)
        moved = (self._space.step(start, end) - before * seconds) * np.sign(size)
        return moved, abs(size) * seconds

    def _follows(self, moved: Array, claimed: Array) -> Mask:
        return moved > np.minimum(0.1 * claimed + self._noise.of_position(), 0.5 * claimed)
