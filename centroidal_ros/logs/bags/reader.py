"""A recording in any of ROS's formats, as a stream of CDR messages."""

import sqlite3
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from ...errors import CentroidalError, quoted
from .folder import find_files
from .mcap import MCAP_MAGIC, Mcap
from .ros1 import ROS1_MAGIC, Ros1Bag
from .sqlite import (
    SQLITE_MAGIC,
    CutSqlite,
    WholeSqlite,
    copy_with_write_ahead_log,
    has_write_ahead_log,
)
from .storage import ZSTD_MAGIC, Block, Channel, Record, Storage, decompress, unpack_file
from .time_order import Batch, in_time_order


@cache
def typestore() -> Typestore:
    """The types that we read and write are the same from Humble on."""
    return get_typestore(Stores.ROS2_JAZZY)


def deserialize(buffer: bytes, type_name: str) -> Any:
    return typestore().deserialize_cdr(buffer, type_name)


class Bag:
    """`counts` has the messages by (topic, type); `damage` says what could not be read."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._stack = stack
        files = find_files(path)
        self.counts: Counter[tuple[str, str]] = Counter()
        self.damage: dict[str, None] = dict.fromkeys(files.damage)
        self._storages = [storage for file in files.paths if (storage := self._open(file))]
        for storage in self._storages:
            for number, channel in storage.channels.items():
                if storage.counts[number]:
                    self.counts[channel.topic, channel.type_name] += storage.counts[number]
        is_rosbag2 = any(not x.is_ros1 for s in self._storages for x in s.channels.values())
        if files.lack_metadata and is_rosbag2:
            self.damage["metadata.yaml is missing or damaged: the bag may be cut short."] = None
        if not self.counts:
            remedy = (
                "Give a rosbag2 folder, a folder of ROS 1 bags, "
                "or an .mcap, .db3 or .bag file that has ROS messages."
            )
            cause = f"no message can be read from {str(path)!r}."
            raise CentroidalError(" ".join((cause, *self.damage, remedy)))

    def topics_of(self, types: Collection[str]) -> list[str]:
        """The topics that have messages of one of these types, in alphabetical order."""
        return sorted({topic for topic, kind in self.counts if kind in types})

    def choose(
        self,
        types: str | Sequence[str],
        given: str | None,
        flag: str,
        ending: str = "",
        among: Collection[str] | None = None,
    ) -> str | None:
        """The topic that was `given`, or else the only one of these types whose name has `ending`.

        `among` narrows that search. None if there is no such topic. If there are several, the error
        advises `flag`.
        """
        types = [types] if isinstance(types, str) else types
        what = " or ".join(types)
        fitting = self.topics_of(types) if among is None else among
        if given is not None:
            found = {k: topic for topic, k in self.counts if topic.lstrip("/") == given.lstrip("/")}
            if topic := next((found[kind] for kind in types if kind in found), None):
                return topic
            other = f", but {quoted(found)}" if found else ""
            raise CentroidalError(
                f"the bag has no {what} on {given!r}{other}. Give {flag} one of its topics of "
                f"that type: {quoted(fitting, 50)}."
            )
        candidates = [topic for topic in fitting if topic.endswith(ending)]
        if len(candidates) > 1:
            raise CentroidalError(
                f"several topics have {what}: {quoted(candidates, 50)}. Choose one with {flag}."
            )
        return candidates[0] if candidates else None

    def messages(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages of these topics, as CDR, in order of recording time.

        Where that time restarts, one run follows the other. Messages of one time come as stored.
        """
        return in_time_order([x for storage in self._storages for x in _batches(storage, topics)])

    def beginning(self) -> int:
        """The recording time of the first message, in nanoseconds."""
        first = next(self.messages({topic for topic, _ in self.counts}), None)
        return first[2] if first else 0

    def _note_damage(self, name: str, cause: str = "is cut short or damaged") -> None:
        self.damage[f"{name!r} {cause}; what is intact was read."] = None

    def _open(self, path: Path) -> Storage | None:
        name, on_damage = path.name, partial(self._note_damage, path.name)
        if _begins(path, ZSTD_MAGIC):
            packed, path = path, self._scratch_folder() / "unpacked"
            unpack_file(packed, path, on_damage)
        if has_write_ahead_log(path):
            path = self._recovered(path)
        if _begins(path, MCAP_MAGIC):
            return _indexed(Mcap(path, on_damage))
        if _begins(path, ROS1_MAGIC):
            return _indexed(Ros1Bag(path, on_damage))
        if not _begins(path, SQLITE_MAGIC):
            self.damage[f"{name!r} is empty, or is no bag."] = None
            return None
        try:
            return _indexed(WholeSqlite(path, on_damage))
        except Exception:  # the database's errors, and those of rows that make no sense
            on_damage()
            return _indexed(CutSqlite(path, on_damage))

    def _recovered(self, path: Path) -> Path:
        """A copy of an SQLite bag that was not closed, with the messages of its '-wal' file."""
        copy = self._scratch_folder() / "recovered"
        try:
            copy_with_write_ahead_log(path, copy)
            outcome = "so its last messages may be lost; those in its '-wal' file were read"
        except (OSError, sqlite3.Error) as error:
            copy.unlink(missing_ok=True)
            copy, outcome = path, f"and its '-wal' file cannot be read in {copy.parent}: {error}"
        self.damage[f"{path.name!r} was not closed, {outcome}."] = None
        return copy

    def _scratch_folder(self) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory()))


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    with ExitStack() as stack:
        yield Bag(path, stack)


def _indexed(storage: Storage) -> Storage:
    storage.load_index()
    return storage


def _begins(path: Path, magic: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(magic)) == magic


def _batches(storage: Storage, topics: Collection[str]) -> Iterator[Batch]:
    wanted = {number: x for number, x in storage.channels.items() if x.topic in topics}

    def read(block: Block) -> Iterator[Record]:
        return storage.until_damage(_records(storage, block, wanted))

    for block in storage.blocks:
        if wanted.keys() & (block.channels or wanted):
            yield Batch(block.start, partial(read, block))


def _records(storage: Storage, block: Block, wanted: dict[int, Channel]) -> Iterator[Record]:
    for number, time, content in storage.read(block, wanted):
        topic, type_name, is_ros1 = wanted[number]
        if is_ros1:
            content = _from_ros1(content, type_name)
        elif content.startswith(ZSTD_MAGIC):  # a lone file has no metadata to say so
            content = decompress("zstd", content)
        yield topic, type_name, time, content


def _from_ros1(content: bytes, type_name: str) -> bytes:
    try:
        return bytes(typestore().ros1_to_cdr(content, type_name))
    except Exception:  # the replay counts what it cannot decode
        return b""
