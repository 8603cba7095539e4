"""Undoes the compressions that bags have, also where they were cut short."""

import bz2
import sys
from pathlib import Path
from typing import Any

from lz4.frame import LZ4FrameDecompressor

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def decompress(method: str, content: bytes) -> bytes:
    """As much as there is, if the content is cut short."""
    if method in ("", "none"):
        return content
    frames = []
    while content:
        decompressor = _DECOMPRESSORS[method]()
        frames.append(decompressor.decompress(content))
        content = decompressor.unused_data
    return b"".join(frames)


def unpack_file(source: Path, target: Path) -> bool:
    """Undo zstd's compression of a whole file. False if it was cut short."""
    with zstd.open(source) as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(1 << 20):
                plain.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
