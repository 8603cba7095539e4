"""Every format gives the same messages, and a bag cut short gives its beginning."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml

from centroidal_ros import CentroidalError
from support.bags import Table, write_bag
from support.command import centroidal
from support.robots import WALKER
from support.streams import stream, times

pytest.importorskip("rosbags", reason="rosbags is not installed")

from centroidal_ros.logs.bags.reader import open_bag
from centroidal_ros.messages.decoders import JointStateDecoder, OdometryDecoder

pytestmark = pytest.mark.slow

MESSAGES = stream(at=times(30))  # several chunks of each format
FORMATS = [
    *(("MCAP", compression) for compression in ("NONE", "STORAGE", "FILE", "MESSAGE")),
    *(("SQLITE3", compression) for compression in ("NONE", "FILE", "MESSAGE")),
    *(("ROS1", compression) for compression in ("NONE", "BZ2", "LZ4")),
]


def read(path):
    """How many messages there are, which must be the first of MESSAGES, and any damage."""
    decoders = {"/joint_states": JointStateDecoder(), "/odom": OdometryDecoder()}
    with open_bag(path) as bag:
        found = [decoders[topic].decode(content) for topic, _, _, content in bag.messages(decoders)]
    assert [(*x[:2], *x[2], *x[3]) for x in found] == [
        (*x[:2], *x[2], *x[3]) for x in MESSAGES[: len(found)]
    ]
    return len(found), " ".join(bag.damage)


def data_file(bag):
    return bag if bag.is_file() else next(x for x in bag.iterdir() if x.suffix != ".yaml")


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_whole_and_cut_short(tmp_path, storage, compression):
    bag = write_bag(tmp_path / "run", MESSAGES, storage, compression)
    bag = bag.rename(tmp_path / "odd #1? 50%.bag")
    assert read(bag) == read(data_file(bag)) == (len(MESSAGES), "")
    content = data_file(bag).read_bytes()
    for fraction in (0.8, 0.45):
        data_file(bag).write_bytes(content[: int(fraction * len(content))])
        count, damage = read(bag)
        assert 0.6 * fraction < count / len(MESSAGES) < 1
        assert "cut short" in damage


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("fraction", [0.02, 0.9, 0.999])
def test_garbage_in_a_file_costs_little_and_no_loss_is_silent(tmp_path, storage, fraction):
    file = data_file(write_bag(tmp_path / "run", MESSAGES, storage))
    content = bytearray(file.read_bytes())
    begin = int(fraction * len(content))
    content[begin : begin + 5000] = random.Random(1).randbytes(5000)
    file.write_bytes(content)
    with open_bag(file) as bag:
        count = sum(1 for _ in bag.messages(["/joint_states", "/odom"]))
    assert count > len(MESSAGES) / 2
    assert bag.damage or count == len(MESSAGES)


def unclosed_sqlite(tmp_path, in_the_file):
    """What a killed recorder leaves: so many messages in the .db3, and the rest in its -wal."""
    source = data_file(write_bag(tmp_path / "source", MESSAGES[:600], "SQLITE3"))
    with closing(sqlite3.connect(source)) as database:
        script = list(database.iterdump())
    rows = [x for x in script if x.startswith('INSERT INTO "messages"')]
    (tmp_path / "live").mkdir()
    with closing(sqlite3.connect(tmp_path / "live/run.db3", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0;")
        database.executescript("".join(x for x in script if x not in rows))
        for first in range(0, len(rows), 50):
            if first == in_the_file > 0:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            database.executescript(f"BEGIN; {''.join(rows[first : first + 50])} COMMIT;")
        return shutil.copytree(tmp_path / "live", tmp_path / "killed")


@pytest.mark.parametrize("in_the_file", [0, 200])
def test_the_wal_of_an_unclosed_bag_is_read_and_no_file_is_changed(tmp_path, in_the_file):
    bag = unclosed_sqlite(tmp_path, in_the_file)
    before = {x.name: (x.read_bytes(), x.stat().st_mtime_ns) for x in bag.iterdir()}
    for path in bag, bag / "run.db3":
        count, damage = read(path)
        assert count == 600
        assert "closed" in damage
    assert {x.name: (x.read_bytes(), x.stat().st_mtime_ns) for x in bag.iterdir()} == before
    log = before["run.db3-wal"][0]
    (bag / "run.db3-wal").write_bytes(log[: len(log) * 3 // 4])
    assert 300 < read(bag)[0] < 600


def test_a_split_bag_with_and_without_its_metadata(tmp_path):
    folder, names = tmp_path / "split", [f"split_{k}.mcap" for k in range(12)]
    folder.mkdir()
    for k, name in enumerate(names):
        part = write_bag(tmp_path / f"part{k}", MESSAGES[100 * k :][:100], first_time=10**9 * k)
        shutil.move(data_file(part), folder / name)
    metadata = yaml.safe_load((part / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"]["relative_file_paths"] = names
    (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert read(folder) == (1200, "")
    (folder / names[-1]).unlink()
    count, damage = read(folder)
    assert count == 1100
    assert "'split_11.mcap'" in damage
    for text in "a: " + "[\n" * 1200 + "]" * 1200, "a: !!timestamp x", "- 1":
        (folder / "metadata.yaml").write_text(text)
        count, damage = read(folder)
        assert count == 1100
        assert "metadata.yaml" in damage
    (folder / "metadata.yaml").unlink()
    assert read(folder)[0] == 1100


@pytest.mark.parametrize("content", [b"", b"hello", b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n\xff\xff"])
def test_what_is_no_bag_is_refused(tmp_path, content):
    (tmp_path / "x.mcap").write_bytes(content)
    with pytest.raises(CentroidalError, match="message"):
        read(tmp_path / "x.mcap")


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_the_replay_of_a_cut_bag_says_so(tmp_path, storage):
    file = data_file(write_bag(tmp_path / "run", [WALKER + " " * 9000, *stream()], storage))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "cut short" in centroidal("replay", file, "--csv", tmp_path / "a.csv").stderr
    assert 120 < len(Table(tmp_path / "a.csv").rows) < 180
