"""Messages come in order of recording time, however they are stored and whatever is beside them."""

import random
import shutil
import sqlite3
import struct
import tracemalloc
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from centroidal_ros import CentroidalError
from support.bags import STORE, Table, read_bag, write_bag
from support.command import centroidal
from support.recordings import write_mcap, write_ros1
from support.robots import WALKER
from support.streams import stream, true_state

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from centroidal_ros.logs.bags import ros1, time_order
from centroidal_ros.logs.bags.reader import deserialize, open_bag
from centroidal_ros.messages.decoders import string_content
from centroidal_ros.messages.inputs import JOINT_STATE, ODOMETRY

TOPICS = "/a", "/b", "/c"


def text(topic, time, padding=0):
    content = f"{topic} {time}".encode() + b" " * padding
    return topic, "std_msgs/String", time, struct.pack("<I", len(content)) + content


BY_TIME = [text(TOPICS[k % 3], 10**12 + k * 10**6) for k in range(600)]  # within a second
ORDERS = {
    "by topic": sorted(BY_TIME),
    "backwards": BY_TIME[::-1],
    "shuffled": random.Random(0).sample(BY_TIME, len(BY_TIME)),
}
WRITERS = {
    "ros1": write_ros1,
    "ros1 bz2": partial(write_ros1, compression="BZ2"),
    "ros1 lz4": partial(write_ros1, compression="LZ4"),
    "mcap": write_mcap,
    "mcap lz4": partial(write_mcap, packed=True),
    "mcap, no summary": partial(write_mcap, summary=()),
    "mcap, no statistics": partial(write_mcap, summary=(3, 4, 8)),
    "mcap, no chunk index": partial(write_mcap, summary=(3, 4, 11)),
    "mcap, no schemas in the summary": partial(write_mcap, summary=(4, 8, 11)),
    "mcap, no chunks": partial(write_mcap, chunk_length=None),
}


def read(path, topics=TOPICS):
    """The records, as `text` makes them, and any damage."""
    with open_bag(path) as bag:
        found = list(bag.messages(topics))
    for topic, kind, time, content in found:
        assert (kind, string_content(content)) == (
            "std_msgs/msg/String",
            f"{topic} {time}".encode(),
        )
    if not bag.damage:
        assert sum(n for (topic, _), n in bag.counts.items() if topic in topics) == len(found)
    return [text(topic, time) for topic, _, time, _ in found], " ".join(bag.damage)


def by_time(records):
    return sorted(records, key=lambda record: record[2])


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("writer", WRITERS)
def test_any_order_of_storage_whole_and_cut_short(tmp_path, writer, order):
    path = WRITERS[writer](tmp_path / "run", ORDERS[order])
    assert read(path) == (BY_TIME, "")
    assert read(path, ["/b"]) == (BY_TIME[1::3], "")
    content = path.read_bytes()
    path.write_bytes(content[:-3])
    found, damage = read(path)
    assert found == BY_TIME
    assert "'run'" in damage
    path.write_bytes(content[: len(content) * 2 // 3])
    found, damage = read(path)
    assert 300 < len(found) < 600
    assert found == by_time(ORDERS[order][: len(found)])
    assert "cut short" in damage


@pytest.mark.parametrize("writer", [write_ros1, write_mcap])
def test_messages_of_one_time_keep_their_order(tmp_path, writer):
    records = [text(topic, 5) for topic in random.Random(0).choices(TOPICS, k=200)]
    assert read(writer(tmp_path / "run", records)) == (records, "")


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path):
    path = write_mcap(tmp_path / "run", BY_TIME)
    path.write_bytes(path.read_bytes().replace(BY_TIME[50][3], BY_TIME[53][3]))
    found, damage = read(path)
    assert found == BY_TIME[:40] + BY_TIME[60:]
    assert "damaged" in damage


def test_a_cut_database_that_was_not_written_in_order(tmp_path):
    (path,) = write_bag(tmp_path / "run", ["x" * 500] * 4000, "SQLITE3").glob("*.db3")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE messages SET timestamp = 2e12 - timestamp + 1e11")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with open_bag(path) as bag:
        times = [time for _, _, time, _ in bag.messages(["/robot_description"])]
    assert len(times) > 2500
    assert times == sorted(set(times))


@pytest.mark.slow
@pytest.mark.parametrize("writer", [write_ros1, write_mcap])
@pytest.mark.parametrize("shuffled", [False, True])
def test_memory_holds_a_small_part_of_the_bag(tmp_path, monkeypatch, writer, shuffled):
    records = [text(topic, time, 2000) for topic in TOPICS for time in range(1000)]
    if shuffled:  # every chunk overlaps every other
        random.Random(0).shuffle(records)
        monkeypatch.setattr(time_order, "MEMORY_BYTES", 100_000)
    options = {"chunk_bytes": 40_000} if writer is write_ros1 else {}
    path = writer(tmp_path / "run", records, **options)
    with open_bag(path) as bag:
        next(bag.messages(TOPICS))  # which loads the types
        tracemalloc.start()
        found = [(x[2], string_content(x[3]).split()[1]) for x in bag.messages(TOPICS)]
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert found == [(k // 3, b"%d" % (k // 3)) for k in range(3000)]
    assert peak - kept < path.stat().st_size / 6


def test_a_ros1_bag_is_opened_by_its_index_and_other_topics_are_not_unpacked(tmp_path, monkeypatch):
    chunks = []
    monkeypatch.setattr(ros1, "decompress", lambda _, body: chunks.append(body) or body)
    with open_bag(write_ros1(tmp_path / "run", ORDERS["by topic"])) as bag:
        assert (dict(bag.counts), chunks) == ({(x, "std_msgs/msg/String"): 200 for x in TOPICS}, [])
        assert len(list(bag.messages(["/c"]))) == 200
    assert all(b"/c" in chunk for chunk in chunks)


@pytest.mark.parametrize(("writer", "suffix"), [(write_ros1, "bag"), (write_mcap, "mcap")])
def test_a_folder_with_a_ros1_recording_in_parts(tmp_path, writer, suffix):
    # Parts meet within one time, so only their names tell the order.
    records = [text(TOPICS[k % 3], (k + 1) // 2) for k in range(600)]
    for k in range(12):
        writer(tmp_path / f"run_{k}.{suffix}", records[50 * k :][:50])
    (tmp_path / "notes.txt").write_text("a good run")
    (tmp_path / f"._run_0.{suffix}").write_text("from a Mac")
    assert read(tmp_path) == (records, "")


def test_a_folder_with_a_bag_for_each_topic_a_backup_and_an_open_bag(tmp_path):
    for k, name in enumerate(("z.bag", "y.bag", "x.bag.active")):
        write_ros1(tmp_path / name, BY_TIME[k::3])
    shutil.copy(tmp_path / "z.bag", tmp_path / "z.orig.bag")
    assert read(tmp_path) == (BY_TIME, "")
    write_mcap(tmp_path / "z.mcap", BY_TIME[::3])
    found, damage = read(tmp_path)
    assert found == BY_TIME[::3]
    assert "'x.bag.active', 'y.bag', 'z.bag'" in damage


@pytest.mark.parametrize("summary", [(3, 4, 8, 11), ()])
def test_topics_that_are_not_ros_are_passed_over(tmp_path, summary):
    others = [("/json", "std_msgs/String", 1, b"{}"), ("/proto", "a.B", 2, b""), ("/x", "", 3, b"")]
    encodings = {"/json": "json", "/proto": "protobuf", "/x": "cdr"}
    path = write_mcap(tmp_path / "mixed", others + BY_TIME, encodings, summary=summary)
    assert read(path, [*TOPICS, *encodings]) == (BY_TIME, "")
    with pytest.raises(CentroidalError, match="message"):
        read(write_mcap(tmp_path / "foreign", others, encodings, summary=summary))


def filled(store, kind, counters):
    """A message with a different value in each field; the same ones in ROS 1 and ROS 2."""

    def value(form, detail):
        if form.name == "NAME":
            return filled(store, detail, counters)
        if form.name == "BASE":
            return "x" * (next(counters) % 7) if detail[0] == "string" else next(counters)
        items = [value(*detail[0]) for _ in range(detail[1] or 3)]
        return np.array(items, float) if isinstance(items[0], int) else items

    fields = store.fielddefs[kind][1]
    return store.types[kind](*(7 if name == "seq" else value(*x) for name, x in fields))


@pytest.mark.parametrize("writer", [write_ros1, write_mcap])
def test_each_ros1_type_is_presented_as_its_ros2_type(tmp_path, writer):
    old, tf = get_typestore(Stores.ROS1_NOETIC), "tf2_msgs/msg/TFMessage"
    old.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", tf))
    names = "sensor_msgs/JointState nav_msgs/Odometry sensor_msgs/Imu geometry_msgs/PoseStamped"
    names += " geometry_msgs/PoseWithCovarianceStamped std_msgs/String tf2_msgs/TFMessage"
    kinds = {name: name.replace("/", "/msg/") for name in names.split()} | {"tf/tfMessage": tf}
    records, expected = [], []
    for time, (name, kind) in enumerate(kinds.items()):
        message, same = (filled(x, kind, iter(range(1, 999))) for x in (old, STORE))
        records.append((f"/t{time}", name, time, bytes(old.serialize_ros1(message, kind))))
        expected.append((f"/t{time}", kind, time, bytes(STORE.serialize_cdr(same, kind))))
    with open_bag(writer(tmp_path / "run", records)) as bag:
        found = list(bag.messages([x[0] for x in records]))
        assert bag.choose(tf, "t7", "--tf") == "/t7"
    assert found == expected
    assert len(deserialize(found[-1][3], tf).transforms) == 3


def test_the_replay_of_a_folder_of_bags_stored_topic_by_topic(tmp_path):
    contents, _ = read_bag(write_bag(tmp_path / "source", stream()))
    (tmp_path / "robot.urdf").write_text(WALKER)
    (tmp_path / "run").mkdir()
    for part, ticks in enumerate((range(150), range(150, 301))):
        records = [
            (
                topic,
                kind.replace("/msg", ""),
                k * 10**7,
                STORE.cdr_to_ros1(contents[topic][k], kind),
            )
            for topic, kind in (("/joint_states", JOINT_STATE), ("/odom", ODOMETRY))
            for k in ticks
        ]
        write_ros1(tmp_path / f"run/run_{part}.bag", records, "LZ4", 20_000)
    done = centroidal("replay", "run", "--urdf", "robot.urdf", "--csv", "a.csv", cwd=tmp_path)
    assert done.stderr == ""
    true = [true_state(k / 100).momentum()[3:] for k in range(301)]
    np.testing.assert_allclose(Table(tmp_path / "a.csv")("angular_momentum_"), true, atol=1e-8)
