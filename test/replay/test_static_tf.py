"""Which static transforms a replay gives the tracker, and when."""

import numpy as np
import pytest

from centroidal_ros.inputs.measurements import TfMessage
from centroidal_ros.settings import Settings
from centroidal_ros.tracking.tracker import Tracker
from support import mounted
from support.bags import write_bag
from support.motions import tf_message

pytest.importorskip("rosbags", reason="rosbags is not installed")

from centroidal_ros.logs.bags.reader import open_bag
from centroidal_ros.replay.bag_replay import BagReplay, Topics
from centroidal_ros.replay.writing import Files, run_into
from support.bags import Table


def replay(tmp_path, samples, **parameters):
    with open_bag(write_bag(tmp_path / "in", [mounted.TREE, *samples])) as bag:
        recording = BagReplay(bag, Settings.from_parameters(parameters), Topics())
        run_into(recording, Files(csv=tmp_path / "a.csv"), "")
    table = Table(tmp_path / "a.csv")
    stamps = [int(row["time"].replace(".", "")) for row in table.rows]
    return stamps, np.c_[table("linear_momentum_"), table("angular_momentum_")]


def static(topic, x, edge=("world", "odom")):
    return topic, tf_message(0, (*edge, (x, 0, 0, 0, 0, 0, 1)), is_static=True)


@pytest.mark.parametrize("topic", ["/tf_static", "/site/tf_static", "/site/r1/tf_static"])
def test_a_namespaced_tf_takes_the_static_edges_of_each_namespace_around_it(tmp_path, topic):
    world, *rest = mounted.messages("tf")
    samples = [(topic, world), static("/site/r2/tf_static", 5.0)]
    samples += [static("/tf_static", 9.0)] * (topic != "/tf_static")
    samples += [("/site/r1/tf", x) if isinstance(x, TfMessage) else x for x in rest]
    stamps, momenta = replay(tmp_path, samples, **{"odometry.child_link": "sensor"})
    assert len(stamps) >= 195
    assert mounted.error(stamps, momenta) < mounted.TOLERANCES["tf"]


@pytest.mark.parametrize("source", ["imu", "pose and gyro"])
def test_an_imus_mount_comes_before_its_first_message(tmp_path, monkeypatch, source):
    heard, add_base = [], Tracker.add_base
    monkeypatch.setattr(Tracker, "add_base", lambda self, x: heard.append(x) or add_base(self, x))
    samples, mount = mounted.messages(source), ("l0", "lidar")
    samples[200:200] = [static("/tf_static", 2.0, mount)]
    samples[9:9] = [static("/tf_static", 1.0, mount)]
    replay(tmp_path, samples, **mounted.PARAMETERS[source])
    first = next(k for k, x in enumerate(heard) if not isinstance(x, TfMessage))
    assert (heard[first - 1].is_static, heard[first - 1].read(0)[1][0]) == (True, 1.0)
    assert [x for x in heard if isinstance(x, TfMessage)][-1].read(0)[1][0] == 2.0
