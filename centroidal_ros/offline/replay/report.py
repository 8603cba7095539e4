"""A replay as one self-contained HTML page."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from ...mechanics.rotations import Array
from ...tracking.health import SECOND
from ..figures import AXIS_COLORS, new_figure
from ..pair_plots import draw_pair_bars, draw_pair_map
from .run import Replay
from .series import FORCE_SMOOTHING, History
from .summary import Summary

Stretches = list[tuple[Array, Array]]
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h2 { margin: 1.6em 0 .3em; border-bottom: 1px solid #d5dae1 } img { width: 100% }
table { border-collapse: collapse } th { text-align: left; white-space: nowrap }
th, td { padding: .15em 1.2em .15em 0; vertical-align: top } td { overflow-wrap: anywhere }
.ERROR th { color: #b3261e } .WARN th { color: #946200 }
"""
_FRAMES = (("base", "0.55"), ("centroidal frame", "#2b62d9"), ("whole-body frame", "#e07b00"))


def render_report(title: str, replay: Replay, summary: Summary, history: History) -> str:
    gravity = replay.tracker.settings.gravity
    ticks, weight = history.ticks.stretches(), gravity * summary.tree.mass
    averaged = history.ticks.rows_a_point
    parts = [
        f"<h1>Centroidal report: {escape(title)}</h1>",
        _table(("", key, value) for key, value in summary.lines().items()),
        f"<p>Each point below is the mean of {averaged} ticks.</p>" if averaged > 1 else "",
        "<h2>Input problems</h2>",
        _problems(replay, summary),
        _section(
            "Momentum",
            "In G: about the centre of mass, in the axes of the odometry frame.",
            4.2,
            lambda figure: _draw_momentum(figure, ticks),
        ),
        _section(
            "Base against centroidal orientation",
            "The turn of each frame from the base's first orientation, as z-y-x Euler angles. "
            "What grows between the base and the centroidal frame over a repeated motion is drift.",
            5.0,
            lambda figure: _draw_orientations(figure, ticks),
        ),
        _force_section(history.force_stretches(weight), gravity, weight),
        _section(
            "Curvature",
            "Its norm over time, and its mean for each pair of joints.",
            7.0,
            lambda figure: _draw_curvature(figure, history.curvature_stretches(), summary),
        )
        if history.curvatures.stretches()
        else "",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>Centroidal report: {escape(title)}</title><style>{_STYLE}</style></head>\n"
        "<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def _table(rows: Iterable[tuple[str, str, str]]) -> str:
    cells = (f'<tr class="{c}"><th>{escape(k)}</th><td>{escape(v)}</td></tr>' for c, k, v in rows)
    return f"<table>{''.join(cells)}</table>"


def _problems(replay: Replay, summary: Summary) -> str:
    rows = []
    for problem in replay.problems():
        when = ""
        if problem.first_stamp is not None and summary.first is not None:
            seconds = max(problem.first_stamp - summary.first.stamp, 0) / SECOND
            when = f" First seen at {seconds:.2f} s."
        rows.append((problem.kind.level.name, problem.kind.key, problem.text + when))
    rows += [("", "dropped", f"{count} {cause}") for cause, count in replay.drops().items()]
    return _table(rows) if rows else "<p>None found.</p>"


def _section(title: str, text: str, height: float, draw: Callable[[Figure], None]) -> str:
    with new_figure(9.5, height) as figure:
        draw(figure)
        figure.savefig(picture := BytesIO(), format="png", dpi=150, metadata={"Software": None})
    source = f"data:image/png;base64,{b64encode(picture.getvalue()).decode()}"
    return f'<h2>{title}</h2><p>{text}</p><img alt="{title}" src="{source}">'


def _force_section(forces: Stretches, gravity: float, weight: float) -> str:
    if not forces or np.isnan(forces[0][1]).all():
        return ""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.axhline(weight, color="0.4", linestyle="--", linewidth=0.8, label="weight")
        _draw_vectors(axes, forces, slice(0, 3), "force (N)")
        axes.set_xlabel("time (s)")

    mean = np.concatenate([force[:, 2] for _, force in forces]).mean()
    text = (
        f"The linear momentum's rate less gravity ({gravity:g} m/s² along −z), smoothed over "
        f"{FORCE_SMOOTHING:g} s: the sum of contact forces and thrust. Its vertical part averages "
        f"{mean:.1f} N; the robot weighs {weight:.1f} N."
    )
    return _section("Implied external force", text, 2.8, draw)


def _plot(axes: Any, lines: Iterable[tuple[Array, Array]], color: str, label: str) -> None:
    for index, (times, values) in enumerate(lines):
        axes.plot(times, values, color=color, linewidth=0.9, label=None if index else label)
    axes.grid(alpha=0.25)


def _legend(axes: Any) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, frameon=False, borderaxespad=0)


def _draw_vectors(axes: Any, stretches: Stretches, columns: slice, label: str) -> None:
    for k, name in enumerate("xyz"):
        _plot(
            axes, ((t, values[:, columns][:, k]) for t, values in stretches), AXIS_COLORS[k], name
        )
    axes.set_ylabel(label)
    _legend(axes)


def _draw_momentum(figure: Figure, ticks: Stretches) -> None:
    linear, angular = figure.subplots(2, sharex=True)
    _draw_vectors(linear, ticks, slice(0, 3), "linear (kg m/s)")
    _draw_vectors(angular, ticks, slice(3, 6), "angular (kg m²/s)")
    angular.set_xlabel("time (s)")


def _draw_orientations(figure: Figure, ticks: Stretches) -> None:
    rows = figure.subplots(3, sharex=True)
    undo = Rotation.from_quat(ticks[0][1][0, 6:10]).inv()
    for index, (name, color) in enumerate(_FRAMES[: (ticks[0][1].shape[1] - 6) // 4]):
        turns = [(t, undo * Rotation.from_quat(v[:, 6 + 4 * index :][:, :4])) for t, v in ticks]
        angles = [(t, np.degrees(np.unwrap(turn.as_euler("ZYX"), axis=0))) for t, turn in turns]
        for k, axes in enumerate(rows):
            _plot(axes, ((t, values[:, k]) for t, values in angles), color, name)
            axes.set_ylabel(f"about {'zyx'[k]} (°)")
    _legend(rows[0])
    rows[-1].set_xlabel("time (s)")


def _draw_curvature(figure: Figure, norms: Stretches, summary: Summary) -> None:
    top, bottom = np.ravel(figure.subfigures(2, height_ratios=(1, 2.6)))  # type: ignore[arg-type]
    axes = top.subplots()
    _plot(axes, norms, "#6a3fb5", "")
    axes.set(xlabel="time (s)", ylabel="curvature norm")
    axes.set_ylim(bottom=0)
    heat, bars = bottom.subplots(1, 2, gridspec_kw={"width_ratios": (2.2, 1)})
    draw_pair_map(heat, summary.mean_pair_sizes(), summary.tree.joint_names, "mean ‖bᵢⱼ‖")
    draw_pair_bars(bars, summary.mean_pair_sizes(), summary.tree.joint_names)
