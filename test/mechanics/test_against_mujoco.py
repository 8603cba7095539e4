"""A MuJoCo quadruped that tumbles in flight and then lands."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.inputs.measurements import JointMessage, LinkMessage
from support.geometry import angle_between, pose
from support.quadruped import build_model, observe, quadruped

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

STEPS_A_TICK, TICKS = 4, 800


@pytest.fixture(scope="module")
def flight():
    model = build_model()
    data = mujoco.MjData(model)
    data.qpos[2], data.qvel[:3] = 1.0, (0.5, 0.2, 5.0)
    lags = np.tile([0, np.pi / 2, 0.5], 4)
    samples = []
    for _ in range(TICKS):
        samples.append(observe(model, data))
        for _ in range(STEPS_A_TICK):
            target = 0.8 * min(5 * data.time, 1) * np.sin(14 * data.time + lags)
            data.qfrc_applied[6:] = 20 * (target - data.qpos[7:]) - 0.4 * data.qvel[6:]
            mujoco.mj_step(model, data)
    landing = next(k for k, sample in enumerate(samples) if sample.contacts)
    assert 400 < landing < TICKS - 100
    return tuple(model.joint(k).name for k in range(1, model.njnt)), samples, landing


def test_the_node_gives_mujocos_momentum_and_a_frame_that_stands_still_in_flight(live, flight):
    from support.live import numbers

    names, samples, landing = flight
    messages = []
    for x in samples:
        messages.append(JointMessage(x.stamp, names, x.q[7:], x.v[6:]))
        messages.append(LinkMessage(x.stamp, ("odom", "trunk"), (*x.q[:3], *x.quaternion), x.v[:6]))
    # A free joint's linear velocity is in world axes, and its angular velocity in the body's.
    node = live({"robot_description": quadruped(), "odometry.linear_frame": "parent"}).play(
        messages
    )
    momenta = [numbers(x.wrench.force, x.wrench.torque) for x in node.got["momentum"]]
    assert_allclose(momenta, [x.momentum for x in samples], rtol=0, atol=1e-6)
    frames = [numbers(x.pose.pose.orientation) for x in node.got["odometry"]]
    assert angle_between(frames[0], frames[: landing - 1]).max() < 1e-3
    assert angle_between(samples[0].quaternion, samples[landing - 1].quaternion) > 0.2
    assert angle_between(frames[0], frames[-1]) > 0.05
    assert node.complaints == []


def test_the_momentums_rate_under_mujocos_contact_forces_is_that_of_its_accelerations(flight):
    names, samples, landing = flight
    robot = Robot(quadruped())
    order = [names.index(name) for name in robot.joint_names]
    largest = 0.0
    for x in samples[landing - 20 :]:
        rotation = Rotation.from_quat(x.quaternion)
        base, s, s_dot = pose(x.q[:3], rotation), x.q[7:][order], x.v[6:][order]
        velocity = np.r_[x.v[:3], rotation.apply(x.v[3:6])]
        acceleration = np.r_[x.a[:3], rotation.apply(x.a[3:6]), x.a[6:][order]]
        from_motion = robot.momentum_matrix(s, base, "mixed") @ acceleration
        from_motion += robot.momentum_bias(s, s_dot, base, velocity, "mixed")
        from_forces = robot.momentum_rate(s, base, x.contacts)
        assert_allclose(from_forces, from_motion, rtol=0, atol=1e-5 * abs(from_motion).max())
        largest = max(largest, from_forces[2])
    assert largest > 5 * 9.81 * robot.mass
