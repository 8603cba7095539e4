"""Convex polygons on level ground. Only the x and y of a point count."""

from collections.abc import Iterable, Sequence
from math import hypot, inf

from ..mechanics.rotations import Floats

Corner = tuple[float, float]

_SAME_PLACE = 1e-9  # m: rounding must not make a corner of a point that lies on an edge


def convex_hull(points: Iterable[Floats]) -> list[Corner]:
    """The hull's corners, counter-clockwise. A line has two, and a point has one.

    This is Andrew's monotone chain. SciPy's hull refuses a line, and the node does not load SciPy.
    """
    ordered = sorted([(point[0], point[1]) for point in points])
    if len(ordered) < 2:
        return ordered
    return _without_flat_corners(_left_turns(ordered) + _left_turns(reversed(ordered)))


def signed_distance(corners: Sequence[Floats], point: Floats) -> float:
    """From the point to the edge of a `convex_hull`: positive inside, and negative outside."""
    x, y = point[0], point[1]
    is_inside = len(corners) > 2
    nearest = inf
    start = corners[-1]
    for end in corners:
        edge_x, edge_y = end[0] - start[0], end[1] - start[1]
        to_x, to_y = x - start[0], y - start[1]
        if edge_x * to_y < edge_y * to_x:
            is_inside = False
        along = (edge_x * to_x + edge_y * to_y) / (edge_x * edge_x + edge_y * edge_y or 1.0)
        along = min(max(along, 0.0), 1.0)
        nearest = min(nearest, hypot(to_x - along * edge_x, to_y - along * edge_y))
        start = end
    return nearest if is_inside else -nearest


def _left_turns(ordered: Iterable[Corner]) -> list[Corner]:
    """One side of the hull, from the first of these points up to, but without, the last."""
    side: list[Corner] = []
    for x, y in ordered:
        while len(side) > 1:
            (ax, ay), (bx, by) = side[-2:]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            side.pop()
        side.append((x, y))
    return side[:-1]


def _without_flat_corners(corners: list[Corner]) -> list[Corner]:
    """Drop each corner that lies on the edge between its neighbours."""
    for k in reversed(range(len(corners))):
        (ax, ay), (x, y), (bx, by) = corners[k - 1], corners[k], corners[(k + 1) % len(corners)]
        slack = _SAME_PLACE * hypot(bx - ax, by - ay) + _SAME_PLACE**2
        is_in_line = abs((x - ax) * (by - ay) - (y - ay) * (bx - ax)) <= slack
        is_between = (x - ax) * (x - bx) + (y - ay) * (y - by) <= slack
        if is_in_line and is_between and len(corners) > 1:
            del corners[k]
    return corners
