"""Convex hulls, against SciPy's, and the distance to their edge."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from centroidal_ros.feet.polygon import convex_hull, signed_distance

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


@pytest.mark.parametrize("seed", range(5))
def test_the_hull_is_scipys_counter_clockwise_and_inside_the_distance_is_to_the_nearest_side(seed):
    points = np.random.default_rng(seed).normal(size=(12, 2))
    expected = ConvexHull(points)
    hull = convex_hull(points.tolist())
    ordered = np.roll(points[expected.vertices], -points[expected.vertices, 0].argmin(), axis=0)
    assert np.array_equal(hull, ordered)
    inside = points.mean(axis=0)
    nearest = -(expected.equations @ [*inside, 1]).max()
    assert signed_distance(hull, inside) == pytest.approx(nearest)


@pytest.mark.parametrize("angle", [0.0, 0.7, np.pi / 2])
def test_points_in_a_line_give_its_ends_and_points_in_one_place_give_one(angle):
    line = 7.0 + np.outer([0.3, -0.2, 0.1, 0.5, 0.1], [np.cos(angle), np.sin(angle)])
    assert sorted(convex_hull(line.tolist())) == sorted(map(tuple, line[[1, 3]].tolist()))
    assert convex_hull([(angle, 1.0)] * 3) == [(angle, 1.0)]
    assert convex_hull([]) == []


@pytest.mark.parametrize(
    ("corners", "point", "distance"),
    [
        (SQUARE, (1, -0.5), -0.5),
        (SQUARE, (5, 6), -5.0),
        (SQUARE, (2, 1), 0.0),
        (SQUARE[:2], (1, 0.5), -0.5),
        (SQUARE[:2], (3, 0), -1.0),
        (SQUARE[:1], (3, 4), -5.0),
    ],
)
def test_outside_the_distance_is_negative_and_to_the_nearest_point(corners, point, distance):
    assert signed_distance(corners, point) == pytest.approx(distance)
