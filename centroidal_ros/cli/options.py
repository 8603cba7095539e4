"""Arguments that several commands take."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any, TypeVar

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


class _JointList(Action):
    """Joints between blanks or commas, and the flag may be repeated."""

    def __call__(self, _: Any, options: Namespace, words: Any, __: Any = None) -> None:
        items = [item for word in words for item in word.split(",")]
        setattr(options, self.dest, getattr(options, self.dest) + items)


def add_joint_list(parser: ArgumentParser, flag: str, metavar: str, text: str) -> None:
    parser.add_argument(flag, nargs="+", action=_JointList, default=[], metavar=metavar, help=text)


def add_lock(parser: ArgumentParser) -> None:
    text = "joints to hold still, at zero unless a position is given; 'arm_*' matches several"
    add_joint_list(parser, "--lock", "JOINT[=POSITION]", text)


def add_xacro_arg(parser: ArgumentParser) -> None:
    text = "an argument of the xacro file; repeat the flag for more"
    parser.add_argument(
        "--xacro-arg", action="append", default=[], metavar="NAME:=VALUE", help=text
    )


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=bounded(int, 0, 2**32 - 1),
        default=0,
        help="the seed of the random numbers (default 0)",
    )
