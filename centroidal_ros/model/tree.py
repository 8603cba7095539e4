"""The robot as a tree: its root, the order of its joints, and which of them are independent."""

import fnmatch
import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import CentroidalError, quoted
from .actuators import read_actuators
from .constraints import read_constraints
from .mujoco_scene import STANDARD_GRAVITY
from .payloads import read_payloads
from .urdf import FREE_KINDS, MOVING_KINDS, Joint, Link, Urdf, parse_number

MAX_MOVING_JOINTS = 512
_UNLIMITED_RANGE = 100.0  # rad; a revolute joint with a wider range counts as continuous

Array = NDArray[np.float64]
Locks = Mapping[str, float] | Iterable[str]


@dataclass(frozen=True)
class Drive:
    """A moving joint's position: multiplier × the leader's + offset. No leader: it is locked."""

    leader: str | None
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Ball:
    """A ball joint: its three columns of s, and how far it can turn from zero, in rad."""

    name: str
    columns: slice
    max_angle: float


class Tree:
    """A URDF with its locks and mimics resolved.

    Attributes:
        root: the name of the root link.
        joints: all joints below it, each after the one that carries its parent link.
        links: by name, in the same order.
        payloads: the point masses that it carries besides them.
        mass: in kg, with the payloads.
        locked: the position of each locked joint, by name.
        drives: for each moving joint, what sets its position. A ball joint counts as three, one
            for each coordinate of its rotation vector.
        independent: the joints that are not fixed, locked or mimic. s holds their positions.
        joint_names: their names.
        balls: the ball joints among them, by name.
        trunk: the link that counts as the base. It is the root link, unless that stands for the
            world and the base's motion is given by slides and hinges.
        base_joints: the names of those slides and hinges.
        constraints: its closed chains, other equalities and tendon limits.
        actuators: which joints each one acts on.
        scene: the MuJoCo scene that the robot came from, if it did.
        gravity: in m/s² along −z, as that scene has it, or else 9.81.
        ball_columns: (balls, 3), the columns of s that hold each one's rotation vector.
    """

    def __init__(self, urdf: Urdf, locked_joints: Locks = ()) -> None:
        self.name = urdf.name
        self.scene = urdf.scene
        self.gravity = 0.0 - urdf.scene.gravity[2] if urdf.scene else STANDARD_GRAVITY
        self.joints_by_name = urdf.joints
        root, joints = _depth_first(urdf)
        self.unplaced_links = _unplaced_links(joints, urdf.links)
        """Massless links of unknown pose, each with the free joint above it. Not in `links`."""
        joints = [joint for joint in joints if joint.child not in self.unplaced_links]
        self.root, self.joints = _without_world(root, joints, urdf.links)
        self.links = {
            name: urdf.links[name] for name in (self.root, *(j.child for j in self.joints))
        }
        self.payloads = read_payloads(urdf.element)
        self._check_payloads()
        self.mass = math.fsum(
            [x.mass for x in self.links.values()] + [x.mass for x in self.payloads]
        )
        moving = {joint.name: joint for joint in self.joints if joint.kind in MOVING_KINDS}
        self._check(len(moving))
        self.locked = _parse_locks(locked_joints, moving)
        _check_locked_balls(moving, self.locked)
        self.drives = {name: _drive(name, moving, self.locked) for name in moving}
        self.independent = [moving[n] for n, drive in self.drives.items() if drive.leader == n]
        self.joint_names = tuple(joint.name for joint in self.independent)
        self.trunk, self.base_joints = _trunk(self.root, self.joints, self.links)
        self.balls = _balls(self.independent)
        columns = np.arange(len(self.independent))
        rows = [columns[ball.columns] for ball in self.balls.values()]
        self.ball_columns = np.array(rows, dtype=np.intp).reshape(-1, 3)
        self.constraints = read_constraints(urdf.element, self.links, moving)
        self.actuators = read_actuators(urdf.element, moving)
        self.unphysical_links = [name for name, link in self.links.items() if _unphysical(link)]
        self.warnings = (*urdf.warnings, *self._warnings(moving))

    def limits(self) -> Array:
        """(n, 2): lower and upper positions. Without limits: ±π rad, or ±1 m if prismatic."""
        rows = []
        for joint in self.independent:
            reach = 1.0 if joint.kind == "prismatic" else math.pi
            lower, upper = joint.limits
            if joint.kind == "revolute" and upper - lower > _UNLIMITED_RANGE:
                lower, upper = -math.inf, math.inf
            if math.isinf(lower):
                lower = min(-reach, upper - 2.0 * reach)
            rows.append((lower, max(reach, lower + 2.0 * reach) if math.isinf(upper) else upper))
        return np.array(rows).reshape(-1, 2)

    def positions(self, given: Locks) -> dict[str, float]:
        """The position of each independent joint that is given, by a name or a pattern."""
        return _parse_locks(given, {joint.name: joint for joint in self.independent})

    def posture(self, given: Locks = ()) -> Array:
        """(n,): s with the given positions, and the other joints at zero or their nearest limit."""
        positions = self.positions(given)
        neutral = np.clip(0.0, *self.limits().T).tolist()
        return np.array(
            [positions.get(*pair) for pair in zip(self.joint_names, neutral, strict=True)]
        )

    def check_placed(self, link: str, role: str) -> None:
        """Refuse a link whose pose the joints do not give. `role` says what it was chosen as."""
        if joint := self.unplaced_links.get(link):
            raise CentroidalError(
                f"{role} is {link!r}, whose pose is unknown: it hangs from the {joint.kind} "
                f"joint {joint.name!r}. Choose another link, or make that joint fixed."
            )

    def fingerprint(self) -> str:
        """A hash of the kinematics and inertia. Layout, meshes, limits and locks do not change it.

        Nor do payloads, so that an orientation model serves with any.
        Stored files hold it: what goes into it cannot change without a new format version.
        """
        facts: list[object] = [
            (x.name, x.mass, *x.origin.xyz, *x.origin.rpy, *x.inertia) for x in self.links.values()
        ]
        for j in self.joints:
            kind = "revolute" if j.kind == "continuous" else j.kind
            mimic = j.mimic and (j.mimic.leader, j.mimic.multiplier, j.mimic.offset)
            facts.append((j.name, kind, j.parent, *j.origin.xyz, *j.origin.rpy, *j.axis, mimic))
        facts.extend(astuple(replace(x, name="")) for x in self.constraints.equalities)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def _check_payloads(self) -> None:
        for payload in self.payloads:
            self.check_placed(payload.link, "a payload's link")
            if payload.link not in self.links:
                raise CentroidalError(
                    f"a payload is on {payload.link!r}, which is no link of the robot. "
                    f"Choose from {quoted(self.links)}."
                )

    def _check(self, moving_count: int) -> None:
        for joint in self.joints:
            if joint.kind in FREE_KINDS:
                raise CentroidalError(
                    f"joint {joint.name!r} is {joint.kind}, lies inside the robot and carries "
                    "mass or inertia. Replace it with revolute and prismatic joints, make it "
                    "fixed, or remove the <inertial> blocks beyond it."
                )
        if moving_count > MAX_MOVING_JOINTS:
            raise CentroidalError(
                f"the robot has {moving_count} moving joints, over the limit of "
                f"{MAX_MOVING_JOINTS}. Make some of them fixed."
            )
        if self.mass == 0.0 and not self.payloads:
            raise CentroidalError(
                f"no link has mass (links: {quoted(self.links, 5)}). Give them <inertial> blocks."
            )
        if self.mass <= 0.0:
            raise CentroidalError(
                f"the payloads leave the robot a mass of {self.mass:g} kg. Take less away."
            )

    def _warnings(self, moving: dict[str, Joint]) -> Iterable[str]:
        if self.unphysical_links:
            yield (
                f"no rigid body has the inertia of link {quoted(self.unphysical_links)}: "
                "it is used as written. Correct its <inertial> block."
            )
        for joint in moving.values():
            if joint.mimic and joint.mimic.leader not in moving:
                yield (
                    f"joint {joint.name!r} mimics {joint.mimic.leader!r}, which is no moving "
                    "joint: it is taken as independent. Correct its <mimic> tag."
                )


def _depth_first(urdf: Urdf) -> tuple[str, list[Joint]]:
    """The root, and the joints depth first: siblings by name, as in Pinocchio, or as written."""
    below = defaultdict(list)
    above: dict[str, str] = {}
    for name in reversed(urdf.joints if urdf.keeps_joint_order else sorted(urdf.joints)):
        joint = urdf.joints[name]
        for link in (joint.parent, joint.child):
            if link not in urdf.links:
                raise CentroidalError(f"joint {name!r} names the missing link {link!r}. Add it.")
        if above.setdefault(joint.child, name) != name:
            raise CentroidalError(
                f"link {joint.child!r} is the child of both {name!r} and "
                f"{above[joint.child]!r}. A URDF is a tree: remove one."
            )
        below[joint.parent].append(joint)
    roots = [name for name in urdf.links if name not in above]
    if len(roots) > 1:
        raise CentroidalError(f"links {quoted(roots)} are not connected. Join them with joints.")
    ordered, stack = [], list(below[roots[0]]) if roots else []
    while stack:
        ordered.append(stack.pop())
        stack.extend(below[ordered[-1].child])
    if len(ordered) < len(urdf.joints):
        loop = sorted(set(urdf.joints) - {joint.name for joint in ordered})
        raise CentroidalError(f"joints {quoted(loop)} form a loop. A URDF is a tree: remove one.")
    return roots[0], ordered


def _unplaced_links(joints: list[Joint], links: dict[str, Link]) -> dict[str, Joint]:
    """The links beyond each floating or planar joint that carries no mass, with that joint."""
    loaded = {name for name, link in links.items() if link.mass or any(link.inertia)}
    for joint in reversed(joints):
        if joint.child in loaded:
            loaded.add(joint.parent)
    unplaced: dict[str, Joint] = {}
    for joint in joints:
        if joint.parent in unplaced or (joint.kind in FREE_KINDS and joint.child not in loaded):
            unplaced[joint.child] = unplaced.get(joint.parent, joint)
    return unplaced


def _without_world(
    root: str, joints: list[Joint], links: dict[str, Link]
) -> tuple[str, list[Joint]]:
    """Drop a root that only stands for the world: odometry places the robot."""
    mounts = [joint for joint in joints if joint.parent == root]
    if len(mounts) != 1 or mounts[0].kind in MOVING_KINDS:
        return root, joints
    is_world = root == "world" or (links[root].mass == 0.0 and mounts[0].kind in FREE_KINDS)
    return _without_world(mounts[0].child, joints[1:], links) if is_world else (root, joints)


def _trunk(root: str, joints: list[Joint], links: dict[str, Link]) -> tuple[str, tuple[str, ...]]:
    """The first link that has mass or branches, and the moving joints that lead to it.

    They make a base if they both slide and turn. Otherwise the robot is on a rail or a pivot.
    """
    link, chain = root, []
    while not links[link].mass:
        below = [joint for joint in joints if joint.parent == link]
        if len(below) != 1:
            break
        link = below[0].child
        if below[0].kind in MOVING_KINDS:
            chain.append(below[0])
    slides = [joint for joint in chain if joint.kind == "prismatic"]
    if 0 < len(slides) < len(chain):
        return link, tuple(joint.name for joint in chain)
    return root, ()


def _parse_locks(locks: Locks, valid: dict[str, Joint]) -> dict[str, float]:
    if isinstance(locks, Mapping):
        entries = [(name, str(position)) for name, position in locks.items()]
    else:
        words = [locks] if isinstance(locks, str) else [word.strip() for word in locks]
        entries = [_split_lock(word, valid) for word in words if word]
    positions: dict[str, float] = {}
    # A mimic follows its leader, so a pattern that has both must not hold it elsewhere.
    leaders = [name for name, x in valid.items() if not (x.mimic and x.mimic.leader in valid)]
    for name, word in entries:
        coordinates = [x.name for x in valid.values() if x.ball == name]
        names = [name] if name in valid else coordinates or fnmatch.filter(leaders, name)
        if not names:
            raise CentroidalError(
                f"{name!r} is no joint that can be given a position. "
                f"Choose from {quoted(valid, MAX_MOVING_JOINTS)}."
            )
        position = parse_number(word)
        if position is None or abs(position) > 1e9:
            raise CentroidalError(
                f"{word!r} is no position for joint {name!r}. Write a number, as in NAME=0.5."
            )
        for match in names:
            if positions.setdefault(match, position) != position:
                raise CentroidalError(f"joint {match!r} is given two positions. Keep one.")
    return positions


def _split_lock(word: str, valid: dict[str, Joint]) -> tuple[str, str]:
    if word in valid or "=" not in word:
        return word, "0"
    name, _, position = word.rpartition("=")
    return name.strip(), position


def _check_locked_balls(moving: dict[str, Joint], locked: dict[str, float]) -> None:
    touched = {moving[name].ball for name in locked}
    for name, joint in moving.items():
        if joint.ball and joint.ball in touched and name not in locked:
            raise CentroidalError(
                f"the ball joint {joint.ball!r} is locked in some coordinates, but not in "
                f"{name!r}. Lock all three, or none."
            )


def _balls(independent: list[Joint]) -> dict[str, Ball]:
    balls: dict[str, Ball] = {}
    for column, joint in enumerate(independent):
        if joint.ball and joint.ball not in balls:
            balls[joint.ball] = Ball(joint.ball, slice(column, column + 3), joint.limits[1])
    return balls


def _drive(name: str, moving: dict[str, Joint], locked: dict[str, float]) -> Drive:
    chain, multiplier, offset = [name], 1.0, 0.0
    while chain[-1] not in locked:
        mimic = moving[chain[-1]].mimic
        if mimic is None or mimic.leader not in moving:
            return Drive(chain[-1], multiplier, offset)
        if mimic.leader in chain:
            raise CentroidalError(
                f"joints {quoted(chain)} mimic each other in a cycle. Remove one <mimic> tag."
            )
        offset += multiplier * mimic.offset
        multiplier *= mimic.multiplier
        chain.append(mimic.leader)
    return Drive(None, 0.0, multiplier * locked[chain[-1]] + offset)


def _unphysical(link: Link) -> bool:
    if not any(link.inertia):
        return False
    small, middle, large = np.linalg.eigvalsh(np.array(link.tensor()))
    # The slack lets a thin plate or rod through when its moments are written to three digits.
    slack = 0.01 * abs(large)
    return bool(link.mass == 0.0 or small < -1e-3 * slack or small + middle < large - slack)
