"""Arguments that several commands take."""

import fnmatch
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

Number = TypeVar("Number", int, float)


def bounded(kind: type[Number], lower: float, upper: float) -> Callable[[str], Number]:
    def parse(word: str) -> Number:
        try:
            if lower <= kind(word) <= upper:
                return kind(word)
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"give {what} from {lower:.10g} to {upper:.10g}, not {word!r}")

    return parse


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace outputs that exist")


def add_joint_list(parser: ArgumentParser, flag: str, metavar: str, text: str) -> None:
    parser.add_argument(flag, nargs="+", action="extend", default=[], metavar=metavar, help=text)


def add_lock(parser: ArgumentParser) -> None:
    text = "joints to hold still, at zero unless a position is given; 'arm_*' matches several"
    add_joint_list(parser, "--lock", "JOINT[=POSITION]", text)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=bounded(int, 0, 2**32 - 1), default=0, help="default 0")


def expand_joints(words: list[str], urdf: str) -> list[str]:
    """With commas split and patterns matched. What matches nothing is left to be refused."""
    from ..mechanics.urdf import MOVING_KINDS, parse_urdf

    joints = parse_urdf(urdf).joints.values() if words else ()
    moving = {joint.name: joint for joint in joints if joint.kind in MOVING_KINDS}
    # A mimic follows its leader, so a pattern that has the leader must not hold it elsewhere.
    leaders = [name for name, x in moving.items() if not (x.mimic and x.mimic.leader in moving)]
    expanded = []
    for word in words:
        for item in [word] if word.partition("=")[0] in moving else word.split(","):
            pattern, sign, position = item.strip().partition("=")
            names = [pattern] if pattern in moving else fnmatch.filter(leaders, pattern)
            expanded += [name + sign + position for name in names] or [item]
    return expanded
