"""The messages that a tick gives: their topics, frames and numbers."""

from collections.abc import Callable
from typing import NamedTuple

from ..mechanics.rotations import IDENTITY, ZERO
from ..tracking.settings import Settings
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from . import cdr


class Topic(NamedTuple):
    name: str
    type_name: str


CURVATURE = Topic("centroidal/curvature_norm", "std_msgs/msg/Float64")
MARKERS = Topic("centroidal/markers", "visualization_msgs/msg/MarkerArray")
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
TF = Topic("/tf", "tf2_msgs/msg/TFMessage")
MOMENTUM = Topic("centroidal/momentum", "geometry_msgs/msg/WrenchStamped")
LOCKED_VELOCITY = Topic("centroidal/locked_velocity", "geometry_msgs/msg/TwistStamped")
AVERAGE_VELOCITY = Topic("centroidal/average_velocity", "geometry_msgs/msg/TwistStamped")
LOCKED_INERTIA = Topic("centroidal/locked_inertia", "geometry_msgs/msg/InertiaStamped")
FRAME_ODOMETRY = Topic("centroidal/odometry", "nav_msgs/msg/Odometry")
WHOLE_BODY_ODOMETRY = Topic("centroidal/whole_body_odometry", "nav_msgs/msg/Odometry")


def tick_topics(settings: Settings) -> tuple[Topic, ...]:
    """In the order of publishing: what controllers wait for comes first."""
    whole_body = (WHOLE_BODY_ODOMETRY,) if settings.orientation_model else ()
    return MOMENTUM, LOCKED_VELOCITY, AVERAGE_VELOCITY, FRAME_ODOMETRY, *whole_body, LOCKED_INERTIA


class Outputs:
    def __init__(self, tracker: Tracker) -> None:
        prefix = tracker.settings.frame_prefix
        self.frames = [f"{prefix}center_of_mass", f"{prefix}centroidal_frame"]
        if tracker.settings.orientation_model:
            self.frames.append(f"{prefix}whole_body_frame")
        self._in_g = cdr.vectors_encoder(self.frames[0])
        self._in_b = cdr.vectors_encoder(tracker.base_frame)
        self._inertia = cdr.inertia_encoder(self.frames[0])
        self._adopt_parent("")
        encoders: dict[Topic, Callable[[Tick], bytes]] = {
            MOMENTUM: self._momentum,
            LOCKED_VELOCITY: self._locked_velocity,
            AVERAGE_VELOCITY: self._average_velocity,
            FRAME_ODOMETRY: self._frame_odometry,
            WHOLE_BODY_ODOMETRY: self._whole_body_odometry,
            LOCKED_INERTIA: self._locked_inertia,
        }
        self.encoders = {topic: encoders[topic] for topic in tick_topics(tracker.settings)}
        if tracker.settings.publish_tf:
            self.encoders[TF] = self._tf

    def _poses(self, tick: Tick) -> list[tuple[float, ...]]:
        """Position and quaternion in A, for each of `frames`."""
        center = tick.motion.center_of_mass()
        poses: list[tuple[float, ...]] = [center + IDENTITY, center + tick.frame_orientation()]
        if tick.whole_body is not None:
            poses.append(center + tick.whole_body_orientation())
        return poses

    def _tf(self, tick: Tick) -> bytes:
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        pairs = zip(self._transforms, self._poses(tick), strict=True)
        return b"".join([encoder.encode(tick.stamp, pose) for encoder, pose in pairs])

    def _adopt_parent(self, parent: str) -> None:
        self._parent = parent
        self._transforms = cdr.transform_encoders(parent, self.frames)
        self._odometry = {child: cdr.odometry_encoder(parent, child) for child in self.frames}

    def _momentum(self, tick: Tick) -> bytes:
        return self._in_g.encode(tick.stamp, tick.motion.momentum())

    def _locked_velocity(self, tick: Tick) -> bytes:
        return self._in_b.encode(tick.stamp, tick.motion.locked_velocity())

    def _average_velocity(self, tick: Tick) -> bytes:
        return self._in_g.encode(tick.stamp, tick.motion.average_velocity())

    def _locked_inertia(self, tick: Tick) -> bytes:
        motion = tick.motion
        return self._inertia.encode(
            tick.stamp, (motion.shape.mass, *ZERO, *motion.inertia_entries())
        )

    def _frame_odometry(self, tick: Tick) -> bytes:
        twist = tick.motion.twist_of(tick.frame_in_base, tick.motion.locked_spin)
        return self._encode_odometry(tick, self.frames[1], tick.frame_orientation() + twist)

    def _whole_body_odometry(self, tick: Tick) -> bytes:
        return self._encode_odometry(tick, self.frames[2], tick.whole_body_motion())

    def _encode_odometry(self, tick: Tick, child: str, rest: tuple[float, ...]) -> bytes:
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        return self._odometry[child].encode(tick.stamp, tick.motion.center_of_mass() + rest)
