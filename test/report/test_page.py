"""What the report draws and the summary says."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros.report import series
from centroidal_ros.report.series import FORCE, TURNS, History, Turns
from support.footed import FLIGHT, PUSH, TAKE_OFF, WEIGHT, backflip, balanced
from support.motions import motion
from support.robots import PAPER, PAPER_ANGLES, WALKER, paper_posture
from support.sinks import on_a_fixed_base, reported, summed_up

PEAK = WEIGHT * (1 + FLIGHT / PUSH)


def titles(page):
    return re.findall('alt="([^"]*)"', page)


def test_a_backflip_keeps_its_push_off_its_flight_and_its_whole_turn():
    summed_up(balanced(backflip()), history := History())
    ((t, values, *_),) = history.ticks.segments()
    force, base = values[:, FORCE][:, 2], np.degrees(values[:, TURNS][:, :3])
    assert np.nanmax(force) == pytest.approx(PEAK, rel=0.07)
    assert abs(force[(t > TAKE_OFF + 0.021) & (t < TAKE_OFF + FLIGHT)]).max() < 1e-3 * WEIGHT
    assert_allclose(base[-1], [0, -360, 0], atol=1e-6)
    assert abs(np.diff(base, axis=0)).max() < 1.1


def test_a_long_run_does_not_blur_the_peak_away(monkeypatch):
    monkeypatch.setattr(series, "_MAX_POINTS", 16)
    page = reported(balanced(backflip()))
    assert "mean of 64 ticks" in page
    assert float(re.search(r"peaks at ([\d.]+) N", page)[1]) == pytest.approx(PEAK, rel=0.07)
    assert "From above" in titles(page)


def test_turns_are_continuous_through_crooked_flips_and_do_not_creep_under_a_wobble():
    t, first = np.linspace(0, 1, 2000)[:, None], Rotation.from_rotvec([0.3, -0.2, 2.0])
    wobble = 0.1 * np.c_[np.sin(100 * t), np.cos(100 * t) - 1, 0 * t]

    def turns(rotations):
        rows = np.c_[
            (first * rotations).as_quat(), np.tile([0, 0, np.sin(0.1), np.cos(0.1)], t.shape)
        ]
        follower = Turns()
        return np.vstack([follower.follow(0 * x[:, 0], x) for x in np.split(rows, 40)])

    wobbling = Rotation.from_rotvec(wobble)
    frame = (wobbling * Rotation.from_rotvec([0, 0, 0.2])).as_rotvec()
    assert_allclose(turns(wobbling), np.c_[wobble, frame], atol=1e-9)
    flipping = turns(Rotation.from_rotvec(t * [0, 6 * np.pi, 0]) * wobbling)
    assert abs(np.diff(flipping, axis=0)).max() < 0.03
    assert flipping[-1, 1] == pytest.approx(6 * np.pi, rel=0.02)


def test_with_an_imu_alone_there_is_a_torque_and_no_view_from_above():
    page = reported(balanced(motion("gait", 200, 0.5), "imu"))
    assert "Implied external force" in titles(page)
    assert "From above" not in titles(page)
    assert "force is not known from an IMU" in page
    assert not re.search(r"\bnan\b", re.sub('src="[^"]*"', "", page))


@pytest.mark.parametrize("ticks", [1, 40])
def test_a_run_with_no_rate_says_so(ticks):
    page = reported(balanced(motion("gait", 200, 0.5).rows(np.arange(ticks)), rate_window=5.0))
    assert "There is no rate" in page
    assert titles(page) == ["Momentum", "From above", "Base against centroidal orientation"]


def test_the_summary_says_how_far_the_frame_went():
    def there_and_back(t):
        return paper_posture(0.4 - abs(0.4 - 0.1 * t[:, 0])).T

    lines = summed_up(on_a_fixed_base(PAPER.read_text(), there_and_back, 100, 8)).lines()
    assert lines["Centroidal frame"] == "ends 0.00° from the base"
    assert (
        lines["Furthest"] == f"{-np.degrees(PAPER_ANGLES[PAPER][1]):.2f}° from the base, at 4.00 s"
    )


def test_the_drifts_table_adds_up_and_keeps_names_as_text():
    def circling(t):
        return np.sin(3 * t + [0, 1.5, 3, 4.5]) * [1, 1, 0.2, 1]

    named = WALKER.replace('name="a"', 'name="&lt;script>$_^$"')
    run = on_a_fixed_base(named, circling, 100, 2.5)
    page = reported(run)
    table = page[page.index('<table class="numbers">') :].split("</table>")[0]
    assert "&lt;script&gt;$_^$" in table
    assert "<script" not in page
    *parts, whole = np.array(re.findall(r"<td>(-?[\d.]+)<", table), float).reshape(-1, 4)[:, :3]
    assert_allclose(np.sum(parts, axis=0), whole, atol=0.05)
    end = Rotation.from_quat(run.ticks[-1].frame_in_base).as_rotvec()
    assert_allclose(whole, np.degrees(end), atol=0.006)
