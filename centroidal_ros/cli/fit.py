"""Make a whole-body orientation: a frame that depends on posture alone, and so cannot drift."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..errors import CentroidalError, printable, sentence
from .options import add_force, add_joint_list, add_lock, add_seed, add_xacro_arg, bounded
from .replay import print_problems


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("urdf", type=Path, metavar="ROBOT", help="a URDF, xacro or MJCF file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MODEL.npz", help="the file to write"
    )
    add_xacro_arg(parser)
    add_lock(parser)
    parser.add_argument(
        "--bag", type=Path, help="fit about this recording's postures, not over the joint limits"
    )
    parser.add_argument(
        "--joint-topic", metavar="TOPIC", help="the joint topic, if the bag has several"
    )
    parser.add_argument(
        "--span",
        nargs=2,
        type=bounded(float, 0, math.inf),
        metavar=("START", "END"),
        help="use only these seconds of the bag",
    )
    text = "the posture at which the frame has the base's axes; by default zero, or the bag's first"
    add_joint_list(parser, "--reference", "JOINT=POSITION", text)
    parser.add_argument(
        "--steps",
        type=bounded(int, 1, 10**7),
        default=30_000,
        help="how many steps to train for (default 30000)",
    )
    add_seed(parser)
    add_force(parser)


def run(options: Namespace) -> None:
    from ..files import StagedOutputs
    from ..mechanics.engine import Engine
    from ..model.urdf_text import read_model_file
    from ..orientation.fit import fit_orientation

    if not options.bag and (options.span or options.joint_topic):
        raise CentroidalError("--span and --joint-topic choose from a bag. Add --bag.")
    urdf = read_model_file(options.urdf, options.xacro_arg)
    engine = Engine(urdf, options.lock)
    tree = engine.tree
    reference = None
    if options.reference:
        reference = engine.linkages.posture(tree.positions(options.reference))
    with StagedOutputs(options.force, [options.urdf, options.bag]) as outputs:
        staged = outputs.stage(options.output)
        recorded = _recorded_postures(options, urdf) if options.bag else None
        fit = fit_orientation(engine, recorded, reference, options.steps, options.seed)
        fit.file.save(staged)
    how = "flat, so the orientation is exact" if fit.file.exact else "curved, so it is fitted"
    where = "within the joint limits" if recorded is None else "near the recorded ones"
    print(f"{printable(tree.name)}, {len(tree.joint_names)} joints: {how}.")
    for warning in tree.warnings if recorded is None else ():
        print(f"Warning: {sentence(warning)}")
    print(f"Relative error of its rate, on {fit.held_out} held-out postures {where}:")
    for label, errors in (
        ("this model", fit.errors),
        ("best constant matrix", fit.constant_errors),
    ):
        print(f"  {label:22}mean {errors.mean:<10.3g}worst {errors.worst:.3g}")
    print(f"Wrote {options.output}")


def _recorded_postures(options: Namespace, urdf: str) -> list[Any]:
    from ..logs.bags.reader import open_bag
    from ..orientation.fit import RecordedPostures
    from ..replay.bag_replay import BagReplay, Topics
    from ..settings import Settings

    locks = tuple(options.lock)
    settings = Settings(urdf, locked_joints=locks, base_source="fixed", curvature_rate=0.0)
    sink = RecordedPostures(*(options.span or (0.0, math.inf)))
    with open_bag(options.bag) as bag:
        replay = BagReplay(bag, settings, Topics(options.joint_topic))
        replay.run([sink])
        print_problems(replay)
    return sink.postures
