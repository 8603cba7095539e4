"""From serialised input messages to the tracker."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..tracking.base.odometry import OdometryMessage
from ..tracking.health import SECOND
from ..tracking.joints.message import JointMessage
from ..tracking.problems import Kind
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .cdr import JointStateDecoder, MalformedMessageError, OdometryDecoder

JOINT_STATE = "sensor_msgs/msg/JointState"
ODOMETRY = "nav_msgs/msg/Odometry"

Deserialize = Callable[[bytes, str], Any]
"""A full deserialiser, given the bytes and the name of their type."""


class Inputs:
    def __init__(self, tracker: Tracker, deserialize: Deserialize) -> None:
        self._tracker = tracker
        self._deserialize = deserialize
        self._joints = JointStateDecoder()
        self._odometry = OdometryDecoder()

    def add_joints(self, buffer: bytes) -> list[Tick]:
        try:
            message = self._joints.decode(buffer) or _joints(self._fall_back(buffer, JOINT_STATE))
        except MalformedMessageError:
            return self._drop("joint_states")
        return self._tracker.add_joints(message)

    def add_odometry(self, buffer: bytes) -> list[Tick]:
        try:
            message = self._odometry.decode(buffer) or _odometry(self._fall_back(buffer, ODOMETRY))
        except MalformedMessageError:
            return self._drop("odometry")
        return self._tracker.add_odometry(message)

    def _fall_back(self, buffer: bytes, type_name: str) -> Any:
        try:
            return self._deserialize(buffer, type_name)
        except Exception as error:  # each deserialiser has errors of its own
            raise MalformedMessageError from error

    def _drop(self, topic: str) -> list[Tick]:
        self._tracker.health.drop(
            f"{topic} malformed", Kind.MALFORMED_MESSAGE, f"a message of {topic} cannot be decoded"
        )
        return []


def stamp_of(message: Any) -> int:
    return int(message.header.stamp.sec) * SECOND + int(message.header.stamp.nanosec)


def _joints(message: Any) -> JointMessage:
    position, velocity = np.array(message.position, float), np.array(message.velocity, float)
    return JointMessage(stamp_of(message), tuple(message.name), position, velocity)


def _odometry(message: Any) -> OdometryMessage:
    p, q = message.pose.pose.position, message.pose.pose.orientation
    v, w = message.twist.twist.linear, message.twist.twist.angular
    return OdometryMessage(
        stamp_of(message),
        (message.header.frame_id, message.child_frame_id),
        (p.x, p.y, p.z, q.x, q.y, q.z, q.w),
        (v.x, v.y, v.z, w.x, w.y, w.z),
    )
