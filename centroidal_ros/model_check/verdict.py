"""Is a robot's centroidal frame integrable, and if not, which joints are to blame?"""

from dataclasses import dataclass
from math import degrees, hypot, radians
from typing import Any

import numpy as np

from ..mechanics.curvature import angular_curvature, curvature_norm, largest_pairs, pair_sizes
from ..mechanics.engine import Engine
from ..mechanics.flatness import Survey, survey
from ..mechanics.frame import CentroidalFrame
from ..mechanics.rotations import Array, log

CYCLE_ANGLE, CYCLE_DISTANCE = (
    radians(20.0),
    0.05,
)  # the side of the square cycle: rad, and m if prismatic
_PAIRS = 5


@dataclass(frozen=True)
class Pair:
    joints: tuple[int, int]
    size: float
    """‖bᵢⱼ‖ at the given posture, or else its root mean square."""
    drift: float
    """Degrees, over one square cycle about the given posture, or else about the pair's worst."""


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

    def witness(self) -> tuple[Array, float]:
        """The sample with the largest curvature norm, and that norm."""
        index = self.survey.norms.argmax()
        return self.survey.postures[index], float(self.survey.norms[index])


def check_robot(engine: Engine, given: Array | None, samples: int, seed: int) -> Check:
    found = survey(engine, samples, seed, given)
    posture = engine.tree.posture() if given is None else given
    angular = angular_curvature(engine, engine.shape(posture))
    sizes = found.typical if given is None else pair_sizes(angular) * (found.largest > 0.0)
    pairs = []
    for pair in largest_pairs(sizes, _PAIRS):
        center = found.postures[int(found.largest_at[pair])] if given is None else given
        pairs.append(Pair(pair, float(sizes[pair]), _drift(engine, center, *pair)))
    return Check(found, posture, given is not None, curvature_norm(angular), sizes, pairs)


def _drift(engine: Engine, center: Array, i: int, j: int) -> float:
    """In degrees, over one square cycle of the joints i and j about this posture."""
    is_prismatic = np.array([joint.kind == "prismatic" for joint in engine.tree.independent])
    half_sides = 0.5 * np.diag(np.where(is_prismatic, CYCLE_DISTANCE, CYCLE_ANGLE))
    signs = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    corners = [engine.shape(center + a * half_sides[i] + b * half_sides[j]) for a, b in signs]
    frame = CentroidalFrame(engine, corners[0])
    for corner in corners[1:]:
        frame.advance(corner)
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
    }
