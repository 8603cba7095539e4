"""From the names in a joint message to the robot's joints."""

from math import tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.diagnostics import Diagnostics
from ..checks.events import DIFFERENCED
from ..checks.problems import Kind
from ..errors import quoted, the_joints
from ..model.tree import Tree
from ..model.urdf import Joint
from .measurements import JointMessage

Indices = NDArray[np.intp]

_MOST_LAYOUTS = 1024


def is_wheel(joint: Joint) -> bool:
    """Whether it is a hinge that can make whole turns."""
    is_hinge = joint.kind != "prismatic" and not joint.ball
    return is_hinge and joint.limits[1] - joint.limits[0] > tau


class Layout(NamedTuple):
    """Where a list of names has the robot's joints."""

    joints: Indices
    """The robot's joints that the message has, ascending."""
    key: bytes
    """Equal for messages with the same joints, in whatever order."""
    entries: Indices
    """The place of each of them in the message."""
    twins: list[tuple[int, int]]
    """Pairs of entries with one name."""


class JointNames:
    """Learns each list of names once, and reports those that do not fit the robot.

    Attributes:
        layouts: of the lists that were learnt.
    """

    def __init__(self, tree: Tree, diagnostics: Diagnostics) -> None:
        self._tree, self._diagnostics = tree, diagnostics
        self._index = {name: i for i, name in enumerate(tree.joint_names)}
        self.layouts: dict[tuple[str, ...], Layout] = {}
        self._unknown: dict[str, None] = {}
        self._any_known = False

    def learn(self, names: tuple[str, ...]) -> Layout:
        entries: dict[int, int] = {}
        twins = []
        for entry, name in enumerate(names):
            if name in self._index and entries.setdefault(self._index[name], entry) != entry:
                twins.append((entries[self._index[name]], entry))
        joints = np.array(sorted(entries), dtype=np.intp)
        places = np.array([entries[joint] for joint in joints], dtype=np.intp)
        if len(self.layouts) >= _MOST_LAYOUTS:
            self.layouts.clear()
        self.layouts[names] = Layout(joints, joints.tobytes(), places, twins)
        self._name_strangers(names, bool(entries))
        return self.layouts[names]

    def made_regular(self, message: JointMessage, layout: Layout) -> JointMessage | None:
        """With a position for each name, and a velocity for each or for none. None if malformed."""
        _, names, position, velocity = message
        has_only_wheels = all(is_wheel(self._tree.independent[k]) for k in layout.joints)
        if not len(position) and len(velocity) == len(names) and has_only_wheels:
            return message._replace(position=np.full(len(names), np.nan))
        flaw = ""
        if len(position) != len(names):
            flaw = f"{len(names)} names and {len(position)} positions"
        elif twins := [names[i] for i, j in layout.twins if position[i] != position[j]]:
            flaw = f"two positions for {quoted(twins[:1])}"
        if flaw:
            cause = f"A joint state message has {flaw}, so it is dropped."
            self._diagnostics.drop("joint_states malformed", Kind.MALFORMED_MESSAGE, cause)
            return None
        if len(velocity) not in (0, len(names)):
            cause = f"A joint state message has {len(names)} names and {len(velocity)} velocities."
            self._diagnostics.report(Kind.BAD_VELOCITY, cause, meanwhile=DIFFERENCED)
            return message._replace(velocity=velocity[:0])
        return message

    def _name_strangers(self, names: tuple[str, ...], any_known: bool) -> None:
        unknown = [name for name in names if name not in self._tree.joints_by_name]
        if unknown and len(self._unknown) < _MOST_LAYOUTS:
            self._unknown.update(dict.fromkeys(unknown))
            cause = (
                f"The joint states have {the_joints(self._unknown)}, which the model lacks. Such "
                "joints are ignored."
            )
            self._diagnostics.report(Kind.UNKNOWN_JOINTS, cause, lasting=True)
        if locked := [name for name in names if name in self._tree.locked]:
            cause = (
                f"The joint states have {the_joints(locked)}, which locked_joints holds still. "
                "Such readings are ignored."
            )
            self._diagnostics.report(Kind.IGNORED_JOINTS, cause, lasting=True)
        self._any_known |= any_known
        if self._any_known:
            self._diagnostics.clear(Kind.NO_KNOWN_JOINTS)
        elif self._index:
            cause = f"The joint states have none of the model's joints ({quoted(self._index, 4)})."
            self._diagnostics.report(Kind.NO_KNOWN_JOINTS, cause, lasting=True)
