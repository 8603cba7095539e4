"""A replay as one HTML page, which needs no network."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from math import degrees, hypot
from typing import Protocol

import numpy as np
from plotly.offline import get_plotlyjs

from ..checks.diagnostics import Problem
from ..checks.problems import Level
from ..replay.summary import Summary, describe_noise, in_degrees
from ..settings import Settings
from . import figures, opening
from .embedding import Json, data_scripts
from .figures import TIME_MARGINS, TimePlots, is_known
from .footprints import footprints
from .history import (
    ANGULAR_MOMENTUM,
    CAPTURE_POINT,
    CENTER,
    FORCE,
    LINEAR_MOMENTUM,
    MARGIN,
    TORQUE,
    ZMP,
    History,
)
from .marks import cover_most_of
from .scene import RobotView
from .tipping import UNSURE_ENDS

# The browser itself then refuses every request. plotly compiles code for WebGL, and saves pictures.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_SPEEDS = 0.1, 0.25, 1, 10, 100
_SHORTEST_TIME_AXIS = 0.01  # s


class Replayed(Protocol):
    @property
    def settings(self) -> Settings: ...

    def problems(self) -> Iterable[Problem]: ...

    def drops(self) -> Mapping[str, int]: ...


def render_report(title: str, replay: Replayed, summary: Summary, history: History) -> str:
    """`history` has the smoothed force and ZMP."""
    return _Page(replay, summary, history).render(f"Centroidal report: {escape(title)}")


class _Page:
    """Each section is a method that gives its HTML, or nothing, and notes its figures."""

    def __init__(self, replay: Replayed, summary: Summary, history: History) -> None:
        self._settings = replay.settings
        self._problems = list(replay.problems())
        self._drops = replay.drops()
        self._summary = summary
        self._names = summary.tree.joint_names
        self._causes = summary.drift.causes()
        self._history = history
        marks = {x.kind: history.marks.until(x.kind, history.duration) for x in self._problems}
        self._marks = {kind: its_marks for kind, its_marks in marks.items() if its_marks}
        self._ticks = history.ticks.line()
        self._duration = max(history.duration, _SHORTEST_TIME_AXIS)
        self._plots = TimePlots(self._ticks, self._duration, self._marks)
        self._figures: dict[str, Json] = {}

    def render(self, title: str) -> str:
        history = self._history
        extremes = history.tipping.least_margin(), history.tipping.greatest_tilt()
        moments = [x.moment for x in extremes if x]
        scene = RobotView(history.model.engine, history.keyframes.kept, moments)
        view = self._view(scene)
        sections = (
            self._timeline(),
            self._balance(),
            self._wrench(),
            self._momentum(),
            self._from_above(),
            self._turns(),
            self._drift(),
            self._curvature(),
            self._input_problems(),
            _section("Summary", _table(self._summary.lines())),
        )
        content = {"figures": self._figures, "scene": scene.animation(), "duration": self._duration}
        return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}</title><style>{_shipped("page.css")}</style></head>
<body aria-busy="true"><header><h1>{title}</h1>
{opening.trust(self._problems, self._marks)}
{opening.drift(self._summary.drift.frame, self._causes, self._names)}
{opening.tipping(history, self._settings)}
<noscript><p>The plots and the 3D view need JavaScript.</p></noscript></header>
<div class="columns"><aside>{view}</aside>
<main>{"".join(sections)}</main></div>
{data_scripts(content)}<script>{get_plotlyjs()}</script>
<script>{_shipped("page.js")}</script>
</body></html>
"""

    def _view(self, scene: RobotView) -> str:
        speeds = [f'<option value="{x}"{" selected" if x == 1 else ""}>{x}×' for x in _SPEEDS]
        text = "Drag to turn the view. "
        if scene.grid_spacing:
            text += f"The grid's squares are {scene.grid_spacing:g} m wide. "
        text += "In a plot, click to see that moment, drag to zoom, and double-click to zoom out."
        if span := self._history.ticks.span:
            text += f" The plots have the least and the greatest value of every {span:.2g} s."
        return f"""<div id="scene"></div><div class="controls">
<button id="play">Play</button>
<input id="slider" type="range" max="{len(scene.times) - 1}" value="0" aria-label="time">
<output id="time"></output><select id="speed" aria-label="speed">{"".join(speeds)}</select>
</div><p>{text}</p>"""

    def _input_problems(self) -> str:
        rows = []
        for problem in self._problems:
            text = escape(problem.text)
            if marks := self._marks.get(problem.kind):
                text += f" It was first seen at {opening.time_link(marks[0].start)}."
            rows.append(_row(problem.kind.level.name, problem.kind.key, text))
        rows += [_row("", "dropped", escape(f"{n} {cause}")) for cause, n in self._drops.items()]
        if not rows:
            return _section("Input problems", "<p>None were found.</p>")
        return _section("Input problems", f"<table>{''.join(rows)}</table>")

    def _timeline(self) -> str:
        """A note on the whole run, such as that of noise, says nothing about any moment."""
        texts = {
            x.kind: x.text
            for x in self._problems
            if (marks := self._marks.get(x.kind))
            and not (x.kind.level == Level.NOTE and cover_most_of(self._duration, marks))
        }
        if not texts:
            return ""
        return _section("Problems over time", self._over_time("marks", self._plots.problems(texts)))

    def _balance(self) -> str:
        margins = self._ticks[:, MARGIN]
        if not is_known(margins):
            return ""
        return _section(
            "Stability margin",
            self._over_time("margin", self._plots.stability_margin(margins)),
            "<p>This is the distance from the ZMP to the edge of the support polygon, and is "
            "negative outside. On two point feet the polygon is a line, so the margin cannot be "
            "positive. The ground alone cannot put the ZMP outside: that takes a push, a contact "
            "elsewhere, or an error in the input. There is no margin in flight. "
            f"Within {UNSURE_ENDS:g} s of a start, an end or a jump it is unsure, and the "
            "extreme that is named above is not taken from there.</p>",
        )

    def _wrench(self) -> str:
        title = "Implied external force"
        if not is_known(self._ticks[:, TORQUE]):
            return _section(title, "<p>There is no rate: no two samples were tracked in a row.</p>")
        settings = self._settings
        forces = self._ticks[:, FORCE]
        plots = []
        if is_known(forces):
            weight = self._summary.tree.mass * settings.gravity
            plots.append(self._over_time("force", self._plots.vector("force (N)", FORCE, weight)))
            text = (
                f"This is the momentum's rate, less gravity ({settings.gravity:g} m/s² along −z): "
                "the sum of contact wrenches and thrust, about the centre of mass. The vertical "
                f"force peaks at {np.nanmax(forces[:, 2]):.1f} N. The dashed line is the model's "
                f"weight, {weight:.1f} N."
            )
        else:
            text = "This is the momentum's rate about the centre of mass. "
            text += "The force is not known from an IMU alone."
        plots.append(self._over_time("torque", self._plots.vector("torque (N m)", TORQUE)))
        text += " It is smoothed: later samples are used too, so that it has no lag."
        if self._history.noise and is_known(forces):
            noise = describe_noise(self._history.noise, any(settings.contact_links))
            text += f" The noise left is {noise}."
        if settings.smooth is None:
            text += " The node, and a CSV written without --smooth, use past samples alone."
        return _section(title, *plots, f"<p>{text}</p>")

    def _momentum(self) -> str:
        plots = [
            self._over_time(name, self._plots.vector(f"{name} ({unit})", columns))
            for name, unit, columns in (
                ("linear", "kg m/s", LINEAR_MOMENTUM),
                ("angular", "kg m²/s", ANGULAR_MOMENTUM),
            )
            if is_known(self._ticks[:, columns])
        ]
        text = "<p>It is taken about the centre of mass, in the axes of the odometry frame.</p>"
        return _section("Momentum", *plots, text)

    def _turns(self) -> str:
        caveat = ""
        if self._summary.tree.base_joints:
            caveat = "<p>This model's root link is the world, and that is the base here.</p>"
        return _section(
            "Base against centroidal orientation",
            *(self._over_time(f"turn-{x}", self._plots.turns(k)) for k, x in enumerate("xyz")),
            "<p>Each frame's turn from the base's first orientation is a rotation vector in that "
            "orientation's axes. A whole turn is added each time that it passes 180°, so a flip "
            "reads 360°. What grows between the base and the centroidal frame over a repeated "
            "motion is drift.</p>",
            caveat,
        )

    def _from_above(self) -> str:
        ticks = self._ticks
        if not is_known(ticks[:, CENTER]):
            return ""
        text = "These are in the odometry frame. "
        if not any(self._settings.contact_links):
            text += "Set contact_links for the footprints, the ZMP and the capture point."
        elif is_known(ticks[:, ZMP]) or is_known(ticks[:, CAPTURE_POINT]):
            text += (
                "The ZMP is smoothed like the force. There is none in flight. The plots end "
                f"{figures.WIDEST_MARGIN:g} m beyond the centre of mass's path."
            )
        else:
            text += "There is no ZMP or capture point: they need gravity, and the ground below."
        prints = footprints(self._history.model, self._history.keyframes.kept)
        return _section(
            "From above",
            self._figure("above", figures.from_above(ticks, prints)),
            *(self._over_time(f"along-{x}", self._plots.positions(k)) for k, x in enumerate("xy")),
            f"<p>{text}</p>",
        )

    def _drift(self) -> str:
        causes = self._causes
        if causes is None or causes.is_negligible or not causes.leading_pairs(1)[0]:
            return ""
        names = self._names
        pairs, others = causes.leading_pairs(figures.LISTED_PAIRS)
        turns = [("change of posture", causes.posture)]
        turns += [(f"{names[i]} × {names[j]}", causes.by_pair[i, j]) for i, j in pairs]
        turns += [("other pairs", others), ("unattributed", causes.unattributed)]
        turns += [("where the frame ends", causes.posture + causes.drift)]
        rows = [_row("", "", "x (°)", "y (°)", "z (°)", "size (°)")]
        rows += [_row("", name, *in_degrees(x), f"{degrees(hypot(*x)):.2f}") for name, x in turns]
        sizes = np.degrees(np.linalg.norm(causes.by_pair, axis=2))
        return _section(
            "Drift by pair",
            self._figure("drift-bars", figures.drift_bars(causes, names)),
            self._figure("drift-map", figures.pair_map(sizes + sizes.T, names, "share's size (°)")),
            "<p>The table splits the centroidal frame's last turn from the base into rotation "
            "vectors in the base, which add up. The change of posture is what the straight path "
            "from the first posture to the last would give. The rest is drift, and its split "
            "depends on the first posture. Pairs can undo each other, so one share can exceed the "
            "whole.</p>",
            f'<table class="numbers">{"".join(rows)}</table>',
        )

    def _curvature(self) -> str:
        if self._history.curvatures.is_empty:
            return ""
        sizes = self._summary.mean_pair_sizes()
        plots = [self._over_time("norm", self._plots.curvature(self._history.curvatures.line()))]
        if sizes.any():
            heat = figures.pair_map(sizes, self._names, "mean ‖bᵢⱼ‖")
            plots.append(self._figure("curvature-bars", figures.curvature_bars(sizes, self._names)))
            plots.append(self._figure("curvature-map", heat))
        text = "<p>These are its norm over time, and its mean for each pair of joints.</p>"
        return _section("Curvature", *plots, text)

    def _figure(self, name: str, figure: Json, css_class: str = "") -> str:
        self._figures[name] = figure
        # The height is kept free, so that the text does not move as the figures are drawn.
        style = f"height: {figure['layout']['height']}px"
        return f'<div id="{name}" class="{css_class}" style="{style}"></div>'

    def _over_time(self, name: str, figure: Json) -> str:
        """A plot that zooms with the others, under a cursor."""
        inset = " ".join(f"{TIME_MARGINS[side]}px" for side in "trbl")
        cursor = f'<div class="plot-area" style="inset: {inset}"><div class="cursor"></div></div>'
        return f'<div class="plot">{self._figure(name, figure, "over-time")}{cursor}</div>'


def _shipped(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _section(title: str, *parts: str) -> str:
    anchor = title.lower().replace(" ", "-")
    return f'<section id="{anchor}"><h2>{title}</h2>{"".join(parts)}</section>\n'


def _table(lines: Mapping[str, str]) -> str:
    return f"<table>{''.join(_row('', key, escape(text)) for key, text in lines.items())}</table>"


def _row(css_class: str, heading: str, *cells: str) -> str:
    """`heading` is text, and `cells` are HTML."""
    row = f"<th>{escape(heading)}</th>" + "".join(f"<td>{cell}</td>" for cell in cells)
    return f'<tr class="{css_class}">{row}</tr>'
