"""One row of numbers for each tick: what the CSV and the arrays of `track` both hold."""

from collections.abc import Sequence
from itertools import chain
from math import nan

import numpy as np
from numpy.typing import NDArray

from ..clock import SECOND, RateLimiter
from ..mechanics.arrays import components
from ..mechanics.motion import Motion
from ..mechanics.rotations import Array, Quaternion, Vector, compose
from ..mechanics.state import rigid_motion, rigid_record
from ..settings import Settings
from ..tracking.curvature_samples import Curvature, curvature_at
from ..tracking.events import End, Sink, Start, Wanted
from ..tracking.tick import Tick

# Every row of an ordinary log gets its own curvature, and a 1 kHz log still replays quickly.
_CURVATURE_ON_EVERY_ROW_UP_TO = 250.0  # Hz
_UNKNOWN = (nan,) * 3
_BLOCK_ROWS = 128


def _columns(*stems: str, keys: str = "xyz") -> list[str]:
    return [f"{stem}{key}" for stem in stems for key in keys]


def _halves(stem: str) -> list[str]:
    return _columns(f"{stem}_linear_", f"{stem}_angular_")


# Each quantity's columns.
MOTION = {
    "center_of_mass": _columns("com_"),
    "momentum": _columns("linear_momentum_", "angular_momentum_"),
    "locked_velocity": _halves("locked_velocity"),
    "average_velocity": _halves("average_velocity"),
    "frame_orientation": _columns("frame_q", keys="xyzw"),
    "base_orientation": _columns("base_q", keys="xyzw"),
    "locked_inertia": [f"locked_inertia_{key}" for key in ("xx", "xy", "xz", "yy", "yz", "zz")],
}
WHOLE_BODY = {
    "whole_body_orientation": _columns("whole_body_q", keys="xyzw"),
    "whole_body_velocity": _halves("whole_body_velocity"),
}
BALANCE = {
    "momentum_rate": _halves("momentum_rate"),
    "external_force": _columns("external_force_"),
    "zmp": _columns("zmp_"),
    "capture_point": _columns("capture_point_"),
    "stability_margin": ["stability_margin"],
    "center_of_pressure": _columns("center_of_pressure_"),
}


def motion_columns(settings: Settings) -> dict[str, list[str]]:
    return MOTION | WHOLE_BODY if settings.orientation_model else MOTION


def _motion_values(motion: Motion, frame_in_base: Quaternion) -> tuple[float, ...]:
    """The columns of MOTION: floats for one tick, and arrays for a batch."""
    return (
        *motion.center_of_mass(),
        *motion.momentum(),
        *motion.locked_velocity(),
        *motion.average_velocity(),
        *compose(motion.base.orientation, frame_in_base),
        *motion.base.orientation,
        *motion.inertia_entries(),
    )


class Table:
    """Gives each tick's values, in the order of `motion_columns` and of BALANCE."""

    def __init__(self, start: Start) -> None:
        self._engine = start.engine
        self._limiter = RateLimiter(start.settings.curvature_rate, _CURVATURE_ON_EVERY_ROW_UP_TO)
        self._curvature: Curvature | None = None

    def motion(self, tick: Tick) -> tuple[float, ...]:
        return _motion_values(tick.motion, tick.frame_in_base) + tick.whole_body_motion()

    def curvature(self, tick: Tick) -> Curvature | None:
        """The latest. Call this for every tick."""
        if self._limiter.is_due(tick.stamp):
            self._curvature = curvature_at(self._engine, tick.stamp, tick.motion.shape)
        return self._curvature

    def balance(self, tick: Tick) -> tuple[float, ...]:
        balance = tick.balance
        return (
            *(balance.momentum_rate or _UNKNOWN + _UNKNOWN),
            *(balance.external_wrench or _UNKNOWN)[:3],
            *(balance.zmp or _UNKNOWN),
            *(balance.capture_point or _UNKNOWN),
            nan if balance.stability_margin is None else balance.stability_margin,
            *(tick.center_of_pressure or _UNKNOWN),
        )


class Rows(Sink):
    """Puts each tick into the row of its sample.

    `stamps` are those of all samples, `episodes` the rows that each `Start` is for, and `origin`
    the stamp of the log's time zero.
    """

    wants = Wanted(balance=True, polygon=True)

    def __init__(
        self, settings: Settings, stamps: NDArray[np.int64], episodes: Sequence[slice], origin: int
    ) -> None:
        self._all_stamps = stamps
        self._episodes = iter(episodes)
        self._origin = origin
        self._columns = motion_columns(settings) | {"curvature": ["norm", "time"]} | BALANCE
        self._values = np.full((len(stamps), sum(map(len, self._columns.values()))), nan)
        self._polygons = np.full((len(stamps), 0, 3), nan)

    def start(self, start: Start) -> None:
        episode = next(self._episodes)
        self._table = Table(start)
        self._stamps = self._all_stamps[episode]
        self._first_row = episode.start
        self._ticks: list[Tick] = []

    def add_tick(self, tick: Tick) -> None:
        self._ticks.append(tick)
        if len(self._ticks) == _BLOCK_ROWS:
            self._fill_rows()

    def end(self, end: End) -> None:
        if self._ticks:
            self._fill_rows()

    def _fill_rows(self) -> None:
        """The batch formulas spare about 5% of the time of `track`, in the benchmark."""
        ticks, self._ticks = self._ticks, []
        in_episode = self._stamps.searchsorted([tick.stamp for tick in ticks])
        rows = self._first_row + np.minimum(in_episode, len(self._stamps) - 1)
        records = _as_array([rigid_record(tick.motion) for tick in ticks])
        motion = rigid_motion(records, ticks[0].motion.shape.mass)
        frames = components(_as_array([tick.frame_in_base for tick in ticks]))
        others = _as_array([self._other_values(tick) for tick in ticks])
        self._values[rows] = np.column_stack((*_motion_values(motion, frames), others))
        for row, tick in zip(rows.tolist(), ticks, strict=True):
            if corners := tick.balance.support_polygon:
                self._add_polygon(row, corners)

    def _other_values(self, tick: Tick) -> tuple[float, ...]:
        latest = self._table.curvature(tick)
        curvature = (latest.norm, (latest.stamp - self._origin) / SECOND) if latest else (nan, nan)
        return tick.whole_body_motion() + curvature + self._table.balance(tick)

    def _add_polygon(self, row: int, corners: Sequence[Vector]) -> None:
        lacking = len(corners) - self._polygons.shape[1]
        if lacking > 0:
            widths = (0, 0), (0, lacking), (0, 0)
            self._polygons = np.pad(self._polygons, widths, constant_values=nan)
        self._polygons[row] = nan
        self._polygons[row, : len(corners)] = corners

    def quantities(self) -> dict[str, Array]:
        ends = np.cumsum([len(columns) for columns in self._columns.values()])
        found = dict(zip(self._columns, np.split(self._values, ends[:-1], axis=1), strict=True))
        return found | {"support_polygon": self._polygons}


def _as_array(rows: Sequence[Sequence[float]]) -> Array:
    """As `np.array`, which takes longer to find the rows' shape."""
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1)
