"""Payloads, judged by iDynTree on a URDF that has the same mass as a link."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot, WholeBodyOrientation, track
from centroidal_ros.model.payloads import Payload, parse_payloads
from support.command import centroidal
from support.mujoco_scenes import SWIMMER, scene, true_momenta
from support.oracle import Oracle
from support.robots import WALKER, joint, link, urdf

S = np.array([0.3, -0.5, 0.1, 0.7])
PLACE = (0.1, -0.2, 0.05)


def test_a_payload_is_a_point_mass_and_the_old_robot_is_unchanged():
    bare = Robot(WALKER)
    robot = bare.with_payload("camera", 2.0, PLACE)
    box = link("box", 2.0, PLACE, (0, 0, 0)) + joint("strap", "camera", "box", "fixed")
    oracle = Oracle(WALKER.replace("</robot>", box + "</robot>"), robot.joint_names, "base")
    assert_allclose(robot.connection(S), oracle.connection(S), atol=1e-10)
    assert_allclose(pickle.loads(pickle.dumps(robot)).connection(S), robot.connection(S))
    assert robot.mass == pytest.approx(bare.mass + 2.0)
    assert_allclose(bare.connection(S), Robot(WALKER).connection(S))


def test_a_negative_mass_takes_a_payload_off_again():
    bare = Robot(WALKER, {"d": 0.7})
    robot = bare.with_payload("lower", 5.0, PLACE).with_payload("lower", -5.0, PLACE)
    assert_allclose(robot.momentum_matrix(S[:3]), bare.momentum_matrix(S[:3]), atol=1e-12)
    assert bare.with_payload("imu", -0.5).mass == pytest.approx(bare.mass - 0.5)


def test_it_stays_when_track_locks_a_joint():
    robot = Robot(WALKER).with_payload("tail", 3.0, PLACE)
    time = np.arange(20) / 100
    run = track(robot, time, np.tile(S, (20, 1)), locked_joints=["d=0.7"])
    assert_allclose(run.center_of_mass[-1], robot.state(S).center_of_mass, atol=1e-12)


def test_a_mujoco_robot_still_reads_its_rows():
    pytest.importorskip("mujoco")
    robot = Robot.from_mjcf(scene(SWIMMER)).with_payload("head", 2.0, (0, 0.1, 0))
    point = '<inertial pos="0 .1 0" mass="2" diaginertia="1e-12 1e-12 1e-12"/>'
    box = f'<body>{point}</body><body name="snout"'
    model = scene(SWIMMER.replace('<body name="snout"', box))
    rng = np.random.default_rng(0)
    qpos, qvel = rng.normal(size=(2, model.nq)), rng.normal(size=(2, model.nv))
    momenta = robot.state(*robot.read_mujoco(qpos, qvel)).momentum()
    assert_allclose(momenta, true_momenta(model, qpos, qvel), atol=1e-8)


def test_an_exact_orientation_stays_that_of_the_bare_robot(tmp_path):
    arm = joint("a", "base", "arm", xyz=(0.4, 0, 0)) + link("arm", 1.0, (0.3, 0, 0))
    path = tmp_path / "robot.urdf"
    path.write_text(urdf(link("base", 5.0), arm))
    centroidal("fit", path, "-o", tmp_path / "model.npz")
    robot = Robot.from_urdf(path).with_payload("arm", 3.0, (0.5, 0.2, 0.1))
    model = WholeBodyOrientation.load(tmp_path / "model.npz", robot)
    time = np.arange(100) / 100
    s = np.sin(2.0 * time)[:, None]
    run = track(robot, time, s, orientation_model=str(tmp_path / "model.npz"))
    found = Rotation.from_quat(run.whole_body_orientation[-1]).as_matrix()
    assert_allclose(found, model.rotation(s[-1]), atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("nose", 1.0), "'nose'.*'base'"),
        (("tail", -1.3), r"'tail'.*1\.2 kg"),
        (("tail", -1.2), "'tail'"),
        (("tail", -0.5, (2, 0, 0)), "'tail'.*inertia"),
        (("base", -50.0), "kg"),
        (("base", np.nan), "finite"),
        (("base", 1.0, (1, 2)), "position"),
    ],
)
def test_an_impossible_payload_is_refused(arguments, cause):
    with pytest.raises(CentroidalError, match=cause):
        Robot(WALKER).with_payload(*arguments)


def test_texts():
    texts = ["torso 1.5", "", " left hand -.2  0 0.1 1e-2 "]
    expected = Payload("torso", 1.5, (0, 0, 0)), Payload("left hand", -0.2, (0, 0.1, 0.01))
    assert parse_payloads(texts) == expected
    for text in "torso", "1.5", "torso 1,5", "torso nan", "torso 1 2", "torso 1 0 0", "torso 2 kg":
        with pytest.raises(CentroidalError, match="LINK KG"):
            parse_payloads([text])
