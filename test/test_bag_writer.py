"""Our MCAP writer against rosbags' own."""

import pytest
import yaml

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags.rosbag2 import Reader, StoragePlugin, Writer

from centroidal_ros.offline.bags.reader import typestore
from centroidal_ros.offline.bags.writer import BagWriter

TOPICS = {"/a": "std_msgs/msg/String", "/b": "sensor_msgs/msg/Imu", "/c": "std_msgs/msg/String"}
RECORDS = [(list(TOPICS)[k % 3], 10**18 + k, bytes([k % 256]) * k) for k in range(3000)]


def test_rosbags_reads_from_ours_what_it_reads_from_its_own(tmp_path):
    ours, theirs = tmp_path / "ours" / "bag", tmp_path / "bag"
    ours.mkdir(parents=True)
    with (ours / "bag.mcap").open("wb") as file:
        writer = BagWriter(file)
        channels = {topic: writer.add_channel(topic, kind) for topic, kind in TOPICS.items()}
        for topic, time, content in RECORDS:
            writer.write(channels[topic], time, content)
        writer.close(ours / "bag.mcap")
    with Writer(theirs, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        links = {
            x: writer.add_connection(x, kind, typestore=typestore()) for x, kind in TOPICS.items()
        }
        for topic, time, content in RECORDS:
            writer.write(links[topic], time, content)

    def read(path):
        with Reader(path) as reader:
            described = [(x.topic, x.msgtype, x.msgdef, x.msgcount) for x in reader.connections]
            part = reader.messages(reader.connections[1:2], 10**18 + 1500, 10**18 + 2500)
            messages = [
                (x.topic, time, bytes(content)) for x, time, content in (*reader.messages(), *part)
            ]
            return described, messages, reader.start_time, reader.end_time

    assert read(ours)[1][:3000] == RECORDS
    assert read(ours) == read(theirs)
    assert read(ours / "bag.mcap") == read(theirs / "bag.mcap")
    a, b = (
        yaml.safe_load((x / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        for x in (ours, theirs)
    )
    assert a == b | {"ros_distro": ""}
