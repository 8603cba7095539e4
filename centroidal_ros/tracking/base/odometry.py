"""Keeps recent odometry, and gives the motion of its link at a tick's stamp."""

import re
from collections import deque
from collections.abc import Callable
from math import hypot
from typing import NamedTuple

from ...mechanics.engine import FrameMotion
from ...mechanics.errors import CentroidalError, quoted
from ...mechanics.rotations import IDENTITY, add, blend, compose, exp, rotate, scale, turn_between
from ...mechanics.tree import Tree
from ..health import SECOND, Health
from ..problems import Kind
from ..settings import Settings
from ..streams.stamps import StampGate
from .twist import LARGEST, TwistReader

_MAX_SAMPLES = 4096
_UNIT_TOLERANCE = 0.1


class OdometryMessage(NamedTuple):
    stamp: int
    frames: tuple[str, str]
    """header.frame_id and child_frame_id."""
    pose: tuple[float, ...]
    """x, y, z, then the quaternion's x, y, z, w."""
    twist: tuple[float, ...]


class OdometryStream(StampGate[OdometryMessage]):
    def __init__(
        self, tree: Tree, settings: Settings, health: Health, arrival: Callable[[], int]
    ) -> None:
        super().__init__("odometry", health, arrival)
        self._tree = tree
        self._settings = settings
        self._timeout = settings.odometry_timeout * SECOND
        self._frames: tuple[str, str] | None = None
        self.parent_frame = ""
        self.link: str | None = None
        self._samples: deque[tuple[int, FrameMotion]] = deque(maxlen=_MAX_SAMPLES)
        self._start()
        self.restarted_ahead = False
        """It has restarted, and no tick has matched it since: the joints may be about to."""
        chosen = settings.odometry_child_link
        if chosen and self._find_link(chosen) is None:
            raise CentroidalError(
                f"odometry.child_link is {chosen!r}, which is no link of the robot. "
                f"Choose from {quoted(tree.links, 200)}."
            )

    def _start(self) -> None:
        self._samples.clear()
        self._twist = TwistReader(self._settings, self._health)
        self._read = self.newest = -1
        self._orientation = IDENTITY

    def _on_restart(self) -> None:
        self._start()
        self.restarted_ahead = True

    def follow_joint_restart(self) -> None:
        if not self.restarted_ahead:
            self._start()
            self.expect_restart()

    def add(self, message: OdometryMessage) -> None:
        x, y, z, qx, qy, qz, qw = message.pose
        if not abs(hypot(qx, qy, qz, qw) - 1.0) < _UNIT_TOLERANCE:
            return self._refuse("quaternion", "zero, not finite or far from unit length")
        if not hypot(x, y, z) < LARGEST:
            return self._refuse("position", "not finite")
        if (
            self._settings.odometry_twist_source == "message"
            and not hypot(*message.twist) < LARGEST
        ):
            return self._refuse("twist", "not finite")
        for stamp, admitted in self.admit(message.stamp, message):
            self._store(stamp, admitted)

    def at(self, stamp: int) -> FrameMotion | None:
        """Interpolated, or carried forward past the newest sample. Stamps must not decrease."""
        samples = self._samples
        while len(samples) > 1 and samples[1][0] <= stamp:
            samples.popleft()
        if not samples or stamp < samples[0][0]:
            return None
        start, before = samples[0]
        if stamp == start:
            return before
        if len(samples) == 1:
            carries = self._settings.odometry_sync == "latest" and stamp - start <= self._timeout
            return _carried(before, (stamp - start) / SECOND) if carries else None
        end, after = samples[1]
        if end - start > self._timeout:
            return None
        return _interpolated(before, after, (stamp - start) / (end - start))

    def _store(self, stamp: int, message: OdometryMessage) -> None:
        if message.frames != self._frames:
            self._adopt_frames(message.frames)
        if self.link is None:
            self._health.drops["odometry with an unknown child frame"] += 1
            return
        if stamp <= self._read:
            return
        self._read = stamp
        x, y, z, qx, qy, qz, qw = message.pose
        norm = hypot(qx, qy, qz, qw)
        # The sign follows the last sample's, so that outputs are continuous whatever comes in.
        px, py, pz, pw = self._orientation
        if px * qx + py * qy + pz * qz + pw * qw < 0.0:
            norm = -norm
        self._orientation = orientation = qx / norm, qy / norm, qz / norm, qw / norm
        motion = self._twist.read(stamp, (x, y, z), orientation, message.twist, self.patience)
        if motion is not None:
            self._samples.append((stamp, motion))
            self.newest = stamp

    def _refuse(self, part: str, why: str) -> None:
        self._health.drop(
            f"odometry with a bad {part}", Kind.BAD_ODOMETRY, f"the odometry's {part} is {why}"
        )

    def _adopt_frames(self, frames: tuple[str, str]) -> None:
        parent = frames[0].strip().lstrip("/") or f"{self._settings.frame_prefix}odom"
        link = self._find_link(self._settings.odometry_child_link or frames[1])
        if self._frames is not None and (parent, link) != (self.parent_frame, self.link):
            self._start()
            self._health.report(
                Kind.CHANGING_FRAMES,
                f"the odometry's frames changed from {quoted(self._frames)} to {quoted(frames)}",
            )
        self._frames, self.parent_frame, self.link = frames, parent, link
        if link is None:
            cause = (
                f"the odometry's child frame {quoted(frames[1:])} is no link of the robot, "
                f"whose root is {self._tree.root!r}"
            )
            self._health.report(Kind.UNKNOWN_CHILD_FRAME, cause, lasting=True)
        else:
            self._health.clear(Kind.UNKNOWN_CHILD_FRAME)

    def _find_link(self, frame: str) -> str | None:
        frame = frame.strip()
        if not frame:
            return self._tree.root
        candidates = [frame, frame.lstrip("/").removeprefix(self._settings.frame_prefix)]
        candidates += [frame[match.end() :] for match in re.finditer("/|::", frame[:1000])]
        return next((name for name in candidates if name in self._tree.links), None)


def _interpolated(before: FrameMotion, after: FrameMotion, fraction: float) -> FrameMotion:
    turn = scale(turn_between(before.orientation, after.orientation), fraction)
    return FrameMotion(
        blend(before.position, after.position, fraction),
        compose(exp(turn), before.orientation),
        blend(before.linear, after.linear, fraction),
        blend(before.angular, after.angular, fraction),
    )


def _carried(motion: FrameMotion, seconds: float) -> FrameMotion:
    """Under a twist that is constant in the link's axes, to second order."""
    half_turn = exp(scale(motion.angular, 0.5 * seconds))
    midway = compose(motion.orientation, half_turn)
    position = add(motion.position, rotate(midway, scale(motion.linear, seconds)))
    return FrameMotion(position, compose(midway, half_turn), motion.linear, motion.angular)
