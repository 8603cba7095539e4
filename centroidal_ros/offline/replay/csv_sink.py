"""One row of numbers for each tick."""

from math import nan
from typing import TextIO

from ...tracking.health import SECOND
from ...tracking.outputs.curvature_samples import CurvatureSamples
from ...tracking.tick import Tick
from ...tracking.tracker import Tracker
from .sink import Sink

# Every row of an ordinary log gets its own curvature, and a 1 kHz log still replays quickly.
_CURVATURE_ON_EVERY_ROW_UP_TO = 250.0  # Hz


def _columns(*stems: str, keys: str = "xyz") -> list[str]:
    return [f"{stem}{key}" for stem in stems for key in keys]


_COLUMNS = [
    "time",
    *_columns("com_", "linear_momentum_", "angular_momentum_"),
    *_columns("locked_velocity_linear_", "locked_velocity_angular_"),
    *_columns("average_velocity_linear_", "average_velocity_angular_"),
    *_columns("frame_q", "base_q", keys="xyzw"),
    *(f"locked_inertia_{key}" for key in ("xx", "xy", "xz", "yy", "yz", "zz")),
]
_WHOLE_BODY_COLUMNS = [
    *_columns("whole_body_q", keys="xyzw"),
    *_columns("whole_body_velocity_linear_", "whole_body_velocity_angular_"),
]
_BALANCE_COLUMNS = _columns(
    "momentum_rate_linear_", "momentum_rate_angular_", "external_force_", "zmp_", "capture_point_"
)
_UNKNOWN = (nan,) * 3


class CsvSink(Sink):
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._has_header = False

    def start(self, tracker: Tracker) -> None:
        settings, tracker.follows_balance = tracker.settings, True
        rates = settings.curvature_rate, _CURVATURE_ON_EVERY_ROW_UP_TO
        self._curvatures = CurvatureSamples(tracker.engine, *rates)
        self._evaluate = tracker.curvatures.evaluate  # which remembers its last result
        self._curvature_cells = ","
        if not self._has_header:
            self._has_header = True
            columns = _COLUMNS + (_WHOLE_BODY_COLUMNS if settings.orientation_model else [])
            self._file.write(
                ",".join([*columns, "curvature_norm", "curvature_time", *_BALANCE_COLUMNS]) + "\n"
            )

    def add_tick(self, tick: Tick, time: int) -> None:
        motion, seconds = tick.motion, f"{tick.stamp // SECOND}.{tick.stamp % SECOND:09d}"
        self._curvatures.offer(tick.stamp, motion.shape)
        if self._curvatures.due:
            norm = self._evaluate(*self._curvatures.due.pop()).norm
            self._curvature_cells = f"{norm!r},{seconds}"
        values = motion.center_of_mass() + motion.momentum() + motion.locked_velocity()
        values += motion.average_velocity() + tick.frame_orientation() + motion.base.orientation
        values += motion.inertia_entries() + tick.whole_body_motion()
        rate, wrench, zmp, capture_point = tick.balance
        balance = (rate or 2 * _UNKNOWN) + (wrench or _UNKNOWN)[:3]
        balance += (zmp or _UNKNOWN) + (capture_point or _UNKNOWN)
        cells = seconds, *map(repr, values), self._curvature_cells, *map(repr, balance)
        self._file.write(",".join(cells) + "\n")
