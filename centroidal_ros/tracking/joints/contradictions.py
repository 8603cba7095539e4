"""Notices two publishers that disagree on a joint."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...mechanics.errors import quoted
from ...mechanics.rotations import Array
from ..health import SECOND, Health
from ..problems import Kind
from .layouts import Indices

SMALLEST_JUMP = 0.03
_RETURNS_WITHIN = SECOND // 4
_HALF_LIFE = 2 * SECOND
_STRIKES = 2.5


class Contradictions:
    """ROS does not say who sent a message, so the sign is a joint that jumps away and back.

    Real motion also reverses, but with its shortest steps; these jumps are the joint's longest.
    """

    def __init__(self, names: Sequence[str], health: Health) -> None:
        self._names = names
        self._health = health
        self._last_step = np.zeros(len(names))
        self._last_time = np.zeros(len(names))
        self._longest = np.zeros(len(names))
        self._strikes = np.zeros(len(names))
        self._decayed = health.elapsed

    def see_step(self, joints: Indices, step: Array) -> None:
        self._decay()
        size, now = abs(step), self._health.elapsed
        returns = (abs(step + self._last_step[joints]) < 0.3 * size) & (size > SMALLEST_JUMP)
        returns &= now - self._last_time[joints] <= _RETURNS_WITHIN
        self.strike(joints, returns & (size > 0.7 * self._longest[joints]))
        self._longest[joints] = np.maximum(self._longest[joints], size)
        self._last_step[joints] = step
        self._last_time[joints] = now

    def strike(self, joints: Indices, disagrees: NDArray[np.bool_]) -> None:
        if not disagrees.any():
            return
        self._decay()
        self._strikes[joints] += disagrees
        guilty = np.flatnonzero(self._strikes > _STRIKES).tolist()
        if guilty:
            self._health.report(
                Kind.CONTRADICTING_JOINTS,
                f"two publishers contradict each other on {quoted(self._names[i] for i in guilty)}",
            )

    def _decay(self) -> None:
        factor = 0.5 ** ((self._health.elapsed - self._decayed) / _HALF_LIFE)
        self._decayed = self._health.elapsed
        self._longest *= factor
        self._strikes *= factor
