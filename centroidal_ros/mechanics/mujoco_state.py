"""From MuJoCo's `qpos` and `qvel` to the arguments of `Robot.state` and `track`."""

from math import pi
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CentroidalError
from ..model.mujoco_scene import MujocoScene
from ..model.tree import Tree
from . import balls
from .rotations import IDENTITY, Array, unrotate

_WXYZ_TO_XYZW = np.array((1, 2, 3, 0))
_SHORTEST_QUATERNION = 1e-15  # MuJoCo takes a shorter one as the identity


def read_mujoco(
    tree: Tree, qpos: ArrayLike, qvel: ArrayLike | None
) -> tuple[Array, Any, Array, Any]:
    """See `Robot.read_mujoco`. Values that are not finite pass, for the next step to judge."""
    scene = tree.scene
    if scene is None:
        raise CentroidalError(
            "the robot was read from a URDF, so its columns of qpos and qvel are unknown. "
            "Use the MJCF model that was simulated."
        )
    positions = _rows(qpos, "qpos", scene.nq)
    if qvel is None:
        return _joint_positions(tree, scene, positions), None, _base_pose(scene, positions), None
    velocities = _rows(qvel, "qvel", scene.nv)
    try:
        leading = np.broadcast_shapes(positions.shape[:-1], velocities.shape[:-1])
    except ValueError:
        raise CentroidalError(
            f"qpos has shape {positions.shape}, and qvel has shape {velocities.shape}. "
            "Give both the same number of rows."
        ) from None
    positions = np.broadcast_to(positions, (*leading, scene.nq))
    velocities = np.broadcast_to(velocities, (*leading, scene.nv))
    s = _joint_positions(tree, scene, positions)
    pose = _base_pose(scene, positions)
    s_dot = _joint_velocities(tree, scene, s, velocities)
    return s, s_dot, pose, _base_velocity(scene, pose, velocities)


def _rows(values: ArrayLike, name: str, width: int) -> Array:
    try:
        rows = np.asarray(values).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError, RuntimeError) as error:
        raise CentroidalError(
            f"{name} is not numbers. Give an array; a tensor must be detached and on the CPU."
        ) from error
    if rows.shape[-1:] != (width,):
        raise CentroidalError(
            f"{name} has shape {rows.shape}, but a row of it has {width} columns in the robot's "
            "scene. Give whole rows, and make the robot from the scene that was simulated."
        )
    return rows


def _joint_positions(tree: Tree, scene: MujocoScene, qpos: Array) -> Array:
    s = qpos[..., [scene.joints[x.ball or x.name].qpos for x in tree.independent]]
    for name, ball in tree.balls.items():
        vectors = balls.vectors_of(_quaternions(qpos, scene.joints[name].qpos))
        s[..., ball.columns] = balls.nearest_vectors(vectors) if ball.max_angle < pi else vectors
    return s


def _joint_velocities(tree: Tree, scene: MujocoScene, s: Array, qvel: Array) -> Array:
    s_dot = qvel[..., [scene.joints[x.ball or x.name].qvel for x in tree.independent]]
    for name, ball in tree.balls.items():
        first = scene.joints[name].qvel
        angular = qvel[..., first : first + 3]
        s_dot[..., ball.columns] = balls.vector_rates(s[..., ball.columns], angular)
    return s_dot


def _base_pose(scene: MujocoScene, qpos: Array) -> Array:
    if scene.free_joint is None:
        return np.tile(scene.root_pose, (*qpos.shape[:-1], 1))
    first = scene.free_joint.qpos
    return np.concatenate((qpos[..., first : first + 3], _quaternions(qpos, first + 3)), axis=-1)


def _base_velocity(scene: MujocoScene, pose: Array, qvel: Array) -> Array:
    """A free joint has its linear velocity in the world's axes, and its angular one in its own."""
    if scene.free_joint is None:
        return np.zeros((*qvel.shape[:-1], 6))
    first = scene.free_joint.qvel
    twist = qvel[..., first : first + 6].copy()
    orientation: Any = np.moveaxis(pose[..., 3:], -1, 0)
    in_world: Any = np.moveaxis(twist[..., :3], -1, 0)
    twist[..., :3] = np.stack(unrotate(orientation, in_world), axis=-1)
    return twist


def _quaternions(qpos: Array, first: int) -> Array:
    """(…, 4) as xyzw, normalised as MuJoCo does before it uses them."""
    quaternions = qpos[..., first + _WXYZ_TO_XYZW]
    lengths = np.linalg.norm(quaternions, axis=-1, keepdims=True)
    units = quaternions / np.maximum(lengths, _SHORTEST_QUATERNION)
    return np.where(lengths < _SHORTEST_QUATERNION, IDENTITY, units)
