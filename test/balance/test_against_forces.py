"""The wrench and the ZMP against forces that were simulated or measured. `-s` prints the errors."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from support import icub
from support.footed import RADIUS, SCENES, WEIGHT, balanced, known, simulated

pytestmark = pytest.mark.slow

WINDOWS = 0.01, 0.02, 0.04


def rms(vectors):
    return np.sqrt(np.mean(np.sum(np.reshape(vectors, (len(vectors), -1)) ** 2, axis=1)))


def jitter(points):
    """About their moving mean over 21 samples."""
    return rms((points - uniform_filter1d(points, 21, axis=0))[:, :2])


def errors(truth, window):
    """Of the force over the weight, of the torque, and of the ZMP where nothing pushes."""
    run = balanced(truth.log, rate_window=window)
    assert run.problems == {}
    (stamps, wrench), (at, zmp) = known(run, "external_wrench"), known(run, "zmp")
    assert len(stamps) > 0.97 * len(truth.wrench)
    error = wrench - truth.wrench[np.searchsorted(truth.log.stamps, stamps)]
    rows = np.searchsorted(truth.log.stamps, at)
    apart = np.linalg.norm(zmp[:, :2] - truth.pressure[rows], axis=1)[is_loaded(truth)[rows]]
    return rms(error[:, :3]) / WEIGHT, rms(error[:, 3:]), apart


def is_loaded(truth):
    return (truth.wrench[:, 2] > 0.1 * WEIGHT) & ~truth.is_pushed


@pytest.mark.parametrize("scene", SCENES)
def test_against_mujocos_contacts(scene):
    truth = simulated(scene)
    at_rest = rms(truth.wrench[:, :3] - [0, 0, WEIGHT]) / WEIGHT, rms(truth.wrench[:, 3:])
    below = np.linalg.norm(truth.center[:, :2] - truth.pressure, axis=1)[is_loaded(truth)]
    rows = {f"{1e3 * x:g} ms": errors(truth, x) for x in WINDOWS} | {"m g": (*at_rest, below)}
    for name, (force, torque, apart) in rows.items():
        print(
            f"\n{scene:9}{name:6} force {force:6.1%}, torque {torque:.2f} N m, ZMP "
            f"{1e3 * np.median(apart):.1f} mm (median), {1e3 * rms(apart):.1f} mm (rms)",
            end="",
        )
    short, usual, long, assumed = rows.values()
    if scene == "standing":
        assert usual[0] < 0.01
        assert usual[2].max() < 0.01
        return
    assert short[0] < usual[0] < long[0]
    assert usual[0] < 0.5 * assumed[0]
    assert usual[1] < 0.7 * assumed[1]
    assert np.median(usual[2]) < 0.5 * np.median(assumed[2])


def test_there_is_no_zmp_in_mujocos_flight_and_the_ground_is_at_the_feets_origins():
    truth = simulated("hopping")
    stamps, _ = known(balanced(truth.log), "zmp")
    has_zmp = np.isin(truth.log.stamps, stamps)
    for_a_window = np.convolve(truth.in_flight, np.ones(11))[:-10] == 11
    assert for_a_window.sum() > 50
    assert not has_zmp[for_a_window].any()
    assert has_zmp[10:][truth.wrench[10:, 2] > 0.5 * WEIGHT].mean() > 0.9
    resting = balanced(simulated("standing").log.rows(np.arange(20))).ticks[-1]
    assert resting.balance.zmp[2] == pytest.approx(RADIUS, abs=0.003)


def test_the_icubs_motion_capture_gives_no_better_force_than_its_weight():
    log, weight = icub.log(), 33.0766 * 9.81
    stamps, feet = np.round(log["t"] * 1e9).astype(int), log["lf_fz"] + log["rf_fz"]
    model = (icub.folder() / "model.urdf").read_text()
    settings = {"locked_joints": icub.WRISTS, "contact_links": ["?_sole"]}
    settings["odometry.twist_source"] = "pose"
    settings["rate_cutoff"] = 1000.0
    apart = []
    for window in (0.02, 0.1, 0.3):
        run = balanced(None, "odometry", icub.messages(), model, rate_window=window, **settings)
        at, wrench = known(run, "external_wrench")
        measured = feet[np.searchsorted(stamps, at)]
        apart.append(rms(wrench[:, 2] - measured))
        zmp, capture = (jitter(known(run, x)[1]) for x in ("zmp", "capture_point"))
        print(
            f"\n{1e3 * window:g} ms: {len(at) / len(stamps):.0%} of ticks; {apart[-1]:.1f} N from "
            f"the feet, and m g {rms(weight - measured):.1f} N; correlation "
            f"{np.corrcoef(wrench[:, 2], measured)[0, 1]:.2f}; means {wrench[:, 2].mean():.1f} and "
            f"{measured.mean():.1f} N; jitter of the ZMP {1e3 * zmp:.0f} mm, and of the "
            f"capture point {1e3 * capture:.0f} mm",
            end="",
        )
        assert len(at) > 0.5 * len(stamps)
        assert apart[-1] > 0.9 * rms(weight - measured)  # else the docs are too modest
    assert apart[0] > apart[1] > apart[2]
    assert apart[2] < 0.07 * weight
