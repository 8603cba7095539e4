"""What the launch files decide, without launch_ros."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from centroidal_ros import CentroidalError
from centroidal_ros.demo.rviz_view import (
    CYCLE_SECONDS,
    REST_SECONDS,
    caption,
    demo_layout,
    playback_at,
)
from centroidal_ros.demo.scenes import built_in_scene
from centroidal_ros.mechanics.rotations import exp
from centroidal_ros.parameter_files import NODE
from centroidal_ros.ros.launch import (
    ARGUMENTS,
    given_parameters,
    merge_parameters,
    unknown_arguments,
)
from centroidal_ros.ros.rviz_layout import robot_layout
from centroidal_ros.settings import PARAMETERS
from support.robots import ROOT, WALKER
from support.streams import stream, times

LAYOUT = ROOT / "config/centroidal.rviz"


def merged(tmp_path, text, namespace="", **arguments):
    (tmp_path / "p.yaml").write_text(text)
    return merge_parameters(
        str(tmp_path / "p.yaml"), given_parameters(arguments), namespace, tmp_path
    )


def parts(layout):
    manager = layout["Visualization Manager"]
    displays = {x["Name"]: x for x in manager["Displays"]}
    return manager["Global Options"]["Fixed Frame"], manager["Views"]["Current"], displays


def test_every_argument_is_documented_and_sets_a_parameter_that_exists():
    page = (ROOT / "docs/reference/node.md").read_text()
    assert [x.name for x in ARGUMENTS if f"`{x.name}`" not in page] == []
    assert {x.parameter for x in ARGUMENTS} - set(PARAMETERS) == {"", "use_sim_time"}
    assert given_parameters({x.name: x.default for x in ARGUMENTS}) == {}


def test_arguments_get_their_parameters_types():
    arguments = {"use_gyro": "False", "frame_prefix": "12", "xacro_args": "a:=1 b:='c d'"}
    assert given_parameters(arguments) == {
        "use_gyro": False,
        "frame_prefix": "12",
        "xacro_args": ["a:=1", "b:=c d"],
    }
    assert given_parameters({"repair_input": "false", "quaternion_order": "wxyz"}) == {
        "repair_input": False,
        "quaternion_order": "wxyz",
    }
    with pytest.raises(CentroidalError, match=r"use_gyro.*'ture'"):
        given_parameters({"use_gyro": "ture"})


@pytest.mark.parametrize("name", [x.name for x in PARAMETERS.values() if x.default not in ("", ())])
def test_every_parameter_is_an_argument(name):
    default = PARAMETERS[name].default
    value = list(default) if isinstance(default, tuple) else default
    assert given_parameters({name: str(value)}) == {name: value}


def test_zero_is_a_value_and_a_bad_value_is_refused():
    depth = "qos_overrides./odom.subscription.depth"
    arguments = {"gravity": "0", depth: "5", "locked_joints": "a=0.5 b", "imu.link": "7"}
    expected = {"gravity": 0.0, depth: 5, "locked_joints": ["a=0.5", "b"], "imu.link": "7"}
    assert given_parameters(arguments) == expected
    with pytest.raises(CentroidalError, match=r"gravity.*'moon'"):
        given_parameters({"gravity": "moon"})


def test_a_payload_keeps_its_blanks_and_a_list_of_numbers_has_one_type():
    given = given_parameters({"payloads": "trunk 2 0 0 0.1, arm -1", "sole_size": "0.2 1"})
    assert given["payloads"] == ["trunk 2 0 0 0.1", "arm -1"]
    assert repr(given["sole_size"]) == "[0.2, 1.0]"


def test_unknown_arguments_are_named_but_not_those_of_an_including_file():
    names = ["gravity", "contact_link", "world", "ros_namespace"]
    misspelt, foreign = unknown_arguments(names, is_included=False)
    assert "'contact_link'" in misspelt
    assert "contact_links" in misspelt
    assert "'world'" in foreign
    assert unknown_arguments(names, is_included=True) == [misspelt]


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("*foot", ["*foot"]),
        ("l_foot,r_foot", ["l_foot", "r_foot"]),
        ("l_foot r_foot", ["l_foot", "r_foot"]),
        ("[l_foot, r_foot]", ["l_foot", "r_foot"]),
        ("""['left foot', "*toe"]""", ["left foot", "*toe"]),
        ("[lr]_foot_[12]", ["[lr]_foot_[12]"]),
        ("[[lr]_foot]", ["[lr]_foot"]),
        ("[]", [""]),
    ],
)
def test_contact_links_are_a_list_however_they_are_written(text, links):
    assert given_parameters({"contact_links": text}) == {"contact_links": links}


def test_the_launch_logic_needs_no_ros():
    script = "import sys; sys.modules['rclpy'] = None; import centroidal_ros.ros.launch"
    script += ", centroidal_ros.ros.rviz_layout"
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("section", [f"/**/{NODE}", f"/r/{NODE}"])
def test_the_real_node_takes_the_arguments_in_either_order_of_files(live, tmp_path, section, order):
    (tmp_path / "a: é.urdf").write_text(WALKER)
    text = (ROOT / "config/centroidal.yaml").read_text()
    text = text.replace('robot_description: ""', "robot_description: <stale/>")
    text = text.replace("tf_rate: 0.0", "tf_rate: 1e2")

    def command(namespace):
        renamed = text.replace(f"/**/{NODE}", section.replace("/r", namespace))
        arguments = {"urdf_file": str(tmp_path / "a: é.urdf"), "frame_prefix": "y"}
        files = merged(tmp_path, renamed, namespace, **arguments).files[::order]
        flags = [word for name in files for word in ("--params-file", name)]
        program = sys.executable, "-m", "centroidal_ros.ros.main"
        return [*program, "--ros-args", "-r", f"__ns:={namespace}", *flags]

    node = live({}, command=command).play(stream(at=times(0.05)))
    assert node.got["momentum"][-1].header.frame_id == "ycenter_of_mass"


def test_no_section_of_the_copy_disagrees_and_the_rest_is_as_it_was(tmp_path):
    text = f"""
    /**: {{ros__parameters: {{imu.link: a, tf_rate: 1e2, frame_prefix: "1e3"}}}}
    r: {{{NODE}: {{ros__parameters: {{imu: {{link: b, orientation: message}}}}}}}}
    """
    copy = Path(merged(tmp_path, text, imu_link="c").files[0]).read_text()
    expected = text.replace("link: a", "link: c").replace("link: b", "link: c")
    assert yaml.safe_load(copy) == yaml.safe_load(expected)
    assert ": 1e2" in copy
    assert ': "1e3"' in copy


@pytest.mark.parametrize(
    ("namespace", "prefix"), [("", "root/"), ("/a", "a/"), ("b", "one/"), ("/a/b", "any/")]
)
def test_rviz_follows_the_section_of_its_own_robot(tmp_path, namespace, prefix):
    sections = {"/**": "any/", f"/*/{NODE}": "one/", f"/a/{NODE}": "a/", NODE: "root/", "x": "x/"}
    text = "".join(
        f"{x}: {{ros__parameters: {{frame_prefix: {y}}}}}\n" for x, y in sections.items()
    )
    assert merged(tmp_path, text, namespace).values == {"frame_prefix": prefix}


def test_a_file_that_cannot_be_read_is_refused(tmp_path):
    with pytest.raises(CentroidalError, match="params_file"):
        merged(tmp_path, "a: [")
    with pytest.raises(CentroidalError, match=r"params_file.*'absent\.yaml'"):
        merge_parameters("absent.yaml", {}, "", tmp_path)


@pytest.mark.parametrize(
    ("parameters", "frame"),
    [
        ({"publish_frequency": 20}, "odom"),
        ({"frame_prefix": "r/"}, "r/center_of_mass"),
        ({"base_source": "pose"}, "center_of_mass"),
        ({"base_source": "tf", "tf.parent_frame": "world"}, "world"),
        ({"base_source": "imu"}, "center_of_mass"),
        ({"base_source": "imu", "publish_base_tf": True, "frame_prefix": "r/"}, "r/odom"),
        ({"base_source": "imu", "publish_tf": False, "robot_description": WALKER}, "base"),
        ({"base_source": "fixed", "robot_description": WALKER}, "base"),
        ({"base_source": "misspelt"}, "odom"),
    ],
)
def test_the_fixed_frame_is_one_that_tf_will_have(parameters, frame):
    assert parts(robot_layout(LAYOUT, parameters))[0] == frame
    assert parts(robot_layout(LAYOUT, parameters, "map"))[0] == "map"


def test_the_prefix_is_on_every_frame():
    _, camera, displays = parts(robot_layout(LAYOUT, {"frame_prefix": "r/"}))
    assert camera["Target Frame"] == "r/center_of_mass"
    assert displays["Centroidal frame"]["Reference Frame"] == "r/centroidal_frame"
    assert (displays["Robot"]["TF Prefix"], displays["Robot"]["Enabled"]) == ("r", True)
    assert not parts(robot_layout(LAYOUT, {"frame_prefix": "r_"}))[2]["Robot"]["Enabled"]


def test_the_camera_suits_the_robots_size():
    paper, cat = (parts(demo_layout(LAYOUT, built_in_scene(x)))[1] for x in ("paper", "cat"))
    assert 8 < paper["Distance"] < 12
    assert 0.8 < cat["Distance"] < 1.5
    assert paper["Pitch"] == pytest.approx(np.pi / 2, abs=0.01)
    urdf_file = str(ROOT / "centroidal_ros/demo/robots/cat.urdf")
    assert parts(robot_layout(LAYOUT, {"urdf_file": urdf_file}))[1]["Distance"] == cat["Distance"]
    assert parts(robot_layout(LAYOUT, {"urdf_file": "absent"}))[1]["Distance"] == 3.2


def test_the_demo_rests_after_each_cycle_and_says_how_far_it_turned():
    seconds = np.linspace(0, 2 * (REST_SECONDS + CYCLE_SECONDS) + 1, 3000)
    cycles, phase, rate = np.array([playback_at(t) for t in seconds]).T
    assert np.gradient(cycles + phase, seconds) == pytest.approx(rate, abs=1e-4)
    words = caption(playback_at(seconds[-1]), exp((0, 0, 0.5)))
    assert "2 cycles" in words
    assert "28.6 deg" in words
