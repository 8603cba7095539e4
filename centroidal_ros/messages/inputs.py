"""The input topics, and the way from their serialised messages to the tracker."""

import struct
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..base.sources import source_class
from ..checks.problems import Kind
from ..clock import SECOND
from ..inputs.measurements import (
    ImuMessage,
    JointMessage,
    LinkMessage,
    Pose,
    TfMessage,
    WrenchMessage,
)
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from . import decoders

JOINT_STATE = "sensor_msgs/msg/JointState"
ODOMETRY = "nav_msgs/msg/Odometry"
IMU = "sensor_msgs/msg/Imu"
POSES = "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"
WRENCH = "geometry_msgs/msg/WrenchStamped"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
STATICS_KEPT = 256
"""Messages of /tf_static: they are sent once, and a later tracker needs them too."""

Deserialize = Callable[[bytes, str], Any]
"""A full deserialiser, given the bytes and the name of their type."""
Reader = Callable[[bytes], list[Tick]]


def is_our_output(topic: str) -> bool:
    return topic.split("/")[-2:-1] == ["centroidal"]


def create_reader(
    tracker: Tracker, type_name: str, deserialize: Deserialize, is_static: bool = False
) -> Reader:
    """`is_static` is for /tf_static."""
    add: Callable[[Any], list[Tick]] = (
        tracker.add_joints if type_name == JOINT_STATE else tracker.add_base
    )
    if is_static:
        return _reader(tracker, type_name, deserialize, lambda x: add(x._replace(is_static=True)))
    return _reader(tracker, type_name, deserialize, add)


def create_wrench_reader(tracker: Tracker, topic: str, deserialize: Deserialize) -> Reader:
    """`topic` is spelled as in wrench_topics."""
    return _reader(tracker, WRENCH, deserialize, partial(tracker.add_wrench, topic))


def _reader(
    tracker: Tracker, type_name: str, deserialize: Deserialize, add: Callable[[Any], list[Tick]]
) -> Reader:
    if type_name in _TYPES:
        name, decoder, convert = _TYPES[type_name]
        decode = decoder().decode
    else:
        name, decode = type_name, _leave_undecoded
        convert = source_class(tracker.settings).convert

    def fall_back(buffer: bytes) -> Any:
        try:
            return convert(deserialize(buffer, type_name))
        except Exception as error:  # each deserialiser has errors of its own
            raise decoders.MalformedMessageError from error

    def read(buffer: bytes) -> list[Tick]:
        try:
            message = decode(buffer) or fall_back(buffer)
        except (decoders.MalformedMessageError, struct.error):
            cause = f"A message of {name} cannot be decoded, so it is dropped."
            tracker.diagnostics.drop(f"{name} malformed", Kind.MALFORMED_MESSAGE, cause)
            return []
        return add(message)

    return read


def _leave_undecoded(buffer: bytes) -> None:
    """For a type with no fast decoder: the full deserialiser then reads it."""


def stamp_of(message: Any) -> int:
    return int(message.header.stamp.sec) * SECOND + int(message.header.stamp.nanosec)


def _joints(message: Any) -> JointMessage:
    position, velocity = np.array(message.position, float), np.array(message.velocity, float)
    return JointMessage(stamp_of(message), tuple(message.name), position, velocity)


def _place(p: Any, q: Any) -> Pose:
    return p.x, p.y, p.z, q.x, q.y, q.z, q.w


def _pose(message: Any) -> LinkMessage:
    pose = getattr(message.pose, "pose", message.pose)
    frames = message.header.frame_id, getattr(message, "child_frame_id", "")
    return LinkMessage(stamp_of(message), frames, _place(pose.position, pose.orientation), None)


def _odometry(message: Any) -> LinkMessage:
    v, w = message.twist.twist.linear, message.twist.twist.angular
    return _pose(message)._replace(twist=(v.x, v.y, v.z, w.x, w.y, w.z))


def _imu(message: Any) -> ImuMessage:
    q, w, a = message.orientation, message.angular_velocity, message.linear_acceleration
    marks = message.orientation_covariance[0], message.angular_velocity_covariance[0]
    values = (
        q.x,
        q.y,
        q.z,
        q.w,
        marks[0],
        w.x,
        w.y,
        w.z,
        marks[1],
        a.x,
        a.y,
        a.z,
        message.linear_acceleration_covariance[0],
    )
    return decoders.imu_message(stamp_of(message), message.header.frame_id, values)


def _wrench(message: Any) -> WrenchMessage:
    force, torque = message.wrench.force, message.wrench.torque
    wrench = force.x, force.y, force.z, torque.x, torque.y, torque.z
    return WrenchMessage(stamp_of(message), message.header.frame_id, wrench)


def _tf(message: Any) -> TfMessage:
    edges = tuple((x.header.frame_id, x.child_frame_id) for x in message.transforms)
    poses = [
        (stamp_of(x), _place(x.transform.translation, x.transform.rotation))
        for x in message.transforms
    ]
    return TfMessage(edges, poses.__getitem__)


_TYPES: dict[str, tuple[str, Callable[[], Any], Callable[[Any], Any]]] = {
    JOINT_STATE: ("joint_states", decoders.JointStateDecoder, _joints),
    ODOMETRY: ("odometry", decoders.OdometryDecoder, _odometry),
    IMU: ("imu", decoders.ImuDecoder, _imu),
    **dict.fromkeys(POSES, ("pose", decoders.PoseDecoder, _pose)),
    TF_MESSAGE: ("tf", decoders.TfDecoder, _tf),
    WRENCH: ("a foot sensor", decoders.WrenchDecoder, _wrench),
}
