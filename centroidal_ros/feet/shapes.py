"""The solids that a foot is made of, and the points at which each could touch level ground."""

from collections.abc import Sequence
from math import cos, hypot, sin, tau
from typing import NamedTuple

from ..mechanics.rotations import (
    Quaternion,
    Vector,
    add,
    apply,
    compose,
    exp,
    scale,
    subtract,
    to_rows,
)
from ..model.urdf import Collision, Origin

_RIM_CORNERS = 16  # of a cylinder that stands on its end: their hull misses 2% of its radius
_RIM = [(cos(tau * k / _RIM_CORNERS), sin(tau * k / _RIM_CORNERS)) for k in range(_RIM_CORNERS)]


class Pose(NamedTuple):
    """A frame in its parent: its origin, and the rows of its rotation matrix."""

    position: Vector
    rows: Sequence[Sequence[float]]

    def place(self, point: Vector) -> Vector:
        """From the frame to its parent."""
        (px, py, pz), ((a, b, c), (d, e, f), (g, h, i)) = self
        x, y, z = point
        return px + a * x + b * y + c * z, py + d * x + e * y + f * z, pz + g * x + h * y + i * z

    def turn(self, vector: Sequence[float]) -> Vector:
        return apply(self.rows, vector)


class Sphere(NamedTuple):
    """With no radius it is a point."""

    center: Vector
    radius: float = 0.0

    def underside(self, pose: Pose) -> list[Vector]:
        """Its lowest point, in the parent of `pose`, whose z is up."""
        x, y, z = pose.place(self.center)
        return [(x, y, z - self.radius)]


class Cylinder(NamedTuple):
    center: Vector
    axes: tuple[Vector, Vector, Vector]
    """Unit vectors. The last is its own axis."""
    radius: float
    length: float

    def underside(self, pose: Pose) -> list[Vector]:
        """Lying, as a wheel does: the lowest point of each rim. Standing: its lower rim."""
        center = pose.place(self.center)
        x, y, z = axis = pose.turn(self.axes[2])
        half = scale(axis, 0.5 * self.length)
        ends = add(center, half), subtract(center, half)
        level = hypot(x, y)
        if level > abs(z):
            down = scale((x * z, y * z, -level * level), self.radius / level)
            return [add(end, down) for end in ends]
        end = ends[1] if z > 0.0 else ends[0]
        first, second = (scale(pose.turn(across), self.radius) for across in self.axes[:2])
        return [add(end, add(scale(first, a), scale(second, b))) for a, b in _RIM]


class Box(NamedTuple):
    center: Vector
    axes: tuple[Vector, Vector, Vector]
    """Unit vectors along its sides."""
    sides: Sequence[float]

    def underside(self, pose: Pose) -> list[Vector]:
        """The corners of the face that looks most nearly down."""
        axes = [pose.turn(axis) for axis in self.axes]
        rises = [abs(axis[2]) for axis in axes]
        k = rises.index(max(rises))
        depth = -0.5 * self.sides[k] if axes[k][2] > 0.0 else 0.5 * self.sides[k]
        x, y, z = add(pose.place(self.center), scale(axes[k], depth))
        ax, ay, az = scale(axes[k - 1], 0.5 * self.sides[k - 1])
        bx, by, bz = scale(axes[k - 2], 0.5 * self.sides[k - 2])
        return [
            (x + ax + bx, y + ay + by, z + az + bz),
            (x + ax - bx, y + ay - by, z + az - bz),
            (x - ax + bx, y - ay + by, z - az + bz),
            (x - ax - bx, y - ay - by, z - az - bz),
        ]


Solid = Sphere | Cylinder | Box


def most_points(solid: Solid) -> int:
    """The most that its `underside` can have."""
    return {Sphere: 1, Box: 4, Cylinder: _RIM_CORNERS}[type(solid)]


def solids_of(collision: Collision, link: Pose) -> list[Solid]:
    """A collision shape in the frame in which its link has this pose. A mesh gives none."""
    x, y, z = collision.origin.xyz
    center = link.place((x, y, z))
    columns = zip(*to_rows(_orientation(collision.origin)), strict=True)
    first, second, third = (link.turn(column) for column in columns)
    size = collision.size
    if collision.kind == "sphere":
        return [Sphere(center, size[0])]
    if collision.kind == "box":
        return [Box(center, (first, second, third), size)]
    if collision.kind == "cylinder":
        return [Cylinder(center, (first, second, third), size[0], size[1])]
    if collision.kind == "capsule":  # on a plane, it touches where the spheres at its ends do
        return [Sphere(add(center, scale(third, x * size[1])), size[0]) for x in (-0.5, 0.5)]
    return []


def middle(points: Sequence[Vector]) -> Vector:
    if len(points) == 1:
        return points[0]
    return scale([sum(values) for values in zip(*points, strict=True)], 1.0 / len(points))


def _orientation(origin: Origin) -> Quaternion:
    roll, pitch, yaw = origin.rpy
    return compose(exp((0.0, 0.0, yaw)), compose(exp((0.0, pitch, 0.0)), exp((roll, 0.0, 0.0))))
