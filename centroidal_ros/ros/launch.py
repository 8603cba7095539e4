"""What centroidal.launch.py decides: its arguments, and the node's parameter files.

It imports neither rclpy nor launch, so that it can be used and tested without them.
"""

import atexit
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from ..base import sources
from ..errors import CentroidalError
from ..parameter_files import ONLY_FOR_ROS, ParameterFile, typed, write_parameter_file
from ..settings import PARAMETERS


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
    Argument("rviz", "false", "Also start RViz."),
    Argument("fixed_frame", "", "RViz's fixed frame, such as the odometry's frame_id."),
    Argument("use_sim_time", "", "true or false.", "use_sim_time"),
    Argument("imu_link", "", "The same as imu.link.", "imu.link"),
    Argument("child_link", "", "The same as odometry.child_link.", "odometry.child_link"),
    Argument("parent_frame", "", "The same as tf.parent_frame.", "tf.parent_frame"),
    *(Argument(x.name, "", x.description, x.name) for x in PARAMETERS.values()),
)
_ITEMS_HAVE_BLANKS = ("payloads",)
# The launch system keeps these among the arguments.
_LAUNCH_SETTINGS = ("launch-prefix", "launch-prefix-filter", "ros_namespace", "ros_remaps")
_NEAR_MISS = 0.8  # of difflib's ratio


def given_parameters(arguments: Mapping[str, str]) -> dict[str, Any]:
    """The parameters that these arguments set, each in its own type. Raises for a bad value."""
    given = {
        name: typed(name, text)
        for name, text in arguments.items()
        if text and name.startswith(ONLY_FOR_ROS)
    }
    for name, _, _, parameter in ARGUMENTS:
        if parameter and (text := arguments.get(name)):
            given[parameter] = _parse_argument(parameter, text)
    if "urdf_file" in given:
        given["robot_description"] = ""  # the node would prefer it
    return given


def _parse_argument(name: str, text: str) -> Any:
    if name == "use_sim_time" or isinstance(PARAMETERS[name].default, bool):
        return parse_switch(name, text)
    if name == "xacro_args":
        value = split_xacro_args(text) or [""]
    elif isinstance(PARAMETERS[name].default, tuple):
        items = _split_list(text, at_blanks=name not in _ITEMS_HAVE_BLANKS)
        value = typed(name, items or [""])  # ROS cannot tell an empty list's type
    else:
        value = typed(name, text)
    parsed = PARAMETERS[name].parse(value)
    # Parsed, since ROS refuses a list that has both whole and other numbers.
    return list(parsed) if isinstance(parsed, tuple) else parsed


def unknown_arguments(names: Iterable[str], is_included: bool) -> list[str]:
    """A sentence for each of these names that is no argument of ours.

    A launch file that includes ours shares its own arguments with it, so then only a name that is
    close to one of ours counts.
    """
    known = [x.name for x in ARGUMENTS]
    sentences = []
    for name in names:
        if name in known or name in _LAUNCH_SETTINGS or name.startswith(ONLY_FOR_ROS):
            continue
        cause = f"There is no launch argument {name!r}, so it is ignored."
        if close := get_close_matches(name, known, 1, _NEAR_MISS):
            sentences.append(f"{cause} Did you mean {close[0]}?")
        elif not is_included:
            sentences.append(f"{cause} List the arguments with ros2 launch --show-args.")
    return sentences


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


def _split_list(text: str, at_blanks: bool) -> list[str]:
    """From a,b or [a, b], with or without quotes. A pattern such as [lr]_foot is kept."""
    text = text.strip()
    if re.fullmatch(r"\[([^][]|\[[^][]*\])*\]", text):
        text = text[1:-1]
    bare = r"[^\s,]+" if at_blanks else r"[^\s,][^,]*"
    return ["".join(x).strip() for x in re.findall(rf"""'([^']*)'|"([^"]*)"|({bare})""", text)]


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
