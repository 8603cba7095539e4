"""A rotation as a function of posture: R = exp(φ), with φ a linear term plus sinusoids.

φ(s) = linear · x + amplitudes · (sin(frequencies · x + phases) − sin(phases)), x = s − reference.
"""

from math import cos, hypot, sin
from typing import Any

import numpy as np

from ..mechanics.rotations import Array, Floats, Vector, add, cross, exp, exps, hats, scale

_SMALL_ANGLE = 1e-6  # rad; below it the left Jacobian's coefficients are as good as constant


class Sinusoids:
    def __init__(
        self, reference: Array, linear: Array, frequencies: Array, phases: Array, amplitudes: Array
    ) -> None:
        """Shapes: (n,), (3, n), (h, n), (h,) and (3, h)."""
        self.reference, self.linear = reference, linear
        self.frequencies, self.phases, self.amplitudes = frequencies, phases, amplitudes
        self._at_reference = amplitudes.dot(np.sin(phases))

    def rotation(self, s: Array) -> Any:
        """The quaternion at one posture, (n,), or the (4, k) quaternions at (k, n) postures."""
        vector = self._vector(s)[0]
        return exp(vector.tolist()) if s.ndim == 1 else exps(vector.T)

    def jacobian(self, s: Array) -> Array:
        """(…, 3, n) at (…, n) postures: column i is (∂R/∂sᵢ Rᵀ)^∨."""
        vector, angles = self._vector(s)
        slope = self.linear + (self.amplitudes * np.cos(angles)[..., None, :]) @ self.frequencies
        # φ's rate becomes an angular velocity by the left Jacobian, I + a φ̂ + b φ̂².
        angle = np.maximum(np.linalg.norm(vector, axis=-1), _SMALL_ANGLE)[..., None, None]
        a, b = 2.0 * (np.sin(0.5 * angle) / angle) ** 2, (angle - np.sin(angle)) / angle**3
        skew = hats(vector)
        return (np.eye(3) + a * skew + b * (skew @ skew)) @ slope

    def locate(self, s: Array) -> tuple[Floats, Array]:
        """The rotation vector φ at one posture, and the sinusoids' angles there."""
        vector, angles = self._vector(s)
        return vector.tolist(), angles

    def angular_velocity(self, vector: Floats, angles: Array, s_dot: Array) -> Vector:
        """The angular velocity `jacobian` × ṡ, from what `locate` gave, without the matrix."""
        waves = self.amplitudes.dot(np.cos(angles) * self.frequencies.dot(s_dot))
        return _left_jacobian_times(vector, (self.linear.dot(s_dot) + waves).tolist())

    def _vector(self, s: Array) -> tuple[Array, Array]:
        x = s - self.reference
        angles = x.dot(self.frequencies.T) + self.phases
        waves = np.sin(angles).dot(self.amplitudes.T) - self._at_reference
        return x.dot(self.linear.T) + waves, angles


def _left_jacobian_times(vector: Floats, rate: Floats) -> Vector:
    """The angular velocity of exp(φ), from φ and its rate."""
    angle = hypot(*vector)
    if angle < 1e-3:
        a, b = 0.5 - angle * angle / 24.0, 1.0 / 6.0
    else:
        a, b = (1.0 - cos(angle)) / angle**2, (angle - sin(angle)) / angle**3
    once = cross(vector, rate)
    return add(rate, add(scale(once, a), scale(cross(vector, once), b)))
