"""From a link's poses, and its twists if it has any, to samples that have passed the guards."""

from math import dist, hypot
from typing import Any

import numpy as np

from ..checks import thresholds
from ..checks.events import StreamEvents
from ..checks.rate_check import RateCheck
from ..checks.readings import PoseSpace, StreamReading
from ..checks.schedule import Reviews
from ..checks.stream_checks import StreamChecks
from ..checks.thresholds import LARGEST_NUMBER, ZERO_RATE_TOLERANCE
from ..clock import SECOND
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    unrotate,
)
from ..settings import Settings
from .measurements import LinkMessage, LinkSample, Pose
from .stream import Stream

ORIGIN: Pose = ZERO + IDENTITY


class PoseReader:
    """Runs a link's poses, and its twists if there are any, through a Stream.

    `span` is the time over which poses are differenced, in nanoseconds.
    """

    def __init__(
        self, events: StreamEvents, settings: Settings, reviews: Reviews, span: int, epoch: int
    ) -> None:
        is_odometry, is_imu = events.topic == "odometry", events.topic == "imu"
        twist_source = settings.odometry_twist_source if is_odometry else "auto"
        self._ignores_twist = twist_source == "pose"
        self._stand_in_twist = None if settings.smooth is None else ZERO + ZERO
        self._in_parent = not is_imu, not is_imu
        if is_odometry and not self._ignores_twist:
            axes = settings.odometry_linear_frame, settings.odometry_angular_frame
            self._in_parent = axes[0] == "parent", axes[1] == "parent"
        space = PoseSpace(self._in_parent)
        rate = RateCheck(
            space, "imu" if is_imu else "twist", span / SECOND, settings.quaternion_order
        )
        checks = StreamChecks(rate, events, [1] if is_imu else [0, 1], twist_source == "message")
        checks.yields_to_gyro = settings.use_gyro and not is_imu
        self.stream = Stream(checks, span, reviews)
        # A short history gives only a line, which lags. An odometry's first ticks do take that.
        self.stream.cut(in_motion=not is_odometry)
        self._zero_twist_travel = [0.0, 0.0]
        self._pose = ORIGIN
        self.keeps_back = self.stream.keeps_back
        self.epoch = epoch

    def read(self, stamp: int, message: LinkMessage, gap: float) -> list[LinkSample]:
        """The samples that are ready now. Stamps increase, and `gap` is a long pause."""
        assert message.pose is not None
        pose, twist = self.unit(message.pose), None if self._ignores_twist else message.twist
        if twist is not None:
            for half, size in enumerate((hypot(*twist[:3]), hypot(*twist[3:]))):
                if not ZERO_RATE_TOLERANCE < size < LARGEST_NUMBER:
                    self._note_unfilled(half, size, pose)
        reading = StreamReading(stamp, stamp, pose, twist, twist, message.acceleration)
        return self.samples(self.stream.add(reading, gap))

    def samples(self, readings: list[StreamReading]) -> list[LinkSample]:
        """With the twist in the link's own axes."""
        samples = []
        for x in readings:
            self.epoch += x.follows_jump
            rate: Any = self._stand_in_twist if x.rate is None else x.rate
            if rate is None:
                continue
            twist = rate if type(rate) is tuple else tuple(rate.tolist())
            orientation, linear, angular = x.position[3:], twist[:3], twist[3:]
            if self._in_parent[0]:
                linear = unrotate(orientation, linear)
            if self._in_parent[1]:
                angular = unrotate(orientation, angular)
            motion = FrameMotion(x.position[:3], orientation, linear, angular)
            flags = x.is_differenced or x.rate is None, not x.is_repaired, x.leap is not None
            samples.append(LinkSample(x.stamp, motion, self.epoch, *flags, x.acceleration))
        return samples

    def unit(self, pose: Pose) -> Pose:
        """With a unit quaternion whose sign follows the last, so that outputs are continuous."""
        x, y, z, qx, qy, qz, qw = pose
        _, _, _, px, py, pz, pw = self._pose
        norm = hypot(qx, qy, qz, qw)
        if px * qx + py * qy + pz * qz + pw * qw < 0.0:
            norm = -norm
        self._pose = x, y, z, qx / norm, qy / norm, qz / norm, qw / norm
        return self._pose

    def _note_unfilled(self, half: int, size: float, pose: Pose) -> None:
        """A half of the twist that is not filled in shows within three readings, not a window."""
        checks, history = self.stream.checks, self.stream.history
        columns, place = slice(3 * half, 3 * half + 3), (slice(3), slice(3, 7))[half]
        if size <= ZERO_RATE_TOLERANCE:
            if half not in checks.groups or len(history) < 2 or self.stream.empty[columns].all():
                return
            before, last = history[-2].position[place], history[-1].position[place]
            steps = dist(before, last), dist(last, pose[place])
            last_twist = history[-1].given_rate
            was_zero = last_twist and hypot(*last_twist[columns]) <= ZERO_RATE_TOLERANCE
            # A single step is a simulator placing the robot.
            if min(steps) < 1e-12 or not was_zero:
                self._zero_twist_travel[half] = 0.0
                return
            self._zero_twist_travel[half] += steps[1]
            # The distance between two quaternions is half their angle.
            if (self._zero_twist_travel[half] + steps[0]) * (
                1 + half
            ) < thresholds.HALF_TWIST_TRAVEL:
                return
            self.stream.mark_empty(columns)
        checks.name_empty(np.arange(6) // 3 == half)
