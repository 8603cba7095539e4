"""Point masses that a robot carries besides its links.

They are written into the URDF's text, so whatever is built from that text carries them too.
"""

from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from ..errors import CentroidalError
from .urdf import Floats, attribute, numbers, parse_number
from .urdf_text import check_is_urdf, parse_xml

_ORIGIN = (0.0, 0.0, 0.0)


class Payload(NamedTuple):
    link: str
    mass: float
    """In kg. A negative one takes mass away."""
    position: Floats = _ORIGIN
    """In m, in the link's frame."""


def parse_payloads(texts: Iterable[str]) -> tuple[Payload, ...]:
    """The payloads in texts of the form "LINK KG" or "LINK KG X Y Z". Blank texts are skipped."""
    return tuple(_parse_payload(text) for text in texts if text.strip())


def with_payloads(urdf: str, payloads: Iterable[Payload]) -> str:
    """The URDF's text with these payloads, besides those that it already has."""
    added = Element("centroidal_ros")
    for link, mass, position in payloads:
        xyz = " ".join(repr(float(x)) for x in position)
        SubElement(added, "payload", link=link, mass=repr(float(mass)), xyz=xyz)
    if len(added) == 0:
        return urdf
    check_is_urdf(urdf)
    robot = parse_xml(urdf)
    robot.append(added)
    return tostring(robot, encoding="unicode")


def read_payloads(robot: Element) -> tuple[Payload, ...]:
    """The payloads that `with_payloads` wrote into this <robot> element."""
    payloads = []
    for element in robot.findall("centroidal_ros/payload"):
        link = attribute(element, "link", "a payload")
        owner = f"the payload on {link!r}"
        (mass,) = numbers(element, "mass", owner)
        payloads.append(Payload(link, mass, numbers(element, "xyz", owner, _ORIGIN)))
    return tuple(payloads)


def _parse_payload(text: str) -> Payload:
    # The numbers are taken from the end, since a link's name may have spaces.
    link = text.strip()
    values: list[float] = []
    while len(words := link.rsplit(maxsplit=1)) == 2 and len(values) < 4:
        value = parse_number(words[1])
        if value is None:
            break
        link = words[0]
        values.insert(0, value)
    if len(values) not in (1, 4):
        raise CentroidalError(
            f'the payload {text[:100]!r} cannot be read. Write "LINK KG" or "LINK KG X Y Z", '
            'with the position in m, such as "torso 1.5 0 0 0.1".'
        )
    return Payload(link, values[0], tuple(values[1:]) or _ORIGIN)
