"""The node's topics as a rosbag2."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Connection, Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer

from ..clock import SECOND
from ..files import OUR_MARK
from ..logs.bags.reader import typestore
from ..messages.cdr import encode_float64
from ..messages.fields import Fields
from ..messages.markers import Markers
from ..messages.outputs import CURVATURE, DIAGNOSTICS, MARKERS, Outputs, Topic
from ..messages.status import Figures, describe_status
from ..tracking.curvature_samples import Curvature
from ..tracking.events import End, Sink, Start, Status, Wanted
from ..tracking.tick import Tick

_PAUSE_BETWEEN_RUNS = SECOND // 100
_NODE_NAME = "centroidal_state_publisher"


class BagSink(Sink):
    """A message's time in the bag is that of its cause, so both bags play together.

    Where that time restarts, the bag's goes on, since players sort by it and would mix the runs.
    The stamps within the messages are never changed.
    """

    wants = Wanted(balance=True, curvature=True)

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[Topic, Connection] = {}
        self._time = self._offset = self._status_due = 0

    def start(self, start: Start) -> None:
        self._robot = start.engine.tree.name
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
            if (content := encode(tick)) is not None:
                self._write(topic, content)
        if content := self._markers.encode(tick, self._status.problems if self._status else ()):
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
        message = _build(DIAGNOSTICS.type_name, fields)
        self._write(DIAGNOSTICS, bytes(typestore().serialize_cdr(message, DIAGNOSTICS.type_name)))

    def _write(self, topic: Topic, content: bytes) -> None:
        connection = self._connections.get(topic) or self._open(topic)
        self._writer.write(connection, self._time + self._offset, content)

    def _open(self, topic: Topic) -> Connection:
        name = "/" + topic.name.lstrip("/")
        self._connections[topic] = self._writer.add_connection(
            name, topic.type_name, typestore=typestore()
        )
        return self._connections[topic]


@contextmanager
def bag_sink(folder: Path) -> Iterator[BagSink]:
    # Humble reads no later version: it wants the QoS profiles as text.
    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        writer.set_custom_data(*OUR_MARK)
        yield BagSink(writer)


def _build(type_name: str, fields: Fields) -> Any:
    """rosbags' classes have no defaults, so every field is filled here."""
    cls, defaults, nested = _template(type_name)
    values = defaults | fields
    for name, description in nested:
        if name in fields:
            values[name] = _value(description, fields[name])
    return cls(**values)


@cache
def _template(type_name: str) -> tuple[Any, Fields, list[tuple[str, Any]]]:
    """The class, its empty fields, and those of them that are no plain number or text."""
    described = typestore().fielddefs[type_name][1]
    defaults = {name: _value(description, None) for name, description in described}
    nested = [(name, kind) for name, kind in described if kind[0] != Nodetype.BASE]
    return typestore().types[type_name], defaults, nested


def _value(description: Any, value: Any) -> Any:
    node, details = description
    if node == Nodetype.BASE:
        return "" if details[0] == "string" else 0
    if node == Nodetype.NAME:
        return _build(details, value or {})
    element = details[0]
    if element[0] == Nodetype.BASE:
        return np.array(value or [], dtype=element[1][0])
    return [_value(element, item) for item in value or []]
