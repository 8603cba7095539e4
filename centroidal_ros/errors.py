"""The error that this package raises, and help in wording messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_COMMAND = ContextVar("is_command", default=False)


class CentroidalError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class ConfigurationError(CentroidalError):
    """The robot's description is sound, but a parameter does not fit it. This ends the node."""


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would act on."""
    return "".join(character if character.isprintable() else "?" for character in text)


def quoted(names: Iterable[str], limit: int = 12) -> str:
    """List users' names on one line, with control characters escaped."""
    names = list(names)
    shown = ", ".join(repr(name[:100]) for name in names[:limit]) or "none"
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit} more"


def the_joints(names: Iterable[str], limit: int = 12) -> str:
    """Either "the joint 'a'" or "the joints 'a', 'b'"."""
    names = list(names)
    noun = "joint" if len(names) == 1 else "joints"
    return f"the {noun} {quoted(names, limit)}"


def sentence(text: str) -> str:
    """The text with a capital and a full stop. A name such as base_source keeps its case."""
    first_word = text.partition(" ")[0]
    if first_word.isalpha() and first_word not in ("tf", "xacro", "qpos"):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."


def option(in_python: str, as_flag: str) -> str:
    """How a remedy spells an option: as a flag in the command, and else as for Python or a node."""
    return as_flag if _IS_COMMAND.get() else in_python


@contextmanager
def advising_flags() -> Iterator[None]:
    """Within this, the reader of all messages is the user of the command `centroidal`."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)
