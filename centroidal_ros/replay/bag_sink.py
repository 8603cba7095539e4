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
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .recording import Sink

_PAUSE_BETWEEN_RUNS = SECOND // 100


class BagSink(Sink):
    """A message's time in the bag is that of its cause, so both bags play together.

    Where that time restarts, the bag's goes on, since players sort by it and would mix the runs.
    The stamps within the messages are never changed.
    """

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[Topic, Connection] = {}
        self._next_status = self._last_time = self._offset = 0

    def start(self, tracker: Tracker) -> None:
        self._tracker, tracker.follows_balance = tracker, True
        self._outputs, self._markers, self._figures = (
            Outputs(tracker),
            Markers(tracker),
            Figures(tracker),
        )

    def add_tick(self, tick: Tick, time: int) -> None:
        for topic, encode in self._outputs.encoders.items():
            if (content := encode(tick)) is not None:
                self._write(topic, time, content)
        if content := self._markers.encode(tick):
            self._write(MARKERS, time, content)
        if time >= self._next_status:
            self.finish(time)

    def add_curvature(self, curvature: Curvature, time: int) -> None:
        self._write(CURVATURE, time, encode_float64(curvature.norm))

    def finish(self, time: int) -> None:
        self._next_status, tracker = time + SECOND, self._tracker
        names = "centroidal_state_publisher", tracker.engine.tree.name
        status = describe_status(time, *names, [tracker.diagnostics], self._figures.describe())
        self._write_fields(DIAGNOSTICS, time, status)

    def _write_fields(self, topic: Topic, time: int, fields: Fields) -> None:
        message = _build(topic.type_name, fields)
        self._write(topic, time, bytes(typestore().serialize_cdr(message, topic.type_name)))

    def _write(self, topic: Topic, time: int, content: bytes) -> None:
        if time < self._last_time:
            self._offset += self._last_time - time + _PAUSE_BETWEEN_RUNS
            self._next_status = time
        self._last_time = time
        connection = self._connections.get(topic) or self._open(topic)
        self._writer.write(connection, time + self._offset, content)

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
