"""Motions like our users', with their true momentum, as the messages of each base source."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage, TfMessage

from .geometry import pose
from .oracle import Oracle
from .quadruped import STEP, build_model, import_mujoco, observe, quadruped
from .streams import START, Run

MOTIONS = "gait", "on the spot", "tumbling", "hopping"
SOURCES = "odometry", "pose", "tf", "imu"
NAMES = tuple(f"{name}{leg}" for leg in range(4) for name in ("roll", "pitch", "knee"))
_TROT = np.repeat([0, np.pi, np.pi, 0], 3)


def tf_message(stamp, *edges, is_static=False):
    """Each edge is (parent, child, pose)."""
    poses = [(stamp, tuple(edge[2])) for edge in edges]
    return TfMessage(tuple(edge[:2] for edge in edges), poses.__getitem__, is_static)


@dataclass(frozen=True, eq=False)
class Log:
    """One row a sample. `twist` is in the base's axes, and `momentum` is the truth."""

    stamps: np.ndarray
    s: np.ndarray
    s_dot: np.ndarray
    position: np.ndarray
    quaternion: np.ndarray
    twist: np.ndarray
    momentum: np.ndarray

    def but(self, **changes):
        return replace(self, **changes)

    def rows(self, order):
        """These samples, under the stamps of the first ones."""
        moved = {name: values[order] for name, values in vars(self).items()}
        return Log(**moved | {"stamps": self.stamps[: len(moved["s"])]})

    @property
    def rotation(self):
        return Rotation.from_quat(self.quaternion)

    def joints(self):
        rows = zip(self.stamps.tolist(), self.s, self.s_dot, strict=True)
        return [JointMessage(stamp, NAMES, s, s_dot) for stamp, s, s_dot in rows]

    def base(self, source):
        poses = map(tuple, np.c_[self.position, self.quaternion].tolist())
        rows = zip(self.stamps.tolist(), poses, map(tuple, self.twist.tolist()), strict=True)
        make = {
            "odometry": lambda t, x, v: LinkMessage(t, ("odom", "trunk"), x, v),
            "pose": lambda t, x, v: LinkMessage(t, ("odom", ""), x, None),
            "tf": lambda t, x, v: tf_message(t, ("odom", "trunk", x)),
            "imu": lambda t, x, v: ImuMessage(t, "trunk", x[3:], v[3:]),
            "gyro": lambda t, x, v: ImuMessage(t, "trunk", None, v[3:]),
        }[source]
        return [make(*row) for row in rows]

    def messages(self, *sources):
        streams = self.joints(), *map(self.base, sources)
        return [message for row in zip(*streams, strict=True) for message in row]

    def run(self, source="odometry", messages=None, **parameters):
        named = {name.replace("odometry_", "odometry."): x for name, x in parameters.items()}
        named |= {"base_source": "imu" if source == "gyro" else source, "curvature_rate": 0}
        sources = (source, "gyro") if parameters.get("use_gyro") else (source,)
        return Run(messages or self.messages(*sources), quadruped(), named)

    def errors(self, run, after=0.0):
        """Of each tick's worse known half, over that half's true peak."""
        ticks = [x for x in run.ticks if x.stamp >= self.stamps[0] + after * 1e9]
        true = self.momentum[np.searchsorted(self.stamps, [x.stamp for x in ticks])]
        errors = abs(np.array([x.motion.momentum() for x in ticks]) - true).reshape(-1, 2, 3)
        peaks = abs(self.momentum).reshape(-1, 2, 3).max(axis=(0, 2))
        return np.fmax.reduce(errors.max(axis=2) / peaks, axis=1)


def walking(t, speed, turn, size, stride=1.7):
    a = 2 * np.pi * stride * t[:, None]
    heading = 0.7 + turn * t[:, None]
    way = speed / turn * np.c_[np.sin(heading), -np.cos(heading)] if speed else np.zeros((1, 2))
    place = np.c_[
        way + size * 0.015 * np.c_[np.cos(a), np.sin(a)], 0.3 + size * 0.012 * np.sin(2 * a)
    ]
    angles = size * np.c_[0.05 * np.sin(a), 0.03 * np.cos(2 * a), 0.04 * np.sin(a + 1)]
    legs = np.tile([0.1, 0.45, 0.4], 4) * np.sin(a + _TROT + np.tile([1, 0, 1.6], 4))
    posture = np.tile([0, 0.7, -1.4], 4) + legs * bool(size)
    return place, Rotation.from_euler("xyz", angles + heading * [0, 0, 1]), posture


def _tumbling(t):
    angles = np.c_[1 + 2.2 * t, 0.9 * np.sin(1.3 * t), 1.7 * t]
    place = np.c_[0.8 * t, np.sin(t), 1 + 0.2 * np.cos(2 * t)]
    posture = 0.8 * np.sin(np.linspace(1.5, 4, 12) * t[:, None] + np.arange(12))
    return place, Rotation.from_euler("xyz", angles), posture


def from_path(path, rate, seconds):
    """`path` gives position, rotation and posture at times. iDynTree gives the momentum."""
    t, h = np.arange(round(rate * seconds)) / rate, 1e-6
    # Forward differences, so that an impact at a sample shows in its velocity alone.
    (p, r, s), (p1, r1, s1) = path(t), path(t + h)
    twist, s_dot = np.c_[r.inv().apply(p1 - p), (r.inv() * r1).as_rotvec()] / h, (s1 - s) / h
    oracle = Oracle(quadruped(), NAMES, "trunk")
    in_base = np.array(
        [
            oracle.set(*row, pose([0, 0, 0], Rotation.identity()), v)
            .kin.getCentroidalTotalMomentum()
            .toNumPy()
            for *row, v in zip(s, s_dot, twist, strict=True)
        ]
    )
    momentum = np.c_[r.apply(in_base[:, :3]), r.apply(in_base[:, 3:])]
    return Log(START + np.round(t * 1e9).astype(int), s, s_dot, p, r.as_quat(), twist, momentum)


def _hopping(rate, seconds):
    mujoco, model = import_mujoco(), build_model()
    data, crouch = mujoco.MjData(model), np.tile([0, 0.7, -1.4], 4) * np.repeat([1, 1, -1, -1], 3)
    data.qpos[2], data.qpos[7:] = 0.33, crouch
    data.qpos[3:7] = np.cos(0.4), 0, 0, np.sin(0.4)
    uneven, samples = np.repeat([1.0, 0.9, 0.97, 0.85], 3), []
    for _ in range(round(rate * seconds)):
        samples.append(observe(model, data))
        for _ in range(round(1 / rate / STEP)):
            target = crouch * (1 + 0.4 * uneven * np.sin(2 * np.pi * 2.3 * data.time))
            data.qfrc_applied[6:] = 60 * (target - data.qpos[7:]) - 1.0 * data.qvel[6:]
            mujoco.mj_step(model, data)
    assert sum(not x.contacts for x in samples) > 0.1 * len(samples)
    stamps, q, v, quaternion, momentum = (
        np.array([getattr(x, name) for x in samples])
        for name in ("stamp", "q", "v", "quaternion", "momentum")
    )
    twist = np.c_[Rotation.from_quat(quaternion).inv().apply(v[:, :3]), v[:, 3:6]]
    return Log(stamps, q[:, 7:], v[:, 6:], q[:, :3], quaternion, twist, momentum)


PATHS = {
    "gait": lambda t: walking(t, 0.6, 0.3, 1.0),
    "on the spot": lambda t: walking(t, 0.0, 0.0, 0.7),
    "standing": lambda t: walking(t, 0.0, 0.0, 0.0),
    "tumbling": _tumbling,
}


@cache
def motion(name, rate=200, seconds=3.0):
    return _hopping(rate, seconds) if name == "hopping" else from_path(PATHS[name], rate, seconds)


@lru_cache(maxsize=32)
def clean_run(log, source="odometry", **parameters):
    """The run of a log from `motion`, which many tests compare with. Feed it nothing more."""
    return log.run(source, **parameters)
