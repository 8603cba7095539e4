"""If every rate is off by one factor, the time is to blame, and no rate may be repaired.

This is the one verdict for which a stream needs to know about the others.
"""

from collections import deque
from collections.abc import Sequence
from math import degrees
from typing import NamedTuple

import numpy as np

from ..clock import SECOND
from .rate_check import is_off_by
from .thresholds import LONGEST_FREEZE

_MOST_SUMMARIES = 1024
_STALE = 2 * SECOND  # a stream that has had no verdict for this long has ended
_DEGREES_TOLERANCE = 0.03


class RateSummary(NamedTuple):
    """What the reviews have found of one stream's rate.

    Attributes:
        source: as in `Evidence`.
        factors: by which its joints, or the halves of its twist, were found to be too large.
        ratios: the rate over the position's slope, for each half of a twist that moves enough. For
            joints there is one, their median.
        is_warming_up: it has a rate, and too few windows yet to judge it.
        is_flat: its pose moves, and has never changed its height or tilt.
    """

    source: str
    factors: list[float]
    ratios: dict[int, float]
    is_warming_up: bool
    is_flat: bool


class RateHistory:
    """The recent summaries of all streams, each under the stamp at which it took effect.

    `longest_delay` is how far one stream may be behind another, in nanoseconds.
    """

    def __init__(self, longest_delay: float) -> None:
        # A gyro beside a pose is reviewed at the ticks, which a guard can keep back.
        self._age = longest_delay + LONGEST_FREEZE
        self._summaries: deque[tuple[int, object, RateSummary]] = deque(maxlen=_MOST_SUMMARIES)

    def add(self, stamp: int, stream: object, summary: RateSummary) -> None:
        self._summaries.append((stamp, stream, summary))

    def of_others(self, stamp: int, stream: object) -> list[RateSummary]:
        """Each other stream's newest summary that is old enough to have come by this stamp.

        A newer one may be there too, but whether it is depends on the order of arrival.
        """
        newest = stamp - self._age
        oldest = newest - _STALE
        by_stream = {key: x for at, key, x in self._summaries if oldest <= at <= newest}
        by_stream.pop(stream, None)
        return list(by_stream.values())


def may_blame_time(summaries: Sequence[RateSummary]) -> bool:
    """One finding is enough to hold a repair back, while another stream may yet give the second."""
    is_early = any(x.is_warming_up for x in summaries)
    return common_factor(summaries, fewest=1 if is_early else 2) is not None


def common_factor(summaries: Sequence[RateSummary], fewest: int = 2) -> float | None:
    """The one factor by which every kind of rate is off, if the `fewest` findings show one."""
    factors = [factor for x in summaries for factor in x.factors]
    ratios = [ratio for x in summaries for ratio in x.ratios.values()]
    if len(factors) < fewest or not ratios:
        return None
    factor = float(np.median(factors))
    if not all(is_off_by(ratio, factor) for ratio in ratios):
        return None
    # Angles alone that are off by this factor are in degrees.
    misses = (abs(x / degrees(1.0) - 1.0) for x in (factor, 1.0 / factor))
    has_lengths = any(x.source == "twist" and 0 in x.ratios for x in summaries)
    return None if min(misses) < _DEGREES_TOLERANCE and not has_lengths else factor
