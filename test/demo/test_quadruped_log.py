"""The quadruped's shipped log, and the script that makes it."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.demo.quadruped_log import IMU, JOINT_STATES, URDF_FILE, QuadrupedLog
from support.quadruped import import_mujoco
from support.robots import ROOT

LEGS = {"base_source": "legs", "imu_link": "imu", "contact_links": ["*_foot"], "curvature_rate": 0}


def rms(vectors):
    return np.sqrt(np.nanmean(np.sum(vectors**2, axis=1)))


def zmp_errors(folder):
    """Of `track` on the log in this folder, and of the point under the centre of mass."""
    robot = Robot.from_urdf(folder / "quadruped.urdf")
    run = track(robot, **np.load(folder / "quadruped.npz"), **LEGS)
    truth = np.load(folder / "quadruped_truth.npz")
    lever = truth["zmp"] - truth["center_of_mass"][:, :2]
    assert run.problems.keys() <= {"noisy_rate"}
    return rms((run.zmp - run.center_of_mass)[:, :2] - lever), rms(lever)


def test_the_log_is_small_and_its_zmp_beats_the_trivial_guess():
    assert sum(x.stat().st_size for x in URDF_FILE.parent.glob("quadruped*")) < 1e6
    error, trivial_error = zmp_errors(URDF_FILE.parent)
    assert error < 0.75 * trivial_error


def test_the_next_lap_begins_where_the_last_one_ended():
    log = QuadrupedLog()
    for laps in 1, 2:
        before, after = (log.messages(laps * len(log) + k, 1) for k in (-1, 0))
        first, second = (
            Rotation.from_quat([*x[IMU]["orientation"].values()]) for x in (before, after)
        )
        assert (first.inv() * second).magnitude() < 0.01
        assert_allclose(
            after[JOINT_STATES]["position"], before[JOINT_STATES]["position"], atol=0.02
        )


@pytest.mark.slow
def test_the_script_makes_the_shipped_robot_and_a_log_as_good(tmp_path):
    import_mujoco()
    runpy.run_path(str(ROOT / "examples/record_quadruped.py"))["main"](tmp_path)
    s, s_dot = np.random.default_rng(0).normal(size=(2, 12))
    made, shipped = (Robot.from_urdf(x) for x in (tmp_path / "quadruped.urdf", URDF_FILE))
    assert_allclose(made.state(s, s_dot).momentum(), shipped.state(s, s_dot).momentum(), atol=1e-6)
    error, trivial_error = zmp_errors(tmp_path)
    assert error < 0.75 * trivial_error
