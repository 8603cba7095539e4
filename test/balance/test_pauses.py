"""The cutoff on robots that are quiet while they stand, and noisy while they walk."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from support import icub
from support.motions import NAMES, PATHS, from_path
from support.trotting import rms, robot

SENSORS_LAG = 4  # samples


def icub_errors(sensors, smooth):
    """While it walks: how far the ZMP is from its soles' centre of pressure, in mm; and the run."""
    urdf, whole = icub.walks_with_wrenches()
    log = {key: x.astype(float) for key, x in whole.items() if key != "joint_names"}
    given = {
        "pose": {"base_pose": log["base_pose"], "odometry_child_link": "root_link"},
        "legs": {"gyro": log["gyro"], "accelerometer": log["accelerometer"]},
    }
    run = track(
        Robot.from_urdf(urdf, ["*wrist*"]),
        *(log[key] for key in ("time", "s", "s_dot")),
        joint_names=whole["joint_names"],
        contact_links=["?_sole"],
        imu_link="root_link_imu_frame",
        wrenches={
            "l_sole": np.roll(log["left_wrench"], -SENSORS_LAG, axis=0),
            "r_sole": np.roll(log["right_wrench"], -SENSORS_LAG, axis=0),
        },
        curvature_rate=0,
        smooth=smooth,
        **given[sensors],
    )
    is_walking = np.convolve(abs(log["s_dot"]).max(axis=1) > 0.15, np.ones(51), "same") > 0
    errors = 1e3 * np.linalg.norm((run.zmp - run.center_of_pressure)[is_walking, :2], axis=1)
    assert np.isfinite(errors).mean() > 0.85
    return errors[np.isfinite(errors)], run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sensors", "smooth", "most"), [("legs", False, 34), ("pose", False, 50), ("legs", True, 15)]
)
def test_a_real_icubs_first_steps_after_a_pause_are_as_good_as_the_rest(sensors, smooth, most):
    errors, run = icub_errors(sensors, smooth)
    assert rms(errors) < most
    assert errors.max() < 300
    stated = float(re.search(r"(\d+) mm", run.problems["noisy_rate"])[1])
    assert stated > 0.3 * rms(errors)  # it is for one axis, and the errors include the lag


@pytest.mark.slow
def test_with_noise_that_comes_and_goes_the_choice_is_near_the_best_fixed_cutoff():
    t = np.arange(1200) / 100
    effort = np.clip(2 * np.sin(np.pi * (t - 1) / 3), 0, 1)  # walks 3 s, stands 3 s
    progress = np.cumsum(effort) / 100
    log = from_path(lambda x: PATHS["gait"](0.5 * np.interp(x, t, progress)), 100, 12.0)
    noise = np.random.default_rng(0).normal(size=(len(t), 3)) * (0.002 + 0.03 * effort[:, None])
    noise = np.c_[Rotation.from_quat(log.quaternion).inv().apply(noise), np.zeros((len(t), 3))]

    def force(twist, cutoff):
        pose = np.c_[log.position, log.quaternion]
        arrays = t, log.s, log.s_dot, pose, twist, NAMES
        return track(robot(), *arrays, rate_cutoff=cutoff, curvature_rate=0).external_force

    true = force(log.twist, 100.0)
    automatic, *fixed = (force(log.twist + noise, x) - true for x in (0.0, 3.0, 5.0, 8.0))
    second_walk = slice(700, 1000)
    assert rms(automatic[second_walk]) < 1.25 * min(rms(x[second_walk]) for x in fixed)
    assert np.nanmax(abs(automatic[second_walk])) < 1.5 * np.nanmax(abs(fixed[-1][second_walk]))
