"""Ball joints in the tracker: a head spins several times on a robot that has no momentum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import JointMessage
from support.command import centroidal
from support.geometry import angle_between
from support.mujoco_scenes import scene_text, spinning_head, true_momenta

pytest.importorskip("mujoco", reason="MuJoCo is not installed")

NECK = slice(3, 6)


@pytest.fixture(scope="module")
def spin():
    """The robot, the time, the arguments of `track`, and the size of the joints' momentum."""
    model, time, qpos, qvel = spinning_head(800)
    assert abs(true_momenta(model, qpos, qvel)).max() < 1e-5
    robot = Robot.from_mjcf(model)
    state = robot.read_mujoco(qpos, qvel)
    assert (abs(np.diff(state[0], axis=0)).max(axis=1) > 3).sum() >= 2
    return robot, time, state, abs(robot.state(*state[:2]).momentum()).max()


def frame_drift(run):
    frames = run.frame_orientation[np.isfinite(run.frame_orientation[:, 0])]
    return angle_between(frames[0], frames).max()


def test_the_momentum_is_exact_and_the_frame_stands_still(spin):
    robot, time, state, _ = spin
    run = track(robot, time, *state)
    assert run.problems == {}
    assert_allclose(run.momentum, robot.state(*state).momentum(), rtol=0, atol=1e-9)
    assert frame_drift(run) < 1e-3


@pytest.mark.parametrize("smooth", [False, True])
def test_differences_pass_over_a_wrap_at_half_a_turn(spin, smooth):
    robot, time, (s, _, *base), size = spin
    s = s.copy()
    s[:, NECK] = Rotation.from_rotvec(s[:, NECK]).as_rotvec()
    run = track(robot, time, s, None, *base, smooth=smooth)
    assert run.problems == {}
    assert abs(run.momentum[20:]).max() < 0.005 * size
    assert frame_drift(run) < 1e-3


def test_a_glitch_and_a_reset_are_named_and_leave_no_trace(spin):
    robot, time, (s, _, *base), size = spin
    glitched = s.copy()
    glitched[400, NECK] = 0.3, -2.0, 1.0
    run = track(robot, time, glitched, None, *base)
    assert any("neck" in text for text in run.problems.values())
    assert abs(run.momentum[420:]).max() < 0.005 * size
    assert np.nanmax(abs(run.momentum)) < 0.05 * size
    assert frame_drift(run) < 2e-3
    rows = np.r_[:400, 600:800]
    state = [x[rows] for x in spin[2]]
    run = track(robot, time[:600], *state)
    assert run.problems
    assert np.nanmax(abs(run.momentum[np.r_[:400, 420:600]])) < 1e-5


def test_an_angular_velocity_in_place_of_the_vectors_rate_is_named(spin):
    robot, time, (s, s_dot, *base), _ = spin
    turns = Rotation.from_rotvec(s[:-1, NECK]).inv() * Rotation.from_rotvec(s[1:, NECK])
    wrong = s_dot.copy()
    wrong[1:, NECK] = turns.as_rotvec() / np.diff(time)[:, None]
    assert any("neck" in text for text in track(robot, time, s, wrong, *base).problems.values())


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "inside"), [('range="0 30"', 0.5), ("", 3.0)])
def test_a_fitted_orientation_holds_within_the_range_and_half_a_turn(tmp_path, limit, inside):
    model, fit = tmp_path / "m.xml", tmp_path / "fit.npz"
    head = f'<body><joint name="neck" type="ball" {limit}/><geom size=".1" mass="1"/></body>'
    model.write_text(scene_text(f'<body><freejoint/><geom size=".2" mass="1"/>{head}</body>'))
    centroidal("fit", model, "-o", fit, "--steps", 50)
    robot, time = Robot.from_mjcf(model), np.arange(200) / 100
    rates = np.full((len(time), 3), inside / np.sqrt(3.0))
    s = rates * time[:, None]
    within = track(robot, time[:100], s[:100], rates[:100], orientation_model=fit)
    assert within.problems == {}
    # The head has a fifth of the inertia, so about one axis it turns the frames by a fifth.
    expected = Rotation.from_rotvec(0.2 * s[:100]).as_quat()
    assert angle_between(within.frame_orientation, expected).max() < 1e-6
    if limit:
        assert angle_between(within.whole_body_orientation, expected).max() < 0.01
    beyond = track(robot, time[:195], s[:195], rates[:195], orientation_model=fit)
    assert "neck" in beyond.problems["outside_fitted_region"]


def test_the_node_takes_the_three_coordinates_by_name(live, spin):
    from support.live import numbers

    robot, time, (s, s_dot, *_), _ = spin
    rows, names = slice(240, 400, 2), tuple(robot.joint_names[::-1])
    log = zip(time[rows], s[rows, ::-1], s_dot[rows, ::-1], strict=True)
    messages = [JointMessage(round(1e9 * (1 + t)), names, *x) for t, *x in log]
    node = live({"robot_description": robot._engine.urdf, "base_source": "fixed"}).play(messages)
    found = [numbers(x.wrench.force, x.wrench.torque) for x in node.got["momentum"]]
    assert_allclose(found, robot.state(s[rows], s_dot[rows]).momentum(), rtol=0, atol=1e-9)
    assert node.complaints == []
