"""Rigid-body helpers on SciPy, independent of the package's own."""

import numpy as np
from scipy.spatial.transform import Rotation


def pose(position, rotation):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation.as_matrix(), position
    return matrix


def random_pose(rng):
    return pose(rng.normal(size=3), Rotation.from_quat(rng.normal(size=4)))


def skew(v):
    return np.cross(np.eye(3), v)


def twist_matrix(twist):
    return np.block([[skew(twist[3:]), np.reshape(twist[:3], (3, 1))], [np.zeros((1, 4))]])


def twist_of(matrix):
    return np.array([*matrix[:3, 3], matrix[2, 1], matrix[0, 2], matrix[1, 0]])


def rotation_vector(matrix):
    return Rotation.from_matrix(matrix).as_rotvec()


def angle_between(first, second):
    """Of two quaternions."""
    return (Rotation.from_quat(first).inv() * Rotation.from_quat(second)).magnitude()


def central_differences(function, s, step=1e-5):
    """The derivative along each coordinate, stacked on a new first axis."""
    steps = step * np.eye(len(s))
    return np.array([function(s + d) - function(s - d) for d in steps]) / (2 * step)


def curvature_by_differences(connection, s):
    slope = central_differences(connection, s)  # [j, :, i] is ∂𝒜ᵢ/∂sⱼ
    v, w = connection(s)[:3].T, connection(s)[3:].T
    linear = np.cross(w[:, None], v[None]) + np.cross(v[:, None], w[None])
    bracket = np.concatenate((linear, np.cross(w[:, None], w[None])), axis=-1)
    return slope.transpose(2, 0, 1) - slope.transpose(0, 2, 1) + bracket
