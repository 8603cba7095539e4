"""The checks of each window: what they find, the repairs that follow, and the words for both."""

from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ..mechanics.rotations import Array
from . import thresholds
from .conventions import PoseChecks
from .diagnostics import Diagnostics
from .events import StreamEvents
from .hypotheses import Explanation
from .problems import Kind, in_turn
from .rate_check import Mismatch, RateCheck
from .readings import Mask, Space, Window
from .schedule import Reviewing
from .suspects import Suspects
from .time_scale import RateHistory, RateSummary, common_factor, may_blame_time
from .window_checks import ZeroRateTravel, count_alternations, find_clipping

_STEPS_KEPT = 48
_HALVES = "linear", "angular"
_LINEAR_HALF = np.arange(6) < 3
_AS_GIVEN = "The velocity is used as given."
_GYRO_MISFITS = {
    "imu": "The gyro does not fit the IMU's orientation",
    "gyro": "The gyro does not fit the base's orientation",
}
_OWN_KINDS = {"joint": Kind.VELOCITY_MISMATCH, "twist": Kind.TWIST_MISMATCH}


class Repair(NamedTuple):
    """What a stream is to do about its rate, component by component.

    Attributes:
        differenced: the rate is wrong, and the position's slope stands in for it.
        turned: the rate is in the other axes than it should be, and is turned.
        disputed: rate and position disagree, and it may be the position that is wrong. So it is no
            measure for the rate's spikes either.
        clipped_at: a rate of this size is at the end of its sensor's range, and is differenced.
    """

    differenced: Mask
    turned: Mask
    disputed: Mask
    clipped_at: Array


class RateVerdict(NamedTuple):
    """What the review of one window has found.

    Attributes:
        empty: the components that stayed at zero while their position moved.
        repair: the one to make, unless the time is to blame.
    """

    empty: Mask
    repair: Repair
    summary: RateSummary


class StreamChecks:
    """All the window checks of one stream.

    Only the `groups` (joints, or halves of the twist) that have a rate are judged. If the stream
    `trusts_rate`, none is replaced.

    Attributes:
        summary: as of the last review.
        yields_to_gyro: a gyro serves in place of the angular twist. That is then not named, but
            it is still repaired, since the gyro may be refused.
    """

    def __init__(
        self,
        rate: RateCheck,
        events: StreamEvents,
        groups: Sequence[int],
        trusts_rate: bool = False,
    ) -> None:
        self.rate, self.events, self.groups = rate, events, groups
        self.trusts_rate = trusts_rate
        self.space: Space = rate.space
        self.poses = PoseChecks(events.diagnostics)
        self.yields_to_gyro = False
        self._recent_steps = np.zeros((0, self.space.size))
        self._suspects: dict[int, Suspects] = {}
        self._zero_rates = ZeroRateTravel(self.space)
        self._clipped_at = np.full(self.space.size, np.inf)
        self._clippings: deque[Array] = deque(maxlen=thresholds.WINDOWS_JUDGED)
        self._is_used = np.isin(np.arange(self.space.size) // self.space.group, groups)
        self.summary = self._summarise()

    def review(self, window: Window, gap: float, held: Mask, empty: Mask) -> Reviewing[RateVerdict]:
        """Take in a window. It yields between pieces of the work.

        An interval over `gap` seconds is a gap. The `held` joints are too slow to judge, and
        the `empty` components are known not to be filled in.
        """
        found_empty = np.zeros_like(empty)
        if self.rate.source != "gyro":
            self._recent_steps = np.concatenate((self._recent_steps, window.steps))[-_STEPS_KEPT:]
            if (counts := count_alternations(self.space, window, self._recent_steps)) is not None:
                self.events.contradiction(counts)
            found_empty = self._zero_rates.find_empty(window)
            empty = empty | found_empty
            self.name_empty(empty)
        self._review_clipping(window, held)
        yield
        if self.rate.source == "imu":
            self.poses.check_heading(window)
        elif self.rate.source == "twist":
            self.poses.check_dimensions(window, empty)
            self.poses.check_units(window)
        yield from self.rate.review(window, gap, empty | held)
        yield
        self.summary = self._summarise()
        return RateVerdict(found_empty, self.repair(blames_time=False), self.summary)

    def adopt(self, verdict: RateVerdict, stamp: int, history: RateHistory) -> Repair:
        """The verdict takes effect at this stamp. Returns the repair to make from now on."""
        history.add(stamp, self, verdict.summary)
        if self.rate.findings and may_blame_time(
            [verdict.summary, *history.of_others(stamp, self)]
        ):
            return self.repair(blames_time=True)
        return verdict.repair

    def _summarise(self) -> RateSummary:
        rate = self.rate
        factors = [x.factor for f in rate.findings.values() for x in f.causes if x.factor]
        ratios = {k: float(rate.ratios[k]) for k in np.flatnonzero(rate.is_judged).tolist()}
        if rate.source == "joint" and ratios:
            ratios = {0: median(ratios.values())}
        return RateSummary(rate.source, factors, ratios, rate.is_warming_up, self.poses.is_flat)

    @property
    def findings(self) -> dict[int, Mismatch]:
        """By group. A wrong orientation spoils the other half too, which is then not blamed."""
        if self.poses.lacks_heading or (self.poses.is_flat and self.rate.source == "gyro"):
            return {}
        kinds = {k: {x.hypothesis.kind for x in f.causes} for k, f in self.rate.findings.items()}
        is_disoriented = any(x == {Kind.ORIENTATION_MISMATCH} for x in kinds.values())
        telling = {Kind.ORIENTATION_MISMATCH}, {Kind.LINEAR_TWIST_AXES}
        return {
            group: finding
            for group, finding in self.rate.findings.items()
            if group in self.groups and (not is_disoriented or kinds[group] in telling)
        }

    def repair(self, blames_time: bool) -> Repair:
        size = self.space.group
        differenced, turned, disputed = masks = np.zeros((3, self.space.size // size), dtype=bool)
        disputed[list(self.rate.findings)] = True
        for group, (causes, can_repair) in self.findings.items():
            if can_repair and not (blames_time or self.trusts_rate):
                (turned if causes[0].hypothesis.turns_axes else differenced)[group] = True
        clipped_at = np.full(self.space.size, np.inf) if self.trusts_rate else self._clipped_at
        differenced, turned, disputed = masks.repeat(size, axis=1)
        return Repair(differenced, turned, disputed, clipped_at)

    @property
    def orientation_fits(self) -> bool | None:
        """Whether the angular velocity bears the orientation out; None if that is not known."""
        if finding := self.findings.get(1):
            return finding.can_repair
        return True if self.rate.residuals[1] < thresholds.EXPLAINED_RESIDUAL else None

    @property
    def _is_named(self) -> Mask:
        return self._is_used & _LINEAR_HALF if self.yields_to_gyro else self._is_used

    @property
    def suspected_causes(self) -> list[Explanation]:
        """Of a pose's rate, as they were last named."""
        return [cause for suspects in self._suspects.values() for cause in suspects.causes]

    def name_empty(self, empty: Mask) -> None:
        if not (empty := empty & self._is_named).any():
            return
        events, names = self.events, self.events.names(empty)
        meanwhile = _AS_GIVEN if self.trusts_rate else events.differenced()
        if self.rate.source == "joint":
            cause = f"The velocity of {names} stays zero while the position changes."
            return events.diagnostics.report(Kind.ZERO_VELOCITY, cause, meanwhile=meanwhile)
        halves = [half for k, half in enumerate(_HALVES) if empty[3 * k : 3 * k + 3].all()]
        subject = events.rate(empty)
        if self.rate.source == "twist" and 3 * len(halves) == empty.sum():
            subject = "The odometry's twist" if empty.all() else f"The odometry's {halves[0]} twist"
        events.diagnostics.report(
            Kind.MISSING_TWIST,
            f"{subject} is zero or not finite while the base moves.",
            remedy="Publish the gyro's readings." if self.rate.source == "imu" else "",
            about=self.rate.source,
            meanwhile=meanwhile,
        )

    def note_residuals(self) -> None:
        diagnostics, residuals = self.events.diagnostics, self.rate.residuals
        if self.rate.source == "joint":
            diagnostics.note_residual("joint velocities", id(self), np.fmax.reduce(residuals))
            return
        for half in [0] if self.yields_to_gyro else self.groups:
            name = f"{_HALVES[half]} twist" if self.rate.source == "twist" else "gyro"
            diagnostics.note_residual(name, "", residuals[half])

    def name_findings(self, repair: Repair) -> None:
        findings, events = self.findings, self.events
        if self.rate.source == "joint" and findings:
            columns = np.isin(np.arange(self.space.size), list(findings))
            worst = max(findings, key=lambda k: (findings[k].can_repair, len(findings[k].causes)))
            misfit = f"{events.rate(columns)} does not fit the change of position"
            rate = (
                "the velocity" if len(findings) == 1 else f"that of {events.joint_names[worst]!r}"
            )
            causes = findings[worst].causes
            # The same hypotheses, of more or fewer joints, are one cause.
            about = " ".join((events.joint_names[0], *(x.hypothesis.text for x in causes)))
            self._name(_explained(misfit, causes, rate), causes, repair, worst, about)
        elif self.rate.source != "joint":
            self._suspects = {
                half: self._suspects.get(half) or Suspects(events.diagnostics)
                for half in findings
                if self._is_named[3 * half]
            }
            for half, suspects in self._suspects.items():
                suspects.narrow(findings[half].causes)
                if suspects.causes and all(x.lag_misfit is not None for x in suspects.causes):
                    continue  # LagVote names it
                of_twist = f"The odometry's {_HALVES[half]} twist does not fit its pose"
                misfit = _GYRO_MISFITS.get(self.rate.source, of_twist)
                rate = "the twist" if self.rate.source == "twist" else "the gyro"
                not_lags = [x for x in suspects.causes if x.lag_misfit is None]
                cause = _explained(misfit, not_lags, rate)
                self._name(cause, suspects.causes, repair, 3 * half, suspects.about)

    def _name(
        self, cause: str, causes: list[Explanation], repair: Repair, column: int, about: str
    ) -> None:
        own_kind = _OWN_KINDS.get(self.rate.source, Kind.GYRO_MISMATCH)
        if repair.differenced[column]:
            meanwhile = self.events.differenced()
        elif repair.turned[column]:
            meanwhile = self.events.outcome("The velocity is turned into the right axes.")
        else:
            meanwhile = "Neither input is corrected."
        kinds = {x.hypothesis.kind or own_kind for x in causes} or {own_kind}
        if any(x.hypothesis.keeps_own_key for x in causes):
            kinds.add(own_kind)
        remedy = in_turn(self._remedy(x, own_kind) for x in causes)
        despite = set(Kind)
        if not causes or any(x.lag_misfit is not None for x in causes):
            despite.remove(Kind.CLOCK_OFFSET)
        if self.rate.source == "gyro" and not any(x.factor for x in causes):
            despite.remove(Kind.NOT_UPRIGHT)  # a pose with other axes makes the gyro's look wrong
        for kind in sorted(kinds, key=lambda kind: kind.key):
            self.events.diagnostics.report(
                kind, cause, remedy=remedy, about=about, despite=despite, meanwhile=meanwhile
            )

    def _remedy(self, cause: Explanation, own_kind: Kind) -> str:
        remedy = cause.hypothesis.remedy or (cause.hypothesis.kind or own_kind).remedy
        return remedy.format(cause.detail)

    def _review_clipping(self, window: Window, held: Mask) -> None:
        """A limit is believed when it is met twice, and forgotten when the rate exceeds it."""
        if window.rates is not None and np.isfinite(self._clipped_at).any():
            is_over = abs(window.rates).max(axis=0) > self._clipped_at
            self._clipped_at = np.where(is_over, np.inf, self._clipped_at)
        if (limits := find_clipping(window)) is None:
            return
        seen = np.concatenate((*self._clippings, self._clipped_at))
        is_clipped = np.isin(limits, seen) & np.isfinite(limits) & self._is_used & ~held
        self._clippings.append(limits)
        self._clipped_at = np.where(is_clipped, limits, self._clipped_at)
        if (is_clipped := is_clipped & self._is_named).any():
            lowest = int(np.argmin(np.where(is_clipped, limits, np.inf)))
            repair = "Beyond that, the velocity is differenced."
            self.events.diagnostics.report(
                _OWN_KINDS.get(self.rate.source, Kind.GYRO_MISMATCH),
                f"{self.events.rate(is_clipped)} is clipped at "
                f"{self.events.speed(lowest, limits[lowest])}.",
                remedy="Raise the sensor's range.",
                despite=Kind,
                meanwhile=_AS_GIVEN if self.trusts_rate else self.events.outcome(repair),
            )


def _explained(misfit: str, causes: list[Explanation], rate: str) -> str:
    """The sentence on a `misfit`, with its likely causes. They call the rate `rate`."""
    texts = [x.hypothesis.text.format(x.detail, rate=rate) for x in causes]
    if not texts:
        return f"{misfit}, and none of the usual mistakes explains that."
    if len(texts) == 1:
        return f"{misfit}: {texts[0]}."
    return f"{misfit}: either {', or '.join(texts)}."


def conclude(streams: Sequence[StreamChecks], diagnostics: Diagnostics) -> None:
    """Name what the checks of all streams have found. That changes no number."""
    summaries = [stream.summary for stream in streams]
    factor = common_factor(summaries)
    # Only the time can be at fault if rates of more than one kind agree on the factor.
    is_certain = factor is not None and len({x.source for x in summaries if x.ratios}) > 1
    is_early = factor is not None and any(x.is_warming_up for x in summaries)
    if factor is not None and not is_early:
        verb = "is" if is_certain else "may be"
        diagnostics.report(
            Kind.TIME_SCALE,
            f"Every velocity is {factor:.3g} times what its position's change implies, so the "
            f"time {verb} in another unit than seconds, or counted with the wrong sample period.",
            remedy=f"If the velocities are right, divide the time by about {factor:.3g}.",
            meanwhile="The velocities are used as given.",
        )
    repairs = [stream.repair(blames_time=factor is not None) for stream in streams]
    for stream, repair in zip(streams, repairs, strict=True):
        if stream.rate.source == "gyro":
            for twist in (x for x in streams if x.rate.source == "twist"):
                twist.yields_to_gyro = not (repair.differenced.any() and stream.events.repairs)
    for stream, repair in zip(streams, repairs, strict=True):
        stream.note_residuals()
        if not (is_certain or is_early):
            stream.name_findings(repair)
