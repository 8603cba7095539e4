"""What the formats have in common: channels, blocks that can be read alone, and compression."""

import bz2
import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from lz4.frame import LZ4FrameDecompressor

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


Message = tuple[int, int, bytes]
"""Channel, time of recording in nanoseconds, and content as it is stored."""
Record = tuple[str, str, int, bytes]
"""Topic, type, time of recording in nanoseconds, and content."""
Item = TypeVar("Item")

_LOOSE_BLOCK_BYTES = 1 << 20
# A damaged length must not bring the rest of a huge file into memory.
_MAX_BLOCK_BYTES = 1 << 31
# Recorders write blocks of about 1 MB, while a few kB can unpack to gigabytes.
_MAX_UNPACKED_BYTES = 256 << 20
_MAX_FILE_COMPRESSION = 1000
_STEP_BYTES = 4 << 20
_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


class OnDamage(Protocol):
    def __call__(self, cause: str = ...) -> None:
        """`cause` completes a sentence that begins with the file's name."""


class TooLargeError(ValueError):
    def __init__(self, limit: int) -> None:
        super().__init__(f"has a part that unpacks to more than its limit of {limit:,} bytes")


class Channel(NamedTuple):
    topic: str
    type_name: str
    is_ros1: bool = False


class Block(NamedTuple):
    """The bytes or rows from `begin` to `end`, with no message from before the time `start`."""

    begin: int
    end: int
    start: int = 0
    channels: tuple[int, ...] = ()
    """Empty if they are not known."""


class Storage(ABC):
    """One file. `channels` has only those with ROS messages."""

    def __init__(self, path: Path, on_damage: OnDamage) -> None:
        self.path = path
        self._on_damage = on_damage
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.blocks: list[Block] = []

    @abstractmethod
    def load_index(self) -> None:
        """Find the channels, the counts, and the blocks in the order of storage."""

    @abstractmethod
    def read(self, block: Block, wanted: Container[int]) -> Iterator[Message]:
        """In the order of storage. Adds the channels that it meets, and raises at damage."""

    def until_damage(self, items: Iterator[Item]) -> Iterator[Item]:
        try:
            yield from items
        except TooLargeError as error:
            self._on_damage(str(error))
        except Exception:  # each format and each compression has errors of its own
            self._on_damage()

    def _scan(self, begin: int, records: Iterator[tuple[int, bool]]) -> None:
        """Make the index that the file lacks, given each record's end and if it is a chunk."""
        self.counts, self.blocks, end = Counter(), [], begin
        for end, is_chunk in self.until_damage(records):
            if is_chunk or end - begin >= _LOOSE_BLOCK_BYTES:
                self._add_block(Block(begin, end))
                begin = end
        self._add_block(Block(begin, end))

    def _add_block(self, block: Block) -> None:
        found = [message[:2] for message in self.until_damage(self.read(block, self.channels))]
        if found:
            channels, times = zip(*found, strict=True)
            self.counts.update(channels)
            self.blocks.append(block._replace(start=min(times), channels=tuple(set(channels))))

    def _content(self, block: Block) -> bytes:
        # Opened each time, since a folder can have more files than may be open at once.
        with self.path.open("rb") as file:
            file.seek(block.begin)
            size = min(block.end, self.path.stat().st_size) - block.begin
            return file.read(max(0, min(size, _MAX_BLOCK_BYTES)))


def ros2_type_name(name: str) -> str:
    parts = name.replace("::", "/").split("/")
    name = "/msg/".join(parts) if len(parts) == 2 else "/".join(parts)
    return _RENAMED.get(name, name)


def decompress(method: str, content: bytes, limit: int = _MAX_UNPACKED_BYTES) -> bytes:
    """As much as there is, if the content is cut short. Raises beyond `limit` bytes."""
    if method in ("", "none"):
        return content
    limit = min(limit, _MAX_UNPACKED_BYTES)
    frames, size = [], 0
    while content:
        decompressor = _DECOMPRESSORS[method]()
        frames.append(decompressor.decompress(content, _STEP_BYTES))
        size += len(frames[-1])
        while size <= limit and frames[-1] and not decompressor.eof:
            frames.append(decompressor.decompress(b"", _STEP_BYTES))
            size += len(frames[-1])
        if size > limit:
            raise TooLargeError(limit)
        content = decompressor.unused_data
    return b"".join(frames)


def unpack_file(source: Path, target: Path, on_damage: OnDamage) -> None:
    """Undo zstd's compression of a whole file, as far as it is intact."""
    limit = max(_MAX_UNPACKED_BYTES, _MAX_FILE_COMPRESSION * source.stat().st_size)
    with zstd.open(source) as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(_STEP_BYTES):
                plain.write(block)
                if plain.tell() > limit:
                    raise TooLargeError(limit)
        except TooLargeError as error:
            on_damage(str(error))
        except (EOFError, zstd.ZstdError):
            on_damage()
