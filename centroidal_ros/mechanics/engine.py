"""Pinocchio's algorithms on the robot's model: the one place that runs them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from ..errors import CentroidalError, quoted
from ..model.pinocchio_model import BASE_JOINT, build_model
from ..model.tree import Locks, Tree
from ..model.urdf import parse_urdf
from . import balls
from .equalities import LinkJacobian
from .linkages import Linkages
from .motion import FrameMotion, Shape, ShapeBatch, SingularInertiaError
from .rotation_vectors import left_jacobian_slopes
from .rotations import IDENTITY, Array, Floats, Quaternion, from_matrix, hat


class Engine:
    """A robot as a function of its independent joints s, with the root link at the identity.

    Mimic joints are ordinary joints of Pinocchio's model, and get their positions from s here.
    A ball joint has a quaternion and an angular velocity there, and a rotation vector in s.

    Attributes:
        urdf: the text that it was made from.
        tree: the links and joints.
        linkages: what closed chains and other equalities allow of s.
    """

    def __init__(self, urdf: str, locked_joints: Locks = ()) -> None:
        self.urdf = urdf
        self.tree = Tree(parse_urdf(urdf), locked_joints)
        self._model, self._mounts = build_model(self.tree)
        try:
            # Data holds four n×n×n tensors that we never use; createData would copy them too.
            self._data = pin.Data(self._model)
        except MemoryError as error:
            raise CentroidalError(
                f"there is too little memory for {self._model.nv - 6} joints. Lock some of them."
            ) from error
        self._q = pin.neutral(self._model)
        self._joint_q = self._q[7:]
        self._maps = np.empty((0, 6, self._model.nv))
        self._map_mimics()
        self._map_balls()
        self._check_inertia()
        self.linkages = Linkages(self.tree, self.link_jacobians)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy is built anew: copied field by field, `_joint_q` would no longer be a view of `_q`.
        return Engine, (self.urdf, self.tree.locked)

    def shape(self, s: Array) -> Shape:
        """The centre of mass, inertia and joint momenta at the joint positions s, (n,)."""
        self._place(s)
        matrix = pin.computeCentroidalMap(self._model, self._data, self._q)
        # Contiguous, or NumPy would copy it for each product.
        joint_map = matrix[:, 6:].copy() if self._is_direct else self._fold(matrix[:, 6:], s)
        return self._read_map(Shape, s, matrix[:, 3:6].tolist(), joint_map)

    def shapes(self, s: Array) -> Shape:
        """`shape` for (n,), and a `ShapeBatch` for (k, n), which is valid until the next batch."""
        if s.ndim == 1:
            return self.shape(s)
        model, data, centroidal_map = self._model, self._data, pin.computeCentroidalMap
        configurations = np.empty((len(s), model.nq))
        configurations[:, :7] = self._q[:7]
        configurations[:, 7:] = s if self._is_direct else self._configuration(s)
        # Reused: in the benchmark, fresh pages of memory for each chunk cost a fifth of the time.
        if len(self._maps) < len(s):
            self._maps = np.empty((len(s), 6, model.nv))
        matrices = self._maps[: len(s)]
        for k, q in enumerate(configurations):  # most of a batch's time: keep this loop bare
            matrices[k] = centroidal_map(model, data, q)
        joint_map = matrices[..., 6:] if self._is_direct else self._fold(matrices[..., 6:], s)
        return self._read_map(
            ShapeBatch, s, np.moveaxis(matrices[..., 3:6], 0, -1).copy(), joint_map
        )

    def coriolis_matrices(
        self, s: Array, base_velocities: Array, base_orientation: Quaternion = IDENTITY
    ) -> Array:
        """(k, 6 + n, 6 + n): the Coriolis matrix for each of k base twists, at ṡ = 0."""
        self._place(s)
        q = self._q.copy()
        q[3:7] = base_orientation
        velocities = np.zeros((len(base_velocities), self._model.nv))
        velocities[:, :6] = base_velocities
        matrices = np.empty((len(velocities), self._model.nv, self._model.nv))
        for k, velocity in enumerate(velocities):
            matrices[k] = pin.computeCoriolisMatrix(self._model, self._data, q, velocity)
        if self._is_direct:
            return matrices
        for _ in range(2):
            folded = self._fold(matrices[..., 6:], s)
            matrices = np.concatenate((matrices[..., :6], folded), axis=-1).swapaxes(1, 2)
        return matrices

    def momentum_rate(self, s: Array, s_dot: Array, velocity: Array, acceleration: Array) -> Array:
        """(6,): the centroidal momentum's rate in the root link's axes, at constant joint speeds.

        `velocity` is the root link's twist in its own axes, and `acceleration` that twist's rate.
        """
        self._place(s)
        velocities = self._velocities(velocity, s, s_dot)
        accelerations = self._velocities(acceleration, s, np.zeros_like(s_dot))
        if self.tree.balls:  # at a constant ṡ, the angular velocity G ṡ changes with G
            vectors, rates = s[self.tree.ball_columns], s_dot[self.tree.ball_columns]
            slopes = -left_jacobian_slopes(-vectors)
            accelerations[6 + self._ball_v] = np.einsum("bcij,bc,bj->bi", slopes, rates, rates)
        rate = pin.computeCentroidalMomentumTimeVariation(
            self._model, self._data, self._q, velocities, accelerations
        )
        return np.array(rate.vector)

    def moves_with_base(self, link: str) -> bool:
        """Whether no moving joint lies between this link and the root link."""
        return self._mounts[link].joint == BASE_JOINT

    def link_motions(self, links: Sequence[str], s: Array, s_dot: Array) -> list[FrameMotion]:
        """Each link's pose in the root link, and its velocity relative to that, in its own axes."""
        self._place(s)
        velocities = self._velocities(np.zeros(6), s, s_dot)
        pin.forwardKinematics(self._model, self._data, self._q, velocities)
        motions = []
        for link in links:
            carrier, placement = self._mounts[link]
            pose = self._data.oMi[carrier] * placement
            twist = placement.actInv(self._data.v[carrier]).vector.tolist()
            position, orientation = pose.translation.tolist(), from_matrix(pose.rotation.tolist())
            motions.append(
                FrameMotion(tuple(position), orientation, tuple(twist[:3]), tuple(twist[3:]))
            )
        return motions

    def link_origins(self, links: Sequence[str], s: Array) -> list[list[float]]:
        """Each link's position in the root link."""
        self._place(s)
        pin.forwardKinematics(self._model, self._data, self._q)
        poses, mounts = self._data.oMi, (self._mounts[link] for link in links)
        return [(poses[carrier] * placement).translation.tolist() for carrier, placement in mounts]

    def link_transforms(self, links: Sequence[str], s: Array, base_pose: Floats) -> list[Any]:
        """The rows of each link's 4×4 pose in the world. `base_pose` is xyz, then xyzw."""
        self._place(s)
        q = self._q.copy()
        q[:7] = base_pose
        pin.forwardKinematics(self._model, self._data, q)
        poses, mounts = self._data.oMi, (self._mounts[link] for link in links)
        return [(poses[carrier] * placement).homogeneous.tolist() for carrier, placement in mounts]

    def link_jacobians(self, links: Sequence[str], s: Array) -> list[LinkJacobian]:
        """Each link's pose in the root link, and its velocity for a unit of each joint's."""
        model, data = self._model, self._data
        self._place(s)
        pin.computeJointJacobians(model, data, self._q)
        mounts = [self._mounts[link] for link in links]
        twists = np.array([pin.getJointJacobian(model, data, x.joint, pin.WORLD) for x in mounts])
        frames = []
        for (carrier, placement), twist in zip(mounts, self._fold(twists[..., 6:], s), strict=True):
            pose = data.oMi[carrier] * placement
            position = pose.translation.copy()
            linear = twist[:3] - hat(position.tolist()) @ twist[3:]
            frames.append(LinkJacobian(position, pose.rotation.copy(), linear, twist[3:]))
        return frames

    def _read_map(self, kind: type[Shape], s: Array, rows: Any, joint_map: Array) -> Shape:
        """`rows` are the centroidal map's columns for the base's rotation: [−m ĉ; J]."""
        mass = self.tree.mass
        center = rows[1][2] / mass, rows[2][0] / mass, rows[0][1] / mass
        return kind(s, mass, center, rows[3:], joint_map)

    def _map_mimics(self) -> None:
        column = {name: i for i, name in enumerate(self.tree.joint_names)}
        driven = [(name, d.leader, d) for name, d in self.tree.drives.items() if d.leader]
        self._leaders = np.array([column[leader] for _, leader, _ in driven], dtype=int)
        self._multipliers = np.array([drive.multiplier for *_, drive in driven])
        self._offsets = np.array([drive.offset for *_, drive in driven])
        is_mimic = np.array([name != leader for name, leader, _ in driven], dtype=bool)
        self._has_mimics = bool(is_mimic.any())
        self._own, self._mimics = np.flatnonzero(~is_mimic), np.flatnonzero(is_mimic)
        self._mimic_map = (
            np.eye(len(column))[self._leaders[is_mimic]] * self._multipliers[is_mimic, None]
        )

    def _map_balls(self) -> None:
        """Where the ball joints, and the others, are in Pinocchio's q and v, after the base."""
        joints = list(self._model.joints)[BASE_JOINT + 1 :]
        spherical = [joint for joint in joints if joint.nv == 3]
        others = [joint for joint in joints if joint.nv == 1]
        self._ball_q = np.array([x.idx_q - 7 for x in spherical], int)[:, None] + np.arange(4)
        self._ball_v = np.array([x.idx_v - 6 for x in spherical], int)[:, None] + np.arange(3)
        self._other_q = np.array([joint.idx_q - 7 for joint in others], dtype=int)
        self._other_v = np.array([joint.idx_v - 6 for joint in others], dtype=int)
        self._is_direct = not (self._has_mimics or spherical)
        """Pinocchio's joint positions are s itself."""

    def _place(self, s: Array) -> None:
        self._joint_q[:] = s if self._is_direct else self._configuration(s)

    def _configuration(self, s: Array) -> Array:
        """From s, (…, n), to the positions of all the joints of Pinocchio's model."""
        positions = self._multipliers * s.take(self._leaders, axis=-1) + self._offsets
        if not self.tree.balls:
            return positions
        q = np.empty((*s.shape[:-1], len(self._joint_q)))
        q[..., self._other_q] = positions[..., self._other_v]
        q[..., self._ball_q] = balls.quaternions_of(positions[..., self._ball_v])
        return q

    def _velocities(self, base: Array, s: Array, s_dot: Array) -> Array:
        rates = self._multipliers * s_dot[self._leaders]
        if self.tree.balls:
            columns = self.tree.ball_columns
            rates[self._ball_v] = balls.angular_velocities(s[columns], s_dot[columns])
        return np.concatenate((base, rates))

    def _fold(self, matrix: Array, s: Array) -> Array:
        """From a column for each joint velocity of the model to one for each entry of ṡ.

        `matrix` is (…, rows, columns). `s` is one posture, or one for each matrix.
        """
        folded = matrix[..., self._own]
        if self._has_mimics:
            folded += matrix[..., self._mimics] @ self._mimic_map
        if self.tree.balls:
            columns = self.tree.ball_columns
            by_ball = folded[..., columns].swapaxes(-3, -2) @ balls.velocity_maps(s[..., columns])
            folded[..., columns] = by_ball.swapaxes(-3, -2)
        return folded

    def _check_inertia(self) -> None:
        try:
            self.shape(self.tree.posture())
        except SingularInertiaError:
            links = self.tree.links
            heaviest = sorted((x for x in links if links[x].mass), key=lambda x: -links[x].mass)
            raise CentroidalError(
                "the robot's locked inertia is not positive definite. Correct the <inertia> of "
                f"link {quoted(self.tree.unphysical_links or heaviest, 5)}."
            ) from None
