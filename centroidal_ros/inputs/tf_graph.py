"""The transforms heard on tf: each edge's recent poses, and the path between two frames."""

from collections import deque
from collections.abc import Callable, Collection, Iterable
from math import dist, hypot, inf
from typing import NamedTuple

from ..clock import SamplePeriod
from ..errors import quoted
from ..mechanics.rotations import IDENTITY, ZERO, add, blend, compose, inverse, rotate, scale, slerp
from .measurements import Pose

EdgeKey = tuple[str, str]
"""The parent frame and the child frame."""

MAX_EDGES = 1024
"""Of each kind: static edges are sent once, so a flood of others must not push them out."""
_MAX_FRAME_NAME_LENGTH = 512
_MAX_POSES_PER_EDGE = 2048
"""Enough for an edge at 1 kHz whose stamps are two seconds ahead of another's."""
_SAME_POSE_TOLERANCE = 1e-6
"""In metres, and in the quaternion's components: more than rounding to float32 leaves."""
_MAX_GAP_PERIODS = 2.5
"""An edge that has been silent for more of its own sample periods than this has a gap."""


class Transform(NamedTuple):
    """One pose of an edge, with the edge's `period` and `has_moved` as they were then."""

    stamp: int
    pose: Pose
    period: float
    has_moved: bool


class Edge:
    """The pose of one child frame in its parent frame, over time. Stamps are in nanoseconds.

    Attributes:
        is_static: it came on /tf_static, and so holds at every stamp.
        has_moved: two of its poses on /tf have differed.
        poses: those that may still be needed, oldest first.
    """

    def __init__(self, key: EdgeKey, is_static: bool) -> None:
        self.key = key
        self.is_static = is_static
        self.has_moved = False
        self.poses: deque[Transform] = deque(maxlen=_MAX_POSES_PER_EDGE)
        self.period = SamplePeriod()

    def __str__(self) -> str:
        return " → ".join(quoted([name]) for name in self.key)

    @property
    def is_constant(self) -> bool:
        """It has come on /tf more than once, and always with the same pose."""
        return not self.has_moved and bool(self.period.value)

    def add(self, stamp: int, pose: Pose) -> bool:
        """Stores a pose. Returns False if its stamp is no later than the one before, in which
        case the older poses are forgotten: time has restarted, or the edge has no stamps."""
        is_later = False
        if self.poses and not self.is_static:
            last_stamp, last_pose, _, _ = self.poses[-1]
            self.has_moved |= pose != last_pose
            if is_later := stamp > last_stamp:
                self.period.add(stamp - last_stamp)
        if not is_later:
            self.poses.clear()
        self.poses.append(Transform(stamp, pose, self.period.value, self.has_moved))
        return is_later

    def first_from(self, stamp: int) -> Transform:
        """The first pose at this stamp or later; or the newest, if there is none."""
        return next((x for x in self.poses if x.stamp >= stamp), self.poses[-1])

    def forget_before(self, stamp: float) -> None:
        """Keeps only the poses that this stamp and later ones need."""
        while len(self.poses) > 1 and self.poses[1].stamp <= stamp:
            self.poses.popleft()

    def is_at(self, pose: Pose) -> bool:
        """Whether its newest pose is this one, but for rounding and the quaternion's sign."""
        if not self.poses:
            return False
        newest, negated = self.poses[-1].pose, (*pose[:3], *(-x for x in pose[3:]))
        return min(dist(newest, pose), dist(newest, negated)) < _SAME_POSE_TOLERANCE

    def known_until(self, timeout: float) -> float:
        """The latest stamp at which `at` can be asked. `timeout` is how long a tick may wait."""
        if not self.poses:
            return -inf
        newest = self.poses[-1].stamp
        if self.is_static or newest == 0:
            return inf
        # A fixed mount on a slow timer: no tick could wait for its next message.
        if self.is_constant and self.period.value > timeout / 2:
            return newest + _MAX_GAP_PERIODS * self.period.value
        return newest

    def at(self, stamp: int, timeout: float) -> Pose | None:
        """The pose at `stamp`, interpolated as tf2 does. Poses before it are then forgotten.

        None before the first pose, and in a gap of more than `timeout` over which the edge moved.
        """
        self.forget_before(stamp)
        poses = self.poses
        start, a, _, _ = poses[0]
        if start == stamp or self.is_static or self.is_constant or poses[-1].stamp == 0:
            return a
        if start > stamp or len(poses) == 1:
            return None
        end, b, period, _ = poses[1]
        if a != b and end - start > max(timeout, _MAX_GAP_PERIODS * period):
            return None
        fraction = (stamp - start) / (end - start)
        orientation = slerp((a[3], a[4], a[5], a[6]), (b[3], b[4], b[5], b[6]), fraction)
        return blend(a[:3], b[:3], fraction) + orientation


class Step(NamedTuple):
    """One edge of a path. It is reversed if the path goes from its child to its parent."""

    edge: Edge
    is_reversed: bool


def pose_along(path: list[Step], poses: list[Pose]) -> Pose:
    """The pose of a path's last frame in its first, given the pose of each of its edges."""
    if len(path) == 1 and not path[0].is_reversed:
        return poses[0]
    position, orientation = ZERO, IDENTITY
    for step, (x, y, z, qx, qy, qz, qw) in zip(path, poses, strict=True):
        norm = hypot(qx, qy, qz, qw)
        offset, rotation = (x, y, z), (qx / norm, qy / norm, qz / norm, qw / norm)
        if step.is_reversed:
            rotation = inverse(rotation)
            offset = scale(rotate(rotation, offset), -1.0)
        position = add(position, rotate(orientation, offset))
        orientation = compose(orientation, rotation)
    return position + orientation


class TfGraph:
    """The frames and the edges between them. Unlike in tf2, a frame may have two parents.

    Attributes:
        has_changed: set when an edge comes, goes or changes its kind. The owner resets it.
    """

    def __init__(self) -> None:
        self._edges: dict[bool, dict[EdgeKey, Edge]] = {False: {}, True: {}}  # by is_static
        self._touching: dict[str, dict[EdgeKey, Edge]] = {}  # by frame
        self.has_changed = False

    @property
    def frames(self) -> Iterable[str]:
        return self._touching.keys()

    def has(self, edge: Edge) -> bool:
        return self._edges[edge.is_static].get(edge.key) is edge

    def edge(self, key: EdgeKey, is_static: bool, in_use: Collection[Edge]) -> Edge | None:
        """Finds an edge of either kind, or else adds one. None if its frames' names are invalid.

        At `MAX_EDGES`, the oldest of that kind which is not `in_use` makes room.
        """
        if known := self._edges[False].get(key) or self._edges[True].get(key):
            return known
        if not all(0 < len(name) <= _MAX_FRAME_NAME_LENGTH for name in key) or key[0] == key[1]:
            return None
        edges = self._edges[is_static]
        if len(edges) >= MAX_EDGES:
            oldest = next((x for x in edges.values() if x not in in_use), None)
            if oldest is None:
                return None
            self.remove(oldest)
        edges[key], self.has_changed = Edge(key, is_static), True
        for frame in key:
            self._touching.setdefault(frame, {})[key] = edges[key]
        return edges[key]

    def set_static(self, edge: Edge, is_static: bool) -> None:
        """Changes an edge's kind, and forgets its poses."""
        self._edges[is_static][edge.key] = self._edges[edge.is_static].pop(edge.key)
        edge.is_static, self.has_changed = is_static, True
        edge.poses.clear()

    def remove(self, edge: Edge) -> None:
        del self._edges[edge.is_static][edge.key]
        self.has_changed = True
        for frame in edge.key:
            del self._touching[frame][edge.key]
            if not self._touching[frame]:
                del self._touching[frame]

    def path(
        self, is_start: Callable[[str], bool], end: str, is_usable: Callable[[Edge], bool]
    ) -> tuple[str, list[Step]] | None:
        """The frame nearest to `end` that `is_start`, and the steps from it to `end`.

        Edges may point either way. None if no usable edges lead to such a frame.
        """
        toward_end: dict[str, Step | None] = {end: None}
        frames = deque([end])
        while frames and not is_start(frames[0]):
            frame = frames.popleft()
            for (parent, child), edge in self._touching.get(frame, {}).items():
                other = parent if child == frame else child
                if other not in toward_end and is_usable(edge):
                    toward_end[other] = Step(edge, is_reversed=other == child)
                    frames.append(other)
        if not frames:
            return None
        steps, frame = [], frames[0]
        while step := toward_end[frame]:
            steps.append(step)
            frame = step.edge.key[not step.is_reversed]
        return frames[0], steps

    def ancestors(self, frame: str) -> list[str]:
        """Its parents, their parents and so on, nearest first. A frame in a cycle is among them."""
        found: dict[str, None] = {}
        frames = deque([frame])
        while frames:
            below = frames.popleft()
            for parent, child in self._touching.get(below, ()):
                if child == below and parent not in found:
                    found[parent] = None
                    frames.append(parent)
        return list(found)
