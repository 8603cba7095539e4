"""What centroidal.launch.py decides: its arguments, and the node's parameter files.

It imports neither rclpy nor launch, so that it can be used and tested without them.
"""

import atexit
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..base import sources
from ..errors import CentroidalError
from ..parameter_files import ParameterFile, write_parameter_file


class Argument(NamedTuple):
    name: str
    default: str
    description: str
    parameter: str = ""
    """The one that it sets, unless it is left empty."""


_BASE_TOPICS = [x for x in sources.TOPICS.values() if not x.name.startswith("/")]
TOPICS = "joint_states", *(x.name for x in _BASE_TOPICS), "robot_description"
ARGUMENTS = (
    Argument("namespace", "", "The robot's namespace."),
    Argument("joint_states_topic", "joint_states", "sensor_msgs/JointState."),
    *(Argument(f"{x.name}_topic", x.name, " or ".join(x.types) + ".") for x in _BASE_TOPICS),
    Argument("robot_description_topic", "robot_description", "The URDF, as std_msgs/String."),
    Argument("params_file", "", "A parameter file, such as a copy of config/centroidal.yaml."),
    Argument("urdf_file", "", "A URDF or xacro file, in place of the topic.", "urdf_file"),
    Argument("xacro_args", "", "Its NAME:=VALUE, between blanks.", "xacro_args"),
    Argument("base_source", "", " or ".join(sources.SOURCES) + ".", "base_source"),
    Argument("use_gyro", "", "true: take the angular velocity from the IMU.", "use_gyro"),
    Argument("use_accelerometer", "", "true: take the force from the IMU.", "use_accelerometer"),
    Argument("contact_links", "", "The feet's links or patterns, between commas.", "contact_links"),
    Argument("quaternion_order", "", "xyzw, or wxyz for inputs with w first.", "quaternion_order"),
    Argument("repair_input", "", "false: use every number as it was sent.", "repair_input"),
    Argument("imu_link", "", "The IMU's link, if its frame_id is none.", "imu.link"),
    Argument("child_link", "", "The link that the base's source describes.", "odometry.child_link"),
    Argument("parent_frame", "", "The world's frame, with tf, imu or legs.", "tf.parent_frame"),
    Argument("publish_base_tf", "", "true: broadcast the root link's pose.", "publish_base_tf"),
    Argument("frame_prefix", "", "As robot_state_publisher's.", "frame_prefix"),
    Argument("use_sim_time", "", "true or false.", "use_sim_time"),
    Argument("rviz", "false", "Also start RViz."),
    Argument("fixed_frame", "", "RViz's fixed frame, such as the odometry's frame_id."),
)
_SWITCHES = "use_gyro", "use_accelerometer", "repair_input", "publish_base_tf", "use_sim_time"


def given_parameters(arguments: Mapping[str, str]) -> dict[str, Any]:
    """The parameters that these arguments set, each in its own type."""
    given: dict[str, Any] = {}
    for name, _, _, parameter in ARGUMENTS:
        if parameter and (text := arguments.get(name)):
            given[parameter] = parse_switch(name, text) if name in _SWITCHES else text
    for name, split in ("xacro_args", split_xacro_args), ("contact_links", _split_names):
        if name in given:
            given[name] = split(given[name]) or [""]  # ROS cannot tell an empty list's type
    if "urdf_file" in given:
        given["robot_description"] = ""  # the node would prefer it
    return given


def parse_switch(name: str, text: str) -> bool:
    word = text.strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise CentroidalError(f"{name} is {text!r}. Give true or false.")
    return word in ("true", "yes", "on", "1")


def split_xacro_args(text: str) -> list[str]:
    """At blanks, as by a shell."""
    try:
        return shlex.split(text)
    except ValueError as error:
        raise CentroidalError(
            f"xacro_args cannot be split ({error}). Write NAME:=VALUE NAME:='TWO WORDS'."
        ) from error


def _split_names(text: str) -> list[str]:
    """From a,b or a b or [a, b], with or without quotes. A pattern such as [lr]_foot is kept."""
    text = text.strip()
    if re.fullmatch(r"\[([^][]|\[[^][]*\])*\]", text):
        text = text[1:-1]
    return ["".join(x) for x in re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""", text)]


class LaunchParameters(NamedTuple):
    files: list[str]
    """For the node, in any order."""
    values: dict[str, Any]
    """What it will find in them."""


def merge_parameters(
    params_file: str, given: Mapping[str, Any], namespace: str, folder: Path, for_rviz: bool = False
) -> LaunchParameters:
    """Make the `given` parameters win over those of the user's file, if there is one.

    Which of two sections wins differs between ROS releases, and with the sections' names. So the
    node gets a copy of the file in which no section disagrees. `namespace` is the node's whole
    one, and new files are put in `folder`. `for_rviz`, leg odometry broadcasts the root link's pose
    unless told not to: nothing else knows it, and RViz needs it to draw the robot.
    """
    files, values = [], {}
    if params_file:
        # This raises for a missing file, of which launch_ros would only warn.
        file = ParameterFile(params_file, "params_file")
        values = file.values(file.sections_in(namespace))
        if file.overwrite(given):
            params_file = str(folder / "params_file.yaml")
            file.write(Path(params_file))
        files.append(params_file)
    chosen = values | dict(given)
    source = sources.SOURCES.get(str(chosen.get("base_source")))
    if for_rviz and source and source.needs_feet and "publish_base_tf" not in chosen:
        given = {**given, "publish_base_tf": True}
    if given:
        write_parameter_file(given, folder / "arguments.yaml")
        files.append(str(folder / "arguments.yaml"))
    return LaunchParameters(files, values | dict(given))


def folder_until_exit() -> Path:
    """A new folder for the files that a launch writes."""
    folder = tempfile.mkdtemp(prefix="centroidal_launch_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
