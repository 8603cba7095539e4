"""The momentum's rate from past samples alone: a fitted slope, and a low-pass on it."""

from math import pi, sqrt, tan

from ..checks import thresholds
from ..clock import SECOND, SamplePeriod
from ..mechanics.motion import Vector6
from ..mechanics.slopes import SlopeFit

_MOST_SAMPLES = 4096
_BUNCHED_PERIODS = 0.25  # two samples that all but coincide would only tilt the parabola
_LONGEST_BURST = SECOND // 2
# A differenced velocity changes its fit for some 50 samples after a gap, and each change is a step.
_RECOVERY_PERIODS = 50
_SHORTEST_RECOVERY = SECOND // 4
_LONGEST_RECOVERY = SECOND // 2
_AT_REST: Vector6 = (0.0,) * 6


class MomentumRate:
    """The slope, at its newest end, of a parabola through the last `span` nanoseconds of momentum.

    No fit reaches across anything that could put a step into the momentum.

    Attributes:
        period: of the ticks, with their bursts left out.
        newest_force: the vertical slope between the last two samples of the fit.
    """

    def __init__(self, span: int) -> None:
        self._span = span
        self._window = SlopeFit(6, _MOST_SAMPLES, centres=False)
        self._rate: Vector6 | None = None
        self.period = SamplePeriod()
        self.newest_force = self._last_vertical = 0.0
        self.is_differenced = False
        self.restart()

    def restart(self) -> None:
        self._last = self._stalled_until = self._recovers_at = -1
        self._forget()

    def at(
        self, stamp: int, is_smooth: bool, is_differenced: bool, momentum: Vector6
    ) -> Vector6 | None:
        """None until the window is good. Unless `is_smooth`, this momentum may have a step."""
        interval, is_first, self._last = stamp - self._last, self._last < 0, stamp
        period = self.period.value
        if stamp < self._stalled_until and interval < thresholds.BURST_ENDS * period:
            is_smooth = False  # a burst: its stamps are all late
        elif not is_first and self._is_gap(stamp, interval):
            # Its stamp may be late. If no burst follows, a short gap does the fit no harm.
            if is_smooth and not is_differenced and 2 * interval <= self._span:
                self._rate = None
                return None
            is_smooth = False
        if not is_smooth and is_differenced:
            recovery = max(round(_RECOVERY_PERIODS * period), _SHORTEST_RECOVERY)
            self._recovers_at = stamp + min(recovery, _LONGEST_RECOVERY)
        if is_differenced != self.is_differenced:
            self.is_differenced = is_differenced
            self._forget()
        times = self._window.times
        if not is_smooth or stamp < self._recovers_at:
            self._forget()
        elif not times or stamp - times[-1] >= _BUNCHED_PERIODS * period:
            if times:
                self.newest_force = (
                    (momentum[2] - self._last_vertical) * SECOND / (stamp - times[-1])
                )
            self._last_vertical = momentum[2]
            self._window.append(stamp, momentum)
            self._rate = self._slope()
        return self._rate

    def _forget(self) -> None:
        self._window.clear()
        self._rate = None

    def _is_gap(self, stamp: int, interval: int) -> bool:
        period = self.period
        is_gap = len(period) > 3 and interval > thresholds.GAP_PERIODS * period.longest_usual
        period.add(interval)
        self._stalled_until = stamp + _LONGEST_BURST if is_gap else -1
        return is_gap

    def _slope(self) -> Vector6 | None:
        window, times = self._window, self._window.times
        # The slack keeps jitter from adding a sample to the window.
        span = self._span - 0.25 * self.period.longest_usual
        if len(times) < 3 or (times[-1] - times[0] < span and len(times) < _MOST_SAMPLES):
            return None
        return tuple(window.slope(window.start_of(span), True, SECOND).tolist())


class LowPass:
    """A second-order Butterworth filter of 6-vectors. It starts from zero.

    Its differential equation is integrated by the trapezoidal rule, so that stamps may be uneven,
    and `cutoff` (Hz) may change at any time with no transient. At half the sample rate it is off.
    """

    def __init__(self, cutoff: float) -> None:
        self.cutoff, self.is_on = cutoff, False
        self.restart()

    @property
    def lost_to_lag(self) -> float:
        """How far the third output would move in the filter's delay, at its present slope."""
        return sqrt(2.0) * self._slope[2]

    def restart(self) -> None:
        self._stamp = -SECOND
        self._input = self._output = self._slope = _AT_REST

    def at(self, stamp: int, values: Vector6, period: float) -> Vector6:
        cycles = self.cutoff * period / SECOND
        self.is_on = 0.0 < cycles < 0.5
        if not self.is_on:
            return values
        if (stamp - self._stamp) * self.cutoff > SECOND:  # all that it knew has died away
            self.restart()
            self._stamp = stamp - round(period)
        # Half of the step, times the angular cutoff as the bilinear transform warps it.
        g = tan(pi * cycles) * (stamp - self._stamp) / period
        damping = sqrt(2.0) * g + g * g
        rows = zip(values, self._input, self._output, self._slope, strict=True)
        slope = [(v - v * damping + g * (a + b - 2.0 * y)) / (1.0 + damping) for a, b, y, v in rows]
        steps = zip(self._output, self._slope, slope, strict=True)
        self._output = tuple([y + g * (before + after) for y, before, after in steps])
        self._stamp, self._input, self._slope = stamp, values, tuple(slope)
        return self._output


def ringing_time(window: float, cutoff: float, period: float) -> float:
    """The seconds for which the rate overshoots after a step. `cutoff` is in Hz."""
    return max(window, 2.0 * period) + 2.0 * period + 1.0 / cutoff
