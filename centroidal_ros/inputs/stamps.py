"""Tells a stream's real jumps in time from its stray stamps, and retimes its bursts."""

from typing import Generic, TypeVar

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import message_name
from ..checks.problems import Kind
from ..checks.readings import StreamReading
from ..checks.thresholds import MOST_ZERO_STAMPS, SHORTEST_STAMP_TOLERANCE
from ..clock import SECOND, Clock, SamplePeriod

Message = TypeVar("Message")


class StampGate(Generic[Message]):
    """Passes one publisher's messages on with stamps that never decrease, except at a restart.

    A stamp further than `tolerance` from the last is held until later ones confirm or refute it.
    Subclasses hear of restarts, gaps and drops through the `_on_…` methods.

    Attributes:
        last: the newest stamp that was passed on; negative before the first.
    """

    def __init__(self, topic: str, clock: Clock, diagnostics: Diagnostics) -> None:
        self.topic = topic
        self._clock, self._diagnostics = clock, diagnostics
        self.last = -1
        self.period = SamplePeriod()
        self.tolerance: float = SECOND
        self._suspects: list[tuple[int, Message]] = []
        self._restart_expected = False
        self._zero_stamps = self._first_zero_arrival = 0

    def admit(self, stamp: int, message: Message) -> list[tuple[int, Message]]:
        """The messages that may go on now, each with the stamp to use."""
        if stamp > 0:
            self._zero_stamps = 0
        else:
            stamp = self._stamp_for_zero()
        interval = stamp - self.last
        if self.last < 0:
            self.last = stamp
            return [(stamp, message)]
        if abs(interval) > self.tolerance:
            return self._suspect(stamp, message)
        if self._suspects:
            self._drop_suspects()
        if interval < 0:
            self._drop(stamp, message, "out of order")
            return []
        if interval == 0:
            self._diagnostics.drop(
                f"{self.topic} with a repeated stamp",
                Kind.REPEATED_STAMP,
                f"Some {message_name(self.topic)} messages have the same stamp as the one before.",
                "Each stamp gives one result.",
            )
        else:
            self._advance(stamp, interval)
        return [(stamp, message)]

    @property
    def is_current(self) -> bool:
        """No jump in time is waiting to be confirmed."""
        return not self._suspects

    def expect_restart(self) -> None:
        """Another stream has restarted, so the next jump back needs no confirmation."""
        self._restart_expected = True

    def admit_last(self) -> list[tuple[int, Message]]:
        """The input has ended. Stamps in doubt go on if they follow a short gap, and else not."""
        suspects = self._suspects
        if not (suspects and self.last < suspects[-1][0] <= self.last + thresholds.OTHER_CLOCK):
            self._drop_suspects()
            return []
        self._suspects = []
        self._on_gap((suspects[0][0] - self.last) / SECOND)
        self.last = suspects[-1][0]
        return suspects

    def _on_restart(self) -> None:
        """Time has started afresh."""

    def _on_gap(self, seconds: float) -> None:
        """Time has jumped forward."""

    def _on_drop(self, stamp: int, message: Message) -> None:
        """A message is not passed on."""

    def _advance(self, stamp: int, interval: int) -> None:
        self.last = stamp
        self.period.add(interval)
        periods = thresholds.STAMP_TOLERANCE_PERIODS * self.period.value
        self.tolerance = max(periods, SHORTEST_STAMP_TOLERANCE)

    def _suspect(self, stamp: int, message: Message) -> list[tuple[int, Message]]:
        forward = stamp > self.last
        if self._suspects:
            previous = self._suspects[-1][0]
            if stamp < previous or forward != (previous > self.last):
                self._drop_suspects()
        self._suspects.append((stamp, message))
        first, count = self._suspects[0][0], len(self._suspects)
        is_close_pair = count == 2 and stamp - first <= self.tolerance
        is_evident = is_close_pair if forward else self._restart_expected
        if count < thresholds.STAMP_CONFIRMATIONS and not is_evident:
            return []
        confirmed, self._suspects = self._suspects, []
        if forward:
            if self.period.value:
                self._on_gap((first - self.last) / SECOND)
            self._advance(stamp, stamp - confirmed[-2][0])
        else:
            self._diagnostics.report(
                Kind.TIME_RESTART,
                f"The stamps of the {message_name(self.topic)} messages went back by "
                f"{(self.last - first) / SECOND:.3f} s.",
                meanwhile="Tracking starts afresh.",
            )
            self._restart(stamp)
        return confirmed

    def _restart(self, last: int) -> None:
        self.last = last
        self._restart_expected = False
        self._on_restart()

    def _drop_suspects(self) -> None:
        for stamp, message in self._suspects:
            self._drop(stamp, message, "with a wild stamp")
        self._suspects = []

    def _drop(self, stamp: int, message: Message, why: str) -> None:
        seconds = (stamp - self.last) / SECOND
        side = "after" if seconds > 0.0 else "before"
        self._diagnostics.drop(
            f"{self.topic} {why}",
            Kind.STRAY_STAMP,
            f"One {message_name(self.topic)} message was stamped {abs(seconds):.3f} s {side} the "
            "previous one.",
            "Such messages are dropped.",
        )
        self._on_drop(stamp, message)

    def _stamp_for_zero(self) -> int:
        """Zero while that can be the start of a clock; then the time of arrival."""
        now = max(0, self._clock.arrival())
        self._zero_stamps += 1
        if self._zero_stamps == 1:
            self._first_zero_arrival = now
        if self._zero_stamps <= MOST_ZERO_STAMPS:
            waited = now - self._first_zero_arrival
            persists = self._zero_stamps > 2 and waited > SHORTEST_STAMP_TOLERANCE
            if not persists and self._zero_stamps < MOST_ZERO_STAMPS:
                return 0
            self._zero_stamps = MOST_ZERO_STAMPS
            self._restart(-1)
        self._diagnostics.report(
            Kind.ZERO_STAMP,
            f"The {message_name(self.topic)} messages have a stamp of zero.",
            meanwhile="Their time of arrival is used instead.",
        )
        return now


class BurstTimer:
    """Gives even times to messages that were stamped in a burst, after their publisher stalled.

    Attributes:
        period: of the stream, with its bursts left out.
    """

    def __init__(self) -> None:
        self.period = SamplePeriod()
        self._last: StreamReading | None = None
        self._stalled_at: int | None = None
        self._bunched = 0

    def retime(self, reading: StreamReading) -> int:
        """Set the `time` of a burst's readings. Returns how many of them came before this one."""
        last, self._last, period = self._last, reading, self.period.value
        if last is None:
            return 0
        interval = reading.stamp - last.stamp
        if self._stalled_at is not None:
            if interval < period * (
                thresholds.BURST_ENDS if self._bunched else thresholds.BURST_BEGINS
            ):
                if not self._bunched:
                    last.time = self._stalled_at + round(period)
                reading.time = min(reading.stamp, last.time + round(period))
                self._bunched += 1
                return self._bunched
            self._stalled_at, self._bunched = None, 0
        if interval > period and self.period.is_stall(interval):
            self._stalled_at = last.time
        if interval > 0:
            self.period.add(interval)
        return 0

    @property
    def may_be_stalled(self) -> bool:
        """The newest reading's time may yet be corrected."""
        return self._stalled_at is not None and not self._bunched
