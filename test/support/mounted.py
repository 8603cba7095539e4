"""A random tree whose IMU or marker rides beyond moving joints, with iDynTree's truth."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage

from .fields import WithCovariance
from .geometry import pose
from .motions import tf_message
from .oracle import Oracle
from .robots import joint, random_tree
from .streams import base_pose, body_twist, stamp, times

_SENSOR = joint("mount", "l9", "sensor", "fixed", (0.1, -0.2, 0.15), rpy=(0.4, 1.1, -2))
TREE = random_tree(4).replace("</robot>", f'<link name="sensor"/>{_SENSOR}</robot>')
TIMES = times(1.0, 200)
WORLD = pose([1, -2, 0.5], Rotation.from_rotvec([0.3, 0.2, -1]))
PARAMETERS = {
    "imu": {"base_source": "imu"},
    "pose": {"base_source": "pose", "odometry.child_link": "sensor"},
    "covariance": {"base_source": "pose", "odometry.child_link": "sensor"},
    "tf": {"base_source": "tf", "odometry.child_link": "sensor"},
    "pose and gyro": {"base_source": "pose", "odometry.child_link": "sensor", "use_gyro": True},
}
TOLERANCES = {"imu": 1e-7, "pose and gyro": 1e-7, "pose": 0.02, "covariance": 0.02, "tf": 0.02}


def place(matrix):
    return (*matrix[:3, 3].tolist(), *Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist())


@cache
def samples():
    """For each time: the joints, the sensor's pose and gyro, and the centroidal momentum."""
    names = tuple(Robot(TREE).joint_names)
    oracle, speeds, rows = Oracle(TREE, names, "l0"), np.linspace(1, 3, len(names)), []
    for t in TIMES:
        s, s_dot = 0.5 * np.sin(speeds * (t + 1)), 0.5 * speeds * np.cos(speeds * (t + 1))
        sensor, twist = oracle.set(s, s_dot, base_pose(t), body_twist(t)).link_motion("sensor")
        in_base = oracle.kin.getCentroidalTotalMomentum().toNumPy().reshape(2, 3)
        momentum = (in_base @ base_pose(t)[:3, :3].T).ravel()
        rows.append(
            (JointMessage(stamp(t), names, s, s_dot), sensor, tuple(twist[3:].tolist()), momentum)
        )
    return rows


def messages(source):
    """On tf the chain is odom ← world ← rig → sensor: static, reversed and plain."""
    stream = [tf_message(0, ("world", "odom", place(WORLD)), is_static=True)] * (source == "tf")
    for joints, sensor, gyro, _ in samples():
        t, rig = joints.stamp, base_pose(0.5 * (joints.stamp - stamp(0)) * 1e-9)
        marker, imu = (
            LinkMessage(t, ("odom", ""), place(sensor), None),
            ImuMessage(t, "sensor", place(sensor)[3:], gyro),
        )
        stream += [joints] + {
            "imu": [imu],
            "pose": [marker],
            "covariance": [WithCovariance([marker])],
            "pose and gyro": [marker, imu],
            "tf": [
                tf_message(
                    t,
                    ("l0", "l1", place(rig)),
                    ("rig", "sensor", place(np.linalg.inv(rig) @ sensor)),
                ),
                tf_message(t + 10**9, ("map", "rig2", place(rig))),
                tf_message(t, ("rig", "world", place(np.linalg.inv(WORLD @ rig)))),
            ],
        }[source]
    return stream


def error(stamps, momenta, half=slice(3, 6)):
    """The largest, over the true peak."""
    true = {joints.stamp: momentum[half] for joints, *_, momentum in samples()}
    expected = np.array([true[x] for x in stamps])
    return abs(np.array(momenta)[:, half] - expected).max() / abs(expected).max()
