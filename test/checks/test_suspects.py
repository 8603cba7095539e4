"""A cause that later evidence refutes is withdrawn, and one wrong input gets no other blamed."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros.checks.problems import Kind, Level
from support import g1, trotting
from support.motions import PATHS, from_path, motion

pytestmark = pytest.mark.slow

NOTES = {x.key for x in Kind if x.level == Level.NOTE}
FLIP = Rotation.from_rotvec([np.pi, 0, 0])


@cache
def walk():
    return g1.recording(100, seconds=8.0)


def warnings(**changes):
    run = trotting.tracked(walk(), "base_pose", "gyro", "accelerometer", **changes)
    return {key: text for key, text in run.problems.items() if key not in NOTES}


def z_down(log, body):
    rotation = FLIP * log.rotation * body
    return {"base_pose": np.c_[FLIP.apply(log.base_pose[:, :3]), rotation.as_quat()]}


@pytest.mark.parametrize(
    ("fault", "key"),
    [
        (lambda log: z_down(log, Rotation.identity()), "not_upright"),
        (lambda log: z_down(log, FLIP), "not_upright"),
        (lambda log: {"base_velocity": -log.base_velocity}, "twist_mismatch"),
        (lambda log: {"accelerometer": -log.accelerometer}, "bad_accelerometer"),
    ],
    ids=["world with z down", "body too", "twist's sign", "accelerometer's sign"],
)
def test_only_the_wrong_input_is_named(fault, key):
    assert list(warnings(**fault(walk()))) == [key]


def test_an_accelerometer_in_g_is_named_beside_a_wrong_orientation():
    w_first = walk().base_pose[:, [0, 1, 2, 6, 3, 4, 5]]
    is_late = walk().time[:, None] > 3.0
    found = warnings(
        base_pose=np.where(is_late, w_first, walk().base_pose),
        accelerometer=walk().accelerometer / 9.81,
    )
    assert {"orientation_mismatch", "bad_accelerometer"} <= set(found)


def test_a_rival_cause_goes_once_the_motion_tells_them_apart():
    """While the base only rocks, a gyro with the wrong sign also looks half a period late."""

    def path(t):
        position, _, posture = PATHS["standing"](t)
        rocking = 0.3 * np.sin(2 * np.pi * t)
        turning = 0.5 * np.maximum(t - 4.0, 0.0) ** 2
        return position, Rotation.from_euler("xz", np.c_[rocking, turning]), posture

    log = from_path(path, 50, 8.0)
    messages = log.but(twist=-log.twist).messages("pose", "gyro")
    run = log.run("pose", messages[: len(messages) // 2], use_gyro=True)
    assert all(x in run.problems["gyro_mismatch"] for x in ("sign", "time_offset"))
    run.feed(messages[len(messages) // 2 :])
    assert "sign" in run.problems["gyro_mismatch"]
    assert "time_offset" not in run.problems["gyro_mismatch"]


@pytest.mark.parametrize("fault", ["axes", "sign", "zero"])
def test_the_twist_that_stands_in_for_a_refused_gyro_is_judged_too(fault):
    log = motion("gait", 100, 5.0)
    linear, angular = np.hsplit(log.twist, 2)
    wrong = {"axes": log.rotation.apply(angular), "sign": -angular, "zero": 0 * angular}[fault]
    others = log.joints(), log.but(twist=np.c_[linear, wrong]).base("odometry")

    def run(gyro_factor):
        gyros = log.but(twist=gyro_factor * log.twist).base("gyro")
        messages = [x for row in zip(*others, gyros, strict=True) for x in row]
        return log.run("odometry", messages, use_gyro=True)

    assert run(1.0).problems == {}
    refused = run(3.0)
    assert len(refused.problems) == 2
    assert "gyro_mismatch" in refused.problems
    assert log.errors(refused, after=3.0).mean() < 0.05
