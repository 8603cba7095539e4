"""Time series of bounded size, for the report."""

from collections.abc import Sequence
from itertools import chain
from math import nan, pi, tau
from typing import NamedTuple

import numpy as np

from ..balance.noise import RateNoise
from ..clock import SECOND
from ..mechanics.rotations import Array, hat, rotate_rows, turns_between_rows
from ..tracking.curvature_samples import Curvature
from ..tracking.events import End, Sink, Start, Wanted
from ..tracking.tick import Tick

_MAX_POINTS = 4096
_BATCH = 256
_BREAK = SECOND
_UNKNOWN = nan, nan, nan

# The columns of `History.ticks`.
MOMENTUM, FORCE, TORQUE = slice(0, 6), slice(6, 9), slice(9, 12)
CENTER, ZMP, CAPTURE_POINT = slice(12, 14), slice(15, 17), slice(18, 20)
TURNS = slice(21, None)
"""Three for each of the base, the centroidal frame, and perhaps the whole-body frame."""

# Entry (i, j) is the product of the unit quaternions i and j.
_PRODUCTS = np.zeros((4, 4, 4))
_PRODUCTS[:3, :3, :3] = [hat(axis).T for axis in np.eye(3).tolist()]
_PRODUCTS[:3, :3, 3] = -np.eye(3)
_PRODUCTS[3] = _PRODUCTS[:, 3] = np.eye(4)


class Segment(NamedTuple):
    """Each point has the mean and the extremes of what is known of its rows; NaN if nothing is."""

    times: Array
    means: Array
    least: Array
    most: Array


class Series:
    """Rows of (time, segment, values…). When it is full, each two points become one.

    Time runs on across a restart. A restart or a long pause begins a new segment.
    """

    def __init__(self) -> None:
        self._points: list[Array] = []
        """Each is (4, columns): the sums, the counts, the least and the most."""
        self._rows_in_last = 0
        self.rows_a_point = 1

    def extend(self, rows: Array) -> None:
        while len(rows):
            size, room = self.rows_a_point, -self._rows_in_last % self.rows_a_point
            if room:
                taken = min(room, len(rows))
                added = _merged(_as_points(rows[:taken])[None])[0]
                self._points[-1] = _merged(np.array([[self._points[-1], added]]))[0]
                self._rows_in_last += taken
            elif len(self._points) == _MAX_POINTS:
                pairs = np.reshape(self._points, (_MAX_POINTS // 2, 2, 4, -1))
                self._points, self.rows_a_point = list(_merged(pairs)), 2 * size
                taken = self._rows_in_last = 0
            else:
                size = self._rows_in_last = min(size, len(rows))
                taken = size * min(len(rows) // size, _MAX_POINTS - len(self._points))
                groups = _as_points(rows[:taken]).reshape(taken // size, size, 4, -1)
                self._points.extend(_merged(groups))
            rows = rows[taken:]

    def segments(self) -> list[Segment]:
        """A point that lies over two segments goes with the first, so that no extreme is lost."""
        if not self._points:
            return []
        sums, counts, least, most = np.array(self._points).swapaxes(0, 1)
        means = np.where(counts > 0, sums / np.maximum(counts, 1), nan)
        is_mixed = least[:, 1] != most[:, 1]
        means[is_mixed, 0], means[is_mixed, 2:] = least[is_mixed, 0], nan
        cuts = np.flatnonzero(np.diff(least[:, 1])) + 1
        columns = means[:, 0], means[:, 2:], least[:, 2:], most[:, 2:]
        return [Segment(*x) for x in zip(*(np.split(x, cuts) for x in columns), strict=True)]


def _as_points(rows: Array) -> Array:
    is_known = ~np.isnan(rows)
    return np.stack((np.where(is_known, rows, 0.0), is_known, rows, rows), axis=1)


def _merged(groups: Array) -> Array:
    """From (k, m, 4, columns) to k points."""
    points = groups.sum(axis=1)
    points[:, 2] = np.fmin.reduce(groups[:, :, 2], axis=1)
    points[:, 3] = np.fmax.reduce(groups[:, :, 3], axis=1)
    return np.asarray(points)


class _TimeAxis:
    """Seconds since the first stamp, and the number of the segment."""

    def __init__(self) -> None:
        self.last: int | None = None
        self._elapsed = self._segment = 0

    def cut(self) -> None:
        self._segment += 1

    def advance(self, stamp: int) -> tuple[float, float]:
        interval = 0 if self.last is None else stamp - self.last
        self.last = stamp
        self._elapsed += max(interval, 0)
        self._segment += not 0 <= interval <= _BREAK
        return self._elapsed / SECOND, self._segment


class Turns:
    """Each frame's rotation vector from the base's first orientation, in its axes.

    Where that passes half a turn it leaps to the other side, and a whole turn about the axis of
    that moment is added. Euler angles would break at a quarter turn.
    """

    def __init__(self) -> None:
        self._last: Array | None = None
        self._segment = -1.0

    def follow(self, segments: Array, quaternions: Array) -> Array:
        """(k, 3 m), from (k, 4 m): the base in the world, and then the other frames in the base."""
        count = len(quaternions)
        frames = quaternions.reshape(count, -1, 4).copy()
        products = frames[:, :1, :, None] * frames[:, 1:, None, :]
        frames[:, 1:] = products.reshape(count, -1, 16) @ _PRODUCTS.reshape(16, 4)
        if self._last is None:
            self._first = frames[0, :1]
            self._last = self._whole_turns = np.zeros((frames.shape[1], 3))
        in_world = turns_between_rows(self._first, frames.reshape(-1, 4))
        vectors = rotate_rows(self._first * (-1, -1, -1, 1), in_world[None]).reshape(count, -1, 3)
        leaps = np.concatenate((self._last[None], vectors[:-1])) - vectors
        sizes = np.linalg.norm(leaps, axis=2, keepdims=True)
        added = np.where(sizes > 1.5 * pi, leaps * (tau / np.maximum(sizes, pi)), 0.0)
        whole_turns = self._whole_turns + np.cumsum(added, axis=0)
        # What turns were made over a restart or a pause is not known.
        for index in np.flatnonzero(np.diff(segments, prepend=self._segment)):
            whole_turns[index:] -= whole_turns[index].copy()
        self._last, self._whole_turns, self._segment = vectors[-1], whole_turns[-1], segments[-1]
        return np.asarray((vectors + whole_turns).reshape(count, -1))


class History(Sink):
    """Rows are taken in batches, so that a tick costs no NumPy call."""

    wants = Wanted(curvature=True)

    def __init__(self) -> None:
        self._ticks, self._curvatures = Series(), Series()
        self._tick_rows: list[Sequence[float]] = []
        self._curvature_rows: list[Sequence[float]] = []
        self._tick_axis, self._curvature_axis = _TimeAxis(), _TimeAxis()
        self._first_tick = self._first_curvature = -1
        self._turns = Turns()
        self.noise: RateNoise | None = None
        """What is left on the force and the ZMP."""

    def start(self, start: Start) -> None:
        self._tick_axis.cut()
        self._curvature_axis.cut()

    def add_tick(self, tick: Tick) -> None:
        if self._tick_axis.last is None:
            self._first_tick = tick.stamp
        motion, (_, wrench, zmp, capture_point, *_) = tick.motion, tick.balance
        self._tick_rows.append(
            (
                *self._tick_axis.advance(tick.stamp),
                *motion.momentum(),
                *(wrench or 2 * _UNKNOWN),
                *motion.center_of_mass(),
                *(zmp or _UNKNOWN),
                *(capture_point or _UNKNOWN),
                *motion.base.orientation,
                *tick.frame_in_base,
                *(tick.whole_body.in_base if tick.whole_body else ()),
            )
        )
        if len(self._tick_rows) == _BATCH:
            self._take_batches()

    def add_curvature(self, curvature: Curvature) -> None:
        if self._curvature_axis.last is None:
            self._first_curvature = curvature.stamp
        row = *self._curvature_axis.advance(curvature.stamp), curvature.norm
        self._curvature_rows.append(row)
        if len(self._curvature_rows) == _BATCH:
            self._take_batches()

    def end(self, end: End) -> None:
        self.noise = end.noise

    @property
    def ticks(self) -> Series:
        self._take_batches()
        return self._ticks

    def curvature_segments(self) -> list[tuple[Array, Array]]:
        """On the ticks' time axis: the curvature may begin before there is odometry."""
        self._take_batches()
        lead = (self._first_curvature - self._first_tick) / SECOND
        return [(x.times + lead, x.means) for x in self._curvatures.segments()]

    def _take_batches(self) -> None:
        if self._tick_rows:
            values = np.fromiter(chain.from_iterable(self._tick_rows), np.float64)
            rows, first_quaternion = values.reshape(len(self._tick_rows), -1), 2 + TURNS.start
            turns = self._turns.follow(rows[:, 1], rows[:, first_quaternion:])
            self._ticks.extend(np.hstack((rows[:, :first_quaternion], turns)))
        self._curvatures.extend(np.array(self._curvature_rows))
        self._tick_rows, self._curvature_rows = [], []
