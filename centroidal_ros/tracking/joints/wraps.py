"""Tells an angle that wrapped from one that moved."""

from math import pi, tau

import numpy as np
from numpy.typing import NDArray

from ...mechanics.rotations import Array
from ...mechanics.tree import Tree
from .layouts import Indices

_LIMIT_MARGIN = 0.1


class JointWraps:
    def __init__(self, tree: Tree) -> None:
        self._is_angle = np.array([j.kind != "prismatic" for j in tree.independent], dtype=bool)
        self._limits = np.array([j.limits for j in tree.independent]).reshape(-1, 2)
        self._spins = self._limits[:, 1] - self._limits[:, 0] > tau
        # Further out than a wrap or a poor calibration would explain.
        reach = np.where(self._is_angle, tau + _LIMIT_MARGIN, 10.0 * np.diff(self._limits)[:, 0])
        self._lowest, self._highest = self._limits[:, 0] - reach, self._limits[:, 1] + reach

    def far_outside_limits(self, readings: Array) -> NDArray[np.bool_]:
        return (readings < self._lowest) | (readings > self._highest)

    def correction(
        self, joints: Indices, before: Array, after: Array, expected: Array, after_gap: bool
    ) -> Array:
        """The multiples of 2π that turn `after` − `before` into the motion of these joints.

        `expected` is the step that the velocity predicts: a wheel may turn by more than π in one.
        """
        step = after - before
        # A publisher that goes past a full turn does not wrap.
        may_wrap = self._is_angle[joints] & (np.maximum(abs(before), abs(after)) < tau + 0.01)
        expected = np.where(self._spins[joints], expected, 0.0)
        if not after_gap:
            return np.where(may_wrap, tau * np.round((expected - step) / tau), 0.0)
        # Across a gap the velocity is only a hint, and a joint cannot have passed its limits.
        lower, upper = self._limits[joints].T
        shortest = -tau * np.round(step / tau)
        lands = before + step + shortest
        leaves_limits = (lands < lower - _LIMIT_MARGIN) | (lands > upper + _LIMIT_MARGIN)
        within_limits = (after >= lower - _LIMIT_MARGIN) & (after <= upper + _LIMIT_MARGIN)
        as_expected = abs(step - expected) < pi
        return np.where(may_wrap & ~(leaves_limits & within_limits) & ~as_expected, shortest, 0.0)
