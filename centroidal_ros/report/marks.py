"""When each problem was reported, as stretches of time."""

from typing import NamedTuple

from ..checks.problems import Kind

_LONGEST_PAUSE = 1.5
"""In s. A check that judges a second at a time repeats its report only so often."""


class Mark(NamedTuple):
    start: float
    end: float


def cover_most_of(duration: float, marks: list[Mark]) -> bool:
    return sum(end - start for start, end in marks) > 0.5 * duration


class Marks:
    def __init__(self) -> None:
        self._by_kind: dict[Kind, list[Mark]] = {}

    def add(self, kind: Kind, time: float) -> None:
        marks = self._by_kind.setdefault(kind, [])
        if marks and time <= marks[-1].end + _LONGEST_PAUSE:
            marks[-1] = Mark(marks[-1].start, max(marks[-1].end, time))
        else:
            marks.append(Mark(time, time))

    def until(self, kind: Kind, end: float) -> list[Mark]:
        """Those of one kind. What was reported after the last tick, at `end`, is moved there."""
        return [Mark(min(x.start, end), min(x.end, end)) for x in self._by_kind.get(kind, ())]
