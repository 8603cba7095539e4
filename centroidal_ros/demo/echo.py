"""Prints a topic as `ros2 topic echo` does. The ROS wheels have no such command."""

import time
from collections.abc import Iterator
from math import inf
from typing import Any

from ..errors import CentroidalError
from ..messages.outputs import CURVATURE, Topic, tick_topics
from ..settings import Settings

_PERIOD_SECONDS = 1.0


def published_topic(name: str, settings: Settings) -> Topic:
    """The node's output of this name, under these settings."""
    topics = {topic.name: topic for topic in (*tick_topics(settings), CURVATURE)}
    if name.lstrip("/") not in topics:
        raise CentroidalError(f"--echo cannot print {name!r}. Give one of {', '.join(topics)}.")
    return topics[name.lstrip("/")]


class Echo:
    """A subscription's callback that prints one message a second."""

    def __init__(self) -> None:
        self._due = -inf

    def __call__(self, message: Any) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due = now + _PERIOD_SECONDS
            print(*_lines(message), "---", sep="\n", flush=True)


def _lines(message: Any) -> Iterator[str]:
    """A field to a line. A part that has only plain values, such as a vector, stays on one."""
    for name, value in _fields(message).items():
        if any(map(_fields, _fields(value).values())):
            yield f"{name}:"
            yield from (f"  {line}" for line in _lines(value))
        else:
            yield f"{name}: {_text(value)}"


def _text(value: Any) -> str:
    if fields := _fields(value):
        return "{" + ", ".join(f"{name}: {_text(x)}" for name, x in fields.items()) + "}"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, str | int):
        return str(value)
    return "[" + ", ".join(map(_text, value)) + "]"


def _fields(value: Any) -> dict[str, Any]:
    """Those of a message. Any other value has none."""
    if not hasattr(value, "get_fields_and_field_types"):
        return {}
    return {name: getattr(value, name) for name in value.get_fields_and_field_types()}
