"""Runs a replay into the files that are asked for."""

from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO

from ..clock import SECOND
from ..feet.foot import Feet
from ..files import StagedOutputs
from ..tracking.events import Sink, Start, Wanted
from ..tracking.tick import Tick
from .recording import Replay
from .summary import Summary
from .table import BALANCE, Table, motion_columns


class Files(NamedTuple):
    csv: Path | None = None
    bag: Path | None = None
    report: Path | None = None

    def staged(self, outputs: StagedOutputs) -> "Files":
        csv, bag, report = self
        return Files(
            csv and outputs.stage(csv),
            bag and outputs.stage(bag, is_bag=True),
            report and outputs.stage(report),
        )


def run_into(replay: Replay, files: Files, title: str) -> Summary:
    """Run the replay, write `files`, and return its summary. `title` heads the report.

    The libraries for bags and for drawing are loaded only if they are needed.
    """
    summary = Summary(replay.base, replay.assumptions)
    sinks: list[Sink] = [summary]
    with ExitStack() as stack:
        if files.csv:
            file = stack.enter_context(files.csv.open("w", encoding="ascii", newline=""))
            sinks.append(_CsvSink(file, replay.time_origin))
        if files.bag:
            from .bag_sink import bag_sink

            sinks.append(stack.enter_context(bag_sink(files.bag)))
        if files.report:
            from ..report.history import History
            from ..report.page import render_report
            from .smoothing import SmoothedBalance

            history = History()
            if replay.settings.smooth is None:
                sinks.append(SmoothedBalance(history, replay.settings.rate_cutoff))
            else:
                sinks.append(history)
        replay.run(sinks)
    if files.report:
        page = render_report(title, replay, summary, history)
        files.report.write_text(page, encoding="utf-8", errors="replace")
    return summary


class _CsvSink(Sink):
    """A row for each tick, at full precision."""

    wants = Wanted(balance=True, polygon=True)

    def __init__(self, file: TextIO, time_origin: int) -> None:
        self._file = file
        self._time_origin = time_origin
        self._corner_count: int | None = None
        """How many corners of the support polygon have columns. None before the header."""

    def start(self, start: Start) -> None:
        self._table = Table(start)
        if self._corner_count is not None:
            return
        self._corner_count = Feet(start.engine, start.feet, start.settings.sole_size).most_corners()
        header = (
            "time",
            *chain(*motion_columns(start.settings).values()),
            "curvature_norm",
            "curvature_time",
            *chain(*BALANCE.values()),
            *(f"support_polygon_{k}_{axis}" for k in range(self._corner_count) for axis in "xy"),
        )
        self._file.write(",".join(header) + "\n")

    def add_tick(self, tick: Tick) -> None:
        table = self._table
        curvature = table.curvature(tick)
        cells = (
            self._seconds(tick.stamp),
            *map(repr, table.motion(tick)),
            f"{curvature.norm!r},{self._seconds(curvature.stamp)}" if curvature else ",",
            *map(repr, table.balance(tick)),
            *self._polygon_cells(tick),
        )
        self._file.write(",".join(cells) + "\n")

    def _polygon_cells(self, tick: Tick) -> list[str]:
        corners = tick.balance.support_polygon or ()
        spare = (self._corner_count or 0) - len(corners)
        if spare < 0:  # a later description in the bag has other feet than the header's
            corners, spare = (), self._corner_count or 0
        return [repr(value) for x, y, _ in corners for value in (x, y)] + ["nan"] * 2 * spare

    def _seconds(self, stamp: int) -> str:
        whole, rest = divmod(abs(stamp - self._time_origin), SECOND)
        return f"{'-' * (stamp < self._time_origin)}{whole}.{rest:09d}"
