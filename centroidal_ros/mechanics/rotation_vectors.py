"""The Jacobian of SO(3), between the rate of a rotation vector φ and an angular velocity.

The left Jacobian, J = I + a φ̂ + b φ̂², gives the angular velocity of exp(φ) in the fixed axes. Its
transpose gives it in the turning axes. J is singular at a whole turn.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .rotations import Array, Floats, Vector, add, cross, hats, scale

_SMALL_ANGLE = 1e-4  # rad; below it the closed forms cancel, and the coefficients are constant
_GENERATORS = hats(np.eye(3))


def left_jacobians(vectors: Array) -> Array:
    """(…, 3, 3): J at each of (…, 3) rotation vectors."""
    a, b = _coefficients(_angles(vectors), np.sin)
    skews = hats(vectors)
    return np.asarray(np.eye(3) + a * skews + b * (skews @ skews))


def inverse_left_jacobians(vectors: Array) -> Array:
    """(…, 3, 3): J⁻¹, which gives the rate of φ from the angular velocity."""
    halves = 0.5 * _angles(vectors)
    bends = (1.0 - halves / np.tan(halves)) / (4.0 * halves * halves)
    skews = hats(vectors)
    return np.asarray(np.eye(3) - 0.5 * skews + bends * (skews @ skews))


def left_jacobian_slopes(vectors: Array) -> Array:
    """(k, 3, 3, 3): for each of (k, 3) vectors, the derivative of J along each component."""
    angles = _angles(vectors)
    a, b = _coefficients(angles, np.sin)
    a_growth = (np.sin(angles) / angles - 2.0 * a) / angles**2
    b_growth = (a - 3.0 * b) / angles**2
    skews = hats(vectors)
    mixed = _GENERATORS @ skews[:, None]
    of_skews = a[:, None] * _GENERATORS + b[:, None] * (mixed + mixed.swapaxes(2, 3))
    radial = a_growth * skews + b_growth * (skews @ skews)
    return np.asarray(of_skews + vectors[:, :, None, None] * radial[:, None])


def left_jacobian_times(vector: Floats, rate: Floats) -> Vector:
    """J times the rate of one vector, on floats, for use at each tick."""
    a, b = _coefficients(max(math.hypot(*vector), _SMALL_ANGLE), math.sin)
    once = cross(vector, rate)
    return add(rate, add(scale(once, a), scale(cross(vector, once), b)))


def _angles(vectors: Array) -> Array:
    """(…, 1, 1), to multiply matrices with."""
    return np.asarray(np.maximum(np.linalg.norm(vectors, axis=-1), _SMALL_ANGLE))[..., None, None]


def _coefficients(angle: Any, sin: Callable[[Any], Any]) -> tuple[Any, Any]:
    return 2.0 * (sin(0.5 * angle) / angle) ** 2, (angle - sin(angle)) / angle**3
