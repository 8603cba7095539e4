"""Velocities, force and ZMP with no lag: a log's later samples are used too."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np

from ..balance.live import (
    balance_of,
    free_fall,
    ground_height,
    is_from_poses,
    momentum_for_rate,
    pendulum_height,
    report_noise,
    ringing_time,
)
from ..balance.noise import Noise, NoiseMeter, Record
from ..checks import thresholds
from ..checks.readings import Reading
from ..clock import SECOND
from ..inputs.stamps import BurstTimer
from ..mechanics.balance import LEAST_LOAD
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
from ..tracking.curvature_samples import Curvature
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .recording import Sink
from .splines import Spline, centred_velocities

# Seconds are given out in batches, each with a margin on both sides in which the filter's memory
# dies away: to 1% at 1 Hz, and to 0.01% at 2 Hz. So memory does not grow with the log.
_BATCH, _MARGIN = 1.0, 1.0
_FEWEST_IN_MARGIN, _MOST_IN_MARGIN = 32, 10_000


class Smoother(Sink):
    """Hands each tick on to `sinks` a second or two later, smoothed.

    `cutoff` is in Hz, or 0 to choose it from the noise. With `only_balance`, a tick keeps its
    motion, and the diagnostics go on describing the live filter.
    """

    def __init__(self, sinks: Sequence[Sink], cutoff: float, only_balance: bool = False) -> None:
        self._sinks, self._cutoff, self._only_balance = sinks, cutoff, only_balance
        self._margin = max(_MARGIN, 2.0 / cutoff if cutoff else 0.0) * SECOND
        self._ticks: list[Tick] = []
        """Since the last jump, as far as needed. The first `_given` have been handed on."""
        self._readings: list[Reading] = []
        """Their times, with those of a burst spread out."""
        self._given = self._origin = 0
        self._times: deque[int] = deque()
        self._curvatures: deque[tuple[Curvature, int]] = deque()
        self._meters: list[NoiseMeter] = []
        self._noise: Noise | None = None
        self._is_differenced = False

    def start(self, tracker: Tracker) -> None:
        self._flush()
        self._tracker, self._timer = tracker, BurstTimer()
        # For the rate, the linear momentum and the angular momentum: each may have its own sensor.
        self._meters = [NoiseMeter(tracker.engine.tree.mass, self._cutoff, None) for _ in range(3)]
        for sink in self._sinks:
            sink.start(tracker)
        if not self._only_balance:  # the tracker's own balance is not needed, nor its noise
            tracker.follows_balance, tracker.balance.meter = False, self._meters[0]

    def add_tick(self, tick: Tick, time: int) -> None:
        ticks = self._ticks
        if ticks and (tick.epoch != ticks[-1].epoch or tick.stamp <= ticks[-1].stamp):
            self._give(len(ticks), is_end=True)
            self._timer = BurstTimer()
        self._origin = self._origin if ticks else tick.stamp
        self._timer.retime(reading := Reading(tick.stamp, tick.stamp, None, None, None))
        ticks.append(tick)
        self._readings.append(reading)
        self._times.append(time)
        ahead = len(ticks) - self._given
        is_due = tick.stamp - ticks[self._given].stamp > _BATCH * SECOND + self._margin
        if (is_due and ahead > 2 * _FEWEST_IN_MARGIN) or ahead > 2 * _MOST_IN_MARGIN:
            self._give(self._margin_before(len(ticks) - 1), is_end=False)

    def add_curvature(self, curvature: Curvature, time: int) -> None:
        self._curvatures.append((curvature, time))
        if not self._times:
            self._give_curvatures(inf)
        elif len(self._curvatures) > 4 * _MOST_IN_MARGIN:  # the ticks have paused for long
            self._give(len(self._ticks), is_end=True)

    def finish(self, time: int) -> None:
        self._flush()
        for sink in self._sinks:
            sink.finish(time)

    def noise(self) -> Noise | None:
        """What is typically left on the smoothed rate."""
        return self._meters[0].typical() if self._meters else None

    def _flush(self) -> None:
        if self._ticks:
            self._give(len(self._ticks), is_end=True)
        self._give_curvatures(inf)
        self._report(self.noise())

    def _report(self, noise: Noise | None) -> None:
        if noise and not self._only_balance:
            tracker = self._tracker
            tracker.balance.noise = noise
            report_noise(noise, tracker.settings, self._is_differenced, tracker.diagnostics)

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
                time = self._times.popleft()
                self._give_curvatures(time)
                if tick:
                    for sink in self._sinks:
                        sink.add_tick(tick, time)
        unneeded = end if is_end else self._margin_before(end)
        del ticks[:unneeded], readings[:unneeded]
        self._given = end - unneeded

    def _give_curvatures(self, before: float) -> None:
        while self._curvatures and self._curvatures[0][1] < before:
            curvature, time = self._curvatures.popleft()
            for sink in self._sinks:
                sink.add_curvature(curvature, time)

    def _smoothed(self, ticks: list[Tick], times: Array, wanted: range) -> Sequence[Tick | None]:
        """The `wanted` ones of an unbroken segment's ticks. None for one with no velocity."""
        tracker, spline = self._tracker, Spline(times)
        if spline.knots.sum() < 2:
            lone = [ticks[k] for k in wanted]
            return [None if x.is_differenced and not self._only_balance else x for x in lone]
        centred = _with_centred_velocities(ticks, times, tracker)
        momenta = np.array([x.motion.momentum() for x in centred])
        for_rate, forces = _inertial_momenta(centred, momenta)
        middle = ticks[wanted[len(wanted) // 2]]
        for_rates, for_linear, for_angular = self._cutoffs(
            spline, middle, momenta, for_rate, forces
        )

        gravity = tracker.settings.gravity
        weight = tracker.engine.tree.mass * gravity
        rates = spline.slopes(spline.low_passed(for_rate, for_rates))
        if tracker.settings.base_source != "fixed" and gravity > 0.0:
            _remove_ringing(rates, times, weight, ringing_time(0.0, for_rates, spline.period))
        noise = spline.noise(momenta[:, :3], for_linear), spline.noise(momenta[:, 3:], for_angular)
        changes = np.hstack(noise)

        smoothed, least_force = [], self._noise.least_force(weight) if self._noise else 0.0
        for k in wanted:
            tick = _less_momentum(centred[k], changes[k]) if changes[k].any() else centred[k]
            ground = ground_height(tracker.engine, tracker.feet, tick.motion)
            rate = tuple(rates[k].tolist())
            balance = balance_of(
                tick.motion, rate, ground, gravity, rate[2] + weight >= least_force
            )
            smoothed.append((ticks[k] if self._only_balance else tick)._replace(balance=balance))
        return smoothed

    def _cutoffs(
        self,
        spline: Spline,
        tick: Tick,
        momenta: Array,
        for_rate: Array,
        forces: Array | None,
    ) -> list[float]:
        """In Hz: for the rate, the linear momentum and the angular momentum, around `tick`."""
        tracker, base, times, knots = self._tracker, tick.base, spline.times, spline.knots
        if knots.sum() < thresholds.FEWEST_NOISE_SAMPLES:
            return [self._noise.cutoff if self._noise else self._cutoff or inf] * 3
        period, self._is_differenced = tracker.base.sample_period / SECOND, base.is_differenced
        ground = ground_height(tracker.engine, tracker.feet, tick.motion)
        height = pendulum_height(tick.motion, ground)
        whole = Record(times[knots], momenta[knots], height, period, base.is_differenced)
        records = (
            Record(whole.times, for_rate[knots], height, period, is_from_poses(base), forces),
            whole,
            whole._replace(
                momenta=whole.momenta * (0, 0, 0, 1, 1, 1),
                is_pose=base.is_differenced and not base.has_gyro,
            ),
        )
        noises = [meter.measure(x) for meter, x in zip(self._meters, records, strict=True)]
        self._noise = noises[0]
        self._report(self._noise)
        cutoffs = [noise.cutoff for noise in noises]
        cutoffs[2] = max(cutoffs[1:])
        # The momentum has less noise than its rate, so it needs less smoothing. But the strongest
        # noise, that of real motion capture, is far from white, and would be taken for motion.
        if not (self._cutoff or noises[1].is_hopeless):
            cutoffs[1:] = map(spline.best_cutoff, np.hsplit(momenta, 2), cutoffs[1:])
        # Poses that are slower than the ticks are joined by straight lines, with a corner at each.
        if base.is_differenced and period > 1.5 * spline.period:
            cutoffs = [min(x, thresholds.HIGHEST_CUTOFF / period) for x in cutoffs]
        return cutoffs


def _segments(times: Array) -> list[tuple[int, int]]:
    """The first and the end of each segment between gaps."""
    intervals = np.diff(times)
    usual = np.sort(intervals)[3 * len(intervals) // 4] if len(intervals) else 0.0
    gaps = np.flatnonzero(intervals > thresholds.SMOOTHED_GAP_PERIODS * usual) + 1
    return list(pairwise([0, *gaps.tolist(), len(times)]))


def _with_centred_velocities(ticks: list[Tick], times: Array, tracker: Tracker) -> list[Tick]:
    """Each velocity that was differenced from the past alone is replaced by a centred one."""
    if not any(x.is_differenced for x in ticks):
        return ticks
    s_dot, twists = _joint_velocities(ticks, times), _world_twists(ticks, times).tolist()
    has_pose, needs_joints = tracker.settings.base_source != "legs", tracker.base.depends_on_joints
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


def _joint_velocities(ticks: list[Tick], times: Array) -> Array:
    positions = np.array([x.joints.position for x in ticks])
    is_repaired = np.array([x.joints.is_repaired for x in ticks])
    is_suspect = np.repeat((is_repaired[1:] | is_repaired[:-1])[:, None], positions.shape[1], 1)
    for row, tick in zip(is_suspect, ticks[1:], strict=True):
        if tick.joints.teleported is not None:
            row |= tick.joints.teleported
    return centred_velocities(times, np.diff(positions, axis=0), is_suspect)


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
