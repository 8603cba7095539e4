"""The present position and velocity of every joint, whoever sent them."""

from collections.abc import Collection
from math import pi

import numpy as np
from numpy.typing import NDArray

from ...mechanics.errors import quoted
from ...mechanics.rotations import Array
from ...mechanics.tree import Tree
from ..health import SECOND, Health
from ..problems import Kind
from .contradictions import SMALLEST_JUMP, Contradictions
from .layouts import Reading
from .source import JointSource
from .velocity_audit import VelocityAudit
from .wraps import JointWraps

Mask = NDArray[np.bool_]

# Larger values count as not finite, so that nothing computed from them overflows.
_LARGEST = 1e12
_SILENCE = SECOND
# A velocity is unusable once it has been zero at this many reviews running, with the joint moving
# between each two, and further in all than a coarse encoder's jitter.
_STUCK_REVIEWS = 3
_STUCK_STEP = 0.001
_STUCK_TRAVEL = 0.05


class JointValues:
    """`position` and `velocity` are replaced, never changed in place: ticks keep them."""

    def __init__(self, tree: Tree, always_difference: bool, health: Health) -> None:
        self._names = tree.joint_names
        self._always_difference = always_difference
        self._health = health
        self._count = count = len(self._names)
        self._wraps = JointWraps(tree)
        self._contradictions = Contradictions(self._names, health)
        self._audit = VelocityAudit(self._names, health)
        self.position = np.zeros(count)
        self.velocity = np.zeros(count)
        self.all_seen = count == 0
        self.first_values: Mask | None = None
        """The joints first seen since the owner last cleared this."""
        self._readings = np.full(count, np.nan)
        self._turns: Array | None = None
        self._stuck: Mask | None = None
        self._stuck_reviews = np.zeros(count)
        self._stuck_travel = np.zeros(count)
        self._reviewed = self.position
        self._fresh_until = np.full(count, np.inf)

    def apply(self, source: JointSource, stamp: int, reading: Reading) -> bool:
        """Take a message's values. False if its velocities cannot be known yet."""
        readings, reported = reading
        joints, history = source.joints, source.differences.history
        interval = stamp - history[-1][0] if history else 0
        source.reported = joints
        step = readings - self._part(self._readings, source)
        speed_squared = 0.0 if reported is None else reported.dot(reported)
        # Both tests fail for NaN too.
        short_step = step.dot(step) < SMALLEST_JUMP**2
        if not (short_step and speed_squared * (interval / SECOND) ** 2 < pi * pi):
            readings = self._examine(source, readings, reported, interval)
        self._readings = self._merged(self._readings, source, readings)
        position = readings if self._turns is None else readings + self._part(self._turns, source)
        if source.reported is not joints:
            position = np.nan_to_num(position)  # a joint that has never had a value is at zero
        self.position = self._merged(self.position, source, position)
        if interval > 0 or not history:
            history.append((stamp, position))
        usable = speed_squared < _LARGEST**2 and self._stuck is None
        if reported is not None and usable and not self._always_difference:
            self.velocity = self._merged(self.velocity, source, reported)
            return True
        return self._difference(source, reported)

    def compare(self, source: JointSource, stamp: int, reading: Reading) -> None:
        """Look in a dropped message for the values of a stray publisher."""
        seconds = min(abs(stamp - source.last), source.patience) / SECOND
        explained = 0.1 + 2.0 * seconds * abs(self.velocity[source.joints])
        difference = abs(reading[0] - self._readings[source.joints])
        self._contradictions.strike(source.joints, (difference > explained) & (difference < pi))

    def review(self, sources: Collection[JointSource], name_missing: bool) -> None:
        """The checks that need not run for every message."""
        for source in sources:
            until = source.heard + max(_SILENCE, source.patience)
            known = self._fresh_until[source.reported]
            self._fresh_until[source.reported] = np.where(
                known < np.inf, np.maximum(known, until), until
            )
        silent = self._fresh_until < self._health.elapsed
        if silent.any():
            self.velocity = np.where(silent, 0.0, self.velocity)
        self._name(Kind.SILENT_JOINTS, silent, "are no longer reported, and are held still")
        if name_missing:
            missing = np.isnan(self._readings)
            self._name(Kind.MISSING_JOINTS, missing, "were never reported, and are held at zero")
        far_out = self._wraps.far_outside_limits(self._readings)
        self._name(Kind.POSITION_UNITS, far_out, "are far outside their limits")
        self._review_stuck_velocities()
        self._audit.add(sources, self.velocity)

    def _part(self, values: Array, source: JointSource) -> Array:
        return values if len(source.joints) == self._count else values[source.joints]

    def _merged(self, values: Array, source: JointSource, part: Array) -> Array:
        if len(part) == self._count:
            return part
        values = values.copy()
        values[source.joints] = part
        return values

    def _examine(
        self, source: JointSource, readings: Array, reported: Array | None, interval: int
    ) -> Array:
        """Deal with first values, bad values, wraps and jumps. Returns the readings to keep."""
        joints = source.joints
        before = self._readings[joints]
        finite = abs(readings) < _LARGEST
        if not finite.all():
            source.reported = joints[finite]
            readings = np.where(finite, readings, before)
            names = quoted(self._names[i] for i in joints[~finite])
            self._health.report(Kind.BAD_POSITION, f"the position of {names} is not finite")
        first = finite & np.isnan(before)
        if first.any():
            self._note_first_values(source, first)
        after = np.nan_to_num(readings)
        before = np.where(np.isnan(before), after, before)
        expected = self._sure_velocity(source, reported) * (interval / SECOND)
        turns = self._wraps.correction(joints, before, after, expected, interval > source.patience)
        if turns.any():
            if self._turns is None:
                self._turns = np.zeros(self._count)
            self._turns[joints] += turns
        self._contradictions.see_step(joints, after - before + turns)
        return readings

    def _note_first_values(self, source: JointSource, first: Mask) -> None:
        if self.first_values is None:
            self.first_values = np.zeros(self._count, dtype=bool)
        self.first_values[source.joints[first]] = True
        self.all_seen = bool((self.first_values | ~np.isnan(self._readings)).all())
        source.differences.history.clear()

    def _sure_velocity(self, source: JointSource, reported: Array | None) -> Array:
        """What the last and the new velocity agree on, so that one spike predicts nothing."""
        old = self.velocity[source.joints]
        new = old if reported is None else np.where(abs(reported) < _LARGEST, reported, old)
        return np.clip(new, np.minimum(old, 0.0), np.maximum(old, 0.0))

    def _difference(self, source: JointSource, reported: Array | None) -> bool:
        joints = source.joints
        if reported is None or self._always_difference:
            reported = np.full(len(joints), np.nan)
        usable = abs(reported) < _LARGEST
        if self._stuck is not None:
            self._stuck[joints] &= reported == 0.0
            usable &= ~self._stuck[joints]
        rate = reported if usable.all() else source.differences.rate(source.patience)
        velocity = np.where(usable, reported, 0.0 if rate is None else rate)
        self.velocity = self._merged(self.velocity, source, velocity)
        return rate is not None

    def _review_stuck_velocities(self) -> None:
        step = self.position - self._reviewed
        suspect = (self.velocity == 0.0) & (abs(step) > _STUCK_STEP)
        self._reviewed = self.position
        self._stuck_reviews = (self._stuck_reviews + 1.0) * suspect
        self._stuck_travel = (self._stuck_travel + step) * suspect
        stuck = (self._stuck_reviews >= _STUCK_REVIEWS) & (abs(self._stuck_travel) > _STUCK_TRAVEL)
        if self._stuck is not None:
            stuck |= self._stuck
        self._stuck = stuck if stuck.any() else None
        self._name(Kind.ZERO_VELOCITY, stuck, "move with zero velocity, so they are differenced")

    def _name(self, kind: Kind, joints: Mask, what: str) -> None:
        if joints.any():
            names = quoted((self._names[i] for i in np.flatnonzero(joints)), 64)
            self._health.report(kind, f"joints {names} {what}", lasting=True)
        else:
            self._health.clear(kind)
