"""Estimates how much noise each cutoff would leave on the momentum's rate.

It looks at five signals, each divided by the weight. Their rates are the ZMP's x and y over the
height of the centre of mass, and the force's z, x and y.
"""

from functools import lru_cache
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..mechanics.rotations import Array

EARTH_GRAVITY = 9.81
"""In m/s². Noise is given as a share of the weight on Earth, also in orbit."""
FEWEST_SAMPLES = 24
"""Fewer samples cannot tell noise from an impact."""

# Input with less noise than this share of the weight is a simulator's, and is examined no further.
_EXACT_NOISE = 0.003
# A robot is in motion while its force varies by this share of the weight within each such period.
_LEAST_MOTION = 0.03
_MOTION_PERIOD = 0.25  # s
# Means over this many seconds keep a gait's force, and lose most of the noise.
_GAIT_BLOCK = 0.04
# Third differences of means over more seconds than this would show the gait, and not the noise.
_LONGEST_BLOCK = 0.025
_LONGEST_POSE_BLOCK = 0.045  # motion capture filters its poses, so their noise is slower
# Two quantiles, each with that quantile of the size of a unit normal variable.
_MEDIAN = 0.5, 0.6745
_LOWER_QUARTILE = 0.25, 0.3186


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


class Spectrum(NamedTuple):
    """Variances of the rate, with a row for each cutoff, and a column for each of the five signals.

    Attributes:
        period: of the samples, in seconds.
        floor: judged from the highest frequencies alone, where there is least motion.
        full: judged from all frequencies above a gait's.
        motion: the size of the signals' own rates, as a root mean square.
        is_exact: the input has next to no noise.
        is_moving: the robot was in motion throughout the samples that were used.
    """

    period: float
    floor: Array
    full: Array
    motion: float
    is_exact: bool
    is_moving: bool


def analyse(
    record: RecentMomentum, weight: float, window: float | None, cutoffs: tuple[float, ...]
) -> Spectrum:
    """If the robot has just begun to move, only the samples since then are used.

    `window` is the seconds over which a live rate is fitted, or None for a smoothed rate.
    """
    times, momenta, height, source_period, is_pose, accelerations = record
    px, py, pz, lx, ly, _ = np.nan_to_num(momenta).T  # an IMU alone gives no linear momentum
    signals = np.column_stack((px + ly / height, py - lx / height, pz, px, py)) / weight
    period, signals = _evenly_sampled(times, signals)
    if moving := _samples_in_motion(signals, period):
        signals = signals[-moving:]
    block = max(min(round(source_period / period), len(signals) // FEWEST_SAMPLES), 1)
    bands, gains = _power_gains(float(f"{period:.2g}"), block, window, cutoffs)

    floors = _noise_floors(signals, block, _LOWER_QUARTILE) * sqrt(block * period)
    # What alternates is motion to a velocity, but an accelerometer's samples cannot follow it.
    density = floors.min(axis=0) if accelerations is None else floors[0]
    vibration = np.zeros((len(gains), 1))
    if accelerations is not None and len(accelerations) >= 12 * block:
        deviations = _noise_floors(accelerations, block, _MEDIAN).min(axis=0) / EARTH_GRAVITY
        power = np.mean(deviations**2) * block * period
        vibration = power * (gains @ (2.0 * np.pi * bands[:, None]) ** -2)
    floor = gains.sum(axis=1)[:, None] * density**2 + vibration
    if horizontal_size(floor[0]) < _EXACT_NOISE:
        return Spectrum(period, floor, floor, 0.0, is_exact=True, is_moving=bool(moving))

    longest = _LONGEST_POSE_BLOCK if is_pose else _LONGEST_BLOCK
    full = gains @ _noise_density(signals, period, block, longest, density, bands) ** 2 + vibration
    motion = _motion(signals, period, density)
    return Spectrum(period, floor, full, motion, is_exact=False, is_moving=bool(moving))


def _samples_in_motion(signals: Array, period: float) -> int:
    """How many of the newest samples lie wholly within a motion. Zero if there are too few."""
    block = max(round(_GAIT_BLOCK / period), 1)
    piece = max(round(_MOTION_PERIOD / period), FEWEST_SAMPLES)
    if len(signals) < piece + 2 * block:
        return 0
    rates = _differences(signals[:, :3], block, 1) / (block * period)
    count = len(rates) // piece
    pieces = rates[-count * piece :].reshape(count, piece, 3)
    still = np.flatnonzero(pieces.std(axis=1).max(axis=1) < _LEAST_MOTION)
    if not len(still):
        return len(signals)
    # The motion began somewhere within the piece that follows the last still one.
    return max(count - int(still[-1]) - 2, 0) * piece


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


def horizontal_size(variances: Array) -> float:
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
    while 2 * blocks[-1] * period <= longest and len(signals) >= FEWEST_SAMPLES * blocks[-1]:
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
    block = max(round(_GAIT_BLOCK / period), 1)
    if len(signals) < 6 * block:
        return 0.0
    seconds = block * period
    variances = _differences(signals, block, 1).var(axis=0) - 2.0 * density**2 / seconds
    variances = np.maximum(variances, 0.0) / seconds**2
    return min(horizontal_size(variances), sqrt(variances[2]) if signals[:, 2].any() else inf)
