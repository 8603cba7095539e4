"""One row of numbers for each tick: what the CSV and the arrays of `track` both hold."""

from bisect import bisect_left
from collections.abc import Sequence
from math import nan

import numpy as np
from numpy.typing import NDArray

from ..clock import SECOND, RateLimiter
from ..mechanics.rotations import Array, Vector
from ..settings import Settings
from ..tracking.curvature_samples import Curvature, curvature_at
from ..tracking.events import Sink, Start, Wanted
from ..tracking.tick import Tick

# Every row of an ordinary log gets its own curvature, and a 1 kHz log still replays quickly.
_CURVATURE_ON_EVERY_ROW_UP_TO = 250.0  # Hz
_UNKNOWN = (nan,) * 3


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


class Table:
    """Gives each tick's values, in the order of `motion_columns` and of BALANCE."""

    def __init__(self, start: Start) -> None:
        self._engine = start.engine
        self._limiter = RateLimiter(start.settings.curvature_rate, _CURVATURE_ON_EVERY_ROW_UP_TO)
        self._curvature: Curvature | None = None

    def motion(self, tick: Tick) -> tuple[float, ...]:
        motion = tick.motion
        values = motion.center_of_mass() + motion.momentum() + motion.locked_velocity()
        values += motion.average_velocity() + tick.frame_orientation() + motion.base.orientation
        values += motion.inertia_entries()
        return values + tick.whole_body_motion() if tick.whole_body else values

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
        self._stamps = self._all_stamps[episode].tolist()
        self._rows = self._values[episode]
        self._first_row = episode.start

    def add_tick(self, tick: Tick) -> None:
        table, latest = self._table, self._table.curvature(tick)
        row = min(bisect_left(self._stamps, tick.stamp), len(self._stamps) - 1)
        curvature = (latest.norm, (latest.stamp - self._origin) / SECOND) if latest else (nan, nan)
        self._rows[row] = *table.motion(tick), *curvature, *table.balance(tick)
        if corners := tick.balance.support_polygon:
            self._add_polygon(self._first_row + row, corners)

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
