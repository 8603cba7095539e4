"""The node's topics as a rosbag2, with the robot's description and its links on tf."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..clock import SECOND
from ..files import OUR_MARK
from ..messages.cdr import encode_float64
from ..messages.link_transforms import LinkTransforms
from ..messages.markers import Markers
from ..messages.outputs import CURVATURE, DIAGNOSTICS, MARKERS, TF, Outputs, Topic
from ..messages.status import Figures, describe_status
from ..tracking.curvature_samples import Curvature
from ..tracking.events import End, Sink, Start, Status, Wanted
from ..tracking.tick import Tick
from .bag_writer import DESCRIPTION, STATIC_TF, BagWriter, new_bag

_PAUSE_BETWEEN_RUNS = SECOND // 100
_NODE_NAME = "centroidal_state_publisher"


class BagSink(Sink):
    """A message's time in the bag is that of its cause, so both bags play together.

    Where that time restarts, the bag's goes on, since players sort by it and would mix the runs.
    The stamps within the messages are never changed.
    """

    wants = Wanted(balance=True, curvature=True, polygon=True, time=True)

    def __init__(self, writer: BagWriter) -> None:
        self._writer = writer
        self._time = self._offset = self._status_due = 0

    def start(self, start: Start) -> None:
        self._robot = start.engine.tree.name
        self._urdf = start.engine.urdf
        self._is_described = False
        self._shows_robot = start.settings.publish_tf
        self._links = LinkTransforms(start)
        self._outputs = Outputs(start)
        self._markers = Markers(start)
        self._figures = Figures(start)
        self._status: Status | None = None

    def set_time(self, nanoseconds: int) -> None:
        if nanoseconds < self._time:
            self._offset += self._time - nanoseconds + _PAUSE_BETWEEN_RUNS
            self._status_due = nanoseconds
        self._time = nanoseconds

    def add_tick(self, tick: Tick) -> None:
        for topic, encode in self._outputs.encoders.items():
            self._write(topic, encode(tick))
        if content := self._markers.encode(tick, self._status.problems if self._status else ()):
            if self._shows_robot:
                self._write_robot(tick)
            self._write(MARKERS, content)

    def add_curvature(self, curvature: Curvature) -> None:
        self._write(CURVATURE, encode_float64(curvature.norm))

    def add_status(self, status: Status) -> None:
        self._status = status
        if self._time >= self._status_due:
            self._write_status(status)

    def end(self, end: End) -> None:
        if self._status:
            self._write_status(self._status)

    def _write_status(self, status: Status) -> None:
        self._status_due = self._time + SECOND
        figures = self._figures.describe(status)
        fields = describe_status(
            self._time, _NODE_NAME, self._robot, status.problems, status.drops, figures
        )
        self._writer.write_fields(DIAGNOSTICS, self._time + self._offset, fields)

    def _write_robot(self, tick: Tick) -> None:
        """What RViz needs to draw the robot, at the moments at which it draws the markers."""
        if not self._is_described:
            self._is_described = True
            self._writer.write_fields(DESCRIPTION, self._time + self._offset, {"data": self._urdf})
            self._write(STATIC_TF, self._links.encode_static(tick.stamp))
        self._write(TF, self._links.encode(tick))

    def _write(self, topic: Topic, content: bytes | None) -> None:
        if content:
            self._writer.write(topic, self._time + self._offset, content)


@contextmanager
def bag_sink(folder: Path) -> Iterator[BagSink]:
    with new_bag(folder, OUR_MARK) as writer:
        yield BagSink(writer)
