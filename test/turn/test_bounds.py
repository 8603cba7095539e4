"""A plan can be played: it keeps to all that the model says, and names the joints that it holds."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.mechanics.actuation import driven_joints
from centroidal_ros.mechanics.flatness import survey
from centroidal_ros.turn.bounds import find_bounds
from support.command import centroidal
from support.linkages import (
    FIVE_BAR,
    FRONT,
    REAR,
    base_turn,
    fixed_tendon,
    floating,
    motors,
    play,
    qpos_of,
    robot_of,
    rod,
    spatial_tendon,
)
from support.quadruped import import_mujoco
from support.robots import WALKER

PITCH = np.radians([0, 20, 0])
LEGS = (REAR + FRONT).replace('axis="0 1 0"', 'axis="0 1 0" range="-80 80"')
NAMES = "rear", "rear_shin", "front", "front_shin"
TAIL = rod("tail", "0 0 .05", "0 0 .3", rod("tip", "0 0 .3", "0 0 .3", mass=3))
HOOK = '<site name="hook" pos="-.2 0 0"/>'


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("centroidal_ros.turn.search._STARTS", 1)
    monkeypatch.setattr("centroidal_ros.turn.plan.survey", partial(survey, samples=8))


def degrees_off_in_mujoco(model, robot, plan, rotation, servos):
    """With the model's limits and equalities on, and stiff servos on these joints."""
    targets = {name: plan.s[:, robot.joint_names.index(name)] for name in servos}
    qpos, _ = play(model, plan.time, targets, stiffness=3000.0, damping=10.0)
    return np.degrees((Rotation.from_rotvec(rotation).inv() * base_turn(qpos)).magnitude())


def tendon_lengths(model, robot, plan):
    mujoco = import_mujoco()
    data, lengths = mujoco.MjData(model), []
    for s in plan.s[: len(plan.s) // plan.cycles]:
        data.qpos = qpos_of(model, robot, s)
        mujoco.mj_forward(model, data)
        lengths.append(data.ten_length.copy())
    return np.array(lengths)


def moved(robot, plan):
    return [name for name, x in zip(robot.joint_names, plan.s.T, strict=True) if np.ptp(x)]


def free_joints(robot):
    """The names of those that a plan from zero may move, and its warnings."""
    count = len(robot.joint_names)
    bounds = find_bounds(robot._engine, np.zeros(count), np.ones(count), np.ones(count))
    return np.array(robot.joint_names)[bounds.is_free].tolist(), bounds.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    "tendons",
    [
        fixed_tendon("a", 'range="-.2 .3"', rear=1, rear_shin=-1)
        + fixed_tendon("b", 'range="0 .5"', front=0.5, front_shin=0.5),
        spatial_tendon("a", "hook", "rear_shin_end", extra='range=".42 .55"'),
    ],
    ids=["fixed", "spatial"],
)
def test_a_robot_with_limited_tendons_turns_over_in_mujoco(tendons):
    import_mujoco()
    robot, model = robot_of(floating(HOOK, LEGS), tendons + motors(*NAMES))
    plan = robot.plan_turn((0, np.pi, 0))
    lengths, (lower, upper) = tendon_lengths(model, robot, plan), model.tendon_range.T
    assert (lengths >= lower - 1e-6).all() and (lengths <= upper + 1e-6).all()
    assert (np.ptp(lengths, axis=0) > 0.3 * (upper - lower)).all()
    assert degrees_off_in_mujoco(model, robot, plan, (0, np.pi, 0), NAMES) < 3.0


def test_a_tendon_round_a_geom_has_its_joints_held():
    import_mujoco()
    cable = spatial_tendon("a", "hook", '<geom geom="g"/>', "rear_shin_end", extra='range="0 1"')
    robot, _ = robot_of(floating(HOOK, '<geom name="g" size=".02" pos="-.2 0 -.1"/>', LEGS), cable)
    names, (warning,) = free_joints(robot)
    assert names == ["front", "front_shin"]
    assert "'rear_shin'" in warning and "'a'" in warning


@pytest.mark.slow
def test_a_ball_joint_keeps_to_its_cone():
    import_mujoco()
    robot, _ = robot_of(floating(rod("neck", ".2 0 0", ".3 0 0", joint='type="ball" range="0 20"')))
    plan = robot.plan_turn((0.3, 0, 0))
    assert np.radians(15) < np.linalg.norm(plan.s, axis=1).max() <= np.radians(20) + 1e-6
    turn = Rotation.from_matrix(robot.holonomy(plan.s)).inv().as_rotvec()
    assert np.degrees(np.linalg.norm(turn - (0.3, 0, 0))) < 0.2
    with pytest.raises(CentroidalError, match=r"'neck'.*limits"):
        robot.plan_turn((0.3, 0, 0), (0.3, 0.3, 0))


def test_a_passive_joint_is_held_and_named():
    import_mujoco()
    robot, model = robot_of(floating(LEGS), motors("rear", "front", "front_shin"))
    plan = robot.plan_turn(PITCH)
    assert moved(robot, plan) == ["rear", "front", "front_shin"]
    assert "'rear_shin'" in plan.warnings[0]
    assert degrees_off_in_mujoco(model, robot, plan, PITCH, NAMES) < 1.0
    with pytest.raises(CentroidalError, match=r"'rear_shin'.*actuator"):
        robot_of(floating(LEGS), motors("rear"))[0].plan_turn(PITCH)


def test_a_closed_chain_is_held_and_named():
    import_mujoco()
    robot, model = robot_of(floating(REAR, FRONT, TAIL), FIVE_BAR[1] + motors("tail", "tip"))
    plan = robot.plan_turn(PITCH, max_excursion=1.5)
    assert moved(robot, plan) == ["tail", "tip"]
    assert "'front_shin'" in plan.warnings[0] and "chain" in plan.warnings[0]
    assert degrees_off_in_mujoco(model, robot, plan, PITCH, ["rear", "front", "tail", "tip"]) < 1.0
    with pytest.raises(CentroidalError, match="'foot'"):
        robot.plan_turn(PITCH, [0.5, 0, 0, 0, 0, 0])


SUM = fixed_tendon("sum", rear=1, rear_shin=1)
DIFFERENCE = fixed_tendon("difference", rear=1, rear_shin=-1)
NECK = rod("neck", ".2 0 0", ".3 0 0", joint='type="ball"')
GEARS = [f'<motor joint="neck" gear="{x}"/>' for x in ("1 0 0", "0 1 0", "0 0 1")]


@pytest.mark.parametrize(
    ("rest", "actuators", "expected"),
    [
        (SUM, '<motor tendon="sum"/>', []),
        (SUM + DIFFERENCE, '<motor tendon="sum"/><motor tendon="difference"/>', NAMES[:2]),
        (
            SUM + '<equality><joint joint1="rear_shin" joint2="rear"/></equality>',
            '<motor tendon="sum"/>',
            ["rear"],
        ),
        (spatial_tendon("cable", "hook", "rear_end"), '<motor tendon="cable"/>', ["rear"]),
        ("", '<motor site="rear_end" gear="1 0 0 0 0 0"/>', []),
        ("", "".join(GEARS[:2]), []),
        ("", "".join(GEARS), ["neck_x", "neck_y", "neck_z"]),
    ],
    ids=["one tendon", "differential", "gripper", "cable", "thruster", "ball in part", "ball"],
)
def test_which_joints_mujocos_actuators_drive(rest, actuators, expected):
    import_mujoco()
    robot, _ = robot_of(floating(HOOK, REAR, NECK), f"{rest}<actuator>{actuators}</actuator>")
    driven = driven_joints(robot._engine.tree)
    assert np.array(robot.joint_names)[driven].tolist() == list(expected)


def test_a_urdf_says_so_by_ros2_control_and_transmissions(tmp_path):
    control = (
        '<ros2_control><joint name="a"><command_interface name="position"/></joint>'
        '<joint name="c"><state_interface name="position"/></joint></ros2_control>'
        '<transmission><joint name="b"/></transmission></robot>'
    )
    (tmp_path / "robot.urdf").write_text(WALKER.replace("</robot>", control))
    driven = driven_joints(Robot.from_urdf(tmp_path / "robot.urdf")._engine.tree)
    assert driven.tolist() == [True, True, False, True]
    printed = centroidal("turn", "robot.urdf", "--degrees", 0, 0, 3, cwd=tmp_path).stdout
    held, assumed = (line for line in printed.splitlines() if line.startswith("Warning"))
    assert "'c'" in held and "'d'" in assumed


def with_limits_of_a(lower, upper, velocity=1):
    old = '<limit lower="-2.5" upper="2.5" effort="1" velocity="1"/>'
    new = f'<limit lower="{lower}" upper="{upper}" effort="1" velocity="{velocity}"/>'
    return WALKER.replace(old, new, 1)


def test_a_frozen_joint_stays_and_an_exporters_zeros_freeze_nothing():
    robot = Robot(with_limits_of_a(0.5, 0.5), ["c"])
    plan = robot.plan_turn((0, 0, 0.1))
    assert (plan.s[:, 0] == 0.5).all() and "'a'" in plan.warnings[0]
    with pytest.raises(CentroidalError, match=r"'a'.*0\.5 to 0\.5"):
        robot.plan_turn((0, 0, 0.1), np.zeros(3))
    robot = Robot(with_limits_of_a(0, 0, velocity=0), ["c"])
    assert free_joints(robot) == (["a", "b", "d"], ())


def test_a_start_or_a_lock_outside_any_limit_is_refused():
    with pytest.raises(CentroidalError, match="'a' is locked at 0,"):
        Robot(with_limits_of_a(0.5, 1.0), ["a"]).plan_turn(PITCH)
    import_mujoco()
    robot, _ = robot_of(floating(LEGS), fixed_tendon("strap", 'range="-.2 .2"', rear=1, front=-1))
    with pytest.raises(CentroidalError, match=r"'strap'.*0\.5"):
        robot.plan_turn(PITCH, (0.5, 0, 0, 0))
