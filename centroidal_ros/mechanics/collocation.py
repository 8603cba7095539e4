"""Gauss's rule on [0, 1], for integrals and for dR = ω^ R."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .rotations import Array, hat

_HATS = np.array([hat(axis).ravel() for axis in np.eye(3).tolist()])


class Rule(NamedTuple):
    nodes: Array
    weights: Array
    partial_weights: Array
    """Row i integrates from 0 to node i."""


@cache
def gauss_rule(count: int) -> Rule:
    nodes, weights = legendre.leggauss(count)
    integrals = legendre.legval(nodes, legendre.legint(np.eye(count), lbnd=-1)).T
    partial = integrals @ np.linalg.inv(legendre.legvander(nodes, count - 1))
    return Rule(0.5 * (nodes + 1.0), 0.5 * weights, 0.5 * partial)


def hats(vectors: Array) -> Array:
    """(k, 3, 3): `hat` of each row."""
    return vectors.dot(_HATS).reshape(-1, 3, 3)


def turns_along(rule: Rule, spins: Array, start: Array) -> tuple[Array, Array]:
    """R at the nodes and at 1, from ω at the nodes and R at 0."""
    size, skews = 3 * len(spins), hats(spins)
    coupling = rule.partial_weights[:, None, :, None] * skews.swapaxes(0, 1)
    system = np.eye(size) - coupling.reshape(size, size)
    turns = np.linalg.solve(system, np.concatenate([start] * len(spins))).reshape(-1, 3, 3)
    return turns, start + rule.weights.dot((skews @ turns).reshape(-1, 9)).reshape(3, 3)
