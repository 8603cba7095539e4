"""The momentum's rate at each tick, and the force, the ZMP and the capture point that follow."""

from collections import deque
from math import inf, pi, sqrt, tan
from typing import NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND, SamplePeriod
from ..feet.foot import Feet
from ..feet.polygon import signed_distance
from ..feet.stance import Loads
from ..feet.support import Footing, Support
from ..inputs.measurements import JointSample, Sample
from ..mechanics.balance import LEAST_LOAD, capture_point, external_wrench, zero_moment_point
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion, Vector6
from ..mechanics.rotations import ZERO, Array, add, rotate, scale, subtract
from ..mechanics.slopes import Window
from ..settings import Settings
from ..tracking.tick import Balance
from .noise import NoiseMeter, RateNoise, RecentMomentum

_MOST_SAMPLES = 4096
_BUNCHED_PERIODS = 0.25  # two samples that all but coincide would only tilt the parabola
_LONGEST_BURST = SECOND // 2
# A differenced velocity changes its fit for some 50 samples after a gap, and each change is a step.
_RECOVERY_PERIODS, _SHORTEST_RECOVERY, _LONGEST_RECOVERY = 50, SECOND // 4, SECOND // 2
_AT_REST: Vector6 = (0.0,) * 6


class BalanceTracker:
    """Call `at` for each tick, and `measure_noise` after it when `is_noise_due`.

    Attributes:
        noise: as it was last measured.
    """

    def __init__(
        self, engine: Engine, settings: Settings, feet: Feet, diagnostics: Diagnostics
    ) -> None:
        self._settings = settings
        self._support = Support(engine, feet, settings)
        self._diagnostics = diagnostics
        self._weight = engine.tree.mass * settings.gravity
        self._rate = MomentumRate(round(settings.rate_window * SECOND))
        self._low_pass = LowPass(settings.rate_cutoff or inf)
        self._meter = NoiseMeter(engine.tree.mass, settings.rate_cutoff, settings.rate_window)
        self.noise: RateNoise | None = None
        self.is_noise_due = False
        self._record = Window(9, _MOST_SAMPLES, centres=False)
        """The momentum, and the accelerometer's reading."""
        self._samples_to_measure = thresholds.FEWEST_NOISE_SAMPLES
        self._differencing_errors: deque[float] = deque(maxlen=_MOST_SAMPLES)
        self._run = -1, False
        self._loaded_at, self._least_load = -SECOND, LEAST_LOAD
        self._load = self._overshoot = 0.0
        if feet.links and settings.gravity < 0.0:
            cause = "gravity is negative, so it pulls upwards, and there is no ZMP"
            remedy = f"Give its size along −z: gravity:={-settings.gravity}."
            diagnostics.report(Kind.NOT_UPRIGHT, cause, lasting=True, remedy=remedy)

    def at(
        self,
        stamp: int,
        epoch: int,
        motion: Motion,
        joints: JointSample,
        base: Sample,
        loads: Loads,
    ) -> Balance:
        momentum = momentum_for_rate(motion, base)
        if (run := (epoch, base.inertial is None)) != self._run:
            self._run = run
            self._rate.restart()
            self._low_pass.restart()
            self._record.clear()
        is_smooth = base.is_smooth and not joints.is_repaired
        is_differenced = base.is_differenced or joints.is_differenced
        rate = self._rate.at(stamp, is_smooth, is_differenced, momentum)
        assert joints.velocity is not None
        footing = self._support.at(motion, joints.velocity, loads)
        self._record.append(
            stamp, momentum + (base.inertial.specific_force if base.inertial else ZERO)
        )
        self._samples_to_measure -= 1
        self.is_noise_due, self._newest = self._samples_to_measure <= 0, (motion, base, footing)
        has_zmp = True
        if rate is not None:
            rate = self._low_pass.at(stamp, rate, self._rate.period.value)
            if self._weight > 0.0 and self._settings.base_source != "fixed":
                rate, has_zmp = self._without_ringing(stamp, rate, is_differenced)
        return balance_of(motion, rate, footing, self._settings.gravity, has_zmp)

    def measure_noise(self, source_period: float) -> None:
        """Choose the cutoff. `source_period` is that of the base's source, in nanoseconds."""
        record, fewest = self._record, thresholds.FEWEST_NOISE_SAMPLES
        period, count = self._rate.period.value or SECOND, len(record.times)
        self.is_noise_due = False
        # A new stream is measured each time that its record has doubled.
        self._samples_to_measure = max(min(count, round(thresholds.NOISE_PERIOD / period)), fewest)
        if count < fewest:
            return
        is_noisy = self.noise and self.noise.is_noisy
        window = thresholds.NOISY_WINDOW if is_noisy else thresholds.NOISE_WINDOW
        start = max(min(record.start_of(window), count - 5 * fewest), 0)
        motion, base, footing = self._newest
        times, rows = np.array(record.times[start:]) / SECOND, record.rows(start)
        recent = min(record.start_of(thresholds.VIBRATION_WINDOW), max(count - 2 * fewest, 0))
        forces = base.inertial and record.rows(recent)[:, 6:]
        sensors = source_period / SECOND, is_from_poses(base), forces
        height = pendulum_height(motion, footing)
        last, self.noise = (
            self.noise,
            self._meter.measure(RecentMomentum(times, rows[:, :6], height, *sensors)),
        )
        self._low_pass.cutoff = self.noise.cutoff
        self._least_load = self.noise.least_force(self._weight) / (self._weight or 1.0)
        if self._rate.is_differenced:
            self._differencing_errors.append(_differencing_error(rows[:, 3:6]))
        if not last or self.noise._replace(force=last.force, zmp=last.zmp) != last:  # spare the log
            self._report_noise(self.noise)

    def finish(self) -> None:
        """The log has ended: say what holds for all of it."""
        if not self._record.times or (typical := self._meter.typical()) is None:
            return
        self._report_noise(typical)
        error = float(np.median(self._differencing_errors or [0.0]))
        if error > thresholds.DIFFERENCING_ERROR and not typical.is_noisy:
            self._diagnostics.report(
                Kind.DIFFERENCED_VELOCITY,
                f"velocities are differenced at {SECOND / self._rate.period.value:.0f} Hz from "
                f"past samples alone, which puts the angular momentum some {error:.0%} off",
            )

    def typical_noise(self) -> RateNoise | None:
        return self._meter.typical()

    def _report_noise(self, noise: RateNoise) -> None:
        found = noise_finding(noise, self._settings)
        for kind in (Kind.NOISY_RATE, Kind.USELESS_RATE):
            if found is None or kind != found.kind:
                self._diagnostics.clear(kind)
        if found:
            self._diagnostics.report(found.kind, found.cause, lasting=True, remedy=found.remedy)

    def _without_ringing(
        self, stamp: int, rate: Vector6, is_differenced: bool
    ) -> tuple[Vector6, bool]:
        """The rate, and whether it may give a ZMP. A load is the vertical force over the weight.

        When the force falls sharply, the fit and the low-pass overshoot. The ground cannot pull,
        so a pull that lasts no longer than they ring is free flight, and so is its rebound.
        """
        weight, cutoff = self._weight, self._low_pass.cutoff if self._low_pass.is_on else inf
        load, last = 1.0 + rate[2] / weight, self._load
        self._load, is_ringing = load, True
        if self._low_pass.is_on:
            has_zmp = load >= self._least_load and load + self._low_pass.lost_to_lag / weight > 0.0
        elif is_differenced:
            has_zmp = True
        else:  # the momentum's last step alone does not ring, so it tells what is true
            newest = 1.0 + self._rate.newest_force / weight
            has_zmp = newest >= LEAST_LOAD and load >= min(last, 0.5 * newest)
            is_ringing = newest > -thresholds.SMALLEST_PULL and (load < 0.0 or not has_zmp)
        if load >= max(LEAST_LOAD, self._overshoot):
            self._loaded_at, self._overshoot = stamp, 0.0
        elif is_ringing and (load < 0.0 or self._overshoot):
            seconds = ringing_time(
                self._settings.rate_window, cutoff, self._rate.period.value / SECOND
            )
            if (
                stamp - self._loaded_at
                <= seconds * SECOND + is_differenced * thresholds.POSE_RINGING
            ):
                self._overshoot = max(self._overshoot, -load)
                return free_fall(weight), False
            self._overshoot = 0.0
        return rate, has_zmp


class MomentumRate:
    """The slope, at its newest end, of a parabola through the last `span` nanoseconds of momentum.

    No fit reaches across anything that could put a step into the momentum.

    Attributes:
        period: of the ticks, with their bursts left out.
        newest_force: the vertical slope between the last two samples of the fit.
    """

    def __init__(self, span: int) -> None:
        self._span = span
        self._window = Window(6, _MOST_SAMPLES, centres=False)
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


def momentum_for_rate(motion: Motion, base: Sample) -> Vector6:
    """The momentum, with the root link's velocity by the accelerometer if that is in use.

    It drifts slowly, but its rate is m (R f + du/dt) less the weight: with R f the accelerometer's
    reading in the world, and u the velocity of the centre of mass less that of the IMU.
    """
    momentum = motion.momentum()
    if base.inertial is None:
        return momentum
    root = motion.base
    change = subtract(base.inertial.velocity, rotate(root.orientation, root.linear))
    return add(momentum, scale(change, motion.shape.mass)) + momentum[3:]


def balance_of(
    motion: Motion,
    rate: Vector6 | None,
    footing: Footing | None,
    gravity: float,
    has_zmp: bool = True,
) -> Balance:
    mass = motion.shape.mass
    wrench = rate and external_wrench(rate, mass, gravity)
    if footing is None or not gravity > 0.0:
        return Balance(rate, wrench, None, None)
    center, ground = motion.center_of_mass(), footing.ground
    zmp = zero_moment_point(center, wrench, ground, mass * gravity) if wrench and has_zmp else None
    if footing.is_down and zmp is not None:  # something carries the robot, but not its feet
        return Balance(rate, wrench, None, None, ())
    capture = capture_point(center, motion.average_velocity()[:3], ground, gravity)
    polygon = footing.polygon
    if zmp is None and not footing.is_sensed:
        is_in_flight = wrench is not None and polygon is not None
        return Balance(rate, wrench, None, capture, () if is_in_flight else None)
    margin = signed_distance(polygon, zmp) if polygon and zmp else None
    return Balance(rate, wrench, zmp, capture, polygon, margin, footing.stance)


def free_fall(weight: float) -> Vector6:
    """The momentum's rate under gravity alone."""
    return 0.0, 0.0, -weight, 0.0, 0.0, 0.0


def ringing_time(window: float, cutoff: float, period: float) -> float:
    """The seconds for which the rate overshoots after a step. `cutoff` is in Hz."""
    return max(window, 2.0 * period) + 2.0 * period + 1.0 / cutoff


def pendulum_height(motion: Motion, footing: Footing | None) -> float:
    """The centre of mass's height, but no less than a length that the robot's inertia gives."""
    inertia = motion.shape.inertia
    size = sqrt((inertia[0][0] + inertia[1][1] + inertia[2][2]) / motion.shape.mass)
    return size if footing is None else max(motion.center_of_mass()[2] - footing.ground, 0.5 * size)


def _differencing_error(values: Array) -> float:
    """Of a backward difference, over the values' size: it is a third of their second difference."""
    return float(np.linalg.norm(np.diff(values, 2, axis=0)) / (3.0 * np.linalg.norm(values) + 1e-6))


def is_from_poses(base: Sample) -> bool:
    """Whether differenced poses enter the rate."""
    return base.is_differenced and not (base.has_gyro and base.inertial is not None)


class NoiseFinding(NamedTuple):
    kind: Kind
    cause: str
    remedy: str


def noise_finding(noise: RateNoise, settings: Settings) -> NoiseFinding | None:
    """Under the key noisy_rate: what the filter costs and leaves, and what would do better."""
    if not noise.is_noisy:
        return None
    is_smoothed = settings.smooth is not None
    is_warning = noise.is_hopeless and not is_smoothed
    kind = Kind.USELESS_RATE if is_warning else Kind.NOISY_RATE
    if is_smoothed:
        how = f"smoothed at {noise.cutoff:g} Hz, with no lag"
    elif noise.cutoff == inf:
        how = "left as it is only because rate_cutoff turns the filter off"
    else:
        lag = 1e3 * sqrt(2.0) / (2.0 * pi * noise.cutoff)
        how = f"low-passed at {noise.cutoff:g} Hz (rate_cutoff), which makes it {lag:.0f} ms late"
    cause = f"the input is noisy, so the momentum's rate is {how}"
    if settings.base_source != "imu":
        cause += f". That leaves about {noise.force:.1f} N of noise on the force"
        cause += f", and {1e3 * noise.zmp:.0f} mm on the ZMP" * any(settings.contact_links)
    if is_warning:
        cause += ". No cutoff makes the force or the ZMP useful at this noise"
    remedies = []
    if settings.base_source in ("odometry", "pose", "tf"):
        unused = ["use_accelerometer"] * (not settings.use_accelerometer)
        unused += ["use_gyro"] * (not settings.use_gyro and (noise.is_from_poses or not unused))
        remedies += [f"With an IMU, set {' and '.join(unused)}."] * bool(unused)
    remedies += ["A log needs no lag: replay it with --smooth."] * (not is_smoothed)
    return NoiseFinding(kind, cause, " ".join(remedies) or kind.remedy)
