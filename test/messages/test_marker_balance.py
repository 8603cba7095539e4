"""The support polygon, the points on the ground, and the label's margin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros.messages.markers import Markers
from centroidal_ros.tracking.tick import NO_BALANCE
from support.markers import decode, label_lines, shown, xyz
from support.streams import Run, stream, times

SQUARE = (1.0, 2.0, 0.5), (1.4, 2.0, 0.5), (1.4, 2.3, 0.5), (1.0, 2.3, 0.5)


def drawn(polygon=None, margin=None, zmp=None, center_of_pressure=None):
    run = Run(stream(at=times(0.05)))
    balance = NO_BALANCE._replace(support_polygon=polygon, stability_margin=margin, zmp=zmp)
    tick = run.ticks[-1]._replace(balance=balance, center_of_pressure=center_of_pressure)
    return decode(Markers(run.tracker.start).encode(tick))


def test_the_polygon_is_outlined_and_filled():
    outline, area = shown(drawn(SQUARE, 0.1), "support_polygon")
    starts, ends = xyz(*outline.points).reshape(-1, 2, 3).swapaxes(0, 1)
    assert np.linalg.norm(ends - starts, axis=1).sum() == pytest.approx(1.4)
    a, b, c = xyz(*area.points).reshape(-1, 3, 3).swapaxes(0, 1)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(0.12)


@pytest.mark.parametrize(("corners", "count"), [(0, 0), (1, 1), (2, 1), (3, 2)])
def test_a_point_and_a_line_have_no_area(corners, count):
    assert len(shown(drawn(SQUARE[:corners]), "support_polygon")) == count


def test_the_polygon_turns_from_green_to_red_as_the_margin_shrinks():
    colors = [shown(drawn(SQUARE, x), "support_polygon")[0].color for x in (0.2, 0.0, -0.2)]
    safe, edge, outside = (color.r - color.g for color in colors)
    assert safe < -0.5 < edge < 0.5 < outside


def test_the_label_has_the_margin_in_millimetres_only_if_it_is_known():
    assert "-42 mm" in label_lines(drawn(SQUARE, -0.0421))[-1]
    assert "feet" in label_lines(drawn(()))[-1]
    assert "margin" not in label_lines(drawn())[-1]


def test_the_zmp_and_the_centre_of_pressure_are_each_at_their_place():
    markers = drawn(zmp=SQUARE[0], center_of_pressure=SQUARE[1])
    assert_allclose(xyz(*(x.pose.position for x in shown(markers, "zmp"))), [SQUARE[0]] * 2)
    assert_allclose(xyz(shown(markers, "center_of_pressure")[0].pose.position), SQUARE[1])


@pytest.mark.parametrize("polygon", [None, (), SQUARE])
def test_the_label_has_words_on_both_sides_of_its_point_or_rviz_would_hide_it(polygon):
    lines = shown(drawn(polygon), "label")[0].text.split("\n")
    middle = len(lines) // 2
    assert any(lines[:middle])
    assert any(lines[middle:])
