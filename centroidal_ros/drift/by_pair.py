"""The drift over a joint path, split among the joint pairs: Stokes' theorem on a cone."""

from itertools import pairwise
from math import dist, hypot

import numpy as np

from ..errors import CentroidalError
from ..mechanics import balls
from ..mechanics.engine import Engine
from ..mechanics.rotations import Array, exp, from_matrix, log, to_matrix
from ..model.tree import Tree
from .cone import Cone, gauss_rule, joint_scales, turns_along
from .shares import Shares

_FINENESSES = 1.0, 1.5, 2.5, 4.0, 8.0  # factors on the number of Gauss nodes, tried in turn
_TOLERANCE = 1e-3  # of the drift
# Tolerances for a drift that cancels: as a share of the furthest that it went, and in rad.
_CANCELLED, _ROUNDING = 1e-5, 1e-9
_BALANCED = 1e-9  # the imbalance under which a joint counts as a wheel
_MOST_EVALUATIONS, _MOST_FOR_A_POSTURE = 5_000_000, 1000
_LARGEST_TURN = 1.0  # rad; a piece of the path that adds more drift is halved


def drift_by_pair(engine: Engine, path: list[Array]) -> Array:
    """See `Robot.drift_by_pair`. The quadrature is refined until the shares sum to the holonomy."""
    count = len(path[0])
    if count < 2:
        return np.zeros((count, count, 3))
    if engine.tree.balls:
        path = _without_wraps(engine.tree, path)
    scales = joint_scales(engine, path[0], _BALANCED)
    for fineness in _FINENESSES:
        cone = Cone(engine, path[0], scales, fineness)
        if _cost(cone, path) > _MOST_EVALUATIONS + _MOST_FOR_A_POSTURE * len(path):
            break
        shares, holonomy, furthest = Shares(len(cone.pairs[0])), np.eye(3), 0.0
        for start, end in pairwise([*path, path[0]]):
            _sweep(cone, shares, start, end)
            holonomy = cone.turn(start, end) @ holonomy
            furthest = max(furthest, hypot(*shares.total))
        drift = log(from_matrix(holonomy.tolist()))
        # At half a turn, the two may be on either side.
        error = 2.0 * min(dist(exp(shares.total), np.multiply(exp(drift), x)) for x in (1, -1))
        if error <= _TOLERANCE * hypot(*drift) + _CANCELLED * furthest + _ROUNDING:
            upper = np.zeros((count, count, 3))
            upper[cone.pairs] = shares.parts.T
            return upper - upper.swapaxes(0, 1)
    raise CentroidalError(
        "the path goes too far from its first posture for its drift to be split. "
        "Give a shorter one, or lock the joints that turn many times."
    )


def _without_wraps(tree: Tree, path: list[Array]) -> list[Array]:
    """The same loop with continuous rotation vectors, so that a cone can span it."""
    continuous = path[:1]
    for s in path[1:]:
        last, s = continuous[-1], s.copy()
        columns = tree.ball_columns[np.flatnonzero(balls.wraps(tree, last, s))]
        s[columns] = balls.nearest_vectors(s[columns], last[columns])
        continuous.append(s)
    loop = np.array([*continuous, path[0]])
    if (is_broken := balls.wraps(tree, loop[:-1], loop[1:]).any(axis=0)).any():
        raise CentroidalError(
            f"the ball joint {list(tree.balls)[is_broken.argmax()]!r} turns too far for the "
            "drift to be split. Give a path that keeps within 270°, and comes back."
        )
    return continuous


def _cost(cone: Cone, path: list[Array]) -> int:
    """At how many postures the curvature would be evaluated."""
    cost = 0
    for start, end in pairwise(path):
        pieces, nodes = cone.division(end - start)
        is_swept = _area(cone, start, end).any()
        cost += pieces * nodes * (max(cone.cost(start), cone.cost(end)) if is_swept else 1)
    return cost


def _area(cone: Cone, start: Array, end: Array) -> Array:
    # From the apex to the end is the same area, and exactly none for the step back to the apex.
    return cone.areas(start[None, None], (end - cone.apex)[None, None])[0]


def _sweep(cone: Cone, shares: Shares, start: Array, end: Array) -> None:
    """Add the triangle between the apex and this step."""
    if _area(cone, start, end).any():
        pieces, nodes = cone.division(end - start)
        for first, last in pairwise(np.linspace(start, end, pieces + 1)):
            _sweep_piece(cone, shares, first, last, nodes)


def _sweep_piece(cone: Cone, shares: Shares, start: Array, end: Array, nodes: int) -> None:
    rule = gauss_rule(nodes)
    fluxes = np.array([cone.flux(start + node * (end - start)) for node in rule.nodes])
    rates = fluxes * _area(cone, start, end)
    omegas = rates.sum(axis=2)
    if rule.weights.dot(np.linalg.norm(omegas, axis=1)) > _LARGEST_TURN:
        for half in pairwise((start, 0.5 * (start + end), end)):
            _sweep_piece(cone, shares, *half, min(nodes, nodes // 2 + 2))
        return
    drifts = turns_along(rule, omegas, to_matrix(exp(shares.total)))[0]
    shares.add_at(rates * rule.weights[:, None, None], [from_matrix(x) for x in drifts.tolist()])
