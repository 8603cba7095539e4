"""A known motion of the walker, as clean messages, and what the tracker must make of it."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.inputs.measurements import JointMessage, LinkMessage, WrenchMessage
from centroidal_ros.settings import Settings
from centroidal_ros.tracking.setup import Setup

from .geometry import pose, skew, twist_of
from .robots import WALKER

START = 1000 * 10**9
NAMES = ("a", "b", "c", "d")
_AMPLITUDE, _FREQUENCY = np.array([0.8, 4.0, 0.2, 1.0]), np.array([2.1, 0.9, 3.0, 2.6])
_PHASE = np.array([0.3, 0.0, 2.0, 1.4])


def stamp(t):
    return START + round(t * 1e9)


def seconds(tick):
    return (tick.stamp - START) * 1e-9


def posture(t):
    angle = _FREQUENCY * t + _PHASE
    return _AMPLITUDE * np.sin(angle), _AMPLITUDE * _FREQUENCY * np.cos(angle)


def base_pose(t):
    turn = Rotation.from_euler("ZYX", [1.0 + 0.9 * t, 0.5 * np.sin(1.3 * t), 0.4 * np.cos(2 * t)])
    return pose([0.8 * t, np.sin(t), 1 + 0.2 * np.cos(2 * t)], turn)


def body_twist(t, path=base_pose):
    return twist_of(np.linalg.inv(path(t)) @ (path(t + 1e-5) - path(t - 1e-5)) / 2e-5)


def joints(t, names=NAMES, **changes):
    columns = [NAMES.index(name) for name in names]
    s, s_dot = posture(t)
    return JointMessage(stamp(t), tuple(names), s[columns], s_dot[columns])._replace(**changes)


def odometry_of(t, matrix, twist, child="base"):
    place = (*matrix[:3, 3].tolist(), *Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist())
    return LinkMessage(stamp(t), ("odom", child), place, tuple(np.array(twist).tolist()))


@cache
def _odometry(t):
    return odometry_of(t, base_pose(t), body_twist(t))


def odometry(t, **changes):
    return _odometry(t)._replace(**changes)


def times(duration=3.0, rate=100, start=0.0):
    return [start + k / rate for k in range(round(duration * rate) + 1)]


def stream(joints_at=joints, odometry_at=odometry, at=None):
    """Each function gives, for a time, a message, a list of them or None."""
    messages = []
    for t in at or times():
        for made in (joints_at(t), odometry_at(t)):
            messages += made if isinstance(made, list) else [made] if made else []
    return messages


class Run:
    def __init__(self, messages, urdf=WALKER, parameters=None, arrival=lambda: 0):
        settings = Settings.from_parameters(parameters or {})
        self.tracker = Setup(settings, arrival).create_tracker(urdf)
        self.ticks, self.curvatures = [], []
        self.feed(messages)

    def feed(self, messages):
        for message in messages:
            if isinstance(message, WrenchMessage):
                self.tracker.add_wrench(f"{message.frame}/wrench", message)
                continue
            is_joints = isinstance(message, JointMessage)
            self.ticks += (self.tracker.add_joints if is_joints else self.tracker.add_base)(message)
            self.curvatures += self.tracker.take_curvatures()
            self.tracker.run_checks()
        return self

    @property
    def problems(self):
        """All that were ever reported."""
        return {kind.key: x.text for kind, x in self.tracker.diagnostics.problems.items()}

    @property
    def active(self):
        return {x.kind.key for x in self.tracker.diagnostics.active()}

    @property
    def drops(self):
        return dict(self.tracker.diagnostics.drops)


@cache
def walker():
    return Robot(WALKER)


@cache
def _frame_solution():
    def rate(t, flat):
        s, s_dot = posture(t)
        return (skew(walker().connection(s)[3:] @ s_dot) @ flat.reshape(3, 3)).ravel()

    return solve_ivp(rate, (0, 8), np.eye(3).ravel(), rtol=1e-10, atol=1e-12, dense_output=True).sol


def frame_error(tick, aligned_at=0.0, t=None):
    """Against the frame's equation, integrated over time by SciPy."""
    at = [
        _frame_solution()(x).reshape(3, 3) for x in (seconds(tick) if t is None else t, aligned_at)
    ]
    true = Rotation.from_matrix(at[0] @ at[1].T)
    return (true.inv() * Rotation.from_quat(tick.frame_in_base)).magnitude()


def true_state(t):
    return walker().state(*posture(t), base_pose(t), body_twist(t))


def momentum_error(ticks):
    """The largest error, as a fraction of the largest momentum, of the worse half."""
    true = np.array([true_state(seconds(tick)).momentum() for tick in ticks])
    error = np.array([tick.motion.momentum() for tick in ticks]) - true
    return max(abs(error[:, h]).max() / abs(true[:, h]).max() for h in (slice(3), slice(3, 6)))


def assert_clean(run, count=301, problems=()):
    assert set(run.problems) == set(problems)
    assert len(run.ticks) == count
    assert momentum_error(run.ticks) < 1e-8
    assert max(frame_error(tick) for tick in run.ticks[::10]) < 5e-5
