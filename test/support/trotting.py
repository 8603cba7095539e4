"""The quadruped trots, runs, is pushed and falls in MuJoCo, with IMUs on its trunk and a thigh."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage

from .footed import FOOTED, RADIUS, balanced, contact_model, observe_contacts
from .motions import NAMES
from .quadruped import STEP, import_mujoco
from .robots import joint
from .streams import START

# Each IMU's link: its parent, its position and its roll, pitch and yaw.
IMUS = {
    "imu": ("trunk", (0.1, -0.03, 0.05), (0.3, -0.2, 1.0)),
    "thigh_imu": ("thigh0", (0.0, 0.02, -0.05), (0.0, 0.5, 0.0)),
}
URDF = FOOTED.replace(
    "</robot>",
    "".join(
        f'<link name="{name}"/>' + joint(f"{name}_mount", parent, name, "fixed", xyz, rpy=rpy)
        for name, (parent, xyz, rpy) in IMUS.items()
    )
    + "</robot>",
)
# Strides a second, the share of a stride that a foot stands, and the speed in m/s.
GAITS = {"trot": (2.5, 0.55, 0.5), "run": (2.7, 0.33, 0.9)}
ODOMETRY = "base_pose", "base_velocity"
SCENES = "stand", "trot", "run", "push", "fall"
RATE, SECONDS = 1000, 6.0
STARTS, STOPS, PUSHED = 0.7, 4.5, 2.0
_KNEES = np.array([1, 1, -1, -1])
_HEIGHT, _SPLAY = 0.27, np.array([[0, 0, 0, 0], [0.07, -0.07, 0.07, -0.07]])


def _posture(scene, t, velocity):
    """The joints' targets: diagonal feet step together, and land where they check the velocity."""
    frequency, duty, speed = GAITS.get(scene, GAITS["trot"])
    effort = np.clip(min(t - STARTS, STOPS - t) / 0.5, 0, 1) * (scene != "stand")
    phase = (frequency * t + np.array([0, 0.5, 0.5, 0])) % 1
    stance, swing = np.minimum(phase / duty, 1), np.maximum(phase - duty, 0) / (1 - duty)
    wanted = np.array([effort * speed, 0])
    reach = 0.5 - stance + swing - np.sin(2 * np.pi * swing) / (2 * np.pi)
    placing = effort * 0.04 * (1 - stance + swing) * (velocity - wanted)[:, None]
    x, y = wanted[:, None] * duty / frequency * reach + placing + _SPLAY
    thrust = 0.025 * (scene == "run") * np.sin(np.pi * stance)
    down = _HEIGHT + effort * (thrust - 0.05 * np.sin(np.pi * swing))
    bend = _KNEES * np.arccos(np.minimum(np.sqrt(x**2 + y**2 + down**2) / 0.4, 1))
    return np.c_[np.arctan2(y, down), bend - np.arctan2(x, np.hypot(y, down)), -2 * bend].ravel()


def _push(scene, t):
    size = {"push": 60.0, "fall": 330.0}.get(scene, 0.0) * (PUSHED < t < PUSHED + 0.15)
    return size * np.array([-0.6, 0.8, 0.0])


@cache
def _simulate(scene):
    mujoco = import_mujoco()
    model = contact_model(IMUS, mujoco.mjtIntegrator.mjINT_EULER)
    data, rows = mujoco.MjData(model), []
    velocity, every = np.zeros(2), round(1 / RATE / STEP)
    data.qpos[:7] = 1, -2, _HEIGHT + RADIUS, np.cos(0.4), 0, 0, np.sin(0.4)
    data.qpos[7:] = _posture(scene, 0.0, velocity)
    for step in range(-round(0.5 / STEP), round(SECONDS / STEP)):
        if step % every == 0:
            t, axes = step * STEP, data.xmat[1].reshape(3, 3)
            velocity += 0.01 * ((data.qvel[:3] @ axes)[:2] - velocity)
            target, data.xfrc_applied[1, :3] = _posture(scene, t, velocity), _push(scene, t)
        data.qfrc_applied[6:] = 120 * (target - data.qpos[7:]) - 2.0 * data.qvel[6:]
        if step >= 0 and step % every == 0:
            rows.append(observe_contacts(mujoco, model, data) | {"imus": data.sensordata.copy()})
        mujoco.mj_step(model, data)
    return {key: np.array([x[key] for x in rows]) for key in rows[0]}


@cache
def robot():
    return Robot(URDF)


def recording(scene, rate=500, noise=1.0, imu="imu", seconds=SECONDS):
    """The sensors' readings, by `track`'s names, beside the fields of `footed.simulated`."""
    rows = slice(0, round(seconds * RATE), RATE // rate)
    log = SimpleNamespace(**{key: x[rows] for key, x in _simulate(scene).items()})
    log.robot, log.joint_names, log.feet, log.imu = robot(), NAMES, "foot*", imu
    log.time, log.s, log.s_dot = np.arange(len(log.q)) / rate, log.q[:, 7:], log.v[:, 6:]
    log.base_pose = np.c_[log.q[:, :3], np.roll(log.q[:, 3:7], -1, axis=1)]
    log.rotation = Rotation.from_quat(log.base_pose[:, 3:])
    log.base_velocity = np.c_[log.rotation.inv().apply(log.v[:, :3]), log.v[:, 3:6]]
    readings = log.imus.reshape(len(log.q), -1, 10)[:, list(IMUS).index(imu)]
    log.accelerometer, log.gyro = readings[:, :3], readings[:, 3:6]
    log.attitude = np.roll(readings[:, 6:], -1, axis=1)
    log.gravity_in_imu = Rotation.from_quat(log.attitude).inv().apply([0, 0, 9.81])
    log.is_moving = (log.time > STARTS + 0.3) & (log.time < STOPS)
    return with_noise(log, noise)


def with_noise(log, factor):
    """`factor` times a usual robot's noise, in SI units. The accelerometer also gets a bias."""
    random = np.random.default_rng(0)
    for name, size, bias in (
        ("s_dot", 0.1, 0.0),
        ("base_velocity", [0.03] * 3 + [0.02] * 3, 0.0),
        ("gyro", 0.02, 0.0),
        ("accelerometer", 0.12, [0.07, -0.07, 0.07]),
    ):
        values = getattr(log, name)
        setattr(log, name, values + factor * random.normal(bias, size, values.shape))
    return log


def tracked(log, *arrays, **parameters):
    """`track` of the joints and of these arrays of a recording. A keyword may replace one."""
    given = {name: getattr(log, name) for name in ("time", "s", "s_dot", "joint_names", *arrays)}
    given |= {"contact_links": [log.feet], "imu_link": log.imu, "curvature_rate": 0.0}
    return track(log.robot, **given | parameters)


def messages(log, joints, imu=None, odometry=None):
    """Each stream at its own rate, in the order of the stamps."""
    rate, stream = round(1 / log.time[1]), []
    for k, stamp in enumerate((START + np.round(log.time * 1e9).astype(int)).tolist()):
        if imu and k % (rate // imu) == 0:
            fields = (tuple(x[k].tolist()) for x in (log.attitude, log.gyro, log.accelerometer))
            stream.append(ImuMessage(stamp, log.imu, *fields))
        if odometry and k % (rate // odometry) == 0:
            fields = (tuple(x[k].tolist()) for x in (log.base_pose, log.base_velocity))
            stream.append(LinkMessage(stamp, ("odom", "trunk"), *fields))
        if k % (rate // joints) == 0:
            stream.append(JointMessage(stamp, NAMES, log.s[k], log.s_dot[k]))
    return stream


def streamed(log, stream, **parameters):
    """The tracker's ticks of these messages, as some of the arrays that `tracked` gives."""
    run = balanced(None, parameters.pop("base_source", "odometry"), stream, URDF, **parameters)
    rows = np.full((len(log.time), 19), np.nan)
    for tick in run.ticks:
        motion, (_, wrench, zmp, *_) = tick.motion, tick.balance
        rows[round((tick.stamp - START) / 1e9 / log.time[1])] = (
            *motion.center_of_mass(),
            *motion.momentum(),
            *motion.base.orientation,
            *(wrench or [np.nan] * 3)[:3],
            *(zmp or [np.nan] * 3),
        )
    names = "center_of_mass", "momentum", "base_orientation", "external_force", "zmp"
    columns = np.split(rows, [3, 9, 13, 16], axis=1)
    return SimpleNamespace(tracker=run.tracker, **dict(zip(names, columns, strict=True)))


def rms(vectors):
    return np.sqrt(np.nanmean(np.sum(np.reshape(vectors, (len(vectors), -1)) ** 2, axis=1)))


def errors(log, run=None):
    """While the robot moves: of the force over the weight, the ZMP, and the velocity (m/s).

    With no run, those of assuming the weight alone, under a centre of mass at rest. The ZMP is
    taken from the centre of mass, and the heading is taken out, since leg odometry drifts in both.
    """
    mass, count = log.robot.mass, len(log.time)
    force, lever, linear = [0, 0, 9.81 * mass], np.zeros((count, 3)), np.zeros((count, 3))
    if run:
        known = np.where(np.isnan(run.base_orientation), log.base_pose[:, 3:], run.base_orientation)
        yaw = (log.rotation * Rotation.from_quat(known).inv()).as_euler("xyz")[:, 2:]
        vectors = run.external_force, run.zmp - run.center_of_mass, run.momentum[:, :3]
        force, lever, linear = map(Rotation.from_euler("z", yaw).apply, vectors)
    is_loaded = log.is_moving & ~log.is_pushed & (log.wrench[:, 2] > 0.981 * mass)
    velocities = np.linalg.norm(linear - log.momentum[:, :3], axis=1) / mass
    found = SimpleNamespace(
        force=rms((force - log.wrench[:, :3])[log.is_moving]) / (9.81 * mass),
        zmp=rms((lever[:, :2] + log.center[:, :2] - log.pressure)[is_loaded]),
        velocity=rms(velocities[log.is_moving]),
        velocities=velocities,
    )
    print(
        f"\nforce {found.force:.0%}, ZMP {1e3 * found.zmp:.0f} mm, {found.velocity:.3f} m/s", end=""
    )
    return found
