"""Merges the joint messages of any number of publishers into one sample for each stamp."""

from collections.abc import Sequence

import numpy as np

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..checks.readings import Mask, StreamReading
from ..checks.schedule import Reviews
from ..clock import SECOND, Clock
from ..errors import the_joints
from ..mechanics.rotations import Array
from ..model.tree import Tree
from ..settings import Settings
from .joint_names import JointNames, Layout
from .joint_publisher import Coverage, JointFields, JointPublisher
from .measurements import JointMessage, JointSample
from .stream import Stream

_FORGET_PUBLISHER = 10 * SECOND
_MOST_PUBLISHERS = _MOST_PENDING = 1024
_SILENT = "The joint states no longer report {}. Such joints are held still."
_MISSING = "The joint states have never reported {}. Such joints are held at zero."
_FAR_OUT = "The position of {} is far outside the model's limits, and is used as given."

_Part = tuple[StreamReading, Coverage, float]
"""A reading, with its publisher's `coverage` and `tolerance` as they were when it was read."""
_Parts = dict[tuple[int, bytes], _Part]
"""By publisher: how many joints it has, and which."""


class Joints:
    """One publisher, the lead, owns the timeline: only it can restart time or carry it over a gap.

    Readings are applied in the order of their stamps, whatever the order in which they came. So a
    stamp waits while a publisher may still send an earlier one. Each sample advances the `clock`.

    Attributes:
        newest: the newest stamp on that timeline; negative before the first.
        restarts: how often time has started afresh.
    """

    def __init__(
        self,
        tree: Tree,
        settings: Settings,
        clock: Clock,
        diagnostics: Diagnostics,
        reviews: Reviews,
    ) -> None:
        self._reviews = reviews
        self._tree, self._clock, self._diagnostics = tree, clock, diagnostics
        self._uses_velocity = settings.joint_velocity != "differenced"
        self._repairs, self._is_smoothed = settings.repair_input, settings.smooth is not None
        self._names = JointNames(tree, diagnostics)
        self.restarts = -1
        self._restart(None)

    def add(self, message: JointMessage) -> list[JointSample]:
        """The samples that are complete now: mostly just the one of this message."""
        stamp, names, position, velocity = message
        layout = self._names.layouts.get(names) or self._names.learn(names)
        if self._tree.joint_names and not layout.key:
            return []
        if layout.twins or len(position) != len(names) or len(velocity) not in (0, len(names)):
            if (regular := self._names.made_regular(message, layout)) is None:
                return []
            _, _, position, velocity = regular
        ordered = position[layout.entries], velocity[layout.entries] if len(velocity) else None
        publisher = self._publishers.get(layout.key) or self._new_publisher(layout)
        publisher.heard = self._clock.elapsed
        admitted = publisher.admit(stamp, ordered)
        if publisher.restarted:
            publisher.restarted = False
            if publisher is self._lead:
                self._restart(publisher)
        return self._read(publisher, admitted)

    def flush(self) -> list[JointSample]:
        """The input has ended: give all that was kept back, and wait for no publisher."""
        samples = []
        for publisher in list(self._publishers.values()):
            samples += self._read(publisher, publisher.admit_last())
            samples += self._take(publisher, publisher.flush())
        return samples + [self._merged(stamp) for stamp in sorted(self._pending)]

    def streams(self) -> list[Stream]:
        return [x.stream for x in self._publishers.values() if x.stream]

    def review(self) -> None:
        """Name the joints that are missing, silent, in other units, or disputed."""
        self._values.review(list(self._publishers.values()), name_missing=not self._warming_up)
        self._forget_publishers(heard_before=self._clock.elapsed - _FORGET_PUBLISHER)

    def _restart(self, lead: JointPublisher | None) -> None:
        self.restarts += 1
        self._lead = lead
        self._publishers = {} if lead is None else {lead.joints.tobytes(): lead}
        self._values = _JointValues(self._tree.joint_names, self._clock, self._diagnostics)
        self._pending: dict[int, tuple[_Parts, _Parts]] = {}
        """By stamp: each publisher's first reading of it, and its last if it gave several."""
        self._first = self._released = self._ticked = self.newest = -1
        self._warming_up = True

    def _new_publisher(self, layout: Layout) -> JointPublisher:
        if len(self._publishers) >= _MOST_PUBLISHERS:
            self._forget_publishers(heard_before=self._clock.elapsed + 1)
        publisher = self._publishers[layout.key] = JointPublisher(
            self._tree, layout.joints, self._clock, self._diagnostics, self._reviews, self._repairs
        )
        self._lead = self._lead or publisher
        return publisher

    def _forget_publishers(self, heard_before: int) -> None:
        self._publishers = {
            key: publisher
            for key, publisher in self._publishers.items()
            if publisher is self._lead or publisher.heard >= heard_before
        }

    def _read(
        self, publisher: JointPublisher, admitted: list[tuple[int, JointFields]]
    ) -> list[JointSample]:
        samples = []
        for stamp, fields in admitted:
            readings = publisher.read(stamp, fields, self._uses_velocity, self._values.known)
            samples += self._take(publisher, readings)
            publisher.recent.append(stamp)
        return samples

    def _take(self, publisher: JointPublisher, readings: list[StreamReading]) -> list[JointSample]:
        is_alone = publisher is self._lead and len(self._publishers) == 1 and not self._pending
        if not is_alone or (self._warming_up and self._lacks_publishers()):
            for reading in readings:
                self._merge(publisher, reading)
            return self._release()
        samples = []
        for reading in readings:
            self.newest = reading.stamp
            part = reading, publisher.coverage, publisher.tolerance
            samples.append(self._sample(reading.stamp, (part,)))
        return samples

    def _lacks_publishers(self) -> bool:
        """Whether some joint is in nobody's messages."""
        sent = {k for x in self._publishers.values() for k in x.joints.tolist()}
        return len(sent) < len(self._tree.joint_names)

    def _merge(self, publisher: JointPublisher, reading: StreamReading) -> None:
        stamp = reading.stamp
        part = reading, publisher.coverage, publisher.tolerance
        if not self._is_on_timeline(publisher, stamp):
            publisher.is_awaited = False
            self._values.apply(*part)
            return
        publisher.is_awaited = self.newest - publisher.last <= thresholds.WAIT_FOR_PUBLISHERS
        self.newest = max(self.newest, stamp)
        for other in self._publishers.values():
            other.astray_since = None
            if not publisher.shares_stamps and other is not publisher and stamp in other.recent:
                publisher.shares_stamps = other.shares_stamps = True
        is_late = stamp <= self._released
        if not is_late or self.newest - stamp < thresholds.LONG_DELAY:
            publisher.late_since = None
        elif publisher.late_since is None:
            publisher.late_since = stamp
        elif stamp - publisher.late_since > thresholds.OFFSET_PERSISTS:
            self._name_offset(publisher, stamp)
        if is_late:  # for its own tick, so its values go into the next
            self._values.apply(*part)
        else:
            first, repeated = self._pending.setdefault(stamp, ({}, {}))
            key = len(publisher.joints), publisher.joints.tobytes()
            (repeated if key in first else first)[key] = part

    def _is_on_timeline(self, publisher: JointPublisher, stamp: int) -> bool:
        """A publisher with more joints than the lead, or one that outlasts it, becomes the lead."""
        lead = self._lead
        if lead is None or publisher is lead:
            return True
        reach, offset = max(thresholds.OTHER_CLOCK, lead.tolerance), stamp - self.newest
        outranks = len(publisher.joints) > len(lead.joints) and len(publisher.recent) > 2
        if abs(offset) <= reach:
            if outranks or self.newest - lead.last > reach:
                self._lead = publisher
            return True
        if publisher.astray_since is None:
            publisher.astray_since, recent = stamp, publisher.recent
            if recent and abs(recent[-1] - self.newest) > reach + publisher.tolerance:
                self._name_offset(publisher, stamp)
        if not outranks and stamp - publisher.astray_since <= reach:
            return False
        if offset < 0:
            self._restart(publisher)
        self._lead = publisher
        return True

    def _name_offset(self, publisher: JointPublisher, stamp: int) -> None:
        seconds = (stamp - self.newest) / SECOND
        side = "ahead of" if seconds > 0.0 else "behind"
        self._diagnostics.report(
            Kind.JOINT_CLOCKS,
            f"The stamps of {the_joints(publisher.names, 4)} are {abs(seconds):.1f} s {side} "
            "those of the other joints.",
            meanwhile="Their values are used as they arrive.",
        )

    def _release(self) -> list[JointSample]:
        """The pending stamps for which no publisher is still awaited."""
        samples, publishers = [], self._publishers.values()
        fastest = min((x.period.value for x in publishers if x.period.value), default=0.0)
        oldest = self.newest - max(thresholds.WAIT_FOR_PUBLISHERS, 3.0 * fastest)
        for stamp in sorted(self._pending):
            most_joints, _ = max(self._pending[stamp][0])
            has_all_joints = most_joints == len(self._tree.joint_names)
            if has_all_joints or stamp < oldest - thresholds.LONGEST_HOLD:
                must_wait = False
            elif stamp < oldest:  # a guard may keep a reading back longer, if messages still come
                must_wait = any(x.last >= oldest and x.keeps_back(stamp) for x in publishers)
            elif self._warming_up and self._lacks_publishers():
                must_wait = True
            else:
                must_wait = any(x.is_due(stamp, fastest) for x in publishers)
            if must_wait and len(self._pending) < _MOST_PENDING:
                break
            samples.append(self._merged(stamp))
        return samples

    def _merged(self, stamp: int) -> JointSample:
        """Where publishers overlap, the one with the most joints has the last word.

        A second reading of the stamp goes into the next sample, as it would if it had come later.
        """
        first, repeated = self._pending.pop(stamp)
        sample = self._sample(stamp, [first[key] for key in sorted(first)])
        for key in sorted(repeated):
            self._values.apply(*repeated[key])
        return sample

    def _sample(self, stamp: int, parts: Sequence[_Part]) -> JointSample:
        self._clock.advance(stamp)
        values, has_velocity = self._values, stamp > self._ticked
        is_differenced = is_repaired = False
        for reading, coverage, tolerance in parts:
            values.apply(reading, coverage, tolerance)
            has_velocity &= reading.rate is not None or self._is_smoothed
            is_differenced |= reading.is_differenced or reading.rate is None
            is_repaired |= reading.is_repaired
        if self._clock.elapsed > values.all_fresh_until:
            values.hold_silent_joints()
        starts_frame = self._first < 0
        if starts_frame:
            self._first = stamp
        self._released = stamp
        # With joints that never come, the frame keeps what it integrated with them at zero.
        if self._warming_up and (
            values.all_seen or stamp - self._first >= thresholds.JOINT_WARM_UP
        ):
            self._warming_up = False
            starts_frame |= values.all_seen
            self.review()
        velocity = None
        if has_velocity and not self._warming_up:
            self._ticked, velocity = stamp, values.velocity
        jumps = values.teleported, values.has_jumped
        values.teleported, values.has_jumped = None, False
        return JointSample(
            stamp, values.position, velocity, starts_frame, *jumps, is_differenced, is_repaired
        )


class _JointValues:
    """The present position and velocity of every joint, whoever sent them.

    The arrays are replaced, never changed in place, since ticks keep them.

    Attributes:
        known: `position`, with NaN for a joint that was never seen.
        teleported, has_jumped: as in JointSample, since the owner last cleared them.
        all_fresh_until: until this `elapsed` of the clock, no joint is silent.
    """

    def __init__(self, names: Sequence[str], clock: Clock, diagnostics: Diagnostics) -> None:
        self._names, self._clock, self._diagnostics = names, clock, diagnostics
        self._count = count = len(names)
        self.position, self.velocity = np.zeros(count), np.zeros(count)
        self.known: Array = np.full(count, np.nan)
        self.all_seen, self.has_jumped = count == 0, False
        self.teleported: Mask | None = None
        self._seen = np.zeros(count, dtype=bool)
        self._fresh_until = np.full(count, -np.inf)
        self.all_fresh_until = -np.inf

    def apply(self, reading: StreamReading, coverage: Coverage, tolerance: float) -> None:
        """`tolerance` is the longest interval that is usual for the reading's publisher."""
        if not self.all_seen or reading.follows_jump or reading.leap is not None:
            self._note_teleported(reading, coverage)
        joints, reported, seen, is_whole = coverage
        velocity = np.zeros(len(joints)) if reading.rate is None else reading.rate
        fresh_until = self._clock.elapsed + max(thresholds.SILENCE, tolerance)
        if is_whole and len(joints) == self._count:
            self.position = self.known = reading.position
            self.velocity = velocity
            self.all_fresh_until = fresh_until
            return
        self._fresh_until[joints[reported]] = fresh_until
        self.position, self.velocity = self.position.copy(), self.velocity.copy()
        self.position[joints[seen]] = reading.position[seen]
        self.velocity[joints[seen]] = velocity[seen]
        self.known = np.where(self._seen, self.position, np.nan)

    def hold_silent_joints(self) -> None:
        if self._seen.any():
            self.all_fresh_until = self._fresh_until[self._seen].min()
            self.velocity = np.where(self._silent(), 0.0, self.velocity)

    def review(self, publishers: list[JointPublisher], name_missing: bool) -> None:
        """It only names problems, and changes no value."""
        now, far_out = self._clock.elapsed, np.zeros(self._count, dtype=bool)
        present = [x for x in publishers if now - x.heard <= x.tolerance]
        for publisher in present:
            far_out[publisher.joints] |= publisher.far_outside_limits()
        if len(present) > 1:
            self._compare(present)
        self._name(Kind.SILENT_JOINTS, self._silent(), _SILENT)
        if name_missing:
            self._name(Kind.MISSING_JOINTS, ~self._seen, _MISSING)
        self._name(Kind.POSITION_UNITS, far_out, _FAR_OUT)

    def _silent(self) -> Mask:
        fresh_until = np.maximum(self._fresh_until, self.all_fresh_until)
        return self._seen & (fresh_until < self._clock.elapsed)

    def _compare(self, publishers: list[JointPublisher]) -> None:
        """Each against the values of the most recent other that has the same joints."""
        position, heard = np.full(self._count, np.nan), np.zeros(self._count)
        for publisher in sorted(publishers, key=lambda x: x.heard):
            seen = publisher.coverage.seen
            joints = publisher.joints[seen]
            if (shared := joints[~np.isnan(position[joints])]).size:
                age = publisher.heard - round(heard[shared].min())
                publisher.compare(publisher.last - age, position[publisher.joints])
            position[joints], heard[joints] = publisher.position[seen], publisher.heard

    def _note_teleported(self, reading: StreamReading, coverage: Coverage) -> None:
        teleported = np.zeros(self._count, dtype=bool)
        is_new = ~self._seen[coverage.joints]
        teleported[coverage.joints] = coverage.seen & (reading.follows_jump | is_new)
        self.has_jumped |= bool(teleported.any())
        self._seen |= teleported
        self.all_seen = bool(self._seen.all())
        if reading.leap is not None:
            teleported[coverage.joints] |= reading.leap != 0.0
        if teleported.any():
            self.teleported = (
                teleported if self.teleported is None else self.teleported | teleported
            )

    def _name(self, kind: Kind, joints: Mask, cause: str) -> None:
        """`cause` has {} in place of the joints."""
        if joints.any():
            names = the_joints((self._names[i] for i in np.flatnonzero(joints).tolist()), 64)
            self._diagnostics.report(kind, cause.format(names), lasting=True, about=cause)
        else:
            self._diagnostics.clear(kind)
