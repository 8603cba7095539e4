"""Time synchronisation: a sensor's sample at each stamp of the joints, or why there is none."""

from collections.abc import Callable
from math import ceil

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import PAUSED, message_name
from ..checks.problems import Kind
from ..clock import SECOND, Clock
from ..settings import Settings
from .link import LinkInput
from .measurements import LinkMessage, LinkSample

_LONGEST_DELAY = 10 * SECOND
_LONGEST_LATENCY = 2 * SECOND  # a larger time_offset is between two clocks, and delays nothing


def longest_delay(settings: Settings) -> float:
    """How far the base's stamps may be behind the joints', or ahead of them, in nanoseconds."""
    offset = round(settings.odometry_time_offset * SECOND)
    return settings.odometry_timeout * SECOND + abs(_latency(offset))


def _latency(offset: int) -> int:
    """A message that is stamped late on arrival also comes that late, and the tick must wait."""
    return -offset if abs(offset) <= _LONGEST_LATENCY else 0


class Synchronised:
    """Matches one link's input to the joints' stamps, and says why when they do not match.

    `explain_absence` gives the remedy when a topic has no sample at a stamp, or nothing for the
    usual one.

    Attributes:
        lead: how far the link's stamps were ahead of the joints' when its last message came.
    """

    def __init__(
        self,
        link: LinkInput,
        settings: Settings,
        clock: Clock,
        diagnostics: Diagnostics,
        explain_absence: Callable[[str, int], str],
    ) -> None:
        self.link = link
        self._clock, self._diagnostics, self._explain_absence = clock, diagnostics, explain_absence
        self._interpolates = settings.odometry_sync == "interpolate"
        self._timeout = settings.odometry_timeout * SECOND
        latency = _latency(link.role.offset) if self._interpolates else 0
        self._longest_wait = self._timeout + max(latency, 0)
        self._longest_lead = 2.0 * self._timeout + max(-latency, 0)
        self._heard = self._begun = clock.elapsed
        self._apart_since: int | None = None
        self._joint_stamp = self._next_report = self._unusable_at = -1
        self._clocks_differ = self._has_matched = self.is_flowing = False
        self.lead = 0

    def add(self, message: LinkMessage, joint_stamp: int) -> None:
        link = self.link
        self._heard = self._clock.elapsed
        if not link.add(message):
            self._unusable_at = joint_stamp
            return
        self.lead = link.last + link.role.offset - joint_stamp
        if -self._longest_wait <= self.lead <= self._longest_lead:
            self._apart_since = None
            if self._clocks_differ:
                self._clocks_differ = False
                self._diagnostics.clear(Kind.CLOCK_OFFSET)
        elif joint_stamp >= 0 and link.last >= 0 and link.is_current:
            self._note_offset(joint_stamp)

    def restart(self) -> None:
        self.link.follow_joint_restart()
        self._begun = self._clock.elapsed
        self._has_matched = False

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        """A guard may keep a reading back for longer than the timeout, if messages still come."""
        if self.link.newest >= stamp or not self._interpolates:
            return False
        oldest = joint_stamp - self._longest_wait
        if stamp >= oldest:
            return True
        return stamp >= oldest - thresholds.LONGEST_HOLD and self.link.keeps_back(since=oldest)

    def at(self, stamp: int) -> LinkSample | None:
        link = self.link
        sample = link.at(stamp)
        if sample is None or link.link is None or self._clocks_differ:
            self._note_pause(stamp)
            return None
        if not self.is_flowing:
            self.is_flowing = self._has_matched = True
            self._diagnostics.clear(Kind.NO_ODOMETRY)
            self._next_report = -1
        link.restarted_ahead = False
        return sample

    def name_absence(self, stamp: int) -> None:
        topic = self.link.topic
        self._diagnostics.report(
            Kind.NO_ODOMETRY,
            f"There is no {message_name(topic)} message within {self._timeout / SECOND:g} s of "
            "the joint states.",
            lasting=True,
            remedy=self._explain_absence(topic, stamp + round(self._timeout)),
            meanwhile=PAUSED,
        )

    def _note_offset(self, joint_stamp: int) -> None:
        # Once the joints have ended, the offset shrinks with no meaning.
        if joint_stamp == self._joint_stamp:
            return
        self._joint_stamp = joint_stamp
        if self._apart_since is None:
            self._apart_since = self._clock.elapsed
        elif self._clock.elapsed - self._apart_since > thresholds.OFFSET_PERSISTS:
            self._clocks_differ = True
            self._diagnostics.clear(Kind.NO_ODOMETRY)
            cause, remedy = self._describe_offset()
            self._diagnostics.report(
                Kind.CLOCK_OFFSET, cause, lasting=True, remedy=remedy, meanwhile=PAUSED
            )

    def _describe_offset(self) -> tuple[str, str]:
        """The cause, and the remedy. Stamps alone cannot tell a slow topic from a wrong clock."""
        seconds, role = abs(self.lead) / SECOND, self.link.role
        side = "ahead of" if self.lead > 0 else "behind"
        cause = (
            f"The stamps of the {message_name(role.topic)} messages are {seconds:.2f} s {side} "
            "those of the joint states."
        )
        remedy = Kind.CLOCK_OFFSET.remedy
        if role.takes_offset:
            offset = (role.offset - self.lead) / SECOND
            remedy = (
                "If the two cannot share one clock (use_sim_time), set "
                f"odometry.time_offset:={offset:.3f}."
            )
        if -_LONGEST_DELAY < self.lead < 0:
            timeout = ceil(12.0 * seconds + 0.5) / 10.0
            remedy += (
                " If the stamps are right and it only arrives late, set "
                f"odometry.timeout:={timeout:g} instead."
            )
        return cause, remedy

    def _note_pause(self, stamp: int) -> None:
        now, link = self._clock.elapsed, self.link
        self.is_flowing = False
        self._diagnostics.drops["ticks without odometry"] += 1
        is_expected = self._has_matched or now - self._begun > thresholds.SILENCE
        is_heard = link.last >= 0 and now - self._heard <= thresholds.SILENCE
        is_explained = self._clocks_differ or link.link is None or link.restarted_ahead
        # The ticks before a source's first sample are no loss.
        is_explained |= not self._has_matched and link.newest > stamp
        is_explained |= abs(stamp - self._unusable_at) <= 2.0 * self._timeout
        if not is_expected or (is_heard and is_explained) or link.is_at_event(stamp):
            return
        if now >= self._next_report:
            self._next_report = now + SECOND // 10
            self.name_absence(stamp)
