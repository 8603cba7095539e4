"""Time series of bounded size that keep their peaks."""

import numpy as np
from numpy.typing import NDArray

from ..mechanics.rotations import Array

_MOST_ROWS = 8192
_SHORTEST_SPAN = 2.0**-20  # s
_TIME, _SEGMENT = 0, 1


class Series:
    """Rows of (time, segment, values…), in the order of time. NaN stands for an unknown value.

    If there are too many, time is cut into equal spans, and two rows stand for each span. They have
    its first and last time, and each column's least and greatest value, in the order of occurrence.
    """

    def __init__(self) -> None:
        self.span = 0.0
        """In s; zero while every row is kept."""
        self._blocks: list[Array] = []
        self._count = 0

    @property
    def is_empty(self) -> bool:
        return not self._count

    def extend(self, rows: Array) -> None:
        self._blocks.append(_thinned(rows, self.span))
        self._count += len(self._blocks[-1])
        if self._count > 2 * _MOST_ROWS:
            self._shrink()

    def line(self) -> Array:
        """The rows without their segment, and between two segments a row of NaN values.

        A line is not broken within a span, or an extreme could become a point that is not drawn.
        """
        rows = self._shrink()
        begins_segment = np.diff(rows[:, _SEGMENT]) != 0
        if self.span:
            begins_segment &= np.diff(rows[:, _TIME] // self.span) != 0
        ends = np.flatnonzero(begins_segment)
        breaks = np.full((len(ends), rows.shape[1]), np.nan)
        breaks[:, _TIME] = rows[ends, _TIME]
        return np.delete(np.insert(rows, ends + 1, breaks, axis=0), _SEGMENT, axis=1)

    def _shrink(self) -> Array:
        rows = np.concatenate(self._blocks)
        while _count_after_thinning(rows, self.span) > _MOST_ROWS:
            self.span = max(2.0 * self.span, _SHORTEST_SPAN)
        rows = _thinned(rows, self.span)
        self._blocks = [rows]
        self._count = len(rows)
        return rows


def _spans(rows: Array, span: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each span that has any, and how many it has."""
    _, starts, counts = np.unique(rows[:, _TIME] // span, return_index=True, return_counts=True)
    return starts, counts


def _count_after_thinning(rows: Array, span: float) -> int:
    if not span:
        return len(rows)
    _, counts = _spans(rows, span)
    return int(np.minimum(counts, 2).sum())


def _thinned(rows: Array, span: float) -> Array:
    if not span:
        return rows
    starts, counts = _spans(rows, span)
    indices = np.arange(len(rows))[:, None]

    def first_row_with(extremes: Array) -> Array:
        is_extreme = rows == np.repeat(extremes, counts, axis=0)
        return np.minimum.reduceat(np.where(is_extreme, indices, len(rows)), starts)

    least = np.fmin.reduceat(rows, starts)
    greatest = np.fmax.reduceat(rows, starts)
    rises = first_row_with(least) <= first_row_with(greatest)
    pairs = np.stack((np.where(rises, least, greatest), np.where(rises, greatest, least)), axis=1)
    return pairs[counts[:, None] > (0, 1)]  # a span of one row keeps one
