"""The report in a real browser."""

from io import BytesIO

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from support import marching
from support.browser import Browser
from support.footed import RADIUS

pytestmark = pytest.mark.slow

RANGES = "[...document.querySelectorAll('.over-time')].map((x) => x._fullLayout.xaxis.range)"
TIME = "parseFloat(document.getElementById('time').textContent)"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    with Browser(folder / "profile") as browser:
        (folder / "report.html").write_text(marching.report(), "utf-8")
        browser.open(folder / "report.html")
        yield browser


@pytest.fixture
def browser(opened):
    """Whatever a test does, the console has no error, and only the page itself is asked for."""
    yield opened
    opened.evaluate("scrollTo(0, 0)")
    assert opened.errors == []
    assert [x[:5] for x in opened.requests if not x.startswith("data:")] == ["file:"]


def picture_of_the_view(browser):
    browser.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    corners = browser.point_in("#scene", 0, 0.1), browser.point_in("#scene", 1, 0.75)
    picture = Image.open(BytesIO(browser.screenshot())).convert("L")
    return np.array(picture.crop([round(x[axis]) for x in corners for axis in "xy"]), float)


def drawn(browser, name):
    """The points that plotly has for the traces of this name in the 3D view."""
    traces = browser.evaluate(
        f"document.getElementById('scene').data.filter((x) => x.name === '{name}')"
        ".map(({x, y, z}) => [[...x], [...y], [...z]])"
    )
    return np.hstack([np.array(x, float) for x in traces]).T


def test_every_plot_is_drawn(browser):
    shapes = browser.evaluate(
        "[...document.querySelectorAll('main .js-plotly-plot')]"
        ".map((x) => x.querySelectorAll('.trace path, .hm image').length)"
    )
    assert len(shapes) >= 14
    assert all(shapes)


def test_the_slider_moves_the_robot_and_the_cursor(browser):
    browser.click(browser.point_in("#slider", 0.0))
    before = picture_of_the_view(browser)
    browser.click(browser.point_in("#slider", 0.7))
    after = picture_of_the_view(browser)
    assert (before < 190).mean() > 0.01
    assert (abs(after - before) > 30).mean() > 0.005
    time = browser.evaluate(TIME)
    assert time == pytest.approx(0.7 * 4, abs=0.15)
    cursor = browser.point_in("#force + .plot-area .cursor")
    assert cursor["x"] == pytest.approx(browser.point_in("#force .nsewdrag", time / 4)["x"], abs=2)


def test_the_view_has_the_feet_on_the_ground_and_the_zmp_where_the_run_has_it(browser):
    browser.click(browser.point_in("#force .nsewdrag", 0.58))
    time = browser.evaluate(TIME)
    assert time == pytest.approx(0.58 * 4, abs=0.05)
    run = marching.run()
    row = round(100 * time)
    to_world = run.center_of_mass[row] - drawn(browser, "centre of mass")[0]
    assert (drawn(browser, "robot") + to_world)[:, 2].min() == pytest.approx(0.0, abs=0.002)
    assert_allclose(drawn(browser, "ZMP")[0] + to_world, run.zmp[row], atol=0.01)
    corners = (drawn(browser, "support polygon") + to_world)[:2]
    for corner in corners:
        nearest = np.linalg.norm(drawn(browser, "robot") + to_world - corner, axis=1).min()
        assert nearest < RADIUS + 0.002


def test_play_runs_to_the_end_and_a_time_in_the_opening_leads_back(browser):
    browser.click(browser.point_in("#slider", 0.9))
    browser.click(browser.point_in("#play"))
    browser.wait_for(f"{TIME} === 4 && document.getElementById('play').textContent === 'Play'")
    browser.click(browser.point_in("header [data-time]"))
    assert browser.evaluate(TIME) == pytest.approx(marching.GLITCH, abs=0.1)


def test_the_camera_stays_where_it_was_turned_to(browser):
    """How far it turns depends on the timing of the mouse's events."""
    eye = "document.getElementById('scene')._fullLayout.scene._scene.getCamera().eye"
    browser.click(browser.point_in("#slider", 0.1))  # a redraw must not lock it
    first = browser.evaluate(eye)
    browser.drag(browser.point_in("#scene", 0.3, 0.3), browser.point_in("#scene", 0.5, 0.3))
    browser.click(browser.point_in("#slider", 0.2))
    assert browser.evaluate(eye) != pytest.approx(first, abs=0.01)


def test_zoom_is_shared_and_so_is_zooming_out(browser):
    area = "#torque .nsewdrag"
    browser.drag(browser.point_in(area, 0.25), browser.point_in(area, 0.5))
    browser.wait_for(f"{RANGES}.every(([start]) => start > 0)")
    ranges = browser.evaluate(RANGES)
    assert_allclose(ranges, [[1.0, 2.0]] * len(ranges), atol=0.02)
    browser.hover(browser.point_in("#force .nsewdrag"))
    browser.click(browser.point_in("#force [data-title=Autoscale]"))  # a double click needs haste
    browser.wait_for(f"{RANGES}.every(([start, end]) => start === 0 && end === 4)")


def test_the_pointer_shows_values_and_names_stay_text(browser):
    def hovered(plot, across=0.5, down=0.5):
        labels = f"document.querySelector('#{plot} .hoverlayer').textContent"
        browser.hover(browser.point_in(f"#{plot} .nsewdrag", across, down))
        browser.wait_for(labels)
        return browser.evaluate(labels)

    assert f"{3 + marching.STRIDE * 2:.1f}" in hovered("along-x")
    assert marching.JOINT in hovered("curvature-map", 1.5 / 12, 2.5 / 12)
    for plot, name in (("above", marching.FOOT), ("curvature-bars", marching.JOINT)):
        assert name in browser.evaluate(f"document.getElementById('{plot}').textContent")
