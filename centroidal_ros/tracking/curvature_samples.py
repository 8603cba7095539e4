"""Chooses the ticks at which the curvature is evaluated."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ..clock import RateLimiter
from ..mechanics.curvature import angular_curvature, curvature_norm
from ..mechanics.engine import Engine
from ..mechanics.motion import Shape
from ..mechanics.rotations import Array

_MAX_DUE = 4096


class Curvature(NamedTuple):
    stamp: int
    norm: float
    angular: Array
    """(3, n, n)."""


# The curvature's topic, the markers and the CSV often ask for the same tick, one after another.
@lru_cache(maxsize=1)
def curvature_at(engine: Engine, stamp: int, shape: Shape) -> Curvature:
    angular = angular_curvature(engine, shape)
    return Curvature(stamp, curvature_norm(angular), angular)


class CurvatureSamples:
    """Thins the ticks to `rate` (Hz). Evaluation waits to be asked, so that it delays no tick.

    Attributes:
        newest: the shape that was offered last, unless the rate is zero.
    """

    def __init__(self, engine: Engine, rate: float) -> None:
        self._engine = engine
        self._is_on = rate > 0.0
        self._limiter = RateLimiter(rate)
        self._due: deque[tuple[int, Shape]] = deque(maxlen=_MAX_DUE)
        self.newest: Shape | None = None

    @property
    def is_due(self) -> bool:
        return bool(self._due)

    def offer(self, stamp: int, shape: Shape, is_wanted: bool) -> None:
        if self._is_on:
            self.newest = shape
        if is_wanted and self._limiter.is_due(stamp):
            self._due.append((stamp, shape))

    def take(self, before: float) -> Iterator[Curvature]:
        """Evaluate those that were chosen before this stamp."""
        while self._due and self._due[0][0] < before:
            yield curvature_at(self._engine, *self._due.popleft())
