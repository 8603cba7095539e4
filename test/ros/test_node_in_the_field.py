"""The node among publishers that come late, restart, stall it or share its /tf."""

import signal
import sys
import time
from itertools import count, islice

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock

from centroidal_ros.messages.inputs import stamp_of
from support.geometry import angle_between
from support.live import numbers
from support.robots import PAPER, WALKER
from support.streams import Run, base_pose, joints, odometry, stamp, stream, times

WITH_WALKER = {"robot_description": WALKER}


def frame(node):
    return numbers(node.got["odometry"][-1].pose.pose.orientation)


def offline_frame(end, start=0.0):
    return Run(stream(at=times(end - start, start=start))).ticks[-1].frame_orientation()


@pytest.mark.parametrize("latched", [True, False])
def test_a_description_that_is_late_a_stub_repeated_and_changed(live, latched):
    node = live({}, ("momentum", "odometry", "locked_inertia"))
    node.describe('<robot name="stub"><link name="base"/></robot>', latched)
    assert "mass" in node.status_with("bad_model")["bad_model"]
    node.describe(WALKER, latched)
    node.wait(lambda: "ready" in node.log)
    node.play(stream(at=times(0.5)))
    node.describe(WALKER, latched)
    node.play(stream(at=times(0.49, start=0.51)))
    assert angle_between(frame(node), offline_frame(1)) < 1e-9
    assert "bad_model" not in node.statuses[-1]
    node.describe(WALKER.replace('value="5"', 'value="6"'), latched)
    node.wait(lambda: node.log.count("ready") == 2)
    node.play(stream(at=[1.01]))
    assert node.got["locked_inertia"][-1].inertia.m == 10.5
    assert (
        angle_between(frame(node), Rotation.from_matrix(base_pose(1.01)[:3, :3]).as_quat()) < 1e-9
    )


@pytest.mark.parametrize("parameter", ["contact_links", "locked_joints"])
def test_a_parameter_that_does_not_fit_the_topics_robot_is_bad_configuration(live, parameter):
    node = live({parameter: ["*foot"]})
    node.describe(WALKER)
    assert node.process.wait(60) == 2
    assert "'*foot'" in node.log.splitlines()[-1]
    assert "bad_model" not in node.log
    assert "Traceback" not in node.log


def test_two_robots_share_one_tf(live):
    first = live(WITH_WALKER | {"frame_prefix": "one/"}, ("momentum", "odometry", "/tf"))
    second = live(WITH_WALKER | {"frame_prefix": "two/"})
    for node, name, start in ((first, "one", 0.0), (second, "two", 2.0)):
        frames = (f"{name}/odom", f"{name}/base")
        node.play(
            stream(joints, lambda t, f=frames: odometry(t, frames=f), times(0.3, start=start))
        )
        assert angle_between(frame(node), offline_frame(start + 0.3, start)) < 1e-9
    first.wait(lambda: len(first.got["/tf"]) == 62)
    edges = {(x.header.frame_id, x.child_frame_id) for m in first.got["/tf"] for x in m.transforms}
    children = ("center_of_mass", "centroidal_frame")
    assert edges == {(f"{n}/odom", f"{n}/{child}") for n in ("one", "two") for child in children}


def test_a_reliable_publisher_that_restarts_as_best_effort(live):
    node = live(WITH_WALKER).play(stream(at=times(0.5)))
    assert "silent" in node.status_with("no_input")["no_input"]
    node.restart_publishers(reliable=False)
    node.play(stream(at=times(0.49, start=0.51)))
    assert angle_between(frame(node), offline_frame(1)) < 1e-9
    node.wait(lambda: node.statuses[-1]["level"] == 0)


def test_bad_messages_are_named_and_end_nothing(live):
    node = live(WITH_WALKER)
    node.joints.publish(b"\x00\x01\x00\x00" + b"\xff" * 40)
    node.publish(joints(0, position=np.zeros(0)))
    node.publish(odometry(0, pose=(np.nan,) * 7))
    node.play(stream(at=times(0.3)))
    status = node.status_with("bad_odometry")
    assert status["level"] == 1
    assert status["dropped: joint_states malformed"] == "2"
    assert "estimator" in node.log
    assert angle_between(frame(node), offline_frame(0.3)) < 1e-9


def test_zero_stamps_take_the_nodes_clock(live):
    node = live(WITH_WALKER | {"base_source": "fixed"})
    for t in times(0.6):
        node.publish(joints(t, stamp=0))
        node.spin(0.01)
    node.status_with("zero_stamp")
    now = node.node.get_clock().now().nanoseconds
    assert 0 < now - stamp_of(node.got["momentum"][-1]) < 30e9


def test_zero_stamps_take_the_simulators_clock_and_each_gives_a_tick(live):
    node = live(WITH_WALKER | {"base_source": "fixed", "use_sim_time": True})
    clock = node.node.create_publisher(Clock, "/clock", 10)
    node.wait(clock.get_subscription_count)
    node.spin(0.3)
    for k, t in enumerate(times(0.6)):
        now = Clock()
        now.clock.sec, now.clock.nanosec = divmod(stamp(t), 10**9)
        clock.publish(now)
        node.spin(0.01 if k else 0.3)
        node.publish(joints(t, stamp=0))
        if k < 30:  # at first, zero may be the start of a true clock
            node.spin(0.02)
        else:
            node.wait(lambda t=t: stamp(t) in map(stamp_of, node.got["momentum"]))
    assert [stamp_of(x) for x in node.got["momentum"][-31:]] == [stamp(t) for t in times(0.6)[30:]]
    node.status_with("zero_stamp")


def test_requests_that_wait_together_are_all_answered_among_the_ticks(live):
    node = live(WITH_WALKER)
    client = node.node.create_client(GetParameters, "centroidal_state_publisher/get_parameters")
    node.wait(client.service_is_ready)
    node.spin(0.3)
    node.process.send_signal(signal.SIGSTOP)
    futures = [client.call_async(GetParameters.Request(names=["gravity"])) for _ in range(10)]
    node.process.send_signal(signal.SIGCONT)
    node.play(stream(at=times(0.3))).wait(lambda: all(x.done() for x in futures))
    assert [x.result().values[0].double_value for x in futures] == [pytest.approx(9.81, 0.01)] * 10
    assert len(node.got["momentum"]) == 31


def test_the_rate_of_joint_states_that_have_died_is_zero(live):
    node = live(WITH_WALKER).play(stream(at=times(0.5)))
    node.wait(lambda: any(float(x["joint_states rate (Hz)"]) > 90 for x in node.statuses))
    later = (odometry(k / 100) for k in range(51, 4000))
    seen = len(node.statuses)
    while len(node.statuses) < seen + 2:
        node.publish(next(later))
        node.spin(0.01)
    status = node.statuses[-1]
    assert (status["joint_states rate (Hz)"], status["tick rate (Hz)"]) == ("0.0", "0.0")


def test_a_queue_that_overflows_is_named_on_any_middleware(live):
    def command(namespace):
        depth = f"qos_overrides.{namespace}/joint_states.subscription.depth:=12"
        words = ["-r", f"__ns:={namespace}", "-p", depth, "-p", f"urdf_file:={PAPER}"]
        words += ["-p", "base_source:=fixed"]
        return [sys.executable, "-m", "centroidal_ros.ros.main", "--ros-args", *words]

    node = live({"base_source": "fixed"}, command=command)
    node.spin(1.1)
    messages = (joints(k / 100)._replace(names=("s1", "s2", "c", "d")) for k in count())

    def send(number, period):
        for message in islice(messages, number):
            node.publish(message)
            time.sleep(period)

    for k in range(20):
        send(1, 0.02)
        node.wait(lambda k=k: len(node.got["momentum"]) > k)
    assert "lost_messages" not in node.log
    # The middleware's thread is stopped too. If the node then keeps up with it, nothing is lost.
    for _ in range(10):
        node.process.send_signal(signal.SIGSTOP)
        send(31, 0.04)
        node.process.send_signal(signal.SIGCONT)
        node.spin(1.2)
        if "lost_messages" in node.log:
            break
    assert "joint_states" in node.status_with("lost_messages")["lost_messages"]


@pytest.mark.parametrize("missed", [200, 900])
def test_after_a_stall_it_catches_up_and_says_what_it_lost(live, missed):
    def at(first, count):
        return [joints(k / 1000) for k in range(first, first + count)]

    node = live(WITH_WALKER | {"base_source": "fixed"}).play(at(0, 100))
    node.spin(1.1)
    node.process.send_signal(signal.SIGSTOP)
    for message in at(100, missed):
        node.publish(message)
    node.process.send_signal(signal.SIGCONT)
    node.spin(0.3)
    node.play(at(100 + missed, 50))
    delivered, total = len(node.got["momentum"]), 150 + missed
    assert stamp_of(node.got["momentum"][-1]) == stamp((total - 1) / 1000)
    kept = {stamp_of(x) for x in node.got["momentum"]}
    seen = Run([x for x in at(0, total) if x.stamp in kept], parameters={"base_source": "fixed"})
    assert angle_between(frame(node), seen.ticks[-1].frame_in_base) < 1e-9
    if missed == 200:
        assert delivered == total
    else:
        assert delivered < total
        assert "gap" in node.status_with("joint_gap")["joint_gap"]
