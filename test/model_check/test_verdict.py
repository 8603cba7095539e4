"""`centroidal check`."""

import json
import shlex

import numpy as np
import pytest

from centroidal_ros import Robot
from centroidal_ros.mechanics.engine import Engine
from centroidal_ros.mechanics.flatness import survey
from support.command import centroidal, refusal
from support.robots import (
    PAPER,
    PAPER_FLAT,
    WALKER,
    example,
    joint,
    link,
    random_tree,
    urdf,
    wheels,
)

X, Y, Z = np.eye(3)


def tilted(text):
    """The same robot under a root link that is turned and far away, so that nothing is exact."""
    mount = joint("m", "root", "hull", "fixed", (3, -2, 5), rpy=(0.3, 1.1, -2))
    return text.replace("</robot>", f'<link name="root"/>{mount}</robot>')


@pytest.mark.parametrize(
    ("text", "flat"),
    [
        (PAPER.read_text(), False),
        (PAPER.read_text().replace('xyz="0 -1 0"', 'xyz="0 -1e-5 0"'), False),
        (PAPER_FLAT.read_text(), True),
        *((wheels(X, Y, moment=m), False) for m in (0.05, 1e-6)),
        *((wheels(Z, Z, -Z, moment=m), True) for m in (0.05, 1e-6, 1e-12)),
        (tilted(wheels(Y, Y, moment=1e-6)), True),
        (tilted(wheels(X, Y, moment=1e-4)), False),
        (random_tree(0, count=1), True),
        (urdf(link("brick")), True),
    ],
    ids=range(12),
)
def test_verdicts(text, flat):
    assert survey(Engine(text)).is_flat == flat


def test_a_curved_robot_comes_with_a_witness_and_its_drift():
    result = json.loads(centroidal("check", PAPER, "--json").stdout)
    assert (result["integrable"], result["mass"], result["joints"]) == (False, 3, ["s1", "s2"])
    witness, (pair,) = result["witness"], result["pairs"]
    norm = Robot.from_urdf(PAPER).curvature_norm(list(witness["positions"].values()))
    assert witness["norm"] == result["curvature_norm"]["max"] == pytest.approx(norm)
    assert pair["drift_degrees"] == pytest.approx(np.degrees(norm * np.radians(20) ** 2), rel=0.05)
    words = shlex.split(centroidal("check", PAPER).stdout.splitlines()[-1])
    again = json.loads(centroidal("check", PAPER, *words, "--json").stdout)
    assert again["posture"]["norm"] == pytest.approx(norm, rel=1e-3)


def test_a_flat_verdict_says_that_it_rests_on_samples():
    assert "256 samples" in " ".join(centroidal("check", PAPER_FLAT).stdout.split())
    result = json.loads(centroidal("check", PAPER, "--lock", "s2=1", "--json").stdout)
    assert (result["integrable"], result["witness"], result["pairs"]) == (True, None, [])


def test_the_legs_of_a_humanoid_alone():
    locks = "--lock", "arm_*,head_*", "gripper_*", "--lock", "torso_*"
    result = json.loads(centroidal("check", example("talos_reduced"), *locks, "--json").stdout)
    assert [name[:3] for name in result["joints"]] == ["leg"] * 12
    assert not result["integrable"]


@pytest.mark.slow
def test_plots_keep_names_as_text_and_replace_nothing_unasked(tmp_path):
    name = "$\\frac{&lt;b&gt;$"
    (tmp_path / "r.urdf").write_text(WALKER.replace('name="a"', f'name="{name}"'))
    arguments = "check", tmp_path / "r.urdf", "--plot", tmp_path / "p.svg", "--pair", "b", "c"
    centroidal(*arguments)
    assert "c (m)" in (tmp_path / "p.svg").read_text()
    assert "--force" in refusal(*arguments)
    centroidal("check", PAPER_FLAT, "--lock", "s1", "--plot", tmp_path / "p.svg", "--force")
    assert "no plane" in (tmp_path / "p.svg").read_text()
    assert sorted(x.name for x in tmp_path.iterdir()) == ["p.svg", "r.urdf"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.urdf"], "nowhere.urdf"),
        ([PAPER, "--lock", "knee"], "'s1', 's2'"),
        ([PAPER, "--posture", "s1=high"], "high"),
        ([PAPER, "--samples", "0"], "from 1 to"),
        ([PAPER, "--plot", "p.txt"], "p.txt"),
        ([PAPER, "--plot", "no/such/p.png"], "no/such/p.png"),
        ([PAPER, "--plot", "p.png", "--pair", "s1", "s1"], "two"),
        ([], "--help"),
    ],
)
def test_bad_input_gives_one_line(arguments, cause, tmp_path):
    assert cause in refusal("check", *arguments, cwd=tmp_path)


def test_a_missing_library_is_named():
    assert "pip install matplotlib" in refusal(
        "check", PAPER, "--plot", "p.png", absent=["matplotlib"]
    )
