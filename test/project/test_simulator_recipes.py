"""The recipes of "From a simulator" and the examples, against each simulator's own numbers."""

import re
from types import SimpleNamespace

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from support.examples import EXAMPLES, run_example
from support.quadruped import import_mujoco
from support.robots import ROOT, random_tree

pytestmark = pytest.mark.slow

PAGE = ROOT / "docs" / "how-to" / "from-a-simulator.md"


def recipes(heading):
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall("```python\n(.*?)```", section, re.DOTALL)


@pytest.fixture
def urdf_here(tmp_path, monkeypatch):
    """A robot whose root link has its centre of mass and its principal axes off its own frame."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.urdf").write_text(random_tree(3, kinds=("revolute", "prismatic", "fixed")))


def mujocos_momentum(qpos, qvel):
    mujoco = import_mujoco()
    model = mujoco.MjModel.from_xml_path(str(EXAMPLES / "quadruped.xml"))
    data, momenta = mujoco.MjData(model), []
    for data.qpos, data.qvel in zip(qpos, qvel, strict=True):
        mujoco.mj_forward(model, data)
        mujoco.mj_subtreeVel(model, data)
        momenta.append(
            [*model.body_subtreemass[1] * data.subtree_linvel[1], *data.subtree_angmom[1]]
        )
    return np.array(momenta)


@pytest.fixture(scope="module")
def trot():
    import_mujoco()
    return run_example("mujoco_log.py")


def test_the_mujoco_example(trot):
    assert trot.run.problems == {}
    assert abs(trot.angular_momentum).max() > 0.1
    assert_allclose(trot.run.momentum[:, 3:], trot.angular_momentum, rtol=0, atol=1e-9)
    assert np.nanmean(trot.run.external_force[:, 2]) == pytest.approx(12 * 9.81, rel=0.02)
    assert abs(np.nanmedian(trot.run.zmp - trot.qpos[:, :3], axis=0)[:2]).max() < 0.1


def test_the_mujoco_recipes(trot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scene.xml").write_bytes(trot.PATH.read_bytes())
    qpos, qvel = trot.qpos[-200:], trot.qvel[-200:]
    names = {"t": trot.time[-200:], "qpos": qpos, "qvel": qvel}
    exec("".join(recipes("MuJoCo")), names)
    expected = mujocos_momentum(qpos, qvel)
    assert names["run"].problems == {}
    assert_allclose(names["run"].momentum, expected, rtol=0, atol=1e-9)
    assert_allclose(names["state"].momentum(), expected, rtol=0, atol=1e-9)


def test_the_reward_example():
    import_mujoco()
    example = run_example("momentum_reward.py")
    assert example.rewards.shape == (4096,)
    angular = mujocos_momentum(example.qpos[::64], example.qvel[::64])[:, 3:]
    assert_allclose(example.rewards[::64], np.exp(-(angular**2).sum(axis=1) / 0.25), atol=1e-6)
    assert example.rewards.std() > 0.1


def test_the_pinocchio_example(tmp_path):
    example = run_example("pinocchio_log.py", tmp_path / "report.html")
    assert example.run.problems == {}
    assert_allclose(example.run.momentum, example.momentum, rtol=0, atol=1e-9)
    assert "Momentum" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_pinocchio_and_batch_recipes(urdf_here):
    model = pin.buildModelFromUrdf("robot.urdf", pin.JointModelFreeFlyer())
    data, t = model.createData(), np.arange(200) / 500
    v, q = 0.5 * np.cos(3 * t[:, None] + np.arange(model.nv)), [pin.neutral(model)]
    for velocity in 0.5 * (v[1:] + v[:-1]):
        q.append(pin.integrate(model, q[-1], velocity / 500))
    q = np.array(q)
    expected = [
        pin.computeCentroidalMomentum(model, data, *x).vector for x in zip(q, v, strict=True)
    ]
    names = {"t": t, "q": q, "v": v, "model": model}
    names |= {"s": q[:, 7:], "s_dot": v[:, 6:], "pose": q[:, :7], "velocity": v[:, :6]}
    exec(*recipes("Pinocchio"), names)
    run = names["run"]
    assert run.problems == {}
    assert_allclose([run.momentum, names["state"].momentum()], [expected] * 2, rtol=0, atol=1e-9)
    exec(*recipes("Batches"), names)
    assert_allclose(names["momentum"], expected, rtol=0, atol=1e-9)
    frames = Rotation.from_quat(q[:, 3:7]).inv() * Rotation.from_quat(run.frame_orientation)
    assert_allclose(names["rotations"], frames.as_matrix(), rtol=0, atol=1e-9)


def center_and_momentum_of_links(p, body):
    """From what PyBullet says of each link's inertial frame."""
    links = [(*p.getBasePositionAndOrientation(body), *p.getBaseVelocity(body))]
    for k in range(p.getNumJoints(body)):
        state = p.getLinkState(body, k, computeLinkVelocity=1, computeForwardKinematics=1)
        links.append(state[:2] + state[6:])
    centers, quaternions, linear, angular = map(np.array, zip(*links, strict=True))
    facts = [p.getDynamicsInfo(body, k) for k in range(-1, len(links) - 1)]
    masses, moments = np.array([x[0] for x in facts]), np.array([x[2] for x in facts])
    center, axes = masses @ centers / masses.sum(), Rotation.from_quat(quaternions)
    about_own = axes.apply(moments * axes.inv().apply(angular)).sum(axis=0)
    return np.r_[center, masses @ linear, about_own + masses @ np.cross(centers - center, linear)]


def test_the_pybullet_recipes(urdf_here):
    p = pytest.importorskip("pybullet", reason="PyBullet is not installed")
    one_sample, whole_log = recipes("PyBullet")
    p.connect(p.DIRECT)
    try:
        exec(one_sample, names := {})
        robot, body, log, expected = names["robot"], names["body"], [], []
        assert np.linalg.norm(names["offset"]) > 0.12
        p.setTimeStep(0.002)
        p.resetBaseVelocity(body, (0.5, -0.2, 0.3), (1.0, 2.0, -1.5))
        joints, t = [names["index"][x] for x in robot.joint_names], 0.002 * np.arange(300)
        for time in t:
            speeds = np.sin(4 * time) * np.cos(np.arange(len(joints)))
            p.setJointMotorControlArray(body, joints, p.VELOCITY_CONTROL, targetVelocities=speeds)
            p.stepSimulation()
            log.append(names["observe"]())
            expected.append(center_and_momentum_of_links(p, body))
    finally:
        p.disconnect()
    state = robot.state(*zip(*log, strict=True), "mixed")
    assert_allclose(np.c_[state.center_of_mass, state.momentum()], expected, rtol=0, atol=1e-8)
    exec(whole_log, names := names | {"t": t, "log": log})
    run = names["run"]
    assert run.problems == {}
    assert_allclose(np.c_[run.center_of_mass, run.momentum], expected, rtol=0, atol=1e-8)


def test_the_isaac_lab_recipe_on_arrays_laid_out_as_its_source_says(trot):
    """Isaac Lab itself is not run: this holds only our half of the recipe."""

    def tensor(array):
        return SimpleNamespace(cpu=lambda: SimpleNamespace(numpy=lambda: array.astype(np.float32)))

    robot, qpos, qvel = Robot.from_mjcf(trot.PATH), trot.qpos[::100], trot.qvel[::100]
    breadth_first = np.arange(12).reshape(4, 3).T.ravel()
    angular = Rotation.from_quat(np.roll(qpos[:, 3:7], -1, axis=1)).apply(qvel[:, 3:6])
    data = SimpleNamespace(
        joint_pos=tensor(qpos[:, 7 + breadth_first]),
        joint_vel=tensor(qvel[:, 6 + breadth_first]),
        root_link_pose_w=tensor(qpos[:, :7]),
        root_link_vel_w=tensor(np.c_[qvel[:, :3], angular]),
    )
    asset = SimpleNamespace(data=data, joint_names=[robot.joint_names[k] for k in breadth_first])
    exec(*recipes("Isaac Lab"), names := {"robot": robot, "asset": asset})
    assert_allclose(names["state"].momentum(), mujocos_momentum(qpos, qvel), rtol=0, atol=1e-5)
