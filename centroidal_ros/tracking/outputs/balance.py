"""The momentum's rate, and what follows from it, at each tick."""

import fnmatch
import re
from difflib import get_close_matches
from math import isnan

from ...mechanics.balance import capture_point, external_wrench, zero_moment_point
from ...mechanics.engine import Engine
from ...mechanics.errors import CentroidalError, quoted
from ...mechanics.motion import Motion
from ...mechanics.rotations import to_rows
from ...mechanics.slopes import Window
from ...mechanics.tree import Tree
from ..health import SECOND
from ..settings import Settings
from ..tick import Balance

_MOST_SAMPLES = 4096
_GAP_PERIODS, _BUNCHED_PERIODS = 2.5, 0.25
_AVERAGING = 16
_LIKELY_CONTACTS = re.compile(
    "foot|feet|sole|toe|heel|wheel|contact|ankle|tip|paw|calf|shank|shin", re.I
)


class BalanceTracker:
    """The rate is causal: the slope, at its newest end, of a parabola through the last momenta."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine = engine
        self._gravity = settings.gravity
        self._span = round(settings.rate_window * SECOND)
        self._contacts = _matching_links(engine.tree, settings.contact_links)
        self._window = Window(6, _MOST_SAMPLES)
        self._last = self._epoch = -1
        self._period = 0.0
        self._count = 0

    def at(self, stamp: int, epoch: int, is_smooth: bool, motion: Motion) -> Balance:
        rate, mass = self._rate(stamp, epoch, is_smooth, motion), motion.shape.mass
        wrench = rate and external_wrench(rate, mass, self._gravity)
        if not self._contacts or isnan(motion.base.position[2]):
            return Balance(rate, wrench, None, None)
        x, y, z = to_rows(motion.base.orientation)[2]
        origins = self._engine.link_origins(self._contacts, motion.shape.s)
        ground = motion.base.position[2] + min([x * a + y * b + z * c for a, b, c in origins])
        center, velocity = motion.center_of_mass(), motion.average_velocity()[:3]
        return Balance(
            rate,
            wrench,
            zero_moment_point(center, wrench, ground, mass * self._gravity) if wrench else None,
            capture_point(center, velocity, ground, self._gravity),
        )

    def _rate(
        self, stamp: int, epoch: int, is_smooth: bool, motion: Motion
    ) -> tuple[float, ...] | None:
        window, interval, period = self._window, stamp - self._last, self._period
        is_even = _BUNCHED_PERIODS * period < interval < _GAP_PERIODS * period
        if epoch != self._epoch or not is_smooth or (period and not is_even):
            window.clear()
        if epoch == self._epoch:
            self._count = min(self._count + 1, _AVERAGING)
            usual = min(max(interval, 0.5 * period), 2.0 * period) if self._count > 1 else interval
            self._period += (usual - period) / self._count
        self._last, self._epoch = stamp, epoch
        if not is_smooth:
            return None
        window.append(stamp, motion.momentum())
        # The slack keeps jitter from adding a sample to the window.
        span = self._span - 0.25 * self._period
        if len(window.times) < 3 or (
            stamp - window.times[0] < span and len(window.times) < _MOST_SAMPLES
        ):
            return None
        return tuple(window.slope(window.start_of(span), True, SECOND).tolist())


def _matching_links(tree: Tree, patterns: tuple[str, ...]) -> list[str]:
    links = list(tree.links)
    matches: dict[str, None] = {}
    for pattern in filter(None, (word.strip() for word in patterns)):
        tree.check_placed(pattern, "a contact link")
        found = [pattern] if pattern in links else fnmatch.filter(links, pattern)
        if not found:
            likely = [name for name in links if _LIKELY_CONTACTS.search(name)]
            likely = list(dict.fromkeys(get_close_matches(pattern, links) + likely))
            raise CentroidalError(
                f"contact_links has {pattern!r}, which matches no link of the robot. "
                f"Name those that touch the ground; likely ones are {quoted(likely or links, 40)}."
            )
        matches |= dict.fromkeys(found)
    return list(matches)
