"""Untidy odometry gives the result of clean odometry, or is named."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError
from centroidal_ros.mechanics.engine import Engine
from support import icub
from support.geometry import pose
from support.oracle import Oracle
from support.robots import WALKER
from support.streams import (
    NAMES,
    Run,
    assert_clean,
    base_pose,
    body_twist,
    frame_error,
    joints,
    momentum_error,
    odometry,
    odometry_of,
    posture,
    seconds,
    stamp,
    stream,
    times,
    true_state,
)

pytestmark = pytest.mark.slow


def with_odometry(function, at=None, **parameters):
    named = {f"odometry.{name}": value for name, value in parameters.items()}
    return Run(stream(odometry_at=function, at=at), parameters=named)


def in_axes(t, linear, angular):
    rotation, twist = base_pose(t)[:3, :3], body_twist(t)
    halves = [
        rotation @ half if axes == "parent" else half
        for half, axes in ((twist[:3], linear), (twist[3:], angular))
    ]
    return odometry(t, twist=tuple(np.concatenate(halves).tolist()))


@pytest.mark.parametrize("child", ["", "/base", "robot1/base", "world/robot::base"])
def test_spellings_of_the_child_frame(child):
    assert_clean(with_odometry(lambda t: odometry(t, frames=("/odom", child))))


@pytest.mark.parametrize("child", ["imu", "slider", "camera"])
@pytest.mark.parametrize("overridden", [False, True])
def test_odometry_of_any_link(child, overridden):
    oracle = Oracle(WALKER, NAMES, "base")

    def of_link(t):
        motion = oracle.set(*posture(t), base_pose(t), body_twist(t)).link_motion(child)
        return odometry_of(t, *motion, "world" if overridden else child)

    run = with_odometry(of_link, child_link=child if overridden else "")
    assert_clean(run)
    assert run.ticks[-1].motion.center_of_mass() == pytest.approx(true_state(3).center_of_mass)


def test_an_unknown_child_frame_names_the_parameter():
    run = with_odometry(lambda t: odometry(t, frames=("odom", "model/base_footprint")))
    assert not run.ticks
    assert list(run.problems) == ["unknown_child_frame"]
    assert "odometry.child_link" in run.problems["unknown_child_frame"]
    with pytest.raises(CentroidalError, match=r"odometry\.child_link.*'base', 'upper'"):
        with_odometry(odometry, child_link="pelvis")


@pytest.mark.parametrize("sent", [("parent", "parent"), ("parent", "child"), ("child", "child")])
@pytest.mark.parametrize("told", [("parent", "parent"), ("parent", "child"), ("child", "child")])
def test_wrong_twist_axes_are_named_within_two_seconds(sent, told):
    run = with_odometry(
        lambda t: in_axes(t, *sent), times(2), linear_frame=told[0], angular_frame=told[1]
    )
    wrong = {h: a for h, a, b in zip(("linear", "angular"), sent, told, strict=True) if a != b}
    assert set(run.problems) == {f"{half}_twist_axes" for half in wrong}
    for half, axes in wrong.items():
        assert f"odometry.{half}_frame:={axes}" in run.problems[f"{half}_twist_axes"]
    if not wrong:
        assert_clean(run, 201)


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize(("pose_noise", "twist_noise"), [(0.002, 0.05), (0.02, 0.02), (0.0, 0.5)])
def test_noise_triggers_nothing(moving, pose_noise, twist_noise):
    rng = np.random.default_rng(3)

    def noisy(t):
        shake = rng.normal(0, pose_noise, 6)
        matrix = base_pose(t * moving) @ pose(shake[:3], Rotation.from_rotvec(shake[3:]))
        return odometry_of(t, matrix, body_twist(t) * moving + rng.normal(0, twist_noise, 6))

    assert with_odometry(noisy, times(30, 50)).problems == {}


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ([1, 1, 1, 57, 57, 57], "angular"),
        ([0.7] * 3 + [1] * 3, "linear"),
    ],
)
def test_a_twist_in_other_units_is_named(factors, words):
    run = with_odometry(lambda t: odometry(t, twist=tuple(body_twist(t) * factors)), times(5))
    assert words in run.problems["twist_mismatch"]


def test_a_jump_of_the_pose_is_not_differenced():
    def relocalised(t):
        return odometry(t, pose=tuple(np.add(odometry(t).pose, np.eye(7)[0] * 0.3 * (t > 1.5))))

    run = with_odometry(relocalised, twist_source="pose")
    assert list(run.problems) == ["pose_jump"]
    assert momentum_error(run.ticks) < 0.02


def test_a_pose_that_is_sent_again_under_new_stamps_is_named():
    run = with_odometry(lambda t: odometry(t // 0.1 / 10, stamp=stamp(t)), twist_source="pose")
    assert "held_pose" in run.problems


@pytest.mark.parametrize("kept", [(0, 0), (1, 0), (0, 1), (np.nan, 1), (1e-9, 1e-9)])
def test_a_missing_twist_is_differenced(kept):
    run = with_odometry(lambda t: odometry(t, twist=tuple(body_twist(t) * np.repeat(kept, 3))))
    assert list(run.problems) == ["missing_twist"]
    assert momentum_error(run.ticks[3:]) < 5e-3


def test_twist_sources():
    unfilled = with_odometry(lambda t: odometry(t, twist=(0.0,) * 6), twist_source="message")
    assert unfilled.ticks[-1].motion.base.angular == (0, 0, 0)
    assert list(unfilled.problems) == ["missing_twist"]
    differenced = with_odometry(lambda t: odometry(t, twist=(9.0,) * 6), twist_source="pose")
    assert differenced.problems == {}
    assert momentum_error(differenced.ticks[2:]) < 5e-3


def test_a_robot_at_rest_or_placed_once_has_no_missing_twist():
    run = with_odometry(lambda t: odometry_of(t, base_pose(float(t > 1)), np.zeros(6)))
    assert list(run.problems) == ["pose_jump"]
    assert all(tick.motion.base.linear == (0, 0, 0) for tick in run.ticks)


@pytest.mark.parametrize("tilts", [True, False])
def test_planar_odometry_is_named_only_under_a_tilting_base(tilts):
    def flattened(t):
        turn = Rotation.from_euler("ZY", [0.5 * t, 0.2 * np.sin(3 * t) * tilts])
        place = (2 * np.sin(0.5 * t), -2 * np.cos(0.5 * t), 0)
        return odometry_of(t, pose(place, turn), (1, 0, 0, 0, 0, 0.5))

    problems = with_odometry(flattened).problems
    if tilts:
        assert "<dimensions>3" in problems["planar_odometry"]
    else:
        assert list(problems) == ["flat_odometry"]


def test_flipped_and_slightly_long_quaternions_change_nothing():
    def scaled(t):
        place = np.array(odometry(t).pose)
        place[3:] *= (1.0, -1.0, 1.01, -0.995)[round(t * 100) % 4]
        return odometry(t, pose=tuple(place.tolist()))

    run = with_odometry(scaled)
    assert_clean(run)
    assert abs(np.diff([tick.frame_orientation() for tick in run.ticks], axis=0)).max() < 0.05


@pytest.mark.parametrize(
    "place", [(0,) * 7, (0, 0, 0, np.nan, 0, 0, 1), (np.inf, 0, 0, 0, 0, 0, 1), (0,) * 6 + (1e200,)]
)
def test_bad_poses_are_dropped_and_counted(place):
    run = with_odometry(lambda t: odometry(t, pose=place) if t == 1.5 else odometry(t))
    assert (len(run.ticks), sum(run.drops.values())) == (301, 1)
    assert list(run.problems) == ["bad_odometry"]
    assert momentum_error(run.ticks) < 1e-3


def test_either_of_two_equal_stamps_may_come_first():
    assert_clean(Run(stream(odometry, joints)))


@pytest.mark.parametrize(
    ("function", "tolerance"),
    [
        (lambda t: odometry(t) if round(t * 100) % 5 == 0 else None, 3e-3),
        (lambda t: [odometry(t - 0.0007 + k / 1000) for k in range(10)], 1e-5),
        (lambda t: odometry(t - 0.2) if t >= 0.2 else None, 1e-8),
    ],
    ids=["slower", "faster", "late"],
)
def test_odometry_at_its_own_pace(function, tolerance):
    run = with_odometry(function)
    assert run.problems == {}
    assert len(run.ticks) >= 281
    assert momentum_error(run.ticks) < tolerance


def test_latest_does_not_wait_and_carries_the_pose_forward():
    run = Run([], parameters={"odometry.sync": "latest"})
    for t in times():
        run.feed([odometry(t)] if round(t * 100) % 5 == 0 else [])
        tick = run.feed([joints(t)]).ticks[-1]
        assert tick.stamp == stamp(t)
        assert tick.motion.center_of_mass() == pytest.approx(true_state(t).center_of_mass, abs=3e-3)


@pytest.mark.parametrize("sync", ["interpolate", "latest"])
def test_the_frame_is_right_after_a_silence(sync):
    run = with_odometry(lambda t: None if 1 < t < 2 else odometry(t), sync=sync)
    assert not [tick for tick in run.ticks if 1.26 < seconds(tick) < 2]
    assert (list(run.problems), run.active) == (["no_odometry"], set())
    assert frame_error(run.ticks[-1]) < 5e-5


def test_curvature_needs_no_odometry():
    run = with_odometry(lambda t: None)
    assert (run.ticks, run.active) == ([], {"no_odometry"})
    assert len(run.curvatures) == pytest.approx(151, abs=1)


@pytest.mark.parametrize(("rate", "count"), [(0, 0), (10, 31), (100, 301), (5000, 301)])
def test_curvature_rate(rate, count):
    rng = np.random.default_rng(0)
    messages = [joints(t + rng.uniform(0, 0.004)) for t in times()]
    run = Run(messages, parameters={"base_source": "fixed", "curvature_rate": rate})
    assert len(run.curvatures) == count


@pytest.mark.parametrize(("offset", "words"), [(500, "500.00 s ahead"), (-3, "3.00 s behind")])
def test_different_clocks_are_named_with_their_offset(offset, words):
    run = with_odometry(lambda t: odometry(t, stamp=stamp(t + offset)))
    assert (run.ticks, run.active) == ([], {"clock_offset"})
    assert words in run.problems["clock_offset"]


def test_two_publishers_with_different_frames_are_named():
    run = with_odometry(lambda t: [odometry(t), odometry(t, frames=("map", "base"))])
    assert "changing_frames" in run.problems


def test_the_angular_velocity_from_the_icubs_pose_tracks_its_gyro():
    text = (icub.folder() / "model.urdf").read_text()
    ticks = Run(icub.messages(), text).ticks
    (imu,) = Engine(text).link_motions(["root_link_imu_frame"], np.zeros(32), np.zeros(32))
    ours = Rotation.from_quat(imu.orientation).inv().apply([x.motion.base.angular for x in ticks])
    gyro = icub.log()["imu_gyro"][-len(ticks) :]
    correlations = [np.corrcoef(ours[:, k], gyro[:, k])[0, 1] for k in range(3)]
    error = np.linalg.norm(ours - gyro) / np.linalg.norm(gyro)
    print(f"correlations {np.round(correlations, 2)}, relative error {error:.2f}")
    assert min(correlations) > 0.8
    assert error < 0.6
