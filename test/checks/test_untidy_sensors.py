"""Motion capture as it really is, single joints that misbehave, and input that is left as given."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import JointMessage
from support.geometry import angle_between
from support.motions import MOTIONS, NAMES, motion
from support.quadruped import quadruped
from support.robots import wheels
from support.streams import Run, stamp, times

pytestmark = [pytest.mark.pairwise, pytest.mark.slow]

K = np.arange(300)
each_motion = pytest.mark.parametrize("name", MOTIONS[:3])
each_source = pytest.mark.parametrize("source", ["pose", "tf"])


def logged(name="gait"):
    return motion(name, 100)


def between(first, count):
    return (first <= K) & (first + count > K)


def without_poses(log, source, left_out):
    return [x for k, x in enumerate(log.messages(source)) if not (k % 2 and left_out[k // 2])]


@each_motion
@each_source
@pytest.mark.parametrize("count", [1, 5])
def test_a_frozen_pose_is_as_if_left_out(name, source, count):
    log, frozen = logged(name), between(150, count)
    rows = np.where(frozen, 149, K)
    run = log.but(position=log.position[rows], quaternion=log.quaternion[rows]).run(source)
    left_out = log.run(source, without_poses(log, source, frozen))
    assert list(run.problems) == ["held_pose"]
    assert np.allclose(log.errors(run), log.errors(left_out), atol=1e-9)


def test_a_robot_that_stops_dead_keeps_its_rows():
    log = logged()
    for last in (150, 295):
        rows = np.minimum(K, last)
        run = log.but(position=log.position[rows], quaternion=log.quaternion[rows]).run("pose")
        assert (run.ticks + run.tracker.finish())[-1].stamp == log.stamps[-1]
        assert (run.problems, run.tracker.ticks) == ({}, len(log.run("pose").ticks))


@each_motion
@each_source
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_no_velocity_comes_of_a_lost_marker(name, source, noise):
    log, lost = logged(name), (K // 50 % 2 == 1)[:, None]
    log = log.but(position=log.position + np.random.default_rng(0).normal(0, noise, (300, 3)))
    turn = Rotation.from_rotvec(lost * np.radians([2.0, 0, 0]))
    stepped = log.but(
        position=log.position + 0.003 * lost, quaternion=(log.rotation * turn).as_quat()
    )
    run, clean = stepped.run(source), log.run(source)
    assert (list(run.problems), len(run.ticks)) == (["pose_jump"], len(clean.ticks))
    assert log.errors(run).max() < log.errors(clean).max() + 0.25
    assert log.errors(stepped.run(source, repair_input=False)).max() > 2 * log.errors(run).max()


@pytest.mark.parametrize("w", [0.0, 1.0], ids=["zeros", "identity"])
def test_a_hidden_body_is_named_as_that_alone(w):
    log, hidden = logged(), between(100, 100)[:, None]
    quaternion = np.where(hidden, [0, 0, 0, w], log.quaternion)
    run = log.but(position=log.position * ~hidden, quaternion=quaternion).run("pose")
    assert list(run.problems) == ["bad_odometry"]
    assert len(run.ticks) > 190
    assert log.errors(run).max() < log.errors(log.run("pose")).max() + 0.1


@each_motion
@pytest.mark.parametrize("turn", [[0, 0, 1.0], [0, 0, np.pi], [np.pi, 0, 0], [1.2, 1.2, 1.2]])
def test_flips_between_two_marker_fits(name, turn):
    log, flipped = logged(name), (np.random.default_rng(0).random(300) < 0.2) & (K > 10)
    other = (log.rotation * Rotation.from_rotvec(flipped[:, None] * turn)).as_quat()
    run = log.but(quaternion=other).run("pose")
    assert all(
        x in run.problems["contradicting_odometry"] for x in ("publishers", "motion capture")
    )
    left_out = log.run("pose", without_poses(log, "pose", flipped))
    assert log.errors(run).max() < log.errors(left_out).max() + 0.01


@each_motion
@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize(("count", "key"), [(2, "position_glitch"), (300, "joint_jump")])
def test_one_joints_jump_or_glitch_costs_the_others_nothing(name, has_velocity, count, key):
    log = logged(name) if has_velocity else logged(name).but(s_dot=np.zeros((300, 0)))
    run, clean = log.but(s=log.s + np.outer(between(150, count), np.eye(12)[2])).run(), log.run()
    assert (list(run.problems), len(run.ticks)) == ([key], len(clean.ticks))
    assert "'knee0'" in run.problems[key]
    # Had its step been taken for motion, that joint would have moved at 100 rad/s.
    assert log.errors(run, 0.1).max() < (0.05 if count == 2 else 1.0)


def test_a_joint_that_snaps_at_thirty_frames_a_second_is_motion():
    log = motion("gait", 30, 4.0)
    snapped = log.s + np.outer(np.arange(120) >= 60, 1.2 * np.eye(12)[2])
    run = log.but(s=snapped, s_dot=log.s[:, :0]).run("pose")
    assert (run.problems, len(run.ticks)) == (
        {},
        len(log.but(s_dot=log.s[:, :0]).run("pose").ticks),
    )


@pytest.mark.parametrize("position", [[np.nan], []], ids=["nan", "empty"])
def test_a_wheel_with_no_encoder_is_integrated(position):
    def wheel(t, position):
        return JointMessage(stamp(t), ("w0",), np.array(position), np.array([300 + 40 * t]))

    fixed, model = {"base_source": "fixed"}, wheels((0, 0, 1))
    run = Run([wheel(t, position) for t in times(2)], model, fixed)
    true = Run([wheel(t, [300 * t + 20 * t * t]) for t in times(2)], model, fixed)
    assert (list(run.problems), len(run.ticks)) == (["bad_position"], 201)
    assert run.ticks[-1].motion.momentum()[5] == pytest.approx(0.05 * 380)
    assert angle_between(run.ticks[-1].frame_in_base, true.ticks[-1].frame_in_base) < 1e-9


FAULTS = {
    "velocity_spike": lambda x: x.but(
        twist=x.twist + between(150, 3)[:, None] * [0, 0, 0, 0, 0, 63]
    ),
    "position_glitch": lambda x: x.but(s=x.s * ~between(150, 2)[:, None]),
    "pose_jump": lambda x: x.but(position=x.position + between(150, 300)[:, None]),
    "twist_mismatch": lambda x: x.but(twist=x.twist * [1, 1, 1, 2, 2, 2]),
    "missing_twist": lambda x: x.but(twist=0 * x.twist),
    "zero_velocity": lambda x: x.but(s_dot=0 * x.s_dot),
    "held_joints": lambda x: x.but(s=x.s[K // 4 * 4], s_dot=x.s_dot[K // 4 * 4]),
}


@pytest.mark.parametrize("key", FAULTS)
def test_without_repairs_every_number_is_used_and_the_problem_is_still_named(key):

    log, robot = FAULTS[key](logged()), Robot(quadruped())
    pose = np.c_[log.position, log.quaternion]
    run = track(robot, K / 100, log.s, log.s_dot, pose, log.twist, NAMES, repair_input=False)
    assert "repair_input" in run.problems[key]
    order = [NAMES.index(name) for name in robot.joint_names]
    given = robot.state(log.s[:, order], log.s_dot[:, order], pose, log.twist)
    assert np.allclose(run.momentum, given.momentum(), atol=1e-9)
    assert np.allclose(run.center_of_mass, given.center_of_mass, atol=1e-9)
