"""The hand-written encoders for the messages of each tick, in plain little-endian CDR.

Building rclpy's message objects costs more than all the mathematics of a tick.
"""

import struct
from collections.abc import Sequence

import numpy as np

from ..clock import SECOND

_ENCAPSULATION = b"\x00\x01\x00\x00"
_COUNT = struct.Struct("<I")
_DOUBLE = struct.Struct("<d")
_STAMP_SIZE = 8
ODOMETRY_FORMAT = "7d288x6d288x"


class StampedEncoder:
    """A header, perhaps a child frame, and then only float64 fields."""

    def __init__(self, frames: Sequence[str], body: str, lead: bytes = _ENCAPSULATION) -> None:
        strings = b""
        for frame in frames:
            strings += _string(frame)
        # With no lead, this follows another message's doubles and so starts aligned.
        position = max(len(lead) - 4, 0) + _STAMP_SIZE + len(strings)
        self._lead, self._strings = lead, strings + bytes(position % 8)
        self._pack = struct.Struct(f"<{len(lead)}siI{len(self._strings)}s{body}").pack

    def encode(self, stamp: int, values: Sequence[float]) -> bytes:
        return self._pack(self._lead, stamp // SECOND, stamp % SECOND, self._strings, *values)


class PolygonEncoder:
    """geometry_msgs/PolygonStamped. Its corners are float32."""

    def __init__(self, frame: str) -> None:
        self._frame = _string(frame)
        self._pack = struct.Struct(f"<{len(_ENCAPSULATION)}siI{len(self._frame)}sI").pack

    def encode(self, stamp: int, corners: Sequence[Sequence[float]]) -> bytes:
        seconds, nanoseconds = divmod(stamp, SECOND)
        head = self._pack(_ENCAPSULATION, seconds, nanoseconds, self._frame, len(corners))
        return head + np.array(corners, "<f4").tobytes()


def _string(value: str) -> bytes:
    text = value.encode() + b"\0"
    return _COUNT.pack(len(text)) + text + bytes(-len(text) % 4)


def vectors_encoder(frame: str) -> StampedEncoder:
    """geometry_msgs/WrenchStamped or TwistStamped."""
    return StampedEncoder([frame], "6d")


def point_encoder(frame: str) -> StampedEncoder:
    """geometry_msgs/PointStamped."""
    return StampedEncoder([frame], "3d")


def imu_encoder(frame: str) -> StampedEncoder:
    """sensor_msgs/Imu: orientation, angular velocity, and the acceleration's first covariance."""
    return StampedEncoder([frame], "4d72x3d96xd64x")


def inertia_encoder(frame: str) -> StampedEncoder:
    """geometry_msgs/InertiaStamped: mass, centre of mass, xx, xy, xz, yy, yz, zz."""
    return StampedEncoder([frame], "10d")


def odometry_encoder(parent: str, child: str) -> StampedEncoder:
    """nav_msgs/Odometry: seven numbers of pose and six of twist, with zero covariances."""
    return StampedEncoder([parent, child], ODOMETRY_FORMAT)


def transform_encoders(edges: Sequence[tuple[str, str]]) -> list[StampedEncoder]:
    """For (parent, child) pairs. tf2_msgs/TFMessage is the outputs of these, joined."""
    lead = _ENCAPSULATION + _COUNT.pack(len(edges))
    return [StampedEncoder(edge, "7d", b"" if index else lead) for index, edge in enumerate(edges)]


def encode_float64(value: float) -> bytes:
    """std_msgs/Float64."""
    return _ENCAPSULATION + _DOUBLE.pack(value)
