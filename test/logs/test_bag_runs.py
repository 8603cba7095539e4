"""A recording whose clock was reset gives its runs one after another."""

import random
import tracemalloc
from functools import partial

import pytest

from support.recordings import write_mcap, write_ros1, write_sqlite

pytest.importorskip("rosbags", reason="rosbags is not installed")

from centroidal_ros.logs.bags import mcap, reader
from centroidal_ros.logs.bags.reader import open_bag

WRITERS = {
    "ros1.bag": write_ros1,
    "one_chunk.bag": partial(write_ros1, chunk_bytes=10**7),
    "indexed.mcap": partial(write_mcap, chunk_length=23),
    "one_chunk.mcap": partial(write_mcap, chunk_length=10**5),
    "no_chunks.mcap": partial(write_mcap, chunk_length=None),
    "no_summary.mcap": partial(write_mcap, chunk_length=23, summary=()),
    "rows.db3": write_sqlite,
}
each_format = pytest.mark.parametrize("name", WRITERS)


@pytest.fixture(autouse=True)
def contents_as_stored(monkeypatch):
    monkeypatch.setattr(reader, "_from_ros1", lambda content, _: content)


def at(topic, seconds, content=b"latched"):
    return topic, "std_msgs/msg/String", round(seconds * 1e9), content


def run(number, begin, end, padding=0):
    return [
        at(("/a", "/b")[k % 2], k / 50, b"run %d" % number + b" " * padding)
        for k in range(50 * begin, 50 * end)
    ]


def write(folder, name, *files):
    for k, records in enumerate(files):
        path = WRITERS[name](
            folder / f"{k}_{name}", [(x[0], "std_msgs/String", *x[2:]) for x in records]
        )
    return path


def read(path):
    with open_bag(path) as bag:
        return list(bag.messages([topic for topic, _ in bag.counts]))


RUNS = run(0, 0, 9) + run(1, 0, 4) + run(2, 0, 12)


@each_format
@pytest.mark.parametrize("length", [len(RUNS), 450, 97])
def test_resets_within_files_and_between_them(tmp_path, name, length):
    write(tmp_path, name, *(RUNS[k : k + length] for k in range(0, len(RUNS), length)))
    assert read(tmp_path) == RUNS


@each_format
def test_cut_short(tmp_path, name):
    path = write(tmp_path, name, RUNS)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    found = read(path)
    assert len(found) > 700
    assert found == RUNS[: len(found)]


def test_a_step_back_that_the_index_does_not_show(tmp_path):
    records = run(0, 0, 15) + run(1, 12, 30)
    stored = [(x[0], "std_msgs/String", *x[2:]) for x in records]
    assert read(write_mcap(tmp_path / "run", stored, chunk_length=500)) == records


@each_format
def test_each_run_is_sorted_and_a_straggler_stays_in_its_own(tmp_path, name):
    shake = random.Random(0).uniform
    runs = run(0, 100, 105), run(1, 0, 5)
    stored = [x for part in runs for x in sorted(part, key=lambda x: x[2] + shake(0, 2e8))]
    late = at("/b", 105)
    first = next(k for k in range(250, 500) if stored[k][0] == "/a")
    stored[250 : first + 1] = [stored[first], late, *stored[250:first]]
    assert read(write(tmp_path, name, stored)) == [*runs[0], late, *runs[1]]


@each_format
@pytest.mark.parametrize("records", [run(0, 0, 20), RUNS], ids=["one run", "three"])
@pytest.mark.parametrize("in_one_file", [True, False])
def test_topic_by_topic(tmp_path, name, records, in_one_file):
    a, b = records[::2], records[1::2]
    write(tmp_path, name, *([a + b] if in_one_file else [a, b]))
    assert read(tmp_path) == records


@each_format
def test_rare_topics_stay_in_their_runs(tmp_path, name):
    records = [at("/urdf", 0, b"old"), *run(0, 1, 5), at("/urdf", 0, b"new"), *run(1, 2, 4)]
    records += [at("/late", 3.99), *run(1, 4, 6)]
    assert read(write(tmp_path, name, records)) == records


@each_format
@pytest.mark.parametrize("after", [[], run(1, 0, 5)], ids=["one run", "two"])
def test_latched_messages_that_each_file_repeats(tmp_path, name, after):
    latched = [at("/static", 0.001), at("/static", 3.001, b"of a later publisher")]
    files = [sorted(latched + run(0, 0, 5), key=lambda x: x[2])]
    files += [latched + run(0, k, k + 5) for k in (5, 10)]
    write(tmp_path, name, *files[:-1], files[-1] + after)
    assert read(tmp_path) == sorted(3 * latched + run(0, 0, 15), key=lambda x: x[2]) + after


def test_a_repeated_description_stays_in_its_run(tmp_path):
    first, new = [at("/urdf", 0, b"old"), *run(0, 1, 5)], at("/urdf", 0, b"new")
    write(tmp_path, "ros1.bag", [*first, new, *run(1, 1, 4)], [new, *run(1, 4, 8)])
    assert read(tmp_path) == [*first, new, new, *run(1, 1, 8)]


def test_an_ordinary_mcap_is_unpacked_once_and_as_it_is_needed(tmp_path, monkeypatch):
    chunks = []
    monkeypatch.setattr(mcap, "decompress", lambda _, body, limit: chunks.append(body) or body)
    with open_bag(write(tmp_path, "indexed.mcap", run(0, 0, 23))) as bag:
        messages = bag.messages(["/a", "/b"])
        next(messages)
        assert len(chunks) == 1
        list(messages)
    assert len(chunks) == 50


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ros1.bag", "indexed.mcap", "rows.db3"])
def test_memory_holds_a_small_part_of_a_run(tmp_path, name):
    path = write(tmp_path, name, run(0, 0, 150, 2000) + run(1, 0, 150, 2000))
    with open_bag(path) as bag:
        tracemalloc.start()
        count = sum(1 for _ in bag.messages(["/a", "/b"]))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert count == 15_000
    assert peak < path.stat().st_size / 3
