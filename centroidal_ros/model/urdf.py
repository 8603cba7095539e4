"""The links and joints of a URDF, checked.

Pinocchio's parser is not used: it reads a mass that it cannot parse as zero, and says nothing.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ..errors import CentroidalError, printable, quoted
from .mujoco_scene import MujocoScene, read_scene
from .urdf_text import check_is_urdf, find_macro, parse_xml

Floats = Sequence[float]

MOVING_KINDS = ("revolute", "continuous", "prismatic")
FREE_KINDS = ("floating", "planar")
_ZERO = (0.0, 0.0, 0.0)
_KINDS = (*MOVING_KINDS, "fixed", *FREE_KINDS)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_ROUND_SIZES = {
    "sphere": ("radius",),
    "cylinder": ("radius", "length"),
    "capsule": ("radius", "length"),
}
# Far above any robot, and low enough that no product of a few such numbers overflows.
_LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Origin:
    """A pose in the parent's frame: metres, and roll, pitch and yaw about fixed axes in rad."""

    xyz: Floats = _ZERO
    rpy: Floats = _ZERO


@dataclass(frozen=True)
class Collision:
    """A link's collision shape. Any that is not read, such as a mesh, has the kind "mesh"."""

    kind: str
    origin: Origin = Origin()
    size: Floats = ()
    """In m: a box's sides, a sphere's radius, or a cylinder's or capsule's radius and length."""


@dataclass(frozen=True)
class Link:
    name: str
    mass: float = 0.0
    origin: Origin = Origin()
    inertia: Floats = (0.0,) * 6
    """ixx, ixy, ixz, iyy, iyz, izz about `origin`, in its axes."""
    collisions: tuple[Collision, ...] = ()

    def tensor(self) -> tuple[Floats, Floats, Floats]:
        xx, xy, xz, yy, yz, zz = self.inertia
        return (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)


@dataclass(frozen=True)
class Mimic:
    """The joint's position is multiplier × the leader's + offset."""

    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    origin: Origin
    axis: Floats = (1.0, 0.0, 0.0)
    limits: tuple[float, float] = (-math.inf, math.inf)
    mimic: Mimic | None = None
    max_velocity: float = math.inf
    """In rad/s or m/s."""
    ball: str | None = None
    """The ball joint of whose rotation vector this is a coordinate. Three such follow in a row."""
    frozen_at: float | None = None
    """Where equal limits hold it. Only a plan heeds that: a measurement can still differ."""


@dataclass(frozen=True)
class Urdf:
    name: str
    links: dict[str, Link]
    joints: dict[str, Joint]
    element: Element
    """The <robot> element, for the readers of payloads, constraints and actuators."""
    keeps_joint_order: bool = False
    """Sibling joints are ordered as in the file, as MuJoCo does, and not by name."""
    warnings: tuple[str, ...] = ()
    """From the conversion of an MJCF file."""
    scene: MujocoScene | None = None


def parse_urdf(text: str) -> Urdf:
    """The links and joints in URDF text. Anything that could be misread is refused by name."""
    check_is_urdf(text)
    root = parse_xml(text)
    macro = find_macro(root)
    if macro is not None:
        raise CentroidalError(
            f"the robot description has an unexpanded macro: {macro}. "
            "Run xacro on it first, or give the path of the .xacro file."
        )
    links = [_link(element) for element in root.findall("link")]
    joints = [_joint(element) for element in root.findall("joint")]
    if not links:
        raise CentroidalError("the robot description has no link. Give the complete URDF.")
    for what, names in (("link", [x.name for x in links]), ("joint", [x.name for x in joints])):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if repeated:
            raise CentroidalError(f"{what} {quoted(repeated)} is defined twice. Rename one.")
    # The <centroidal_ros> element is written by mjcf.py. Other readers of URDF ignore it.
    return Urdf(
        root.get("name", "robot"),
        {x.name: x for x in links},
        {x.name: x for x in joints},
        root,
        keeps_joint_order=root.find("centroidal_ros[@joint_order='file']") is not None,
        scene=read_scene(root),
        warnings=tuple(
            printable(x.get("text", "")) for x in root.findall("centroidal_ros/warning")
        ),
    )


def parse_number(word: str) -> float | None:
    """A finite decimal number, or None. Stricter than `float`, which takes "nan" and "1_5"."""
    word = word.strip()
    return float(word) if _NUMBER.fullmatch(word) and math.isfinite(float(word)) else None


def _link(element: Element) -> Link:
    name = attribute(element, "name", "a link")
    owner = f"link {name!r}"
    collisions = _collisions(element, owner)
    inertials = element.findall("inertial")
    if not inertials:
        return Link(name, collisions=collisions)
    if len(inertials) > 1:
        raise CentroidalError(f"{owner} has {len(inertials)} <inertial> blocks. Keep one.")
    inertial = inertials[0]
    (mass,) = numbers(_child(inertial, "mass", owner), "value", owner)
    if mass < 0.0:
        raise CentroidalError(f"{owner} has the negative mass {mass}. Give its mass in kg.")
    if mass == 0.0 and inertial.find("inertia") is None:
        return Link(name, collisions=collisions)
    tensor = _child(inertial, "inertia", owner)
    inertia = tuple(numbers(tensor, key, owner)[0] for key in _INERTIA_KEYS)
    return Link(name, mass, _origin(inertial, owner), inertia, collisions)


def _collisions(link: Element, owner: str) -> tuple[Collision, ...]:
    found = tuple(_collision(element, owner) for element in link.findall("collision"))
    # mjcf.py marks a mesh in this way, since it has no file to name.
    is_marked = link.find("centroidal_ros[@collision='mesh']") is not None
    if is_marked or (not found and link.find("visual/geometry/mesh") is not None):
        return (*found, Collision("mesh"))
    return found


def _collision(element: Element, owner: str) -> Collision:
    """A faulty shape is left unread, and not refused: the momentum does not depend on it."""
    shape = element.find("geometry/*")
    kind = "mesh" if shape is None else shape.tag.rpartition("}")[2]  # Drake's have a namespace
    try:
        if kind == "box":
            size = numbers(shape, "size", owner, _ZERO)
        else:
            size = tuple(numbers(shape, key, owner)[0] for key in _ROUND_SIZES.get(kind, ()))
        if size and min(size) >= 0.0:
            return Collision(kind, _origin(element, owner), size)
    except CentroidalError:
        pass
    return Collision("mesh")


def _joint(element: Element) -> Joint:
    name = attribute(element, "name", "a joint")
    owner = f"joint {name!r}"
    kind = attribute(element, "type", owner)
    if kind not in _KINDS:
        raise CentroidalError(f"{owner} has the type {kind!r}. Use one of {quoted(_KINDS)}.")
    parent = attribute(_child(element, "parent", owner), "link", owner)
    child = attribute(_child(element, "child", owner), "link", owner)
    origin = _origin(element, owner)
    if kind not in MOVING_KINDS:
        return Joint(name, kind, parent, child, origin)
    axis = numbers(element.find("axis"), "xyz", owner, default=(1.0, 0.0, 0.0))
    if math.hypot(*axis) < 1e-12:
        raise CentroidalError(f"{owner} has a zero axis. Give its direction, or make it fixed.")
    limits = _limits(element.find("limit") if kind != "continuous" else None, owner)
    mimic, max_velocity = _mimic(element, owner), _max_velocity(element.find("limit"))
    hint = element.find("centroidal_ros")
    ball = None if hint is None else hint.get("ball")
    frozen = _frozen_at(element.find("limit")) if kind != "continuous" else None
    return Joint(name, kind, parent, child, origin, axis, limits, mimic, max_velocity, ball, frozen)


def _frozen_at(limit: Element | None) -> float | None:
    """Exporters write zero for "none given", but then for the velocity too."""
    if limit is None:
        return None
    lower = parse_number(limit.get("lower", ""))
    upper = parse_number(limit.get("upper", ""))
    is_placeholder = not lower and _max_velocity(limit) == math.inf
    return lower if lower == upper and not is_placeholder else None


def _max_velocity(limit: Element | None) -> float:
    """Exporters write zero for "none given"."""
    value = None if limit is None else parse_number(limit.get("velocity", ""))
    return abs(value) if value else math.inf


def _limits(limit: Element | None, owner: str) -> tuple[float, float]:
    def bound(key: str, unbounded: float) -> float:
        word = "0" if limit is None else limit.get(key, "0").strip()
        if word.lower().lstrip("+-") in ("inf", "infinity"):
            return unbounded
        value = parse_number(word)
        if value is None:
            raise _not_a_number(owner, "limit", key, word, 1)
        return value if abs(value) < _LARGEST_NUMBER else unbounded

    lower, upper = bound("lower", -math.inf), bound("upper", math.inf)
    # Exporters write equal limits for "none given".
    return (lower, upper) if lower < upper else (-math.inf, math.inf)


def _mimic(joint: Element, owner: str) -> Mimic | None:
    mimic = joint.find("mimic")
    if mimic is None:
        return None
    (multiplier,) = numbers(mimic, "multiplier", owner, default=(1.0,))
    (offset,) = numbers(mimic, "offset", owner, default=(0.0,))
    return Mimic(attribute(mimic, "joint", owner), multiplier, offset)


def _origin(element: Element, owner: str) -> Origin:
    origin = element.find("origin")
    return Origin(numbers(origin, "xyz", owner, _ZERO), numbers(origin, "rpy", owner, _ZERO))


def _child(element: Element, tag: str, owner: str) -> Element:
    child = element.find(tag)
    if child is None:
        raise CentroidalError(f"{owner} has no <{tag}> in its <{element.tag}>. Add it.")
    return child


def attribute(element: Element, key: str, owner: str) -> str:
    """A text that must be there. `owner` is what an error calls the element."""
    value = element.get(key, "").strip()
    if not value:
        raise CentroidalError(f"{owner} has no {key!r} in its <{element.tag}>. Add it.")
    return value


def numbers(
    element: Element | None, key: str, owner: str, default: Floats = ()
) -> tuple[float, ...]:
    """As many numbers as the `default` has. With no default it is one, which must be there."""
    if element is None or (default and key not in element.attrib):
        return tuple(default)
    text = attribute(element, key, owner)
    count = len(default) or 1
    parsed = [parse_number(word) for word in text.split()]
    # Adding zero turns −0.0 into 0.0, so that both give one fingerprint.
    values = tuple(x + 0.0 for x in parsed if x is not None and abs(x) < _LARGEST_NUMBER)
    if len(values) != count or len(parsed) != count:
        raise _not_a_number(owner, element.tag, key, text, count)
    return values


def _not_a_number(owner: str, tag: str, key: str, text: str, count: int) -> CentroidalError:
    wanted = "one number" if count == 1 else f"{count} numbers between spaces"
    return CentroidalError(
        f"{owner} has {text[:100]!r} as the {key} of its <{tag}>. "
        f"Write {wanted}, finite and with a decimal point, such as 1.5."
    )
