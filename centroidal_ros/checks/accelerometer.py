"""Does the accelerometer read m/s² with gravity upwards (REP 145), and fit motion and feet?"""

from collections import deque
from math import degrees, hypot, prod, sqrt
from statistics import median

import numpy as np

from ..clock import SECOND
from ..mechanics.rotations import ZERO, Array, Vector, add, scale
from . import thresholds
from .diagnostics import Diagnostics
from .problems import Kind
from .schedule import Reviewing, Reviews, ReviewSchedule

STANDARD_GRAVITY = 9.80665
"""m/s²: the unit g."""
_BLOCK = SECOND // 51
_FEWEST_BLOCKS, _MOST_BLOCKS = 20, 100
_IN_G = "reads about 1 at rest, so it is in g"
_WRONG_ORIENTATION = {Kind.ORIENTATION_MISMATCH, Kind.NOT_UPRIGHT, Kind.GYRO_MISMATCH}
_ABSENT = "gives no finite reading"
_DOWNWARDS = "reads downwards at rest, so its sign is reversed or the IMU is upside down"


class AccelerometerCheck:
    """Holds the readings against a measured velocity of the IMU: odometry's, or the feet's.

    Attributes:
        is_trusted: the readings may be used. They must first show gravity.
        factor: by which to multiply them.
    """

    def __init__(
        self,
        diagnostics: Diagnostics,
        reviews: Reviews,
        gravity: float,
        by_feet: bool,
        repairs: bool,
    ) -> None:
        self._diagnostics, self._gravity = diagnostics, gravity
        self._by_feet, self._repairs = by_feet, repairs
        self.is_trusted, self.factor = not repairs, 1.0
        self._has_verdict = self._has_followed = False
        self._motion_fault = ""
        self._blocks: deque[tuple[float, ...]] = deque(maxlen=_MOST_BLOCKS)
        self._schedule = ReviewSchedule(reviews, self._begin_review, self._adopt)
        self._forget_readings()

    def restart(self) -> None:
        """The motion has jumped, or time has started afresh."""
        self._forget_readings()
        self._schedule.restart()

    def _forget_readings(self) -> None:
        self._blocks.clear()
        self._begun, self._count, self._absent = -1, 0, 0
        self._force = self._velocity = ZERO

    def add(self, stamp: int, force: Vector | None, velocity: Vector) -> None:
        """The reading and the measured velocity, both in the world's axes."""
        if stamp >= self._schedule.next_stamp:
            self._schedule.advance(stamp)
        if force is None:
            self._absent += 1
            return
        if self._count and stamp - self._begun >= _BLOCK:
            means = scale(self._force, 1.0 / self._count) + scale(self._velocity, 1.0 / self._count)
            self._blocks.append(((stamp - self._begun) / SECOND, *means))
            self._count, self._force, self._velocity = 0, ZERO, ZERO
        if not self._count:
            self._begun = stamp
        self._count, self._absent = self._count + 1, 0
        self._force, self._velocity = add(self._force, force), add(self._velocity, velocity)
        if not (self.is_trusted or self._has_verdict):
            x, y, z = scale(self._force, 1.0 / self._count)
            self.is_trusted = hypot(x, y, z - self._gravity) < thresholds.GRAVITY_MISMATCH_BY_FEET

    def _begin_review(self) -> Reviewing[str] | None:
        if self._absent >= thresholds.FEWEST_READINGS:
            self._absent = 0
            self._report(_ABSENT)
            return None
        # By the feet, a robot that is dropped at the start looks like one with no gravity.
        if len(self._blocks) < _FEWEST_BLOCKS * (2 if self._by_feet else 1):
            return None
        return self._review(list(self._blocks), self.is_trusted)

    def _review(self, rows: list[tuple[float, ...]], is_trusted: bool) -> Reviewing[str]:
        """Judge the last two seconds. The verdict is what is wrong with the readings, or empty."""
        blocks = np.array(rows)
        seconds, forces, velocities = blocks[:, :1], blocks[:, 1:4], blocks[:, 4:]
        # In flight the feet show nothing, so the mean must be long enough to hold the landing.
        is_too_short = self._by_feet and is_trusted and self._repairs and len(rows) < _MOST_BLOCKS
        if not is_too_short and (fault := self._steady_fault(seconds, forces, velocities)):
            return fault
        yield
        return self._varying_fault(seconds, forces, velocities)

    def _adopt(self, fault: str, stamp: int) -> None:
        if fault == _IN_G and self._repairs and self.factor == 1.0:
            self.factor, self._has_verdict, self.is_trusted = STANDARD_GRAVITY, False, False
            self._forget_readings()
        elif fault:
            self.factor = self.factor if fault == self._motion_fault else 1.0
            self._has_verdict, self.is_trusted = True, not self._repairs
            self._report(fault)
        else:
            self._has_verdict = self.is_trusted = True
        if self.factor != 1.0:
            self._diagnostics.report(
                Kind.BAD_ACCELEROMETER,
                f"The accelerometer {_IN_G}.",
                despite=Kind,
                meanwhile=f"Its readings are multiplied by {self.factor:.2f}.",
            )

    def _report(self, fault: str) -> None:
        if not self._repairs:
            meanwhile = "It is used as given, since repair_input is false."
        elif self._by_feet:
            meanwhile = (
                "Without it, the velocity comes from the feet alone, and the force is differenced."
            )
        else:
            meanwhile = "Without it, the force is differenced from the momentum."
        self._diagnostics.report(
            Kind.BAD_ACCELEROMETER,
            f"The accelerometer {fault}.",
            despite=self._no_excuse(fault),
            meanwhile=meanwhile,
        )

    def _no_excuse(self, fault: str) -> set[Kind]:
        """The problems of other inputs that could not make a sound accelerometer look like this."""
        if fault.startswith((_ABSENT, _IN_G)):  # its readings alone show that
            return set(Kind)
        kinds = set(Kind) - _WRONG_ORIENTATION if fault == _DOWNWARDS else set()
        if not self._by_feet:  # the orientation is measured, and no gyro's integral
            kinds.add(Kind.GYRO_MISMATCH)
        return kinds

    def _steady_fault(self, seconds: Array, forces: Array, velocities: Array) -> str:
        """What is wrong with the reading that is left once the motion is taken out; or empty."""
        gravity, steady = self._gravity, forces.mean(axis=0)
        if self._by_feet:
            errors, tolerance = [steady], thresholds.GRAVITY_MISMATCH_BY_FEET
        else:
            rests = 0.5 * (forces[1:] + forces[:-1]) - np.diff(velocities, axis=0) / seconds[:-1]
            errors, tolerance = (
                [rests.mean(axis=0), np.median(rests, axis=0)],
                thresholds.GRAVITY_MISMATCH,
            )
        if min(hypot(x, y, z - gravity) for x, y, z in errors) < tolerance:
            return ""
        size = hypot(*steady)
        sizes = np.array((size, np.median(np.linalg.norm(forces, axis=1))))
        if abs(sizes * STANDARD_GRAVITY - gravity).max() < 0.3 * gravity:
            return _IN_G if steady[2] > 0.0 else f"{_IN_G}, and its sign is reversed"
        if size < 0.4 * gravity:
            return f"reads only {size:.1f} m/s² on average, so gravity has been taken out of it"
        if steady[2] < -0.7 * size:
            return _DOWNWARDS
        x, y, z = steady
        return (
            f"reads ({x:.1f}, {y:.1f}, {z:.1f}) m/s² in the world's axes, where gravity gives "
            f"(0, 0, {gravity:.1f}), so its units or its axes are wrong"
        )

    def _varying_fault(self, seconds: Array, forces: Array, velocities: Array) -> str:
        """Whether the velocity that it gives varies as the measured one does.

        A robot at rest cannot tell, so the last verdict stands. One that it passed is final.
        """
        if self._has_followed or len(forces) < 2 * _FEWEST_BLOCKS:
            return self._motion_fault
        own = np.cumsum(forces * seconds, axis=0) - 0.5 * forces * seconds
        trends = np.vander(np.cumsum(seconds) - 0.5 * seconds[:, 0], 2)
        own, measured = (
            x - trends @ np.linalg.lstsq(trends, x, None)[0] for x in (own, velocities)
        )
        # Motion carries over from one block to the next, and noise does not.
        power, lasting = np.sum(measured**2), np.sum(measured[1:] * measured[:-1])
        telling = len(forces) * thresholds.TELLING_SPEED**2
        if lasting > max(0.2 * power, telling):
            own_power, shared = np.sum(own**2), np.sum(own * measured)
            turn = _turn_about_vertical(own, measured)
            if own_power < min(thresholds.GRAVITY_ALONE**2 * power, telling / 4.0):
                self._motion_fault = "gives gravity alone, and does not follow the motion"
                if self._by_feet:
                    self._motion_fault += ", unless the feet are off the ground"
            elif shared < -0.7 * sqrt(own_power * power):
                self._motion_fault = "reads gravity rightly, but the motion with its sign reversed"
                if self._by_feet:
                    self._motion_fault += ", unless the gyro's sign is wrong"
            elif turn and abs(turn) > thresholds.TURNED_ACCELEROMETER and not self._by_feet:
                self._motion_fault = (
                    f"is turned by about {45 * round(degrees(turn) / 45)}° about the vertical, "
                    "compared with the base's motion"
                )
            elif shared > 0.5 * power:
                self._has_followed, self._motion_fault = turn is not None or self._by_feet, ""
        return self._motion_fault


def _turn_about_vertical(own: Array, measured: Array) -> float | None:
    """The angle from the measured horizontal velocities to its own. None if no angle fits."""
    a, b = own[:, :2] @ (1.0, 1.0j), measured[:, :2] @ (1.0, 1.0j)
    sizes, shared = (np.linalg.norm(a), np.linalg.norm(b)), np.vdot(b, a)
    is_telling = min(sizes) > sqrt(len(a)) * thresholds.TELLING_SPEED
    return float(np.angle(shared)) if is_telling and abs(shared) > 0.7 * prod(sizes) else None


class LegCheck:
    """Names stance feet that keep implying another velocity than the IMU gives."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._errors: list[float] = []
        self.restart()

    def restart(self) -> None:
        """Also while the robot lies, since its feet then show nothing."""
        self._errors.clear()
        self._seconds, self._slid = 0.0, ZERO

    def add(self, seconds: float, error: Vector) -> None:
        """The velocity by the feet less that by the IMU, over `seconds` in which they bear load."""
        self._seconds, self._slid = self._seconds + seconds, add(self._slid, scale(error, seconds))
        if self._seconds < thresholds.LEG_ERROR_SPAN:
            return
        self._errors.append(hypot(*self._slid) / self._seconds)
        self._seconds, self._slid = 0.0, ZERO

    def review(self) -> None:
        """Judge the errors so far, once there are enough."""
        count = thresholds.LEG_ERROR_COUNT
        while len(self._errors) >= count:
            if (usual := median(self._errors[:count])) > thresholds.LARGEST_LEG_ERROR:
                cause = (
                    f"The stance feet and the IMU disagree on the base's velocity by {usual:.2f} "
                    "m/s."
                )
                self._diagnostics.report(Kind.LEG_MISMATCH, cause)
            del self._errors[: count // 4]
