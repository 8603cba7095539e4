"""The drift's causes in a replay's summary."""

import io
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import FrameIntegrator, Robot
from centroidal_ros.drift import cone
from centroidal_ros.drift.causes import DriftSink
from support import icub
from support.geometry import rotation_vector
from support.robots import PAPER, PAPER_ANGLES, PAPER_FLAT, WALKER, example, paper_posture, wheels
from support.sinks import on_a_fixed_base, summed_up
from support.streams import Run, joints, odometry, stream, times, walker

pytestmark = pytest.mark.slow


def causes_of(run):
    """They add up to where the centroidal frame ends."""
    causes = summed_up(run).drift.causes()
    end = Rotation.from_quat(run.ticks[-1].frame_in_base).as_rotvec()
    assert_allclose(causes.posture + causes.drift, end, atol=1e-9)
    return causes


def size(vectors):
    return np.linalg.norm(vectors, axis=-1)


def assert_is_the_librarys(causes, robot, ticks, tolerance=0.01):
    """With no change of posture the two are the same."""
    path = [x.motion.shape.s for x in ticks]
    shares = robot.drift_by_pair(path) * np.tri(len(path[0]), k=-1).T[..., None]
    assert size(causes.by_pair - shares).max() < tolerance * size(shares).max()


def cycles(t):
    return np.sin(np.pi * t * np.array([1, 1, 2, 1]) + [0, 1.5, 0.5, 3.5]) * [0.8, 1.5, 0.2, 1.0]


def test_the_icub_walk():
    model = (icub.folder() / "model.urdf").read_text()
    run = Run(icub.messages(), model, {"locked_joints": icub.WRISTS})
    causes, robot = causes_of(run), Robot(model, icub.WRISTS)
    first, last = (run.ticks[k].motion.shape.s for k in (0, -1))
    assert_allclose(causes.posture + causes.drift, icub.TABLE[1187][1], atol=1e-4)
    straight = rotation_vector(FrameIntegrator(robot, first).advance(last))
    assert_allclose(causes.posture, straight, atol=1e-5)
    assert size(causes.unattributed) < 0.01 * size(causes.drift)
    # Half the posture's 10° lies between the axes of the two.
    assert_is_the_librarys(causes, robot, run.ticks[:1] + run.ticks[540::4] + run.ticks[-1:], 0.11)
    lines = summed_up(run).lines()
    parts = map(float, re.findall(r"([+-][\d.]+)°", lines["Drift by joint pair"]))
    assert sum(parts) == pytest.approx(float(lines["Turn from drift"].split("°")[0]), abs=0.03)


def test_whole_cycles_have_the_librarys_shares_and_no_change_of_posture():
    run = on_a_fixed_base(WALKER, cycles, 100, 2)
    causes = causes_of(run)
    assert size(causes.posture) < 1e-9
    assert_is_the_librarys(causes, walker(), run.ticks)


def test_the_papers_drift_over_more_than_a_whole_turn():
    run = on_a_fixed_base(PAPER.read_text(), lambda t: paper_posture(t[:, 0] / 2).T, 100, 24)
    expected = [0, 0, 12 * PAPER_ANGLES[PAPER][-1] - 2 * np.pi]
    assert_allclose(causes_of(run).by_pair[0, 1], expected, atol=5e-3)


@pytest.mark.parametrize("frequency", [1, 50, 100])
def test_a_motion_in_step_with_the_thinning_does_not_alias(frequency):
    def circling(t):
        return np.sin(2 * np.pi * frequency * t + [0, 1.6, 0, 0]) * [1, 1, 0, 0] / frequency

    causes = causes_of(on_a_fixed_base(WALKER, circling, 1000, 2))
    assert size(causes.drift) > 1e-3
    assert size(causes.by_pair[0, 1] - causes.drift) < 0.01 * size(causes.drift)


def test_balanced_wheels_are_followed_through_many_turns():
    def spinning(t):
        return 100 * np.sin(t * [0.6, 1.0, 0.4] + [0, 1, 2])

    causes = causes_of(on_a_fixed_base(wheels(*np.eye(3)), spinning, 100, 10))
    assert size(causes.unattributed) < 0.01 * size(causes.drift)


def test_the_work_is_bounded_and_what_it_cannot_follow_names_no_pair(monkeypatch):
    calls, curvature = [], cone.tree_curvature
    monkeypatch.setattr(cone, "tree_curvature", lambda *x: calls.append(0) or curvature(*x))
    run = on_a_fixed_base(WALKER, lambda t: cycles(t) + t * [0, 0, 0, 20], 100, 10)
    lines = summed_up(run).lines()
    assert 0 < len(calls) <= 300 + 50 * 10
    assert "°" not in lines["Drift by joint pair"]
    assert "followed" in lines["Drift by joint pair"]


def test_memory_does_not_grow_on_a_humanoid_that_never_repeats_itself():
    def wandering(t):
        return 0.2 * np.sin(t * (4 + np.sin(1.7 * np.arange(32))) + np.arange(32))

    run, sink = (
        on_a_fixed_base(example("talos_reduced").read_text(), wandering, 100, 24),
        DriftSink(),
    )
    sink.start(run.tracker.start)
    weights = []
    for k, tick in enumerate(run.ticks):
        sink.add_tick(tick)
        if k in (1600, 2400):
            weights.append(weight(sink, run.tracker.engine))
    assert weights[1] < 1.02 * weights[0]
    assert size(sink.causes().unattributed) < 0.01 * size(sink.causes().drift)


def weight(owner, engine):
    class Scale(pickle.Pickler):
        def persistent_id(self, thing):
            return "engine" if thing is engine else None

    Scale(file := io.BytesIO()).dump(owner)
    return file.tell()


def test_a_restart_of_time_and_a_new_description_begin_afresh():
    second = stream(at=times(2))
    alone = causes_of(Run(second))
    assert_allclose(causes_of(Run(stream() + second)).by_pair, alone.by_pair, atol=1e-4)
    summary, run = (
        summed_up(on_a_fixed_base(wheels(*np.eye(3)), lambda t: t * [1, 2, 3], 100, 1)),
        Run(second),
    )
    summary.lines()
    summary.start(run.tracker)
    assert "Turn from drift" not in summary.lines()
    for tick in run.ticks:
        summary.add_tick(tick)
    assert_allclose(summary.drift.causes().by_pair, alone.by_pair, atol=1e-4)


def cycling(t, shift=0.0):
    s, step = cycles(t + shift), cycles(t + shift + 1e-6) - cycles(t + shift - 1e-6)
    return joints(t, position=s, velocity=step / 2e-6)


@pytest.mark.parametrize("pause", [(2, 4), (-1, 2)], ids=["midway", "at first"])
def test_a_cycle_without_odometry_is_unattributed(pause):
    def pausing(t):
        return None if pause[0] < t < pause[1] else odometry(t)

    causes = causes_of(Run(stream(cycling, pausing, times(6))))
    cycle = rotation_vector(walker().holonomy(cycles(np.arange(200)[:, None] / 100)))
    assert size(causes.unattributed - cycle) < 0.01 * size(cycle)
    assert size(causes.by_pair.sum(axis=(0, 1)) - 2 * cycle) < 0.01 * size(cycle)


def test_a_jump_of_the_base_loses_nothing_and_one_of_the_joints_is_no_pairs_doing():
    def relocalised(t):
        x, *rest = odometry(t).pose
        return odometry(t, pose=(x + 3 * (t > 2.5), *rest))

    clean, run = (Run(stream(cycling, x, times(6))) for x in (odometry, relocalised))
    assert run.ticks[0].epoch != run.ticks[-1].epoch
    assert_allclose(causes_of(run).by_pair, causes_of(clean).by_pair, atol=2e-3)
    run = Run(stream(lambda t: cycling(t, -2.5 * (t > 2.5)), at=times(6.5)))
    assert "joint_jump" in run.problems
    carried = rotation_vector(FrameIntegrator(walker(), cycles(0)).advance(cycles(2.5)))
    assert size(causes_of(run).unattributed) == pytest.approx(size(carried), rel=0.15)


@pytest.mark.parametrize(
    "parameters", [{"curvature_rate": 0}, {"locked_joints": ["*"]}, {"locked_joints": list("abc")}]
)
def test_it_is_skipped_without_curvature(parameters):
    lines = summed_up(Run(stream(at=times(0.5)), parameters=parameters)).lines()
    assert not {"Turn from posture", "Turn from drift", "Drift by joint pair"} & set(lines)


def test_a_flat_robots_turn_is_all_posture():
    run = on_a_fixed_base(PAPER_FLAT.read_text(), lambda t: paper_posture(t[:, 0] / 10).T, 100, 4)
    lines = summed_up(run).lines()
    assert lines["Turn from posture"].startswith(f"{-np.degrees(PAPER_ANGLES[PAPER_FLAT][1]):.2f}°")
    assert lines["Turn from drift"].startswith("0.00°")
    assert "Drift by joint pair" not in lines
