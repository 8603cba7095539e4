"""The node's interface, over real DDS."""

import signal
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rcl_interfaces.srv import GetParameters

from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.messages.inputs import stamp_of
from support import icub
from support.geometry import angle_between
from support.live import numbers
from support.oracle import Oracle
from support.robots import PAPER, PAPER_ANGLES, WALKER, paper_posture
from support.streams import NAMES, base_pose, body_twist, posture, stamp, stream, times, walker

WITH_WALKER = {"robot_description": WALKER}
ALL = ("momentum", "locked_velocity", "average_velocity", "locked_inertia", "odometry")


def close(actual, desired, tolerance=1e-8):
    assert_allclose(actual, desired, rtol=0, atol=tolerance)


def test_every_output_has_its_frame_its_stamp_and_idyntrees_numbers(live):
    topics = (*ALL, "curvature_norm", "markers", "/tf")
    node = live(WITH_WALKER | {"frame_prefix": "r1/"}, topics).play(stream(at=times(1)))
    for topic in ALL:
        assert [stamp_of(x) for x in node.got[topic]] == [stamp(t) for t in times(1)]
    momentum, locked, average, inertia, frame = (node.got[topic][-1] for topic in ALL)
    frames = [x.header.frame_id for x in (momentum, average, inertia, locked, frame)]
    assert frames == ["r1/center_of_mass"] * 3 + ["r1/base", "odom"]

    rotation, twist = base_pose(1)[:3, :3], body_twist(1)
    body = Oracle(WALKER, NAMES, "base").set(*posture(1), base_pose(1), twist)
    in_a = (twist.reshape(2, 3) @ rotation.T).ravel()
    mixed = Oracle(WALKER, NAMES, "base", "mixed").set(*posture(1), base_pose(1), in_a)
    true_momentum = mixed.kin.getCentroidalTotalMomentum().toNumPy()
    true_average = mixed.kin.getCentroidalAverageVelocity().toNumPy()
    center = mixed.kin.getCenterOfMassPosition().toNumPy()
    close(numbers(momentum.wrench.force, momentum.wrench.torque), true_momentum)
    close(numbers(average.twist.linear, average.twist.angular), true_average)
    close(
        numbers(locked.twist.linear, locked.twist.angular), body.kin.getAverageVelocity().toNumPy()
    )
    i = inertia.inertia
    tensor = np.array([[i.ixx, i.ixy, i.ixz], [i.ixy, i.iyy, i.iyz], [i.ixz, i.iyz, i.izz]])
    close(tensor @ true_average[3:], true_momentum[3:])
    close([i.m, *numbers(i.com)], [9.5, 0, 0, 0])

    pose, own_twist = frame.pose.pose, frame.twist.twist
    assert frame.child_frame_id == "r1/centroidal_frame"
    close(numbers(pose.position), center)
    in_c = numbers(own_twist.linear, own_twist.angular).reshape(2, 3)
    close(Rotation.from_quat(numbers(pose.orientation)).apply(in_c).ravel(), true_average)
    g, c = node.got["/tf"][-1].transforms
    assert [(x.header.frame_id, x.child_frame_id, stamp_of(x)) for x in (g, c)] == [
        ("odom", "r1/center_of_mass", stamp(1)),
        ("odom", "r1/centroidal_frame", stamp(1)),
    ]
    close(numbers(g.transform.translation, g.transform.rotation), [*center, 0, 0, 0, 1])
    close(
        numbers(c.transform.translation, c.transform.rotation),
        numbers(pose.position, pose.orientation),
    )

    norms = [x.data for x in node.got["curvature_norm"]]
    assert len(norms) == pytest.approx(51, abs=1)
    close(norms[0], walker().curvature_norm(posture(0)[0]))
    arrays = [x.markers for x in node.got["markers"] if "paused" not in x.markers[-1].text]
    assert min(stamp_of(b[0]) - stamp_of(a[0]) for a, b in pairwise(arrays)) > 1e9 / 30
    shown = {x.ns: x for x in arrays[-1]}
    assert set(shown) == {
        *("center_of_mass", "trail", "inertia"),
        *("linear_momentum", "angular_momentum", "centroidal_frame"),
        *("base_axes", "curvature", "label", "zmp", "capture_point", "external_force"),
        *("support_polygon", "center_of_pressure"),
    }
    assert len(shown["trail"].points) > 10

    node.wait(lambda: node.statuses[-1]["ticks"] == "101")
    # On a busy machine this comes long enough after the last sample for the silence to be named.
    assert {x["level"] for x in node.statuses if "no_input" not in x} == {0}
    assert float(node.statuses[-1]["curvature norm"]) > 0
    assert max(float(x["tick rate (Hz)"]) for x in node.statuses) == pytest.approx(100, abs=6)
    assert node.complaints == []


@pytest.mark.parametrize("path", PAPER_ANGLES, ids=lambda path: path.stem)
def test_the_papers_angles_and_the_reset(live, path):
    def at(k):
        return JointMessage(stamp(k / 100), ("s1", "s2"), paper_posture(k / 1000), np.zeros(0))

    node = live({"urdf_file": str(path), "base_source": "fixed"}).play([*map(at, range(1001))])
    turns = {stamp_of(x): numbers(x.pose.pose.orientation) for x in node.got["odometry"]}
    angles = [Rotation.from_quat(turns[stamp(t)]).as_rotvec()[2] for t in (2, 4, 6, 8, 10)]
    close(angles, PAPER_ANGLES[path], 1e-5)
    assert node.got["odometry"][-1].header.frame_id == "base"
    assert node.reset().success
    node.play([at(1000)._replace(stamp=stamp(10.01))])
    close(numbers(node.got["odometry"][-1].pose.pose.orientation), [0, 0, 0, 1])


def test_the_icub_walk_reproduces_its_table(live):
    parameters = {
        "urdf_file": str(icub.folder() / "model.urdf"),
        "locked_joints": icub.WRISTS,
        "curvature_rate": 1000,
    }
    node = live(parameters, ("momentum", "odometry", "curvature_norm")).play(icub.messages())
    assert len(node.got["odometry"]) == len(node.got["curvature_norm"]) == 1188
    base = Rotation.from_quat(icub.log()["base_quat_xyzw"])
    for k, (center, turn, norm) in icub.TABLE.items():
        pose = node.got["odometry"][k].pose.pose
        close(numbers(pose.position), center, 1e-4)
        close(
            (base[k].inv() * Rotation.from_quat(numbers(pose.orientation))).as_rotvec(), turn, 1e-4
        )
        close(node.got["curvature_norm"][k].data, norm, 1e-5)


def test_the_icub_bag_with_no_parameter_but_the_urdf(live):
    bags = pytest.importorskip("rosbags.rosbag2", reason="rosbags is not installed")
    node = live({"urdf_file": str(icub.folder() / "model.urdf")})
    with bags.Reader(icub.folder() / "walk_bag") as reader:
        for connection, _, content in reader.messages():
            (node.odometry if connection.topic == "/odom" else node.joints).publish(bytes(content))
            node.spin(0.002)
    node.wait(lambda: len(node.got["odometry"]) == 1088)
    close(numbers(node.got["odometry"][-1].pose.pose.position), icub.TABLE[1187][0], 1e-4)
    status = node.status_with("missing_twist")
    assert all(name in status["missing_joints"] and name in node.log for name in icub.WRISTS)
    assert status["missing_twist"].count("is zero") == 1
    assert node.log.count("[missing_twist]") == 1
    # The mean momentum is the mass times the distance walked, over the time taken. At 8.35 s the
    # Vicon pose leaps forward by 45 mm, which is no motion.
    t = [stamp_of(x) * 1e-9 for x in node.got["momentum"]]
    forward = np.array([x.wrench.force.x for x in node.got["momentum"]])
    walked = (np.diff(t) * (forward[1:] + forward[:-1]) / 2).sum() / 33.0766
    assert walked == pytest.approx(1.01342 - 0.03224 - 0.045, rel=0.03)


@pytest.mark.parametrize("rate", [100, 1000])
def test_real_tf2_ros_finds_both_frames(live, rate):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros has no wheel, and is not installed")
    from rclpy.time import Time

    node, buffer = live(WITH_WALKER), tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, node.node)
    node.spin(1.0)
    node.play(stream(at=times(100 / rate, rate)))
    pose, when = node.got["odometry"][50].pose.pose, Time(nanoseconds=stamp(50 / rate))
    center = buffer.lookup_transform("odom", "center_of_mass", when).transform
    frame = buffer.lookup_transform("center_of_mass", "centroidal_frame", when).transform
    close(numbers(center.translation), numbers(pose.position))
    assert angle_between(numbers(frame.rotation), numbers(pose.orientation)) < 1e-9
    listener.unregister()


def test_a_misspelt_parameter_is_named_and_another_nodes_is_not(live):
    node = live(WITH_WALKER | {"odometry.linear_fame": "parent", "publish_frequency": 20.0})
    problem = node.status_with("unknown_parameter")["unknown_parameter"]
    assert "odometry.linear_frame" in problem
    assert "publish_frequency" not in problem


def test_tf_can_be_off_and_qos_overridden(live):
    def command(namespace):
        override = f"qos_overrides.{namespace}/joint_states.subscription.reliability:=reliable"
        arguments = ["-r", f"__ns:={namespace}", "-p", override, "-p", "publish_tf:=false"]
        arguments += ["-p", f"urdf_file:={PAPER}"]
        return [sys.executable, "-m", "centroidal_ros.ros.main", "--ros-args", *arguments]

    node = live({}, command=command)
    readers = [node.node.get_subscriptions_info_by_topic(x)[0] for x in ("joint_states", "odom")]
    assert [x.qos_profile.reliability.name for x in readers] == ["RELIABLE", "BEST_EFFORT"]
    assert node.namespace not in [
        x.node_namespace for x in node.node.get_publishers_info_by_topic("/tf")
    ]
    request = GetParameters.Request(names=["odometry.timeout"])
    answer = node.call(GetParameters, "centroidal_state_publisher/get_parameters", request)
    assert answer.values[0].double_value == 0.25


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_end_it_cleanly(live, number):
    node = live(WITH_WALKER).play(stream(at=times(0.1)))
    node.process.send_signal(number)
    assert node.process.wait(15) == 0
    assert "Traceback" not in node.log


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("odometry.sync:=fast", "interpolate"),
        ("curvature_rate:=-1", "curvature_rate"),
        ("locked_joints:=[s3]", "'s1', 's2'"),
        ("odometry.child_link:=imu", "'base', 'arm1'"),
        ("use_sim_time:=1", "use_sim_time"),
        ("contact_links:=[arm]", "'arm1'"),
        ("xacro_args:=[a]", "NAME:=VALUE"),
        ("qos_overrides./odom.subscription.reliability:=reliabel", "best_effort"),
        ("qos_overrides./centroidal/momentum.publisher.depth:=-1", "depth"),
        ("urdf_file:=nowhere.urdf", "nowhere.urdf"),
    ],
)
@pytest.mark.ros
def test_bad_configuration_stops_start_up(parameter, cause):
    command = [sys.executable, "-m", "centroidal_ros.ros.main", "--ros-args"]
    command += ["-p", f"urdf_file:={PAPER}", "-p", parameter]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
