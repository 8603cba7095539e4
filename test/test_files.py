"""What an output may replace."""

import shutil

import pytest

from centroidal_ros import CentroidalError
from centroidal_ros.files import StagedOutputs
from support.command import centroidal, refusal
from support.robots import CAT, PAPER, ROOT, WALKER


def test_a_file_that_appears_during_the_run_is_kept_and_nothing_is_written(tmp_path):
    with pytest.raises(CentroidalError, match=r"b\.csv"), StagedOutputs(False) as outputs:
        outputs.stage(tmp_path / "a.csv").write_text("ours")
        outputs.stage(tmp_path / "b.csv").write_text("ours")
        (tmp_path / "b.csv").write_text("theirs")
    assert {x.name: x.read_text() for x in tmp_path.iterdir()} == {"b.csv": "theirs"}


@pytest.mark.parametrize(
    "model", [WALKER, '\ufeff<?xml version="1.0"?>\n<!-- legs -->\n<mujocoinclude>\n']
)
def test_force_never_replaces_a_model_since_another_may_include_it(tmp_path, model):
    (tmp_path / "part").write_text(model)
    with pytest.raises(CentroidalError, match="model"), StagedOutputs(True) as outputs:
        outputs.stage(tmp_path / "part").touch()
    assert (tmp_path / "part").read_text() == model


@pytest.mark.slow
def test_force_replaces_a_picture_that_nobody_named_only_if_it_is_ours(tmp_path):
    command = "turn", CAT, "--degrees", 2, 0, 0, "--csv", tmp_path / "t.csv", "--force"
    (tmp_path / "t.png").write_text("a photograph")
    assert "--picture" in refusal(*command)
    assert (tmp_path / "t.png").read_text() == "a photograph"
    centroidal(*command, "--picture", tmp_path / "t.png")
    with StagedOutputs(True) as outputs:
        outputs.stage(tmp_path / "t.png", flag_that_names_it="--picture").touch()


def test_force_replaces_no_file_that_a_parameter_names(tmp_path):
    model = shutil.copy(ROOT / "test/fixtures/paper_v1.npz", tmp_path)
    (tmp_path / "in.csv").write_text("time,s1,s2\n0,0,0\n0.01,0,0\n")
    flags = "--urdf", PAPER, "-p", f"orientation_model:={model}", "--csv", model, "--force"
    assert "input" in refusal("replay", tmp_path / "in.csv", *flags).rpartition("'")[2]
