"""The problems found so far, and the count of what was dropped."""

import math
from collections import Counter
from dataclasses import dataclass

from .problems import Kind, Level

SECOND = 1_000_000_000
_LINGER = 5 * SECOND


@dataclass
class Problem:
    kind: Kind
    cause: str
    first_stamp: int | None
    expiry: float = math.inf
    episodes: int = 1
    """How often it has begun."""

    @property
    def text(self) -> str:
        cause = self.cause if self.cause.endswith(".") else f"{self.cause}."
        return f"{cause} {self.kind.remedy}"


class Health:
    """`elapsed` never runs backwards, so that ages survive a jump in the stamps."""

    def __init__(self) -> None:
        self.problems: dict[Kind, Problem] = {}
        self.drops: Counter[str] = Counter()
        self.elapsed = 0
        self.stamp: int | None = None

    def report(self, kind: Kind, cause: str, lasting: bool = False) -> None:
        """The problem stays for five seconds of stamps or, if `lasting`, until it is cleared."""
        problem = self.problems.setdefault(kind, Problem(kind, cause, self.stamp))
        if problem.expiry <= self.elapsed:
            problem.episodes += 1
        problem.cause = cause
        problem.expiry = math.inf if lasting else self.elapsed + _LINGER

    def drop(self, counter: str, kind: Kind, cause: str) -> None:
        self.drops[counter] += 1
        self.report(kind, cause)

    def clear(self, kind: Kind) -> None:
        if kind in self.problems:
            self.problems[kind].expiry = -math.inf

    def active(self) -> list[Problem]:
        """The present problems, worst first."""
        present = (p for p in self.problems.values() if p.expiry > self.elapsed)
        return sorted(present, key=lambda problem: -problem.kind.level)

    def level(self) -> Level:
        return max((problem.kind.level for problem in self.active()), default=Level.NOTE)
