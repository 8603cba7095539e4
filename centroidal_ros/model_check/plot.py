"""The check's picture: the curvature by joint pair, and over the plane of one pair."""

from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.figures import new_figure, plain
from ..drawing.pair_plots import draw_pair_map
from ..mechanics.curvature import angular_curvature
from ..mechanics.engine import Engine
from .verdict import Check

_GRID = 25


def draw_check(engine: Engine, check: Check, pair: tuple[int, int] | None, path: Path) -> None:
    names = engine.tree.joint_names
    if pair is None and len(names) > 1:
        pair = check.pairs[0].joints if check.pairs else (0, 1)
    with new_figure(12.0, 5.4) as figure:
        heat, plane = figure.subplots(1, 2)
        draw_pair_map(heat, check.sizes, names, "‖bᵢⱼ‖")
        where = "at the given posture" if check.posture_is_given else "root mean square"
        heat.set_title(f"{plain(engine.tree.name)}: curvature by joint pair, {where}")
        if pair is None:
            plane.set_axis_off()
            plane.text(0.5, 0.5, "With fewer than two joints there is no plane.", ha="center")
        else:
            _draw_plane(plane, engine, check, *pair)
        figure.savefig(path)


def _draw_plane(axes: Any, engine: Engine, check: Check, i: int, j: int) -> None:
    """The height function: its integral over a loop's inside is the turn of the base."""
    lower, upper = engine.tree.limits().T
    xs, ys = (np.linspace(lower[k], upper[k], _GRID) for k in (i, j))
    field = np.zeros((_GRID, _GRID, 3))
    for row, column in np.ndindex(_GRID, _GRID):
        s = check.posture.copy()
        s[i], s[j] = xs[column], ys[row]
        field[row, column] = angular_curvature(engine, engine.shape(s))[:, i, j]
    field *= check.survey.largest[i, j] > 0.0  # rounding is not worth drawing
    axis = int(np.argmax((field * field).sum(axis=(0, 1))))
    height = field[..., axis]
    levels = np.linspace(-1.0, 1.0, 22) * (abs(height).max() or 1.0)
    filled = axes.contourf(xs, ys, height, levels, cmap="RdBu_r")
    if height.min() < 0.0 < height.max():
        axes.contour(xs, ys, height, [0.0], colors="black", linewidths=1.0)
    label = f"bᵢⱼ about {'xyz'[axis]} of the root link"
    axes.figure.colorbar(filled, ax=axes, label=label, shrink=0.8, format="%.2g", ticks=levels[::3])
    for k, set_label in ((i, axes.set_xlabel), (j, axes.set_ylabel)):
        unit = "m" if engine.tree.independent[k].kind == "prismatic" else "rad"
        set_label(f"{plain(engine.tree.joint_names[k])} ({unit})")
    axes.set_title("An anticlockwise loop turns the base by its integral")
