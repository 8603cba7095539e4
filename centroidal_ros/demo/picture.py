"""The demo's picture: a row of snapshots for each floating robot, and the quadruped's ZMP."""

from collections.abc import Sequence
from itertools import groupby
from math import degrees, hypot
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.figures import AXIS_COLORS, new_figure, plain
from ..drawing.solids import RobotDrawing, half_width_of
from ..mechanics.rotations import to_matrix
from .floating import FloatingRun
from .quadruped import QuadrupedRun

_SNAPSHOTS = 6
# In inches.
_WIDTH = 12.0
_ROW_HEIGHT = 2.1
_TITLE_HEIGHT = 0.4
_ZMP_HEIGHT = 3.6


def draw_runs(floating: Sequence[FloatingRun], quadruped: QuadrupedRun | None, path: Path) -> None:
    heights = []
    if floating:
        heights.append(_ROW_HEIGHT * len(floating) + _TITLE_HEIGHT)
    if quadruped:
        heights.append(_ZMP_HEIGHT)
    with new_figure(_WIDTH, sum(heights)) as figure:
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if floating:
            _draw_snapshots(parts[0], floating)
        if quadruped:
            _draw_zmp(parts[-1], quadruped)
        figure.savefig(path)


def _draw_zmp(figure: Any, run: QuadrupedRun) -> None:
    rows = figure.subplots(2, sharex=True, sharey=True)
    for axes, name, true, found in zip(rows, "xy", run.true_zmp.T, run.zmp.T, strict=True):
        axes.plot(run.time, 1e3 * true, color="0.65", linewidth=1.6, label="simulator")
        axes.plot(run.time, 1e3 * found, color=AXIS_COLORS[2], linewidth=0.8, label="node")
        axes.set_ylabel(f"along {name} (mm)")
    for act, steps in groupby(range(len(run.acts)), key=run.acts.__getitem__):
        times = run.time[list(steps)]
        rows[0].text(times.mean(), 1.03, act, ha="center", transform=rows[0].get_xaxis_transform())
        for axes in rows:
            axes.axvline(times[0], color="0.85", linewidth=0.8, zorder=0)
    rows[1].set(xlabel="time (s)", xlim=(0.0, run.time[-1]))
    rows[1].legend(loc="upper left", ncol=2, frameon=False)
    figure.suptitle("The quadruped's zero moment point, measured from its centre of mass.")


def _draw_snapshots(figure: Any, runs: Sequence[FloatingRun]) -> None:
    grid = figure.subplots(len(runs), _SNAPSHOTS, squeeze=False)
    for row, run in zip(grid, runs, strict=True):
        _draw_row(row, run)
    figure.suptitle(
        "Zero momentum: the centroidal frame (arrows) stands still. "
        "Under each snapshot, the angle between it and the base."
    )


def _draw_row(row: Sequence[Any], run: FloatingRun) -> None:
    scene = run.scene
    snapshots = run.snapshots
    chosen = [snapshots[round(k)] for k in np.linspace(0, len(snapshots) - 1, _SNAPSHOTS)]
    drawing = RobotDrawing(scene.engine, *scene.view)
    views = [drawing.corners(snapshot.s, snapshot.base_orientation) for snapshot in chosen]
    size = half_width_of(views)
    for axes, snapshot, view in zip(row, chosen, views, strict=True):
        drawing.draw(axes, view, size)
        tips = 0.55 * size * (drawing.camera @ to_matrix(snapshot.frame_orientation)).T[:, :2]
        for tip, color in zip(tips, AXIS_COLORS, strict=True):
            if hypot(*tip) > 0.05 * size:
                axes.arrow(0, 0, *tip, width=0.018 * size, color=color, length_includes_head=True)
        axes.plot(0, 0, "o", color="black", markersize=4)
        axes.set_xlabel(f"t = {snapshot.seconds:.3g} s:  {degrees(snapshot.frame_angle()):.1f}°")
    row[0].set_ylabel(plain(scene.title))
