"""One topic's sensor: its samples at the joints' stamps, and its place on the robot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks.diagnostics import Diagnostics
from ..checks.schedule import Reviews
from ..clock import Clock
from ..feet.foot import Feet
from ..feet.sensors import FootSensors
from ..inputs.link import LinkInput, Role
from ..inputs.measurements import BaseMessage, ImuMessage, LinkMessage, Pose, TfMessage
from ..inputs.synchronised import Synchronised
from ..inputs.tf_chain import TfChain
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import IDENTITY, Array, add, compose, cross, rotate, unrotate
from ..settings import Settings


class SourceContext(NamedTuple):
    """What a source of the base is made from."""

    engine: Engine
    settings: Settings
    feet: Feet
    foot_sensors: FootSensors
    clock: Clock
    diagnostics: Diagnostics
    reviews: Reviews


class Sensor(Synchronised):
    """A synchronised input, together with the link that it measures."""

    def __init__(
        self, role: Role, context: SourceContext, explain_absence: Callable[[str, int], str]
    ) -> None:
        engine, settings, _, _, clock, diagnostics, reviews = context
        self._engine = engine
        self._static_tf = TfChain(engine.tree.root, settings, diagnostics)
        find_mount = self._static_tf.static_mount
        link = LinkInput(role, engine.tree, settings, clock, diagnostics, reviews, find_mount)
        super().__init__(link, settings, clock, diagnostics, explain_absence)
        self._rigid_links: dict[str, FrameMotion | None] = {}

    @property
    def is_root(self) -> bool:
        """It measures the root link itself."""
        return self.link.link == self._engine.tree.root and self.link.mount is None

    @property
    def is_beyond_joints(self) -> bool:
        """A moving joint lies between it and the root link."""
        link = self.link.link
        return link is not None and not self._engine.moves_with_base(link)

    def stamp_of(self, message: LinkMessage) -> int:
        """The message's stamp on the joints' clock; 0 if it has none."""
        return message.stamp + self.link.role.offset if message.stamp else 0

    def take_static(self, message: TfMessage) -> None:
        """A message of /tf_static, which may place an IMU's frame on the robot."""
        self._static_tf.adapt(message)
        self.link.look_for_mount()

    def in_root(self, s: Array, s_dot: Array) -> FrameMotion:
        """Its motion relative to the root link, at these joint positions and velocities."""
        engine, link, mount = self._engine, self.link.link, self.link.mount
        assert link is not None
        if link not in self._rigid_links:
            at_rest = engine.link_motions([link], s, np.zeros_like(s_dot))[0]
            self._rigid_links[link] = at_rest if engine.moves_with_base(link) else None
        motion = self._rigid_links[link] or engine.link_motions([link], s, s_dot)[0]
        return motion if mount is None else _mounted(motion, mount)

    def finish(self, stamp: int) -> None:
        """The input has ended, with the joints at this stamp."""
        self.link.flush()
        if self.link.last < 0:  # the input was too short for the absence to be named
            self.name_absence(stamp)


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


def with_w_last(message: BaseMessage) -> BaseMessage:
    """From quaternions with w first. Static transforms come from ROS's own tools, and stay."""

    def reordered(pose: Pose) -> Pose:
        return *pose[:3], *pose[4:], pose[3]

    if isinstance(message, LinkMessage):
        return message._replace(pose=message.pose and reordered(message.pose))
    if isinstance(message, ImuMessage):
        w, x, y, z = message.orientation or (0.0, 0.0, 0.0, 0.0)
        return message._replace(orientation=(x, y, z, w))
    tf: TfMessage = message

    def read(index: int) -> tuple[int, Pose]:
        stamp, pose = tf.read(index)
        return stamp, reordered(pose)

    return tf if tf.is_static else tf._replace(read=read)
