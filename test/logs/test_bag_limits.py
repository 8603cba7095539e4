"""Small bags that unpack to far more than any recorder writes at once."""

import bz2
import struct

import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

import lz4.frame

from centroidal_ros import CentroidalError
from centroidal_ros.logs.bags import storage
from centroidal_ros.logs.bags.mcap import MCAP_MAGIC
from centroidal_ros.logs.bags.reader import open_bag

PACKERS = {"zstd": storage.zstd.compress, "lz4": lz4.frame.compress, "bz2": bz2.compress}


@pytest.mark.parametrize("method", PACKERS)
def test_content_is_unpacked_whole_up_to_the_limit(monkeypatch, method):
    monkeypatch.setattr(storage, "_STEP_BYTES", 1000)
    content = bytes(range(250)) * 400
    two_frames = 2 * PACKERS[method](content)
    assert storage.decompress(method, two_frames, 200_000) == 2 * content
    with pytest.raises(storage.TooLargeError):
        storage.decompress(method, two_frames, 199_999)


def mcap_with_chunk(packed, declared_size):
    chunk = struct.pack("<QQQII4sQ", 0, 0, declared_size, 0, 4, b"zstd", len(packed)) + packed
    return MCAP_MAGIC + struct.pack("<BQ", 6, len(chunk)) + chunk


@pytest.mark.parametrize(
    ("wrap", "limit"),
    [
        (lambda packed: mcap_with_chunk(packed, 1000), "1,000 bytes"),
        (lambda packed: mcap_with_chunk(packed, 1 << 24), "1,000,000 bytes"),
        (lambda packed: packed, "1,000,000 bytes"),
    ],
    ids=["false size", "true size", "whole file"],
)
def test_the_refusal_states_the_limit(monkeypatch, tmp_path, wrap, limit):
    monkeypatch.setattr(storage, "_MAX_UNPACKED_BYTES", 1_000_000)
    (tmp_path / "bag").write_bytes(wrap(PACKERS["zstd"](bytes(1 << 24))))
    with pytest.raises(CentroidalError, match=limit), open_bag(tmp_path / "bag"):
        pass
