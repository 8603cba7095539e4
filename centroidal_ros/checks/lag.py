"""One lag of the base's pose, settled over all of the input so far.

A gait repeats, so a few seconds of it fit several lags, a stride apart. Only the true one also fits
where the robot starts, stops or turns. So each search votes for every lag that it cannot exclude.
"""

from enum import Enum

import numpy as np

from ..clock import SECOND
from ..mechanics.rotations import Array
from . import thresholds
from .diagnostics import Diagnostics
from .problems import Kind
from .readings import Mask

LAG_STEP = 0.01  # s
MOST_LAG_STEPS = round(thresholds.LONGEST_LAG / LAG_STEP)
LAGS: Array = LAG_STEP * np.arange(-MOST_LAG_STEPS, MOST_LAG_STEPS + 1, dtype=np.float64)
"""Seconds by which the pose may be stamped late."""
_NEAR_SHARE = 0.1  # of the usual misfit: a lag that is no worse than the best by this gets a vote
_OUTLIVED = 5 * SECOND  # a lag that no search has fitted for this long has changed
_SAME_LAG = 0.03  # s
_ABOUT = "lag"


class Witness(Enum):
    """What shows a lag. Where several do, the first is named."""

    FEET = "to judge by the slip of the stance feet"
    ARRIVAL = "since its stamps lie in the future when it arrives"
    GYRO_AGAINST_FEET = "to judge by the base's pose, with which the stance feet agree"
    GYRO = "to judge by the gyro"
    DOUBTED_GYRO = "unless the gyro is wrong"


def fitting_lags(misfit: Array) -> Mask:
    """Those of LAGS that leave about as little of a misfit as the best one does."""
    limit = thresholds.RIVAL_FACTOR * misfit.min() + _NEAR_SHARE * np.median(misfit)
    return np.asarray(misfit <= limit)


class LagVote:
    """Takes the witnesses' evidence, and names the one lag that fits all of it.

    `time_offset` is the parameter, which the evidence already includes.
    """

    def __init__(self, diagnostics: Diagnostics, time_offset: float) -> None:
        self._diagnostics = diagnostics
        self._time_offset = time_offset
        self._witnesses: set[Witness] = set()
        self._lead = 0.0
        self._gyro_misfit: Array | None = None
        self._best = MOST_LAG_STEPS  # an index of LAGS
        self._named: tuple[Witness, float] | None = None
        self._start_afresh()

    @property
    def lag(self) -> float:
        """The seconds by which the pose is stamped late, by the votes so far."""
        return float(LAGS[self._best])

    def add_misfit(self, misfit: Array) -> None:
        """A search has found a lag. `misfit` is what is left unexplained at each of LAGS."""
        fits = fitting_lags(misfit)
        now = self._diagnostics.clock.elapsed
        if fits[self._best] or not self._votes.any():
            self._fitted_at = now
        elif now - self._fitted_at > _OUTLIVED:
            self._start_afresh()
        self._votes += fits
        self._misfit += misfit / misfit.mean()
        self._best = self._leader()

    def hear_feet(self, sees_lag: bool) -> None:
        """The verdict of the stance feet. It holds until their next."""
        self._hear(Witness.FEET, sees_lag)

    def hear_arrival(self, lead: float | None) -> None:
        """The seconds by which the pose is dated ahead of its arrival, if it is."""
        self._lead = lead or 0.0
        self._hear(Witness.ARRIVAL, lead is not None)

    def hear_gyro(self, misfit: Array | None, has_rival: bool) -> None:
        """`misfit` is None if it shows no lag. With `has_rival`, a fault of its own fits too."""
        if misfit is not None and misfit is not self._gyro_misfit:
            self.add_misfit(misfit)
        self._gyro_misfit = misfit
        self._hear(Witness.GYRO_AGAINST_FEET, False)
        self._hear(Witness.GYRO, misfit is not None and not has_rival)
        self._hear(Witness.DOUBTED_GYRO, misfit is not None and has_rival)

    def blame_gyro(self) -> None:
        """The stance feet rule out the lag that the gyro shows, so the gyro is misdated."""
        if Witness.GYRO in self._witnesses:
            self._hear(Witness.GYRO_AGAINST_FEET, True)
        self._hear(Witness.DOUBTED_GYRO, False)

    def report(self) -> None:
        """Name the lag, if there is one. What was named before, and is refuted, is withdrawn."""
        witness = next((x for x in Witness if x in self._witnesses), None)
        lag = self._lead if witness is Witness.ARRIVAL else self.lag
        if self._named and self._is_refuted(*self._named, witness, lag):
            for kind in Kind.CLOCK_OFFSET, Kind.GYRO_MISMATCH:
                self._diagnostics.withdraw(kind, _ABOUT)
            self._named = None
        if witness is None:
            return
        self._named = witness, lag
        cause, remedy = self._describe(witness, lag)
        # A gyro alone cannot tell which of the two is misdated.
        is_certain = witness in (Witness.FEET, Witness.ARRIVAL)
        kind = Kind.CLOCK_OFFSET if is_certain else Kind.GYRO_MISMATCH
        self._diagnostics.report(kind, cause, remedy=remedy, about=_ABOUT, despite=Kind)
        if witness in (Witness.GYRO, Witness.GYRO_AGAINST_FEET):
            self._diagnostics.explain_symptoms(Kind.CLOCK_OFFSET)

    def _describe(self, witness: Witness, lag: float) -> tuple[str, str]:
        """The cause, and the remedy."""
        if witness is Witness.GYRO_AGAINST_FEET:
            side = "early" if lag > 0.0 else "late"
            cause = f"The gyro is stamped {abs(lag):.2f} s {side}, {witness.value}."
            return cause, "Stamp the IMU's messages with the time of their measurement."
        side = "late" if lag > 0.0 else "early"
        cause = f"The base's pose is stamped {abs(lag):.2f} s {side}, {witness.value}."
        assignment = f"odometry.time_offset:={self._time_offset - lag:.2f}"
        if witness is Witness.DOUBTED_GYRO or (witness is Witness.GYRO and lag < 0.0):
            return cause, f"If the gyro and its stamps are right, set {assignment}."
        return cause, f"Set {assignment}."

    def _hear(self, witness: Witness, sees_lag: bool) -> None:
        if sees_lag:
            self._witnesses.add(witness)
        else:
            self._witnesses.discard(witness)

    @staticmethod
    def _is_refuted(named: Witness, named_lag: float, witness: Witness | None, lag: float) -> bool:
        if witness is None:  # a lag that has ended was still true, unless it was in doubt
            return named is Witness.DOUBTED_GYRO
        return witness is not named or abs(lag - named_lag) > _SAME_LAG

    def _start_afresh(self) -> None:
        self._votes = np.zeros(len(LAGS), dtype=int)
        self._misfit = np.zeros(len(LAGS))
        self._best = MOST_LAG_STEPS
        self._fitted_at = self._diagnostics.clock.elapsed

    def _leader(self) -> int:
        """The index of the shortest lag with the most votes, moved to the bottom of its dip."""
        leaders = np.flatnonzero(self._votes == self._votes.max())
        dips = np.split(leaders, np.flatnonzero(np.diff(leaders) > 1) + 1)
        bottoms = [int(dip[self._misfit[dip].argmin()]) for dip in dips]
        return min(bottoms, key=lambda k: abs(LAGS[k]))
