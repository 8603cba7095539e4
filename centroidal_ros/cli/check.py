"""Say whether a robot's centroidal frame is integrable, and which joints make it drift."""

import json
import shlex
import textwrap
from argparse import ArgumentParser, Namespace
from math import degrees
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from ..errors import CentroidalError, printable, quoted, sentence
from .options import add_force, add_joint_list, add_lock, add_seed, add_xacro_arg, bounded

if TYPE_CHECKING:
    from ..mechanics.engine import Engine
    from ..model.tree import Tree
    from ..model_check.verdict import Check


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("urdf", type=Path, metavar="ROBOT", help="a URDF, xacro or MJCF file")
    add_xacro_arg(parser)
    add_lock(parser)
    text = "rank the pairs at this posture; other joints are at zero, or their nearest limit"
    add_joint_list(parser, "--posture", "JOINT=POSITION", text)
    parser.add_argument(
        "--samples",
        type=bounded(int, 1, 100_000),
        default=256,
        help="how many postures to try (default 256)",
    )
    add_seed(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the curvature into this picture"
    )
    parser.add_argument(
        "--pair",
        nargs=2,
        metavar="JOINT",
        help="the two joints that --plot draws; by default the most curved pair",
    )
    add_force(parser)


def run(options: Namespace) -> None:
    from ..files import StagedOutputs
    from ..mechanics.engine import Engine
    from ..model.urdf_text import read_model_file
    from ..model_check.verdict import as_json, check_robot

    engine = Engine(read_model_file(options.urdf, options.xacro_arg), options.lock)
    tree = engine.tree
    given = engine.linkages.posture(tree.positions(options.posture)) if options.posture else None
    pair = _pair(options, tree.joint_names)
    check = check_robot(engine, given, options.samples, options.seed)
    if options.plot:
        from ..drawing.figures import check_picture_name
        from ..model_check.plot import draw_check

        check_picture_name(options.plot)
        with StagedOutputs(options.force, [options.urdf]) as outputs:
            draw_check(engine, check, pair, outputs.stage(options.plot))
    if options.json:
        print(json.dumps(as_json(engine, check), indent=2))
    else:
        _print_robot(engine)
        _print_verdict(engine, check)
        if options.plot:
            print(f"\nWrote {options.plot}")


def _pair(options: Namespace, names: tuple[str, ...]) -> tuple[int, int] | None:
    if options.pair is None:
        return None
    if options.plot is None:
        raise CentroidalError("--pair chooses what --plot draws. Add --plot FILE.")
    if len(set(options.pair) & set(names)) != 2:
        raise CentroidalError(
            f"--pair has {quoted(options.pair)}. Give two of {quoted(names, len(names))}."
        )
    return names.index(options.pair[0]), names.index(options.pair[1])


def _say(text: str) -> None:
    print(textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False))


def _print_robot(engine: "Engine") -> None:
    tree = engine.tree
    locked = f", {len(tree.locked)} locked" if tree.locked else ""
    joints = "joints" if engine.linkages else "independent joints"
    _say(
        f"{printable(tree.name)}: {tree.mass:.6g} kg, {len(tree.joint_names)} {joints}{locked}, "
        f"root link {printable(tree.root)}"
    )
    _say(f"Joints: {printable(', '.join(tree.joint_names)) or 'none'}")
    if engine.linkages:
        _say(
            f"Degrees of freedom: {engine.linkages.degrees_of_freedom()}. Only the motions that "
            "the model's closed chains and equalities allow are counted."
        )
    for warning in tree.warnings:
        _say(f"Warning: {sentence(warning)}")
    print()


def _print_verdict(engine: "Engine", check: "Check") -> None:
    tree = engine.tree
    norms = check.survey.norms.tolist()
    if not check.survey.is_flat:
        _say("Curved: the centroidal frame is not integrable. It drifts as the joints go round.")
    elif engine.linkages.degrees_of_freedom() < 2:
        _say(
            "Flat: the centroidal frame is integrable, as for any robot whose joints have under "
            "two degrees of freedom."
        )
    else:
        _say(
            "Flat: the centroidal frame is integrable. It depends on posture alone, and does not "
            f"drift. This rests on {len(norms)} samples, none curved beyond rounding: "
            "it is no proof."
        )
    where = ", the given one among them" if check.posture_is_given else " within the joint limits"
    _say(
        f"Curvature norm over {len(norms)} postures{where}: least "
        f"{min(norms):.3g}, median {median(norms):.3g}, largest {max(norms):.3g}."
    )
    if check.posture_is_given:
        _say(f"Curvature norm at the given posture: {check.norm_at_posture:.6g}.")
    if check.pairs:
        _print_pairs(tree, check)
    if not check.survey.is_flat:
        s, norm = check.witness()
        words = [printable(f"{n}={x:.4f}") for n, x in zip(tree.joint_names, s, strict=True)]
        print(f"\nA witness, with curvature norm {norm:.3g}:\n  --posture {shlex.join(words)}")


def _print_pairs(tree: "Tree", check: "Check") -> None:
    from ..model_check.verdict import CYCLE_ANGLE, CYCLE_DISTANCE

    prismatic = any(tree.independent[k].kind == "prismatic" for x in check.pairs for k in x.joints)
    side = f"{degrees(CYCLE_ANGLE):.0f}°" + (
        f" (or {100 * CYCLE_DISTANCE:.0f} cm)" if prismatic else ""
    )
    size = "there" if check.posture_is_given else "as a root mean square"
    where = "the given posture" if check.posture_is_given else "the pair's worst posture"
    print()
    _say(
        f"Largest pairs: the drift over one square cycle, {side} in each joint, about {where}; "
        f"and the curvature {size}."
    )
    labels = [printable(" × ".join(tree.joint_names[k] for k in x.joints)) for x in check.pairs]
    width = max(map(len, labels))
    for label, pair in zip(labels, check.pairs, strict=True):
        drift = "-" if pair.drift is None else f"{pair.drift:.3g}°"
        print(f"  {label:{width}}  drift {drift:9} curvature {pair.size:.3g}")
    if any(pair.drift is None for pair in check.pairs):
        _say("Where no drift is given, a closed chain has no room for the cycle.")
