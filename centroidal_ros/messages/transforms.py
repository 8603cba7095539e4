"""What a tick puts on /tf."""

from itertools import repeat
from typing import NamedTuple

from ..base.sources import source_class
from ..clock import RateLimiter
from ..mechanics.rotations import IDENTITY, ZERO, inverse
from ..settings import Settings
from ..tracking.tick import Tick
from .cdr import StampedEncoder, transform_encoders


class FrameNames(NamedTuple):
    center_of_mass: str
    centroidal_frame: str
    whole_body_frame: str


def frame_names(settings: Settings) -> FrameNames:
    """Our frames as they are named on tf and in messages."""
    return FrameNames(*(settings.frame_prefix + name for name in FrameNames._fields))


def broadcasts_base(settings: Settings) -> bool:
    """Whether we send the root link's pose. With fixed it has none, and with tf it is there."""
    source = source_class(settings)
    return settings.publish_base_tf and not (source.is_fixed or source.reads_tf)


class Transforms:
    """Our frames hang from the world's; with an IMU alone, from the root link."""

    def __init__(self, settings: Settings, base_frame: str) -> None:
        names = frame_names(settings)
        frames = names if settings.orientation_model else names[:-1]
        self._frames = frames if settings.publish_tf else ()
        self._base_frame = base_frame
        self._sends_base = broadcasts_base(settings)
        self._hangs_from_base = not source_class(settings).has_position
        self._limiter = RateLimiter(settings.tf_rate) if settings.tf_rate else None
        self._parent: str | None = None
        self._encoders: list[StampedEncoder] = []

    def encode(self, tick: Tick) -> bytes | None:
        """None if it is too soon after the last."""
        stamp, base = tick.stamp, tick.motion.base
        if self._limiter and not self._limiter.is_due(stamp):
            return None
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        poses: list[tuple[float, ...]]
        if not self._frames:
            poses = []
        elif self._hangs_from_base:
            center = tick.motion.shape.center_of_mass
            poses = [center + inverse(base.orientation), center + tick.frame_in_base]
            poses += [center + tick.whole_body.in_base] if tick.whole_body else []
        else:
            center = tick.motion.center_of_mass()
            poses = [center + IDENTITY, center + tick.frame_orientation()]
            if tick.whole_body:
                poses.append(center + tick.whole_body_orientation())
        if len(poses) < len(self._encoders):
            poses.append((ZERO if self._hangs_from_base else base.position) + base.orientation)
        return b"".join(map(StampedEncoder.encode, self._encoders, repeat(stamp), poses)) or None

    def _adopt_parent(self, parent: str) -> None:
        self._parent = parent
        edges = [(self._base_frame if self._hangs_from_base else parent, x) for x in self._frames]
        if self._sends_base and parent != self._base_frame:
            edges.append((parent, self._base_frame))
        self._encoders = transform_encoders(edges)


def viewing_frame(settings: Settings, root: str | None) -> str:
    """The frame in which to look at the markers, as far as the settings tell.

    It is the world's, if tf has that and its name is known. Else it is center_of_mass, which has
    the world's axes and a name of ours. `root` is the root link, if the model is known.
    """
    source = source_class(settings)
    prefix = settings.frame_prefix
    parent = settings.tf_parent_frame.lstrip("/") if source.world_is_parent_frame else "odom"
    prefixed = prefix + parent.removeprefix(prefix)
    if source.needs_feet or (not source.has_position and settings.publish_base_tf):
        return prefixed
    if source.world_is_on_tf and parent == prefixed:
        return parent
    if root and (source.is_fixed or not (source.has_position or settings.publish_tf)):
        return prefix + root
    return frame_names(settings).center_of_mass if settings.publish_tf else prefixed
