"""Leg odometry: the root link's position and velocity from an IMU, the joints and the feet.

The accelerometer gives the velocity's changes, and a foot that stands still keeps it from drifting.
That is enough for momentum and balance. Position and heading drift, so it is not for navigation.
"""

from math import dist, hypot

from ..checks import thresholds
from ..checks.accelerometer import LegCheck
from ..checks.problems import Kind
from ..errors import CentroidalError
from ..feet.contacts import advise_contact_links, trunk_point
from ..feet.stance import Contact, SpinCheck, StanceFinder
from ..mechanics.motion import FrameMotion, relative_velocity
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Array,
    Quaternion,
    Vector,
    add,
    blend,
    compose,
    cross,
    exp,
    rotate,
    scale,
    subtract,
    unrotate,
)
from .accelerometer import Accelerometer
from .sensor import SourceContext

_LEVELLING = 0.3  # s: with no attitude, gravity is at first the accelerometer's mean over this
_GYRO_BIAS_TIME = 4.0  # s: well above the tilt's own, so that the two do not swing together
_HEIGHT_TIME = 0.1  # s: in which the stance foot returns to z = 0
_NEVER_STOOD = "never stood"


class LegOdometry:
    """The world's origin is under the root link's start, and z is 0 at the stance foot."""

    def __init__(self, context: SourceContext, accelerometer: Accelerometer) -> None:
        engine, settings, feet, self._foot_sensors, _, diagnostics, _ = context
        gravity = settings.gravity
        if not feet.links:
            raise CentroidalError(
                f"base_source legs needs contact_links. {advise_contact_links(engine.tree)}"
            )
        if not gravity > 0.0:
            raise CentroidalError(
                f"base_source legs needs ground to stand on, but gravity is {gravity:g}. "
                "With no gravity, use base_source:=imu."
            )
        self._gravity = gravity
        self._finder = StanceFinder(engine, feet)
        self._spin_check = SpinCheck(feet, self._finder.rolls, diagnostics)
        self._accelerometer, self._diagnostics = accelerometer, diagnostics
        self._check = LegCheck(diagnostics)
        self._trunk = trunk_point(engine)
        origins = engine.link_origins(feet.links, engine.tree.posture())
        leg_length = max(dist(foot, self._trunk) for foot in origins)
        usual_height = self._trunk[2] - min(z for _, _, z in origins)
        # A robot that is built low, as many on wheels are, does not lie at its usual height.
        self._lying_height = min(
            thresholds.LYING_LEG_SHARE * leg_length, usual_height - thresholds.STANCE_HEIGHT
        )
        self._gyro_bias = self._position = ZERO
        self._has_stood = False
        self.restart()

    def restart(self) -> None:
        """The motion has jumped."""
        self._check.restart()
        self._tilt = IDENTITY
        self._mean_force, self._readings, self._levelled_for = ZERO, 0, 0.0
        self._centers: list[Vector] = []
        self._has_shaken = False

    def review(self) -> None:
        """Judge whether the stance feet have agreed with the IMU."""
        self._check.review()

    def locate(
        self,
        stamp: int,
        root: FrameMotion,
        imu: FrameMotion,
        reading: Vector | None,
        s: Array,
        s_dot: Array,
        has_attitude: bool,
    ) -> FrameMotion:
        """The root link's motion in the world, of which `root` has the angular half.

        `imu` is the IMU's motion in the root link, and `reading` its accelerometer's. Unless it
        `has_attitude`, the orientation is a gyro's integral, and its tilt is corrected.
        """
        accelerometer, orientation = self._accelerometer, root.orientation
        if not has_attitude:
            if reading and self._levelled_for < _LEVELLING:
                self._level(rotate(compose(orientation, imu.orientation), reading))
            orientation = compose(self._tilt, orientation)
            root = root._replace(orientation=orientation)
        accelerometer.predict(stamp, compose(orientation, imu.orientation), reading)
        # In flight the feet say nothing, and only the accelerometer counts.
        load = accelerometer.force[2] / self._gravity if accelerometer.is_used else 1.0
        load = min(max(load, 0.0), thresholds.MOST_LOAD)

        loads = self._foot_sensors.loads(stamp, s, root)
        centers, contacts, lowest = self._finder.at(s, s_dot, root, loads)
        lever = rotate(orientation, relative_velocity(imu, root.angular))
        foot, by_feet = _standing_still(contacts, subtract(accelerometer.velocity, lever))
        trunk_height = rotate(orientation, self._trunk)[2]
        is_lying = trunk_height - lowest < self._lying_height
        if is_lying:  # its trunk rests, and its feet may be in the air
            self._check.restart()
            by_feet = rotate(orientation, cross(self._trunk, root.angular))
        elif load > thresholds.STANCE_LOAD and accelerometer.is_used:
            error = subtract(add(by_feet, lever), accelerometer.velocity)
            self._check.add(accelerometer.seconds, error)
        missed = accelerometer.correct(add(by_feet, lever), load)
        if has_attitude:
            accelerometer.learn_bias(missed)
        else:
            accelerometer.learn_bias((0.0, 0.0, missed[2]))
            self._hold_tilt(orientation, missed, is_lying)

        velocity, seconds = subtract(accelerometer.velocity, lever), accelerometer.seconds
        step = scale(velocity, seconds)
        is_level = has_attitude or self._levelled_for >= _LEVELLING
        if seconds and is_level and load > thresholds.STANCE_LOAD and not is_lying:
            # The foot's own displacement has no velocity's noise or bias.
            rolled = scale(contacts[foot].rolling, seconds)
            step = add(subtract(self._centers[foot], centers[foot]), rolled)
        self._spin_check.add(() if is_lying else contacts.values(), seconds)
        x, y, z = add(self._position, step)
        share = min(load * seconds / _HEIGHT_TIME, 1.0) if seconds else 1.0
        z -= share * (z + min(lowest, trunk_height))
        self._position = x, y, z
        self._centers = centers
        return FrameMotion((x, y, z), orientation, unrotate(orientation, velocity), root.angular)

    def _level(self, force: Vector) -> None:
        """Tilt the world so that the mean reading, if it is as large as gravity, is vertical."""
        accelerometer = self._accelerometer
        self._readings += 1
        share = max(1.0 / self._readings, min(accelerometer.seconds / _LEVELLING, 1.0))
        x, y, z = self._mean_force = blend(self._mean_force, force, share)
        size, gravity = hypot(x, y, z), self._gravity / accelerometer.check.factor
        self._has_shaken |= abs(hypot(*force) - gravity) > 0.25 * gravity
        # After a jolt, a few readings could point anywhere.
        is_long = self._readings * accelerometer.seconds > 0.5 * _LEVELLING
        if (is_long or not self._has_shaken) and abs(size - gravity) < 0.5 * gravity:
            self._tilt = compose(
                IDENTITY, (y, -x, 0.0, size + z) if x or y else (z < 0, 0, 0, z > 0)
            )
            self._levelled_for += accelerometer.seconds * accelerometer.is_used

    def _hold_tilt(self, orientation: Quaternion, missed: Vector, is_lying: bool) -> None:
        """A horizontal acceleration that was missed is gravity, seen through a wrong tilt."""
        accelerometer = self._accelerometer
        if not accelerometer.check.is_trusted:
            self._levelled_for = 0.0
        if self._levelled_for < _LEVELLING:
            return
        turn = -missed[1] / self._gravity, missed[0] / self._gravity, 0.0
        x, y, _ = scale(rotate(orientation, self._gyro_bias), accelerometer.seconds)
        self._tilt = compose(exp((turn[0] - x, turn[1] - y, 0.0)), self._tilt)
        if not (is_lying or self._has_stood):
            self._has_stood = True
            self._diagnostics.withdraw(Kind.BAD_ACCELEROMETER, _NEVER_STOOD)
        if accelerometer.is_settled:
            learned = scale(unrotate(orientation, turn), 1.0 / _GYRO_BIAS_TIME)
            self._gyro_bias = subtract(self._gyro_bias, learned)
        if not self._has_stood and not self._readings % 64:
            self._diagnostics.report(
                Kind.BAD_ACCELEROMETER,
                "To judge by the accelerometer, the feet have never been under the robot. Unless "
                "the robot lies down, the accelerometer's sign is reversed, the IMU is mounted "
                "otherwise than the URDF says, or contact_links are not the feet.",
                about=_NEVER_STOOD,
            )
        self._readings += 1


def _standing_still(feet: dict[int, Contact], expected: Vector) -> tuple[int, Vector]:
    """The foot that best fits the root link's `expected` velocity; and the velocity that it gives.

    Those that agree with that foot are averaged.
    """
    implied = {k: scale(contact.velocity, -1.0) for k, contact in feet.items()}
    best = min(implied, key=lambda k: dist(implied[k], expected))
    agreeing = [x for x in implied.values() if dist(x, implied[best]) <= thresholds.FEET_AGREE]
    return best, scale([sum(x) for x in zip(*agreeing, strict=True)], 1.0 / len(agreeing))
