"""Is the base's pose in ROS's conventions: in three dimensions, in metres, and with z up?"""

from collections import deque
from collections.abc import Callable
from math import cos, hypot, pi
from typing import NamedTuple

import numpy as np

from ..mechanics.rotations import Array, Quaternion, Vector, compose, exp, inverse, to_rows
from . import thresholds
from .diagnostics import Diagnostics
from .problems import Kind, in_turn
from .readings import Mask, Window, up_in_child
from .thresholds import TILTED_WINDOWS, ZERO_RATE_TOLERANCE

_UPRIGHT = cos(thresholds.UPRIGHT_TILT)
_Y_TO_Z, _FLIP = exp((0.5 * pi, 0.0, 0.0)), exp((pi, 0.0, 0.0))


class PoseChecks:
    """What the windows of one stream of poses show.

    Attributes:
        is_flat: the pose moves, and has never changed its height or tilt.
        lacks_heading: an IMU's yaw stands still under a gyro that turns about the vertical.
    """

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._flat_windows = 0
        self._has_been_3d = self.is_flat = self.lacks_heading = False
        self._unseen_turn = 0.0
        self._motions: deque[tuple[float, float]] = deque(maxlen=thresholds.FEWEST_WINDOWS)

    def check_dimensions(self, window: Window, empty: Mask) -> None:
        """`empty` has the components of the twist that are not filled in."""
        heights = window.positions[:, 2]
        if empty[3:5].any() and not heights.any():
            self._diagnostics.report(
                Kind.PLANAR_ODOMETRY,
                "The base tilts, but the odometry is 2D: its height, climb, roll rate and pitch "
                "rate stay zero.",
            )
        if self._has_been_3d:
            return
        tilt = np.ptp(up_in_child(window.positions[:, 3:]), axis=0).max()
        self._has_been_3d = bool(max(np.ptp(heights), tilt) > ZERO_RATE_TOLERANCE)
        self._flat_windows += bool(abs(window.steps).max() > ZERO_RATE_TOLERANCE)
        self.is_flat = not self._has_been_3d and self._flat_windows >= thresholds.FLAT_WINDOWS
        if self.is_flat:
            cause = "The base's pose moves with no change of height or tilt, as on wheels."
            self._diagnostics.report(Kind.FLAT_ODOMETRY, cause, lasting=True)
        else:
            self._diagnostics.clear(Kind.FLAT_ODOMETRY)

    def check_units(self, window: Window) -> None:
        rows = [0, len(window.times) // 2, -1]
        seconds = np.maximum(np.diff(window.times[rows]) * 1e-9, 1e-6)
        first, second = np.diff(window.positions[rows, :3], axis=0) / seconds[:, None]
        self._motions.append((hypot(*second), hypot(*(second - first)) / seconds.mean()))
        speed, acceleration = (sorted(x)[len(x) // 2] for x in zip(*self._motions, strict=True))
        if (
            len(self._motions) == self._motions.maxlen
            and speed > thresholds.MILLIMETRE_SPEED
            and acceleration > thresholds.MILLIMETRE_ACCELERATION
        ):
            self._diagnostics.report(
                Kind.POSE_UNITS,
                "The base's position is likely in millimetres: read as metres, it moves at "
                f"{speed:.0f} m/s and accelerates at {acceleration:.0f} m/s², at a height of "
                f"{window.positions[-1, 2]:.0f} m.",
            )

    def check_heading(self, window: Window) -> None:
        x, y, z, w = window.positions[:, 3:].T
        yaw = np.arctan2(2.0 * (x * y + z * w), 1.0 - 2.0 * (y * y + z * z))
        if np.ptp(yaw) > 1e-6 or window.rates is None or abs(window.steps).max() < 1e-12:
            self._unseen_turn = 0.0
        else:
            turning = (up_in_child(window.positions[:, 3:]) * window.rates[:, 3:]).sum(axis=1)
            self._unseen_turn += abs(turning[1:].dot(window.seconds))
        self.lacks_heading = self._unseen_turn > thresholds.UNSEEN_TURN
        if self.lacks_heading:
            cause = (
                "The IMU's orientation has a tilt but no heading, so the world frame turns with "
                "the robot."
            )
            self._diagnostics.report(Kind.NO_HEADING, cause)


class Attitude(NamedTuple):
    """The robot at the end of one window.

    Attributes:
        sensor, root: the orientations of the measured link and of the root link.
        position, center_of_mass: NaN with an IMU alone.
        specific_force: an accelerometer's reading in the root link's axes, if there is one.
    """

    seconds: float
    sensor: Quaternion
    root: Quaternion
    position: Vector
    center_of_mass: Vector
    joint_speed: float
    specific_force: Vector | None


class _Convention(NamedTuple):
    """A wrong way up. `correct` gives the root link's true orientation; `vertical` is an axis."""

    correct: Callable[[Attitude], Quaternion]
    text: str
    remedy: str
    vertical: int = 2
    needs_climb: bool = False
    """It looks like a robot that lies prone, unless the pose also travels along z."""


class UprightCheck:
    """Names a base that goes about far from upright, and was always upright in another convention.

    A flip does not last, a fallen robot does not travel, and in orbit the centre of mass keeps its
    velocity. `size` is the robot's, in metres.
    """

    def __init__(
        self, diagnostics: Diagnostics, size: float, gravity: float, quaternion_order: str
    ) -> None:
        self._diagnostics, self._size, self._gravity = diagnostics, size, gravity
        self._recent: deque[Attitude] = deque(maxlen=TILTED_WINDOWS)
        self._windows = self._tilted_windows = 0
        self._has_been_upright = False
        other = "wxyz" if quaternion_order == "xyzw" else "xyzw"

        def reordered(x: Attitude) -> Quaternion:
            a, b, c, d = x.sensor
            sensor = (b, c, d, a) if other == "wxyz" else (d, a, b, c)
            return compose(sensor, compose(inverse(x.sensor), x.root))

        convert = "Convert the pose to a world with z up."
        self._conventions = (
            _Convention(
                reordered,
                f"the quaternion is in the order {other}",
                f"Set quaternion_order:={other}.",
            ),
            _Convention(lambda x: compose(_Y_TO_Z, x.root), "the world has y up", convert, 1),
            _Convention(
                lambda x: compose(compose(_Y_TO_Z, x.root), inverse(_Y_TO_Z)),
                "the world and the body have y up",
                convert,
                vertical=1,
                needs_climb=True,
            ),
            _Convention(
                lambda x: compose(_FLIP, x.root),
                "the world is north-east-down, or the sensor is upside down",
                convert,
            ),
        )
        self._misses = [0] * len(self._conventions)

    def add(self, attitude: Attitude, is_integrated: bool, gyro_agrees: bool | None) -> None:
        """An orientation that `is_integrated` starts level, so only gravity can tell of it.

        If a gyro agrees with it, the quaternion's order is right. If one disagrees, the check of
        that has the better evidence.
        """
        up = self._up(attitude, is_integrated)
        if up is None or gyro_agrees is False or not self._gravity > 0.0:
            return
        self._windows += 1
        for k, convention in enumerate(self._conventions):
            self._misses[k] += to_rows(convention.correct(attitude))[2][2] < _UPRIGHT
        allowed = thresholds.CONVENTION_MISSES * self._windows
        candidates = zip(self._conventions, self._misses, strict=True)
        self._candidates = [x for x, n in list(candidates)[bool(gyro_agrees) :] if n <= allowed]
        if up[2] > _UPRIGHT:
            self._has_been_upright, self._tilted_windows = True, 0
            return
        self._recent.append(attitude)
        self._tilted_windows += 1
        if self._tilted_windows < TILTED_WINDOWS + thresholds.FALL_WINDOWS * self._has_been_upright:
            return
        is_imu = np.isnan(attitude.position[0])
        likely = self._of_imu(is_integrated) if is_imu else self._of_pose()
        if likely:
            texts, remedies = zip(*likely, strict=True)
            tilt = np.degrees(np.arccos(max(up[2], -1.0)))
            self._diagnostics.report(
                Kind.NOT_UPRIGHT,
                f"The base stays about {tilt:.0f}° from upright while the robot moves, likely "
                f"because {', or because '.join(texts)}.",
                remedy=f"{in_turn(remedies)} If the robot is in orbit, set gravity:=0 instead.",
            )

    def _up(self, attitude: Attitude, is_integrated: bool) -> Array | None:
        if not is_integrated:
            return np.array(to_rows(attitude.root)[2])
        force = np.array(attitude.specific_force or (0.0, 0.0, 0.0))
        if not abs(hypot(*force) - self._gravity) < 0.5 * self._gravity:
            return None
        return abs(force) / hypot(*force)  # drivers disagree on its sign

    def _fitting(self) -> list[_Convention]:
        def is_upright(convention: _Convention) -> bool:
            ups = up_in_child(np.array([convention.correct(x) for x in self._recent]))
            return bool((ups[:, 2] > cos(thresholds.STEADY_TILT)).all())

        return list(filter(is_upright, self._candidates))

    def _is_active_from_the_start(self) -> bool:
        speeds = [x.joint_speed for x in self._recent]
        return not self._has_been_upright and float(np.median(speeds)) > thresholds.FREEZE_SPEED

    def _of_imu(self, is_integrated: bool) -> list[tuple[str, str]]:
        forces = [hypot(*x.specific_force or ()) for x in self._recent]
        is_weightless = 0.0 < np.median(forces) < 0.03 * self._gravity
        if is_weightless or not self._is_active_from_the_start():
            return []
        ups = np.array([self._up(x, is_integrated) for x in self._recent])
        likely = (
            [] if is_integrated else [x[1:3] for x in self._fitting() if x is self._conventions[0]]
        )
        if np.linalg.norm(ups.mean(axis=0)) > cos(0.5 * thresholds.STEADY_TILT):
            text = "the IMU is mounted otherwise than the URDF says (such as upside down)"
            likely += [(text, "Correct the IMU's joint in the URDF.")]
            if not is_integrated:
                remedy = "Publish the orientation in a world with z up."
                likely += [("the IMU's world is north-east-down or has y up", remedy)]
        return likely

    def _of_pose(self) -> list[tuple[str, str]]:
        seconds = np.array([x.seconds for x in self._recent])
        centers = np.array([x.center_of_mass for x in self._recent])
        intervals = np.maximum(np.diff(seconds), 1e-6)[:, None]
        accelerations = np.diff(np.diff(centers, axis=0) / intervals, axis=0) / intervals[1:]
        if abs(accelerations).max() < thresholds.FREE_FLOATING_ACCELERATION:
            return []
        positions = np.array([x.position for x in self._recent]) / self._size
        extent, likely = np.ptp(positions, axis=0), []
        for convention in self._fitting():
            rise, height = extent[convention.vertical], positions[:, convention.vertical].mean()
            travel = extent[2] if convention.needs_climb else hypot(*extent)
            walks = travel > max(thresholds.WALKED_DISTANCE, 2.0 * rise)
            stands = abs(height) > thresholds.LYING_HEIGHT and convention.vertical == 2
            if walks or (stands and self._is_active_from_the_start()):
                likely.append((convention.text, convention.remedy))
        return likely
