"""From a tick's motion and momentum rate to its force, ZMP and capture point, live or smoothed."""

from math import sqrt

from ..feet.polygon import signed_distance
from ..feet.support import Footing
from ..inputs.measurements import LinkSample
from ..mechanics.balance import capture_point, external_wrench, zero_moment_point
from ..mechanics.motion import Motion, Vector6
from ..mechanics.rotations import add, rotate, scale, subtract
from ..tracking.tick import Balance


def momentum_for_rate(motion: Motion, base: LinkSample) -> Vector6:
    """The momentum, with the root link's velocity by the accelerometer if that is in use.

    It drifts slowly, but its rate is m (R f + du/dt) less the weight: with R f the accelerometer's
    reading in the world, and u the velocity of the centre of mass less that of the IMU.
    """
    momentum = motion.momentum()
    if base.inertial is None:
        return momentum
    root = motion.base
    change = subtract(base.inertial.velocity, rotate(root.orientation, root.linear))
    return add(momentum, scale(change, motion.shape.mass)) + momentum[3:]


def balance_of(
    motion: Motion,
    rate: Vector6 | None,
    footing: Footing | None,
    gravity: float,
    has_zmp: bool = True,
) -> Balance:
    mass = motion.shape.mass
    wrench = rate and external_wrench(rate, mass, gravity)
    if footing is None or not gravity > 0.0:
        return Balance(rate, wrench, None, None)
    center, ground = motion.center_of_mass(), footing.ground
    zmp = zero_moment_point(center, wrench, ground, mass * gravity) if wrench and has_zmp else None
    if footing.is_down and zmp is not None:  # something carries the robot, but not its feet
        return Balance(rate, wrench, None, None, ())
    capture = capture_point(center, motion.average_velocity()[:3], ground, gravity)
    polygon = footing.polygon
    if zmp is None and not footing.is_sensed:
        is_in_flight = wrench is not None and polygon is not None
        return Balance(rate, wrench, None, capture, () if is_in_flight else None)
    margin = signed_distance(polygon, zmp) if polygon and zmp else None
    return Balance(rate, wrench, zmp, capture, polygon, margin, footing.stance)


def free_fall(weight: float) -> Vector6:
    """The momentum's rate under gravity alone."""
    return 0.0, 0.0, -weight, 0.0, 0.0, 0.0


def pendulum_height(motion: Motion, footing: Footing | None) -> float:
    """The centre of mass's height, but no less than a length that the robot's inertia gives."""
    inertia = motion.shape.inertia
    size = sqrt((inertia[0][0] + inertia[1][1] + inertia[2][2]) / motion.shape.mass)
    return size if footing is None else max(motion.center_of_mass()[2] - footing.ground, 0.5 * size)


def is_from_poses(base: LinkSample) -> bool:
    """Whether differenced poses enter the rate."""
    return base.is_differenced and not (base.has_gyro and base.inertial is not None)
