"""The robot at evenly spaced times, for the 3D view and the footprints."""

from typing import NamedTuple

from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import Array, Quaternion, Vector
from ..tracking.tick import Balance, Tick

_SHORTEST_PERIOD = 0.02  # s
_MOST_KEYFRAMES = 4096
_ROUNDING = 1e-6


class Keyframe(NamedTuple):
    """What is drawn of a tick, which itself would hold far more memory. All is in the world."""

    time: float
    s: Array
    base: FrameMotion
    frame_orientation: Quaternion
    center_of_mass: Vector
    momentum: tuple[float, ...]
    balance: Balance
    center_of_pressure: Vector | None

    @classmethod
    def of(cls, time: float, tick: Tick) -> "Keyframe":
        motion = tick.motion
        return cls(
            time,
            motion.shape.s.copy(),
            motion.base,
            tick.frame_orientation(),
            motion.center_of_mass(),
            motion.momentum(),
            tick.balance,
            tick.center_of_pressure,
        )


class Keyframes:
    """Keeps the first tick of each period. When there are too many, the period is doubled."""

    def __init__(self) -> None:
        self.kept: list[Keyframe] = []
        self._period = _SHORTEST_PERIOD

    def add(self, time: float, tick: Tick) -> None:
        if self.kept and self._index(time) == self._index(self.kept[-1].time):
            return
        self.kept.append(Keyframe.of(time, tick))
        while len(self.kept) > _MOST_KEYFRAMES:
            self._period *= 2
            firsts: dict[int, Keyframe] = {}
            for keyframe in self.kept:
                firsts.setdefault(self._index(keyframe.time), keyframe)
            self.kept = list(firsts.values())

    def _index(self, time: float) -> int:
        return int(time / self._period + _ROUNDING)
