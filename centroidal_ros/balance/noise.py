"""Measures the noise on the momentum, and chooses the cutoff of the low-pass on its rate.

Differencing amplifies noise, and a low-pass delays the motion. The cutoff is the highest of a few
steps that leaves 3% of the weight as noise, or more on a violent gait, which loses more to lag.
"""

from functools import lru_cache
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.thresholds import ALLOWED_NOISE, CUTOFFS, FEWEST_NOISE_SAMPLES
from ..mechanics.balance import LEAST_LOAD
from ..mechanics.rotations import Array

_EARTH = 9.81  # m/s²: noise is a share of the weight on Earth, also in orbit
_ALLOWED = ALLOWED_NOISE * np.sqrt(np.minimum(thresholds.CHEAP_CUTOFF / np.array(CUTOFFS), 1.0))
_LOWEST_USEFUL = CUTOFFS.index(thresholds.LOWEST_USEFUL_CUTOFF)
_MEDIAN, _LOWER_QUARTILE = (0.5, 0.6745), (0.25, 0.3186)  # and that size of a unit normal variable


class RecentMomentum(NamedTuple):
    """The last seconds of a run.

    Attributes:
        times, momenta: (k,) in seconds, and (k, 6) about the centre of mass, with z up.
        height: of the centre of mass over the ground.
        source_period: of the base's source, in seconds. Finer differences would show only how it
            is interpolated.
        is_pose: the base's velocity is differenced.
        accelerations: (m, 3), the last readings of an accelerometer that enters the momenta.
    """

    times: Array
    momenta: Array
    height: float
    source_period: float
    is_pose: bool
    accelerations: Array | None = None


class RateNoise(NamedTuple):
    """What is left on each axis after the filter, as a root mean square.

    Attributes:
        cutoff: in Hz; infinite if the rate is not filtered.
        force, zmp: in N, and in metres under the robot's weight.
        is_noisy: the input calls for a filter.
        is_hopeless: every cutoff leaves too much noise or too much lag for a live force and ZMP.
        is_from_poses: differenced poses enter the rate.
    """

    cutoff: float
    force: float
    zmp: float
    is_noisy: bool
    is_hopeless: bool
    is_from_poses: bool

    def least_force(self, weight: float) -> float:
        """The vertical force, in N, under which a ZMP would be made of noise."""
        return LEAST_LOAD * weight + self.is_noisy * thresholds.ZMP_NOISE_FACTOR * self.force


class _Analysis(NamedTuple):
    """Variances of the rate, with a row for each cutoff, and a column for each of five signals.

    The signals are the ZMP's x and y over the height, and the force's z, x and y over the weight.

    Attributes:
        period: of the samples, in seconds.
        floor: from the highest frequencies alone, where there is least motion, if it is white.
        full: from all frequencies above a gait's.
        vibration: what an accelerometer adds to either.
        motion: the signals' own size, as a root mean square.
    """

    period: float
    floor: Array
    full: Array
    vibration: Array
    motion: float


class NoiseMeter:
    """Remembers its last choice, and keeps to it while that will do.

    `cutoff` is the user's, in Hz, or 0 to choose one. `window` is the seconds over which a live
    rate is fitted, or None for a rate that is centred, and filtered forwards and backwards.
    """

    def __init__(self, mass: float, cutoff: float, window: float | None) -> None:
        self._weight = mass * _EARTH
        self._cutoffs, self._has_given = (*CUTOFFS, cutoff or inf), bool(cutoff)
        self._window = window
        self._choice, self._is_pose = 0, False
        self._trust, self._measured_at = thresholds.FIRST_TRUST, -inf
        self._totals: dict[tuple[bool, bool, float], Array] = {}

    def measure(self, record: RecentMomentum) -> RateNoise:
        """Choose the cutoff for the end of this record."""
        found = _analysed(record, self._weight, self._window, self._cutoffs)
        excess = max(found.motion - thresholds.WALKING_MOTION, 0.0)
        allowed = np.minimum(
            _ALLOWED + thresholds.ALLOWED_NOISE_PER_MOTION * excess, thresholds.MOST_ALLOWED_NOISE
        )
        is_noisy = self._is_noisy(found, record)
        is_hopeless = is_noisy and bool(_size(found.full[_LOWEST_USEFUL]) > allowed[_LOWEST_USEFUL])
        self._choice = self._choose(found, allowed, is_hopeless) if is_noisy else 0

        self._is_pose = record.is_pose
        used = -1 if self._has_given else self._choice
        left = (found.full if is_noisy else found.floor)[used] + found.vibration[used]
        figures = self._weight * sqrt(left[2:].max()), record.height * _size(left)
        is_off = self._window is not None and self._cutoffs[used] * found.period > 0.499
        cutoff = inf if is_off else self._cutoffs[used]
        key = is_hopeless, is_noisy, cutoff
        self._totals[key] = self._totals.get(key, 0.0) + np.array((1.0, *figures))
        return RateNoise(cutoff, *figures, is_noisy, is_hopeless, record.is_pose)

    def typical(self) -> RateNoise | None:
        """Of all measurements so far: the median cutoff, and the mean noise at it.

        If any was noisy, the clean ones are left out; and likewise if any was hopeless.
        """
        if not self._totals:
            return None
        keys = sorted(key for key in self._totals if key[:2] == max(self._totals)[:2])
        counts = np.cumsum([self._totals[key][0] for key in keys])
        is_hopeless, is_noisy, cutoff = key = keys[counts.searchsorted(0.5 * counts[-1])]
        count, force, zmp = self._totals[key].tolist()
        return RateNoise(cutoff, force / count, zmp / count, is_noisy, is_hopeless, self._is_pose)

    def _is_noisy(self, found: _Analysis, record: RecentMomentum) -> bool:
        """At 100 Hz and less, violent motion looks like noise, so noise must outweigh the motion.

        A stream earns trust while it is all but exact, and spends it while it is suspect.
        """
        noise, floor = (_size(x[0] + found.vibration[0]) for x in (found.full, found.floor))
        # An accelerometer aliases fast motion, so that is less of an excuse.
        times, motion = record.times, found.motion / (1 if record.accelerations is None else 2)
        seconds = max(times[-1] - self._measured_at, 0.0) if self._totals else 0.0
        self._measured_at = times[-1]
        if self._choice:
            return noise > 0.5 * ALLOWED_NOISE
        doubt = 1.0 + 4.0 * FEWEST_NOISE_SAMPLES / len(times)  # a short record errs more
        sure = min(noise, 2.0 * floor)
        is_suspect = noise > doubt * ALLOWED_NOISE
        is_suspect &= sure > doubt * thresholds.SUSPECT_NOISE_PER_MOTION * motion
        trust = self._trust + seconds * (-1 if is_suspect else floor < 0.5 * ALLOWED_NOISE)
        self._trust = min(max(trust, 0.0), thresholds.MOST_TRUST)
        is_plain = sure > thresholds.PLAIN_NOISE_PER_MOTION * motion
        return bool(is_suspect and (is_plain or not self._trust))

    def _choose(self, found: _Analysis, allowed: Array, is_hopeless: bool) -> int:
        """The index in CUTOFFS. `allowed` is the noise that each may leave in a live rate."""
        lowest = len(CUTOFFS) - 1
        if self._window is None:
            least, most = thresholds.SMOOTHED_NOISE_SHARES
            share = least + (most - least) * min(found.motion / thresholds.WALKING_MOTION, 1.0)
            allowed[: _LOWEST_USEFUL + 1] *= share  # any lower would smooth the gait away
        elif not is_hopeless:
            lowest = _LOWEST_USEFUL
        noises = [_size(x) for x in found.full + found.vibration]
        possible = [
            k for k in range(lowest) if CUTOFFS[k] * found.period <= thresholds.HIGHEST_CUTOFF
        ]

        def highest(limits: Array) -> int:
            return next((k for k in possible if noises[k] <= limits[k]), lowest)

        slack = thresholds.CUTOFF_HYSTERESIS
        if highest(allowed * slack) <= self._choice <= highest(allowed / slack):
            return self._choice
        return highest(allowed)


def _analysed(
    record: RecentMomentum, weight: float, window: float | None, cutoffs: tuple[float, ...]
) -> _Analysis:
    times, momenta, height, source_period, is_pose, accelerations = record
    px, py, pz, lx, ly, _ = np.nan_to_num(momenta).T  # an IMU alone gives no linear momentum
    signals = np.column_stack((px + ly / height, py - lx / height, pz, px, py)) / weight
    period, signals = _evenly_sampled(times, signals)
    block = max(min(round(source_period / period), len(signals) // FEWEST_NOISE_SAMPLES), 1)
    bands, gains = _power_gains(float(f"{period:.2g}"), block, window, cutoffs)

    floors = _noise_floors(signals, block, _LOWER_QUARTILE) * sqrt(block * period)
    # What alternates is motion to a velocity, but an accelerometer's samples cannot follow it.
    density = floors.min(axis=0) if accelerations is None else floors[0]
    floor, vibration = gains.sum(axis=1)[:, None] * density**2, np.zeros((len(gains), 1))
    if accelerations is not None and len(accelerations) >= 12 * block:
        deviations = _noise_floors(accelerations, block, _MEDIAN).min(axis=0) / _EARTH
        power = thresholds.VIBRATION_FACTOR * np.mean(deviations**2) * block * period
        vibration = power * (gains @ (2.0 * np.pi * bands[:, None]) ** -2)
    if _size(floor[0] + vibration[0]) < thresholds.EXACT_NOISE:
        return _Analysis(period, floor, floor, vibration, 0.0)

    longest = thresholds.LONGEST_POSE_BLOCK if is_pose else thresholds.LONGEST_NOISE_BLOCK
    full = gains @ _noise_density(signals, period, block, longest, density, bands) ** 2
    return _Analysis(period, floor, full, vibration, _motion(signals, period, density))


@lru_cache(maxsize=16)
def _power_gains(
    period: float, block: int, window: float | None, cutoffs: tuple[float, ...]
) -> tuple[Array, Array]:
    """Bands of frequency; and for each cutoff, the rate's variance from a unit density in each."""
    edges = np.geomspace(0.002, 1.0, 129) * 0.5 / (block * period)
    bands, hertz = np.sqrt(edges[1:] * edges[:-1]), np.array(cutoffs)[:, None]
    if window is None:
        gains = (2.0 * np.pi * bands / (1.0 + (bands / hertz) ** 4)) ** 2
    else:
        ages = period * np.arange(max(int(window / period + 0.75), 2) + 1)
        weights = np.linalg.pinv(np.vander(-ages, 3))[1]
        slope = np.exp(-2j * np.pi * np.outer(bands, ages)) @ weights
        ratio = np.tan(np.pi * bands * period) / np.tan(np.pi * np.minimum(hertz * period, 0.5))
        gains = abs(slope) ** 2 / (1.0 + ratio**4)
    return bands, 2.0 * gains * np.diff(edges)


def _size(variances: Array) -> float:
    """The root mean square on a horizontal axis."""
    return sqrt(0.5 * (variances[0] + variances[1]))


def _evenly_sampled(times: Array, signals: Array) -> tuple[float, Array]:
    """The sample period, and the signals at that period. Gaps are closed up."""
    intervals = np.diff(times)
    if np.ptp(intervals) < 1e-3 * intervals[0]:
        return float(intervals[0]), signals
    usual = np.sort(intervals)[3 * len(intervals) // 4]
    closed = np.append(0.0, np.cumsum(np.minimum(intervals, 3.0 * usual)))
    even = np.linspace(0.0, closed[-1], len(closed))
    return float(even[1]), np.column_stack([np.interp(even, closed, x) for x in signals.T])


def _differences(signals: Array, block: int, order: int) -> Array:
    """Of the means over `block` samples, `block` samples apart."""
    sums = np.cumsum(signals - signals[0], axis=0)
    for _ in range(order + 1):
        sums = sums[block:] - sums[:-block]
    return sums / block


def _deviation(values: Array, quantile: tuple[float, float]) -> Array:
    """Each column's standard deviation by a quantile of its sizes, which impacts do not move."""
    rank = int(quantile[0] * len(values))
    return np.asarray(np.partition(abs(values), rank, axis=0)[rank] / quantile[1])


def _noise_floors(signals: Array, block: int, quantile: tuple[float, float]) -> Array:
    """(2, columns): two estimates of white noise on the blocks' means, with little motion in them.

    The first is from fifth differences, which shrink smooth motion. The second is from sums of two
    fourth differences, which are blind to a controller that acts at every other sample.
    """
    fourth = _differences(signals, block, 4)
    later, earlier = fourth[block:], fourth[:-block]
    fifth, paired = (later - earlier) / sqrt(252), (later + earlier) / sqrt(28)  # of unit norm
    return np.array((_deviation(fifth, quantile), _deviation(paired, quantile)))


def _noise_density(
    signals: Array, period: float, block: int, longest: float, floor: Array, bands: Array
) -> Array:
    """(bands, signals): the noise's standard deviation times the root of the averaging time.

    That is one number for white noise. A driver's own filter, or differencing, colours the noise,
    so third differences measure it over blocks of doubling length, up to `longest` seconds.
    """
    blocks = [block]
    while 2 * blocks[-1] * period <= longest and len(signals) >= FEWEST_NOISE_SAMPLES * blocks[-1]:
        blocks.append(2 * blocks[-1])
    levels = np.array(
        [_deviation(_differences(signals, x, 3), _MEDIAN) * sqrt(x * period / 20) for x in blocks]
    )
    levels[0] = np.minimum(levels[0], 1.5 * floor)
    if block > 1:  # to interpolate a slow source hides a third of its noise from the differences
        levels[0] *= 1.5
    # The vertical has the most motion, so its noise is taken to grow as the horizontal does.
    horizontal = np.hypot(levels[:, 0], levels[:, 1])
    levels[:, 2] = np.minimum(levels[:, 2], levels[0, 2] * horizontal / (horizontal[0] + 1e-30))
    peaks = 0.4 / (period * np.array(blocks))  # Hz: where a third difference is most sensitive
    return np.column_stack([np.interp(bands, peaks[::-1], x[::-1]) for x in levels.T])


def _motion(signals: Array, period: float, density: Array) -> float:
    """How much the signals' rates vary, less their noise: the smaller of horizontal and vertical.

    A gait shows in both. What shakes the ZMP and leaves the vertical force alone is noise.
    """
    block = max(round(thresholds.GAIT_BLOCK / period), 1)
    if len(signals) < 6 * block:
        return 0.0
    seconds = block * period
    variances = _differences(signals, block, 1).var(axis=0) - 2.0 * density**2 / seconds
    variances = np.maximum(variances, 0.0) / seconds**2
    return min(_size(variances), sqrt(variances[2]) if signals[:, 2].any() else inf)
