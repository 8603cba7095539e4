"""Whether a robot's curvature is zero, judged from samples of its postures."""

from dataclasses import dataclass

import numpy as np

from .curvature import angular_curvature, curvature_norm, pair_sizes
from .engine import Engine
from .rotations import Array, exp

SAMPLES = 256
RELATIVE_TOLERANCE = 1e-6
"""Of ‖𝒜ᵢ‖ ‖𝒜ⱼ‖, the curvature that two such joints would have on crossed axes."""
_ROUNDING_MARGIN = 30.0
_ROUNDING_SAMPLES = 16


@dataclass(frozen=True)
class Survey:
    postures: Array
    """(k, n)."""
    norms: Array
    """(k,)."""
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
    """Over uniform samples within the joint limits, and the posture `also`."""
    rng, count = np.random.default_rng(seed), len(engine.tree.joint_names)
    lower, upper = engine.tree.limits().T
    postures = rng.uniform(lower, upper, (samples, count))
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
