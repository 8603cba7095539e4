"""Force and ZMP from noisy velocities and from an accelerometer. `-s` prints the errors."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter

from centroidal_ros import CentroidalError
from centroidal_ros.checks.problems import Level
from centroidal_ros.messages.status import Figures
from support import g1, icub
from support.footed import WEIGHT, balanced, known, simulated
from support.motions import motion
from support.trotting import ODOMETRY, errors, messages, recording, rms, streamed, tracked

pytestmark = pytest.mark.slow


def noisy(log, size=0.03, seed=0):
    return log.but(twist=log.twist + np.random.default_rng(seed).normal(0, size, log.twist.shape))


def cutoff(run):
    return float(re.search(r"at ([\d.]+) Hz", run.problems["noisy_rate"])[1])


def test_on_the_noisy_g1_the_zmp_beats_the_centre_of_mass_and_an_accelerometer_does_better():
    log = g1.recording(seconds=7)
    filtered, inertial = tracked(log, *ODOMETRY), tracked(log, *ODOMETRY, "accelerometer")
    assert errors(log, filtered).zmp < 0.06 < errors(log).zmp
    assert errors(log, inertial).zmp < 0.035
    assert list(filtered.problems) == list(inertial.problems) == ["noisy_rate"]
    assert re.search("smooth=True", filtered.problems["noisy_rate"])


@pytest.mark.parametrize(
    ("scene", "rate", "noise"), [("trot", 250, 0.3), ("run", 200, 1.0), ("trot", 100, 0.5)]
)
def test_so_it_does_on_a_quadruped_at_other_rates_and_noise(scene, rate, noise):
    log = recording(scene, rate, noise, seconds=4)
    trivial, filtered = errors(log), errors(log, tracked(log, *ODOMETRY))
    inertial = errors(log, tracked(log, *ODOMETRY, "accelerometer"))
    assert filtered.zmp < 0.95 * trivial.zmp
    assert inertial.zmp < 0.75 * trivial.zmp
    assert inertial.force < 0.75 * trivial.force


@pytest.mark.parametrize(("scene", "rate"), [("trot", 250), ("run", 50), ("fall", 100)])
def test_exact_input_is_not_filtered_however_violent_and_slow(scene, rate):
    log = recording(scene, rate, 0.0, seconds=4)
    run, unfiltered = tracked(log, *ODOMETRY), tracked(log, *ODOMETRY, rate_cutoff=rate)
    assert list(run.problems) == (["fallen"] if scene == "fall" else [])
    assert_array_equal(run.momentum_rate, unfiltered.momentum_rate)


def test_nor_is_the_g1s_fall_at_50_hz():
    assert "noisy_rate" not in tracked(g1.recording(50, 0.0, seconds=30), *ODOMETRY).problems


def test_a_given_cutoff_is_scipys_butterworth_on_the_rate_and_leaves_the_momentum_alone():
    log = recording("trot", 250, 0.0, seconds=2)
    raw, run = tracked(log, *ODOMETRY), tracked(log, *ODOMETRY, rate_cutoff=9.0)
    expected = lfilter(*butter(2, 9.0, fs=250), raw.momentum_rate[5:], axis=0)
    assert_allclose(run.momentum_rate[5:], expected, atol=1e-6)
    assert_array_equal(run.momentum, raw.momentum)
    assert run.problems == {}


@pytest.mark.parametrize(("rate", "source_rate", "size"), [(400, 400, 0.01), (200, 50, 0.02)])
def test_the_diagnostics_give_the_noise_that_is_left(rate, source_rate, size):
    """Between the samples of a slow source, the interpolation has no noise to show."""
    log = noisy(motion("standing", rate, 3.0), size)
    stream = sorted(
        log.joints() + log.base("odometry")[:: rate // source_rate], key=lambda x: x.stamp
    )
    run = balanced(None, messages=stream)
    figures = Figures(run.tracker.start).describe(run.tracker.status())
    force, zmp = (known(run, x)[1][rate:].std(axis=0) for x in ("external_wrench", "zmp"))
    assert float(figures["force noise (N)"]) == pytest.approx(force[:3].max(), rel=0.35)
    assert float(figures["ZMP noise (mm)"]) == pytest.approx(1e3 * zmp[:2].mean(), rel=0.35)
    assert force[:3].max() < 0.045 * WEIGHT
    assert run.tracker.diagnostics.level() == Level.NOTE


def test_also_where_the_joints_noise_shakes_the_force_more_than_the_zmp():
    log = g1.recording(100, 0.0, seconds=3)
    still = np.zeros(300, dtype=int)
    run = tracked(
        log,
        s=log.s[still],
        s_dot=np.random.default_rng(0).normal(0, 0.2, (300, 12)),
        gyro=np.zeros((300, 3)),
        accelerometer=np.tile([0, 0, 9.81], (300, 1)),
    )
    said = float(re.search(r"([\d.]+) N\b", run.problems["noisy_rate"])[1])
    assert said == pytest.approx(run.external_force[100:].std(axis=0).max(), rel=0.25)


def test_the_filter_comes_and_goes_with_the_noise():
    log = motion("standing", 200, 3.0)
    stream = log.rows(np.arange(600)).messages("odometry")
    later = [log.but(stamps=log.stamps + k * 3 * 10**9) for k in (1, 2)]
    run = balanced(None, messages=stream)
    assert run.active == set()
    assert run.feed(noisy(later[0]).messages("odometry")).active == {"noisy_rate"}
    assert run.feed(later[1].messages("odometry")).active == set()
    assert Figures(run.tracker.start).describe(run.tracker.status())["rate cutoff (Hz)"] == "none"


def test_live_motion_capture_alone_is_warned_of():
    run = icub.tracked(vicon=True)
    assert "useful" in run.problems["noisy_rate"]
    assert np.nanmax(run.external_force) < 1.5 * 324
    hopeless = balanced(noisy(motion("standing", 50, 3.0), 0.2))
    assert {(x.kind.key, x.kind.level) for x in hopeless.tracker.diagnostics.active()} >= {
        ("noisy_rate", Level.WARN)
    }


@pytest.mark.parametrize(
    ("source", "noise", "pull", "lag"),
    [("odometry", 0.0, 0.03, 1), ("pose", 0.0, 0.03, 10), ("odometry", 0.03, 0.2, 25)],
)
def test_after_a_take_off_the_force_does_not_ring_and_gives_no_zmp(source, noise, pull, lag):
    truth = simulated("hopping")
    run = balanced(noisy(truth.log, noise), source)
    assert known(run, "external_wrench")[1][100:, 2].min() > -pull * WEIGHT
    has_zmp = np.isin(truth.log.stamps, known(run, "zmp")[0])
    flying = np.convolve(truth.in_flight, np.ones(lag + 1))[:-lag] == lag + 1
    assert flying.sum() > 200
    # A pose's velocity makes a step where its differences change their span.
    assert has_zmp[100:][flying[100:]].sum() <= 5 * (source == "pose")


def test_a_true_pull_is_not_taken_for_ringing():
    log = motion("standing", 200, 0.5)
    pulled = np.maximum(np.arange(100) - 50, 0)[:, None] / 200
    log = log.but(
        position=log.position - 10 * pulled**2 * [0, 0, 1],
        twist=log.twist - 20 * pulled * [0, 0, 1, 0, 0, 0],
    )
    force = known(balanced(log), "external_wrench")[1][:, 2]
    assert_allclose(force[51:], 11.8 * (9.81 - 20), rtol=1e-6)


def test_the_accelerometer_may_lie_beyond_joints_and_have_a_large_bias():
    log = recording("trot", 200, imu="thigh_imu", seconds=4)
    run = tracked(log, *ODOMETRY, accelerometer=np.add(log.accelerometer, [0.5, -0.4, 0.3]))
    assert errors(log, run).zmp < 0.6 * errors(log).zmp
    assert rms(np.nanmean((run.external_force - log.wrench[:, :3])[400:], axis=0)) < 0.01 * WEIGHT
    assert set(run.problems) <= {"noisy_rate"}


@pytest.mark.parametrize(("joints", "imu"), [(250, 100), (100, 1000)])
def test_and_have_another_rate_than_the_joints(joints, imu):
    log = recording("trot", 1000, seconds=3)
    run = streamed(log, messages(log, joints, imu, odometry=joints), use_accelerometer=True)
    assert errors(log, run).zmp < 0.7 * errors(log).zmp


def test_a_fast_accelerometers_vibration_is_averaged_and_not_aliased():
    log = recording("stand", 1000, 0.0, seconds=1)
    log.accelerometer += 3.0 * np.sin(2 * np.pi * 203 * log.time)[:, None]
    run = streamed(log, messages(log, 100, 1000, odometry=100), use_accelerometer=True)
    assert np.nanstd(run.external_force, axis=0).max() < 0.02 * WEIGHT


FAULTS = {
    "in g": lambda reading, up: reading / 9.81,
    "sign is reversed": lambda reading, up: -reading,
    "in g, and its sign": lambda reading, up: -reading / 9.81,
    "gravity has been taken out": lambda reading, up: reading - up,
    "downwards": lambda reading, up: reading - 2 * up,
    "gravity alone": lambda reading, up: up,
    "sign reversed": lambda reading, up: 2 * up - reading,
    "no finite reading": lambda reading, up: np.nan * reading,
}


@pytest.mark.parametrize(
    ("fault", "base"),
    [(x, ODOMETRY) for x in FAULTS]
    + [(x, ("gyro", "attitude")) for x in ("in g", "gravity has been taken out", "gravity alone")]
    + [("in g", ("gyro",)), ("sign is reversed", ("gyro",))],
)
def test_an_accelerometer_that_breaks_the_convention_is_named_and_gives_no_wrong_force(fault, base):
    log = recording("run", 100, 0.0, seconds=3.5)
    run = tracked(log, *base, accelerometer=FAULTS[fault](log.accelerometer, log.gravity_in_imu))
    assert fault in run.problems["bad_accelerometer"]
    assert np.nanmean(run.external_force[250:, 2]) == pytest.approx(WEIGHT, rel=0.25)
    if base == ODOMETRY:
        assert rms((run.external_force - log.wrench[:, :3])[250:]) < 0.4 * WEIGHT
        assert "not_upright" not in run.problems


def test_so_is_one_that_is_turned_about_the_vertical():
    log = g1.recording(100, 0.0, seconds=6)
    x, y, z = log.accelerometer.T
    run = tracked(log, *ODOMETRY, accelerometer=np.c_[-y, x, z])
    assert "90°" in run.problems["bad_accelerometer"]
    assert_allclose(run.external_force[450:], tracked(log, *ODOMETRY).external_force[450:], atol=30)


def test_a_negative_gravity_and_feet_with_no_base_are_named():
    log = recording("stand", 50, 0.0, seconds=0.2)
    assert "gravity:=9.81" in tracked(log, *ODOMETRY, gravity=-9.81).problems["not_upright"]
    assert "fixed" in tracked(log).problems["no_odometry"]
    assert tracked(log, base_source="fixed").problems == {}


def test_without_repairs_it_is_named_and_used_as_it_is():
    log = recording("stand", 100, 0.0, seconds=1)
    run = tracked(log, *ODOMETRY, accelerometer=log.accelerometer / 9.81, repair_input=False)
    assert "in g" in run.problems["bad_accelerometer"]
    assert run.external_force[5, 2] == pytest.approx(WEIGHT / 9.81, abs=0.05 * WEIGHT)


def test_an_array_that_a_parameter_needs_is_asked_for():
    log = recording("stand", 50, seconds=0.2)
    for arrays, parameters, word in (
        (ODOMETRY, {"use_accelerometer": True}, "accelerometer"),
        (ODOMETRY, {"use_gyro": True}, "gyro"),
        (("gyro",), {"base_source": "legs"}, "accelerometer"),
        (("accelerometer",), {}, "gyro.*base_pose"),
        ((), {"gyro": log.attitude}, "gyro.*shape"),
    ):
        with pytest.raises(CentroidalError, match=word):
            tracked(log, *arrays, **parameters)
