"""The robots and the motion that the benchmarks use."""

import atexit
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot

G1 = "g1_29dof_rev_1_0"
TALOS = "talos_reduced"
TALOS_WITH_FINGERS = "talos_with_fingers"
CYCLE = 2.0
"""Seconds after which the motion repeats."""
_LINK = (
    '<link name="{child}"><inertial><origin xyz="0.01 0 0.002"/><mass value="0.05"/>'
    '<inertia ixx="1e-5" ixy="0" ixz="0" iyy="2e-5" iyz="0" izz="2e-5"/></inertial></link>'
    '<joint name="{child}_joint" type="revolute"><parent link="{parent}"/><child link="{child}"/>'
    '<origin xyz="0.03 0 0" rpy="1 0 0.3"/><axis xyz="0 0 1"/>'
    '<limit lower="-1" upper="1" effort="1" velocity="1"/></joint>'
)


def chain(parent: str, prefix: str, count: int) -> str:
    """URDF for small links in a row, hung from `parent`."""
    names = [parent, *(f"{prefix}_{k}" for k in range(count))]
    return "".join(_LINK.format(parent=names[k], child=names[k + 1]) for k in range(count))


def _talos_with_fingers() -> Path:
    """60 joints: example-robot-data has no humanoid of that size."""
    fingers = [
        chain(f"arm_{side}_7_link", f"{side}_finger{k}", count)
        for side in ("left", "right")
        for k, count in enumerate((2, 3, 3, 3, 3))
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".urdf", delete=False) as file:
        file.write(urdf_path(TALOS).read_text().replace("</robot>", "".join(fingers) + "</robot>"))
    atexit.register(Path(file.name).unlink)
    return Path(file.name)


def urdf_path(name: str) -> Path:
    if name == TALOS_WITH_FINGERS:
        return _talos_with_fingers()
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
