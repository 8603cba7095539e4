"""Reads MCAP files, a chunk at a time, in the order of storage.

rosbags' reader cannot serve: it refuses a file that is cut short or has ROS 1 messages, and sorts
by time, which mixes the runs of a recording whose clock was reset.
"""

import struct
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from zlib import crc32

from .storage import Block, Channel, Message, OnDamage, Storage, decompress, ros2_type_name

MCAP_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 2, 3, 4, 5, 6, 8, 11
_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_TAIL = struct.Struct("<9xQ8xI8s")
_TAIL_UNDER_CHECKSUM = 25
# Writers that are given no serialisation format leave it empty.
_ROS_ENCODINGS = ("cdr", "ros1", "")


class Mcap(Storage):
    def __init__(self, path: Path, on_damage: OnDamage) -> None:
        super().__init__(path, on_damage)
        self._schemas = {0: ""}  # 0 stands for none
        self._declared: set[int] = set()

    def load_index(self) -> None:
        try:
            if self._load_summary():
                return
        except (ValueError, LookupError, struct.error, OverflowError):
            self._on_damage()
        self._scan(len(MCAP_MAGIC), self._record_ends())

    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        yield from self._messages(self._content(block), wanted)

    def _messages(
        self, content: bytes, wanted: Container[int], is_in_chunk: bool = False
    ) -> Iterator[Message]:
        end, length = 0, len(content)
        while end < length:
            kind, size = _HEAD.unpack_from(content, end)
            begin = end + _HEAD.size
            end = begin + size
            if kind == _CHUNK and not is_in_chunk:
                yield from self._messages(_chunk_records(content, begin, end), wanted, True)
            if end > length or not kind:
                raise EOFError
            if kind == _MESSAGE:
                channel, time = _MESSAGE_HEAD.unpack_from(content, begin)
                if channel in wanted:
                    yield channel, time, content[begin + _MESSAGE_HEAD.size : end]
            elif kind in (_SCHEMA, _CHANNEL):
                self._declare(kind, content[begin:end])

    def _declare(self, kind: int, body: bytes) -> None:
        number, schema = struct.unpack_from("<HH", body)
        if kind == _SCHEMA:
            self._schemas[number] = _sized(body, 2)[0].decode(errors="replace")
        elif schema in self._schemas and number not in self._declared:
            self._declared.add(number)
            topic, offset = _sized(body, 4)
            encoding = _sized(body, offset)[0].decode(errors="replace")
            if self._schemas[schema] and encoding in _ROS_ENCODINGS:
                self.channels[number] = Channel(
                    topic.decode(errors="replace"),
                    ros2_type_name(self._schemas[schema]),
                    is_ros1=encoding == "ros1",
                )

    def _load_summary(self) -> bool:
        """Take the index from the file's summary. False if that is incomplete, as it may be."""
        summary, offset, chunk_count, message_count = self._summary(), 0, 0, 0
        while offset < len(summary):
            kind, size = _HEAD.unpack_from(summary, offset)
            offset += _HEAD.size + size
            body = summary[offset - size : offset]
            if kind in (_SCHEMA, _CHANNEL):
                self._declare(kind, body)
            elif kind == _CHUNK_INDEX:
                start, begin, length = struct.unpack_from("<Q8xQQ", body)
                channels = tuple(_by_channel(body, 32))
                self.blocks.append(Block(begin, begin + length, start, channels))
            elif kind == _STATISTICS:
                message_count, chunk_count = struct.unpack_from("<Q14xI", body)
                self.counts = Counter(_by_channel(body, 42))
        self.blocks.sort()
        return (
            0 < chunk_count == len(self.blocks)
            and 0 < message_count == self.counts.total()
            and self._declared.issuperset(self.counts)
        )

    def _summary(self) -> bytes:
        size = self.path.stat().st_size
        tail = self._content(Block(max(0, size - _TAIL.size), size))
        begin, checksum, magic = _TAIL.unpack(tail)
        if magic != MCAP_MAGIC:
            raise ValueError
        if not begin:
            return b""
        summary = self._content(Block(min(begin, size), size - _TAIL.size))
        if checksum and checksum != crc32(tail[:_TAIL_UNDER_CHECKSUM], crc32(summary)):
            raise ValueError
        return summary

    def _record_ends(self) -> Iterator[tuple[int, bool]]:
        end, kind = len(MCAP_MAGIC), None
        with self.path.open("rb") as file:
            while kind != _FOOTER:
                file.seek(end)
                kind, size = _HEAD.unpack(file.read(_HEAD.size))
                if not kind:  # a power cut leaves zeros
                    raise EOFError
                end += _HEAD.size + size
                yield end, kind == _CHUNK


def _chunk_records(content: bytes, begin: int, end: int) -> bytes:
    size, checksum = struct.unpack_from("<16xQI", content, begin)
    method, offset = _sized(content, begin + 28)
    (packed_size,) = struct.unpack_from("<Q", content, offset)
    records = decompress(method.decode(), content[offset + 8 : offset + 8 + packed_size], size)
    is_cut = end > len(content)
    if not is_cut and (len(records) != size or (checksum and checksum != crc32(records))):
        raise ValueError
    return records


def _sized(body: bytes, offset: int) -> tuple[bytes, int]:
    """A field that begins with its length, and where the next begins."""
    (size,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + size], offset + 4 + size


def _by_channel(body: bytes, offset: int) -> dict[int, int]:
    return dict(struct.iter_unpack("<HQ", _sized(body, offset)[0]))
