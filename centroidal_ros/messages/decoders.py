"""The hand-written decoders for the inputs, in plain little-endian CDR.

They return None for another encoding, which the caller leaves to a full deserialiser, and raise
MalformedMessageError or struct.error for bytes that are no message of their type.
"""

import struct
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..clock import SECOND
from ..inputs.measurements import (
    ImuMessage,
    JointMessage,
    LinkMessage,
    Pose,
    TfMessage,
    WrenchMessage,
)
from ..mechanics.rotations import Array
from .cdr import ODOMETRY_FORMAT

_LITTLE_ENDIAN = b"\x00\x01"
_STAMP = struct.Struct("<iI")
_COUNT = struct.Struct("<I")
_POSE = struct.Struct("<7d")
_WRENCH = struct.Struct("<6d")
_ODOMETRY = struct.Struct("<" + ODOMETRY_FORMAT)
_IMU = struct.Struct("<5d64x4d64x4d64x")
_STAMP_AT, _STRINGS_AT = 4, 12
_REMEMBERED = 16
_NO_DOUBLES = np.zeros(0)
_ABSENT = -1.0  # as the first of a covariance


class MalformedMessageError(ValueError):
    """The bytes claim to be little-endian CDR, and are not a message of this type."""


class _Layout(NamedTuple):
    """A message's strings. Their padding holds garbage, so they are compared without it."""

    end: int
    unpack: Callable[[bytes], tuple[Any, ...]]
    unpacked: tuple[Any, ...]
    names: Any


class _Parser:
    """Walks through a message once, and learns where its counts and strings are."""

    def __init__(self, buffer: bytes, offset: int) -> None:
        self._buffer = buffer
        self._format = [f"<{offset}x"]
        self.offset = offset

    def skip(self, size: int) -> None:
        self._format.append(f"{size}x")
        self.offset += size

    def count(self) -> int:
        count: int = _COUNT.unpack_from(self._buffer, self.offset)[0]
        if count > len(self._buffer) - self.offset - 4:
            raise MalformedMessageError
        self._format.append("4s")
        self.offset += 4
        return count

    def string(self) -> str:
        size = self.count()
        text = self._buffer[self.offset : self.offset + size]
        self._format[-1] = f"{4 + size}s"
        self.offset += size
        self.skip(-size % 4)
        return text.partition(b"\0")[0].decode(errors="replace")

    def align(self) -> None:
        """For a double. Alignment counts from the end of the four bytes of encapsulation."""
        self.skip((4 - self.offset) % 8)

    def layout(self, names: Any) -> _Layout:
        unpack = struct.Struct("".join(self._format)).unpack_from
        return _Layout(self.offset, unpack, unpack(self._buffer), names)


class _Decoder:
    def __init__(self) -> None:
        self._known: list[_Layout] = []
        self._last: _Layout | None = None
        self._last_strings = b""

    def _recall(self, buffer: bytes) -> _Layout:
        """Parsed only if its strings are new."""
        if self._last is not None and buffer.startswith(self._last_strings, _STRINGS_AT):
            return self._last
        self._last = layout = self._find(buffer)
        self._last_strings = buffer[_STRINGS_AT : layout.end]
        return layout

    def _find(self, buffer: bytes) -> _Layout:
        for layout in self._known:
            if layout.end <= len(buffer) and layout.unpack(buffer) == layout.unpacked:
                return layout
        self._known = [self._parse(buffer), *self._known[: _REMEMBERED - 1]]
        return self._known[0]

    def _parse(self, buffer: bytes) -> _Layout:
        """A header's frame, and then doubles."""
        parser = _Parser(buffer, _STRINGS_AT)
        frames = parser.string(), ""
        parser.align()
        return parser.layout(frames)


class JointStateDecoder(_Decoder):
    """sensor_msgs/JointState. Nothing past the velocities is read."""

    def decode(self, buffer: bytes) -> JointMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        seconds, nanoseconds = _STAMP.unpack_from(buffer, _STAMP_AT)
        offset, _, _, names = self._recall(buffer)
        position, offset = _doubles(buffer, offset)
        velocity, _ = _doubles(buffer, offset)
        return JointMessage(seconds * SECOND + nanoseconds, names, position, velocity)

    def _parse(self, buffer: bytes) -> _Layout:
        parser = _Parser(buffer, _STRINGS_AT)
        parser.string()
        return parser.layout(tuple(parser.string() for _ in range(parser.count())))


class OdometryDecoder(_Decoder):
    """nav_msgs/Odometry."""

    def decode(self, buffer: bytes) -> LinkMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        seconds, nanoseconds = _STAMP.unpack_from(buffer, _STAMP_AT)
        offset, _, _, frames = self._recall(buffer)
        values = _ODOMETRY.unpack_from(buffer, offset)
        return LinkMessage(seconds * SECOND + nanoseconds, frames, values[:7], values[7:])

    def _parse(self, buffer: bytes) -> _Layout:
        parser = _Parser(buffer, _STRINGS_AT)
        frames = parser.string(), parser.string()
        parser.align()
        return parser.layout(frames)


class PoseDecoder(_Decoder):
    """geometry_msgs/PoseStamped or PoseWithCovarianceStamped, which begin alike."""

    def decode(self, buffer: bytes) -> LinkMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        offset, _, _, frames = self._recall(buffer)
        return LinkMessage(
            _stamp(buffer, _STAMP_AT), frames, _POSE.unpack_from(buffer, offset), None
        )


class ImuDecoder(_Decoder):
    """sensor_msgs/Imu."""

    def decode(self, buffer: bytes) -> ImuMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        offset, _, _, frames = self._recall(buffer)
        return imu_message(_stamp(buffer, _STAMP_AT), frames[0], _IMU.unpack_from(buffer, offset))


class WrenchDecoder(_Decoder):
    """geometry_msgs/WrenchStamped."""

    def decode(self, buffer: bytes) -> WrenchMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        offset, _, _, frames = self._recall(buffer)
        wrench = _WRENCH.unpack_from(buffer, offset)
        return WrenchMessage(_stamp(buffer, _STAMP_AT), frames[0], wrench)


class TfDecoder(_Decoder):
    """tf2_msgs/TFMessage. The numbers are left in the buffer until they are asked for."""

    def decode(self, buffer: bytes) -> TfMessage | None:
        if not buffer.startswith(_LITTLE_ENDIAN):
            return None
        edges, places = self._find(buffer).names
        return TfMessage(edges, partial(_transform, buffer, places))

    def _parse(self, buffer: bytes) -> _Layout:
        parser, edges, places = _Parser(buffer, _STAMP_AT), [], []
        for _ in range(parser.count()):
            stamp_at = parser.offset
            parser.skip(_STAMP.size)
            edges.append((parser.string(), parser.string()))
            parser.align()
            places.append((stamp_at, parser.offset))
            parser.skip(_POSE.size)
        return parser.layout((tuple(edges), places))


def imu_message(stamp: int, frame: str, values: tuple[float, ...]) -> ImuMessage:
    """From orientation, gyro and accelerometer, each followed by the first of its covariance."""
    qx, qy, qz, qw, orientation_mark, x, y, z, gyro_mark, ax, ay, az, force_mark = values
    orientation = None if orientation_mark == _ABSENT else (qx, qy, qz, qw)
    gyro = None if gyro_mark == _ABSENT else (x, y, z)
    acceleration = None if force_mark == _ABSENT else (ax, ay, az)
    return ImuMessage(stamp, frame, orientation, gyro, acceleration)


def string_content(buffer: bytes) -> bytes:
    """The bytes of a std_msgs/String, which rclpy would refuse unless they are UTF-8."""
    return buffer[8:].partition(b"\0")[0]


def _stamp(buffer: bytes, offset: int) -> int:
    seconds, nanoseconds = _STAMP.unpack_from(buffer, offset)
    return seconds * SECOND + nanoseconds


def _transform(buffer: bytes, places: list[tuple[int, int]], index: int) -> tuple[int, Pose]:
    stamp_at, pose_at = places[index]
    return _stamp(buffer, stamp_at), _POSE.unpack_from(buffer, pose_at)


def _doubles(buffer: bytes, offset: int) -> tuple[Array, int]:
    (count,) = _COUNT.unpack_from(buffer, offset)
    if not count:
        return _NO_DOUBLES, offset + 4
    start = offset + 4 + offset % 8
    end = start + 8 * count
    if end > len(buffer):
        raise MalformedMessageError
    # The slice is a copy, which also aligns the numbers.
    return np.frombuffer(buffer[start:end]), end
