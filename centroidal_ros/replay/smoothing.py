"""Velocities, force and ZMP with no lag: a log's later samples are used too."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from ..balance.advice import noise_finding
from ..balance.live import can_fall
from ..balance.noise import HIGHEST_CUTOFF, NoiseMeter, RateNoise
from ..balance.points import (
    balance_of,
    free_fall,
    is_from_poses,
    momentum_for_rate,
    pendulum_height,
)
from ..balance.rate import ringing_time
from ..balance.spectrum import FEWEST_SAMPLES, RecentMomentum
from ..base.sources import source_class
from ..checks import thresholds
from ..checks.readings import StreamReading
from ..clock import SECOND
from ..feet.foot import Feet
from ..feet.support import Footing, Support
from ..inputs.stamps import BurstTimer
from ..mechanics.balance import LEAST_LOAD
from ..mechanics.balls import rates_along
from ..mechanics.motion import FrameMotion, Motion
from ..mechanics.rotations import (
    Array,
    add,
    apply,
    cross,
    scale,
    turns_between_rows,
    unrotate,
)
from ..model.tree import Tree
from ..tracking.events import End, Event, Finding, Sink, Start, Status
from ..tracking.tick import Tick
from .splines import Spline, centred_velocities

# Seconds are given out in batches, each with a margin on both sides in which the filter's memory
# dies away: to 1% at 1 Hz, and to 0.01% at 2 Hz. So memory does not grow with the log.
_BATCH, _MARGIN = 1.0, 1.0
_FEWEST_IN_MARGIN, _MOST_IN_MARGIN = 32, 10_000
_MOST_WAITING = 200_000  # events, while the ticks pause


def smoothed(events: Iterable[Event], cutoff: float) -> Iterator[Event]:
    """The same events in the same order, with smoothed ticks.

    `cutoff` is in Hz, or 0 to choose it from the noise.
    """
    smoother = Smoother(cutoff)
    for event in events:
        yield from smoother.add(event)


class SmoothedBalance(Sink):
    """Hands `sink` ticks that keep their motion, but have a smoothed force and ZMP."""

    def __init__(self, sink: Sink, cutoff: float) -> None:
        self._sink = sink
        self._smoother = Smoother(cutoff, only_balance=True)
        self.wants = sink.wants

    def add(self, event: Event) -> None:
        for delayed in self._smoother.add(event):
            self._sink.add(delayed)


class Smoother:
    """Delays all events alike, by a second or two, and smooths the ticks among them.

    With `only_balance`, a tick keeps its motion, and a status goes on describing the live filter.
    """

    def __init__(self, cutoff: float, only_balance: bool = False) -> None:
        self._cutoff = cutoff
        self._only_balance = only_balance
        self._margin = max(_MARGIN, 2.0 / cutoff if cutoff else 0.0) * SECOND
        self._waiting: deque[Event] = deque()
        """The events that have not been handed on. The first is a tick."""
        self._ready: list[Event] = []
        self._ticks: list[Tick] = []
        """Since the last jump, as far as needed. The first `_given` have been handed on."""
        self._readings: list[StreamReading] = []
        """Their times, with those of a burst spread out."""
        self._given = self._origin = 0

    def add(self, event: Event) -> list[Event]:
        """Take an event, and return those that are ready."""
        if isinstance(event, Tick):
            self._add_tick(event)
        else:
            if isinstance(event, Start):
                self._begin(event)
            elif isinstance(event, Status):
                self._base_period = event.base_period / SECOND
                self._base_depends_on_joints = event.base_depends_on_joints
            self._waiting.append(event)
            if isinstance(event, End) or len(self._waiting) > _MOST_WAITING:
                self._give(len(self._ticks), is_end=True)
            self._release_until_tick()
        ready, self._ready = self._ready, []
        return ready

    def _begin(self, start: Start) -> None:
        self._start = start
        feet = Feet(start.engine, start.feet, start.settings.sole_size)
        self._support = Support(start.engine, feet, can_fall(start.settings))
        self._timer = BurstTimer()
        self._base_period = 0.0
        self._base_depends_on_joints = False
        # For the rate, the linear momentum and the angular momentum: each may have its own sensor.
        self._meters = [
            NoiseMeter(start.engine.tree.mass, self._cutoff, None, _BATCH) for _ in range(3)
        ]
        self._noise: RateNoise | None = None

    def _add_tick(self, tick: Tick) -> None:
        ticks = self._ticks
        if ticks and (tick.epoch != ticks[-1].epoch or tick.stamp <= ticks[-1].stamp):
            self._give(len(ticks), is_end=True)
            self._timer = BurstTimer()
        self._origin = self._origin if ticks else tick.stamp
        self._timer.retime(reading := StreamReading(tick.stamp, tick.stamp, None, None, None))
        ticks.append(tick)
        self._readings.append(reading)
        self._waiting.append(tick)
        ahead = len(ticks) - self._given
        is_due = tick.stamp - ticks[self._given].stamp > _BATCH * SECOND + self._margin
        if (is_due and ahead > 2 * _FEWEST_IN_MARGIN) or ahead > 2 * _MOST_IN_MARGIN:
            self._give(self._margin_before(len(ticks) - 1), is_end=False)

    def _release_until_tick(self) -> None:
        while self._waiting and not isinstance(self._waiting[0], Tick):
            event = self._waiting.popleft()
            if isinstance(event, End):
                event = event._replace(noise=self._meters[0].worst)
            elif isinstance(event, Status) and not self._only_balance:
                event = self._with_own_noise(event)
            self._ready.append(event)

    def _with_own_noise(self, status: Status) -> Status:
        problems = status.problems
        if self._noise and (
            found := noise_finding(self._noise, self._start.settings, is_log=False)
        ):
            problems += (Finding(found.kind, f"{found.cause} {found.remedy}"),)
        return status._replace(noise=self._noise, problems=problems)

    def _margin_before(self, index: int) -> int:
        stamps = [x.stamp for x in self._ticks]
        by_time = int(np.searchsorted(stamps, stamps[index] - self._margin))
        return max(min(by_time, index - _FEWEST_IN_MARGIN), index - _MOST_IN_MARGIN, 0)

    def _give(self, end: int, is_end: bool) -> None:
        """Smooth all that is kept, and hand on the ticks before `end`."""
        ticks, readings = self._ticks, self._readings
        times = np.array([x.time - self._origin for x in readings]) / SECOND
        for first, last in _segments(times):
            wanted = range(max(self._given, first) - first, min(end, last) - first)
            for tick in (
                self._smoothed(ticks[first:last], times[first:last], wanted) if wanted else ()
            ):
                self._waiting.popleft()
                if tick:
                    self._ready.append(tick)
                self._release_until_tick()
        unneeded = end if is_end else self._margin_before(end)
        del ticks[:unneeded], readings[:unneeded]
        self._given = end - unneeded

    def _smoothed(self, ticks: list[Tick], times: Array, wanted: range) -> Sequence[Tick | None]:
        """The `wanted` ones of an unbroken segment's ticks. None for one with no velocity."""
        engine, settings = self._start.engine, self._start.settings
        spline = Spline(times)
        if spline.knots.sum() < 2:
            lone = [ticks[k] for k in wanted]
            return [None if x.is_differenced and not self._only_balance else x for x in lone]
        centred = _with_centred_velocities(ticks, times, self._start, self._base_depends_on_joints)
        momenta = np.array([x.motion.momentum() for x in centred])
        for_rate, forces = _inertial_momenta(centred, momenta)
        middle = ticks[wanted[len(wanted) // 2]]
        for_rates, for_linear, for_angular = self._cutoffs(
            spline, middle, momenta, for_rate, forces
        )

        gravity = settings.gravity
        weight = engine.tree.mass * gravity
        rates = spline.slopes(spline.low_passed(for_rate, for_rates))
        if can_fall(settings):
            _remove_ringing(rates, times, weight, ringing_time(0.0, for_rates, spline.period))
        noise = spline.noise(momenta[:, :3], for_linear), spline.noise(momenta[:, 3:], for_angular)
        changes = np.hstack(noise)

        smoothed, least_force = [], self._noise.least_force(weight) if self._noise else 0.0
        for k in wanted:
            tick = _less_momentum(centred[k], changes[k]) if changes[k].any() else centred[k]
            rate = tuple(rates[k].tolist())
            balance = balance_of(
                tick.motion, rate, self._footing(tick), gravity, rate[2] + weight >= least_force
            )
            smoothed.append((ticks[k] if self._only_balance else tick)._replace(balance=balance))
        return smoothed

    def _footing(self, tick: Tick) -> Footing | None:
        assert tick.joints.velocity is not None
        return self._support.at(tick.motion, tick.joints.velocity, tick.loads)

    def _cutoffs(
        self,
        spline: Spline,
        tick: Tick,
        momenta: Array,
        for_rate: Array,
        forces: Array | None,
    ) -> list[float]:
        """In Hz: for the rate, the linear momentum and the angular momentum, around `tick`."""
        base, times, knots = tick.base, spline.times, spline.knots
        if knots.sum() < FEWEST_SAMPLES:
            return [self._noise.cutoff if self._noise else self._cutoff or inf] * 3
        period = self._base_period
        height = pendulum_height(tick.motion, self._footing(tick))
        whole = RecentMomentum(times[knots], momenta[knots], height, period, base.is_differenced)
        records = (
            RecentMomentum(
                whole.times, for_rate[knots], height, period, is_from_poses(base), forces
            ),
            whole,
            whole._replace(
                momenta=whole.momenta * (0, 0, 0, 1, 1, 1),
                is_pose=base.is_differenced and not base.has_gyro,
            ),
        )
        noises = [meter.measure(x) for meter, x in zip(self._meters, records, strict=True)]
        self._noise = noises[0]
        cutoffs = [noise.cutoff for noise in noises]
        cutoffs[2] = max(cutoffs[1:])
        # The momentum has less noise than its rate, so it needs less smoothing. But the strongest
        # noise, that of real motion capture, is far from white, and would be taken for motion.
        if not (self._cutoff or noises[1].is_hopeless):
            cutoffs[1:] = map(spline.best_cutoff, np.hsplit(momenta, 2), cutoffs[1:])
        # Poses that are slower than the ticks are joined by straight lines, with a corner at each.
        if base.is_differenced and period > 1.5 * spline.period:
            cutoffs = [min(x, HIGHEST_CUTOFF / period) for x in cutoffs]
        return cutoffs


def _segments(times: Array) -> list[tuple[int, int]]:
    """The first and the end of each segment between gaps."""
    intervals = np.diff(times)
    usual = np.sort(intervals)[3 * len(intervals) // 4] if len(intervals) else 0.0
    gaps = np.flatnonzero(intervals > thresholds.SMOOTHED_GAP_PERIODS * usual) + 1
    return list(pairwise([0, *gaps.tolist(), len(times)]))


def _with_centred_velocities(
    ticks: list[Tick], times: Array, start: Start, needs_joints: bool
) -> list[Tick]:
    """Each velocity that was differenced from the past alone is replaced by a centred one."""
    if not any(x.is_differenced for x in ticks):
        return ticks
    s_dot = _joint_velocities(start.engine.tree, ticks, times)
    twists = _world_twists(ticks, times).tolist()
    has_pose = not source_class(start.settings).needs_feet
    centred = []
    for tick, velocity, twist in zip(ticks, s_dot, twists, strict=True):
        joints, base, root = tick.joints, tick.base, tick.motion.base
        if joints.is_differenced or joints.velocity is None:
            joints = joints._replace(velocity=velocity)
        by_joints = needs_joints and joints.is_differenced
        if by_joints or (base.is_differenced and not base.has_gyro):
            root = root._replace(angular=unrotate(root.orientation, twist[3:]))
        if has_pose and (by_joints or base.is_differenced):
            root = root._replace(linear=unrotate(root.orientation, twist[:3]))
        centred.append(_moving(tick._replace(joints=joints), root))
    return centred


def _joint_velocities(tree: Tree, ticks: list[Tick], times: Array) -> Array:
    positions = np.array([x.joints.position for x in ticks])
    is_repaired = np.array([x.joints.is_repaired for x in ticks])
    is_suspect = np.repeat((is_repaired[1:] | is_repaired[:-1])[:, None], positions.shape[1], 1)
    for row, tick in zip(is_suspect, ticks[1:], strict=True):
        if tick.joints.teleported is not None:
            row |= tick.joints.teleported
    return rates_along(tree, positions, lambda steps: centred_velocities(times, steps, is_suspect))


def _world_twists(ticks: list[Tick], times: Array) -> Array:
    """The root link's, linear first, in the world's axes."""
    poses = np.array([x.motion.base.position + x.motion.base.orientation for x in ticks])
    turns = turns_between_rows(poses[:-1, 3:], poses[1:, 3:])
    is_doubted = np.array([x.base.has_stepped or not x.base.is_smooth for x in ticks])
    is_suspect = np.repeat((is_doubted[1:] | is_doubted[:-1])[:, None], 6, 1)
    return centred_velocities(times, np.hstack((np.diff(poses[:, :3], axis=0), turns)), is_suspect)


def _moving(tick: Tick, root: FrameMotion) -> Tick:
    assert tick.joints.velocity is not None
    return tick._replace(motion=Motion(tick.motion.shape, tick.joints.velocity, root))


def _less_momentum(tick: Tick, change: Array) -> Tick:
    """With the root link's twist changed so as to take this off the momentum."""
    shape, (position, orientation, linear, angular) = tick.motion.shape, tick.motion.base
    px, py, pz, lx, ly, lz = (-change).tolist()
    turning = apply(shape.inverse_inertia, unrotate(orientation, (lx, ly, lz)))
    moving = scale(unrotate(orientation, (px, py, pz)), 1.0 / shape.mass)
    linear = add(linear, add(moving, cross(shape.center_of_mass, turning)))
    return _moving(tick, FrameMotion(position, orientation, linear, add(angular, turning)))


def _inertial_momenta(ticks: list[Tick], momenta: Array) -> tuple[Array, Array | None]:
    """The momenta with the accelerometer's changes wherever it was used; and its readings."""
    forces = [x.base.inertial.specific_force for x in ticks if x.base.inertial]
    if not forces:
        return momenta, None
    is_used = np.array([x.base.inertial is not None for x in ticks])
    inertial = np.array([momentum_for_rate(x.motion, x.base) for x in ticks])
    steps = np.diff(inertial - momenta, axis=0) * (is_used[1:] & is_used[:-1])[:, None]
    return momenta + np.pad(np.cumsum(steps, axis=0), ((1, 0), (0, 0))), np.array(forces)


def _remove_ringing(rates: Array, times: Array, weight: float, seconds: float) -> None:
    """The ground cannot pull: a pull that is over within `seconds` of a load is free flight."""
    loaded = times[rates[:, 2] >= (LEAST_LOAD - 1.0) * weight]
    before, after = (np.searchsorted(loaded, times + x) for x in (-seconds, seconds))
    is_pull, is_near = rates[:, 2] < -weight, after > before
    # A pull that also goes on beyond that time is real.
    pulls = np.cumsum(np.diff(is_pull, prepend=False) & is_pull)
    is_lasting = is_pull & ~is_near & (rates[:, 2] < -(1.0 + LEAST_LOAD) * weight)
    rates[is_pull & is_near & ~np.isin(pulls, pulls[is_lasting])] = free_fall(weight)
