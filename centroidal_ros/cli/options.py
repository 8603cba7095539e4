"""Arguments that several commands take."""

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
