"""The error that this package raises, and help in wording it."""

from collections.abc import Iterable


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
