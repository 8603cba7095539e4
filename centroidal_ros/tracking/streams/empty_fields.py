"""Notices components of a rate that stay at zero while their position moves."""

import numpy as np

from ...mechanics.rotations import Array
from .space import DUST, Space
from .stretch import Stretch

# Of the distance that its vector has covered. A wheeled robot's integrator slips a little sideways.
_SHARE = 0.05


class EmptyFields:
    def __init__(self, space: Space) -> None:
        self._space = space
        self.mask = np.zeros(space.size, dtype=bool)
        """The owner clears a component as soon as it is filled."""
        self._travel = self._distance = np.zeros(space.size)

    def review(self, stretch: Stretch) -> None:
        space, steps = self._space, stretch.steps
        if stretch.rates is None:
            return
        is_zero = abs(stretch.rates).max(axis=0) <= DUST
        self._travel, self._distance = self._travel * is_zero, self._distance * is_zero
        if not is_zero.any():
            return
        path = self._travel + steps.cumsum(axis=0)
        moved = np.linalg.norm(steps.sum(axis=0).reshape(-1, space.group), axis=1)
        self._travel, self._distance = path[-1], self._distance + moved.repeat(space.group)
        # Slip goes one way for a while, so none of it explains a gait's quick to and fro.
        travel = np.maximum(abs(path).max(axis=0) - _SHARE * self._distance, _swing(path))
        self.mask |= is_zero & (travel > space.creep + 2.0 * stretch.roughness)


def _swing(path: Array) -> Array:
    """How far each column both rises and falls."""
    rise, fall = path - np.minimum.accumulate(path), np.maximum.accumulate(path) - path
    return np.minimum(rise.max(axis=0), fall.max(axis=0))
