"""Snapshots of a cycle, a row for each robot, with the centroidal frame that the node published."""

from collections.abc import Sequence
from math import cos, degrees, hypot, sin
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull

from ..mechanics.rotations import Array, to_matrix
from ..offline.figures import AXIS_COLORS, new_figure, plain
from .session import Recording, Sample
from .solids import Solid, solids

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
    camera, parts = _camera(*scene.view), solids(scene.engine)
    views = [[p @ camera.T for p in _in_world(recording, parts, sample)] for sample in chosen]
    reach = 1.05 * max(abs(points[:, :2]).max() for view in views for points in view)
    for axes, sample, view in zip(row, chosen, views, strict=True):
        for index in np.argsort([points[:, 2].mean() for points in view]):
            outline = view[index][:, :2]
            corners = outline[ConvexHull(outline, qhull_options="QJ").vertices]
            axes.add_patch(Polygon(corners, fc=parts[index].color, ec="0.25", lw=0.5))
        tips = 0.55 * reach * (camera @ to_matrix(sample.frame)).T[:, :2]
        for tip, color in zip(tips, AXIS_COLORS, strict=True):
            if hypot(*tip) > 0.05 * reach:
                axes.arrow(0, 0, *tip, width=0.018 * reach, color=color, length_includes_head=True)
        axes.plot(0, 0, "o", color="black", markersize=4)
        angle = degrees(hypot(*sample.frame_turn()))
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xticks=[], yticks=[])
        axes.set_xlabel(f"t = {sample.seconds:.2g} s:  {angle:.1f}°")
        axes.spines[:].set_color("0.85")
    row[0].set_ylabel(plain(scene.title))


def _camera(azimuth: float, elevation: float) -> Array:
    """Rows: right, up, and towards the viewer."""
    right = (-sin(azimuth), cos(azimuth), 0.0)
    near = (cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth), sin(elevation))
    return np.array((right, np.cross(near, right), near))


def _in_world(recording: Recording, parts: list[Solid], sample: Sample) -> list[Array]:
    """From the centre of mass, in the axes of A."""
    links = recording.scene.engine.link_motions([x.link for x in parts], sample.s, 0.0 * sample.s)
    rotation, shift = (
        to_matrix(sample.base.orientation),
        np.subtract(sample.base.position, sample.center),
    )
    return [
        (part.points @ to_matrix(link.orientation).T + link.position) @ rotation.T + shift
        for part, link in zip(parts, links, strict=True)
    ]
