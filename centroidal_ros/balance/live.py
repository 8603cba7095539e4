"""The momentum's rate at each tick, and the force, the ZMP and the capture point that follow."""

from collections.abc import Callable
from math import inf

from ..base.sources import source_class
from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..feet.foot import Feet
from ..feet.stance import Loads
from ..feet.support import Footing, Support
from ..inputs.measurements import JointSample, LinkSample
from ..mechanics.balance import LEAST_LOAD
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion, Vector6
from ..settings import Settings
from ..tracking.tick import Balance
from .monitor import NoiseMonitor, Sensing
from .points import balance_of, free_fall, is_from_poses, momentum_for_rate, pendulum_height
from .rate import LowPass, MomentumRate, ringing_time


class BalanceTracker:
    """Call `at` for each tick. `source_period` gives that of the base's source, in nanoseconds.

    Attributes:
        monitor: measures the noise, and so chooses the cutoff.
    """

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        feet: Feet,
        diagnostics: Diagnostics,
        source_period: Callable[[], float],
    ) -> None:
        self._settings = settings
        self._support = Support(engine, feet, can_fall(settings))
        self._diagnostics = diagnostics
        self._rate = MomentumRate(round(settings.rate_window * SECOND))
        self._low_pass = LowPass(settings.rate_cutoff or inf)
        self.monitor = NoiseMonitor(engine.tree.mass, settings, diagnostics)
        self._source_period = source_period
        self._can_fly = can_fall(settings)
        self._run = -1, False
        self._loaded_at = -SECOND
        self._load = self._overshoot = 0.0
        if feet.links and settings.gravity < 0.0:
            cause = "The parameter gravity is negative, so it pulls upwards and there is no ZMP."
            remedy = f"Set gravity:={-settings.gravity}."
            diagnostics.report(Kind.NOT_UPRIGHT, cause, lasting=True, remedy=remedy)

    def at(
        self,
        stamp: int,
        epoch: int,
        motion: Motion,
        joints: JointSample,
        base: LinkSample,
        loads: Loads,
        with_polygon: bool,
    ) -> Balance:
        momentum = momentum_for_rate(motion, base)
        if (run := (epoch, base.inertial is None)) != self._run:
            self._run = run
            self._rate.restart()
            self._low_pass.restart()
            self.monitor.restart()
        is_smooth = base.is_smooth and not joints.is_repaired
        is_differenced = base.is_differenced or joints.is_differenced
        rate = self._rate.at(stamp, is_smooth, is_differenced, momentum)
        assert joints.velocity is not None
        footing = self._support.at(motion, joints.velocity, loads, with_polygon)
        self.monitor.add(stamp, momentum, base.inertial and base.inertial.specific_force)
        if self.monitor.is_record_due:
            self.monitor.take_record(self._sensing(motion, base, footing))
        has_zmp = True
        if rate is not None:
            if noise := self.monitor.noise:
                self._low_pass.cutoff = noise.cutoff
            rate = self._low_pass.at(stamp, rate, self._rate.period.value)
            if self._can_fly:
                weight = motion.shape.mass * self._settings.gravity  # payloads may change it
                rate, has_zmp = self._without_ringing(stamp, rate, weight, is_differenced)
        return balance_of(motion, rate, footing, self._settings.gravity, has_zmp)

    def _sensing(self, motion: Motion, base: LinkSample, footing: Footing | None) -> Sensing:
        return Sensing(
            tick_period=(self._rate.period.value or SECOND) / SECOND,
            source_period=self._source_period() / SECOND,
            height=pendulum_height(motion, footing),
            is_pose=is_from_poses(base),
            has_accelerometer=base.inertial is not None,
            is_differenced=self._rate.is_differenced,
        )

    def _without_ringing(
        self, stamp: int, rate: Vector6, weight: float, is_differenced: bool
    ) -> tuple[Vector6, bool]:
        """The rate, and whether it may give a ZMP. A load is the vertical force over the weight.

        When the force falls sharply, the fit and the low-pass overshoot. The ground cannot pull,
        so a pull that lasts no longer than they ring is free flight, and so is its rebound.
        """
        cutoff = self._low_pass.cutoff if self._low_pass.is_on else inf
        load, last = 1.0 + rate[2] / weight, self._load
        self._load, is_ringing = load, True
        if self._low_pass.is_on:
            noise = self.monitor.noise
            least_load = noise.least_force(weight) / weight if noise else LEAST_LOAD
            has_zmp = load >= least_load and load + self._low_pass.lost_to_lag / weight > 0.0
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


def can_fall(settings: Settings) -> bool:
    """Whether the robot has a weight, and is not bolted down."""
    return settings.gravity > 0.0 and not source_class(settings).is_fixed
