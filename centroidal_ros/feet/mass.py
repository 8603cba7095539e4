"""Weighs the robot with its foot sensors, and holds that against the model."""

from collections import Counter, deque
from math import isnan
from statistics import fmean, median

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..mechanics.balance import LEAST_LOAD
from ..mechanics.motion import Motion

_WEIGHING = SECOND
_WEIGHINGS_THAT_AGREE = 3  # a push, or a hand on a table, is over sooner
_LEAST_SHARE = 0.6  # of the model's mass. Less is no weighing: a gantry, or a dead sensor.
_LONGEST_GAP = SECOND // 4


class MassCheck:
    """Over a second, the feet's impulse is m (g t + Δv), whether the robot stands, walks or runs.

    `root` is the link at which a missing mass is suggested.
    """

    def __init__(self, root: str, gravity: float, diagnostics: Diagnostics) -> None:
        self._root = root
        self._gravity = gravity
        self._diagnostics = diagnostics
        self._recent: deque[float] = deque(maxlen=_WEIGHINGS_THAT_AGREE)
        self._counts: Counter[float] = Counter()
        """Of each mass so far, to four digits, so that memory does not grow."""
        self._began: int | None = None
        self._stamp = 0
        self._force = self._impulse = self._first_climb = 0.0

    def restart(self) -> None:
        """The model's mass has changed."""
        self._began = None
        self._recent.clear()
        self._diagnostics.clear(Kind.MASS_MISMATCH)

    def add(self, stamp: int, force: float | None, motion: Motion) -> None:
        """`force` is the vertical one on all feet, in N; None if they may not carry the robot."""
        if force is None or not self._gravity > 0.0:
            self._began = None
            return
        if self._began is None or not 0 <= stamp - self._stamp <= _LONGEST_GAP:
            self._begin(stamp, motion)
        else:
            self._impulse += 0.5 * (self._force + force) * (stamp - self._stamp) / SECOND
            if stamp - self._began >= _WEIGHING:
                self._weigh((stamp - self._began) / SECOND, motion)
                self._begin(stamp, motion)
        self._stamp = stamp
        self._force = force

    def overall(self) -> float | None:
        """The median of all weighings, in kg."""
        return median(self._counts.elements()) if self._counts else None

    def _begin(self, stamp: int, motion: Motion) -> None:
        self._began = stamp
        self._impulse = 0.0
        self._first_climb = _climb(motion)

    def _weigh(self, seconds: float, motion: Motion) -> None:
        model = motion.shape.mass
        speed_change = self._gravity * seconds + _climb(motion) - self._first_climb
        if speed_change < LEAST_LOAD * self._gravity * seconds:
            return  # it flies
        mass = self._impulse / speed_change
        self._recent.append(mass)
        if mass > _LEAST_SHARE * model:
            self._counts[float(f"{mass:.4g}")] += 1
        slack = thresholds.MASS_MISMATCH * model
        is_off = min(self._recent) > model + slack or max(self._recent) < model - slack
        if is_off and len(self._recent) == self._recent.maxlen:
            self._report(fmean(self._recent), model)
        else:
            self._diagnostics.clear(Kind.MASS_MISMATCH)

    def _report(self, measured: float, model: float) -> None:
        cause = (
            f"The foot sensors carry {measured:.2f} kg, but the model has {model:.2f} kg. "
            "A wrong gain of the sensors looks the same"
        )
        payload = f"{self._root} {measured - model:.2f}"
        remedy = f'If they are right, add the difference where it sits: payloads: ["{payload}"].'
        if measured < _LEAST_SHARE * model:
            remedy = "Unless the robot hangs or is carried, check that every sensor gives newtons."
        self._diagnostics.report(Kind.MASS_MISMATCH, cause, lasting=True, remedy=remedy)


def _climb(motion: Motion) -> float:
    """The centre of mass's vertical velocity. From an IMU alone it is not known, and taken as 0."""
    climb = motion.average_velocity()[2]
    return 0.0 if isnan(climb) else climb
