"""Declares the settings as ROS parameters."""

from difflib import get_close_matches

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..tracking.health import Health
from ..tracking.problems import Kind
from ..tracking.settings import PARAMETERS, Settings


def declare_settings(node: Node, health: Health) -> Settings:
    _name_misspellings(node, health)
    values = {}
    for name, parameter in PARAMETERS.items():
        # Typed dynamically so that 1000 serves for 1000.0; Settings checks the types.
        descriptor = ParameterDescriptor(
            description=parameter.description,
            additional_constraints=parameter.accepts,
            read_only=True,
            dynamic_typing=True,
        )
        # ROS cannot tell the type of an empty list.
        default = [""] if parameter.default == () else parameter.default
        value = node.declare_parameter(name, default, descriptor).value
        if value is not None:
            values[name] = value
    return Settings.from_parameters(values)


def _name_misspellings(node: Node, health: Health) -> None:
    """Only near misses: a parameter file for /** also gives us other nodes' parameters."""
    given = getattr(node, "_parameter_overrides", ())  # rclpy has no public list of them
    guesses = [
        f"{name!r} (did you mean {close[0]}?)"
        for name in given
        if name not in PARAMETERS and (close := get_close_matches(name, PARAMETERS, 1, 0.88))
    ]
    if guesses:
        health.report(Kind.UNKNOWN_PARAMETER, f"there is no {', '.join(guesses)}", lasting=True)
