"""The whole-body frame in the tracker, the replay and the node."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot, WholeBodyOrientation
from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.mechanics.rotations import to_matrix
from support import icub
from support.bags import Table, read_bag, write_bag
from support.command import centroidal, refusal
from support.geometry import angle_between, rotation_vector
from support.robots import PAPER, WALKER, random_tree
from support.streams import Run, base_pose, joints, posture, stamp, stream, times


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A bag of the walker, and a model fitted about it."""
    folder = tmp_path_factory.mktemp("whole_body")
    (folder / "robot.urdf").write_text(WALKER)
    bag = write_bag(folder / "bag", [WALKER, *stream()])
    centroidal("fit", folder / "robot.urdf", "--bag", bag, "--steps", 100, "-o", folder / "m.npz")
    return folder


@pytest.mark.slow
def test_the_replay_adds_its_columns_topic_and_frame(folder, tmp_path):
    outputs = "--csv", tmp_path / "a.csv", "--bag", tmp_path / "b", "--report", tmp_path / "r.html"
    done = centroidal(
        "replay", folder / "bag", "-p", f"orientation_model:={folder}/m.npz", *outputs
    )
    assert done.stderr == ""
    model, table = WholeBodyOrientation.load(folder / "m.npz"), Table(tmp_path / "a.csv")

    def orientation(t):
        return base_pose(t)[:3, :3] @ model.rotation(posture(t)[0])

    assert_allclose(model.reference, posture(0)[0])
    written = Rotation.from_quat(table("whole_body_q", "xyzw")[200])
    assert_allclose(written.as_matrix(), orientation(2), atol=1e-12)
    spin = rotation_vector(orientation(2 - 1e-5).T @ orientation(2 + 1e-5)) / 2e-5
    assert_allclose(table("whole_body_velocity_angular_")[200], spin, atol=1e-7)
    linear = written.apply(table("whole_body_velocity_linear_")[200])
    assert_allclose(linear, table("average_velocity_linear_")[200], atol=1e-12)
    messages, _ = read_bag(tmp_path / "b")
    assert len(messages["/centroidal/whole_body_odometry"]) == 301
    assert b"whole_body_frame" in messages["/tf"][0]


def test_leaving_the_region_is_named_and_a_wrapped_reading_is_not(folder):
    parameters = {"orientation_model": str(folder / "m.npz")}

    def shifted(shift):
        return Run(
            stream(lambda t: joints(t, position=posture(t)[0] + shift)), parameters=parameters
        )

    assert "'a'" in shifted([0.5, 0, 0, 0]).problems["outside_fitted_region"]
    plain, wrapped = shifted(0), shifted([2 * np.pi, 0, 0, 0])
    assert plain.problems == wrapped.problems == {}
    assert_allclose(
        wrapped.ticks[-1].whole_body_motion(), plain.ticks[-1].whole_body_motion(), atol=1e-9
    )


def test_another_robots_model_is_refused(folder):
    parameters = {"orientation_model": str(folder / "m.npz")}
    with pytest.raises(CentroidalError, match="robot"):
        Run([], PAPER.read_text(), parameters)
    assert "none.npz" in refusal("replay", folder / "bag", "-p", "orientation_model:=none.npz")


def test_an_integrated_model_follows_posture_across_a_reset_and_a_restart(tmp_path):
    text = random_tree(4, count=1, kinds=["continuous"])
    (tmp_path / "r.urdf").write_text(text)
    centroidal("fit", tmp_path / "r.urdf", "-o", tmp_path / "m.npz")
    messages = [
        JointMessage(stamp(t), ("j1",), np.array([1 + 4 * t]), np.array([4.0])) for t in times()
    ]
    run = Run(
        messages[:100], text, {"orientation_model": str(tmp_path / "m.npz"), "base_source": "fixed"}
    )
    run.tracker.reset()
    run.feed(messages[100:] + messages[50:])
    for tick in run.ticks[::20]:
        expected = Robot(text).flat_frame(tick.motion.shape.s)[:3, :3]
        assert_allclose(to_matrix(tick.whole_body.in_base), expected, atol=1e-6)
        assert_allclose(
            tick.whole_body.angular_velocity(tick.joints.velocity),
            tick.motion.locked_angular_velocity,
            atol=1e-12,
        )


def test_the_node_publishes_it_and_a_reset_leaves_it_alone(live, folder):
    from support.live import numbers

    parameters = {"robot_description": WALKER, "orientation_model": str(folder / "m.npz")}
    node = live(parameters, ("momentum", "whole_body_odometry", "/tf")).play(stream(at=times(0.5)))
    node.reset()
    node.play(stream(at=[0.51]))
    model = WholeBodyOrientation.load(folder / "m.npz")
    expected = Rotation.from_matrix(base_pose(0.51)[:3, :3] @ model.rotation(posture(0.51)[0]))
    odometry, (center, _, frame) = (
        node.got["whole_body_odometry"][-1],
        node.got["/tf"][-1].transforms,
    )
    assert odometry.child_frame_id == frame.child_frame_id == "whole_body_frame"
    assert frame.transform.translation == center.transform.translation
    for orientation in (odometry.pose.pose.orientation, frame.transform.rotation):
        assert angle_between(numbers(orientation), expected.as_quat()) < 1e-9


@pytest.mark.slow
def test_fitted_on_half_of_the_icub_walk_it_beats_the_base_on_the_other_half(tmp_path):
    urdf, log = icub.folder() / "model.urdf", icub.log()
    arguments = "--bag", icub.folder() / "walk_bag", "--span", 0, 6, "--lock", "*_wrist_*"
    centroidal("fit", urdf, *arguments, "--steps", 1000, "-o", tmp_path / "m.npz")
    robot, model = Robot.from_urdf(urdf, icub.WRISTS), WholeBodyOrientation.load(tmp_path / "m.npz")
    order, later = (
        [log["joint_names"].tolist().index(x) for x in robot.joint_names],
        log["t"] > log["t"][0] + 6,
    )
    pairs = list(
        zip(log["joint_pos"][later][:, order], log["joint_vel"][later][:, order], strict=True)
    )
    base = np.array([robot.connection(s)[3:] @ s_dot for s, s_dot in pairs])
    ours = np.array([model.jacobian(s) @ s_dot for s, s_dot in pairs]) - base
    errors = [np.sqrt((x**2).sum(axis=1).mean()) for x in (ours, base)]
    print("rms error in rad/s: whole-body frame {:.3f}, base {:.3f}".format(*errors))
    assert errors[0] < 0.4 * errors[1]
