"""The report's plots, as the dictionaries that plotly.js takes."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks.problems import Kind, Level
from ..drift.causes import Causes
from ..mechanics.curvature import largest_pairs
from ..mechanics.rotations import Array
from .embedding import Json, hover_text, label
from .history import CAPTURE_POINT, CENTER, CENTER_OF_PRESSURE, TIME, TURNS, ZMP
from .marks import Mark, cover_most_of

AXIS_COLORS = "#d1342f", "#2a9d3f", "#2b62d9"
INK = "#1c2430"
GREY = "#8a94a3"
VIOLET = "#6a3fb5"
ORANGE = "#e07b00"
PINK = "#e0409a"
TEAL = "#0f9aa8"
OLIVE = "#8aa300"
LEVEL_COLORS = {Level.NOTE: GREY, Level.WARN: "#e0a100", Level.ERROR: "#b3261e"}
TIME_MARGINS = {"l": 130, "r": 10, "t": 24, "b": 24}
"""In pixels. They are fixed, so that the plots over time line up, and the cursor with them."""
WIDEST_MARGIN = 0.5
"""In m: noise can throw a ZMP so far that the path would shrink to a dot."""
LISTED_PAIRS = 10

_POINTS = (
    (CAPTURE_POINT, "capture point", OLIVE),
    (CENTER_OF_PRESSURE, "centre of pressure", TEAL),
    (ZMP, "ZMP", PINK),
    (CENTER, "centre of mass", INK),
)
_FRAMES = ("base", GREY), ("centroidal frame", AXIS_COLORS[2]), ("whole-body frame", ORANGE)
_FOOT_COLORS = "#2b62d9", "#e07b00", "#2a9d3f", "#6a3fb5", "#0f9aa8", "#b3261e"
# The least that a y axis spans, so that rounding is not drawn as a motion.
_LEAST_METRES = 0.02
_LEAST_DEGREES = 1.0
_LEAST_SPAN = 1e-6
_PLOT_HEIGHT = 190
_GRID = {"gridcolor": "#e8ebef", "zerolinecolor": "#c5ccd6"}


def is_known(values: Array) -> bool:
    return bool(np.isfinite(values).any())


def figure(data: list[Json], buttons: Sequence[str], **layout: Any) -> Json:
    """`buttons` are those of plotly's tool bar, beside the one that saves a picture."""
    font = {"family": "system-ui, sans-serif", "size": 12, "color": INK}
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    config = {
        "responsive": True,
        "displaylogo": False,
        "showTips": False,
        "modeBarButtons": [[*buttons, "toImage"]],
        "doubleClick": "autosize" if "autoScale2d" in buttons else "reset",
    }
    return {"data": data, "layout": {"font": font, "legend": legend} | layout, "config": config}


class TimePlots:
    """Makes the plots over time. Each has the warnings and errors among `marks` as pale bands."""

    def __init__(self, ticks: Array, duration: float, marks: dict[Kind, list[Mark]]) -> None:
        self._ticks = ticks
        self._duration = duration
        self._marks = marks

    def vector(self, title: str, columns: slice, weight: float | None = None) -> Json:
        lines = [
            _line(self._ticks[:, TIME], values.astype(np.float32), name, color)
            for values, name, color in zip(self._ticks.T[columns], "xyz", AXIS_COLORS, strict=True)
        ]
        if weight is not None:
            lines.append(self._level(weight, "weight"))
        return self._plot(title, lines, leastSpan=_LEAST_SPAN)

    def stability_margin(self, margins: Array) -> Json:
        millimetres = (1e3 * margins).astype(np.float32)
        lines = [
            _line(self._ticks[:, TIME], millimetres, "margin", PINK),
            self._level(0.0, "the polygon's edge"),
        ]
        return self._plot(
            "margin (mm)",
            lines,
            leastSpan=1e3 * _LEAST_METRES,
            lowest=-1e3 * WIDEST_MARGIN,
        )

    def positions(self, axis: int) -> Json:
        """The centre of mass and the points on the ground, along the world's x (0) or y (1)."""
        lines = [
            _line(self._ticks[:, TIME], self._ticks[:, columns][:, axis], name, color)
            for columns, name, color in _POINTS
            if is_known(self._ticks[:, columns])
        ]
        lowest, highest = _around(self._ticks[:, CENTER][:, axis])
        title = f"{'xy'[axis]} (m)"
        return self._plot(title, lines, leastSpan=_LEAST_METRES, lowest=lowest, highest=highest)

    def turns(self, axis: int) -> Json:
        angles = np.degrees(self._ticks[:, TURNS][:, axis::3]).astype(np.float32)
        lines = [
            _line(self._ticks[:, TIME], values, name, color)
            for values, (name, color) in zip(angles.T, _FRAMES, strict=False)
        ]
        return self._plot(f"about {'xyz'[axis]} (°)", lines, leastSpan=_LEAST_DEGREES)

    def curvature(self, rows: Array) -> Json:
        times, norms = rows.T
        lines = [_line(times, norms.astype(np.float32), "norm", VIOLET), self._level(0.0, "flat")]
        return self._plot("curvature norm", lines, leastSpan=_LEAST_SPAN)

    def problems(self, texts: dict[Kind, str]) -> Json:
        """A row for each of these problems, with a bar wherever it is marked."""
        bars = []
        for row, (kind, text) in enumerate(texts.items()):
            times = np.array([(*mark, np.nan) for mark in self._marks[kind]]).ravel()
            bar = _line(times, np.full(len(times), row), kind.key, LEVEL_COLORS[kind.level], 9)
            bar["mode"] = "lines+markers"
            bar["marker"] = {"symbol": "square", "size": 9}
            bar["text"] = "<br>".join(hover_text(line) for line in wrap(text, 70, max_lines=6))
            bar["hoverinfo"] = "x+text"
            bars.append(bar)
        rows = {
            "tickvals": list(range(len(texts))),
            "ticktext": [kind.key for kind in texts],
            "tickfont": {"size": 10},
            "range": [len(texts) - 0.5, -0.5],
            "fixedrange": True,
            "zeroline": False,
        }
        plot = self._over_time(bars, rows, showlegend=False, hovermode="closest")
        plot["layout"]["height"] = TIME_MARGINS["t"] + TIME_MARGINS["b"] + 22 * len(texts)
        return plot

    def _level(self, value: float, name: str) -> Json:
        level = _line(np.array([0.0, self._duration]), np.full(2, value), name, GREY)
        level["line"]["dash"] = "dash"
        level["hoverinfo"] = "skip"
        return level

    def _plot(self, title: str, lines: list[Json], **limits: float) -> Json:
        """`limits` are for page.js, which fits the y axis to the times that are shown."""
        axis = {"title": {"text": title}, "hoverformat": ".5~g", "exponentformat": "e"}
        return self._over_time(
            lines,
            axis,
            height=_PLOT_HEIGHT,
            hovermode="x unified",
            showlegend=True,
            shapes=self._bands(),
            meta=limits,
        )

    def _over_time(self, lines: list[Json], y_axis: Json, **layout: Any) -> Json:
        time_axis = {
            "range": [0.0, self._duration],
            "ticksuffix": " s",
            "hoverformat": ".3f",
            "zeroline": False,
        }
        return figure(
            lines,
            ["zoom2d", "pan2d", "autoScale2d"],
            xaxis=_GRID | time_axis,
            yaxis=_GRID | y_axis,
            margin=TIME_MARGINS | {"autoexpand": False},
            **layout,
        )

    def _bands(self) -> list[Json]:
        """A problem that covers most of the run has none, since it would hide the others."""
        bands = []
        for kind, marks in self._marks.items():
            if kind.level == Level.NOTE or cover_most_of(self._duration, marks):
                continue
            color = LEVEL_COLORS[kind.level]
            band = {
                "type": "path",
                "path": "".join(f"M{start:.3f},0V1H{end:.3f}V0Z" for start, end in marks),
                "yref": "paper",
                "layer": "below",
                "fillcolor": color,
                "line": {"color": color, "width": 2},
                "opacity": 0.2,
            }
            bands.append(band)
        return bands


def from_above(ticks: Array, footprints: dict[str, list[Array]]) -> Json:
    """`footprints` has the corners of each foot's prints."""
    traces = [
        _prints(foot, prints, color)
        for (foot, prints), color in zip(footprints.items(), cycle(_FOOT_COLORS))
    ]
    hover = {
        "customdata": ticks[:, TIME],
        "hovertemplate": "%{x:.3f} m, %{y:.3f} m at %{customdata:.2f} s",
    }
    for columns, name, color in _POINTS:
        if is_known(ticks[:, columns]):
            x, y = ticks.T[columns]
            traces.append(_line(x, y, name, color, 2 if columns == CENTER else 0.8) | hover)
    first = ticks[:1, CENTER]
    start = _line(first[:, 0], first[:, 1], "start", INK)
    traces.append(start | {"mode": "markers", "hoverinfo": "skip"})
    x_range, y_range = (list(_around(path)) for path in ticks.T[CENTER])
    return figure(
        traces,
        ["zoom2d", "pan2d", "resetScale2d"],
        xaxis=_GRID | {"title": {"text": "x (m)"}, "range": x_range},
        yaxis=_GRID | {"title": {"text": "y (m)"}, "range": y_range, "scaleanchor": "x"},
        margin={"l": 60, "r": 10, "t": 24, "b": 40},
        height=480,
        legend={"yanchor": "top", "y": 1},
        hovermode="closest",
    )


def pair_map(sizes: Array, names: Sequence[str], title: str) -> Json:
    """One number for each pair of joints, from `sizes`, (n, n)."""
    heat = {
        "type": "heatmap",
        "z": [[float(f"{size:.3g}") for size in row] for row in sizes.tolist()],
        "x": [hover_text(name) for name in names],
        "y": [hover_text(name) for name in names],
        "zmin": 0.0,
        "zmax": float(sizes.max()) or 1.0,
        "colorscale": [[0.0, "#fbfaf2"], [0.4, "#f0906a"], [1.0, "#3b1470"]],
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12},
        "hovertemplate": "%{x} × %{y}: %{z}<extra></extra>",
    }
    axis = {
        "type": "category",
        "automargin": True,
        "constrain": "domain",
        "ticks": "",
        "tickfont": {"size": 10},
    }
    return figure(
        [heat],
        ["zoom2d", "resetScale2d"],
        xaxis=axis | {"tickangle": -90},
        yaxis=axis | {"autorange": "reversed", "scaleanchor": "x"},
        margin={"l": 10, "r": 10, "t": 24, "b": 10},
        height=min(300 + 12 * len(names), 720),
    )


def drift_bars(causes: Causes, names: Sequence[str]) -> Json:
    pairs, others = causes.leading_pairs(LISTED_PAIRS)
    shares = [(_pair_label(names, pair), causes.by_pair[pair]) for pair in pairs]
    shares += [("other pairs", others), ("unattributed", causes.unattributed)]
    rows = [(name, float(np.degrees(causes.about_drift(share)))) for name, share in shares]
    return _bars(rows, "share about the drift's axis (°)")


def curvature_bars(sizes: Array, names: Sequence[str]) -> Json:
    pairs = largest_pairs(sizes, LISTED_PAIRS)
    rows = [(_pair_label(names, pair), float(sizes[pair])) for pair in pairs]
    return _bars(rows, "mean curvature of the largest pairs")


def _prints(foot: str, prints: list[Array], color: str) -> Json:
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([part for corners in prints for part in (corners, corners[:1], gap)]).T
    trace = _line(x, y, label(foot), color) | {"opacity": 0.55, "hoverinfo": "skip"}
    if any(len(corners) > 2 for corners in prints):
        return trace | {"fill": "toself"}
    return trace | {"mode": "lines+markers", "marker": {"size": 8}}  # a ball or a wheel


def _bars(rows: list[tuple[str, float]], title: str) -> Json:
    """Each row is a label and a number, from the top down."""
    labels = [name for name, _ in rows]
    values = [value for _, value in rows]
    places = list(range(len(rows)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": places,
        "marker": {"color": [VIOLET if value >= 0 else ORANGE for value in values]},
        "hovertemplate": "%{x:.3~g}<extra></extra>",
    }
    return figure(
        [bars],
        ["resetScale2d"],
        xaxis=_GRID | {"title": {"text": title}},
        yaxis={"tickvals": places, "ticktext": labels, "autorange": "reversed", "automargin": True},
        margin={"l": 10, "r": 10, "t": 24, "b": 40},
        height=70 + 22 * len(rows),
    )


def _pair_label(names: Sequence[str], pair: tuple[int, int]) -> str:
    return " × ".join(label(names[k]) for k in pair)


def _line(x: Array, y: NDArray[Any], name: str, color: str, width: float = 1.2) -> Json:
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": {"color": color, "width": width}}


def _around(path: Array) -> tuple[float, float]:
    return float(np.nanmin(path)) - WIDEST_MARGIN, float(np.nanmax(path)) + WIDEST_MARGIN
