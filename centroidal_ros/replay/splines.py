"""Slopes and a low-pass with no lag, for samples at uneven times.

The slope of a cubic spline is a centred difference of fourth order. A cubic smoothing spline has
the gain of a second-order Butterworth filter that is run forwards and backwards. SciPy's `filtfilt`
needs even times, and its smoothing spline is newer than Ubuntu 22.04, so that one is written here.
"""

from math import inf

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solveh_banded

from ..checks.readings import Mask
from ..mechanics.rotations import Array

_BUNCHED_PERIODS = 0.3  # of two samples this close, the first is no knot: its stamp is likely late
_LOWEST_CUTOFF = 3e-4  # cycles a sample: with less, rounding spoils the equations
_NOISE_BANDWIDTH = 2.22  # times the cutoff in cycles a sample: the mean gain over all frequencies
_JITTER_CUTOFF = 0.02  # cycles a sample: what is faster in the stamps may be their jitter
_SMOOTHER_BY = 0.7  # a path must be so much smoother on even times for them to be believed


class Spline:
    """Cubic splines over one segment's times. Values have a row for each time; NaN stays NaN.

    Attributes:
        knots: which of the samples the splines go through.
    """

    def __init__(self, times: Array) -> None:
        self.times = times
        self.period = (times[-1] - times[0]) / max(len(times) - 1, 1)
        self.knots = np.append(np.diff(times) > _BUNCHED_PERIODS * self.period, True)

    def slopes(self, values: Array) -> Array:
        return self._evaluated(values, 1)

    def noise(self, values: Array, cutoff: float) -> Array:
        """What a low-pass at `cutoff` (Hz) takes out; zero in place of NaN."""
        if cutoff == inf:
            return np.zeros_like(values)
        return np.nan_to_num(values - self._evaluated(self.low_passed(values, cutoff), 0))

    def best_cutoff(self, values: Array, lowest: float) -> float:
        """From `lowest` up, the cutoff that leaves the least error on the values themselves.

        That is Stein's estimate: what the filter removes, plus twice the noise that it passes.
        """
        third = np.nan_to_num(np.diff(values[self.knots], 3, axis=0))
        variance = np.sum((1.48 * np.median(abs(third), axis=0)) ** 2) / 20.0

        def error(cutoff: float) -> float:
            passed = min(_NOISE_BANDWIDTH * cutoff * self.period, 1.0)
            removed = np.sum(self.noise(values, cutoff) ** 2) / len(values)
            return removed + 2.0 * variance * passed

        cutoffs = [x for k in range(4) if (x := lowest * 1.4**k) * self.period < 0.5]
        return min(cutoffs, key=error, default=lowest)

    def low_passed(self, values: Array, cutoff: float) -> Array:
        """With the knots' values moved onto the smoothing spline, by Reinsch's algorithm.

        It minimises the integral of (y − value)² + y″² / ω⁴. Its gain is 1 / (1 + (f / cutoff)⁴).
        """
        h, y = np.diff(self.times[self.knots]), np.nan_to_num(values[self.knots])
        if cutoff == inf or len(h) < 3:
            return values
        cutoff = max(cutoff, _LOWEST_CUTOFF / h.mean())
        w = 1.0 / ((2.0 * np.pi * cutoff) ** 4 * h.mean())
        a, c = 1.0 / h[:-1], 1.0 / h[1:]
        b = -a - c  # (a, b, c) gives the change of slope at each inner knot
        bands = np.zeros((3, len(b)))
        bands[0] = (h[:-1] + h[1:]) / 3.0 + w * (a * a + b * b + c * c)
        bands[1, :-1] = h[1:-1] / 6.0 + w * (b[:-1] * a[1:] + c[:-1] * b[1:])
        bands[2, :-2] = w * c[:-2] * a[2:]
        bends = np.diff(np.diff(y, axis=0) / h[:, None], axis=0)
        second = np.pad(solveh_banded(bands[: len(b)], bends, lower=True), ((1, 1), (0, 0)))
        third = np.pad(np.diff(second, axis=0) / h[:, None], ((1, 1), (0, 0)))
        smoothed = values.copy()
        smoothed[self.knots] -= w * np.diff(third, axis=0)
        return smoothed

    def _evaluated(self, values: Array, order: int) -> Array:
        spline = CubicSpline(self.times[self.knots], np.nan_to_num(values[self.knots]))
        return np.where(np.isnan(values), np.nan, spline(self.times, order))


def centred_velocities(times: Array, steps: Array, is_suspect: Mask) -> Array:
    """(k, n) velocities, from (k,) seconds and the (k − 1, n) steps of a path between them.

    A step that `is_suspect` may be a leap, so it gets a velocity between those of its neighbours.
    """
    times = _measured_times(times, steps * ~is_suspect)
    seconds, steps = np.diff(times), steps.copy()
    for column in np.flatnonzero(is_suspect.any(axis=0)):
        suspects = np.flatnonzero(is_suspect[:, column])
        sound = np.flatnonzero(~is_suspect[:, column] & (seconds >= 0.5 * seconds.mean()))
        if len(sound):
            # Beyond each end, the missing neighbour is extrapolated.
            known = np.pad(steps[sound, column] / seconds[sound], 1, "reflect", reflect_type="odd")
            before = np.searchsorted(sound, suspects)
            bounds = np.sort((known[before], known[before + 1]), axis=0) * seconds[suspects]
            steps[suspects, column] = np.clip(steps[suspects, column], *bounds)
    return Spline(times).slopes(np.pad(np.cumsum(steps, axis=0), ((1, 0), (0, 0))))


def _measured_times(stamps: Array, steps: Array) -> Array:
    """Uneven stamps may be true, or a logger's jitter on an even sensor. The path tells which."""
    intervals = np.diff(stamps)
    if len(stamps) < 8 or np.ptp(intervals) < 1e-3 * intervals[0]:
        return stamps
    counts = Spline(np.arange(len(stamps), dtype=np.float64))
    even = counts.low_passed(stamps[:, None], _JITTER_CUTOFF)[:, 0]

    def roughness(seconds: Array) -> float:
        velocities = steps / np.maximum(seconds, 1e-9)[:, None]
        return float(np.nansum(abs(np.diff(velocities, 2, axis=0))))

    is_jitter = roughness(np.diff(even)) < _SMOOTHER_BY * roughness(intervals)
    return even if is_jitter else stamps
