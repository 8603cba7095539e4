"""The base's pose from tf: the product of the edges from `tf.parent_frame` to one link."""

import shlex
from collections.abc import Callable
from math import inf

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import quoted
from ..settings import Settings
from .link import flaw_of
from .measurements import LinkMessage, Pose, TfMessage
from .tf_graph import Edge, EdgeKey, Step, TfGraph, Transform, pose_along

_MAX_CACHED_LAYOUTS = 64
_MAX_OFFERS = 4
"""How many frames that could be the link a message lists."""
_FASTER_BY = 1.5
"""An edge must be this many times as fast as the one that gives the stamps, to replace it."""


class TfChain:
    """Turns tf messages into poses of the root link, or of `odometry.child_link`.

    A pose is formed at each stamp of one edge, the fastest that moves, as soon as the other edges
    have reached that stamp. They are interpolated, so it is the pose that tf2 would look up. That
    edge is chosen as the stamps are completed, so the order in which edges arrive does not count.
    """

    def __init__(self, root: str, settings: Settings, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._timeout = settings.odometry_timeout * SECOND
        self._parent = parent = _frame_name(settings.tf_parent_frame)
        self._link = link = _frame_name(settings.odometry_child_link or root)
        prefix, parents_prefix = settings.frame_prefix.lstrip("/"), parent[: parent.rfind("/") + 1]
        # The names that the chain's two ends may have on tf, in the order in which they are tried.
        self._ends = [
            (parent, prefix + link),
            (prefix + parent, prefix + link),
            (parent, link),
            (parent, parents_prefix + link),
        ]
        self._graph = TfGraph()
        self._frames = parent, link
        self._chain: list[Step] = []
        self._cycle: Edge | None = None
        self._stamping_edge: Edge | None = None
        self._last_stamp = -inf
        self._completed_until = -inf
        # Other chains between the same ends, and how far each had come when `_last_stamp` was new.
        self._detours: list[list[Step]] = []
        self._detour_progress: tuple[float, list[float]] | None = None
        self._in_use: set[Edge] = set()
        self._layouts: dict[tuple[EdgeKey, ...], list[tuple[int, Edge]]] = {}

    @property
    def is_found(self) -> bool:
        """Whether there is a chain, with an edge that is not static."""
        return self._stamping_edge is not None

    def adapt(self, message: TfMessage) -> list[LinkMessage]:
        """Takes a message of /tf or /tf_static. Returns the poses that it completes, in order."""
        # Most of /tf is the robot's own joints. Such a message costs this look-up alone.
        in_use = self._layouts.get(message.edges)
        if in_use is None or message.is_static:
            in_use = self._learn_layout(message)
        if not in_use:
            return []
        for index, edge in in_use:
            self._store(edge, *message.read(index), message.is_static)
        if self._detours:
            self._leave_a_stale_chain()
        if self._graph.has_changed:
            self._choose_chain()
        return self._completed_poses()

    def static_mount(self, frame: str, is_link: Callable[[str], bool]) -> tuple[str, Pose] | None:
        """Places a sensor's frame on the robot, by static edges alone.

        Returns the nearest frame that `is_link`, and the pose of `frame` in it (x, y, z, then the
        quaternion's x, y, z, w); or None if static edges join it to no link.
        """
        found = self._graph.path(
            is_link, _frame_name(frame), lambda x: x.is_static and any(x.poses)
        )
        if found is None:
            return None
        link, path = found
        return link, pose_along(path, [step.edge.poses[-1].pose for step in path])

    def trouble(self, stamp: int) -> str:
        """Says why there is no pose at this stamp, and what to do; or nothing, if tf is sound."""
        parent, link = (quoted([name]) for name in self._frames)
        if self._cycle is not None:
            return (
                f"The tf tree has a cycle through {self._cycle}. Stop the broadcaster that closes "
                "it."
            )
        chain = f"The tf chain from {parent} to {link}"
        if not self._chain:
            above = next(filter(None, (self._graph.ancestors(end) for _, end in self._ends)), [])
            found = f"has only {quoted(above, 6)} above it" if above else "has no parent"
            return f"{chain} is broken: on tf, that link {found}. {self._remedy()}"
        edges = _dynamic_edges(self._chain)
        if not edges:
            return f"{chain} is static. Broadcast the base's motion on /tf."
        if stale := [x for x in edges if stamp - x.known_until(self._timeout) > self._timeout]:
            names = ", ".join(map(str, stale))
            return (
                f"The transform {names} is stale. Check that its broadcaster runs, on the joints' "
                "clock."
            )
        if ahead := [x for x in edges if x.has_moved and x.poses[0].stamp > stamp]:
            names = ", ".join(map(str, ahead))
            return f"The transform {names} is dated ahead. Give its broadcaster the joints' clock."
        return ""

    def _learn_layout(self, message: TfMessage) -> list[tuple[int, Edge]]:
        """Adds a message's edges to the graph. Returns those in use, each with its index there."""
        edges = []
        for index, (parent, child) in enumerate(message.edges):
            key = _frame_name(parent), _frame_name(child)
            if edge := self._graph.edge(key, message.is_static, self._in_use):
                edges.append((index, edge))
        if self._graph.has_changed:
            self._choose_chain()
        for index, edge in edges:
            if edge not in self._in_use and self._graph.has(edge):
                self._store(edge, *message.read(index), message.is_static)
        in_use = [(index, edge) for index, edge in edges if edge in self._in_use]
        if self.is_found and not message.is_static and len(edges) == len(message.edges):
            if len(self._layouts) >= _MAX_CACHED_LAYOUTS:
                self._layouts.clear()
            self._layouts[message.edges] = in_use
        return in_use

    def _store(self, edge: Edge, stamp: int, pose: Pose, is_static: bool) -> None:
        is_on_chain = any(edge is step.edge for step in self._chain)
        if flaw := flaw_of(pose):
            if is_on_chain:
                cause = f"The {flaw[0]} of the transform {edge} is {flaw[1]}, so it is dropped."
                self._diagnostics.drop(f"tf with a bad {flaw[0]}", Kind.BAD_ODOMETRY, cause)
            return
        if edge.is_static != is_static:
            # A static edge stays so when /tf only repeats it, unless no other edge has stamps.
            if edge.is_static and edge.is_at(pose) and (self.is_found or not is_on_chain):
                return
            self._graph.set_static(edge, is_static)
        is_later = edge.add(stamp, pose)
        if not is_on_chain:
            # Until there is a chain, the edge that completes it may come with older stamps.
            edge.forget_before(stamp if self.is_found else stamp - self._timeout)
        elif edge is self._stamping_edge and not (is_later or is_static):
            self._last_stamp = self._completed_until = -inf

    def _gives_better_stamps(self, other: Transform, current: Transform) -> bool:
        """At the stamps of a constant edge, one that moves would be interpolated for nothing."""
        if not current.period:
            return bool(other.period)
        moves, current_moves = (x.has_moved and x.period <= self._timeout for x in (other, current))
        if moves != current_moves:
            return moves
        return 0.0 < _FASTER_BY * other.period <= current.period

    def _take_stamps_from(self, edge: Edge | None) -> None:
        self._stamping_edge = edge
        if edge and edge.poses:
            self._last_stamp = min(self._last_stamp, edge.poses[-1].stamp)
            self._completed_until = self._last_stamp

    def _completed_poses(self) -> list[LinkMessage]:
        if self._stamping_edge is None:
            return []
        measurements = []
        edges = _dynamic_edges(self._chain)
        for stamp in self._completed_stamps(edges):
            self._completed_until = stamp
            # Each edge has reached the stamp, so these have come in any order of arrival.
            coming = {edge: edge.first_from(stamp) for edge in edges}
            for edge in edges:
                if self._gives_better_stamps(coming[edge], coming[self._stamping_edge]):
                    self._stamping_edge = edge
            if coming[self._stamping_edge].stamp != stamp or stamp <= self._last_stamp:
                continue
            self._last_stamp = stamp
            poses = [pose for x in self._chain if (pose := x.edge.at(stamp, self._timeout))]
            if len(poses) == len(self._chain) and self._cycle is None:
                pose = pose_along(self._chain, poses)
                measurements.append(LinkMessage(stamp, self._frames, pose, None))
        return measurements

    def _completed_stamps(self, edges: list[Edge]) -> list[int]:
        """The new stamps of any of these edges that the whole chain has reached, in order."""
        known_until, stamps = self._known_until(self._chain), set()
        for edge in edges:
            for transform in edge.poses:
                if transform.stamp > known_until:
                    break
                if transform.stamp > self._completed_until:
                    stamps.add(transform.stamp)
        return sorted(stamps)

    def _known_until(self, chain: list[Step]) -> float:
        return min([step.edge.known_until(self._timeout) for step in chain])

    def _find_chain(self, without: Edge | None = None) -> tuple[str, list[Step]] | None:
        for parent, link in self._ends:
            found = self._graph.path(parent.__eq__, link, lambda edge: edge is not without)
            if found and found[1]:
                return found
        return None

    def _choose_chain(self) -> None:
        """Takes the shortest chain, and notes the detours around each of its edges."""
        graph = self._graph
        graph.has_changed = False
        parent, self._chain = self._find_chain() or (self._parent, [])
        self._frames = parent, self._link
        edges = _dynamic_edges(self._chain)
        if self._stamping_edge not in edges:
            self._take_stamps_from(edges[-1] if edges else None)
        detours = [found[1] for edge in edges if (found := self._find_chain(without=edge))]
        detours = [x for x in detours if _dynamic_edges(x)]
        if detours != self._detours:
            self._detours, self._detour_progress = detours, None
        in_use = {step.edge for chain in (self._chain, *detours) for step in chain}
        if in_use != self._in_use:
            self._in_use = in_use
            self._layouts.clear()
        on_chain = (step.edge for step in self._chain)
        self._cycle = next((x for x in on_chain if x.key[1] in graph.ancestors(x.key[0])), None)

    def _leave_a_stale_chain(self) -> None:
        """If a detour goes on for the timeout while the chain gives no pose, as when a frame gets
        a new parent, the chain's own edges are forgotten, which makes the detour the chain."""
        now = [self._known_until(x) for x in self._detours]
        progress = self._detour_progress
        if progress is None or progress[0] != self._last_stamp or -inf in progress[1]:
            self._detour_progress = self._last_stamp, now
            return
        for detour, before, after in zip(self._detours, progress[1], now, strict=True):
            if after - before > self._timeout:
                for edge in set(_dynamic_edges(self._chain)) - set(_dynamic_edges(detour)):
                    self._graph.remove(edge)
                return

    def _remedy(self) -> str:
        """For a broken chain: the parameters that would choose a chain which tf does have."""
        graph = self._graph
        frames = [end for _, end in self._ends if graph.ancestors(end)][:1]
        frames = frames or sorted(x for x in graph.frames if x.endswith(self._link))
        offers = list(filter(None, map(self._settings_to_follow, frames[:_MAX_OFFERS])))
        if not offers:
            return "Broadcast the missing transform, from the frame that tf.parent_frame names."
        return " ".join(offers)

    def _settings_to_follow(self, frame: str) -> str:
        """`frame` is the link's name, perhaps with a prefix. Empty if nothing moves it."""
        own_names = {end for _, end in self._ends}
        prefix, above = frame.removesuffix(self._link), self._graph.ancestors(frame)
        if not above or own_names.intersection(above):
            return ""
        usual = [x for x in above if x in (self._parent, prefix + self._parent)]
        parent = (usual or [x for x in above if x.endswith("odom")] or above)[-1]
        found = self._graph.path(parent.__eq__, frame, lambda _: True)
        if not (found and _dynamic_edges(found[1]) and (parent + frame).isprintable()):
            return ""
        words = [] if frame in own_names else [f"frame_prefix:={shlex.quote(prefix)}"]
        words += [] if usual else [f"tf.parent_frame:={shlex.quote(parent)}"]
        return (
            f"If {quoted([frame])} is this robot's link and {quoted([parent])} is fixed in the "
            f"world, set {' and '.join(words)}."
        )


def _frame_name(name: str) -> str:
    """Without the leading slash of ROS 1, which tf2 ignores too."""
    return name.strip().lstrip("/")


def _dynamic_edges(chain: list[Step]) -> list[Edge]:
    """Those that come on /tf, whether they move or not."""
    return [step.edge for step in chain if not step.edge.is_static]
