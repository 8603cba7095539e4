"""The slope, at its newest sample, of a least-squares line or parabola through recent samples."""

from bisect import bisect_right

import numpy as np

from .rotations import Array, Floats, apply, cross


class SlopeFit:
    """The last `capacity` samples or more, at increasing integer times."""

    def __init__(self, size: int, capacity: int, centres: bool) -> None:
        """If it `centres`, at some cost, a constant has a slope of exactly zero."""
        self._centres = centres
        self._rows = np.empty((2 * capacity, size))
        self._capacity = capacity
        self.times: list[int] = []
        self.intervals: list[int] = []
        """Before each sample."""
        self._fitted: tuple[list[int], bool] = [], False
        self._weights = np.zeros(0)

    def clear(self) -> None:
        self.times, self.intervals = [], []

    def append(self, time: int, values: Floats | Array) -> None:
        times, kept = self.times, self._capacity
        if len(times) == 2 * kept:
            self._rows[:kept] = self._rows[kept:]
            del times[:kept], self.intervals[:kept]
        self._rows[len(times)] = values
        self.intervals.append(time - times[-1] if times else 0)
        times.append(time)

    def start_of(self, span: float) -> int:
        """The latest sample that is `span` old or more, and has two after it; or the first."""
        times = self.times
        after = (
            bisect_right(times, times[-1] - int(span), 0, len(times) - 2) if len(times) > 2 else 0
        )
        return after - 1 if after else 0

    def rows(self, start: int) -> Array:
        return self._rows[start : len(self.times)]

    def slope(self, start: int, curved: bool, per: float) -> Array:
        """Through the samples from `start` on. `per`, the time that it refers to, is constant."""
        fit = self.intervals[start + 1 :], curved
        if fit != self._fitted:  # an even stream needs its weights once
            self._fitted = fit
            ages = np.array(self.times[start:]) - self.times[-1]
            reach = -float(ages[0])
            weights = _parabola_weights if curved else _line_weights
            self._weights = weights(ages / reach) * (per / reach)
        rows = self._rows[start : len(self.times)]
        return self._weights.dot(rows - rows[-1] if self._centres else rows)


def _line_weights(times: Array) -> Array:
    centred = times - times.sum() / len(times)
    return centred / centred.dot(centred)


def _parabola_weights(times: Array) -> Array:
    """The slope's row of (VᵀV)⁻¹Vᵀ, for V = [1, t, t²]."""
    powers = np.array((times, times, times))
    powers[0] = 1.0
    powers[2] *= times
    normal = powers.dot(powers.T).tolist()
    row = cross(normal[2], normal[0])
    return np.dot(row, powers) / apply(normal, row)[1]
