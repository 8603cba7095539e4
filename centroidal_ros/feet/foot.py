"""The contact links as feet: rigid bodies with a shape, which touch level ground at some points."""

from collections.abc import Callable, Sequence
from math import hypot
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..checks import thresholds
from ..errors import quoted
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Array,
    Vector,
    apply,
    subtract,
)
from ..model.tree import Tree
from .polygon import convex_hull
from .shapes import Box, Pose, Solid, Sphere, most_points, solids_of

AT_ORIGIN = FrameMotion(ZERO, IDENTITY, ZERO, ZERO)
height_of: Callable[[Vector], float] = itemgetter(2)


class Foot(NamedTuple):
    """One or more contact links that are fixed to one another. All is in the first one's frame."""

    links: list[str]
    origins: list[Vector]
    """Those of `links`."""
    solids: list[Solid]
    """If its shape is not known, these are points at `origins`."""
    has_shape: bool
    """From the model, or from sole_size."""
    is_mesh: bool = False
    """It has no shape only because a mesh is not read."""

    def level(self, pose: Pose) -> float:
        """The height of its lowest link's origin, in the parent of `pose`."""
        if len(self.origins) == 1:
            return pose.position[2]
        return min(pose.place(origin)[2] for origin in self.origins)

    def contact_points(self, pose: Pose) -> list[Vector]:
        """Where it would touch level ground if it were lowered, in the parent of `pose`."""
        points = [point for solid in self.solids for point in solid.underside(pose)]
        if len(points) == 1:
            return points
        low_x, low_y, low_z = min(points, key=height_of)
        tilt, most = thresholds.SOLE_TILT, thresholds.STANCE_HEIGHT
        return [
            (x, y, z)
            for x, y, z in points
            if z - low_z <= min(tilt * hypot(x - low_x, y - low_y), most)
        ]


class Feet:
    """The feet that `links` make up. `sole_size` is a length and a width in m, or zeros.

    Attributes:
        links: the contact links.
        each: the feet.
        frames: the first link of each.
        shapeless: the contact links whose shape the support polygon would need, and does not have.
    """

    def __init__(
        self, engine: Engine, links: Sequence[str], sole_size: Sequence[float] = ()
    ) -> None:
        self._engine = engine
        self.links = list(links)
        bodies = rigid_bodies(engine.tree)
        groups: dict[str, list[str]] = {}
        for link in links:
            # A caster is fixed to the chassis, but the chassis is no part of it.
            top = link if engine.moves_with_base(link) else bodies[link]
            groups.setdefault(top, []).append(link)
        self.each = [
            _foot(engine, group, _fixed_below(engine.tree, top), sole_size)
            for top, group in groups.items()
        ]
        self.frames = [foot.links[0] for foot in self.each]
        self._last_s: Array | None = None
        self._last_root = AT_ORIGIN
        self._last_poses: list[Pose] = []
        # Three feet or more span a polygon by their origins, which is a little too small at worst.
        meshes = [link for foot in self.each if foot.is_mesh for link in foot.links]
        self.shapeless = meshes if len(links) < 3 else []

    def poses(self, s: Array, root: FrameMotion = AT_ORIGIN) -> list[Pose]:
        """Each foot's in the world, where `root` is the root link's."""
        # The sensors, the fall's check and the polygon all ask for the same tick's.
        if s is not self._last_s or root is not self._last_root:
            self._last_poses = link_poses(self._engine, self.frames, s, root)
            self._last_s = s
            self._last_root = root
        return self._last_poses

    def ground_height(self, poses: list[Pose]) -> float:
        """That of the lowest contact link's origin."""
        return min(map(Foot.level, self.each, poses))

    def contact_points(self, poses: list[Pose]) -> list[list[Vector]]:
        """Those of each foot, whether or not it is on the ground."""
        return [foot.contact_points(pose) for foot, pose in zip(self.each, poses, strict=True)]

    def most_corners(self) -> int:
        """The support polygon never has more."""
        if self.shapeless:
            return 0
        return sum(most_points(solid) for foot in self.each for solid in foot.solids)

    def why_no_polygon(self) -> str:
        """For the summary and the status. Empty if the feet's shapes give a polygon."""
        if not self.shapeless:
            return ""
        return f"None, since the shape of {quoted(self.shapeless)} is a mesh. Set sole_size."

    def is_flat(self, foot: Foot) -> bool:
        """Whether it stands on an area at the default posture, and so does not roll."""
        (pose,) = link_poses(self._engine, foot.links[:1], self._engine.tree.posture())
        return len(convex_hull(foot.contact_points(pose))) > 2


def link_poses(
    engine: Engine, links: Sequence[str], s: Array, root: FrameMotion = AT_ORIGIN
) -> list[Pose]:
    """In the world, where `root` is the root link's."""
    transforms = engine.link_transforms(links, s, root.position + root.orientation)
    return [
        Pose((x, y, z), ((a, b, c), (d, e, f), (g, h, i)))
        for (a, b, c, x), (d, e, f, y), (g, h, i, z), _ in transforms
    ]


def rigid_bodies(tree: Tree) -> dict[str, str]:
    """For each link, the link nearest to the root that it is fixed to. Locked joints are fixed."""
    tops = {tree.root: tree.root}
    for joint in tree.joints:
        drive = tree.drives.get(joint.name)
        is_fixed = joint.kind == "fixed" or (drive is not None and drive.leader is None)
        tops[joint.child] = tops[joint.parent] if is_fixed else joint.child
    return tops


def solids_in(engine: Engine, frame: str, links: list[str]) -> list[Solid]:
    """The collision shapes of these links, in the link `frame`, to which they are fixed."""
    poses = poses_in(engine, frame, links)
    return [
        solid
        for link, pose in zip(links, poses, strict=True)
        for collision in engine.tree.links[link].collisions
        for solid in solids_of(collision, pose)
    ]


def poses_in(engine: Engine, frame: str, links: list[str]) -> list[Pose]:
    """The poses of these links in the link `frame`, at the default posture."""
    parent, *poses = link_poses(engine, [frame, *links], engine.tree.posture())
    back = np.transpose(parent.rows)
    return [
        Pose(apply(back.tolist(), subtract(x.position, parent.position)), (back @ x.rows).tolist())
        for x in poses
    ]


def _fixed_below(tree: Tree, top: str) -> list[str]:
    """This link, and those that hang from it by fixed or locked joints."""
    bodies = rigid_bodies(tree)
    found = [top]
    for joint in tree.joints:
        if joint.parent in found and bodies[joint.child] == bodies[top]:
            found.append(joint.child)
    return found


def _foot(engine: Engine, links: list[str], body: list[str], sole_size: Sequence[float]) -> Foot:
    """`body` has the links whose shapes count."""
    in_foot = poses_in(engine, links[0], links)
    origins = [pose.position for pose in in_foot]
    in_root = link_poses(engine, links, engine.tree.posture())
    kinds = {collision.kind for link in body for collision in engine.tree.links[link].collisions}
    solids = solids_in(engine, links[0], body)
    # Shapes that end well above the contact link belong to the shin or the ankle, not to the sole.
    reach = min(pose.position[2] for pose in in_root) + thresholds.STANCE_HEIGHT
    is_known = any(z <= reach for solid in solids for _, _, z in solid.underside(in_root[0]))
    if any(sole_size) and not is_known:
        soles = [_sole(*poses, sole_size) for poses in zip(in_foot, in_root, strict=True)]
        return Foot(links, origins, list(soles), has_shape=True)
    if is_known:
        return Foot(links, origins, solids, has_shape=True)
    points: list[Solid] = [Sphere(origin) for origin in origins]
    return Foot(links, origins, points, has_shape=False, is_mesh="mesh" in kinds)


def _sole(in_foot: Pose, in_root: Pose, size: Sequence[float]) -> Box:
    """A rectangle around a link's origin, long along its x and wide along its y.

    If the link's z is not the axis that is upright at the default posture, the other two serve.
    """
    forward, _, upward = np.abs(in_root.rows)
    normal = int(upward.argmax())
    along, across = (k for k in range(3) if k != normal)
    if normal != 2 and forward[across] > forward[along]:
        along, across = across, along
    axes = list(zip(*in_foot.rows, strict=True))
    return Box(in_foot.position, (axes[along], axes[across], axes[normal]), (*size, 0.0))
