"""The shapes that the markers are made of, and the size of the robot that they are scaled to."""

from math import cos, dist, hypot, inf, sin, sqrt, tau

import numpy as np

from ..mechanics.engine import Engine
from ..mechanics.motion import Shape
from ..mechanics.rotations import (
    Array,
    Floats,
    Quaternion,
    Vector,
    add,
    cross,
    exp,
    from_matrix,
    log,
    rotate,
    scale,
)
from .marker_cdr import ARROW, DELETE, LINE_LIST, LINE_STRIP, SPHERE, Marker

AXES: tuple[Vector, ...] = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_ARC_STEPS = 16
_CIRCLE = [(cos(tau * k / 24), sin(tau * k / 24), 0.0) for k in range(25)]


def gyration_radius(shape: Shape) -> float:
    """The root mean square distance of the mass from its centre."""
    return sqrt(0.5 * sum(shape.inertia[k][k] for k in range(3)) / shape.mass)


def robot_reach(engine: Engine) -> float:
    """How far the robot extends from its centre of mass, at its neutral posture."""
    shape = engine.shape(engine.tree.posture())
    origins = engine.link_origins(list(engine.tree.links), shape.s)
    return max(1.5 * gyration_radius(shape), *(dist(x, shape.center_of_mass) for x in origins))


def deleted(namespace: str) -> Marker:
    return Marker(namespace, action=DELETE)


def ball(namespace: str, center: Floats | None, diameter: float, color: Floats) -> Marker:
    """Deleted if its centre is not known, as is a ring."""
    if center is None:
        return deleted(namespace)
    return Marker(namespace, SPHERE, (diameter,) * 3, color, center)


def ring(
    namespace: str, center: Floats | None, radius: float, width: float, color: Floats
) -> Marker:
    if center is None:
        return deleted(namespace)
    points = [scale(point, radius) for point in _CIRCLE]
    return Marker(namespace, LINE_STRIP, (width,) * 3, color, center, points=points)


def line(namespace: str, start: Floats, end: Floats, width: float, color: Floats) -> Marker:
    return Marker(namespace, LINE_LIST, (width,) * 3, color, points=(start, end))


def arrow(namespace: str, start: Floats, vector: Floats, width: float, color: Floats) -> Marker:
    """Deleted if it is too short to see, or not known."""
    if not width < hypot(*vector) < inf:
        return deleted(namespace)
    size = width, 2.0 * width, 3.0 * width
    return Marker(namespace, ARROW, size, color, points=(start, add(start, vector)))


def arc(
    namespace: str,
    center: Vector,
    orientation: Quaternion,
    turn: Quaternion,
    radius: float,
    width: float,
) -> Marker:
    """The path of one axis of a frame at `orientation`, as the frame makes a `turn` of its own."""
    rotation = log(turn)
    angle = hypot(*rotation)
    if angle * radius < width:
        return deleted(namespace)
    # The first axis that is well off the turn's: the farthest would flicker between equals.
    axis = next(x for x, along in zip(AXES, rotation, strict=True) if abs(along) < 0.6 * angle)
    step, points = exp(scale(rotation, 1.0 / _ARC_STEPS)), [scale(axis, radius)]
    for _ in range(_ARC_STEPS):
        points.append(rotate(step, points[-1]))
    white = 1.0, 1.0, 1.0, 1.0
    return Marker(namespace, LINE_STRIP, (width,) * 3, white, center, orientation, points)


def ellipsoid(
    namespace: str, center: Vector, inertia_per_mass: Array, thinnest: float, color: Floats
) -> Marker:
    """The uniform solid ellipsoid with this inertia."""
    values, vectors = np.linalg.eigh(inertia_per_mass)
    moments, (x, y, _) = values.tolist(), vectors.T.tolist()
    diameters = [2.0 * sqrt(max(2.5 * (sum(moments) - 2.0 * m), thinnest**2)) for m in moments]
    orientation = from_matrix(list(zip(x, y, cross(x, y), strict=True)))
    return Marker(namespace, SPHERE, diameters, color, center, orientation)
