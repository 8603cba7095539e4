"""Reads front to back, with no index, what rosbags cannot open: files that were cut short.

ROS 1 bags are always read this way, since rosbags keeps their whole index in memory.
"""

import bz2
import struct
import sys
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from lz4.frame import LZ4FrameDecompressor
from rosbags.rosbag1.reader import Header
from rosbags.typesys.msg import normalize_msgtype

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Record = tuple[str, str, int, bytes]
"""Topic, type, time of recording in nanoseconds, and content."""

MCAP_MAGIC, ROS1_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MAX_RECORD = 2**31
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def decompress(method: str, content: bytes) -> bytes:
    """As much as there is, if the content is cut short."""
    return content if method in ("", "none") else _DECOMPRESSORS[method]().decompress(content)


def unpack_file(source: Path, target: Path) -> bool:
    """Undo zstd's compression of a whole file. False if it was cut short."""
    with zstd.open(source) as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(1 << 20):
                plain.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True


def scan_mcap(path: Path) -> Iterator[Record]:
    schemas: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}

    def records(source: BinaryIO) -> Iterator[Record]:
        while head := source.read(9):
            kind, size = struct.unpack("<BQ", head)
            body = source.read(min(size, _MAX_RECORD))
            if kind == 6:
                method = _text(body, 28)
                yield from records(BytesIO(decompress(method, body[40 + len(method) :])))
            if len(body) < size or kind == 2:
                return
            if kind == 3:
                schemas[body[:2]] = _text(body, 2)
            elif kind == 4:
                channels[body[:2]] = _text(body, 4), schemas.get(body[2:4], "")
            elif kind == 5:
                yield *channels[body[:2]], struct.unpack_from("<Q", body, 6)[0], body[22:]

    with path.open("rb") as file:
        file.seek(len(MCAP_MAGIC))
        yield from records(file)


def _text(body: bytes, offset: int) -> str:
    (size,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + size].decode()


def scan_ros1(path: Path) -> Iterator[Record]:
    """Raises EOFError at the end of a bag that was never closed, or was cut."""
    connections: dict[bytes, tuple[str, str]] = {}
    chunks = [0, 0]  # promised by the header, and listed in the index at the end

    def records(source: BinaryIO) -> Iterator[Record]:
        while source.read(1):
            source.seek(-1, 1)
            header = Header.read(source)
            (size,) = struct.unpack("<I", source.read(4))
            body, kind = source.read(size), header.get_uint8("op")
            if kind == 5:
                yield from records(BytesIO(decompress(header.get_string("compression"), body)))
            if len(body) < size:
                raise EOFError
            if kind == 2:
                yield *connections[header["conn"]], header.get_time("time"), body
            elif kind == 7:
                details = Header.read(BytesIO(struct.pack("<I", size) + body))
                type_name = normalize_msgtype(details.get_string("type"))
                connections[header["conn"]] = header.get_string("topic"), type_name
            elif kind == 3:
                chunks[0] = header.get_uint32("chunk_count") if any(header["index_pos"]) else -1
            chunks[1] += kind == 6

    with path.open("rb") as file:
        file.seek(len(ROS1_MAGIC))
        yield from records(file)
    if chunks[0] != chunks[1]:
        raise EOFError
