"""Flat robots: whether the curvature is zero, and the centroidal frame F(s) if it is."""

from dataclasses import dataclass
from math import copysign, dist, tau

import numpy as np

from ..errors import CentroidalError, quoted
from .curvature import angular_curvature, curvature_norm, pair_sizes
from .engine import Engine
from .frame import CentroidalFrame, magnus_step
from .linkages import Linkage
from .rotations import IDENTITY, Array, Quaternion, compose, exp, log, scale

SAMPLES = 256
RELATIVE_TOLERANCE = 1e-6
"""Of ‖𝒜ᵢ‖ ‖𝒜ⱼ‖, the curvature that two such joints would have on crossed axes."""
_ROUNDING_MARGIN = 30.0
_ROUNDING_SAMPLES = 16
# Fixed steps keep F smooth in s, where adaptive ones would not. The last, partial step puts an
# error of about step⁴ / 600 into F's rate.
_STEP = tau / 128
_ARRIVED = 1e-8  # rad or m from the end of a linkage's way
_LEAST_PROGRESS = 0.01  # of a step towards that end


@dataclass(frozen=True)
class Survey:
    """The curvature at k sampled postures. bᵢⱼ is its angular part for the joints i and j."""

    postures: Array
    """(k, n)."""
    norms: Array
    """(k,): the curvature norm at each."""
    typical: Array
    """(n, n): the root mean square of ‖bᵢⱼ‖; zero for a pair within its tolerance."""
    largest: Array
    """(n, n): the largest ‖bᵢⱼ‖, likewise."""
    largest_at: Array
    """(n, n): the index of the posture at which it is largest."""

    @property
    def is_flat(self) -> bool:
        return not self.largest.any()


def survey(
    engine: Engine, samples: int = SAMPLES, seed: int = 0, also: Array | None = None
) -> Survey:
    """The curvature at samples that keep the limits and equalities, and at the posture `also`."""
    rng, count = np.random.default_rng(seed), len(engine.tree.joint_names)
    postures = engine.linkages.sample(samples, rng)
    if also is not None:
        postures = np.concatenate((postures, [also]))
    squares, largest, rounding, largest_at = np.zeros((4, count, count))
    reach, norms = np.zeros(count), []
    for index, s in enumerate(postures):
        shape = engine.shape(s)
        angular = angular_curvature(engine, shape)
        sizes = pair_sizes(angular)
        norms.append(curvature_norm(angular))
        squares += sizes * sizes
        largest_at[sizes > largest] = index
        largest = np.maximum(largest, sizes)
        reach = np.maximum(reach, np.linalg.norm(shape.angular_connection(), axis=0))
        # Turning the base changes every rounding and nothing else, so it measures the rounding.
        for _ in range(-(-_ROUNDING_SAMPLES // len(postures)) if index < _ROUNDING_SAMPLES else 0):
            again = angular_curvature(engine, shape, exp(rng.normal(size=3).tolist()))
            rounding = np.maximum(rounding, pair_sizes(again - angular))
    curved = largest > RELATIVE_TOLERANCE * np.outer(reach, reach) + _ROUNDING_MARGIN * rounding
    typical = np.sqrt(squares / len(postures))
    return Survey(postures, np.array(norms), typical * curved, largest * curved, largest_at)


def flat_rotation(engine: Engine, start: Array, s: Array) -> Quaternion:
    """The centroidal frame's turn in the root link from `start` to `s`.

    It moves one linkage at a time, and then one joint at a time. For a flat robot the path does
    not matter, and this is the F(s) of the paper's proof.
    """
    rotation, here = IDENTITY, start.copy()
    for linkage in engine.linkages.parts:
        goal = here.copy()
        goal[linkage.columns] = s[linkage.columns]
        rotation = compose(_along_linkage(engine, linkage, here, goal), rotation)
        here = goal
    for joint, travel in enumerate((s - here).tolist()):
        turns = int(travel / tau) if _is_periodic(engine, joint) else 0
        if turns:
            full_turn = log(_along(engine, here, joint, copysign(tau, travel)))
            rotation = compose(exp(scale(full_turn, abs(turns))), rotation)
        rotation = compose(_along(engine, here, joint, travel - turns * tau), rotation)
        here[joint] = s[joint]
    return rotation


def _is_periodic(engine: Engine, joint: int) -> bool:
    """Whether a whole revolution of this joint, with its mimics, gives the same posture."""
    tree = engine.tree
    return not tree.independent[joint].ball and all(
        tree.joints_by_name[name].kind != "prismatic" and drive.multiplier.is_integer()
        for name, drive in tree.drives.items()
        if drive.leader == tree.joint_names[joint]
    )


def _along(engine: Engine, start: Array, joint: int, travel: float) -> Quaternion:
    """The centroidal frame's turn as one joint moves by `travel`."""
    unit = np.zeros(len(start))
    unit[joint] = copysign(1.0, travel)
    rotation, done = IDENTITY, 0.0
    first = engine.shape(start).turn(unit)
    while done < abs(travel):
        length = min(_STEP, abs(travel) - done)
        centre, last = (
            engine.shape(start + (done + x * length) * unit).turn(unit) for x in (0.5, 1)
        )
        turn = magnus_step(scale(first, length), scale(centre, length), scale(last, length))
        rotation, first, done = compose(turn, rotation), last, done + _STEP
    return rotation


def _along_linkage(engine: Engine, linkage: Linkage, start: Array, end: Array) -> Quaternion:
    """The centroidal frame's turn as a linkage moves, and stays closed on the way.

    A straight line joins an end that closes only roughly to the closed posture near it.
    """

    def found(s: Array | None) -> Array:
        if s is None:
            raise CentroidalError(
                f"no motion that keeps the equality {quoted(linkage.names, 5)} leads to this "
                "posture. Give one that the linkage can reach, with its angles unwrapped."
            )
        return s

    here = found(linkage.close(start))
    goal = found(linkage.close(end))
    rotation = _straight(engine, start, here)
    while (distance := dist(goal, here)) > _ARRIVED:
        there = found(linkage.step_towards(here, goal, _STEP))
        is_stuck = dist(goal, there) > distance - _LEAST_PROGRESS * min(distance, _STEP)
        middle = found(None if is_stuck else linkage.close(0.5 * (here + there)))
        # The slopes of the parabola through the three postures.
        first = engine.shape(here).turn(4.0 * middle - 3.0 * here - there)
        centre = engine.shape(middle).turn(there - here)
        last = engine.shape(there).turn(here - 4.0 * middle + 3.0 * there)
        rotation = compose(magnus_step(first, centre, last), rotation)
        here = there
    return compose(_straight(engine, here, end), rotation)


def _straight(engine: Engine, start: Array, end: Array) -> Quaternion:
    frame = CentroidalFrame(engine, engine.shape(start))
    frame.advance(engine.shape(end))
    return frame.rotation
