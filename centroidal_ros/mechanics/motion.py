"""Momentum and locked velocity: the formulas that the library, the node and the replay share.

They are written on components, so that they take floats for one sample, and for a batch arrays
with an entry for each sample. The base is the root link. The centre-of-mass frame is at the centre
of mass, and has the world's axes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import CentroidalError
from .rotations import (
    Array,
    Floats,
    Quaternion,
    Vector,
    add,
    apply,
    compose,
    cross,
    hat,
    hats,
    inverse,
    rotate,
    subtract,
    to_rows,
    unrotate,
)

Vector6 = tuple[float, ...]


class FrameMotion(NamedTuple):
    """A frame's pose in a parent frame, and its velocity in its own axes."""

    position: Vector
    orientation: Quaternion
    linear: Vector
    angular: Vector


class SingularInertiaError(CentroidalError):
    """The locked inertia is not positive definite, so there is no locked velocity."""


class Shape:
    """What depends on the joint positions alone, with everything in the axes of the root link.

    Attributes:
        s: (n,), the joint positions.
        center_of_mass: from the root link's origin.
        inertia: the rows of J, the locked rotational inertia about the centre of mass.
        inverse_inertia: the rows of J⁻¹.
        joint_map: (6, n), the momentum about the centre of mass for a unit of each joint velocity.
    """

    __slots__ = ("center_of_mass", "inertia", "inverse_inertia", "joint_map", "mass", "s")

    def __init__(
        self, s: Array, mass: float, center: Vector, inertia: Sequence[Floats], joint_map: Array
    ) -> None:
        self.s = s
        self.mass = mass
        self.center_of_mass = center
        self.inertia = inertia
        self.inverse_inertia = _invert_positive_definite(inertia)
        self.joint_map = joint_map

    def joint_momentum(self, s_dot: Array) -> Any:
        """The six components of the momentum that the joints have while the base is held still."""
        return self.joint_map.dot(s_dot).tolist()

    def turn(self, ds: Array) -> Vector:
        """𝒜_angular ds: how far this small joint step turns the centroidal frame in the base."""
        _, _, _, x, y, z = self.joint_momentum(ds)
        (a, b, c), (_, e, f), (_, _, i) = self.inverse_inertia
        return a * x + b * y + c * z, b * x + e * y + f * z, c * x + f * y + i * z

    def angular_connection(self) -> Array:
        """(3, n): the locked angular velocity for a unit of each joint velocity."""
        return np.dot(self.inverse_inertia, self.joint_map[3:])

    def connection(self) -> Array:
        """(6, n): 𝒜 = 𝕃⁻¹𝔸, the locked velocity for a unit of each joint velocity."""
        angular = self.angular_connection()
        linear = self.joint_map[:3] / self.mass + hat(self.center_of_mass).dot(angular)
        return np.concatenate((linear, angular))


class ShapeBatch(Shape):
    """k shapes at once. Each component is a (k,) array, and each array has a first axis of k."""

    __slots__ = ()

    def joint_momentum(self, s_dot: Array) -> Any:
        return np.einsum("kij,kj->ik", self.joint_map, s_dot, order="C")

    def angular_connection(self) -> Array:
        return np.moveaxis(np.array(self.inverse_inertia), -1, 0).copy() @ self.joint_map[:, 3:]

    def connection(self) -> Array:
        angular = self.angular_connection()
        linear = self.joint_map[:, :3] / self.mass + hats(np.array(self.center_of_mass).T) @ angular
        return np.concatenate((linear, angular), axis=1)


def _invert_positive_definite(rows: Sequence[Floats]) -> tuple[Vector, Vector, Vector]:
    """By cofactors, which also give Sylvester's test; `numpy.linalg.inv` takes six times longer."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = rows
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    determinant = xx * a + xy * b + xz * c
    trace = xx + yy + zz
    is_positive = (xx > 0.0) & (f > 0.0) & (determinant > 1e-13 * trace * trace * trace)
    if is_positive is not True and not np.all(is_positive):  # np.all alone would slow each tick
        raise SingularInertiaError(
            "the locked inertia is not positive definite at this posture. "
            "Give the links their true <inertia>."
        )
    k = 1.0 / determinant
    return (a * k, b * k, c * k), (b * k, d * k, e * k), (c * k, e * k, f * k)


class Motion:
    """A shape with joint velocities and a moving base. 6-vectors are linear first.

    Every tick runs this, so its sums are written out: calls would cost more than the arithmetic.

    Attributes:
        base: the base's pose in the world, and its velocity in its own axes.
        center_velocity: the velocity of the centre of mass, in the base's axes.
        locked_angular_velocity: that of a rigid body with this inertia and momentum, likewise.
    """

    __slots__ = (
        "_center",
        "_momentum",
        "_rows",
        "base",
        "center_velocity",
        "locked_angular_velocity",
        "shape",
    )

    def __init__(self, shape: Shape, s_dot: Array, base: FrameMotion) -> None:
        self.shape = shape
        self.base = base
        _, orientation, (vx, vy, vz), (wx, wy, wz) = base
        px, py, pz, lx, ly, lz = shape.joint_momentum(s_dot)
        (cx, cy, cz), mass = shape.center_of_mass, shape.mass
        (a, b, c), (_, e, f), (_, _, i) = shape.inverse_inertia
        # In the base's axes: v + ω × c + p / m, and ω + J⁻¹ l, for the joints' momentum (p, l).
        self.center_velocity = (
            vx + wy * cz - wz * cy + px / mass,
            vy + wz * cx - wx * cz + py / mass,
            vz + wx * cy - wy * cx + pz / mass,
        )
        self.locked_angular_velocity = (
            wx + a * lx + b * ly + c * lz,
            wy + b * lx + e * ly + f * lz,
            wz + c * lx + f * ly + i * lz,
        )
        self._rows = to_rows(orientation)
        self._center: Vector | None = None
        self._momentum: Vector6 | None = None

    def center_of_mass(self) -> Vector:
        """Its position in the world."""
        if self._center is None:
            self._center = add(self.base.position, apply(self._rows, self.shape.center_of_mass))
        return self._center

    def momentum(self) -> Vector6:
        """The momentum in the centre-of-mass frame: (m ċ, J ω_locked)."""
        if self._momentum is None:
            (a, b, c), (d, e, f), (g, h, i) = self._rows
            (vx, vy, vz), m = self.center_velocity, self.shape.mass
            x, y, z = apply(self.shape.inertia, self.locked_angular_velocity)
            self._momentum = (
                m * (a * vx + b * vy + c * vz),
                m * (d * vx + e * vy + f * vz),
                m * (g * vx + h * vy + i * vz),
                a * x + b * y + c * z,
                d * x + e * y + f * z,
                g * x + h * y + i * z,
            )
        return self._momentum

    def locked_velocity(self) -> Vector6:
        """The base's twist if the joints locked now: v + 𝒜 ṡ = (ċ + c × ω_locked, ω_locked)."""
        (vx, vy, vz), (wx, wy, wz) = self.center_velocity, self.locked_angular_velocity
        cx, cy, cz = self.shape.center_of_mass
        return vx + cy * wz - cz * wy, vy + cz * wx - cx * wz, vz + cx * wy - cy * wx, wx, wy, wz

    def average_velocity(self) -> Vector6:
        """The locked velocity in the centre-of-mass frame."""
        return apply(self._rows, self.center_velocity) + apply(
            self._rows, self.locked_angular_velocity
        )

    def inertia(self) -> Array:
        """The locked rotational inertia in the centre-of-mass frame, (3, 3)."""
        xx, xy, xz, yy, yz, zz = self.inertia_entries()
        return np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))

    def inertia_entries(self) -> Vector6:
        """The xx, xy, xz, yy, yz and zz of `inertia`, which is R J Rᵀ."""
        ((a, b, c), (d, e, f), (g, h, i)), inertia = self._rows, self.shape.inertia
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = inertia
        ax, ay, az = a * xx + b * xy + c * xz, a * xy + b * yy + c * yz, a * xz + b * yz + c * zz
        dx, dy, dz = d * xx + e * xy + f * xz, d * xy + e * yy + f * yz, d * xz + e * yz + f * zz
        first, second = ax * a + ay * b + az * c, dx * d + dy * e + dz * f
        return (
            first,
            ax * d + ay * e + az * f,
            ax * g + ay * h + az * i,
            second,
            dx * g + dy * h + dz * i,
            xx + yy + zz - first - second,
        )

    def twist_of(self, frame_in_base: Quaternion, angular_velocity: Vector) -> Vector6:
        """The twist, in its own axes, of a frame at the centre of mass.

        The frame has this orientation in the base, and this angular velocity in the base's axes.
        """
        linear = unrotate(frame_in_base, self.center_velocity)
        return linear + unrotate(frame_in_base, angular_velocity)


def relative_velocity(link: FrameMotion, root_angular: Vector) -> Vector:
    """The velocity of a link's origin less the root link's, in the root link's axes.

    `link` is its motion in the root link, and `root_angular` is in the root link's axes.
    """
    return add(rotate(link.orientation, link.linear), cross(root_angular, link.position))


def base_from_link(
    link: FrameMotion, link_in_base: FrameMotion, angular_velocity: Vector | None = None
) -> FrameMotion:
    """The base's motion in the world, from a link's in the world and relative to the base.

    `angular_velocity` is the base's, in its own axes, if that is known better from elsewhere.
    """
    lever, link_to_base, linear, angular = link_in_base
    orientation = compose(link.orientation, inverse(link_to_base))
    angular_velocity = angular_velocity or rotate(link_to_base, subtract(link.angular, angular))
    velocity = add(
        rotate(link_to_base, subtract(link.linear, linear)), cross(lever, angular_velocity)
    )
    position = subtract(link.position, rotate(orientation, lever))
    return FrameMotion(position, orientation, velocity, angular_velocity)
