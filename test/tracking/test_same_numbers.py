"""The second law: within the timeout, neither the order of arrival nor speed changes a number.

LAW_SEEDS=50 in the environment runs that many times the usual number of cases.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.settings import Settings
from centroidal_ros.tracking.events import Wanted
from centroidal_ros.tracking.setup import Setup
from support.arrivals import (
    RATE,
    arriving,
    imu_publisher,
    joint_publisher,
    pose_publisher,
    tf_publishers,
)
from support.footed import FOOTED

SEEDS = range(int(os.environ.get("LAW_SEEDS", "1")))
SECONDS = 2.6
BESIDE = {"use_gyro": True, "use_accelerometer": True}


def one_publisher(random):
    return [joint_publisher(random, SECONDS, velocity=random.random() < 0.8)]


def three_publishers(random):
    """Two share their stamps. The third is slower, has stamps of its own, and falls silent."""
    return [
        joint_publisher(random, SECONDS, slice(0, 6)),
        joint_publisher(random, SECONDS, slice(6, 9), velocity=False),
        joint_publisher(random, 1.2, slice(9, 12), rate=30, jitter=0.03),
    ]


CASES = {
    "odometry": ({}, lambda x: [*one_publisher(x), pose_publisher(x, SECONDS)]),
    "odometry and an imu": (
        BESIDE,
        lambda x: [*one_publisher(x), pose_publisher(x, SECONDS), imu_publisher(x, SECONDS)],
    ),
    "pose": (
        {"base_source": "pose"},
        lambda x: [*one_publisher(x), pose_publisher(x, SECONDS, twist=False)],
    ),
    "tf": ({"base_source": "tf"}, lambda x: [*one_publisher(x), *tf_publishers(x, SECONDS)]),
    "imu": ({"base_source": "imu"}, lambda x: [*one_publisher(x), imu_publisher(x, SECONDS)]),
    "legs": (
        {"base_source": "legs"},
        lambda x: [*one_publisher(x), imu_publisher(x, SECONDS, attitude=x.random() < 0.5)],
    ),
    "three joint publishers": ({}, lambda x: [*three_publishers(x), pose_publisher(x, SECONDS)]),
}


def numbers(messages, parameters, run_checks):
    """A row for each tick."""
    settings = Settings.from_parameters({"contact_links": ["foot*"]} | parameters)
    tracker = Setup(settings, int).create_tracker(FOOTED)
    tracker.wanted = Wanted(balance=True, polygon=True)
    ticks = []
    for message in messages:
        is_joints = isinstance(message, JointMessage)
        ticks += tracker.add_joints(message) if is_joints else tracker.add_base(message)
        run_checks(tracker)
    ticks += tracker.finish()
    return np.array(
        [
            (
                tick.stamp,
                *tick.motion.momentum(),
                *tick.motion.center_of_mass(),
                *tick.frame_orientation(),
                *(tick.balance.momentum_rate or [np.nan] * 6),
                *(tick.balance.zmp or [np.nan] * 3),
            )
            for tick in ticks
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES)
def test_neither_the_order_of_arrival_nor_the_time_for_checks_changes_a_number(case, seed):
    parameters, make_publishers = CASES[case]
    random = np.random.default_rng([seed, list(CASES).index(case)])
    publishers = make_publishers(random)

    def busy(tracker):
        if random.random() < 0.2:
            tracker.run_checks(whole=False)

    def starved(tracker):
        pass

    expected = numbers(arriving(publishers), parameters, lambda tracker: tracker.run_checks())
    assert len(expected) > 0.2 * SECONDS * RATE
    for run_checks in (busy, starved):
        assert_array_equal(numbers(arriving(publishers, random), parameters, run_checks), expected)
