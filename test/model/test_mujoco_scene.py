"""Which bodies of a scene are the robot, what is its base, and whose gravity counts."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.inputs.measurements import JointMessage
from support.command import centroidal
from support.mujoco_scenes import SWIMMER, scene, scene_text

pytest.importorskip("mujoco", reason="MuJoCo is not installed")

TRUNK = '<geom type="box" size=".2 .1 .05" mass="6"/>'
LEGS = [
    f'<body pos="0 {y} 0"><joint name="{side}_hip" axis="0 1 0"/><geom size=".05" pos="0 0 -.1"/>'
    f'<body pos="0 0 -.2"><joint name="{side}_knee" axis="1 0 0"/><geom size=".05" pos="0 0 -.1"/>'
    f'<site name="{side}_foot" pos="0 0 -.2"/></body></body>'
    for side, y in (("right", -0.1), ("left", 0.1))
]
MOON = "0 0 -1.62"
TIME = np.arange(100) / 100


def walker(base="<freejoint/>"):
    return f'<body name="trunk" pos="0 0 .4">{base}{TRUNK}{"".join(LEGS)}</body>'


def test_a_placeholder_with_a_motor_is_no_second_robot():
    spare = '<body name="spare"><joint name="spare"/><geom size=".01"/></body>'
    motors = '<actuator><motor joint="spare"/><motor joint="left_hip"/></actuator>'
    model = scene(spare + walker(), motors)
    robot = Robot.from_mjcf(model)
    assert robot.mass == pytest.approx(model.body("trunk").subtreemass[0])
    assert "'spare'" in robot.warnings[0]


def test_a_floating_box_with_a_lid_is_not_taken_for_the_robot():
    box = f'<body name="box"><freejoint/>{TRUNK}<body><joint/>{TRUNK}</body></body>'
    with pytest.raises(CentroidalError, match="'box', 'trunk'"):
        Robot.from_mjcf(scene(box + SWIMMER.replace("<freejoint/>", "")))


@pytest.mark.parametrize(
    ("bodies", "is_lost"),
    [
        (TRUNK + "".join(LEGS), True),
        ("".join(LEGS), True),
        (TRUNK + LEGS[0], True),
        (LEGS[0], False),
        (walker(""), False),
        (walker('<joint type="slide"/><joint/>'), False),
    ],
)
def test_a_trunk_that_was_merged_into_the_world_is_named(bodies, is_lost):
    assert any("trunk" in text for text in Robot.from_mjcf(scene(bodies)).warnings) == is_lost


def test_a_base_of_joints_raises_no_alarm_and_drifts_as_a_free_one(tmp_path):
    def summary(base, **log):
        (tmp_path / "m.xml").write_text(scene_text(walker(base), gravity="0 0 -9.81"))
        np.savez(tmp_path / "log.npz", time=TIME, **log)
        feet = "-p", 'contact_links:=["*_foot"]'
        result = centroidal("replay", tmp_path / "log.npz", "--urdf", tmp_path / "m.xml", *feet)
        assert "no_odometry" not in result.stderr
        lines = re.findall(
            "^(?:Centroidal frame|Turn from posture|Turn from drift).*", result.stdout, re.M
        )
        return [float(x) for x in re.findall(r"-?\d+\.\d+", " ".join(lines))]

    legs = 0.6 * np.sin(5.0 * TIME[:, None] + np.arange(4))
    leg_speeds = 3.0 * np.cos(5.0 * TIME[:, None] + np.arange(4))
    still = np.tile([0, 0, 0.4, 0, 0, 0, 1.0], (len(TIME), 1))
    expected = summary(
        "<freejoint/>", s=legs, s_dot=leg_speeds, base_pose=still, base_velocity=0 * still[:, :6]
    )
    axes = "1 0 0", "0 1 0", "0 0 1"
    base = "".join(f'<joint type="{x}" axis="{y}"/>' for x in ("slide", "hinge") for y in axes)
    speeds = np.tile((0.3, 0.1, 0.0, 0.1, -0.2, 1.5), (len(TIME), 1))
    s, s_dot = np.c_[0.2 + speeds * TIME[:, None], legs], np.c_[speeds, leg_speeds]
    assert_allclose(summary(base, s=s, s_dot=s_dot), expected, atol=0.03)
    assert len(expected) == 9 and expected[0] > 1.0


def test_the_librarys_gravity_is_the_scenes_unless_it_is_given():
    robot = Robot.from_mjcf(scene(walker(), gravity=MOON))
    s = np.zeros(4)
    assert_allclose(robot.momentum_rate(s)[:3], (0, 0, -1.62 * robot.mass))
    assert_allclose(robot.momentum_rate(s, gravity=(0, 0, -9.81))[2], -9.81 * robot.mass)
    state = robot.state(s, None, (0, 0, 1, 0, 0, 0, 1), (1, 0, 0, 0, 0, 0))
    height, push = state.center_of_mass[2], (robot.mass, 0, 0, 0, 0, 0)
    for given, gravity in ({}, 1.62), ({"gravity": 9.81}, 9.81):
        assert state.capture_point(**given)[0] == pytest.approx(np.sqrt(height / gravity))
        assert state.zmp(push, **given)[0] == pytest.approx(-height / gravity)


def test_gravity_that_is_switched_off_is_zero_and_a_slanted_one_is_named():
    off = scene(walker(), '<option><flag gravity="disable"/></option>', gravity=MOON)
    assert not Robot.from_mjcf(off).momentum_rate(np.zeros(4)).any()
    slanted = Robot.from_mjcf(scene(walker(), gravity="0 -9.81 0"))
    assert "gravity" in slanted.warnings[0]
    assert_allclose(slanted.momentum_rate(np.zeros(4))[:3], (0, -9.81 * slanted.mass, 0))


GIVEN = pytest.mark.parametrize(("given", "gravity"), [({}, 1.62), ({"gravity": 9.81}, 9.81)])


@GIVEN
def test_so_is_that_of_track_and_replay(given, gravity, tmp_path):
    model, log, table = scene(SWIMMER, gravity=MOON), tmp_path / "log.npz", tmp_path / "out.csv"
    robot, qpos = Robot.from_mjcf(model), np.tile(model.qpos0, (len(TIME), 1))
    run = track(robot, TIME, *robot.read_mujoco(qpos), **given)
    assert_allclose(run.external_force[-1], (0, 0, gravity * robot.mass), atol=1e-9)
    (tmp_path / "m.xml").write_text(scene_text(SWIMMER, gravity=MOON))
    np.savez(log, time=TIME, qpos=qpos)
    flags = ("--gravity", gravity) if given else ()
    centroidal("replay", log, "--urdf", tmp_path / "m.xml", "--csv", table, *flags)
    force = np.genfromtxt(table, delimiter=",", names=True)["external_force_z"][-1]
    assert force == pytest.approx(gravity * robot.mass)


@GIVEN
def test_so_is_the_nodes(live, given, gravity):
    robot = Robot.from_mjcf(scene(walker(), gravity=MOON))
    names, still = tuple(robot.joint_names), np.zeros(4)
    messages = [JointMessage(round(1e9 * (1 + t)), names, still, still) for t in TIME[:30]]
    parameters = {"robot_description": robot._engine.urdf, "base_source": "fixed", **given}
    node = live(parameters, ("momentum", "external_wrench")).play(messages)
    force = node.got["external_wrench"][-1].wrench.force
    assert force.z == pytest.approx(gravity * robot.mass)
