"""One message of a stream, as the checks hand it on."""

from dataclasses import dataclass
from typing import Any

LARGEST = 1e12
"""Larger values count as not finite, so that nothing computed from them overflows."""


@dataclass(slots=True, eq=False)
class Reading:
    stamp: int
    time: int
    """When it was measured: before its stamp, if it came in a burst."""
    position: Any
    given: Any
    """The message's rate, or None."""
    rate: Any
    """The rate to use; None if there is none to trust."""
    follows_jump: bool = False
    is_differenced: bool = False
    is_mended: bool = False
    """Its rate stands in for a wild one, so it does not join smoothly with its neighbours'."""
    is_sent: bool = False
    """It was handed on while in doubt."""
    is_repeat: bool = False
