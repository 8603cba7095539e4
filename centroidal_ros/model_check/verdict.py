"""Is a robot's centroidal frame integrable, and if not, which joints are to blame?"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import degrees, hypot, radians
from typing import Any

import numpy as np

from ..mechanics.actuation import driven_joints
from ..mechanics.curvature import angular_curvature, curvature_norm, largest_pairs, pair_sizes
from ..mechanics.engine import Engine
from ..mechanics.flatness import Survey, survey
from ..mechanics.frame import CentroidalFrame
from ..mechanics.linkages import Mask
from ..mechanics.rotations import Array, log

# The side of the square cycle: in rad, and in m for a prismatic joint.
CYCLE_ANGLE = radians(20.0)
CYCLE_DISTANCE = 0.05
_PAIRS = 5
_PIECES = 32  # of each side, since the other joints of a linkage follow on a curve
_CENTERS = 32  # that are tried for a cycle which a linkage cannot make everywhere


@dataclass(frozen=True)
class Pair:
    joints: tuple[int, int]
    size: float
    """‖bᵢⱼ‖ at the given posture, or else its root mean square."""
    drift: float | None
    """Degrees, over one square cycle about the given posture, or else about the pair's worst.

    It is None if a linkage has no room for that cycle.
    """


@dataclass(frozen=True)
class Check:
    """What `centroidal check` found."""

    survey: Survey
    posture: Array
    """The given one, or else the neutral one."""
    posture_is_given: bool
    norm_at_posture: float
    sizes: Array
    """(n, n): `Pair.size` for every pair."""
    pairs: list[Pair]
    """The largest. Of a linkage, they have only joints that fix its others: driven ones first."""

    def witness(self) -> tuple[Array, float]:
        """The sample with the largest curvature norm, and that norm."""
        index = self.survey.norms.argmax()
        return self.survey.postures[index], float(self.survey.norms[index])


def check_robot(engine: Engine, given: Array | None, samples: int, seed: int) -> Check:
    found = survey(engine, samples, seed, given)
    posture = engine.linkages.posture({}) if given is None else given
    angular = angular_curvature(engine, engine.shape(posture))
    sizes = found.typical if given is None else pair_sizes(angular) * (found.largest > 0.0)
    coordinates = engine.linkages.coordinates(driven_joints(engine.tree))
    pairs = []
    for pair in largest_pairs(sizes * np.outer(coordinates, coordinates), _PAIRS):
        centers = _worst_postures(engine, found, pair) if given is None else [given]
        drifts = (_drift(engine, center, coordinates, *pair) for center in centers)
        drift = next((x for x in drifts if x is not None), None)
        pairs.append(Pair(pair, float(sizes[pair]), drift))
    return Check(found, posture, given is not None, curvature_norm(angular), sizes, pairs)


def _worst_postures(engine: Engine, found: Survey, pair: tuple[int, int]) -> Iterator[Array]:
    """The samples at which a pair's curvature is largest, the worst first."""
    yield found.postures[int(found.largest_at[pair])]
    sizes = [pair_sizes(angular_curvature(engine, engine.shape(s)))[pair] for s in found.postures]
    yield from found.postures[np.argsort(sizes)[::-1][1:_CENTERS]]


def _drift(engine: Engine, center: Array, coordinates: Mask, i: int, j: int) -> float | None:
    """In degrees, over one square cycle of the joints i and j about this posture."""
    linkages = engine.linkages
    is_prismatic = np.array([joint.kind == "prismatic" for joint in engine.tree.independent])
    half_sides = 0.5 * np.diag(np.where(is_prismatic, CYCLE_DISTANCE, CYCLE_ANGLE))
    signs = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    corners = [center + a * half_sides[i] + b * half_sides[j] for a, b in signs]
    pieces = _PIECES if linkages.involved[[i, j]].any() else 1
    goals = corners[:1]
    for start, end in pairwise(corners):
        goals.extend(np.linspace(start, end, pieces + 1)[1:])
    path = [center]
    for goal in goals:
        s = linkages.move(path[-1], goal, coordinates)
        if s is None:
            return None
        path.append(s)
    if not np.allclose(path[1], path[-1], atol=1e-6):  # it went through a dead point
        return None
    frame = CentroidalFrame(engine, engine.shape(path[1]))
    for s in path[2:]:
        frame.advance(engine.shape(s))
    return degrees(hypot(*log(frame.rotation)))


def as_json(engine: Engine, check: Check) -> dict[str, Any]:
    tree, norms = engine.tree, check.survey.norms

    def at(s: Array, norm: float) -> dict[str, Any]:
        return {"positions": dict(zip(tree.joint_names, s.tolist(), strict=True)), "norm": norm}

    return {
        "robot": tree.name,
        "root_link": tree.root,
        "mass": tree.mass,
        "joints": list(tree.joint_names),
        "locked_joints": tree.locked,
        "warnings": list(tree.warnings),
        "integrable": check.survey.is_flat,
        "samples": len(norms),
        "curvature_norm": {"min": norms.min(), "median": np.median(norms), "max": norms.max()},
        "witness": None if check.survey.is_flat else at(*check.witness()),
        "posture": at(check.posture, check.norm_at_posture) if check.posture_is_given else None,
        "cycle": {"angle": CYCLE_ANGLE, "slide": CYCLE_DISTANCE},
        "pairs": [
            {
                "joints": [tree.joint_names[k] for k in pair.joints],
                "curvature": pair.size,
                "drift_degrees": pair.drift,
            }
            for pair in check.pairs
        ],
        "degrees_of_freedom": engine.linkages.degrees_of_freedom(),
    }
