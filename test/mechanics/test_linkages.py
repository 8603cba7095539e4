"""Closed chains and other equalities, judged by MuJoCo's constraints and by its simulation."""

import json
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot, WholeBodyOrientation, track
from support.command import centroidal
from support.linkages import (
    ARMS,
    CRANK,
    FIVE_BAR,
    FOUR_BAR,
    FRONT,
    PIN,
    REAR,
    ROCKER,
    TRUNK,
    base_turn,
    constraint_rows,
    equality,
    fixed_tendon,
    floating,
    play,
    qpos_of,
    robot_of,
    rod,
    spatial_tendon,
)
from support.mujoco_scenes import scene, scene_text, true_momenta

mujoco = pytest.importorskip("mujoco")

HANDS = 'body1="hand" body2="slider"'
POST = '<body name="post" pos=".3 .2 1.2" euler="10 40 0"><site name="hook" pos=".1 0 0"/></body>'
BOLTED = f'<body name="trunk" pos=".1 0 1" euler="20 0 30">{TRUNK}{ARMS}</body>{POST}'
CABLE = spatial_tendon(
    "cable", "roll_end", "hand_end", '<pulley divisor="2"/>', "shoulder_end", "slider_end"
)
SUM = fixed_tendon("sum", shoulder=1, elbow=-0.5, slider=2)
CURVE = 'polycoef=".05 .5 .3 -.2 .1"'
# The bodies, the rest of the file, and how many degrees of freedom the joints have left.
KINDS = {
    "four-bar": (*FOUR_BAR, 1),
    "five-bar": (*FIVE_BAR, 2),
    "twice the same": (FOUR_BAR[0], equality(PIN, PIN.replace('"pin"', '"again"')), 1),
    "connect": (floating(ARMS), equality(f'<connect {HANDS} anchor="0 .1 .1"/>'), 5),
    "weld": (floating(ARMS), equality(f'<weld {HANDS} anchor=".1 0 .1"/>'), 2),
    "weld without torque": (floating(ARMS), equality(f'<weld {HANDS} torquescale="0"/>'), 5),
    "weld of sites": (floating(ARMS), equality('<weld site1="hand_end" site2="slider_end"/>'), 2),
    "two connects make a hinge": (
        floating(ARMS),
        equality(*(f'<connect {HANDS} anchor="{x} .1 .1"/>' for x in (0, 0.1))),
        3,
    ),
    "to the world": (BOLTED, equality('<connect body1="hand" anchor="0 .1 .1"/>'), 5),
    "to a post": (BOLTED, equality('<connect body1="post" body2="hand" anchor="0 -.1 0"/>'), 5),
    "polynomial": (floating(ARMS), equality(f'<joint joint1="roll" joint2="elbow" {CURVE}/>'), 7),
    "tendon of three": (floating(ARMS), SUM + equality('<tendon tendon1="sum"/>'), 7),
    "spatial tendon": (floating(ARMS), CABLE + equality('<tendon tendon1="cable"/>'), 7),
    "two tendons": (
        floating(ARMS),
        SUM + CABLE + equality(f'<tendon tendon1="sum" tendon2="cable" {CURVE}/>'),
        7,
    ),
    "tendon to a post": (
        BOLTED,
        spatial_tendon("line", "hook", "hand_end") + equality('<tendon tendon1="line"/>'),
        7,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_samples_close_and_the_curvature_counts_what_mujoco_allows(kind):
    bodies, rest, freedom = KINDS[kind]
    robot, model = robot_of(bodies, rest)
    open_tree = Robot.from_mjcf(scene(bodies))
    assert robot.joint_names == open_tree.joint_names
    count = len(robot.joint_names)
    postures = robot._engine.linkages.sample(4, np.random.default_rng(0))
    assert np.ptp(postures, axis=0).max() > 0.2
    for s in postures:
        qpos = qpos_of(model, robot, s)
        residual, jacobian = constraint_rows(model, qpos)
        assert abs(residual).max() < 1e-8
        qvel = np.zeros((freedom, model.nv))
        qvel[:, -count:] = null_space(jacobian[:, -count:], 1e-7).T
        allowed = np.linalg.qr(robot.read_mujoco(np.tile(qpos, (freedom, 1)), qvel)[1].T)[0]
        s = robot.read_mujoco(qpos)[0]
        projector = allowed @ allowed.T
        expected = np.einsum("ai,ijk,jb->abk", projector, open_tree.curvature(s), projector)
        assert_allclose(robot.curvature(s), expected, atol=1e-8)


def check(tmp_path, bodies, rest, *arguments):
    (tmp_path / "robot.xml").write_text(scene_text(bodies, rest))
    arguments = "check", "robot.xml", "--samples", 24, "--json", *arguments
    return json.loads(centroidal(*arguments, cwd=tmp_path).stdout)


def test_a_four_bar_is_flat_even_where_it_closes_only_roughly(tmp_path):
    found = check(tmp_path, *FOUR_BAR)
    assert found["integrable"] and found["degrees_of_freedom"] == 1
    robot, _ = robot_of(*FOUR_BAR)
    rough = np.random.default_rng(0).normal(0.0, 0.02, (5, 3))
    assert robot.curvature_norm(rough).max() < 1e-12
    assert pickle.loads(pickle.dumps(robot)).curvature_norm(rough[0]) < 1e-12
    inactive, _ = robot_of(FOUR_BAR[0], equality(PIN.replace("/>", ' active="false"/>')))
    assert inactive.curvature_norm(rough).min() > 1e-3


def test_redundant_equations_stay_redundant_in_a_rough_log():
    robot, _ = robot_of(*KINDS["two connects make a hinge"][:2])
    s = robot._engine.linkages.posture({})
    rough = s + np.random.default_rng(0).normal(0.0, 0.003, (5, len(s)))
    assert_allclose(robot.curvature_norm(rough), robot.curvature_norm(s), rtol=0.1)


def test_a_four_bar_with_a_rounded_axis_still_moves():
    askew = ROCKER.replace('axis="0 1 0"', 'axis=".0001 1 .0001"')
    robot, _ = robot_of(floating(CRANK, askew), equality(PIN))
    assert robot._engine.linkages.degrees_of_freedom() == 1


def test_a_linkage_drawn_at_a_dead_point_is_assembled_within_its_limits():
    limited = 'axis="0 1 0" range="30 140"'
    lever = rod("a", "0 0 0", ".1 0 0", rod("b", ".1 0 0", ".3 0 0"), limited)
    bodies = floating(lever, rod("c", ".3 0 0", ".1 0 0", joint=limited))
    robot, _ = robot_of(bodies, equality('<connect site1="b_end" site2="c_end"/>'))
    a, b, c = robot._engine.linkages.sample(80, np.random.default_rng(0)).T
    assert_allclose([-b, c], [a, a], atol=1e-8)  # a parallelogram
    assert np.radians(30) - 1e-9 <= a.min() < a.max() - 1.0


@pytest.mark.slow
def test_a_five_bar_drifts_as_in_mujoco(tmp_path, monkeypatch):
    """The motors go to a corner of a square of 20°, round it, and back."""
    robot, model = robot_of(*FIVE_BAR)
    time = np.arange(701) / 100
    eased = time - np.sin(2 * np.pi * time) / (2 * np.pi)
    corners = np.radians(10) * np.array([[0, -1, 1, 1, -1, -1, 0], [0, -1, -1, 1, 1, -1, 0]])
    rear, front = (np.interp(eased, range(7), x) for x in corners)
    qpos, qvel = play(model, time, {"rear": rear, "front": front})
    truth = base_turn(qpos).as_rotvec()
    assert np.degrees(np.linalg.norm(truth)) > 0.3
    s = robot.read_mujoco(qpos)[0]
    assert_allclose(-Rotation.from_matrix(robot.holonomy(s)).as_rotvec(), truth, atol=1e-4)
    shares = robot.drift_by_pair(s[::25])
    assert_allclose(-np.triu(shares[..., 1]).sum(), truth[1], rtol=0.02)
    areas = 0.5 * (s[:-1].T @ s[1:] - s[1:].T @ s[:-1])
    assert_allclose(np.triu(robot.curvature(s[0])[..., 4] * areas).sum(), truth[1], rtol=0.05)

    monkeypatch.setattr("centroidal_ros.model_check.plot._GRID", 5)
    arguments = "--posture", "rear=0", "--plot", "plane.png"
    (pair,) = check(tmp_path, *FIVE_BAR, *arguments)["pairs"]
    assert pair["joints"] == ["rear", "front"]
    assert pair["drift_degrees"] == pytest.approx(np.degrees(np.linalg.norm(truth)), rel=0.01)

    qvel[:, :6] += 0.3, 0.0, -0.2, 0.5, 0.1, 0.2
    momenta = robot.state(*robot.read_mujoco(qpos[::50], qvel[::50])).momentum()
    assert_allclose(momenta, true_momenta(model, qpos[::50], qvel[::50]), atol=1e-9)


def test_a_cranks_frame_depends_on_posture_alone(tmp_path):
    robot, model = robot_of(*FOUR_BAR)
    time = np.arange(401) / 100
    qpos, qvel = play(model, time, {"crank": 3.5 * (1.0 - np.cos(np.pi * time / 4))})
    s = robot.read_mujoco(qpos)[0]
    assert s[-1, 0] > 2 * np.pi
    expected = base_turn(qpos).inv().as_matrix()
    assert_allclose(robot.flat_frame(s[-1])[:3, :3], expected, atol=2e-3)
    run = track(robot, time, *robot.read_mujoco(qpos, qvel))
    assert np.nanmax(run.curvature_norm) < 1e-12
    np.savez(tmp_path / "log.npz", time=time[:150], qpos=qpos[:150], qvel=qvel[:150])
    (tmp_path / "robot.xml").write_text(scene_text(*FOUR_BAR))
    printed = centroidal("replay", "log.npz", "--urdf", "robot.xml", cwd=tmp_path).stdout
    assert float(re.search(r"Turn from drift\D+([\d.]+)", printed)[1]) < 0.01
    with pytest.raises(CentroidalError, match="'pin'"):
        robot.flat_frame([0.0, 0.0, 2 * np.pi])


@pytest.mark.slow
@pytest.mark.parametrize(("parts", "is_exact"), [(FOUR_BAR, True), (FIVE_BAR, False)])
def test_an_orientation_fits_the_allowed_motions(tmp_path, monkeypatch, parts, is_exact):
    monkeypatch.setattr("centroidal_ros.orientation.fit._MAX_CLOSED", 200)
    monkeypatch.setattr("centroidal_ros.orientation.fit._HELD_OUT_EXACT", 2)
    bodies = parts[0].replace('axis="0 1 0"', 'axis="0 1 0" range="-25 25"')
    (tmp_path / "robot.xml").write_text(scene_text(bodies, parts[1]))
    centroidal("fit", "robot.xml", "-o", "model.npz", "--steps", 200, cwd=tmp_path)
    robot, model = robot_of(bodies, parts[1])
    fitted = WholeBodyOrientation.load(tmp_path / "model.npz", robot)
    assert fitted.exact == is_exact
    s = fitted.reference
    step = 1e-4 * null_space(constraint_rows(model, qpos_of(model, robot, s))[1][:, 6:], 1e-7)[:, 0]
    turn = Rotation.from_matrix(fitted.rotation(s + step)).as_rotvec()
    expected = robot.connection(s)[3:] @ step
    assert np.linalg.norm(turn - expected) < (1e-3 if is_exact else 0.3) * np.linalg.norm(expected)
    with pytest.raises(CentroidalError, match="another robot"):
        WholeBodyOrientation.load(tmp_path / "model.npz", robot_of(bodies)[0])


@pytest.mark.parametrize(
    "ties",
    [
        '<tendon tendon1="tie"/>',
        '<tendon tendon1="tie"/><joint joint1="front" joint2="rear" polycoef="0 .5 0 0 0"/>',
    ],
    ids=["alone", "said twice"],
)
def test_a_linear_tendon_equality_is_a_mimic(ties):
    rest = fixed_tendon("tie", rear=1, front=-2) + equality(ties)
    robot, model = robot_of(floating(REAR, FRONT), rest)
    assert len(robot.joint_names) == robot._engine.linkages.degrees_of_freedom() == 3
    qpos = np.array([[0, 0, 1, 1, 0, 0, 0, 0.6, 0.1, 0.3, -0.4]])
    qvel = np.array([[0, 0, 1, 1, 0, 0, -2.0, 0.5, -1.0, 0.7]])
    momentum = robot.state(*robot.read_mujoco(qpos, qvel)).momentum()
    assert_allclose(momentum, true_momenta(model, qpos, qvel), atol=1e-9)


def test_a_floating_robot_that_is_tied_to_the_world_keeps_its_freedom():
    robot, _ = robot_of(floating(ARMS), equality('<connect body1="hand" anchor="0 .1 .1"/>'))
    s = np.full(8, 0.2)
    assert_allclose(robot.curvature(s), robot_of(floating(ARMS))[0].curvature(s))


def test_locking_a_motor_makes_a_five_bar_flat():
    robot, _ = robot_of(*FIVE_BAR, locked_joints={"rear": 0.2})
    assert robot.curvature_norm(robot._engine.linkages.posture({})) < 1e-12


def test_what_cannot_close_or_be_computed_is_named():
    with pytest.raises(CentroidalError, match=r"'foot'.*Unlock"):
        robot_of(*FIVE_BAR, locked_joints={"rear": 1.5, "rear_shin": 1.5})
    with pytest.raises(CentroidalError, match="'foot'"):
        robot_of(*FIVE_BAR)[0]._engine.linkages.posture({"rear": 1.5, "rear_shin": 1.5})
    pulley = '<geom name="pulley" size=".05" pos=".1 .1 .1"/>'
    cable = spatial_tendon("cable", "roll_end", '<geom geom="pulley"/>', "hand_end")
    with pytest.raises(CentroidalError, match=r"'taut'.*wraps"):
        robot_of(floating(pulley, ARMS), cable + equality('<tendon name="taut" tendon1="cable"/>'))
