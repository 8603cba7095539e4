"""The parameter payloads, in track, in a replay and under a running tracker."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.settings import Settings
from centroidal_ros.tracking.events import Wanted
from centroidal_ros.tracking.setup import Setup
from support.command import centroidal, refusal
from support.robots import ROOT, WALKER
from support.stilts import messages, standing, stilts
from support.streams import Run, base_pose, body_twist, posture, stream, times, walker

PAPER = ROOT / "centroidal_ros/demo/robots/paper.urdf"
BATTERY = "trunk 4 0.15 0 0"


def test_a_payload_moves_the_center_of_mass_and_the_zmp_once_in_every_episode():
    time, still = np.tile(np.arange(10) / 50, 2), np.zeros((20, 2))
    given = {"base_source": "fixed", "contact_links": ["foot*"], "payloads": [BATTERY]}
    run = track(Robot(stilts()), time, still, still, **given)
    assert_allclose(run.center_of_mass[:, 0], 4 * 0.15 / 15)
    assert_allclose(run.zmp[[9, 19], 0], 4 * 0.15 / 15)
    assert_allclose(run.external_force[[9, 19], 2], 15 * 9.81)


@pytest.mark.parametrize(
    ("payload", "word"), [("trunk", "LINK KG"), ("torso 1", "torso"), ("trunk -20", "-9 kg")]
)
def test_a_bad_one_is_refused(payload, word):
    with pytest.raises(CentroidalError, match=word):
        standing(stilts(), payloads=[payload])


def test_a_bag_takes_them_and_a_repeated_description_is_still_no_change(tmp_path):
    from support.bags import Table, write_bag

    bag = write_bag(
        tmp_path / "in", [stilts(), *messages(0.2), stilts(), *messages(0.2, start=0.2)]
    )
    flags = "replay", bag, "--csv", tmp_path / "rows.csv", "-p"
    assert "torso" in refusal(*flags, "payloads:=['torso 1']")
    assert "15 kg" in centroidal(*flags, f"payloads:=['{BATTERY}']").stdout
    assert_allclose(Table(tmp_path / "rows.csv").column("external_force_z")[3:], 15 * 9.81)


def test_under_a_running_tracker_the_frame_keeps_its_place_and_no_force_comes_of_the_step():
    runs = [Run([]), Run([]), Run([], parameters={"payloads": ["base 3 0.2 0.1 0"]})]
    changed, unchanged, always = runs
    messages = stream(at=times(1.0))
    for run in runs:
        run.tracker.wanted = Wanted(balance=True, polygon=True)
        run.feed(messages[:101])  # the last tick still waits for its odometry
    setup = Setup(Settings(), int)
    with pytest.raises(CentroidalError):
        setup.change_payloads(("base -100",), WALKER, changed.tracker)
    setup.change_payloads(("base 3 0.2 0.1 0",), WALKER, changed.tracker)
    for run in runs:
        run.feed(messages[101:])

    assert len(changed.ticks) == 101
    assert changed.ticks[50].frame_in_base == unchanged.ticks[50].frame_in_base
    assert_allclose(changed.ticks[51].frame_in_base, unchanged.ticks[51].frame_in_base, atol=0.005)
    loaded = walker().with_payload("base", 3, (0.2, 0.1, 0))
    expected = loaded.state(*posture(0.5), base_pose(0.5), body_twist(0.5)).momentum()
    assert_allclose(changed.ticks[50].motion.momentum(), expected)
    rates = [(a.balance[0], b.balance[0]) for a, b in zip(changed.ticks, always.ticks, strict=True)]
    known = np.array([pair for pair in rates[50:] if pair[0]])
    assert len(known) > 45
    assert_allclose(known[:, 0], known[:, 1], atol=1e-6)


def test_a_fitted_orientation_goes_on_working_with_a_note():
    robot = Robot.from_urdf(PAPER)
    time = np.arange(20) / 50
    s, s_dot = np.outer(time, [1, -0.5]), np.tile([1, -0.5], (20, 1))
    model = ROOT / "test/fixtures/paper_v1.npz"
    bare = track(robot, time, s, s_dot, orientation_model=model)
    payloads = [f"{robot.root_link} 0.5 0.1 0 0"]
    loaded = track(robot, time, s, s_dot, orientation_model=model, payloads=payloads)
    assert_allclose(loaded.whole_body_orientation, bare.whole_body_orientation)
    assert set(loaded.problems) - set(bare.problems) == {"fitted_without_payload"}
