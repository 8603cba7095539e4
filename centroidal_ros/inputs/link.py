"""One link's measurements in, whatever their source; its motion at any stamp out."""

import re
from collections import deque
from collections.abc import Callable
from math import dist, hypot
from typing import Any, NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import StreamEvents
from ..checks.problems import Kind
from ..checks.rate_check import RateCheck
from ..checks.readings import PoseSpace, StreamReading
from ..checks.schedule import Reviews
from ..checks.stream_checks import StreamChecks
from ..checks.thresholds import LARGEST_NUMBER, ZERO_RATE_TOLERANCE
from ..clock import SECOND, Clock
from ..errors import CentroidalError, quoted
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    add,
    blend,
    compose,
    exp,
    rotate,
    scale,
    slerp,
    unrotate,
)
from ..model.tree import Tree
from ..settings import Settings
from .imu import GyroIntegrator
from .measurements import LinkMessage, LinkSample, Pose
from .stamps import StampGate
from .stream import Stream

POSE_DIFFERENCE_SPAN = SECOND // 20
_MOST_SAMPLES = 4096
_ORIGIN: Pose = ZERO + IDENTITY

FindMount = Callable[[str, Callable[[str], bool]], tuple[str, Pose] | None]
"""As TfChain.static_mount."""


class Role(NamedTuple):
    """What a LinkInput listens to."""

    topic: str
    link_parameter: str
    link: str
    """That parameter's value, in place of the messages' own frame; or empty."""
    offset: int
    """Nanoseconds that are added to the stamps."""
    takes_offset: bool = True
    """Whether odometry.time_offset applies: it does not to an IMU beside another source."""


def flaw_of(pose: Pose) -> tuple[str, str] | None:
    """Which part of it cannot be used, and why."""
    x, y, z, qx, qy, qz, qw = pose
    if not abs(hypot(qx, qy, qz, qw) - 1.0) < thresholds.QUATERNION_NORM_TOLERANCE:
        return "quaternion", "zero, not finite or far from unit length"
    return None if hypot(x, y, z) < LARGEST_NUMBER else ("position", "not finite")


class LinkInput(StampGate[LinkMessage]):
    """Keeps the recent samples of the link that one topic measures.

    Attributes:
        parent_frame, link: the world's frame and the robot's link; `link` is None if it is unknown.
        mount: the sensor's pose in that link, if it is placed by /tf_static.
        sample_period: between readings that are new, in nanoseconds, as it was at the stamp that
            `at` was last asked for.
        newest: the stamp of the newest sample; negative before the first.
        restarted_ahead: it has restarted, and no tick has matched it since. The joints may be about
            to restart too.
    """

    def __init__(
        self,
        role: Role,
        tree: Tree,
        settings: Settings,
        clock: Clock,
        diagnostics: Diagnostics,
        reviews: Reviews,
        find_mount: FindMount,
    ) -> None:
        super().__init__(role.topic, clock, diagnostics)
        self.role, self._tree, self._settings, self._find_mount = role, tree, settings, find_mount
        self._reviews = reviews
        self._timeout = settings.odometry_timeout * SECOND
        self._frames: tuple[str, str] | None = None
        self.parent_frame = ""
        self.link: str | None = None
        self.mount: Pose | None = None
        self._samples: deque[LinkSample] = deque(maxlen=_MOST_SAMPLES)
        self._periods: deque[float] = deque(maxlen=_MOST_SAMPLES)
        """The sample period as it was at each sample, since later ones may or may not have come."""
        self.sample_period = 0.0
        self.restarted_ahead = False
        self._start(is_integrated=False, epoch=1)
        tree.check_placed(role.link, role.link_parameter)
        if role.link and self._find_link(role.link) is None:
            raise CentroidalError(
                f"{role.link_parameter} is {role.link!r}, which is no link of the robot. "
                f"Choose from {quoted(tree.links, 200)}."
            )

    @property
    def is_integrated(self) -> bool:
        """Its orientation comes from its gyro, so that it has no heading or tilt of its own."""
        return isinstance(self._reader, GyroIntegrator)

    @property
    def stream(self) -> Stream | None:
        return self._reader.stream if isinstance(self._reader, _PoseReader) else None

    def add(self, message: LinkMessage) -> bool:
        """False if its values cannot be used."""
        if flaw := self._flaw(message):
            cause = f"the {self.topic}'s {flaw[0]} is {flaw[1]}"
            self._diagnostics.drop(f"{self.topic} with a bad {flaw[0]}", Kind.BAD_ODOMETRY, cause)
            return False
        for stamp, admitted in self.admit(message.stamp, message):
            self._store(stamp, admitted)
        return True

    def at(self, stamp: int) -> LinkSample | None:
        """Interpolated, or carried forward past the newest sample. Stamps must not decrease."""
        samples = self._samples
        if self.restarted_ahead and stamp > self.newest + self._timeout:
            return None  # a tick from before the restart must not use up the new samples
        while len(samples) > 1 and samples[1].stamp <= stamp:
            samples.popleft()
            self._periods.popleft()
        if not samples or stamp < samples[0].stamp:
            return None
        before, after = samples[0], samples[len(samples) > 1]
        self.sample_period = self._periods[0]
        if stamp == before.stamp:
            return before
        span, acceleration = max(stamp, after.stamp) - before.stamp, before.acceleration
        if span > self._timeout or after.epoch != before.epoch:
            return None
        if after is before:
            if self._settings.odometry_sync != "latest" or self.is_at_event(stamp):
                return None
            motion = _carried(before.motion, span / SECOND)
        else:
            fraction = (stamp - before.stamp) / span
            motion = _interpolated(before.motion, after.motion, fraction)
            if acceleration and after.acceleration:
                acceleration = blend(acceleration, after.acceleration, fraction)
        is_gap = span >= thresholds.GAP_PERIODS * self._periods[after is not before]
        is_smooth = before.is_smooth and after.is_smooth and not is_gap
        has_stepped = before.has_stepped or after.has_stepped
        flags = before.is_differenced, is_smooth, has_stepped
        return LinkSample(stamp, motion, before.epoch, *flags, acceleration)

    def is_at_event(self, stamp: int) -> bool:
        """Messages come, but they are in doubt or just after a jump."""
        if not self._samples or self._read < stamp - self._timeout:
            return False
        return self._samples[0].epoch != self._reader.epoch or self._reader.keeps_back(stamp)

    def keeps_back(self, since: float) -> bool:
        """Whether a guard keeps back readings, and messages have come with stamps `since` then."""
        return self._read >= since and self._reader.keeps_back(self._read)

    def follow_joint_restart(self) -> None:
        if not self.restarted_ahead:
            self._start_afresh()
            self.expect_restart()

    def flush(self) -> None:
        """The input has ended."""
        self.drop_suspects()
        if isinstance(self._reader, _PoseReader):
            self._keep(self._reader.samples(self._reader.stream.flush()))
        else:
            self._reader.flush()

    def look_for_mount(self) -> None:
        """/tf_static has news."""
        if self._frames is not None:
            self._adopt_frames(self._frames)

    def _start(self, is_integrated: bool, epoch: int) -> None:
        events = StreamEvents(self.topic, self._diagnostics, self._settings.repair_input)
        self._reader: GyroIntegrator | _PoseReader = (
            GyroIntegrator(events, epoch)
            if is_integrated
            else _PoseReader(events, self._settings, self._reviews, epoch)
        )
        self._samples.clear()
        self._periods.clear()
        self._read = self.newest = -1

    def _start_afresh(self) -> None:
        self._start(self.is_integrated, self._reader.epoch + 1)

    def _on_restart(self) -> None:
        self._start_afresh()
        self.restarted_ahead = True

    def _on_drop(self, stamp: int, message: LinkMessage) -> None:
        is_ours = message.frames == self._frames
        if is_ours and message.pose is not None and isinstance(self._reader, _PoseReader):
            self._reader.stream.compare(stamp + self.role.offset, self._reader.unit(message.pose))

    def _flaw(self, message: LinkMessage) -> tuple[str, str] | None:
        if message.pose and (flaw := flaw_of(message.pose)):
            return flaw
        trusts_twist = self._settings.odometry_twist_source == "message"
        if trusts_twist and not hypot(*message.twist or ()) < LARGEST_NUMBER:
            return "twist", "not finite"
        if self.topic == "pose" and message.pose == _ORIGIN and self._samples:
            is_sudden = hypot(*self._samples[-1].motion.position) > thresholds.HIDDEN_POSE_DISTANCE
            if is_sudden and self._settings.repair_input and message.stamp > self.last:
                return "position", "suddenly zero, as when motion capture loses sight of a body"
        return None

    def _store(self, stamp: int, message: LinkMessage) -> None:
        if message.frames != self._frames:
            self._adopt_frames(message.frames)
        if self.link is None:
            self._diagnostics.drops[f"{self.topic} with an unknown child frame"] += 1
            return
        if isinstance(self._reader, GyroIntegrator) != (message.pose is None):
            self._start(message.pose is None, self._reader.epoch + 1)
        if stamp + self.role.offset <= self._read:
            return self._on_drop(stamp, message)
        self._read = stamp + self.role.offset
        self._keep(self._reader.read(self._read, message, self.tolerance))

    def _keep(self, samples: list[LinkSample]) -> None:
        stream = self.stream
        period = max(stream.period.value, stream.holds.duration) if stream else self.period.value
        for sample in samples:
            if sample.stamp > self.newest:
                self._samples.append(sample)
                self._periods.append(period)
                self.newest = sample.stamp

    def _adopt_frames(self, frames: tuple[str, str]) -> None:
        parent = frames[0].strip().lstrip("/") or f"{self._settings.frame_prefix}odom"
        link, mount = self._find_link(self.role.link or frames[1]), None
        # An IMU's own frame on /tf_static is better than a link that only stands in for it.
        if self.topic == "imu" and self._find_link(frames[1]) is None:
            found = self._find_mount(frames[1], lambda x: self._find_link(x) is not None)
            link, mount = (self._find_link(found[0]), found[1]) if found else (link, None)
        was = self.parent_frame, self.link, self.mount
        if self._frames is not None and (parent, link, mount) != was:
            self._start_afresh()
            if frames != self._frames:
                change = f"from {quoted(self._frames)} to {quoted(frames)}"
                cause = f"the {self.topic}'s frames changed {change}"
                self._diagnostics.report(Kind.CHANGING_FRAMES, cause)
        was_unknown = self._frames is not None and self.link is None
        self._frames, self.parent_frame, self.link, self.mount = frames, parent, link, mount
        if link is None:
            refusal = self._refusal(frames[1])
            self._diagnostics.report(Kind.UNKNOWN_CHILD_FRAME, refusal, lasting=True)
        elif was_unknown:
            self._diagnostics.clear(Kind.UNKNOWN_CHILD_FRAME)

    def _refusal(self, frame: str) -> str:
        parameter = self.role.link_parameter
        no_link = f"{quoted([frame])} is no link of the robot, whose root is {self._tree.root!r}"
        if frame in self._tree.unplaced_links:
            no_link = (
                f"{quoted([frame])} hangs from a free joint, so its place on the robot is unknown"
            )
        if self.topic == "imu":
            likely = [name for name in self._tree.links if "imu" in name.lower()]
            choices = f", such as {quoted(likely, 4)}" if likely else ""
            return (
                f"the IMU's frame {no_link}, and /tf_static does not place it. Broadcast its mount "
                f"there. Or, if a link has the same axes: Set {parameter} to that link{choices}"
            )
        return (
            f"the {self.topic}'s child frame {no_link}. If it is a footprint, with no height or "
            "tilt, no link moves like it: use an IMU, with base_source:=imu. If it is only "
            f"another name for a link, set {parameter} to that link"
        )

    def _find_link(self, frame: str) -> str | None:
        """A frame's name may have a leading slash or a model's prefix. An empty one is the root."""
        frame = frame.strip()
        if not frame:
            return self._tree.root
        candidates = [frame, frame.lstrip("/").removeprefix(self._settings.frame_prefix)]
        candidates += [frame[match.end() :] for match in re.finditer("/|::", frame[:1000])]
        links, unplaced = self._tree.links, self._tree.unplaced_links
        name = next((x for x in candidates if x in links or x in unplaced), None)
        return name if name in links else None


class _PoseReader:
    """Runs a link's poses, and its twists if there are any, through a Stream."""

    def __init__(
        self, events: StreamEvents, settings: Settings, reviews: Reviews, epoch: int
    ) -> None:
        is_odometry, is_imu = events.topic == "odometry", events.topic == "imu"
        twist_source = settings.odometry_twist_source if is_odometry else "auto"
        self._ignores_twist = twist_source == "pose"
        self._stand_in_twist = None if settings.smooth is None else ZERO + ZERO
        self._in_parent = not is_imu, not is_imu
        if is_odometry and not self._ignores_twist:
            axes = settings.odometry_linear_frame, settings.odometry_angular_frame
            self._in_parent = axes[0] == "parent", axes[1] == "parent"
        space, span = PoseSpace(self._in_parent), POSE_DIFFERENCE_SPAN
        rate = RateCheck(
            space, "imu" if is_imu else "twist", span / SECOND, settings.quaternion_order
        )
        checks = StreamChecks(rate, events, [1] if is_imu else [0, 1], twist_source == "message")
        checks.yields_to_gyro = settings.use_gyro and not is_imu
        self.stream = Stream(checks, span, reviews)
        # A short history gives only a line, which lags. An odometry's first ticks do take that.
        self.stream.cut(in_motion=not is_odometry)
        self._zero_twist_travel = [0.0, 0.0]
        self._pose = _ORIGIN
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


def _interpolated(before: FrameMotion, after: FrameMotion, fraction: float) -> FrameMotion:
    return FrameMotion(
        blend(before.position, after.position, fraction),
        slerp(before.orientation, after.orientation, fraction),
        blend(before.linear, after.linear, fraction),
        blend(before.angular, after.angular, fraction),
    )


def _carried(motion: FrameMotion, seconds: float) -> FrameMotion:
    """Under a twist that is constant in the link's axes, to second order."""
    half_turn = exp(scale(motion.angular, 0.5 * seconds))
    midway = compose(motion.orientation, half_turn)
    position = add(motion.position, rotate(midway, scale(motion.linear, seconds)))
    return FrameMotion(position, compose(midway, half_turn), motion.linear, motion.angular)
