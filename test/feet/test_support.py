"""The support polygon and the stability margin, against MuJoCo's centre of pressure."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import Robot, track
from centroidal_ros.feet.polygon import signed_distance
from support import g1
from support.command import centroidal
from support.stilts import BALL, BIPED, HEIGHT, corners, messages, standing, stilts
from support.trotting import ODOMETRY, tracked


@pytest.mark.parametrize("smooth", [False, True])
def test_the_g1s_true_center_of_pressure_is_in_the_polygon_and_a_swing_foot_is_not(smooth):
    log = g1.recording(50, noise=0.0, seconds=10)
    run = tracked(log, *ODOMETRY, smooth=smooth)
    rows = np.flatnonzero((log.time > 0.5) & np.isfinite(log.pressure[:, 0]))
    polygons = [corners(run, k) for k in rows]
    inside = [
        len(polygon) and signed_distance(polygon, pressure) > -0.005
        for polygon, pressure in zip(polygons, log.pressure[rows], strict=True)
    ]
    assert np.mean(inside) > 0.99
    assert np.mean([len(polygon) <= 4 for polygon in polygons]) > 0.7
    has_zmp = np.isfinite(run.zmp[:, 2])
    assert np.array_equal(run.support_polygon[has_zmp, 0, 2], run.zmp[has_zmp, 2])


def test_the_margin_is_from_the_zmp_to_the_nearest_edge_and_a_lifted_foot_bears_nothing():
    assert standing(stilts()).stability_margin[-1] == pytest.approx(0.07)
    on_one = standing(stilts(), s=(0.0, 0.05))
    assert_allclose(corners(on_one), [(-0.07, 0.06), (0.13, 0.06), (0.13, 0.14), (-0.07, 0.14)])
    assert on_one.stability_margin[-1] == pytest.approx(-0.06)


@pytest.mark.parametrize("foot", [BALL, ""], ids=["balls", "bare links"])
def test_two_point_feet_give_a_line_and_one_a_point(foot):
    assert_allclose(corners(standing(stilts(foot))), sorted(BIPED))
    on_one = standing(stilts(foot), s=(0.0, 0.05))
    assert_allclose(corners(on_one), BIPED[:1])
    assert on_one.stability_margin[-1] == pytest.approx(-0.1)


@pytest.mark.parametrize("smooth", [False, True])
def test_in_flight_there_is_none(smooth):
    time = np.arange(60) / 100
    falling = np.maximum(time - 0.3, 0)
    pose = np.tile([0.0, 0, 0, 0, 0, 0, 1], (60, 1))
    pose[:, 2] = HEIGHT - 9.81 * falling**2 / 2
    twist = np.outer(falling, [0, 0, -9.81, 0, 0, 0])
    still = np.zeros((60, 2))
    run = track(
        Robot(stilts()), time, still, still, pose, twist, contact_links=["foot*"], smooth=smooth
    )
    assert_allclose(run.stability_margin[10:25], 0.07)
    assert np.isnan(run.support_polygon[35:]).all()
    assert np.isnan(run.stability_margin[35:]).all()


def test_a_replay_writes_them_to_the_csv_and_the_bag(tmp_path):
    from support.bags import STORE, Table, read_bag, write_bag

    bag = write_bag(tmp_path / "in", [stilts(), *messages(0.3)])
    files = "--csv", tmp_path / "rows.csv", "--bag", tmp_path / "out"
    centroidal("replay", bag, "-p", "contact_links:=['foot*']", *files)
    assert Table(tmp_path / "rows.csv").column("stability_margin")[-1] == pytest.approx(0.07)
    contents, types = read_bag(tmp_path / "out")
    polygon, margin = (
        STORE.deserialize_cdr(contents[topic][-1], types[topic])
        for topic in ("/centroidal/support_polygon", "/centroidal/stability_margin")
    )
    assert margin.data == pytest.approx(0.07)
    assert polygon.header.frame_id == "odom"
    expected = [(-0.07, -0.14, 0), (0.13, -0.14, 0), (0.13, 0.14, 0), (-0.07, 0.14, 0)]
    assert_allclose([(p.x, p.y, p.z) for p in polygon.polygon.points], expected, atol=1e-7)
    table = Table(tmp_path / "rows.csv")
    cells = [[table.column(f"support_polygon_{k}_{x}")[-1] for x in "xy"] for k in range(5)]
    assert_allclose(cells, [*(corner[:2] for corner in expected), (np.nan, np.nan)], atol=1e-7)
