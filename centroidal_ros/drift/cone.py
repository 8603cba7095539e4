"""Integrals of the curvature along straight joint paths from one posture, by Gauss's rule.

The paths from one posture to each point of a loop make a cone, on which Stokes' theorem splits the
loop's drift among the joint pairs. The docs' page on the mathematics has the formulas.
The cone leaves the postures that close a robot's chains, so the curvature is the open tree's.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..mechanics.curvature import tree_curvature
from ..mechanics.engine import Engine
from ..mechanics.motion import Shape
from ..mechanics.rotations import Array, hats

_LONGEST_PIECE = 8.0


class Rule(NamedTuple):
    """Gauss-Legendre quadrature on [0, 1]."""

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


def turns_along(rule: Rule, omegas: Array, start: Array) -> tuple[Array, Array]:
    """Solve dR = ω^ R by collocation: R at the nodes and at 1, from ω at the nodes and R at 0."""
    size, skews = 3 * len(omegas), hats(omegas)
    coupling = rule.partial_weights[:, None, :, None] * skews.swapaxes(0, 1)
    system = np.eye(size) - coupling.reshape(size, size)
    turns = np.linalg.solve(system, np.concatenate([start] * len(omegas))).reshape(-1, 3, 3)
    return turns, start + rule.weights.dot((skews @ turns).reshape(-1, 9)).reshape(3, 3)


def joint_scales(engine: Engine, s: Array, imbalance: float) -> Array:
    """(n,): how fast the integrands vary with each joint; 1 for most revolute joints.

    One that changes 𝒜 by less than `imbalance` times its own column is a balanced wheel. It acts
    only by turning the centroidal frame, so many of its revolutions count as a short way.
    """
    shape = engine.shape(s + 0.1 * np.sin(1.0 + np.arange(len(s))))  # away from any symmetry
    connection = shape.angular_connection()
    reaches = np.linalg.norm(connection, axis=0)
    gyration = sqrt(0.5 * np.trace(shape.inertia) / shape.mass)
    scales = np.ones(len(s))
    for k, (joint, unit) in enumerate(zip(engine.tree.independent, np.eye(len(s)), strict=True)):
        if joint.kind == "prismatic":
            scales[k] = 1.0 / gyration
            continue
        turned = (engine.shape(shape.s + angle * unit).angular_connection() for angle in (1, 2.5))
        if all(np.linalg.norm(x - connection) <= imbalance * reaches[k] for x in turned):
            scales[k] = min(2.0 * reaches[k], 1.0)
    return scales


class Cone:
    """The straight paths from the posture `apex`. A last axis of pairs is in the order of `pairs`.

    `fineness` multiplies the number of Gauss nodes.
    """

    def __init__(self, engine: Engine, apex: Array, scales: Array, fineness: float = 1.0) -> None:
        self._engine, self._fineness = engine, fineness
        self.apex, self.scales = apex, scales
        self.pairs = rows, columns = np.triu_indices(len(apex), 1)
        self._upper, self._lower = rows * len(apex) + columns, columns * len(apex) + rows

    def division(self, step: Array) -> tuple[int, int]:
        """Into how many pieces a straight step is cut, and the nodes of each."""
        length = float(np.linalg.norm(step * self.scales))
        pieces = max(ceil(self._fineness * length / _LONGEST_PIECE), 1)
        length /= pieces
        return pieces, ceil(self._fineness * (length + min(0.5 + 3.0 * sqrt(length), 2.5)))

    def cost(self, s: Array) -> int:
        """At how many postures `flux` evaluates the curvature."""
        pieces, nodes = self.division(s - self.apex)
        return pieces * nodes

    def turn(self, start: Array, end: Array) -> Array:
        """(3, 3): how the centroidal frame turns in the root link along this straight path."""
        turn = np.eye(3)
        for rule, _, _, omegas in self._pieces(start, end):
            turn = turns_along(rule, omegas, turn)[1]
        return turn

    def posture_turn(self, s: Array) -> Array | None:
        """(3, 3): `turn` from the apex to s, on a way that keeps the chains closed, if one does."""
        path = self._engine.linkages.closed_line(self.apex, s)
        if path is None:
            return None
        turn = np.eye(3)
        for start, end in pairwise(path):
            turn = self.turn(start, end) @ turn
        return turn

    def flux(self, s: Array) -> Array:
        """(3, pairs): K = −∫ τ P(τ)ᵀ b dτ, the drift for a unit of Δᵢ dsⱼ − Δⱼ dsᵢ."""
        flux, turn = np.zeros((3, len(s) ** 2)), np.eye(3)
        for rule, weights, shapes, omegas in self._pieces(self.apex, s):
            turns, turn = turns_along(rule, omegas, turn)
            for weighted, shape in zip(turns * weights[:, None, None], shapes, strict=True):
                flux -= weighted.T.dot(tree_curvature(self._engine, shape).reshape(3, -1))
        return flux.take(self._upper, axis=1)

    def areas(self, starts: Array, steps: Array) -> Array:
        """(k, pairs): Δᵢ dsⱼ − Δⱼ dsᵢ, summed over each run of m steps; both are (k, m, n)."""
        products = ((starts - self.apex).swapaxes(1, 2) @ steps).reshape(len(steps), -1)
        return products.take(self._upper, axis=1) - products.take(self._lower, axis=1)

    def _pieces(self, start: Array, end: Array) -> Iterator[tuple[Rule, Array, list[Shape], Array]]:
        """The rule, and at its nodes τ dτ, the shapes and 𝒜_angular times the piece."""
        pieces, nodes = self.division(end - start)
        rule, step = gauss_rule(nodes), (end - start) / pieces
        for index in range(pieces):
            places = index + rule.nodes
            shapes = [self._engine.shape(s) for s in start + places[:, None] * step]
            omegas = np.array([shape.turn(step) for shape in shapes])
            yield rule, places * rule.weights / pieces**2, shapes, omegas
