"""Loops, resets, stray stamps and gaps."""

from itertools import pairwise

import numpy as np
import pytest

from centroidal_ros import FrameIntegrator
from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.mechanics.rotations import to_matrix
from support.streams import (
    NAMES,
    START,
    Run,
    assert_clean,
    frame_error,
    joints,
    momentum_error,
    odometry,
    posture,
    seconds,
    stamp,
    stream,
    times,
    walker,
)


def increasing(ticks):
    return all(a.stamp < b.stamp for a, b in pairwise(ticks))


@pytest.mark.parametrize(
    "messages",
    [
        stream(),
        stream(odometry, joints),
        stream(lambda t: [joints(t, "ab"), joints(t, "cd")]),
        stream(lambda t: [joints(t, "d"), joints(t, "abc")]),
        stream(odometry_at=lambda t: odometry(t) if round(t * 100) % 10 == 0 else None),
    ],
    ids=["joints first", "odometry first", "two publishers", "small one first", "slow odometry"],
)
def test_a_looping_bag_starts_afresh_within_three_ticks(messages):
    run = Run(messages)
    run.ticks.clear()
    run.feed(messages)
    first = seconds(run.ticks[0])
    assert first < 0.031
    assert len(run.ticks) >= 298
    assert increasing(run.ticks)
    assert set(run.problems) == {"time_restart"}
    assert frame_error(run.ticks[-1], aligned_at=first) < 5e-5
    assert momentum_error(run.ticks) < 0.02


def test_a_simulator_that_starts_and_restarts_at_zero():
    messages = [x._replace(stamp=x.stamp - START) for x in stream()]
    run = Run(messages * 2, arrival=lambda: START)
    assert [tick.stamp for tick in run.ticks] == [k * 10**7 for k in range(301)] * 2
    assert frame_error(run.ticks[-1], t=3.0) < 5e-5


def test_a_small_reordering_is_dropped_and_resets_nothing():
    order = times()
    order[100], order[102] = order[102], order[100]
    run = Run(stream(at=order))
    assert_clean(run, 299, ["stray_stamp"])
    assert run.drops["joint_states out of order"] == 2


@pytest.mark.parametrize("wild", [0, 1, stamp(0.2), stamp(2.0), stamp(1e6)])
@pytest.mark.parametrize("topic", [0, 1])
def test_a_lone_wild_stamp_is_dropped_and_resets_nothing(wild, topic):
    messages = stream()
    messages.insert(300, messages[300 + topic]._replace(stamp=wild))
    run = Run(messages)
    assert_clean(run, problems=["stray_stamp"])
    assert sum(run.drops.values()) == 1


def test_zero_stamps_fall_back_on_the_time_of_arrival():
    clock = [0]
    run = Run([], arrival=lambda: clock[0])
    for message in stream():
        clock[0] = message.stamp
        run.feed([message._replace(stamp=0)])
    ticks = [tick for tick in run.ticks if tick.stamp]
    assert "arrival" in run.problems["zero_stamp"]
    assert len(ticks) > 285
    assert momentum_error(ticks) < 1e-8
    assert frame_error(ticks[-1], aligned_at=seconds(ticks[0])) < 5e-5


def test_a_coarse_clock_gives_each_stamp_once_and_the_whole_path():
    run = Run([x._replace(stamp=x.stamp // (5 * 10**7) * (5 * 10**7)) for x in stream()])
    assert increasing(run.ticks)
    assert_clean(run, 61, ["repeated_stamp"])


def test_a_gap_is_bridged_along_the_straight_path_and_reported():
    kept = [t for t in times() if not 1 < t < 1.8]
    run = Run(stream(at=kept))
    reference = FrameIntegrator(walker(), posture(0)[0])
    for t in kept:
        reference.advance(posture(t)[0])
    assert len(run.ticks) == len(kept)
    assert list(run.problems) == ["joint_gap"]
    assert "0.800 s" in run.problems["joint_gap"]
    assert to_matrix(run.ticks[-1].frame_in_base) == pytest.approx(reference.rotation, abs=1e-12)


def test_a_limited_joint_does_not_go_the_short_way_round_in_a_gap():
    def swung(t):
        return JointMessage(
            stamp(t), NAMES, np.array([2.0 if t > 1 else -2.0, 0, 0, 0]), np.zeros(4)
        )

    run = Run(stream(swung, at=times(1) + times(1, start=3)))
    assert run.ticks[-1].motion.shape.s[0] == 2


def test_a_slow_stream_is_no_string_of_gaps():
    messages = [joints(t, position=np.zeros(4), velocity=np.zeros(4)) for t in times(60, 0.5)]
    run = Run(messages, parameters={"base_source": "fixed"})
    assert (len(run.ticks), run.problems) == (31, {})


def test_a_reset_aligns_the_frame_also_for_ticks_that_wait():
    run = Run([*stream(at=times(1)), joints(1.01)])
    assert run.tracker.reset()
    run.feed([odometry(1.01), *stream(at=times(1, start=1.02))])
    assert frame_error(run.ticks[101], aligned_at=1.01) < 1e-9
    assert frame_error(run.ticks[-1], aligned_at=1.01) < 5e-5


def test_a_passing_problem_clears():
    messages = stream(at=times(7))
    messages.insert(100, joints(0.2))
    run = Run(messages)
    assert (list(run.problems), run.active) == (["stray_stamp"], set())
