"""Snapshots of the demo, a row for each robot, with the node's centroidal frame."""

from collections.abc import Sequence
from math import degrees, hypot
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.figures import AXIS_COLORS, new_figure, plain
from ..drawing.solids import RobotDrawing, half_width_of
from ..mechanics.rotations import to_matrix
from .session import Recording

_SNAPSHOTS = 6


def draw_snapshots(recordings: Sequence[Recording], path: Path) -> None:
    with new_figure(12.0, 2.1 * len(recordings) + 0.4) as figure:
        grid = figure.subplots(len(recordings), _SNAPSHOTS, squeeze=False)
        for row, recording in zip(grid, recordings, strict=True):
            _draw_row(row, recording)
        figure.suptitle(
            "Zero momentum: the centroidal frame (arrows) stands still. "
            "Under each snapshot, the angle between it and the base."
        )
        figure.savefig(path)


def _draw_row(row: Sequence[Any], recording: Recording) -> None:
    scene, samples = recording.scene, recording.samples
    chosen = [samples[round(k)] for k in np.linspace(0, len(samples) - 1, _SNAPSHOTS)]
    drawing = RobotDrawing(scene.engine, *scene.view)
    views = [drawing.corners(sample.s, sample.base_orientation) for sample in chosen]
    size = half_width_of(views)
    for axes, sample, view in zip(row, chosen, views, strict=True):
        drawing.draw(axes, view, size)
        tips = 0.55 * size * (drawing.camera @ to_matrix(sample.frame_orientation)).T[:, :2]
        for tip, color in zip(tips, AXIS_COLORS, strict=True):
            if hypot(*tip) > 0.05 * size:
                axes.arrow(0, 0, *tip, width=0.018 * size, color=color, length_includes_head=True)
        axes.plot(0, 0, "o", color="black", markersize=4)
        axes.set_xlabel(f"t = {sample.seconds:.3g} s:  {degrees(sample.frame_angle()):.1f}°")
    row[0].set_ylabel(plain(scene.title))
