"""The check's picture: the curvature by joint pair, and over the plane of one pair."""

from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.figures import new_figure, plain
from ..drawing.pair_plots import draw_pair_map
from ..errors import CentroidalError, quoted
from ..mechanics.actuation import driven_joints
from ..mechanics.curvature import angular_curvature
from ..mechanics.engine import Engine
from ..mechanics.linkages import Mask
from ..mechanics.rotations import Array
from .verdict import Check

_GRID = 25
_SHOWN_PERCENT = 95  # of a linkage's plane, where the height has no bound near a dead point


def draw_check(engine: Engine, check: Check, pair: tuple[int, int] | None, path: Path) -> None:
    names = engine.tree.joint_names
    free = np.flatnonzero(engine.linkages.coordinates(driven_joints(engine.tree))).tolist()
    if pair is None and len(free) > 1:
        pair = check.pairs[0].joints if check.pairs else (free[0], free[1])
    with new_figure(12.0, 5.4) as figure:
        heat, plane = figure.subplots(1, 2)
        draw_pair_map(heat, check.sizes, names, "‖bᵢⱼ‖")
        where = "at the given posture" if check.posture_is_given else "root mean square"
        heat.set_title(f"{plain(engine.tree.name)}: curvature by joint pair, {where}")
        if pair is None:
            plane.set_axis_off()
            plane.text(0.5, 0.5, "With fewer than two free joints there is no plane.", ha="center")
        else:
            _draw_plane(plane, engine, check, *pair)
        figure.savefig(path)


def _draw_plane(axes: Any, engine: Engine, check: Check, i: int, j: int) -> None:
    """The height function: its integral over a loop's inside is the turn of the base."""
    lower, upper = engine.tree.limits().T
    xs, ys = (np.linspace(lower[k], upper[k], _GRID) for k in (i, j))
    coordinates = _coordinates(engine, i, j)
    field = np.zeros((_GRID, _GRID, 3))
    for row, column in np.ndindex(_GRID, _GRID):
        goal = check.posture.copy()
        goal[i], goal[j] = xs[column], ys[row]
        field[row, column] = _height(engine, check.posture, goal, coordinates, i, j)
    field *= check.survey.largest[i, j] > 0.0  # rounding is not worth drawing
    axis = int(np.argmax(np.nansum(field * field, axis=(0, 1))))
    height = np.ma.masked_invalid(field[..., axis])
    percent = _SHOWN_PERCENT if engine.linkages.involved[[i, j]].any() else 100
    top = np.percentile(abs(height.compressed()), percent) if height.count() else 0.0
    levels = np.linspace(-1.0, 1.0, 22) * (top or 1.0)
    filled = axes.contourf(xs, ys, height.clip(-top, top), levels, cmap="RdBu_r")
    if height.min() < 0.0 < height.max():
        axes.contour(xs, ys, height, [0.0], colors="black", linewidths=1.0)
    label = f"bᵢⱼ about {'xyz'[axis]} of the root link"
    axes.figure.colorbar(filled, ax=axes, label=label, shrink=0.8, format="%.2g", ticks=levels[::3])
    for k, set_label in ((i, axes.set_xlabel), (j, axes.set_ylabel)):
        unit = "m" if engine.tree.independent[k].kind == "prismatic" else "rad"
        set_label(f"{plain(engine.tree.joint_names[k])} ({unit})")
    axes.set_title("An anticlockwise loop turns the base by its integral")


def _coordinates(engine: Engine, i: int, j: int) -> Mask:
    """Independent joints that fix all the others, with i and j among them."""
    preference = driven_joints(engine.tree).astype(int)
    preference[[i, j]] = 2
    coordinates = engine.linkages.coordinates(preference)
    if not coordinates[[i, j]].all():
        names = quoted(engine.tree.joint_names[k] for k in (i, j))
        raise CentroidalError(
            f"the model's equalities do not let the joints {names} move independently. "
            "Give --pair two joints that can."
        )
    return coordinates


def _height(engine: Engine, start: Array, goal: Array, coordinates: Mask, i: int, j: int) -> Array:
    """(3,): bᵢⱼ where the coordinates are at `goal`, with the other joints following; or NaN."""
    s = engine.linkages.move(start, goal, coordinates)
    if s is None:
        return np.full(3, np.nan)
    velocities = engine.linkages.velocities(s, coordinates)
    return angular_curvature(engine, engine.shape(s)) @ velocities[:, j] @ velocities[:, i]
