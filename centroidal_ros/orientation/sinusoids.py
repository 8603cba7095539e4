"""A rotation as a function of posture: R = exp(φ), with φ a linear term plus sinusoids.

φ(s) = linear · x + amplitudes · (sin(frequencies · x + phases) − sin(phases)), x = s − reference.
"""

from typing import Any

import numpy as np

from ..mechanics.rotation_vectors import left_jacobian_times, left_jacobians
from ..mechanics.rotations import Array, Floats, Vector, exp, exps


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
        return left_jacobians(vector) @ slope

    def locate(self, s: Array) -> tuple[Floats, Array]:
        """The rotation vector φ at one posture, and the sinusoids' angles there."""
        vector, angles = self._vector(s)
        return vector.tolist(), angles

    def angular_velocity(self, vector: Floats, angles: Array, s_dot: Array) -> Vector:
        """The angular velocity `jacobian` × ṡ, from what `locate` gave, without the matrix."""
        waves = self.amplitudes.dot(np.cos(angles) * self.frequencies.dot(s_dot))
        return left_jacobian_times(vector, (self.linear.dot(s_dot) + waves).tolist())

    def _vector(self, s: Array) -> tuple[Array, Array]:
        x = s - self.reference
        angles = x.dot(self.frequencies.T) + self.phases
        waves = np.sin(angles).dot(self.amplitudes.T) - self._at_reference
        return x.dot(self.linear.T) + waves, angles
