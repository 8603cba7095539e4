"""Time as the messages' stamps tell it. Stamps and durations are integer nanoseconds."""

from bisect import bisect_left, bisect_right, insort
from collections import deque
from collections.abc import Callable

SECOND = 1_000_000_000

_INTERVALS_KEPT = 32
_STALL_PERIODS = 4.0


class Clock:
    """The tracker's time, which the joints' stamps advance.

    Attributes:
        arrival: gives the time at which the present message arrived: by the node's clock, or the
            bag's. It stands in for a stamp of zero.
        stamp: the newest stamp, or None before the first.
        elapsed: time since the start. It never runs backwards, and counts at most a second of any
            gap, so that ages and timeouts survive a jump in the stamps.
    """

    def __init__(self, arrival: Callable[[], int] = int) -> None:
        self.arrival = arrival
        self.stamp: int | None = None
        self.elapsed = 0

    def advance(self, stamp: int) -> None:
        if self.stamp is not None and stamp > self.stamp:
            self.elapsed += min(stamp - self.stamp, SECOND)
        self.stamp = stamp


class SamplePeriod:
    """A stream's sample period: the mean of its recent intervals, with stalls left out.

    Attributes:
        value: in nanoseconds; zero until there is an interval.
        longest_usual: the intervals' upper quartile. Messages may come two or three at a time.
    """

    def __init__(self) -> None:
        self.value = self.longest_usual = 0.0
        self._intervals: deque[float] = deque()
        self._ranked: list[float] = []

    def __len__(self) -> int:
        """How many intervals the value rests on."""
        return len(self._intervals)

    def add(self, interval: float) -> None:
        intervals, ranked = self._intervals, self._ranked
        intervals.append(interval)
        if len(intervals) > _INTERVALS_KEPT:
            oldest = intervals.popleft()
            if oldest == interval:
                return
            del ranked[bisect_left(ranked, oldest)]
        insort(ranked, interval)  # several of these run for each message, and sorting is slower
        self.longest_usual = ranked[3 * (len(ranked) - 1) // 4]
        longest = _STALL_PERIODS * self.longest_usual
        usual = ranked if ranked[-1] <= longest else ranked[: bisect_right(ranked, longest)]
        self.value = sum(usual) / len(usual)

    def is_stall(self, interval: float) -> bool:
        return len(self) > 2 and interval > _STALL_PERIODS * self.value


class RateLimiter:
    """Thins a stream of stamps to `rate` a second, on average. At a rate of 0 none passes.

    A stream that is no faster than `rate`, or than `passes_all_up_to` (Hz), passes whole, however
    its stamps jitter.
    """

    def __init__(self, rate: float, passes_all_up_to: float = 0.0) -> None:
        self._rate = rate / SECOND
        self._whole_rate = max(rate, passes_all_up_to) / SECOND
        self._period = SamplePeriod()
        self._last = -1
        self._credit = 1.0

    def is_due(self, stamp: int) -> bool:
        """Call this once for each stamp of the stream."""
        if not self._rate:
            return False
        interval = stamp - self._last
        self._credit += interval * self._rate
        if self._last < 0 or interval < 0 or self._credit > 2.0:
            self._credit = 1.0
        if self._last >= 0 and interval > 0:
            self._period.add(interval)
        self._last = stamp
        # The margins keep jitter from skipping a stamp; at first the period is less sure.
        is_faster = self._period.value * self._whole_rate < (0.9 if len(self._period) > 4 else 0.6)
        if self._credit < 0.95 and is_faster:
            return False
        self._credit = max(self._credit - 1.0, -0.05)
        return True
