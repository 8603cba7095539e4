"""What the markers show, and their encoding."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.checks.diagnostics import Diagnostics
from centroidal_ros.checks.problems import Kind
from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.messages.marker_cdr import TEXT, Marker, encode_markers
from centroidal_ros.messages.marker_label import words_for
from centroidal_ros.messages.markers import Markers
from centroidal_ros.messages.outputs import MARKERS
from centroidal_ros.tracking.events import Wanted, present_findings
from support import mounted
from support.markers import decode, is_finite, label_lines, shown, xyz
from support.quadruped import quadruped
from support.robots import ROOT, WALKER
from support.streams import (
    Run,
    base_pose,
    joints,
    odometry,
    odometry_of,
    posture,
    stamp,
    stream,
    times,
    true_state,
    walker,
)

NO_INPUT = f"paused: {words_for(Kind.NO_INPUT)}"


def picture(messages, urdf=WALKER, parameters=None):
    """The markers of the last tick, after those of all the others."""
    run = Run([], urdf, parameters)
    run.tracker.wanted = Wanted(balance=True, polygon=True)
    markers = Markers(run.tracker.start)
    ticks = run.feed(messages).ticks
    problems = present_findings(run.tracker.diagnostics)
    arrays = [markers.encode(tick, problems) for tick in ticks]
    return decode(arrays[-1]), run


def standing(urdf, s, parameters=None):
    robot, pose = Robot(urdf), np.eye(4)
    pose[:3, 3] = 2.0, 1.0, 0.5
    messages = stream(
        lambda t: JointMessage(stamp(t), tuple(robot.joint_names), s, 0 * s),
        lambda t: odometry_of(t, pose, np.zeros(6), robot.root_link),
        times(0.2),
    )
    return picture(messages, urdf, parameters)[0], robot, pose


def test_the_definition_is_the_same_from_humble_on():
    typesys = pytest.importorskip("rosbags.typesys", reason="rosbags is not installed")
    releases = [typesys.Stores[x] for x in ("ROS2_HUMBLE", "ROS2_JAZZY", "ROS2_KILTED", "LATEST")]
    assert len({typesys.get_typestore(x).hash_rihs01(MARKERS.type_name) for x in releases}) == 1


@pytest.mark.parametrize("length", range(8))
def test_rclpy_reads_what_is_encoded_at_every_alignment(ros, length):
    from centroidal_ros.messages.fields import header, named
    from centroidal_ros.ros.messages import build, deserialize

    points, color, turn = [(1, 2, 3), (4, 5, 6)], (0.25, 0.5, 0.75, 1), (0.5, -0.5, 0.5, 0.5)
    markers = [
        Marker(
            "n" * k,
            TEXT,
            (7, 8, 9),
            color,
            (3, 2, 1),
            turn,
            points[: k % 3],
            "é" * (k % 2) + "t" * k,
            2,
        )
        for k in range(9)
    ]
    expected = [
        {
            "header": header(stamp(0.5), "f" * length),
            "ns": x.namespace,
            "id": k,
            "type": 9,
            "action": 2,
            "pose": {"position": named("xyz", (3, 2, 1)), "orientation": named("xyzw", turn)},
            "scale": named("xyz", (7, 8, 9)),
            "color": named("rgba", color),
            "frame_locked": True,
            "points": [named("xyz", point) for point in x.points],
            "text": x.text,
        }
        for k, x in enumerate(markers)
    ]
    read = deserialize(encode_markers(stamp(0.5), "f" * length, markers), MARKERS.type_name)
    assert read == build(MARKERS.type_name, {"markers": expected})


def test_the_axes_the_arc_and_the_label_show_the_angle_of_c_in_b():
    markers, run = picture(stream(at=times(1)))
    center, base = true_state(1).center_of_mass, base_pose(1)[:3, :3]
    turn = Rotation.from_quat(run.ticks[-1].frame_in_base)
    for namespace, axes in (("base_axes", base), ("centroidal_frame", base @ turn.as_matrix())):
        for marker, axis in zip(shown(markers, namespace)[:3], axes.T, strict=True):
            start, end = xyz(*marker.points)
            assert_allclose([start, (end - start) / np.linalg.norm(end - start)], [center, axis])
    arc = xyz(*shown(markers, "base_axes")[3].points)
    assert_allclose(turn.apply(arc[0]), arc[-1], atol=1e-12)
    assert label_lines(markers) == [
        f"centroidal frame to base: {np.degrees(turn.magnitude()):.1f} deg",
        f"curvature: {walker().curvature_norm(posture(1)[0]):.3f}",
    ]
    assert {(x.lifetime.sec, x.lifetime.nanosec) for x in markers} == {(0, 0)}


def test_the_ellipsoid_has_the_locked_inertia():
    (marker,) = shown(picture(stream(at=times(0.2)))[0], "inertia")
    q, squares = marker.pose.orientation, xyz(marker.scale) ** 2 / 4
    axes = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
    inertia = axes @ np.diag(walker().mass / 5 * (squares.sum() - squares)) @ axes.T
    assert_allclose(inertia, true_state(0.2).locked_inertia()[3:, 3:], atol=1e-9)


def test_curvature_joins_the_joints_of_a_curved_pair_only():
    def pairs(name, **parameters):
        urdf = (ROOT / f"centroidal_ros/demo/robots/{name}.urdf").read_text()
        return shown(standing(urdf, np.array([0.3, 0.5]), parameters)[0], "curvature")

    (pair,) = pairs("paper")
    assert_allclose(xyz(*pair.points), [(1, 1, 0.5), (3, 1, 0.5)])
    assert pairs("paper_flat") == pairs("paper", curvature_rate=0) == []
    assert [x.type for x in pairs("cat")] == [pair.SPHERE]


def test_a_larger_pair_is_thicker():
    markers = standing(quadruped(), np.linspace(-1, 1, 12))[0]
    widths = [x.scale.x / (1 if x.points else 4) for x in shown(markers, "curvature")]
    assert len(widths) == 5
    assert widths == sorted(set(widths), reverse=True)


def test_balance_is_drawn_where_it_is_known():
    markers, robot, pose = standing(quadruped(), np.zeros(12), {"contact_links": ["shin*"]})
    below = *robot.state(np.zeros(12), base_pose=pose).center_of_mass[:2], 0.3
    for namespace in ("zmp", "capture_point"):
        assert_allclose(xyz(shown(markers, namespace)[0].pose.position), below)
    start, end = xyz(*shown(markers, "external_force")[0].points)
    assert_allclose([*start, *end[:2]], [*below, *below[:2]])
    assert end[2] > start[2]
    floating = standing(quadruped(), np.zeros(12), {"gravity": 0})[0]
    assert {"zmp", "capture_point", "external_force"} <= {x.ns for x in floating if x.action == 2}


def test_with_an_imu_alone_nothing_unknown_is_drawn():
    parameters = {"base_source": "imu", "contact_links": ["l3"]}
    run = Run([], mounted.TREE, parameters)
    run.tracker.wanted = Wanted(balance=True, polygon=True)
    markers = decode(Markers(run.tracker.start).encode(run.feed(mounted.messages("imu")).ticks[-1]))
    assert is_finite(markers)
    assert {x.header.frame_id for x in markers} == {"l0"}
    assert {x.ns for x in markers if not shown(markers, x.ns)} == {
        *("trail", "linear_momentum", "zmp", "capture_point", "external_force"),
        *("support_polygon", "center_of_pressure"),
    }
    in_base = base_pose(mounted.TIMES[-1])[:3, :3].T @ mounted.samples()[-1][-1][3:]
    tail, tip = xyz(*shown(markers, "angular_momentum")[0].points)
    assert_allclose((tip - tail) / np.linalg.norm(tip - tail), in_base / np.linalg.norm(in_base))


def test_the_trail_breaks_at_a_relocalisation():
    def moved(t):
        x, *rest = odometry(t).pose
        return odometry(t, pose=(x + 50.0 * (t > 1), *rest))

    markers, _ = picture(stream(joints, moved, times(2)))
    trail = xyz(*shown(markers, "trail")[0].points)
    assert len(trail) > 5
    assert trail[:, 0].min() > 40
    assert label_lines(markers)[-1] == words_for(Kind.POSE_JUMP)


def test_the_label_names_the_worst_problem_and_the_reason_for_a_pause():
    run, node_diagnostics = Run(stream(at=times(0.1))), Diagnostics()
    markers, tick = Markers(run.tracker.start), run.ticks[-1]

    def status():
        problems = present_findings(run.tracker.diagnostics) + present_findings(node_diagnostics)
        return label_lines(decode(markers.encode_pause(tick, problems)))[2:]

    run.tracker.diagnostics.report(Kind.UNKNOWN_JOINTS, "")
    assert status() == ["paused"]
    run.tracker.diagnostics.report(Kind.MODEL_WARNING, "")
    assert status() == ["paused", words_for(Kind.MODEL_WARNING)]
    node_diagnostics.report(Kind.NO_INPUT, "")
    assert status() == [NO_INPUT, words_for(Kind.MODEL_WARNING)]
    run.tracker.diagnostics.report(Kind.POSITION_UNITS, "")
    assert status() == [NO_INPUT, words_for(Kind.POSITION_UNITS)]


def test_a_problem_is_a_few_words_that_rviz_can_draw():
    for kind in Kind:
        assert re.fullmatch(r"[A-Za-z0-9' ]{5,34}", words_for(kind))


def test_without_a_tick_every_shape_is_deleted():
    whole, run = picture(stream(at=times(0.2)))
    empty = decode(Markers(run.tracker.start).encode_pause(None, []))
    assert [(x.ns, x.id) for x in empty] == [(x.ns, x.id) for x in whole]
    assert [(x.ns, x.header.frame_id) for x in empty if x.action == x.ADD] == [("label", "odom")]


def test_the_node_says_why_it_pauses_and_keeps_the_picture(live):
    node = live({"robot_description": WALKER}, ("momentum", "markers"))

    def wait_for(status):
        got = node.got["markers"]
        node.wait(lambda: got and status in label_lines(got[-1].markers))
        return shown(got[-1].markers, "center_of_mass")

    assert wait_for(NO_INPUT) == []
    node.play(stream(at=times(0.5)))
    for t in times(1.5, start=0.51):
        node.publish(joints(t))
        node.spin(0.002)
    (ball,) = wait_for(NO_INPUT)
    assert_allclose(xyz(ball.pose.position), true_state(0.5).center_of_mass)
    assert any(words_for(Kind.NO_ODOMETRY) in x.markers[-1].text for x in node.got["markers"])
