"""The IMU's velocity by its accelerometer, held to a measured velocity that teaches it its bias."""

from collections import deque
from itertools import pairwise
from math import hypot

from ..checks import thresholds
from ..checks.accelerometer import AccelerometerCheck
from ..clock import SECOND
from ..inputs.measurements import Inertial
from ..mechanics.motion import FrameMotion, relative_velocity
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Quaternion,
    Vector,
    add,
    blend,
    compose,
    rotate,
    scale,
    subtract,
    unrotate,
)

_MOST_READINGS = 1024
_TIME_CONSTANT = 0.3  # s: about a step, so that the errors of one stance average out
_LASTING = 0.5  # s: an error that lasts this long is our own, and is corrected in full
_SETTLING, _MOST_HASTE = 2.0, 3.0  # for the first seconds, it follows up to this many times faster


class Accelerometer:
    """At each tick call `predict`, `correct` and `learn_bias`. Vectors are in the world's axes.

    Attributes:
        velocity: the IMU's. Where the accelerometer cannot be used, it is the measured one.
        force: the specific force, which at rest is gravity's size along z.
        seconds: since the tick before; 0 after a gap.
        is_used: the accelerometer gave this tick's velocity.
    """

    def __init__(self, gravity: float, check: AccelerometerCheck) -> None:
        self._gravity, self.check = gravity, check
        self.velocity = self._gained = self.force = self._bias = ZERO
        self._orientation = IDENTITY
        self._reading: Vector | None = None
        self._raw_force: Vector | None = None
        self._readings: deque[tuple[int, Vector]] = deque(maxlen=_MOST_READINGS)
        self.restart()

    @property
    def is_settled(self) -> bool:
        return self._age > _SETTLING

    def restart(self) -> None:
        """The motion has jumped. The bias is the sensor's, and is kept."""
        self._stamp, self._reading = -SECOND, None
        self.seconds = self._age = 0.0
        self.is_used, self._lasting_error = False, ZERO
        self.check.restart()

    def record(self, stamp: int, reading: Vector) -> None:
        """Take in each of the IMU's readings as it comes."""
        readings = self._readings
        if readings and readings[-1][0] - stamp > thresholds.LONGEST_INTEGRATION:
            while readings and readings[-1][0] > stamp:  # of an earlier run, or with wild stamps
                readings.pop()
        readings.append((stamp, reading))

    def follow(
        self, stamp: int, root: FrameMotion, imu: FrameMotion, reading: Vector | None
    ) -> None:
        """All three steps, for a `root` link that is measured. `imu` is the IMU's motion in it."""
        self.predict(stamp, compose(root.orientation, imu.orientation), reading)
        measured = add(root.linear, relative_velocity(imu, root.angular))
        self.learn_bias(self.correct(rotate(root.orientation, measured)))

    def inertial(self, root: FrameMotion, imu: FrameMotion) -> Inertial | None:
        """None if the accelerometer is not used at this tick."""
        if not self.is_used:
            return None
        lever = rotate(root.orientation, relative_velocity(imu, root.angular))
        return Inertial(subtract(self._gained, lever), self.force)

    def predict(self, stamp: int, orientation: Quaternion, reading: Vector | None) -> None:
        """`orientation` is the IMU's in the world, and `reading` is in the IMU's axes."""
        interval, last, check = stamp - self._stamp, self._reading, self.check
        self.seconds = interval / SECOND if 0 < interval <= thresholds.LONGEST_INTEGRATION else 0.0
        self.is_used = bool(check.is_trusted and self.seconds and reading and last)
        now = reading and rotate(orientation, reading)
        mean = now
        if now and reading and last and self.seconds:
            ends = blend(rotate(self._orientation, last), now, 0.5)
            mean = self._mean_between(stamp, last, reading, orientation)
            now, mean = mean or now, mean or ends
        bias = rotate(orientation, self._bias)
        self._raw_force = now and scale(now, check.factor)
        self.force = subtract(self._raw_force or ZERO, bias)
        self._stamp, self._orientation, self._reading = stamp, orientation, reading
        if self.is_used and mean:
            x, y, z = subtract(scale(mean, check.factor), bias)
            change = scale((x, y, z - self._gravity), self.seconds)
            self.velocity, self._gained = add(self.velocity, change), add(self._gained, change)

    def _mean_between(
        self, stamp: int, first: Vector, last: Vector, orientation: Quaternion
    ) -> Vector | None:
        """Of an IMU that is faster than the ticks: its mean since the last, in the world's axes.

        To sample it at the ticks alone would turn its vibration into a slow force.
        """
        readings, points = self._readings, [(self._stamp, first)]
        while readings and readings[0][0] < stamp:
            if (point := readings.popleft())[0] > points[-1][0]:
                points.append(point)
        if len(points) == 1:
            return None
        mean = ZERO
        for (start, a), (end, b) in pairwise([*points, (stamp, last)]):
            mean = add(mean, scale(add(a, b), 0.5 * (end - start) / (stamp - self._stamp)))
        return blend(rotate(self._orientation, mean), rotate(orientation, mean), 0.5)

    def correct(self, measured: Vector, weight: float = 1.0) -> Vector:
        """Pull the velocity towards the IMU's `measured` one, which counts for `weight`.

        Returns the acceleration that this shows to have been missed.
        """
        self.check.add(self._stamp, self._raw_force, measured)
        if not self.is_used:
            self.velocity, self._lasting_error, self._age = measured, ZERO, 0.0
            return ZERO
        self._age += self.seconds
        haste = min(max(_SETTLING / self._age, 1.0), _MOST_HASTE)
        seconds, time_constant = weight * self.seconds, _TIME_CONSTANT / haste
        error, gain = subtract(measured, self.velocity), min(seconds / time_constant, 0.5)
        self._lasting_error = blend(self._lasting_error, error, min(seconds / _LASTING, 1.0))
        # The error is clipped and never gated: a gate would lock the feet out for good.
        size, limit = hypot(*error) + 1e-12, haste**2 * thresholds.LARGEST_VELOCITY_ERROR
        lifted = max(limit, 1.5 * hypot(*self._lasting_error))
        self.velocity = add(self.velocity, scale(error, gain * min(lifted / size, 1.0)))
        # This gain damps the loop of velocity and bias critically.
        return scale(error, gain / (4.0 * time_constant) * min(limit / size, 1.0))

    def learn_bias(self, missed: Vector) -> None:
        bias = subtract(self._bias, unrotate(self._orientation, missed))
        self._bias = scale(bias, 1.0 / max(hypot(*bias) / thresholds.LARGEST_BIAS, 1.0))
