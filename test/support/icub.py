"""A real iCub's walk: Ramadoss et al. (ICRA 2021), IIT, BSD-3-Clause.

See docs/reference/testing.md.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage

from .robots import ROOT

WRISTS = [f"{side}_wrist_{axis}" for side in "lr" for axis in ("prosup", "pitch", "yaw")]
# From iDynTree. Sample: centre of mass in odom, the centroidal frame in the base as a rotation
# vector, curvature norm.
TABLE = {
    0: ((0.03224, 0.08174, 0.52919), (0, 0, 0), 2.907421),
    600: ((0.04548, 0.01818, 0.52829), (0.05730, -0.06427, -0.05189), 2.765643),
    1187: ((1.01342, -0.04427, 0.52090), (-0.12665, 0.10435, -0.01938), 2.259938),
}


def folder():
    path = Path(os.environ.get("ICUB_WALK", ROOT.parent / "shared" / "data" / "icub_walk"))
    if not path.is_dir():
        pytest.skip("the iCub walk is absent; ICUB_WALK names its folder")
    return path


def log():
    return dict(np.load(folder() / "walk.npz"))


def messages(vicon=True, gyro=False):
    data, stream = log(), []
    names = tuple(data["joint_names"].tolist())
    for k, seconds in enumerate(data["t"]):
        stamp = round(seconds * 1e9)
        pose = (*data["base_pos"][k].tolist(), *data["base_quat_xyzw"][k].tolist())
        stream.append(JointMessage(stamp, names, data["joint_pos"][k], data["joint_vel"][k]))
        if vicon:
            stream.append(LinkMessage(stamp, ("odom", "root_link"), pose, (0.0,) * 6))
        if gyro:
            rate = tuple(data["imu_gyro"][k].tolist())
            stream.append(ImuMessage(stamp, "root_link_imu_frame", None, rate))
    return stream


def sway():
    """The same robot swaying, recorded by a logger that stalls."""
    path = folder().with_name("icub_sway") / "sway.npz"
    if not path.is_file():
        pytest.skip("the iCub's sway is absent; it belongs in icub_sway, beside the walk's folder")
    return dict(np.load(path))


@cache
def _robot():
    return Robot.from_urdf(folder() / "model.urdf", WRISTS)


def tracked(vicon=False, imu=False, **parameters):
    """`track` of the walk, with these sensors beside the joints."""
    data = log()
    if vicon:
        parameters["base_pose"] = np.c_[data["base_pos"], data["base_quat_xyzw"]]
        parameters["odometry_child_link"] = "root_link"
    if imu:
        parameters |= {"gyro": data["imu_gyro"], "accelerometer": data["imu_acc"]}
        parameters["imu_link"] = "root_link_imu_frame"
    parameters |= {"joint_names": data["joint_names"], "contact_links": ["?_sole"]}
    arrays = data["t"], data["joint_pos"], data["joint_vel"]
    return track(_robot(), *arrays, curvature_rate=0, **parameters)


def sideways_error(run):
    """While it walks: the ZMP's, in metres rms, and its correlation with the feet's sensors.

    Those give only each foot's load, so the centre of pressure is taken between the soles' origins.
    """
    data, robot, walking = log(), _robot(), slice(600, None)
    columns = [data["joint_names"].tolist().index(name) for name in robot.joint_names]
    postures, loads = data["joint_pos"][walking, columns], np.c_[data["lf_fz"], data["rf_fz"]]
    levers = [
        load @ robot._engine.link_origins(["l_sole", "r_sole"], s) / load.sum()
        - robot._engine.shape(s).center_of_mass
        for s, load in zip(postures, loads[walking], strict=True)
    ]
    base = Rotation.from_quat(run.base_orientation[walking])
    side = base.apply([0, 1, 0]) * [1, 1, 0]
    side /= np.linalg.norm(side, axis=1, keepdims=True)
    true = (base.apply(levers) * side).sum(axis=1)
    found = ((run.zmp - run.center_of_mass)[walking] * side).sum(axis=1)
    assert np.isfinite(found).mean() > 0.95
    true, found = true[np.isfinite(found)], found[np.isfinite(found)]
    error, trivial = np.sqrt(np.mean((found - true) ** 2)), np.sqrt(np.mean(true**2))
    print(f"\nsideways {1e3 * error:.0f} mm; under the centre of mass {1e3 * trivial:.0f}", end="")
    return error, np.corrcoef(found, true)[0, 1]


@cache
def walks_with_wrenches():
    """Another iCub, which walks five times with pauses (kindyn-vio): its model file and log."""
    usual = ROOT.parent / "shared" / "data" / "icub_wrench"
    path = Path(os.environ.get("ICUB_WRENCH", usual))
    if not path.is_dir():
        pytest.skip("the iCub's walk with wrenches is absent; ICUB_WRENCH names its folder")
    return path / "model.urdf", dict(np.load(path / "walk.npz"))
