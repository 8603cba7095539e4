"""The tracker's messages as the topics, types and fields of ROS messages."""

import numpy as np

from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, TfMessage, WrenchMessage
from centroidal_ros.messages.fields import header, named


class WithCovariance(tuple):
    """Holds a pose that is to be sent as a PoseWithCovarianceStamped."""

    @property
    def stamp(self):
        return self[0].stamp


def _pose(values, keys=("position", "orientation")):
    return {keys[0]: named("xyz", values[:3]), keys[1]: named("xyzw", values[3:])}


def _covariance(part):
    return np.eye(9)[0] * (-1.0 if part is None else 0.01)


def as_fields(sample):
    if isinstance(sample, str):
        return "robot_description", "std_msgs/msg/String", {"data": sample}
    if isinstance(sample, JointMessage):
        fields = {
            "name": list(sample.names),
            "position": sample.position.tolist(),
            "velocity": sample.velocity.tolist(),
        }
        return (
            "joint_states",
            "sensor_msgs/msg/JointState",
            fields | {"header": header(sample.stamp)},
        )
    if isinstance(sample, TfMessage):
        transforms = []
        for index, (parent, child) in enumerate(sample.edges):
            stamp, pose = sample.read(index)
            transform = _pose(pose, ("translation", "rotation"))
            transforms.append(
                {"header": header(stamp, parent), "child_frame_id": child, "transform": transform}
            )
        return (
            "tf_static" if sample.is_static else "tf",
            "tf2_msgs/msg/TFMessage",
            {"transforms": transforms},
        )
    if isinstance(sample, ImuMessage):
        return (
            "imu",
            "sensor_msgs/msg/Imu",
            {
                "header": header(sample.stamp, sample.frame),
                "orientation": named("xyzw", sample.orientation or (0, 0, 0, 1)),
                "orientation_covariance": _covariance(sample.orientation),
                "angular_velocity": named("xyz", sample.gyro or (0, 0, 0)),
                "angular_velocity_covariance": _covariance(sample.gyro),
                "linear_acceleration": named("xyz", sample.acceleration or (0, 0, 0)),
                "linear_acceleration_covariance": _covariance(sample.acceleration),
            },
        )
    if isinstance(sample, WrenchMessage):
        wrench = {
            "force": named("xyz", sample.wrench[:3]),
            "torque": named("xyz", sample.wrench[3:]),
        }
        fields = {"header": header(sample.stamp, sample.frame), "wrench": wrench}
        return f"{sample.frame}/wrench", "geometry_msgs/msg/WrenchStamped", fields
    if isinstance(sample, WithCovariance):
        topic, _, fields = as_fields(sample[0])
        return (
            topic,
            "geometry_msgs/msg/PoseWithCovarianceStamped",
            fields | {"pose": {"pose": fields["pose"]}},
        )
    fields = {"header": header(sample.stamp, sample.frames[0]), "pose": _pose(sample.pose)}
    if sample.twist is None:
        return "pose", "geometry_msgs/msg/PoseStamped", fields
    twist = {"linear": named("xyz", sample.twist[:3]), "angular": named("xyz", sample.twist[3:])}
    fields |= {
        "child_frame_id": sample.frames[1],
        "pose": {"pose": fields["pose"]},
        "twist": {"twist": twist},
    }
    return "odom", "nav_msgs/msg/Odometry", fields
