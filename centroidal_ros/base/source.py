"""What every source of the base offers, and the part that all those with a topic share."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from ..clock import SECOND
from ..inputs.imu import GyroBesidePose
from ..inputs.link import Role
from ..inputs.measurements import BaseMessage, LinkMessage, LinkSample
from ..inputs.stream import Stream
from ..mechanics.motion import FrameMotion, base_from_link
from ..mechanics.rotations import IDENTITY, ZERO, Array
from ..settings import Settings
from .sensor import Sensor, SourceContext, with_w_last

_AT_REST = LinkSample(0, FrameMotion(ZERO, IDENTITY, ZERO, ZERO), 0, False, True)


class SourceTopic(NamedTuple):
    """A topic that brings the base's motion."""

    sensor: str
    """What it is called in messages to the user."""
    name: str
    """The node's topic. The launch argument NAME_topic and the flag --NAME-topic follow from it."""
    types: tuple[str, ...]

    @property
    def flag(self) -> str:
        return f"--{self.name.lstrip('/')}-topic"


class SourceTiming(NamedTuple):
    """Of the source's last message, in nanoseconds."""

    stamp: int
    """Its stamp, less a lag that odometry.time_offset has taken out."""
    lead: int
    """How far it was ahead of the joints when it came."""


class BaseSource:
    """The motion of the root link at each tick's stamp.

    The class's attributes tell the rest of the package what kind of source it is.

    Attributes:
        frame: the name of the world's frame.
        advice: the remedy for when this source is absent, if it names others that could serve.
    """

    topic: ClassVar[SourceTopic | None] = None
    is_fixed: ClassVar[bool] = False
    """The root link is bolted down."""
    has_position: ClassVar[bool] = True
    """If not, the root link's position and linear velocity are NaN."""
    measures_pose: ClassVar[bool] = False
    """Its messages have a whole pose, so an IMU may serve beside it."""
    has_twist: ClassVar[bool] = False
    """Its messages have a twist beside that pose."""
    needs_feet: ClassVar[bool] = False
    """It estimates the position from contact_links, so no other node knows that."""
    reads_tf: ClassVar[bool] = False
    """It takes the pose from tf, so it must not be sent there again."""
    world_is_parent_frame: ClassVar[bool] = False
    """The parameter tf.parent_frame names its world, and not its messages."""
    world_is_on_tf: ClassVar[bool] = False
    """Its publisher usually broadcasts the world's frame."""

    def __init__(self, context: SourceContext) -> None:
        self.frame = ""
        self.advice = ""

    @staticmethod
    def convert(message: Any) -> BaseMessage:
        """Our form of a ROS message of the topic, for a type that `messages/` cannot decode."""
        raise NotImplementedError

    @property
    def is_flowing(self) -> bool:
        """The last tick that asked for the base got it."""
        return True

    @property
    def sample_period(self) -> float:
        """Of the slowest sensor that the momentum's rate rests on, in nanoseconds."""
        return 0.0

    @property
    def depends_on_joints(self) -> bool:
        """A sensor lies beyond moving joints, so their velocities enter the root link's."""
        return False

    @property
    def timing(self) -> SourceTiming | None:
        """None if it has no messages."""
        return None

    def add(self, message: BaseMessage, joint_stamp: int) -> list[int]:
        """Take in a message, and return the stamps at which it measures the base.

        `joint_stamp` is the joints' newest so far, or negative.
        """
        return []

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        """Whether the base has yet to reach this stamp, and may still do so in time."""
        return False

    def at(self, stamp: int, s: Array, s_dot: Array) -> LinkSample | None:
        """The root link's motion, if it is known at this stamp. Stamps must not decrease."""
        raise NotImplementedError

    def streams(self) -> list[Stream | GyroBesidePose]:
        """Those that the window checks review."""
        return []

    def review(self) -> Iterator[None]:
        """Run its own checks, once a window. It yields between pieces of the work."""
        yield from ()

    def restart(self) -> None:
        """The joints' time has started afresh."""

    def note_jump(self) -> None:
        """The joints or the sensor's pose have jumped, as at a simulator's reset."""

    def finish(self, stamp: int) -> None:
        """The input has ended, with the joints at this stamp."""


class FixedBase(BaseSource):
    """A root link that is bolted down. It is its own world."""

    is_fixed = True

    def __init__(self, context: SourceContext) -> None:
        super().__init__(context)
        self.frame = context.settings.frame_prefix + context.engine.tree.root

    def at(self, stamp: int, s: Array, s_dot: Array) -> LinkSample:
        return _AT_REST


class SensorSource(BaseSource):
    """A root link that is located by one topic, which may measure any link of the robot.

    A subclass names its `topic`. It overrides `adapt` if its messages are not yet a link's motion,
    and `locate` if the root link's motion takes more than kinematics.
    """

    topic: ClassVar[SourceTopic]

    def __init__(self, context: SourceContext) -> None:
        super().__init__(context)
        self._is_w_first = context.settings.quaternion_order == "wxyz"
        self._sensor = Sensor(self._role(context.settings), context, self._explain_absence)
        self._epoch: int | None = None

    def adapt(self, message: BaseMessage) -> list[LinkMessage]:
        """The link's motions that this message gives or completes."""
        return [message] if isinstance(message, LinkMessage) else []

    def locate(self, measured: LinkSample, s: Array, s_dot: Array) -> LinkSample:
        """The root link's sample, from that of the measured link."""
        if self._sensor.is_root:
            return measured
        in_root = self._sensor.in_root(s, s_dot)
        motion = base_from_link(measured.motion, in_root)
        return measured._replace(motion=motion, sensor_in_root=in_root)

    @property
    def is_flowing(self) -> bool:
        return self._sensor.is_flowing

    @property
    def sample_period(self) -> float:
        return self._sensor.link.sample_period

    @property
    def depends_on_joints(self) -> bool:
        return self._sensor.is_beyond_joints

    @property
    def timing(self) -> SourceTiming:
        link = self._sensor.link
        return SourceTiming(link.last + min(link.role.offset, 0), self._sensor.lead)

    def add(self, message: BaseMessage, joint_stamp: int) -> list[int]:
        if self._is_w_first:
            message = with_w_last(message)
        stamps = []
        for each in self.adapt(message):
            self._sensor.add(each, joint_stamp)
            stamps.append(self._sensor.stamp_of(each))
        return stamps

    def should_wait(self, stamp: int, joint_stamp: int) -> bool:
        return self._sensor.should_wait(stamp, joint_stamp)

    def at(self, stamp: int, s: Array, s_dot: Array) -> LinkSample | None:
        measured = self._sensor.at(stamp)
        if measured is None:
            return None
        if self._epoch not in (None, measured.epoch):
            self.note_jump()
        self._epoch = measured.epoch
        self.frame = self._sensor.link.parent_frame
        return self.locate(measured, s, s_dot)

    def streams(self) -> list[Stream | GyroBesidePose]:
        stream = self._sensor.link.stream
        return [stream] if stream else []

    def restart(self) -> None:
        self._sensor.restart()

    def finish(self, stamp: int) -> None:
        self._sensor.finish(stamp)

    def _role(self, settings: Settings) -> Role:
        offset = round(settings.odometry_time_offset * SECOND)
        return Role(self.topic.sensor, "odometry.child_link", settings.odometry_child_link, offset)

    def _explain_absence(self, topic: str, stamp: int) -> str:
        return self.advice
