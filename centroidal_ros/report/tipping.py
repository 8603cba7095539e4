"""How near the robot came to tipping, from every tick."""

from collections import deque
from math import acos, inf
from typing import NamedTuple

from ..mechanics.rotations import Vector, unrotate
from ..tracking.tick import Tick
from .keyframes import Keyframe

NEAR_THE_POLYGON = 0.02
"""In m. A trotting robot's polygon is a line, which its ZMP never lies on exactly."""
UNSURE_ENDS = 0.2
"""In s. So near to a start, an end or a jump, the smoothed ZMP lacks the samples on one side."""

_UP = 0.0, 0.0, 1.0


class Extreme(NamedTuple):
    value: float
    moment: Keyframe


class _Least:
    """The least value so far, and its tick."""

    def __init__(self) -> None:
        self._value = inf
        self._when: tuple[float, Tick] | None = None

    def add(self, value: float, time: float, tick: Tick) -> None:
        if value < self._value:
            self._value = value
            self._when = time, tick

    def extreme(self) -> Extreme | None:
        return Extreme(self._value, Keyframe.of(*self._when)) if self._when else None


class Tipping:
    """The least stability margin, and the base's greatest tilt.

    Attributes:
        ticks_with_margin: how many ticks had a stability margin.
        ticks_near: how many had the ZMP inside the support polygon, or `NEAR_THE_POLYGON`.
    """

    def __init__(self) -> None:
        self.ticks_with_margin = 0
        self.ticks_near = 0
        self._margin = _Least()
        self._sure_margin = _Least()
        self._stretch: tuple[int, int] | None = None
        self._stretch_began = 0.0
        self._recent_margins: deque[tuple[float, float, Tick]] = deque()
        self._first_up: Vector | None = None
        self._tilt_cosine = _Least()

    def add(self, time: float, segment: int, tick: Tick) -> None:
        """`segment` changes at a restart and after a pause."""
        self._add_tilt(time, tick)
        if (segment, tick.epoch) != self._stretch:
            self._stretch = segment, tick.epoch
            self._stretch_began = time
            self._recent_margins.clear()
        while self._recent_margins and self._recent_margins[0][1] < time - UNSURE_ENDS:
            self._sure_margin.add(*self._recent_margins.popleft())
        margin = tick.balance.stability_margin
        if margin is None:
            return
        self.ticks_with_margin += 1
        self.ticks_near += margin >= -NEAR_THE_POLYGON
        self._margin.add(margin, time, tick)
        if time > self._stretch_began + UNSURE_ENDS:
            self._recent_margins.append((margin, time, tick))

    def least_margin(self) -> Extreme | None:
        """In m. The `UNSURE_ENDS` count only if there is nothing else. None without a margin."""
        return self._sure_margin.extreme() or self._margin.extreme()

    def greatest_tilt(self) -> Extreme:
        """The base's, in rad, from its first attitude. A turn about the vertical is no tilt."""
        least = self._tilt_cosine.extreme()
        assert least is not None
        return least._replace(value=acos(min(max(least.value, -1.0), 1.0)))

    def _add_tilt(self, time: float, tick: Tick) -> None:
        up = unrotate(tick.motion.base.orientation, _UP)
        first = self._first_up or up
        self._first_up = first
        self._tilt_cosine.add(up[0] * first[0] + up[1] * first[1] + up[2] * first[2], time, tick)
