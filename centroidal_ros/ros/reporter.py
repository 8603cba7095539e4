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
    problem: Problem
    episode: int
    gist: str


class Reporter:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._publisher = node.create_publisher(
            message_class(DIAGNOSTICS.type_name), DIAGNOSTICS.name, 10
        )
        self._logged: dict[Kind, tuple[float, _Logged]] = {}
        self._last = Level.NOTE, False
        self._due = 0.0

    def update(
        self, robot: str, diagnostics: list[Diagnostics], figures: Callable[[], dict[str, str]]
    ) -> None:
        now = time.monotonic()
        for source in diagnostics:
            for problem in source.problems.values():
                self._log(problem, source.clock.elapsed, now)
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

    def _log(self, problem: Problem, elapsed: int, now: float) -> None:
        """Once, and again only if it changes or begins anew. A note's figures are no change."""
        when, logged = self._logged.get(problem.kind, (-_LOG_THROTTLE, None))
        if now - when < _LOG_THROTTLE:
            return
        text = problem.present_text(elapsed)
        gist = without_numbers(text) if problem.kind.level == Level.NOTE else text
        is_same_episode = (
            logged and logged.problem is problem and logged.episode == problem.episodes
        )
        if logged and is_same_episode and (logged.gist == gist or problem.expiry <= elapsed):
            return
        self._logged[problem.kind] = now, _Logged(problem, problem.episodes, gist)
        logger, line = self._node.get_logger(), f"[{problem.kind.key}] {text}"
        # rclpy ties each call site to one severity.
        if problem.kind.level == Level.ERROR:
            logger.error(line)
        elif problem.kind.level == Level.WARN:
            logger.warning(line)
        else:
            logger.info(line)
