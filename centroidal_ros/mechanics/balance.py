"""What the world does to the robot, and the two points by which its balance is judged.

Everything is in A, whose z is up. The ground is level, at the height `ground`.
"""

from math import sqrt

from .rotations import Floats, Vector

_LEAST_LOAD = 0.1  # of the weight


def external_wrench(momentum_rate: Floats, mass: float, gravity: float) -> tuple[float, ...]:
    """The momentum's rate in G, less gravity: the sum of the contact wrenches, about c."""
    fx, fy, fz, tx, ty, tz = momentum_rate
    return fx, fy, fz + mass * gravity, tx, ty, tz


def zero_moment_point(
    center: Floats, wrench: Floats, ground: float, weight: float
) -> Vector | None:
    """c + (−h fₓ − τ_y, −h f_y + τₓ) / f_z, on the ground. None in flight, and with no weight."""
    fx, fy, fz, tx, ty, _ = wrench
    if not fz >= _LEAST_LOAD * weight > 0.0:
        return None
    height = center[2] - ground
    return center[0] - (height * fx + ty) / fz, center[1] - (height * fy - tx) / fz, ground


def capture_point(center: Floats, velocity: Floats, ground: float, gravity: float) -> Vector | None:
    """c + ċ √(h / g), on the ground. None with no gravity, and with c under the ground."""
    height = center[2] - ground
    if not (gravity > 0.0 and height > 0.0):
        return None
    seconds = sqrt(height / gravity)
    return center[0] + velocity[0] * seconds, center[1] + velocity[1] * seconds, ground
