"""Run the node's tracker over a recording, and give what the node would have published."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CentroidalError, quoted
from .options import add_force, add_joint_list, add_lock, add_xacro_arg, bounded

if TYPE_CHECKING:
    from ..logs.span import Span
    from ..replay.recording import Replay
    from ..settings import Settings

_LABEL_WIDTH = 21
_TABLES = ".csv", ".tsv", ".txt"
_OTHER_FORMATS = {
    **dict.fromkeys((".json", ".jsonl"), "JSON"),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet's file"),
    **dict.fromkeys((".h5", ".hdf5"), "HDF5"),
    **dict.fromkeys((".pkl", ".pickle"), "a Python pickle"),
    ".mat": "a MATLAB file",
    ".npy": "a single array",
    ".parquet": "Parquet",
}


def add_arguments(parser: ArgumentParser) -> None:
    from ..base.sources import TOPICS

    parser.add_argument(
        "input",
        type=Path,
        metavar="RECORDING",
        help="a folder of rosbag2 or of ROS 1 bags; an .mcap, .db3 or .bag file; arrays in an "
        ".npz file; or a motion table in a .csv, .tsv or .txt file",
    )
    parser.add_argument(
        "--rate",
        type=bounded(float, 2, 1e6),
        metavar="HZ",
        help="the sample rate of a motion table that has no time column",
    )
    text = "the names of a motion table's columns, in place of its header; _ skips a column"
    add_joint_list(parser, "--columns", "NAME", text)
    for flag, word in ("--start", "before"), ("--end", "after"):
        parser.add_argument(
            flag,
            type=bounded(float, 0, inf),
            metavar="SECONDS",
            help=f"leave out what comes {word} this time, counted from the recording's beginning",
        )
    parser.add_argument(
        "--smooth",
        nargs="?",
        const=True,
        type=bounded(float, 0.1, 1e6),
        metavar="HZ",
        help="use later samples too, so that velocities, force and ZMP have no lag; the cutoff is "
        "chosen from the noise unless it is given",
    )
    parser.add_argument(
        "--urdf",
        type=Path,
        metavar="FILE",
        help="the robot's URDF, xacro or MJCF file; by default the bag's robot_description",
    )
    for name in ("joint", "description"):
        parser.add_argument(
            f"--{name}-topic", metavar="TOPIC", help=f"the {name} topic, if the bag has several"
        )
    for sensor, topic in TOPICS.items():
        parser.add_argument(
            topic.flag,
            dest=f"{sensor}_topic",
            metavar="TOPIC",
            help=f"take the base's motion from this {sensor} topic",
        )
    parser.add_argument(
        "--params-file", type=Path, metavar="YAML", help="a file of the node's parameters"
    )
    parser.add_argument(
        "--namespace",
        help="the namespace whose parameters are read from --params-file; by default the joint "
        "topic's",
    )
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="set one of the node's parameters",
    )
    add_lock(parser)
    add_xacro_arg(parser)
    parser.add_argument(
        "--csv",
        type=Path,
        metavar="FILE",
        help="write the results as a table, with a row for each sample",
    )
    parser.add_argument("--bag", type=Path, metavar="FOLDER", help="write the topics as a rosbag2")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a web page with plots and a 3D view"
    )
    parser.add_argument(
        "--gravity",
        type=bounded(float, -1000, 1000),
        help="gravity in m/s², along −z (default: that of an MJCF model, or 9.81; 0 in orbit)",
    )
    add_force(parser)


def run(options: Namespace) -> None:
    from ..files import StagedOutputs
    from ..replay.writing import Files, run_into

    with ExitStack() as stack:
        replay = _of_arrays(options) if _is_array_log(options) else _of_bag(options, stack)
        inputs = options.input, options.params_file
        models = replay.settings.urdf_file, replay.settings.orientation_model
        outputs = stack.enter_context(StagedOutputs(options.force, (*inputs, *models)))
        files = Files(options.csv, options.bag, options.report).staged(outputs)
        summary = run_into(replay, files, options.input.resolve().name)
    for key, value in summary.lines().items():
        print(f"{key + ':':{_LABEL_WIDTH}}{value}")
    for path in filter(None, (options.csv, options.bag, options.report)):
        print(f"{'Wrote:':{_LABEL_WIDTH}}{path}")
    print_problems(replay)


def print_problems(replay: "Replay") -> None:
    sys.stdout.flush()
    for problem in replay.problems():
        print(f"{problem.kind.level.name} [{problem.kind.key}] {problem.text}", file=sys.stderr)
    for cause, count in replay.drops().items():
        print(f"dropped: {count} {cause}", file=sys.stderr)


def _is_array_log(options: Namespace) -> bool:
    """Whether it is a table or an .npz file, and no bag. Refuses flags that do not suit it."""
    suffix = "" if options.input.is_dir() else options.input.suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise CentroidalError(
            f"{str(options.input)!r} is {_OTHER_FORMATS[suffix]}, which replay does not read. "
            "Save it as a CSV table, or with numpy.savez."
        )
    for flag, value in ("--rate", options.rate), ("--columns", options.columns):
        if value and suffix not in _TABLES:
            raise CentroidalError(
                f"{flag} is for a motion table in a {' or '.join(_TABLES)} file. Leave it out."
            )
    return suffix in (".npz", *_TABLES)


def _span(options: Namespace) -> "Span | None":
    from ..logs.span import Span

    if options.start is None and options.end is None:
        return None
    return Span(options.start or 0.0, inf if options.end is None else options.end)


def _of_bag(options: Namespace, stack: ExitStack) -> "Replay":
    from ..logs.bags.reader import open_bag
    from ..messages.inputs import JOINT_STATE
    from ..replay.bag_replay import BagReplay, Topics

    bag = stack.enter_context(open_bag(options.input))
    topics = Topics(options.joint_topic, options.description_topic, _base_topics(options))
    joint_topic = options.params_file and bag.choose(JOINT_STATE, topics.joints, "--joint-topic")
    return BagReplay(
        bag, _settings(options, _parameters(options, joint_topic or "")), topics, _span(options)
    )


def _of_arrays(options: Namespace) -> "Replay":
    from ..logs.arrays import MUJOCO_KEYS, read_npz
    from ..logs.motion_table import read_motion_table
    from ..mechanics.engine import Engine
    from ..replay.array_replay import ArrayReplay, implied_parameters
    from ..tracking.setup import Setup

    if options.joint_topic or options.description_topic or _base_topics(options):
        raise CentroidalError("only a bag has topics. Leave out the flags that choose one.")
    parameters = _parameters(options)
    settings = _settings(options, parameters)
    urdf = Setup(settings, int).given_urdf()
    if not urdf:
        raise CentroidalError("this file does not describe the robot. Give the model with --urdf.")
    # Unnamed columns are those of the whole model, whichever joints are then locked.
    engine = Engine(urdf, settings.locked_joints)
    tree = (Engine(urdf) if engine.tree.locked else engine).tree
    if options.input.suffix.lower() in _TABLES:
        is_w_first = settings.quaternion_order == "wxyz"
        arrays = read_motion_table(options.input, tree, options.rate, is_w_first, options.columns)
    else:
        arrays = read_npz(options.input, tree)
        if arrays.readable == MUJOCO_KEYS:
            _refuse_conventions(parameters)
    if span := _span(options):
        arrays = arrays.part(span.rows(arrays.time))
    return ArrayReplay(engine, _settings(options, implied_parameters(arrays, parameters)), arrays)


def _refuse_conventions(parameters: dict[str, Any]) -> None:
    """MuJoCo's state has been converted already, and these would convert it again."""
    from ..settings import PARAMETERS

    for name in "quaternion_order", "odometry.linear_frame", "odometry.angular_frame":
        if name in parameters and parameters[name] != PARAMETERS[name].default:
            raise CentroidalError(
                f"qpos and qvel are read in MuJoCo's conventions already. Leave out {name}."
            )


def _base_topics(options: Namespace) -> dict[str, str]:
    from ..base.sources import TOPICS

    given = {sensor: getattr(options, f"{sensor}_topic") for sensor in TOPICS}
    return {sensor: topic for sensor, topic in given.items() if topic is not None}


def _parameters(options: Namespace, joint_topic: str = "") -> dict[str, Any]:
    """Those that the file and the flags set."""
    from ..parameter_files import ParameterFile, parse_assignment

    values = {}
    if options.params_file:
        file = ParameterFile(options.params_file, "--params-file")
        if options.namespace is None:
            sections = file.sections_for_topic(joint_topic)
        else:
            sections = file.sections_in(options.namespace)
        values = file.settings(sections)
        if others := [x for x in file.sections if x not in sections]:
            print(
                f"{'Parameters:':{_LABEL_WIDTH}}those for {quoted(sections)}, not for "
                f"{quoted(others)}"
            )
    elif options.namespace is not None:
        raise CentroidalError("--namespace chooses the sections of --params-file. Give one.")
    for word in options.param:
        values |= parse_assignment(word)
    if options.urdf:
        values |= {"robot_description": "", "urdf_file": str(options.urdf)}
    if options.gravity is not None:
        values["gravity"] = options.gravity
    return values


def _settings(options: Namespace, parameters: dict[str, Any]) -> "Settings":
    from ..replay.recording import with_smoothing
    from ..settings import Settings

    settings = with_smoothing(Settings.from_parameters(parameters), options.smooth)
    locks = (*settings.locked_joints, *options.lock)
    xacro_args = (*settings.xacro_args, *options.xacro_arg)
    return replace(settings, locked_joints=locks, xacro_args=xacro_args)
