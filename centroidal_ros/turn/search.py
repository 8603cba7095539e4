"""The search for a closed loop of the joints that turns the base by a given rotation.

A loop is a uniform cubic B-spline in a phase that runs from 0 to 1. Its first and last three
control points are the starting posture, so it leaves and arrives with zero velocity and
acceleration. The others are the unknowns: `points`, (POINTS, n), as offsets from that posture. A
B-spline stays within the range of its control points, so convex limits on them hold at every
instant.

Rotations are the base's, in its own axes at the start of the loop.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.interpolate import BSpline
from scipy.optimize import minimize

from ..mechanics.curvature import tree_curvature
from ..mechanics.engine import Engine
from ..mechanics.frame import magnus_step
from ..mechanics.motion import Shape
from ..mechanics.rotation_vectors import inverse_left_jacobians
from ..mechanics.rotations import IDENTITY, Array, Quaternion, compose, inverse, log, to_matrix
from .bounds import SLACK, Bounds

POINTS = 8
SPANS = POINTS + 3

_RANDOM_LOOPS = 48
_STARTS = 5  # of those loops are optimised, since the problem has local minima
_AIMS = 8  # that are tried from each start
_LARGEST_TURN = 1.7  # rad in one loop: well below π, where rotation vectors wrap
_LONGEST_STEP = 1.6  # rad or m that a joint may move in one integration step
_EFFORT_WEIGHT = 0.04  # against the squared relative error; it leaves an error of a few percent
_EXCESS_WEIGHT = 10.0  # likewise, of a control point's squared relative excess over a coupled limit
_NEGLIGIBLE_STRENGTH = 1e-3  # as the rounded numbers of a planar robot's model give
_RELATIVE_TOLERANCE = 1e-4  # of one loop's turn: 0.02° in 180°


class Loop(NamedTuple):
    points: Array
    turn: Array
    """The rotation vector that it gives."""


@lru_cache(maxsize=16)
def basis(intervals: int) -> tuple[Array, Array]:
    """Two (intervals + 1, POINTS) matrices: from `points` to the offsets, and to their slopes."""
    knots = np.arange(-3, SPANS + 4) / SPANS
    spline = BSpline(knots, np.eye(POINTS + 6)[:, 3:-3], 3)
    phases = np.linspace(0.0, 1.0, intervals + 1)
    values, slopes = spline(phases), spline(phases, 1)
    values[[0, -1]] = slopes[[0, -1]] = 0.0  # exactly, whatever the rounding of the knots
    return values, slopes


class LoopSearch:
    """Among the loops through the starting posture that keep to the bounds.

    Moving a slow joint counts as more effort.

    Attributes:
        axes: (3, 3), as rows: the principal axes of the turns that random loops give, best first.
        strengths: (3,), the size of those turns about each axis, relative to the best.
        has_one_axis: whether all loops turn about `axes[0]`, as those of a planar robot do.
    """

    def __init__(self, engine: Engine, bounds: Bounds) -> None:
        self._engine = engine
        self._bounds = bounds.for_control_points()
        self._s = bounds.start
        self._lower = bounds.lower - bounds.start
        self._upper = bounds.upper - bounds.start
        self._width = bounds.upper - bounds.lower
        self._steps = SPANS * int(np.clip(ceil(self._width.max() / _LONGEST_STEP), 4, 8))
        rng = np.random.default_rng(0)
        self._random_loops = [self._random_loop(rng) for _ in range(_RANDOM_LOOPS)]
        self._random_turns = np.array([self.turn(x) for x in self._random_loops])
        _, sizes, self.axes = np.linalg.svd(self._random_turns, full_matrices=False)
        self.strengths = sizes / (sizes[0] or 1.0)
        self.has_one_axis = bool(self.strengths[1] < _NEGLIGIBLE_STRENGTH)
        count = 1 if self.has_one_axis else 3
        self._controlled = self.axes[:count]
        # An error about a weak axis is harder to remove, so it weighs more.
        self._weigh = self._controlled / np.maximum(self.strengths[:count, None], 1e-4)

    def largest_loop(
        self, axis: Array, least: float, enough: float, progress: Callable[[float], None]
    ) -> Loop | None:
        """The loop found that turns furthest about the unit `axis`, and about no other.

        The search ends early at `enough` rad, and gives None if no loop turns by `least`.
        `progress` is told the fraction of it that is done.
        """
        along, best = self._along(self._random_turns, axis), None
        for count, index in enumerate(np.argsort(-abs(along), kind="stable")[:_STARTS]):
            progress(count / _STARTS)
            # Run backwards, a loop gives the opposite turn.
            points = self._random_loops[index][:: 1 if along[index] > 0.0 else -1]
            if loop := self._grow(points, axis, least):
                best, least = loop, 1.05 * float(norm(loop.turn))
                if norm(loop.turn) >= enough:
                    break
        return best

    def shrink(self, loop: Loop, angle: float) -> Loop | None:
        """A loop that turns about the same axis by a smaller angle, with less joint motion."""
        points, turn = loop
        while True:
            # In stages, so that each starts near its answer. A turn goes with the loop's area.
            ratio = max(angle / float(norm(turn)), 0.25)
            points, turn = ratio**0.4 * points, ratio * turn
            points = self._optimise(points, turn)
            if ratio > 0.25:
                return self._correct(points, turn)

    def turn(self, points: Array, fine: bool = False) -> Array:
        """The base's rotation vector over the loop; `fine` integrates in shorter steps."""
        _, orientations = self._follow(points, 4 * self._steps if fine else self._steps)
        return np.array(log(orientations[-1]))

    def turn_and_jacobian(self, points: Array) -> tuple[Array, Array]:
        """`turn`, and its derivative by `points`, (3, POINTS, n).

        Moving the loop by δs turns the base further by ∫ R bᵢⱼ δsᵢ ṡⱼ dt, where R is the base's
        orientation on the way, and b the angular curvature.
        """
        values, slopes = basis(self._steps)
        shapes, orientations = self._follow(points, self._steps)
        terms = [
            to_matrix(base) @ (tree_curvature(self._engine, shape) @ ds)
            for base, shape, ds in zip(orientations, shapes, slopes @ points, strict=True)
        ]
        turn = np.array(log(orientations[-1]))
        further = np.einsum("kp,kan->apn", values, np.array(terms)) / self._steps
        return turn, np.tensordot(inverse_left_jacobians(turn), further, 1)

    def _random_loop(self, rng: np.random.Generator) -> Array:
        """Each joint swings once or twice, with its own phase, over a part of its range."""
        count = len(self._s)
        angles = 2.0 * np.pi * np.arange(1, POINTS + 1)[:, None] / (POINTS + 1)
        waves = np.sin(angles * rng.choice((1, 1, 2), count) + rng.uniform(0, 2.0 * np.pi, count))
        width = rng.uniform(0.2, 1.0, count) * self._width
        bottom = np.clip(-rng.uniform(size=count) * width, self._lower, self._upper - width)
        return self._confine(bottom + 0.5 * (1.0 + waves) * width)

    def _confine(self, points: Array) -> Array:
        """Control points near these that keep to the bounds."""
        if self._bounds.coupled:
            points = np.array([self._bounds.confine(s) for s in self._s + points]) - self._s
        return np.clip(points, self._lower, self._upper)

    def _excesses(self, points: Array) -> Iterator[tuple[int, float, Array, float]]:
        """Of each point at or beyond a coupled limit: index, excess, gradient, and the range."""
        for limit in self._bounds.coupled:
            for index, s in enumerate(self._s + points):
                excess, gradient = limit.excess(s)
                gradient = gradient * (self._width > 0.0)
                if excess > -SLACK and gradient.any():
                    yield index, excess, gradient, limit.upper - limit.lower

    def _size(self, turn: Array) -> float:
        return float(norm(self._weigh @ turn))

    def _along(self, turns: Array, axis: Array) -> Array:
        """For each rotation vector, the angle about `axis` that is nearest to it by `_size`."""
        return turns @ self._weigh.T @ self._weigh @ axis / self._size(axis) ** 2

    def _grow(self, points: Array, axis: Array, least: float) -> Loop | None:
        """Aim at a large turn, and then at what came of that, until a loop meets its aim."""
        angle, turn = _LARGEST_TURN, self.turn(points)
        for _ in range(_AIMS):
            if angle < least or not turn.any():
                break
            aim = angle * axis
            # Far from the aim, the full effort would outweigh the little that a loop gains.
            points = self._optimise(points, aim, min(self._size(turn) / self._size(aim), 1.0))
            turn = self.turn(points)
            is_near = self._size(turn - aim) < 0.2 * self._size(aim)
            if is_near and (loop := self._correct(points, aim)):
                return loop
            angle = 0.85 * min(angle, float(self._along(turn, axis)))
        return None

    def _optimise(self, points: Array, target: Array, effort_scale: float = 1.0) -> Array:
        """A loop that comes near the rotation vector `target` with little joint motion.

        The effort is the integral of the squared joint speeds, each over the joint's top speed.
        """
        slopes = basis(self._steps)[1]
        gram, per_joint = slopes.T @ slopes, self._bounds.speeds**-2.0
        per_joint *= _EFFORT_WEIGHT / np.sum(points * (gram @ points) * per_joint)
        weigh = self._weigh / (self._size(target) * effort_scale**0.5)
        # The optimiser sees numbers near one, however small the loop is.
        width = np.where(self._width > 0.0, self._width, 1.0)
        unit = width * abs(points / width).max()

        def cost_and_gradient(x: Array) -> tuple[float, Array]:
            points = x.reshape(POINTS, -1) * unit
            turn, jacobian = self.turn_and_jacobian(points)
            error, effort = weigh @ (turn - target), (gram @ points) * per_joint
            gradient = 2.0 * (np.tensordot(error @ weigh, jacobian, 1) + effort)
            cost = error @ error + np.sum(points * effort)
            for index, excess, slope, room in self._excesses(points):
                weight = _EXCESS_WEIGHT / max(min(room, float(norm(slope * unit))), SLACK) ** 2
                cost += weight * excess**2
                gradient[index] += 2.0 * weight * excess * slope
            return cost, (gradient * unit).ravel()

        limits = np.column_stack((self._lower / unit, self._upper / unit))
        result = minimize(
            cost_and_gradient,
            (points / unit).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=np.tile(limits, (POINTS, 1)),
            options={"maxiter": 50, "maxfun": 80, "maxls": 10, "ftol": 1e-5 * effort_scale**2},
        )
        return self._confine(result.x.reshape(POINTS, -1) * unit)

    def _correct(self, points: Array, target: Array) -> Loop | None:
        """A loop near this one that meets `target`, by Newton's method; None if that stalls."""
        error = self.turn(points, fine=True) - target
        for _ in range(15):
            if norm(self._controlled @ error) <= _RELATIVE_TOLERANCE * norm(target):
                return Loop(points, target)
            step = self._newton_step(points, error)
            for fraction in (1.0, 0.5, 0.2, 0.05):
                trial = self._confine(points + fraction * step)
                trial_error = self.turn(trial, fine=True) - target
                if self._size(trial_error) < self._size(error):
                    points, error = trial, trial_error
                    break
            else:
                break
        return None

    def _newton_step(self, points: Array, error: Array) -> Array:
        """The least change that cancels `error`, and pushes no point beyond a bound it is on."""
        jacobian = self._weigh @ self.turn_and_jacobian(points)[1].reshape(3, -1)
        scale = np.tile(self._width, POINTS)
        normals = []
        for index, _, gradient, _ in self._excesses(points):
            normal = np.zeros_like(points)
            normal[index] = gradient
            normals.append(normal.ravel())
        reached = np.reshape(normals, (len(normals), points.size))
        is_kept = np.zeros(len(reached), bool)
        while True:
            allowed = jacobian * scale
            if is_kept.any():  # the step must run along these coupled limits
                across = reached[is_kept] * scale
                allowed -= allowed @ np.linalg.pinv(across) @ across
            solution = np.linalg.lstsq(allowed, self._weigh @ error, rcond=1e-3)[0]
            step = (-scale * solution).reshape(points.shape)
            blocked = (step > 0) & (points >= self._upper) | (step < 0) & (points <= self._lower)
            crossed = (reached @ step.ravel() > 0.0) & ~is_kept
            if not (blocked.any() or crossed.any()):
                return step
            scale[blocked.ravel()] = 0.0
            is_kept |= crossed

    def _follow(self, points: Array, steps: int) -> tuple[list[Shape], list[Quaternion]]:
        """The robot and its base's orientation at the ends of all steps. The base turns at −𝒜 ṡ."""
        values, slopes = basis(2 * steps)
        shapes = [self._engine.shape(s) for s in self._s + values @ points]
        rates = [x.turn(ds) for x, ds in zip(shapes, slopes @ points / steps, strict=True)]
        orientations = [IDENTITY]
        for k in range(0, 2 * steps, 2):
            orientations.append(compose(orientations[-1], inverse(magnus_step(*rates[k : k + 3]))))
        return shapes[::2], orientations
