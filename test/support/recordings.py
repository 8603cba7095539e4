"""Writes records in the order given, as the tools of ROS 1 and other MCAP writers do.

A record is (topic, type, time of recording, content).
"""

import sqlite3
import struct
import zlib
from collections import Counter
from contextlib import closing

import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

import lz4.frame
from rosbags import rosbag1


def write_ros1(path, records, compression=None, chunk_bytes=2000):
    writer, connections = rosbag1.Writer(path), {}
    writer.chunk_threshold = chunk_bytes
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        for topic, kind, time, content in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, kind.replace("/", "/msg/"), msgdef="unread", md5sum="unread"
                )
            writer.write(connections[topic], time, content)
    return path


def _sized(content):
    return struct.pack("<I", len(content)) + content


def _record(kind, *fields):
    body = b"".join(_sized(x.encode()) if isinstance(x, str) else x for x in fields)
    return struct.pack("<BQ", kind, len(body)) + body


def _by_channel(values):
    return _sized(b"".join(struct.pack("<HQ", *pair) for pair in values.items()))


def write_mcap(path, records, encodings=None, chunk_length=20, summary=(3, 4, 8, 11), packed=False):
    """`encodings` is by topic, and "ros1" for the others. `summary` has the kinds of its records.

    A record's type may be empty, for no schema. With no `chunk_length` there are no chunks.
    """
    magic, ids, index = b"\x89MCAP0\r\n", {}, []
    out = bytearray(magic + _record(1, "", "test"))
    step = chunk_length or len(records)
    for first in range(0, len(records), step):
        part, plain = records[first : first + step], b""
        for topic, kind, time, content in part:
            if topic not in ids:
                number = ids[topic] = len(ids) + 1
                encoding = (encodings or {}).get(topic, "ros1")
                schema = _record(3, struct.pack("<H", number), kind, "any", _sized(b"\xff"))
                numbers = struct.pack("<HH", number, number if kind else 0)
                declared = [schema] * bool(kind) + [_record(4, numbers, topic, encoding, "")]
                index += declared
                plain += b"".join(declared)
            plain += _record(5, struct.pack("<HIQQ", ids[topic], 0, time, 0), content)
        if not chunk_length:
            out += plain
            continue
        span = struct.pack("<QQ", min(x[2] for x in part), max(x[2] for x in part))
        method, body = ("lz4", lz4.frame.compress(plain)) if packed else ("", plain)
        checked = struct.pack("<QI", len(plain), zlib.crc32(plain))
        chunk = _record(6, span, checked, method, struct.pack("<Q", len(body)), body)
        place, sizes = struct.pack("<QQ", len(out), len(chunk)), (len(body), len(plain))
        index.append(_record(8, span, place, "", bytes(8), method, struct.pack("<QQ", *sizes)))
        out += chunk
    out += _record(15, bytes(4))
    totals = struct.pack("<Q14xI16x", len(records), sum(x[0] == 8 for x in index))
    index.append(_record(11, totals, _by_channel(Counter(ids[x[0]] for x in records))))
    footer = _record(2, struct.pack("<QQI", len(out) if summary else 0, 0, 0))
    kept = sorted((x for x in index if x[0] in summary), key=lambda x: x[0])
    path.write_bytes(out + b"".join(kept) + footer + magic)
    return path


def write_sqlite(path, records):
    """With no more than the oldest schema of rosbag2."""
    ids = {x: k for k, x in enumerate(dict.fromkeys(x[:2] for x in records), 1)}
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);"
            "CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
        )
        database.executemany(
            "INSERT INTO topics VALUES (?, ?, ?, 'cdr')",
            [(k, topic, kind.replace("/", "/msg/")) for (topic, kind), k in ids.items()],
        )
        database.executemany(
            "INSERT INTO messages VALUES (NULL, ?, ?, ?)", [(ids[x[:2]], *x[2:]) for x in records]
        )
    return path
