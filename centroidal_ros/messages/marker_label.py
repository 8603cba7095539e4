"""The text around the robot. It is ASCII, because RViz's font has no more."""

from collections.abc import Sequence
from math import degrees, hypot

from ..checks.problems import Kind, Level
from ..mechanics.rotations import Floats, Quaternion, log
from ..tracking.events import Finding
from .marker_cdr import TEXT, Marker

_LETTER_HEIGHT = 0.1  # in reaches
_ROOM = 2.3  # in reaches
_LINE_GAP = 0.005  # RViz's, in metres whatever the letters' height

_COLORS = {
    Level.NOTE: (1.0, 1.0, 1.0, 1.0),
    Level.WARN: (1.0, 0.7, 0.1, 1.0),
    Level.ERROR: (1.0, 0.35, 0.3, 1.0),
}
_REASONS_TO_PAUSE = Kind.NO_INPUT, Kind.NO_ODOMETRY


def text(namespace: str, words: str, at: Floats, reach: float, level: Level = Level.NOTE) -> Marker:
    height = _LETTER_HEIGHT * reach
    # The first is the width of a blank.
    return Marker(namespace, TEXT, (0.5 * height, height, height), _COLORS[level], at, text=words)


def degrees_of(turn: Quaternion) -> str:
    return f"{degrees(hypot(*log(turn))):.1f} deg"


def figures(frame_in_base: Quaternion, curvature_norm: float | None, reach: float) -> str:
    """Empty lines between the two leave room for the robot, from whichever side it is seen.

    Both cannot be above it: RViz takes a text that lies off its point to be out of sight.
    """
    room = "\n" * max(round(_ROOM * reach / (_LETTER_HEIGHT * reach + _LINE_GAP)), 1)
    curvature = "off" if curvature_norm is None else f"{curvature_norm:.3f}"
    return f"centroidal frame to base: {degrees_of(frame_in_base)}{room}curvature: {curvature}"


def label(
    numbers: str, problems: Sequence[Finding], is_paused: bool, at: Floats, reach: float
) -> Marker:
    # Among equals the later goes first, or a warning about the model would hide all others.
    kinds = [problem.kind for problem in reversed(problems)]
    reasons = [kind for kind in _REASONS_TO_PAUSE if is_paused and kind in kinds][:1]
    # A worse problem may be stale in a pause, so it does not hide the reason.
    worst = sorted(reasons + kinds, key=lambda kind: -kind.level)[:1]
    status = ", ".join(dict.fromkeys(kind.key for kind in reasons + worst))
    level = worst[0].level if worst else Level.NOTE
    if is_paused:
        status, level = f"paused: {status}" if status else "paused", max(level, Level.WARN)
    words = "\n".join(filter(None, (numbers, status)))
    return text("label", words, at, reach, level)
