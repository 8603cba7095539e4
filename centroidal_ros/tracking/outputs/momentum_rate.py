"""The momentum's rate: the slope, at its newest end, of a parabola through the last momenta."""

from ...mechanics.motion import Vector6
from ...mechanics.slopes import Window
from ..health import SECOND

_MOST_SAMPLES = 4096
_GAP_PERIODS, _BUNCHED_PERIODS, _CATCHING_UP_PERIODS = 2.5, 0.25, 0.8
_LONGEST_BURST = SECOND // 2
_AVERAGING = 16
# A differenced velocity changes its fit for some 50 samples after a gap, and each change is a step.
_RECOVERY_PERIODS, _SHORTEST_RECOVERY, _LONGEST_RECOVERY = 50, SECOND // 4, SECOND // 2


class MomentumRate:
    """It is causal, and no fit reaches across anything that could put a step into the momentum."""

    def __init__(self, span: int) -> None:
        self._span = span
        self._window = Window(6, _MOST_SAMPLES)
        self._rate: Vector6 | None = None
        self._last = self._last_spaced = self._epoch = -1
        self._stalled_until = self._recovers_at = -1
        self._was_differenced = False
        self._period = 0.0
        self._count = 0

    def at(
        self, stamp: int, epoch: int, is_smooth: bool, is_differenced: bool, momentum: Vector6
    ) -> Vector6 | None:
        """None until the window is good."""
        interval, self._last = stamp - self._last, stamp
        if epoch != self._epoch:
            self._epoch, self._last_spaced = epoch, stamp
            self._stalled_until = self._recovers_at = -1
            self._forget()
        elif stamp < self._stalled_until and interval < _CATCHING_UP_PERIODS * self._period:
            self._last_spaced, is_smooth = stamp, False  # a burst: its stamps are all late
        elif is_smooth and stamp - self._last_spaced < _BUNCHED_PERIODS * self._period:
            return self._rate  # two samples this close would only tilt the parabola
        elif self._is_gap(stamp):
            # Its stamp may be late. If no burst follows, a short gap does the fit no harm.
            if is_smooth and not is_differenced and 2 * interval <= self._span:
                self._rate = None
                return None
            is_smooth = False
        if not is_smooth and is_differenced:
            recovery = max(round(_RECOVERY_PERIODS * self._period), _SHORTEST_RECOVERY)
            self._recovers_at = stamp + min(recovery, _LONGEST_RECOVERY)
        if is_differenced != self._was_differenced:
            self._was_differenced = is_differenced
            self._forget()
        if not is_smooth or stamp < self._recovers_at:
            self._forget()
        else:
            self._window.append(stamp, momentum)
            self._rate = self._slope()
        return self._rate

    def _forget(self) -> None:
        self._window.clear()
        self._rate = None

    def _is_gap(self, stamp: int) -> bool:
        """Also learns the period, slowly enough that no gap passes for one."""
        interval, period, self._last_spaced = stamp - self._last_spaced, self._period, stamp
        self._count = min(self._count + 1, _AVERAGING)
        usual = min(max(interval, 0.5 * period), 2.0 * period) if period else interval
        self._period += (usual - period) / self._count
        is_gap = interval > _GAP_PERIODS * period > 0.0
        self._stalled_until = stamp + _LONGEST_BURST if is_gap else -1
        return is_gap

    def _slope(self) -> Vector6 | None:
        window, times = self._window, self._window.times
        # The slack keeps jitter from adding a sample to the window.
        span = self._span - 0.25 * self._period
        if len(times) < 3 or (times[-1] - times[0] < span and len(times) < _MOST_SAMPLES):
            return None
        start = max(window.start_of(span), len(times) - _MOST_SAMPLES)
        return tuple(window.slope(start, True, SECOND).tolist())
