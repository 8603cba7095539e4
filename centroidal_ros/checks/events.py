"""Counts what the guards find in one stream, and puts it into words."""

from collections.abc import Sequence
from math import hypot

import numpy as np

from ..errors import the_joints
from ..mechanics.rotations import Array
from .diagnostics import Diagnostics
from .problems import Kind
from .readings import Mask
from .thresholds import BASE_ANGULAR, BASE_LINEAR, CONTRADICTION_HALF_LIFE, CONTRADICTIONS

TWIST_COMPONENTS = [f"{half}.{axis}" for half in ("linear", "angular") for axis in "xyz"]
DIFFERENCED = "The velocity is differenced from the positions instead."
PAUSED = "The outputs that need the base's motion pause."
IS_ANGULAR = np.arange(6) >= 3
_MESSAGE_NAMES = {"joint_states": "joint state", "imu": "IMU"}


def message_name(topic: str) -> str:
    """The word for a topic's messages, as in "the IMU messages"."""
    return _MESSAGE_NAMES.get(topic, topic)


def _length(metres: float) -> str:
    return f"{1e3 * metres:.0f} mm" if metres < 1.0 else f"{metres:.2f} m"


class StreamEvents:
    """Of the joints named `joint_names`; or, with none, of the pose and twist on `topic`.

    `is_angle` says which joints turn, and do not slide.
    If the stream makes no `repairs`, events are named, and nothing is counted as dropped.
    """

    def __init__(
        self,
        topic: str,
        diagnostics: Diagnostics,
        repairs: bool,
        joint_names: Sequence[str] = (),
        is_angle: Mask = IS_ANGULAR,
    ) -> None:
        self.topic, self.diagnostics, self.repairs = topic, diagnostics, repairs
        self.joint_names = joint_names
        self._is_angle = is_angle
        self._contradictions = np.zeros(len(joint_names) or 6)
        self._contradicted_at = diagnostics.clock.elapsed

    def names(self, columns: Mask) -> str:
        """Such as "the joint 'knee'", or "linear.x, linear.y"."""
        if self.joint_names:
            return the_joints(self.joint_names[k] for k in np.flatnonzero(columns).tolist())
        return ", ".join(TWIST_COMPONENTS[k] for k in np.flatnonzero(columns))

    def rate(self, columns: Mask) -> str:
        """The subject of a sentence on the rate of these components."""
        if self.joint_names:
            return f"The velocity of {self.names(columns)}"
        if self.topic == "imu":
            return "The gyro"
        return f"The odometry's twist ({self.names(columns)})"

    def speed(self, column: int, size: float) -> str:
        """The size of this component's rate, with its unit."""
        unit = "rad/s" if self._is_angle[column] else "m/s"
        return f"{size:.3g} {unit}" if size < 100.0 else f"{size:.0f} {unit}"

    def outcome(self, repair: str) -> str:
        """The sentence on this repair, or one that says that none is made."""
        return repair if self.repairs else "It is used as given, since repair_input is false."

    def differenced(self) -> str:
        """The outcome for a rate that is not used."""
        of_pose = "The velocity is differenced from the pose instead."
        return self.outcome(DIFFERENCED if self.joint_names else of_pose)

    def glitch(self, columns: Mask, dropped: int) -> None:
        self._count(f"{self.topic} with a glitch", dropped)
        if not self.contradiction(columns):
            self.diagnostics.report(
                Kind.POSITION_GLITCH,
                f"{self._position(columns)} leapt away for a moment and came back.",
                meanwhile=self.outcome("The stray readings are not taken as motion."),
            )

    def jump(self, step: Array, columns: Mask, dropped: int) -> None:
        self._count(f"{self.topic} at a jump", dropped)
        if self.joint_names:
            kind = Kind.JOINT_JUMP
            cause = self._joint_jump(step, columns)
        else:
            kind = Kind.POSE_JUMP
            cause = self._pose_jump(step)
        meanwhile = self.outcome("The jump is not taken as motion.")
        self.diagnostics.report(kind, cause, meanwhile=meanwhile)

    def spike(self, columns: Mask, sizes: Array) -> None:
        """`sizes` has the spike in each component of the rate."""
        largest = int(np.argmax(abs(sizes) * columns))
        self.diagnostics.report(
            Kind.VELOCITY_SPIKE,
            f"{self.rate(columns)} had a spike of {self.speed(largest, abs(sizes[largest]))}.",
            meanwhile=self.outcome("The spike is left out."),
        )

    def replaced_spike(self, count: int = 1) -> None:
        self._count(f"velocities of {self.topic} in a spike", count)

    def repeats(self, dropped: int) -> None:
        self._count(f"{self.topic} with a held reading", dropped)
        self.diagnostics.report(
            Kind.HELD_JOINTS if self.joint_names else Kind.HELD_POSE,
            f"The {message_name(self.topic)} messages repeat old readings under new stamps.",
            meanwhile=self.outcome("Each reading is used once."),
        )

    def slow_joints(self, columns: Mask) -> None:
        self.diagnostics.report(
            Kind.HELD_JOINTS,
            f"{self._position(columns)} is refreshed less often than it is sent.",
            meanwhile="Such a position lags, so the results are a little off.",
        )

    def burst(self) -> None:
        drops, counter = self.diagnostics.drops, f"bursts of stamps in {self.topic}"
        drops[counter] += 1
        self.diagnostics.report(
            Kind.STAMP_BURSTS,
            f"The {message_name(self.topic)} messages stall, and then come in bursts with bunched "
            f"stamps ({drops[counter]} so far).",
            meanwhile=self.outcome("Velocities are differenced as if they had come evenly."),
        )

    def contradiction(self, counts: Mask) -> bool:
        """Count these against each component. Returns whether that makes two publishers.

        ROS does not say who sent a message, so the only sign is a value that is contradicted often.
        """
        now = self.diagnostics.clock.elapsed
        self._contradictions *= 0.5 ** ((now - self._contradicted_at) / CONTRADICTION_HALF_LIFE)
        self._contradictions += counts
        self._contradicted_at = now
        disputed = self._contradictions > CONTRADICTIONS
        if not disputed.any():
            return False
        cause = (
            f"{self._position(disputed)} keeps switching between two values, as when two "
            "publishers contradict each other."
        )
        kind = Kind.CONTRADICTING_JOINTS if self.joint_names else Kind.CONTRADICTING_ODOMETRY
        self.diagnostics.report(kind, cause)
        return True

    def _position(self, columns: Mask) -> str:
        if self.joint_names:
            return f"The position of {self.names(columns)}"
        return "The IMU's orientation" if self.topic == "imu" else "The base's pose"

    def _joint_jump(self, step: Array, columns: Mask) -> str:
        largest = int(np.argmax(abs(step) * columns))
        size = abs(step[largest])
        amount = f"{size:.2f} rad" if self._is_angle[largest] else _length(size)
        if columns.sum() > 1:
            amount = f"up to {amount}"
        return f"{self._position(columns)} jumped by {amount}."

    def _pose_jump(self, step: Array) -> str:
        distance, angle = hypot(*step[:3]), hypot(*step[3:])
        if self.topic == "imu":
            return f"The IMU's orientation jumped by {angle:.2f} rad."
        shift, turn = distance / BASE_LINEAR.rounding, angle / BASE_ANGULAR.rounding
        if turn < min(shift, 1.0):
            return f"The base's position jumped by {_length(distance)}."
        if shift < 1.0:
            return f"The base's orientation jumped by {angle:.2g} rad."
        return f"The base's pose jumped by {_length(distance)} and {angle:.2f} rad."

    def _count(self, cause: str, count: int) -> None:
        if count and self.repairs:
            self.diagnostics.drops[cause] += count
