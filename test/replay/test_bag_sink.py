"""What `centroidal replay --bag` may replace, and the order of what it writes."""

import shutil
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError
from centroidal_ros.files import StagedOutputs
from centroidal_ros.mechanics.engine import Engine
from support.bags import STORE, read_bag, write_bag
from support.command import centroidal, refusal
from support.markers import shown, xyz
from support.robots import WALKER
from support.streams import stream, times


def contents(folder):
    return {x: x.is_file() and x.read_bytes() for x in folder.rglob("*")}


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    """Recordings in both formats, and an output of ours."""
    folder = tmp_path_factory.mktemp("bags")
    for storage in "MCAP", "SQLITE3":
        write_bag(folder / storage, [WALKER, *stream(at=times(0.2))], storage)
    centroidal("replay", folder / "MCAP", "--bag", folder / "ours")
    return folder


@pytest.mark.parametrize(
    "files",
    [
        ["MCAP/MCAP.mcap"],
        ["MCAP/MCAP.mcap", "MCAP/metadata.yaml"],
        ["SQLITE3/SQLITE3.db3", "SQLITE3/metadata.yaml"],
        ["MCAP/MCAP.mcap", "ours/ours.mcap"],
        ["MCAP/MCAP.mcap", "ours/metadata.yaml"],
        ["SQLITE3/SQLITE3.db3", "ours/ours.mcap", "ours/metadata.yaml"],
    ],
)
def test_force_never_replaces_a_recording(bags, tmp_path, files):
    for name in files:
        shutil.copy(bags / name, tmp_path)
    before = contents(tmp_path)
    with pytest.raises(CentroidalError, match="never"), StagedOutputs(True) as outputs:
        outputs.stage(tmp_path, is_bag=True).mkdir()
    assert contents(tmp_path) == before


def test_force_replaces_our_own_output_and_refuses_the_rest_with_status_2(bags, tmp_path):
    shutil.copytree(bags / "ours", tmp_path / "renamed")
    centroidal("replay", bags / "MCAP", "--bag", tmp_path / "renamed", "--force")
    assert {x.name for x in (tmp_path / "renamed").iterdir()} == {"renamed.mcap", "metadata.yaml"}
    assert "SQLITE3.db3" in refusal("replay", bags / "MCAP", "--bag", bags / "SQLITE3", "--force")


def test_force_replaces_an_output_of_the_release_that_named_itself_in_the_header(tmp_path):
    (bag := tmp_path / "out").mkdir()
    (bag / "metadata.yaml").touch()
    header = struct.pack("<BQI4sI14s", 1, 26, 4, b"ros2", 14, b"centroidal_ros")
    (bag / "out.mcap").write_bytes(b"\x89MCAP0\r\n" + header)
    with StagedOutputs(True) as outputs:
        outputs.stage(bag, is_bag=True).mkdir()
    assert not contents(bag)


def test_a_recording_that_arrives_during_the_replay_is_kept(bags, tmp_path):
    target = shutil.copytree(bags / "ours", tmp_path / "ours")
    with pytest.raises(CentroidalError, match="never"), StagedOutputs(True) as outputs:
        outputs.stage(target, is_bag=True).mkdir()
        shutil.copy(bags / "MCAP/MCAP.mcap", target)
    assert (target / "MCAP.mcap").exists()


def test_the_runs_of_a_recording_whose_time_restarts_stay_apart(tmp_path):
    for k in range(2):
        write_bag(tmp_path / f"run{k}", [WALKER, *stream(at=times(1.5))])
        shutil.copy(tmp_path / f"run{k}/run{k}.mcap", tmp_path)
    centroidal("replay", tmp_path, "--bag", tmp_path / "out")
    written, types = read_bag(tmp_path / "out")
    topic = "/centroidal/momentum"
    stamps = [STORE.deserialize_cdr(x, types[topic]).header.stamp for x in written[topic]]
    seconds = np.array([x.sec + 1e-9 * x.nanosec for x in stamps])
    assert_allclose(seconds - seconds[0], np.tile(times(1.5), 2), atol=1e-6)


def pose_on_tf(transforms, frame):
    """The name of the frame at the top of the tree, and the 4×4 pose of `frame` in that."""
    pose, by_child = np.eye(4), {x.child_frame_id: x for x in transforms}
    while edge := by_child.get(frame):
        step, q = np.eye(4), edge.transform.rotation
        step[:3, :3] = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
        step[:3, 3] = xyz(edge.transform.translation)
        pose, frame = step @ pose, edge.header.frame_id
    return frame, pose


@pytest.mark.parametrize(
    "parameter", ["frame_prefix:=r1/", "publish_base_tf:=true", "base_source:=fixed"]
)
def test_the_bag_alone_shows_the_robot_where_its_markers_are(bags, tmp_path, parameter):
    centroidal("replay", bags / "MCAP", "--bag", tmp_path / "out", "-p", parameter)
    written, types = read_bag(tmp_path / "out")
    read = {x: [STORE.deserialize_cdr(y, types[x]) for y in written[x]] for x in written}
    (ball,) = shown(read["/centroidal/markers"][-1].markers, "center_of_mass")
    transforms = [x for message in read.get("/tf_static", []) for x in message.transforms]
    transforms += [
        x for tf in read["/tf"] for x in tf.transforms if x.header.stamp == ball.header.stamp
    ]
    assert len({x.child_frame_id for x in transforms}) == len(transforms)
    (description,) = read["/robot_description"]
    prefix = "r1/" if "prefix" in parameter else ""
    links = Engine(description.data).tree.links
    moment = np.zeros(4)
    for name, link in links.items():
        top, pose = pose_on_tf(transforms, prefix + name)
        assert top == ball.header.frame_id
        moment += link.mass * pose @ (*link.origin.xyz, 1.0)
    assert_allclose(moment[:3] / moment[3], xyz(ball.pose.position), atol=1e-9)
