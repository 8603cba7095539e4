"""Momentum and locked velocity: the formulas that the library, the node and the replay share."""

import numpy as np

from .engine import FrameMotion
from .rotations import (
    Array,
    Quaternion,
    Vector,
    add,
    apply,
    compose,
    cross,
    inverse,
    rotate,
    scale,
    subtract,
    to_rows,
    unrotate,
)
from .shape import Shape

Vector6 = tuple[float, ...]


class Motion:
    """A shape in motion. 6-vectors are linear first."""

    __slots__ = ("base", "center_velocity", "locked_spin", "shape")

    def __init__(self, shape: Shape, s_dot: Array, base: FrameMotion) -> None:
        self.shape = shape
        self.base = base
        from_joints = shape.joint_map.dot(s_dot).tolist()
        carried = add(base.linear, cross(base.angular, shape.center_of_mass))
        # Both in the axes of B.
        self.center_velocity = add(carried, scale(from_joints, 1.0 / shape.mass))
        self.locked_spin = add(base.angular, apply(shape.inverse_inertia, from_joints[3:]))

    def center_of_mass(self) -> Vector:
        """In A."""
        return add(self.base.position, rotate(self.base.orientation, self.shape.center_of_mass))

    def momentum(self) -> Vector6:
        """In G: (m ċ, J ω_locked)."""
        orientation = self.base.orientation
        linear = scale(self.center_velocity, self.shape.mass)
        angular = apply(self.shape.inertia, self.locked_spin)
        return rotate(orientation, linear) + rotate(orientation, angular)

    def locked_velocity(self) -> Vector6:
        """In B: v + 𝒜 ṡ."""
        spin = self.locked_spin
        return add(self.center_velocity, cross(self.shape.center_of_mass, spin)) + spin

    def average_velocity(self) -> Vector6:
        """The locked velocity in G."""
        orientation = self.base.orientation
        return rotate(orientation, self.center_velocity) + rotate(orientation, self.locked_spin)

    def inertia(self) -> Array:
        """The locked rotational inertia in G, (3, 3)."""
        xx, xy, xz, yy, yz, zz = self.inertia_entries()
        return np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))

    def inertia_entries(self) -> Vector6:
        """The xx, xy, xz, yy, yz and zz of R J Rᵀ."""
        rows, inertia = to_rows(self.base.orientation), self.shape.inertia
        x, y, z = [apply(rows, apply(inertia, row)) for row in rows]
        return *x, y[1], y[2], z[2]

    def twist_of(self, frame_in_base: Quaternion, spin: Vector) -> Vector6:
        """The own-axes twist of a frame at the centre of mass that turns at `spin` (axes of B)."""
        return unrotate(frame_in_base, self.center_velocity) + unrotate(frame_in_base, spin)


def base_from_link(
    link: FrameMotion, link_in_base: FrameMotion, spin: Vector | None = None
) -> FrameMotion:
    """The motion of B in A, from that of a link in A and that of the link relative to B.

    `spin` is B's angular velocity, in its own axes, if that is known better from elsewhere.
    """
    lever, link_to_base, linear, angular = link_in_base
    orientation = compose(link.orientation, inverse(link_to_base))
    spin = spin or rotate(link_to_base, subtract(link.angular, angular))
    velocity = add(rotate(link_to_base, subtract(link.linear, linear)), cross(lever, spin))
    position = subtract(link.position, rotate(orientation, lever))
    return FrameMotion(position, orientation, velocity, spin)
