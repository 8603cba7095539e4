"""A xacro file's arguments, in the library and in each command."""

import json
import subprocess
import sys
import time

import pytest

from centroidal_ros import CentroidalError, Robot, WholeBodyOrientation
from centroidal_ros.demo.scenes import launched_scene
from centroidal_ros.process import end_child
from support.command import centroidal, refusal
from support.robots import WALKER

HEAD = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="$(arg vehicle)">'
XACRO = WALKER.replace(
    '<robot name="test">',
    HEAD + '<xacro:include filename="load.xacro"/>'
    '<xacro:if value="false"><link name="$(arg tool)"/></xacro:if>',
).replace('value="5"', 'value="${5 + load}"')
INCLUDED = """<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:arg name="payload" default="0"/><xacro:arg name="spare" default="0"/>
<xacro:property name="load" value="$(arg payload)"/></robot>"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "load.xacro").write_text(INCLUDED)
    (tmp_path / "robot.xacro").write_text(XACRO)
    return tmp_path / "robot.xacro"


@pytest.mark.parametrize(
    ("given", "name", "mass"),
    [
        ({"vehicle": "x", "payload": 2}, "x", 11.5),
        ({"vehicle": True}, "true", 9.5),
        (["", " vehicle := a b=c ", "payload:=1", "payload:=3"], "a b=c", 12.5),
        ("vehicle:=", "", 9.5),
        (("vehicle:=x", "spare:=1", "tool:=hand"), "x", 9.5),
    ],
)
def test_arguments_shape_the_robot(path, given, name, mass):
    robot = Robot.from_urdf(path, xacro_args=given)
    assert (robot.name, robot.mass) == (name, mass)


def test_nothing_is_kept_from_a_load_that_worked_or_failed(path):
    given = {"vehicle": "x"}
    Robot.from_urdf(path, (), {"vehicle": "y", "payload": 2})
    assert Robot.from_urdf(path, (), given).mass == 9.5
    assert given == {"vehicle": "x"}
    with pytest.raises(CentroidalError, match="expand"):
        Robot.from_urdf(path, (), ["vehicle:=y", "payload:=heavy"])
    with pytest.raises(CentroidalError, match="'vehicle'"):
        Robot.from_urdf(path)


@pytest.mark.parametrize(
    "use", ["$(arg m)", "${2 * $(arg m) / 2}", "${xacro.arg('m')}", "$(eval m)"]
)
def test_an_argument_that_is_not_set_is_named_and_the_remedy_works(path, use):
    path.write_text(XACRO.replace("${5 + load}", use))
    with pytest.raises(CentroidalError, match=r"'m'.*m:=VALUE in xacro_args"):
        Robot.from_urdf(path, (), ["vehicle:=x"])
    assert Robot.from_urdf(path, (), ["vehicle:=x", "m:=6"]).mass == 10.5


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        *((x, "NAME:=VALUE") for x in ("a=1", "a", ":=1", "a:=1 b:=2")),
        ("paylaod:=2", "'paylaod'.*'payload', 'spare', 'tool'"),
    ],
)
def test_a_malformed_or_misspelt_argument_is_refused(path, word, cause):
    with pytest.raises(CentroidalError, match=cause):
        Robot.from_urdf(path, (), ["vehicle:=x", word])


def test_a_plain_urdf_takes_no_argument_and_a_misnamed_xacro_does(tmp_path):
    path = tmp_path / "robot.urdf"
    path.write_text(WALKER)
    assert Robot.from_urdf(path, (), [""]).mass == 9.5
    with pytest.raises(CentroidalError, match=r"xacro.*'vehicle'"):
        Robot.from_urdf(path, (), ["vehicle:=x"])
    path.write_text(WALKER.replace('<robot name="test">', HEAD))
    assert Robot.from_urdf(path, (), ["vehicle:=x"]).name == "x"


@pytest.mark.parametrize(
    ("content", "remedy"), [(INCLUDED.encode("utf-16"), "UTF-8"), (b"<robot>", "XML")]
)
def test_an_included_file_that_cannot_be_read_is_named(path, content, remedy):
    path.with_name("load.xacro").write_bytes(content)
    with pytest.raises(CentroidalError, match=f"'load.xacro'.*{remedy}"):
        Robot.from_urdf(path, (), ["vehicle:=x"])


FLAGS = "--xacro-arg", "vehicle:=x", "--xacro-arg", "payload:=2"


def test_check_and_fit(path):
    assert "--xacro-arg vehicle:=VALUE" in refusal("check", path)
    facts = json.loads(centroidal("check", path, *FLAGS, "--json", "--samples", 2).stdout)
    assert (facts["robot"], facts["mass"]) == ("x", 11.5)
    model = path.with_name("model.npz")
    centroidal("fit", path, *FLAGS, "--steps", 1, "-o", model)
    WholeBodyOrientation.load(model, Robot.from_urdf(path, (), FLAGS[1::2]))
    with pytest.raises(CentroidalError):
        WholeBodyOrientation.load(model, Robot.from_urdf(path, (), FLAGS[1]))


def test_the_demo(ros, path):
    assert "Add --urdf" in refusal("demo", *FLAGS)
    arguments = "--urdf", path, *FLAGS, "--duration", 0.5
    assert "Simulating x," in centroidal("demo", *arguments, absent=(), cwd=path.parent).stdout


def test_the_launch_files_arguments(path):
    tree = launched_scene("paper", str(path), " vehicle:='a b'  payload:=2").engine.tree
    assert (tree.name, tree.mass) == ("a b", 11.5)
    with pytest.raises(CentroidalError, match="urdf:=FILE"):
        launched_scene("paper", "", "vehicle:=x")
    with pytest.raises(CentroidalError, match="xacro_args"):
        launched_scene("paper", str(path), "vehicle:='x")


def test_ros_does_not_take_the_simulators_arguments_for_remappings(ros, path):
    import rclpy
    from sensor_msgs.msg import JointState

    path.write_text(XACRO.replace('name="a"', 'name="$(arg vehicle)"'))
    node, got = rclpy.create_node("watcher"), []
    node.create_subscription(JointState, "/xacro_args/joint_states", got.append, 1)
    command = [sys.executable, "-m", "centroidal_ros.demo.launched", f"--urdf={path}"]
    command += ["--xacro_args=vehicle:=arm", "--ros-args", "-r", "__ns:=/xacro_args"]
    process, deadline = subprocess.Popen(command), time.monotonic() + 60
    try:
        while not got and process.poll() is None and time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=0.1)
    finally:
        end_child(process)
        node.destroy_node()
    assert got[0].name == ["arm", "b", "c", "d"]
