"""The base from an IMU, a pose or tf: in `centroidal replay`."""

import numpy as np
import pytest

from support import mounted
from support.bags import STORE, Table, read_bag, write_bag
from support.command import centroidal, refusal
from support.motions import tf_message

MARKER = "-p", "odometry.child_link:=sensor"


def bag_of(tmp_path, source, extra=()):
    return write_bag(tmp_path / "in", [mounted.TREE, *extra, *mounted.messages(source)])


@pytest.mark.parametrize("source", mounted.PARAMETERS)
def test_it_takes_what_the_bag_has_and_gives_idyntrees_momentum(tmp_path, source):
    arguments = [*MARKER] * (source != "imu") + ["-p", "use_gyro:=true"] * ("gyro" in source)
    done = centroidal("replay", bag_of(tmp_path, source), "--csv", tmp_path / "a.csv", *arguments)
    taken = mounted.PARAMETERS[source]["base_source"]
    assert f"{taken} from '/{taken}'" in done.stdout
    assert "WARN" not in done.stderr
    table = Table(tmp_path / "a.csv")
    stamps = [int(row["time"].replace(".", "")) for row in table.rows]
    momenta = np.c_[table("linear_momentum_"), table("angular_momentum_")]
    assert len(stamps) >= 195
    assert mounted.error(stamps, momenta) < mounted.TOLERANCES[source]
    assert source == "imu" or mounted.error(stamps, momenta, slice(3)) < 0.02


def test_with_an_imu_alone_the_unknown_is_nan_and_absent_from_tf_and_markers(tmp_path):
    outputs = (
        "--csv",
        tmp_path / "a.csv",
        "--bag",
        tmp_path / "out",
        "--report",
        tmp_path / "r.html",
    )
    done = centroidal("replay", bag_of(tmp_path, "imu"), *outputs, "-p", "contact_links:=l3")
    assert "nan" not in done.stdout + done.stderr
    unknown = {name for name, cell in Table(tmp_path / "a.csv").rows[-1].items() if cell == "nan"}
    stems = "com", "linear_momentum", "locked_velocity_linear", "average_velocity_linear"
    stems += "momentum_rate_linear", "external_force", "zmp", "capture_point", "center_of_pressure"
    polygon = {"stability_margin", "support_polygon_0_x", "support_polygon_0_y"}
    assert unknown == {f"{stem}_{axis}" for stem in stems for axis in "xyz"} | polygon
    written, types = read_bag(tmp_path / "out")
    assert not {"/centroidal/zmp", "/centroidal/capture_point"} & set(written)
    for topic in ("/tf", "/centroidal/markers"):
        text = repr([STORE.deserialize_cdr(x, types[topic]) for x in written[topic]])
        assert "=nan" not in text
        assert "frame_id='l0'" in text
        assert "'odom'" not in text


def test_several_candidates_are_listed_each_with_its_flag(tmp_path):
    bag = bag_of(tmp_path, "pose and gyro", extra=mounted.messages("tf")[:5])
    line = refusal("replay", bag, *MARKER)
    assert all(
        x in line for x in ("--pose-topic '/pose'", "--tf-topic '/tf'", "--imu-topic '/imu'")
    )
    assert "'/imu'" in centroidal("replay", bag, "--imu-topic", "imu").stdout
    both = "--pose-topic", "/pose", "--imu-topic", "/imu"
    assert "use_gyro" in refusal("replay", bag, *both)
    chosen = centroidal("replay", bag, *both, *MARKER, "-p", "use_gyro:=true").stdout
    assert all(word in chosen for word in ("'/pose'", "gyro", "'/imu'"))
    assert "but 'sensor_msgs/msg/Imu'" in refusal("replay", bag, "--pose-topic", "/imu")


def test_a_tf_of_joints_alone_is_no_candidate(tmp_path):
    joints_edge = tf_message(mounted.samples()[0][0].stamp, ("l0", "l1", (0,) * 6 + (1,)))
    bag = bag_of(tmp_path, "imu", extra=[joints_edge])
    assert "'/imu'" in centroidal("replay", bag).stdout
    assert "tf.parent_frame" in refusal("replay", bag, "-p", "base_source:=tf")
