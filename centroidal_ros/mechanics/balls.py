"""Ball joints. Each has three columns of s, which hold its rotation vector.

A rotation has many vectors, whole turns apart along its axis. Those near a whole turn are poor
coordinates, so a joint that keeps turning must change from one to another now and then.
"""

from collections.abc import Callable
from math import pi, tau

import numpy as np

from ..model.tree import Tree
from .rotation_vectors import inverse_left_jacobians, left_jacobians
from .rotations import Array

LONGEST_VECTOR = 1.5 * pi
"""In rad: well past half a turn, so that a joint can swing about that with no change of vector."""


def vectors_of(quaternions: Array) -> Array:
    """(…, 3): the rotation vectors of (…, 4) quaternions as x, y, z, w, of any length.

    They follow the quaternion's sign as far as `LONGEST_VECTOR`. A simulator's quaternion is
    continuous, so the vector then passes half a turn with no jump.
    """
    axes = quaternions[..., :3]
    sines = np.linalg.norm(axes, axis=-1, keepdims=True)
    angles = 2.0 * np.arctan2(sines, quaternions[..., 3:])
    angles = np.where(angles > LONGEST_VECTOR, angles - tau, angles)
    return np.asarray(axes * angles / np.where(sines > 0.0, sines, 1.0))


def quaternions_of(vectors: Array) -> Array:
    """(…, 4), as x, y, z, w."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate((0.5 * np.sinc(angles / tau) * vectors, np.cos(0.5 * angles)), axis=-1)


def nearest_vectors(vectors: Array, near: Array | float = 0.0) -> Array:
    """(…, 3): for each rotation, its vector that is nearest to `near`; by default the shortest."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    axes = vectors / np.where(angles > 0.0, angles, 1.0)
    turns = np.round(((axes * near).sum(axis=-1, keepdims=True) - angles) / tau)
    return np.asarray(vectors + tau * turns * axes)


def velocity_maps(vectors: Array) -> Array:
    """(…, 3, 3): G, from a vector's rate to the joint's angular velocity in its child's axes."""
    return left_jacobians(-vectors)


def angular_velocities(vectors: Array, rates: Array) -> Array:
    """(…, 3): G times the rate."""
    return (velocity_maps(vectors) @ rates[..., None])[..., 0]


def vector_rates(vectors: Array, velocities: Array) -> Array:
    """(…, 3): the inverse of `angular_velocities`."""
    return (inverse_left_jacobians(-vectors) @ velocities[..., None])[..., 0]


def turns_between(starts: Array, ends: Array) -> Array:
    """(…, 3): the shortest turn from each start to its end, in the child's axes."""
    first, second = quaternions_of(starts), quaternions_of(ends)
    axes = first[..., 3:] * second[..., :3] - second[..., 3:] * first[..., :3]
    axes -= np.cross(first[..., :3], second[..., :3])
    cosines = (first * second).sum(axis=-1, keepdims=True)
    return nearest_vectors(vectors_of(np.concatenate((axes, cosines), axis=-1)))


def rates_along(tree: Tree, path: Array, differentiate: Callable[[Array], Array]) -> Array:
    """(k, n): ṡ along a (k, n) path. `differentiate` gives velocities from the k − 1 steps."""
    steps, vectors = np.diff(path, axis=0), path[:, tree.ball_columns]
    steps[:, tree.ball_columns] = turns_between(vectors[:-1], vectors[1:])
    rates = differentiate(steps)
    rates[:, tree.ball_columns] = vector_rates(vectors, rates[:, tree.ball_columns])
    return rates


def wraps(tree: Tree, starts: Array, ends: Array) -> Array:
    """(…, balls): whether the straight line between (…, n) postures is no path for a ball joint.

    That is so if it is longer than half a turn, or if it comes near a whole turn.
    """
    first, last = starts[..., tree.ball_columns], ends[..., tree.ball_columns]
    longest = np.maximum(np.linalg.norm(first, axis=-1), np.linalg.norm(last, axis=-1))
    return np.asarray((np.linalg.norm(last - first, axis=-1) > pi) | (longest > LONGEST_VECTOR))


def short_way(tree: Tree, start: Array, end: Array) -> tuple[Array, Array]:
    """The same two postures, with vectors between which each ball joint goes the short way."""
    columns = tree.ball_columns[np.flatnonzero(wraps(tree, start, end))]
    start, end = start.copy(), end.copy()
    start[columns] = nearest_vectors(start[columns])
    end[columns] = nearest_vectors(end[columns], start[columns])
    return start, end


def into_cones(tree: Tree, postures: Array) -> Array:
    """(…, n): postures from within `tree.limits()`, with each ball's cube shrunk to its range."""
    vectors = postures[..., tree.ball_columns]
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    factors = abs(vectors).max(axis=-1, keepdims=True) / np.where(lengths > 0.0, lengths, 1.0)
    shrunk = postures.copy()
    shrunk[..., tree.ball_columns] = vectors * factors
    return shrunk
