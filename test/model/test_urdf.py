"""Untidy URDFs read as clean, or are refused by name."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.mechanics.engine import Engine
from support.robots import WALKER, joint, link, shipped_urdfs, urdf
from support.streams import NAMES, Run, assert_clean, joints, odometry, stream

S = np.array([0.3, -0.8, 0.1, 1.2])
ACCENTED = WALKER.replace('name="a"', 'name="aé"')
DECLARED = '<?xml version="1.0" encoding="{}"?>\n'


def with_parts(*parts):
    return WALKER.replace("</robot>", "".join(parts) + "</robot>")


def load(tmp_path, content, name="robot.urdf"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Robot.from_urdf(tmp_path / name)


def assert_is_walker(robot):
    assert (robot.mass, robot.warnings) == (9.5, [])
    assert_allclose(robot.connection(S), Robot(WALKER).connection(S), atol=1e-14)


@pytest.mark.parametrize(
    "content",
    [
        ACCENTED.encode("utf-8-sig"),
        (DECLARED.format("UTF-16") + ACCENTED).encode("utf-16"),
        (DECLARED.format("UTF-8") + ACCENTED).encode("utf-16"),
        ACCENTED.encode("utf-16-be"),
        ACCENTED.encode("utf-16-le"),
        (DECLARED.format("ISO-8859-1") + ACCENTED).encode("latin-1"),
        (DECLARED.format("UTF-8") + ACCENTED).encode("latin-1"),
    ],
    ids=range(7),
)
def test_encodings(tmp_path, content):
    robot = load(tmp_path, content)
    assert robot.joint_names[0] == "aé"
    assert_is_walker(robot)


WORLD = '<link name="world"/>'
FREE_FRAMES = (
    '<link name="gyro"/><link name="lens"/>',
    link("puck", 0, moments=(0, 0, 0)),
    joint("gyro_mount", "lower", "gyro", "floating", (0.1, 0, 0)),
    joint("zoom", "gyro", "lens", "prismatic"),
    joint("table", "base", "puck", "planar"),
)
CLEAN = {
    "crlf": WALKER.replace("\n", "\r\n"),
    "blanks first": "\n  " + DECLARED.format("UTF-8") + WALKER,
    "comment first": "<!-- note: ${x} -->\n" + DECLARED.format("UTF-8") + WALKER,
    "spaces": re.sub(r'(value|ixx|xyz)="([^"]*)"', '\\1=" \\2\t "', WALKER),
    "gazebo": with_parts(
        '<gazebo><plugin><parameters>$(find x)/a.yaml</parameters><sensor:camera name="$(arg c)"/>'
        '</plugin></gazebo><ros2_control name="$(find y)"><joint name="a"/></ros2_control>'
    ),
    "missing mesh": WALKER.replace(
        '<link name="imu"/>',
        '<link name="imu"><visual><geometry><mesh filename="$(find no)/such.stl"/></geometry>'
        "</visual></link>",
    ),
    "massless root": with_parts('<link name="foot"/>', joint("j", "foot", "base", "fixed")),
    "fixed world": with_parts(WORLD, joint("j", "world", "base", "fixed", (1, 2, 3))),
    "floating world": with_parts(WORLD, joint("j", "world", "base", "floating", (1, 2, 3))),
    "free frames": with_parts(*FREE_FRAMES),
    "free frame in the world": with_parts(
        WORLD + '<link name="goal"/>',
        joint("j", "world", "base", "floating"),
        joint("k", "world", "goal", "floating"),
    ),
    "root_joint": WALKER.replace('name="d"', 'name="root_joint"'),
    "long axis": WALKER.replace('axis xyz="0.0 1.0 0.0"', 'axis xyz="0 2 0"'),
    "doctype": "<!DOCTYPE robot>" + WALKER,
}


@pytest.mark.parametrize("case", CLEAN)
def test_untidy_text_reads_as_clean(tmp_path, case):
    assert CLEAN[case] != WALKER
    assert_is_walker(load(tmp_path, CLEAN[case]))
    assert_is_walker(Robot(CLEAN[case]))


def test_xacro_is_expanded_from_a_file_and_never_from_text(tmp_path):
    head = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="test">'
    (tmp_path / "mass.xacro").write_text(head + '<xacro:property name="m" value="2.5"/></robot>')
    text = WALKER.replace('<robot name="test">', head + '<xacro:include filename="mass.xacro"/>')
    text = text.replace('value="5"', 'value="${2*m}"')
    assert_is_walker(load(tmp_path, text, "robot.urdf.xacro"))
    assert_is_walker(load(tmp_path, text.encode("utf-16"), "misnamed.urdf"))
    with pytest.raises(CentroidalError, match="macro"):
        Robot(text)
    with pytest.raises(CentroidalError, match=r"xacro.*'q'"):
        load(tmp_path, text.replace("2*m", "q"), "robot.xacro")


def mass(word):
    return WALKER.replace('value="1.5"', f'value="{word}"')


def follower(name, leader):
    mimic = f'<mimic joint="{leader}"/>'
    return link(f"{name}_link") + joint(name, "base", f"{name}_link", extra=mimic)


def chain(count):
    parts = [link(f"l{k}") for k in range(count + 1)]
    hinge = {"xyz": (0.1, 0, 0), "rpy": (0.5, 0, 0)}
    return urdf(*parts, *(joint(f"j{k}", f"l{k}", f"l{k + 1}", **hinge) for k in range(count)))


REFUSED = {
    **{
        word: (mass(word), "link 'upper'")
        for word in ("${m}", "nan", "inf", "1,5", "1_5", "", "1e999")
    },
    "negative": (mass("-1"), "'upper'.*negative"),
    "short origin": (WALKER.replace('xyz="0.3 0.1 0.0"', 'xyz="0.3 0.1"'), "joint 'a'"),
    "macro": (with_parts('<xacro:leg side="left"/>'), "<xacro:leg>"),
    "no mass": (urdf('<link name="ghost"/>'), "mass.*'ghost'"),
    "point mass": (urdf(link("dot", moments=(0, 0, 0))), "definite.*'dot'"),
    "indefinite": (with_parts(link("x", moments=(-9, 1, 1)), joint("j", "base", "x")), "'x'"),
    "planar": (with_parts(link("x"), joint("puck", "base", "x", "planar")), "'puck'.*planar"),
    "floating": (with_parts(link("x"), joint("j", "tail", "x", "floating")), "'j'.*floating"),
    "mass beyond a free frame": (
        with_parts(*FREE_FRAMES, link("x"), joint("j", "lens", "x", "fixed")),
        "'gyro_mount'.*floating.*mass",
    ),
    "free inertia": (
        with_parts(link("x", 0), joint("j", "tail", "x", "floating")),
        "'j'.*floating",
    ),
    "mimic cycle": (with_parts(follower("p", "q"), follower("q", "p")), "'p', 'q'.*mimic"),
    "two roots": (with_parts(link("island")), "'island'.*connected"),
    "two parents": (with_parts(joint("j", "tail", "lower")), "'lower'.*child"),
    "loop": (with_parts(joint("j", "tail", "base")), "loop"),
    "twice": (with_parts(link("tail")), "'tail'.*twice"),
    "zero axis": (with_parts(link("x"), joint("j", "base", "x", axis=(0, 0, 0))), "axis"),
    "entity": ('<!DOCTYPE r [<!ENTITY e "x">]>' + WALKER, "entity.*'e'"),
    "cut short": (WALKER[:300], "XML"),
    "sdf": ("<sdf><model/></sdf>", "(?i)convert"),
    "too many joints": (chain(513), "512"),
    "too large": (WALKER + " " * 2**24, "16 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_cause(tmp_path, case):
    text, cause = REFUSED[case]
    with pytest.raises(CentroidalError, match=cause) as refusal:
        load(tmp_path, text)
    assert "\n" not in str(refusal.value)


def test_free_frames_are_no_part_of_the_fingerprint_and_their_joints_raise_no_warning():
    text = with_parts(*FREE_FRAMES)
    assert Engine(text).tree.fingerprint() == Engine(WALKER).tree.fingerprint()

    def with_free_joints(t):
        message = joints(t)
        return message._replace(
            names=(*NAMES, "gyro_mount", "zoom", "table"),
            position=np.append(message.position, [t] * 3),
            velocity=np.append(message.velocity, [1.0] * 3),
        )

    assert_clean(Run(stream(with_free_joints), text))


@pytest.mark.parametrize("name", ["gyro", "lens", "puck"])
def test_a_free_frame_is_never_placed(name):
    text = with_parts(*FREE_FRAMES)
    with pytest.raises(CentroidalError, match=f"'{name}'.*(mount|table)'"):
        Robot(text).momentum_rate(S, contacts={name: np.ones(6)})
    with pytest.raises(CentroidalError, match=f"odometry.child_link.*'{name}'"):
        Run([], text, {"odometry.child_link": name})
    run = Run(stream(odometry_at=lambda t: odometry(t, frames=("odom", name))), text)
    assert name in run.problems["unknown_child_frame"]
    assert not any(tick.motion for tick in run.ticks)


def test_locks():
    with pytest.raises(CentroidalError, match=r"'elbow'.*'a', 'b', 'c', 'd'"):
        Robot(WALKER, ["elbow"])
    with pytest.raises(CentroidalError, match=r"position.*'a'"):
        Robot(WALKER, ["a=nan"])
    locked = Robot(WALKER, ["a=0.3", "c = 0.1"])
    assert locked.joint_names == ["b", "d"]
    assert_allclose(locked.connection(S[1::2]), Robot(WALKER).connection(S)[:, 1::2], atol=1e-14)


def test_doubtful_models_load_with_a_warning():
    odd = Robot(with_parts(link("x", moments=(0.01, 0.01, 0.1)), joint("j", "base", "x")))
    assert "link 'x'" in odd.warnings[0]
    orphan = Robot(with_parts(follower("p", "gone")))
    assert "p" in orphan.joint_names
    assert "'gone'" in orphan.warnings[0]


def test_a_chain_of_500_links_loads():
    # Most joints are locked only because Pinocchio would take 4 GB for them all.
    robot = Robot(chain(500), [f"j{k}" for k in range(500) if k % 5])
    assert (robot.mass, robot.connection(np.zeros(100)).shape) == (501, (6, 100))


@pytest.mark.parametrize(("package", "count"), [("example-robot-data", 68), ("iCub", 16)])
def test_shipped_models_load_with_the_mass_that_their_files_sum_to(package, count):
    paths = [path for path in shipped_urdfs(package) if path.name != "ur3.urdf"]  # it has no link
    assert len(paths) >= count
    for path in paths:
        text = re.sub("<!--.*?-->", "", path.read_text(), flags=re.DOTALL)
        total = sum(map(float, re.findall(r'<mass\s+value\s*=\s*"([^"]*)"', text)))
        robot = Robot.from_urdf(path)
        still = np.zeros(len(robot.joint_names))
        assert robot.mass == pytest.approx(total, rel=1e-12), path.name
        assert robot.momentum_matrix(still)[0, 0] == pytest.approx(total, rel=1e-12), path.name
        assert robot.connection(still).shape == (6, len(still))
