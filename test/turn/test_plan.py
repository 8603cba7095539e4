"""`Robot.plan_turn` and `centroidal turn`, judged by iDynTree's connection and by MuJoCo."""

import csv
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.cli.main import main
from support.command import centroidal
from support.oracle import Oracle
from support.quadruped import import_mujoco, quadruped
from support.robots import CAT, PAPER, PAPER_FLAT, WALKER, example, random_tree, wheels

pytestmark = pytest.mark.slow

ROLL_OVER = (np.pi, 0.0, 0.0)


def degrees_off(urdf, robot, plan, rotation, follower=None):
    """From iDynTree's connection at the middle of each step. `follower`: name, leader, factor."""
    names, to_all = robot.joint_names, np.eye(len(robot.joint_names))
    if follower:
        name, leader, factor = follower
        names, to_all = [*names, name], np.vstack((to_all, factor * to_all[names.index(leader)]))
    oracle = Oracle(urdf, names, robot.root_link)
    connection = cache(lambda s: oracle.connection(s)[3:])  # the cycles repeat
    s = plan.s @ to_all.T
    steps = zip(0.5 * (s[1:] + s[:-1]), np.diff(s, axis=0), strict=True)
    turns = Rotation.from_rotvec([-connection(tuple(x)) @ step for x, step in steps])
    error = Rotation.from_rotvec(rotation).inv().as_matrix()
    for turn in turns.as_matrix():
        error = error @ turn
    return np.degrees(Rotation.from_matrix(error).magnitude())


def assert_smooth_from_rest_to_rest(plan, s):
    assert_array_equal(plan.s[[0, -1]], [s, s])
    assert not plan.s_dot[[0, -1]].any()
    period, top_speed = plan.time[1], abs(plan.s_dot).max()
    assert_allclose(np.diff(plan.time), period)
    mean_velocities = 0.5 * (plan.s_dot[1:] + plan.s_dot[:-1])
    assert_allclose(np.diff(plan.s, axis=0) / period, mean_velocities, atol=0.02 * top_speed)
    accelerations = np.diff(plan.s_dot, axis=0, prepend=0.0, append=0.0)
    assert abs(np.diff(accelerations, axis=0)).max() < 0.5 * abs(accelerations).max()


def assert_within(plan, limits):
    assert (plan.s >= limits[:, 0]).all() and (plan.s <= limits[:, 1]).all()


@pytest.mark.parametrize(
    ("model", "degrees"),
    [
        (CAT, (180, 0, 0)),
        (CAT, (0, 6, 0)),  # no pair has curvature about y
        (PAPER, (0, 0, -90)),
        (WALKER, (-60, 100, 40)),
        ("double_pendulum_simple", (90, 0, 0)),  # planar, but for the rounding of its numbers
        ("talos_reduced", (0, 180, 0)),
    ],
    ids=["cat", "cat's weak axis", "planar", "oblique", "nearly planar", "humanoid"],
)
def test_a_plan_gives_its_turn_smoothly_and_within_the_limits(model, degrees):
    model = example(model) if isinstance(model, str) and "<" not in model else model
    urdf = model if isinstance(model, str) else model.read_text()
    robot, rotation = Robot(urdf), np.radians(degrees)
    s = np.clip(0.1, *robot.joint_limits.T)
    plan = robot.plan_turn(rotation, s)
    assert degrees_off(urdf, robot, plan, rotation) < 0.2
    assert_smooth_from_rest_to_rest(plan, s)
    assert_within(plan, robot.joint_limits)


def test_from_a_corner_of_the_limits_with_a_mimic_and_velocity_limits():
    """Each joint is limited to ±2.5 and a speed of 1, so the mimic halves its leader's."""
    mimic = {"j3": '<mimic joint="j1" multiplier="-2"/>'}
    urdf = random_tree(3, 4, ("revolute", "prismatic"), mimic)
    robot, rotation = Robot(urdf), (0.3, -0.2, 0.4)
    scale = np.array([0.5 if name == "j1" else 1.0 for name in robot.joint_names])
    plan = robot.plan_turn(rotation, 2.5 * scale)
    assert degrees_off(urdf, robot, plan, rotation, ("j3", "j1", -2.0)) < 0.1
    assert_within(plan, np.outer(scale, (-2.5, 2.5)))
    assert 0.95 < abs(plan.s_dot / scale).max() <= 1.0


def test_the_options_bound_each_joint_and_the_plan_is_repeatable():
    robot, s, excursion = Robot(WALKER), np.array([0.2, 7.0, -0.1, 0.0]), [1.0, 1.5, 0.0, 1.0]
    plan, again = (
        robot.plan_turn((0, 0, 0.05), s, max_excursion=excursion, max_speed=0.8) for _ in range(2)
    )
    assert degrees_off(WALKER, robot, plan, (0, 0, 0.05)) < 0.1
    assert (abs(plan.s - s).max(axis=0) <= np.multiply(excursion, 1 + 1e-12)).all()
    assert 0.75 < abs(plan.s_dot).max() <= 0.8
    assert_array_equal(plan.s, again.s)


def test_light_wheels_go_round_many_times():
    urdf = wheels((1, 0, 0), (0, 1, 0))
    plan = (robot := Robot(urdf)).plan_turn((0, 0, 0.2))
    assert degrees_off(urdf, robot, plan, (0, 0, 0.2)) < 0.1
    assert plan.cycles <= 3


def test_a_tiny_turn_takes_a_small_motion_and_no_turn_takes_none():
    robot = Robot.from_urdf(CAT)
    plan = robot.plan_turn((1e-5, 0, 0))
    assert degrees_off(CAT.read_text(), robot, plan, (1e-5, 0, 0)) < 0.1 * np.degrees(1e-5)
    assert abs(plan.s).max() < 0.01
    still = robot.plan_turn((0, 0, 0), (0.1, 0.2))
    assert still.cycles == 0 and (still.s == (0.1, 0.2)).all() and not still.s_dot.any()


@pytest.mark.parametrize(
    ("model", "arguments", "reason"),
    [
        (PAPER_FLAT, {}, "flat"),
        (PAPER, {"rotation": (0.1, 0, 1)}, r"\(0, 0, 1\)"),
        (CAT, {"max_excursion": (1, 0)}, "joints.*flat"),
        (CAT, {"rotation": ROLL_OVER, "max_excursion": 0.01}, "1000 cycles"),
        (CAT, {"s": (0, 1.6)}, "'sway'.*1.6.*limits"),
        (CAT, {"rotation": (0, np.nan, 0)}, "rotation.*finite"),
        (CAT, {"max_excursion": (1, 2, 3)}, "max_excursion.* 2 "),
        (CAT, {"max_speed": -1}, "max_speed .* negative"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_the_reason(model, arguments, reason):
    with pytest.raises(CentroidalError, match=reason):
        Robot.from_urdf(model).plan_turn(**{"rotation": (0, 0, 1)} | arguments)


def test_so_is_a_joint_that_is_locked_outside_its_limits():
    with pytest.raises(CentroidalError, match=r"'sway'.* 45"):
        Robot.from_urdf(CAT, {"sway": 45.0}).plan_turn((0, 0, 1))


def test_a_quadruped_with_stiff_servos_rolls_over_in_mujoco():
    mujoco, robot = import_mujoco(), Robot(quadruped())
    start = np.array([{"r": 0.0, "p": 0.8, "k": -1.6}[name[0]] for name in robot.joint_names])
    plan = robot.plan_turn(ROLL_OVER, start, max_excursion=1.2)
    spec = mujoco.MjSpec.from_string(quadruped())
    spec.body("trunk").add_freejoint()
    spec.option.gravity, spec.option.timestep = (0, 0, 0), plan.time[1] / 20
    spec.option.disableflags = mujoco.mjtDisableBit.mjDSBL_CONTACT
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4
    model = spec.compile()
    stiffness, damping = 100.0, 0.5
    model.jnt_stiffness[1:], model.dof_damping[6:] = stiffness, damping
    order = [robot.joint_names.index(model.joint(k).name) for k in range(1, model.njnt)]
    data = mujoco.MjData(model)
    data.qpos[7:] = start[order]
    for s, s_dot in zip(plan.s[:, order], plan.s_dot[:, order], strict=True):
        data.qfrc_applied[6:] = stiffness * s + damping * s_dot
        mujoco.mj_step(model, data, 20)
    error = Rotation.from_rotvec(ROLL_OVER).inv() * Rotation.from_quat(np.roll(data.qpos[3:7], -1))
    print(f"{np.degrees(error.magnitude()):.2f}° off")
    assert np.degrees(error.magnitude()) < 2.0


def columns_of(path):
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(
        zip(header, np.array([[x or "nan" for x in r] for r in rows], float).T, strict=True)
    )


def test_the_commands_table_replays_with_a_frame_that_stands_still(tmp_path):
    odd = WALKER.replace('name="a"', 'name="=a,$^$"').replace('name="d"', 'name="_d"')
    (tmp_path / "odd.urdf").write_text(odd)
    (tmp_path / "centroidal_turn.png").write_text("mine")
    arguments = "--degrees", 0, 0, -40, "--lock", "c=0.2", "--posture", "b=0.5"
    printed = centroidal("turn", "odd.urdf", *arguments, cwd=tmp_path).stdout
    for words in (" cycle", "duration", "=a,$^$", "collision"):
        assert words in printed
    assert (tmp_path / "centroidal_turn.png").read_text() == "mine"
    assert (tmp_path / "centroidal_turn_2.png").read_bytes().startswith(b"\x89PNG")
    table = columns_of(tmp_path / "centroidal_turn_2.csv")
    assert set(table) == {"time", "x", "y", "z", "qx", "qy", "qz", "qw", "'=a,$^$", "b", "c", "_d"}
    assert (table["c"] == 0.2).all() and table["b"][0] == 0.5
    assert np.degrees(2 * np.arcsin(table["qz"][-1])) == pytest.approx(-40, abs=0.1)

    arguments = "centroidal_turn_2.csv", "--urdf", "odd.urdf", "--csv", "replayed.csv"
    assert "WARN" not in centroidal("replay", *arguments, cwd=tmp_path).stderr
    replayed = columns_of(tmp_path / "replayed.csv")
    for name in ("frame_qx", "frame_qy", "frame_qz", "com_x", "com_y", "com_z"):
        assert abs(replayed[name]).max() < 1e-4


def test_the_command_animates_and_writes_nothing_when_it_refuses(tmp_path, capsys):
    from PIL import Image

    table, picture = tmp_path / "cat.csv", tmp_path / "cat.gif"
    command = ["turn", "--degrees", "3", "0", "0", "--csv", str(table), "--picture", str(picture)]
    assert main([*command, str(PAPER_FLAT)]) == 2
    assert "flat" in capsys.readouterr().err and not list(tmp_path.iterdir())
    assert main([*command, str(CAT)]) == 0
    with Image.open(picture) as animation:
        assert animation.n_frames > 5
    assert main([*command, str(CAT)]) == 2
    assert "--force" in capsys.readouterr().err
