"""The one rule for trusting a rate: it must integrate to the change of its position.

For each stretch, Δ is the change of the position and I the integral of the rate. Over the last ten,
less the two worst, misfit = Σ|Δ − I| / Σ max(|Δ|, |I|).
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...mechanics.rotations import Array
from .misreadings import LAGS, UNEXPLAINED, WRONG, Misreading, Sums, explain, misfits, norms
from .space import Mask, Space
from .stretch import Stretch

_STRETCHES, _FEWEST = 10, 6
_WRONG_IF_EXPLAINED = 0.15
# Verdicts in a row, after which a misfit is named with no explanation, or is over.
_CONFIRMATIONS, _ACQUITTALS = 3, 5


class Finding(NamedTuple):
    misreading: Misreading
    misfit: float


class Misfit:
    """Judges each group of components. `findings` has the groups whose rate does not fit."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._floor = space.floor[:: space.group]
        self._rows: deque[Array] = deque(maxlen=_STRETCHES)
        self._verdicts: dict[int, int] = {}
        self.findings: dict[int, Finding] = {}
        self.figures = np.full(len(self._floor), np.nan)
        """Each group's misfit when it last moved enough to have one."""

    def review(self, stretch: Stretch, gap: float, ignored: Mask) -> None:
        """Intervals over `gap` seconds are left out."""
        rates, steps = stretch.rates, stretch.steps
        if rates is None or len(steps) < 3:
            return
        counted = (stretch.seconds <= gap).astype(float)
        seconds = stretch.seconds * counted
        kicks, moved = rates[1:] - rates[:-1], counted.dot(steps)
        other = moved if stretch.other_steps is None else counted.dot(stretch.other_steps)
        claimed = seconds.dot(rates[1:]) - 0.5 * seconds.dot(kicks)
        sums = Sums(moved, claimed, counted.dot(kicks), other, counted.dot(abs(steps)))
        row = np.array((*sums, _noise(stretch, kicks, seconds)))
        row[:, ignored | np.isnan(claimed)] = 0.0
        self._rows.append(row)
        if len(self._rows) >= _FEWEST:
            self._judge()

    def _judge(self) -> None:
        # (quantity, group, stretch, component)
        rows = np.array(self._rows).reshape(len(self._rows), 6, -1, self._space.group)
        *quantities, noise = rows.transpose(1, 2, 0, 3)
        sums = Sums(*quantities)
        plain = misfits(sums.moved, sums.claimed)
        is_judged = plain.size > self._floor
        self.figures[is_judged] = plain.misfit[is_judged]
        doubted = is_judged & (plain.misfit > _WRONG_IF_EXPLAINED)
        if not (doubted.any() or self._verdicts):
            return
        # A filter delays a rate without making it wrong.
        lagged = misfits(sums.moved, sums.claimed + LAGS * sums.change)
        is_real = lagged.error.min(axis=0) > 2.5 * plain.mean(norms(noise)) + 0.2 * self._floor
        least = lagged.misfit.min(axis=0) * is_real
        for group in np.flatnonzero(is_judged).tolist():
            if least[group] > _WRONG_IF_EXPLAINED:
                misreading = explain(Sums(*(x[group] for x in sums)), least[group])
                self._pass_verdict(group, misreading, least[group])
            elif is_real[group] or not doubted[group]:
                self._acquit(group)

    def _pass_verdict(self, group: int, misreading: Misreading | None, misfit: float) -> None:
        run = self._verdicts.get(group, 0)
        if misreading is None and misfit <= WRONG:
            self._verdicts[group] = run = min(run, 0) - 1
            if run <= -_ACQUITTALS:
                self._acquit(group)
            return
        self._verdicts[group] = run = 0 if misreading else max(run, 0) + 1
        # An explanation that was found is not given up at once.
        if misreading or run >= (_STRETCHES if group in self.findings else _CONFIRMATIONS):
            self.findings[group] = Finding(misreading or UNEXPLAINED, float(self.figures[group]))

    def _acquit(self, group: int) -> None:
        self.findings.pop(group, None)
        self._verdicts.pop(group, None)


def _noise(stretch: Stretch, kicks: Array, seconds: Array) -> Array:
    """What white noise and rounding put into Δ − I, told from high differences."""
    mean = np.full(len(kicks) - 1, 1.0 / (len(kicks) - 1))
    bends = stretch.bends
    of_position = 0.4 * mean[1:].dot(abs(bends[1:] - bends[:-1])) + 0.15 * stretch.roughness
    of_rate = 0.5 * mean.dot(abs(kicks[1:] - kicks[:-1])) * np.sqrt(seconds.dot(seconds))
    return np.hypot(of_position, of_rate)
