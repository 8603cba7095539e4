"""A replay as one self-contained HTML page."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from html import escape
from io import BytesIO
from math import degrees, hypot
from typing import Protocol

import numpy as np
from matplotlib.figure import Figure

from ..balance.noise import RateNoise
from ..checks.diagnostics import Problem
from ..clock import SECOND
from ..drawing.figures import new_figure
from ..replay.summary import Summary, describe_noise, in_degrees
from ..settings import Settings
from . import plots
from .series import CAPTURE_POINT, CENTER, FORCE, TORQUE, ZMP, History, Segment

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h2 { margin: 1.6em 0 .3em; border-bottom: 1px solid #d5dae1 } img { width: 100% }
table { border-collapse: collapse } th { text-align: left; white-space: nowrap }
th, td { padding: .15em 1.2em .15em 0; vertical-align: top } td { overflow-wrap: anywhere }
.numbers td { text-align: right } .numbers th { white-space: normal }
.ERROR th { color: #b3261e } .WARN th { color: #946200 }
"""


class Replayed(Protocol):
    @property
    def settings(self) -> Settings: ...

    def problems(self) -> Iterable[Problem]: ...

    def drops(self) -> Mapping[str, int]: ...


def render_report(
    title: str, replay: Replayed, summary: Summary, history: History, noise: RateNoise | None
) -> str:
    """`history` has the smoothed force and ZMP, and `noise` is what is left on them."""
    settings, names = replay.settings, summary.tree.joint_names
    ticks, averaged = history.ticks.segments(), history.ticks.rows_a_point
    norms = history.curvature_segments()
    parts = [
        f"<h1>Centroidal report: {escape(title)}</h1>",
        _table(("", key, value) for key, value in summary.lines().items()),
        f"<p>Each point below is the mean of {averaged} ticks. Pale bands show extremes.</p>"
        if averaged > 1
        else "",
        "<h2>Input problems</h2>",
        _problems(replay, summary),
        _section(
            "Momentum",
            "About the centre of mass, in the axes of the odometry frame.",
            4.2,
            lambda figure: plots.draw_momentum(figure, ticks),
        ),
        _wrench_section(ticks, settings, summary.tree.mass, noise),
        _above_section(ticks, settings),
        _section(
            "Base against centroidal orientation",
            "The turn of each frame from the base's first orientation, as a rotation vector in "
            "its axes. A whole turn is added each time that it passes 180°, so a flip reads 360°. "
            "What grows between the base and the centroidal frame over a repeated motion is drift.",
            5.0,
            lambda figure: plots.draw_turns(figure, ticks),
        ),
        _drift_section(summary),
        _section(
            "Curvature",
            "Its norm over time, and its mean for each pair of joints.",
            7.0,
            lambda figure: plots.draw_curvature(figure, norms, summary.mean_pair_sizes(), names),
        )
        if norms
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


def _problems(replay: Replayed, summary: Summary) -> str:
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


def _wrench_section(
    ticks: list[Segment], settings: Settings, mass: float, noise: RateNoise | None
) -> str:
    title = "Implied external force"
    if not plots.is_known(ticks, TORQUE):
        return f"<h2>{title}</h2><p>There is no rate: no two ticks came in a row.</p>"
    weight, has_force = mass * settings.gravity, plots.is_known(ticks, FORCE)
    if has_force:
        peak = np.fmax.reduce(np.concatenate([x.most[:, FORCE][:, 2] for x in ticks]))
        text = (
            f"The momentum's rate, less gravity ({settings.gravity:g} m/s² along −z): the sum of "
            f"contact wrenches and thrust, about the centre of mass. The vertical force peaks at "
            f"{peak:.1f} N. The dashed line is the model's weight, {weight:.1f} N."
        )
    else:
        text = "The momentum's rate about the centre of mass. "
        text += "The force is not known from an IMU alone."
    text += " It is smoothed: later samples are used too, so that it has no lag."
    if noise and has_force:
        text += f" The noise left is {describe_noise(noise, any(settings.contact_links))}."
    if settings.smooth is None:
        text += " The node, and a CSV written without --smooth, use past samples alone."
    return _section(title, text, 4.2, lambda figure: plots.draw_wrench(figure, ticks, weight))


def _above_section(ticks: list[Segment], settings: Settings) -> str:
    if not plots.is_known(ticks, CENTER):
        return ""
    text = "In the odometry frame. "
    if not any(settings.contact_links):
        text += "Set contact_links for the ZMP and the capture point."
    elif plots.is_known(ticks, ZMP) or plots.is_known(ticks, CAPTURE_POINT):
        text += (
            "The ZMP is smoothed like the force. There is none in flight. The view ends "
            f"{plots.WIDEST_MARGIN:g} m beyond the centre of mass's path."
        )
    else:
        text += "There is no ZMP or capture point: they need gravity, and the ground below."
    return _section("From above", text, 4.4, lambda figure: plots.draw_from_above(figure, ticks))


def _drift_section(summary: Summary) -> str:
    causes, names = summary.drift.causes(), summary.tree.joint_names
    if causes is None or causes.is_negligible or not causes.leading_pairs(1)[0]:
        return ""
    pairs, others = causes.leading_pairs(10)
    rows = [("change of posture", causes.posture)]
    rows += [(f"{names[i]} × {names[j]}", causes.by_pair[i, j]) for i, j in pairs]
    rows += [("other pairs", others), ("unattributed", causes.unattributed)]
    rows += [("where the frame ends", causes.posture + causes.drift)]
    cells = [("", ["x (°)", "y (°)", "z (°)", "size (°)"])]
    cells += [(name, [*in_degrees(x), f"{degrees(hypot(*x)):.2f}"]) for name, x in rows]
    table = "".join(
        f"<tr><th>{escape(name)}</th><td>{'</td><td>'.join(row)}</td></tr>" for name, row in cells
    )
    text = (
        "The centroidal frame's last turn from the base, as rotation vectors in the base that add "
        "up. The change of posture is what the straight path from the first posture to the last "
        "would give. The rest is drift, and its split depends on the first posture. Pairs can "
        "undo each other, so one share can exceed the whole."
    )
    picture = _section("Drift by pair", text, 5.0, lambda x: plots.draw_drift(x, causes, names))
    return f'{picture}<table class="numbers">{table}</table>'
