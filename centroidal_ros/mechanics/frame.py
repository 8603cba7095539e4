"""The centroidal frame's orientation in the root link, integrated along the joint path.

It follows dR = (𝒜_angular(s) ds)^ R, and so needs no time and no base motion.
"""

from math import ceil, hypot
from typing import Any

import numpy as np

from . import balls
from .engine import Engine
from .motion import Shape
from .rotations import (
    IDENTITY,
    Array,
    Floats,
    Quaternion,
    Vector,
    add,
    blend,
    compose,
    cross,
    exp,
    exps,
    length,
    scale,
    subtract,
)

# Up to this step (rad or m) the trapezoid rule serves, and it needs no further Pinocchio pass.
_SHORT_STEP = 0.01
# A longer step is cut into pieces too short to hide a period of the connection, and a piece is
# halved until the connection is nearly linear on it. The caps bound the work for a huge step.
_LONGEST_PIECE = 1.0
_MAX_PIECES = 128
_MAX_HALVINGS = 5
_LINEAR_ENOUGH = 2e-5  # rad


class CentroidalFrame:
    """Follows straight lines in joint space from one posture to the next.

    A ball joint whose rotation vector changes by more than half a turn goes the short way.

    Attributes:
        shape: the robot at the latest posture.
        rotation: the centroidal frame's orientation in the root link.
    """

    def __init__(self, engine: Engine, shape: Shape) -> None:
        self._engine = engine
        self.shape = shape
        self.rotation = IDENTITY

    def advance(self, end: Shape) -> None:
        """Go to one more posture."""
        turn = self._turn(self.shape, end)
        self.rotation = compose(turn, self.rotation)
        self.shape = end

    def advance_along(self, postures: Array) -> Any:
        """(4, k): `rotation` after `advance` to each of (k, n) postures, computed on arrays."""
        engine, path = self._engine, np.vstack((self.shape.s, postures))
        connections, steps = engine.shapes(path).angular_connection(), np.diff(path, axis=0)
        first, last = (
            np.einsum("kij,kj->ik", x, steps) for x in (connections[:-1], connections[1:])
        )
        distances = np.linalg.norm(steps, axis=1)
        turns = exps(0.5 * (first + last))
        is_alone = distances > _LONGEST_PIECE
        if engine.tree.balls:
            is_alone |= balls.wraps(engine.tree, path[:-1], path[1:]).any(axis=1)
        if len(rows := np.flatnonzero((distances > _SHORT_STEP) & ~is_alone)):
            turns[:, rows] = self._piece_turns(
                path[rows], steps[rows], first[:, rows], last[:, rows], _MAX_HALVINGS
            )
        for k in np.flatnonzero(is_alone):
            turns[:, k] = self._turn(engine.shape(path[k]), engine.shape(path[k + 1]))
        rotations = _running_products(np.column_stack((self.rotation, turns)))[:, 1:]
        self.rotation, self.shape = tuple(rotations[:, -1].tolist()), engine.shape(path[-1].copy())
        return rotations

    def _turn(self, start: Shape, end: Shape) -> Quaternion:
        tree = self._engine.tree
        if tree.balls and balls.wraps(tree, start.s, end.s).any():
            start, end = map(self._engine.shape, balls.short_way(tree, start.s, end.s))
        step = end.s - start.s
        distance = hypot(*step.tolist())
        if distance > _SHORT_STEP:
            return self._long_turn(start, end, distance)
        (ax, ay, az), (bx, by, bz) = start.turn(step), end.turn(step)
        return exp((0.5 * (ax + bx), 0.5 * (ay + by), 0.5 * (az + bz)))

    def _long_turn(self, start: Shape, end: Shape, distance: float) -> Quaternion:
        count = min(ceil(distance / _LONGEST_PIECE), _MAX_PIECES)
        piece = (end.s - start.s) / count
        turn, first = IDENTITY, start
        for index in range(1, count + 1):
            last = end if index == count else self._engine.shape(start.s + index * piece)
            turn = compose(self._piece_turn(first, last, piece, _MAX_HALVINGS), turn)
            first = last
        return turn

    def _piece_turn(self, start: Shape, end: Shape, step: Array, halvings: int) -> Quaternion:
        half = 0.5 * step
        middle = self._engine.shape(start.s + half)
        first, centre, last = start.turn(step), middle.turn(step), end.turn(step)
        if _nonlinearity(first, centre, last) <= _LINEAR_ENOUGH or halvings == 0:
            return magnus_step(first, centre, last)
        return compose(
            self._piece_turn(middle, end, half, halvings - 1),
            self._piece_turn(start, middle, half, halvings - 1),
        )

    def _piece_turns(
        self, starts: Array, steps: Array, first: Any, last: Any, halvings: int
    ) -> Any:
        """(4, k): `_piece_turn` for k pieces, given 𝒜_angular × step at their ends as (3, k)."""
        middles = starts + 0.5 * steps
        centre: Any = np.array(self._engine.shapes(middles).turn(steps))
        turns = exps(_magnus_vector(first, centre, last))
        rows = np.flatnonzero(_nonlinearity(first, centre, last) > _LINEAR_ENOUGH)
        if len(rows) and halvings:
            halves = 0.5 * steps[rows]
            first, centre, last = (0.5 * x[:, rows] for x in (first, centre, last))
            turns[:, rows] = compose(
                self._piece_turns(middles[rows], halves, centre, last, halvings - 1),
                self._piece_turns(starts[rows], halves, first, centre, halvings - 1),
            )
        return turns


def magnus_step(first: Vector, centre: Vector, last: Vector) -> Quaternion:
    """The fourth-order turn over a step, from 𝒜_angular × step at its start, middle and end."""
    return exp(_magnus_vector(first, centre, last))


def _magnus_vector(first: Floats, centre: Floats, last: Floats) -> Vector:
    simpson = blend(blend(first, last, 0.5), centre, 2.0 / 3.0)
    return add(simpson, scale(cross(last, first), 1.0 / 12.0))


def _nonlinearity(first: Floats, centre: Floats, last: Floats) -> float:
    """In rad: about how far the trapezoid rule would be off over this step."""
    return length(subtract(centre, blend(first, last, 0.5))) + length(cross(last, first)) / 12.0


def _running_products(turns: Any) -> Any:
    """In place: each of (4, k) quaternions composed with all before it, in log₂ k passes."""
    span = 1
    while span < turns.shape[1]:
        turns[:, span:] = compose(turns[:, span:], turns[:, :-span])
        span *= 2
    return turns
