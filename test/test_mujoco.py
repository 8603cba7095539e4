"""A MuJoCo quadruped that tumbles in flight and then lands."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.tracking.base.odometry import OdometryMessage
from centroidal_ros.tracking.joints.message import JointMessage
from support.geometry import angle_between, pose
from support.robots import joint, link, urdf

mujoco = pytest.importorskip("mujoco", reason="MuJoCo is not installed")

STEP, STEPS_A_TICK, TICKS = 0.0005, 4, 800


def solid(name, mass, size, center):
    x, y, z = np.square(size) * mass / 12
    shape = (
        f'<origin xyz="0 0 {center}"/><geometry><box size="{" ".join(map(str, size))}"/></geometry>'
    )
    body = link(name, mass, (0, 0, center), (y + z, x + z, x + y))
    return body.replace("</link>", f"<collision>{shape}</collision></link>")


def quadruped():
    parts = [solid("trunk", 5, (0.4, 0.2, 0.1), 0)]
    for k, corner in enumerate([(0.2, 0.1), (0.2, -0.1), (-0.2, 0.1), (-0.2, -0.1)]):
        parts += [
            solid(f"hip{k}", 0.4, (0.05, 0.05, 0.05), 0),
            solid(f"thigh{k}", 0.8, (0.04, 0.04, 0.2), -0.1),
            solid(f"shin{k}", 0.5, (0.03, 0.03, 0.2), -0.1),
            joint(f"roll{k}", "trunk", f"hip{k}", xyz=(*corner, 0), axis=(1, 0, 0)),
            joint(f"pitch{k}", f"hip{k}", f"thigh{k}", axis=(0, 1, 0)),
            joint(f"knee{k}", f"thigh{k}", f"shin{k}", xyz=(0, 0, -0.2), axis=(0, 1, 0)),
        ]
    return urdf(*parts)


def build_model():
    spec = mujoco.MjSpec.from_string(quadruped())
    spec.body("trunk").add_freejoint()
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 1, 0  # it touches the floor, and not itself
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1])
    spec.option.timestep = STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4
    return spec.compile()


def observe(model, data):
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    contacts = {}
    for k, contact in enumerate(data.contact):
        local = np.zeros(6)
        mujoco.mj_contactForce(model, data, k, local)
        force, torque = local.reshape(2, 3) @ contact.frame.reshape(3, 3)
        body = data.body(model.geom_bodyid[contact.geom2])  # geom1 is the plane
        wrench = np.r_[force, torque + np.cross(contact.pos - body.xpos, force)]
        contacts[body.name] = contacts.get(body.name, 0) + wrench
    mass = model.body_subtreemass[1]
    return SimpleNamespace(
        stamp=10**9 + round(data.time * 1e9),
        q=data.qpos.copy(),
        quaternion=np.roll(data.qpos[3:7], -1),
        v=data.qvel.copy(),
        a=data.qacc.copy(),
        momentum=np.r_[mass * data.subtree_linvel[1], data.subtree_angmom[1]],
        contacts=contacts,
    )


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
        messages.append(
            OdometryMessage(x.stamp, ("odom", "trunk"), (*x.q[:3], *x.quaternion), x.v[:6])
        )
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
    assert "WARN" not in node.log
    assert "ERROR" not in node.log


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
