"""Compares reported joint velocities with the change of the positions."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...mechanics.errors import quoted
from ...mechanics.rotations import Array
from ..health import Health
from ..problems import Kind
from .source import JointSource

_SAMPLES = 20
_TELLING_SPEED = 0.1
_CORRELATION = 0.9
_WRONG_FACTOR = 3.0  # a coarse encoder's estimate can be out by two


class VelocityAudit:
    """A wrong sign or unit keeps the two in step, but out of scale. Noise and lag do not."""

    def __init__(self, names: Sequence[str], health: Health) -> None:
        self._names = names
        self._health = health
        self._samples: list[tuple[Array, Array]] = []

    def add(self, sources: Iterable[JointSource], velocity: Array) -> None:
        differenced = np.zeros(len(velocity))
        for source in sources:
            rate = source.differences.rate(source.patience) if source.differences.history else None
            if rate is not None:
                differenced[source.joints] = rate
        self._samples.append((velocity, differenced))
        if len(self._samples) == _SAMPLES:
            self._judge()

    def _judge(self) -> None:
        used, differenced = np.swapaxes(self._samples, 0, 1)
        self._samples = []
        both, power = (used * differenced).mean(axis=0), (differenced**2).mean(axis=0)
        in_step = both**2 > _CORRELATION**2 * power * (used**2).mean(axis=0)
        out_of_scale = (both < power / _WRONG_FACTOR) | (both > power * _WRONG_FACTOR)
        wrong = np.flatnonzero(in_step & out_of_scale & (power > _TELLING_SPEED**2)).tolist()
        if wrong:
            self._health.report(
                Kind.VELOCITY_MISMATCH,
                f"the velocities of {quoted(self._names[i] for i in wrong)} do not fit their "
                f"positions: the first is {both[wrong[0]] / power[wrong[0]]:.2g} times their rate",
            )
