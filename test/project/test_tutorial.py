"""The tutorial's commands, taken from the page and run in its order."""

import re
import shlex

import numpy as np
import pytest

from centroidal_ros import Robot, WholeBodyOrientation
from support.command import centroidal
from support.robots import ROOT

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
COMPLAINT = re.compile(r"(?:WARN|ERROR)\b.*\[([a-z_]+)\] ")


def commands():
    """The words of each command. Apart from the installation, `./run X` is `centroidal X`."""
    for block in re.findall("```sh\n(.*?)```", PAGE, re.DOTALL):
        for line in block.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line, comments=True)
            assert program == "./run"
            yield words


def test_the_tutorial_can_be_followed_to_the_letter(ros, tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    first, *others = commands()
    # A shorter play saves time, and the bag and the report still hold the whole run.
    first += ["--duration", "4"]
    demo, echo, broken, replay, _, fitted = (
        centroidal(*words, absent=() if words[0] == "demo" else None, cwd=tmp_path)
        for words in (first, *others)
    )

    error, trivial_error = map(float, re.findall(r"was (\d+) mm", demo.stdout))
    assert error < trivial_error

    # The robot weighs 12 kg. It stands at first, and then trots forwards.
    forward_momenta = [float(x) for x in re.findall(r"force: \{x: (\S+),", echo.stdout)]
    assert abs(forward_momenta[0]) < 1.0 < max(forward_momenta) < 12.0

    (key,) = COMPLAINT.findall(PAGE)
    assert key in COMPLAINT.findall(broken.stderr)
    assert "quaternion_order:=xyzw" in broken.stderr
    assert key not in demo.stderr
    assert COMPLAINT.findall(replay.stderr + fitted.stderr) == []

    joints = re.findall(r"'(\w+_(?:hip|thigh|knee))'", PAGE)
    assert joints
    assert [name for name in joints if name not in replay.stdout] == []

    assert [path.name for path in sorted(tmp_path.iterdir())] == [
        "centroidal_demo",
        "centroidal_demo.png",
    ]
    for name in re.findall(r"centroidal_demo/[\w.]*\w", PAGE):
        assert (tmp_path / name).exists(), name
    folder = tmp_path / "centroidal_demo"
    assert "whole-body frame" in (folder / "fitted.html").read_text(encoding="utf-8")
    robot = Robot.from_urdf(folder / "robot.urdf")
    model = WholeBodyOrientation.load(folder / "orientation.npz", robot)
    connection = robot.connection(model.reference)[3:]
    misfit = model.jacobian(model.reference) - connection
    assert np.linalg.norm(misfit) < 0.2 * np.linalg.norm(connection)
