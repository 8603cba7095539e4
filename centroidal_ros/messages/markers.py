"""The RViz markers. They are in the world's frame; with an IMU alone, in the root link."""

from collections import deque
from collections.abc import Sequence
from math import dist, sqrt

import numpy as np

from ..clock import SECOND, RateLimiter
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion, Motion
from ..mechanics.rotations import IDENTITY, ZERO, Vector, add, cross, rotate, scale
from ..tracking.curvature_samples import Curvature, curvature_at
from ..tracking.events import Finding, Start
from ..tracking.tick import NO_BALANCE, Tick
from .marker_balance import BALANCE_NAMESPACES, balance_markers
from .marker_cdr import LINE_STRIP, Marker, encode_markers
from .marker_label import figures, label
from .marker_shapes import (
    AXES,
    arc,
    arrow,
    ball,
    deleted,
    ellipsoid,
    gyration_radius,
    line,
    robot_reach,
)
from .transforms import viewing_frame

_RATE = 25.0  # Hz; RViz draws at 30
_PAIRS = 5
_LEAST_CURVATURE, _LARGE_CURVATURE = 1e-6, 0.3
_TRAIL_POINTS = 60
_LONGEST_TRAIL_GAP = SECOND
# An arrow is as long as the robot travels or turns (at its radius of gyration) in this time.
_ARROW_SECONDS = 1.0
# In reaches. The root link's axes are longer, so that they show when the two frames are aligned.
_FRAME_AXIS_LENGTH = 0.42
_ROOT_AXIS_LENGTH = 0.5
_ARC_RADIUS = 0.35

_YELLOW, _ORANGE, _VIOLET = (1.0, 0.85, 0.1, 1.0), (1.0, 0.5, 0.0, 1.0), (0.7, 0.2, 1.0, 1.0)
_CYAN = 0.0, 1.0, 1.0, 1.0
_HAZE = 0.3, 0.6, 1.0, 0.08
_AXIS_COLORS = (1.0, 0.1, 0.1, 1.0), (0.1, 0.9, 0.1, 1.0), (0.2, 0.35, 1.0, 1.0)
_PALE_AXIS_COLORS = (1.0, 0.55, 0.55, 1.0), (0.6, 1.0, 0.6, 1.0), (0.6, 0.7, 1.0, 1.0)


class Markers:
    """Every array has every marker, if only to delete it, so a lost array leaves nothing stale."""

    def __init__(self, start: Start) -> None:
        self._start = start
        self._reach = robot_reach(start.engine)
        self._width = 0.025 * self._reach
        self._pairs = _CurvedPairs(start.engine, 1.5 * self._width)
        self._trail: deque[Vector] = deque(maxlen=_TRAIL_POINTS)
        self._last: Tick | None = None
        self._limiter = RateLimiter(_RATE)

    def encode(self, tick: Tick, problems: Sequence[Finding] = ()) -> bytes | None:
        """None if it is too soon after the last. `problems` are those that hold at this tick."""
        if not self._limiter.is_due(tick.stamp):
            return None
        return self._encode(tick, problems, is_paused=False)

    def encode_pause(self, tick: Tick | None, problems: Sequence[Finding]) -> bytes:
        """The picture of the last tick, if there is one, with a label that says why it is old."""
        if tick:
            return self._encode(tick, problems, is_paused=True)
        start = self._start
        above_origin = 0.0, 0.0, 0.8 * self._reach  # RViz heaps the robot's links on the origin
        text = label("", problems, True, above_origin, self._reach)
        frame = viewing_frame(start.settings, start.engine.tree.root)
        return encode_markers(0, frame, [*map(deleted, _SHAPE_NAMESPACES), text])

    def _encode(self, tick: Tick, problems: Sequence[Finding], is_paused: bool) -> bytes:
        start = self._start
        if self._last and not _continues(self._last, tick):
            self._trail.clear()
        self._last, has_position = tick, tick.has_position
        if not has_position:
            tick = _in_base(tick, start.base_frame)
        curvature = None
        if start.settings.curvature_rate:
            curvature = curvature_at(start.engine, tick.stamp, tick.motion.shape)
        center = tick.motion.center_of_mass()
        numbers = figures(tick, curvature.norm if curvature else None, self._reach)
        markers = [
            ball("center_of_mass", center, 4.0 * self._width, _YELLOW),
            self._extend_trail(center) if has_position else deleted("trail"),
            *self._inertia_and_momentum(tick.motion, center),
            *self._axes(tick, center),
            *self._pairs.markers(tick.motion, curvature),
            *balance_markers(tick, self._reach, self._width),
            label(numbers, problems, is_paused, center, self._reach),
        ]
        return encode_markers(tick.stamp, tick.odometry_frame, markers)

    def _extend_trail(self, center: Vector) -> Marker:
        if not self._trail or dist(self._trail[-1], center) > 2.0 * self._width:
            self._trail.append(center)
        size = (0.5 * self._width,) * 3
        return Marker("trail", LINE_STRIP, size, _YELLOW, points=(*self._trail, center))

    def _inertia_and_momentum(self, motion: Motion, center: Vector) -> list[Marker]:
        mass, momentum, width = motion.shape.mass, motion.momentum(), self._width
        linear = scale(momentum[:3], _ARROW_SECONDS / mass)
        angular = scale(momentum[3:], _ARROW_SECONDS / (mass * gyration_radius(motion.shape)))
        return [
            ellipsoid("inertia", center, motion.inertia() / mass, width, _HAZE),
            arrow("linear_momentum", center, linear, width, _ORANGE),
            arrow("angular_momentum", center, angular, width, _VIOLET),
        ]

    def _axes(self, tick: Tick, center: Vector) -> list[Marker]:
        base, frame = tick.motion.base.orientation, tick.frame_orientation()
        reach, width = self._reach, self._width
        frame_tips = [rotate(frame, scale(axis, _FRAME_AXIS_LENGTH * reach)) for axis in AXES]
        root_tips = [
            add(center, rotate(base, scale(axis, _ROOT_AXIS_LENGTH * reach))) for axis in AXES
        ]
        return [
            *(
                arrow("centroidal_frame", center, tip, 0.6 * width, color)
                for tip, color in zip(frame_tips, _AXIS_COLORS, strict=True)
            ),
            *(
                line("base_axes", center, tip, 0.25 * width, color)
                for tip, color in zip(root_tips, _PALE_AXIS_COLORS, strict=True)
            ),
            arc("base_axes", center, base, tick.frame_in_base, _ARC_RADIUS * reach, 0.3 * width),
        ]


class _CurvedPairs:
    """Lines between the joints of the pairs with the largest curvature."""

    def __init__(self, engine: Engine, widest: float) -> None:
        self._engine = engine
        self._widest = widest
        self._links = [joint.child for joint in engine.tree.independent]
        self._upper = np.flatnonzero(np.triu(np.ones((len(self._links),) * 2), 1))

    def markers(self, motion: Motion, curvature: Curvature | None) -> list[Marker]:
        """Always as many, the largest first."""
        pairs = self._largest(curvature) if curvature else []
        links = list({link for _, *ends in pairs for link in ends})
        base, origins = motion.base, self._engine.link_origins(links, motion.shape.s)
        places = {
            link: add(base.position, rotate(base.orientation, origin))
            for link, origin in zip(links, origins, strict=True)
        }
        markers = []
        for size, first, second in pairs:
            start, end = places[first], places[second]
            width = self._widest * sqrt(size / (size + _LARGE_CURVATURE))
            # Two joints of a hip often share their origin, and a line would not show.
            markers.append(
                line("curvature", start, end, width, _CYAN)
                if dist(start, end) > width
                else ball("curvature", start, 4.0 * width, _CYAN)
            )
        return markers + [deleted("curvature")] * (_PAIRS - len(markers))

    def _largest(self, curvature: Curvature) -> list[tuple[float, str, str]]:
        """Sizes and child links. Sorting all the pairs would take three times as long."""
        if curvature.norm <= _LEAST_CURVATURE:
            return []
        x, y, z = curvature.angular
        squares = (x * x + y * y + z * z).take(self._upper)
        count = min(_PAIRS, len(squares))
        best = squares.argpartition(-count)[-count:]
        found = zip(squares[best].tolist(), self._upper[best].tolist(), strict=True)
        links = self._links
        return [
            (sqrt(square), links[index // len(links)], links[index % len(links)])
            for square, index in sorted(found, reverse=True)
            if square > _LEAST_CURVATURE**2
        ]


_SHAPE_NAMESPACES = (
    *("center_of_mass", "trail", "inertia", "linear_momentum", "angular_momentum"),
    *["centroidal_frame"] * 3,
    *["base_axes"] * 4,
    *["curvature"] * _PAIRS,
    *BALANCE_NAMESPACES,
)


def _continues(last: Tick, tick: Tick) -> bool:
    same_world = (tick.epoch, tick.odometry_frame) == (last.epoch, last.odometry_frame)
    return same_world and 0 <= tick.stamp - last.stamp <= _LONGEST_TRAIL_GAP


def _in_base(tick: Tick, base_frame: str) -> Tick:
    """The same tick, seen from the root link, with no linear momentum."""
    shape, angular = tick.motion.shape, tick.motion.locked_angular_velocity
    about_center = FrameMotion(ZERO, IDENTITY, cross(shape.center_of_mass, angular), angular)
    motion = Motion(shape, 0.0 * shape.s, about_center)
    return tick._replace(
        odometry_frame=base_frame, motion=motion, balance=NO_BALANCE, center_of_pressure=None
    )
