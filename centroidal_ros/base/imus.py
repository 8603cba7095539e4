"""The sources that rest on an IMU: alone, with the legs, or beside a measured pose."""

from collections.abc import Iterator
from math import nan

from ..checks.accelerometer import AccelerometerCheck
from ..inputs.imu import GyroBesidePose, ImuAdapter
from ..inputs.link import POSE_DIFFERENCE_SPAN, Role
from ..inputs.measurements import BaseMessage, ImuMessage, LinkMessage, LinkSample, TfMessage
from ..inputs.stream import Stream
from ..mechanics.motion import FrameMotion, base_from_link
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Array,
    Vector,
    add,
    compose,
    cross,
    inverse,
    subtract,
)
from ..settings import Settings
from .accelerometer import Accelerometer
from .legs import LegOdometry
from .sensor import Sensor, SourceContext
from .source import BaseSource, SensorSource, SourceTiming, SourceTopic

IMU = SourceTopic("imu", "imu", ("sensor_msgs/msg/Imu",))
_UNKNOWN = nan, nan, nan


class ImuSource(SensorSource):
    """An IMU alone. It gives the root link's rotation, and nothing of its position."""

    topic = IMU
    has_position = False
    world_is_parent_frame = True

    def __init__(self, context: SourceContext) -> None:
        super().__init__(context)
        self._adapter = ImuAdapter(context.settings, context.diagnostics, uses_orientation=True)
        self._aligned_epoch = -1
        self._alignment = IDENTITY

    def adapt(self, message: BaseMessage) -> list[LinkMessage]:
        if isinstance(message, TfMessage):
            self._sensor.take_static(message)
        return self._adapter.adapt(message) if isinstance(message, ImuMessage) else []

    def locate(self, measured: LinkSample, s: Array, s_dot: Array) -> LinkSample:
        in_root = self._sensor.in_root(s, s_dot)
        _, orientation, _, angular = base_from_link(measured.motion, in_root)
        is_integrated = self._sensor.link.is_integrated
        if is_integrated:  # it starts with the root link aligned with the world
            if measured.epoch != self._aligned_epoch:
                self._aligned_epoch = measured.epoch
                self._alignment = inverse(orientation)
            orientation = compose(self._alignment, orientation)
        motion = FrameMotion(_UNKNOWN, orientation, _UNKNOWN, angular)
        return measured._replace(motion=motion, sensor_in_root=in_root, is_integrated=is_integrated)

    def _role(self, settings: Settings) -> Role:
        role = super()._role(settings)
        if role.link and not settings.imu_link:
            return role
        return role._replace(link_parameter="imu.link", link=settings.imu_link)


class LegSource(ImuSource):
    """An IMU, and leg odometry for the root link's position and velocity."""

    has_position = True
    needs_feet = True

    def __init__(self, context: SourceContext) -> None:
        super().__init__(context)
        self._accelerometer = _create_accelerometer(context, by_feet=True)
        self._legs = LegOdometry(context, self._accelerometer)

    def adapt(self, message: BaseMessage) -> list[LinkMessage]:
        adapted = super().adapt(message)
        for each in adapted:
            if each.acceleration:
                self._accelerometer.record(self._sensor.stamp_of(each), each.acceleration)
        return adapted

    def locate(self, measured: LinkSample, s: Array, s_dot: Array) -> LinkSample:
        root = super().locate(measured, s, s_dot)
        imu, has_attitude = root.sensor_in_root, not root.is_integrated
        assert imu is not None
        motion = self._legs.locate(
            root.stamp, root.motion, imu, root.acceleration, s, s_dot, has_attitude
        )
        return root._replace(motion=motion, inertial=self._accelerometer.inertial(motion, imu))

    def review(self) -> Iterator[None]:
        yield
        self._legs.review()

    def note_jump(self) -> None:
        self._accelerometer.restart()
        self._legs.restart()


class WithImu(BaseSource):
    """Wraps a source that measures a pose, for use_gyro and use_accelerometer.

    The gyro replaces that source's angular velocity, unless it is found wrong.
    """

    measures_pose = True

    def __init__(self, source: BaseSource, context: SourceContext) -> None:
        super().__init__(context)
        settings, diagnostics = context.settings, context.diagnostics
        self._source = source
        role = Role(IMU.sensor, "imu.link", settings.imu_link, offset=0, takes_offset=False)
        self._imu = Sensor(role, context, lambda *_: self.advice)
        self._adapter = ImuAdapter(settings, diagnostics, uses_orientation=False)
        self._gyro: GyroBesidePose | None = None
        if settings.use_gyro:
            self._gyro = GyroBesidePose(
                settings, diagnostics, POSE_DIFFERENCE_SPAN, context.reviews
            )
        self._accelerometer: Accelerometer | None = None
        if settings.use_accelerometer:
            self._accelerometer = _create_accelerometer(context, by_feet=False)
        self._epoch: int | None = None

    @property
    def is_flowing(self) -> bool:
        return self._source.is_flowing

    @property
    def sample_period(self) -> float:
        own = self._imu.link.sample_period
        is_inertial = self._gyro and self._accelerometer and self._accelerometer.is_used
        return own if is_inertial else max(own, self._source.sample_period)

    @property
    def depends_on_joints(self) -> bool:
        return self._source.depends_on_joints or bool(self._gyro and self._imu.is_beyond_joints)

    @property
    def timing(self) -> SourceTiming | None:
        return self._source.timing

    def add(self, message: BaseMessage, joint_stamp: int) -> list[int]:
        if not isinstance(message, ImuMessage):
            if isinstance(message, TfMessage) and message.is_static:
                self._imu.take_static(message)
            return self._source.add(message, joint_stamp)
        if not self._gyro:  # only its accelerometer counts
            message = message._replace(gyro=ZERO)
        for each in self._adapter.adapt(message):
            self._imu.add(each, joint_stamp)
            if self._accelerometer and each.acceleration:
                self._accelerometer.record(each.stamp, each.acceleration)
        return []

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        waits_for_imu = self._imu.should_wait(stamp, joint_stamp)
        return waits_for_imu or self._source.should_wait(stamp, joint_stamp)

    def at(self, stamp: int, s: Array, s_dot: Array) -> LinkSample | None:
        self._source.advice = self.advice
        root = self._source.at(stamp, s, s_dot)
        if root is None:
            return None
        if self._accelerometer and self._epoch not in (None, root.epoch):
            self._accelerometer.restart()
        self._epoch = root.epoch
        self.frame = self._source.frame
        imu = self._imu.at(stamp)
        if imu is None:
            return None
        imu_in_root = self._imu.in_root(s, s_dot)
        if self._gyro:
            gyro = base_from_link(imu.motion, imu_in_root).angular
            if self._gyro.is_usable(stamp, root.epoch, root.motion.orientation, gyro):
                root = _with_gyro(root, gyro)
        if self._accelerometer:
            self._accelerometer.follow(stamp, root.motion, imu_in_root, imu.acceleration)
            root = root._replace(inertial=self._accelerometer.inertial(root.motion, imu_in_root))
        return root

    def streams(self) -> list[Stream | GyroBesidePose]:
        streams = self._source.streams()
        return [*streams, self._gyro] if streams and self._gyro else streams

    def review(self) -> Iterator[None]:
        return self._source.review()

    def restart(self) -> None:
        self._source.restart()
        self._imu.restart()

    def note_jump(self) -> None:
        self._source.note_jump()
        if self._accelerometer:
            self._accelerometer.restart()

    def finish(self, stamp: int) -> None:
        self._source.finish(stamp)
        self._imu.finish(stamp)


def _create_accelerometer(context: SourceContext, by_feet: bool) -> Accelerometer:
    gravity, repairs = context.settings.gravity, context.settings.repair_input
    check = AccelerometerCheck(context.diagnostics, context.reviews, gravity, by_feet, repairs)
    return Accelerometer(gravity, check)


def _with_gyro(root: LinkSample, gyro: Vector) -> LinkSample:
    """The measured link keeps its linear velocity, so the root link's changes by the lever."""
    position, orientation, linear, angular = root.motion
    if root.sensor_in_root:
        linear = add(linear, cross(root.sensor_in_root.position, subtract(gyro, angular)))
    return root._replace(motion=FrameMotion(position, orientation, linear, gyro), has_gyro=True)
