"""Writes test streams as bags, with rosbags' own serialiser."""

import csv

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from .fields import as_fields

STORE = get_typestore(Stores.ROS2_HUMBLE)


def _built(store, type_name, fields):
    """rosbags' classes have no defaults."""

    def value(kind, details, given):
        if kind == Nodetype.NAME:
            return _built(store, details, given or {})
        if kind == Nodetype.BASE:
            return given if given is not None else "" if details[0] == "string" else 0
        (element, inner), size = details
        if element == Nodetype.NAME or inner[0] == "string":
            return [value(element, inner, item) for item in given or []]
        return np.zeros(size) if given is None else np.array(given, float)

    described = store.fielddefs[type_name][1]
    return store.types[type_name](*(value(*kind, fields.get(name)) for name, kind in described))


def _message(store, sample):
    topic, type_name, fields = as_fields(sample)
    return f"/{topic}", _built(store, type_name, fields)


def write_bag(path, samples, storage="MCAP", compression="NONE", first_time=10**12):
    """A sample is a message, a URDF, or (topic, sample). They are recorded 5 ms apart."""
    ros1 = storage == "ROS1"
    store = get_typestore(Stores.ROS1_NOETIC) if ros1 else STORE
    if ros1:
        writer = rosbag1.Writer(path)
        if compression != "NONE":
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for k, sample in enumerate(samples):
            given, sample = sample if type(sample) is tuple else (None, sample)
            usual, message = _message(store, sample)
            topic, kind = given or usual, message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            content = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
            writer.write(connections[topic], first_time + k * 5 * 10**6, content)
    return path


def read_bag(path):
    """The serialised messages of each topic, and each topic's type."""
    messages = {}
    with rosbag2.Reader(path) as reader:
        for connection, _, content in reader.messages():
            messages.setdefault(connection.topic, []).append(bytes(content))
        return messages, {x.topic: x.msgtype for x in reader.connections}


class Table:
    def __init__(self, path):
        with path.open() as file:
            self.rows = list(csv.DictReader(file))

    def __call__(self, stem, keys="xyz"):
        """The columns stem + key, as numbers."""
        return np.array([[float(row[stem + key]) for key in keys] for row in self.rows])

    def column(self, name):
        return self(name, [""])[:, 0]
