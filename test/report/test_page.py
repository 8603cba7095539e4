"""What the report draws and the summary says."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plotly.offline import get_plotlyjs
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.report import thinning
from centroidal_ros.report.history import History
from support import g1, marching
from support.footed import FLIGHT, FOOTED, PUSH, TAKE_OFF, WEIGHT, backflip, balanced
from support.motions import motion
from support.pages import Page
from support.robots import PAPER, PAPER_ANGLES, WALKER, paper_posture
from support.sinks import on_a_fixed_base, rendered, reported, summed_up

PEAK = WEIGHT * (1 + FLIGHT / PUSH)
DEBIANS_PLOTLY_BYTES = 8.7e6


def test_a_backflip_keeps_its_push_off_its_flight_and_its_whole_turn():
    page = reported(balanced(backflip()))
    t, force = page.line("force", "z")
    base = np.transpose([page.line(f"turn-{axis}", "base")[1] for axis in "xyz"])
    assert np.nanmax(force) == pytest.approx(PEAK, rel=0.07)
    assert abs(force[(t > TAKE_OFF + 0.021) & (t < TAKE_OFF + FLIGHT)]).max() < 1e-3 * WEIGHT
    assert_allclose(base[-1], [0, -360, 0], atol=1e-4)
    assert abs(np.diff(base, axis=0)).max() < 1.1


def test_a_long_run_does_not_blur_the_peak_away(monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_ROWS", 16)
    page = reported(balanced(backflip()))
    _, force = page.line("force", "z")
    assert len(force) <= 16
    assert np.nanmax(force) == pytest.approx(PEAK, rel=0.07)
    assert f"{np.nanmax(force):.1f} N" in page.text


def test_with_an_imu_alone_there_is_a_torque_and_a_robot_but_no_view_from_above():
    page = reported(balanced(motion("gait", 200, 0.5), "imu"))
    assert {"torque", "angular"} <= page.figures.keys()
    assert not {"force", "linear", "above", "margin"} & page.figures.keys()
    assert np.isfinite(page.scene["positions"]).all()
    assert not re.search(r"\bnan\b", page.text)


@pytest.mark.parametrize("ticks", [1, 40])
def test_a_run_with_no_rate_says_so(ticks):
    page = reported(balanced(motion("gait", 200, 0.5).rows(np.arange(ticks)), rate_window=5.0))
    assert "no rate" in page.text
    assert {"linear", "above", "turn-z"} <= page.figures.keys()
    assert "torque" not in page.figures


def test_a_glitch_is_marked_where_it_happened_and_not_while_its_warning_lingers():
    page = Page(marching.report())
    assert_allclose(page.marks("position_glitch"), [[marching.GLITCH] * 2], atol=0.1)
    assert "position_glitch" in page.opening
    assert all(len(page.figures[name]["layout"]["shapes"]) == 1 for name in ("force", "turn-x"))


def test_the_footprints_are_a_stride_apart_under_each_hip():
    page = Page(marching.report())
    for foot, side in (("foot1", -0.1), ("foot2", 0.1)):
        x, y = (values[::3] for values in page.line("above", foot))
        assert len(x) >= 4
        assert_allclose(np.diff(x), marching.STRIDE, atol=0.003)
        assert_allclose(y, -2 + side, atol=1e-6)


@pytest.mark.slow
def test_the_opening_names_the_g1s_fall_and_its_footprints_are_soles(tmp_path):
    log = g1.recording(rate=100, noise=0.0, seconds=27.0)
    arrays = (x[2000:] for x in (log.time, log.s, log.s_dot, log.base_pose, log.base_velocity))
    run = track(log.robot, *arrays, log.joint_names, contact_links=[log.feet], curvature_rate=0)
    run.write_report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert 5.0 < float(re.search(r"fell\D*([\d.]+) s", page.opening)[1]) < 6.3
    prints = np.transpose(page.line("above", "left_ankle_roll_link"))
    sides = np.linalg.norm(np.diff(prints, axis=0), axis=1)
    perimeters = [np.nansum(x) for x in np.split(sides, np.flatnonzero(np.isnan(prints[:-1, 0])))]
    # Its contact spheres are 0.17 m apart along the foot, and 0.05 and 0.06 m across.
    assert np.median(perimeters) == pytest.approx(0.45, abs=0.01)


def test_the_opening_has_the_least_margin_of_a_robot_that_stands(tmp_path):
    t = np.arange(100) / 100
    s = np.tile([0.0, 0.7, -1.4], (100, 4)) * np.repeat([1, 1, -1, -1], 3)
    pose = np.tile([0, 0, 0.33, 0, 0, 0, 1], (100, 1))
    run = track(Robot(FOOTED), t, s, 0 * s, pose, np.zeros((100, 6)), contact_links=["foot*"])
    run.write_report(tmp_path / "report.html")
    # The feet are 0.2 m apart sideways.
    assert "100 mm" in Page((tmp_path / "report.html").read_text("utf-8")).opening


@pytest.mark.slow
def test_an_hour_fits_in_15_megabytes_and_keeps_one_ticks_peak():
    """At 10 Hz, since the page grows no further once its series and its frames are thinned."""
    run = balanced(motion("gait", 200, 0.5))
    ticks = run.ticks[-50:]
    summary = summed_up(run)
    history = History()
    history.add(run.tracker.start)
    for k in range(36_000):
        tick = ticks[k % len(ticks)]._replace(stamp=k * 10**8)
        if k == 12_345:
            tick = tick._replace(balance=tick.balance._replace(external_wrench=(7e3,) * 6))
        history.add(tick)
    history.add(run.tracker.end())
    text = rendered(run, summary, history)
    assert len(text.encode()) - len(get_plotlyjs()) < 15e6 - DEBIANS_PLOTLY_BYTES
    t, force = Page(text).line("force", "x")
    assert np.nanmax(force) == 7e3
    assert t[np.nanargmax(force)] == pytest.approx(1234.5, abs=1.0)
    assert len(history.keyframes.kept) <= 4096


def test_the_summary_says_how_far_the_frame_went():
    def there_and_back(t):
        return paper_posture(0.4 - abs(0.4 - 0.1 * t[:, 0])).T

    lines = summed_up(on_a_fixed_base(PAPER.read_text(), there_and_back, 100, 8)).lines()
    assert lines["Centroidal frame"] == "ends 0.00° from the base"
    assert (
        lines["Its largest turn"]
        == f"{-np.degrees(PAPER_ANGLES[PAPER][1]):.2f}° from the base, at 4.00 s"
    )


def test_the_drifts_table_adds_up_and_keeps_names_as_text():
    def circling(t):
        return np.sin(3 * t + [0, 1.5, 3, 4.5]) * [1, 1, 0.2, 1]

    named = WALKER.replace('name="a"', 'name="&lt;script>$_^$"')
    run = on_a_fixed_base(named, circling, 100, 2.5)
    page = reported(run).html
    table = page[page.index('<table class="numbers">') :].split("</table>")[0]
    assert "&lt;script&gt;$_^$" in table
    *parts, whole = np.array(re.findall(r"<td>(-?[\d.]+)<", table), float).reshape(-1, 4)[:, :3]
    assert_allclose(np.sum(parts, axis=0), whole, atol=0.05)
    end = Rotation.from_quat(run.ticks[-1].frame_in_base).as_rotvec()
    assert_allclose(whole, np.degrees(end), atol=0.006)
