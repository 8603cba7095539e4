"""The quadruped on round feet: with MuJoCo's contact forces, and in a backflip of known force."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros.tracking.events import Wanted

from .motions import NAMES, Log, from_path
from .oracle import Oracle
from .quadruped import STEP, import_mujoco, quadruped
from .robots import joint
from .streams import START, Run

RADIUS = 0.025
WEIGHT = 11.8 * 9.81
SCENES = "standing", "pushed", "stepping", "hopping"
_FOOT = (
    '<link name="foot{}"><collision><geometry><sphere radius="{}"/></geometry></collision></link>'
)
FOOTED = quadruped().replace(
    "</robot>",
    "".join(
        _FOOT.format(k, RADIUS) + joint(f"ankle{k}", f"shin{k}", f"foot{k}", "fixed", (0, 0, -0.2))
        for k in range(4)
    )
    + "</robot>",
)
_CROUCH = np.tile([0, 0.7, -1.4], 4) * np.repeat([1, 1, -1, -1], 3)
_SETTLED = 0.7
TAKE_OFF, PUSH, FLIGHT = 0.5, 0.1, 0.6


def balanced(log, source="odometry", messages=None, urdf=FOOTED, **parameters):
    """A run whose ticks have their balance."""
    parameters |= {"base_source": "imu" if source == "gyro" else source}
    run = Run([], urdf, {"contact_links": ["foot*"], "curvature_rate": 0} | parameters)
    run.tracker.wanted = Wanted(balance=True, curvature=True, polygon=True)
    return run.feed(messages or log.messages(source))


def known(run, field):
    """The stamps at which the ticks have this part of their balance, and its values."""
    rows = [(x.stamp, value) for x in run.ticks if (value := getattr(x.balance, field))]
    return np.array([x[0] for x in rows], int), np.array([x[1] for x in rows])


def contact_model(imus=None, integrator=None):
    """Each of `imus` gives ten sensor values: accelerometer, gyro, and attitude as wxyz."""
    mujoco = import_mujoco()
    spec = mujoco.MjSpec.from_string(FOOTED)
    spec.compiler.inertiafromgeom = mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE
    spec.body("trunk").add_freejoint()
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 1, 0
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1])
    spec.option.timestep = STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4 if integrator is None else integrator
    for name, (parent, xyz, rpy) in (imus or {}).items():
        quaternion = np.roll(Rotation.from_euler("xyz", rpy).as_quat(), 1)
        spec.body(parent).add_site(name=name, pos=xyz, quat=quaternion)
        for kind in ("ACCELEROMETER", "GYRO", "FRAMEQUAT"):
            sensor = getattr(mujoco.mjtSensor, f"mjSENS_{kind}")
            spec.add_sensor(type=sensor, objtype=mujoco.mjtObj.mjOBJ_SITE, objname=name)
    return spec.compile()


def _command(scene, t):
    """The joints' targets, and the push on the trunk."""
    bend, push = np.zeros(4), np.zeros(3)
    if t > 0 and scene == "stepping":
        bend = 0.3 * np.maximum(np.sin(2 * np.pi * 2.0 * t) * np.array([1, -0.8, -1, 0.7]), 0) ** 2
    if t > 0 and scene == "hopping":
        bend = 0.4 * np.array([1.0, 0.95, 0.97, 0.92]) * np.sin(2 * np.pi * 2.3 * t)
    if 0.2 < t < 0.35 and scene == "pushed":
        push = np.array([25.0, 20.0, 0.0]) * np.sin(np.pi * (t - 0.2) / 0.15)
    return _CROUCH * (1 + np.repeat(bend, 3)), push


@cache
def simulated(scene, rate=500, seconds=1.5):
    """`wrench` is of the contacts and the push, about c. `pressure` is the centre of pressure."""
    mujoco, model = import_mujoco(), contact_model()
    data, rows = mujoco.MjData(model), []
    data.qpos[:7], data.qpos[7:] = (1, -2, 0.335, np.cos(0.4), 0, 0, np.sin(0.4)), _CROUCH
    for step in range(-round(_SETTLED / STEP), round(seconds / STEP)):
        target, data.xfrc_applied[1, :3] = _command(scene, step * STEP)
        data.qfrc_applied[6:] = 60 * (target - data.qpos[7:]) - 1.0 * data.qvel[6:]
        if step >= 0 and step % round(1 / rate / STEP) == 0:
            rows.append(observe_contacts(mujoco, model, data))
        mujoco.mj_step(model, data)
    truth = SimpleNamespace(**{key: np.array([x[key] for x in rows]) for key in rows[0]})
    q, v, stamps = truth.q, truth.v, START + np.arange(len(rows)) * (10**9 // rate)
    quaternion = np.roll(q[:, 3:7], -1, axis=1)
    twist = np.c_[Rotation.from_quat(quaternion).inv().apply(v[:, :3]), v[:, 3:6]]
    truth.log = Log(stamps, q[:, 7:], v[:, 6:], q[:, :3], quaternion, twist, truth.momentum)
    return truth


def observe_contacts(mujoco, model, data):
    mujoco.mj_forward(model, data)
    center, push, local = data.subtree_com[1], data.xfrc_applied[1, :3], np.zeros((data.ncon, 6))
    for k, row in enumerate(local):
        mujoco.mj_contactForce(model, data, k, row)
    forces = np.einsum("ki,kij->kj", local[:, :3], data.contact.frame.reshape(-1, 3, 3))
    pressure = forces[:, 2] @ data.contact.pos[:, :2] / (forces[:, 2].sum() or np.nan)
    forces, levers = (
        np.vstack((forces, push)),
        np.vstack((data.contact.pos, data.xipos[1])) - center,
    )
    mujoco.mj_subtreeVel(model, data)
    return {
        "q": data.qpos.copy(),
        "v": data.qvel.copy(),
        "center": center.copy(),
        "momentum": np.r_[
            model.body_subtreemass[1] * data.subtree_linvel[1], data.subtree_angmom[1]
        ],
        "wrench": np.r_[forces.sum(axis=0), np.cross(levers, forces).sum(axis=0)],
        "pressure": pressure,
        "is_pushed": push.any(),
        "in_flight": not data.ncon,
    }


def _backflip(t):
    def swell(start, length):
        """The first two integrals of a pulse 1 − cos, of area 1."""
        u = np.clip((t - start) / length, 0, 1)
        second = length * (u**2 / 2 + (np.cos(2 * np.pi * u) - 1) / (2 * np.pi) ** 2)
        return u - np.sin(2 * np.pi * u) / (2 * np.pi), second + np.maximum(t - start - length, 0)

    up, down = swell(TAKE_OFF - PUSH, PUSH)[1], swell(TAKE_OFF + FLIGHT, PUSH)[1]
    fall = np.maximum(t - TAKE_OFF, 0) ** 2 - np.maximum(t - TAKE_OFF - FLIGHT, 0) ** 2
    turn, tuck = (up - down) / (FLIGHT + PUSH), np.sin(np.pi * swell(TAKE_OFF, FLIGHT)[0]) ** 2
    height = 0.31 + 9.81 * (FLIGHT / 2 * (up + down) - fall / 2)
    posture = _CROUCH + tuck[:, None] * np.tile([0, 1.2, 0.6], 4)
    rotation = Rotation.from_rotvec(np.outer(turn, [0, -2 * np.pi, 0]))
    oracle = Oracle(quadruped(), NAMES, "trunk")
    centers = [oracle.set(s).kin.getCenterOfMassPosition().toNumPy() for s in posture]
    return np.c_[-0.3 * turn, 0 * t, height] - rotation.apply(centers), rotation, posture


@cache
def backflip():
    """The vertical force is zero in flight, and peaks at the weight times 1 + FLIGHT / PUSH."""
    return from_path(_backflip, 500, 1.6)
