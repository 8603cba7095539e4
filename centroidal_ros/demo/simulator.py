"""A robot that floats with zero momentum, and publishes its joint states and odometry."""

from itertools import chain
from math import cos, sin

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState

from ..mechanics.floating import FloatingBase
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import Array, add, compose, inverse, rotate, scale
from ..messages.cdr import odometry_encoder, transform_encoders
from ..messages.fields import header
from ..messages.marker_cdr import encode_markers
from ..messages.marker_label import text
from ..messages.marker_shapes import robot_reach
from ..messages.outputs import MARKERS, TF
from ..ros.messages import build, message_class
from .rviz_view import CAPTION_TOPIC, START_PREFIX, Playback, caption
from .scenes import WORLD_FRAME, Scene

_PHASE_STEP = 1e-7  # of the difference that gives the joints' velocities
_CAPTION_COLOR = 1.0, 0.95, 0.6, 1.0


class Simulator:
    """Publishes `joint_states` and `odom` for a scene, from this node."""

    def __init__(self, node: Node, scene: Scene) -> None:
        self._scene = scene
        self._base = FloatingBase(scene.engine, scene.posture(0.0), scene.orientation)
        self._joints = node.create_publisher(JointState, "joint_states", 100)
        self._odometry = node.create_publisher(Odometry, "odom", 100)
        self._encoder = odometry_encoder(WORLD_FRAME, scene.engine.tree.root)

    def step(self, stamp: int, phase: float, phase_rate: float) -> tuple[Array, FrameMotion]:
        """Move to this phase of the motion, which runs at `phase_rate` (1/s), and publish.

        Returns the joints' positions, and the base's motion in `odom`. The stamp is in ns.
        """
        posture, engine = self._scene.posture, self._scene.engine
        s = posture(phase)
        change = posture(phase + _PHASE_STEP) - posture(phase - _PHASE_STEP)
        s_dot = phase_rate * change / (2.0 * _PHASE_STEP)
        base = self._base.advance(s, s_dot)
        joints = build("sensor_msgs/JointState", {"header": header(stamp)})
        joints.name, joints.position = list(engine.tree.joint_names), s.tolist()
        joints.velocity = s_dot.tolist()
        self._joints.publish(joints)
        self._odometry.publish(self._encoder.encode(stamp, tuple(chain(*base))))
        return s, base


class RvizPublisher:
    """What only RViz needs: the base on tf, the robot's faint copy, and the caption."""

    def __init__(self, node: Node, scene: Scene) -> None:
        self._scene = scene
        self._reach = robot_reach(scene.engine)
        azimuth, elevation = scene.view
        upward = -sin(elevation) * cos(azimuth), -sin(elevation) * sin(azimuth), cos(elevation)
        self._caption_place = scale(upward, 1.37 * self._reach)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        tf_message, marker_array = message_class(TF.type_name), message_class(MARKERS.type_name)
        self._tf = node.create_publisher(tf_message, TF.name, 100)
        self._static_tf = node.create_publisher(tf_message, "/tf_static", latched)
        self._captions = node.create_publisher(marker_array, CAPTION_TOPIC, latched)
        (self._base_encoder,) = transform_encoders([(WORLD_FRAME, scene.engine.tree.root)])
        self._caption = ""

    def publish(self, stamp: int, playback: Playback, s: Array, base: FrameMotion) -> None:
        self._tf.publish(self._base_encoder.encode(stamp, base.position + base.orientation))
        if not self._caption:
            self._publish_copy(stamp, s, base)
        turn = compose(inverse(self._scene.orientation), base.orientation)
        words = caption(playback, turn, "turn" if self._scene.duration else "cycle")
        if words != self._caption:
            self._caption = words
            marker = text("caption", words, self._caption_place, self._reach)
            marker = marker._replace(color=_CAPTION_COLOR)
            self._captions.publish(encode_markers(stamp, WORLD_FRAME, [marker]))

    def _publish_copy(self, stamp: int, s: Array, base: FrameMotion) -> None:
        engine = self._scene.engine
        links = list(engine.tree.links)
        encoders = transform_encoders([(WORLD_FRAME, f"{START_PREFIX}/{x}") for x in links])
        poses = [
            add(base.position, rotate(base.orientation, link.position))
            + compose(base.orientation, link.orientation)
            for link in engine.link_motions(links, s, np.zeros_like(s))
        ]
        pairs = zip(encoders, poses, strict=True)
        self._static_tf.publish(b"".join(encoder.encode(stamp, pose) for encoder, pose in pairs))
