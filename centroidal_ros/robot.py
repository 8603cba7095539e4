"""The library's two main classes: `Robot` and `FrameIntegrator`."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .drift.by_pair import drift_by_pair
from .errors import CentroidalError, quoted
from .mechanics.arrays import (
    Samples,
    ShapeError,
    check_choice,
    checked,
    evaluate,
    one_by_one,
    samples,
)
from .mechanics.curvature import angular_curvature, curvature_norm, spatial_curvature
from .mechanics.engine import Engine
from .mechanics.flatness import flat_rotation, survey
from .mechanics.frame import CentroidalFrame
from .mechanics.motion import FrameMotion, Shape
from .mechanics.mujoco_state import read_mujoco
from .mechanics.rotations import IDENTITY, ZERO, Array, cross, rotate, subtract, to_matrix, to_rows
from .mechanics.state import (
    POSE_SHAPES,
    CentroidalState,
    base_motion,
    compute_momentum_matrix,
    compute_state,
)
from .model.payloads import Payload, with_payloads
from .model.tree import Locks
from .model.urdf_text import XacroArgs, read_mjcf, read_model_file
from .turn.bounds import DEFAULT_MAX_SPEED
from .turn.plan import TurnPlan, plan_turn


class Robot:
    """A floating-base robot. Make one with `from_urdf` or `from_mjcf`.

    The methods speak of four frames:

    - The world is the inertial frame, such as `odom` or a simulator's world.
    - The root link is the robot's base.
    - The centre-of-mass frame is at the centre of mass, and has the world's axes. Pinocchio calls
      this one "centroidal".
    - The centroidal frame is at the centre of mass too, and turns at the locked angular velocity.

    These arguments mean the same in every method:

    - `s`, (n,), holds the positions of `joint_names`, in rad or m. `s_dot` holds their velocities.
    - `base_pose` is the root link's pose in the world, by default the identity. It is either (7,),
      the position and then a unit quaternion as x, y, z, w, or a (4, 4) homogeneous transform.
    - `base_velocity`, (6,), is linear and then angular, by default zero. Its `representation` is
      one of three. "body" is the velocity of the root link's origin and the angular velocity, both
      in the root link's axes, as in Pinocchio and ROS odometry. "mixed" is the same two in the
      world's axes. "inertial" is in the world's axes, with the linear part taken at its origin.

    A method whose shapes begin with "…" also takes batches: arguments with any leading axes, which
    broadcast as in NumPy. Lists and float32 serve, and results are float64. A wrong shape, or a
    value that is not finite, raises `CentroidalError`.

    A robot keeps working memory, so give each thread its own. `copy.deepcopy` and `pickle` make
    one, also for a worker process.

    Attributes:
        name: the model's name.
        root_link: the name of the base's link.
        mass: in kg.
        joint_names: the n joints that are not fixed, locked or mimic. From a URDF they come depth
            first, siblings by name, as in Pinocchio. From an MJCF they have the order of `qpos`.
        joint_limits: (n, 2), lower and upper. A joint without limits has ±π rad, or ±1 m.
        warnings: what is doubtful about the model, as sentences.
    """

    def __init__(self, urdf: str, locked_joints: Locks = ()) -> None:
        """From the text of a URDF.

        Args:
            urdf: the XML itself. For a file, use `from_urdf`.
            locked_joints: joints to hold still, as {"neck": 0.3} or ["wrist_*", "neck=0.3"]. A name
                may be a pattern, and the position is zero unless it is given.
        """
        self._engine = Engine(urdf, locked_joints)
        tree = self._engine.tree
        self.name: str = tree.name
        self.root_link: str = tree.root
        self.mass: float = tree.mass
        self.joint_names: list[str] = list(tree.joint_names)
        self.joint_limits: Array = tree.limits()
        self.warnings: list[str] = list(tree.warnings)
        self._size = (len(tree.joint_names),)

    @classmethod
    def from_urdf(
        cls, path: str | PathLike[str], locked_joints: Locks = (), xacro_args: XacroArgs = ()
    ) -> "Robot":
        """From a URDF or xacro file. Its meshes are not needed.

        Args:
            path: the file.
            locked_joints: as for `Robot`.
            xacro_args: the arguments of a xacro file, as {"arm": True} or ["arm:=true"].
        """
        return cls(read_model_file(path, xacro_args), locked_joints)

    @classmethod
    def from_mjcf(cls, path: Any, locked_joints: Locks = ()) -> "Robot":
        """From a MuJoCo model of a robot, or of a scene with one. It needs `pip install mujoco`.

        The links are the bodies, and the named sites and geoms. A ball joint `neck` becomes
        `neck_x`, `neck_y` and `neck_z`, the coordinates of its rotation vector. A linear equality
        of two joints makes a mimic joint. The joints of a closed chain, or of any other equality,
        all stay in `s`. Armature is no part of the momentum. Other moving bodies in a scene are
        left out, and `warnings` names them. The scene's gravity becomes the default.

        Args:
            path: an MJCF file with its meshes and includes in place, an `MjModel` or an `MjSpec`.
            locked_joints: as for `Robot`.
        """
        return cls(read_mjcf(path), locked_joints)

    def with_payload(self, link: str, mass: float, position: ArrayLike = (0, 0, 0)) -> "Robot":
        """A new robot that also carries a point mass, such as a battery. This one is unchanged.

        Args:
            link: the name of the link that carries it.
            mass: in kg. A negative one takes mass away, if that link and those fixed to it keep
                a possible mass and inertia.
            position: (3,), in m, in the link's frame.
        """
        kilograms = float(checked(mass, (), "mass"))
        payload = Payload(str(link), kilograms, checked(position, (3,), "position").tolist())
        return type(self)(with_payloads(self._engine.urdf, [payload]), self._engine.tree.locked)

    def read_mujoco(
        self, qpos: ArrayLike, qvel: ArrayLike | None = None
    ) -> tuple[Array, Any, Array, Any]:
        """`s`, `s_dot`, `base_pose` and `base_velocity` from MuJoCo, for `state` or `track`.

        It picks the robot's columns, normalises and reorders the quaternions, and gives the base's
        velocity in the "body" representation. A base with no free joint stands where the model
        puts it. The robot must come from `from_mjcf`.

        Args:
            qpos: (…, nq), whole rows of the scene.
            qvel: (…, nv). Without it, both velocities are None.

        Returns:
            New arrays of the shapes (…, n), (…, n), (…, 7) and (…, 6).
        """
        return read_mujoco(self._engine.tree, qpos, qvel)

    def state(
        self,
        s: ArrayLike,
        s_dot: ArrayLike | None = None,
        base_pose: ArrayLike | None = None,
        base_velocity: ArrayLike | None = None,
        representation: str = "body",
    ) -> CentroidalState:
        """The centre of mass, momentum, locked inertia and locked velocity, of one sample or many.

        Args:
            s: (…, n).
            s_dot: (…, n), by default zero.
            base_pose: (…, 7) or (…, 4, 4).
            base_velocity: (…, 6).
            representation: "body", "mixed" or "inertial".
        """
        return compute_state(
            self._engine,
            self._joint_values(s, "s"),
            self._joint_values(np.zeros(self._size) if s_dot is None else s_dot, "s_dot"),
            None if base_pose is None else samples(base_pose, "base_pose", *POSE_SHAPES),
            None if base_velocity is None else samples(base_velocity, "base_velocity", (6,)),
            representation,
        )

    def connection(self, s: ArrayLike) -> Array:
        """(…, 6, n): the mechanical connection 𝒜 = 𝕃⁻¹𝔸 at `s`, (…, n), in the root link.

        With v the base's "body" velocity, the locked velocity is v + 𝒜 ṡ. So at zero momentum the
        base moves at −𝒜 ṡ. 𝕃 is the locked inertia, and 𝔸 maps ṡ to the joints' momentum.
        """
        shapes, postures = self._engine.shapes, self._joint_values(s, "s")
        return evaluate(lambda s: shapes(s).connection(), (6, *self._size), postures)

    def curvature(self, s: ArrayLike) -> Array:
        """(n, n, 6): the connection's exact curvature at `s`, in the root link, linear first.

        ℬᵢⱼ = ∂𝒜ᵢ/∂sⱼ − ∂𝒜ⱼ/∂sᵢ + 𝒜ᵢ × 𝒜ⱼ. At zero momentum, a small loop of joints i and j moves
        the base by ℬᵢⱼ times the area that it encloses.

        With closed chains or other equalities it is P ℬ P, where P is the orthogonal projector on
        the joint velocities that they allow. A loop that they allow moves the base by the sum,
        over the pairs, of that times the loop's area in the pair's plane.
        """
        return spatial_curvature(self._engine, self._shape(s))

    def curvature_norm(self, s: ArrayLike) -> Any:
        """(…): √(Σ_{i<j} ‖bᵢⱼ‖²) at `s`, (…, n), with bᵢⱼ the angular part of the `curvature`.

        It is in 1/rad for revolute joints, and zero for a robot whose centroidal frame does not
        drift. One posture gives a float.
        """
        engine, postures = self._engine, self._joint_values(s, "s")
        formula = one_by_one(lambda s: curvature_norm(angular_curvature(engine, engine.shape(s))))
        return evaluate(formula, (), postures) if postures.leading else formula(postures.values)

    def momentum_matrix(
        self, s: ArrayLike, base_pose: ArrayLike | None = None, representation: str = "body"
    ) -> Array:
        """(…, 6, 6 + n): the centroidal momentum matrix at `s`, (…, n), and `base_pose`.

        This matrix times ν = (base_velocity, s_dot) is the momentum in the centre-of-mass frame.
        The base's velocity is in the given `representation`.
        """
        postures = self._joint_values(s, "s")
        poses = None if base_pose is None else samples(base_pose, "base_pose", *POSE_SHAPES)
        return compute_momentum_matrix(self._engine, postures, poses, representation)

    def momentum_bias(
        self,
        s: ArrayLike,
        s_dot: ArrayLike,
        base_pose: ArrayLike | None = None,
        base_velocity: ArrayLike | None = None,
        representation: str = "body",
    ) -> Array:
        """(6,): the centroidal momentum's rate at constant ν = (base_velocity, s_dot).

        It is in N and N m, in the centre-of-mass frame. In general the rate is `momentum_matrix`
        times dν/dt, plus this.
        """
        base = _one_base(base_pose, base_velocity, representation)
        # A velocity that is constant in the world's axes changes in the root link's.
        turning = cross(base.linear, base.angular) if representation == "mixed" else ZERO
        rate = self._engine.momentum_rate(
            checked(s, self._size, "s"),
            checked(s_dot, self._size, "s_dot"),
            np.array(base.linear + base.angular),
            np.array(turning + ZERO),
        )
        return (rate.reshape(2, 3) @ to_matrix(base.orientation).T).ravel()

    def momentum_rate(
        self,
        s: ArrayLike,
        base_pose: ArrayLike | None = None,
        contacts: Mapping[str, ArrayLike] | None = None,
        gravity: ArrayLike | None = None,
    ) -> Array:
        """(6,): the centroidal momentum's rate under gravity and contact wrenches.

        It is in N and N m, in the centre-of-mass frame.

        Args:
            s: (n,).
            base_pose: (7,) or (4, 4).
            contacts: for each link's name, (6,): the force on it, and the torque about its origin,
                both in the world's axes.
            gravity: (3,), in m/s², in the world's axes. By default it is that of the robot's MuJoCo
                scene, or else 9.81 along −z.
        """
        shape, contacts = self._shape(s), contacts or {}
        orientation = _one_base(base_pose, None, "body").orientation
        for link in contacts:
            self._engine.tree.check_placed(link, "a contact's link")
            check_choice(link, tuple(self._engine.tree.links), "a contact's link")
        links = self._engine.link_motions(list(contacts), shape.s, np.zeros(self._size))
        if gravity is None:
            tree = self._engine.tree
            gravity = tree.scene.gravity if tree.scene else (0.0, 0.0, -tree.gravity)
        rate = np.concatenate((self.mass * checked(gravity, (3,), "gravity"), ZERO))
        for link_in_base, (link, values) in zip(links, contacts.items(), strict=True):
            wrench = checked(values, (6,), f"the wrench on {link!r}")
            lever = rotate(orientation, subtract(link_in_base.position, shape.center_of_mass))
            rate += wrench
            rate[3:] += np.cross(lever, wrench[:3])
        return rate

    def holonomy(self, loop: Iterable[ArrayLike]) -> Array:
        """(3, 3): the centroidal frame's rotation in the root link after a loop of the joints.

        At zero momentum the base turns by the inverse of it.

        Args:
            loop: (N, n) postures. Straight lines join them, and lead back to the first.
        """
        postures = self._postures(loop, "loop")
        frame = FrameIntegrator(self, postures[0])
        return frame.advance([*postures[1:], postures[0]])[-1].copy()

    def drift_by_pair(self, path: Iterable[ArrayLike]) -> Array:
        """(n, n, 3): each joint pair's share of `holonomy(path)`, as a rotation vector in rad.

        The vectors are in the root link's axes, and the array is antisymmetric. The entries with
        i < j sum to the holonomy's rotation vector. The split depends on the first of the (N, n)
        postures in `path`.
        """
        return drift_by_pair(self._engine, self._postures(path, "path"))

    def plan_turn(
        self,
        rotation: ArrayLike,
        s: ArrayLike | None = None,
        *,
        max_excursion: ArrayLike | None = None,
        max_speed: ArrayLike = DEFAULT_MAX_SPEED,
    ) -> TurnPlan:
        """A joint motion, from rest at `s` to rest at `s`, that turns the base at zero momentum.

        The motion is smooth, and ends within 0.2° of the target. It keeps to the model's limits on
        positions, velocities, tendons and ball joints. It holds still the joints that are frozen,
        that no actuator drives, or that are in a closed chain. The same call gives the same plan.
        Self-collision and torque are not checked.

        Args:
            rotation: (3,), the base's turn: a rotation vector (rad) in its own axes at the start.
            s: (n,), by default zero, or the nearest posture that the model allows.
            max_excursion: how far a joint may leave `s` (rad or m), as one number or (n,). Zero
                holds a joint still. Without it, a joint that has no limits keeps to one
                revolution, unless it is a light wheel that needs more.
            max_speed: a bound on the joints' speeds (rad/s or m/s) besides the model's own, as one
                number or (n,).

        Returns:
            A plan with `time` (N,) in s, `s` (N, n), `s_dot` (N, n), the number of `cycles`, and
            `warnings`, which name the joints that the model made it hold.

        Raises:
            CentroidalError: with the reason, if the robot is flat or cannot make this turn.
        """
        return plan_turn(self._engine, rotation, s, max_excursion, max_speed)

    def flat_frame(self, s: ArrayLike) -> Array:
        """(4, 4): the centroidal frame's pose in the root link, from the posture alone.

        This is the paper's F(s). It has the root link's axes at s = 0, and (∂F/∂sᵢ F⁻¹)^∨ = 𝒜ᵢ.
        The joints of a closed chain start from the posture in which the model is drawn, and not
        from zero.

        Raises:
            CentroidalError: if the robot has curvature, since no such function exists then.
        """
        if not self._is_flat:
            raise CentroidalError(
                "the robot is curved, so no frame that depends on posture alone matches its "
                "connection. `centroidal fit` gives the closest."
            )
        shape, pose = self._shape(s), np.eye(4)
        linkages = self._engine.linkages
        start = np.where(linkages.involved, linkages.posture({}), 0.0)
        pose[:3, :3] = to_matrix(flat_rotation(self._engine, start, shape.s))
        pose[:3, 3] = shape.center_of_mass
        return pose

    @cached_property
    def _is_flat(self) -> bool:
        return survey(self._engine).is_flat

    def _postures(self, path: Iterable[ArrayLike], name: str) -> list[Array]:
        try:
            rows = iter(path)
        except TypeError:
            raise CentroidalError(f"the {name} is no list. Give its postures, one a row.") from None
        postures = [checked(s, self._size, "s") for s in rows]
        if not postures:
            raise CentroidalError(f"the {name} is empty. Give its postures, one a row.")
        return postures

    def _shape(self, s: ArrayLike) -> Shape:
        return self._engine.shape(checked(s, self._size, "s"))

    def _joint_values(self, values: ArrayLike, name: str) -> Samples:
        try:
            return samples(values, name, self._size)
        except ShapeError as error:
            tree = self._engine.tree
            driven = [joint for joint in tree.drives if joint not in tree.joint_names]
            others = f", nor for the mimic or locked joints {quoted(driven)}" if driven else ""
            raise CentroidalError(
                f"{error} It has a column for each of joint_names: none for the base{others}."
            ) from None


class FrameIntegrator:
    """The orientation of the centroidal frame in the root link, along a path of the joints.

    It needs joint positions alone, at any spacing, and no time. Angles are taken as they are, so
    unwrap those of a wheel first.
    """

    def __init__(self, robot: Robot, s: ArrayLike) -> None:
        """Start at the posture `s`, (n,), with the frame aligned with the root link."""
        self._robot = robot
        self._frame = CentroidalFrame(robot._engine, robot._shape(s))

    @property
    def rotation(self) -> Array:
        """(3, 3): the centroidal frame's orientation in the root link, at the latest posture.

        Its orientation in the world is that of the root link times this.
        """
        return to_matrix(self._frame.rotation)

    def advance(self, s: ArrayLike) -> Array:
        """Follow straight lines in joint space from the latest posture.

        Args:
            s: the next posture, (n,), or a path of postures, (N, n). A path gives what N calls
                would, and is several times faster.

        Returns:
            `rotation` at that posture, (3, 3), or at each one of the path, (N, 3, 3). After an
            error the integrator is where it was before the call.
        """
        path = self._robot._joint_values(s, "s")
        if not path.leading:
            self._frame.advance(self._robot._engine.shape(path.values))
            return self.rotation
        if len(path.leading) > 1:
            raise CentroidalError(
                f"s has shape {path.shape}. Give one posture, {self._robot._size}, or one path, "
                f"(N, {path.shape[-1]}). Each environment needs a FrameIntegrator of its own."
            )
        frame = copy(self._frame)
        rotations = evaluate(lambda postures: to_rows(frame.advance_along(postures)), (3, 3), path)
        self._frame = frame
        return rotations

    def reset(self) -> None:
        """Align the centroidal frame with the root link, at the latest posture."""
        self._frame.rotation = IDENTITY


def _one_base(
    pose: ArrayLike | None, velocity: ArrayLike | None, representation: str
) -> FrameMotion:
    return base_motion(
        None if pose is None else samples(pose, "base_pose", *POSE_SHAPES, batches=False).values,
        None if velocity is None else checked(velocity, (6,), "base_velocity"),
        representation,
    )
