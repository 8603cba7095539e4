"""The checks that run once a window, after the ticks are out."""

from collections import deque
from collections.abc import Iterator
from math import hypot, nan

from ..base.source import BaseSource
from ..checks import thresholds
from ..checks.base_lag import BaseLagCheck
from ..checks.conventions import Attitude, UprightCheck
from ..checks.diagnostics import Diagnostics
from ..checks.lag import LagVote
from ..checks.problems import Kind
from ..checks.stream_checks import conclude
from ..clock import SECOND, Clock
from ..feet.contacts import guess_feet
from ..feet.slip import FootSlip
from ..inputs.joints import Joints
from ..mechanics.engine import Engine
from ..mechanics.rotations import IDENTITY, compose, rotate
from ..settings import Settings
from .tick import Tick


class Review:
    """Names the problems that a window of ticks shows, and those that the streams have found.

    It may run at any time, or not at all, so nothing here may change a tick's numbers. What does
    is decided under a `ReviewSchedule`.
    """

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        clock: Clock,
        diagnostics: Diagnostics,
        joints: Joints,
        base: BaseSource,
        feet: list[str],
    ) -> None:
        self._settings, self._clock, self._diagnostics = settings, clock, diagnostics
        self._joints, self._base = joints, base
        origins = engine.link_origins(list(engine.tree.links), engine.tree.posture())
        size = max(0.1, *(hypot(*origin) for origin in origins))
        self._upright = UprightCheck(diagnostics, size, settings.gravity, settings.quaternion_order)
        legs = feet or guess_feet(engine)
        self._vote = LagVote(diagnostics, settings.odometry_time_offset)
        self._lag: BaseLagCheck | None = None
        if len(legs) > 1:
            self._lag = BaseLagCheck(engine, legs, self._vote, settings.quaternion_order)
        self.slip = FootSlip(engine, feet)
        self._leads: deque[int] = deque(maxlen=thresholds.FEWEST_WINDOWS)

    def run(self, ticks: list[Tick]) -> Iterator[None]:
        """It yields between pieces of the work, so that a message need not wait for all of it.

        `ticks` are those since the last run.
        """
        base = self._base
        if ticks and not base.is_fixed:
            self._check_attitude(ticks)
            self._check_stamps()
            self._advise_legs(ticks[-1])
            yield from base.review()
            if ticks[-1].has_position:
                yield from self.slip.review([(x.joints, x.motion.base) for x in ticks])
        self._joints.review()
        yield
        conclude([x.checks for x in (*self._joints.streams(), *base.streams())], self._diagnostics)
        if self._lag and base.measures_pose:
            yield from self._lag.review([(x.stamp, x.epoch, x.motion) for x in ticks])
            if convention := self._lag.convention:
                cause = f"The stance feet seem to slide, likely because {convention.text}."
                self._diagnostics.report(convention.kind, cause, remedy=convention.remedy)
        self._hear_gyro()
        self._vote.report()

    def _check_attitude(self, ticks: list[Tick]) -> None:
        first, last = ticks[0], ticks[-1]
        seconds = max(last.stamp - first.stamp, 1) / SECOND
        root, sensor = last.motion.base, last.base.sensor_in_root
        sensor_in_root = sensor.orientation if sensor else IDENTITY
        force = last.base.acceleration
        attitude = Attitude(
            last.stamp / SECOND,
            compose(root.orientation, sensor_in_root),
            root.orientation,
            root.position if self._base.measures_pose else (nan, nan, nan),
            last.motion.center_of_mass(),
            hypot(*(last.joints.position - first.joints.position)) / seconds,
            force and rotate(sensor_in_root, force),
        )
        verdicts = [x.checks.orientation_fits for x in self._base.streams()] or [None]
        if verdicts[-1]:
            self._diagnostics.rule_out(Kind.ORIENTATION_MISMATCH)
        self._upright.add(attitude, last.base.is_integrated, verdicts[-1])

    def _advise_legs(self, tick: Tick) -> None:
        settings = self._settings
        if self._base.has_position or not settings.gravity > 0.0:
            return
        has_accelerometer = any(tick.base.acceleration or ())
        if any(settings.contact_links) or (self._lag and has_accelerometer):
            cause = "An IMU alone gives no linear momentum, force, ZMP or capture point."
            self._diagnostics.report(Kind.IMU_ALONE, cause)

    def _check_stamps(self) -> None:
        """A base ahead of the joints may only be prompt; ahead of the clock, it is misdated."""
        timing = self._base.timing
        self._vote.hear_arrival(None)
        if timing is None or timing.lead < thresholds.DATED_AHEAD:
            return self._leads.clear()
        self._leads.append(timing.stamp - self._clock.arrival())
        is_same_clock = self._joints.newest - self._clock.arrival() < 0.5 * thresholds.DATED_AHEAD
        is_steady = len(self._leads) == self._leads.maxlen
        if is_same_clock and is_steady and min(self._leads) > 0.5 * thresholds.DATED_AHEAD:
            self._vote.hear_arrival(max(self._leads) / SECOND)

    def _hear_gyro(self) -> None:
        gyros = [x.checks for x in self._base.streams() if x.checks.rate.source == "gyro"]
        causes = [cause for gyro in gyros for cause in gyro.suspected_causes]
        misfit = next((x.lag_misfit for x in causes if x.lag_misfit is not None), None)
        self._vote.hear_gyro(misfit, has_rival=len(causes) > 1)
        if misfit is not None and self._lag and self._lag.rules_out(self._vote.lag):
            self._vote.blame_gyro()
