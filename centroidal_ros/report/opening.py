"""The report's first sentences, as HTML: the input, the drift, and how near the robot tipped."""

from collections.abc import Sequence
from html import escape
from math import degrees, hypot

from ..base.sources import source_class
from ..checks.diagnostics import Problem
from ..checks.problems import Kind, Level
from ..drift.causes import Causes
from ..errors import printable
from ..mechanics.rotations import Quaternion, log
from ..settings import Settings
from .history import History
from .marks import Mark
from .tipping import NEAR_THE_POLYGON, Extreme

_NAMED_PROBLEMS = 3
_OVERSHOOT = 1.1
"""A share over this many times the whole drift needs a word of explanation."""


def time_link(time: float) -> str:
    """A time that moves the 3D view there when it is clicked."""
    return f'<button data-time="{time:.6f}">{time:.2f} s</button>'


def trust(problems: Sequence[Problem], marks: dict[Kind, list[Mark]]) -> str:
    """`problems` are worst first."""
    problems = [x for x in problems if x.kind != Kind.FALLEN]  # that is no fault of the input
    faults = [x.kind for x in problems if x.kind.level != Level.NOTE]
    if not faults:
        text = "<b>The input passed every check.</b>"
        if problems:
            text += ' There are only <a href="#input-problems">notes</a> on it.'
        return f'<p class="OK">{text}</p>'
    names = []
    for kind in faults[:_NAMED_PROBLEMS]:
        since = f" (first at {time_link(marks[kind][0].start)})" if kind in marks else ""
        names.append(kind.key + since)
    if len(faults) > _NAMED_PROBLEMS:
        names.append(f"{len(faults) - _NAMED_PROBLEMS} more")
    if faults[0].level == Level.ERROR:
        verdict = "Do not trust these results until the input is corrected."
    else:
        verdict = "Trust these results only once you have read the warnings."
    return (
        f'<p class="{faults[0].level.name}"><b>{verdict}</b> The checks found {_listed(names)}. '
        '<a href="#input-problems">Input problems</a> has the causes and the remedies.</p>'
    )


def drift(frame_in_base: Quaternion, causes: Causes | None, names: Sequence[str]) -> str:
    """`frame_in_base` is the centroidal frame's last orientation."""
    turned = f"{degrees(hypot(*log(frame_in_base))):.2f}°"
    if causes is None:
        return (
            f"<p><b>The centroidal frame ends {turned} from the base.</b> "
            "How much of that is drift is not known.</p>"
        )
    if causes.is_negligible:
        text = "<b>The centroidal frame did not drift.</b>"
    else:
        drifted = degrees(hypot(*causes.drift))
        text = f"<b>The centroidal frame drifted by {drifted:.2f}°.</b>"
        if pairs := causes.leading_pairs(1)[0]:
            first, second = (f"<code>{escape(printable(names[k]))}</code>" for k in pairs[0])
            share = degrees(float(causes.about_drift(causes.by_pair[pairs[0]])))
            text += f" The joints {first} and {second} have the largest share, {share:+.2f}°"
            text += "." if 0 < share < _OVERSHOOT * drifted else ", which other pairs work against."
        else:
            text += " No pair of joints can be named as the cause."
    return f"<p>{text} With the change of posture, it ends {turned} from the base.</p>"


def tipping(history: History, settings: Settings) -> str:
    record = history.tipping
    tilt = record.greatest_tilt()
    tilted = (
        f"The base tilted most at {time_link(tilt.moment.time)}, "
        f"by {degrees(tilt.value):.0f}° from its first attitude."
    )
    if round(degrees(tilt.value)) == 0:
        tilted = "The base did not tilt."
    if history.model.engine.tree.base_joints:
        tilted = ""  # the root link is the world
    elif source_class(settings).is_fixed and not record.ticks_with_margin:
        return "<p><b>The base is fixed, so the robot cannot tip.</b></p>"
    least = record.least_margin()
    answer, details = _margin(history, least) if least else _no_margin(history, settings)
    if falls := history.marks.until(Kind.FALLEN, history.duration):
        fall = f"<b>The robot fell at about {time_link(falls[0].start)}.</b>"
        margin = f"{answer} {details}" if least else ""
        return f'<p class="WARN">{fall} {margin} {tilted}</p>'
    return f"<p><b>{answer}</b> {details} {tilted}</p>"


def _margin(history: History, least: Extreme) -> tuple[str, str]:
    """The answer, and its details."""
    distance = _length(abs(least.value))
    when = time_link(least.moment.time)
    if least.value >= 0.0:
        answer = f"The ZMP stayed at least {distance} inside the support polygon."
        details = f"It was nearest to the edge, where the robot would tip, at {when}."
    elif least.value >= -NEAR_THE_POLYGON:
        answer = "The ZMP reached the edge of the support polygon, where the robot can tip."
        details = f"It was furthest outside at {when}, by {distance}."
    else:
        share = 100 * history.tipping.ticks_near // history.tipping.ticks_with_margin
        answer = f"The ZMP left the support polygon by up to {distance}, at {when}."
        details = (
            f"For {share}% of the time on its feet, the robot had it inside or within "
            f"{_length(NEAR_THE_POLYGON)}."
        )
    if history.noise:
        details += f" The ZMP's noise is about {_length(history.noise.zmp)}."
    return answer, details


def _no_margin(history: History, settings: Settings) -> tuple[str, str]:
    """The answer, and its reason."""
    answer = "How near the robot came to tipping is not known."
    if not source_class(settings).has_position:
        return answer, "An IMU alone gives no ZMP."
    if not any(settings.contact_links):
        return answer, "If it has feet, name them in contact_links."
    if not any(x.balance.zmp for x in history.keyframes.kept):
        return answer, "There is no ZMP, which needs gravity and the ground below."
    return answer, "The shape of its feet is not known, so give it in sole_size."


def _length(metres: float) -> str:
    return f"{1e3 * metres:.0f} mm" if metres < 1.0 else f"{metres:.1f} m"


def _listed(words: list[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
