"""Run the node's tracker over a recording, and give what the node would have published."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CentroidalError, quoted
from .options import add_force, add_lock, add_xacro_arg, bounded

if TYPE_CHECKING:
    from ..replay.recording import Replay
    from ..settings import Settings

_TABLES = ".csv", ".tsv", ".txt"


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
        help="rows a second of a motion table, in place of a time column",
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
        help="a URDF, xacro or MJCF file; else the bag's",
    )
    for name in ("joint", "description"):
        parser.add_argument(f"--{name}-topic", metavar="TOPIC", help="where several topics fit")
    for sensor, topic in TOPICS.items():
        parser.add_argument(
            topic.flag, dest=f"{sensor}_topic", metavar="TOPIC", help="take the base from this one"
        )
    parser.add_argument("--params-file", type=Path, metavar="YAML", help="the node's parameters")
    parser.add_argument(
        "--namespace", help="the node's, for --params-file; by default that of the joint topic"
    )
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NAME:=VALUE", help="one parameter"
    )
    add_lock(parser)
    add_xacro_arg(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write one row a tick")
    parser.add_argument("--bag", type=Path, metavar="FOLDER", help="write the topics as a rosbag2")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a page of plots")
    parser.add_argument(
        "--gravity",
        type=bounded(float, -1000, 1000),
        help="m/s² along −z: the parameter gravity (default 9.81; 0 in orbit)",
    )
    add_force(parser)


def run(options: Namespace) -> None:
    from ..files import StagedOutputs
    from ..replay.writing import Files, run_into

    inputs = options.input, options.urdf, options.params_file
    with StagedOutputs(options.force, inputs) as outputs, ExitStack() as stack:
        files = Files(options.csv, options.bag, options.report).staged(outputs)
        suffix = options.input.suffix.lower()
        if options.rate and suffix not in _TABLES:
            raise CentroidalError("--rate is for a motion table. Leave it out: this has its times.")
        is_log = suffix in (".npz", *_TABLES) and not options.input.is_dir()
        replay = _of_arrays(options) if is_log else _of_bag(options, stack)
        summary = run_into(replay, files, options.input.resolve().name)
    for key, value in summary.lines().items():
        print(f"{key + ':':18}{value}")
    for path in filter(None, (options.csv, options.bag, options.report)):
        print(f"{'Wrote:':18}{path}")
    print_problems(replay)


def print_problems(replay: "Replay") -> None:
    sys.stdout.flush()
    for problem in replay.problems():
        print(f"{problem.kind.level.name} [{problem.kind.key}] {problem.text}", file=sys.stderr)
    for cause, count in replay.drops().items():
        print(f"dropped: {count} {cause}", file=sys.stderr)


def _of_bag(options: Namespace, stack: ExitStack) -> "Replay":
    from ..logs.bags.reader import open_bag
    from ..messages.inputs import JOINT_STATE
    from ..replay.bag_replay import BagReplay, Topics

    bag = stack.enter_context(open_bag(options.input))
    topics = Topics(options.joint_topic, options.description_topic, _base_topics(options))
    joint_topic = options.params_file and bag.choose(JOINT_STATE, topics.joints, "--joint-topic")
    return BagReplay(bag, _settings(options, _parameters(options, joint_topic or "")), topics)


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
        arrays = read_motion_table(
            options.input, tree, options.rate, settings.quaternion_order == "wxyz"
        )
    else:
        arrays = read_npz(options.input, tree)
        if arrays.readable == MUJOCO_KEYS:
            _refuse_conventions(parameters)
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
            print(f"{'Parameters:':18}those for {quoted(sections)}, not for {quoted(others)}")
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
