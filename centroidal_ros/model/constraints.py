"""What ties a tree's joints together besides mimics: closed chains, equalities and tendon limits.

URDF has no words for these. mjcf_constraints.py writes them into its <centroidal_ros> element.
"""

from collections.abc import Collection
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ..errors import CentroidalError, printable
from .urdf import Floats, attribute, numbers

_OWNER = "a constraint"


@dataclass(frozen=True)
class Anchor:
    """A frame that is fixed to a link."""

    link: str
    position: Floats
    orientation: tuple[float, float, float, float]
    """A quaternion, as x, y, z, w."""


@dataclass(frozen=True)
class Segment:
    """A straight part of a tendon. Beyond a pulley, only a `share` of its length counts."""

    start: Anchor
    end: Anchor
    share: float


@dataclass(frozen=True)
class Length:
    """A tendon's length, or a joint's position: offset + Σ coefficient × position + Σ segments."""

    offset: float
    coefficients: dict[str, float]
    """By the name of the joint."""
    segments: tuple[Segment, ...]


@dataclass(frozen=True)
class Closure:
    """Two anchors are at one point. Those of a weld also have the same axes."""

    name: str
    first: Anchor
    second: Anchor
    is_weld: bool


@dataclass(frozen=True)
class Polynomial:
    """One length is a polynomial of another: y = a₀ + a₁ x + … + a₄ x⁴."""

    name: str
    y: Length
    x: Length
    coefficients: Floats


@dataclass(frozen=True)
class TendonLimit:
    name: str
    length: Length
    limits: Floats
    """The least and the greatest length."""
    wraps: bool
    """The tendon wraps round a geom. `length` then tells only which joints it spans."""


Equality = Closure | Polynomial


@dataclass(frozen=True)
class Constraints:
    equalities: tuple[Equality, ...]
    tendon_limits: tuple[TendonLimit, ...]
    assembly: dict[str, float]
    """The posture in which the model is drawn, by joint. The joints that it omits are at zero."""


def read_constraints(
    robot: Element, links: Collection[str], joints: Collection[str]
) -> Constraints:
    """The constraints in a <robot> element, which has these links and these moving joints."""
    for tag, key, known in ("anchor", "link", links), ("term", "joint", joints):
        for element in robot.findall(f"centroidal_ros//{tag}"):
            if (name := attribute(element, key, _OWNER)) not in known:
                raise CentroidalError(
                    f"a constraint names the missing {key} {name!r}. Give the original MJCF file."
                )
    closures = map(_closure, robot.findall("centroidal_ros/closure"))
    polynomials = map(_polynomial, robot.findall("centroidal_ros/polynomial"))
    limits = map(_tendon_limit, robot.findall("centroidal_ros/tendon_limit"))
    assembly = read_terms(robot.find("centroidal_ros/assembly"))
    return Constraints((*closures, *polynomials), tuple(limits), assembly)


def read_terms(parent: Element | None) -> dict[str, float]:
    """The number that each <term> of an element gives to a joint."""
    terms = [] if parent is None else parent.findall("term")
    return {attribute(x, "joint", _OWNER): numbers(x, "value", _OWNER)[0] for x in terms}


def _closure(element: Element) -> Closure:
    first, second = map(_anchor, _children(element, "anchor", 2))
    return Closure(_name(element), first, second, element.get("type") == "weld")


def _polynomial(element: Element) -> Polynomial:
    y, x = map(_length, _children(element, "length", 2))
    return Polynomial(_name(element), y, x, numbers(element, "coefficients", _OWNER, (0.0,) * 5))


def _tendon_limit(element: Element) -> TendonLimit:
    (length,) = map(_length, _children(element, "length", 1))
    limits = numbers(element, "range", _OWNER, (0.0, 0.0))
    return TendonLimit(_name(element), length, limits, element.get("wraps") == "true")


def _length(element: Element) -> Length:
    segments = []
    for segment in element.findall("segment"):
        start, end = map(_anchor, _children(segment, "anchor", 2))
        (share,) = numbers(segment, "share", _OWNER)
        segments.append(Segment(start, end, share))
    (offset,) = numbers(element, "offset", _OWNER)
    return Length(offset, read_terms(element), tuple(segments))


def _anchor(element: Element) -> Anchor:
    position = numbers(element, "xyz", _OWNER, (0.0, 0.0, 0.0))
    x, y, z, w = numbers(element, "xyzw", _OWNER, (0.0, 0.0, 0.0, 1.0))
    return Anchor(attribute(element, "link", _OWNER), position, (x, y, z, w))


def _name(element: Element) -> str:
    return printable(attribute(element, "name", _OWNER))


def _children(element: Element, tag: str, count: int) -> list[Element]:
    children = element.findall(tag)
    if len(children) != count:
        raise CentroidalError(
            f"a <{element.tag}> has {len(children)} <{tag}> elements, and needs {count}. "
            "Give the original MJCF file."
        )
    return children
