"""Velocity from positions whose stamps may come in bursts."""

from collections import deque
from itertools import islice, pairwise

import numpy as np

from ...mechanics.rotations import Array, apply, cross
from ..health import SECOND

_SHORTEST_SPAN = SECOND // 250
_LONGEST_SPAN = SECOND // 5
# A stamp that is off by δ puts an error of about δ / span into a line's slope, and more into a
# parabola's.
_LINE_SPAN_PER_JITTER = 10.0
_PARABOLA_SPAN_PER_JITTER = 30.0
_JITTER_SAMPLES = 32
_MAX_FITTED = 24


class Differentiator:
    """The slope, at the newest sample, of a least-squares fit through the last few.

    The fit is a parabola, which does not lag, unless the stamps come in bursts: then a line, which
    they disturb less. It reaches back by `span`, or further as the jitter grows.
    """

    def __init__(self, span: int) -> None:
        self._span = span
        self.history: deque[tuple[int, Array]] = deque(maxlen=256)
        """(stamp, values), with increasing stamps. The owner appends."""

    def rate(self, gap: float) -> Array | None:
        """Per second; None until there is enough history. An interval over `gap` ends the fit."""
        jitter, bursty = self._unevenness(gap)
        per_jitter = _LINE_SPAN_PER_JITTER if bursty else _PARABOLA_SPAN_PER_JITTER
        span = min(max(self._span, per_jitter * jitter), _LONGEST_SPAN)
        newest, origin = self.history[-1]
        ages: list[int] = []
        rows: list[Array] = []
        for stamp, values in reversed(self.history):
            age = newest - stamp
            if ages and ages[-1] >= _SHORTEST_SPAN and age - ages[-1] > gap:
                break
            ages.append(age)
            rows.append(values)
            if age >= span and len(ages) > 2:
                break
        reach = ages[-1]
        if reach < _SHORTEST_SPAN:
            return None
        stride = -(-len(ages) // _MAX_FITTED)
        times = [-age / reach for age in ages[::stride]]
        # A parabola needs samples well inside the span, and a span that outweighs the jitter.
        curved = not bursty and reach >= 0.5 * span and any(-0.8 < t < -0.2 for t in times)
        weights = _parabola_weights(times) if curved else _line_weights(times)
        return np.dot(weights, np.array(rows[::stride]) - origin) * (SECOND / reach)

    def _unevenness(self, gap: float) -> tuple[float, bool]:
        stamps = [stamp for stamp, _ in islice(reversed(self.history), _JITTER_SAMPLES)]
        intervals = [a - b for a, b in pairwise(stamps) if a - b <= gap] or [0]
        mean = sum(intervals) / len(intervals)
        jitter = sum([abs(interval - mean) for interval in intervals]) / len(intervals)
        return jitter, min(intervals) < 0.5 * mean


def _line_weights(times: list[float]) -> list[float]:
    mean = sum(times) / len(times)
    spread = sum([(t - mean) ** 2 for t in times])
    return [(t - mean) / spread for t in times]


def _parabola_weights(times: list[float]) -> list[float]:
    """The slope's row of (VᵀV)⁻¹Vᵀ, for V = [1, t, t²]."""
    m0, m1, m2, m3, m4 = float(len(times)), 0.0, 0.0, 0.0, 0.0
    for t in times:
        square = t * t
        m1, m2, m3, m4 = m1 + t, m2 + square, m3 + square * t, m4 + square * square
    normal = (m0, m1, m2), (m1, m2, m3), (m2, m3, m4)
    a, b, c = cross(normal[2], normal[0])
    determinant = apply(normal, (a, b, c))[1]
    return [(a + (b + c * t) * t) / determinant for t in times]
