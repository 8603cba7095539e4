"""The RViz markers. They are given in A, because RViz does not wait for tf to show a marker."""

from collections import deque
from copy import copy
from math import dist, hypot, sqrt

import numpy as np

from ..mechanics.engine import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    cross,
    from_matrix,
    rotate,
    scale,
)
from ..tracking.health import SECOND
from ..tracking.tick import Tick
from .fields import Fields, header, named

MIN_PERIOD = SECOND // 30 + 1
_TRAIL_POINTS = 60
_ARROW, _SPHERE, _LINE_STRIP = 0, 2, 4
_ADD, _DELETE = 0, 2
# An arrow is as long as the robot travels or turns (at its radius of gyration) in this time.
_ARROW_SECONDS = 1.0


class Markers:
    def __init__(self, base_frame: str) -> None:
        self._base_frame = base_frame
        self._trail: deque[Vector] = deque(maxlen=_TRAIL_POINTS)
        self._last: Tick | None = None

    def describe(self, tick: Tick) -> Fields | None:
        """None if it is too soon after the last."""
        last = self._last
        if last and 0 <= tick.stamp - last.stamp < MIN_PERIOD:
            return None
        if last and (tick.stamp < last.stamp or tick.odometry_frame != last.odometry_frame):
            self._trail.clear()
        self._last = tick
        if not tick.has_position:
            tick = _in_base(tick, self._base_frame)
        markers = self._shapes(tick)
        for number, marker in enumerate(markers):
            marker.update(header=header(tick.stamp, tick.odometry_frame), id=number)
        return {"markers": markers}

    def _shapes(self, tick: Tick) -> list[Fields]:
        motion, mass = tick.motion, tick.motion.shape.mass
        center, momentum, inertia = motion.center_of_mass(), motion.momentum(), motion.inertia()
        radius = sqrt(0.5 * inertia.trace() / mass)
        width = 0.04 * radius
        if not self._trail or dist(self._trail[-1], center) > 2.0 * width:
            self._trail.append(center)
        trail = [{"x": x, "y": y, "z": z} for x, y, z in (*self._trail, center)]
        linear = scale(momentum[:3], _ARROW_SECONDS / mass)
        angular = scale(momentum[3:], _ARROW_SECONDS / (mass * radius))
        axes = [rotate(tick.frame_orientation(), axis) for axis in (radius * np.eye(3)).tolist()]
        return [
            _marker("center_of_mass", _SPHERE, (4 * width,) * 3, (1, 0.85, 0.1, 1), center),
            _marker("trail", _LINE_STRIP, (0.5 * width,) * 3, (1, 0.85, 0.1, 1))
            | {"points": trail},
            _ellipsoid(center, inertia / mass, width),
            _arrow("linear_momentum", center, linear, width, (1, 0.5, 0, 1)),
            _arrow("angular_momentum", center, angular, width, (0.7, 0.2, 1, 1)),
            *(
                _arrow("centroidal_frame", center, axis, width, (*color, 1))
                for axis, color in zip(axes, np.eye(3).tolist(), strict=True)
            ),
        ]


def _in_base(tick: Tick, base_frame: str) -> Tick:
    """The same tick, seen from B, with no linear momentum."""
    motion = copy(tick.motion)
    motion.base, motion.center_velocity = FrameMotion(ZERO, IDENTITY, ZERO, ZERO), ZERO
    return tick._replace(odometry_frame=base_frame, motion=motion)


def _marker(
    name: str,
    kind: int,
    size: Floats,
    color: Floats,
    position: Floats = ZERO,
    orientation: Quaternion = IDENTITY,
) -> Fields:
    return {
        "ns": name,
        "type": kind,
        "action": _ADD,
        "pose": {"position": named("xyz", position), "orientation": named("xyzw", orientation)},
        "scale": named("xyz", size),
        "color": named("rgba", color),
    }


def _arrow(name: str, start: Vector, vector: Vector, width: float, color: Floats) -> Fields:
    marker = _marker(name, _ARROW, (width, 2 * width, 3 * width), color)
    if hypot(*vector) < width:
        return marker | {"action": _DELETE}
    return marker | {"points": [named("xyz", start), named("xyz", add(start, vector))]}


def _ellipsoid(center: Vector, inertia_per_mass: np.ndarray, thinnest: float) -> Fields:
    """The uniform solid ellipsoid with the robot's mass and locked inertia."""
    moments, axes = np.linalg.eigh(inertia_per_mass)
    axes[:, 2] = cross(*axes.T.tolist()[:2])
    squared_radii = np.maximum(2.5 * (moments.sum() - 2.0 * moments), thinnest**2)
    diameters = (2.0 * np.sqrt(squared_radii)).tolist()
    orientation = from_matrix(axes.tolist())
    return _marker("inertia", _SPHERE, diameters, (0.3, 0.6, 1, 0.25), center, orientation)
