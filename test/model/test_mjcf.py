"""MJCF files give MuJoCo's own numbers wherever a model is taken, or are refused by name."""

import json
import re

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, Robot, WholeBodyOrientation
from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.mechanics.engine import Engine
from centroidal_ros.model.urdf_text import read_model_file
from support.command import centroidal, refusal
from support.robots import PAPER, words

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

# Masses from geoms, siblings out of alphabetical order, several joints in a body, `pos` and `ref`,
# a pitch of 90°, a body with no joint, unnamed parts, and a root that is not at zero.
ROBOT = """
<body name="trunk" pos="1 2 3" euler="20 -40 70">
  <freejoint/>
  <geom type="box" size=".2 .1 .05" pos=".03 0 .01"/>
  <site name="imu" pos=".1 .02 .05" euler="10 90 30"/>
  <body name="wing" pos=".2 0 0" euler="0 90 0">
    <joint name="sweep" axis="0 1 1" pos=".01 .02 .03" ref="25" range="-30 60" armature="0.3"/>
    <joint name="extend" type="slide" axis="1 0 .2" ref="0.1"/>
    <joint name="twist" axis="1 0 0" pos="0 .05 0"/>
    <geom type="capsule" size=".03" fromto="0 0 0 .2 .1 0"/>
    <body pos=".2 .1 0" euler="30 -90 0">
      <geom name="tip" type="ellipsoid" size=".02 .03 .05" pos="0 0 .04"/>
    </body>
  </body>
  <body name="arm" pos="-.2 0 0">
    <joint name="bend" axis="0 1 0" ref="-15"/>
    <inertial pos=".1 0 .02" mass="0.7" fullinertia=".004 .005 .006 .001 -.0005 .0002"/>
    <body name="hand" pos="0 0 .2">
      <joint name="grip" type="slide" axis="0 1 0" range="-.1 .2"/>
      <geom type="cylinder" size=".03 .02"/>
      <site name="hand" pos="0 0 .1"/>
    </body>
  </body>
</body>"""
JOINTS = ["sweep", "extend", "twist", "bend", "grip"]
BOLTED = ROBOT.replace("<freejoint/>", "")
BALL = '<body name="ball" pos="0 0 1"><freejoint/><geom size=".1"/></body>'
DOOR = '<body name="door"><joint name="hinge"/><geom size=".1" pos=".3 0 0"/></body>'
MOTOR = '<actuator><motor joint="bend"/></actuator>'


def mjcf(bodies=ROBOT, rest="", equality=""):
    world = f'<worldbody><geom name="floor" type="plane" size="1 1 1"/>{bodies}</worldbody>'
    return f'<mujoco model="bird">{world}{rest}<equality>{equality}</equality></mujoco>'


@pytest.fixture
def write(tmp_path):
    def write(text, name="robot.xml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def random_state(model, rng):
    """With the joint equalities met, as MuJoCo's own residuals confirm."""
    data = mujoco.MjData(model)
    data.qpos, data.qvel = rng.normal(size=model.nq), rng.normal(size=model.nv)
    mujoco.mj_normalizeQuat(model, data.qpos)
    model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
    mujoco.mj_forward(model, data)
    rows = np.flatnonzero(data.efc_type == int(mujoco.mjtConstraint.mjCNSTR_EQUALITY))
    rows = rows[model.eq_type[data.efc_id[rows]] == int(mujoco.mjtEq.mjEQ_JOINT)]
    if len(rows):
        jacobian = data.efc_J.reshape(-1, model.nv)[rows]
        data.qvel -= np.linalg.pinv(jacobian) @ jacobian @ data.qvel
        mujoco.mj_integratePos(model, data.qpos, -np.linalg.pinv(jacobian) @ data.efc_pos[rows], 1)
        mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    return data


def assert_agrees_with_mujoco(path, top="trunk"):
    model = mujoco.MjModel.from_xml_path(str(path))
    robot = Robot.from_mjcf(model)
    for seed in range(3):
        data = random_state(model, np.random.default_rng(seed))
        root, joints = data.body(robot.root_link), [data.joint(x) for x in robot.joint_names]
        twist = np.zeros(6)
        mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_XBODY, root.id, twist, 1)
        state = robot.state(
            [joint.qpos[0] for joint in joints],
            [joint.qvel[0] for joint in joints],
            [*root.xpos, *np.roll(root.xquat, -1)],
            np.roll(twist, 3),
        )
        tree, mass = data.body(top), model.body(top).subtreemass[0]
        expected = np.r_[mass * tree.subtree_linvel, tree.subtree_angmom]
        assert_allclose(state.momentum(), expected, rtol=0, atol=1e-10)
        assert_allclose(state.center_of_mass, tree.subtree_com, rtol=0, atol=1e-12)
    return robot


def test_a_robot_has_mujocos_momentum_names_order_and_ranges(write):
    robot = assert_agrees_with_mujoco(write(mjcf()))
    assert (robot.name, robot.root_link, robot.warnings) == ("bird", "trunk", [])
    assert robot.joint_names == JOINTS
    limits = [np.radians([-30, 60]), (-1, 1), (-np.pi, np.pi), (-np.pi, np.pi), (-0.1, 0.2)]
    assert_allclose(robot.joint_limits, limits)
    locked = Robot.from_mjcf(write(mjcf()), {"twist": 0.3})
    assert locked.joint_names == ["sweep", "extend", "bend", "grip"]


def test_bodies_sites_and_geoms_are_links_where_mujoco_has_them(write):
    path = write(mjcf())
    engine, model = Engine(read_model_file(path)), mujoco.MjModel.from_xml_path(str(path))
    data = random_state(model, np.random.default_rng(0))
    data.qpos[:7] = 0, 0, 0, 1, 0, 0, 0
    mujoco.mj_kinematics(model, data)
    parts = {x: data.body(x) for x in ("wing", "hand")} | {"body_3": data.body(3)}
    parts |= {"imu": data.site("imu"), "tip": data.geom("tip")}
    motions = engine.link_motions(list(parts), data.qpos[7:], np.zeros(5))
    for part, motion in zip(parts.values(), motions, strict=True):
        assert_allclose(motion.position, part.xpos, atol=1e-14)
        rotation = pin.Quaternion(np.array(motion.orientation)).matrix()
        assert_allclose(rotation.ravel(), part.xmat, atol=1e-14)
    assert "floor" not in engine.tree.links


def test_the_urdf_is_one_that_ros_reads(write):
    """Pinocchio's reader is urdfdom, as is robot_state_publisher's."""
    path = write(mjcf().replace('"arm"', '"a &lt;&amp;&quot; é"'))
    model = pin.buildModelFromXML(read_model_file(path), pin.JointModelFreeFlyer())
    assert sorted(list(model.names)[2:]) == sorted(JOINTS)
    assert pin.computeTotalMass(model) == pytest.approx(Robot.from_mjcf(path).mass)
    assert model.existFrame('a <&" é')


def random_body(rng, depth, names):
    def numbers(count):
        return words(rng.uniform(-0.4, 0.4, count) * (rng.random() < 0.7))

    joints = "".join(
        f'<joint name="j{names.pop()}" type="{kind}" axis="{words(rng.normal(size=3))}" '
        f'pos="{numbers(3)}" ref="{numbers(1)}"/>'
        for kind in rng.choice(["hinge", "hinge", "slide"], rng.integers(4))
    )
    children = "".join(random_body(rng, depth - 1, names) for _ in range(2 if depth else 0))
    turn = rng.choice([0, 0.5 * np.pi, -0.5 * np.pi, 0.5 * np.pi - 1e-8, np.pi, 0.7], 3)
    geom = f'<geom type="box" size=".05 .1 .07" pos="{numbers(3)}" euler="{numbers(3)}"/>'
    return f'<body pos="{numbers(3)}" euler="{words(turn)}">{joints}{geom}{children}</body>'


@pytest.mark.parametrize("seed", range(6))
def test_random_trees_agree(write, seed):
    rng = np.random.default_rng(seed)
    limbs = random_body(rng, 2, list(rng.permutation(99)))
    trunk = f'<body name="trunk"><freejoint/><geom size=".1"/>{limbs}</body>'
    path = write(
        mjcf(trunk, '<compiler angle="radian"/><option><flag contact="disable"/></option>')
    )
    names = assert_agrees_with_mujoco(path).joint_names
    assert names == re.findall('<joint name="(.*?)"', limbs)


@pytest.mark.parametrize("x", [5e-7, 0.1])
def test_frames_that_mujoco_rounds_to_the_bodys_own_agree(write, x):
    nearly = f'pos="{x} 0 0" quat="1 4e-7 0 0" mass="3" diaginertia=".4 .5 .6"'
    assert_agrees_with_mujoco(write(mjcf(re.sub("<inertial .*/>", f"<inertial {nearly}/>", ROBOT))))


PLANAR = '<joint name="x" type="slide" axis="1 0 0"/><joint name="pitch" axis="0 1 0"/>'
ONE = '<joint joint1="grip" joint2="bend" polycoef=".05 -.3 0 0 0"/>'
WITHOUT_GRIP = JOINTS[:4]
CHAIN = '<connect name="strut" body1="hand" body2="wing" anchor="0 0 0"/>'
HAND_HELD = '<body name="hold" mocap="true"/>', '<weld body1="hold" body2="trunk"/>'
# The file; its root link, the body at the top of its tree, and its joints.
READ = {
    "bolted": (mjcf(BOLTED), "trunk", "trunk", JOINTS),
    "planar": (
        mjcf(ROBOT.replace("<freejoint/>", PLANAR)),
        "world",
        "trunk",
        ["x", "pitch", *JOINTS],
    ),
    "two bolted": (mjcf(BOLTED + DOOR), "world", "world", [*JOINTS, "hinge"]),
    "one body": (mjcf(BALL), "ball", "ball", []),
    "scenery": (mjcf('<body name="t"><geom size="1"/></body>' + ROBOT), "trunk", "trunk", JOINTS),
    "mimic": (mjcf(equality=ONE), "trunk", "trunk", WITHOUT_GRIP),
    "two leaders": (
        mjcf(equality=ONE + '<joint joint1="grip" joint2="sweep" polycoef=".1 2 0 0 0"/>'),
        *("trunk", "trunk", ["extend", "twist", "bend"]),
    ),
    "held": (
        mjcf(equality=ONE + '<joint joint1="bend" polycoef=".4 0 0 0 0"/>'),
        *("trunk", "trunk", JOINTS[:3]),
    ),
    "inactive": (mjcf(equality=CHAIN.replace("/>", ' active="false"/>')), "trunk", "trunk", JOINTS),
    "disabled": (
        mjcf(rest='<option><flag equality="disable"/></option>', equality=ONE + CHAIN),
        *("trunk", "trunk", JOINTS),
    ),
    "hung up": (mjcf(ROBOT + HAND_HELD[0], equality=HAND_HELD[1]), "trunk", "trunk", JOINTS),
    "loose XML": ("\ufeff<!-- <robot> -- a note -->\r\n" + mjcf(), "trunk", "trunk", JOINTS),
}


@pytest.mark.parametrize("case", READ)
def test_kinds_of_models_agree(write, case):
    text, root, top, joints = READ[case]
    robot = assert_agrees_with_mujoco(write(text), top)
    assert (robot.root_link, robot.joint_names, robot.warnings) == (root, joints, [])


@pytest.mark.parametrize(
    ("text", "others"), [(mjcf(BALL + ROBOT), "'ball'"), (mjcf(DOOR + ROBOT, MOTOR), "'door'")]
)
def test_other_moving_bodies_are_left_out_and_named(write, text, others):
    robot = assert_agrees_with_mujoco(write(text))
    assert robot.joint_names == JOINTS
    assert others in robot.warnings[0]


def test_includes_and_meshes_are_found_from_a_relative_path(write, tmp_path, monkeypatch):
    (tmp_path / "model" / "parts").mkdir(parents=True)
    corners = "v 0 0 0\nv .1 0 0\nv 0 .2 0\nv 0 0 .3\n"
    write(corners + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n", "model/shell.obj")
    write(
        '<mujoco><asset><mesh name="m" file="../shell.obj"/></asset></mujoco>', "model/parts/a.xml"
    )
    shelled = ROBOT.replace("<freejoint/>", '<freejoint/><geom type="mesh" mesh="m"/>')
    path = write(mjcf(shelled, '<include file="parts/a.xml"/>'), "model/scene.xml")
    mass = assert_agrees_with_mujoco(path).mass
    monkeypatch.chdir(tmp_path)
    assert Robot.from_mjcf("model/scene.xml").mass == mass
    assert Robot.from_mjcf(write(path.read_text(), "model/scène 2.mjcf")).mass == mass
    (tmp_path / "model" / "shell.obj").unlink()
    write('<mujoco><asset><mesh name="m" file="gone.obj"/></asset></mujoco>', "model/parts/a.xml")
    with pytest.raises(CentroidalError, match=r"'scene.xml'.*gone.obj"):
        Robot.from_mjcf(path)


REFUSED = {
    "welded on": (mjcf(ROBOT + BALL, equality='<weld body1="ball" body2="arm"/>'), "body, 'ball'"),
    "two robots": (
        mjcf(ROBOT + DOOR.replace("<body", "<body><freejoint/><geom size='1'/><body") + "</body>"),
        "several robots.*'trunk'",
    ),
    "no body": (mjcf(""), "no <body>"),
    "misspelt": (mjcf().replace("armature", "armatur"), "armatur"),
    "cut short": (mjcf()[:400], "MuJoCo"),
    "fragment": (f"<mujocoinclude>{ROBOT}</mujocoinclude>", "includes"),
    "urdf": (PAPER.read_text(), "from_urdf"),
    "sdf": ('<?xml version="1.0"?><sdf version="1.9"><model/></sdf>', "SDF.*sdf2mjcf"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_cause(write, case):
    text, cause = REFUSED[case]
    with pytest.raises(CentroidalError, match=cause) as error:
        Robot.from_mjcf(write(text))
    assert "\n" not in str(error.value)


def test_mjcf_as_text_and_xacro_arguments_are_refused(write):
    with pytest.raises(CentroidalError, match=r"MJCF.*path"):
        Robot(mjcf())
    with pytest.raises(CentroidalError, match="xacro"):
        Robot.from_urdf(write(mjcf()), xacro_args=["a:=1"])


def test_without_mujoco_one_line_has_the_remedy(write):
    assert "pip install mujoco" in refusal("check", write(mjcf()), absent=("rclpy", "mujoco"))


def test_an_old_mujoco_is_named(write, monkeypatch):
    monkeypatch.setattr(mujoco, "mj_version", lambda: 316)
    with pytest.raises(CentroidalError, match="--upgrade mujoco"):
        Robot.from_mjcf(write(mjcf()))


def test_check_and_fit_take_it(write, tmp_path):
    path = write(mjcf())
    result = json.loads(centroidal("check", path, "--json", "--samples", 4).stdout)
    assert (result["robot"], result["joints"], result["integrable"]) == ("bird", JOINTS, False)
    locks = [x for x in JOINTS if x != "bend"]
    centroidal("fit", path, "-o", tmp_path / "fit.npz", "--lock", *locks)
    robot = Robot.from_mjcf(path, locks)
    model = WholeBodyOrientation.load(tmp_path / "fit.npz", robot)
    assert_allclose(model.jacobian([0.4]), robot.connection([0.4])[3:], atol=1e-9)


@pytest.fixture
def swinging(write):
    """A bolted robot's file, a log, and MuJoCo's angular momentum."""
    path = write(mjcf(BOLTED.replace('pos="1 2 3" euler="20 -40 70"', "")))
    model = mujoco.MjModel.from_xml_path(str(path))
    data, time = mujoco.MjData(model), 1 + np.arange(40) / 100
    angles = 3 * time[:, None] + np.arange(5)
    s, s_dot, expected = 0.1 * np.sin(angles), 0.3 * np.cos(angles), []
    for data.qpos, data.qvel in zip(s, s_dot, strict=True):
        mujoco.mj_forward(model, data)
        mujoco.mj_subtreeVel(model, data)
        expected.append(data.subtree_angmom[1].copy())
    return path, time, s, s_dot, expected


def test_replay_takes_it_and_the_columns_of_qpos(swinging, tmp_path):
    path, time, s, s_dot, expected = swinging
    np.savez(tmp_path / "log.npz", time=time, s=s, s_dot=s_dot)
    centroidal("replay", tmp_path / "log.npz", "--urdf", path, "--csv", tmp_path / "out.csv")
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    found = np.column_stack([table[f"angular_momentum_{axis}"] for axis in "xyz"])
    assert_allclose(found, expected, rtol=0, atol=1e-8)


def test_the_node_takes_it_as_urdf_file(live, swinging):
    from support.live import numbers

    path, *log, expected = swinging
    messages = [JointMessage(round(1e9 * t), tuple(JOINTS), *x) for t, *x in zip(*log, strict=True)]
    node = live({"urdf_file": str(path), "base_source": "fixed"}).play(messages)
    assert_allclose([numbers(x.wrench.torque) for x in node.got["momentum"]], expected, atol=1e-9)


def test_the_demo_takes_it(ros, write, tmp_path):
    arguments = "--urdf", write(mjcf()), "--duration", 0.5, "--picture", tmp_path / "it.svg"
    output = centroidal("demo", *arguments, absent=()).stdout
    assert float(re.search(r"and (\S+) kg m²/s", output)[1]) < 1e-9
    assert "bird" in (tmp_path / "it.svg").read_text()
