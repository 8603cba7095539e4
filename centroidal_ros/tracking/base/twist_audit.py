"""Compares an odometry's twist with the change of its pose, to catch wrong axes and units."""

from collections import deque
from math import dist, hypot

from ...mechanics.engine import FrameMotion
from ...mechanics.rotations import (
    ZERO,
    Vector,
    add,
    blend,
    rotate,
    scale,
    subtract,
    turn_between,
    unrotate,
)
from ..health import SECOND, Health
from ..problems import Kind

SAMPLE_PERIOD = SECOND // 50
_STRETCH = SECOND // 10
_STRETCHES = 10
# Over the stretches, in m or rad: how far apart the two readings of the twist must lead before
# either is judged, and how far the twist must stray from the pose to be called wrong.
_TELLING = 0.02
_GROSS = 0.2
_TILT = 0.02
_Z = (0.0, 0.0, 1.0)


class HalfAudit:
    """Integrates one half of the twist both as configured and in the other axes.

    Noise adds to both errors alike, so it can hide a verdict but not cause one.
    """

    def __init__(self, half: str, configured: str, health: Health) -> None:
        self._half = half
        self._configured = configured
        self._other = "parent" if configured == "child" else "child"
        self._health = health
        self._stretches: deque[tuple[Vector, Vector, Vector]] = deque(maxlen=_STRETCHES)
        self._last: tuple[int, FrameMotion, Vector, Vector] | None = None
        self._begun = self._gross_verdicts = 0
        self._sums = ZERO, ZERO, ZERO

    def interrupt(self) -> None:
        self._last = None

    def add(self, stamp: int, motion: FrameMotion) -> None:
        """`motion` has the twist in the child's axes, as the configuration says it is."""
        linear = self._half == "linear"
        in_child = motion.linear if linear else motion.angular
        as_set = rotate(motion.orientation, in_child)
        # The same numbers from the message, read in the other axes.
        otherwise = in_child if self._configured == "child" else rotate(motion.orientation, as_set)
        last, self._last = self._last, (stamp, motion, as_set, otherwise)
        if last is None or stamp - last[0] > SECOND // 2:
            self._begun, self._sums = stamp, (ZERO, ZERO, ZERO)
            return
        seconds, before = (stamp - last[0]) / SECOND, last[1]
        moved = (
            subtract(motion.position, before.position)
            if linear
            else turn_between(before.orientation, motion.orientation)
        )
        if not linear and hypot(*as_set) * seconds > 3.0:
            self.interrupt()  # too fast for the poses to show
            return
        self._sums = (
            add(self._sums[0], moved),
            add(self._sums[1], scale(blend(last[2], as_set, 0.5), seconds)),
            add(self._sums[2], scale(blend(last[3], otherwise, 0.5), seconds)),
        )
        if stamp - self._begun >= _STRETCH:
            self._stretches.append(self._sums)
            self._begun, self._sums = stamp, (ZERO, ZERO, ZERO)
            if len(self._stretches) >= _STRETCHES - 2:
                self._judge()

    def _judge(self) -> None:
        kind = Kind.LINEAR_TWIST_AXES if self._half == "linear" else Kind.ANGULAR_TWIST_AXES
        errors = [dist(moved, as_set) for moved, as_set, _ in self._stretches]
        other_error = sum(dist(moved, otherwise) for moved, _, otherwise in self._stretches)
        telling = sum(dist(a, b) for _, a, b in self._stretches) > _TELLING
        if telling and other_error < 0.4 * sum(errors):
            self._health.report(
                kind,
                f"the {self._half} twist fits the pose with odometry.{self._half}_frame: "
                f"{self._other}, and not with {self._configured}",
                lasting=True,
            )
        elif telling and sum(errors) < 0.4 * other_error:
            self._health.clear(kind)
        self._gross_verdicts = self._gross_verdicts + 1 if self._is_gross(errors) else 0
        if self._gross_verdicts >= _STRETCHES and other_error >= 0.4 * sum(errors):
            self._health.report(
                Kind.TWIST_MISMATCH, f"the {self._half} twist does not fit the pose in either axes"
            )

    def _is_gross(self, errors: list[float]) -> bool:
        """Wrong in every stretch, unlike a jump of the pose, and to one side, unlike noise."""
        drift = ZERO
        for (moved, as_set, _), error in zip(self._stretches, errors, strict=True):
            if error <= 0.2 * max(hypot(*moved), hypot(*as_set)):
                return False
            drift = add(drift, subtract(moved, as_set))
        return hypot(*drift) > max(_GROSS, 0.7 * sum(errors))


class PlanarAudit:
    """Notices a twist with no roll or pitch rate under a pose that tilts."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._first: tuple[Vector, Vector] | None = None

    def add(self, motion: FrameMotion, twist: tuple[float, ...], twist_is_used: bool) -> None:
        """`twist` is as the message has it."""
        has_height = motion.position[2] or twist[2]
        if has_height or any(twist[3:5]):
            self._health.clear(Kind.PLANAR_ODOMETRY)
        if any(twist[3:5]):
            self._first = None
            return
        # A turn about the child's z keeps the first of these, one about the parent's the second.
        axes = rotate(motion.orientation, _Z), unrotate(motion.orientation, _Z)
        self._first = self._first or axes
        if min(map(dist, axes, self._first)) < _TILT or not any(twist):
            return
        if not has_height:
            self._health.report(
                Kind.PLANAR_ODOMETRY,
                "the base tilts, but the odometry is 2D: its height, climb, roll rate and pitch "
                "rate stay zero",
                lasting=True,
            )
        elif twist_is_used:
            self._health.report(
                Kind.TWIST_MISMATCH, "the base tilts, but the twist's roll and pitch rates are zero"
            )
