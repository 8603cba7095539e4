"""The messages that a tick gives: their topics, frames and numbers."""

from collections.abc import Callable
from typing import NamedTuple

from ..mechanics.rotations import ZERO, unrotate
from ..settings import Settings
from ..tracking.events import Start
from ..tracking.tick import Tick
from . import cdr
from .transforms import Transforms, broadcasts_base, frame_names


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
FRAME_IMU = Topic("centroidal/imu", "sensor_msgs/msg/Imu")
WHOLE_BODY_ODOMETRY = Topic("centroidal/whole_body_odometry", "nav_msgs/msg/Odometry")
MOMENTUM_RATE = Topic("centroidal/momentum_rate", "geometry_msgs/msg/WrenchStamped")
EXTERNAL_WRENCH = Topic("centroidal/external_wrench", "geometry_msgs/msg/WrenchStamped")
ZMP = Topic("centroidal/zmp", "geometry_msgs/msg/PointStamped")
CAPTURE_POINT = Topic("centroidal/capture_point", "geometry_msgs/msg/PointStamped")
SUPPORT_POLYGON = Topic("centroidal/support_polygon", "geometry_msgs/msg/PolygonStamped")
STABILITY_MARGIN = Topic("centroidal/stability_margin", "std_msgs/msg/Float64")
CENTER_OF_PRESSURE = Topic("centroidal/center_of_pressure", "geometry_msgs/msg/PointStamped")
BALANCE = MOMENTUM_RATE, EXTERNAL_WRENCH, ZMP, CAPTURE_POINT, SUPPORT_POLYGON, STABILITY_MARGIN
"""In the order of the fields of Balance."""

Encode = Callable[[Tick], bytes | None]
"""None if this tick has nothing for the topic."""

_NO_ACCELERATION = -1.0


def tick_topics(settings: Settings) -> tuple[Topic, ...]:
    """In the order of publishing: what controllers wait for comes first."""
    whole_body = (WHOLE_BODY_ODOMETRY,) if settings.orientation_model else ()
    frames = FRAME_ODOMETRY, FRAME_IMU, *whole_body
    balance = *BALANCE, CENTER_OF_PRESSURE
    return MOMENTUM, LOCKED_VELOCITY, AVERAGE_VELOCITY, *frames, *balance, LOCKED_INERTIA


def uses_tf(settings: Settings) -> bool:
    return settings.publish_tf or broadcasts_base(settings)


class Outputs:
    """`encoders` has, for each topic of a tick, the function that makes its serialised message."""

    def __init__(self, start: Start) -> None:
        self._frames = frames = frame_names(start.settings)
        self._at_center = cdr.vectors_encoder(frames.center_of_mass)
        self._in_root = cdr.vectors_encoder(start.base_frame)
        self._inertia = cdr.inertia_encoder(frames.center_of_mass)
        self._imu = cdr.imu_encoder(frames.centroidal_frame)
        self._adopt_parent("")
        encoders: dict[Topic, Encode] = {
            MOMENTUM: lambda tick: self._at_center.encode(tick.stamp, tick.motion.momentum()),
            LOCKED_VELOCITY: lambda tick: self._in_root.encode(
                tick.stamp, tick.motion.locked_velocity()
            ),
            AVERAGE_VELOCITY: lambda tick: self._at_center.encode(
                tick.stamp, tick.motion.average_velocity()
            ),
            FRAME_ODOMETRY: self._frame_odometry,
            FRAME_IMU: self._frame_imu,
            WHOLE_BODY_ODOMETRY: self._whole_body_odometry,
            MOMENTUM_RATE: lambda tick: self._wrench(tick, tick.balance.momentum_rate),
            EXTERNAL_WRENCH: lambda tick: self._wrench(tick, tick.balance.external_wrench),
            ZMP: lambda tick: self._point(tick, tick.balance.zmp),
            CAPTURE_POINT: lambda tick: self._point(tick, tick.balance.capture_point),
            SUPPORT_POLYGON: self._support_polygon,
            STABILITY_MARGIN: _stability_margin,
            CENTER_OF_PRESSURE: lambda tick: self._point(tick, tick.center_of_pressure),
            LOCKED_INERTIA: self._locked_inertia,
        }
        self.encoders = {topic: encoders[topic] for topic in tick_topics(start.settings)}
        if uses_tf(start.settings):
            self.encoders[TF] = Transforms(start.settings, start.base_frame).encode

    def _adopt_parent(self, parent: str) -> None:
        self._parent = parent
        self._odometry = {child: cdr.odometry_encoder(parent, child) for child in self._frames}
        self._in_world = cdr.point_encoder(parent)
        self._polygon = cdr.PolygonEncoder(parent)

    def _wrench(self, tick: Tick, values: tuple[float, ...] | None) -> bytes | None:
        return None if values is None else self._at_center.encode(tick.stamp, values)

    def _point(self, tick: Tick, values: tuple[float, ...] | None) -> bytes | None:
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        return None if values is None else self._in_world.encode(tick.stamp, values)

    def _support_polygon(self, tick: Tick) -> bytes | None:
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        corners = tick.balance.support_polygon
        return None if corners is None else self._polygon.encode(tick.stamp, corners)

    def _locked_inertia(self, tick: Tick) -> bytes:
        motion = tick.motion
        return self._inertia.encode(
            tick.stamp, (motion.shape.mass, *ZERO, *motion.inertia_entries())
        )

    def _frame_imu(self, tick: Tick) -> bytes:
        angular = unrotate(tick.frame_in_base, tick.motion.locked_angular_velocity)
        return self._imu.encode(tick.stamp, (*tick.frame_orientation(), *angular, _NO_ACCELERATION))

    def _frame_odometry(self, tick: Tick) -> bytes:
        twist = tick.motion.twist_of(tick.frame_in_base, tick.motion.locked_angular_velocity)
        return self._encode_odometry(
            tick, self._frames.centroidal_frame, tick.frame_orientation() + twist
        )

    def _whole_body_odometry(self, tick: Tick) -> bytes:
        return self._encode_odometry(tick, self._frames.whole_body_frame, tick.whole_body_motion())

    def _encode_odometry(self, tick: Tick, child: str, rest: tuple[float, ...]) -> bytes:
        if tick.odometry_frame != self._parent:
            self._adopt_parent(tick.odometry_frame)
        return self._odometry[child].encode(tick.stamp, tick.motion.center_of_mass() + rest)


def _stability_margin(tick: Tick) -> bytes | None:
    margin = tick.balance.stability_margin
    return None if margin is None else cdr.encode_float64(margin)
