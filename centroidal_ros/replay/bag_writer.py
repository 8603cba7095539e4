"""Writes messages into a new rosbag2, with no ROS."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import (
    Connection,
    Nodetype,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from ..logs.bags.reader import typestore
from ..messages.fields import Fields
from ..messages.outputs import Topic

DESCRIPTION = Topic("robot_description", "std_msgs/msg/String")
STATIC_TF = Topic("/tf_static", "tf2_msgs/msg/TFMessage")

_UNLIMITED = QosTime(0, 0)
# A player then keeps the message for an RViz that starts later.
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_UNLIMITED,
    lifespan=_UNLIMITED,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNLIMITED,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """Make one with `new_bag`. Times are in ns."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[Topic, Connection] = {}

    def write(self, topic: Topic, time: int, content: bytes) -> None:
        self._writer.write(self._connections.get(topic) or self._open(topic), time, content)

    def write_fields(self, topic: Topic, time: int, fields: Fields) -> None:
        message = _build(topic.type_name, fields)
        self.write(topic, time, bytes(typestore().serialize_cdr(message, topic.type_name)))

    def _open(self, topic: Topic) -> Connection:
        self._connections[topic] = self._writer.add_connection(
            "/" + topic.name.lstrip("/"),
            topic.type_name,
            typestore=typestore(),
            offered_qos_profiles=[_LATCHED] if topic in (DESCRIPTION, STATIC_TF) else [],
        )
        return self._connections[topic]


@contextmanager
def new_bag(folder: Path, mark: tuple[str, str] | None = None) -> Iterator[BagWriter]:
    """`mark` is a key and a value for the bag's metadata."""
    # Humble reads no later version: it wants the QoS profiles as text.
    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        if mark:
            writer.set_custom_data(*mark)
        yield BagWriter(writer)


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
    element, length = details
    if element[0] == Nodetype.BASE:
        kind = element[1][0]
        if kind == "string":
            return value or []
        return np.array(value or [0] * length, dtype=kind)  # a sequence has the length zero
    return [_value(element, item) for item in value or []]
