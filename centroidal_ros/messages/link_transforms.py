"""The robot itself on tf, for a bag that RViz can show with no robot_state_publisher."""

from collections.abc import Sequence

import numpy as np

from ..mechanics.rotations import Array, compose, inverse, subtract, unrotate
from ..model.urdf import Joint
from ..tracking.events import Start
from ..tracking.tick import Tick
from .cdr import transform_encoders
from .transforms import broadcasts_base

Edge = tuple[str, str]
"""A parent's and a child's frame."""


class LinkTransforms:
    """Gives tf2_msgs/TFMessage with robot_state_publisher's edges, and the root link's pose."""

    def __init__(self, start: Start) -> None:
        tree = start.engine.tree
        self._engine = start.engine
        self._frames = {link: start.settings.frame_prefix + link for link in tree.links}
        self._root_frame = start.base_frame
        self._sends_root = not broadcasts_base(start.settings)
        self._fixed = [joint for joint in tree.joints if joint.kind == "fixed"]
        self._moving = [joint for joint in tree.joints if joint.kind != "fixed"]

    def encode_static(self, stamp: int) -> bytes:
        """For /tf_static. Empty if the robot has no fixed joint."""
        return _encode(stamp, self._poses(self._fixed, self._engine.tree.posture()))

    def encode(self, tick: Tick) -> bytes:
        """For /tf. Empty if nothing moves."""
        poses = self._poses(self._moving, tick.motion.shape.s)
        # With no position, or with a fixed base, the markers are drawn in the root link.
        is_in_world = tick.has_position and tick.odometry_frame not in self._frames.values()
        if self._sends_root and is_in_world:
            base = tick.motion.base
            poses[tick.odometry_frame, self._root_frame] = (*base.position, *base.orientation)
        return _encode(tick.stamp, poses)

    def _poses(self, joints: Sequence[Joint], s: Array) -> dict[Edge, tuple[float, ...]]:
        """Each joint's child link in its parent link: xyz, then xyzw."""
        links = list(self._frames)
        motions = self._engine.link_motions(links, s, np.zeros_like(s))
        in_root = dict(zip(links, motions, strict=True))
        poses: dict[Edge, tuple[float, ...]] = {}
        for joint in joints:
            parent, child = in_root[joint.parent], in_root[joint.child]
            position = unrotate(parent.orientation, subtract(child.position, parent.position))
            orientation = compose(inverse(parent.orientation), child.orientation)
            poses[self._frames[joint.parent], self._frames[joint.child]] = (*position, *orientation)
        return poses


def _encode(stamp: int, poses: dict[Edge, tuple[float, ...]]) -> bytes:
    encoders = transform_encoders(list(poses))
    return b"".join(x.encode(stamp, pose) for x, pose in zip(encoders, poses.values(), strict=True))
