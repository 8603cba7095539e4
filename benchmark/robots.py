"""The robots and the motion that the benchmarks use."""

import sys
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot

TALOS = "talos_reduced"
CYCLE = 2.0
"""Seconds after which the motion repeats."""


def urdf_path(name: str) -> Path:
    for entry in sys.path:
        for path in Path(entry, "cmeel.prefix/share/example-robot-data").rglob(f"{name}.urdf"):
            return path
    raise SystemExit("The benchmark needs its robots: pip install example-robot-data")


def motion(robot: Robot, rate: int) -> list[tuple[np.ndarray, ...]]:
    """One cycle of (s, ṡ, pose as position and quaternion, body twist), with all joints moving."""
    lower, upper = robot.joint_limits.T
    center, amplitude = 0.5 * (lower + upper), np.minimum(0.25 * (upper - lower), 0.4)
    speed, lags = 2.0 * np.pi / CYCLE, 2.4 * np.arange(len(center))
    axis, sway = np.array([0.36, 0.48, 0.8]), np.array([0.3, 0.2, 0.05])
    samples = []
    for angle in speed * np.arange(round(CYCLE * rate)) / rate:
        turn = Rotation.from_rotvec(0.3 * np.sin(angle + 0.1) * axis)
        pace = speed * np.cos(angle + 0.1)
        samples.append(
            (
                center + amplitude * np.sin(angle + lags),
                amplitude * speed * np.cos(angle + lags),
                np.concatenate((sway * np.sin(angle + 0.1) + (0, 0, 1), turn.as_quat())),
                np.concatenate((turn.inv().apply(sway * pace), 0.3 * pace * axis)),
            )
        )
    return samples
