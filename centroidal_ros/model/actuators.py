"""Which joints a model's actuators act on."""

from collections.abc import Collection
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .constraints import read_terms


class Actuators(NamedTuple):
    moment_arms: tuple[dict[str, float], ...]
    """Of each actuator, at each joint by name. One that pulls a tendon acts on several."""
    assumed: tuple[str, ...] = ()
    """The joints that count as driven, although the model names actuators only for others."""


def read_actuators(robot: Element, joints: Collection[str]) -> Actuators:
    """The actuators in a <robot> element that has these moving joints.

    An MJCF file with actuators has them all. A URDF often has only an arm's or a gripper's, so
    its joints are driven unless ros2_control lists them with no command.
    """
    of_mjcf = robot.find("centroidal_ros/actuators")
    if of_mjcf is not None:
        return Actuators(tuple(read_terms(element) for element in of_mjcf))
    commanded = _names(robot, "ros2_control/joint[command_interface]")
    commanded |= _names(robot, "transmission/joint")
    passive = _names(robot, "ros2_control/joint") - commanded
    if commanded.isdisjoint(joints):  # it only reports the joints, or says nothing of them
        return Actuators(tuple({name: 1.0} for name in joints))
    driven = [name for name in joints if name not in passive]
    assumed = tuple(name for name in driven if name not in commanded)
    return Actuators(tuple({name: 1.0} for name in driven), assumed)


def _names(robot: Element, path: str) -> set[str]:
    return {element.get("name", "").strip() for element in robot.findall(path)}
