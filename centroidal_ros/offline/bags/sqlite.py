"""SQLite bags: whole ones through rosbags, and those that were cut short page by page."""

import sqlite3
import struct
from collections.abc import Callable, Container, Iterator
from contextlib import closing
from pathlib import Path

from rosbags.rosbag2 import Reader

from .storage import Block, Channel, Message, Storage

SQLITE_MAGIC = b"SQLite format 3"
_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
_FIRST_BLOB = 12


class WholeSqlite(Storage):
    """One block, which the database sorts."""

    blocks_are_sorted = True

    def __init__(self, path: Path, on_damage: Callable[[], None], reader: Reader) -> None:
        super().__init__(path, on_damage)
        self._reader = reader

    def load_index(self) -> None:
        for connection in self._reader.connections:
            self.channels[connection.id] = Channel(connection.topic, connection.msgtype)
            self.counts[connection.id] = connection.msgcount
        self.blocks = [Block(0, 0, self._reader.start_time)]

    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        connections = [x for x in self._reader.connections if x.id in wanted]
        for connection, time, content in self._reader.messages(connections):
            yield connection.id, time, content


class CutSqlite(Storage):
    """SQLite itself often gets no message, because the pages that lead to the first rows are
    written late. So the table's leaf pages are read directly."""

    def load_index(self) -> None:
        size = int.from_bytes(self._content(Block(16, 18)), "big")
        self._page_size = 65536 if size == 1 else size
        self.channels = dict(self.until_damage(self._topics()))
        if self.channels:
            ends = range(2 * self._page_size, self.path.stat().st_size + 1, self._page_size)
            self._scan(self._page_size, ((end, False) for end in ends))

    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        size = self._page_size
        with self.path.open("rb") as file:

            def page(number: int) -> bytes:
                file.seek((number - 1) * size)
                if len(content := file.read(size)) < size:
                    raise EOFError
                return content

            for number in range(block.begin // size + 1, block.end // size + 1):
                leaf = page(number)
                count = int.from_bytes(leaf[3:5], "big") if leaf[0] == _TABLE_LEAF else 0
                for cell in struct.unpack_from(f">{count}H", leaf, 8):
                    if (row := _message_row(_payload(leaf, cell, page))) and row[0] in wanted:
                        yield row

    def _topics(self) -> Iterator[tuple[int, Channel]]:
        uri = f"{self.path.resolve().as_uri()}?immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            # Without this, SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            for number, name, kind in database.execute("SELECT id, name, type FROM topics"):
                yield number, Channel(name, kind)


def _varint(content: bytes, offset: int) -> tuple[int, int]:
    value = 0
    while content[offset] & 0x80:
        value, offset = (value | content[offset] & 0x7F) << 7, offset + 1
    return value | content[offset], offset + 1


def _payload(leaf: bytes, cell: int, page: Callable[[int], bytes]) -> bytes:
    length, offset = _varint(leaf, cell)
    _, offset = _varint(leaf, offset)
    most, least = len(leaf) - 35, (len(leaf) - 12) * 32 // 255 - 23
    if length <= most:
        return leaf[offset : offset + length]
    local = least + (length - least) % (len(leaf) - 4)
    end = offset + (local if local <= most else least)
    payload, link = bytearray(leaf[offset:end]), leaf[end : end + 4]
    while len(payload) < length:
        overflow = page(int.from_bytes(link, "big"))
        link = overflow[:4]
        payload += overflow[4:]
    return bytes(payload[:length])


def _message_row(payload: bytes) -> Message | None:
    """(topic_id, timestamp, data); no other table's rows are two integers and a blob."""
    body, offset = _varint(payload, 0)
    kinds = []
    while offset < body:
        kind, offset = _varint(payload, offset)
        kinds.append(kind)
    is_blob = len(kinds) == 4 and kinds[3] >= _FIRST_BLOB and kinds[3] % 2 == 0
    if not (is_blob and kinds[1] in _INTEGER_SIZES and kinds[2] in _INTEGER_SIZES):
        return None
    numbers = []
    for kind in kinds[1:3]:
        end = body + _INTEGER_SIZES[kind]
        numbers.append(1 if kind == 9 else int.from_bytes(payload[body:end], "big", signed=True))
        body = end
    return numbers[0], numbers[1], payload[body:]
