"""Chooses the ticks at which the curvature is evaluated."""

from collections import deque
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


class CurvatureSamples:
    """Thins the ticks to `rate` (Hz). Evaluation waits to be asked, so that it delays no tick.

    Ticks that come no faster than `every_tick_up_to` (Hz) are all chosen.

    Attributes:
        due: the stamps and shapes that were chosen, and have not been taken yet.
        newest: the last that was chosen.
    """

    def __init__(self, engine: Engine, rate: float, every_tick_up_to: float = 0.0) -> None:
        self._engine = engine
        self._limiter = RateLimiter(rate, every_tick_up_to)
        self.due: deque[tuple[int, Shape]] = deque(maxlen=_MAX_DUE)
        self.newest: tuple[int, Shape] | None = None
        self._evaluated: tuple[Shape, Curvature] | None = None

    def offer(self, stamp: int, shape: Shape) -> None:
        if self._limiter.is_due(stamp):
            self.newest = stamp, shape
            self.due.append(self.newest)

    def evaluate(self, stamp: int, shape: Shape) -> Curvature:
        if self._evaluated is None or self._evaluated[0] is not shape:
            angular = angular_curvature(self._engine, shape)
            self._evaluated = shape, Curvature(stamp, curvature_norm(angular), angular)
        return self._evaluated[1]
