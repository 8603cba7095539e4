"""Chooses the cutoff of the low-pass on the momentum's rate, and says what noise it leaves.

Differencing amplifies noise, and a low-pass delays the motion. The cutoff is the highest of a few
steps that leaves 3% of the weight as noise, or more on a violent gait, which loses more to lag.

A real robot is quiet while it stands and noisy while it walks. So the noise that counts is that of
the last seconds of motion, however long ago they were, and a pause never opens the filter.
"""

from collections import deque
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..mechanics.balance import LEAST_LOAD
from ..mechanics.rotations import Array
from .spectrum import (
    EARTH_GRAVITY,
    FEWEST_SAMPLES,
    RecentMomentum,
    Spectrum,
    analyse,
    horizontal_size,
)

HIGHEST_CUTOFF = 0.41
"""As a share of the sample rate. A Butterworth filter needs its cutoff below half of it."""

# The cutoffs to choose from, in Hz. The first is no filter.
_CUTOFFS = inf, 40.0, 28.0, 20.0, 14.0, 11.0, 8.0, 6.0, 4.5, 3.5, 2.5, 2.0, 1.5, 1.0
# A lower cutoff lags by a large part of a step, so noise that needs one is warned of.
_LOWEST_USEFUL = _CUTOFFS.index(2.5)
# Above this cutoff a step down costs only a few milliseconds of lag, so less noise is allowed.
_CHEAP_CUTOFF = 14.0

# From here on, noise and motion are shares of the weight, on each axis.
# Input with less noise than this is clean. It is 2 cm on a humanoid's ZMP.
_ALLOWED_NOISE = 0.03
_ALLOWED = _ALLOWED_NOISE * np.sqrt(np.minimum(_CHEAP_CUTOFF / np.array(_CUTOFFS), 1.0))
# Motion capture errs in bursts, which the measurement's medians miss, or take for motion.
# So a live filter allows only this share of the noise, and believes this share of the motion.
_SHARE_FOR_POSES = 0.7
# A gait that is more violent than a walk loses more to lag, so it is allowed more noise. These
# values were near the best trade on a walk, a trot and a run.
_WALKING_MOTION = 0.07
_ALLOWED_NOISE_PER_MOTION = 1.2
_MOST_ALLOWED_NOISE = 0.12  # with more, the noise on the vertical force throws the ZMP about
# Smoothing costs no lag, so it leaves less noise. These are the points of a curve over the motion:
# at rest, on a slow walk, on a brisk walk, and on a run.
_SMOOTHED_MOTIONS = 0.0, 0.04, 0.1, 0.27
_SMOOTHED_NOISES = 0.006, 0.015, 0.019, 0.09

_REMEMBERED_MOTION = 6.0  # s
_JUDGED_MOTION = 1.0  # s; a real robot's first step is its noisiest, so less is not warned of
# Until a robot has been seen to move, its noise is expected to grow by this factor when it does.
# That of differenced poses grows with the speed: on a real iCub, fiftyfold with its first step.
_GROWTH = 3.0
_GROWTH_OF_POSES = 100.0
_CONVINCING_MOTION = 2.0  # s; less may have been a glitch of motion capture, with the robot at rest
_FULL_RECORD = 1.0  # s; a shorter one errs much, and may show only how a simulated robot settles

# Noise over motion. An exact run at 50 Hz stays under the first, and a fall under the second.
_SUSPECT_NOISE_PER_MOTION = 0.6
_PLAIN_NOISE_PER_MOTION = 2.5
# Seconds for which noise between those two must last: on a new stream, and on one that was exact.
_FIRST_TRUST = 1.0
_MOST_TRUST = 6.0

# The vertical force must exceed this many times its noise, or noise would give a ZMP in flight.
_ZMP_NOISE_FACTOR = 3.0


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
        if not self.is_noisy:
            return LEAST_LOAD * weight
        return LEAST_LOAD * weight + _ZMP_NOISE_FACTOR * self.force


def worse(first: RateNoise | None, second: RateNoise) -> RateNoise:
    """The figures of the one that leaves more noise. It is hopeless if either is."""
    if first is None:
        return second
    noisier = max(first, second, key=lambda x: (x.is_noisy, x.zmp))
    return noisier._replace(is_hopeless=first.is_hopeless or second.is_hopeless)


class NoiseMeter:
    """Give it the recent momentum at regular times, and it chooses the cutoff.

    `cutoff` is the user's, in Hz, or 0 to choose one. `window` is the seconds over which a live
    rate is fitted, or None for a rate that is centred, and filtered forwards and backwards.
    `period` is the seconds from one measurement to the next.

    Attributes:
        worst: of all measurements so far, the one that left the most noise.
    """

    def __init__(self, mass: float, cutoff: float, window: float | None, period: float) -> None:
        self._weight = mass * EARTH_GRAVITY
        self._cutoffs = (*_CUTOFFS, cutoff or inf)
        self._has_given_cutoff = bool(cutoff)
        self._window = window
        self._is_noisy = False
        self._has_full_record = False
        self._trust = _FIRST_TRUST
        self._measured_at = inf
        self._in_motion: deque[Array] = deque(maxlen=round(_REMEMBERED_MOTION / period))
        """For each recent measurement in motion, the variances that each cutoff would leave."""
        self._period = period
        self.worst: RateNoise | None = None

    def measure(self, record: RecentMomentum) -> RateNoise:
        """Choose the cutoff for the end of this record."""
        found = analyse(record, self._weight, self._window, self._cutoffs)
        self._is_noisy = self._calls_for_a_filter(found, record)
        growth = self._growth(found, record.is_pose)
        is_first_second = not self._has_full_record
        self._has_full_record |= record.times[-1] - record.times[0] >= _FULL_RECORD
        is_wary = growth > 1.0 and self._has_full_record
        if is_wary and growth * horizontal_size(found.full[0]) > _ALLOWED_NOISE:
            self._trust = 0.0
        if self._window is None:  # a smoother has already seen what comes next
            growth, is_wary = 1.0, False
        # A pose's noise comes with the first step, too suddenly to wait for its measurement.
        is_filtered = self._is_noisy or (record.is_pose and is_wary)
        # Without a filter, what `full` has beyond the floor is taken for motion.
        present = found.full if is_filtered else found.floor
        expected = self._expected(present, found.is_moving)

        allowed = self._allowed(found.motion, record.is_pose and self._window is not None)
        at_lowest = horizontal_size(expected[_LOWEST_USEFUL])
        is_hopeless = self._is_noisy and bool(at_lowest > allowed[_LOWEST_USEFUL])
        if 0.0 < self._seconds_in_motion < _JUDGED_MOTION:
            is_hopeless = False
        if self._has_given_cutoff:
            choice = -1
        elif is_filtered:
            choice = self._choose(found, expected * growth**2, allowed, is_hopeless)
        else:
            choice = 0

        cutoff = self._cutoffs[choice]
        if self._window is not None and cutoff * found.period > 0.499:
            cutoff = inf  # the live filter is off from half the sample rate on
        noise = RateNoise(
            cutoff=cutoff,
            force=self._weight * sqrt(present[choice, 2:].max()),
            zmp=record.height * horizontal_size(present[choice]),
            is_noisy=self._is_noisy,
            is_hopeless=is_hopeless,
            is_from_poses=record.is_pose,
        )
        self.worst = noise if is_first_second else worse(self.worst, noise)
        return noise

    @property
    def _seconds_in_motion(self) -> float:
        return len(self._in_motion) * self._period

    def _growth(self, found: Spectrum, is_pose: bool) -> float:
        """The factor by which the noise may grow when the robot first moves."""
        has_moved = found.is_moving or self._seconds_in_motion >= _CONVINCING_MOTION
        if found.is_exact or has_moved:
            return 1.0
        return _GROWTH_OF_POSES if is_pose else _GROWTH

    def _expected(self, present: Array, is_moving: bool) -> Array:
        """The variances to filter for: those of recent motion, or at rest the present if larger."""
        if is_moving:
            self._in_motion.append(present)
        if not self._in_motion:
            return present
        in_motion = np.mean(self._in_motion, axis=0)
        return in_motion if is_moving else np.maximum(in_motion, present)

    def _calls_for_a_filter(self, found: Spectrum, record: RecentMomentum) -> bool:
        """At 100 Hz and less, violent motion looks like noise, so noise must outweigh the motion.

        A stream earns trust while it is all but exact, and spends it while it is suspect.
        """
        noise = horizontal_size(found.full[0])
        floor = horizontal_size(found.floor[0])
        seconds = max(record.times[-1] - self._measured_at, 0.0)
        self._measured_at = record.times[-1]
        if self._is_noisy:
            if self._in_motion and not found.is_exact:
                noise = max(noise, horizontal_size(np.mean(self._in_motion, axis=0)[0]))
            return noise > 0.5 * _ALLOWED_NOISE

        motion = found.motion
        if record.accelerations is not None:
            motion /= 2.0  # an accelerometer aliases fast motion, so that is less of an excuse
        doubt = 1.0 + 4.0 * FEWEST_SAMPLES / len(record.times)  # a short record errs more
        sure = min(noise, 2.0 * floor)
        is_suspect = noise > doubt * _ALLOWED_NOISE
        is_suspect &= sure > doubt * _SUSPECT_NOISE_PER_MOTION * motion
        if is_suspect:
            self._trust = max(self._trust - seconds, 0.0)
        elif floor < 0.5 * _ALLOWED_NOISE:
            self._trust = min(self._trust + seconds, _MOST_TRUST)
        is_plain = sure > _PLAIN_NOISE_PER_MOTION * motion
        return bool(is_suspect and (is_plain or not self._trust))

    @staticmethod
    def _allowed(motion: float, is_pose: bool) -> Array:
        """The noise that each cutoff may leave in a live rate."""
        share = _SHARE_FOR_POSES if is_pose else 1.0
        for_violence = _ALLOWED_NOISE_PER_MOTION * max(share * motion - _WALKING_MOTION, 0.0)
        return np.minimum(share * _ALLOWED + for_violence, _MOST_ALLOWED_NOISE)

    def _choose(self, found: Spectrum, variances: Array, allowed: Array, is_hopeless: bool) -> int:
        """The index of the highest cutoff that leaves no more noise than is allowed."""
        lowest = len(_CUTOFFS) - 1 if is_hopeless else _LOWEST_USEFUL
        if self._window is None:
            allowed = allowed.copy()
            smoothed = np.interp(found.motion, _SMOOTHED_MOTIONS, _SMOOTHED_NOISES)
            allowed[: _LOWEST_USEFUL + 1] = smoothed  # any lower would smooth the gait away
        for index in range(lowest):
            is_possible = _CUTOFFS[index] * found.period <= HIGHEST_CUTOFF
            if is_possible and horizontal_size(variances[index]) <= allowed[index]:
                return index
        return lowest
