"""What a stream's numbers are: how far apart two positions lie, and what counts as large."""

from collections.abc import Sequence
from math import dist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...mechanics.rotations import Array
from .reading import Reading

Mask = NDArray[np.bool_]

DUST = 1e-7
"""A rate up to this is an unfilled one."""
DOUBT = 0.25
"""In impacts: a smaller change of a rate, or of a position's slope, is not looked into."""
VIOLENT = 3.0
"""In impacts: a larger change is not believed at once, even if position and rate agree on it."""


class Scale(NamedTuple):
    """In m or rad, and seconds."""

    impact: float
    """The largest step of the rate that is taken for real without waiting."""
    margin: float
    """A step of the position that may be rounding."""
    floor: float
    """The motion in a stretch from which the rate is judged."""
    creep: float
    """The travel under a zero rate from which that rate is empty."""


class Space:
    """Plain vectors, whose components are judged each on its own."""

    group = 1
    """How many components in a row are judged together, as one vector."""

    def __init__(self, scales: Sequence[Scale]) -> None:
        self.size = len(scales)
        self.impact, self.margin, self.floor, self.creep = np.array(scales).T
        self._calm_rate = DOUBT * min(scale.impact for scale in scales)
        self._calm_step = min(scale.margin for scale in scales)
        self.may_be_calm = True
        self._listed: tuple[Any, Sequence[float], Sequence[float]] = None, (), ()

    def is_calm(self, last: Reading, new: Reading, seconds: float) -> bool:
        """A quick test that no check could object to `new`. It fails for NaN."""
        # As lists: on a cold cache, NumPy's subtraction costs three times as much.
        known, old_position, old_rate = self._listed
        if known is not last.position:
            old_position, old_rate = (
                last.position.tolist(),
                () if last.given is None else last.given.tolist(),
            )
        position, rate = new.position.tolist(), () if new.given is None else new.given.tolist()
        self._listed = new.position, position, rate
        return (
            self.may_be_calm
            and dist(old_position, position) < self._calm_step + self._calm_rate * seconds
            and len(rate) == len(old_rate)
            and dist(old_rate, rate) < self._calm_rate
        )

    def steps(self, positions: Array) -> tuple[Array, Array | None]:
        """Between these rows: in the rate's axes, and in those that it may be mistaken for."""
        return positions[1:] - positions[:-1], None

    def step(self, start: Reading, end: Reading) -> Array:
        return self.steps(np.array((start.position, end.position)))[0][0]

    def flatten(self, position: Any) -> Any:
        """Coordinates to difference. Positions are given in their order."""
        return position

    def rate_of(self, slope: Array, position: Any) -> Any:
        """From the slope of the flat coordinates to the axes of the rate."""
        return slope
