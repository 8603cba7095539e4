"""The motion of the root link for each tick, and why there is none when there is none."""

from collections.abc import Callable

import numpy as np

from ...mechanics.engine import Engine, FrameMotion
from ...mechanics.motion import base_from_link
from ...mechanics.rotations import IDENTITY, ZERO, Array
from ..health import SECOND, Health
from ..problems import Kind
from ..settings import Settings
from .odometry import OdometryMessage, OdometryStream

_AT_REST = FrameMotion(ZERO, IDENTITY, ZERO, ZERO)
_FIRST_ODOMETRY_WITHIN = SECOND
# A backlog also sets the streams apart, but not for long.
_OFFSET_PERSISTS = SECOND // 2


class FixedBase:
    """A is the root link."""

    is_flowing = True

    def __init__(self, frame: str) -> None:
        self.frame = frame

    def add(self, message: OdometryMessage, joint_stamp: int) -> None:
        """Odometry plays no part."""

    def restart(self) -> None:
        """Nothing here depends on time."""

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        return False

    def at(self, stamp: int, s: Array, s_dot: Array) -> FrameMotion | None:
        return _AT_REST


class OdometryBase:
    def __init__(
        self, engine: Engine, settings: Settings, health: Health, arrival: Callable[[], int]
    ) -> None:
        self._engine = engine
        self._health = health
        self._stream = OdometryStream(engine.tree, settings, health, arrival)
        self._interpolates = settings.odometry_sync == "interpolate"
        self._timeout = settings.odometry_timeout * SECOND
        self._mounts: dict[str, FrameMotion | None] = {}
        self._heard = self._begun = health.elapsed
        self._apart_since: int | None = None
        self._clocks_differ = False
        self._has_matched = False
        self.frame = ""
        self.is_flowing = False

    def add(self, message: OdometryMessage, joint_stamp: int) -> None:
        """`joint_stamp` is the newest so far, or negative."""
        self._stream.add(message)
        self._heard = self._health.elapsed
        offset = self._stream.last - joint_stamp
        if -self._timeout <= offset <= 2.0 * self._timeout:
            self._apart_since = None
            if self._clocks_differ:
                self._clocks_differ = False
                self._health.clear(Kind.CLOCK_OFFSET)
        elif joint_stamp >= 0 and self._stream.last >= 0 and self._stream.is_current:
            self._note_offset(offset)

    def restart(self) -> None:
        self._stream.follow_joint_restart()
        self._begun = self._health.elapsed
        self._has_matched = False

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        waited = joint_stamp - stamp
        return self._interpolates and self._stream.newest < stamp and waited <= self._timeout

    def at(self, stamp: int, s: Array, s_dot: Array) -> FrameMotion | None:
        stream = self._stream
        motion, link = stream.at(stamp), stream.link
        if motion is None or link is None or self._clocks_differ:
            self._note_pause()
            return None
        if not self.is_flowing:
            self.is_flowing = True
            self._health.clear(Kind.NO_ODOMETRY)
        self._has_matched = True
        stream.restarted_ahead = False
        self.frame = stream.parent_frame
        if link == self._engine.tree.root:
            return motion
        return base_from_link(motion, self._link_in_base(link, s, s_dot))

    def _link_in_base(self, link: str, s: Array, s_dot: Array) -> FrameMotion:
        if link not in self._mounts:
            rigid = self._engine.moves_with_base(link)
            still = np.zeros_like(s)
            self._mounts[link] = self._engine.link_motions([link], s, still)[0] if rigid else None
        return self._mounts[link] or self._engine.link_motions([link], s, s_dot)[0]

    def _note_offset(self, offset: int) -> None:
        if self._apart_since is None:
            self._apart_since = self._health.elapsed
        elif self._health.elapsed - self._apart_since > _OFFSET_PERSISTS:
            self._clocks_differ = True
            self._health.clear(Kind.NO_ODOMETRY)
            side = "ahead of" if offset > 0 else "behind"
            self._health.report(
                Kind.CLOCK_OFFSET,
                f"the odometry's stamps are {abs(offset) / SECOND:.2f} s {side} the joint "
                "states', so the outputs that need both pause",
                lasting=True,
            )

    def _note_pause(self) -> None:
        health, stream = self._health, self._stream
        self.is_flowing = False
        health.drops["ticks without odometry"] += 1
        expected = self._has_matched or health.elapsed - self._begun > _FIRST_ODOMETRY_WITHIN
        is_heard = stream.last >= 0 and health.elapsed - self._heard <= _FIRST_ODOMETRY_WITHIN
        explained = is_heard and (self._clocks_differ or stream.link is None)
        if expected and not explained and not (is_heard and stream.restarted_ahead):
            health.report(
                Kind.NO_ODOMETRY,
                f"there is no odometry within {self._timeout / SECOND:g} s of the joint states, "
                "so the outputs that need it pause",
                lasting=True,
            )
