"""`centroidal replay` and `track` on Talos at 1 kHz: speed and memory, at two lengths."""

import struct
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import psutil
from rosbags.rosbag2 import StoragePlugin, Writer

from centroidal_ros import Robot, track
from centroidal_ros.logs.bags.reader import typestore
from centroidal_ros.messages.inputs import JOINT_STATE, ODOMETRY

from .load import child, serialised_cycle
from .robots import CYCLE, TALOS, motion, urdf_path

_RATE = 1000
_OUTPUTS = {"summary": [], "--csv": ["a.csv"], "--bag": ["out"], "--report": ["r.html"]}


def replay() -> None:
    urdf = urdf_path(TALOS)
    print("\n| output | bag (s) | × real time | peak memory (MB) |\n" + "| --- " * 4 + "|")
    for seconds in (30, 300):
        with tempfile.TemporaryDirectory() as folder:
            _write_bag(Path(folder, "in"), Robot.from_urdf(urdf), seconds)
            for flag, names in _OUTPUTS.items():
                arguments = ["replay", f"{folder}/in", "--urdf", str(urdf)]
                arguments += [flag, f"{folder}/{names[0]}"] if names else []
                took, memory = _measure(arguments)
                print(f"| {flag} | {seconds} | {seconds / took:.1f} | {memory:.0f} |", flush=True)


def arrays() -> None:
    robot = Robot.from_urdf(urdf_path(TALOS))
    cycle = [np.array(columns) for columns in zip(*motion(robot, _RATE), strict=True)]
    print("\n| track: log (s) | time (s) | × real time | memory (MB) |\n" + "| --- " * 4 + "|")
    for seconds in (30, 300):
        given = [np.tile(columns, (round(seconds / CYCLE), 1)) for columns in cycle]
        times, start = np.arange(seconds * _RATE) / _RATE, time.monotonic()
        track(robot, times, *given)
        took = time.monotonic() - start
        tracemalloc.start()  # in a run of its own, which it slows
        track(robot, times, *given)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {seconds} | {took:.1f} | {seconds / took:.1f} | {memory:.0f} |", flush=True)


def _measure(arguments: list[str]) -> tuple[float, float]:
    """Of the whole command. A child's own peak counter starts at its parent's size: so, sample."""
    start, memory = time.monotonic(), 0
    with child(["-m", "centroidal_ros.cli.main", *arguments]) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            memory = max(memory, watched.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"this failed: centroidal {' '.join(arguments)}")
    return time.monotonic() - start, memory / 1e6


def _write_bag(path: Path, robot: Robot, seconds: int) -> None:
    cycle = serialised_cycle(robot, _RATE)
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        topics = ("/odom", ODOMETRY), ("/joint_states", JOINT_STATE)
        connections = [writer.add_connection(*topic, typestore=typestore()) for topic in topics]
        for k in range(seconds * _RATE):
            stamp = 10**12 + k * 10**9 // _RATE
            packed = struct.pack("<iI", *divmod(stamp, 10**9))
            for connection, buffer in zip(connections, cycle[k % len(cycle)], strict=True):
                writer.write(connection, stamp, buffer[:4] + packed + buffer[12:])
