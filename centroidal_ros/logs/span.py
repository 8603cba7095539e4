"""A part of a recording, chosen by the seconds since its beginning."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from ..clock import SECOND
from ..errors import CentroidalError
from ..mechanics.rotations import Array

if TYPE_CHECKING:
    from .bags.storage import Record

# Seconds. A time since 1970 is rounded to a fifth of this in a float64.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Span:
    """Both ends belong to it. Where the recording's clock restarts, the seconds count on."""

    start: float = 0.0
    end: float = inf

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise CentroidalError(
                f"--end is {self.end:g} s, which is not after the start at {self.start:g} s. "
                "Give both in seconds since the recording's beginning."
            )

    def rows(self, time: Array) -> slice:
        """Those of a log with these times, in seconds."""
        steps_back = np.minimum(np.diff(time, prepend=time[0]), 0.0)
        elapsed = time - time[0] - np.cumsum(steps_back)
        inside = np.flatnonzero(
            (elapsed >= self.start - _TOLERANCE) & (elapsed <= self.end + _TOLERANCE)
        )
        if not len(inside):
            raise self._nothing_inside(elapsed[-1])
        return slice(int(inside[0]), int(inside[-1]) + 1)

    def records(
        self, records: Iterable["Record"], beginning: int, latched: Container[str | None]
    ) -> Iterator["Record"]:
        """Those of a bag that begins at `beginning`, in nanoseconds.

        What a `latched` topic said before the start still holds, so those records are given too.
        """
        elapsed = 0
        before = beginning
        is_empty = True
        for record in records:
            topic, _, time, _ = record
            elapsed += max(time - before, 0)
            before = time
            if elapsed / SECOND > self.end:
                break
            if topic in latched:
                yield record
            elif elapsed / SECOND >= self.start:
                is_empty = False
                yield record
        if is_empty:
            raise self._nothing_inside(elapsed / SECOND)

    def _nothing_inside(self, reached: float) -> CentroidalError:
        cause = "no sample lies between --start and --end"
        if reached < self.start:
            cause = f"--start is {self.start:g} s, but the last sample is at {reached:g} s"
        return CentroidalError(f"{cause}. Give the seconds since the recording's beginning.")
