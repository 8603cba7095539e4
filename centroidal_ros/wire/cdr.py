"""The hand-written codec for the messages of each tick, in plain little-endian CDR.

Building rclpy's message objects costs more than all the mathematics of a tick. The decoders return
None for another encoding, which the caller leaves to a full deserialiser.
"""

import struct
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..tracking.base.odometry import OdometryMessage
from ..tracking.health import SECOND
from ..tracking.joints.message import JointMessage

_LITTLE_ENDIAN = b"\x00\x01"
_ENCAPSULATION = _LITTLE_ENDIAN + b"\x00\x00"
_STAMP = struct.Struct("<iI")
_COUNT = struct.Struct("<I")
_DOUBLE = struct.Struct("<d")
_STAMP_AT, _STRINGS_AT = 4, 12
_COVARIANCE = "288x"
_ODOMETRY_FORMAT = f"7d{_COVARIANCE}6d{_COVARIANCE}"
_ODOMETRY_BODY = struct.Struct("<" + _ODOMETRY_FORMAT)
_REMEMBERED = 8

Names = TypeVar("Names")


class MalformedMessageError(ValueError):
    """The bytes claim to be little-endian CDR, and are not a message of this type."""


class _Strings(NamedTuple):
    """The strings that follow a stamp. Their padding holds garbage, so it is masked out."""

    end: int
    mask: int
    masked: int
    texts: tuple[str, ...]


class _Decoder(Generic[Names]):
    def __init__(self) -> None:
        self._known: list[tuple[_Strings, Names]] = []

    def _recall(self, buffer: bytes) -> tuple[int, Names]:
        """Where the strings end, and what they say; parsed only if they are new."""
        for (end, mask, masked, _), names in self._known:
            if int.from_bytes(buffer[_STRINGS_AT:end], "little") & mask == masked:
                return end, names
        strings, names = self._parse(buffer)
        self._known = [(strings, names), *self._known[: _REMEMBERED - 1]]
        return strings.end, names

    def _parse(self, buffer: bytes) -> tuple[_Strings, Names]:
        raise NotImplementedError


class JointStateDecoder(_Decoder[tuple[str, ...]]):
    """sensor_msgs/JointState. Nothing past the velocities is read."""

    def decode(self, buffer: bytes) -> JointMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        try:
            seconds, nanoseconds = _STAMP.unpack_from(buffer, _STAMP_AT)
            offset, names = self._recall(buffer)
            position, offset = _doubles(buffer, offset)
            velocity, _ = _doubles(buffer, offset)
        except struct.error as error:
            raise MalformedMessageError from error
        # Slices are copies, which also aligns the numbers.
        return JointMessage(
            seconds * SECOND + nanoseconds, names, np.frombuffer(position), np.frombuffer(velocity)
        )

    def _parse(self, buffer: bytes) -> tuple[_Strings, tuple[str, ...]]:
        strings = _read_strings(buffer, single=1, then_list=True)
        return strings, strings.texts[1:]


class OdometryDecoder(_Decoder[tuple[str, str]]):
    """nav_msgs/Odometry."""

    def decode(self, buffer: bytes) -> OdometryMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        try:
            seconds, nanoseconds = _STAMP.unpack_from(buffer, _STAMP_AT)
            offset, frames = self._recall(buffer)
            values = _ODOMETRY_BODY.unpack_from(buffer, offset + (4 - offset) % 8)
        except struct.error as error:
            raise MalformedMessageError from error
        return OdometryMessage(seconds * SECOND + nanoseconds, frames, values[:7], values[7:])

    def _parse(self, buffer: bytes) -> tuple[_Strings, tuple[str, str]]:
        strings = _read_strings(buffer, single=2, then_list=False)
        return strings, (strings.texts[0], strings.texts[1])


def _read_strings(buffer: bytes, single: int, then_list: bool) -> _Strings:
    mask = bytearray()
    texts: list[str] = []

    def read_count() -> int:
        offset = _STRINGS_AT + len(mask)
        count: int = _COUNT.unpack_from(buffer, offset)[0]
        mask.extend(b"\xff" * 4)
        if count > len(buffer) - offset - 4:
            raise MalformedMessageError
        return count

    def read_string() -> None:
        length = read_count()
        offset = _STRINGS_AT + len(mask)
        texts.append(buffer[offset : offset + length].partition(b"\0")[0].decode(errors="replace"))
        mask.extend(b"\xff" * length + bytes(-length % 4))

    for _ in range(single):
        read_string()
    for _ in range(read_count() if then_list else 0):
        read_string()
    end, bits = _STRINGS_AT + len(mask), int.from_bytes(mask, "little")
    masked = int.from_bytes(buffer[_STRINGS_AT:end], "little") & bits
    return _Strings(end, bits, masked, tuple(texts))


def _doubles(buffer: bytes, offset: int) -> tuple[bytes, int]:
    (count,) = _COUNT.unpack_from(buffer, offset)
    if not count:
        return b"", offset + 4
    # Alignment counts from the end of the four bytes of encapsulation.
    start = offset + 4 + offset % 8
    end = start + 8 * count
    if end > len(buffer):
        raise MalformedMessageError
    return buffer[start:end], end


def string_content(buffer: bytes) -> bytes:
    """The bytes of a std_msgs/String, which rclpy would refuse unless they are UTF-8."""
    return buffer[8:].partition(b"\0")[0]


class StampedEncoder:
    """A header, perhaps a child frame, and then only float64 fields."""

    def __init__(self, frames: Sequence[str], body: str, lead: bytes = _ENCAPSULATION) -> None:
        strings = b""
        for frame in frames:
            text = frame.encode() + b"\0"
            strings += _COUNT.pack(len(text)) + text + bytes(-len(text) % 4)
        # With no lead, this follows another message's doubles and so starts aligned.
        position = max(len(lead) - 4, 0) + _STAMP.size + len(strings)
        self._lead, self._strings = lead, strings + bytes(position % 8)
        self._pack = struct.Struct(f"<{len(lead)}siI{len(self._strings)}s{body}").pack

    def encode(self, stamp: int, values: Sequence[float]) -> bytes:
        return self._pack(self._lead, stamp // SECOND, stamp % SECOND, self._strings, *values)


def vectors_encoder(frame: str) -> StampedEncoder:
    """geometry_msgs/WrenchStamped or TwistStamped."""
    return StampedEncoder([frame], "6d")


def inertia_encoder(frame: str) -> StampedEncoder:
    """geometry_msgs/InertiaStamped: mass, centre of mass, xx, xy, xz, yy, yz, zz."""
    return StampedEncoder([frame], "10d")


def odometry_encoder(parent: str, child: str) -> StampedEncoder:
    """nav_msgs/Odometry: seven numbers of pose and six of twist, with zero covariances."""
    return StampedEncoder([parent, child], _ODOMETRY_FORMAT)


def transform_encoders(parent: str, children: Sequence[str]) -> list[StampedEncoder]:
    """tf2_msgs/TFMessage is the outputs of these, joined."""
    lead = _ENCAPSULATION + _COUNT.pack(len(children))
    return [
        StampedEncoder([parent, child], "7d", b"" if index else lead)
        for index, child in enumerate(children)
    ]


def encode_float64(value: float) -> bytes:
    """std_msgs/Float64."""
    return _ENCAPSULATION + _DOUBLE.pack(value)
