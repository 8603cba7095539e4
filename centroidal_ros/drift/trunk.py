"""The centroidal frame as seen from the trunk, for a robot whose base is made of joints.

Such a robot's root link is the world. The frame's turn from that is mostly the base's own motion,
and says nothing of drift.
"""

import numpy as np

from ..mechanics.engine import Engine
from ..mechanics.rotations import IDENTITY, Array, Quaternion, compose, inverse
from ..tracking.tick import Tick


class TrunkView:
    """For any other robot, it changes nothing.

    Attributes:
        engine: the robot with the joints of its base locked at zero.
    """

    def __init__(self, engine: Engine) -> None:
        tree = engine.tree
        self._whole = engine
        self.engine = engine
        if tree.base_joints:
            self.engine = Engine(engine.urdf, dict.fromkeys(tree.base_joints, 0.0) | tree.locked)
        self._columns = np.flatnonzero(np.isin(tree.joint_names, self.engine.tree.joint_names))
        self._unmoved = _trunk_orientation(self.engine, np.zeros(len(self._columns)))
        self.restart()

    def restart(self) -> None:
        self._stamp: int | None = None
        self._undo_first = IDENTITY

    def posture(self, tick: Tick) -> Array:
        s = tick.motion.shape.s
        return s if self.engine is self._whole else s[self._columns]

    def frame(self, tick: Tick) -> Quaternion:
        """The centroidal frame's turn in that robot's root link. Give it the ticks in order."""
        if self.engine is self._whole:
            return tick.frame_in_base
        trunk = _trunk_orientation(self._whole, tick.motion.shape.s)
        frame = compose(compose(self._unmoved, inverse(trunk)), tick.frame_in_base)
        if self._stamp is None or tick.stamp < self._stamp:
            self._undo_first = inverse(frame)
        self._stamp = tick.stamp
        return compose(frame, self._undo_first)

    def widened(self, by_pair: Array) -> Array:
        """(n, n, 3) for the whole robot's joints, from the same for those that are kept."""
        count = len(self._whole.tree.joint_names)
        whole = np.zeros((count, count, 3))
        whole[np.ix_(self._columns, self._columns)] = by_pair
        return whole


def _trunk_orientation(engine: Engine, s: Array) -> Quaternion:
    return engine.link_motions([engine.tree.trunk], s, np.zeros(len(s)))[0].orientation
