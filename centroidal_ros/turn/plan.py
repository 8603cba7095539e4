"""Plan a joint motion that turns a free-floating robot at zero momentum.

The plan repeats one closed loop of the joints, which search.py finds within the limits of
bounds.py. Here are the choice of loops, their timing, and the check that the samples give the turn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from math import ceil, degrees, hypot, inf, pi, radians
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from ..errors import CentroidalError
from ..mechanics.arrays import checked
from ..mechanics.engine import Engine
from ..mechanics.flatness import survey
from ..mechanics.frame import CentroidalFrame
from ..mechanics.rotations import (
    IDENTITY,
    Array,
    Quaternion,
    blend,
    compose,
    exp,
    inverse,
    log,
    rotate,
    turn_between,
)
from .bounds import DEFAULT_MAX_SPEED, SLACK, Bounds, check_start, find_bounds, starting_posture
from .coupled_limits import CoupledLimit

if TYPE_CHECKING:
    from .search import LoopSearch

TOLERANCE = radians(0.2)
MAX_CYCLES = 1000

_SAMPLING_TOLERANCE = radians(0.06)  # what is aimed for, and costs only more samples
_NO_TURN = 1e-7  # rad
_MANY_CYCLES = 50  # beyond this, wheels without limits may make several revolutions
_SHORTEST_CYCLE = 0.5  # s, so that a small loop has small accelerations
_SAMPLE_PERIOD = 0.01  # s, or this times a power of two
_MAX_CYCLE_SAMPLES = 4000
_LIMIT_SAMPLES = 1000  # in a loop, at which a spatial tendon's length is checked


@dataclass(frozen=True)
class TurnPlan:
    """A joint motion at evenly spaced times, with the joints in the order of `joint_names`."""

    time: Array
    """(N,), in s, from zero."""
    s: Array
    """(N, n), in rad or m."""
    s_dot: Array
    """(N, n), in rad/s or m/s."""
    cycles: int
    """How many loops the joints make. Each ends at rest, at the starting posture."""
    warnings: tuple[str, ...] = ()
    """Sentences on the joints that the model makes the plan hold still, or that may be passive."""


class _Stage(NamedTuple):
    """One loop, by the control points of its spline, and how often it is repeated."""

    points: Array
    cycles: int


def plan_turn(
    engine: Engine,
    rotation: ArrayLike,
    s: ArrayLike | None = None,
    max_excursion: ArrayLike | None = None,
    max_speed: ArrayLike = DEFAULT_MAX_SPEED,
    progress: Callable[[float], None] = lambda fraction: None,
) -> TurnPlan:
    """See `Robot.plan_turn`. `progress` is told how much of the present search is done, 0 to 1."""
    count = len(engine.tree.joint_names)
    target = checked(rotation, (3,), "rotation")
    start = starting_posture(engine) if s is None else checked(s, (count,), "s")
    excursion = _per_joint(inf if max_excursion is None else max_excursion, count, "max_excursion")
    speeds = _per_joint(max_speed, count, "max_speed")
    check_start(engine, start)
    if norm(target) < _NO_TURN:
        still = np.array((start, start))
        return TurnPlan(np.array((0.0, _SAMPLE_PERIOD)), still, np.zeros_like(still), 0)
    bounds = find_bounds(engine, start, excursion, speeds)
    wide = find_bounds(engine, start, excursion, speeds, _wheel_ranges(engine, start))
    return _plan(engine, target, bounds, wide, progress)


def _plan(
    engine: Engine, target: Array, bounds: Bounds, wide: Bounds, progress: Callable[[float], None]
) -> TurnPlan:
    """The `wide` bounds let wheels go round many times. They are used if that saves many cycles."""
    from .search import LoopSearch  # it loads SciPy, which importing the library must not

    _check_curved(engine, bounds)
    search = LoopSearch(engine, bounds)
    aim = _reachable(search, target, bounds)
    stages = _find_stages(search, aim, progress)
    is_wider = (wide.upper - wide.lower > 2.0 * (bounds.upper - bounds.lower)).any()
    if _cycles(stages) > _MANY_CYCLES and is_wider:
        other = _find_stages(LoopSearch(engine, wide), aim, progress)
        if _cycles(other) < _cycles(stages):
            stages, bounds = other, wide
    if not stages:
        raise _refusal(
            bounds,
            f"no motion of up to {MAX_CYCLES} cycles was found for this turn: the robot has too "
            f"little curvature about that axis. It turns best about {_text(search.axes[0])}. "
            "Ask for a smaller turn or another axis, or let more joints move, or move further.",
        )
    if broken := _broken_limit(bounds, stages):
        return _plan(
            engine, target, bounds.narrowed_for(broken), wide.narrowed_for(broken), progress
        )
    # A robot with one axis cannot correct a small error of that axis.
    tolerance = TOLERANCE if search.has_one_axis else _SAMPLING_TOLERANCE
    return _sample(engine, bounds, stages, target, tolerance)


def _refusal(bounds: Bounds, text: str) -> CentroidalError:
    """The joints that are held may be the cause, so they are named too."""
    return CentroidalError(" ".join((text, *(x[0].upper() + x[1:] for x in bounds.warnings))))


def _broken_limit(bounds: Bounds, stages: list[_Stage]) -> CoupledLimit | None:
    """A limit that the loops' control points keep, and the motion between them does not."""
    from .search import basis

    for limit in bounds.coupled:
        if not limit.is_convex:
            for stage in stages:
                path = bounds.start + basis(_LIMIT_SAMPLES)[0] @ stage.points
                if any(limit.excess(s)[0] > SLACK for s in path):
                    return limit
    return None


def _per_joint(value: ArrayLike, count: int, name: str) -> Array:
    try:
        values = np.broadcast_to(np.asarray(value, dtype=float), (count,))
        if (values >= 0.0).all():
            return values
    except (TypeError, ValueError):
        pass
    raise CentroidalError(f"give {name} as one number, or {count} numbers, none of them negative.")


def _wheel_ranges(engine: Engine, start: Array) -> Array:
    """(n,): how far each balanced wheel must spin to tilt the base by 0.5 rad; else infinite.

    A joint is such a wheel if the connection does not depend on its position.
    """
    connection = engine.shape(start).angular_connection()
    tilts = norm(connection, axis=0)
    moved = start + 2.0 * np.eye(len(start))
    changes = np.array([norm(engine.shape(s).angular_connection() - connection) for s in moved])
    return np.where(changes < 0.1 * tilts, np.maximum(0.5 / (tilts + 1e-12), pi), inf)


def _check_curved(engine: Engine, bounds: Bounds) -> None:
    curvature = survey(engine, also=bounds.start)
    if curvature.is_flat:
        raise CentroidalError(
            "the robot is flat: it has no curvature, so when its joints come back, so does its "
            "base. Turning takes at least two joints whose motions do not commute."
        )
    if not curvature.largest[np.ix_(bounds.is_free, bounds.is_free)].any():
        raise _refusal(
            bounds,
            "the joints that may move are flat together: when they come back, so does the base. "
            "Let more joints move.",
        )


def _reachable(search: "LoopSearch", target: Array, bounds: Bounds) -> Array:
    """The rotation vector to aim at. Loops turn a curved robot about all axes, or about one."""
    if not search.has_one_axis:
        return target
    axis = search.axes[0]
    aim = (target @ axis) * axis
    miss = hypot(*turn_between(exp(aim.tolist()), exp(target.tolist())))
    if miss > min(0.5 * TOLERANCE, 0.05 * float(norm(target))):
        raise _refusal(
            bounds,
            f"the robot can turn only about the axis {_text(axis)} of its base: where its "
            "joints may go, its curvature about the others is zero or negligible. Ask for a turn "
            "about that axis, or let more joints move, or move further.",
        )
    return aim


def _text(axis: Array) -> str:
    axis = axis * np.sign(axis[abs(axis).argmax()])
    return "({:g}, {:g}, {:g})".format(*axis.round(4) + 0.0)


def _find_stages(
    search: "LoopSearch", target: Array, progress: Callable[[float], None]
) -> list[_Stage]:
    """The loops that give the turn in the fewest cycles; none if the search fails."""
    direct = _repeat_one_loop(search, target, progress)
    strengths, (best, second, worst) = search.strengths, search.axes
    needs_worst = abs(target @ worst) * strengths[1] > 3.0 * strengths[2] * norm(target)
    if _cycles(direct) <= 4 or (direct and not needs_worst) or not target @ worst:
        return direct
    # Turn about the best axis until the target's axis has no part along the worst one, make the
    # turn there, and undo the first turn.
    side = 1.0 if target @ second >= 0.0 else -1.0
    angle = np.arctan2(side * target @ np.cross(best, second), side * target @ second)
    there = _repeat_one_loop(search, angle * best, progress)
    turned = np.array(rotate(exp((-angle * best).tolist()), target.tolist()))
    middle = there and _repeat_one_loop(search, turned, progress)
    back = [_Stage(points[::-1], cycles) for points, cycles in there]
    detour = there + middle + back
    return detour if middle and _cycles(detour) < min(_cycles(direct), MAX_CYCLES + 1) else direct


def _repeat_one_loop(
    search: "LoopSearch", target: Array, progress: Callable[[float], None]
) -> list[_Stage]:
    angle = float(norm(target))
    if angle < _NO_TURN:
        return []
    largest = search.largest_loop(target / angle, angle / MAX_CYCLES, angle, progress)
    if largest is None:
        return []
    fewest = ceil(angle / norm(largest.turn))
    for cycles in (fewest, fewest + 1, ceil(1.5 * fewest) + 1):
        if loop := search.shrink(largest, angle / cycles):
            return [_Stage(loop.points, cycles)]
    return []


def _cycles(stages: list[_Stage]) -> float:
    return sum(stage.cycles for stage in stages) or inf


def _sample(
    engine: Engine,
    bounds: Bounds,
    stages: list[_Stage],
    target: Array,
    tolerance: float,
) -> TurnPlan:
    """Time the loops, and sample them ever more finely until the samples give the turn."""
    from .search import SPANS, basis

    start = bounds.start
    slopes = 1.001 * basis(100 * SPANS)[1]  # the margin covers a peak of speed between these
    seconds = [max(abs(slopes @ x.points / bounds.speeds).max(), _SHORTEST_CYCLE) for x in stages]
    period = _SAMPLE_PERIOD
    while max(seconds) / period > _MAX_CYCLE_SAMPLES:
        period *= 2.0
    for _ in range(7):
        positions, velocities = [start[None]], [np.zeros((1, len(start)))]
        errors = [inverse(exp(target.tolist()))] * 2
        for (points, cycles), duration in zip(stages, seconds, strict=True):
            intervals = ceil(duration / period)
            values, slopes = basis(intervals)
            s = np.clip(start + values @ points, bounds.lower, bounds.upper)
            s_dot = slopes @ points / (intervals * period)
            positions += [s[1:]] * cycles
            velocities += [s_dot[1:]] * cycles
            turns = _sampled_turns(engine, s, s_dot * period)
            errors = [reduce(compose, [x] * cycles, e) for x, e in zip(turns, errors, strict=True)]
        miss = max(hypot(*log(error)) for error in errors)
        if miss <= min(tolerance, 0.1 * float(norm(target))):
            s, s_dot = np.concatenate(positions), np.concatenate(velocities)
            time = period * np.arange(len(s), dtype=float)
            return TurnPlan(time, s, s_dot, int(_cycles(stages)), bounds.warnings)
        period *= 0.5
    raise CentroidalError(
        f"the best motion that was found misses this turn of {degrees(norm(target)):.4g}° by "
        f"{degrees(miss):.2g}°, and {degrees(tolerance):.2g}° is allowed. "
        "Ask for a smaller turn, or bound the joints' excursion."
    )


def _sampled_turns(engine: Engine, s: Array, steps: Array) -> tuple[Quaternion, Quaternion]:
    """The base's turn by the two ways in which samples are used; `steps` is ṡ times their period.

    The first follows straight lines between the positions. The second integrates the velocities
    by the trapezoid rule.
    """
    shapes = [engine.shape(posture) for posture in s]
    frame, by_velocities = CentroidalFrame(engine, shapes[0]), IDENTITY
    for shape in shapes[1:]:
        frame.advance(shape)
    rates = [shape.turn(step) for shape, step in zip(shapes, -steps, strict=True)]
    for before, after in pairwise(rates):
        by_velocities = compose(by_velocities, exp(blend(before, after, 0.5)))
    return inverse(frame.rotation), by_velocities
