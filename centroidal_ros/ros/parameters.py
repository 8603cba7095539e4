"""Declares the settings as ROS parameters."""

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..tracking.settings import PARAMETERS, Settings


def declare_settings(node: Node) -> Settings:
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
