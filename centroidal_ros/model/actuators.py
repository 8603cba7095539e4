"""Which joints a model's actuators act on."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from .constraints import read_terms

Actuator = dict[str, float]
"""Its moment arm at each joint, by name. One that pulls a tendon has several."""


def read_actuators(robot: Element, joints: Collection[str]) -> tuple[Actuator, ...] | None:
    """The actuators in a <robot> element with these moving joints; None if it says nothing of any.

    They are those of an MJCF file, or else a URDF's commanded joints and transmissions.
    """
    of_mjcf = robot.find("centroidal_ros/actuators")
    if of_mjcf is not None:
        return tuple(read_terms(element) for element in of_mjcf)
    elements = robot.findall("ros2_control/joint[command_interface]")
    elements += robot.findall("transmission/joint")
    names = [element.get("name", "").strip() for element in elements]
    return tuple({name: 1.0} for name in names if name in joints) or None
