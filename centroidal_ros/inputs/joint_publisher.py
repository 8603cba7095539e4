"""One publisher of joint states, known by the set of joints that it sends."""

from collections import deque
from math import dist, pi, tau
from typing import NamedTuple

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.events import StreamEvents
from ..checks.problems import Kind
from ..checks.rate_check import RateCheck
from ..checks.readings import Mask, Space, StreamReading
from ..checks.schedule import Reviews
from ..checks.stream_checks import StreamChecks
from ..checks.thresholds import LARGEST_NUMBER, LIMIT_MARGIN
from ..clock import SECOND, Clock
from ..errors import the_joints
from ..mechanics.rotations import Array
from ..model.tree import Tree
from .ball_angles import BallAngles, ball_columns
from .joint_names import Indices, is_wheel
from .stamps import StampGate
from .stream import Stream

_DIFFERENCE_SPAN = SECOND // 50
_RECENT_STAMPS = 128
_LONGEST_UNFORESEEN_STEP = 1.0  # rad; well under π, or in a gap any reset would pass for a wrap
_FEWEST_INTERVALS = 4  # from which a publisher's next stamp is predicted
_EARLY_BY_JITTERS = 6.0  # about four standard deviations, since the jitter is a quartile
_WHEELS_REMEDY = "For a wheel with no encoder, nothing needs to be done."

JointFields = tuple[Array, Array | None]
"""The positions and perhaps the velocities of a publisher's joints, in the robot's order."""


class Coverage(NamedTuple):
    """Which of the robot's joints a publisher has positions for.

    Attributes:
        joints: the indices of its joints in the robot. The masks are over these.
        reported: the joints that had a usable position in its last message.
        seen: those that ever had one. The others are at zero.
        is_whole: all had one in the last message.
    """

    joints: Indices
    reported: Mask
    seen: Mask
    is_whole: bool


class JointPublisher(StampGate[JointFields]):
    """Makes its positions continuous: it fills in those that are missing, and unwraps angles.

    Attributes:
        joints: the indices of its joints in the robot.
        position, coverage: as its last message had them.
        heard: the clock's `elapsed` at that message.
        restarted: its time has started afresh. The owner clears this.

    The owner keeps `recent`, `shares_stamps`, `is_awaited`, `astray_since` and `late_since`, to
    merge publishers.
    """

    def __init__(
        self,
        tree: Tree,
        joints: Indices,
        clock: Clock,
        diagnostics: Diagnostics,
        reviews: Reviews,
        repairs: bool,
    ) -> None:
        super().__init__("joint_states", clock, diagnostics)
        self.joints, self._repairs = joints, repairs
        self._reviews = reviews
        self.recent: deque[int] = deque(maxlen=_RECENT_STAMPS)
        self.shares_stamps = False
        self.is_awaited = True
        self.restarted = False
        self.heard = clock.elapsed
        self.astray_since: int | None = None
        self.late_since: int | None = None
        own = [tree.independent[i] for i in joints]
        self.names = [joint.name for joint in own]
        self._is_angle = np.array([joint.kind != "prismatic" for joint in own], dtype=bool)
        self._is_hinge = self._is_angle & np.array([not joint.ball for joint in own], dtype=bool)
        self._is_wheel = np.array([is_wheel(joint) for joint in own], dtype=bool)
        self._has_wheels = bool(self._is_wheel.any())
        self._is_geared = np.isin(self.names, _geared_joints(tree))
        self._ball_columns = ball_columns(tree, joints)
        self._limits = np.array([joint.limits for joint in own]).reshape(-1, 2)
        self._start()

    def _start(self) -> None:
        count = len(self.joints)
        self._has_encoder = none = np.zeros(count, dtype=bool)
        self.coverage = Coverage(self.joints, none, none, is_whole=False)
        self.position = np.zeros(count)
        self._stamp = -1
        self._velocity: Array | None = None
        self._turns: Array | None = None
        self._balls = BallAngles(self._ball_columns) if len(self._ball_columns) else None
        self.stream: Stream | None = None
        if count:
            scales = [thresholds.REVOLUTE if x else thresholds.PRISMATIC for x in self._is_angle]
            rate = RateCheck(Space(scales), "joint", _DIFFERENCE_SPAN / SECOND)
            events = StreamEvents(
                self.topic, self._diagnostics, self._repairs, self.names, self._is_angle
            )
            checks = StreamChecks(rate, events, range(count))
            self.stream = Stream(checks, _DIFFERENCE_SPAN, self._reviews)

    def read(
        self, stamp: int, fields: JointFields, uses_velocity: bool, known: Array
    ) -> list[StreamReading]:
        """The readings that are ready, once this admitted message is added.

        `known` has the positions of all the robot's joints so far, with NaN for none.
        """
        position, velocity = fields
        if self.stream is None:
            return [StreamReading(stamp, stamp, position, position, position)]
        seconds = (stamp - self._stamp) / SECOND if self.stream.history else 0.0
        if not self._continues_plainly(position, velocity, seconds):
            before, position = self._fill_in(position, velocity, seconds, known)
            if not self.coverage.reported.any():
                self._diagnostics.drops["joint_states with no finite position"] += 1
                return []
            self._unwrap(before, position, velocity, seconds)
        self.position, self._velocity, self._stamp = position, velocity, stamp
        unwrapped = position if self._turns is None else position + self._turns
        rate = velocity if uses_velocity else None
        reading = StreamReading(stamp, stamp, unwrapped, rate, rate)
        if self._balls is None:
            return self.stream.add(reading, self.tolerance)
        ready = self.stream.add(self._balls.summed(reading), self.tolerance)
        return list(map(self._balls.restored, ready))

    def flush(self) -> list[StreamReading]:
        """The input has ended: the readings that were kept back."""
        ready = self.stream.flush() if self.stream else []
        return list(map(self._balls.restored, ready)) if self._balls else ready

    def compare(self, stamp: int, position: Array) -> None:
        """Name the joints on which these values, from another publisher, contradict its own."""
        if self.stream is not None and self.stream.history:
            if self._balls:
                position = self._balls.summed_position(position)
            own = self.stream.history[-1].position
            is_known = self.coverage.seen & (abs(position) < LARGEST_NUMBER)
            step = np.where(is_known, position - own, 0.0)
            self.stream.compare(stamp, own + step - tau * np.round(step / tau))

    def far_outside_limits(self) -> Mask:
        """Further out than a wrap or a poor calibration would explain."""
        lower, upper = self._limits.T
        reach = np.where(self._is_angle, tau + LIMIT_MARGIN, 10.0 * (upper - lower))
        is_far = (self.position < lower - reach) | (self.position > upper + reach)
        return self.coverage.seen & is_far

    def keeps_back(self, stamp: int) -> bool:
        """Whether a guard keeps back one of its readings up to this stamp."""
        return self.stream is not None and self.stream.keeps_back(stamp)

    def is_due(self, stamp: int, fastest_period: float) -> bool:
        """Whether a reading with this stamp, or an earlier one, is still to be expected from it."""
        if not self.is_awaited:
            return False
        if self.keeps_back(stamp):
            return True
        interval = stamp - self.last
        if not 0 < interval <= self.tolerance:
            return False
        period = self.period.value
        if len(self.period) < _FEWEST_INTERVALS:
            return True
        if self.shares_stamps and period <= 1.5 * fastest_period:
            return True
        jitter = abs(self.period.longest_usual - period)
        return interval >= period - 0.5 * fastest_period - _EARLY_BY_JITTERS * jitter

    def _continues_plainly(self, position: Array, velocity: Array | None, seconds: float) -> bool:
        """Whether every position is finite, and none can have wrapped."""
        if not (self.coverage.is_whole and dist(position.tolist(), self.position.tolist()) < 1.0):
            return False
        # A wheel that makes a whole turn between two messages only seems to stand still.
        return not self._has_wheels or velocity is None or velocity.dot(velocity) * seconds**2 < 1.0

    def _fill_in(
        self, position: Array, velocity: Array | None, seconds: float, known: Array
    ) -> tuple[Array, Array]:
        """The last positions and the new ones, with none missing. A first value is no step.

        A joint keeps its last position. A wheel that never had one is integrated from its velocity.
        """
        assert self.stream is not None
        finite, stand_in = abs(position) < LARGEST_NUMBER, self.position
        reported = finite
        is_whole = bool(finite.all())
        self._has_encoder = self._has_encoder | finite
        if not is_whole:
            rolls = np.zeros_like(finite)
            if velocity is not None:
                mean = velocity if self._velocity is None else 0.5 * (velocity + self._velocity)
                rolls = ~self._has_encoder & self._is_wheel & (abs(mean) < LARGEST_NUMBER)
                stand_in = self.position + np.where(rolls, mean, 0.0) * seconds
            reported = finite | rolls
            self._name_missing(~reported, rolls)
        position, before = np.where(finite, position, stand_in), self.position
        first = reported & ~self.coverage.seen
        self.coverage = Coverage(self.joints, reported, self.coverage.seen | first, is_whole)
        if first.any():
            before = np.where(first, position, before)
            self.stream.cut(in_motion=False)
            # Another publisher may have counted this joint's turns so far.
            behind = np.nan_to_num(known[self.joints] - position) * first
            self._add_turns(tau * np.round(behind / tau) * self._is_hinge)
        return before, position

    def _name_missing(self, held: Mask, integrated: Mask) -> None:
        for joints, meanwhile, remedy in (
            (held, "The last good position is kept.", ""),
            (integrated, "It is integrated from the velocity.", _WHEELS_REMEDY),
        ):
            if joints.any():
                names = the_joints(self.names[k] for k in np.flatnonzero(joints))
                cause = f"The position of {names} is not finite."
                self._diagnostics.report(
                    Kind.BAD_POSITION, cause, remedy=remedy, meanwhile=meanwhile
                )

    def _sure_velocity(self, given: Array | None) -> Array:
        """What the last velocities and the new one agree on, so that one spike predicts nothing."""
        assert self.stream is not None
        history = self.stream.history
        recent = [history[k].rate for k in range(-min(len(history), 2), 0)]
        rates = [rate for rate in (*recent, given) if rate is not None]
        if not (recent and rates and self._has_wheels):
            return np.zeros(len(self.joints))
        usable = np.where(np.abs(rates) < LARGEST_NUMBER, rates, rates[0])
        sure = np.maximum(usable.min(axis=0), 0.0) + np.minimum(usable.max(axis=0), 0.0)
        return np.where(self._is_wheel & (abs(sure) < LARGEST_NUMBER), sure, 0.0)

    def _unwrap(self, before: Array, after: Array, velocity: Array | None, seconds: float) -> None:
        """Count the whole turns that make `after` − `before` the motion of the joints."""
        step = after - before
        expected = self._sure_velocity(velocity) * seconds  # a wheel may turn by more than π
        # A publisher that goes past a full turn does not wrap.
        may_wrap = self._is_hinge & (np.maximum(abs(before), abs(after)) < tau + 0.01)
        is_gap = seconds * SECOND > self.tolerance
        if is_gap:  # the velocity is only a hint
            turns = may_wrap * (abs(step - expected) >= pi) * -tau * np.round(step / tau)
        else:
            turns = may_wrap * tau * np.round((expected - step) / tau)
        if turns.any() or self._turns is not None:
            is_jump = abs(step + turns - expected) > self._longest_step(seconds)
            if is_gap:  # a joint with limits cannot have passed them, however small the step
                is_jump |= ~self._is_wheel
            self._add_turns(self._true_wraps(turns, after, is_jump))

    def _longest_step(self, seconds: float) -> Array:
        """In rad: a longer step in this interval is a reset or a glitch, and no motion."""
        assert self.stream is not None
        rate = self.stream.history[-1].rate if self.stream.history else None
        speed = np.zeros(len(self.joints)) if rate is None else np.nan_to_num(abs(rate))
        noise = thresholds.UNKNOWN_NOISE * thresholds.REVOLUTE.rounding
        seconds = max(seconds, self.period.value / SECOND)
        unforeseen = min(thresholds.REVOLUTE.impact * seconds, _LONGEST_UNFORESEEN_STEP)
        return speed * seconds + unforeseen + noise

    def _true_wraps(self, turns: Array, after: Array, is_jump: Mask) -> Array:
        """The turns to add, of the `turns` that make each step shortest.

        A reset can also move a joint by more than π, and then the message has its true angle.
        That matters most to a geared joint, whose mimic joint ends up elsewhere after a turn.
        """
        so_far = np.zeros(len(turns)) if self._turns is None else self._turns
        leaves_limits = self._is_in_limits(after) & ~self._is_in_limits(after + so_far + turns)
        is_as_given = leaves_limits & (self._is_geared | (is_jump & (turns != 0.0)))
        is_no_wrap = is_jump & self._is_geared
        if self._repairs:  # an encoder that counts from 0 to 2π can be reset to a negative angle
            is_no_wrap &= self._is_in_limits(after + so_far)
        return np.where(is_as_given, -so_far, np.where(is_no_wrap, 0.0, turns))

    def _is_in_limits(self, position: Array) -> Mask:
        lower, upper = self._limits.T
        return (position >= lower - LIMIT_MARGIN) & (position <= upper + LIMIT_MARGIN)

    def _add_turns(self, turns: Array) -> None:
        if turns.any():
            self._turns = turns if self._turns is None else self._turns + turns

    def _on_restart(self) -> None:
        self.restarted = True
        self.recent.clear()
        self._start()

    def _on_gap(self, seconds: float) -> None:
        self._diagnostics.drops["gaps in joint_states"] += 1
        count = self._diagnostics.drops["gaps in joint_states"]
        self._diagnostics.report(
            Kind.JOINT_GAP,
            f"The joint states had a gap of {seconds:.3f} s ({count} so far).",
            meanwhile="The joints are taken to have moved straight across it.",
        )

    def _on_drop(self, stamp: int, message: JointFields) -> None:
        self.compare(stamp, message[0])


def _geared_joints(tree: Tree) -> list[str]:
    """The joints of which a whole turn leaves a mimic joint somewhere else."""
    return [
        drive.leader
        for name, drive in tree.drives.items()
        if drive.leader and drive.leader != name
        if drive.multiplier % 1.0 or tree.joints_by_name[name].kind == "prismatic"
    ]
