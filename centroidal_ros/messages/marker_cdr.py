"""A hand-written encoder for visualization_msgs/MarkerArray, as it is defined from Humble on."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from ..clock import SECOND
from ..mechanics.rotations import IDENTITY, ZERO, Floats, Quaternion

ARROW = 0
SPHERE = 2
LINE_STRIP = 4
LINE_LIST = 5
TEXT = 9
TRIANGLE_LIST = 11
ADD, DELETE = 0, 2

_ENCAPSULATION = b"\x00\x01\x00\x00"
_COUNT = struct.Struct("<I")
_STAMP = struct.Struct("<iI")
_ID_TYPE_ACTION = struct.Struct("<3i")
# Pose, scale, colour, no lifetime, frame_locked, and the number of points.
_APPEARANCE = struct.Struct("<10d4f8x?3xI")


class Marker(NamedTuple):
    namespace: str
    kind: int = ARROW
    size: Floats = ZERO
    color: Floats = (0.0, 0.0, 0.0, 0.0)
    position: Floats = ZERO
    orientation: Quaternion = IDENTITY
    points: Sequence[Floats] = ()
    text: str = ""
    action: int = ADD


def encode_markers(stamp: int, frame: str, markers: Sequence[Marker]) -> bytes:
    """A marker's id is its place in the list.

    All are locked to their frame: RViz then takes the newest tf. It would not wait for that of
    their stamp, and would show an error.
    """
    header = _STAMP.pack(stamp // SECOND, stamp % SECOND) + _string(frame)
    body = bytearray(_COUNT.pack(len(markers)))
    for number, marker in enumerate(markers):
        namespace, kind, size, color, position, orientation, points, text, action = marker
        body += header
        body += _identity(namespace, number, kind, action, len(body) % 8)
        body += _APPEARANCE.pack(*position, *orientation, *size, *color, True, len(points))
        if points:
            body += struct.pack(f"<{3 * len(points)}d", *chain.from_iterable(points))
        body += _NO_COLORS_OR_TEXTURE + _string(text) + _NO_MESH if text else _NO_TEXT
    return _ENCAPSULATION + body


@lru_cache(maxsize=256)
def _identity(namespace: str, number: int, kind: int, action: int, offset: int) -> bytes:
    """Padded for the doubles that follow, if it starts at `offset`."""
    fields = _string(namespace) + _ID_TYPE_ACTION.pack(number, kind, action)
    return fields + bytes((offset + len(fields)) % 8)


def _string(text: str) -> bytes:
    """Padded for the field that follows."""
    content = text.encode() + b"\0"
    return _COUNT.pack(len(content)) + content + bytes(-len(content) % 4)


_NO_COLORS_OR_TEXTURE = bytes(4) + _string("") + bytes(8) + 2 * _string("") + bytes(8)
_NO_MESH = 2 * _string("") + bytes(8)
_NO_TEXT = _NO_COLORS_OR_TEXTURE + _string("") + _NO_MESH
