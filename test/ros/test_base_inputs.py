"""The base from an IMU, a pose or tf: in the node, over real DDS."""

import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="rclpy is not installed")

from centroidal_ros.messages.inputs import stamp_of
from support import icub, mounted
from support.geometry import angle_between
from support.live import numbers
from support.motions import tf_message
from support.robots import WALKER
from support.streams import Run, base_pose, joints, stamp, stream, times

WITH_TREE = {"robot_description": mounted.TREE}
LAST = stamp(mounted.TIMES[-1])


def momenta(node):
    got = node.got["momentum"]
    return [stamp_of(x) for x in got], [numbers(x.wrench.force, x.wrench.torque) for x in got]


def edges(message):
    return {
        (x.header.frame_id, x.child_frame_id): numbers(
            x.transform.translation, x.transform.rotation
        )
        for x in message.transforms
    }


@pytest.mark.parametrize("source", mounted.PARAMETERS)
def test_each_source_gives_idyntrees_angular_momentum(live, source):
    node = live(WITH_TREE | mounted.PARAMETERS[source], ("momentum", "odometry", "imu"))
    node.play(mounted.messages(source), LAST)
    stamps, values = momenta(node)
    assert len(stamps) >= 195
    assert mounted.error(stamps, values) < mounted.TOLERANCES[source]
    assert np.isnan(values[-1][:3]).all() == (source == "imu")
    imu, frame = node.got["imu"][-1], node.got["odometry"][-1]
    assert (imu.header.frame_id, imu.linear_acceleration_covariance[0]) == ("centroidal_frame", -1)
    assert (imu.orientation, imu.angular_velocity) == (
        frame.pose.pose.orientation,
        frame.twist.twist.angular,
    )
    assert node.complaints == []


def test_with_an_imu_the_frames_hang_from_the_root(live):
    parameters = WITH_TREE | {"base_source": "imu", "publish_base_tf": True}
    node = live(parameters, ("momentum", "odometry", "/tf")).play(mounted.messages("imu"))
    sent, frame = edges(node.got["/tf"][-1]), node.got["odometry"][-1].pose.pose
    assert list(sent) == [("l0", "center_of_mass"), ("l0", "centroidal_frame"), ("odom", "l0")]
    g, c, base = sent.values()
    turn = Rotation.from_matrix(base_pose(1.0)[:3, :3])
    assert base[:3].tolist() == [0, 0, 0]
    assert angle_between(base[3:], turn.as_quat()) < 1e-9
    assert (turn * Rotation.from_quat(g[3:])).magnitude() < 1e-9
    assert (
        angle_between((turn * Rotation.from_quat(c[3:])).as_quat(), numbers(frame.orientation))
        < 1e-9
    )
    in_base = Run(mounted.messages("imu"), mounted.TREE, {"base_source": "fixed"}).ticks[-1]
    assert g[:3] == pytest.approx(in_base.motion.center_of_mass())
    assert np.isnan(numbers(frame.position)).all()


def test_the_base_is_broadcast_at_the_rate_asked_for(live):
    parameters = {"robot_description": WALKER, "publish_base_tf": True, "tf_rate": 20}
    node = live(parameters, ("momentum", "/tf")).play(stream(at=times(1)))
    assert [stamp_of(x.transforms[0]) for x in node.got["/tf"]] == [stamp(t) for t in times(1, 20)]
    assert edges(node.got["/tf"][-1])["odom", "base"][:3] == pytest.approx(base_pose(1)[:3, 3])
    assert len(node.got["momentum"]) == 101


def test_a_static_edge_that_came_before_the_model_is_kept(live):
    node, (static, *rest) = live(mounted.PARAMETERS["tf"]), mounted.messages("tf")
    node.publish(static)
    node.describe(mounted.TREE)
    node.wait(lambda: "ready" in node.log)
    assert mounted.error(*momenta(node.play(rest, LAST))) < 0.02


def test_with_tf_remapped_to_a_namespace_the_global_static_edges_are_heard(live, tmp_path):
    def command(namespace):
        parameters = {"urdf_file": tmp_path / "tree.urdf"} | mounted.PARAMETERS["tf"]
        words = ["-r", f"__ns:={namespace}", "-r", "/tf:=tf"]
        words += [x for name, value in parameters.items() for x in ("-p", f"{name}:={value}")]
        return [sys.executable, "-m", "centroidal_ros.ros.main", "--ros-args", *words]

    (tmp_path / "tree.urdf").write_text(mounted.TREE)
    node, messages = live(mounted.PARAMETERS["tf"], command=command), mounted.messages("tf")
    node.advertise(messages[2], f"{node.namespace}/tf")
    assert mounted.error(*momenta(node.play(messages, LAST))) < 0.02


@pytest.mark.parametrize("comes_after", [0, 100])
def test_an_imu_whose_frame_is_only_on_tf_static_is_placed_from_there(live, comes_after):
    turn = Rotation.from_rotvec([2.0, -0.5, 0.7])

    def remounted(x):
        if not hasattr(x, "gyro"):
            return x
        orientation = (Rotation.from_quat(x.orientation) * turn).as_quat().tolist()
        return x._replace(
            frame="chip", orientation=tuple(orientation), gyro=tuple(turn.inv().apply(x.gyro))
        )

    node = live(WITH_TREE | {"base_source": "imu"})
    messages = [remounted(x) for x in mounted.messages("imu")]
    for message in messages[:comes_after]:
        node.publish(message)
    if comes_after:
        node.status_with("unknown_child_frame")
    node.publish(tf_message(0, ("sensor", "chip", (0.1, 0, 0, *turn.as_quat())), is_static=True))
    node.spin(0.5)
    stamps, values = momenta(node.play(messages[comes_after:]))
    assert len(stamps) >= 200 - comes_after // 2
    assert mounted.error(stamps, values) < 1e-7
    node.wait(lambda: "unknown_child_frame" not in node.statuses[-1])


def test_with_no_odometry_it_names_the_topics_that_could_serve(live):
    node, (_, pose, imu, *_) = (
        live({"robot_description": WALKER}),
        mounted.messages("pose and gyro"),
    )
    node.advertise(imu, "torso/imu", heard=False)
    node.advertise(pose, "mocap", heard=False)
    for t in times(1.5):
        node.publish(joints(t))
        node.spin(0.002)
    node.wait(
        lambda: (
            "mocap" in node.statuses[-1].get("no_odometry", "")
            and "torso" in node.statuses[-1]["no_odometry"]
        )
    )
    text = node.statuses[-1]["no_odometry"]
    assert f"imu_topic:={node.namespace}/torso/imu" in text
    assert all(x in text for x in ("base_source:=imu", "base_source:=pose"))
    assert "centroidal/imu" not in text


def test_a_pose_topic_of_another_type_is_named(live):
    node = live(WITH_TREE | {"base_source": "pose"})
    node.advertise(mounted.messages("imu")[1], "pose", heard=False)
    text = node.status_with("wrong_topic_type")["wrong_topic_type"]
    assert all(x in text for x in ("sensor_msgs/msg/Imu", "PoseStamped", "base_source"))


def test_the_icub_walks_on_its_joints_and_its_gyro_alone(live):
    text = (icub.folder() / "model.urdf").read_text()
    parameters = {"base_source": "imu", "locked_joints": icub.WRISTS}
    node = live(parameters | {"robot_description": text}).play(
        icub.messages(vicon=False, gyro=True)
    )
    both = Run(icub.messages(gyro=True), text, {"locked_joints": icub.WRISTS, "use_gyro": True})
    sizes = np.linalg.norm(np.array(momenta(node)[1])[:, 3:], axis=1)
    assert sizes == pytest.approx([np.linalg.norm(x.motion.momentum()[3:]) for x in both.ticks])
    assert node.complaints == []
