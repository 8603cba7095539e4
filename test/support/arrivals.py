"""A noisy, faulty trot as the messages of several publishers, and orders in which they may come."""

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage

from .motions import NAMES, tf_message, walking
from .streams import START

RATE = 100


def _kinematics(t):
    """Pose, twist in the body's axes, accelerometer, and the joints' positions and velocities."""
    h = 1e-4
    (p0, r0, s0), (p, r, s), (p1, r1, s1) = (walking(t + x, 0.6, 0.3, 1.0) for x in (-h, 0, h))
    twist = np.c_[r.inv().apply(p1 - p0), (r0.inv() * r1).as_rotvec()] / (2 * h)
    force = r.inv().apply((p1 - 2 * p + p0) / h**2 + [0, 0, 9.81])
    return np.c_[p, r.as_quat()], twist, force, s, (s1 - s0) / (2 * h)


def _times(random, seconds, rate, jitter):
    count = round(seconds * rate)
    t = (np.arange(count) + random.uniform(-jitter, jitter, count)) / rate
    t += random.uniform(0, 1 / rate) * bool(jitter)
    return t, (START + np.round(t * 1e9).astype(np.int64)).tolist()


def _spoil(random, position, rate):
    """Add noise that grows, a spike, a glitch and a jump; and one lasting fault of the rate."""
    count = len(position)
    growth = np.linspace(0.2, 2.0, count)[:, None]
    position += 3e-4 * growth * random.normal(size=position.shape)
    rate += 0.03 * growth * random.normal(size=rate.shape)
    spike, glitch, jump = random.integers(count, size=3)
    rate[spike : spike + 3, 0] += 25.0
    position[glitch, 1] += 0.5
    position[jump:, :3] += 0.4 * random.integers(2)
    fault = random.choice(["factor", "sign", "zero", "clipped", "held"])
    if fault == "factor":
        rate *= 2.0
    elif fault == "sign":
        rate[:, 1::2] *= -1.0
    elif fault == "zero":
        rate[:, :3] = 0.0
    elif fault == "clipped":
        np.clip(rate, -0.4, 0.4, out=rate)
    else:
        held = np.arange(count) // 3 * 3
        position[:], rate[:] = position[held], rate[held]


def _rows(values):
    return map(tuple, values.tolist())


def joint_publisher(random, seconds, columns=slice(None), rate=RATE, jitter=0.0, velocity=True):
    t, stamps = _times(random, seconds, rate, jitter)
    s, s_dot = (x[:, columns] for x in _kinematics(t)[3:])
    _spoil(random, s, s_dot)
    if not velocity:
        s_dot = s_dot[:, :0]
    return [JointMessage(x, NAMES[columns], *y) for x, *y in zip(stamps, s, s_dot, strict=True)]


def pose_publisher(random, seconds, twist=True, rate=70, jitter=0.2):
    t, stamps = _times(random, seconds, rate, jitter)
    poses, twists = _kinematics(t)[:2]
    _spoil(random, poses, twists)
    poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
    rows = zip(stamps, _rows(poses), _rows(twists), strict=True)
    return [LinkMessage(x, ("odom", "trunk"), pose, v if twist else None) for x, pose, v in rows]


def tf_publishers(random, seconds):
    """A fast edge from odom to a footprint, and a slow one from there up to the trunk."""
    fast = [
        tf_message(x.stamp, ("odom", "footprint", (*x.pose[:2], 0.0, 0.0, 0.0, 0.0, 1.0)))
        for x in pose_publisher(random, seconds, rate=120)
    ]
    slow = [
        tf_message(x.stamp, ("footprint", "trunk", (0.0, 0.0, *x.pose[2:])))
        for x in pose_publisher(random, seconds, rate=50)
    ]
    return [fast, slow]


def imu_publisher(random, seconds, attitude=True):
    """Its gyro may be in degrees or reversed, and its accelerometer in g or reversed."""
    t, stamps = _times(random, seconds, 150, jitter=0.2)
    poses, twists, force = _kinematics(t)[:3]
    gyro = twists[:, 3:] + random.normal(0, 0.02, force.shape)
    gyro *= random.choice([np.degrees(1.0), -1.0, 2.0])
    force = (force + random.normal(0, 0.2, force.shape)) * random.choice([1 / 9.81, -1.0, 1.0])
    tilt = Rotation.from_rotvec(random.normal(0, 3e-4, force.shape))
    attitudes = _rows((Rotation.from_quat(poses[:, 3:]) * tilt).as_quat())
    rows = zip(stamps, attitudes, _rows(gyro), _rows(force), strict=True)
    return [ImuMessage(x, "trunk", q if attitude else None, w, a) for x, q, w, a in rows]


def stamp_of(message):
    return message.stamp if hasattr(message, "stamp") else message.read(0)[0]


def arriving(publishers, random=None, longest_delay=0.2):
    """All their messages: in the order of the stamps, or with `random` each up to that late.

    A publisher keeps its own order. Its delay changes every few messages, so they come in bursts.
    """
    timed = []
    for messages in publishers:
        times = np.array([stamp_of(x) for x in messages])
        if random is not None:
            delays = random.choice([0.0, 0.1, 0.5, 1.0], len(times)) * longest_delay * 1e9
            spells = np.arange(len(times)) // random.integers(1, 100)
            times = np.maximum.accumulate(times + delays[spells].astype(np.int64))
        timed += zip(times.tolist(), messages, strict=True)
    return [message for _, message in sorted(timed, key=lambda x: x[0])]
