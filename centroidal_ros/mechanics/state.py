"""The library's view of one pose and velocity."""

from math import nan

import numpy as np
from numpy.typing import ArrayLike

from . import balance
from .arguments import check_choice
from .arrays import checked
from .motion import Motion
from .rotations import Array, hat, to_matrix

_NONE = nan, nan, nan


class CentroidalState:
    """What `Robot.state` returns. 6-vectors are linear first, then angular, in SI units.

    A is the frame of the base pose, B the root link, and G has the axes of A at the centre of mass.
    """

    def __init__(self, motion: Motion) -> None:
        self._motion = motion

    @property
    def center_of_mass(self) -> Array:
        """(3,), in A."""
        return np.array(self._motion.center_of_mass())

    @property
    def locked_velocity(self) -> Array:
        """(6,), in B: v + 𝒜 ṡ, the velocity that B would have if the joints locked now."""
        return np.array(self._motion.locked_velocity())

    @property
    def average_velocity(self) -> Array:
        """(6,), in G: the centre of mass's velocity, and the locked angular velocity."""
        return np.array(self._motion.average_velocity())

    def momentum(self, frame: str = "G") -> Array:
        """(6,): linear momentum, and angular momentum about the origin of "G", "A" or "B"."""
        in_g = np.array(self._motion.momentum())
        return in_g if frame == "G" else self._wrench_transform(frame).dot(in_g)

    def locked_inertia(self, frame: str = "G") -> Array:
        """(6, 6): 𝕃 in "G", "A" or "B". It maps the locked velocity to the momentum there."""
        in_g = self._motion.shape.mass * np.eye(6)
        in_g[3:, 3:] = self._motion.inertia()
        transform = self._wrench_transform(frame)
        return transform @ in_g @ transform.T

    def zmp(self, momentum_rate: ArrayLike, ground: float = 0.0, gravity: float = 9.81) -> Array:
        """(3,), in A: the zero moment point on level ground at the height `ground`.

        `momentum_rate` is (6,), in G, and gravity is along −z. NaN where the ground carries under a
        tenth of the weight, and with no gravity.
        """
        ground, gravity = _number(ground, "ground"), _number(gravity, "gravity")
        rate, mass = checked(momentum_rate, (6,), "momentum_rate").tolist(), self._motion.shape.mass
        wrench, center = balance.external_wrench(rate, mass, gravity), self._motion.center_of_mass()
        return np.array(balance.zero_moment_point(center, wrench, ground, mass * gravity) or _NONE)

    def capture_point(self, ground: float = 0.0, gravity: float = 9.81) -> Array:
        """(3,), in A: c + ċ √(h / g), on that ground. NaN with no gravity, and with c under it."""
        ground, gravity = _number(ground, "ground"), _number(gravity, "gravity")
        center, velocity = self._motion.center_of_mass(), self._motion.average_velocity()[:3]
        return np.array(balance.capture_point(center, velocity, ground, gravity) or _NONE)

    def _wrench_transform(self, frame: str) -> Array:
        """Takes a wrench or a momentum from G to `frame`."""
        check_choice(frame, ("G", "A", "B"), "frame")
        transform = np.eye(6)
        if frame == "A":
            transform[3:, :3] = hat(self._motion.center_of_mass())
        elif frame == "B":
            rotation = to_matrix(self._motion.base.orientation).T
            transform[:3, :3] = transform[3:, 3:] = rotation
            transform[3:, :3] = hat(self._motion.shape.center_of_mass) @ rotation
        return transform


def _number(value: float, name: str) -> float:
    return float(checked(value, (), name))
