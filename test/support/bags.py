"""Writes test streams as bags, with rosbags' own serialiser."""

import csv

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from centroidal_ros.tracking.joints.message import JointMessage

STORE = get_typestore(Stores.ROS2_HUMBLE)


def _message(store, sample, ros1):
    def new(name, *values):
        return store.types[name.replace("/", "/msg/")](*values)

    if isinstance(sample, str):
        return "/robot_description", new("std_msgs/String", sample)
    is_joints = isinstance(sample, JointMessage)
    stamp = new("builtin_interfaces/Time", *divmod(sample.stamp, 10**9))
    header = new("std_msgs/Header", *[7] * ros1, stamp, "" if is_joints else sample.frames[0])
    if is_joints:
        arrays = sample.position, sample.velocity, np.zeros(0)
        return "/joint_states", new("sensor_msgs/JointState", header, list(sample.names), *arrays)
    point = new("geometry_msgs/Point", *sample.pose[:3])
    pose = new("geometry_msgs/Pose", point, new("geometry_msgs/Quaternion", *sample.pose[3:]))
    halves = [new("geometry_msgs/Vector3", *sample.twist[k : k + 3]) for k in (0, 3)]
    pose = new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = new(
        "geometry_msgs/TwistWithCovariance", new("geometry_msgs/Twist", *halves), np.zeros(36)
    )
    return "/odom", new("nav_msgs/Odometry", header, sample.frames[1], pose, twist)


def write_bag(path, samples, storage="MCAP", compression="NONE", first_time=10**12):
    """A sample is a message, a URDF, or (topic, sample). They are recorded 5 ms apart."""
    ros1 = storage == "ROS1"
    store = get_typestore(Stores.ROS1_NOETIC) if ros1 else STORE
    if ros1:
        writer = rosbag1.Writer(path)
        if compression != "NONE":
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for k, sample in enumerate(samples):
            given, sample = sample if type(sample) is tuple else (None, sample)
            usual, message = _message(store, sample, ros1)
            topic, kind = given or usual, message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            content = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
            writer.write(connections[topic], first_time + k * 5 * 10**6, content)
    return path


def read_bag(path):
    """The serialised messages of each topic, and each topic's type."""
    messages = {}
    with rosbag2.Reader(path) as reader:
        for connection, _, content in reader.messages():
            messages.setdefault(connection.topic, []).append(bytes(content))
        return messages, {x.topic: x.msgtype for x in reader.connections}


class Table:
    def __init__(self, path):
        with path.open() as file:
            self.rows = list(csv.DictReader(file))

    def __call__(self, stem, keys="xyz"):
        """The columns stem + key, as numbers."""
        return np.array([[float(row[stem + key]) for key in keys] for row in self.rows])

    def column(self, name):
        return self(name, [""])[:, 0]
