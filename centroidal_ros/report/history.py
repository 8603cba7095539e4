"""All that the report keeps of a replay, in memory that does not grow with its length."""

from collections.abc import Sequence
from itertools import chain
from math import nan

import numpy as np

from ..balance.noise import RateNoise
from ..checks.problems import Kind
from ..clock import SECOND
from ..mechanics.rotations import Array
from ..tracking.curvature_samples import Curvature
from ..tracking.events import End, Sink, Start, Status, Wanted
from ..tracking.tick import Tick
from .keyframes import Keyframes
from .marks import Marks
from .thinning import Series
from .tipping import Tipping
from .turns import Turns

# The columns of `History.ticks`. Points have their x and y.
TIME = 0
LINEAR_MOMENTUM = slice(1, 4)
ANGULAR_MOMENTUM = slice(4, 7)
FORCE = slice(7, 10)
TORQUE = slice(10, 13)
CENTER = slice(13, 15)
ZMP = slice(15, 17)
CAPTURE_POINT = slice(17, 19)
CENTER_OF_PRESSURE = slice(19, 21)
MARGIN = 21
TURNS = slice(22, None)
"""Three for each of the base, the centroidal frame, and perhaps the whole-body frame."""

_BATCH = 256
_LONGEST_UNBROKEN_PAUSE = SECOND
_NO_WRENCH = (nan,) * 6
_NO_POINT = nan, nan


class _TimeAxis:
    """Seconds since the first stamp, which run on across a restart.

    A restart or a long pause begins a new segment.
    """

    def __init__(self) -> None:
        self.last: int | None = None
        self.segment = 0
        self._elapsed = 0

    @property
    def time(self) -> float:
        return self._elapsed / SECOND

    def advance(self, stamp: int) -> None:
        interval = 0 if self.last is None else stamp - self.last
        self.last = stamp
        self._elapsed += max(interval, 0)
        if not 0 <= interval <= _LONGEST_UNBROKEN_PAUSE:
            self.segment += 1


class History(Sink):
    """Times are in seconds since the first tick. Read it after the `End`.

    Attributes:
        model: the `Start` of the last robot that gave a tick.
        keyframes, tipping: of that robot.
        noise: what is left on the force and the ZMP.
    """

    wants = Wanted(balance=True, curvature=True, polygon=True)

    def __init__(self) -> None:
        self.ticks = Series()
        self.curvatures = Series()
        self.marks = Marks()
        self.model: Start
        self.keyframes = Keyframes()
        self.tipping = Tipping()
        self.noise: RateNoise | None = None
        self._unticked_start: Start | None = None
        self._axis = _TimeAxis()
        self._turns = Turns()
        self._last_curvature = 0.0
        self._marked_stamps: dict[Kind, int] = {}
        # Rows are taken in batches, so that a tick costs no NumPy call.
        self._tick_rows: list[Sequence[float]] = []
        self._curvature_rows: list[Sequence[float]] = []

    @property
    def duration(self) -> float:
        return self._axis.time

    def start(self, start: Start) -> None:
        self._unticked_start = start

    def add_tick(self, tick: Tick) -> None:
        if self._unticked_start:
            self._begin(self._unticked_start)
        self._axis.advance(tick.stamp)
        time = self._axis.time
        self.keyframes.add(time, tick)
        self.tipping.add(time, self._axis.segment, tick)
        motion = tick.motion
        balance = tick.balance
        row = (
            time,
            self._axis.segment,
            *motion.momentum(),
            *(balance.external_wrench or _NO_WRENCH),
            *motion.center_of_mass()[:2],
            *(balance.zmp or _NO_POINT)[:2],
            *(balance.capture_point or _NO_POINT)[:2],
            *(tick.center_of_pressure or _NO_POINT)[:2],
            nan if balance.stability_margin is None else balance.stability_margin,
            *motion.base.orientation,
            *tick.frame_in_base,
            *(tick.whole_body.in_base if tick.whole_body else ()),
        )
        self._tick_rows.append(row)
        if len(self._tick_rows) == _BATCH:
            self._take_ticks()

    def add_curvature(self, curvature: Curvature) -> None:
        self._last_curvature = max(self._last_curvature, self._time_of(curvature.stamp))
        self._curvature_rows.append((self._last_curvature, self._axis.segment, curvature.norm))
        if len(self._curvature_rows) == _BATCH:
            self._take_curvatures()

    def add_status(self, status: Status) -> None:
        if status.stamp is None:
            return
        now = self._time_of(status.stamp)
        for finding in status.problems:
            kind = finding.kind
            stamp = finding.stamp
            if stamp is None:
                self.marks.add(kind, now)
            elif stamp != self._marked_stamps.get(kind):
                self._marked_stamps[kind] = stamp
                age = max(status.stamp - stamp, 0) / SECOND
                self.marks.add(kind, max(now - age, 0.0))

    def end(self, end: End) -> None:
        self.noise = end.noise
        self._take_ticks()
        self._take_curvatures()

    def _time_of(self, stamp: int) -> float:
        """Of a stamp that may be ahead of the ticks. After a restart time waits for them."""
        if self._unticked_start or self._axis.last is None:
            return self._axis.time
        return self._axis.time + max(stamp - self._axis.last, 0) / SECOND

    def _begin(self, start: Start) -> None:
        if self.keyframes.kept and start.engine.urdf != self.model.engine.urdf:
            self.keyframes = Keyframes()
            self.tipping = Tipping()
        self.model = start
        self._unticked_start = None
        self._axis.segment += 1

    def _take_ticks(self) -> None:
        if not self._tick_rows:
            return
        values = np.fromiter(chain.from_iterable(self._tick_rows), np.float64)
        rows: Array = values.reshape(len(self._tick_rows), -1)
        first_quaternion = TURNS.start + 1  # these rows also have the segment
        turns = self._turns.follow(rows[:, 1], rows[:, first_quaternion:])
        self.ticks.extend(np.hstack((rows[:, :first_quaternion], turns)))
        self._tick_rows = []

    def _take_curvatures(self) -> None:
        if self._curvature_rows:
            self.curvatures.extend(np.array(self._curvature_rows))
        self._curvature_rows = []
