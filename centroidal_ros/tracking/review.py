"""The checks that run once a window, after the ticks are out."""

from collections import deque
from collections.abc import Iterator
from math import hypot, nan

from ..base.sources import Base, MeasuredBase
from ..checks import thresholds
from ..checks.base_lag import BaseLagCheck, find_feet
from ..checks.conventions import Attitude, UprightCheck
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..checks.stream_checks import conclude
from ..clock import SECOND, Clock
from ..feet.slip import FootSlip
from ..inputs.joints import Joints
from ..mechanics.engine import Engine
from ..mechanics.rotations import rotate
from ..settings import Settings
from .tick import Tick


class Review:
    """Takes a window from every stream, has it checked, and hands each stream its repair."""

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        clock: Clock,
        diagnostics: Diagnostics,
        joints: Joints,
        base: Base,
        feet: list[str],
    ) -> None:
        self._settings, self._clock, self._diagnostics = settings, clock, diagnostics
        self._joints, self._base = joints, base
        origins = engine.link_origins(list(engine.tree.links), engine.tree.posture())
        size = max(0.1, *(hypot(*origin) for origin in origins))
        self._upright = UprightCheck(diagnostics, size, settings.gravity, settings.quaternion_order)
        legs = find_feet(engine, settings.contact_links)
        self._lag = BaseLagCheck(engine, legs) if len(legs) > 1 else None
        self.slip = FootSlip(engine, feet)
        self._leads: deque[int] = deque(maxlen=thresholds.FEWEST_WINDOWS)

    def run(self, ticks: list[Tick]) -> Iterator[None]:
        """It yields between pieces of the work, so that a message need not wait for all of it.

        `ticks` are those since the last run.
        """
        base = self._base
        if ticks and isinstance(base, MeasuredBase):
            self._check_attitude(base, ticks)
            self._check_stamps(base)
            self._advise_legs(base)
            if base.accelerometer:
                yield
                base.accelerometer.check.review()
            if ticks[-1].has_position:
                yield from self.slip.review([(x.joints, x.motion.base) for x in ticks])
        self._joints.review()
        streams = [*self._joints.streams(), *base.streams()]
        for stream in streams:
            yield
            yield from stream.review()
        yield
        repairs = conclude([stream.checks for stream in streams], self._diagnostics)
        for stream, repair in zip(streams, repairs, strict=True):
            stream.apply(repair)
        if self._lag and self._settings.base_source in ("odometry", "pose", "tf"):
            yield from self._lag.review([(x.stamp, x.epoch, x.motion) for x in ticks])
            if self._lag.lag is not None:
                self._name_lag("to judge by the slip of the stance feet", self._lag.lag)
            if convention := self._lag.convention:
                cause = f"the stance feet slide, and would stand still if {convention.text}"
                self._diagnostics.report(convention.kind, cause, remedy=convention.remedy)

    def _check_attitude(self, base: MeasuredBase, ticks: list[Tick]) -> None:
        assert base.measured is not None
        first, motion = ticks[0], ticks[-1].motion
        seconds = max(ticks[-1].stamp - first.stamp, 1) / SECOND
        joint_speed = hypot(*(motion.shape.s - first.motion.shape.s)) / seconds
        sensor, root = base.measured.motion.orientation, motion.base.orientation
        force = base.measured.acceleration
        attitude = Attitude(
            base.measured.stamp / SECOND,
            sensor,
            root,
            (nan, nan, nan) if self._settings.base_source == "legs" else motion.base.position,
            motion.center_of_mass(),
            joint_speed,
            force and rotate(base.sensor_in_root, force),
        )
        verdicts = [x.checks.orientation_fits for x in base.streams()] or [None]
        self._upright.add(attitude, base.source.link.is_integrated, verdicts[-1])

    def _advise_legs(self, base: MeasuredBase) -> None:
        settings = self._settings
        if settings.base_source != "imu" or not settings.gravity > 0.0:
            return
        has_accelerometer = base.measured and any(base.measured.acceleration or ())
        if any(settings.contact_links) or (self._lag and has_accelerometer):
            cause = "an IMU alone gives no linear momentum, force, ZMP or capture point"
            self._diagnostics.report(Kind.IMU_ALONE, cause)

    def _check_stamps(self, base: MeasuredBase) -> None:
        """A base ahead of the joints may only be prompt; ahead of the clock, it is misdated."""
        link = base.source.link
        if base.source.lead < thresholds.DATED_AHEAD:
            return self._leads.clear()
        self._leads.append(link.last + min(link.role.offset, 0) - self._clock.arrival())
        is_same_clock = self._joints.newest - self._clock.arrival() < 0.5 * thresholds.DATED_AHEAD
        is_steady = len(self._leads) == self._leads.maxlen
        if is_same_clock and is_steady and min(self._leads) > 0.5 * thresholds.DATED_AHEAD:
            self._name_lag("since it is dated ahead of its arrival", max(self._leads) / SECOND)

    def _name_lag(self, evidence: str, seconds: float) -> None:
        """`seconds` is how much later than the truth the base is stamped."""
        offset = self._settings.odometry_time_offset - seconds
        side = "lags" if seconds > 0.0 else "leads"
        self._diagnostics.report(
            Kind.CLOCK_OFFSET,
            f"{evidence}, the base {side} the joints by {abs(seconds):.2f} s",
            remedy=f"Set odometry.time_offset:={offset:.2f}.",
        )
