"""The exact curvature of the mechanical connection. The docs derive the formula."""

from math import sqrt

import numpy as np

from .engine import Engine
from .motion import Shape
from .rotations import IDENTITY, Array, Quaternion, cross, hat


def angular_curvature(engine: Engine, shape: Shape, base: Quaternion = IDENTITY) -> Array:
    """(3, n, n): bᵢⱼ, the curvature's angular part for each joint pair, in the root link's axes.

    It counts only the motions that the robot's equalities allow. `base` is as in `tree_curvature`.
    """
    angular = tree_curvature(engine, shape, base)
    if not engine.linkages:
        return angular
    tangents = engine.linkages.tangents(shape.s)
    # Only the upper triangle is carried back, so one degree of freedom gives exactly zero.
    half = tangents @ np.triu(tangents.T @ angular @ tangents, 1) @ tangents.T
    return half - half.swapaxes(1, 2)


def tree_curvature(engine: Engine, shape: Shape, base: Quaternion = IDENTITY) -> Array:
    """(3, n, n): `angular_curvature` as if no equality tied the joints.

    bᵢⱼ[k] = 2 (Hᵀ C(q, νₖ) H)ᵢⱼ. C is the Coriolis matrix, H = [−𝒜; I] the horizontal lift, and νₖ
    the rigid rotation about the centre of mass that has unit angular momentum along axis k. The
    base's orientation, `base`, changes nothing but the rounding.
    """
    center = shape.center_of_mass
    rotations = np.array([(*cross(center, omega), *omega) for omega in shape.inverse_inertia])
    coriolis = engine.coriolis_matrices(shape.s, rotations, base)
    # H is applied by blocks, which takes O(n²) where the dense product takes O(n³).
    connection = shape.connection()
    lifted = coriolis[:, :, :6] @ connection
    np.subtract(coriolis[:, :, 6:], lifted, out=lifted)
    half = lifted[:, 6:]
    half -= connection.T @ lifted[:, :6]
    # Antisymmetric in theory; the difference makes it so to the last bit.
    return half - half.swapaxes(1, 2)


def spatial_curvature(engine: Engine, shape: Shape) -> Array:
    """(n, n, 6): ℬᵢⱼ = (c × bᵢⱼ, bᵢⱼ), a pure rotation about the centre of mass."""
    about_center = np.concatenate((hat(shape.center_of_mass), np.eye(3)))
    angular = angular_curvature(engine, shape)
    count = angular.shape[1]
    return angular.reshape(3, -1).T.dot(about_center.T).reshape(count, count, 6)


def curvature_norm(angular: Array) -> float:
    """√(Σ_{i<j} ‖bᵢⱼ‖²)."""
    flat = angular.ravel()
    return sqrt(0.5 * flat.dot(flat))


def pair_sizes(angular: Array) -> Array:
    """(n, n): ‖bᵢⱼ‖."""
    return np.sqrt((angular * angular).sum(axis=0))


def largest_pairs(sizes: Array, count: int) -> list[tuple[int, int]]:
    """The pairs i < j with the largest non-zero sizes, largest first."""
    rows, columns = np.nonzero(np.triu(sizes, 1))
    order = np.argsort(-sizes[rows, columns], kind="stable")[:count]
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))
