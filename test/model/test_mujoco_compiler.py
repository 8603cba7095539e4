"""MuJoCo's compiler cannot hang us, crash us, or leave files behind."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.model import mujoco_compiler
from support.mujoco_scenes import SWIMMER, scene, scene_text

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

LINK = '<body><joint/><geom size=".1"/></body>'
ENDLESS = scene_text(f'<body><replicate count="100000" offset="1 0 0">{LINK}</replicate></body>')
# Newer releases of MuJoCo warn of this attribute.
NOISY = scene_text(SWIMMER, '<compiler settotalmass="14"/>')


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "m.xml"


def test_a_file_a_model_and_a_spec_give_one_robot_and_no_stray_file(path, capfd):
    path.write_text(NOISY)
    robots = [Robot.from_mjcf(source) for source in ("m.xml", mujoco.MjSpec.from_string(NOISY))]
    assert os.listdir() == ["m.xml"]
    assert capfd.readouterr() == ("", "")
    robots.append(Robot.from_mjcf(mujoco.MjModel.from_xml_string(NOISY)))
    assert len({robot._engine.urdf for robot in robots}) == 1
    assert robots[0].mass == pytest.approx(14.0)


def test_a_changed_model_is_read_as_it_is_now():
    model = scene(SWIMMER)
    before = Robot.from_mjcf(model).mass
    model.body("head").mass += 2.0
    assert Robot.from_mjcf(model).mass == pytest.approx(before + 2.0)


HOSTILE = {
    "includes itself": (scene_text(rest='<asset><model name="m" file="m.xml"/></asset>'), "m.xml"),
    "endless": (ENDLESS, "replicate"),
    "latin-1": (scene_text().replace("fin", "é"), "UTF-8"),
    "latin-1 and wrong": (scene_text().replace("euler", "é"), "m.xml"),
}


@pytest.mark.parametrize("case", HOSTILE)
def test_one_line_names_the_cause(path, monkeypatch, case):
    monkeypatch.setattr(mujoco_compiler, "CPU_SECONDS", 2 if case == "endless" else 10)
    text, cause = HOSTILE[case]
    path.write_bytes(text.encode("latin-1"))
    with pytest.raises(CentroidalError, match=cause) as error:
        Robot.from_mjcf(path)
    assert "\n" not in str(error.value)
    assert os.listdir() == ["m.xml"]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_compiler_ends_with_its_parent(path):
    def wait_until(condition):
        deadline = time.monotonic() + 60.0
        while not (found := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return found

    def compilers():
        for child in Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split():
            with suppress(OSError):
                if "libmujoco" in (maps := Path(f"/proc/{child}/maps")).read_text():
                    return maps
        return None

    def has_ended():
        with suppress(OSError):
            return not maps.read_text()
        return True

    path.write_text(ENDLESS)
    script = (
        "import pathlib, centroidal_ros.model.mujoco_compiler as compiler; "
        "compiler.CPU_SECONDS = 100; compiler.compile_file(pathlib.Path('m.xml'))"
    )
    parent = subprocess.Popen([sys.executable, "-c", script])
    try:
        maps = wait_until(compilers)
    finally:
        parent.kill()
        parent.wait()
    assert wait_until(has_ended)


def test_other_objects_and_formats_are_named(path):
    with pytest.raises(CentroidalError, match="MjData"):
        Robot.from_mjcf(mujoco.MjData(scene()))
    mujoco.mj_saveModel(scene(), str(path))
    with pytest.raises(CentroidalError, match="MJB"):
        Robot.from_mjcf(path)
    assert Robot.from_mjcf(mujoco.MjModel.from_binary_path(str(path))).root_link == "trunk"
    path.write_text('#usda 1.0\ndef Xform "robot" {}\n')
    with pytest.raises(CentroidalError, match="USD"):
        Robot.from_urdf(path)
    spec = mujoco.MjSpec.from_string(scene_text())
    spec.body("head").add_body(name="ghost").add_joint()
    with pytest.raises(CentroidalError, match="ghost"):
        Robot.from_mjcf(spec)
