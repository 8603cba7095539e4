"""A rotation as a function of posture: R = exp(φ), with φ a linear term plus sinusoids.

φ(s) = linear · x + amplitudes · (sin(frequencies · x + phases) − sin(phases)), x = s − reference.
"""

from math import cos, hypot, sin

import numpy as np

from .rotations import Array, Floats, Quaternion, Vector, add, cross, exp, scale


class Sinusoids:
    def __init__(
        self, reference: Array, linear: Array, frequencies: Array, phases: Array, amplitudes: Array
    ) -> None:
        """Shapes: (n,), (3, n), (h, n), (h,) and (3, h)."""
        self.reference, self.linear = reference, linear
        self.frequencies, self.phases, self.amplitudes = frequencies, phases, amplitudes
        self._at_reference = amplitudes.dot(np.sin(phases))

    def rotation(self, s: Array) -> Quaternion:
        return exp(self.locate(s)[0])

    def jacobian(self, s: Array) -> Array:
        """(3, n): column i is (∂R/∂sᵢ Rᵀ)^∨."""
        vector, angles = self.locate(s)
        slope = self.linear + (self.amplitudes * np.cos(angles)).dot(self.frequencies)
        return np.array([_left_jacobian_times(vector, x) for x in np.eye(3).tolist()]).T @ slope

    def locate(self, s: Array) -> tuple[Floats, Array]:
        """φ, and the sinusoids' angles."""
        x = s - self.reference
        angles = self.frequencies.dot(x) + self.phases
        waves = self.amplitudes.dot(np.sin(angles)) - self._at_reference
        return (self.linear.dot(x) + waves).tolist(), angles

    def spin(self, vector: Floats, angles: Array, s_dot: Array) -> Vector:
        """`jacobian` times ṡ, from what `locate` gave, without building the matrix."""
        waves = self.amplitudes.dot(np.cos(angles) * self.frequencies.dot(s_dot))
        return _left_jacobian_times(vector, (self.linear.dot(s_dot) + waves).tolist())


def _left_jacobian_times(vector: Floats, rate: Floats) -> Vector:
    """The angular velocity of exp(φ), from φ and its rate."""
    angle = hypot(*vector)
    if angle < 1e-3:
        a, b = 0.5 - angle * angle / 24.0, 1.0 / 6.0
    else:
        a, b = (1.0 - cos(angle)) / angle**2, (angle - sin(angle)) / angle**3
    once = cross(vector, rate)
    return add(rate, add(scale(once, a), scale(cross(vector, once), b)))
