"""The cone's flux at any posture, interpolated between a few at which it was evaluated."""

import numpy as np

from ..mechanics.rotations import Array
from .cone import Cone

_MOST_ANCHORS, _MOST_NEW = 96, 48
_REACH = 2.0  # of the Gaussian kernel, in scaled joint coordinates
_NUGGET = 1e-9
# Of the kernel's own estimate of the error, as a share of the flux.
_GOOD_ENOUGH, _USELESS = 3e-4, 0.25


class FluxMap:
    """Gaussian-process interpolation of `Cone.flux`, which is costly to evaluate.

    The postures at which it is evaluated are the anchors. They are put where the interpolation is
    least certain, so a repeated gait soon needs no more.
    """

    def __init__(self, cone: Cone) -> None:
        self._cone = cone
        self._places = np.zeros((0, len(cone.apex)))
        self._fluxes = np.zeros((0, 3 * len(cone.pairs[0])))
        self._whitening = np.zeros((0, 0))

    def learn(self, postures: Array, allowance: float) -> int:
        """Add anchors among these postures. Returns their `Cone.cost`, at most `allowance`."""
        places = self._place(postures)
        known = self._whitening @ _kernel(self._places, places)
        variance = 1.0 - (known * known).sum(axis=0)
        chosen, spent = list[int](), 0
        while variance[k := int(variance.argmax())] > _GOOD_ENOUGH**2 and len(chosen) < _MOST_NEW:
            if spent + (cost := self._cone.cost(postures[k])) > allowance:
                break
            chosen.append(k)
            spent += cost
            # One more row of a pivoted Cholesky factor.
            row = (_kernel(places[k : k + 1], places) - known[:, k] @ known) / np.sqrt(variance[k])
            known, variance = np.concatenate((known, row)), variance - row[0] ** 2
        if chosen:
            fluxes = [self._cone.flux(postures[k]).ravel() for k in chosen]
            self._fluxes = np.concatenate((self._fluxes, fluxes))[-_MOST_ANCHORS:]
            self._places = np.concatenate((self._places, places[chosen]))[-_MOST_ANCHORS:]
            gram = _kernel(self._places, self._places) + _NUGGET * np.eye(len(self._places))
            self._whitening = np.linalg.inv(np.linalg.cholesky(gram))
        return spent

    def at(self, postures: Array) -> Array | None:
        """(k, 3, pairs); None if a posture is too far from the anchors."""
        known = self._whitening @ _kernel(self._places, self._place(postures))
        if 1.0 - (known * known).sum(axis=0).min() > _USELESS**2:
            return None
        return ((known.T @ self._whitening) @ self._fluxes).reshape(len(postures), 3, -1)

    def _place(self, postures: Array) -> Array:
        return (postures - self._cone.apex) * (self._cone.scales / _REACH)


def _kernel(first: Array, second: Array) -> Array:
    squares = (first * first).sum(axis=1)[:, None] + (second * second).sum(axis=1)
    return np.exp(first @ second.T - 0.5 * squares)
