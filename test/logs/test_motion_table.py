"""Motion tables, as people and spreadsheets write them."""

import csv
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.files import spreadsheet_text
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
    "t for time": lambda x: x.replace("time", "t [s]"),
    "a last separator": lambda x: x.replace("\n", ",\n"),
}


def read(tmp_path, content, rate=None, tree=TREE, names=""):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_motion_table(tmp_path / "a.csv", tree, rate, names=names.split())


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
        (BARE.replace("\n", ",0\n"), 50, "10 .* 9 .* qw, .*'Knee', 'ankle'"),
        (BARE + "1,2,3\n", 50, "line 6 .* 3 "),
        (BARE.replace(".", ","), 50, "18 .* 9 "),
        (NAMED.replace("qw", "w"), None, "'qw'"),
        (NAMED.replace("Knee,ankle", "a,b"), None, "'Knee'.*--columns"),
        (NAMED.replace("ankle", "knee"), None, "'knee'.*twice"),
        (NAMED.replace("0.04,", "40 ms,"), None, "line 4 .*'40 ms'.* column 1"),
        (NAMED.replace(",", ";").replace("0.04;", "0,04;"), None, "decimal point"),
        (NAMED.split()[0], None, "rows"),
        ("", None, "rows"),
        ('{\n"Frames": [\n[0, 0, 0, 0, 0, 0, 1, 0, 0],\n]}', 50, "JSON"),
        ("[[0, 0, 0, 0, 0, 0, 1, 0, 0]]", 50, "JSON"),
        (NAMED.replace("ankle", "gyro_x"), None, "'gyro_y', 'gyro_z'"),
        (NAMED + '"0.1' + ",0" * 100_000, None, "line 7 .*quote"),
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
    assert "--rate" in refusal("replay", tmp_path / "a.npz", "--rate", 50)


@pytest.mark.parametrize("header", ["qw,qx,qy,qz", "qx,qy,qz,qw"], ids=["true", "mislabelled"])
def test_columns_with_w_first_are_reordered_once_whatever_the_header_says(tmp_path, header):
    (tmp_path / "a.csv").write_text(NAMED.replace("qx,qy,qz,qw", header))
    arrays = read_motion_table(tmp_path / "a.csv", TREE, None, is_w_first=True)
    assert_array_equal(arrays.base_pose, VALUES[:, 1:8])


def test_a_first_row_that_is_mostly_without_values_is_kept(tmp_path):
    arrays = read(tmp_path, "NA," * 7 + "1,2\n" + BARE, 50)
    assert arrays.is_empty["base_pose"].all(axis=1).tolist() == [True] + [False] * 5


def test_a_wide_table_is_read(tmp_path):
    header, *rows = NAMED.split()
    text = header + ",unused_column" * 10_000 + "\n"
    text += "".join(row + ",1" * 10_000 + "\n" for row in rows)
    assert_array_equal(read(tmp_path, text).s, VALUES[:, 8:])


def test_t_is_the_time_only_if_nothing_else_has_the_better_claim(tmp_path):
    beside = read(tmp_path, "t,time,Knee\n7,0,1\n9,0.1,2\n")
    assert (beside.time.tolist(), beside.unread) == ([0, 0.1], ("t",))
    assert read(tmp_path, "t\n1\n2\n", 50, tree_of("t")).s.tolist() == [[1], [2]]


@pytest.mark.parametrize(
    "header", ["", "stamp,px,py,pz,e1,e2,e3,e0,q1,q2\n", "time,x,x,x,x,x,x,x,ankle,Knee\n"]
)
def test_given_names_replace_the_header(tmp_path, header):
    text = header + NAMED.partition("\n")[2]
    arrays = read(tmp_path, text, names="time x y z qx qy qz qw Knee ankle")
    assert_array_equal(np.c_[arrays.time, arrays.base_pose, arrays.s], VALUES)
    assert (arrays.joint_names, arrays.has_names) == (("Knee", "ankle"), True)
    some = read(tmp_path, text, names="time _ _ _ _ _ _ _ _ Knee")
    assert_array_equal(some.s, VALUES[:, 9:])
    assert (some.base_pose, some.unread) == (None, ())


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ("x y z qx qy qz qw Knee ankel", "'ankel'.*'ankle'"),
        ("x y z qx qy qz qw Knee", "9 .* 8 .*--columns"),
        ("x y z qx qy qz qw Knee ankle _", "9 .* 10 .*--columns"),
        ("x y z qx qy qz qw Knee Knee", "'Knee'.*twice"),
    ],
)
def test_mistakes_in_given_names_are_named(tmp_path, names, words):
    with pytest.raises(CentroidalError, match=words):
        read(tmp_path, BARE, 50, names=names)


@pytest.mark.parametrize(
    "header",
    [
        "gyro_x,gyro_y,gyro_z,accelerometer_x,accelerometer_y,accelerometer_z,"
        "attitude_w,attitude_x,attitude_y,attitude_z",
        "Gyro X (rad/s),gyro_y,gyro_z,acc_x [m/s^2],acc_y,acc_z,qw,qx,qy,qz",
    ],
)
def test_the_columns_of_an_imu(tmp_path, header):
    arrays = read(tmp_path, f"time,Knee,{header}\n0,0,1,2,3,4,5,6,10,7,8,9\n")
    assert np.c_[arrays.gyro, arrays.accelerometer, arrays.attitude].tolist() == [[*range(1, 11)]]
    assert arrays.base_pose is None


@pytest.mark.parametrize("name", ["=a", "a;=1+1;", "a,+b", 'a;"@b', "a; -b", "'a", "a;'b"])
def test_a_name_stays_text_whatever_a_spreadsheet_splits_at_and_is_read_back(tmp_path, name):
    cell = spreadsheet_text(name)
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in re.split("[;,]", cell))
    with (tmp_path / "a.csv").open("w") as file:
        csv.writer(file).writerows([["time", cell], [0, 1], [0.1, 2]])
    tree = tree_of(name.replace('"', "&quot;"))
    assert read_motion_table(tmp_path / "a.csv", tree, None).joint_names == (name,)


def replayed(tmp_path, model, header, rows, *flags):
    """The output's table and the warnings. A NaN is written as an empty cell."""
    text = "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).replace("nan", "")
    (tmp_path / "in.csv").write_text(",".join(header) + "\n" + text)
    (tmp_path / "robot.urdf").write_text(model)
    files = "--urdf", tmp_path / "robot.urdf", "--csv", tmp_path / "out.csv", "--force"
    done = centroidal("replay", tmp_path / "in.csv", *files, *flags)
    return Table(tmp_path / "out.csv"), re.findall(r"(?:WARN|ERROR) \[(\w+)", done.stderr)


POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


@pytest.mark.parametrize(
    ("slower", "tolerance"),
    [(slice(1, 8), 0.03), (slice(8, 20), 0.03), (slice(14, 20), 0.08)],
    ids=["pose", "joints", "some joints"],
)
def test_empty_cells_are_a_source_that_had_no_sample(tmp_path, slower, tolerance):
    log = motion("gait", 200, 1.5)
    rows = np.c_[np.arange(300) / 200, log.position, log.quaternion, log.s]
    rows[1::2, slower] = np.nan
    table, warnings = replayed(tmp_path, quadruped(), ["time", *POSE, *NAMES], rows, "--smooth")
    assert warnings == []
    assert len(table.rows) >= 145
    true = log.momentum[np.round(200 * table.column("time")).astype(int), 3:]
    assert abs(table("angular_momentum_") - true)[5:-5].max() < tolerance * abs(true).max()


def test_a_table_with_an_imu_and_no_pose(tmp_path):
    log = motion("gait", 200, 1.5)
    rows = np.c_[np.arange(300) / 200, log.quaternion, log.twist[:, 3:], log.s]
    header = ["time", *POSE[3:], "gyro_x", "gyro_y", "gyro_z", *NAMES]
    table, warnings = replayed(tmp_path, quadruped(), header, rows, "--smooth")
    assert warnings == []
    true = log.momentum[:, 3:]
    assert abs(table("angular_momentum_") - true)[5:-5].max() < 0.01 * abs(true).max()


def test_a_bare_table_that_fits_two_orders_is_named_and_its_remedy_is_exact(tmp_path):
    hips = [
        link(f"{side}_leg", xyz=(0, 0, -0.2))
        + joint(side, "base", f"{side}_leg", xyz=(0, y, 0), axis=(0, 1, 0))
        for side, y in (("right", -0.15), ("left", 0.15))
    ]
    model = urdf(link("base", 2), *hips)
    names = "right", "left"
    swing = 0.4 * np.sin(np.arange(100) / 25)
    rows = np.c_[np.tile([0, 0, 0.4, 0, 0, 0, 1], (100, 1)), swing, -swing]
    assert replayed(tmp_path, model, [], rows, "--rate", 100)[1] == ["unnamed_columns"]
    table, warnings = replayed(tmp_path, model, [], rows, "--rate", 100, "--columns", *POSE, *names)
    assert warnings == []
    expected = track(
        Robot(model), np.arange(100) / 100, rows[:, 7:], None, rows[:, :7], None, names
    )
    assert_array_equal(table("angular_momentum_"), expected.momentum[1:, 3:])
