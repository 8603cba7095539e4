"""SQLite bags: whole ones by ranges of rows, and those that were cut short page by page."""

import shutil
import sqlite3
import struct
from collections.abc import Callable, Container, Iterator
from contextlib import AbstractContextManager, closing
from pathlib import Path

from .storage import Block, Channel, Message, Storage

SQLITE_MAGIC = b"SQLite format 3"
_BLOCK_ROWS = 1000
_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
_FIRST_BLOB = 12


class WholeSqlite(Storage):
    """An intact file. It is read by row number, since sorting by time would mix its runs."""

    def load_index(self) -> None:
        """Raises if the file is damaged."""
        with _connect(self.path) as database:
            self.channels = dict(_channels(database))
            (begin,) = database.execute("SELECT min(id) FROM messages").fetchone()
            while begin is not None:
                end = begin + _BLOCK_ROWS
                rows = database.execute(
                    "SELECT topic_id, count(*), min(timestamp) FROM messages "
                    "WHERE id >= ? AND id < ? GROUP BY topic_id",
                    (begin, end),
                )
                channels, counts, starts = zip(*rows, strict=True)
                self.counts.update(dict(zip(channels, counts, strict=True)))
                self.blocks.append(Block(begin, end, int(min(starts)), channels))
                following = database.execute("SELECT min(id) FROM messages WHERE id >= ?", (end,))
                (begin,) = following.fetchone()
            # A damaged row number makes the search pass over rows without an error.
            (total,) = database.execute("SELECT count(*) FROM messages").fetchone()
            if total != self.counts.total():
                raise ValueError

    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        channels = [x for x in block.channels if x in wanted]
        with _connect(self.path) as database:
            yield from database.execute(
                "SELECT topic_id, CAST(timestamp AS INTEGER), data FROM messages WHERE id >= ? "
                f"AND id < ? AND topic_id IN ({','.join('?' * len(channels))}) ORDER BY id",
                (block.begin, block.end, *channels),
            )


class CutSqlite(Storage):
    """A file that was cut short. The leaf pages of its table of messages are read directly.

    SQLite itself often gets no message from it: the pages that lead to the rows are written late.
    """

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
        with _connect(self.path) as database:
            # Without this, SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            yield from _channels(database)


def has_write_ahead_log(path: Path) -> bool:
    """A recorder that was killed leaves its newest messages, or all, in a '-wal' file."""
    log = _write_ahead_log(path)
    return log.is_file() and log.stat().st_size > 0


def copy_with_write_ahead_log(path: Path, copy: Path) -> None:
    """Merge the two into `copy`. Opening the bag itself would have SQLite change its files."""
    shutil.copyfile(path, copy)
    shutil.copyfile(_write_ahead_log(path), f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _write_ahead_log(path: Path) -> Path:
    return Path(f"{path.resolve()}-wal")


def _connect(path: Path) -> AbstractContextManager[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True))


def _channels(database: sqlite3.Connection) -> Iterator[tuple[int, Channel]]:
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
