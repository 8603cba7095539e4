"""The text around the robot. It is ASCII, because RViz's font has no more."""

from collections.abc import Sequence
from math import degrees, hypot

from ..checks.problems import Kind, Level
from ..mechanics.rotations import Floats, Quaternion, log
from ..tracking.events import Finding
from ..tracking.tick import Tick
from .marker_cdr import TEXT, Marker

_LETTER_HEIGHT = 0.09  # in reaches
_ROOM = 2.25  # in reaches
_LINE_GAP = 0.005  # RViz's, in metres whatever the letters' height
_MOST_PROBLEMS = 2

_COLORS = {
    Level.NOTE: (1.0, 1.0, 1.0, 1.0),
    Level.WARN: (1.0, 0.7, 0.1, 1.0),
    Level.ERROR: (1.0, 0.35, 0.3, 1.0),
}
_REASONS_TO_PAUSE = Kind.NO_INPUT, Kind.NO_ODOMETRY
# A problem that is not here is shown as the words of its key, such as "internal error".
_WORDS = {
    Kind.BAD_MODEL: "the new model was refused",
    Kind.MODEL_WARNING: "the model is doubtful",
    Kind.SINGULAR_INERTIA: "the inertia is singular",
    Kind.NO_INPUT: "an input is silent",
    Kind.MALFORMED_MESSAGE: "a message is malformed",
    Kind.NO_KNOWN_JOINTS: "the joint names do not match",
    Kind.MISSING_JOINTS: "joints are missing",
    Kind.SILENT_JOINTS: "some joints are silent",
    Kind.BAD_POSITION: "a joint position is invalid",
    Kind.POSITION_UNITS: "joints are beyond their limits",
    Kind.BAD_VELOCITY: "joint velocities are invalid",
    Kind.VELOCITY_MISMATCH: "joint velocities do not fit",
    Kind.ZERO_VELOCITY: "joint velocities stay zero",
    Kind.CONTRADICTING_JOINTS: "two joint publishers disagree",
    Kind.JOINT_JUMP: "the joints jumped",
    Kind.JOINT_CLOCKS: "the joints' clocks differ",
    Kind.JOINT_GAP: "the joint states had a gap",
    Kind.NO_ODOMETRY: "the base's motion is missing",
    Kind.BAD_ODOMETRY: "the base's pose is invalid",
    Kind.UNKNOWN_CHILD_FRAME: "the base's link is unknown",
    Kind.CHANGING_FRAMES: "the base's frames change",
    Kind.MISSING_TWIST: "the base's twist is missing",
    Kind.POSE_JUMP: "the base's pose jumped",
    Kind.HELD_POSE: "the base's pose repeats",
    Kind.PLANAR_ODOMETRY: "the odometry is only 2D",
    Kind.CONTRADICTING_ODOMETRY: "two base poses disagree",
    Kind.LINEAR_TWIST_AXES: "the linear twist has wrong axes",
    Kind.ANGULAR_TWIST_AXES: "the angular twist has wrong axes",
    Kind.TWIST_MISMATCH: "the twist does not fit the pose",
    Kind.GYRO_MISMATCH: "the gyro does not fit",
    Kind.ORIENTATION_MISMATCH: "the orientation does not fit",
    Kind.NOT_UPRIGHT: "the robot is not upright",
    Kind.POSE_UNITS: "the pose is not in metres",
    Kind.BAD_ACCELEROMETER: "the accelerometer does not fit",
    Kind.WRONG_TOPIC_TYPE: "a topic has the wrong type",
    Kind.CLOCK_OFFSET: "the inputs' clocks differ",
    Kind.VELOCITY_SPIKE: "a velocity spiked",
    Kind.POSITION_GLITCH: "a position glitched",
    Kind.TIME_SCALE: "the time has the wrong scale",
    Kind.STAMP_BURSTS: "the stamps come in bursts",
    Kind.STRAY_STAMP: "a stamp was out of order",
    Kind.ZERO_STAMP: "messages have no stamp",
    Kind.LEG_MISMATCH: "the legs and the IMU disagree",
    Kind.UNKNOWN_RADIUS: "a wheel's radius is unknown",
    Kind.FALLEN: "the robot has fallen",
    Kind.BAD_WRENCH: "a foot sensor is invalid",
    Kind.SILENT_WRENCH: "a foot sensor is silent",
    Kind.MASS_MISMATCH: "the weight does not fit the model",
    Kind.USELESS_RATE: "too noisy for the force and ZMP",
    Kind.OUTSIDE_FITTED_REGION: "the posture is outside the fit",
    Kind.LOST_MESSAGES: "messages were lost",
    Kind.UNKNOWN_PARAMETER: "a parameter is unknown",
    Kind.TF_OFF: "tf is off",
}


def text(namespace: str, words: str, at: Floats, reach: float, level: Level = Level.NOTE) -> Marker:
    height = _LETTER_HEIGHT * reach
    # The first is the width of a blank.
    return Marker(namespace, TEXT, (0.5 * height, height, height), _COLORS[level], at, text=words)


def degrees_of(turn: Quaternion) -> str:
    return f"{degrees(hypot(*log(turn))):.1f} deg"


def words_for(kind: Kind) -> str:
    return _WORDS.get(kind) or kind.key.replace("_", " ")


def figures(tick: Tick, curvature_norm: float | None, reach: float) -> str:
    """The last line goes below the robot, and the others above it.

    Empty lines between them leave room for the robot, from whichever side it is seen. They cannot
    all be above it: RViz takes a text that lies off its point to be out of sight.
    """
    curvature = "off" if curvature_norm is None else f"{curvature_norm:.3f}"
    lines = [
        f"centroidal frame to base: {degrees_of(tick.frame_in_base)}",
        f"curvature: {curvature}",
    ]
    polygon = tick.balance.support_polygon
    margin = tick.balance.stability_margin
    if margin is not None:
        lines.append(f"stability margin: {round(1e3 * margin)} mm")
    elif polygon is not None:
        lines.append("stability margin: unknown" if polygon else "not on its feet")
    *above, below = lines
    # There are as many lines above as below, where some are kept free for problems.
    padding = [""] * (1 + _MOST_PROBLEMS - len(above))
    room = [""] * round(_ROOM * reach / (_LETTER_HEIGHT * reach + _LINE_GAP))
    return "\n".join([*padding, *above, *room, below])


def label(
    numbers: str, problems: Sequence[Finding], is_paused: bool, at: Floats, reach: float
) -> Marker:
    """The `numbers`, and under them the worst warnings and errors. Notes are left out."""
    # Among equals the later goes first, or a warning about the model would hide all others.
    kinds = [x.kind for x in reversed(problems) if x.kind.level > Level.NOTE]
    kinds.sort(key=lambda kind: -kind.level)
    level = kinds[0].level if kinds else Level.NOTE
    status = []
    if is_paused:
        # A worse problem may be stale in a pause, so it does not hide the reason.
        reason = next((kind for kind in _REASONS_TO_PAUSE if kind in kinds), None)
        status.append(f"paused: {words_for(reason)}" if reason else "paused")
        kinds = [kind for kind in kinds if kind not in _REASONS_TO_PAUSE]
        level = max(level, Level.WARN)
    status += dict.fromkeys(map(words_for, kinds))
    if not numbers:
        return text("label", "\n".join(status[:_MOST_PROBLEMS]), at, reach, level)
    # RViz centres the text, so with a changing number of lines it would jump.
    status += [""] * _MOST_PROBLEMS
    return text("label", "\n".join([numbers, *status[:_MOST_PROBLEMS]]), at, reach, level)
