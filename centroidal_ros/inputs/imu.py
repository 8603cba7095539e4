"""What is particular to an IMU: its message, a gyro with no orientation, and one beside a pose."""

from collections import deque
from math import dist, hypot, inf

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import IS_ANGULAR, StreamEvents
from ..checks.problems import Kind
from ..checks.rate_check import RateCheck
from ..checks.readings import PoseSpace, StreamReading, Window
from ..checks.schedule import Reviewing, Reviews, ReviewSchedule
from ..checks.stream_checks import RateVerdict, StreamChecks
from ..checks.thresholds import LARGEST_NUMBER, LONGEST_GLITCH, LONGEST_GLITCH_SAMPLES
from ..clock import SECOND
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Quaternion,
    Vector,
    add,
    blend,
    compose,
    cross,
    exp,
    scale,
)
from ..settings import Settings
from .measurements import ImuMessage, LinkMessage, LinkSample

_AVERAGING = 16
_LONGEST_WINDOW = 2048
_NOTHING = np.zeros(6, dtype=bool)


class ImuAdapter:
    """Turns an IMU's message into the LinkMessage of a link that stays at the origin.

    Unless `uses_orientation`, the measurement has no pose.
    """

    def __init__(
        self, settings: Settings, diagnostics: Diagnostics, uses_orientation: bool
    ) -> None:
        self._diagnostics = diagnostics
        self._choice = settings.imu_orientation if uses_orientation else "integrated"
        self._needs_orientation = self._choice == "message"
        prefix = settings.frame_prefix
        self._parent = prefix + settings.tf_parent_frame.removeprefix(prefix)

    def adapt(self, message: ImuMessage) -> list[LinkMessage]:
        """Empty if the message cannot be used."""
        stamp, frame, orientation, gyro, acceleration = message
        norm = 0.0 if self._choice == "integrated" else hypot(*orientation or ())
        if not norm < LARGEST_NUMBER and not self._needs_orientation:
            cause = "The IMU's orientation is not finite, so its gyro is integrated instead."
            remedy = "If it has no orientation, set imu.orientation:=integrated."
            self._diagnostics.report(Kind.BAD_ODOMETRY, cause, remedy=remedy)
            norm = 0.0
        if gyro is not None and not hypot(*gyro) < LARGEST_NUMBER:
            return self._refuse("angular velocity", "not finite")
        if not norm and gyro is None:
            return self._refuse("angular velocity", "marked as absent")
        if not norm and self._needs_orientation:
            remedy = "If the IMU has no orientation, set imu.orientation:=integrated."
            return self._refuse("orientation", "absent", remedy)
        self._needs_orientation |= abs(norm - 1.0) < thresholds.QUATERNION_NORM_TOLERANCE
        if acceleration is not None and not hypot(*acceleration) < LARGEST_NUMBER:
            acceleration = None
        pose = ZERO + orientation if orientation and norm else None
        return [LinkMessage(stamp, (self._parent, frame), pose, gyro and ZERO + gyro, acceleration)]

    def _refuse(self, part: str, why: str, remedy: str = "") -> list[LinkMessage]:
        cause = f"The {part} in some IMU messages is {why}, so they are dropped."
        self._diagnostics.drops[f"imu with a bad {part}"] += 1
        self._diagnostics.report(Kind.BAD_ODOMETRY, cause, remedy=remedy)
        return []


class GyroIntegrator:
    """Integrates a gyro that has no orientation, from the identity.

    With no position to hold it against, a spike is a step larger than any impact's that is soon
    taken back.
    """

    def __init__(self, events: StreamEvents, epoch: int) -> None:
        self._events = events
        self._last: LinkSample | None = None
        self._believed = ZERO
        self._suspects: list[tuple[int, Vector, Vector | None]] = []
        self._usual_step = self._usual_speed = 0.0
        self.epoch = epoch

    def keeps_back(self, stamp: int) -> bool:
        """Whether a reading up to this stamp waits for later ones to show what it is."""
        return self._events.repairs and bool(self._suspects) and self._suspects[0][0] <= stamp

    def read(self, stamp: int, message: LinkMessage, gap: float) -> list[LinkSample]:
        """The samples that are ready now. Stamps increase, and `gap` is a long pause."""
        assert message.twist is not None
        *_, x, y, z = message.twist
        reading = stamp, (x, y, z), message.acceleration
        believed = self._guard(reading, gap)
        return [self._integrate(*x) for x in (believed if self._events.repairs else [reading])]

    def flush(self) -> None:
        """The input has ended, so a step that has not been taken back may be a spike."""
        self._drop_suspects()

    def _drop_suspects(self) -> None:
        if self._suspects:
            self._events.replaced_spike(len(self._suspects))
            size = hypot(*self._suspects[0][1])
            self._events.spike(IS_ANGULAR, np.full(6, size))
            self._suspects = []

    def _guard(
        self, reading: tuple[int, Vector, Vector | None], gap: float
    ) -> list[tuple[int, Vector, Vector | None]]:
        (stamp, gyro, _), suspects = reading, self._suspects
        step = max(abs(a - b) for a, b in zip(gyro, self._believed, strict=True))
        limit = thresholds.BASE_ANGULAR.impact + thresholds.GYRO_NOISE_FACTOR * self._usual_step
        is_recent = self._last is not None and stamp - self._last.stamp < gap + LONGEST_GLITCH
        if is_recent and step > limit:
            suspects.append(reading)
            if len(suspects) <= LONGEST_GLITCH_SAMPLES and stamp - suspects[0][0] < LONGEST_GLITCH:
                return []
        else:
            self._drop_suspects()
        believed, self._suspects = self._suspects or [reading], []
        for _, gyro, _ in believed:
            self._usual_step += (
                is_recent * (dist(self._believed, gyro) - self._usual_step) / _AVERAGING
            )
            self._believed = gyro
        return believed

    def _integrate(self, stamp: int, gyro: Vector, acceleration: Vector | None) -> LinkSample:
        orientation, last = IDENTITY, self._last
        if last is not None:
            before, seconds = last.motion.angular, (stamp - last.stamp) / SECOND
            coning = scale(cross(before, gyro), seconds / 12.0)
            turn = scale(add(blend(before, gyro, 0.5), coning), seconds)
            orientation = compose(last.motion.orientation, exp(turn))
            self._usual_speed += (hypot(*gyro) - self._usual_speed) * min(2.0 * seconds, 1.0)
        if self._usual_speed > thresholds.IMPLAUSIBLE_GYRO:
            self._usual_speed *= 0.9  # so that it is not said at every sample
            self._events.diagnostics.report(
                Kind.GYRO_MISMATCH,
                f"The gyro keeps reading over {thresholds.IMPLAUSIBLE_GYRO:g} rad/s. Unless the "
                "robot spins that fast, it is in degrees a second.",
                despite=Kind,
            )
        motion = FrameMotion(ZERO, orientation, ZERO, gyro)
        self._last = LinkSample(stamp, motion, self.epoch, False, True, acceleration=acceleration)
        return self._last


class GyroBesidePose:
    """Holds a gyro against another source's orientation. It is reviewed as a Stream is."""

    def __init__(
        self, settings: Settings, diagnostics: Diagnostics, span: int, reviews: Reviews
    ) -> None:
        rate = RateCheck(
            PoseSpace((False, False)), "gyro", span / SECOND, settings.quaternion_order
        )
        events = StreamEvents("imu", diagnostics, settings.repair_input)
        self.checks = StreamChecks(rate, events, [1])
        self._readings: deque[StreamReading] = deque(maxlen=_LONGEST_WINDOW)
        self._epoch = -1
        self._is_wrong = False
        self._clipped_at = [inf] * 3
        self._rates = reviews.rates
        self._schedule = ReviewSchedule(reviews, self._begin_review, self._adopt)

    def is_usable(self, stamp: int, epoch: int, orientation: Quaternion, gyro: Vector) -> bool:
        """Take in the root link's orientation, and the gyro's angular velocity in its axes."""
        if epoch != self._epoch:
            self._epoch = epoch
            self._readings.clear()
            self._schedule.restart()
        self._readings.append(StreamReading(stamp, stamp, ZERO + orientation, ZERO + gyro, None))
        if stamp >= self._schedule.next_stamp:
            self._schedule.advance(stamp)
        is_clipped = any(abs(x) == limit for x, limit in zip(gyro, self._clipped_at, strict=True))
        return not (self._is_wrong or is_clipped) or not self.checks.events.repairs

    def _begin_review(self) -> Reviewing[RateVerdict] | None:
        if len(self._readings) < thresholds.FEWEST_READINGS:
            return None
        readings = list(self._readings)
        self._readings.clear()
        self._readings.append(readings[-1])
        return self._review(Window(self.checks.space, readings), readings[-1].stamp)

    def _review(self, window: Window, stamp: int) -> Reviewing[RateVerdict]:
        others = self._rates.of_others(stamp, self.checks)
        self.checks.poses.is_flat = any(x.is_flat for x in others)
        gap = max(thresholds.SHORTEST_STAMP_TOLERANCE / SECOND, 3.0 * window.seconds.min())
        return (yield from self.checks.review(window, gap, _NOTHING, _NOTHING))

    def _adopt(self, verdict: RateVerdict, stamp: int) -> None:
        repair = self.checks.adopt(verdict, stamp, self._rates)
        self._is_wrong = repair.differenced[3]
        self._clipped_at = repair.clipped_at[3:].tolist()
