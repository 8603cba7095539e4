"""The report's pictures."""

from collections.abc import Iterable, Sequence
from math import nan
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..drawing.figures import AXIS_COLORS
from ..drawing.pair_plots import draw_pair_bars, draw_pair_map, draw_signed_bars, pair_label
from ..drift.causes import Causes
from ..mechanics.rotations import Array
from .series import CAPTURE_POINT, CENTER, FORCE, MOMENTUM, TORQUE, TURNS, ZMP, Segment

WIDEST_MARGIN = 0.5
"""In m: noise can throw a ZMP so far that the path would shrink to a dot."""
_FRAMES = (("base", "0.55"), ("centroidal frame", "#2b62d9"), ("whole-body frame", "#e07b00"))
_POINTS = (
    (ZMP, "ZMP", "#d1342f"),
    (CAPTURE_POINT, "capture point", "#2a9d3f"),
    (CENTER, "centre of mass", "#1c2430"),
)
_LINEAR, _ANGULAR = slice(MOMENTUM.start, 3), slice(3, MOMENTUM.stop)


def is_known(ticks: list[Segment], columns: slice) -> bool:
    return any(np.isfinite(x.most[:, columns]).any() for x in ticks)


def draw_momentum(figure: Figure, ticks: list[Segment]) -> None:
    _draw_vectors(figure, ticks, {"linear (kg m/s)": _LINEAR, "angular (kg m²/s)": _ANGULAR})


def draw_wrench(figure: Figure, ticks: list[Segment], weight: float) -> None:
    first = _draw_vectors(figure, ticks, {"force (N)": FORCE, "torque (N m)": TORQUE})
    if is_known(ticks, FORCE):
        first.axhline(weight, color="0.4", linestyle="--", linewidth=0.8, label="weight")
        _legend(first)


def draw_from_above(figure: Figure, ticks: list[Segment]) -> None:
    grid = figure.add_gridspec(2, 2)
    above, along_x = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    along_y = figure.add_subplot(grid[1, 1], sharex=along_x)
    for columns, name, color in _POINTS:
        if is_known(ticks, columns):
            _plot(above, (tuple(x.means[:, columns].T) for x in ticks), color, name)
            for k, axes in enumerate((along_x, along_y)):
                _plot(axes, ((x.times, x.means[:, columns.start + k]) for x in ticks), color, name)
    centers = np.concatenate([x.means[:, CENTER] for x in ticks])
    centers = centers[np.isfinite(centers[:, 0])]
    if len(centers):
        above.plot(*centers[0], "o", color=_POINTS[-1][2], label="start")
        for axes, path in zip((along_x, along_y), centers.T, strict=True):
            low, high = axes.get_ylim()
            axes.set_ylim(max(low, min(path) - WIDEST_MARGIN), min(high, max(path) + WIDEST_MARGIN))
            _show_at_least(axes, 0.02)
    (left, right), (low, high) = along_x.get_ylim(), along_y.get_ylim()
    reach = 0.5 * max(right - left, high - low) * np.array((-1.0, 1.0))
    above.set(xlim=0.5 * (left + right) + reach, ylim=0.5 * (low + high) + reach)
    above.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    along_x.set(ylabel="x (m)")
    along_y.set(xlabel="time (s)", ylabel="y (m)")
    _legend(above)


def draw_turns(figure: Figure, ticks: list[Segment]) -> None:
    rows = np.ravel(figure.subplots(3, sharex=True))
    turns = [(x.times, np.degrees(x.means[:, TURNS])) for x in ticks]
    for index, (name, color) in enumerate(_FRAMES[: turns[0][1].shape[1] // 3]):
        for k, axes in enumerate(rows):
            _plot(axes, ((t, values[:, 3 * index + k]) for t, values in turns), color, name)
            axes.set_ylabel(f"about {'xyz'[k]} (°)")
    for axes in rows:
        _show_at_least(axes, 1.0)
    _legend(rows[0])
    rows[-1].set_xlabel("time (s)")


def draw_drift(figure: Figure, causes: Causes, names: Sequence[str]) -> None:
    heat, bars = np.ravel(figure.subplots(1, 2, gridspec_kw={"width_ratios": (1.7, 1)}))
    sizes = np.degrees(np.linalg.norm(causes.by_pair, axis=2))
    draw_pair_map(heat, sizes + sizes.T, names, "size of the share (°)")
    pairs, others = causes.leading_pairs(10)
    rows = [(pair_label(names, pair), causes.by_pair[pair]) for pair in pairs]
    rows += [("other pairs", others), ("unattributed", causes.unattributed)]
    draw_signed_bars(bars, [(label, np.degrees(causes.about_drift(x))) for label, x in rows])
    bars.set_xlabel("about the drift's axis (°)")


def draw_curvature(
    figure: Figure, norms: list[tuple[Array, Array]], sizes: Array, names: Sequence[str]
) -> None:
    top, bottom = np.ravel(figure.subfigures(2, height_ratios=(1, 2.6)))  # type: ignore[arg-type]
    axes = top.subplots()
    _plot(axes, ((t, values[:, 0]) for t, values in norms), "#6a3fb5", "")
    axes.set(xlabel="time (s)", ylabel="curvature norm")
    axes.set_ylim(bottom=0)
    heat, bars = bottom.subplots(1, 2, gridspec_kw={"width_ratios": (2.2, 1)})
    draw_pair_map(heat, sizes, names, "mean ‖bᵢⱼ‖")
    draw_pair_bars(bars, sizes, names)


def _draw_vectors(figure: Figure, ticks: list[Segment], panels: dict[str, slice]) -> Any:
    """Those that are known, with a band between their extremes. Returns the first axes."""
    known = {label: x for label, x in panels.items() if is_known(ticks, x)} or panels
    rows = np.ravel(figure.subplots(len(known), sharex=True))
    for axes, (label, columns) in zip(rows, known.items(), strict=True):
        for k, (name, color) in enumerate(zip("xyz", AXIS_COLORS, strict=True), columns.start):
            _plot(axes, ((x.times, x.means[:, k]) for x in ticks), color, name)
            times, least, most = _joined((x.times, x.least[:, k], x.most[:, k]) for x in ticks)
            if (most > least).any():
                # Strokes, since a filled spike that is narrower than a pixel would vanish.
                strokes = np.c_[least, most, np.full(len(times), nan)].ravel()
                axes.plot(times.repeat(3), strokes, color=color, alpha=0.3, lw=0.9, zorder=1)
        axes.set_ylabel(label)
    _legend(rows[0])
    rows[-1].set_xlabel("time (s)")
    return rows[0]


def _joined(lines: Iterable[tuple[Array, ...]]) -> list[Array]:
    """End to end, with NaN between, where no line is drawn."""
    return [
        np.concatenate([np.append(x, nan) for x in parts]) for parts in zip(*lines, strict=True)
    ]


def _plot(axes: Any, lines: Iterable[tuple[Array, ...]], color: str, label: str) -> None:
    axes.plot(*_joined(lines), color=color, linewidth=0.9, label=label)
    axes.grid(alpha=0.25)


def _show_at_least(axes: Any, span: float) -> None:
    """So that rounding is not drawn as a motion."""
    low, high = axes.get_ylim()
    margin = 0.5 * max(span - (high - low), 0.0)
    axes.set_ylim(low - margin, high + margin)


def _legend(axes: Any) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, frameon=False, borderaxespad=0)
