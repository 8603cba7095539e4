"""Declares the settings as ROS parameters."""

from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.qos import HistoryPolicy, ReliabilityPolicy

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..errors import CentroidalError
from ..settings import PARAMETERS, Settings

_PAYLOADS = "payloads"
_QOS = "qos_overrides."
_QOS_CHOICES = {
    "reliability": [x.name.lower() for x in ReliabilityPolicy if x.name != "UNKNOWN"],
    "history": [x.name.lower() for x in HistoryPolicy if x.name != "UNKNOWN"],
}
_DEEPEST = 1_000_000


def declare_settings(node: Node, diagnostics: Diagnostics) -> Settings:
    given = getattr(node, "_parameter_overrides", {})  # rclpy has no public list of them
    _name_misspellings(given, diagnostics)
    for name, override in given.items():
        _check_qos_override(name, override.value)
    values = {}
    for name, parameter in PARAMETERS.items():
        # Typed dynamically so that 1000 serves for 1000.0; Settings checks the types.
        descriptor = ParameterDescriptor(
            description=parameter.description,
            additional_constraints=parameter.accepts,
            read_only=name != _PAYLOADS,
            dynamic_typing=True,
        )
        # ROS cannot tell the type of an empty list.
        default = [""] if parameter.default == () else parameter.default
        value = node.declare_parameter(name, default, descriptor).value
        if value is not None and name in given:  # a default must not pass for the user's choice
            values[name] = value
    return Settings.from_parameters(values)


def follow_payloads(node: Node, change: Callable[[tuple[str, ...]], None]) -> None:
    """Have `change` called when payloads is set. Its error rejects the value, as the reason."""

    def on_set(parameters: list[Any]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == _PAYLOADS:
                    change(PARAMETERS[_PAYLOADS].parse(parameter.value))
        except CentroidalError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def _check_qos_override(name: str, value: Any) -> None:
    """rclpy would raise an error of its own, and for a late subscription only then."""
    if not name.startswith(_QOS):
        return
    policy = name.rpartition(".")[2]
    if policy == "depth" and not (type(value) is int and 0 <= value <= _DEEPEST):
        raise CentroidalError(
            f"parameter {name} is {value!r:.100}. Give a whole number from 0 to {_DEEPEST}."
        )
    if policy in _QOS_CHOICES and str(value).lower() not in _QOS_CHOICES[policy]:
        choices = " or ".join(_QOS_CHOICES[policy])
        raise CentroidalError(f"parameter {name} is {value!r:.100}. Give {choices}.")


def _name_misspellings(given: Collection[str], diagnostics: Diagnostics) -> None:
    """Only near misses: a parameter file for /** also gives us other nodes' parameters."""
    guesses = [
        f"{name!r} (did you mean {close[0]}?)"
        for name in given
        if name not in PARAMETERS and (close := get_close_matches(name, PARAMETERS, 1, 0.88))
    ]
    endings = [f"{x}.{y}" for x in ("subscription", "publisher") for y in (*_QOS_CHOICES, "depth")]
    for name in given:
        ending = ".".join(name.split(".")[-2:])
        if (
            name.startswith(_QOS)
            and ending not in endings
            and (close := get_close_matches(ending, endings, 1, 0.92))
        ):
            guesses.append(f"{name!r} (did you mean …{close[0]}?)")
    if guesses:
        cause = f"The node has no parameter {', '.join(guesses)}, so the value is ignored."
        diagnostics.report(Kind.UNKNOWN_PARAMETER, cause, lasting=True)
