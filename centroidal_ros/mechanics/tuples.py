"""Named tuples, made at the speed of plain ones."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

Named = TypeVar("Named", bound=tuple[Any, ...])


def maker(kind: type[Named]) -> Callable[[tuple[Any, ...]], Named]:
    """It takes all fields as one tuple. Their own constructors would be 5% of a tick."""
    return partial(tuple.__new__, kind)
