"""The Jacobian of SO(3), against differences of SciPy's rotations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros.mechanics import rotation_vectors as so3

STEP = 1e-5


@pytest.mark.parametrize("angle", [0.0, 1e-7, 2e-4, 0.01, 1.0, np.pi, 5.0])
def test_every_form_agrees_with_differences(angle):
    vector, steps = angle * np.array([2.0, -1.0, 2.0]) / 3.0, STEP * np.eye(3)
    turns = Rotation.from_rotvec(vector + steps) * Rotation.from_rotvec(vector - steps).inv()
    expected = turns.as_rotvec().T / (2.0 * STEP)
    assert_allclose(so3.left_jacobians(vector), expected, atol=1e-9)
    assert_allclose(so3.inverse_left_jacobians(vector) @ expected, np.eye(3), atol=1e-9)
    assert_allclose(so3.left_jacobian_times(vector, (1, 2, 3)), expected @ (1, 2, 3), atol=1e-9)
    changes = so3.left_jacobians(vector + steps) - so3.left_jacobians(vector - steps)
    assert_allclose(so3.left_jacobian_slopes(vector[None])[0], changes / (2.0 * STEP), atol=1e-8)
