"""Draws docs/images/drift.png: both frames over fifty cycles of one gait."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import FrameIntegrator, Robot, WholeBodyOrientation
from centroidal_ros.cli.main import main
from centroidal_ros.drawing.figures import new_figure

from .robots import G1, urdf_path

_CYCLES, _STEPS = 50, 200
# Joint: centre, amplitude and phase of the left side. The right side is half a cycle later.
_GAIT = {
    "hip_pitch": (-0.25, 0.4, 0.0),
    "hip_roll": (0.03, 0.03, 1.6),
    "knee": (0.6, 0.45, -1.9),
    "ankle_pitch": (-0.3, 0.2, 1.2),
    "shoulder_pitch": (0.1, 0.35, np.pi),
    "elbow": (0.9, 0.2, 2.6),
}


def _posture(names: list[str], angle: float) -> np.ndarray:
    s = np.zeros(len(names))
    for side, delay in (("left", 0.0), ("right", np.pi)):
        for joint, (center, amplitude, phase) in _GAIT.items():
            mirror = -1.0 if side == "right" and "roll" in joint else 1.0
            position = center + amplitude * np.sin(angle + phase + delay)
            s[names.index(f"{side}_{joint}_joint")] = mirror * position
    return s


def drift() -> None:
    robot = Robot.from_urdf(urdf_path(G1))
    with tempfile.TemporaryDirectory() as folder:
        main(["fit", str(urdf_path(G1)), "--output", f"{folder}/g1.npz"])
        model = WholeBodyOrientation.load(f"{folder}/g1.npz", robot)
    cycles = np.arange(_CYCLES * _STEPS + 1) / _STEPS
    postures = [_posture(robot.joint_names, 2.0 * np.pi * x) for x in cycles]
    frame = FrameIntegrator(robot, postures[0])
    with new_figure(8.0, 3.0) as figure:
        axes = figure.subplots()
        for label, color, function in (
            ("centroidal_frame", "#2b62d9", frame.advance),
            ("whole_body_frame", "#e07b00", model.rotation),
        ):
            turns = Rotation.from_matrix([function(s) for s in postures])
            angles = np.degrees((turns * turns[0].inv()).magnitude())
            axes.plot(cycles, angles, color=color, linewidth=0.6, alpha=0.45)
            axes.plot(cycles[::_STEPS], angles[::_STEPS], ".", color=color, label=label)
            print(f"{label}: {angles[-1]:.3g}° from its start after {_CYCLES} cycles")
        axes.set(xlabel="gait cycle", ylabel="turn in the base (°)")
        axes.set_title("A G1 humanoid repeats one walking gait; dots mark each cycle's end")
        axes.legend(frameon=False)
        figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "drift.png")
