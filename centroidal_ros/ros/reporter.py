"""Puts the problems in the log and on /diagnostics, by the wall clock."""

import time
from collections.abc import Callable
from typing import NamedTuple

from rclpy.node import Node

from ..checks.diagnostics import Diagnostics, Problem, without_numbers
from ..checks.problems import Kind, Level
from ..messages.outputs import DIAGNOSTICS
from ..messages.status import describe_status
from ..tracking.events import present_findings
from .messages import build, message_class

_PERIOD = 1.0
_LOG_THROTTLE = 5.0


class _Logged(NamedTuple):
    """What the log has said of one kind of problem, since that last began."""

    time: float
    source: Diagnostics
    problem: Problem
    episode: int
    remedies: frozenset[str]
    text: str

    def is_continued_by(self, source: Diagnostics, problem: Problem) -> bool:
        """A problem that was withdrawn and named anew has not ended in between."""
        if problem is self.problem:
            return problem.episodes == self.episode
        return source is self.source

    def has_advised(self, problem: Problem, remedy: str) -> bool:
        """A remedy's figure may waver. It is news only if the earlier one was withdrawn."""
        plain = without_numbers if problem is self.problem else str
        return any(plain(remedy).lower() in plain(x).lower() for x in self.remedies)


class Reporter:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._publisher = node.create_publisher(
            message_class(DIAGNOSTICS.type_name), DIAGNOSTICS.name, 10
        )
        self._logged: dict[Kind, _Logged] = {}
        self._last = Level.NOTE, False
        self._due = 0.0

    def update(
        self, robot: str, diagnostics: list[Diagnostics], figures: Callable[[], dict[str, str]]
    ) -> None:
        now = time.monotonic()
        for source in diagnostics:
            for problem in sorted(source.problems.values(), key=lambda x: -x.kind.level):
                self._log(source, problem, now)
        self._logged = {k: x for k, x in self._logged.items() if k in x.source.problems}
        level = max(source.level() for source in diagnostics)
        has_listeners = self._publisher.get_subscription_count() > 0
        if now < self._due and (level, has_listeners) == self._last:
            return
        self._due, self._last = now + _PERIOD, (level, has_listeners)
        values = figures()
        if has_listeners:
            stamp = self._node.get_clock().now().nanoseconds
            problems = [x for source in diagnostics for x in present_findings(source)]
            drops = {cause: n for source in diagnostics for cause, n in source.drops.items()}
            status = describe_status(stamp, self._name, robot, problems, drops, values)
            self._publisher.publish(build(DIAGNOSTICS.type_name, status))

    def _log(self, source: Diagnostics, problem: Problem, now: float) -> None:
        """Once each time that it begins. While it lasts, only a new remedy is worth a line."""
        logged = self._logged.get(problem.kind)
        if logged and now - logged.time < _LOG_THROTTLE:
            return
        news = problem.present_by_remedy(source.clock.elapsed)
        remedies = frozenset(news)
        if logged and logged.is_continued_by(source, problem):
            news = {x: text for x, text in news.items() if not logged.has_advised(problem, x)}
            remedies = logged.remedies.union(news)
            if not news:
                self._logged[problem.kind] = logged._replace(
                    problem=problem, episode=problem.episodes
                )
                return
        text = " ".join(news.values())
        # Rival causes are named in one text, under the key of each.
        is_said = any(x.text == text for k, x in self._logged.items() if k != problem.kind)
        self._logged[problem.kind] = _Logged(now, source, problem, problem.episodes, remedies, text)
        if is_said:
            return
        logger, line = self._node.get_logger(), f"[{problem.kind.key}] {text}"
        # rclpy ties each call site to one severity.
        if problem.kind.level == Level.ERROR:
            logger.error(line)
        elif problem.kind.level == Level.WARN:
            logger.warning(line)
        else:
            logger.info(line)
