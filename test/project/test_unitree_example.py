"""The example for Unitree's LowState, on bags that have the fields which it reads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from centroidal_ros.run import Run
from support import g1
from support.examples import run_example
from support.motions import motion
from support.quadruped import quadruped

# Names and types are as in unitree_ros2, where unitree_go has 20 motors and unitree_hg has 35.
FIELDS = {
    "IMUState": "float32[4] quaternion\nfloat32[3] gyroscope\nfloat32[3] accelerometer",
    "MotorState": "uint8 mode\nfloat32 q\nfloat32 dq",
    "LowState": "IMUState imu_state\nMotorState[{motors}] motor_state\nuint32 tick",
}


def write_lowstate(path, package, count, ticks, arrivals, s, s_dot, imu):
    """`imu` has the quaternion as xyzw, the gyro and the accelerometer. `count` is of motors."""
    store = get_typestore(Stores.EMPTY)
    for name, text in FIELDS.items():
        store.register(get_types_from_msg(text.format(motors=count), f"{package}/msg/{name}"))
    imu_state, motor_state, low_state = (store.types[f"{package}/msg/{name}"] for name in FIELDS)
    with rosbag2.Writer(path, version=8) as writer:
        connection = writer.add_connection("/lowstate", low_state.__msgtype__, typestore=store)
        for k, arrival in enumerate(arrivals):
            xyzw, gyro, accelerometer = (x[k].astype(np.float32) for x in imu)
            motors = [motor_state(1, *pair) for pair in zip(s[k], s_dot[k], strict=True)]
            motors += [motor_state(0, 0.0, 0.0)] * (count - len(motors))
            message = low_state(imu_state(np.roll(xyzw, 1), gyro, accelerometer), motors, ticks[k])
            content = store.serialize_cdr(message, low_state.__msgtype__)
            writer.write(connection, round(1e9 * arrival), content)
    return path


@pytest.mark.parametrize("ticks_run", [True, False])
def test_a_quadruped_gives_idyntrees_angular_momentum(tmp_path, monkeypatch, ticks_run):
    monkeypatch.setattr(Run, "write_report", lambda *_: None)
    text, log = quadruped(), motion("on the spot", 200, 1.0)
    for k, leg in enumerate(("FR", "FL", "RR", "RL")):
        for ours, theirs in ("roll", "hip"), ("pitch", "thigh"), ("knee", "calf"):
            text = text.replace(f'joint name="{ours}{k}"', f'joint name="{leg}_{theirs}_joint"')
        text = text.replace(f'"shin{k}"', f'"{leg}_foot"')
    (tmp_path / "go2.urdf").write_text(text.replace('"trunk"', '"imu"'))
    # With a tick that runs, every tenth message comes twice, and they arrive in bursts.
    rows = np.sort(np.r_[0:200, 0:200:10]) if ticks_run else np.arange(200)
    ticks = 123_456 + 5 * rows if ticks_run else 0 * rows
    arrivals = 1000 + (rows // 4 * 0.02 if ticks_run else rows * 0.005)
    imu = log.quaternion, log.twist[:, 3:], log.rotation.inv().apply([0, 0, 9.81])
    columns = log.s[rows], log.s_dot[rows], [x[rows] for x in imu]
    bag = write_lowstate(tmp_path / "bag", "unitree_go", 20, ticks, arrivals, *columns)
    run = run_example("unitree_lowstate.py", bag, tmp_path / "go2.urdf", "unused.html").run
    assert_allclose(run.time, np.arange(200) / 200, atol=1e-6)
    error = run.momentum[:, 3:] - log.momentum[:, 3:]
    assert abs(error).max() < 0.02 * abs(log.momentum[:, 3:]).max()


@pytest.mark.slow
def test_a_walking_g1_gives_mujocos_momentum_and_a_report(tmp_path):
    log = g1.recording(rate=250, noise=0.0, seconds=4.0)
    ticks = np.round(1000 * log.time).astype(int)
    imu = log.attitude, log.gyro, log.accelerometer
    columns = ticks, 1000 + log.time, log.s, log.s_dot, imu
    bag = write_lowstate(tmp_path / "bag", "unitree_hg", 35, *columns)
    model = g1.folder() / "model.urdf"
    run = run_example("unitree_lowstate.py", bag, model, tmp_path / "report.html").run
    error = (run.momentum - log.momentum)[log.is_moving]
    true = log.momentum[log.is_moving]
    print("rms errors over rms momentum:", error.std(axis=0) / true.std(axis=0))
    assert np.linalg.norm(error[:, 3:]) < 0.05 * np.linalg.norm(true[:, 3:])
    assert np.linalg.norm(error[:, :3]) < 0.25 * np.linalg.norm(true[:, :3])
    assert "<html" in (tmp_path / "report.html").read_text("utf-8").lower()
