"""The centroidal state, of one sample or of a batch, and the base's motion that it starts from."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CentroidalError
from ..model.tree import Tree
from . import balance
from .arrays import (
    Axes,
    Samples,
    all_true,
    check_choice,
    checked,
    components,
    evaluate,
    is_batch,
    samples,
)
from .engine import Engine
from .motion import FrameMotion, Motion, ShapeBatch, Vector6
from .rotations import (
    IDENTITY,
    ZERO,
    Array,
    Quaternion,
    Vector,
    add,
    cross,
    from_matrices,
    from_matrix,
    length,
    subtract,
    to_rows,
    unrotate,
)

REPRESENTATIONS = "body", "mixed", "inertial"
POSE_SHAPES = (7,), (4, 4)
_MATRIX_TOLERANCE = 1e-4  # on the sum of a pose matrix's departures from a rigid transform
_QUATERNION_TOLERANCE = 0.01  # on its length, so that two decimals serve
_RECORD = (22,)  # the shape of what `rigid_record` gives


class CentroidalState:
    """The centre of mass, momentum and inertia of a robot in motion: what `Robot.state` returns.

    In the shapes below, "…" stands for the leading axes of the batch, and is empty for one sample.
    6-vectors are linear first, then angular. Units are SI. The world is the frame in which
    `base_pose` was given. The centre-of-mass frame is at the centre of mass, with the world's axes.

    The state is a snapshot: later changes to the arrays that it came from do not change it.
    """

    def __init__(self, source: Motion | Samples, tree: Tree) -> None:
        """Not for callers: use `Robot.state`."""
        self._source = source
        self._mass = tree.mass
        self._gravity = tree.gravity

    @property
    def center_of_mass(self) -> Array:
        """(…, 3): the position of the centre of mass in the world, in m."""
        return self._evaluate(Motion.center_of_mass, (3,))

    @property
    def locked_velocity(self) -> Array:
        """(…, 6): the velocity that the root link would have if the joints locked now.

        It is in m/s and rad/s, in the root link's axes. Its linear part is that of the link's
        origin. With v the base's velocity and 𝒜 the `Robot.connection`, it is v + 𝒜 ṡ.
        """
        return self._evaluate(Motion.locked_velocity, (6,))

    @property
    def average_velocity(self) -> Array:
        """(…, 6): the centre of mass's velocity, then the locked angular velocity.

        Both are in the world's axes.
        """
        return self._evaluate(Motion.average_velocity, (6,))

    def momentum(self, frame: str = "G") -> Array:
        """(…, 6): linear momentum in kg m/s, then angular momentum in kg m²/s.

        Args:
            frame: "G" for the centre-of-mass frame, "A" for the world, or "B" for the root link.
                The result is in that frame's axes, and the angular momentum is about its origin.
                The default gives the centroidal momentum.
        """
        check_choice(frame, ("G", "A", "B"), "frame")
        return self._evaluate(lambda motion: _from_g(motion, frame, motion.momentum()), (6,))

    def locked_inertia(self, frame: str = "G") -> Array:
        """(…, 6, 6): the spatial inertia 𝕃 of the robot with its joints locked.

        Args:
            frame: as for `momentum`. 𝕃 maps the locked velocity in that frame to the momentum in
                it. By default it is block-diagonal: the mass, then the rotational inertia in kg m².
        """
        check_choice(frame, ("G", "A", "B"), "frame")

        def formula(motion: Motion) -> list[Vector6]:
            m, (xx, xy, xz, yy, yz, zz) = self._mass, motion.inertia_entries()
            linear = [(*row, *ZERO) for row in ((m, 0.0, 0.0), (0.0, m, 0.0), (0.0, 0.0, m))]
            angular = [(*ZERO, *row) for row in ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))]
            # X 𝕃 Xᵀ, with X the transform of a momentum: once on the rows, once on the columns.
            rows = [_from_g(motion, frame, row) for row in linear + angular]
            return [_from_g(motion, frame, column) for column in zip(*rows, strict=True)]

        return self._evaluate(formula, (6, 6))

    def zmp(
        self, momentum_rate: ArrayLike, ground: ArrayLike = 0.0, gravity: float | None = None
    ) -> Array:
        """(…, 3): the zero moment point in the world, on level ground.

        It is NaN where the ground carries under a tenth of the weight, and with no gravity.

        Args:
            momentum_rate: (…, 6), the time derivative of `momentum()`, in N and N m.
            ground: the ground's height in the world, in m: one number, or one for each sample.
            gravity: one number, in m/s². It acts along the world's −z. By default it is that of
                the robot's MuJoCo scene, or else 9.81.
        """
        gravity = self._gravity_or_default(gravity)

        def formula(motion: Motion, rate: Array, ground: Array) -> Vector:
            wrench = balance.external_wrench(components(rate), self._mass, gravity)
            center, weight = motion.center_of_mass(), self._mass * gravity
            return balance.zero_moment_points(center, wrench, components(ground, 0), weight)

        rate = samples(momentum_rate, "momentum_rate", (6,))
        return self._evaluate(formula, (3,), rate, samples(ground, "ground", ()))

    def capture_point(self, ground: ArrayLike = 0.0, gravity: float | None = None) -> Array:
        """(…, 3): the capture point in the world, on level ground: c + ċ √(h / g).

        c is the centre of mass and h its height above the ground. It is NaN where h is not
        positive, and with no gravity. The arguments are those of `zmp`.
        """
        gravity = self._gravity_or_default(gravity)

        def formula(motion: Motion, ground: Array) -> Vector:
            center, velocity = motion.center_of_mass(), motion.average_velocity()[:3]
            return balance.capture_points(center, velocity, components(ground, 0), gravity)

        return self._evaluate(formula, (3,), samples(ground, "ground", ()))

    def _gravity_or_default(self, gravity: float | None) -> float:
        return self._gravity if gravity is None else float(checked(gravity, (), "gravity"))

    def _evaluate(self, formula: Callable[..., Any], shape: Axes, *arguments: Samples) -> Array:
        """The formula of a `Motion` and these arguments, at each sample."""
        records = self._source
        if isinstance(records, Motion):
            if not is_batch(*arguments):
                return np.array(formula(records, *[x.values for x in arguments]))
            records = samples(rigid_record(records), "the state", _RECORD)

        def of_records(chunk: Array, *others: Array) -> Any:
            return formula(rigid_motion(chunk, self._mass), *others)

        return evaluate(of_records, shape, records, *arguments)


def compute_state(
    engine: Engine,
    s: Samples,
    s_dot: Samples,
    pose: Samples | None,
    velocity: Samples | None,
    representation: str,
) -> CentroidalState:
    """See `Robot.state`."""

    def motion(s: Array, s_dot: Array, pose: Array | None, velocity: Array | None) -> Motion:
        return Motion(engine.shapes(s), s_dot, base_motion(pose, velocity, representation))

    if not is_batch(s, s_dot, pose, velocity):
        base = pose.values if pose else None, velocity.values if velocity else None
        return CentroidalState(motion(s.values, s_dot.values, *base), engine.tree)
    check_choice(representation, REPRESENTATIONS, "representation")  # no sample is at fault
    records = evaluate(
        lambda *chunks: rigid_record(motion(*chunks)), _RECORD, s, s_dot, pose, velocity
    )
    leading = records.shape[:-1]
    return CentroidalState(Samples("the state", records, leading, leading), engine.tree)


def compute_momentum_matrix(
    engine: Engine, s: Samples, pose: Samples | None, representation: str
) -> Array:
    """See `Robot.momentum_matrix`."""

    def formula(s: Array, pose: Array | None) -> Array:
        shape = engine.shapes(s)
        still = np.zeros_like(s)
        bases = [base_motion(pose, unit, representation) for unit in np.eye(6)]
        base_columns = np.array([Motion(shape, still, base).momentum() for base in bases]).T
        rotation = np.moveaxis(np.array(to_rows(bases[0].orientation)), (0, 1), (-2, -1))
        linear = rotation @ shape.joint_map[..., :3, :]
        angular = rotation @ shape.joint_map[..., 3:, :]
        return np.concatenate((base_columns, np.concatenate((linear, angular), axis=-2)), axis=-1)

    check_choice(representation, REPRESENTATIONS, "representation")  # no sample is at fault
    return evaluate(formula, (6, 6 + len(engine.tree.joint_names)), s, pose)


def base_motion(pose: Array | None, velocity: Array | None, representation: str) -> FrameMotion:
    """The motion of the root link, with its velocity in its own axes, for one sample or a chunk."""
    check_choice(representation, REPRESENTATIONS, "representation")
    position, orientation = ZERO, IDENTITY
    if pose is not None:
        position, orientation = (_from_seven if pose.shape[-1] == 7 else _from_transform)(pose)
    if velocity is None:
        return FrameMotion(position, orientation, ZERO, ZERO)
    vx, vy, vz, wx, wy, wz = components(velocity)
    linear, angular = (vx, vy, vz), (wx, wy, wz)
    if representation == "inertial":
        linear = add(linear, cross(angular, position))
    if representation != "body":
        linear, angular = unrotate(orientation, linear), unrotate(orientation, angular)
    return FrameMotion(position, orientation, linear, angular)


def _from_seven(pose: Array) -> tuple[Vector, Quaternion]:
    px, py, pz, x, y, z, w = components(pose)
    norm = (x * x + y * y + z * z + w * w) ** 0.5
    if not all_true(abs(norm - 1.0) <= _QUATERNION_TOLERANCE):
        raise CentroidalError(
            f"base_pose has a quaternion of length {np.max(norm):.4g}. "
            "Give x, y, z, and then a unit quaternion as x, y, z, w."
        )
    return (px, py, pz), (x / norm, y / norm, z / norm, w / norm)


def _from_transform(pose: Array) -> tuple[Vector, Quaternion]:
    (*a, x), (*b, y), (*c, z), (*zeros, one) = components(pose, 2)
    lengths = abs(length(a) - 1.0) + abs(length(b) - 1.0) + abs(length(c) - 1.0)
    slant = abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + length(subtract(cross(a, b), c))
    if not all_true(lengths + slant + length(zeros) + abs(one - 1.0) <= _MATRIX_TOLERANCE):
        raise CentroidalError(
            "base_pose is no rigid transform. Give [[R, p], [0, 0, 0, 1]] with R a rotation."
        )
    return (x, y, z), (from_matrix if pose.ndim == 2 else from_matrices)((a, b, c))


def _from_g(motion: Motion, frame: str, momentum: Vector6) -> Vector6:
    """A momentum in the centre-of-mass frame, taken to the origin and the axes of `frame`."""
    if frame == "G":
        return momentum
    linear, angular = momentum[:3], momentum[3:]
    if frame == "A":
        return linear + add(angular, cross(motion.center_of_mass(), linear))
    linear, angular = (unrotate(motion.base.orientation, x) for x in (linear, angular))
    return linear + add(angular, cross(motion.shape.center_of_mass, linear))


def rigid_record(motion: Motion) -> tuple[float, ...]:
    """What a batch keeps of a sample: a rigid body with the same pose, inertia and momentum."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = motion.shape.inertia
    pose, center = motion.base.position + motion.base.orientation, motion.shape.center_of_mass
    return (*pose, *motion.locked_velocity(), *center, xx, xy, xz, yy, yz, zz)


def rigid_motion(records: Array, mass: float) -> Motion:
    """The motion of those rigid bodies, from (k, 22) records."""
    px, py, pz, x, y, z, w, vx, vy, vz, wx, wy, wz, cx, cy, cz, *entries = components(records)
    xx, xy, xz, yy, yz, zz = entries
    inertia = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    no_joints = np.zeros((len(records), 0))
    shape = ShapeBatch(no_joints, mass, (cx, cy, cz), inertia, np.zeros((len(records), 6, 0)))
    base = FrameMotion((px, py, pz), (x, y, z, w), (vx, vy, vz), (wx, wy, wz))
    return Motion(shape, no_joints, base)
