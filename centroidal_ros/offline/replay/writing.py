"""Runs a replay into the files that are asked for."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ..files import StagedOutputs
from .csv_sink import CsvSink
from .run import Replay
from .sink import Sink
from .summary import Summary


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
    """The libraries for bags and for drawing are loaded only if they are needed."""
    summary = Summary()
    summary.base = replay.base
    sinks: list[Sink] = [summary]
    with ExitStack() as stack:
        if files.csv:
            file = stack.enter_context(files.csv.open("w", encoding="ascii", newline=""))
            sinks.append(CsvSink(file, replay.time_origin))
        if files.bag:
            from .bag_sink import bag_sink

            sinks.append(stack.enter_context(bag_sink(files.bag)))
        if files.report:
            from .report import render_report
            from .series import History

            sinks.append(history := History())
        replay.run(sinks)
    if files.report:
        page = render_report(title, replay, summary, history)
        files.report.write_text(page, encoding="utf-8", errors="replace")
    return summary
