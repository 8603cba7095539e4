"""Every parameter of the node and the replay, defined once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..mechanics.errors import CentroidalError, quoted

_AXES = ("child", "parent")


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    description: str
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)

    def parse(self, value: Any) -> Any:
        """The value in this parameter's type. An integer serves for a float, a text for a list."""
        if isinstance(self.default, tuple):
            items = [value] if isinstance(value, str) else value
            if isinstance(items, list | tuple) and all(isinstance(x, str) for x in items):
                return tuple(items)
        elif isinstance(self.default, float):
            if type(value) in (int, float) and self.bounds[0] <= value <= self.bounds[1]:
                return float(value)
        elif type(value) is type(self.default) and (not self.choices or value in self.choices):
            return value
        raise CentroidalError(f"parameter {self.name} is {value!r:.100}. Give {self.accepts}.")

    @property
    def accepts(self) -> str:
        if self.choices:
            return " or ".join(self.choices)
        if isinstance(self.default, float):
            return "a number from {:g} to {:g}".format(*self.bounds)
        return {bool: "true or false", str: "text", tuple: "a list of texts"}[type(self.default)]


def _setting(default: Any, description: str, **valid: Any) -> Any:
    return field(default=default, metadata={"description": description, **valid})


@dataclass(frozen=True)
class Settings:
    """Fields that begin with `odometry_` are the parameters `odometry.…`."""

    robot_description: str = _setting(
        "", "URDF text. If empty: urdf_file, and then the robot_description topic."
    )
    urdf_file: str = _setting("", "A URDF or xacro file.")
    locked_joints: tuple[str, ...] = _setting(
        (), "Joints to hold still, each as name (at zero) or name=position; arm_* matches several."
    )
    base_source: str = _setting(
        "odometry",
        "With fixed there is no odometry, and A is the root link: an arm on a table.",
        choices=("odometry", "fixed"),
    )
    joint_velocity: str = _setting(
        "auto",
        "With auto, joint by joint: the reported velocity if usable, else differenced positions.",
        choices=("auto", "differenced"),
    )
    odometry_child_link: str = _setting(
        "", "The link that the odometry describes, in place of its child_frame_id. Any link serves."
    )
    odometry_linear_frame: str = _setting(
        "child", "The axes in which the publisher gives the linear twist.", choices=_AXES
    )
    odometry_angular_frame: str = _setting(
        "child", "The axes in which the publisher gives the angular twist.", choices=_AXES
    )
    odometry_twist_source: str = _setting(
        "auto",
        "The message's twist, or the differenced pose. With auto, a half of the twist that is "
        "not finite, or stays exactly zero while the pose moves, is differenced.",
        choices=("auto", "message", "pose"),
    )
    odometry_sync: str = _setting(
        "interpolate",
        "With interpolate a tick waits for odometry at or after its stamp. With latest it leaves "
        "at once, with the newest odometry carried forward by its twist.",
        choices=("interpolate", "latest"),
    )
    odometry_timeout: float = _setting(
        0.25,
        "Seconds without odometry after which the outputs that need it pause.",
        bounds=(0.001, 60.0),
    )
    curvature_rate: float = _setting(
        50.0,
        "Rate of the curvature norm in Hz. At or above the joint rate: every tick. 0: off.",
        bounds=(0.0, 1e9),
    )
    publish_tf: bool = _setting(True, "Broadcast the frames on /tf.")
    frame_prefix: str = _setting(
        "", "Put before the names of our frames and the root link, as in robot_state_publisher."
    )
    orientation_model: str = _setting(
        "", "A file from centroidal fit. It adds whole_body_frame and its odometry."
    )

    @classmethod
    def from_parameters(cls, values: Mapping[str, Any]) -> "Settings":
        for name in values:
            if name not in PARAMETERS:
                valid = quoted(PARAMETERS, len(PARAMETERS))
                raise CentroidalError(f"there is no parameter {name!r}. Choose from {valid}.")
        return cls(**{n.replace(".", "_"): PARAMETERS[n].parse(v) for n, v in values.items()})


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(f.name.replace("odometry_", "odometry."), f.default, **f.metadata)
        for f in fields(Settings)
    )
}
