"""Unitree's G1 under its maker's walking policy, in MuJoCo: unitree_rl_gym, BSD-3-Clause.

It stands for 2 s, walks and turns, is pushed at 20 and 22.5 s, and falls after 25 s.
"""

import os
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot

from .robots import ROOT
from .trotting import with_noise


def folder():
    path = Path(os.environ.get("G1_WALK", ROOT.parent / "shared" / "data" / "g1_walk"))
    if not path.is_dir():
        pytest.skip("the G1's walk is absent; G1_WALK names its folder")
    return path


@cache
def _load():
    return Robot.from_urdf(folder() / "model.urdf"), dict(np.load(folder() / "walk.npz"))


def recording(rate=500, noise=1.0, seconds=20.0):
    """As `trotting.recording`, with an IMU at the pelvis."""
    robot, data = _load()
    rows = {key: x[: round(500 * seconds) : 500 // rate] for key, x in data.items()}
    log = SimpleNamespace(
        **{x: rows[x] for x in ("time", "s", "s_dot", "base_pose", "base_velocity")}
    )
    log.robot, log.joint_names, log.feet, log.imu = robot, data["joint_names"], "*ankle_roll*", ""
    log.gyro, log.accelerometer = log.base_velocity[:, 3:], rows["true_accelerometer"]
    log.attitude = log.base_pose[:, 3:]
    log.rotation = Rotation.from_quat(log.attitude)
    log.momentum, log.center, log.pressure = (rows[f"true_{x}"] for x in ("momentum", "com", "cop"))
    log.wrench, log.is_pushed = rows["true_contact_force"] + rows["push"], rows["push"].any(axis=1)
    log.is_moving = (log.time > 2) & (log.time < 20)
    return with_noise(log, noise)
