"""Every parameter of the node and the replay, defined once."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .errors import CentroidalError, quoted

_AXES = ("child", "parent")
_GROUP = re.compile("^(odometry|imu|tf(?=_parent))_")


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    description: str
    options: tuple[str, ...] | Callable[[], tuple[str, ...]] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)

    def parse(self, value: Any) -> Any:
        """The value in this parameter's type. An integer serves for a float, a text for a list."""
        if self._is_numbers:
            is_list = isinstance(value, list | tuple) and len(value) == len(self.default)
            if is_list and all(map(self._is_in_bounds, value)):
                return tuple(map(float, value))
        elif isinstance(self.default, tuple):
            items = [value] if isinstance(value, str) else value
            if isinstance(items, list | tuple) and all(isinstance(x, str) for x in items):
                return tuple(items)
        elif isinstance(self.default, float):
            if self._is_in_bounds(value):
                return float(value)
        elif type(value) is type(self.default) and (not self.choices or value in self.choices):
            return value
        raise CentroidalError(f"parameter {self.name} is {value!r:.100}. Give {self.accepts}.")

    @property
    def choices(self) -> tuple[str, ...]:
        """The valid values of a text; empty if any will do."""
        return self.options() if callable(self.options) else self.options

    @property
    def accepts(self) -> str:
        if self.choices:
            return " or ".join(self.choices)
        if isinstance(self.default, float):
            return "a number from {:g} to {:g}".format(*self.bounds)
        if self._is_numbers:
            return "a list of {} numbers from {:g} to {:g}".format(len(self.default), *self.bounds)
        return {bool: "true or false", str: "text", tuple: "a list of texts"}[type(self.default)]

    @property
    def _is_numbers(self) -> bool:
        """A list of texts is empty by default."""
        return isinstance(self.default, tuple) and bool(self.default)

    def _is_in_bounds(self, value: Any) -> bool:
        return type(value) in (int, float) and self.bounds[0] <= value <= self.bounds[1]


def _base_sources() -> tuple[str, ...]:
    from .base.sources import SOURCES  # here, since the sources themselves read the settings

    return tuple(SOURCES)


def _setting(default: Any, description: str, **valid: Any) -> Any:
    return field(default=default, metadata={"description": description, **valid})


@dataclass(frozen=True)
class Settings:
    """A field's name is its parameter's, with an underscore for the dot."""

    robot_description: str = _setting(
        "",
        "The robot's URDF, as text. If it is empty, the node reads urdf_file, or else waits on "
        "the topic robot_description.",
    )
    urdf_file: str = _setting(
        "",
        "The path of the robot's URDF, xacro or MJCF file.",
    )
    xacro_args: tuple[str, ...] = _setting((), "Arguments for a xacro file, each as NAME:=VALUE.")
    locked_joints: tuple[str, ...] = _setting(
        (), "Joints to hold still, each as name (at zero) or name=position; arm_* matches several."
    )
    base_source: str = _setting(
        "odometry",
        "Where the base's motion comes from. With fixed the base stands still, as for an arm on "
        "a table. With legs its motion is estimated from the topic imu and the feet in "
        "contact_links.",
        options=_base_sources,
    )
    use_gyro: bool = _setting(
        False,
        "Take the base's angular velocity from the topic imu, in addition to odometry, a pose or "
        "tf.",
    )
    use_accelerometer: bool = _setting(
        False,
        "Take the force from the acceleration on the topic imu, in addition to odometry, a pose "
        "or tf. That is less noisy than differencing the momentum.",
    )
    imu_link: str = _setting(
        "",
        "The link whose axes the IMU has. If it is empty, the message's frame_id names it.",
    )
    imu_orientation: str = _setting(
        "auto",
        "Where the IMU's orientation comes from: its message, or its gyro, integrated from a "
        "level start. With auto, the gyro is integrated if the message has no orientation.",
        options=("auto", "message", "integrated"),
    )
    tf_parent_frame: str = _setting(
        "odom", "The name of the world's frame, with base_source tf, imu or legs."
    )
    quaternion_order: str = _setting(
        "xyzw",
        "The order of the numbers in the inputs' quaternions. Outputs are always xyzw.",
        options=("xyzw", "wxyz"),
    )
    repair_input: bool = _setting(
        True,
        "Work around faults in the input, such as spikes. With false, every finite number is "
        "used as it was given, and problems are still named.",
    )
    joint_velocity: str = _setting(
        "auto",
        "With auto, each joint's reported velocity is used if it is sound, and is otherwise "
        "differenced from its position. With differenced, reported velocities are ignored.",
        options=("auto", "differenced"),
    )
    odometry_child_link: str = _setting(
        "",
        "The link whose motion the base's source gives. If it is empty, that is the message's "
        "child frame, or else the root link.",
    )
    odometry_linear_frame: str = _setting(
        "child", "The axes in which the publisher gives the linear twist.", options=_AXES
    )
    odometry_angular_frame: str = _setting(
        "child", "The axes in which the publisher gives the angular twist.", options=_AXES
    )
    odometry_twist_source: str = _setting(
        "auto",
        "Where the base's velocity comes from: the message's twist, or differences of its pose. "
        "With auto, the twist is used, but for any part that is not finite, stays zero while the "
        "pose moves, or is plainly wrong.",
        options=("auto", "message", "pose"),
    )
    odometry_sync: str = _setting(
        "interpolate",
        "With interpolate, each joint state waits for odometry at or after its stamp. With "
        "latest, it is used at once, and the newest odometry is carried forward by its twist.",
        options=("interpolate", "latest"),
    )
    odometry_timeout: float = _setting(
        0.25,
        "Seconds without odometry after which the outputs that need it pause.",
        bounds=(0.001, 60.0),
    )
    odometry_time_offset: float = _setting(
        0.0,
        "Seconds added to the base's stamps; negative if it is stamped late.",
        bounds=(-1e10, 1e10),
    )
    contact_links: tuple[str, ...] = _setting(
        (),
        "The links that touch the ground, as names or patterns such as *_foot. The ZMP and the "
        "other balance outputs need them. The ground is taken to be level, "
        "through the lowest of their origins.",
    )
    sole_size: tuple[float, ...] = _setting(
        (0.0, 0.0),
        "Length and width in m of the sole around a contact link whose shape is a mesh or absent. "
        "With zeros there is none.",
        bounds=(0.0, 10.0),
    )
    wrench_topics: tuple[str, ...] = _setting(
        (), "The WrenchStamped topics of the feet's force-torque sensors."
    )
    payloads: tuple[str, ...] = _setting(
        (),
        "Point masses that the model lacks, each as LINK KG or LINK KG X Y Z. "
        "This parameter can be set while the node runs.",
    )
    gravity: float = _setting(
        9.81,
        "The acceleration of gravity in m/s², along −z of the world frame; 0 in orbit. Unless it "
        "is given, an MJCF model's own is used.",
        bounds=(-1000.0, 1000.0),
    )
    rate_window: float = _setting(
        0.02,
        "The momentum's rate of change, and so the force, is taken over this many seconds.",
        bounds=(0.0, 10.0),
    )
    rate_cutoff: float = _setting(
        0.0,
        "The cutoff in Hz of a second-order Butterworth low-pass on the momentum's rate. With 0, "
        "it is chosen from the measured noise. Half the joint states' rate or more turns the "
        "filter off.",
        bounds=(0.0, 1e9),
    )
    curvature_rate: float = _setting(
        50.0,
        "How often the curvature norm is computed, in Hz, and at most once for each joint state. "
        "0 turns it off.",
        bounds=(0.0, 1e9),
    )
    publish_tf: bool = _setting(True, "Broadcast the frames on /tf.")
    publish_base_tf: bool = _setting(
        False,
        "Also broadcast the root link's pose on /tf, for a robot on which nothing else does. "
        "With an IMU alone, only its rotation is known.",
    )
    tf_rate: float = _setting(
        0.0,
        "The highest rate of the broadcasts on /tf, in Hz. With 0, every result is broadcast.",
        bounds=(0.0, 1e9),
    )
    frame_prefix: str = _setting(
        "",
        "This is put before the names of the published frames and of the root link, as in "
        "robot_state_publisher.",
    )
    orientation_model: str = _setting(
        "",
        "The path of a file that centroidal fit wrote. With it, the node also publishes "
        "whole_body_frame and its odometry.",
    )
    smooth: float | None = None
    """For a log, and no parameter: the smoother's cutoff in Hz, or 0 to choose it. A sample with no
    velocity yet then gives a tick too, marked as differenced, for the smoother to fill in."""
    gravity_from_model: bool = field(default=False, compare=False)
    """No parameter either: gravity was not given, so each robot gets that of its own model."""

    @classmethod
    def from_parameters(cls, values: Mapping[str, Any]) -> "Settings":
        for name in values:
            if name not in PARAMETERS:
                valid = quoted(PARAMETERS, len(PARAMETERS))
                raise CentroidalError(f"there is no parameter {name!r}. Choose from {valid}.")
        parsed = {n.replace(".", "_"): PARAMETERS[n].parse(v) for n, v in values.items()}
        return cls(**parsed, gravity_from_model="gravity" not in values)


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(_GROUP.sub(r"\1.", f.name), f.default, **f.metadata)
        for f in fields(Settings)
        if f.metadata
    )
}
