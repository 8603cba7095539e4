"""The misfit's formula, and the known ways of getting a rate wrong, each tried against it."""

from collections.abc import Iterator
from itertools import permutations, product
from math import degrees
from typing import NamedTuple

import numpy as np

from ...mechanics.rotations import Array

LAGS = np.array((0.0, -0.02, -0.01, 0.01, 0.02)).reshape(-1, 1, 1, 1)
"""Seconds by which a rate may follow its position, and not be wrong for it."""
_LONG_LAGS = np.array((0.03, 0.05, 0.07, 0.1, 0.15)).reshape(-1, 1, 1)
WRONG = 0.4
_WORST_LEFT_OUT = 2
_SIGNED_ORDERS = [
    (list(order), signs)
    for order in permutations(range(3))
    for signs in sorted(product((1, -1), repeat=3), key=lambda signs: -sum(signs))
]


class Sums(NamedTuple):
    """Each is (…, stretch, component)."""

    moved: Array
    """Δ."""
    claimed: Array
    """I."""
    change: Array
    """Of the rate: a lag of τ takes τ times this from I."""
    moved_in_other_axes: Array
    travelled: Array
    """Δ with no signs."""


class Misfits(NamedTuple):
    misfit: Array
    error: Array
    size: Array
    weights: Array
    """Those of a mean over the stretches that count."""

    def mean(self, values: Array) -> Array:
        return (self.weights * values).sum(axis=-1)


class Misreading(NamedTuple):
    words: str
    """They follow the rate's name."""
    blames_rate: bool = True
    """The position is right, so its differences can stand in."""


OTHER_AXES = Misreading("is in other axes")
STILL = Misreading("says that it moves, and it stands still", blames_rate=False)
UNEXPLAINED = Misreading("does not add up to its motion", blames_rate=False)


def norms(vectors: Array) -> Array:
    return abs(vectors[..., 0]) if vectors.shape[-1] == 1 else np.sqrt((vectors**2).sum(axis=-1))


def misfits(moved: Array, claimed: Array) -> Misfits:
    errors, sizes = norms(moved - claimed), np.maximum(norms(moved), norms(claimed))
    kept = errors.shape[-1] - _WORST_LEFT_OUT
    weights = (errors.argsort().argsort() < kept) / kept
    error, size = (weights * errors).sum(axis=-1), (weights * sizes).sum(axis=-1)
    return Misfits(error / (size + 1e-300), error, size, weights)


def explain(sums: Sums, misfit: float) -> Misreading | None:
    """The first misreading of one group that takes most of its misfit away."""
    enough = min(misfit / 3.0, 0.3)
    if not sums.travelled.any():
        return STILL
    late = misfits(sums.moved, sums.claimed + _LONG_LAGS * sums.change).misfit
    if late.min() < 0.6 * misfit and late.min() < 0.3:
        is_wrong = misfits(sums.moved, sums.claimed).misfit > WRONG
        return (
            Misreading(f"is about {_LONG_LAGS[late.argmin(), 0, 0]:g} s late") if is_wrong else None
        )
    claimed = sums.claimed + np.concatenate((LAGS[:, 0], _LONG_LAGS[:2])) * sums.change
    for misreading, moved in _candidates(sums):
        if misfits(moved, claimed).misfit.min() < enough:
            return misreading
    if claimed.shape[-1] == 3:
        mixed = np.array([sums.moved[:, order] * signs for order, signs in _SIGNED_ORDERS])
        left = misfits(mixed[:, None], claimed).misfit.min(axis=1)
        if left.min() < enough:
            order, signs = _SIGNED_ORDERS[int(np.argmax(left <= 1.2 * left.min() + 0.01))]
            axes = ", ".join("-" * (s < 0) + "xyz"[k] for k, s in zip(order, signs, strict=True))
            return Misreading(f"has {axes} in place of x, y, z")
    return None


def _candidates(sums: Sums) -> Iterator[tuple[Misreading, Array]]:
    """Each with the Δ that such a rate would fit."""
    yield OTHER_AXES, sums.moved_in_other_axes
    power = (sums.moved**2).sum(axis=-1)
    telling = power >= np.median(power)
    factor = np.median(
        (sums.claimed * sums.moved).sum(axis=-1)[telling] / (power[telling] + 1e-300)
    )
    if abs(factor / degrees(1.0) - 1.0) < 0.2:
        words = "is 57.3 times too large: it is in degrees a second, and must be in rad/s"
    elif abs(factor + 1.0) < 0.2:
        words = "has the wrong sign"
    else:
        words = f"is {float(f'{factor:.2g}'):g} times the rate of its motion"
    # A far smaller rate is more likely right, beside a position in degrees or millimetres.
    yield Misreading(words, blames_rate=abs(factor) > 0.1), factor * sums.moved
    yield Misreading("has no sign"), sums.travelled
