"""The second law over real DDS: the node gives the numbers of `replay`, in any order of arrival."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="rclpy is not installed")

from centroidal_ros.messages.inputs import stamp_of
from support.arrivals import arriving, imu_publisher, joint_publisher, pose_publisher
from support.bags import Table, write_bag
from support.command import centroidal
from support.footed import FOOTED
from support.live import numbers

SECONDS = 3.0
PARAMETERS = {
    "robot_description": FOOTED,
    "contact_links": ["foot*"],
    "use_gyro": True,
    "use_accelerometer": True,
}
COLUMNS = {
    "momentum": ("linear_momentum_", "angular_momentum_"),
    "momentum_rate": ("momentum_rate_linear_", "momentum_rate_angular_"),
}


def test_noisy_and_faulty_topics_that_come_in_any_order_give_the_numbers_of_replay(live, tmp_path):
    random = np.random.default_rng(0)
    imu = imu_publisher(random, SECONDS + 0.3)
    publishers = [
        joint_publisher(random, SECONDS, slice(0, 6)),
        joint_publisher(random, SECONDS, slice(6, 12)),
        pose_publisher(random, SECONDS + 0.3),
        imu,
    ]
    bag, csv = write_bag(tmp_path / "bag", arriving(publishers)), tmp_path / "out.csv"
    file = tmp_path / "parameters.yaml"
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": PARAMETERS}}))
    centroidal("replay", bag, "--params-file", file, "--csv", csv)
    table = Table(csv)
    stamps = np.round(table.column("time") * 1e9).astype(np.int64)

    node = live(PARAMETERS, tuple(COLUMNS))
    node.advertise(imu[0])
    node.play(arriving(publishers, random), last=stamps[-1])
    for topic, halves in COLUMNS.items():
        expected = np.hstack([table(half) for half in halves])
        is_known = np.isfinite(expected[:, 0])
        assert is_known.sum() > 50
        got, count = node.got[topic], is_known.sum()
        node.wait(lambda got=got, count=count: len(got) >= count)
        assert [stamp_of(x) for x in got] == stamps[is_known].tolist()
        values = [numbers(x.wrench.force, x.wrench.torque) for x in got]
        assert_allclose(values, expected[is_known], rtol=1e-12, atol=1e-12)
