"""The motion of the root link at each tick's stamp, from whichever source the settings name."""

from math import nan

import numpy as np

from ..checks.accelerometer import AccelerometerCheck
from ..checks.diagnostics import Diagnostics
from ..clock import SECOND, Clock
from ..inputs.imu import GyroBesidePose, ImuAdapter
from ..inputs.link import POSE_DIFFERENCE_SPAN, LinkInput, Role
from ..inputs.measurements import BaseMessage, ImuMessage, Measurement, Pose, Sample, TfMessage
from ..inputs.stream import Stream
from ..inputs.synchronised import Synchronised
from ..inputs.tf_chain import TfChain
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion, base_from_link
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Array,
    Quaternion,
    add,
    compose,
    cross,
    inverse,
    rotate,
    unrotate,
)
from ..settings import Settings
from .accelerometer import Accelerometer
from .legs import LegOdometry

_AT_REST = Sample(0, FrameMotion(ZERO, IDENTITY, ZERO, ZERO), 0, False, True)
_UNKNOWN = nan, nan, nan


class Base:
    """A root link that is bolted down, and what every source of the base offers the tracker.

    Attributes:
        frame: the name of the world's frame.
        advice: what else could serve as the source, to be said when that is absent.
    """

    def __init__(self, frame: str) -> None:
        self.frame, self.advice = frame, ""

    @property
    def is_flowing(self) -> bool:
        """The last tick that asked for the base got it."""
        return True

    @property
    def sample_period(self) -> float:
        """Of the slowest source that the momentum's rate rests on, in nanoseconds."""
        return 0.0

    @property
    def depends_on_joints(self) -> bool:
        """A sensor lies beyond moving joints, so their velocities enter the root link's."""
        return False

    def add(self, message: BaseMessage, joint_stamp: int) -> list[int]:
        """Take in a message, and return the stamps that it has of the base's source.

        `joint_stamp` is the joints' newest so far, or negative.
        """
        return []

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        """Whether the base has yet to reach this stamp, and may still do so in time."""
        return False

    def at(self, stamp: int, s: Array, s_dot: Array) -> Sample | None:
        """The root link's motion, if it is known at this stamp. Stamps must not decrease."""
        return _AT_REST

    def streams(self) -> list[Stream | GyroBesidePose]:
        """Those that the window checks review."""
        return []

    def restart(self) -> None:
        """The joints' time has started afresh."""

    def note_jump(self) -> None:
        """The joints have jumped, as at a simulator's reset."""

    def finish(self, stamp: int) -> None:
        """The input has ended, with the joints at this stamp."""


class MeasuredBase(Base):
    """A root link that is located by odometry, a pose, tf or an IMU, of any link of the robot.

    Attributes:
        source: the input that gives that link.
        measured: that link's sample at the last stamp asked for.
        sensor_in_root: its orientation in the root link then.
        accelerometer: if the force, or leg odometry, uses one.
    """

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        feet: list[str],
        clock: Clock,
        diagnostics: Diagnostics,
    ) -> None:
        def synchronised(role: Role) -> Synchronised:
            link = LinkInput(role, engine.tree, settings, clock, diagnostics, self._tf.static_mount)
            return Synchronised(link, settings, clock, diagnostics, self._explain_absence)

        super().__init__("")
        self._engine = engine
        self._is_w_first = settings.quaternion_order == "wxyz"
        name, link = settings.base_source, settings.odometry_child_link
        self._is_imu, is_legs = name in ("imu", "legs"), name == "legs"
        offset = round(settings.odometry_time_offset * SECOND)
        role = Role("imu" if is_legs else name, "odometry.child_link", link, offset)
        imu = Role("imu", "imu.link", settings.imu_link, 0)
        if self._is_imu and (imu.link or not link):
            role = imu._replace(offset=role.offset)
        self._tf = TfChain(engine.tree.root, settings, diagnostics)
        self._imu_adapter = ImuAdapter(settings, diagnostics, uses_orientation=self._is_imu)
        self.source = synchronised(role)
        self._uses_gyro = settings.use_gyro and not self._is_imu
        uses_accelerometer = settings.use_accelerometer and not self._is_imu
        self._imu = synchronised(imu) if self._uses_gyro or uses_accelerometer else None
        check = AccelerometerCheck(diagnostics, settings.gravity, is_legs, settings.repair_input)
        accelerometer = Accelerometer(settings.gravity, check)
        self.accelerometer = accelerometer if uses_accelerometer or is_legs else None
        self._legs = (
            LegOdometry(engine, feet, settings.gravity, accelerometer, diagnostics)
            if is_legs
            else None
        )
        self._inputs = [self.source, self._imu] if self._imu else [self.source]
        self._gyro = GyroBesidePose(settings, diagnostics, POSE_DIFFERENCE_SPAN)
        self._rigid_links: dict[str, FrameMotion | None] = {}
        self._alignment: tuple[int, Quaternion] = -1, IDENTITY
        self.measured: Sample | None = None
        self.sensor_in_root = IDENTITY

    @property
    def is_flowing(self) -> bool:
        return self.source.is_flowing

    @property
    def sample_period(self) -> float:
        is_inertial = self._uses_gyro and self.accelerometer and self.accelerometer.is_used
        return max(
            x.link.sample_period for x in (self._inputs[1:] if is_inertial else self._inputs)
        )

    @property
    def depends_on_joints(self) -> bool:
        used = self._inputs if self._uses_gyro else [self.source]
        return not all(self._rigid_links.get(x.link.link or "", True) for x in used)

    def add(self, message: BaseMessage, joint_stamp: int) -> list[int]:
        if self._is_w_first:
            message = _with_w_last(message)
        receiver = self.source
        if isinstance(message, Measurement):
            measurements = [message]
        elif isinstance(message, ImuMessage):
            if self._imu and not self._uses_gyro:  # only its accelerometer counts
                message = message._replace(gyro=ZERO)
            measurements, receiver = self._imu_adapter.adapt(message), self._imu or receiver
        else:
            measurements = self._tf.adapt(message)
            for each in self._inputs if message.is_static else ():
                each.link.look_for_mount()
        stamps = []
        for measurement in measurements:
            receiver.add(measurement, joint_stamp)
            stamps.append(measurement.stamp and measurement.stamp + receiver.link.role.offset)
            if self.accelerometer and measurement.acceleration:
                self.accelerometer.record(stamps[-1], measurement.acceleration)
        return stamps if receiver is self.source else []

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        if self._imu and self._imu.should_wait(stamp, joint_stamp):
            return True
        return self.source.should_wait(stamp, joint_stamp)

    def at(self, stamp: int, s: Array, s_dot: Array) -> Sample | None:
        sample, link = self.source.at(stamp), self.source.link
        if sample is None:
            return None
        if self.measured and sample.epoch != self.measured.epoch:
            self.note_jump()
        self.frame, self.measured = link.parent_frame, sample
        if link.link == self._engine.tree.root and not (self._imu or self._is_imu):
            return sample
        sensor = self._sensor_in_root(link, s, s_dot)
        motion = base_from_link(sample.motion, sensor)
        imu, imu_in_root, has_gyro = sample, sensor, False
        if self._is_imu:
            orientation = self._levelled(motion.orientation, sample.epoch)
            motion = FrameMotion(_UNKNOWN, orientation, _UNKNOWN, motion.angular)
            if self._legs:
                reading, has_attitude = sample.acceleration, not link.is_integrated
                motion = self._legs.locate(stamp, motion, sensor, reading, s, s_dot, has_attitude)
        elif self._imu:
            if (beside := self._imu.at(stamp)) is None:
                return None
            imu, imu_in_root = beside, self._sensor_in_root(self._imu.link, s, s_dot)
            if self._uses_gyro:
                gyro = base_from_link(imu.motion, imu_in_root).angular
                if has_gyro := self._gyro.is_usable(stamp, sample.epoch, motion.orientation, gyro):
                    motion = base_from_link(sample.motion, sensor, gyro)
            if self.accelerometer:
                self.accelerometer.follow(stamp, motion, imu_in_root, imu.acceleration)
        self.sensor_in_root = sensor.orientation
        inertial = None
        if self.accelerometer:
            inertial = self.accelerometer.inertial(motion, imu_in_root)
        return sample._replace(motion=motion, has_gyro=has_gyro, inertial=inertial)

    def streams(self) -> list[Stream | GyroBesidePose]:
        stream = self.source.link.stream
        if stream is None:
            return []
        self._gyro.checks.poses = stream.checks.poses
        return [stream, self._gyro] if self._uses_gyro else [stream]

    def restart(self) -> None:
        for each in self._inputs:
            each.restart()

    def note_jump(self) -> None:
        if self.accelerometer:
            self.accelerometer.restart()
        if self._legs:
            self._legs.restart()

    def finish(self, stamp: int) -> None:
        for each in self._inputs:
            each.link.flush()
            if each.link.last < 0:  # the input was too short for the absence to be named
                each.name_absence(stamp)

    def _levelled(self, orientation: Quaternion, epoch: int) -> Quaternion:
        """An integrated orientation starts with the root link aligned with the world."""
        if not self.source.link.is_integrated:
            return orientation
        if epoch != self._alignment[0]:
            self._alignment = epoch, inverse(orientation)
        return compose(self._alignment[1], orientation)

    def _sensor_in_root(self, source: LinkInput, s: Array, s_dot: Array) -> FrameMotion:
        """The motion of what the source measures, relative to the root link."""
        engine, link = self._engine, source.link
        assert link is not None
        if link not in self._rigid_links:
            at_rest = engine.link_motions([link], s, np.zeros_like(s))[0]
            self._rigid_links[link] = at_rest if engine.moves_with_base(link) else None
        motion = self._rigid_links[link] or engine.link_motions([link], s, s_dot)[0]
        return motion if source.mount is None else _mounted(motion, source.mount)

    def _explain_absence(self, topic: str, stamp: int) -> str:
        trouble = self._tf.trouble(stamp) if topic == "tf" else ""
        return ". ".join(filter(None, (trouble, self.advice)))


def _mounted(link: FrameMotion, mount: Pose) -> FrameMotion:
    """The motion of a frame that is fixed at the pose `mount` in this link."""
    x, y, z, qx, qy, qz, qw = mount
    offset, turn = (x, y, z), compose(IDENTITY, (qx, qy, qz, qw))
    return FrameMotion(
        add(link.position, rotate(link.orientation, offset)),
        compose(link.orientation, turn),
        unrotate(turn, add(link.linear, cross(link.angular, offset))),
        unrotate(turn, link.angular),
    )


def _with_w_last(message: BaseMessage) -> BaseMessage:
    """Static transforms are left alone: they come from ROS's own tools."""

    def reordered(pose: Pose) -> Pose:
        return *pose[:3], *pose[4:], pose[3]

    if isinstance(message, Measurement):
        return message._replace(pose=message.pose and reordered(message.pose))
    if isinstance(message, ImuMessage):
        w, x, y, z = message.orientation or (0.0, 0.0, 0.0, 0.0)
        return message._replace(orientation=(x, y, z, w))
    tf: TfMessage = message

    def read(index: int) -> tuple[int, Pose]:
        stamp, pose = tf.read(index)
        return stamp, reordered(pose)

    return tf if tf.is_static else tf._replace(read=read)
