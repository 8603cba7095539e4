"""The whole-body orientation: F(s), the fit, and its file."""

import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, FrameIntegrator, Robot, WholeBodyOrientation
from centroidal_ros.orientation.training import loss_and_gradients
from support.command import centroidal, refusal
from support.geometry import central_differences, rotation_vector, twist_of
from support.robots import (
    PAPER,
    PAPER_FLAT,
    ROOT,
    WALKER,
    example,
    joint,
    link,
    random_tree,
    urdf,
    wheels,
)

VERSION_1 = ROOT / "test/fixtures"
# Flat, with a connection that is neither constant nor about one axis.
ONE_JOINT = random_tree(4, count=1, kinds=["continuous"])
ARM_AND_WHEEL = urdf(
    link("base", 2, moments=(1, 1.5, 2)),
    link("arm", 1, (0.5, 0, 0)),
    link("idle", 0, moments=(0, 0, 0)),
    joint("shoulder", "base", "arm", xyz=(1, 0, 0.3), axis=(0, 0.6, 0.8)),
    joint("slide", "arm", "idle", "prismatic"),
)
FLAT = {
    "paper": PAPER_FLAT.read_text(),
    "one joint": ONE_JOINT,
    "two joints": ARM_AND_WHEEL,
    "wheels": wheels((0, 1, 0), (0, -1, 0)),
}


def fit(folder, text, *arguments, **options):
    (folder / "robot.urdf").write_text(text)
    files = folder / "robot.urdf", "--output", folder / "model.npz"
    done = centroidal("fit", *files, *arguments, **options)
    errors = [float(x) for x in re.findall(r"mean (\S+)", done.stdout)]
    return WholeBodyOrientation.load(folder / "model.npz"), errors


def rate(model, s):
    slopes = central_differences(model.rotation, s) @ model.rotation(s).T
    return np.array([slopes[:, 2, 1], slopes[:, 0, 2], slopes[:, 1, 0]])


@pytest.mark.parametrize("name", FLAT)
def test_a_flat_robot_gets_the_exact_frame(tmp_path, name):
    robot, (model, errors) = Robot(FLAT[name]), fit(tmp_path, FLAT[name])
    assert model.exact
    assert errors[0] < 1e-6
    count, rng = len(robot.joint_names), np.random.default_rng(0)
    frame = FrameIntegrator(robot, np.zeros(count))
    # Among them, postures at which the integration takes one more step, or one more turn.
    for s in (
        *rng.uniform(-15, 15, (4, count)),
        *np.outer([0, np.pi / 4, 2 * np.pi], np.ones(count)),
    ):
        assert_allclose(rate(model, s), robot.connection(s)[3:], atol=1e-6)
        assert_allclose(model.jacobian(s), robot.connection(s)[3:], atol=1e-9)
        assert_allclose(model.rotation(s), frame.advance(s), atol=1e-6)
        slopes = central_differences(robot.flat_frame, s) @ np.linalg.inv(robot.flat_frame(s))
        assert_allclose(np.array([*map(twist_of, slopes)]).T, robot.connection(s), atol=1e-6)


def test_a_curved_robot_has_no_exact_frame():
    with pytest.raises(CentroidalError, match="curved"):
        Robot.from_urdf(PAPER).flat_frame([0, 0])


def test_the_gradients_are_those_of_the_loss():
    rng = np.random.default_rng(0)
    weights = [rng.normal(size=shape) for shape in ((3, 4), (5, 4), (5,), (3, 5))]
    data = rng.normal(size=(6, 4)), rng.normal(size=(6, 3, 4)), rng.normal(size=4), 0.3
    for k, gradient in enumerate(loss_and_gradients(weights, *data)[1]):

        def loss(flat, k=k):
            changed = [*weights[:k], flat.reshape(weights[k].shape), *weights[k + 1 :]]
            return loss_and_gradients(changed, *data)[0]

        assert_allclose(gradient.ravel(), central_differences(loss, weights[k].ravel()), atol=1e-7)


@pytest.mark.slow
def test_a_fit_is_seeded_has_an_exact_jacobian_and_reports_its_true_error(tmp_path):
    arguments = "--steps", 600, "--lock", "c=0.1", "--reference", "a=0.5", "--force"
    model, (ours, constant) = fit(tmp_path, WALKER, *arguments)
    robot = Robot(WALKER, ["c=0.1"])
    assert (model.joint_names, model.exact) == (robot.joint_names, False)
    assert_allclose(model.rotation([0.5, 0, 0]), np.eye(3), atol=1e-14)
    postures = np.random.default_rng(1).uniform(*robot.joint_limits.T, (300, 3))
    for s in (*postures[:5], model.reference + 1e-5):
        assert_allclose(model.jacobian(s), rate(model, s), atol=1e-8)
    truths = [robot.connection(s)[3:] for s in postures]
    errors = [
        np.linalg.norm(model.jacobian(s) - a) / np.linalg.norm(a)
        for s, a in zip(postures, truths, strict=True)
    ]
    assert np.mean(errors) == pytest.approx(ours, rel=0.1)
    assert ours < 0.75 * constant
    again, _ = fit(tmp_path, WALKER, *arguments, absent=("rclpy", "rosbags"))
    assert_allclose(again.rotation(s + 1), model.rotation(s + 1), atol=0)


@pytest.mark.slow
def test_the_g1_meets_its_bar_within_a_quarter_of_the_usual_steps(tmp_path):
    _, (ours, constant) = fit(tmp_path, example("g1_29dof_rev_1_0").read_text(), "--steps", 7500)
    print(f"mean relative error {ours:.3f}, of the best constant matrix {constant:.3f}")
    assert ours <= 0.36
    assert constant == pytest.approx(0.94, abs=0.02)


def test_version_1_files_open_and_need_no_other_library():
    fitted = WholeBodyOrientation.load(VERSION_1 / "paper_v1.npz", Robot.from_urdf(PAPER))
    assert fitted.joint_names == ["s1", "s2"]
    assert_allclose(rotation_vector(fitted.rotation([1.0, -0.5])), [0, 0, 0.0563047261], atol=1e-9)
    robot = Robot(ARM_AND_WHEEL, {"slide": 0.25})
    exact = WholeBodyOrientation.load(VERSION_1 / "arm_v1.npz", robot)
    assert_allclose(exact.rotation([2.0]), FrameIntegrator(robot, [0.0]).advance([2.0]), atol=1e-6)
    script = (
        "import sys; sys.modules.update(pinocchio=None, scipy=None);"
        "from centroidal_ros import WholeBodyOrientation as W;"
        "print(W.load(sys.argv[1]).jacobian([0, 0]).shape)"
    )
    command = [sys.executable, "-c", script, VERSION_1 / "paper_v1.npz"]
    assert subprocess.check_output(command, text=True, timeout=60) == "(3, 2)\n"


def test_the_fingerprint_sees_mechanics_and_not_layout():
    text, path = PAPER.read_text(), VERSION_1 / "paper_v1.npz"
    restyled = re.sub("<visual>.*?</visual>", "", text, flags=re.DOTALL).replace('"1"', '"1.00"')
    assert WholeBodyOrientation.load(path, Robot(restyled)).joint_names
    for other in (text.replace('izz="4"', 'izz="4.001"'), text.replace('"0 0 1"', '"0 0 -1"')):
        with pytest.raises(CentroidalError, match="another robot"):
            WholeBodyOrientation.load(path, Robot(other))
    with pytest.raises(CentroidalError, match="locked"):
        WholeBodyOrientation.load(path, Robot(text, ["s1"]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 2, "phases": None}, "version 2"),
        ({"linear": None}, "'linear'"),
        ({"linear": np.zeros((3, 3))}, "shape"),
        ({"reference": np.array([0, np.nan])}, "finite"),
        ({"joint_names": np.array([{}, {}])}, "damaged"),
    ],
)
def test_other_files_are_refused(tmp_path, changes, cause):
    arrays = dict(np.load(VERSION_1 / "paper_v1.npz")) | changes
    np.savez(tmp_path / "x.npz", **{key: x for key, x in arrays.items() if x is not None})
    with pytest.raises(CentroidalError, match=cause):
        WholeBodyOrientation.load(tmp_path / "x.npz")


def test_damage_is_refused_or_harmless(tmp_path):
    content = (VERSION_1 / "paper_v1.npz").read_bytes()
    expected, refused = WholeBodyOrientation.load(VERSION_1 / "paper_v1.npz").rotation([1, 2]), 0
    for k in range(0, len(content), 97):
        for damaged in (content[:k], content[:k] + bytes([content[k] ^ 0x55]) + content[k + 1 :]):
            (tmp_path / "x.npz").write_bytes(damaged)
            try:
                assert (
                    WholeBodyOrientation.load(tmp_path / "x.npz").rotation([1, 2]) == expected
                ).all()
            except CentroidalError:
                refused += 1
    assert refused > 1.8 * len(content) / 97


def test_an_existing_model_is_kept(tmp_path):
    (tmp_path / "m.npz").write_text("mine")
    assert "--force" in refusal("fit", PAPER, "--output", tmp_path / "m.npz")
    assert (tmp_path / "m.npz").read_text() == "mine"
