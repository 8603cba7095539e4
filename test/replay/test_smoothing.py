"""Smoothing a log: no lag, a row for each sample, and bounded memory. `-s` prints the errors."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, filtfilt

from centroidal_ros import CentroidalError, track
from centroidal_ros.cli.main import main
from centroidal_ros.replay.smoothing import Smoother
from centroidal_ros.replay.splines import Spline
from support import g1, icub
from support.footed import WEIGHT
from support.motions import NAMES, PATHS, from_path, motion
from support.trotting import ODOMETRY, URDF, errors, recording, rms, robot, tracked

pytestmark = pytest.mark.slow


def from_positions(log, **changes):
    arrays = {
        "time": log.stamps / 1e9,
        "s": log.s,
        "base_pose": np.c_[log.position, log.quaternion],
    }
    return track(
        robot(), joint_names=NAMES, curvature_rate=0, **{"smooth": True} | arrays | changes
    )


def worst(run, momentum):
    """For each row, the worse half's error over its peak."""
    halves = abs(run.momentum - momentum).reshape(-1, 2, 3).max(axis=2)
    return (halves / abs(momentum).reshape(-1, 2, 3).max(axis=(0, 2))).max(axis=1)


def test_the_low_pass_is_scipys_butterworth_forwards_and_backwards():
    t, values = np.arange(2000) / 500, np.random.default_rng(0).normal(size=(2000, 2))
    expected = filtfilt(*butter(2, 5.0, fs=500), values, axis=0)
    assert_allclose(Spline(t).low_passed(values, 5.0)[300:-300], expected[300:-300], atol=1e-3)
    line = np.arange(20000.0)[:, None]
    assert_allclose(Spline(line[:, 0] / 1000).low_passed(line, 1e-3), line, atol=0.01)


def test_from_the_g1s_positions_at_50_hz_every_sample_has_its_row():
    log = g1.recording(50, 0.0, seconds=20)
    causal, smooth = (tracked(log, "base_pose", s_dot=None, smooth=x) for x in (False, True))
    true = log.momentum[100:, 3:]
    error = [rms(x.momentum[100:, 3:] - true) / rms(true) for x in (causal, smooth)]
    print(f"\nangular momentum: {error[0]:.1%} off, and {error[1]:.1%} smoothed", end="")
    assert error[1] < 0.07 < error[0]
    assert "smooth=True" in causal.problems["differenced_velocity"]
    assert smooth.problems == {}
    assert np.isfinite(np.c_[smooth.momentum, smooth.external_force]).all()


def test_the_noisy_g1():
    log = g1.recording(seconds=6)
    run = tracked(log, *ODOMETRY, smooth=True)
    assert errors(log, run).zmp < 0.035
    assert errors(log, run).velocity < 0.025  # half of the twist's own noise
    assert "lag" in run.problems["noisy_rate"]


@pytest.mark.parametrize("arrays", [ODOMETRY, ("gyro", "accelerometer")], ids=["odometry", "legs"])
def test_a_noisy_quadruped_has_no_lag_and_no_error_at_the_ends(arrays):
    log = recording("trot", 200, 0.5)
    run = tracked(log, *arrays, smooth=True)
    assert errors(log, run).zmp < 0.55 * errors(log).zmp
    assert abs(run.external_force[np.r_[:20, -20:0]] - [0, 0, WEIGHT]).max() < 0.25 * WEIGHT
    force, true = run.external_force[:, 2], log.wrench[:, 2]
    assert np.argmin([rms(np.roll(force, k) - true) for k in (-1, 0, 1)]) == 1


def test_the_momentum_is_smoothed_less_than_its_rate():
    log = recording("trot", 200, 0.0, seconds=4)
    log.base_pose[:, :6] += np.random.default_rng(0).normal(0, 2e-4, (800, 6))
    true = log.momentum[300:, 3:]
    live, smoothed = (tracked(log, "base_pose", smooth=x).momentum[300:, 3:] for x in (False, True))
    assert rms(smoothed - true) < 0.1 * rms(true) < 0.5 * rms(live - true)


def test_the_icubs_motion_capture_and_its_stalling_logger():
    error, correlation = icub.sideways_error(run := icub.tracked(vicon=True, smooth=True))
    assert error < 0.045
    assert correlation > 0.6
    assert abs(run.external_force).max() < 1.2 * 324


def test_at_30_frames_a_second():
    log = motion("gait", 30, 3.0)
    assert worst(from_positions(log), log.momentum)[3:-3].max() < 0.01
    assert np.nanmax(worst(from_positions(log, smooth=False), log.momentum)) > 0.1


@pytest.mark.parametrize("are_true", [True, False])
def test_uneven_stamps_whether_they_are_true_or_a_loggers_jitter(are_true):
    shifts = np.random.default_rng(0).uniform(-0.003, 0.003, 300)
    log = from_path(lambda t: PATHS["gait"](t + are_true * shifts), 100, 3.0)
    run = from_positions(log, time=np.arange(300) / 100 + shifts)
    assert worst(run, log.momentum).max() < (0.01 if are_true else 0.05)


def test_nothing_is_smoothed_across_a_gap_a_jump_a_step_or_an_episode():
    log, k = motion("gait", 100, 3.0), np.arange(300)
    pose, later = np.c_[log.position, log.quaternion], (k >= 150)[:, None] * np.eye(7)[0]
    kept = np.r_[:100, 130:300]
    for rows, changes in (
        (np.r_[:100, 108:300], {"time": np.r_[:100, 108:300] / 100}),
        (kept, {}),
        (k, {"base_pose": pose + 2.0 * later}),
        (k, {"base_pose": pose + 0.03 * later}),
        (k, {"time": k % 110 / 100}),
    ):
        run = from_positions(log.rows(rows), **changes)
        assert worst(run, log.momentum[rows]).max() < 0.06, list(changes)
        assert run.external_force[:, 2].max() < 2.0 * WEIGHT


def test_a_gyro_beside_noisy_poses_is_not_blurred_with_them():
    log = recording("trot", 100, 0.0, seconds=3)
    log.base_pose[:, :3] += np.random.default_rng(0).normal(0, 0.001, (300, 3))
    run = tracked(log, "base_pose", "gyro", smooth=True)
    assert_allclose(run.momentum[:, 3:], log.momentum[:, 3:], atol=1e-6)
    assert "noisy_rate" in run.problems


def test_only_a_few_seconds_are_kept_and_their_joints_do_not_show(monkeypatch):
    kept, add = [], Smoother.add
    monkeypatch.setattr(Smoother, "add", lambda x, *y: kept.append(len(x._ticks)) or add(x, *y))
    log = recording("trot", 100, 1.0)
    raw, run = tracked(log, *ODOMETRY), tracked(log, *ODOMETRY, smooth=4.0)
    assert max(kept) < 310
    assert_allclose(run.momentum, Spline(log.time).low_passed(raw.momentum, 4.0), atol=1e-5)


@pytest.mark.parametrize("smooth", [0, -1.0, "yes", np.nan])
def test_a_cutoff_that_is_none_is_refused(smooth):
    with pytest.raises(CentroidalError, match="True"):
        from_positions(motion("gait", 30, 3.0), smooth=smooth)


def test_the_command_advises_it_and_its_report_is_smoothed_without_it(tmp_path, capsys):
    log = recording("trot", 50, seconds=2)
    arrays = {x: getattr(log, x) for x in ("time", "s", "base_pose", "gyro", "accelerometer")}
    np.savez(tmp_path / "log.npz", joint_names=NAMES, **arrays)
    (tmp_path / "robot.urdf").write_text(URDF)

    def replay(*flags):
        files = "--urdf", tmp_path / "robot.urdf", "--csv", tmp_path / "rows.csv", "--force"
        words = "replay", tmp_path / "log.npz", *files, "-p", "imu.link:=imu", *flags
        assert main(list(map(str, words))) == 0
        with (tmp_path / "rows.csv").open() as file:
            return capsys.readouterr().out, list(csv.DictReader(file))

    said, rows = replay("--report", tmp_path / "report.html")
    assert "--smooth" in said
    assert "base_pose, with gyro and accelerometer" in said
    assert len(rows) < 100
    assert "smoothed" in (tmp_path / "report.html").read_text("utf-8")
    said, rows = replay("--smooth")
    assert "accurate" not in said
    expected = tracked(log, "base_pose", "gyro", "accelerometer", s_dot=None, smooth=True)
    assert_allclose(
        [float(x["external_force_z"]) for x in rows], expected.external_force[:, 2], atol=5
    )
    np.savez(tmp_path / "log.npz", time=log.time[:1], s=log.s[:1])
    assert (
        main(
            [
                "replay",
                str(tmp_path / "log.npz"),
                "--urdf",
                str(tmp_path / "robot.urdf"),
                "--smooth",
            ]
        )
        == 2
    )
