"""One link's measurements in, whatever their source; its motion at any stamp out."""

import re
from collections import deque
from collections.abc import Callable
from math import hypot
from typing import NamedTuple

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import PAUSED, StreamEvents, message_name
from ..checks.problems import Kind
from ..checks.schedule import Reviews
from ..checks.thresholds import LARGEST_NUMBER
from ..clock import SECOND, Clock
from ..errors import CentroidalError, quoted
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    add,
    blend,
    compose,
    exp,
    rotate,
    scale,
    slerp,
)
from ..model.tree import Tree
from ..settings import Settings
from .imu import GyroIntegrator
from .measurements import LinkMessage, LinkSample, Pose
from .pose_reader import ORIGIN, PoseReader
from .stamps import StampGate
from .stream import Stream

POSE_DIFFERENCE_SPAN = SECOND // 20
_MOST_SAMPLES = 4096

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
        return self._reader.stream if isinstance(self._reader, PoseReader) else None

    def add(self, message: LinkMessage) -> bool:
        """False if its values cannot be used."""
        if flaw := self._flaw(message):
            name = message_name(self.topic)
            cause = f"The {flaw[0]} in some {name} messages is {flaw[1]}, so they are dropped."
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
        for stamp, admitted in self.admit_last():
            self._store(stamp, admitted)
        if isinstance(self._reader, PoseReader):
            self._keep(self._reader.samples(self._reader.stream.flush()))
        else:
            self._reader.flush()

    def look_for_mount(self) -> None:
        """/tf_static has news."""
        if self._frames is not None:
            self._adopt_frames(self._frames)

    def _start(self, is_integrated: bool, epoch: int) -> None:
        events = StreamEvents(self.topic, self._diagnostics, self._settings.repair_input)
        self._reader: GyroIntegrator | PoseReader = (
            GyroIntegrator(events, epoch)
            if is_integrated
            else PoseReader(events, self._settings, self._reviews, POSE_DIFFERENCE_SPAN, epoch)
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
        if is_ours and message.pose is not None and isinstance(self._reader, PoseReader):
            self._reader.stream.compare(stamp + self.role.offset, self._reader.unit(message.pose))

    def _flaw(self, message: LinkMessage) -> tuple[str, str] | None:
        if message.pose and (flaw := flaw_of(message.pose)):
            return flaw
        trusts_twist = self._settings.odometry_twist_source == "message"
        if trusts_twist and not hypot(*message.twist or ()) < LARGEST_NUMBER:
            return "twist", "not finite"
        if self.topic == "pose" and message.pose == ORIGIN and self._samples:
            is_sudden = hypot(*self._samples[-1].motion.position) > thresholds.HIDDEN_POSE_DISTANCE
            if is_sudden and self._settings.repair_input and message.stamp > self.last:
                return "position", "suddenly zero (as when motion capture loses sight of a body)"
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
                cause = f"The frames of the {message_name(self.topic)} messages changed {change}."
                meanwhile = "The base is followed afresh."
                self._diagnostics.report(Kind.CHANGING_FRAMES, cause, meanwhile=meanwhile)
        was_unknown = self._frames is not None and self.link is None
        self._frames, self.parent_frame, self.link, self.mount = frames, parent, link, mount
        if link is None:
            cause, remedy = self._refusal(frames[1])
            self._diagnostics.report(
                Kind.UNKNOWN_CHILD_FRAME, cause, lasting=True, remedy=remedy, meanwhile=PAUSED
            )
        elif was_unknown:
            self._diagnostics.clear(Kind.UNKNOWN_CHILD_FRAME)

    def _refusal(self, frame: str) -> tuple[str, str]:
        """Why this frame cannot be used, and the remedy."""
        parameter = self.role.link_parameter
        flaw = f"is no link of the robot, whose root is {self._tree.root!r}"
        if frame in self._tree.unplaced_links:
            flaw = "hangs from a free joint, so its place on the robot is unknown"
        if self.topic == "imu":
            likely = [name for name in self._tree.links if "imu" in name.lower()]
            choices = f", such as {quoted(likely, 4)}" if likely else ""
            return (
                f"The IMU's frame {quoted([frame])} is not placed by /tf_static, and {flaw}.",
                f"Set {parameter} to a link with the IMU's axes{choices}.",
            )
        return (
            f"The {self.topic}'s child frame {quoted([frame])} {flaw}.",
            f"If it is another name for a link, set {parameter} to that link. If it is a "
            "footprint, with no height or tilt, use an IMU instead, with base_source:=imu.",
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
