"""ROS 1 bags. rosbags refuses those that are cut short, and keeps an entry for every message."""

import struct
from collections.abc import Container, Iterator
from io import BytesIO
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType, read_bytes, read_uint32

from .storage import Block, Channel, Message, Storage, decompress, ros2_type_name

ROS1_MAGIC = b"#ROSBAG V2.0\n"


class Ros1Bag(Storage):
    def load_index(self) -> None:
        try:
            with self.path.open("rb") as file:
                self._load_chunk_infos(file)
        except (ReaderError, ValueError, OverflowError, OSError, struct.error):
            self._on_damage()
            self._scan(len(ROS1_MAGIC), self._record_ends())

    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        yield from self._messages(self._content(block), wanted)

    def _messages(
        self, content: bytes, wanted: Container[int], is_in_chunk: bool = False
    ) -> Iterator[Message]:
        source = BytesIO(content)
        while source.tell() < len(content):
            header, size = Header.read(source), read_uint32(source)
            body, kind = source.read(size), header.get_uint8("op")
            if kind == RecordType.CHUNK and not is_in_chunk:
                records = decompress(header.get_string("compression"), body)
                yield from self._messages(records, wanted, True)
                if len(records) < header.get_uint32("size"):
                    raise EOFError
            if len(body) < size:
                raise EOFError
            if kind == RecordType.MSGDATA:
                if (channel := header.get_uint32("conn")) in wanted:
                    yield channel, header.get_time("time"), body
            elif kind == RecordType.CONNECTION:
                self._declare(header, body)

    def _declare(self, header: Header, body: bytes) -> None:
        details = Header.read(BytesIO(struct.pack("<I", len(body)) + body))
        type_name = ros2_type_name(details.get_string("type"))
        channel = Channel(header.get_string("topic"), type_name, is_ros1=True)
        self.channels.setdefault(header.get_uint32("conn"), channel)

    def _load_chunk_infos(self, file: BinaryIO) -> None:
        file.seek(len(ROS1_MAGIC))
        bag = Header.read(file, RecordType.BAGHEADER)
        if not (end := bag.get_uint64("index_pos")):
            raise ValueError  # it was never closed
        file.seek(end)
        for _ in range(bag.get_uint32("conn_count")):
            self._declare(*_record(file, RecordType.CONNECTION))
        chunks = []
        for _ in range(bag.get_uint32("chunk_count")):
            header, body = _record(file, RecordType.CHUNK_INFO)
            counts = dict(struct.iter_unpack("<II", body))
            self.counts.update(counts)
            chunks.append((header.get_uint64("chunk_pos"), header.get_time("start_time"), *counts))
        if not self.counts.keys() <= self.channels.keys():
            raise ValueError
        # The index gives no lengths: a chunk reaches to the next.
        for begin, start, *channels in sorted(chunks, reverse=True):
            self.blocks.append(Block(begin, end, start, tuple(channels)))
            end = begin
        self.blocks.reverse()

    def _record_ends(self) -> Iterator[tuple[int, bool]]:
        end, size = len(ROS1_MAGIC), self.path.stat().st_size
        with self.path.open("rb") as file:
            while end < size:
                file.seek(end)
                kind = Header.read(file).get_uint8("op")
                end = read_uint32(file) + file.tell()
                yield end, kind == RecordType.CHUNK


def _record(file: BinaryIO, kind: RecordType) -> tuple[Header, bytes]:
    return Header.read(file, kind), read_bytes(file, read_uint32(file))
