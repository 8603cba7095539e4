"""One lag is named, though a gait fits others a stride apart; and no sound input is blamed."""

import re
from functools import cache

import numpy as np
import pytest

from centroidal_ros.checks.diagnostics import Diagnostics
from centroidal_ros.checks.lag import LAGS, LagVote
from centroidal_ros.checks.problems import Kind
from centroidal_ros.clock import SECOND
from support import g1, trotting

pytestmark = pytest.mark.slow


@cache
def walk():
    """It stands for 2 s, and then takes a stride every 0.8 s."""
    return g1.recording(100, seconds=10.0)


def delayed(values, seconds):
    rows = np.arange(len(values)) - round(100 * seconds)
    return values[rows.clip(0, len(values) - 1)]


def problems(**changes):
    run = trotting.tracked(walk(), "base_pose", "gyro", "accelerometer", **changes)
    return {key: text for key, text in run.problems.items() if key not in NOTES}


NOTES = "noisy_rate", "differenced_velocity"


def offsets(text):
    return [float(x) for x in re.findall(r"time_offset:=(-?\d+\.\d+)", text)]


@pytest.mark.parametrize(
    ("lag", "changes", "key"),
    [
        (0.44, {}, "clock_offset"),
        (-0.6, {"gyro": None}, "clock_offset"),
        (0.7, {"contact_links": ["left_ankle_roll_link"]}, "gyro_mismatch"),
    ],
    ids=["feet and gyro", "feet", "gyro"],
)
def test_a_lag_of_over_half_a_stride_is_named_once_and_its_remedy_works(lag, changes, key):
    changes = changes | {"base_pose": delayed(walk().base_pose, lag)}
    found = problems(**changes)
    assert list(found) == [key]
    (offset,) = offsets(found[key])
    assert offset == pytest.approx(-lag, abs=0.015)
    assert problems(**changes, odometry_time_offset=offset) == {}


def test_a_late_imu_does_not_get_the_pose_blamed():
    late = {name: delayed(getattr(walk(), name), 0.3) for name in ("gyro", "accelerometer")}
    found = problems(**late)
    assert list(found) == ["gyro_mismatch"]
    assert "0.30" in found["gyro_mismatch"]
    assert offsets(found["gyro_mismatch"]) == []


def voted(searches):
    """The offsets that are advised after these searches, a second apart. Each has its lags."""
    diagnostics = Diagnostics()
    vote = LagVote(diagnostics, time_offset=0.0)
    for lags in searches:
        diagnostics.clock.elapsed += SECOND
        vote.add_misfit(np.minimum(abs(LAGS[:, None] - lags).min(axis=1), 0.2))
        vote.hear_feet(sees_lag=True)
        vote.report()
    return offsets(diagnostics.problems[Kind.CLOCK_OFFSET].text)


def test_one_telling_search_decides_whenever_it_comes():
    steady, telling = [[0.44, -0.36]] * 30, [[0.44]]
    assert voted(steady) == [0.36]
    assert voted(telling + steady) == voted(steady + telling) == [-0.44]


def test_a_lag_that_changes_is_followed():
    assert voted([[0.1]] * 100 + [[0.3]] * 10) == [-0.3]
