"""The markers of balance: the support polygon, the points on the ground, and the force."""

from itertools import pairwise

import numpy as np

from ..mechanics.rotations import ZERO, Floats, Vector, scale
from ..tracking.tick import Balance, Tick
from .marker_cdr import LINE_LIST, TRIANGLE_LIST, Marker
from .marker_shapes import arrow, ball, deleted, ring

BALANCE_NAMESPACES = (
    *["support_polygon"] * 2,
    *["zmp"] * 2,
    *["center_of_pressure"] * 2,
    "capture_point",
    "external_force",
)
"""Of the markers that `balance_markers` gives, in their order."""

# Not the setting, which is zero in orbit.
_EARTH_GRAVITY = 9.81
_PINK = 1.0, 0.4, 0.7, 1.0
_WHITE = 1.0, 1.0, 1.0, 1.0
_BLUE = 0.3, 0.6, 1.0, 1.0
_GREY = 0.6, 0.6, 0.6
# The polygon goes from red through yellow to green, at these margins in reaches.
_MARGINS = -0.1, 0.0, 0.03
_MARGIN_COLORS = np.array([(1.0, 0.2, 0.15), (1.0, 0.85, 0.1), (0.2, 0.9, 0.35)])
_FILL_OPACITY = 0.4


def balance_markers(tick: Tick, reach: float, width: float) -> list[Marker]:
    """`reach` is the robot's size, and `width` that of an arrow, in m."""
    balance = tick.balance
    weight = tick.motion.shape.mass * _EARTH_GRAVITY
    force = scale(balance.external_wrench or ZERO, 0.5 * reach / weight)
    force_start = balance.zmp or tick.motion.center_of_mass()
    return [
        *_support_polygon(balance, reach, 0.6 * width),
        *_point_with_ring("zmp", balance.zmp, 1.1 * width, _PINK),
        *_point_with_ring("center_of_pressure", tick.center_of_pressure, 0.8 * width, _WHITE),
        ball("capture_point", balance.capture_point, 2.0 * width, _BLUE),
        arrow("external_force", force_start, force, 0.8 * width, _PINK),
    ]


def _point_with_ring(
    namespace: str, point: Vector | None, width: float, color: Floats
) -> list[Marker]:
    """The ring shows when a foot hides the point."""
    return [
        ball(namespace, point, 2.0 * width, color),
        ring(namespace, point, 4.0 * width, 0.4 * width, color),
    ]


def _support_polygon(balance: Balance, reach: float, width: float) -> list[Marker]:
    """Its outline and its area. On two point feet it is a line, and on one a point."""
    namespace = "support_polygon"
    corners = balance.support_polygon or ()
    color = _margin_color(balance.stability_margin, reach)
    outline = area = deleted(namespace)
    if len(corners) == 1:
        outline = ring(namespace, corners[0], 4.0 * width, width, (*color, 1.0))
    elif corners:
        # Not a strip, which RViz pinches at sharp corners.
        points = [point for edge in pairwise((*corners, corners[0])) for point in edge]
        outline = Marker(namespace, LINE_LIST, (width,) * 3, (*color, 1.0), points=points)
    if fan := [point for edge in pairwise(corners[1:]) for point in (corners[0], *edge)]:
        area = Marker(namespace, TRIANGLE_LIST, (1.0,) * 3, (*color, _FILL_OPACITY), points=fan)
    return [outline, area]


def _margin_color(margin: float | None, reach: float) -> Floats:
    if margin is None:
        return _GREY
    return [float(np.interp(margin / reach, _MARGINS, channel)) for channel in _MARGIN_COLORS.T]
