"""The help in wording messages."""

import ast

import numpy as np
import pytest

from centroidal_ros import Robot, track
from centroidal_ros.errors import sentence
from support.command import centroidal
from support.robots import ROOT, WALKER
from support.streams import posture


@pytest.mark.parametrize(
    ("text", "whole"),
    [
        ("the bag is empty", "The bag is empty."),
        ("base_source is tf.", "base_source is tf."),
        ("'knee' is locked. Did you mean hip?", "'knee' is locked. Did you mean hip?"),
    ],
)
def test_a_sentence_gets_its_capital_and_its_stop_but_a_name_keeps_its_case(text, whole):
    assert sentence(text) == whole


def test_the_command_advises_its_flags_and_track_its_arguments(tmp_path):
    time = np.arange(50) / 100
    s = np.array([posture(t)[0] for t in time]) + 20.0
    np.savez(tmp_path / "log.npz", time=time, s=s)
    (tmp_path / "robot.urdf").write_text(WALKER)
    done = centroidal("replay", tmp_path / "log.npz", "--urdf", tmp_path / "robot.urdf")
    assert "--smooth" in done.stdout
    assert "--columns" in done.stderr

    run = track(Robot.from_urdf(tmp_path / "robot.urdf"), time, s)
    assert "joint_names" in run.problems["position_units"]
    assert "--" not in " ".join(run.problems.values())


def test_what_the_node_runs_names_a_flag_only_through_option():
    for folder in "balance", "base", "checks", "feet", "inputs", "model", "tracking":
        for path in (ROOT / "centroidal_ros" / folder).glob("*.py"):
            assert flags_in(ast.parse(path.read_text())) <= {"--clock", "--upgrade"}, path


def flags_in(node):
    is_option = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option"
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_option or is_docstring:
        return set()
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return {x for x in node.value.split() if x.startswith("--") and x[2:3].isalpha()}
    return set().union(*map(flags_in, ast.iter_child_nodes(node)))
