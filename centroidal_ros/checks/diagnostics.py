"""The record of problems, dropped messages and residuals. Nothing that is computed reads it."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..clock import SECOND, Clock
from ..errors import sentence
from .problems import SYMPTOMS, Kind, Level

_LINGER = 5 * SECOND
_ONSET = 2 * SECOND  # a check takes this long to find a fault, whose symptoms may show at once
_MOST_CAUSES = 8
_MOST_RESIDUALS = 64
_EXPLAINED_BY = {kind: frozenset(x for x in SYMPTOMS if kind in SYMPTOMS[x]) for kind in Kind}
_NAME = re.compile(r"(?<!\w)'[^']*'")
_NAMES = re.compile(rf"(joints? |, )?{_NAME.pattern}")
_NUMBER_OR_NAME = re.compile(rf"({_NAME.pattern})|[-+]?\d[\d.e+-]*")


class _Cause(NamedTuple):
    text: str
    meanwhile: str
    remedy: str
    expiry: float
    about: str
    reported: int
    symptom_of: frozenset[Kind]
    """The problems that would explain it."""
    earlier: "_Cause | None"
    """An earlier report in the same words, which stands if this one is explained away."""


@dataclass
class Problem:
    """All that has been reported under one key.

    Attributes:
        first_stamp: the tracker's stamp at the first report, if it had one.
        latest_stamp: that at the latest report.
        episodes: how often the problem has begun.
    """

    kind: Kind
    first_stamp: int | None
    causes: dict[str, _Cause] = field(default_factory=dict)
    episodes: int = 0
    latest_stamp: int | None = None

    @property
    def expiry(self) -> float:
        return max((cause.expiry for cause in self.causes.values()), default=-math.inf)

    @property
    def is_lasting(self) -> bool:
        return self.expiry == math.inf

    @property
    def text(self) -> str:
        """Each distinct cause so far, with its remedy."""
        return _sentences(list(self.causes.values()))

    def present_text(self, elapsed: int) -> str:
        """The same of the causes that still hold; or of the last, if none does."""
        return _sentences(self._present(elapsed))

    def present_by_remedy(self, elapsed: int) -> dict[str, str]:
        """The parts of `present_text`, by the remedy that each ends with."""
        return _by_remedy(self._present(elapsed))

    def _present(self, elapsed: int) -> list[_Cause]:
        causes = list(self.causes.values())
        return [x for x in causes if x.expiry > elapsed] or causes[-1:]


def without_numbers(text: str) -> str:
    """What two reports of one cause have in common. Quoted names keep their digits."""
    return _NUMBER_OR_NAME.sub(r"\1", text)


def _sentences(causes: list[_Cause]) -> str:
    return " ".join(_by_remedy(causes).values())


def _by_remedy(causes: list[_Cause]) -> dict[str, str]:
    """What was seen, what is done meanwhile, and the remedy. What causes share is said once."""
    grouped: dict[str, dict[str, list[str]]] = {}
    for cause in causes:
        seen = grouped.setdefault(cause.remedy, {}).setdefault(cause.meanwhile, [])
        seen[:] = [x for x in seen if not _covers(cause.text, x)]
        if not any(_covers(x, cause.text) for x in seen):
            seen.append(cause.text)
    texts = {}
    for remedy, by_meanwhile in grouped.items():
        parts = [x for meanwhile, seen in by_meanwhile.items() for x in (*seen, meanwhile)]
        texts[remedy] = " ".join(sentence(x) for x in (*parts, remedy) if x)
    return texts


def _covers(text: str, other: str) -> bool:
    """Whether it says the same as the other but for its numbers, of the same names or of more."""
    wording, other_wording = (_NAMES.sub("", without_numbers(x)) for x in (text, other))
    return wording == other_wording and set(_NAME.findall(other)) <= set(_NAME.findall(text))


class Diagnostics:
    """Problems expire by `clock`.

    Attributes:
        problems: every problem so far, also those that have passed.
        drops: how many messages or ticks were left out, by cause.
    """

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()
        self.problems: dict[Kind, Problem] = {}
        self.drops: Counter[str] = Counter()
        self._explains_until: dict[Kind, int] = {}
        self._residuals: dict[tuple[str, object], tuple[float, int]] = {}

    def report(
        self,
        kind: Kind,
        cause: str,
        lasting: bool = False,
        remedy: str = "",
        about: str = "",
        despite: Iterable[Kind] = (),
        meanwhile: str = "",
    ) -> None:
        """The problem stays for five seconds or, if `lasting`, until it is cleared.

        `cause` is a sentence on what was seen, and `meanwhile` one on what is done about it.
        `remedy` replaces the kind's own. A cause replaces an earlier one that differs only in its
        numbers, or that is `about` the same thing while the problem lasts. A symptom of a present
        problem is not recorded, unless it holds `despite` that problem.
        """
        now = self.clock.elapsed
        symptom_of = _EXPLAINED_BY[kind].difference(despite)
        if any(map(self._explains, symptom_of)):
            return
        if kind in SYMPTOMS:
            self._withdraw_symptoms(kind)
        problem = self.problems.setdefault(kind, Problem(kind, self.clock.stamp))
        problem.latest_stamp = self.clock.stamp
        if problem.expiry <= now:
            problem.episodes += 1
        if lasting:
            self.clear(kind)
        causes = problem.causes
        key = f"{about} {problem.episodes}" if about else without_numbers(cause)
        earlier = causes.get(key) if symptom_of else None
        if earlier and now - earlier.reported <= _ONSET:  # this report only continues it
            earlier = earlier.earlier
        expiry = math.inf if lasting else now + _LINGER
        earlier = earlier and earlier._replace(earlier=None)
        remedy = remedy or kind.remedy
        causes[key] = _Cause(cause, meanwhile, remedy, expiry, about, now, symptom_of, earlier)
        if len(causes) > _MOST_CAUSES:
            del causes[min(causes, key=lambda x: causes[x].expiry)]

    def explain_symptoms(self, kind: Kind) -> None:
        """This fault is present, though it may be named under another key."""
        self._explains_until[kind] = self.clock.elapsed + _LINGER
        self._withdraw_symptoms(kind)

    def rule_out(self, kind: Kind) -> None:
        """This fault is absent now. Should it come later, it explains nothing reported so far."""
        for symptom in SYMPTOMS[kind]:
            causes = self.problems[symptom].causes if symptom in self.problems else {}
            for key, cause in causes.items():
                own = cause._replace(symptom_of=cause.symptom_of - {kind}, earlier=None)
                causes[key] = cause._replace(earlier=own)

    def drop(self, counter: str, kind: Kind, cause: str, meanwhile: str = "") -> None:
        """Count something that was left out, and report why."""
        self.drops[counter] += 1
        self.report(kind, cause, meanwhile=meanwhile)

    def clear(self, kind: Kind) -> None:
        """End a lasting problem."""
        causes = self.problems[kind].causes if kind in self.problems else {}
        for wording, cause in causes.items():
            if cause.expiry == math.inf:
                causes[wording] = cause._replace(expiry=-math.inf)

    def withdraw(self, kind: Kind, about: str) -> None:
        """Later evidence has refuted the causes that are `about` this. They leave no trace."""
        if problem := self.problems.get(kind):
            self._keep(problem, {key: x for key, x in problem.causes.items() if x.about != about})

    def absorb(self, other: "Diagnostics") -> None:
        """Add the problems and counts of a tracker that has finished."""
        self.drops += other.drops
        for kind, problem in other.problems.items():
            causes = self.problems.setdefault(kind, problem).causes | problem.causes
            self.problems[kind].causes = dict(list(causes.items())[:_MOST_CAUSES])

    def active(self) -> list[Problem]:
        """The present problems, worst first."""
        present = (x for x in self.problems.values() if self._is_present(x.kind))
        return sorted(present, key=lambda problem: -problem.kind.level)

    def level(self) -> Level:
        return max((problem.kind.level for problem in self.active()), default=Level.NOTE)

    def note_residual(self, rate: str, source: object, residual: float) -> None:
        """How far a rate is from its position's slope. Several sources may give one, or NaN."""
        if len(self._residuals) > _MOST_RESIDUALS:
            self._residuals.clear()
        if not math.isnan(residual):
            self._residuals[rate, source] = residual, self.clock.elapsed

    def residuals(self) -> dict[str, float]:
        """The worst present one for each kind of rate."""
        worst: dict[str, float] = {}
        for (rate, _), (residual, noted) in self._residuals.items():
            if self.clock.elapsed - noted < _LINGER:
                worst[rate] = max(worst.get(rate, 0.0), residual)
        return worst

    def _withdraw_symptoms(self, kind: Kind) -> None:
        """Those that had ended before this fault can have begun were problems of their own."""
        onset = self.clock.elapsed - _ONSET
        for problem in [self.problems[x] for x in SYMPTOMS[kind] if x in self.problems]:
            kept = {}
            for key, cause in problem.causes.items():
                for report in filter(None, (cause, cause.earlier)):
                    if kind not in report.symptom_of or report.reported < onset:
                        kept[key] = report
                        break
            self._keep(problem, kept)

    def _keep(self, problem: Problem, causes: dict[str, _Cause]) -> None:
        problem.causes = causes
        if not causes:
            del self.problems[problem.kind]

    def _explains(self, kind: Kind) -> bool:
        return self._is_present(kind) or self._explains_until.get(kind, -1) > self.clock.elapsed

    def _is_present(self, kind: Kind) -> bool:
        return kind in self.problems and self.problems[kind].expiry > self.clock.elapsed
