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
    subtract,
    to_rows,
    unrotate,
)
from .shape import Shape

Vector6 = tuple[float, ...]


class Motion:
    """A shape in motion. 6-vectors are linear first.

    Every tick runs this, so its sums are written out: calls would cost more than the arithmetic.
    """

    __slots__ = ("_center", "_momentum", "_rows", "base", "center_velocity", "locked_spin", "shape")

    def __init__(self, shape: Shape, s_dot: Array, base: FrameMotion) -> None:
        self.shape = shape
        self.base = base
        _, orientation, (vx, vy, vz), (wx, wy, wz) = base
        px, py, pz, lx, ly, lz = shape.joint_map.dot(s_dot).tolist()
        (cx, cy, cz), mass = shape.center_of_mass, shape.mass
        (a, b, c), (_, e, f), (_, _, i) = shape.inverse_inertia
        # Both in the axes of B: v + ω × c + p / m, and ω + J⁻¹ l, for the joints' momentum (p, l).
        self.center_velocity = (
            vx + wy * cz - wz * cy + px / mass,
            vy + wz * cx - wx * cz + py / mass,
            vz + wx * cy - wy * cx + pz / mass,
        )
        self.locked_spin = (
            wx + a * lx + b * ly + c * lz,
            wy + b * lx + e * ly + f * lz,
            wz + c * lx + f * ly + i * lz,
        )
        self._rows = to_rows(orientation)
        self._center: Vector | None = None
        self._momentum: Vector6 | None = None

    def center_of_mass(self) -> Vector:
        """In A."""
        if self._center is None:
            self._center = add(self.base.position, apply(self._rows, self.shape.center_of_mass))
        return self._center

    def momentum(self) -> Vector6:
        """In G: (m ċ, J ω_locked)."""
        if self._momentum is None:
            (a, b, c), (d, e, f), (g, h, i) = self._rows
            (vx, vy, vz), m = self.center_velocity, self.shape.mass
            x, y, z = apply(self.shape.inertia, self.locked_spin)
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
        """In B: v + 𝒜 ṡ, which is (ċ + c × ω_locked, ω_locked)."""
        (vx, vy, vz), (wx, wy, wz) = self.center_velocity, self.locked_spin
        cx, cy, cz = self.shape.center_of_mass
        return vx + cy * wz - cz * wy, vy + cz * wx - cx * wz, vz + cx * wy - cy * wx, wx, wy, wz

    def average_velocity(self) -> Vector6:
        """The locked velocity in G."""
        return apply(self._rows, self.center_velocity) + apply(self._rows, self.locked_spin)

    def inertia(self) -> Array:
        """The locked rotational inertia in G, (3, 3)."""
        xx, xy, xz, yy, yz, zz = self.inertia_entries()
        return np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))

    def inertia_entries(self) -> Vector6:
        """The xx, xy, xz, yy, yz and zz of R J Rᵀ."""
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
