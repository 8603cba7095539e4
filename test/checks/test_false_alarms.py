"""What is real passes untouched, unnamed and at once."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from centroidal_ros.inputs.measurements import JointMessage, LinkMessage
from support import icub
from support.motions import MOTIONS, PATHS, SOURCES, from_path, motion
from support.streams import NAMES, Run, stamp, times

pytestmark = [pytest.mark.pairwise, pytest.mark.slow]

each_motion = pytest.mark.parametrize("name", [*MOTIONS, "standing"])


def assert_no_tick_waits(log, source):
    messages = log.messages(source)
    run = log.run(source, messages[:60])
    for k in range(30, len(log.s)):
        assert run.feed(messages[2 * k : 2 * k + 2]).ticks[-1].stamp == log.stamps[k]
    assert run.problems == {}
    return run


@each_motion
@pytest.mark.parametrize("source", [*SOURCES, "gyro"])
@pytest.mark.parametrize("rate", [100, 500])
def test_clean_input_is_never_named_and_never_waits(name, source, rate):
    log = motion(name, rate, 2.0)
    run = assert_no_tick_waits(log, source)
    if source in ("odometry", "imu") and name != "standing":
        assert log.errors(run).max() < 1e-6


@pytest.mark.parametrize("source", [*SOURCES, "gyro"])
@pytest.mark.parametrize("name", ["gait", "standing"])
@pytest.mark.parametrize(("rate", "when"), [(50, 1.0), (200, 1.0), (200, 1.0021), (1000, 1.0)])
def test_an_impact_passes_at_once(name, source, rate, when):
    def struck(t):
        (position, rotation, s), since = PATHS[name](t), np.maximum(t - when, 0)[:, None]
        turn = Rotation.from_rotvec(since * [0, 8, 0])
        return position + since * [0.1, 0, 3], rotation * turn, s + 8 * np.minimum(since, 0.1)

    log = from_path(struck, rate, 1.5)
    run = assert_no_tick_waits(log, source)
    if source in ("odometry", "imu"):
        assert log.errors(run).max() < 1e-9


def test_a_violent_impact_waits_one_sample_and_is_untouched():
    def struck(t):
        position, rotation, s = PATHS["gait"](t)
        since = np.maximum(t - 1, 0)[:, None]
        return position + since * [0, 0, 15], rotation, s + 40 * np.minimum(since, 0.05)

    log = from_path(struck, 200, 1.5)
    run = log.run()
    assert (run.problems, len(run.ticks)) == ({}, 300)
    assert log.errors(run).max() < 1e-9


def noisy(log, rng, size):
    def noise(like, sigma):
        return rng.normal(0, size * sigma, like.shape)

    shake = Rotation.from_rotvec(noise(log.position, 0.003))
    return log.but(
        s=log.s + noise(log.s, 0.001),
        s_dot=log.s_dot + noise(log.s, 0.1),
        position=log.position + noise(log.position, 0.001),
        quaternion=(log.rotation * shake).as_quat(),
        twist=log.twist + noise(log.twist, 0.03) + 0.01,
    )


def coarse(log, count):
    s = np.round(log.s / count) * count
    velocity = filtered(np.diff(s, axis=0, prepend=s[:1]) * 1e9 / np.diff(log.stamps)[0], log)
    return log.but(s=s, s_dot=velocity, position=log.position.round(3))


def filtered(values, log, seconds=0.015):
    keep = np.exp(-np.diff(log.stamps)[0] * 1e-9 / seconds)
    return values[0] + lfilter([1 - keep], [1, -keep], values - values[0], axis=0)


IMPERFECTIONS = {
    "noise": lambda log, rng: noisy(log, rng, 1),
    "much noise": lambda log, rng: noisy(log, rng, 5),
    "12-bit encoders": lambda log, rng: coarse(noisy(log, rng, 0.3), 0.0015),
    "coarse encoders": lambda log, rng: coarse(log, 0.0175),
    "filters": lambda log, rng: log.but(
        twist=filtered(log.twist, log), s_dot=filtered(log.s_dot, log)
    ),
    "jitter": lambda log, rng: log.but(
        stamps=log.stamps + rng.integers(0, 0.6 * np.diff(log.stamps)[0], len(log.s))
    ),
}


@each_motion
@pytest.mark.parametrize("imperfection", IMPERFECTIONS)
@pytest.mark.parametrize("source", ["odometry", "pose", "imu"])
def test_imperfections_raise_no_alarm_and_cost_no_tick(name, imperfection, source):
    log = IMPERFECTIONS[imperfection](motion(name, 200, 5.0), np.random.default_rng(1))
    run = (log.but(s_dot=log.s[:, :0]) if source == "pose" else log).run(source)
    assert run.problems == {}
    assert len(run.ticks) >= 994


@pytest.mark.parametrize("rate", [20, 50])
@pytest.mark.parametrize("steering", [np.sin, lambda x: np.sign(np.sin(x))])
def test_a_wheeled_robots_integrator_may_slip_sideways_on_a_slalom(rate, steering):
    log = motion("standing", rate, 8.0)
    yaw_rate = steering(4.0 * np.arange(len(log.s)) / rate)
    heading = Rotation.from_rotvec(np.outer(yaw_rate.cumsum() - yaw_rate, [0, 0, 1 / rate]))
    steps = heading.apply([1.5 / rate, 0, 0])
    twist = np.outer(yaw_rate, [0, 0, 0, 0, 0, 1]) + np.array([1.5, 0, 0, 0, 0, 0])
    rolled = log.but(position=steps.cumsum(0) - steps, quaternion=heading.as_quat(), twist=twist)
    assert list(rolled.run().problems) == ["flat_odometry"]


@pytest.mark.parametrize("start", np.arange(0, 0.2, 0.02))
def test_a_joint_that_comes_to_rest_beside_a_still_one_has_no_zero_velocity(start):
    def reach(t):
        moving = np.eye(4)[0] * (start < t <= start + 0.5)
        position = np.eye(4)[0] * np.clip(t - start, 0, 0.5)
        return JointMessage(stamp(t), NAMES, position, moving)

    assert Run(map(reach, times(1.5)), parameters={"base_source": "fixed"}).problems == {}


def test_the_icubs_walk_raises_only_its_missing_twist_and_vicons_leap():
    run = Run(
        icub.messages(), (icub.folder() / "model.urdf").read_text(), {"locked_joints": icub.WRISTS}
    )
    assert (list(run.problems), len(run.ticks)) == (["missing_twist", "pose_jump"], 1188)
    assert run.tracker.diagnostics.residuals()["joint velocities"] < 0.4


@pytest.mark.parametrize("joint_velocity", ["auto", "differenced"])
def test_the_icubs_stalling_logger_gives_no_spike(joint_velocity):
    log, messages = icub.sway(), []
    for k, time in enumerate(np.round(log["t"] * 1e9).astype(int).tolist()):
        messages.append(JointMessage(time, tuple(log["names"].tolist()), log["s"][k], log["ds"][k]))
        pose = (*log["position"][k].tolist(), *log["quaternion"][k].tolist())
        messages.append(LinkMessage(time, ("odom", "root_link"), pose, (0.0,) * 6))
    parameters = {"locked_joints": icub.WRISTS, "joint_velocity": joint_velocity}
    run = Run(messages, (icub.folder() / "model.urdf").read_text(), parameters)
    peak = max(np.linalg.norm(tick.motion.momentum()[:3]) for tick in run.ticks)
    print(f"peak {peak:.2f} kg m/s over {len(run.ticks)} ticks")
    assert set(run.problems) == {"missing_twist", "joint_gap", "stamp_bursts"}
    assert run.drops["gaps in joint_states"] == 27
    assert len(run.ticks) > 1950
    assert peak < 5
    turn = Rotation.from_quat(run.ticks[-1].frame_in_base).as_rotvec()
    assert turn == pytest.approx([0.005096, 0.008880, -0.001206], abs=1e-5)
