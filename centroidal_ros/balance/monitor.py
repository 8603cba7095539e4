"""Measures the noise of a live stream a few times a second, between its ticks."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..mechanics.motion import Vector6
from ..mechanics.rotations import ZERO, Array, Vector
from ..mechanics.slopes import SlopeFit
from ..settings import Settings
from .advice import noise_finding, smoothing_remedy
from .noise import NoiseMeter, RateNoise
from .spectrum import FEWEST_SAMPLES, RecentMomentum

_MOST_SAMPLES = 4096
_MEASURING_PERIOD = 0.25  # s
_MEASURED_SPAN = 5 * SECOND // 4  # that holds a few steps
_ACCELEROMETER_SPAN = SECOND // 2
# A measurement takes effect so long after its last sample. That gives the node time to make it
# between ticks, and the result is the same on a fast machine as on a slow one.
_TAKES_EFFECT_AFTER = SECOND // 50
_KINDS = Kind.NOISY_RATE, Kind.USELESS_RATE
_ABOUT = "noise"


class Sensing(NamedTuple):
    """What a measurement needs to know beside the momentum. See `RecentMomentum`."""

    tick_period: float
    source_period: float
    """Both in seconds."""
    height: float
    is_pose: bool
    has_accelerometer: bool
    is_differenced: bool


class NoiseMonitor:
    """For each tick, call `add`, and then `take_record` if `is_record_due`.

    Attributes:
        noise: the measurement that is in effect, if there has been one.
        has_work: a record is waiting for `measure`, which may be called whenever there is time.
    """

    def __init__(self, mass: float, settings: Settings, diagnostics: Diagnostics) -> None:
        self._settings = settings
        self._diagnostics = diagnostics
        self._meter = NoiseMeter(
            mass, settings.rate_cutoff, settings.rate_window, _MEASURING_PERIOD
        )
        self._samples = SlopeFit(9, _MOST_SAMPLES, centres=False)
        """The momentum, and the accelerometer's reading."""
        self._samples_to_go = FEWEST_SAMPLES
        self._record: RecentMomentum | None = None
        self._measured: RateNoise | None = None
        self._due_at: int | None = None
        self._differencing_errors: deque[float] = deque(maxlen=_MOST_SAMPLES)
        self._tick_period = 0.0
        self.noise: RateNoise | None = None
        self.has_work = self.is_record_due = False

    @property
    def worst(self) -> RateNoise | None:
        return self._meter.worst

    def add(self, stamp: int, momentum: Vector6, specific_force: Vector | None) -> None:
        if self._due_at is not None and stamp >= self._due_at:
            self._adopt()
        self._samples.append(stamp, momentum + (specific_force or ZERO))
        self._samples_to_go -= 1
        self.is_record_due = self._samples_to_go <= 0

    def restart(self) -> None:
        """The momentum has made a step, so the samples so far are of no more use."""
        self._adopt()
        self._samples.clear()

    def take_record(self, sensing: Sensing) -> None:
        self._adopt()
        samples, count = self._samples, len(self._samples.times)
        # A new stream is measured each time that its record has doubled.
        usual_count = round(_MEASURING_PERIOD / sensing.tick_period)
        self._samples_to_go = max(min(count, usual_count), FEWEST_SAMPLES)
        if count < FEWEST_SAMPLES:
            return
        first = max(min(samples.start_of(_MEASURED_SPAN), count - 5 * FEWEST_SAMPLES), 0)
        momenta = samples.rows(first)[:, :6].copy()
        accelerations = None
        if sensing.has_accelerometer:
            recent = max(min(samples.start_of(_ACCELEROMETER_SPAN), count - 2 * FEWEST_SAMPLES), 0)
            accelerations = samples.rows(recent)[:, 6:].copy()
        times = np.array(samples.times[first:]) / SECOND
        self._record = RecentMomentum(
            times, momenta, sensing.height, sensing.source_period, sensing.is_pose, accelerations
        )
        self._due_at = samples.times[-1] + _TAKES_EFFECT_AFTER
        self.has_work = True
        if sensing.is_differenced:
            self._tick_period = sensing.tick_period
            self._differencing_errors.append(_differencing_error(momenta[:, 3:]))

    def measure(self) -> None:
        if self._record is not None:
            self._measured = self._meter.measure(self._record)
        self._record = None
        self.has_work = False

    def finish(self) -> None:
        """The log has ended: say what holds for all of it."""
        self._adopt()
        if self.worst is None:
            return
        for kind in _KINDS:  # one statement for the whole log replaces those of its parts
            self._diagnostics.withdraw(kind, _ABOUT)
        self._report(self.worst, is_log=True)
        error = float(np.median(self._differencing_errors or [0.0]))
        if error > thresholds.DIFFERENCING_ERROR and not self.worst.is_noisy:
            self._diagnostics.report(
                Kind.DIFFERENCED_VELOCITY,
                f"The velocities are differenced at {1.0 / self._tick_period:.0f} Hz from past "
                f"samples alone, which puts the angular momentum about {error:.0%} off.",
                remedy=smoothing_remedy(),
            )

    def _adopt(self) -> None:
        self.measure()
        last, self.noise, self._due_at = self.noise, self._measured, None
        if self.noise is None:
            return
        # The figures change each time. Only a new verdict or cutoff is worth a new report.
        if last is None or self.noise._replace(force=last.force, zmp=last.zmp) != last:
            self._report(self.noise, is_log=False)

    def _report(self, noise: RateNoise, is_log: bool) -> None:
        found = noise_finding(noise, self._settings, is_log)
        for kind in _KINDS:
            if found is None or kind != found.kind:
                self._diagnostics.clear(kind)
        if found:
            self._diagnostics.report(
                found.kind, found.cause, lasting=True, remedy=found.remedy, about=_ABOUT
            )


def _differencing_error(values: Array) -> float:
    """Of a backward difference, over the values' size: it is a third of their second difference."""
    return float(np.linalg.norm(np.diff(values, 2, axis=0)) / (3.0 * np.linalg.norm(values) + 1e-6))
