"""Ball joints in the library, against MuJoCo and against finite differences."""

import pickle

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, FrameIntegrator, Robot
from support.geometry import angle_between
from support.mujoco_scenes import MIMIC, SWIMMER, scene, spinning_head, true_momenta

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

NECK = slice(2, 5)
STEP = 1e-6


@pytest.fixture(scope="module")
def robot():
    return Robot.from_mjcf(scene(rest=MIMIC))


def test_a_ball_is_three_coordinates_with_its_range(robot):
    balls = [f"{ball}_{axis}" for ball in ("neck", "nose") for axis in "xyz"]
    assert robot.joint_names == ["fin", "reach", *balls, "arm"]
    assert_allclose(robot.joint_limits[2:8, 1], np.radians([180] * 3 + [60] * 3))
    assert pickle.loads(pickle.dumps(robot)).joint_names == robot.joint_names
    assert pin.buildModelFromXML(robot._engine.urdf).existJointName("neck_x")


@pytest.mark.parametrize("degrees", [0, 1e-7, 0.01, 90, 179.999, 180, 269, 271, 359.9999, 360])
def test_the_momentum_is_mujocos_at_any_angle(robot, degrees):
    model, rng = scene(), np.random.default_rng(0)
    qpos, qvel = rng.normal(size=(4, model.nq)), rng.normal(size=(4, model.nv))
    half, first = np.radians(degrees) / 2, model.joint("neck").qposadr[0]
    qpos[:, first : first + 4] = np.cos(half), *np.sin(half) * np.array([0.6, 0.0, 0.8])
    qpos[:, 15], qvel[:, 13] = 0.5 * qpos[:, 14], 0.5 * qvel[:, 12]
    expected = true_momenta(model, qpos, qvel)
    for rows in slice(None), 2:
        found = robot.state(*robot.read_mujoco(qpos[rows], qvel[rows])).momentum()
        assert_allclose(found, expected[rows], rtol=0, atol=1e-10)


def test_the_curvature_and_the_bias_agree_with_differences(robot):
    s, s_dot = np.random.default_rng(1).normal(size=(2, 9))
    steps, columns = STEP * np.eye(9), robot.connection(s)[3:].T
    changes = robot.connection(s + steps) - robot.connection(s - steps)
    slopes = changes[:, 3:].transpose(2, 0, 1) / (2 * STEP)
    expected = slopes - slopes.swapaxes(0, 1) + np.cross(columns[:, None], columns[None])
    assert_allclose(robot.curvature(s)[..., 3:], expected, atol=1e-8)
    later, earlier = (robot.state(s + x * s_dot, s_dot).momentum() for x in (STEP, -STEP))
    assert_allclose(robot.momentum_bias(s, s_dot), (later - earlier) / (2 * STEP), atol=1e-7)


def test_a_link_beyond_a_ball_moves_as_in_mujoco():
    model, rng = scene(SWIMMER), np.random.default_rng(2)
    robot, data, twist = Robot.from_mjcf(model), mujoco.MjData(model), np.zeros(6)
    data.qpos = np.r_[0, 0, 0, 1, 0, 0, 0, rng.normal(size=model.nq - 7)]
    data.qvel[6:] = rng.normal(size=model.nv - 6)
    mujoco.mj_forward(model, data)
    snout = data.body("snout")
    mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_XBODY, snout.id, twist, 1)
    (found,) = robot._engine.link_motions(["snout"], *robot.read_mujoco(data.qpos, data.qvel)[:2])
    assert_allclose(found.position, snout.xpos, atol=1e-12)
    assert_allclose(found.angular + found.linear, twist, atol=1e-12)


def test_the_frame_stands_still_in_mujocos_world_through_several_turns():
    model, _, qpos, _ = spinning_head()
    robot = Robot.from_mjcf(model)
    s, _, pose, _ = robot.read_mujoco(qpos)
    steps = np.linalg.norm(np.diff(s, axis=0), axis=1)
    assert (steps > 1).sum() >= 3
    assert np.linalg.norm(s[: (steps > 1).argmax(), 3:6], axis=1).max() > 4  # past half a turn
    in_one_call, one_by_one = FrameIntegrator(robot, s[0]), FrameIntegrator(robot, s[0])
    for rotations in in_one_call.advance(s), [one_by_one.advance(x) for x in s]:
        frames = Rotation.from_quat(pose[:, 3:]) * Rotation.from_matrix(rotations)
        assert angle_between(pose[0, 3:], frames.as_quat()).max() < 1e-3
    assert angle_between(pose[0, 3:], pose[:, 3:]).max() > 0.5


def test_a_loop_about_half_a_turn_has_one_drift_whichever_vectors_give_it(robot):
    phase, path = np.linspace(0, 2 * np.pi, 24), np.zeros((24, 9))
    path[:, NECK] = np.c_[np.pi + 0.3 * np.cos(phase + 3), 0.3 * np.sin(phase), 0 * phase]
    wrapped = path.copy()
    wrapped[:, NECK] = Rotation.from_rotvec(path[:, NECK]).as_rotvec()
    drift = Rotation.from_matrix(robot.holonomy(path)).as_rotvec()
    assert_allclose(Rotation.from_matrix(robot.holonomy(wrapped)).as_rotvec(), drift, atol=3e-5)
    shares = robot.drift_by_pair(wrapped)[np.triu_indices(9, 1)]
    assert_allclose(shares.sum(axis=0), drift, atol=3e-5)
    assert np.linalg.norm(drift) > 1e-3
    path[:, NECK] = np.outer(phase, (1, 0, 0))
    with pytest.raises(CentroidalError, match="'neck'"):
        robot.drift_by_pair(path)


def test_a_ball_is_locked_as_a_whole(robot):
    model, s = scene(rest=MIMIC), np.random.default_rng(3).normal(size=9)
    locked = Robot.from_mjcf(model, dict(zip(robot.joint_names[NECK], s[NECK], strict=True)))
    assert_allclose(locked.connection(np.delete(s, NECK)), np.delete(robot.connection(s), NECK, 1))
    assert Robot.from_mjcf(model, ["neck"]).joint_names == locked.joint_names
    with pytest.raises(CentroidalError, match="'neck_y'"):
        Robot.from_mjcf(model, ["neck_x"])
