"""From an odometry message's pose and twist to a twist that can be trusted, in the child's axes."""

from math import dist, hypot

import numpy as np

from ...mechanics.engine import FrameMotion
from ...mechanics.rotations import ZERO, Quaternion, Vector, add, turn_between, unrotate
from ..health import SECOND, Health
from ..problems import Kind
from ..settings import Settings
from ..streams.differences import Differentiator
from .pose_audit import PoseAudit
from .twist_audit import SAMPLE_PERIOD, HalfAudit, PlanarAudit

LARGEST = 1e15
_DIFFERENCE_SPAN = SECOND // 20
# In m or rad: travel under a zero twist that rounding does not explain.
_REAL_TRAVEL = 1e-4


class _MissingHalf:
    """Whether one half of the twist is left unfilled."""

    def __init__(self) -> None:
        self.is_missing = False
        self._moves = 0
        self._travel = 0.0

    def see(self, twist: tuple[float, ...], step: float) -> bool:
        if not hypot(*twist) < LARGEST:
            self.is_missing = True
        elif any(twist):
            self.is_missing, self._moves, self._travel = False, 0, 0.0
        elif step > 1e-12:
            # A single step under a zero twist is a simulator placing the robot.
            self._moves += 1
            self._travel += step
            self.is_missing |= self._moves > 1 and self._travel > _REAL_TRAVEL
        else:
            self._moves = 0
        return self.is_missing


class TwistReader:
    def __init__(self, settings: Settings, health: Health) -> None:
        self._source = settings.odometry_twist_source
        self._linear_in_parent = settings.odometry_linear_frame == "parent"
        self._angular_in_parent = settings.odometry_angular_frame == "parent"
        self._health = health
        self._audits = (
            HalfAudit("linear", settings.odometry_linear_frame, health),
            HalfAudit("angular", settings.odometry_angular_frame, health),
        )
        self._planar = PlanarAudit(health)
        self._next_audit = 0
        self._halves = _MissingHalf(), _MissingHalf()
        self._differences = Differentiator(_DIFFERENCE_SPAN)
        self._poses = PoseAudit(health)
        self._last_pose: tuple[Vector, Quaternion] | None = None
        self._turned = ZERO

    def read(
        self,
        stamp: int,
        position: Vector,
        orientation: Quaternion,
        twist: tuple[float, ...],
        gap: float,
    ) -> FrameMotion | None:
        """None while a differenced twist lacks history. Stamps increase; `gap` is a long pause."""
        vx, vy, vz, wx, wy, wz = twist
        linear, angular = (vx, vy, vz), (wx, wy, wz)
        filled = 0.0 < hypot(vx, vy, vz) < LARGEST and 0.0 < hypot(wx, wy, wz) < LARGEST
        if self._linear_in_parent:
            linear = unrotate(orientation, linear)
        if self._angular_in_parent:
            angular = unrotate(orientation, angular)
        motion = FrameMotion(position, orientation, linear, angular)
        missing = False, False
        if not filled or self._source == "pose":
            missing = self._find_missing(stamp, motion, twist)
        elif self._last_pose is not None:
            self._halves = _MissingHalf(), _MissingHalf()
            self._differences.history.clear()
            self._poses, self._last_pose = PoseAudit(self._health), None
        if stamp >= self._next_audit:
            self._audit(stamp, motion, twist, missing)
        if missing == (False, False) or self._source == "message":
            return motion
        rate = self._differences.rate(gap)
        if rate is None:
            return None
        return FrameMotion(
            position,
            orientation,
            unrotate(orientation, rate[:3].tolist()) if missing[0] else linear,
            unrotate(orientation, rate[3:].tolist()) if missing[1] else angular,
        )

    def _find_missing(
        self, stamp: int, motion: FrameMotion, twist: tuple[float, ...]
    ) -> tuple[bool, bool]:
        position, orientation = self._last_pose or motion[:2]
        self._last_pose = motion.position, motion.orientation
        turn = turn_between(orientation, motion.orientation)
        # The sum of the small turns has the angular velocity, in the parent's axes, as its slope.
        self._turned = add(self._turned, turn)
        steps = dist(position, motion.position), hypot(*turn)
        missing = (
            (True, True)
            if self._source == "pose"
            else (
                self._halves[0].see(twist[:3], steps[0]),
                self._halves[1].see(twist[3:], steps[1]),
            )
        )
        history = self._differences.history
        differenced = any(missing) and self._source != "message"
        if differenced and history and self._poses.is_jump(stamp, stamp - history[-1][0], steps):
            history.clear()
            self._health.report(
                Kind.POSE_JUMP,
                f"the odometry's pose jumped by {steps[0]:.2f} m and {steps[1]:.2f} rad, which "
                "is not taken as velocity",
            )
        history.append((stamp, np.array(motion.position + self._turned)))
        if any(missing) and self._source != "pose":
            which = "twist" if all(missing) else "linear twist" if missing[0] else "angular twist"
            action = "it is used as it is" if self._source == "message" else "it is differenced"
            self._health.report(
                Kind.MISSING_TWIST,
                f"the odometry's {which} is zero or not finite while its pose moves; {action}",
            )
        return missing

    def _audit(
        self, stamp: int, motion: FrameMotion, twist: tuple[float, ...], missing: tuple[bool, bool]
    ) -> None:
        self._next_audit = stamp + SAMPLE_PERIOD
        self._planar.add(motion, twist, twist_is_used=not missing[1])
        for audit, is_missing in zip(self._audits, missing, strict=True):
            if is_missing:
                audit.interrupt()
            else:
                audit.add(stamp, motion)
