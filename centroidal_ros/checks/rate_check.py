"""Holds one stream's rate against its position, window by window."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..clock import SECOND
from ..mechanics.rotations import Array
from . import thresholds
from .hypotheses import Explanation, differences_help, explain
from .readings import Mask, PoseSpace, Space, Window
from .residual import Evidence, norms, residuals, summed
from .thresholds import BIAS_RESIDUAL, EXPLAINED_RESIDUAL, WINDOWS_JUDGED, WRONG_RESIDUAL

# A second more than is judged, so that a lag can look back.
_WINDOWS_KEPT = WINDOWS_JUDGED + 6
_LAGS = np.reshape(thresholds.TOLERATED_LAGS, (-1, 1, 1, 1))


class Mismatch(NamedTuple):
    """A rate that does not fit its position.

    Attributes:
        causes: the likely ones; none if no hypothesis fits.
        can_repair: only the rate can be at fault, and what would replace it is better.
    """

    causes: list[Explanation]
    can_repair: bool


class _Judged(NamedTuple):
    """A window's longest part with no gap; and its Δ, I, change of the rate and noise."""

    window: Window
    first: int
    last: int
    sums: Array


class RateCheck:
    """Judges each group of components: a joint, or half of a twist.

    `source` is as in `Evidence`, and `span` the seconds over which positions are differenced.

    Attributes:
        findings: by group.
        residuals: each group's, when it last moved enough to have one; else NaN.
        ratios: each group's Σ|I| / Σ|Δ|.
        is_judged: the groups that move enough now.
    """

    def __init__(
        self, space: Space, source: str, span: float, quaternion_order: str = "xyzw"
    ) -> None:
        self.space, self.source = space, source
        self._span, self._quaternion_order = span, quaternion_order
        self._least_motion = space.least_motion[:: space.group]
        self._windows: deque[_Judged] = deque(maxlen=_WINDOWS_KEPT)
        self._streaks: dict[int, int] = {}
        self._own_findings: dict[int, Mismatch] = {}
        self.findings: dict[int, Mismatch] = {}
        self.residuals = self.ratios = np.full(len(self._least_motion), np.nan)
        self.is_judged = np.zeros(len(self._least_motion), dtype=bool)

    @property
    def is_warming_up(self) -> bool:
        """It has a rate, and too few windows yet to judge it."""
        return 0 < len(self._windows) < thresholds.FEWEST_WINDOWS

    def review(self, window: Window, gap: float, ignored: Mask) -> Iterator[None]:
        """Take in a window, and renew the findings. It yields between pieces of the work.

        Nothing is integrated over an interval of more than `gap` seconds.
        """
        cuts = np.r_[-1, np.flatnonzero(window.seconds > gap), len(window.seconds)]
        longest = int(np.diff(cuts).argmax())
        first, last = int(cuts[longest]) + 1, int(cuts[longest + 1])
        if window.rates is None or last - first < 3:
            return
        self._windows.append(_Judged(window, first, last, _sums(window, first, last, ignored)))
        if len(self._windows) < thresholds.FEWEST_WINDOWS:
            return
        yield
        sums = np.array([x.sums for x in self._windows][-WINDOWS_JUDGED:])
        # Each is (group, window, component).
        moved, claimed, change, noise = sums.reshape(len(sums), 4, -1, self.space.group).transpose(
            1, 2, 0, 3
        )
        plain = residuals(moved, claimed)
        self.is_judged = plain.size > self._least_motion
        self.residuals[self.is_judged] = plain.residual[self.is_judged]
        self.ratios = norms(claimed).sum(axis=-1) / (norms(moved).sum(axis=-1) + 1e-300)
        least = EXPLAINED_RESIDUAL if self.source == "joint" else BIAS_RESIDUAL
        is_doubted = self.is_judged & (plain.residual > least)
        if not (is_doubted.any() or self._streaks):
            return
        yield
        lagged = residuals(moved, claimed + _LAGS * change)
        of_noise = 2.5 * (plain.weights * norms(noise)).sum(axis=-1) + 0.2 * self._least_motion
        is_real = lagged.error.min(axis=0) > of_noise
        left = lagged.residual.min(axis=0) * is_real
        for group in np.flatnonzero(self.is_judged).tolist():
            if left[group] > least:
                yield
                self._judge(group, left[group])
            elif is_real[group] or plain.residual[group] <= EXPLAINED_RESIDUAL:
                self._acquit(group)
        self.findings = self._shared_findings() | self._own_findings

    def _shared_findings(self) -> dict[int, Mismatch]:
        """A factor that one joint was found to have, for all the joints that have about the same.

        Of joints that are all off by about as much as is tolerated, chance puts one over the limit.
        """
        if self.source != "joint" or not self.is_judged.any():
            return {}
        usual = float(np.median(self.ratios[self.is_judged]))
        for finding in self._own_findings.values():
            factor = finding.causes[-1].factor if finding.causes else None
            if factor and is_off_by(usual, factor):
                judged = np.flatnonzero(self.is_judged).tolist()
                return {k: finding for k in judged if is_off_by(self.ratios[k], usual)}
        return {}

    def _judge(self, group: int, residual: float) -> None:
        evidence = self._evidence(group)
        causes = explain(evidence, residual)
        if any(self.residuals[group] <= x.hypothesis.named_above for x in causes):
            causes, residual = [], min(residual, WRONG_RESIDUAL)
        # Between two sources a long lag is likely, and it cannot be tested until it has passed.
        is_early = self.source == "gyro" and len(self._windows) < WINDOWS_JUDGED
        if is_early and not any(abs(x.factor or 0.0) > 10.0 for x in causes):
            return
        streak = self._streaks.get(group, 0)
        if not causes and residual <= WRONG_RESIDUAL:
            self._streaks[group] = streak = min(streak, 0) - 1
            if streak <= -thresholds.ACQUITTALS or residual <= EXPLAINED_RESIDUAL:
                self._acquit(group)
            return
        self._streaks[group] = streak = 0 if causes else max(streak, 0) + 1
        # A cause that was found is not given up at once.
        patience = WINDOWS_JUDGED if group in self._own_findings else thresholds.CONFIRMATIONS
        if causes or streak >= patience:
            is_rate = bool(causes) and all(x.hypothesis.blames_rate for x in causes)
            can_repair = is_rate and (
                causes[0].hypothesis.turns_axes or differences_help(evidence, self._span)
            )
            self._own_findings[group] = Mismatch(causes, can_repair)

    def _acquit(self, group: int) -> None:
        self._own_findings.pop(group, None)
        self._streaks.pop(group, None)

    def _evidence(self, group: int) -> Evidence:
        windows, size = [x.window for x in self._windows], self.space.group
        columns = slice(group * size, (group + 1) * size)
        times = np.concatenate([x.times for x in windows])
        time = (times - times[0]) / SECOND
        rates = np.concatenate([x.rates[:, columns] for x in windows if x.rates is not None])
        steps = np.concatenate([x for w in windows for x in (w.steps[:, columns], rates[:1] * 0)])
        integral = summed(np.nan_to_num(0.5 * (rates[1:] + rates[:-1])) * np.diff(time)[:, None])
        offsets = np.cumsum([0] + [len(x.times) for x in windows[:-1]])
        starts, ends = (np.array([x[1:3] for x in self._windows]).T + offsets)[:, -WINDOWS_JUDGED:]
        common = time, summed(np.nan_to_num(steps[:-1])), integral, starts, ends, self.source
        if not isinstance(self.space, PoseSpace):
            return Evidence(*common)
        poses = np.concatenate([x.positions for x in windows])
        return Evidence(*common, poses, self.space, group, self._quaternion_order)


def is_off_by(ratio: float, factor: float) -> bool:
    """Whether a rate that is `ratio` times its position's slope is off by about this `factor`."""
    return abs(ratio - factor) < min(2.0 * thresholds.FACTOR_TOLERANCE * factor, abs(ratio - 1.0))


def _sums(window: Window, first: int, last: int, ignored: Mask) -> Array:
    """(4, size): Δ, I, the change of the rate, and what noise and rounding put into Δ − I."""
    assert window.rates is not None
    rates, seconds = window.rates[first : last + 1], window.seconds[first:last]
    claimed = 0.5 * seconds.dot(rates[1:] + rates[:-1])
    # White noise is told from motion by high differences.
    of_position = 0.4 * abs(np.diff(window.bends, axis=0)).mean(axis=0) + 0.15 * window.largest_bend
    of_rate = 0.5 * abs(np.diff(rates, 2, axis=0)).mean(axis=0) * np.sqrt(seconds.dot(seconds))
    moved, noise = window.steps[first:last].sum(axis=0), np.hypot(of_position, of_rate)
    sums = np.array((moved, claimed, rates[-1] - rates[0], noise))
    sums[:, ignored | np.isnan(claimed)] = 0.0
    return sums
