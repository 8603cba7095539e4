"""The postures and the motions that a robot's equalities allow.

A linkage is a set of joints that equalities tie together, by closed chains, polynomials or
tendons alike. Linkages share no joint, so each is solved alone. The docs derive the formulas.
"""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike, NDArray

from ..errors import CentroidalError, quoted
from ..model.tree import Tree
from .balls import into_cones
from .equalities import Kinematics, Residual, residuals
from .rotations import Array

Mask = NDArray[np.bool_]

# Each residual is divided by the size of its Jacobian, so these three are angles, in rad.
_CLOSED = 1e-11
_REDUNDANT = 1e-3  # a singular value below this comes of the rounded numbers in a model's file
_MISFIT = 1e-2  # how far such numbers may leave the redundant equations from holding
_NO_EFFECT = 1e-10  # an entry of a Jacobian that is only rounding
_STEP = 0.25  # rad or m at a time: short enough to stay in one way of assembling a linkage
_NEWTON_STEPS = 30
_RANK_SAMPLES = 5
_HOME_GUESSES = 10
_WALK_STEPS = 4  # from one sample to the next
_LONGEST_WALK_STEP = 0.6
_LINE_STEP = 0.04
_MOST_LINE_STEPS = 2000
_PREFERRED = 100.0  # a preferred joint is chosen unless another moves this many times as much
_ROUGHLY_CLOSED = 0.05  # rad or m that closing may change in a posture that the user gives


class _Equations(NamedTuple):
    name: str
    residual: Residual
    size: float
    involved: Mask
    """(n,): the joints that it depends on."""


class Linkage:
    """Postures are those of the whole robot, (n,). Only the linkage's own joints are changed.

    Attributes:
        names: those of its equalities.
        columns: the indices of its joints in s.
        rank: how many degrees of freedom the equalities take from those joints.
        home: a closed posture near the one in which the model is drawn, if possible within limits.
    """

    def __init__(self, equations: Sequence[_Equations], assembly: Array, limits: Array) -> None:
        self._equations = equations
        self.names = list(dict.fromkeys(x.name for x in equations))
        self.columns = np.flatnonzero(np.any([x.involved for x in equations], axis=0))
        self.rank = self._usual_rank(assembly)
        self.home = self._find_home(assembly, limits)
        self._lower = np.minimum(limits[:, 0], self.home)[self.columns]
        self._upper = np.maximum(limits[:, 1], self.home)[self.columns]

    def tangents(self, s: Array) -> Array:
        """(joints, joints − rank): orthonormal columns that span the motions allowed at s.

        The rank is fixed. So a posture that closes only roughly, where redundant equations no
        longer agree, has the same number of them, and so has a dead point.
        """
        return np.linalg.svd(self._evaluate(s)[1])[2][self.rank :].T

    def close(self, s: Array, held: Mask | None = None) -> Array | None:
        """The closed posture near s, by Newton's method, without moving the `held` joints."""
        return self._close(s, held, self.rank)

    def move(self, start: Array, goal: Array, led: Mask) -> Array | None:
        """From a closed posture, lead some joints to `goal`. None if the others cannot follow."""
        travel = np.where(led, goal - start, 0.0)
        count = max(ceil(abs(travel[self.columns]).max() / _STEP), 1)
        s = start
        for index in range(1, count + 1):
            closed = self.close(np.where(led, start + travel * index / count, s), led)
            if closed is None:
                return None
            s = closed
        return s

    def step_towards(self, s: Array, goal: Array, longest: float) -> Array | None:
        """From a closed posture, take the allowed part of the way to `goal`, up to a length."""
        tangents = self.tangents(s)
        step = tangents @ (tangents.T @ (goal - s)[self.columns])
        moved = s.copy()
        moved[self.columns] += _shortened(step, longest)
        return self.close(moved)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """(count, joints): closed postures of its joints within their limits, by a random walk."""
        rows = np.empty((count, len(self.columns)))
        s = self.home
        goal = s.copy()
        for row in rows:
            goal[self.columns] = rng.uniform(self._lower, self._upper)
            for _ in range(_WALK_STEPS):
                after = self.step_towards(s, goal, rng.uniform(0.0, _LONGEST_WALK_STEP))
                if after is None or not self._is_within_limits(after):
                    break
                s = after
            row[:] = s[self.columns]
        return rows

    def coordinates(self, preference: ArrayLike) -> list[int]:
        """The indices of joints that fix the others near `home`. See `Linkages.coordinates`."""
        rows = self.tangents(self.home)
        weights = _PREFERRED ** np.asarray(preference, dtype=float)[self.columns]
        chosen = []
        for _ in range(rows.shape[1]):
            best = int(np.argmax(weights * norm(rows, axis=1)))
            chosen.append(int(self.columns[best]))
            direction = rows[best] / norm(rows[best])
            rows = rows - np.outer(rows @ direction, direction)
        return chosen

    def _evaluate(self, s: Array) -> tuple[Array, Array]:
        values = []
        jacobians = []
        for equations in self._equations:
            value, jacobian = equations.residual(s)
            values.append(value / equations.size)
            jacobians.append(jacobian[:, self.columns] / equations.size)
        return np.concatenate(values), np.concatenate(jacobians)

    def _close(self, s: Array, held: Mask | None, rank: int | None) -> Array | None:
        """With no `rank`, each step judges for itself which equations are redundant."""
        s = s.copy()
        is_free = np.ones(len(self.columns), bool) if held is None else ~held[self.columns]
        for _ in range(_NEWTON_STEPS):
            values, jacobian = self._evaluate(s)
            directions, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
            kept = directions[:, : np.sum(sizes > _REDUNDANT) if rank is None else rank].T
            if norm(kept @ values) < _CLOSED:
                return s if norm(values) < _MISFIT else None
            if not is_free.any():
                break
            step = np.linalg.lstsq(kept @ jacobian[:, is_free], kept @ values, rcond=_NO_EFFECT)[0]
            s[self.columns[is_free]] -= _shortened(step, _STEP)
        return None

    def _usual_rank(self, assembly: Array) -> int:
        """The Jacobian's rank at closed postures round the drawn one, which may be a dead point."""
        rng = np.random.default_rng(0)
        ranks = []
        for _ in range(_RANK_SAMPLES):
            closed = self._close(assembly + rng.uniform(-_STEP, _STEP, len(assembly)), None, None)
            if closed is not None:
                ranks.append(self._rank_at(closed))
        return max(ranks) if ranks else self._rank_at(assembly)

    def _rank_at(self, s: Array) -> int:
        return int(np.sum(np.linalg.svd(self._evaluate(s)[1], compute_uv=False) > _REDUNDANT))

    def _find_home(self, assembly: Array, limits: Array) -> Array:
        """A model may be drawn outside its limits, and at a dead point, as Cassie's ankle is."""
        rng = np.random.default_rng(0)
        others = rng.uniform(limits[:, 0], limits[:, 1], (_HOME_GUESSES, len(limits)))
        found = []
        for guess in (assembly, np.clip(assembly, *limits.T), *others):
            closed = self.close(guess)
            if closed is not None:
                s = self._into_limits(closed, limits)
                if abs(np.clip(s, *limits.T) - s)[self.columns].max() < _CLOSED:
                    return s
                found.append(s)
        if not found:
            raise CentroidalError(
                f"no posture was found in which the equality {quoted(self.names, 5)} holds. "
                "Unlock the joints that it ties, or else correct it in the model."
            )
        return found[0]

    def _into_limits(self, s: Array, limits: Array) -> Array:
        """Lead the joint that is furthest outside its limits to them, and then the next."""
        led = np.zeros(len(s), bool)
        for _ in self.columns:
            goal = np.clip(s, *limits.T)
            excess = abs(goal - s)[self.columns]
            if excess.max() < _CLOSED:
                break
            led[self.columns[excess.argmax()]] = True
            moved = self.move(s, goal, led)
            if moved is None:
                break
            s = moved
        return s

    def _is_within_limits(self, s: Array) -> bool:
        own = s[self.columns]
        return bool(np.all((own >= self._lower - _CLOSED) & (own <= self._upper + _CLOSED)))


class Linkages:
    """All the linkages of a robot. With none it is false, and its methods constrain nothing.

    Attributes:
        parts: each `Linkage`.
        involved: (n,), whether a joint is in one.
    """

    def __init__(self, tree: Tree, kinematics: Kinematics) -> None:
        self._tree = tree
        drawn = tree.constraints.assembly
        assembly = np.array([drawn.get(name, 0.0) for name in tree.joint_names])
        groups = _sharing_joints(_equations(tree, kinematics, assembly))
        self.parts = [Linkage(group, assembly, tree.limits()) for group in groups]
        self.involved = np.zeros(len(assembly), bool)
        for part in self.parts:
            self.involved[part.columns] = True

    def __bool__(self) -> bool:
        return bool(self.parts)

    def degrees_of_freedom(self) -> int:
        return len(self.involved) - sum(part.rank for part in self.parts)

    def tangents(self, s: Array) -> Array:
        """(n, degrees of freedom): orthonormal columns that span the velocities allowed at s."""
        identity = np.eye(len(s))
        blocks = [identity[:, part.columns] @ part.tangents(s) for part in self.parts]
        return np.hstack((identity[:, ~self.involved], *blocks))

    def projector(self, s: Array) -> Array:
        """(n, n): it keeps the part of a joint velocity that is allowed at s."""
        tangents = self.tangents(s)
        return tangents @ tangents.T

    def posture(self, given: Mapping[str, float]) -> Array:
        """(n,): `Tree.posture`, with the joints that are not given moved to close the linkages."""
        s = self._tree.posture(given)
        is_given = np.array([name in given for name in self._tree.joint_names], bool)
        for part in self.parts:
            closed = part.move(part.home, s, is_given)
            if closed is None:  # as when more joints are given than are free, with few digits
                closed = part.close(np.where(is_given, s, part.home))
            if closed is None or abs(closed - s)[is_given].max(initial=0.0) > _ROUGHLY_CLOSED:
                raise CentroidalError(
                    f"the equality {quoted(part.names, 5)} cannot hold in the given posture. "
                    "Give the positions of fewer of its joints, and within their reach."
                )
            s[part.columns] = closed[part.columns]
        return s

    def check_closed(self, s: Array) -> None:
        """Refuse a posture that is further from closing than a simulator's soft constraints."""
        for part in self.parts:
            closed = part.close(s)
            if closed is None or abs(closed - s).max() > _ROUGHLY_CLOSED:
                raise CentroidalError(
                    f"the equality {quoted(part.names, 5)} does not hold in this posture. "
                    "Give one in which it does, such as a row of a simulator's log."
                )

    def close(self, s: Array) -> Array | None:
        """The closed posture near s, or None if none is found."""
        for part in self.parts:
            closed = part.close(s)
            if closed is None:
                return None
            s = closed
        return s

    def move(self, start: Array, goal: Array, led: Mask) -> Array | None:
        """`Linkage.move` for all. The joints outside the linkages go to `goal`."""
        s = goal.copy()
        for part in self.parts:
            moved = part.move(start, goal, led)
            if moved is None:
                return None
            s[part.columns] = moved[part.columns]
        return s

    def closed_line(self, start: Array, end: Array) -> Array | None:
        """(k, n): the straight way, closed at each posture between the ends, if it can be."""
        count = ceil(norm((end - start)[self.involved]) / _LINE_STEP)
        if count > _MOST_LINE_STEPS:
            return None
        path = np.linspace(start, end, max(count, 1) + 1)
        for s in path[1:-1]:
            closed = self.close(s)
            if closed is None:
                return None
            s[:] = closed
        steps = np.diff(path[:, self.involved], axis=0)
        return path if abs(steps).max(initial=0.0) < _STEP else None

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """(count, n): closed postures within the limits. Joints outside linkages are uniform."""
        lower, upper = self._tree.limits().T
        postures = into_cones(self._tree, rng.uniform(lower, upper, (count, len(lower))))
        for part in self.parts:
            postures[:, part.columns] = part.sample(count, rng)
        return postures

    def coordinates(self, preference: ArrayLike) -> Mask:
        """(n,): joints that can move independently, and fix all the others.

        Those with a higher `preference`, (n,) small whole numbers, are taken first if they serve.
        """
        chosen = ~self.involved
        for part in self.parts:
            chosen[part.coordinates(preference)] = True
        return chosen

    def velocities(self, s: Array, coordinates: Mask) -> Array:
        """(n, n): column i is the allowed ṡ at which, of the `coordinates`, only i moves, at 1."""
        spanning = self.projector(s)[:, coordinates]
        velocities = np.zeros((len(s), len(s)))
        velocities[:, coordinates] = spanning @ np.linalg.pinv(spanning[coordinates])
        return velocities


def askew(s: Array) -> Array:
    """A posture near s, and away from any symmetry at which a derivative happens to be zero."""
    return s + _STEP * np.sin(1.0 + np.arange(len(s)))


def involved_joints(jacobian: Array) -> Mask:
    """(n,): the joints that a function depends on, from its Jacobian, (m, n), at `askew`."""
    involved: Mask = abs(jacobian).max(axis=0) > _NO_EFFECT
    return involved


def _equations(tree: Tree, kinematics: Kinematics, assembly: Array) -> list[_Equations]:
    """Those of the equalities that depend on any joint."""
    found = []
    for equality in tree.constraints.equalities:
        for residual in residuals(equality, tree, kinematics):
            jacobian = residual(askew(assembly))[1]
            involved = involved_joints(jacobian)
            if involved.any():
                found.append(_Equations(equality.name, residual, float(norm(jacobian)), involved))
    return found


def _sharing_joints(equations: list[_Equations]) -> list[list[_Equations]]:
    groups: list[list[_Equations]] = []
    for new in equations:
        merged = []
        apart = []
        for group in groups:
            if any((old.involved & new.involved).any() for old in group):
                merged.extend(group)
            else:
                apart.append(group)
        groups = [*apart, [*merged, new]]
    return groups


def _shortened(step: Array, longest: float) -> Array:
    length = float(norm(step))
    return step if length <= longest else step * (longest / length)
