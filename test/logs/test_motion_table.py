"""Motion tables, as people and spreadsheets write them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.logs.motion_table import read_motion_table
from centroidal_ros.model.tree import Tree
from centroidal_ros.model.urdf import parse_urdf
from support.bags import Table
from support.command import centroidal, refusal
from support.motions import NAMES, motion
from support.quadruped import quadruped
from support.robots import joint, link, urdf


def tree_of(*names, limits=()):
    parts = [link("base", 2)]
    for name, (lower, upper) in zip(names, limits or [(-9, 9)] * len(names), strict=True):
        limit = f'<limit lower="{lower}" upper="{upper}" effort="1" velocity="9"/></joint>'
        text = joint(name, "base", f"{name}_link", "continuous").replace("</joint>", limit)
        parts += [link(f"{name}_link"), text.replace('"continuous"', '"revolute"')]
    return Tree(parse_urdf(urdf(*parts)))


TREE = tree_of("Knee", "ankle")
VALUES = np.c_[np.arange(5) / 50, np.random.default_rng(0).normal(size=(5, 9)).round(4)]
BARE = "".join(",".join(map(repr, row[1:])) + "\n" for row in VALUES.tolist())
NAMED = "time,x,y,z,qx,qy,qz,qw,Knee,ankle\n"
NAMED += "".join(",".join(map(repr, row)) + "\n" for row in VALUES.tolist())
FORMS = {
    "plain": lambda x: x,
    "semicolons": lambda x: x.replace(",", ";"),
    "tabs": lambda x: x.replace(",", "\t"),
    "blanks": lambda x: x.replace(",", "   "),
    "commas and blanks": lambda x: x.replace(",", " , "),
    "decimal commas": lambda x: x.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda x: "".join(
        '"' + row.replace(",", '","').replace(".", ",") + '"\n' for row in x.splitlines()
    ),
    "byte order mark": lambda x: x.encode("utf-8-sig"),
    "UTF-16": lambda x: x.replace("\n", "\r\n").encode("utf-16"),
    "blank rows": lambda x: "\n" + x.replace("\n", "\n\n,,,\n"),
    "title": lambda x: "Walk 3, recorded on 2024-05-01; 50 Hz\n" + x,
    "padded title": lambda x: "Walk 3,,,,,,,,,\n" + x,
    "upper case": lambda x: x.upper(),
    "a last separator": lambda x: x.replace("\n", ",\n"),
}


def read(tmp_path, content, rate=None, tree=TREE):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_motion_table(tmp_path / "a.csv", tree, rate)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("text", "rate"), [(BARE, 50), (NAMED, None)], ids=["bare", "header"])
def test_every_form_gives_the_same_numbers(tmp_path, form, text, rate):
    arrays = read(tmp_path, FORMS[form](text), rate)
    assert_array_equal(np.c_[arrays.time, arrays.base_pose, arrays.s], VALUES)
    assert arrays.joint_names == ("Knee", "ankle")


def test_a_header_in_any_order_and_with_other_columns(tmp_path):
    rows = [
        [*line.split(",")[::-1], "phase" if k == 0 else "swing"]
        for k, line in enumerate(NAMED.split())
    ]
    arrays = read(tmp_path, "# " + "\n".join(map(" ".join, rows)))
    assert_array_equal(np.c_[arrays.time, arrays.base_pose, arrays.s[:, ::-1]], VALUES)
    assert (arrays.joint_names, arrays.unread) == (("ankle", "Knee"), ("phase",))


def test_joints_that_are_named_like_the_base_or_like_a_formula(tmp_path):
    tree = tree_of("x", "=a")
    arrays = read(tmp_path, NAMED.replace("Knee,ankle", "x,'=a"), tree=tree)
    assert_array_equal(np.c_[arrays.time, arrays.base_pose, arrays.s], VALUES)
    assert arrays.joint_names == ("x", "=a")
    bolted = read(tmp_path, "time,x,=a\n0,1,2\n0.1,3,\n", tree=tree)
    assert bolted.base_pose is None
    assert_array_equal(bolted.s, [[1, 2], [3, np.nan]])


def test_the_order_of_the_model_file_is_taken_only_where_the_limits_demand_it(tmp_path):
    tree = tree_of("knee", "hip", limits=[(0, 2), (-0.5, 0.5)])
    for columns, names in ("0.1,0.3", ("hip", "knee")), ("1.5,-0.4", ("knee", "hip")):
        arrays = read(tmp_path, f"0,0,0,0,0,0,1,{columns}\n" * 3, 50, tree)
        assert (arrays.joint_names, arrays.has_names) == (names, False)


@pytest.mark.parametrize(
    ("text", "rate", "words"),
    [
        (BARE, None, "--rate"),
        (BARE.replace("\n", ",0\n"), 50, "10 columns, where 9 .* qw, .*'Knee', 'ankle'"),
        (BARE + "1,2,3\n", 50, "line 6 has 3 columns"),
        (BARE.replace(".", ","), 50, "18 columns, where 9"),
        (NAMED.replace("qw", "w"), None, "lacks 'qw'"),
        (NAMED.replace("Knee,ankle", "a,b"), None, "none of the robot's joints"),
        (NAMED.replace("ankle", "knee"), None, "'knee' twice"),
        (NAMED.replace("0.04,", "40 ms,"), None, "line 4 has '40 ms' in column 1"),
        (NAMED.replace(",", ";").replace("0.04;", "0,04;"), None, "decimal point"),
        (NAMED.split()[0], None, "no rows of numbers"),
        ("", None, "no rows of numbers"),
    ],
)
def test_mistakes_are_named(tmp_path, text, rate, words):
    with pytest.raises(CentroidalError, match=words):
        read(tmp_path, text, rate)


def test_the_replay_of_a_table_is_that_of_its_arrays(tmp_path):
    log, robot = motion("gait"), Robot(quadruped())
    pose = np.c_[log.position, log.quaternion][:100]
    s = log.s[:100, [NAMES.index(name) for name in robot.joint_names]]
    np.savetxt(tmp_path / "walk.csv", np.c_[pose, s], delimiter=",")
    (tmp_path / "robot.urdf").write_text(quadruped())
    flags = "--urdf", tmp_path / "robot.urdf", "--rate", 200, "--csv", tmp_path / "out.csv"
    assert "Joint order" in centroidal("replay", tmp_path / "walk.csv", *flags).stdout
    expected = track(robot, np.arange(100) / 200, s, base_pose=pose).momentum[1:, 3:]
    assert_array_equal(Table(tmp_path / "out.csv")("angular_momentum_"), expected)
    assert "--rate is for a motion table" in refusal("replay", tmp_path / "a.npz", "--rate", 50)


@pytest.mark.parametrize("header", ["qw,qx,qy,qz", "qx,qy,qz,qw"], ids=["true", "mislabelled"])
def test_columns_with_w_first_are_reordered_once_whatever_the_header_says(tmp_path, header):
    (tmp_path / "a.csv").write_text(NAMED.replace("qx,qy,qz,qw", header))
    arrays = read_motion_table(tmp_path / "a.csv", TREE, None, is_w_first=True)
    assert_array_equal(arrays.base_pose, VALUES[:, 1:8])
