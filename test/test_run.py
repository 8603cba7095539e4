"""Arrays in, arrays out."""

import pickle
import re
import subprocess
import sys

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from centroidal_ros import CentroidalError, Robot, track
from support.bags import Table, write_bag
from support.command import centroidal, refusal
from support.motions import NAMES, motion
from support.quadruped import build_model, quadruped
from support.robots import ROOT, link, urdf

ROBOT = Robot(quadruped())


def arrays(log, **changes):
    given = {"time": (log.stamps - log.stamps[0]) / 1e9, "s": log.s, "s_dot": log.s_dot}
    given |= {"base_pose": np.c_[log.position, log.quaternion], "base_velocity": log.twist}
    return given | {"joint_names": NAMES} | changes


@pytest.fixture
def model(tmp_path):
    (tmp_path / "robot.urdf").write_text(quadruped())
    return tmp_path / "robot.urdf"


@pytest.mark.parametrize("name", ["gait", "hopping"])
@pytest.mark.parametrize("start", [0.0, -1.25, 1.7e9])
def test_it_gives_the_true_momentum_for_every_sample(name, start):
    log = motion(name)
    run = track(ROBOT, **arrays(log, time=arrays(log)["time"] + start))
    assert run.problems == {}
    assert_allclose(run.momentum, log.momentum, rtol=0, atol=1e-6)
    spin = np.linalg.solve(run.locked_inertia, log.momentum[:, 3:, None])[..., 0]
    assert_allclose(run.average_velocity[:, 3:], spin, atol=1e-6)
    assert_allclose(run.curvature_time, run.time, rtol=0, atol=1e-6)


def test_lists_float32_and_another_order_of_the_joints():
    log, order = motion("gait"), np.random.default_rng(0).permutation(12)
    shuffled = arrays(log, s=log.s[:, order], s_dot=log.s_dot[:, order])
    del shuffled["joint_names"]
    for convert in (np.ndarray.tolist, np.float32):
        given = {name: convert(values) for name, values in shuffled.items()}
        run = track(ROBOT, **given, joint_names=np.array(NAMES)[order])
        assert run.problems == {}
        assert_allclose(run.momentum, log.momentum, rtol=0, atol=1e-4)


def test_absent_velocities_are_differenced_and_rows_without_a_tick_are_nan():
    log = motion("gait")
    s = log.s.copy()
    s[300] = 0
    run = track(ROBOT, **arrays(log, s=s, s_dot=None, base_velocity=None))
    assert list(run.problems) == ["position_glitch"]
    assert np.flatnonzero(np.isnan(run.momentum).any(axis=1)).tolist() == [0, 300]
    assert np.nanmax(abs(run.momentum - log.momentum)[10:]) < 0.03 * abs(log.momentum).max()


def test_a_fixed_base_an_imu_locks_and_no_joints():
    log, own = motion("gait"), [NAMES.index(name) for name in ROBOT.joint_names]
    given = arrays(log)
    fixed = track(ROBOT, given["time"], log.s[:, own], log.s_dot[:, own])
    assert_allclose(fixed.momentum[-1], ROBOT.state(log.s[-1, own], log.s_dot[-1, own]).momentum())
    imu = track(ROBOT, **given, base_source="imu")
    assert np.isnan(imu.momentum[:, :3]).all()
    assert_allclose(imu.momentum[:, 3:], log.momentum[:, 3:], atol=1e-9)
    rigid = track(ROBOT, **given, locked_joints=["*"])
    assert_allclose(rigid.locked_velocity, log.twist, atol=1e-9)
    brick = track(
        Robot(urdf(link("base", 2))),
        **given | {"s": [[]] * 600, "s_dot": None, "joint_names": None},
    )
    assert_allclose(brick.locked_velocity, log.twist, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: {"s": x["s"].T}, r"\(12, 600\).*\(600, 12\)"),
        (lambda x: {"base_pose": x["base_pose"][1:]}, "base_pose.*shape"),
        (lambda x: {"s": [[1.0], [1.0, 2.0]]}, "array"),
        (lambda x: {"time": x["time"][:, None]}, "time.*shape"),
        (lambda x: {"time": x["time"].round(2)}, "sample 1"),
        (lambda x: {"time": np.float32(x["time"] + 1.7e9)}, "float64"),
        (lambda x: {"time": x["time"] * np.nan}, "finite"),
        (lambda x: {"time": x["time"] * 1e3}, "milliseconds"),
        (lambda x: {"time": x["time"] * 200, "s_dot": None, "base_velocity": None}, "milliseconds"),
        (lambda x: {"time": (x["time"] * 1e9).astype(int) + 17 * 10**17}, "nanoseconds"),
        (lambda x: {"base_pose": None}, "no base_pose"),
        (lambda x: {"base_pose": 0 * x["base_pose"]}, "quaternion"),
        (lambda x: {"joint_names": ["a"] * 12}, "twice"),
        (lambda x: {"joint_names": list("abcdefghijkl")}, "joints"),
        (lambda x: {"gravty": 0}, "'gravity'"),
    ],
)
def test_bad_arrays_are_refused_in_one_line(change, words):
    given = arrays(motion("gait"))
    with pytest.raises(CentroidalError, match=words) as error:
        track(ROBOT, **given | change(given))
    assert "\n" not in str(error.value)


def test_a_log_that_is_truly_slow_is_taken():
    log = motion("tumbling")
    slow = arrays(
        log, time=2.0 * np.arange(600), s_dot=log.s_dot / 400, base_velocity=log.twist / 400
    )
    assert_allclose(400 * track(ROBOT, **slow).momentum, log.momentum, atol=1e-6)


@pytest.mark.slow
def test_arrays_a_file_and_a_bag_give_one_csv(tmp_path, model):
    log = motion("hopping")
    given = arrays(log, time=log.stamps / 1e9)
    run = track(ROBOT, **given, contact_links=["shin*"])
    run.write_csv(tmp_path / "a.csv")
    np.savez(tmp_path / "run.npz", **given)
    write_bag(tmp_path / "bag", log.messages("odometry"))
    for name in ("run.npz", "bag"):
        flags = (
            "--urdf",
            model,
            "--csv",
            tmp_path / "b.csv",
            "--force",
            "-p",
            "contact_links:=shin*",
        )
        assert centroidal("replay", tmp_path / name, *flags).stderr == ""
        assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    table = Table(tmp_path / "a.csv")
    for stem, values in {
        "zmp_": run.zmp,
        "com_": run.center_of_mass,
        "external_force_": run.external_force,
    }.items():
        assert_array_equal(table(stem), values)
    with pytest.raises(CentroidalError, match="force=True"):
        run.write_csv(tmp_path / "a.csv")


def test_the_csv_keeps_times_before_zero(tmp_path):
    log = motion("gait")
    run = track(ROBOT, **arrays(log, time=arrays(log)["time"] - 1.5))
    run.write_csv(tmp_path / "a.csv")
    assert_allclose(Table(tmp_path / "a.csv").column("time"), run.time, atol=1e-9)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_a_file_is_never_unpickled_and_its_mistakes_are_named(tmp_path, model):
    path, given, trap = tmp_path / "run.npz", arrays(motion("gait")), Trap(tmp_path / "sprung")
    command = "replay", path, "--urdf", model
    np.savez(path, **given | {"s_dot": np.array([trap])})
    assert "pickle" in refusal(*command)
    path.write_bytes(pickle.dumps(trap))
    assert "numpy.savez" in refusal(*command)
    assert not trap.path.exists()
    np.savez(path, t=given["time"], q=given["s"])
    assert "'time'" in refusal(*command)
    np.savez(path, time=given["time"], s=given["s"], base_pos=given["base_pose"])
    assert "mean base_pose" in centroidal(*command, absent=["rclpy", "rosbags"]).stderr
    assert "--urdf" in refusal("replay", path)


def test_it_needs_neither_ros_nor_the_offline_libraries():
    script = (
        "import sys; from centroidal_ros import *; "
        f"track(Robot({quadruped()!r}), [0, 0.01], [[0] * 12] * 2); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert not {"rclpy", "scipy", "matplotlib", "rosbags"} & set(loaded)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pinocchio", "mujoco"])
def test_the_docs_go_from_a_log_to_a_report_in_five_lines(engine, model, monkeypatch):
    log = motion("hopping")
    given = arrays(log)
    if engine == "mujoco":
        linear = log.rotation.apply(log.twist[:, :3])
        variables = {"model": build_model(), "qvel": np.c_[linear, log.twist[:, 3:], log.s_dot]}
        variables["qpos"] = np.c_[log.position, np.roll(log.quaternion, 1, axis=1), log.s]
    else:
        limited = quadruped().replace(
            '"continuous">', '"revolute"><limit lower="-9" upper="9" effort="1" velocity="1"/>'
        )
        variables = {"model": pin.buildModelFromXML(limited, pin.JointModelFreeFlyer())}
        variables |= {"q": np.c_[given["base_pose"], log.s], "v": np.c_[log.twist, log.s_dot]}
    page = (ROOT / "docs/how-to/replay.md").read_text()
    blocks = re.findall("```python\n(.*?)```", page, re.DOTALL)
    (code,) = [block for block in blocks if engine in block]
    monkeypatch.chdir(model.parent)
    exec(code, variables := variables | {"t": given["time"]})
    assert len(list(filter(None, code.splitlines()))) <= 5
    assert variables["run"].problems == {}
    assert_allclose(variables["run"].momentum, log.momentum, rtol=0, atol=1e-6)
    assert "Momentum" in (model.parent / f"{engine}.html").read_text()
