"""What the tracker takes in, and the samples that it makes of it. Stamps are in nanoseconds."""

from collections.abc import Callable
from typing import NamedTuple

from ..checks.readings import Mask
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import Array, Quaternion, Vector

Pose = tuple[float, ...]
"""x, y, z, then the quaternion's x, y, z, w."""


class JointMessage(NamedTuple):
    """A sensor_msgs/JointState. An array that is not filled in is empty."""

    stamp: int
    names: tuple[str, ...]
    position: Array
    velocity: Array


class LinkMessage(NamedTuple):
    """One link's motion as a sensor gives it. Every source of the base is turned into this."""

    stamp: int
    frames: tuple[str, str]
    """header.frame_id and child_frame_id."""
    pose: Pose | None
    """None from a gyro alone."""
    twist: tuple[float, ...] | None
    """Linear, then angular."""
    acceleration: Vector | None = None
    """An accelerometer's reading, in the link's axes."""


class ImuMessage(NamedTuple):
    """A sensor_msgs/Imu. A part that the message marks as absent is None."""

    stamp: int
    frame: str
    orientation: Quaternion | None
    gyro: Vector | None
    acceleration: Vector | None = None


class TfMessage(NamedTuple):
    """A tf2_msgs/TFMessage."""

    edges: tuple[tuple[str, str], ...]
    """Parent and child of each transform."""
    read: Callable[[int], tuple[int, Pose]]
    """Gives the stamp and pose of one of them. Most are never read."""
    is_static: bool = False


BaseMessage = LinkMessage | ImuMessage | TfMessage


class WrenchMessage(NamedTuple):
    """A geometry_msgs/WrenchStamped: force and then torque, at and in the link `frame`."""

    stamp: int
    frame: str
    wrench: tuple[float, ...]


class JointSample(NamedTuple):
    """All of the robot's joints at one stamp, in the model's order."""

    stamp: int
    position: Array
    velocity: Array | None
    """None if this is only a point of the joints' path, and gives no tick."""
    starts_frame: bool
    """The centroidal frame is aligned with the root link here."""
    teleported: Mask | None
    """The joints that got here without moving: by their first value, or by a jump."""
    follows_jump: bool
    """That step is a break in the whole robot's motion, as at a simulator's reset."""
    is_differenced: bool
    """Some velocity comes from positions."""
    is_repaired: bool
    """Some velocity stands in for an outlier."""


class Inertial(NamedTuple):
    """In the world's axes."""

    velocity: Vector
    """The root link's, by the accelerometer alone. It drifts, but has little noise."""
    specific_force: Vector
    """The reading, less its bias."""


class LinkSample(NamedTuple):
    """A link's motion in the world at one stamp, after the guards."""

    stamp: int
    motion: FrameMotion
    epoch: int
    """How often its pose has jumped or started afresh."""
    is_differenced: bool
    """Some of its twist comes from poses."""
    is_smooth: bool
    """Its twist joins that of the samples before: it is neither repaired nor guessed over a gap."""
    has_stepped: bool = False
    """Its pose has just made a small step that is no motion, and that its twist leaves out."""
    acceleration: Vector | None = None
    """An accelerometer's reading, in the link's axes."""
    has_gyro: bool = False
    """Its angular velocity is a gyro's, beside another source."""
    inertial: Inertial | None = None
    """What an accelerometer says of it, if one is used for the force."""
    sensor_in_root: FrameMotion | None = None
    """In the root link's sample: the sensor's motion in that link, if it measures another frame."""
    is_integrated: bool = False
    """Its orientation is a gyro's integral, with no heading or tilt of its own."""
