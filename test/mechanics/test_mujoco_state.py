"""MuJoCo's `qpos` and `qvel`, as they are, give MuJoCo's momentum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, Robot, track
from support.command import centroidal, refusal
from support.mujoco_scenes import PROP, SWIMMER, scene, scene_text, spinning_head, true_momenta
from support.robots import PAPER

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

SLIDES = '<joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 0 1"/><joint axis="0 1 0"/>'
BOLTED = SWIMMER.replace("<freejoint/>", "")
SCENES = {
    "a prop first": PROP + SWIMMER,
    "a prop last": SWIMMER + PROP,
    "bolted": PROP + BOLTED,
    "planar": PROP + SWIMMER.replace("<freejoint/>", SLIDES),
    "on a ball": SWIMMER.replace("<freejoint/>", '<joint type="ball"/>'),
    "one body": PROP.replace("prop", "trunk"),
}


@pytest.mark.parametrize("case", SCENES)
def test_any_batch_of_any_scene_with_quaternions_of_any_length(case):
    model, rng = scene(SCENES[case]), np.random.default_rng(0)
    qpos, qvel = (rng.normal(size=(6, width)).astype(np.float32) for width in (model.nq, model.nv))
    qpos[0] = 0.0
    expected, before = true_momenta(model, qpos, qvel), qpos.copy()
    robot = Robot.from_mjcf(model)
    batch = robot.read_mujoco(qpos.reshape(2, 3, -1), qvel.reshape(2, 3, -1))
    assert_allclose(robot.state(*batch).momentum().reshape(6, 6), expected, rtol=0, atol=1e-10)
    data = mujoco.MjData(model)
    data.qpos, data.qvel = qpos[1], qvel[1]
    mujoco.mj_forward(model, data)
    row = robot.read_mujoco(data.qpos, data.qvel)
    assert not any(np.shares_memory(x, y) for x in row for y in (data.qpos, data.qvel))
    assert_allclose(robot.state(*row).momentum(), expected[1], rtol=0, atol=1e-10)
    still = robot.state(*robot.read_mujoco(qpos[1].tolist()))
    assert_allclose(still.center_of_mass, data.body("trunk").subtree_com, atol=1e-12)
    assert (qpos == before).all()


def test_locked_joints_have_no_column():
    model = scene()
    whole, locked = Robot.from_mjcf(model), Robot.from_mjcf(model, ["neck", "fin"])
    qpos = np.random.default_rng(1).normal(size=model.nq)
    kept = [whole.joint_names.index(name) for name in locked.joint_names]
    assert_allclose(locked.read_mujoco(qpos)[0], whole.read_mujoco(qpos)[0][kept])


def test_rows_of_another_scene_and_robots_from_urdf_are_refused():
    model = scene()
    robot, qpos, qvel = Robot.from_mjcf(model), np.ones((3, model.nq)), np.ones((3, model.nv))
    for arguments, cause in [
        ((qpos[:, 7:], qvel), f"qpos.*{model.nq}"),
        ((qpos, qpos), f"qvel.*{model.nv}"),
        ((qpos, qvel[:2]), "rows"),
        (("qpos", qvel), "numbers"),
    ]:
        with pytest.raises(CentroidalError, match=cause):
            robot.read_mujoco(*arguments)
    with pytest.raises(CentroidalError, match="MJCF"):
        Robot.from_urdf(PAPER).read_mujoco(qpos, qvel)
    qpos[1, 11] = np.nan
    with pytest.raises(CentroidalError, match=r"\[1\]"):
        robot.state(*robot.read_mujoco(qpos, qvel))


def test_a_bolted_robot_is_tracked_in_the_worlds_axes_with_no_alarm():
    model, time = scene(BOLTED.replace("10 20 30", "170 20 30"), gravity="0 0 -9.81"), []
    data, qpos, qvel = mujoco.MjData(model), [], []
    for _ in range(600):
        mujoco.mj_step(model, data)
        for log, value in (time, data.time), (qpos, data.qpos.copy()), (qvel, data.qvel.copy()):
            log.append(value)
    robot = Robot.from_mjcf(model)
    run = track(robot, time, *robot.read_mujoco(qpos, qvel))
    assert run.problems == {}
    assert_allclose(run.momentum, true_momenta(model, qpos, qvel), rtol=0, atol=1e-9)


def test_replay_takes_qpos_and_qvel(tmp_path):
    model, time, qpos, qvel = spinning_head(100)
    qvel[:, :3] += 1.0
    qpos[:, :3] += time[:, None]
    log, path, table = tmp_path / "log.npz", tmp_path / "scene.xml", tmp_path / "out.csv"
    path.write_text(scene_text(SWIMMER))
    np.savez(log, time=time, qpos=qpos, qvel=qvel, ctrl=qvel)
    assert "WARN" not in centroidal("replay", log, "--urdf", path, "--csv", table).stderr
    found = np.genfromtxt(table, delimiter=",", names=True)
    columns = [found[f"{kind}_momentum_{x}"] for kind in ("linear", "angular") for x in "xyz"]
    assert_allclose(np.transpose(columns), true_momenta(model, qpos, qvel), rtol=0, atol=1e-7)
    twice = refusal("replay", log, "--urdf", path, "-p", "quaternion_order:=wxyz")
    assert "quaternion_order" in twice
    assert "MJCF" in refusal("replay", log, "--urdf", PAPER)
