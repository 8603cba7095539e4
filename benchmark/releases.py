"""The CPU time of `track` against that of an earlier commit, which is taken from git."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from centroidal_ros import Robot

from .robots import CYCLE, TALOS, motion, urdf_path

_ROOT = Path(__file__).parents[1]
_SAMPLES = 4000
_DEADLINE = 300  # s
_TIMED = """
import sys, time, timeit
import numpy as np
from centroidal_ros import Robot, track
robot, log = Robot.from_urdf(sys.argv[1]), list(np.load(sys.argv[2]).values())
print(min(timeit.repeat(lambda: track(robot, *log), "gc.enable()", time.process_time, 4, 1)))
"""


def compare_track(commit: str, rounds: int) -> None:
    urdf = urdf_path(TALOS)
    print(f"\n| track on Talos | µs a sample | at {commit} | ratio |\n" + "| --- " * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "centroidal_ros"], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for rate in (1000, 500, 100):
            log = Path(folder, "log.npz")
            cycle = zip(*motion(Robot.from_urdf(urdf), rate), strict=True)
            repeats = round(_SAMPLES / rate / CYCLE)
            arrays = [np.tile(columns, (repeats, 1)) for columns in cycle]
            np.savez(log, np.arange(len(arrays[0])) / rate, *arrays)
            seconds = [[_time(x, urdf, log) for x in (_ROOT, Path(folder))] for _ in range(rounds)]
            ours, theirs = 1e6 * np.min(seconds, axis=0) / len(arrays[0])
            print(f"| {rate} Hz | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |", flush=True)


def _time(source: Path, urdf: Path, log: Path) -> float:
    """The best of a few runs, in a process that imports the package from the folder `source`."""
    command = [sys.executable, "-c", _TIMED, str(urdf), str(log)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return float(subprocess.check_output(command, cwd=source, env=environment, timeout=_DEADLINE))
