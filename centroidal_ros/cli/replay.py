"""Run the node's tracker over a recording, and give what the node would have published."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .options import add_force, add_lock, add_xacro_arg, bounded

if TYPE_CHECKING:
    from ..offline.replay.run import Replay

_BASE_TOPICS = {"odometry": "odom", "imu": "imu", "pose": "pose", "tf": "tf"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        metavar="BAG",
        help="a folder of rosbag2 or of ROS 1 bags, or an .mcap, .db3 or .bag file",
    )
    parser.add_argument("--urdf", type=Path, metavar="FILE", help="in place of the bag's URDF")
    for name in ("joint", "description"):
        parser.add_argument(f"--{name}-topic", metavar="TOPIC", help="where several topics fit")
    for name in _BASE_TOPICS.values():
        parser.add_argument(f"--{name}-topic", metavar="TOPIC", help="take the base from this one")
    parser.add_argument("--params-file", type=Path, metavar="YAML", help="the node's parameters")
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
    from ..offline.bags.reader import open_bag
    from ..offline.files import StagedOutputs
    from ..offline.replay.bag_sink import bag_sink
    from ..offline.replay.csv_sink import CsvSink
    from ..offline.replay.sink import Sink
    from ..offline.replay.summary import Summary

    inputs = options.input, options.urdf, options.params_file
    with StagedOutputs(options.force, inputs) as outputs, ExitStack() as stack:
        csv = options.csv and outputs.stage(options.csv)
        bag = options.bag and outputs.stage(options.bag, is_bag=True)
        report = options.report and outputs.stage(options.report)
        replay, summary = _prepare(stack.enter_context(open_bag(options.input)), options), Summary()
        summary.base = str(replay.sources)
        sinks: list[Sink] = [summary]
        if csv:
            sinks.append(CsvSink(stack.enter_context(csv.open("w", encoding="ascii", newline=""))))
        if bag:
            sinks.append(stack.enter_context(bag_sink(bag)))
        if report:
            from ..offline.replay.report import render_report
            from ..offline.replay.series import History

            sinks.append(history := History())
        replay.run(sinks)
        if report:
            title = options.input.resolve().name
            page = render_report(title, replay, summary, history)
            report.write_text(page, encoding="utf-8", errors="replace")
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


def _prepare(bag: Any, options: Namespace) -> "Replay":
    from ..offline.replay.parameter_files import parse_assignment, read_parameter_file
    from ..offline.replay.run import Replay, Topics
    from ..tracking.settings import Settings

    values = read_parameter_file(options.params_file) if options.params_file else {}
    for word in options.param:
        values |= parse_assignment(word)
    if options.urdf:
        values |= {"robot_description": "", "urdf_file": str(options.urdf)}
    if options.gravity is not None:
        values["gravity"] = options.gravity
    base = {source: getattr(options, f"{name}_topic") for source, name in _BASE_TOPICS.items()}
    base = {source: topic for source, topic in base.items() if topic is not None}
    topics = Topics(options.joint_topic, options.description_topic, base)
    settings = Settings.from_parameters(values)
    locks = (*settings.locked_joints, *options.lock)
    xacro_args = (*settings.xacro_args, *options.xacro_arg)
    return Replay(bag, replace(settings, locked_joints=locks, xacro_args=xacro_args), topics)
