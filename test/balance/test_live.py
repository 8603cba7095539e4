"""The momentum's rate, the external wrench, the ZMP and the capture point."""

import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.balance.live import BalanceTracker
from centroidal_ros.tracking.tick import NO_BALANCE
from support.footed import FLIGHT, FOOTED, TAKE_OFF, WEIGHT, backflip, balanced, known, simulated
from support.geometry import pose
from support.motions import PATHS, SOURCES, from_path, motion
from support.robots import link, urdf
from support.streams import START

RATE, COUNT, AT = 200, 200, 80
K, PERIOD = np.arange(COUNT), 10**9 // RATE


def gait():
    return motion("gait", RATE, COUNT / RATE)


def during(width):
    return ((K >= AT) & (AT + width > K))[:, None]


def derivative(path, rate, seconds, step=2e-4):
    """Of iDynTree's momentum, by central differences."""
    after, before = (from_path(lambda t, h=h: path(t + h), rate, seconds) for h in (step, -step))
    return (after.momentum - before.momentum) / (2 * step)


def sizes(rates):
    return np.linalg.norm(np.reshape(rates, (-1, 2, 3)), axis=2)


def error(log, run, true):
    """The largest, over the true peak, of the worse known half."""
    stamps, rates = known(run, "momentum_rate")
    errors = sizes(rates - true[np.searchsorted(log.stamps, stamps)]).max(axis=0)
    return np.nanmax(errors / sizes(true).max(axis=0))


def peak(run):
    """Over the gait's true one."""
    true = sizes(np.gradient(gait().momentum, 1 / RATE, axis=0)).max(axis=0)
    return np.nanmax(sizes(known(run, "momentum_rate")[1]).max(axis=0) / true)


@pytest.mark.parametrize(("name", "window"), [("tumbling", 0.02), ("gait", 0.008)])
def test_on_smooth_motion_the_rate_is_the_derivative_of_idyntrees_momentum(name, window):
    log, true = motion(name, 500, 1.0), derivative(PATHS[name], 500, 1.0)
    run = balanced(log, rate_window=window)
    print(f"\n{name}, {1e3 * window:g} ms: {error(log, run, true):.2%}", end="")
    print(f"; 20 ms: {error(log, balanced(log), true):.2%}", end="")
    assert error(log, run, true) < 0.005
    assert known(run, "momentum_rate")[0].tolist() == log.stamps[round(window * 500) :].tolist()


def test_the_rate_is_causal_and_comes_with_its_own_tick():
    log = gait()
    whole, part = balanced(log), balanced(log, messages=log.messages("odometry")[: 2 * AT])
    assert part.ticks[-1].stamp == log.stamps[AT - 1]
    assert part.ticks[-1].balance.momentum_rate is not None
    other = balanced(log.but(twist=log.twist + during(COUNT) * 0.05))
    balances = [[x.balance for x in run.ticks] for run in (part, whole, other)]
    assert balances[0] == balances[1][:AT] == balances[2][:AT]
    assert balances[1][AT] != balances[2][AT]


def faults(log, source):
    messages = log.messages(source)
    for width in (2, 8):
        yield f"gap of {width}", messages[: 2 * AT] + messages[2 * (AT + width) :]
    yield "base's gap", [x for k, x in enumerate(messages) if not (k % 2 and during(8)[k // 2])]
    for width in (2, 30):
        delays = during(width)[:, 0] * (AT + width - K) * round(0.98 * PERIOD)
        yield f"burst of {width}", log.but(stamps=log.stamps + delays).messages(source)
    spiked = log.but(twist=log.twist + during(3) * [-20, 0, 20, 25, 0, -25])
    yield "base's spike", spiked.messages(source)
    yield (
        "joint's spike",
        log.but(s_dot=log.s_dot - 90 * during(3) * np.eye(12)[4]).messages(source),
    )
    yield "reset", log.rows(np.r_[:AT, 38 : 38 + COUNT - AT]).messages(source)
    turn = Rotation.from_rotvec(during(COUNT) * [0, 0, -2.0])
    position = turn.apply(log.position - log.position[AT]) + log.position[AT] + 3 * during(COUNT)
    moved = log.but(position=position, quaternion=(turn * log.rotation).as_quat())
    yield "relocalisation", moved.messages(source)
    yield "restart", motion("gait", RATE, 1.3).messages(source) + messages


@pytest.mark.slow
@pytest.mark.parametrize("source", [*SOURCES, "gyro"])
def test_no_fault_gives_a_spike_and_the_rate_comes_back(source):
    for name, messages in faults(gait(), source):
        run = balanced(None, source, messages)
        assert peak(run) < 1.15, name
        assert run.ticks[-1].stamp == gait().stamps[-1], name
        assert all(x.balance.momentum_rate for x in run.ticks[-20:]), name


def test_a_long_burst_is_not_taken_for_a_faster_stream():
    log, k = motion("gait", 1000, 1.0), np.arange(1000)
    delays = np.where((k >= 200) & (k < 700), (700 - k) * 900_000, 0)
    run = balanced(log.but(stamps=log.stamps + delays))
    assert peak(run) < 1.15
    assert run.ticks[-1].balance.momentum_rate


def test_aligning_the_frame_does_not_touch_the_rate():
    messages = gait().messages("odometry")
    run = balanced(None, messages=messages[: 2 * AT])
    assert run.tracker.reset()
    run.feed(messages[2 * AT :])
    assert [x.balance for x in run.ticks] == [x.balance for x in balanced(gait()).ticks]


@pytest.mark.parametrize("source", ["odometry", "pose", "imu"])
@pytest.mark.parametrize("pattern", ["jittered", "in pairs", "slow"])
def test_uneven_and_slow_streams_get_a_rate(source, pattern):
    rate, seconds = (20, 3.0) if pattern == "slow" else (500, 0.6)
    k = np.arange(round(rate * seconds))
    shifts = {
        "jittered": np.random.default_rng(0).uniform(-0.45, 0.45, len(k)) / rate,
        "in pairs": 0.97 * (k % 2 == 0) / rate,
        "slow": 0.0 * k,
    }[pattern]

    def path(t):
        return PATHS["tumbling"](t + shifts)

    log = from_path(path, rate, seconds)
    log = log.but(stamps=log.stamps + np.round(shifts * 1e9).astype(int))
    run = balanced(log, source)
    (stamps, rates), true = known(run, "momentum_rate"), derivative(path, rate, seconds)
    errors = sizes(rates - true[np.searchsorted(log.stamps, stamps)]) / sizes(true).max(axis=0)
    assert len(stamps) > 0.85 * len(k)
    # A pose is differenced twice, and the first fit changes with the jitter.
    assert np.nanmedian(errors) < 0.1 if source == "pose" else np.nanmax(errors) < 0.06


def test_a_first_message_long_before_the_others_is_not_taken_for_the_period():
    log = gait()
    run = balanced(log.but(stamps=log.stamps - (K == 0) * 200_000_000))
    assert [x.balance for x in run.ticks[12:]] == [x.balance for x in balanced(log).ticks[12:]]


def test_in_flight_there_is_no_force_and_no_zmp():
    run = balanced(backflip())
    since = [(x.stamp - START) / 1e9 - TAKE_OFF for x in run.ticks]
    flying = [x.balance for x, t in zip(run.ticks, since, strict=True) if 0.021 < t < FLIGHT]
    assert abs(np.array([x.external_wrench[:3] for x in flying])).max() < 1e-3 * WEIGHT
    assert not any(x.zmp for x in flying)
    assert run.ticks[100].balance.zmp and run.ticks[-1].balance.zmp


@pytest.mark.parametrize(
    ("parameters", "has_points"),
    [({}, True), ({"gravity": 0.0}, False), ({"contact_links": []}, False)],
)
def test_the_points_need_gravity_and_contact_links(parameters, has_points):
    balance = balanced(motion("standing", RATE, 0.2), **parameters).ticks[-1].balance
    weight = 11.8 * parameters.get("gravity", 9.81)
    assert_allclose(balance.external_wrench, [0, 0, weight, 0, 0, 0], atol=1e-6)
    assert (balance.zmp is not None, balance.capture_point is not None) == (has_points,) * 2


def test_an_imu_alone_gives_the_angular_rate_and_no_point():
    alone, full = (balanced(gait(), x).ticks[-1].balance for x in ("imu", "odometry"))
    assert np.isnan(alone.momentum_rate[:3] + alone.external_wrench[:3]).all()
    assert_allclose(alone.external_wrench[3:], full.momentum_rate[3:], atol=1e-9)
    assert alone.zmp is alone.capture_point is None


def test_a_pattern_that_matches_nothing_is_refused_with_the_likely_links():
    with pytest.raises(CentroidalError, match=r"'\*_paw'.*'foot0'.*'foot3'") as refusal:
        balanced(gait(), contact_links=["foot0", "*_paw"])
    assert "trunk" not in str(refusal.value)


def test_the_librarys_points_are_those_of_an_inverted_pendulum():
    """A point mass on a massless leg from `foot`, in the linear inverted pendulum's equations."""
    robot, foot, center = Robot(urdf(link("body", 4.0))), np.array([1, 2, 0.5]), [1.1, 1.8, 1.3]
    pace, lean = np.sqrt(3.7 / 0.8), (center - foot) * [1, 1, 0]
    state = robot.state([], [], pose(center, Rotation.identity()), [*(-pace * lean), 0, 0, 0])
    rate = np.r_[4.0 * pace**2 * lean, 0, 0, 0]
    assert_allclose(state.zmp(rate, 0.5, 3.7), foot)
    assert_allclose(state.capture_point(0.5, 3.7), foot)  # at this speed it comes to rest above it
    undefined = state.zmp([0, 0, -4 * 9.81, 0, 0, 0]), state.zmp(rate, gravity=0)
    undefined += state.capture_point(gravity=0), state.capture_point(ground=2)
    assert np.isnan(undefined).all()
    for arguments in ([rate[:3]], [rate, np.nan], [rate, 0, (0, 0, -9.81)]):
        with pytest.raises(CentroidalError):
            state.zmp(*arguments)


def test_the_librarys_zmp_is_mujocos_centre_of_pressure():
    truth, robot = simulated("stepping"), Robot(FOOTED)
    log, k = truth.log, np.argmax(abs(truth.wrench[:, 3:5]).sum(axis=1))
    state = robot.state(log.s[k], None, pose(log.position[k], log.rotation[k]))
    zmp = state.zmp(truth.wrench[k] - [0, 0, WEIGHT, 0, 0, 0])
    assert_allclose(zmp[:2], truth.pressure[k], rtol=0, atol=2e-3)
    assert np.linalg.norm(zmp[:2] - truth.center[k, :2]) > 0.01


def test_the_four_topics_over_dds(live):
    from centroidal_ros.messages.inputs import stamp_of
    from support.live import numbers

    log = gait().rows(K[:60])
    fields = "momentum_rate", "external_wrench", "zmp", "capture_point"
    parameters = {"contact_links": ["*foot*"]}
    node = live({"robot_description": FOOTED} | parameters, ("momentum", *fields))
    node.play(log.messages("odometry"))
    node.wait(lambda: all(stamp_of(node.got[x][-1]) == log.stamps[-1] for x in fields))
    for field in fields:
        got, (stamps, values) = node.got[field], known(balanced(log), field)
        is_point = hasattr(got[0], "point")
        parts = [(x.point,) if is_point else (x.wrench.force, x.wrench.torque) for x in got]
        assert [stamp_of(x) for x in got] == stamps.tolist()
        assert_allclose([numbers(*x) for x in parts], values, atol=1e-9)
        frame = "odom" if is_point else node.got["momentum"][0].header.frame_id
        assert {x.header.frame_id for x in got} == {frame}


def test_nothing_is_computed_until_someone_listens(ros, monkeypatch):
    from rclpy.node import Node

    from centroidal_ros.messages.outputs import MOMENTUM, ZMP, tick_topics
    from centroidal_ros.ros.messages import message_class
    from centroidal_ros.ros.publishers import Publishers

    calls, at = [], BalanceTracker.at
    monkeypatch.setattr(BalanceTracker, "at", lambda *x: calls.append(x) or at(*x))
    messages = gait().messages("odometry")
    run, node = balanced(None, messages=messages[:1]), Node("own", namespace=f"/t{time.time_ns()}")
    try:
        publishers = Publishers(node, tick_topics(run.tracker.settings), None)
        node.create_subscription(
            message_class(MOMENTUM.type_name), MOMENTUM.name, lambda _: None, 1
        )
        publishers.start(run.tracker.start)
        run.tracker.wanted = publishers.find_listeners()
        publishers.publish(run.feed(messages[1:100]).ticks)
        assert (calls, {x.balance for x in run.ticks}) == ([], {NO_BALANCE})
        node.create_subscription(message_class(ZMP.type_name), ZMP.name, lambda _: None, 1)
        deadline = time.monotonic() + 30
        while not run.tracker.wanted.balance and time.monotonic() < deadline:
            run.tracker.wanted = publishers.find_listeners()
            time.sleep(0.01)
        assert run.feed(messages[100:200]).ticks[-1].balance.zmp
        assert len(calls) == 50
    finally:
        node.destroy_node()
