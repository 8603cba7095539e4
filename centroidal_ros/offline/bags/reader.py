"""A recording in any of ROS's formats, as a stream of CDR messages."""

import re
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from ...mechanics.errors import CentroidalError, quoted
from . import salvage
from .salvage import Record
from .salvage_sqlite import SQLITE_MAGIC, scan_sqlite

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_SCANNERS = {
    salvage.MCAP_MAGIC: (salvage.scan_mcap, ".mcap"),
    SQLITE_MAGIC: (scan_sqlite, ".db3"),
    salvage.ROS1_MAGIC: (salvage.scan_ros1, ".bag"),
}
Source = Callable[[Collection[str]], Iterator[Record]]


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
        self.counts: Counter[tuple[str, str]] = Counter()
        self.damage: dict[str, None] = {}
        self._sources = [(file.name, self._open(file)) for file in self._files(path)]
        if not self.counts:
            raise CentroidalError(
                f"no message can be read from {str(path)!r}. {' '.join(self.damage)} "
                "Give a rosbag2 folder, or an .mcap, .db3 or ROS 1 .bag file."
            )

    def choose(self, type_name: str, given: str | None, flag: str, ending: str = "") -> str | None:
        """The topic that was given, or else the only one of this type, if there is one."""
        fitting = sorted(topic for topic, kind in self.counts if kind == type_name)
        if given is not None:
            for topic in fitting:
                if topic.lstrip("/") == given.lstrip("/"):
                    return topic
            raise CentroidalError(
                f"the bag has no {type_name} on {given!r}. "
                f"Give {flag} one of its topics of that type: {quoted(fitting, 50)}."
            )
        fitting = [topic for topic in fitting if topic.endswith(ending)]
        if len(fitting) > 1:
            raise CentroidalError(
                f"several topics have {type_name}: {quoted(fitting, 50)}. Choose one with {flag}."
            )
        return fitting[0] if fitting else None

    def messages(self, topics: Collection[str]) -> Iterator[Record]:
        for name, source in self._sources:
            yield from self._until_damage(name, source(topics))

    def _until_damage(self, name: str, records: Iterator[Record]) -> Iterator[Record]:
        try:
            yield from records
        except Exception:  # each storage and each compression has errors of its own
            self._note_damage(name)

    def _note_damage(self, name: str) -> None:
        self.damage[f"{name!r} is cut short or damaged; what comes before that was read."] = None

    def _files(self, path: Path) -> list[Path]:
        if path.name == "metadata.yaml":
            path = path.parent
        if not path.exists():
            raise CentroidalError(f"there is no bag at {str(path)!r}. Check the path.")
        if not path.is_dir():
            return [path]
        try:
            metadata = yaml.safe_load((path / "metadata.yaml").read_bytes())
            names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
            files = [path / Path(name).name for name in names]
        except (OSError, yaml.YAMLError, KeyError, TypeError):
            files = [file for file in path.iterdir() if file.name.endswith(_SUFFIXES)]
            files.sort(key=lambda file: re.sub(r"\d+", lambda m: m[0].zfill(20), file.name))
            self.damage["metadata.yaml is missing or damaged: the bag may be cut short."] = None
        for file in files:
            if not file.is_file():
                self.damage[f"{file.name!r} is missing, so the bag is cut short."] = None
        return [file for file in files if file.is_file()]

    def _open(self, path: Path) -> Source:
        name, work = path.name, Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        if _begins(path, salvage.ZSTD_MAGIC):
            if not salvage.unpack_file(path, work / "unpacked"):
                self._note_damage(name)
            path = work / "unpacked"
        if Path(f"{path}-wal").is_file() and Path(f"{path}-wal").stat().st_size:
            self.damage[f"{name!r} was not closed, and the end of it, in '-wal', is not read."] = (
                None
            )
        magic = next((magic for magic in _SCANNERS if _begins(path, magic)), None)
        if magic is None:
            self.damage[f"{name!r} is empty, or is no bag."] = None
            return lambda _: iter(())
        scan, suffix = _SCANNERS[magic]
        if suffix != ".bag":
            # rosbags goes by the suffix, and puts the name into a URI as it is.
            link = work / f"bag{suffix}"
            link.symlink_to(path.resolve())
            try:
                return self._open_indexed(link)
            except Exception:
                self._note_damage(name)
        self.counts.update(record[:2] for record in self._until_damage(name, scan(path)))
        to_cdr = _from_ros1 if suffix == ".bag" else _unpacked
        return lambda topics: (
            (topic, kind, time, to_cdr(content, kind))
            for topic, kind, time, content in scan(path)
            if topic in topics
        )

    def _open_indexed(self, path: Path) -> Source:
        reader = self._stack.enter_context(Reader(path))
        for connection in reader.connections:
            if connection.msgcount:
                self.counts[connection.topic, connection.msgtype] += connection.msgcount

        def read(topics: Collection[str]) -> Iterator[Record]:
            wanted = [x for x in reader.connections if x.topic in topics]
            for connection, time, content in reader.messages(wanted) if wanted else ():
                kind = connection.msgtype
                yield connection.topic, kind, time, _unpacked(content, kind)

        return read


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    with ExitStack() as stack:
        yield Bag(path, stack)


def _begins(path: Path, magic: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(magic)) == magic


def _unpacked(content: bytes, _: str) -> bytes:
    """Told by its first bytes, since a lone file has no metadata to say that it is compressed."""
    return (
        salvage.decompress("zstd", content) if content.startswith(salvage.ZSTD_MAGIC) else content
    )


def _from_ros1(content: bytes, type_name: str) -> bytes:
    try:
        return bytes(typestore().ros1_to_cdr(content, type_name))
    except Exception:  # the replay counts what it cannot decode
        return b""
