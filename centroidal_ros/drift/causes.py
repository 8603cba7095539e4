"""Which pairs of joints caused the drift of the centroidal frame from the base.

The joint path is followed a segment at a time. The work is rationed, so that a replay's time grows
no faster than the recording's length.
"""

from math import ceil, hypot, inf, radians
from typing import NamedTuple

import numpy as np

from ..clock import SECOND
from ..mechanics.curvature import largest_pairs
from ..mechanics.engine import Engine
from ..mechanics.motion import SingularInertiaError
from ..mechanics.rotations import (
    IDENTITY,
    Array,
    Quaternion,
    compose,
    exp,
    from_matrix,
    inverse,
    log,
    to_matrix,
    turn_between,
)
from ..tracking.events import Sink, Start
from ..tracking.tick import Tick
from .cone import Cone, joint_scales
from .flux_map import FluxMap
from .shares import Shares
from .trunk import TrunkView

_SMALLEST_PRINTED = radians(0.005)
# The parts after the pairs': segments that were not followed, and the error of those that were.
_MISSED, _ERROR = -2, -1
_BLOCK_LENGTH, _LONGEST_SEGMENT = 0.04, 1000.0  # in scaled joint coordinates
_MOST_BLOCKS = 100
# In evaluations of the curvature: one of the connection, and the arithmetic of a segment.
_TURN_COST, _SEGMENT_COST = 0.25, 2.0
# A segment counts if it predicts the drift to this share of the way that it went, or to this angle.
_TOLERANCE, _NEGLIGIBLE = 0.05, 1e-4
_LARGEST_UNEXPLAINED_SHARE = 0.25
_CLOSING_STEPS = 64
# Work is counted in evaluations of the curvature. What is not used is saved, up to a limit.
_WORK_A_SECOND, _WORK_A_TICK, _MOST_SAVED = 50.0, 0.5, 300.0
_CLOSING_WORK = 2000.0
_FEWEST_TICKS, _MOST_TICKS = 50, 2048
_PAUSE = SECOND // 5
_IMBALANCE = 0.05


class Causes(NamedTuple):
    """Rotation vectors in the base. The first three add up to the centroidal frame's turn."""

    posture: Array
    by_pair: Array
    """(n, n, 3), for i < j; all zero if no pair can be named."""
    unattributed: Array
    missed: float
    """The share of the joint path's length that was not followed."""

    @property
    def drift(self) -> Array:
        return np.asarray(self.by_pair.sum(axis=(0, 1)) + self.unattributed)

    @property
    def is_negligible(self) -> bool:
        """The whole path was followed, and its drift would be printed as zero."""
        return hypot(*self.drift) < _SMALLEST_PRINTED and not self.missed

    def about_drift(self, vectors: Array) -> Array:
        """Their signed parts about the drift's axis, which add up to its angle."""
        return vectors @ (self.drift / (hypot(*self.drift) or 1.0))

    def leading_pairs(self, count: int) -> tuple[list[tuple[int, int]], Array]:
        """Those with the largest parts about that axis, and the sum of the others' shares."""
        sizes = abs(self.about_drift(self.by_pair))
        pairs = largest_pairs(np.where(sizes >= _SMALLEST_PRINTED, sizes, 0.0), count)
        return pairs, self.by_pair.sum(axis=(0, 1)) - sum(self.by_pair[x] for x in pairs)


class DriftSplit:
    """Every segment is checked against the turn that the tracker integrated over it."""

    def __init__(self, cone: Cone, frame: Quaternion) -> None:
        """`frame` is the centroidal frame's orientation in the base, at the cone's apex."""
        self._cone, self._fluxes = cone, FluxMap(cone)
        self._shares = Shares(len(cone.pairs[0]) + 2)
        self._shares.settle(frame, _MISSED)
        self._s, self._frame = cone.apex, frame
        self._is_settled = True
        self._length = self._missed_length = 0.0

    def follow(self, postures: list[Array], frame: Quaternion, allowance: float) -> float:
        """Follow the path through `postures`, at whose end the centroidal frame is `frame`.

        Returns the work that it took, at most about `allowance`, in evaluations of the curvature.
        """
        path = np.array([self._s, *postures])
        steps = np.diff(path, axis=0) * self._cone.scales
        lengths = np.sqrt(np.einsum("ki,ki->k", steps, steps))
        before, self._s, self._frame = self._frame, postures[-1], frame
        if not lengths.any():
            self._is_settled &= frame == before
            return 0.0
        checked = path[-1:] if self._is_settled else path[[0, -1]]
        spent = _SEGMENT_COST + _TURN_COST * sum(map(self._cone.cost, checked))
        is_followed = False
        if spent > allowance or lengths.sum() > _LONGEST_SEGMENT:
            spent = 0.0
        else:
            starts, steps = _blocks(path, lengths)
            middles = (starts + 0.5 * steps).mean(axis=1)
            try:
                spent += self._fluxes.learn(middles, allowance - spent)
                if (turns := self._fluxes.at(middles)) is not None:
                    turns *= self._cone.areas(starts, steps)[:, None]
                    if not self._is_settled:
                        self._shares.settle(self._drift_at(path[0], before), _MISSED)
                    is_followed = self._add(turns, self._drift_at(path[-1], frame))
            except SingularInertiaError:  # on the cone, where the robot never was
                spent = allowance
        self._is_settled = is_followed
        self._length += lengths.sum()
        self._missed_length += 0.0 if is_followed else lengths.sum()
        return spent

    def causes(self, allowance: float) -> Causes | None:
        """None if even the change of posture is more work than that, or has no turn."""
        cone = self._cone
        if _TURN_COST * cone.cost(self._s) > allowance:
            return None
        try:
            turn = cone.posture_turn(self._s)
        except SingularInertiaError:
            return None
        if turn is None:
            return None
        posture = from_matrix(turn.tolist())
        drift = self._shares.copy()
        drift.settle(compose(inverse(posture), self._frame), _MISSED)
        # C = P exp(φ) = exp(P φ) P: so the drift's parts are turned, and laid onto the posture's.
        whole = Shares(drift.parts.shape[1] + 1)
        whole.settle(posture, -1)
        step = to_matrix(posture) @ drift.parts / _CLOSING_STEPS
        for _ in range(_CLOSING_STEPS):
            whole.add_steps(step[None])
        whole.settle(self._frame, _ERROR - 1)
        *_, error, from_posture = whole.parts.T
        pairs, by_pair = whole.parts[:, :-3].T, np.zeros((len(self._s), len(self._s), 3))
        missed = self._missed_length / (self._length or 1.0)
        if missed <= _LARGEST_UNEXPLAINED_SHARE and hypot(
            *error
        ) <= _LARGEST_UNEXPLAINED_SHARE * hypot(*pairs.sum(axis=0)):
            by_pair[cone.pairs] = pairs
        rest = np.array(log(self._frame)) - from_posture - by_pair.sum(axis=(0, 1))
        return Causes(from_posture, by_pair, rest, missed)

    def _drift_at(self, s: Array, frame: Quaternion) -> Quaternion:
        """The holonomy so far: the frame, taken straight back to the first posture."""
        return compose(from_matrix(self._cone.turn(self._cone.apex, s).T.tolist()), frame)

    def _add(self, turns: Array, drift: Quaternion) -> bool:
        sizes = np.linalg.norm(turns.sum(axis=2), axis=1)
        if sizes.max() > 1.0:
            return False
        trial = self._shares.copy()
        trial.add_steps(turns)
        if hypot(*turn_between(exp(trial.total), drift)) > _TOLERANCE * sizes.sum() + _NEGLIGIBLE:
            return False
        trial.settle(drift, _ERROR)
        self._shares = trial
        return True


def _blocks(path: Array, lengths: Array) -> tuple[Array, Array]:
    """The steps' starts and the steps, as (blocks, m, n): the flux is taken once for each block.

    No step is left out, so a motion to and fro within a block keeps its area, and cannot alias.
    """
    longest = max(_BLOCK_LENGTH, lengths.sum() / _MOST_BLOCKS)
    cuts = np.maximum(np.round(lengths / longest), 1).astype(int)
    steps = np.diff(path, axis=0)
    if cuts.max() > 1:
        steps = np.repeat(steps / cuts[:, None], cuts, axis=0)
    size = int(min(_BLOCK_LENGTH / (lengths / cuts).max(), len(steps)))
    size = max(size, round(len(steps) / _MOST_BLOCKS), 1)
    padded = np.zeros((ceil(len(steps) / size) * size, path.shape[1]))
    padded[: len(steps)] = steps
    starts = path[0] + np.cumsum(padded, axis=0) - padded
    return starts.reshape(-1, size, path.shape[1]), padded.reshape(-1, size, path.shape[1])


class DriftSink(Sink):
    """It starts afresh with the centroidal frame: when time restarts, or the robot changes.

    Attributes:
        frame: the centroidal frame's turn from the base, at the latest tick.
    """

    def __init__(self) -> None:
        self._savings = _MOST_SAVED
        self._is_on = False
        self._causes: Causes | None = None
        self._split: DriftSplit | None = None
        self._scales: dict[Engine, Array] = {}
        self._whole: Engine | None = None
        self.frame = IDENTITY

    def start(self, start: Start) -> None:
        if start.engine is not self._whole:
            self._whole = start.engine
            self._view = TrunkView(start.engine)
        self._view.restart()
        self._engine = engine = self._view.engine
        self._is_on = start.settings.curvature_rate > 0 and len(engine.tree.joint_names) > 1
        self._split = None
        self._postures: list[Array] = []
        self._frame = IDENTITY
        self._stamp = self._epoch = self._begun = self._ticks = 0
        self._pause = inf

    def add_tick(self, tick: Tick) -> None:
        self.frame = self._view.frame(tick)
        if not self._is_on:
            return
        stamp, interval = tick.stamp, tick.stamp - self._stamp
        if self._split is None or interval < 0:
            return self._begin(tick)
        # What was not seen is a segment of its own, so that it cannot spoil its neighbours.
        is_break = tick.epoch != self._epoch or interval > self._pause
        if is_break:
            self._follow()
        self._postures.append(self._view.posture(tick))
        self._frame, self._stamp, self._epoch = self.frame, stamp, tick.epoch
        count = len(self._postures)
        is_long = stamp - self._begun >= SECOND and count >= _FEWEST_TICKS
        if is_break or is_long or count == _MOST_TICKS:
            self._follow()
        self._pause = _PAUSE + 3 * interval

    @property
    def has_begun(self) -> bool:
        return self._split is not None

    def causes(self) -> Causes | None:
        """Of the turn since the frame last started. None if it is not split."""
        if self._split is None:
            return None
        if self._postures or self._causes is None:
            self._follow()
            causes = self._split.causes(_CLOSING_WORK + 0.1 * self._ticks)
            self._causes = causes and causes._replace(by_pair=self._view.widened(causes.by_pair))
        return self._causes

    def _begin(self, tick: Tick) -> None:
        s = self._view.posture(tick)
        if self._engine not in self._scales:
            try:
                self._scales = {self._engine: joint_scales(self._engine, s, _IMBALANCE)}
            except SingularInertiaError:
                self._is_on = False
                return
        cone = Cone(self._engine, s, self._scales[self._engine])
        self._split = DriftSplit(cone, self.frame)
        self._postures, self._epoch, self._causes = [], tick.epoch, None
        self._stamp = self._begun = tick.stamp

    def _follow(self) -> None:
        if self._split is None or not self._postures:
            return
        count, seconds = len(self._postures), (self._stamp - self._begun) / SECOND
        earned = min(_WORK_A_SECOND * seconds, _WORK_A_TICK * count)
        self._savings = min(self._savings + earned, _MOST_SAVED)
        self._savings -= self._split.follow(self._postures, self._frame, self._savings)
        self._postures, self._begun, self._ticks = [], self._stamp, self._ticks + count
        self._causes = None
