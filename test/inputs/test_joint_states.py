"""Untidy joint states give the result of clean ones, or are named."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import JointMessage
from support.geometry import angle_between
from support.robots import joint, link, urdf, wheels
from support.streams import (
    NAMES,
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

pytestmark = pytest.mark.slow

NONE = np.zeros(0)
FIXED = {"base_source": "fixed"}


def index(t):
    return round(t * 100)


def test_clean_input_raises_no_warning():
    run = Run(stream())
    assert_clean(run)
    assert run.drops == {}


def test_names_in_changing_order():
    rng = np.random.default_rng(0)
    assert_clean(Run(stream(lambda t: joints(t, rng.permutation(NAMES).tolist()))))


def test_unknown_names_are_ignored_and_named():
    def extended(t):
        s, s_dot = posture(t)
        return JointMessage(stamp(t), ("fan", *NAMES), np.r_[np.nan, s], np.r_[np.inf, s_dot])

    run = Run(stream(extended))
    assert_clean(run, problems=["unknown_joints"])
    assert "'fan'" in run.problems["unknown_joints"]
    stranger = Run(stream(lambda t: joints(t)._replace(names=("w", "x", "y", "z"))))
    assert not stranger.ticks
    assert "no_known_joints" in stranger.problems


@pytest.mark.parametrize(
    "changes",
    [
        {"position": NONE},
        {"position": np.ones(3)},
        {"position": np.ones(5)},
        {"names": ("a", "b", "c", "a"), "position": np.arange(4.0)},
    ],
)
def test_malformed_messages_are_dropped_and_counted(changes):
    run = Run(stream(lambda t: joints(t)._replace(**changes) if index(t) == 150 else joints(t)))
    assert_clean(run, 300, ["malformed_message"])
    assert run.drops == {"joint_states malformed": 1}


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_bad_position_is_never_integrated(value):
    def spoiled(t):
        return joints(t, position=posture(t)[0] + [0, 0, 0, value if index(t) == 100 else 0])

    with np.errstate(over="ignore"):
        run = Run(stream(spoiled))
    assert "'d'" in run.problems["bad_position"]
    assert momentum_error(run.ticks) < 0.01
    assert frame_error(run.ticks[-1]) < 1e-4


@pytest.mark.parametrize("groups", [["ab", "cd"], ["d", "c", "b", "a"], ["abc", "bcd"]])
def test_publishers_that_share_stamps_give_one_tick_a_stamp(groups):
    rng = np.random.default_rng(0)
    assert_clean(Run(stream(lambda t: [joints(t, names) for names in rng.permutation(groups)])))


def test_a_publisher_that_shares_stamps_may_lag():
    def lagging(t):
        return [joints(t, "ab"), *([joints(t - 0.05, "cd")] if t >= 0.05 else [])]

    run = Run([joints(0, "cd"), *stream(lagging)])
    assert len(run.ticks) == 296
    assert momentum_error(run.ticks) < 1e-8
    assert frame_error(run.ticks[-1]) < 5e-5


@pytest.mark.parametrize("offset", [0.0, 0.003])
def test_a_slower_publishers_joints_hold_their_last_value(offset):
    def two_rates(t):
        return [joints(t, "abc"), *([joints(t + offset, "d")] if index(t) % 10 == 0 else [])]

    run = Run(stream(two_rates))
    assert run.problems == {}
    assert len(run.ticks) == (301 if offset == 0 else 330)
    for tick in run.ticks:
        held = np.floor((seconds(tick) - offset) * 10 + 1e-6) / 10 + offset
        assert tick.motion.shape.s[3] == pytest.approx(posture(held)[0][3])


def test_a_slower_publishers_velocity_is_differenced_over_its_own_samples():
    def two_rates(t):
        slow = [joints(t, "d", velocity=NONE)] if index(t) % 5 == 0 else []
        return [joints(t, "abc"), *slow]

    assert momentum_error(Run(stream(two_rates)).ticks[20:]) < 0.05


def test_a_publisher_that_dies_is_named_and_stalls_nothing():
    run = Run(stream(lambda t: [joints(t, "ab"), *([joints(t, "cd")] if t < 1 else [])]))
    assert len(run.ticks) == 301
    assert "'c', 'd'" in run.problems["silent_joints"]
    assert run.feed(stream(at=times(0.6, start=3.01))).active == set()


@pytest.mark.parametrize("names", [NAMES, ("a",)])
@pytest.mark.parametrize(("every", "offset"), [(1, 0.0), (10, 0.004), (1, -0.004), (10, 1e6)])
def test_a_stray_publisher_is_named(names, every, offset):
    def with_stray(t):
        zeros = JointMessage(stamp(t + offset), names, np.zeros(len(names)), NONE)
        return [joints(t), *([zeros] if index(t) % every == 0 else [])]

    assert "'a'" in Run(stream(with_stray)).problems["contradicting_joints"]


def test_fast_coarse_motion_is_no_contradiction():
    def shaking(t):
        return JointMessage(stamp(t), NAMES, np.sin(2 * np.pi * t + np.arange(4)), NONE)

    assert Run([shaking(t) for t in times(20, 10)], parameters=FIXED).problems == {}


def test_a_publisher_on_another_clock_is_held_and_named():
    run = Run(stream(lambda t: [joints(t, "abc"), joints(t, "d", stamp=stamp(t + 500))]))
    assert set(run.problems) == {"joint_clocks"}
    assert len(run.ticks) >= 299
    assert momentum_error(run.ticks) < 0.02


def test_nothing_is_published_until_every_joint_is_seen():
    run = Run(stream(lambda t: [joints(t, "ab"), *([joints(t, "cd")] if t >= 0.5 else [])]))
    assert (seconds(run.ticks[0]), run.problems) == (0.5, {})
    assert frame_error(run.ticks[0], aligned_at=0.5) < 1e-9
    assert frame_error(run.ticks[-1], aligned_at=0.5) < 5e-5


def test_joints_that_never_come_are_held_at_zero_after_a_second():
    messages = stream(lambda t: joints(t, "abd"))
    run, locked = Run(messages), Run(messages, parameters={"locked_joints": ["c"]})
    assert (seconds(run.ticks[0]), locked.problems) == (1.0, {})
    assert "'c'" in run.problems["missing_joints"]
    assert angle_between(run.ticks[-1].frame_in_base, locked.ticks[-1].frame_in_base) < 1e-12


def test_a_joints_first_value_is_not_motion():
    def late(t):
        names = ("a", "b", "c", "d")[: 4 if t > 2 else 3]
        return JointMessage(stamp(t), names, np.ones(len(names)), np.zeros(len(names)))

    run = Run(stream(late))
    assert run.ticks[-1].motion.shape.s[3] == 1
    assert angle_between(run.ticks[-1].frame_in_base, (0, 0, 0, 1)) < 1e-12
    assert run.active == set()


@pytest.mark.parametrize(
    ("velocity", "parameters", "problems"),
    [
        (lambda v: NONE, {}, []),
        (lambda v: v * [1, np.nan, 1, np.nan], {}, []),
        (lambda v: v[:2], {}, ["bad_velocity"]),
        (lambda v: 50 * v, {"joint_velocity": "differenced"}, []),
        (lambda v: v * [0, 1, 1, 0], {}, ["zero_velocity"]),
    ],
)
def test_unusable_velocities_are_differenced(velocity, parameters, problems):
    messages = stream(lambda t: joints(t, velocity=velocity(posture(t)[1])))
    run = Run(messages, parameters=parameters)
    assert list(run.problems) == problems
    assert len(run.ticks) >= 300
    assert momentum_error(run.ticks[100 if problems else 1 :]) < 2e-3
    assert frame_error(run.ticks[-1]) < 5e-5


@pytest.mark.parametrize(("factors", "named"), [([-1, 1, 1, 1], "'a' do"), (180 / np.pi, "'d'")])
def test_velocities_of_the_wrong_sign_or_unit_are_named(factors, named):
    run = Run(stream(lambda t: joints(t, velocity=posture(t)[1] * factors)))
    assert named in run.problems["velocity_mismatch"]


def test_noisy_and_lagging_velocities_are_not():
    rng = np.random.default_rng(0)

    def filtered(t):
        noisy = posture(t)[0] + rng.normal(0, 0.002, 4)
        return joints(t, position=noisy, velocity=posture(t - 0.1)[1] + rng.normal(0, 0.3, 4))

    assert Run([filtered(t) for t in times(30)], parameters=FIXED).problems == {}


def test_positions_in_degrees_are_named():
    run = Run(stream(lambda t: joints(t, position=np.degrees(posture(t)[0])), at=times(0.5)))
    assert "'a'" in run.problems["position_units"]


def test_locked_joints_that_are_reported_are_noted():
    run = Run(stream(), parameters={"locked_joints": ["[ab]=0.2"]})
    assert "'a', 'b'" in run.problems["ignored_joints"]
    assert run.tracker.diagnostics.level() == 0


def test_a_publisher_that_lags_by_more_than_a_tick_waits_is_named():
    run = Run(stream(lambda t: [joints(t, "ab"), joints(t - 0.4, "cd")]))
    assert re.search(r"'c', 'd'.* 0.4 s behind", run.problems["joint_clocks"])


def test_differences_survive_bursty_stamps():
    def bursty(t):
        late = 0.0095 if index(t) % 4 == 1 else 0.0
        return joints(t, stamp=stamp(t + late), velocity=NONE)

    assert momentum_error(Run(stream(bursty)).ticks[10:]) < 0.1


@pytest.mark.parametrize("velocity", [True, False])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: (x + np.pi) % (2 * np.pi) - np.pi,
        lambda x: x % (2 * np.pi),
        lambda x: (x + 3 * np.pi * 2) % (4 * np.pi) - 2 * np.pi,
        lambda x: np.fmod(x + 2 * np.pi, 2 * np.pi),
    ],
)
def test_wrapping_angles_are_no_motion(wrap, velocity):
    def wrapped(t):
        s, s_dot = posture(t)
        s[[0, 1, 3]] = wrap(s[[0, 1, 3]])
        return joints(t, position=s, velocity=s_dot if velocity else NONE)

    run = Run(stream(wrapped))
    assert run.problems == {}
    assert momentum_error(run.ticks[1:]) < (1e-8 if velocity else 2e-3)
    assert frame_error(run.ticks[-1]) < 5e-5


@pytest.mark.parametrize("wraps", [True, False])
def test_a_wheel_that_turns_more_than_half_a_turn_a_message(wraps):
    def spinning(t):
        angle = (500 * t) % (2 * np.pi) if wraps else 500 * t
        return JointMessage(stamp(t), ("w0",), np.array([angle]), np.array([500.0]))

    run = Run([spinning(t) for t in times(1)], wheels((0, 0, 1)), FIXED)
    assert run.problems == {}
    assert run.ticks[-1].motion.shape.s[0] == pytest.approx(500)


def test_a_robot_without_joints_ticks_on_its_odometry():
    run = Run([odometry(t) for t in times(1)], urdf(link("base", 2)))
    assert (len(run.ticks), run.problems) == (101, {})
    assert_allclose(run.ticks[-1].motion.locked_velocity(), odometry(1.0).twist, atol=1e-12)


def geared(kind):
    """The joint m follows j at half its angle, so a whole turn of j is half a turn of m."""
    mimic = '<mimic joint="j" multiplier="0.5"/>'
    links = [link(name, xyz=(0.5, 0, 0)) for name in "abc"]
    leader = joint("j", "a", "b", kind, (1, 0, 0))
    return Robot(urdf(*links, leader, joint("m", "b", "c", "continuous", (1, 0, 0), extra=mimic)))


@pytest.mark.parametrize("repairs", [True, False])
@pytest.mark.parametrize(
    ("kind", "rate"), [("revolute", 100), ("revolute", 5), ("continuous", 100)]
)
def test_a_reset_by_over_half_a_turn_is_no_wrap(kind, rate, repairs):
    robot, t = geared(kind), np.arange(2 * rate)[:, None] / rate
    s, s_dot = np.where(t < 1, 2.0, -2.0) + 0.2 * np.sin(2 * t), 0.4 * np.cos(2 * t)
    run = track(robot, t[:, 0], s, s_dot, repair_input=repairs)
    assert_allclose(run.center_of_mass[-3:], robot.state(s).center_of_mass[-3:], atol=1e-12)


@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize(
    ("kind", "path"),
    [("continuous", lambda t: 40 * t), ("revolute", lambda t: 2 * np.cos(3 * t))],
    ids=["motor", "encoder from 0 to 2 pi"],
)
def test_the_turns_of_a_geared_joint_that_wraps_are_counted(kind, path, has_velocity):
    robot, t = geared(kind), np.arange(200)[:, None] / 100
    s_dot = (path(t + 1e-6) - path(t - 1e-6)) / 2e-6 if has_velocity else None
    run = track(robot, t[:, 0], path(t) % (2 * np.pi), s_dot)
    assert_allclose(run.center_of_mass[3:], robot.state(path(t)).center_of_mass[3:], atol=1e-9)


@pytest.mark.parametrize("rows", [2, 7])
def test_a_jump_at_the_end_is_named_and_loses_no_smoothed_row(rows):
    t = np.arange(150) / 100
    s, s_dot = posture(t[:, None])
    s[-rows:] += 0.8
    run = track(walker(), t, s, s_dot, smooth=True)
    assert "joint_jump" in run.problems
    assert_allclose(run.center_of_mass, walker().state(s).center_of_mass, atol=1e-9)


def test_a_log_that_ends_at_an_impact_is_quiet():
    t = np.arange(150) / 100
    s, s_dot = posture(t[:, None])
    s_dot[-1, 0] += 8.0
    s[-1, 0] += 8.0 * 0.01
    run = track(walker(), t, s, s_dot)
    assert run.problems == {}
    assert_allclose(run.momentum, walker().state(s, s_dot).momentum(), atol=1e-9)


def test_a_slow_publisher_holds_up_ticks_only_when_it_is_due():
    def two_rates(t):
        return [joints(t, "abc"), *([joints(t + 0.003, "d")] if index(t) % 10 == 0 else [])]

    run = Run(stream(two_rates, at=times(1)), parameters=FIXED)
    for t in times(0.08, start=1.01):
        assert run.feed([joints(t, "abc")]).ticks[-1].stamp == stamp(t)
    run.feed([joints(1.1, "abc"), joints(1.11, "abc")])
    assert run.ticks[-1].stamp < stamp(1.103)
    run.feed([joints(1.103, "d")])
    assert [x.stamp for x in run.ticks[-3:]] == [stamp(1.1), stamp(1.103), stamp(1.11)]


@pytest.mark.parametrize(("largest", "blamed"), [(1.16, 0), (1.19, 4)])
def test_a_factor_that_all_joints_share_is_blamed_on_all_or_on_none(largest, blamed):
    factors = [1.11, 1.13, largest, 1.15]
    run = Run(stream(lambda t: joints(t, velocity=posture(t)[1] * factors)))
    text = run.problems.get("velocity_mismatch", "")
    assert sum(f"'{name}'" in text for name in NAMES) == blamed
