"""Time series of bounded size, for the report."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...mechanics.rotations import Array
from ...tracking.health import SECOND
from ...tracking.outputs.curvature_samples import Curvature
from ...tracking.tick import Tick
from .sink import Sink

_MAX_POINTS = 4096
_BREAK = SECOND
FORCE_SMOOTHING = 0.05
"""Seconds: the standard deviation of the Gaussian with which the momentum is differentiated."""


class Series:
    """Rows of (time, stretch, values…). When it is full, each two rows become their mean.

    Time runs on across a restart. A restart or a long pause begins a new stretch.
    """

    def __init__(self) -> None:
        self._rows: list[Array] = []
        self._sum: Array | float = 0.0
        self._count = 0
        self.rows_a_point = 1

    def add(self, row: Sequence[float]) -> None:
        self._sum = self._sum + np.array(row)
        self._count += 1
        if self._count < self.rows_a_point:
            return
        self._rows.append(np.divide(self._sum, self._count))
        self._sum, self._count = 0.0, 0
        if len(self._rows) == _MAX_POINTS:
            self._rows = list(np.reshape(self._rows, (_MAX_POINTS // 2, 2, -1)).mean(axis=1))
            self.rows_a_point *= 2

    def stretches(self) -> list[tuple[Array, Array]]:
        """(times, values) of each. A point that is a mean over two stretches is left out."""
        if not self._rows:
            return []
        rows = np.array(self._rows)
        whole = rows[rows[:, 1] == np.round(rows[:, 1])]
        rows = whole if len(whole) else rows
        parts = np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1)
        return [(part[:, 0], part[:, 2:]) for part in parts]


class Clock:
    """Seconds since the first stamp, and the number of the stretch."""

    def __init__(self) -> None:
        self.last: int | None = None
        self._elapsed = self._stretch = 0

    def advance(self, stamp: int) -> tuple[float, float]:
        interval = 0 if self.last is None else stamp - self.last
        self.last = stamp
        self._elapsed += max(interval, 0)
        self._stretch += not 0 <= interval <= _BREAK
        return self._elapsed / SECOND, self._stretch


class History(Sink):
    """`ticks` holds momentum, then the quaternions in A of B, C and perhaps the whole body."""

    def __init__(self) -> None:
        self.ticks, self.curvatures = Series(), Series()
        self._tick_clock, self._curvature_clock = Clock(), Clock()
        self._first_tick = self._first_curvature = -1

    def add_tick(self, tick: Tick, time: int) -> None:
        if self._tick_clock.last is None:
            self._first_tick = tick.stamp
        frames = (
            tick.motion.base.orientation + tick.frame_orientation() + tick.whole_body_orientation()
        )
        self.ticks.add(self._tick_clock.advance(tick.stamp) + tick.motion.momentum() + frames)

    def add_curvature(self, curvature: Curvature, time: int) -> None:
        if self._curvature_clock.last is None:
            self._first_curvature = curvature.stamp
        self.curvatures.add((*self._curvature_clock.advance(curvature.stamp), curvature.norm))

    def curvature_stretches(self) -> list[tuple[Array, Array]]:
        """On the ticks' time axis: the curvature may begin before there is odometry."""
        lead = (self._first_curvature - self._first_tick) / SECOND
        return [(times + lead, values) for times, values in self.curvatures.stretches()]

    def force_stretches(self, weight: float) -> list[tuple[Array, Array]]:
        """The external force other than gravity, in A: the linear momentum's rate, plus m g z."""
        forces = []
        for times, values in self.ticks.stretches():
            if len(times) > 2:
                even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
                momentum = np.array([np.interp(even, times, column) for column in values[:, :3].T])
                rate = np.gradient(momentum, step, axis=1)
                smooth = gaussian_filter1d(rate, min(FORCE_SMOOTHING / step, len(times)), axis=1)
                forces.append((even, smooth.T + np.array((0.0, 0.0, weight))))
        return forces
